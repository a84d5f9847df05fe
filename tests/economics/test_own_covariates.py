"""Covariates for cost or effect alone, small samples, and what the report says of an evaluation."""

import numpy as np
import pandas as pd
import pytest

from prespec.analyse.result import Effect
from prespec.economics.means import LeastSquares
from prespec.economics.own_covariates import fit_own_covariates
from prespec.messages.errors import PrespecError
from prespec.methods.economics.options import NET_BENEFIT
from prespec.methods.economics.report.measurement import measurement
from prespec.methods.economics.run.small_sample import add_small_sample
from prespec.plan.load import load_plan
from prespec.stats.results import Estimate
from tests.economics.toy import design, toy
from tests.plans import EVERY_STAGE, run_jobs, write_plan
from tests.workflow.example_plans import plan_of

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: arm, control: 0, site: site}"
PLAN = """
derive:
  area: {expr: (first + second) / 2}
  gap: {expr: 0.7 if id < 10 else qalys / 2}
populations: {few: {where: id < 30}, old: {where: age > 70}}
covariates: {both: [age], of_cost: [time], of_effect: [with_zeros, sex]}
imputations: {gaps: {variables: [first, second], recompute: area, datasets: 3, rounds: 2}}
economics:
  willingness_to_pay: 20000
  adjust: both
  evaluations:
    own:
      cost: cost
      effect: qalys
      adjust_cost: of_cost
      adjust_effect: of_effect
      comparisons: [t_test, linear]
      subgroups: [sex]
      sensitivity:
        clustered: {site: cluster}
        random: {site: random}
        gamma: {cost_distribution: gamma}
        imputed: {effect: area, imputation: gaps}
        unadjusted: {adjust: null}
        ceiling: {effect: gap, effect_distribution: gamma, effect_ceiling: 0.7}
    small: {cost: cost, effect: qalys, population: few, subgroups: [sex], role: primary}
    due:
      cost: cost
      effect: area
      imputation: gaps
      complete_cases_among: old
      comparisons: [t_test]
      sensitivity: {complete: {complete_cases: true}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = write_plan(tmp_path_factory.mktemp("own"), PLAN, "toy", design=DESIGN, patients=toy())
    return run_jobs(path, only=EVERY_STAGE)


def pair(run, model, column="estimate"):
    measures = "incremental_cost", "incremental_effect"
    return [run.row(analysis="own", model=model, measure=one)[column] for one in measures]


def test_own_covariates_agree_with_r(run):
    # systemfit(list(cost ~ arm + age + time, qalys ~ arm + age + with_zeros + sex), "SUR",
    #   methodResidCov = "noDfCor"); then its scores summed by site
    assert pair(run, "base_case") == pytest.approx([599.664032847, 0.038494120517], rel=1e-7)
    assert pair(run, "base_case", "se") == pytest.approx([240.31303399, 0.010335317427], rel=1e-7)
    assert pair(run, "clustered", "se") == pytest.approx([223.43944634, 0.0088989971864], rel=1e-7)
    # glm(cost ~ arm + age + time, Gamma("log")), averaged over the patients; and lm
    assert pair(run, "gamma") == pytest.approx([579.25618917, 0.037585844765], rel=1e-6)


def test_other_models_take_every_covariate_and_say_so(run):
    assert pair(run, "linear")[0] == pytest.approx(619.43902435)  # lm, with all four
    assert (run.estimates.status == "ok").all()
    for model in ("linear", "random"):
        assert "both are adjusted for time, with_zeros, sex" in pair(run, model, "notes")[0]
    assert "Only the cost is adjusted for time" in pair(run, "imputed", "notes")[0]
    assert pair(run, "unadjusted") == pytest.approx(pair(run, "t_test"))


def test_the_same_covariates_twice_are_least_squares():
    (x, scenarios), y = design(), toy()[["cost", "qalys"]].to_numpy()
    own = fit_own_covariates(x, np.ones((2, 2), bool), y, scenarios)
    plain = LeastSquares.of(x, scenarios).means(y)
    assert own.covariance == pytest.approx(plain.covariance)
    for key in ("intercepts", "coefficients"):
        assert own.parameters[key] == pytest.approx(plain.parameters[key])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("[rcs(age)]", "Write them alike"),
        ("[cost]", "the arm or the outcome"),
        ("{terms: [time], drop_diverging: true}", "only adjust follows"),
    ],
)
def test_mistakes_in_own_covariates(tmp_path, terms, message):
    body = PLAN.replace("of_cost: [time]", f"of_cost: {terms}")
    with pytest.raises(PrespecError, match=message):
        load_plan(write_plan(tmp_path, body, "toy", design=DESIGN, patients=toy()))


def test_the_ceiling_is_not_called_zero(run):
    assert "values at the ceiling of 0.7" in pair(run, "ceiling", "notes")[1]


def test_complete_cases_keep_to_those_who_were_due(run):
    due = toy().query("age > 70").dropna()
    sizes = run.rows(analysis="due", measure="net_benefit").set_index("model").n
    assert sizes.to_dict() == {
        "base_case": 300,
        "t_test": 300,
        "t_test_complete_cases": len(due),
        "complete": len(due),
    }


def test_small_samples_get_the_exact_interval(run):
    # lm(20000 * qalys - cost ~ arm + age, d[1:30, ]); anova for arm:sex
    row = run.row(analysis="small", model="base_case", measure="net_benefit")
    found = row[["small_sample_ci_low", "small_sample_ci_high", "small_sample_p_value"]]
    assert found.tolist() == pytest.approx([-2383.6585024, 3668.7144176, 0.66655376066])
    test = run.row(analysis="small", measure="interaction")
    assert test.small_sample_p_value == pytest.approx(0.46429913513)
    assert pd.isna(pair(run, "base_case", "small_sample_se")).all()


def test_the_small_sample_test_holds_its_level():
    from scipy import stats

    rng, rejected = np.random.default_rng(1), np.zeros(2)
    for _ in range(2000):
        x = np.column_stack([np.arange(30) % 2, rng.normal(size=(30, 3))])
        y = np.column_stack([rng.lognormal(8, 0.7, 30), rng.normal(0.5, 0.15, 30)])
        means = LeastSquares.of(x, [np.zeros((1, 4)), np.eye(1, 4)]).means(y)
        values, covariance = means.contrast(np.array([-1.0, 1.0]))
        w = np.array([-1, 20000])
        effect = Effect(NET_BENEFIT, "", Estimate(w @ values, np.sqrt(w @ covariance @ w)))
        add_small_sample([effect], 30, 5)
        both = effect.estimate, effect.small_sample
        rejected += [2 * stats.t.sf(abs(one.value / one.se), one.df) < 0.05 for one in both]
    assert rejected[0] / 2000 > 0.07
    assert rejected[1] / 2000 == pytest.approx(0.05, abs=0.015)  # three simulation errors


def test_a_primary_evaluation_leads_the_report_with_both_verdicts(tmp_path):
    body = """
    covariates: {both: [age]}
    analyses: {death: {role: primary, outcome: {column: died}, models: {exact: {method: fisher}}}}
    economics:
      willingness_to_pay: 20000
      adjust: both
      evaluations: {value: {cost: cost, effect: qalys, role: primary, sensitivity: {again: {}}}}
    """
    # R's lm has the difference 642.5 with SE 1474.9, so this makes t = 1.99 on 27 df.
    patients = toy()[:30].assign(cost=lambda d: d.cost - 2292.5 * d.arm)
    path = write_plan(tmp_path, body, "toy", design=DESIGN, patients=patients)
    folder = run_jobs(path, only=EVERY_STAGE).folder
    front = folder.estimates.with_name("report.html").read_text().partition("Needs attention")[0]
    assert "The model has 30 patients" in front
    assert "The small-sample test differs for the incremental net benefit" in front
    assert "Small-sample interval" in (folder.tables / "value.sensitivity.csv").read_text()


def test_the_instrument_and_the_qalys_assumptions_come_from_the_derivations():
    plan = plan_of("trial65")
    told = " ".join(measurement(plan, "qalys_365"))
    for part in ("EQ-5D-5L", "England", "days 0, 90 and 365", "by day 90", "not discounted"):
        assert part in told
    mapped = measurement(plan, "crosswalk_qalys_90")[0]
    assert "van Hout" in mapped
    assert "England" not in mapped
    assert measurement(plan, "age") == []
