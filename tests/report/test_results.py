"""What a report says of a real trial, and how the run's state changes it."""

import shutil
import zipfile

import matplotlib as mpl
import pytest

from prespec.plan.load import load_plan
from prespec.report.document import Figure, Table
from prespec.report.outline import build_document
from prespec.report.stage import write_report
from prespec.report.trial import Trial
from prespec.storage.files import read_json, write_json
from prespec.storage.layout import TrialFolder
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan
from tests.report.everything import write_everything

BODY = """
    derive: {pancreatitis: {expr: outcome == "1_yes", label: Pancreatitis}}
    covariates: {baseline: [rcs(age), gender, risk]}
    analyses:
      pancreatitis:
        outcome: {column: pancreatitis}
        models:
          crude: {method: risk}
          exact: {method: fisher}
          by_dysfunction: {method: logistic, adjust: baseline, subgroup: sod}
"""


@pytest.fixture(scope="module")
def indo(tmp_path_factory):
    path = write_plan(tmp_path_factory.mktemp("indo"), BODY)
    return path, run_jobs(path, only=EVERY_STAGE).folder


def copy_of(folder, destination):
    return TrialFolder(shutil.copytree(folder.root, destination / folder.root.name))


def document_of(path, folder):
    return build_document(Trial.read(load_plan(path), folder))[0]


def outputs(folder):
    paths = [folder.report_html, folder.report_docx, folder.clauses]
    paths += [*folder.tables.iterdir(), *folder.figures.iterdir()]
    return {path.relative_to(folder.root): path.read_bytes() for path in paths}


def test_a_plan_with_no_report_section_gets_the_published_result(indo):
    document = document_of(*indo)
    # Elmunzer et al. 2012: 27 of 295 (9.2%) against 52 of 307 (16.9%), P = 0.005.
    assert document.front[2].text == (
        "Pancreatitis: 27 of 295 patients (9.2%) in the Indomethacin group and 52 of 307 (16.9%) "
        "in the Placebo group; risk difference −7.8 percentage points "
        "(95% CI −13.1 to −2.5; P = 0.004)."
    )
    files = {exhibit.file: exhibit for exhibit in document.exhibits}
    expected = {"figures/flow.svg", "tables/baseline.csv", "figures/pancreatitis.subgroups.svg"}
    assert expected <= set(files)
    rows = {r.cells[0].text: r.cells[-2:] for r in files["tables/pancreatitis.results.csv"].rows}
    assert rows["Risk ratio"][0].text == "0.54 (0.35 to 0.84)"
    assert rows["Fisher’s exact test"][1].text == "0.005"


def test_the_same_bytes_in_another_folder_and_under_other_settings(indo, tmp_path):
    path, folder = indo
    other = copy_of(folder, tmp_path)
    with mpl.rc_context({"lines.linewidth": 9, "figure.facecolor": "red"}):
        write_report(load_plan(path), other)
    assert outputs(other) == outputs(folder)
    with zipfile.ZipFile(folder.report_docx) as word:
        assert {part.date_time[0] for part in word.infolist()} == {1980}


def test_a_label_refits_no_model(tmp_path):
    path = write_plan(tmp_path, BODY)
    stages = [stage for stage in EVERY_STAGE if stage not in ("report", "finish")]
    run_jobs(path, only=stages)
    edit(path, "derive:", "labels: {age: Years}\nreport: {tables: {t: {rows: [age]}}}\nderive:")
    assert not [job for job in run_jobs(path, only=stages).ran if job.startswith("analyse")]


def test_a_post_hoc_analysis_is_labelled_wherever_it_appears(indo, tmp_path):
    path, folder = indo[0], copy_of(indo[1], tmp_path)
    state = folder.work / "state.json"
    write_json(state, read_json(state) | {"post_hoc": ["pancreatitis"]})
    document = document_of(path, folder)
    titles = [one.title for one in document.exhibits if one.name.startswith("pancreatitis.")]
    assert len(titles) == 4
    assert all("(post hoc)" in text for text in (*titles, document.front[2].text))


def test_blinding_withholds_and_names_no_arm(tmp_path):
    more = """
        one_arm: {rows: [age, {count: arm == "high"}, {expr: '"high" if arm == "high" else "no"'}]}
    """
    path = write_everything(tmp_path, "    blinding: dummy\n")
    edit(path, "dummy\n", "dummy\nwhen_blinded: {arms: 3, withhold: [daily, cost]}\n")
    edit(path, "  tables:\n", f"  tables:\n    {more.strip()}\n")
    edit(path, "known(arm)}\ntitle", "site != 'H'}\ntitle")
    folder = run_jobs(path, only=[s for s in EVERY_STAGE if s not in ("report", "finish")]).folder
    state = {"blinding": "dummy", "withheld": ["daily", "cost"]}
    write_json(folder.work / "state.json", state)
    document = document_of(path, folder)
    assert "DUMMY ALLOCATION" in document.mark
    statuses = {row.cells[0].text: row.cells[2].text for row in document.exhibits[-1].rows}
    assert (statuses["A2"], statuses["A10"]) == ("Done", "Withheld")
    tables = {one.name: one for one in document.exhibits if isinstance(one, Table)}
    figures = {one.name for one in document.exhibits if isinstance(one, Figure)}
    assert "consort" in figures
    assert not {"pressure", "status", "days", "value.results"} & {*figures, *tables}
    assert [row.cells[1].text for row in tables["one_arm"].rows[1:]] == ["Withheld"] * 2
    assert tables["baseline"].rows[-1].cells[1].text == "Withheld"
    assert tables["baseline"].header[-1].cells[1].text.startswith("Arm A")
    cells = (c.text for t in tables.values() for row in t.header + t.rows for c in row.cells)
    told = " ".join([*cells, repr(document.front), folder.summaries.read_text(encoding="utf-8")])
    assert "dexmedetomidine" not in told
    assert '"high"' not in told.replace('"high": ', "").replace("\\", "")
