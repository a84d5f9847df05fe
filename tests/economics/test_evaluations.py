"""The `economics` section, from a plan to rows."""

import numpy as np
import pandas as pd
import pytest

from prespec.analyse.cohort import Cohort
from prespec.economics.decision import Sampling, fieller, net_benefit, quadrant
from prespec.economics.pattern_mixture import convergence
from prespec.ingest.stage import read_exports
from prespec.messages.errors import PrespecError
from prespec.methods.economics.run.inputs import check_inputs
from prespec.plan.load import load_plan
from prespec.storage.files import read_json
from tests.economics.toy import toy
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: arm, control: 0, site: site}"
PRIORS = pd.DataFrame(
    {
        "expert": ["Wary", "Wary", "Hopeful", "Hopeful"],
        "arm": [0, 1, 0, 1],
        "mean": [-0.05, -0.15, 0, 0.04],
        "sd": [0.03, 0.05, 0.02, 0.02],
    }
)
LIFE = pd.DataFrame(
    [(sex, age, 0.01) for sex in ("female", "male") for age in range(101)],
    columns=["sex", "age", "qx"],
)
PLAN = """
derive:
  area: {expr: (first + second) / 2}
  full: {expr: qalys}
  yearly: {expr: 100 + 0 * age}
  lived: {impute_survival: time, event: died, until: 365}
  dearer: {expr: cost * (1 + 3 * arm)}
  cheaper: {expr: cost / (1 + arm)}
  worse: {expr: 0 - qalys}
populations: {old: {where: age > 70}}
covariates: {baseline: [age]}
imputations:
  gaps: {variables: [first, second], predictors: [cost], recompute: [area, lived], rounds: 5}
analyses:
  plain:
    outcome: {cost: cost, effect: area}
    models:
      sur: {method: sur, adjust: baseline, imputation: gaps, willingness_to_pay: 20000}
economics:
  willingness_to_pay: 20000
  adjust: baseline
  evaluations:
    observed:
      cost: cost
      effect: qalys
      multilevel_if_icc_over: 0.1
      comparisons: [t_test]
      sensitivity:
        single: {site: none}
        lenient: {multilevel_if_icc_over: 0.9}
        gamma: {cost_distribution: gamma}
        dominant: {cost: cheaper}
        dominated: {cost: dearer, effect: worse}
        saving: {cost: cheaper, effect: worse}
        old: {population: old}
    grouped: {cost: cost, effect: qalys, subgroups: [sex, age]}
    imputed:
      cost: cost
      effect: area
      imputation: gaps
      sensitivity:
        complete: {complete_cases: true}
        known: {effect: full, complete_cases: true}
        unadjusted: {adjust: null}
        $priors:
          for_each: {priors: [priors, zero]}
          adjust: null
          not_at_random: {priors: $priors, utilities: {first: 0.5, second: 0.5}, draws: 8000}
        lin: {censoring: {time: time, event: died, horizon: 365}, complete_cases: true}
    life:
      cost: cost
      effect: qalys
      adjust: null
      imputation: gaps
      curve: exponential
      lifetime: &life
        {after: 365, time: lived, event: lived_event, life_table: life_table, age: age, sex: sex,
         utility: qalys, yearly_cost: yearly, ageing: false}
"""


def write(folder, body=PLAN, **changed):
    zero = PRIORS.assign(mean=0, sd=0)
    tables = {"patients": toy(), "priors": PRIORS, "zero": zero, "life_table": LIFE} | changed
    return write_plan(folder, body, "toy", design=DESIGN, **tables)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_jobs(write(tmp_path_factory.mktemp("economics")))


def rows(run, analysis, model, level=None):
    found = run.rows(analysis=analysis, model=model, level=level)
    return found[~found.measure.str.startswith("mean_")].set_index("measure")


def test_the_icc_rule_chooses_the_multilevel_model(run):
    # The figures of lme and systemfit in test_estimators.py.
    base = rows(run, "observed", "base_case")
    assert base.estimate["incremental_cost"] == pytest.approx(355.04428, rel=1e-4)
    assert "Sites are allowed for" in base.notes["net_benefit"]
    for model in ("single", "lenient"):
        assert rows(run, "observed", model).estimate["incremental_cost"] == pytest.approx(
            572.982291
        )
    assert "clustered by site" in rows(run, "observed", "gamma").notes["net_benefit"]
    assert rows(run, "observed", "old").n["net_benefit"] == (toy().age > 70).sum()


