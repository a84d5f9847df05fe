"""What is marked post hoc: all that could have moved, and nothing else."""

import random
import re
import shutil
from pathlib import Path

import pytest

from prespec import PrespecError, check, load_lock, load_plan
from prespec.commands.diff import diff
from prespec.commands.lock import lock, unlock
from prespec.provenance.lock import lock_path
from prespec.provenance.post_hoc import Comparison, Version
from prespec.provenance.state import settle_state
from prespec.storage.files import read_json, write_json
from tests import trials
from tests.monitoring.world import ANALYSES, RULES, plan_of
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

COLUMNS = "{age: {unit: years}, risk: {missing: [9]}, gender: {codes: [1_female, 2_male]}}"
BODY = """
    derive:
      y: {expr: outcome == "1_yes"}
      old: {expr: age > 40}
      score: {expr: risk * 2}
    populations: {adults: {where: age > 25}}
    covariates: {set: ['rcs(age,4)'], other: [gender]}
    analyses:
      a:
        role: primary
        outcome: {column: y}
        models:
          main: {method: logistic, adjust: set}
          crude: {method: risk}
          gated: {method: logistic, adjust: other, only_if: significant(crude)}
      b:
        outcome: {column: score}
        models:
          m: {method: linear}
          adult: {method: t_test, population: adults}
      c: {outcome: {column: old}, models: {m: {method: fisher}}}
      d: {outcome: {column: age}, models: {m: {method: t_test}}}
    multiplicity:
      first: {procedure: fixed_sequence, of: [a.crude, b.m]}
      then: {procedure: holm, of: [c, d]}
    report:
      tables:
        events: {rows: [y, {heading: More, rows: [score, {count: age > 70}]}]}
"""
RELEASED = Path(__file__).parents[1] / "formats" / "v1" / "with_python"
EDITS_DRAWN = 30
ROWS = "report.tables.events"
ADDED = "\n      crude: {"
# Each edit, with what it must mark.
EDITS = [
    (ADDED, "\n      extra: {method: fisher}" + ADDED, ["a.extra"]),
    ("age > 40", "(`age`>40.0)", []),
    ("age > 70", "age>70", []),
    ("rcs(age,4)", "rcs( age, 4 )", []),
    ("{age: {", "{bleed: {range: [0, 3]}, age: {", []),
    ("{age: {", "{age_2: {from: bleed, missing: [1]}, age: {", []),
    ("method: linear", "method: linear, site: none, label: Usual", []),
    ("of: [c, d]", "of: [d.m, c]", []),
    ("[y, {", "[{column: y, digits: 2, label: Event}, {", []),
    ("2_male]}", "2_male], range: null}", []),
    ("1_female, 2_male", "2_male, 1_female", ["a.gated"]),
    ("missing: [9]", "missing: [1]", ["b", f"{ROWS}.1.0"]),
    ("{age: {", "{copy: {from: RISK, decimal: point}, age: {", ["b", f"{ROWS}.1.0"]),
    ("risk * 2", "risk * 3", ["b", f"{ROWS}.1.0"]),
    ("age > 25", "age > 35", ["b.adult"]),
    ("age > 40", "age > 50", ["c", "d"]),
    ("(age,4)", "(age,3)", ["a.main"]),
    ("method: risk", "method: risk, alpha: 0.001", ["a.crude", "a.gated", "b.m"]),
    ("method: linear", "method: linear, site: cluster", ["b.m"]),
    ("holm", "bonferroni", ["c", "d"]),
    ("of: [c, d]", "of: [c]", ["c", "d"]),
    ("[a.crude, b.m]", "[b.m, a.crude]", ["a.crude", "b.m"]),
    ("role: primary", "role: primary\n    main: crude", ["a.crude"]),
    ("role: primary", "role: primary\n    confidence: 0.9", ["a", "b.m"]),
    ("[y, {", "[{column: y, test: true}, {", [f"{ROWS}.0"]),
    ("[score, {", "[score, bleed, {", [f"{ROWS}.1.1"]),
    ("events: {rows", "events: {test: true, rows", [ROWS]),
    ("events: {rows", "events: {population: adults, rows", [ROWS]),
]


