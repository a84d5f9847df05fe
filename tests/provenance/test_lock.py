import pytest

from prespec import PrespecError, check, load_lock
from prespec.commands.diff import diff
from prespec.commands.lock import lock, unlock
from prespec.provenance.lock import lock_path
from prespec.storage.files import read_json
from tests import trials
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

BODY = """
    derive: {y: {expr: outcome == "1_yes"}}
    covariates: {set: [age]}
    analyses:
      a: {outcome: {column: y}, models: {m: {method: risk}}}
      b: {outcome: {column: risk}, models: {m: {method: linear, adjust: set}}}
"""


@pytest.fixture
def plan(tmp_path):
    return write_plan(tmp_path, BODY)


def change_export(plan):
    trials.indo().iloc[1:].to_csv(plan.parent / "patients.csv", index=False)


def post_hoc(plan):
    return sorted(set(run_jobs(plan).rows(post_hoc=True)["analysis"]))


def test_a_changed_export_stops_the_run_until_the_log_says_why(plan):
    lock(plan)
    run_jobs(plan)
    change_export(plan)
    for action in (run_jobs, lock):
        with pytest.raises(PrespecError, match=r"patients\.csv has changed.*prespec unlock"):
            action(plan)
    (mistake,) = check(plan).mistakes
    assert "patients.csv has changed" in mistake
    with pytest.raises(PrespecError, match="needs a reason"):
        unlock(plan, " ")
    unlock(plan, "A duplicate record was removed")
    assert run_jobs(plan).row(analysis="b")["n"] == 601
    lock(plan)
    log = load_lock(lock_path(plan)).log
    assert [entry.action for entry in log] == [
        "plan locked",
        "data locked",
        "data unlocked",
        "data locked",
    ]
    assert log[-1].changes == ["patients.csv changed"]


def test_another_path_does_not_slip_past_the_lock(plan):
    lock(plan)
    trials.indo().iloc[1:].to_csv(plan.parent / "other.csv", index=False)
    edit(plan, "patients.csv", "other.csv")
    with pytest.raises(PrespecError, match=r"other\.csv has changed"):
        run_jobs(plan)


def test_the_plan_can_be_locked_before_the_data(plan):
    (plan.parent / "patients.csv").unlink()
    assert "Not locked yet: patients.csv" in lock(plan)
    first = load_lock(lock_path(plan))
    assert first.data_locked is None
    change_export(plan)
    edit(plan, "[age]", "[age, gender]")
    assert "Post hoc" in lock(plan)
    second = load_lock(lock_path(plan))
    assert (second.plan, second.plan_locked) == (first.plan, first.plan_locked)
    assert second.data_locked


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("a: {outcome", "a: {label: Renamed, outcome", []),
        ("method: risk", "method: risk, site: none", []),
        ("[age]", "[rcs(age)]", ["b"]),
        ('== "1_yes"', '!= "1_yes"', ["a"]),
        ("b: {outcome", "b: {role: primary, outcome", ["b"]),
        ("set}}}", "set}}}\n  new: {like: a}", ["new"]),
    ],
)
def test_what_changed_since_the_lock_is_post_hoc(plan, old, new, expected):
    lock(plan)
    edit(plan, old, new)
    assert post_hoc(plan) == expected


