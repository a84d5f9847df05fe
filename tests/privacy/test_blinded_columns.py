"""Simulated kit numbers and names, beside the real patients of indo."""

import pandas as pd
import pytest

from prespec import check
from prespec.examples.wards import cluster_trial
from prespec.messages.errors import PrespecError
from tests import trials
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan
from tests.provenance.test_blinding import contents

pytestmark = pytest.mark.usefixtures("thumbnails")

BODY = """
    blinding: masked
    confirm: false
    derive:
      y: {expr: outcome == "1_yes"}
    analyses: {y: {outcome: {column: y}, models: {m: {method: fisher}}}}
"""
USING = "derive:\n  has_kit: {expr: known(kit)}"


def patients(treated="IFN-{}", control="PBO-{}"):
    frame = trials.indo()[["id", "rx", "site", "outcome", "age"]]
    shapes = [control if arm == "0_placebo" else treated for arm in frame["rx"]]
    frame["kit"] = [shape.format(1000 + at) for at, shape in enumerate(shapes)]
    frame["who"] = [f"Ann Quibble{at}" for at in range(len(frame))]
    frame["weight"] = ["ask Quibble", *map(str, range(60, 59 + len(frame)))]
    return frame


def leaks(root):
    files = (path for path in root.rglob("*") if path.is_file())
    return [p for p in files if any(w in contents(p) for w in (b"IFN-1", b"PBO-1", b"Quibble"))]


@pytest.mark.parametrize("mode", ["masked", "dummy"])
def test_unused_columns_and_tables_reach_no_result(tmp_path, mode):
    frame = patients()
    body = BODY.replace("masked", mode) + "    labels: {kit: Kit number}"
    plan = write_plan(tmp_path, body, patients=frame, pharmacy=frame[["id", "kit"]])
    folder = run_jobs(plan, only=EVERY_STAGE).folder
    assert not leaks(folder.root)
    assert [path.name for path in folder.data.glob("*.parquet")] == ["patients.parquet"]
    assert set(pd.read_parquet(folder.data / "patients.parquet")) == {"id", "rx", "site", "outcome"}
    assert "weight" in set(pd.read_csv(folder.data_checks)["column"])
    edit(plan, "derive:", "derive:\n  old: {expr: agee > 60}")
    assert 'Did you mean "age"' in check(plan).mistakes[0]


def test_a_column_returns_when_the_plan_comes_to_use_it(tmp_path):
    run_jobs(plan := write_plan(tmp_path, BODY, patients=patients()))
    edit(plan, "derive:", "derive:\n  old: {expr: age > 60}")
    derived = pd.read_parquet(run_jobs(plan).folder.derived / "patients.parquet")
    assert derived["old"].sum() == (trials.indo()["age"] > 60).sum()


OWN = """
def column(table, tables):
    return table["kit"].astype(object).str[:3]

def rows(tables):
    kits = tables["pharmacy"]
    return kits.assign(term=kits["kit"].iloc[0])
"""


def test_the_users_python_gets_no_unused_value_into_the_results(tmp_path):
    frame, body = patients(), BODY + "    report:\n      tables:\n"
    body += "        harms: {adverse_events: term, table: more}\n"
    body += "        made: {table: more, rows: [term]}\n"
    plan = write_plan(tmp_path, body, patients=frame, pharmacy=frame[["id", "kit"]])
    (tmp_path / "own.py").write_text(OWN)
    own = "  p: {function: column, file: own.py}\n  more: {table_function: rows, file: own.py}\n"
    edit(plan, "analyses:", own + "analyses:")
    run = run_jobs(plan, only=EVERY_STAGE)
    assert not leaks(run.folder.root)
    assert len(run.rows(status="ok"))
    assert not check(plan).mistakes


@pytest.mark.parametrize(
    "shapes",
    [
        ("IFN-{}", "PBO-{}"),
        ("K{}A", "K{}B"),
        ("K-1{}", "K-2{}"),
        ("kit {} of lot 7", "kit {} of lot 9"),
    ],
)
def test_a_used_column_whose_text_tells_the_arm_stops_a_masked_run(tmp_path, shapes):
    plan = write_plan(tmp_path, BODY, patients=patients(*shapes))
    edit(plan, "derive:", USING)
    with pytest.raises(PrespecError, match="give the allocation away: kit"):
        run_jobs(plan)
    edit(plan, "derive:", "when_blinded: {withhold: [kit]}\nderive:")
    assert not leaks(run_jobs(plan).folder.root)


def test_text_that_tells_nothing_passes(tmp_path):
    plan = write_plan(tmp_path, BODY, patients=patients("KIT-{}", "KIT-{}"))
    edit(plan, "derive:", USING)
    assert len(run_jobs(plan).rows(status="ok"))


def test_a_dozen_patients_are_enough_where_the_letters_copy_the_arm(tmp_path):
    plan = write_plan(tmp_path, BODY, patients=patients().groupby("rx").head(6))
    edit(plan, "derive:", USING)
    with pytest.raises(PrespecError, match="give the allocation away: kit"):
        run_jobs(plan)


def test_remarks_that_name_an_arm_stop_it(tmp_path):
    frame = patients("KIT-{}", "KIT-{}")
    some = frame.index[frame["rx"] == "0_placebo"][::25]
    frame.loc[some, "kit"] = [f"told of placebo on day {day}" for day in range(len(some))]
    plan = write_plan(tmp_path, BODY, patients=frame)
    edit(plan, "derive:", USING)
    with pytest.raises(PrespecError, match="give the allocation away: kit"):
        run_jobs(plan)


def test_ids_that_tell_the_arm_stop_it(tmp_path):
    plan = write_plan(tmp_path, BODY, patients=patients().assign(id=lambda d: d["kit"]))
    with pytest.raises(PrespecError, match="under other ids"):
        run_jobs(plan)


def test_a_derived_period_stops_a_masked_stepped_wedge_but_not_a_crossover(tmp_path):
    def run(kind):
        frame = cluster_trial(kind)
        # Days too many and too fine for any one of them to tell the arm.
        frame["day"] = 1000 * frame.pop("period") + frame["id"] % 997
        design = "{id: id, arm: arm, control: usual, site: ward, period: period}"
        body = "blinding: masked\nderive: {period: {expr: floor(day / 1000)}}"
        return run_jobs(write_plan(tmp_path / kind, body, design=design, patients=frame))

    with pytest.raises(PrespecError, match="period gives the allocation away"):
        run("wedge")
    assert run("crossover").folder.derived.is_dir()
