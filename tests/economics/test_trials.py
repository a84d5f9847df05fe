"""Whole evaluations: the 65 trial's against its simulator's record, and the real PBS trial."""

import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prespec.analyse.cohort import Cohort
from prespec.analyse.imputation import NUMBER, complete
from prespec.derive.stage import apply_derivation
from prespec.methods.economics.run.evaluation import EconomicRun
from prespec.plan.load import load_plan
from prespec.storage.datasets import Tables
from tests.plans import EVERY_STAGE, run_jobs
from tests.trials import SHARED, needs_shared
from tests.workflow.example_plans import PLANS, derived, plan_of

pytestmark = pytest.mark.usefixtures("thumbnails")

OUTCOMES = ["cost_90", "cost_365", "qalys_90", "qalys_365"]


def test_the_65_trials_costs_and_qalys_are_the_simulators():
    tables, truth = derived("trial65", patients=800, effect=1.0, missingness=0)
    columns = [*OUTCOMES, "utility_90", "utility_365"]
    found = tables["patients"].frame[columns].to_numpy()
    assert found == pytest.approx(truth[columns].to_numpy(), rel=1e-9, abs=1e-9, nan_ok=True)


def economic_plan(folder, example, datasets, evaluations):
    """With a large effect, half as many gaps again as usual, and none of the clinical analyses."""
    plan, path = plan_of("trial65"), folder / "plan.yaml"
    economic = ("value_", "after_", "resource_use", "utilities", "economic")

    def without(names):
        return ", ".join(f"{n}: null" for n in names if not n.startswith(economic))

    path.write_text(
        f"""
extends: {PLANS / "trial65.yaml"}
id: economic
example: {{{example}, effect: 1, missingness: 1.5}}
imputations: {{{without(plan.imputations)}, economic: {{datasets: {datasets}}}}}
analyses: {{{without(plan.analyses)}}}
claims: null
confirm: false
economics: {{adjust: null, evaluations: {evaluations}}}
report:
  tables: {{{without(plan.report.tables)}}}
  figures: {{{without(plan.report.figures)}}}
  sections: {{{without(plan.report.sections)}}}
"""
    )
    return path


@pytest.fixture(scope="module")
def trial65(tmp_path_factory):
    folder, one_subgroup = tmp_path_factory.mktemp("65"), "{value_90: {subgroups: {by: [sepsis]}}}"
    return run_jobs(economic_plan(folder, "patients: 1200", 5, one_subgroup), only=EVERY_STAGE)


def imputed(plan, patients):
    numbers = count(1.0)

    def recompute(filled):
        numbered = replace(filled, frame=filled.frame.assign(**{NUMBER: next(numbers)}))
        tables = Tables("id", {"patients": numbered})
        for key in (key for key in plan.derive if key in plan.imputations["economic"].recompute):
            apply_derivation(plan, key, tables, Path)
        return tables["patients"]

    return {"economic": complete(plan, "economic", Tables("id", {"patients": patients}), recompute)}


def test_the_increments_are_unbiased_over_seeds(tmp_path):
    """Eight trials of 700 patients, cut from one simulation and each imputed with its own seed.

    Against the same patients' true values, only the gaps' share of the error is left.
    """
    whole, errors = load_plan(economic_plan(tmp_path, "patients: 700", 2, "{}")), []
    # The crosswalk's donors span the whole simulation, and play no part here.
    steps = whole.imputations["economic"].recompute
    steps[:] = [key for key in steps if "crosswalk" not in key]
    tables, record = derived("trial65", patients=5600, effect=1.0, missingness=1.5)
    for seed in range(8):
        plan, rows = whole.model_copy(update={"seed": seed}), np.arange(5600) % 8 == seed
        everyone, truth = tables["patients"], record[rows].groupby("arm")
        patients = replace(everyone, frame=everyone.frame[rows].reset_index(drop=True))
        completed = imputed(plan, patients)
        errors.append({})
        for day, model in [(90, "base_case"), (365, "base_case"), (365, "lin")]:
            cohort = Cohort.of(plan, f"value_{day}", Tables("id", {"patients": patients}))
            run = EconomicRun(cohort, model, {}, completed.get, {})
            run.run()
            assert run.rows[0]["status"] == "ok", run.rows[0]["notes"]
            for role, column in (("cost", f"cost_{day}"), ("effect", f"qalys_{day}")):
                true = truth[column].mean()
                found = {(row["measure"], row["arm"]): row.get("estimate") for row in run.rows}
                increment = found[f"incremental_{role}", cohort.arms[1]]
                errors[-1][model, column, "increment"] = increment - np.diff(true)[0]
                level = np.mean([found[f"mean_{role}", arm] for arm in cohort.arms])
                errors[-1][model, column, "level"] = level - true.mean()
    table = pd.DataFrame(errors).agg(["mean", "sem"]).T
    # A family of t tests, at 1% for all of them together.
    limit = stats.t.isf(0.005 / len(table), len(errors) - 1)
    assert (table["mean"].abs() < limit * table["sem"]).all(), table