def test_t_tests_of_net_benefit(run):
    from scipy.stats import ttest_ind

    benefit = 20000 * toy().qalys - toy().cost
    expected = ttest_ind(benefit[toy().arm == 1], benefit[toy().arm == 0])
    assert rows(run, "observed", "t_test").p_value["net_benefit"] == pytest.approx(expected.pvalue)


def test_dominance_gives_no_ratio(run):
    for model in ("dominant", "dominated"):
        icer = rows(run, "observed", model).loc["icer"]
        assert np.isnan(icer.estimate)
        assert icer.notes.lower().startswith(model)
    saving = rows(run, "observed", "saving")
    ratio = saving.estimate["incremental_cost"] / saving.estimate["incremental_effect"]
    assert saving.estimate["icer"] == pytest.approx(ratio)
    assert "saving" in saving.notes["icer"]
    assert [quadrant(0, 1), quadrant(0, -1), quadrant(5, 0)] == [
        "dominant",
        "dominated",
        "same_effect",
    ]


def test_fiellers_limits_are_where_net_benefit_is_just_significant():
    joint = Sampling([np.array([500, 0.05])], [np.array([[240.0**2, -1.3], [-1.3, 0.011**2]])])
    assert [joint.acceptability(price) for price in fieller(joint, 0.95)] == pytest.approx(
        [0.025, 0.975]
    )
    assert fieller(Sampling([np.array([500, 0.01])], joint.covariances), 0.95) is None


def test_the_covariance_is_pooled_over_imputations(run):
    plain, joint = rows(run, "plain", "sur"), rows(run, "imputed", "base_case")
    columns = ["estimate", "se", "ci_low", "p_value"]
    assert joint.loc[plain.index, columns].to_numpy() == pytest.approx(plain[columns].to_numpy())
    record = read_json(run.folder.analysis("imputed"))["models"]["base_case"]["own"]
    (increment,), weights = record["increments"], net_benefit(20000)
    assert weights @ increment["covariance"] @ weights == pytest.approx(
        plain.se["net_benefit"] ** 2
    )
    chance = 1 - plain.p_value["net_benefit"] / 2
    assert joint.estimate["probability_cost_effective"] == pytest.approx(chance)
    assert increment["acceptability"][record["prices"].index(20000)] == pytest.approx(chance)


def test_a_sensitivity_analysis_has_its_own_complete_cases(run):
    assert rows(run, "imputed", "complete").n.iloc[0] == len(toy().dropna())
    assert rows(run, "imputed", "known").n.iloc[0] == len(toy())


def test_subgroups_are_net_benefit_regression(run):
    import statsmodels.formula.api as smf

    d = toy().assign(benefit=20000 * toy().qalys - toy().cost)
    fit = smf.ols("benefit ~ arm * sex + age", d).fit()
    women = rows(run, "grouped", "by_sex", "female")
    shrink = np.sqrt(fit.df_resid / fit.nobs)  # as the joint model has no correction for df
    assert women.estimate["net_benefit"] == pytest.approx(fit.params["arm"])
    assert women.se["net_benefit"] == pytest.approx(fit.bse["arm"] * shrink)
    test = rows(run, "grouped", "by_sex").loc["interaction"]
    assert test.statistic == pytest.approx((fit.tvalues["arm:sex[T.male]"] / shrink) ** 2)
    assert run.rows(model="by_age", measure="icer").level.nunique() == 5


# JAGS 4.3.1, 40,000 iterations of one model of all the data, with vague priors:
#   cost ~ N(arm); first ~ N(arm + cost); second ~ N(arm + cost + first); gaps ~ Bernoulli(arm).
#   Each arm's mean effect adds its offset times its chance of a missing utility.
# Mean, SD and 95% limits of the incremental effect; then P(net benefit > 0).
JAGS = {
    ("priors", "Wary"): (-0.0068037, 0.025847, -0.058186, 0.043144, 0.11155),
    ("priors", "Hopeful"): (0.050880, 0.017101, 0.017401, 0.084507, 0.80402),
    ("priors", None): (0.021840, 0.036109, -0.050002, 0.078657, 0.45370),
    ("zero", None): (0.035424, 0.013760, 0.0085554, 0.062235, 0.59370),
}


