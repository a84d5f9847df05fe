"""Factorial trials. Expected figures are from figures.R."""

import re
from math import exp

import pytest
import yaml

from prespec import load_plan
from prespec.commands.check import check
from prespec.messages.errors import PrespecError
from prespec.provenance.post_hoc import Comparison, Version
from prespec.report.document import Paragraph, Table
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.confirmations import Confirmed
from prespec.storage.files import write_json
from tests.confirm.r.running import assert_confirmed, in_both, needs_r
from tests.factorial import trial
from tests.plans import WITHOUT_REPORT, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

PLAN = """\
covariates: {baseline: [age]}
populations: {older: {where: age > 50}}
imputations: {gaps: {variables: [later], predictors: [score, age], datasets: 2, rounds: 1}}
analyses:
  relapse:
    role: primary
    outcome: {column: relapse}
    models:
      adjusted: {method: logistic, adjust: baseline}
      test: {method: chi_square}
  alone:
    factor: drug
    other_factors: ignore
    interaction: false
    outcome: {column: relapse}
    models: {adjusted: {method: logistic, adjust: baseline}}
  score: {factor: drug, outcome: {column: score}, models: {test: {method: t_test}}}
  later:
    factor: diet
    population: older
    outcome: {column: later}
    models:
      imputed: {method: linear, adjust: baseline, imputation: gaps, tipping_point: {treated: [-3]}}
      weighted: {method: linear, weights: {adjust: baseline}}
  cells: {factor: cell, outcome: {column: score}, models: {each: {method: linear}}}
multiplicity: {both: {procedure: holm, of: [relapse_drug, relapse_diet]}}
"""
DEATH = """\
analyses:
  death:
    factor: drug
    outcome: {time: time, event: died}
    models:
      cox: {method: cox, margin: {at: 1.3, better: lower}}
      test: {method: logrank}
"""
STAGES = (*WITHOUT_REPORT, "describe", "confirm")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return trial.write(tmp_path_factory.mktemp("factorial"), PLAN)


@pytest.fixture(scope="module")
def run(path):
    return run_jobs(path, only=STAGES)


@pytest.fixture(scope="module")
def document(path, run):
    write_json(run.folder.work / "state.json", {})
    return build_document(Trial.read(load_plan(path), run.folder))[0]


def assert_ratio(row, log_ratio, se):
    assert (row.estimate, row.se) == pytest.approx((exp(log_ratio), se), rel=1e-6)


def test_each_factor_is_adjusted_for_the_other(run):
    def row(analysis, contrast):
        return run.row(analysis=analysis, model="adjusted", contrast=contrast)

    assert_ratio(row("relapse_drug", "Zorvastat vs Placebo"), -0.26867464338, 0.22640102319)
    assert_ratio(row("relapse_diet", "Lowsalt vs Usual"), 0.98987676356, 0.28010601287)
    assert_ratio(row("relapse_diet", "Nordic vs Usual"), 0.47761887733, 0.27858898407)
    assert_ratio(row("alone", "Zorvastat vs Placebo"), -0.348177904, 0.22007459361)
    assert run.row(analysis="relapse_drug", model="test").p_value == pytest.approx(0.271777973)


def test_the_interaction_and_the_effect_at_each_level(run):
    for analysis in ("relapse_drug", "relapse_diet"):
        test = run.row(analysis=analysis, measure="interaction")
        assert test.p_value == pytest.approx(0.3680259817, rel=1e-6)
    assert_ratio(run.row(analysis="relapse_drug", level="Usual"), -0.70188151158, 0.41016605343)
    assert_ratio(run.row(analysis="relapse_drug", level="Nordic"), -0.24781596794, 0.38687026618)
    assert set(run.rows(analysis="alone").model) == {"adjusted"}


def test_three_factors_with_a_margin(tmp_path):
    run = run_jobs(trial.write(tmp_path, DEATH, trial.THREE))
    assert_ratio(run.row(model="cox", measure="hazard_ratio"), -0.1561804309, 0.1228399976)
    assert run.row(measure="non_inferiority").significant
    expected = {"interaction_diet": 0.002162938583, "interaction_coach": 0.8698458527}
    for model, p_value in (expected | {"test": 0.2092362453}).items():
        assert run.row(model=model, contrast="overall").p_value == pytest.approx(p_value, rel=1e-6)


def test_the_cell_predicts_so_imputation_keeps_the_interaction(path, run):
    assert not run.rows(analysis="later").notes.str.contains("imputed together|by_arm").any()
    assert check(path).warnings == []


def test_python_confirms_it(path, run):
    for name in load_plan(path).analyses:
        for one in Confirmed.read(run.folder.confirmed_in_python(name)).rows:
            # No library has the stratified test of three diets.
            lacking = (name, one.model) == ("relapse_diet", "test")
            assert one.status == ("unavailable" if lacking else "agrees"), one


@needs_r
def test_r_confirms_it(path):
    assert_confirmed(in_both(path))


