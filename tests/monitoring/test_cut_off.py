"""A run with a cut-off is a run on the exports as they stood on that day."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from prespec.commands.check import check
from prespec.commands.lock import lock
from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json
from tests.monitoring.world import (
    ANALYSES,
    CUT_OFF,
    LATE_TERM,
    REPORT,
    RULES,
    STAGES,
    exports,
    files_in,
    plan_of,
)
from tests.plans import edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

STATED = "Data cut-off 30 September 2021"
DERIVED = ("ingest", "derive")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = plan_of(tmp_path_factory.mktemp("final"), RULES, ANALYSES, REPORT)
    return run_jobs(path, only=STAGES)


def patients_of(run):
    frame = pd.read_parquet(run.folder.derived / "patients.parquet")
    return frame.assign(so_far=(pd.Timestamp(CUT_OFF) - frame.randomised).dt.days)


def test_every_output_is_that_of_the_exports_as_they_stood(run, tmp_path):
    path = plan_of(tmp_path, RULES, ANALYSES, REPORT, tables=exports(CUT_OFF))
    then, now = files_in(run_jobs(path, only=STAGES).folder.root), files_in(run.folder.root)
    compared = [name for name in {*then, *now} if not name.startswith((".work", "manifest"))]
    assert len(compared) > 100
    for name in compared:
        if name.endswith(".parquet"):
            folders = (tmp_path / "out" / "world", run.folder.root)
            pd.testing.assert_frame_equal(*(pd.read_parquet(one / name) for one in folders))
        else:
            assert then[name] == now[name], name


@pytest.mark.parametrize(
    ("analysis", "model", "estimate", "se", "n"),
    [  # from cut_off.R, which cuts the final exports by itself
        ("death", "logistic", np.exp(-0.354012206), 0.343386693, 148),
        ("survival", "cox", np.exp(-0.302669332), 0.225985909, 231),
        ("relapse", "cox", np.exp(-0.402270651), 0.193319957, 231),
        ("free_days", "linear", -2.30051719, 1.29994409, 210),
        ("fever", "linear", 0.0255427842, 0.2294000896, 224),
    ],
)
def test_the_estimates_are_those_of_r(run, analysis, model, estimate, se, n):
    row = run.row(analysis=analysis, model=model)
    assert (row.estimate, row.se, row.n) == pytest.approx((estimate, se, n), rel=1e-6)


def test_the_twins_analyse_the_same_patients(run):
    verdicts = pd.read_csv(run.folder.confirmations)
    assert "differs" not in set(verdicts.status)
    assert {"death", "score", "alive"} <= set(verdicts.analysis[verdicts.status == "agrees"])


def test_an_early_death_waits_for_its_day_like_the_living(run):
    patients = patients_of(run)
    early = patients.so_far < 90
    assert (early & patients.died.notna()).sum() > 5
    assert patients.death_90_not_due.eq(early).all()
    assert patients.loc[early, ["death_90", "poor", "lost"]].isna().all(axis=None)
    assert patients.fever_at_entry.notna().all()
    assert patients.icu_days_not_due.eq(patients.left.isna()).all()


def test_no_rule_fills_a_value_that_is_not_yet_due(run):
    patients = patients_of(run).set_index("id")
    imputed = pd.read_parquet(run.folder.imputed("filled")).set_index("id")
    assert imputed.score_60.isna().eq(patients.so_far[imputed.index] < 60).all()
    assert imputed.poor.isna()[patients.so_far[imputed.index] < 90].all()
    assert run.row(analysis="score").n == (patients.so_far >= 60).sum()
    assert run.row(model="worst").n == (patients.so_far >= 90).sum()


def test_those_not_yet_due_are_never_counted_as_missing(run):
    patients, summaries = patients_of(run), read_json(run.folder.summaries)
    early = patients.so_far < 90
    lost = int((patients.death_90.isna() & ~early).sum())
    (gaps, *_) = summaries["items"]["figures.missingness"]["content"]["columns"]
    assert (gaps["missing"][-1], gaps["not_due"][-1]) == (lost, early.sum())
    assert gaps["others"][-1] == 0
    flow = pd.DataFrame(
        box
        for arm in summaries["items"]["figures.flow"]["content"]["branches"]
        for box in arm["boxes"]
    )
    counts = flow.groupby("text").n.sum()
    assert counts["Not yet due at the cut-off"] == early.sum()
    assert counts["Primary outcome missing"] == lost
    assert sum(one["missing"] for one in read_json(run.folder.analysis("death"))["summary"]) == lost
    cells = summaries["items"]["tables.outcomes"]["content"]["entries"][0]["cells"]
    assert cells[-1]["missing"] == lost
    week_8 = summaries["visits"]["pain"][-1]
    assert sum(week_8["not_due"]) == (patients.so_far < 56).sum()
    assert sum(week_8["expected"]) == (patients.so_far >= 56).sum()
    page = run.folder.report_html.read_text()
    (attention,) = re.findall(r"Needs attention(.*?)<h2", page, re.DOTALL)[-1:]
    assert "Free days" not in attention
    assert f"Survival ({patients.withdrawn.notna().mean():.1%}" in attention


def test_nothing_later_is_anywhere_and_every_part_states_the_day(run):
    files = files_in(run.folder.root)
    assert LATE_TERM in set(exports()["events"].term)
    assert not [name for name, content in files.items() if LATE_TERM.encode() in content]
    assert LATE_TERM not in pd.read_parquet(run.folder.data / "events.parquet").term.cat.categories
    parts = [name for name in files if re.search(r"(tables/.*csv|figures/.*svg|\.html)$", name)]
    assert len(parts) > 40
    assert [name for name in parts if STATED.encode() not in files[name]] == []
    with zipfile.ZipFile(run.folder.report_docx) as word:
        headers = [word.read(name) for name in word.namelist() if "header" in name]
    assert headers
    assert all(STATED.encode() in header for header in headers)


def test_moving_it_breaks_no_lock_and_makes_nothing_post_hoc(tmp_path):
    path = plan_of(tmp_path, RULES, ANALYSES)
    lock(path)
    before = run_jobs(path).row(analysis="survival").n
    edit(path, CUT_OFF, "2021-11-30")
    after = run_jobs(path)
    assert after.row(analysis="survival").n == len(exports("2021-11-30")["patients"]) > before
    assert not after.estimates.post_hoc.any()


def test_a_late_cut_off_changes_no_result(tmp_path):
    never = run_jobs(plan_of(tmp_path / "never", ANALYSES)).estimates
    late = run_jobs(plan_of(tmp_path / "late", RULES.replace(CUT_OFF, "2023-01-01"), ANALYSES))
    columns = ["analysis", "model", "estimate", "se", "n"]
    pd.testing.assert_frame_equal(late.estimates[columns], never[columns])


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_it_holds_under_blinding(run, tmp_path, blinding):
    blinded = run_jobs(plan_of(tmp_path, f"blinding: {blinding}\n", RULES, ANALYSES))
    assert list(blinded.rows(model="logistic").n) == list(run.rows(model="logistic").n)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("events: onset, ", "", 'rows of "events" cannot be placed in time.*its dates are onset'),
        ("events: onset", "events: term", "term is not a date"),
        ("stays: start", "stays: end if end < start else NA", "cannot be placed before or after"),
        ("    score_60: 60\n", "", 'say when the outcome "score_60" becomes known'),
        ("home: left", "hom: left", '"hom" is neither exported.*"home"'),
        ("  follow_up: {relapse_days: relapsed}\n", "", "goes under follow_up"),
        ("{last_alive: died}", "{last_alive: []}", r"\{last_alive: \[died\]\}"),
        ("  visits: {visits: 7 * week}\n", "", "on which day each visit"),
        ("7 * week", "{2: 14}", 'the day of the visit "8"'),
        ("date: 2021-09-30", "date: 2020-09-30", "nobody was randomised by 30 September 2020"),
        ("date: 2021-09-30", "date: 30/09/2021", "expected a date such as"),
        (
            "time_to: died, since: randomised, last_seen: last_alive",
            "time_to: age, since: 0",
            "plain numbers",
        ),
    ],
)
def test_what_cannot_be_placed_in_time_is_refused(tmp_path, old, new, said):
    path = plan_of(tmp_path, RULES, ANALYSES)
    edit(path, old, new)
    assert re.search(said, "\n".join(check(path).mistakes))


def test_an_outcome_cannot_take_one_of_its_parts_from_the_future(tmp_path):
    path = plan_of(tmp_path, RULES.replace("    home: left\n", ""), ANALYSES)
    edit(path, "death_90 or score_60 < 45", "death_90 or home == 0")
    edit(path, "{column: any_event}", "{column: poor}")
    assert 'the outcome "poor" rests on "home"' in "\n".join(check(path).mistakes)
    with pytest.raises(PrespecError, match="rests on"):
        run_jobs(path, only=(*DERIVED, "describe"))


def test_a_query_on_a_later_record_goes_with_it(tmp_path):
    tables = exports()
    first, last = tables["patients"].index[[0, -1]]
    tables["patients"].loc[[first, last], "age"] = 140
    path = plan_of(tmp_path, RULES, ANALYSES, tables=tables)
    edit(path, "path: patients.csv", "path: patients.csv, columns: {age: {range: [18, 110]}}")
    found = pd.read_csv(run_jobs(path, only=DERIVED).folder.data_checks)
    assert list(found.patient[found.column == "age"]) == ["P000"]


def test_the_whole_of_the_last_day_counts_in_local_time(tmp_path):
    patients = pd.DataFrame(
        [
            ["a", "Placebo", "2021-09-28 12:00", "2021-09-30 23:30"],
            ["b", "Zelvatide", "2021-09-29 12:00", "2021-10-01 00:10"],
            ["c", "Placebo", "2021-09-30 23:00", None],
            ["d", "Placebo", "2021-10-01 00:00", None],
        ],
        columns=["id", "arm", "randomised", "died"],
    ).assign(site="North")
    body = f"""
        cut_off: {{date: {CUT_OFF}, randomised: randomised}}
        derive: {{life: {{time_to: died, since: randomised, horizon: 28}}}}
    """
    path = plan_of(tmp_path, body, tables={"patients": patients})
    edit(path, "path: patients.csv", "path: patients.csv, time_zone: America/Chicago")
    found = pd.read_parquet(run_jobs(path, only=DERIVED).folder.derived / "patients.parquet")
    assert list(found.life * 24) == pytest.approx([59.5, 36, 1], abs=1e-3)
    assert list(found.life_event) == [1, 0, 0]
    assert list(found.life_censored_by[1:]) == ["cut_off", "cut_off"]


def test_a_plain_time_in_other_units_and_codes_is_censored(tmp_path):
    patients = pd.DataFrame(
        {"id": list("abc"), "arm": ["Placebo", "Zelvatide", "Placebo"], "site": "North"}
    ).assign(randomised="2021-09-17", weeks=[1, 2, 3], cnsr=0)
    body = f"""
        cut_off:
          date: {CUT_OFF}
          randomised: randomised
          follow_up: {{weeks: {{event: cnsr, censored: 1, unit: weeks, origin_day: 1}}}}
    """
    run = run_jobs(plan_of(tmp_path, body, tables={"patients": patients}), only=DERIVED)
    found = pd.read_parquet(run.folder.data / "patients.parquet")
    assert (list(found.weeks), list(found.cnsr)) == ([1, 2, 2], [0, 0, 1])


def test_a_flow_of_the_plans_own_sets_aside_those_not_yet_due(tmp_path):
    body = """
        derive: {pain_8: {look_up: pain, from: visits, where: week == 8}}
        report:
          figures:
            flow:
              flow: [{box: Randomised}, {leave: Lost, where: missing(pain_8)}, {box: Seen}]
    """
    rules = RULES.replace("any_event: 0", "pain_8: 56")
    path, only = plan_of(tmp_path, rules, body), (*DERIVED, "describe")
    run, then = run_jobs(path, only=only), exports(CUT_OFF)
    early, seen = (patients_of(run).so_far < 56).sum(), (then["visits"].week == 8).sum()
    n, flow = len(then["patients"]), read_json(run.folder.summaries)["items"]["figures.flow"]
    assert [box["n"] for box in flow["content"]["trunk"]] == [n, early, n - early - seen, seen]
    edit(path, "    pain_8: 56\n", "")
    flow = read_json(run_jobs(path, only=only).folder.summaries)["items"]["figures.flow"]
    assert "pain_8 has no entry under cut_off.due" in flow["doubts"][0]


def test_a_cut_off_before_anyone_is_due_fails_only_those_results(tmp_path):
    path = plan_of(tmp_path, RULES.replace(CUT_OFF, "2021-02-20"), ANALYSES, REPORT)
    run = run_jobs(path, only=STAGES)
    assert set(run.rows(analysis="death").status) == {"failed"}
    assert run.row(analysis="free_days").status == "ok"


def test_a_variable_that_is_due_for_nobody_does_not_stop_the_others_being_imputed(tmp_path):
    path = plan_of(tmp_path, RULES.replace("home: left", "home: 365"), ANALYSES)
    edit(path, "variables: [score_60]", "variables: [score_60, home]")
    run = run_jobs(path)
    row = run.row(analysis="score")
    assert (row.status, row.n) == ("ok", (patients_of(run).so_far >= 60).sum())