@pytest.mark.parametrize(("model", "expert"), JAGS)
def test_the_pattern_mixture_model_agrees_with_jags(run, model, expert):
    found, (*summary, chance) = rows(run, "imputed", model, expert), JAGS[model, expert]
    effect = found.loc["incremental_effect", ["estimate", "se", "ci_low", "ci_high"]]
    assert effect.tolist()[:2] == pytest.approx(summary[:2], abs=0.04 * summary[1])
    assert effect.tolist()[2:] == pytest.approx(summary[2:], abs=0.12 * summary[1])
    assert found.estimate["probability_cost_effective"] == pytest.approx(chance, abs=0.015)
    assert found.p_value.isna().all()


def test_a_prior_fixed_at_zero_returns_the_answer_under_missing_at_random(run):
    bayes, imputed = (
        rows(run, "imputed", "zero").iloc[:3],
        rows(run, "imputed", "unadjusted").iloc[:3],
    )
    # Twenty imputations leave the pooled estimate with about a tenth of its error to chance.
    assert (abs(bayes.estimate - imputed.estimate) < 0.2 * imputed.se).all()
    assert bayes.se.tolist() == pytest.approx(imputed.se.tolist(), rel=0.08)


def test_sampler_diagnostics_on_chains_of_known_behaviour():
    from scipy.signal import lfilter

    noise = np.random.default_rng(1).normal(size=(10, 2, 2000))
    chains = lfilter([1], [1, -0.5], noise) + np.arange(10)[:, None, None]
    r_hat, size = convergence(chains)
    assert (r_hat, size) == (pytest.approx(1, abs=0.005), pytest.approx(noise.size / 3, rel=0.1))
    assert convergence(chains + np.array([[0], [2]]))[0] > 1.2


def test_weights_for_censoring_refuse_other_gaps(run):
    row = rows(run, "imputed", "lin").loc["net_benefit"]
    assert row.status == "failed"
    assert "impute it" in row.notes


def test_the_lifetime_projection_under_a_constant_hazard(run):
    d, force = toy(), np.log(1.035)
    hazard = d.died.sum() / (d.time.sum() / 365)
    years = -np.expm1(-(hazard + force) * (110 - d.age - 1)) / (hazard + force) / 1.035
    lives = pd.read_parquet(run.folder.imputed("gaps"))
    alive = ((lives.lived > 365) | (lives.lived_event == 0)).groupby(lives.id.astype(int)).mean()
    totals = {
        "mean_cost": d.cost + 100 * alive * years,
        "mean_effect": d.qalys * (1 + alive * years),
    }
    for measure, total in totals.items():
        found = run.rows(analysis="life", measure=measure).estimate.tolist()
        assert found == pytest.approx(total.groupby(d.arm).mean().tolist(), rel=1e-6)
    assert 0 < alive[(d.died == 0) & (d.time < 365)].mean() < 1