def test_reordering_cases_is_a_change(tmp_path):
    body = """
        derive: {band: {cases: {Old: age > 60, Adult: age > 17}}}
        analyses: {a: {outcome: {column: band}, models: {m: {method: fisher}}}}
    """
    plan = write_plan(tmp_path, body)
    lock(plan)
    edit(plan, "Old: age > 60, Adult: age > 17", "Adult: age > 17, Old: age > 60")
    assert post_hoc(plan) == ["a"]
    assert 'band: reorders "cases"' in diff(lock_path(plan), plan)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("unit: lb", "unit: g", '"unit" was lb; now g'),
        ("note: age > 60", "note: age > 70", '"note" was age > 60; now age > 70'),
        ("1000001.5", "1000002.5", "was 1000001.5; now 1000002.5"),
        ("role: safety", "role: primary", "role was safety; now primary"),
        ("label: Band", "label: Group", "Also changed: the wording of derived variables"),
    ],
)
def test_the_diff_tells_substance_from_wording_by_its_place(tmp_path, old, new, said):
    body = """
        derive: {band: {cases: {note: age > 60}, label: Band}}
        analyses:
          a:
            role: safety
            outcome: {column: risk}
            models: {m: {method: t_test, assume_missing: {treated: 1000001.5, control: 0}}}
    """
    plan = write_plan(tmp_path, body)
    edit(plan, "patients.csv}", "patients.csv, columns: {risk: {unit: lb, convert_to: kg}}}")
    lock(plan)
    edit(plan, old, new)
    assert said in diff(lock_path(plan), plan)


def test_the_report_gives_the_lock_and_labels_post_hoc_analyses(plan):
    lock(plan)
    edit(plan, "  b: {outcome", "  c: {label: Risk score, outcome")
    run = run_jobs(plan, only=EVERY_STAGE)
    page = run.folder.report_html.read_text()
    assert "Risk score (post hoc)" in page
    assert "since removed: b" in page
    assert load_lock(lock_path(plan)).plan_locked in read_json(run.folder.manifest)["lock"]


def test_an_amendment_is_logged_with_its_changes(plan):
    lock(plan)
    edit(plan, "[age]", "[age, gender]")
    lock(plan, amend="Agreed before unblinding")
    assert post_hoc(plan) == []
    entry = load_lock(lock_path(plan)).log[-1]
    assert entry.reason == "Agreed before unblinding (affects b)"
    assert entry.changes[0] == "Covariate sets: set: covariates: adds gender"


def test_a_damaged_lock_is_refused(plan):
    lock(plan)
    lock_path(plan).write_text(lock_path(plan).read_text()[:200])
    with pytest.raises(PrespecError, match="not a whole lock file"):
        run_jobs(plan)


def test_moving_a_derivation_past_one_that_replaces_its_input_is_a_change(tmp_path):
    old, age, other = "old: {expr: age > 60}", "age: {expr: age + 5}", "high: {expr: risk > 2}"
    body = f"""
        derive: {{{old}, {age}, {other}}}
        covariates: {{set: [age, high]}}
        analyses:
          a: {{outcome: {{column: old}}, models: {{m: {{method: linear, adjust: set}}}}}}
    """
    lock(plan := write_plan(tmp_path, body))
    edit(plan, f"{age}, {other}", f"{other}, {age}")
    assert post_hoc(plan) == []
    edit(plan, f"{old}, {other}, {age}", f"{other}, {age}, {old}")
    assert post_hoc(plan) == ["a"]
    assert "a: through the order of derive.old" in diff(lock_path(plan), plan)


def test_reordering_codes_is_a_change(plan):
    edit(plan, "patients.csv}", "patients.csv, columns: {gender: {codes: [1_female, 2_male]}}}")
    edit(plan, "[age]", "[gender]")
    lock(plan)
    edit(plan, "1_female, 2_male", "2_male, 1_female")
    assert post_hoc(plan) == ["b"]


def test_the_users_python_is_locked_with_the_plan(plan):
    code = plan.parent / "own.py"
    code.write_text("def f(table, tables):\n    return table.age.clip(upper=70)\n")
    edit(plan, "derive: {", "derive: {capped: {function: f, file: own.py}, ")
    edit(plan, "[age]", "[capped]")
    lock(plan, plan_only=True)
    edit(code, "70", "50")
    assert post_hoc(plan) == ["b"]
    lock(plan, amend="A slip in the cap", plan_only=True)
    assert post_hoc(plan) == []
    entry = load_lock(lock_path(plan)).log[-1]
    assert (entry.reason, entry.changes) == (
        "A slip in the cap (affects b)",
        [
            "Python: own.py changed",
            "Analyses affected by other changes: b: through derivation capped",
        ],
    )