def test_no_imputed_cost_is_below_what_had_accrued(trial65):
    seen = pd.read_parquet(trial65.folder.derived / "patients.parquet").set_index("id")
    drawn = pd.read_parquet(trial65.folder.imputed("economic"))
    seen = seen.loc[drawn.id].reset_index()
    first_stay = seen[["accrued_critical_care", "accrued_ward"]].sum(axis=1)
    assert (drawn.cost_first_stay >= first_stay).all()
    for period in ("early", "late"):
        accrued = seen[f"accrued_readmitted_{period}"]
        assert (accrued[seen[f"cost_readmitted_{period}"].isna()] > 0).any()
        assert (drawn[f"cost_{period}"] >= accrued - 1e-6).all()


def test_complete_cases_would_have_missed_the_truth(trial65):
    truth = pd.read_csv(trial65.folder.exports / "trial65" / "truth.csv").groupby("arm").qalys_365
    means = trial65.rows(analysis="value_365", model="complete_cases", measure="mean_effect")
    assert (means.ci_high.to_numpy() < truth.mean()).all()


def test_every_economic_clause_is_done(trial65):
    clauses = pd.read_csv(trial65.folder.clauses).set_index("clause").status
    assert clauses[[f"65-{number}" for number in range(29, 38)]].eq("done").all()
    assert clauses[["65-28", "65-38"]].isin(["done", "partial"]).all()
    assert (trial65.estimates.status != "failed").all()


def test_the_report_shows_the_rows_own_numbers(trial65):
    def table(name):
        return (trial65.folder.tables / f"{name}.csv").read_text(encoding="utf-8")

    from prespec.report import formats

    interaction = trial65.row(model="by_sepsis", measure="interaction")
    assert f"interaction: {formats.p_statement(interaction.p_value)}" in table("value_90.subgroups")
    benefit = trial65.row(analysis="value_lifetime", model="base_case", measure="net_benefit")
    limits = map(formats.fixed, (benefit.estimate, benefit.ci_low, benefit.ci_high))
    assert "{} ({} to {})".format(*limits) in table("value_lifetime.results")
    assert "XC01Z,day,invented,GBP,2018,2300" in table("resource_use.unit_costs")


# The cluster-randomised PBS trial (Hassiotis et al.), from the R package missingHE.
PBS = """\
schema: 1
id: pbs
sources: {patients: {path: pbs.csv}}
design: {id: id, arm: trt, control: 1, site: site}
derive:
  qalys: {qalys: {0: utility_1, 182.5: utility_2, 365: utility_3}}
  cost: {expr: cost_2 + cost_3}
covariates: {baseline: [age, utility_1, cost_1]}
imputations:
  gaps:
    variables: [utility_1, utility_2, utility_3, cost_1, cost_2, cost_3]
    predictors: [age]
    recompute: [qalys, cost]
economics:
  currency: GBP
  willingness_to_pay: 20000
  adjust: baseline
  imputation: gaps
  evaluations:
    one_year:
      cost: cost
      effect: qalys
      site: random
      sensitivity:
        single_level: {site: none, complete_cases: true}
        gamma: {cost_distribution: gamma}
"""


@needs_shared
def test_pbs_from_a_short_plan(tmp_path):
    (tmp_path / "plan.yaml").write_text(PBS)
    shutil.copy(SHARED / "trials" / "pbs" / "data.csv", tmp_path / "pbs.csv")
    run = run_jobs(tmp_path / "plan.yaml", only=EVERY_STAGE)
    base = run.row(model="base_case", measure="net_benefit")
    assert (base.status, base.n, base.imputations) == ("ok", 244, 20)
    assert "Acceptability curve" in (run.folder.figures / "one_year.plane.svg").read_text()
    # systemfit, as for the method sur
    plain = run.row(model="single_level", measure="net_benefit")
    assert (plain.estimate, plain.se, plain.n) == pytest.approx(
        (-684.73154, 925.557324, 204), rel=1e-6
    )