def test_the_table_of_cells(document):
    (table,) = (one for one in document.exhibits if one.name == "relapse_drug.cells")
    cells = zip(table.header[0].cells[1:], table.rows[0].cells[1:], strict=True)
    assert {head.text.partition("\n")[0]: cell.text.split()[0] for head, cell in cells} == {
        "Zorvastat + Lowsalt": "30/52",
        "Zorvastat + Nordic": "20/45",
        "Zorvastat + Usual": "18/65",
        "Placebo + Lowsalt": "40/71",
        "Placebo + Nordic": "38/77",
        "Placebo + Usual": "21/50",
    }


def test_the_report_names_the_factor_and_what_is_ignored(document):
    first = next(b.text for b in document.front if isinstance(b, Paragraph) and "odds" in b.text)
    first = " ".join(first.split())
    assert first.startswith("Relapse (Drug): 68 of 162 patients (42.0%) in the Zorvastat group")
    assert "(adjusted P = 0.24). Interaction with Diet, for the odds ratio: P = 0.37." in first
    tables = {one.name: one for one in document.exhibits if isinstance(one, Table)}
    for name in ("score", "alone"):
        assert "ignoring Diet" in tables[f"{name}.results"].rows[-1].cells[0].text
    assert not any("ignoring" in r.cells[0].text for r in tables["relapse_drug.results"].rows)


def test_the_plan_as_written_out_is_the_same_plan(path):
    plan = load_plan(path)
    (again := path.with_name("again.yaml")).write_text(yaml.safe_dump(plan.dump(), sort_keys=False))
    assert load_plan(again) == plan


def test_factors_may_be_derived_and_come_from_an_allocation(tmp_path):
    patients = trial.patients()
    allocation = patients[["id"]].assign(group=patients.drug.str[0] + patients.diet.str[0])
    body = """\
derive:
  drug: {recode: group, map: {PU: Placebo, PL: Placebo, PN: Placebo, ZU: Z, ZL: Z, ZN: Z}}
  diet: {recode: group, map: {PU: Usual, PL: L, PN: N, ZU: Usual, ZL: L, ZN: N}}
covariates: {baseline: [age]}
analyses:
  relapse: {outcome: {column: relapse}, models: {m: {method: logistic, adjust: baseline}}}
"""
    design = trial.TWO.replace("{id: id,", "{id: id, allocation: lists,")
    patients = patients.drop(columns=["drug", "diet"])
    run = run_jobs(trial.write(tmp_path, body, design, patients=patients, lists=allocation))
    assert_ratio(run.row(analysis="relapse_drug", model="m"), -0.26867464338, 0.22640102319)


def _one(model, more=""):
    return f"analyses: {{a: {{{more}outcome: {{column: score}}, models: {{m: {model}}}}}}}\n"


@pytest.mark.parametrize(
    ("design", "body", "told"),
    [
        ("{id: id, factors: {drug: Placebo}}", "", "two or more"),
        ("{id: id, factors: [drug, diet]}", "", "column and its control"),
        ("{id: id, arm: drug, factors: {drug: Placebo, diet: Usual}}", "", "leave out arm"),
        ("{id: id, factors: {drug: Placebo, diet: usual}}", "", 'control arm "usual"'),
        ("{id: id, arm: age, factors: {drug: Placebo, diet: Usual}}", "", "another name"),
        (trial.TWO, _one("{method: risk, tipping_point: {shift: events}}"), "other_factors"),
        (
            trial.TWO,
            "report: {tables: {baseline: {by: [drug], rows: [age], test: true}}}",
            "chance",
        ),
        (trial.TWO, "derive: {cell: {expr: age}}\n", "made from design.factors"),
        (trial.TWO, _one("{method: linear}", "factor: drugs, "), 'no factor "drugs"'),
        (trial.TWO, _one("{method: linear, subgroup: drug}", "factor: drug, "), "compared here"),
        (trial.TWO, "covariates: {c: [diet]}\n" + _one("{method: linear, adjust: c}"), "Take it"),
        (
            "{id: id, arm: drug, control: Placebo}",
            _one("{method: linear}", "factor: drug, "),
            "only",
        ),
    ],
)
def test_mistakes(tmp_path, design, body, told):
    with pytest.raises(PrespecError, match=re.escape(told)):
        run_jobs(trial.write(tmp_path, body, design))


def test_an_empty_cell_is_queried(tmp_path):
    patients = trial.patients().query("drug == 'Placebo' or diet != 'Nordic'")
    queries = check(trial.write(tmp_path, _one("{method: linear}"), patients=patients)).queries
    assert any('cell "Zorvastat + Nordic"' in one.message for one in queries)


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("other_factors: ignore", "other_factors: adjust", {"alone"}),
        ("score: {factor: drug", "score: {factor: diet", {"score"}),
        (
            "diet: Usual",
            "diet: Nordic",
            {"relapse_drug", "relapse_diet", "alone", "score", "later", "cells"},
        ),
    ],
)
def test_a_change_since_the_lock_is_post_hoc(path, old, new, changed):
    (edited := path.with_name("edited.yaml")).write_text(path.read_text().replace(old, new))
    compared = Comparison(Version(load_plan(path)), Version(load_plan(edited)))
    assert {name for name, _ in compared.models} == changed
