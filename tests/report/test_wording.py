"""What a reader is told: the prescribed test, visits by name, and footnotes in plain words."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from prespec.messages.catalogue import Evidence, Say
from prespec.plan.load import load_plan
from prespec.report.english.expressions import English
from prespec.report.notes import ReportVoice
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.plans import EVERY_STAGE, run_jobs, write_plan

BODY = """
    labels: {diabetes: Diabetes, weekly.dose: {label: Dose, unit: mg}}
    covariates: {baseline: [diabetes]}
    analyses:
      died:
        outcome: {column: died}
        main: exact
        models: {crude: {method: risk}, exact: {method: fisher}}
      score:
        outcome: {column: score}
        models:
          adjusted: {method: linear, adjust: baseline, site: random}
          ranks: {method: mann_whitney, only_if: shapiro_p(outcome) < 0.05}
      dose:
        outcome: {table: weekly, column: dose, visit: week}
        models: {slopes: {method: longitudinal, visits: linear}}
    report:
      tables: {adjusted_only: {analyses: [score]}}
"""


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    """The 65 trial's published deaths. Each site has the same scores."""
    counts = {"treated": (500, 1221), "control": (544, 1242)}
    rows = [(arm, int(n < deaths)) for arm, (deaths, size) in counts.items() for n in range(size)]
    patients = pd.DataFrame(rows, columns=["arm", "died"]).rename_axis("id").reset_index()
    number = patients.id
    patients = patients.assign(site=number % 3, score=(number // 3 % 7) ** 3)
    patients["diabetes"] = (number // 3 % 2).where(number >= 6)
    weekly = pd.DataFrame({"id": np.repeat(number[::20], 3)}).assign(
        week=lambda table: np.arange(len(table)) % 3,
        dose=lambda table: np.random.default_rng(1).normal(size=len(table)),
    )
    design = "{id: id, arm: arm, control: control, site: site}"
    path = write_plan(
        tmp_path_factory.mktemp("wording"), BODY, design=design, patients=patients, weekly=weekly
    )
    folder = run_jobs(path, only=[s for s in EVERY_STAGE if s not in ("report", "finish")]).folder
    write_json(folder.work / "state.json", {})
    return build_document(Trial.read(load_plan(path), folder))[0]


def table(document, name):
    return next(one for one in document.exhibits if one.file == f"tables/{name}.csv")


def cells(document, name):
    return {row.cells[0].text: row.cells[-1].text for row in table(document, name).rows}


def test_the_prescribed_test_gives_the_only_p_value(document):
    assert document.front[2].text.endswith(
        "risk difference −2.9 percentage points (95% CI −6.8 to 1.1); "
        "Fisher’s exact test, P = 0.15."
    )
    found = cells(document, "died.results")
    assert (found["Risk ratio"], found["Fisher’s exact test"]) == ("", "0.15")


def test_footnotes_are_plain_and_the_evidence_is_in_the_supplement(document):
    assert list(table(document, "score.results").letters)[1:] == [
        "Leaves out 6 patients with an outcome, for whom “Diabetes” is missing. "
        "The variance between sites is estimated at zero.",
        "Run, by the plan's rule.",
    ]
    evidence = cells(document, "methods.decisions")["Mann–Whitney test"]
    assert evidence.endswith("Shapiro–Wilk test of the outcome, P < 0.001.")


def test_a_difference_in_slopes_is_stated_once_with_its_unit(document):
    names = list(cells(document, "dose.results"))
    assert names[-2:] == [
        "Difference in means, mg, over all visits",
        "Difference in slopes, mg per week",
    ]
    sections = (one for top in document.sections for one in top.sections)
    assert "difference in slopes" in next(s for s in sections if s.title == "Dose").blocks[0].text


def test_an_outcome_table_has_no_empty_column(document):
    header = [cell.text for cell in table(document, "adjusted_only").header[0].cells]
    assert header[3:] == ["No. analysed", "Adjusted effect\n(95% CI)", "P value"]


def test_visits_are_called_by_their_labels(everything):
    names = list(cells(everything.document, "pressure.results"))
    assert names[1:4] == ["Admission", "Day 2", "End of the infusion"]
    assert any(name.endswith(", End of the infusion") for name in names)
    assert ">Admission<" in (everything.folder.figures / "pressure.visits.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("note", "in_csv", "in_report"),
    [
        (
            Say.lacks_covariate(n=1, columns=list("abcd")),
            "Leaves out 1 patient with an outcome but no a or b or c or d.",
            "Leaves out 1 patient with an outcome, for whom one of 4 covariates is missing.",
        ),
        (
            Say.lacks_covariate(n=2, columns=["BL.PD.avg", "a or b"]),
            "Leaves out 2 patients with an outcome but no BL.PD.avg or a or b.",
            "Leaves out 2 patients with an outcome, for whom “BL.PD.AVG” or “A OR B” is missing.",
        ),
        (
            Evidence.icc(call="icc(qalys)", column="qalys", value=0.0093402),
            "icc(qalys) = 0.00934",
            "the ICC of “QALYS” is 0.00934",
        ),
        (
            Evidence.shapiro_p(call="shapiro_p(residuals)", column="residuals", value=0.05012),
            "shapiro_p(residuals) = 0.05012",
            "Shapiro–Wilk test of the residuals, P = 0.0501",
        ),
        (
            Evidence.diverges(columns=["age", "{sex}"]),
            "a coefficient of age, {sex} diverges",
            "a coefficient of “AGE”, “{SEX}” diverges",
        ),
        (
            Evidence.summary(call="skewness(outcome)", value=-1.5),
            "skewness(outcome) = -1.5",
            "the skewness of the outcome is −1.5",
        ),
        (
            Evidence.judged(condition="sd(age) < 2", holds="false", evidence="why"),
            "sd(age) < 2 is false: why",
            "it is false that the standard deviation of “AGE” is less than 2: why",
        ),
    ],
)
def test_a_note_is_worded_for_the_csv_and_for_the_report(note, in_csv, in_report):
    columns = SimpleNamespace(english=lambda: English(str.upper))
    trial = SimpleNamespace(label=str.upper, named_columns=columns)
    assert (str(note), ReportVoice(trial).say(note)) == (in_csv, in_report)