def test_only_what_reads_the_life_table_reruns_when_it_changes(run):
    folder = run.folder.root.parents[1]
    LIFE.assign(qx=0.02).to_csv(folder / "life_table.csv", index=False)
    ran = run_jobs(folder / "plan.yaml").ran
    assert [job for job in ran if job.startswith(("analyse", "impute"))] == ["analyse.life"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gamma: {cost_d", "gamma: {cost_dx", r'line 35, .*Did you mean "cost_distribution"'),
        ("single: {site: none}", "single: {adjust: bsaeline}", r'line 33, .*no covariate set "bsa'),
        ("single: {site: none}", "single: {discount: 0}", "line 33, .*only with lifetime"),
        ("single: {site: none}", "t_test: {site: none}", 'two models would be named "t_test"'),
        ("    grouped:", "    plain:", 'an analysis is also named "plain"'),
        (", utilities: {first: 0.5, second: 0.5}", "", "an effect derived with qalys"),
        ("curve: exponential", "cost_distribution: gamma", "cannot be combined with lifetime"),
    ],
)
def test_mistakes_name_their_line(tmp_path, old, new, message):
    edit(path := write(tmp_path), old, new)
    with pytest.raises(PrespecError, match=message):
        load_plan(path)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"life_table": LIFE.drop(70)}, "no row for females aged 70"),
        (
            {"life_table": LIFE.assign(qx=1000)},
            "from 0 to 1 in qx, but one has sex female, age 0, qx 1000",
        ),
        ({"life_table": pd.concat([LIFE, LIFE.assign(qx=0.1)])}, "one row for each sex and age"),
        ({"patients": toy().assign(sex=toy().id % 2)}, "needs male or female"),
        ({"priors": PRIORS.assign(mean=-10)}, "from -2 to 2 in mean"),
        ({"priors": PRIORS[:3]}, 'no prior of Hopeful for the arm "1"'),
    ],
)
def test_bad_life_tables_and_priors_are_found_without_fitting(tmp_path, tables, message):
    plan = load_plan(write(tmp_path, **tables))
    read, _ = read_exports(plan, tmp_path.joinpath, plan.named_columns)
    problems = [
        one
        for analysis in ("imputed", "life")
        for name, model in plan.analyses[analysis].models.items()
        for one in check_inputs(Cohort.of(plan, analysis, read), name, model)
    ]
    assert message in str(problems[0])


def test_priors_are_skipped_only_when_no_utility_is_missing(tmp_path):
    body = """
        derive: {area: {expr: (first + second) / 2}}
        imputations: {gaps: {variables: [age], predictors: [cost], datasets: 2, rounds: 1}}
        economics:
          willingness_to_pay: 20000
          imputation: gaps
          evaluations:
            year:
              cost: cost
              effect: area
              sensitivity:
                experts: {not_at_random: {priors: priors, utilities: {first: 0.5, second: 0.5}}}
    """
    whole = write(tmp_path / "whole", body, patients=toy().fillna(0.5))
    run = run_jobs(whole, only=EVERY_STAGE)
    assert set(run.rows(model="experts").status) == {"skipped"}
    unimputed = run_jobs(write(tmp_path / "gaps", body))
    assert set(unimputed.rows(model="experts").status) == {"failed"}


def test_three_arms_and_a_report_of_every_kind_of_model(tmp_path):
    arms, priors = toy().assign(arm=toy().id % 3), pd.concat([PRIORS, PRIORS[1::2].assign(arm=2)])
    path = write(
        tmp_path, PLAN.replace("rounds: 5", "rounds: 2, datasets: 3"), patients=arms, priors=priors
    )
    edit(path, "[priors, zero]", "[priors]")
    edit(path, "ageing: false", "by_arm: true")
    edit(path, "draws: 8000", "draws: 1000")
    run = run_jobs(path, only=EVERY_STAGE)
    found = run.rows(analysis="imputed", model="unadjusted", measure="incremental_cost").estimate
    means = arms.groupby("arm").cost.mean()
    assert found.tolist() == pytest.approx([means[1] - means[0], means[2] - means[0]])
    assert set(run.rows(status="failed").model) == {"lin"}
    assert "Arm 2 vs Arm 0" in (run.folder.figures / "economics.sensitivity.svg").read_text()


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_priors_name_the_arms_and_so_wait_for_unblinding(tmp_path, blinding):
    body = f"""
    blinding: {blinding}
    derive: {{area: {{qalys: {{0: 0, 180: first, 365: second}}}}}}
    imputations: {{gaps: {{variables: [first, second], recompute: area, datasets: 2, rounds: 1}}}}
    economics:
      willingness_to_pay: 20000
      imputation: gaps
      evaluations:
        year:
          cost: cost
          effect: area
          sensitivity: {{experts: {{not_at_random: {{priors: priors}}}}}}
    """
    run = run_jobs(write(tmp_path, body), only=EVERY_STAGE)
    assert run.row(model="experts").notes.startswith("Withheld")
    assert run.row(model="base_case", measure="net_benefit").status == "ok"


