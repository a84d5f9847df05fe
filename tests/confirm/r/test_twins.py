"""R and prespec agree on every method, with the options that they share."""

import numpy as np
import pandas as pd
import pytest

from prespec.confirm.r.twins import stated_reason, twin_of
from prespec.economics.decision import fieller
from prespec.methods import METHODS
from prespec.methods.economics.run.verdicts import joint_of
from prespec.plan.methods import Adjusted, Estimator, Regression, WeightedRegression
from prespec.stats.results import Estimate
from tests.confirm.r.running import assert_confirmed, each_in_both, needs_r
from tests.economics.toy import toy
from tests.methods.trial import model_of, outcome_of, tables, write_trial
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

GAPS = ["died", "count", "grade", "score", "cost", "days", "age"]


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_a_twin_or_says_why_not(name):
    assert stated_reason(METHODS[name], name) or twin_of(METHODS[name], name)


def three_arms():
    data = tables(size=180)
    patients, rng = data["patients"], np.random.default_rng(2)
    patients.loc[(patients.id % 3 == 0), "arm"] = "third"
    patients["score"] += patients.site / 5
    patients["died"] = rng.binomial(1, 0.2 + patients.site / 12)
    patients["days"] = (patients.days / (1 + patients.site / 3)).round() + 1
    for column in GAPS:
        patients.loc[rng.choice(len(patients), 8), column] = np.nan
    visits = data["visits"]
    left = (visits.id % 5 == 0) & (visits.week > 1 + visits.id % 2)
    visits["until_leaving"] = visits.value.mask(left)
    return data


def models_of(name, kind):
    """Several options at once, since faults hide where they meet."""
    adjust = {"adjust": "baseline"} if issubclass(kind, Adjusted) else {}
    options = {"plain": {}, "imputed": {"imputation": "chained", **adjust}}
    options |= {site: {"site": site, **adjust} for site in kind.sites if site != "none"}
    if issubclass(kind, Estimator) and name != "cost_effectiveness":
        options["resampled"] = {"bootstrap": {"resamples": 100}}
        if name != "cace":
            options["pairs"] = {"contrasts": "all", "overall_alpha": 0.01}
    if issubclass(kind, Regression):
        options["by_sex"] = {"subgroup": "sex", "site": kind.sites[:2][-1], "imputation": "chained"}
        options["by_age"] = {"subgroup": "rcs(age)", **adjust}
        options["fifths"] = {"subgroup": "age", "show": "quintiles"}
        options["doses"] = {"trend": {"control": 0, "treated": 1, "third": 4}, **adjust}
    if issubclass(kind, WeightedRegression):
        options["weighted"] = {"weights": {"adjust": "baseline", "stages": ["known(cost)"]}}
    own = {
        "linear": {"means": True, **adjust},
        "ordinal": {
            "medians_at": {"sex": "male"},
            "site": "cluster",
            "imputation": "chained",
            **adjust,
        },
        "t_test": {"variances": "unequal", "assume_missing": {"treated": "lowest", "control": 3}},
        "longitudinal": {"visits": "linear", "errors": "model"},
    }
    options |= {"own": own[name]} if name in own else {}
    # The median of an even number of patients is not unique, and so is not compared.
    always = {"at": 0.433} if name == "quantile" else {}
    return {key: model_of(name, kind, **one, **always) for key, one in options.items()}


def every_method(folder):
    content = {
        "covariates": {"baseline": ["rcs(age)", "sex"]},
        "imputations": {"chained": {"variables": GAPS, "datasets": 3, "rounds": 2}},
        "analyses": {
            name: {"outcome": outcome_of(kind), "main": "plain", "models": models_of(name, kind)}
            for name, kind in METHODS.items()
            if not stated_reason(kind, name)
        },
    }
    content["analyses"]["with_gaps"] = {
        "outcome": {"table": "visits", "column": "until_leaving", "visit": "week"},
        "models": {"m": model_of("reference_based", METHODS["reference_based"])},
    }
    return write_trial(folder, content, three_arms())


RULES = """
derive:
  twice: {expr: 2 * age + 1}
  rare: {expr: id < 30 and died == 0}
  either: {expr: rare == 1 or sex == "male"}
  sparse: {expr: id < 7}
populations:
  older: {where: age > 50 and sex != "unknown"}
covariates:
  full: {terms: [age, twice, rare], redundancy: {r2: 0.8}, fallback: merged}
  merged: [age, either]
  dropping: {terms: [age, rare], drop_diverging: true}
imputations:
  unneeded: {variables: [age], predictors: [score], only_if: {missing_over: 0.5}, datasets: 2}
analyses:
  first:
    outcome: {column: score}
    population: older
    models:
      ranks: {method: kruskal_wallis, alpha: 0.9}
      pairs: {method: dunn, only_if: significant(ranks)}
      never: {method: t_test, only_if: "count(died == 1) < 5 or mean(age, died == 1) > 100"}
      chosen:
        adjust: merged
        choose:
          - {method: gamma, only_if: shapiro_p(residuals) < 1e-9 and icc(outcome) > 0}
          - {method: linear, only_if: abs(skewness(outcome)) < 2 and kurtosis(outcome) < 9}
          - {method: ordinal}
      complete: {method: linear, adjust: merged, imputation: unneeded}
      bca: {method: t_test, bootstrap: {resamples: 400, interval: bca}}
  second:
    outcome: {column: died}
    only_if: p_value(first.chosen) < 0.99
    confidence: 0.9
    models:
      fallen: {method: logistic, adjust: full}
      dropped: {method: logistic, adjust: dropping}
  sparse:
    outcome: {column: sparse}
    models:
      risks: {method: risk}
      test: {method: chi_square, only_if: smallest_expected_count(outcome) < 5}
"""