def locked(folder):
    plan = write_plan(folder, BODY)
    edit(plan, "patients.csv}", f"patients.csv, columns: {COLUMNS}}}")
    lock(plan)
    return plan


@pytest.fixture
def plan(tmp_path):
    return locked(tmp_path)


def state(plan):
    return settle_state(load_plan(plan), plan, plan.parent / "out")


@pytest.mark.parametrize(("old", "new", "expected"), EDITS)
def test_an_edit_marks_what_it_can_move(plan, old, new, expected):
    edit(plan, old, new)
    assert state(plan).post_hoc == expected
    assert ("\nPost hoc\n" in diff(lock_path(plan), plan)) == bool(expected)


def test_a_changed_gate_marks_the_family_behind_it(plan):
    edit(plan, "holm,", "holm, after: first,")
    lock(plan, amend="A gate")
    edit(plan, "method: linear", "method: linear, site: cluster")
    assert state(plan).post_hoc == ["b.m", "c", "d"]


def test_respacing_is_no_change_to_the_diff(plan):
    edit(plan, "age > 40", "age>40")
    assert "definition was" not in diff(lock_path(plan), plan)


def generated(text, draw):
    """The plan with one of its numbers, operators, columns or methods changed at random."""
    swaps = [
        (r"(?<=[ \[,])\d+(?=[}\])])", lambda old: str(int(old) + draw.choice([-1, 1, 3]))),
        (r" [>*] ", lambda old: {" > ": " <= ", " * ": " + "}[old]),
        (r"\b(age|risk)\b(?= [>*]|}, models)", lambda old: {"age": "risk", "risk": "age"}[old]),
        (r"t_test|linear", lambda old: {"t_test": "linear", "linear": "mann_whitney"}[old]),
        (r"method: \w+", lambda old: f"{old}, {draw.choice(['alpha: 0.6', 'population: adults'])}"),
        (r"outcome: {column: \w+}(?=,)", lambda old: f"{old}, confidence: 0.8"),
        (r"unit: years|missing: \[9\]", lambda old: "missing: [2, 40]"),
        (r"holm|fixed_sequence", lambda old: "bonferroni, alpha: 0.9"),
    ]
    pattern, change = draw.choice(swaps)
    found = draw.choice(list(re.finditer(pattern, text)))
    return text[: found.start()] + change(found[0]) + text[found.end() :]


def test_whatever_generated_edits_move_is_marked(plan):
    def results():
        rows = run_jobs(plan).estimates
        apart = rows.drop(columns="post_hoc").astype({"n": float, "imputations": float})
        return {
            key: (apart.loc[one.index].to_csv(index=False), one.post_hoc.all())
            for key, one in rows.groupby(["analysis", "model"])
        }

    text, before, draw = plan.read_text(), results(), random.Random(3)
    moved = spared = 0
    for _ in range(EDITS_DRAWN):
        plan.write_text(edited := generated(text, draw))
        try:
            after = results()
        except PrespecError:
            continue
        for key, (rows, marked) in after.items():
            assert marked or rows == before[key][0], edited
            moved, spared = moved + (rows != before[key][0]), spared + (not marked)
    assert moved > EDITS_DRAWN / 2
    assert spared > 3 * EDITS_DRAWN


def test_generated_respacings_mark_nothing(plan):
    text, before, draw = plan.read_text(), Version(load_plan(plan)), random.Random(1)

    def respaced(found):
        name, gap = draw.choice(["{}", "`{}`", "({})"]).format(found[1]), " " * draw.randrange(3)
        return f"'{name}{gap}{found[2]}{gap}{found[3]}{draw.choice(['', '.0'])}'"

    for _ in range(10):
        plan.write_text(re.sub(r"(\w+) ([>*]) (\d+)", respaced, text))
        assert plan.read_text() != text
        assert Comparison(before, Version(load_plan(plan))).post_hoc == []


