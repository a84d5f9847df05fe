"""Safety outputs in whole runs: the manual's example, every form of the report, and blinding."""

import re
import shutil
import zipfile

import pandas as pd
import pyreadstat
import pytest

from prespec.commands.check import check
from prespec.report.document import Figure
from prespec.report.picture import drawn
from prespec.report.sheet import WIDTH
from prespec.storage.files import read_json
from tests.describe.harms import EMERGENT, EVENTS, HARMS, PATIENTS, SAFETY, document, table
from tests.describe.small import DESIGN
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan
from tests.trials import ROOT, SHARED, needs_shared

PAGE = (ROOT / "docs/reference/safety.md").read_text("utf-8")
(EXAMPLE,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.S)
REPORT = """
clauses: {S1: Events, S2: As treated, S3: Plot, S4: Shifts, S5: Serious events}
report:
  tables:
    events:
      clauses: S1
      adverse_events: [soc, pt]
      table: events
      where: emergent
      difference: true
      overall: true
      worst: grade
      grades: [mild, moderate, severe]
      rate: {days: days, onset: day}
    treated: {clauses: S2, adverse_events: pt, table: events, treatment: given}
    shifts:
      {clauses: S4, shift: value > 5, grades: [0, 1], table: labs, each: test,
       baseline: day == 0, after: day > 0, take: highest}
    serious: {clauses: S5, listing: [id, pt], table: events, where: serious}
  figures:
    plot: {clauses: S3, risk_differences: [soc, pt], table: events}
"""


def run(folder, more="", *edits, **tables):
    path = write_plan(folder, f"{SAFETY}\n{more}{REPORT}", "harms", design=DESIGN, **HARMS | tables)
    for old, new in edits:
        edit(path, old, new)
    assert check(path).mistakes == []
    return run_jobs(path, only=EVERY_STAGE).folder


def statuses(folder):
    return pd.read_csv(folder.clauses)["status"].tolist()


def run_example(folder, patient):
    """The pilot's laboratory data are not among the shared files, so one patient's are made up."""
    labs = {"PARAM": "ALT", "AVISITN": [0, 2], "ANRIND": ["NORMAL", "HIGH"], "BNRIND": "NORMAL"}
    pyreadstat.write_xport(pd.DataFrame({"USUBJID": patient, **labs}), folder / "adlb.xpt")
    (folder / "plan.yaml").write_text(EXAMPLE)
    return run_jobs(folder / "plan.yaml", only=EVERY_STAGE).folder


def test_the_manuals_example_runs(tmp_path):
    arms = ["Drug", "Placebo"]
    adsl = {"USUBJID": ["a", "b"], "TRT01P": arms, "TRT01A": arms, "SAFFL": "Y", "TRTDURD": 30}
    adae = {"USUBJID": ["a"], "AEBODSYS": "SKIN", "AEDECOD": "RASH", "TRTEMFL": "Y", "ASTDY": 2}
    adae |= {"AESEV": "MILD", "AESER": "Y", "AEREL": "REMOTE", "AEOUT": "RESOLVED"}
    pyreadstat.write_xport(pd.DataFrame(adsl).assign(AGE=70, SEX="F"), tmp_path / "adsl.xpt")
    pyreadstat.write_xport(pd.DataFrame(adae), tmp_path / "adae.xpt")
    folder = run_example(tmp_path, "a")
    assert "SKIN,RASH,1 (100),1,0 (0),0," in (folder.tables / "common.csv").read_text()
    assert "NORMAL,0 (0),0 (0),1 (100),1 (100)" in (folder.tables / "laboratory.csv").read_text()
    assert (folder.figures / "differences.png").exists()


def test_a_shift_table_grades_by_an_expression(tmp_path):
    rows, _ = table(
        tmp_path,
        """shift: '"Low" if value < 3.5 else "High" if value > 5.0 else "Normal"', """
        'grades: [Low, Normal, High], table: labs, where: test == "K", baseline: day == 0, '
        "after: day > 0, take: last, time: day",
    )
    assert rows[2] == "Normal | 1 (33.3) | 0 (0) | 0 (0) | 1 (33.3)"


@needs_shared
def test_the_cdisc_pilot(tmp_path):
    """All by R, in the order high dose, low dose, placebo."""
    for name in ("adsl.xpt", "adae.xpt"):
        shutil.copy(SHARED / "cdisc" / name, tmp_path)
    folder = run_example(tmp_path, "01-701-1015")
    printed = (folder.tables / "common.csv").read_text()
    assert "Any event,76 (90.5),433,77 (91.7),412,65 (75.6),281" in printed
    assert ",CARDIAC DISORDERS,15 (17.9),30,13 (15.5),30,12 (14.0),26" in printed
    assert ",APPLICATION SITE PRURITUS,22 (26.2),35,22 (26.2),32,6 (7.0),10" in printed
    assert "CARDIAC DISORDERS,COUGH" not in printed
    items = read_json(folder.summaries)["items"]
    common, severity, rates = (
        items[f"tables.{n}"]["content"] for n in ("common", "severity", "rates")
    )
    assert common["hidden"] == 230 - 21
    pruritus = common["all_events"]["below"][0]["below"][0]["differences"][0]
    expected = {"estimate": 0.19213732, "low": 0.08146467, "high": 0.30166588}
    assert pruritus == pytest.approx(expected)
    assert severity["all_events"]["worst"] == [[22, 19, 36], [46, 42, 24], [8, 16, 5], [0, 0, 0]]
    assert rates["rate"]["years"] == pytest.approx([22.85831622, 22.77344285, 35.09924709])
    assert rates["all_events"]["rates"] == pytest.approx([1381.044776, 1129.034524, 447.020335])


