"""The open report can be handed over whole; recruitment and completeness are in both reports."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prespec.commands.check import check
from prespec.messages.errors import PrespecError
from tests.monitoring.world import (
    ANALYSES,
    ARMS,
    CUT_OFF,
    REPORT,
    RULES,
    STAGES,
    exports,
    files_in,
    plan_of,
)
from tests.plans import edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

OPEN = ("ingest", "open_report")
TITLE = "title: Zelvatide against placebo\n"
# Everything here would tell of the arms if it could.
TEMPTING = (
    REPORT.replace("[harms, outcomes]", "[harms, outcomes, by_arm, received, course]")
    + """\
    by_arm:
      by: [arm, site]
      rows: [age, treated_age, {count: arm == "Zelvatide"}]
    received: {table: events, adverse_events: term, treatment: took}
  figures:
    course: {table: visits, over_time: pain, time: week}
"""
)
DERIVED = ANALYSES.replace(
    "derive:\n", 'derive:\n  treated_age: {mean: age, by: [], where: arm == "Zelvatide"}\n'
)


def tempting_plan(folder, arms):
    tables = exports()
    tables["patients"] = tables["patients"].assign(arm=arms, took=arms)
    return plan_of(folder, TITLE, RULES, DERIVED, TEMPTING, tables=tables)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tempting_plan(tmp_path_factory.mktemp("open"), exports()["patients"].arm)
    return run_jobs(path, only=STAGES)


def texts_in(folder):
    for name, content in files_in(folder).items():
        if name.endswith(".docx"):
            with zipfile.ZipFile(io.BytesIO(content)) as word:
                parts = [word.read(one) for one in word.namelist() if one.endswith(".xml")]
            yield b" ".join(parts).decode()
        elif not name.endswith(".png"):
            yield content.decode()


def test_the_open_folder_names_no_arm_and_compares_nothing(run):
    secret = "|".join([*ARMS, r"\bArm [A-Z]\b", "P value", r"\bP = ", "odds ratio", "% CI\\)"])
    assert any(re.search(secret, text) for text in texts_in(run.folder.closed))
    assert [found for t in texts_in(run.folder.open) for found in re.findall(secret, t, re.I)] == []
    assert {Path(name).parts[0] for name in files_in(run.folder.open)} == {
        *("report.html", "report.docx", "tables", "figures")
    }
    harms = pd.read_csv(run.folder.open / "tables" / "harms.csv")
    assert harms.filter(like="Events").iloc[0].item() == len(exports(CUT_OFF)["events"])


def test_its_bytes_do_not_change_when_the_allocation_is_permuted(run, tmp_path):
    shuffled = np.random.default_rng(1).permutation(exports()["patients"].arm)
    other = run_jobs(tempting_plan(tmp_path, shuffled), only=OPEN)
    assert len(files_in(run.folder.open)) > 12
    assert files_in(other.folder.open) == files_in(run.folder.open)


def test_the_closed_folder_is_the_report_without_the_data(run):
    closed, everything = files_in(run.folder.closed), files_in(run.folder.root)
    assert closed == {name: everything[name] for name in closed}
    assert not [name for name in closed if name.endswith((".parquet", ".json"))]
    assert b"CLOSED REPORT" in closed["report.html"]


def test_recruitment_is_set_against_the_target_in_both(run):
    patients = exports(CUT_OFF)["patients"]
    for folder in (run.folder.open, run.folder.closed):
        table = pd.read_csv(folder / "tables" / "recruitment.csv")
        months = patients.groupby(patients.randomised.dt.month).size()
        assert list(table["Randomised, no."]) == list(months)
        assert list(table["Target"][:2]) == [31, 59]  # one a day
        assert table["Of target, %"].iloc[-1] == round(100 * len(patients) / 273)
        sites = pd.read_csv(folder / "tables" / "recruitment.sites.csv", index_col="Site")
        counts = {**patients.site.value_counts(), "Island": 0}
        assert dict(sites["Randomised, no."]) == counts
        assert (folder / "figures" / "recruitment.svg").exists()


def test_completeness_is_of_the_values_due_at_each_site(run):
    patients = exports(CUT_OFF)["patients"]
    days = (pd.Timestamp(CUT_OFF) - patients.randomised).dt.days
    due = patients[(days >= 90) & (patients.site == "West")]
    known = due.died.notna() | ((due.last_alive - due.randomised).dt.days >= 90)
    for folder in (run.folder.open, run.folder.closed):
        table = pd.read_csv(folder / "tables" / "completeness.csv", index_col="Site")
        cells = table.filter(like="Death by day 90").squeeze()
        assert cells["West"].startswith(f"{known.sum()}/{len(due)} (")
        assert cells["Not yet due, no."] == str((days < 90).sum())


@pytest.mark.parametrize("n", [24, 300])
def test_a_copy_of_the_arm_under_another_name_is_refused(tmp_path, n):
    tables = exports(n=n)
    tables["patients"]["kit"] = tables["patients"].arm.map(dict(zip(ARMS, "XY", strict=True)))
    report = "report: {open: {}, tables: {baseline: {rows: [age, kit]}}}\n"
    path = plan_of(tmp_path, report, tables=tables)
    with pytest.raises(PrespecError, match="gives the allocation away: kit"):
        run_jobs(path, only=OPEN)
    edit(path, "report:", "when_blinded: {withhold: kit}\nreport:")
    table = pd.read_csv(run_jobs(path, only=OPEN).folder.open / "tables" / "baseline.csv")
    assert "Withheld" in set(table.filter(like="Overall").squeeze())


@pytest.mark.parametrize(
    ("name", "said"), [("lines", "belongs in the closed report"), ("death", "shows no analysis")]
)
def test_what_cannot_be_pooled_is_refused(tmp_path, name, said):
    path = plan_of(tmp_path, RULES, ANALYSES, REPORT.replace("[harms, outcomes]", name))
    assert said in "\n".join(check(path).mistakes)


def test_both_folders_go_when_the_plan_stops_asking(tmp_path):
    path = plan_of(tmp_path, "report: {open: {}}\n")
    assert run_jobs(path, only=OPEN).folder.open.exists()
    edit(path, "report: {open: {}}\n", "")
    assert not run_jobs(path, only=OPEN).folder.open.exists()


def test_the_manuals_plan_gives_what_the_manual_says(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "guide" / "interim-looks.md").read_text("utf-8")
    (path := tmp_path / "plan.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.S)[0])
    folder = run_jobs(path, only=STAGES).folder
    reports = "".join(f.read_text() for f in (folder.report_html, folder.open / "report.html"))
    quoted = re.findall(r"^> (.+)", page, re.M)
    assert len(quoted) > 1
    for line in quoted:
        assert line in reports.replace("\u00a0", " ")