def test_the_estimates_the_report_and_the_diff_agree(plan):
    added = "\n      extra: {method: fisher}\n      by: {method: logistic, subgroup: gender}"
    edit(plan, ADDED, added + ADDED)
    edit(plan, "[y, {", "[{column: y, test: true}, {")
    edit(plan, "\n      adult: {method: t_test, population: adults}", "")
    run = run_jobs(plan, only=EVERY_STAGE)
    assert set(run.rows(post_hoc=True).model) == {"extra", "by"}
    told = "a.extra, a.by, row 1 of the table events"
    assert f"Post hoc\n  {told}" in diff(lock_path(plan), plan)
    page = run.folder.report_html.read_text()
    assert f"so post hoc: {told}." in page
    assert "since removed: b.adult" in page
    assert "A (post hoc):" not in page

    def marked(table):
        lines = (run.folder.root / "tables" / f"{table}.csv").read_text().splitlines()
        return [line for line in lines if "post hoc" in line]

    assert ["exact" in line for line in marked("a.results")] == [True]
    assert ["Y = 1 (post hoc)" in line for line in marked("events")] == [True]
    assert {"Gender (post hoc)" in line for line in marked("a.subgroups")} == {True}
    assert marked("b.results") == []


def test_a_new_model_that_takes_over_as_the_main_one_marks_the_headline(plan):
    edit(plan, "\n      main: {", "\n      new: {method: logistic, adjust: other}\n      main: {")
    page = run_jobs(plan, only=EVERY_STAGE).folder.report_html.read_text()
    assert state(plan).post_hoc == ["a.new"]
    assert "A (post hoc):" in page
    assert "The main model in the locked plan, but not now: a.main." in page


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("date: 2021-09-30", "date: 2021-11-30", []),
        ("home: left", "home: 30", []),
        ("7 * week", "7*week", []),
        (RULES.lstrip(), "", []),
        ("score_60: 60", "score_60: 70", ["score", "alive"]),
        ("7 * week", "8 * week", ["pain"]),
        ("events: onset", "events: randomised", ["any_event"]),
        ("relapse_days: relapsed", "relapse_days: {event: relapsed, unit: weeks}", ["relapse"]),
    ],
)
def test_the_rules_of_a_locked_cut_off_count_but_its_date_does_not(tmp_path, old, new, expected):
    lock(plan := plan_of(tmp_path, RULES, ANALYSES))
    edit(plan, old, new)
    assert state(plan).post_hoc == expected


def test_a_lock_of_the_last_release_marks_only_what_is_edited(tmp_path):
    plan = Path(shutil.copytree(RELEASED, tmp_path / "trial")) / "plan.yaml"
    assert state(plan).post_hoc == []
    assert "They are the same" in diff(lock_path(plan), plan)
    edit(plan.parent / "own.py", "70", "50")
    assert state(plan).post_hoc == ["capped"]


@pytest.mark.parametrize(("stored", "expected"), [(float, ["a.new"]), (str, ["a"])])
def test_a_new_model_that_turns_stored_text_into_numbers_marks_its_readers(
    tmp_path, stored, expected
):
    body = """
        covariates: {set: [band], line: [age]}
        analyses: {a: {outcome: {column: risk}, models: {m: {method: linear, adjust: set}}}}
    """
    plan, patients = write_plan(tmp_path, body), trials.indo()
    patients.assign(band=(patients.age // 20).astype(int).astype(stored)).to_parquet(
        tmp_path / "p.parquet"
    )
    edit(plan, "patients.csv", "p.parquet")
    lock(plan)
    before = run_jobs(plan).row(model="m").estimate
    edit(plan, "[age]", "[linear(band)]")
    edit(plan, "set}}}", "set}, new: {method: linear, adjust: line}}}")
    assert (run_jobs(plan).row(model="m").estimate != before) == (stored is str)
    assert state(plan).post_hoc == expected


def extending(plan, trial, body=""):
    path = plan.parent / "later" / "v2.yaml"
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"extends: ../plan.yaml\nid: {trial}\n{body}")
    return path