def evaluate(folder, evaluation, patients=None, more="", **options):
    body = f"{more}\neconomics: {{willingness_to_pay: 20000, evaluations: {{e: {evaluation}}}}}"
    patients = toy() if patients is None else patients
    plan = write_plan(folder, body, "toy", design=DESIGN, patients=patients, life=LIFE)
    return run_jobs(plan, **options)


def by_cluster(arms=2):
    return toy().assign(arm=toy()["site"] % arms)


def test_subgroups_of_a_cluster_trial_have_the_degrees_of_freedom_between_sites(tmp_path):
    evaluation = "{cost: cost, effect: qalys, site: random, subgroups: [sex]}"
    rows = evaluate(tmp_path, evaluation, by_cluster()).rows(measure="net_benefit")
    assert list(rows["df"]) == [12 - 2] * 3
    half = (rows["ci_high"] - rows["estimate"]) / rows["se"]
    assert list(half) == pytest.approx([2.228139] * 3)  # qt(0.975, 10)


def test_a_cluster_trial_is_told_what_its_models_ignore(tmp_path):
    more = "imputations: {gaps: {variables: [first], predictors: [cost], datasets: 2, rounds: 2}}"
    evaluation = """{cost: cost, effect: first, imputation: gaps, subgroups: [sex],
        sensitivity: {multilevel: {site: random}}}"""
    run = evaluate(tmp_path, evaluation, by_cluster(), more)
    notes = run.rows(measure="net_benefit").groupby("model")["notes"].first()
    assert "Sites are ignored" in notes["base_case"]
    assert "Sites are ignored" not in notes["multilevel"]
    assert "imputed with no random site effect" in notes["multilevel"]
    assert "imputed with the arms together" in notes["by_sex"]


def test_an_arm_at_one_site_has_no_clustered_error(tmp_path):
    patients = toy().assign(arm=(toy()["site"] == 0) * 1)
    row = evaluate(tmp_path, "{cost: cost, effect: qalys, site: cluster}", patients).row()
    assert row["status"] == "failed"
    assert "all at one site" in row["notes"]


LIFETIME = (
    "lifetime: {after: 180, time: time, event: died, life_table: life, age: age, sex: sex,"
    " utility: qalys}"
)


@pytest.mark.parametrize("way", [LIFETIME, "censoring: {time: time, event: died, horizon: 180}"])
def test_a_second_code_for_death_does_not_pass_for_censoring(tmp_path, way):
    patients = toy().assign(died=toy()["died"] * (1 + toy()["id"] % 2))
    with pytest.raises(PrespecError, match=r"died must be 1 for death.*the value 2"):
        evaluate(tmp_path, f"{{cost: cost, effect: qalys, {way}}}", patients)


@pytest.mark.parametrize(
    ("assumed", "removed"),
    [
        (f"discount: 0.05, curve: weibull, {LIFETIME}", "lifetime: null"),
        ("cost_distribution: gamma, site: cluster", "cost_distribution: null, site: null"),
        ("effect_distribution: gamma, effect_ceiling: 1", "effect_distribution: null"),
    ],
)
def test_null_removes_an_assumption_and_what_goes_with_it(tmp_path, assumed, removed):
    evaluation = f"{{cost: cost, effect: qalys, {assumed}, sensitivity: {{plain: {{{removed}}}}}}}"
    row = evaluate(tmp_path, evaluation).row(model="plain", measure="net_benefit")
    means = (20000 * toy()["qalys"] - toy()["cost"]).groupby(toy()["arm"]).mean()
    assert row["estimate"] == pytest.approx(means[1] - means[0])
    assert row["notes"] == ""


def test_three_arms_get_their_overall_test_in_the_table(tmp_path):
    patients = toy().assign(arm=toy()["id"] % 3)
    evaluation = "{cost: cost, effect: qalys, comparisons: [linear]}"
    run = evaluate(tmp_path, evaluation, patients, only=EVERY_STAGE)
    overall = (run.folder.tables / "e.comparisons.csv").read_text(encoding="utf-8-sig")
    (line,) = (line for line in overall.splitlines() if "all arms" in line)
    assert line.endswith(f",{run.row(model='linear', measure='test')['p_value']:.2f}")
