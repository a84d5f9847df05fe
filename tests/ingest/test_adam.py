"""Drafts from ADaM datasets, run. The effects are from R's lm, coxph and table on the same rows."""

import pandas as pd
import pytest

from prespec import check
from prespec.cli import main
from prespec.plan.load import load_plan
from tests import trials
from tests.ingest.adam_study import datasets, write_study
from tests.plans import EVERY_STAGE, edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

EFFECTS = {
    ("score", "mean_difference"): -3.32896021,
    ("os", "hazard_ratio"): 0.321529857,
    ("pfs", "hazard_ratio"): 0.315798585,
    ("resp", "risk_difference"): 10 / 20 - 3 / 19,
}


def init(tmp_path, source, *options):
    return main(["init", str(tmp_path / "draft"), "--from", str(source), *options])


def drafted(tmp_path, tables, file="{}.csv", *options):
    assert init(tmp_path, write_study(tmp_path / "adam", tables, file), *options) == 0
    return tmp_path / "draft" / "plan.yaml"


def effects(run, keys=EFFECTS):
    return {(name, kind): run.row(analysis=name, measure=kind)["estimate"] for name, kind in keys}


def printed(run, table):
    return pd.read_csv(run.folder.tables / f"{table}.csv", dtype=str).to_csv(index=False)


@pytest.mark.parametrize("file", ["{}.XPT", "{}.parquet", "{}.xlsx", "study1_{}.csv"])
def test_each_format_gives_rs_effects(tmp_path, file):
    plan = drafted(tmp_path, datasets(), file)
    assert check(plan).mistakes == []
    assert list(load_plan(plan).analyses) == ["resp", "score", "os", "pfs"]
    assert effects(run_jobs(plan)) == pytest.approx(EFFECTS)


def test_variables_may_be_in_lower_case_in_some_datasets(tmp_path):
    tables = datasets()
    tables |= {name: tables[name].rename(columns=str.lower) for name in ("adsl", "adtte", "adae")}
    plan = drafted(tmp_path, tables)
    assert check(plan).mistakes == []
    assert effects(run_jobs(plan)) == pytest.approx(EFFECTS)


def test_safety_is_by_treatment_received_and_efficacy_as_planned(tmp_path):
    plan = drafted(tmp_path, datasets())
    assert list(load_plan(plan).populations) == ["itt", "safety", "per_protocol"]
    run = run_jobs(plan, only=EVERY_STAGE)
    assert run.row(analysis="score")["n"] == 40
    events = printed(run, "adae_terms")
    assert "Drug (N = 21)" in events
    assert "Any event,2 (9.5),3,1 (5.6),1" in events
    assert "Not Treated,0 (0),1 (5.0)" in printed(run, "received")
    assert "NORMAL,0 (0),18 (85.7),3 (14.3)" in printed(run, "adlb_shifts")


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_the_draft_can_be_blinded(tmp_path, blinding):
    plan = drafted(tmp_path, datasets())
    edit(plan, "\nseed:", f"\nblinding: {blinding}\nseed:")
    run = run_jobs(plan, only=EVERY_STAGE)
    assert run.row(analysis="score")["n"] == 40
    assert "Placebo" not in run.folder.report_html.read_text()


@pytest.mark.parametrize("kept", [[], ["adae"], ["adlb"]])
def test_only_adsl_is_needed(tmp_path, kept):
    tables = {name: frame for name, frame in datasets().items() if name in ("adsl", *kept)}
    tables["adsl"] = tables["adsl"][["USUBJID", "TRT01P"]]
    assert run_jobs(drafted(tmp_path, tables), only=EVERY_STAGE).folder.report_html.exists()


def test_without_adsl_nothing_is_drafted(tmp_path, capsys):
    assert init(tmp_path, write_study(tmp_path / "adam", {"adtte": datasets()["adtte"]})) == 2
    assert "there is no ADSL" in capsys.readouterr().err


def test_a_damaged_dataset_is_not_passed_over(tmp_path, capsys):
    folder = write_study(tmp_path / "adam", datasets())
    (folder / "adqs.xpt").write_bytes(b"HEADER")
    assert init(tmp_path, folder) == 2
    assert "adqs.xpt" in capsys.readouterr().err


def test_the_treatment_received_is_never_taken_for_the_arm(tmp_path):
    plan = drafted(tmp_path, {"adsl": datasets()["adsl"].drop(columns="TRT01P")})
    assert load_plan(plan).design.arm == "FILL_IN"


def test_a_censoring_code_below_zero_stops_the_run(tmp_path):
    tables = datasets()
    tables["adtte"].loc[0, "CNSR"] = -1
    assert "adtte.csv, line 2" in "".join(check(drafted(tmp_path, tables)).mistakes)


def test_records_that_no_flag_tells_apart_get_no_analysis(tmp_path):
    tables = datasets()
    tables["adeff"] = tables["adeff"].drop(columns="ANL01FL")
    plan = drafted(tmp_path, tables)
    assert "score" not in load_plan(plan).analyses
    assert "Not drafted: SCORE of adeff, as some patients have several" in plan.read_text()


def test_later_periods_and_time_points_are_kept_apart(tmp_path):
    tables = datasets()
    first = tables["adeff"].assign(APERIOD=1, ATPT="After dose")
    others = [first.assign(APERIOD=2, CHG=0), first.assign(ATPT="Before dose", CHG=0)]
    plan = drafted(tmp_path, tables | {"adeff": pd.concat([*others, first])})
    assert "(period 1; ATPT After dose)" in load_plan(plan).analyses["score"].label
    assert effects(run_jobs(plan)) == pytest.approx(EFFECTS)


@trials.needs_shared
def test_the_cdisc_pilot(tmp_path):
    assert init(tmp_path, trials.SHARED / "cdisc") == 0
    run = run_jobs(tmp_path / "draft" / "plan.yaml", only=EVERY_STAGE)
    high = {"contrast": "Xanomeline High Dose vs Placebo"}
    assert run.row(analysis="actot", **high)["estimate"] == pytest.approx(-1.1059968674)
    assert run.row(analysis="ttde", **high)["estimate"] == pytest.approx(5.02597004)
    assert "Any event,76 (90.5),433,77 (91.7),412,65 (75.6),281" in printed(run, "adae_terms")


def test_one_transport_file_may_hold_the_study(tmp_path):
    folder = write_study(tmp_path / "adam", datasets(), "{}.XPT")
    files = [path.read_bytes() for path in sorted(folder.iterdir())]
    # The library's own header is its first three records.
    (tmp_path / "all.xpt").write_bytes(files[0] + b"".join(data[240:] for data in files[1:]))
    assert init(tmp_path, tmp_path / "all.xpt") == 0
    assert effects(run_jobs(tmp_path / "draft" / "plan.yaml")) == pytest.approx(EFFECTS)


def test_a_flag_of_y_or_blank_needs_no_query(tmp_path):
    queries = check(drafted(tmp_path, datasets(), "{}.XPT")).queries
    # One visit is numbered 99, and one patient's response is blank.
    assert sorted(query.column for query in queries) == ["AVISITN", "resp_outcome"]


def test_a_shift_with_no_last_result_takes_the_highest(tmp_path):
    tables = datasets()
    tables["adlb"] = pd.concat([tables["adlb"], tables["adlb"].assign(ANRIND="LOW")])
    run = run_jobs(drafted(tmp_path, tables), only=EVERY_STAGE)
    assert "NORMAL,0 (0),18 (85.7),3 (14.3)" in printed(run, "adlb_shifts")