def test_a_plan_that_extends_a_locked_one_under_its_id_is_under_its_lock(plan):
    later = extending(plan, "indo", "populations: {adults: {where: age > 30}}")
    assert state(later).post_hoc == ["b.adult"]
    assert "Post hoc" in lock(later)
    assert not later.with_suffix(".lock.json").exists()
    trials.indo().iloc[1:].to_csv(plan.parent / "patients.csv", index=False)
    with pytest.raises(PrespecError, match="has changed since the data were locked"):
        run_jobs(later)
    assert "has changed" in check(later).mistakes[0]
    unlock(later, "A duplicate")
    lock(later, amend="Version 2")
    assert state(later).post_hoc == []
    assert "Version 2 (affects b.adult)" in state(later).for_report["lock"]


def test_a_lock_that_does_not_apply_is_mentioned(plan):
    said = state(extending(plan, "interim")).for_report["lock"]
    assert said.startswith("The plan and the data are not locked.")
    assert "another id, indo" in said
    later = extending(plan, "indo")
    later.with_suffix(".lock.json").write_bytes(lock_path(plan).read_bytes())
    assert "its own lock applies" in state(later).for_report["lock"]


@pytest.fixture
def programmed(tmp_path):
    body = """
        derive: {capped: {function: f, file: own.py}}
        analyses:
          a: {outcome: {column: capped}, models: {m: {method: t_test}}}
          b:
            outcome: {column: risk}
            models:
              m: {method: t_test}
              own: {method: python, file: fit.py, function: fit}
    """
    plan = write_plan(tmp_path, body)
    for file, text in {
        "own.py": "from limits import CAP\ndef f(t, tables):\n    return t.age.clip(upper=CAP)",
        "limits.py": "CAP = 70",
        "fit.py": "import spread\ndef fit(data, x):\n    return {'1_indomethacin': (1, spread.SE)}",
        "spread.py": "SE = 2",
    }.items():
        (tmp_path / file).write_text(text)
    lock(plan)
    return plan


@pytest.mark.parametrize(
    ("file", "expected"),
    [("own.py", ["a"]), ("limits.py", ["a"]), ("fit.py", ["b.own"]), ("spread.py", ["b.own"])],
)
def test_editing_python_after_a_data_lock_is_a_change_of_plan(programmed, file, expected):
    assert load_lock(lock_path(programmed)).data_locked
    with (programmed.parent / file).open("a") as code:
        code.write("\nCAP = SE = 50")
    assert state(programmed).post_hoc == expected
    assert f"Python\n  {file} changed" in diff(lock_path(programmed), programmed)
    lock(programmed, amend="A slip")
    assert state(programmed).post_hoc == []


def test_python_reached_from_another_folder_is_the_same_python(programmed):
    assert state(extending(programmed, "indo")).post_hoc == []


def test_a_lock_that_has_no_record_of_imports_says_so_until_it_is_locked_again(programmed):
    held = read_json(lock_path(programmed))
    del held["imports"]
    held["exports"]["derive.capped"] = {"file": "own.py", "sha256": held["code"]["own.py"]}
    write_json(lock_path(programmed), held)
    assert state(programmed).post_hoc == []
    assert "imported Python in limits.py, spread.py" in state(programmed).for_report["lock"]
    edit(programmed.parent / "fit.py", "(1,", "(2,")
    lock(programmed)
    edit(programmed.parent / "limits.py", "70", "50")
    assert state(programmed).post_hoc == ["a", "b.own"]
    edit(programmed.parent / "own.py", "upper", "lower")
    assert "no record" not in state(programmed).for_report["lock"]
