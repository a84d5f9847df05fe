"""Pairs of arms, trends with dose, least-squares means and median times. Values are R 4.2.2's."""

import pytest

from prespec import check, load_plan
from prespec.cli import main
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.records import read_record
from tests.plans import EVERY_STAGE, run_jobs, run_plan, write_plan
from tests.trials import SHARED, needs_shared

pytestmark = pytest.mark.usefixtures("thumbnails")

BODY = """
    covariates: {set: [rcs(age), categorical(extent)]}
    imputations: {gaps: {variables: [nodes], predictors: [age, extent], datasets: 2, rounds: 1}}
    analyses:
      death:
        outcome: {time: time, event: status}
        models:
          all: {method: cox, adjust: set, contrasts: all}
          named: {method: cox, contrasts: [Lev vs Lev+5FU], trend: {Obs: 0, Lev: 1, Lev+5FU: 3}}
      nodes:
        outcome: {column: nodes}
        models:
          means: {method: linear, adjust: set, means: true}
          pooled: {method: t_test, contrasts: all, imputation: gaps, bootstrap: {resamples: 100}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_plan(tmp_path_factory.mktemp("contrasts"), BODY, "colon")


def test_other_arms_are_compared_with_each_other(run):
    row = run.row(model="all", contrast="Lev+5FU vs Lev")
    assert (row.estimate, row.se) == pytest.approx((0.705641256, 0.120050706))
    assert run.row(model="named", contrast="Lev vs Lev+5FU").estimate == pytest.approx(1.41209274)


def test_a_pair_is_pooled_and_resampled_as_itself(run):
    rows = run.rows(model="pooled").set_index("contrast")
    pair = rows.loc["Lev+5FU vs Lev"]
    assert pair.estimate == pytest.approx(
        rows.estimate["Lev+5FU vs Obs"] - rows.estimate["Lev vs Obs"]
    )
    assert pair.interval == "percentile bootstrap"
    assert pair.ci_low != rows.ci_low["Lev+5FU vs Obs"]


def test_trend_with_dose(run):
    assert run.row(measure="trend").p_value == pytest.approx(0.00097298619)


def test_least_squares_means(run):
    row = run.row(measure="least_squares_mean", contrast="Lev")
    assert (row.estimate, row.se) == pytest.approx((2.999866931, 0.332895122))


def test_median_times(run):
    medians = [one["median_time"] for one in read_record(run.folder.analysis("death"))["summary"]]
    assert medians == [[2083, 1548, 2552], [2152, 1509, None], [None, 2725, None]]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("contrasts: [Lev vs Levi]", 'no arm "Levi"'),
        ("contrasts: [Obs vs Lev]", "never the control first"),
        ("trend: {Obs: 0, Lev: 1}", 'needs the dose of the arm "Lev+5FU"'),
        ("contrasts: all, subgroup: sex", "cannot be combined with a subgroup"),
        ("contrasts: every", "all"),
    ],
)
def test_mistakes(tmp_path, options, said):
    models = f"{{m: {{method: linear, {options}}}}}"
    body = f"analyses: {{a: {{outcome: {{column: age}}, models: {models}}}}}"
    (mistake,) = check(write_plan(tmp_path, body, "colon")).mistakes
    assert said in mistake


def test_blinding_withholds_a_model_that_names_an_arm(tmp_path):
    run = run_plan(tmp_path, BODY + "    blinding: masked\n", "colon")
    assert set(run.rows(model="named").status) == {"skipped"}
    assert "C vs B" in set(run.rows(model="all").contrast)


@needs_shared
def test_the_cdisc_pilot_gives_its_published_figures(tmp_path):
    assert main(["init", str(tmp_path), "--example", "cdisc", "--from", str(SHARED / "cdisc")]) == 0
    run = run_jobs(tmp_path / "plan.yaml", only=EVERY_STAGE)
    effects = run.rows(measure="mean_difference")
    assert effects.estimate.round(1).tolist() == [-0.5, -1.0, -0.5]
    assert effects.se.round(2).tolist() == [0.82, 0.84, 0.84]
    assert effects.p_value.round(3).tolist() == [0.569, 0.233, 0.520]
    assert round(run.row(measure="trend").p_value, 3) == 0.245
    assert run.rows(measure="least_squares_mean").estimate.round(2).tolist() == [2.47, 2.01, 1.47]
    document = build_document(Trial.read(load_plan(tmp_path / "plan.yaml"), run.folder))[0]
    tables = (one for one in document.exhibits if one.kind == "Table")
    cells = {
        row.cells[0].text.lower(): [c.text for c in row.cells[1:]] for t in tables for row in t.rows
    }

    def counts(name):
        """Low dose, high dose and placebo."""
        (found,) = (texts for label, texts in cells.items() if label.startswith(name))
        return [int(text.split()[0]) for text in found]

    assert counts("any event")[:6] == [77, 412, 76, 433, 65, 281]
    assert counts("cardiac disorders")[:6] == [13, 30, 15, 30, 12, 26]
    assert counts("application site pruritus")[:6] == [22, 32, 22, 35, 6, 10]
    assert counts("stopped for an adverse event")[:3] == [44, 40, 8]
    medians = cells["median time to the event (95% ci), days"]
    assert medians == ["33 (27 to 48)", "36 (23 to 46)", "not reached"]