def test_terms_stay_text_in_every_form(tmp_path):
    events = EVENTS.replace({"pt": {"Wheeze": "=SUM(A1) <b>$x$</b>"}})
    folder = run(tmp_path, events=events)
    assert statuses(folder) == ["done"] * 5
    assert "<b>$x$" not in folder.report_html.read_text()
    assert "<b>" not in (folder.figures / "plot.svg").read_text()
    assert b"=SUM(A1) &lt;b&gt;" in zipfile.ZipFile(folder.report_docx).read("word/document.xml")
    for name in ("events", "treated", "serious"):
        assert ",'=SUM(A1)" in f",{(folder.tables / f'{name}.csv').read_text()}".replace("\n", ",")


def test_a_trial_with_no_events_yet(tmp_path):
    empty = [(f"{name}.csv", f"{name}.csv, may_be_empty: true") for name in ("events", "labs")]
    folder = run(tmp_path, "", *empty, events=EVENTS[:0], labs=HARMS["labs"][:0])
    assert statuses(folder) == ["done"] * 5
    assert "Any event,0 (0),0,5,0.0,0 (0),0,3,0.0" in (folder.tables / "events.csv").read_text()


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_blinding_withholds_listings_and_the_treatment_received(tmp_path, blinding):
    folder = run(tmp_path, f"blinding: {blinding}", ("known(arm)", "id != 'p10'"))
    assert statuses(folder) == ["done", "withheld", "done", "done", "withheld"]
    for path in (folder.summaries, *folder.tables.iterdir(), *folder.figures.glob("*.svg")):
        assert not re.search(r"placebo|drug|\bp[15]\b", path.read_text(), re.I), path


@pytest.mark.parametrize("withheld", ["events, labs, given", "grade, soc, value, days, given"])
def test_blinding_withholds_what_reads_a_withheld_column(tmp_path, withheld):
    more = f"blinding: masked\nwhen_blinded: {{withhold: [{withheld}]}}"
    assert statuses(run(tmp_path, more)) == ["withheld"] * 5


def test_check_names_each_mistake_and_its_line(tmp_path):
    path = write_plan(tmp_path, REPORT, "harms", design=DESIGN, **HARMS)
    for old, new in (("worst: grade", "worst: grad"), ("[id, pt]", "[id, term]")):
        edit(path, old, new)
    told = "\n".join(check(path).mistakes)
    assert re.search(r'line 16.*no column "grad"', told)
    assert re.search(r'serious.*no column "term"', told)


def test_the_plot_has_a_figure_for_each_arm_and_page(tmp_path):
    patients = PATIENTS.assign(arm=PATIENTS["arm"].mask(PATIENTS["id"] == "p3", "high"))
    terms = [f"A term with a very long name indeed, number {n}" for n in range(40)]
    events = pd.DataFrame({"id": "p1", "pt": terms})
    report = "{figures: {it: {risk_differences: pt, table: events, label: Risks}}}"
    exhibits = document(tmp_path, report, patients=patients, events=events).exhibits
    figures = [one for one in exhibits if isinstance(one, Figure) and one.name == "it"]
    assert [figure.title for figure in figures] == [
        f"Risks: {arm} against Placebo{page}"
        for arm in ("Drug", "High")
        for page in ("", " (continued)")
    ]
    for figure in figures:
        with drawn(figure.draw) as sheet:
            assert sheet.y < 9
            assert all(0 <= line.x <= WIDTH for line in sheet.lettering)


def test_the_plot_draws_the_tables_numbers(tmp_path):
    report = f"{{figures: {{it: {{risk_differences: [], {EMERGENT}}}}}}}"
    (figure,) = (one for one in document(tmp_path, report).exhibits if one.name == "it")
    with drawn(figure.draw) as sheet:
        dots, forest = sheet.figure.axes
        assert [line.get_xdata()[0] for line in dots.lines] == [75, 50]
        limits = forest.collections[0].get_segments()[0][:, 0]
        assert limits == pytest.approx([-31.95572515, 65.52866603])
        assert "25.0 (−32.0 to 65.5)" in [line.text for line in sheet.lettering]


def test_one_group_has_nothing_to_plot(tmp_path):
    patients = PATIENTS.assign(given="drug")
    report = "{figures: {it: {risk_differences: pt, table: events, treatment: given}}}"
    sections = document(tmp_path, report, patients=patients).sections
    texts = (getattr(block, "text", "") for section in sections for block in section.blocks)
    assert any("fewer than two groups" in text for text in texts)