def rules(folder):
    design = "{id: id, arm: arm, control: control, site: site}"
    return write_plan(folder, RULES, "trial", design=design, **three_arms())


ECONOMICS = """
derive:
  utility: {expr: (first + second) / 2}
covariates: {baseline: [age], costs: [sex], effects: [rcs(qalys_180)]}
imputations:
  gaps: {variables: [first, second], predictors: [age, cost], recompute: utility, datasets: 3}
analyses:
  value:
    outcome: {cost: cost, effect: qalys}
    models:
      base: &base {method: cost_effectiveness, willingness_to_pay: 20000, adjust: baseline}
      own: {<<: *base, adjust_cost: costs, adjust_effect: effects}
      own_clustered: {<<: *base, adjust_cost: costs, site: cluster}
      by_rule: {<<: *base, multilevel_if_icc_over: 0.01}
      tests: {method: cost_effectiveness, willingness_to_pay: 20000, separately: t_test}
      singly: {<<: *base, separately: regression, site: random}
      by_sex: {<<: *base, subgroup: sex, site: cluster}
      by_age: {<<: *base, subgroup: age, effect: utility, imputation: gaps}
      skewed: {<<: *base, cost_distribution: gamma, effect_distribution: gamma, effect_ceiling: 1}
      zeros:
        <<: *base
        effect: with_zeros
        cost_distribution: lognormal
        effect_distribution: two_part
        adjust_cost: costs
      weighted:
        <<: *base
        cost: cost_365
        effect: qalys_365
        censoring:
          time: time
          event: died
          horizon: 365
          earlier: {180: {cost: cost_180, effect: qalys_180}}
      lifetime: &lifetime
        <<: *base
        lifetime:
          after: 100
          time: time
          event: died
          fitted_from: 30
          by_arm: true
          life_table: lives
          age: age
          sex: sex
          utility: qalys
          yearly_cost: cost
      gompertz: {<<: *lifetime, curve: gompertz, site: cluster}
      experts:
        <<: *base
        effect: utility
        imputation: gaps
        not_at_random:
          {priors: priors, utilities: {first: 0.5, second: 0.5}, among: {first: age > 65}}
"""


def ways_of_valuing(folder):
    ages = np.arange(50, 101)
    lives = pd.DataFrame({"sex": ["male"] * 51 + ["female"] * 51, "age": [*ages, *ages]})
    lives["qx"] = 0.004 * np.exp(0.09 * (lives.age - 50)) * np.where(lives.sex == "male", 1, 0.7)
    priors = pd.DataFrame({"expert": ["a", "a", "b", "b"], "arm": [0, 1, 0, 1], "sd": 0.03})
    priors = priors.assign(mean=[-0.05, -0.1, 0, 0.04], correlation=0.5, weight=[1, 1, 3, 3])
    design = "{id: id, arm: arm, control: 0, site: site}"
    data = {"patients": toy(), "lives": lives, "priors": priors}
    return write_plan(folder, ECONOMICS, "toy", design=design, **data)


def few_sites(folder):
    kind = METHODS["cost_effectiveness"]
    few = {"site": "cluster", "imputation": "chained"}
    models = {
        "whole": model_of("cost_effectiveness", kind, **few),
        "by_sex": model_of("cost_effectiveness", kind, subgroup="sex", **few),
    }
    content = {
        "imputations": {"chained": {"variables": GAPS, "datasets": 5, "rounds": 2}},
        "analyses": {"value": {"outcome": outcome_of(kind), "models": models}},
    }
    return write_trial(folder, content, three_arms())


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    plans = every_method, rules, ways_of_valuing, few_sites
    return {write: write(tmp_path_factory.mktemp(write.__name__)) for write in plans}


@pytest.fixture(scope="module")
def compared(paths):
    return dict(zip(paths, each_in_both(paths.values()), strict=True))


@needs_r
@pytest.mark.parametrize("name", [n for n, kind in METHODS.items() if not stated_reason(kind, n)])
def test_r_confirms_a_method(name, compared):
    rows = compared[every_method]
    assert_confirmed(rows[rows.analysis == name])


@needs_r
def test_r_confirms_visits_imputed_from_the_reference(compared):
    rows = compared[every_method]
    assert_confirmed(rows[rows.analysis == "with_gaps"])


@needs_r
def test_r_applies_the_plans_rules_itself(compared):
    rows = compared[rules]
    assert_confirmed(rows)
    assert set(rows[rows.status != "ok"].model) == {"never"}
    assert set(rows[rows.model == "chosen"].method) == {"linear"}
    assert rows[rows.model == "fallen"].notes.str.contains("merged").all()


@needs_r
def test_r_confirms_each_way_of_valuing(compared):
    rows = compared[ways_of_valuing]
    assert set(rows.status) == {"ok"}
    assert_confirmed(rows)


def test_a_subgroups_icer_is_bounded_only_if_its_effect_is_told_from_zero():
    # t is 2.2. R: qt(0.975, 5) is 2.571, and qt(0.975, 500) is 1.965.
    cost, benefit = Estimate(100, 50, 500), Estimate(120, 110, 500)
    assert fieller(joint_of([cost, Estimate(2.2, 1, 5), benefit], 100), 0.95) is None
    assert fieller(joint_of([cost, Estimate(2.2, 1, 500), Estimate(120, 110, 5)], 100), 0.95)


@needs_r
def test_imputed_economic_models_of_few_sites_agree_in_every_engine(paths, compared):
    assert_confirmed(compared[few_sites])
    run = run_jobs(paths[few_sites], only=EVERY_STAGE)
    verdicts = pd.read_csv(run.folder.confirmations)
    assert set(verdicts.status[verdicts.engine == "statsmodels"]) == {"agrees"}
