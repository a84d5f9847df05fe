"""Each plan option against the same analysis written out in R 4.2.2."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from prespec import load_model
from prespec.storage.files import read_json
from tests import trials
from tests.plans import run_plan


@pytest.fixture(scope="module")
def indo(tmp_path_factory):
    body = """
        derive:
          y: {expr: outcome == "1_yes"}
          took: {expr: rx == "1_indomethacin" and id % 5 != 0}
        covariates: {risk: [risk]}
        analyses:
          y:
            outcome: {column: y}
            models:
              by: {method: logistic, adjust: risk, subgroup: [sod, age]}
              fifths: {method: logistic, adjust: risk, subgroup: age, show: quintiles}
              spline: {method: logistic, subgroup: rcs(age)}
              cace: {method: cace, received: took, adjust: risk}
    """
    return run_plan(tmp_path_factory.mktemp("indo"), body)


@pytest.fixture(scope="module")
def opt(tmp_path_factory):
    patients = trials.opt()
    visits = pd.concat(
        pd.DataFrame({"PID": patients["PID"], "month": month, "depth": patients[column]})
        for month, column in ((5, "depth_final"), (0, "depth_baseline"))
    )
    body = """
        covariates: {depth: [depth_baseline], both: [Age, depth_baseline], age: [Age]}
        analyses:
          depth:
            outcome: {column: depth_final}
            models:
              lm: {method: linear, adjust: depth}
              cluster: {method: linear, adjust: depth, site: cluster}
              ipw: {method: linear, weights: {adjust: both}}
              gamma: {method: gamma, adjust: depth}
              worst: {method: t_test, assume_missing: {treated: highest, control: lowest}}
              at: {method: ordinal, adjust: depth, medians_at: {depth_baseline: 3.5}}
              orm: {method: ordinal, adjust: depth, medians: true}
          weight:
            outcome: {column: Birthweight}
            models: {welch: {method: t_test, variances: unequal}}
          repeated:
            outcome: {table: visits, column: depth, visit: month}
            models:
              nested: {method: longitudinal, adjust: age, site: random, errors: model}
              slopes: {method: longitudinal, adjust: age, visits: linear, errors: model}
          pair:
            outcome: {cost: Birthweight, effect: depth_final}
            models: {sur: {method: sur, adjust: age, willingness_to_pay: 1000}}
    """
    return run_plan(tmp_path_factory.mktemp("opt"), body, "opt", patients=patients, visits=visits)


@pytest.fixture(scope="module")
def colon(tmp_path_factory):
    body = """
        derive: {cause: {expr: status * (2 if id % 3 == 0 else 1)}}
        covariates: {age: [age]}
        analyses:
          death: {outcome: {time: time, event: status}, models: {logrank: {method: logrank}}}
          days: {outcome: {column: time}, models: {ranks: {method: mann_whitney}}}
          competing:
            outcome: {time: time, event: cause}
            models:
              gray: {method: gray}
              fine_gray: {method: fine_gray, adjust: age}
              cox: {method: cox}
    """
    return run_plan(tmp_path_factory.mktemp("colon"), body, "colon")


def fitted(row):
    value = np.log(row["estimate"]) if row["measure"].endswith("_ratio") else row["estimate"]
    return value, row["se"]


def test_the_effect_in_each_level(indo):
    # glm(y ~ sod/a + risk, binomial)
    assert fitted(indo.row(model="by_sod", level="0_no")) == approx((-1.01147357, 0.618125835))
    assert fitted(indo.row(model="by_sod", level="1_yes")) == approx((-0.68426896, 0.282889252))


def test_a_linear_interaction(indo):
    # glm(y ~ a * age + risk, binomial), at the median age
    assert indo.row(model="by_age", measure="interaction")["p_value"] == approx(0.996500119)
    assert fitted(indo.row(model="by_age", level="at 45")) == approx((-0.763095777, 0.258157773))


def test_quintiles_keep_the_linear_test(indo):
    # glm(y ~ cut(age, quantile(age, 0:5 / 5), include.lowest = TRUE) / a + risk, binomial)
    rows = indo.rows(model="fifths", measure="odds_ratio")
    assert list(rows["level"])[:2] == ["Q1: 19 to 33", "Q2: 34 to 41"]
    assert list(rows["n"]) == [127, 120, 115, 127, 113]
    effects = [-0.834415331, -0.94218671, -0.0611356852, -0.929610793, -1.00930701]
    assert list(np.log(rows["estimate"])) == approx(effects)
    assert indo.row(model="fifths", measure="interaction")["p_value"] == approx(0.996500119)


def test_a_spline_interaction_gives_a_curve(indo):
    # glm(y ~ a * rcspline.eval(age, quantile(age, c(.1, .5, .9)), inclx = TRUE), binomial)
    assert indo.row(model="spline", measure="interaction")["p_value"] == approx(0.621107584)
    assert fitted(indo.row(model="spline", level="at 54")) == approx((-0.618494531, 0.344323175))
    (curve,) = read_json(indo.folder.analysis("y"))["models"]["spline"]["effect_curves"]
    assert np.interp(54, curve["x"], np.log(curve["estimate"])) == approx(-0.618494531, abs=2e-3)


def test_an_adjusted_complier_effect(indo):
    # AER::ivreg(y ~ took + risk | a + risk), HC0
    assert fitted(indo.row(model="cace")) == approx((-0.106445442, 0.0351017693))


def test_least_squares_has_t_intervals(opt):
    # confint(lm(depth_final ~ a + depth_baseline))
    row = opt.row(model="lm")
    assert (row["ci_low"], row["ci_high"]) == approx((-0.436645579, -0.335010513))
    assert row["p_value"] == approx(1.68233893e-43, rel=1e-6, abs=0)
    assert np.isnan(row["small_sample_se"])


def test_few_sites_get_a_jackknife_interval_beside_the_sandwich(opt):
    # lm without each of the four clinics in turn; t on 3 degrees of freedom
    row = opt.row(model="cluster")
    found = [row[f"small_sample_{part}"] for part in ("se", "ci_low", "ci_high", "p_value")]
    assert found == approx([0.161393015, -0.89945265, 0.127796558, 0.0966880676])
    assert row["p_value"] < 0.01


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        # weights 1 / fitted(glm(observed ~ a + Age + depth_baseline)), capped at the 99th centile
        ("ipw", (-0.382029929, 0.0357435733)),
        ("gamma", (-0.140009666, 0.00933485701)),  # glm(family = Gamma("log"))
        ("worst", (0.513466178, 0.0720991866)),  # lm after filling in the extremes
    ],
)
def test_other_estimators(opt, model, expected):
    assert fitted(opt.row(model=model)) == approx(expected)


def test_welch(opt):
    assert opt.row(model="welch")["p_value"] == approx(0.456200287)


def test_adjusted_medians(opt):
    # rms::Quantile(orm(depth_final ~ a + depth_baseline)) at the median baseline depth
    rows = opt.rows(model="orm", measure="adjusted_median")
    assert list(rows["contrast"]) == ["C", "T"]
    assert list(rows["estimate"]) == approx([2.70524724, 2.37155918])
    assert list(rows["ci_low"]) == approx([2.66730998, 2.32282041])
    assert list(rows["ci_high"]) == approx([2.73620086, 2.41031047])
    assert rows["p_value"].isna().all()
    stated = opt.rows(model="at", measure="adjusted_median")
    assert list(stated["estimate"]) == approx([3.22142471, 2.73930804])
    assert all(stated["notes"].str.contains("For a patient with: depth_baseline 3.5."))


def test_longitudinal_models(opt):
    # lmer(y ~ a + factor(v) + Age + (1 | Clinic/PID)), then factor(v)/a, then a * v + (1 | PID)
    common = opt.row(model="nested", measure="mean_difference", level=None)
    assert fitted(common) == approx((-0.112448994, 0.0317749065), rel=1e-5)
    assert common["n"] == 823
    at_five = opt.row(model="nested", level="5")
    assert fitted(at_five) == approx((-0.346645755, 0.0364374789), rel=1e-5)
    slope = opt.row(measure="slope_difference")
    assert fitted(slope) == approx((-0.0809440583, 0.00621696749), rel=1e-5)


def test_net_benefit(opt):
    # systemfit(method = "SUR", methodResidCov = "noDfCor")
    assert fitted(opt.row(measure="net_benefit")) == approx((-390.412557, 54.1456367))


def test_competing_risks(colon):
    # cmprsk::cuminc, and coxph on survival::finegray clustered by patient
    assert colon.row(model="gray")["p_value"] == approx(0.00772521658)
    assert fitted(colon.row(model="fine_gray", arm="Lev+5FU")) == approx(
        (-0.434523452, 0.145047759)
    )
    assert "Treated as censored" in colon.row(model="cox", arm="Lev")["notes"]


def test_mann_whitney_with_three_arms_is_pairwise(colon):
    row = colon.row(model="ranks", contrast="Lev vs Obs")
    assert (row["p_value"], row["n"]) == approx((0.647973798, 625))


def test_kaplan_meier_and_numbers_at_risk(colon):
    # summary(survfit(Surv(time, status) ~ 1), times = c(1000, 2000)) in the observation arm
    record = read_json(colon.folder.analysis("death"))
    curve = next(curve for curve in record["curves"] if curve["arm"] == "Obs")
    step = np.searchsorted(curve["time"], 2000, side="right") - 1
    found = [curve[part][step] for part in ("estimate", "ci_low", "ci_high")]
    assert found == approx([0.505179664, 0.452655655, 0.56379831])
    at_risk = dict(zip(record["at_risk"]["times"], record["at_risk"]["counts"]["Obs"], strict=True))
    assert (at_risk[1000], at_risk[2000]) == (211, 141)
    censored = next(row for row in record["censoring"] if row["arm"] == "Obs")
    assert censored["early"] + censored["at_end"] == 315 - 168


def test_the_model_file_holds_the_fit(indo):
    model = load_model(indo.folder.model("y", "spline"))
    (fit,) = model["fits"]
    assert fit["columns"][:3] == ["arm=1_indomethacin", "age", "age'"]
    assert model["terms"][0]["knots"] == approx(trials.indo()["age"].quantile([0.1, 0.5, 0.9]))
    assert np.shape(fit["covariance"]) == (5, 5)
    assert fit["convergence"]["converged"]
