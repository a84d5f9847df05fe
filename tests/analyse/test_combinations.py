"""Options that interact, on the colon trial with invented sites. Figures are from R 4.2.2."""

import pytest

from prespec.messages.errors import PrespecError
from tests import trials
from tests.plans import run_plan

DESIGN = "{id: id, arm: rx, control: Obs, site: site}"
BODY = """
    derive:
      day: {expr: 19000 + age / 10}
      died_12: {expr: status + 1}
      region: {expr: '"alone" if site == 0 else "rest"'}
      rare: {expr: status == 1 and (rx == "Obs" or id == 1)}
      took: {expr: rx != "Obs" and id % 5 != 0}
    populations:
      two: {where: rx != "Lev"}
      lopsided: {where: rx == "Obs" or rx == "Lev" and site == 0}
    covariates: {spline: [rcs(age)], age: [age]}
    analyses:
      survival:
        outcome: {time: time, event: status}
        models: {knots: {method: cox, adjust: spline, subgroup: "rcs(age, 4)"}}
      reversed:
        outcome: {time: time, event: died_12}
        models: {cox_12: {method: cox}, fine_gray_12: {method: fine_gray}, gray_12: {method: gray}}
      died:
        outcome: {column: status}
        models:
          ungated: {method: risk, overall_alpha: 0.01}
          region: {method: logistic, adjust: age, site: cluster, subgroup: region, population: two}
          lopsided: {method: logistic, adjust: age, site: cluster, population: lopsided}
          lopsided_cace: {method: cace, received: took, site: cluster, population: lopsided}
          day: {method: linear, subgroup: day, population: two, bootstrap: {resamples: 200}}
      rare:
        population: two
        outcome: {column: rare}
        models: {rare: {method: risk, bootstrap: {resamples: 200}}}
      ranked:
        population: two
        outcome: {hierarchy: [{column: time, better: higher}]}
        models: {ranked: {method: global_rank}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    patients = trials.colon().assign(site=lambda frame: frame["id"] % 7)
    return run_plan(
        tmp_path_factory.mktemp("colon"), BODY, "colon", design=DESIGN, patients=patients
    )


def test_a_subgroups_spline_keeps_its_own_knots_beside_a_covariates(run):
    # coxph(Surv(time, status) ~ rx * S4 + S3[, 2]), with S4 and S3 from rcspline.eval
    assert run.row(model="knots", measure="interaction")["p_value"] == pytest.approx(0.3748751785)
    assert run.row(model="knots", arm="Lev", level="at 61")["estimate"] == pytest.approx(0.80736159)


def test_the_win_probabilitys_interval_is_made_on_the_logit_scale(run):
    # plogis(qlogis(p) -+ z * se / (p * (1 - p))), with p and se from pROC
    found = run.row(model="ranked")[["estimate", "ci_low", "ci_high"]]
    assert list(found) == pytest.approx([0.5676012949, 0.5219942319, 0.6120906070])


@pytest.mark.parametrize(
    "where",
    [
        {"model": "region", "level": "alone"},
        {"model": "region", "measure": "interaction"},
        {"model": "lopsided"},
        {"model": "lopsided_cace"},
    ],
)
def test_a_clustered_comparison_within_one_site_is_refused(run, where):
    assert run.row(**where)["status"] == "failed"
    assert "all at one site" in run.row(**where)["notes"]
    assert run.row(model="region", level="rest")["status"] == "ok"


def test_a_gate_that_cannot_be_applied_says_so(run):
    assert run.rows(model="ungated")["notes"].str.contains("overall_alpha is not applied").all()


@pytest.mark.parametrize("model", ["cox_12", "fine_gray_12", "gray_12"])
def test_events_coded_1_and_2_carry_a_warning(run, model):
    assert run.rows(model=model)["notes"].str.contains("If 1 means censored").all()
    assert not run.rows(model="knots")["notes"].str.contains("If 1 means").any()


def test_close_quartiles_keep_their_own_labels_and_intervals(run):
    rows = run.rows(model="day", measure="mean_difference")
    assert list(rows["level"]) == ["at 19005", "at 19006", "at 19007"]  # ages 53, 61 and 69
    assert rows["ci_low"].nunique() == 3


def test_one_effects_failed_bootstrap_leaves_the_others(run):
    # One treated patient has the event, so over a third of resamples have no ratio.
    assert "the bootstrap failed" in run.row(model="rare", measure="risk_ratio")["notes"]
    assert run.row(model="rare", measure="risk_difference")["interval"] == "percentile bootstrap"


@pytest.mark.parametrize("site", ["cluster", "random"])
def test_randomised_sites_are_resampled_whole(tmp_path, site):
    # Sixty sites of ten, each holding neighbouring times: patients add next to nothing to sites.
    patients = (
        trials.colon().sort_values("time").head(600).assign(site=[i // 10 for i in range(600)])
    )
    patients["rx"] = (patients["site"] % 2).map({0: "Obs", 1: "Lev"})
    body = f"""
        analyses:
          time:
            outcome: {{column: time}}
            models: {{m: {{method: linear, site: {site}, bootstrap: {{resamples: 400}}}}}}
    """
    row = run_plan(tmp_path, body, "colon", design=DESIGN, patients=patients).row()
    means = patients.groupby(["rx", "site"])["time"].mean()
    se = (means.groupby("rx").var().sum() / 30) ** 0.5
    assert row["ci_high"] - row["ci_low"] == pytest.approx(2 * 1.96 * se, rel=0.15)
    assert "resampled whole" in row["notes"]


CHAIN = """
    derive:
      change: {expr: depth_final - depth_baseline}
      better: {expr: depth_final < 2.3 or change < -0.5}
      seen: {expr: known(BMI)}
      unused: {expr: 2 * depth_final}
    covariates: {seen: [seen]}
    imputations: {i: {variables: [depth_final, BMI], datasets: 2, rounds: 1, recompute: %s}}
    analyses:
      a: {outcome: {column: better}, models: {m: {method: logistic, adjust: seen, imputation: i}}}
"""


@pytest.mark.parametrize(("listed", "stale"), [("[better]", "change"), ("[change]", "better")])
def test_a_step_left_out_of_recompute_is_a_mistake(tmp_path, listed, stale):
    with pytest.raises(PrespecError, match=f"{stale} follows from the imputed depth_final"):
        run_plan(tmp_path, CHAIN % listed, "opt")


def test_marks_of_gaps_and_unused_columns_need_no_recomputing(tmp_path):
    assert run_plan(tmp_path, CHAIN % "[change, better]", "opt").row()["n"] == 823


def test_the_limits_of_an_imputation_are_noted(tmp_path):
    body = """
        imputations:
          together: {variables: [depth_final], predictors: [Education], datasets: 2, rounds: 1}
          apart: {variables: [depth_final], predictors: [Education], datasets: 2, by_arm: true}
        analyses:
          depth:
            outcome: {column: depth_final}
            models:
              together: {method: linear, subgroup: Education, imputation: together}
              apart: {method: linear, subgroup: Education, imputation: apart}
              bca: {method: t_test, imputation: apart, bootstrap: {resamples: 100, interval: bca}}
    """
    run = run_plan(tmp_path, body, "opt")
    assert "arms together" in run.row(model="together", measure="interaction")["notes"]
    assert "arms together" not in run.row(model="apart", measure="interaction")["notes"]
    assert run.row(model="bca")["interval"] == "percentile bootstrap"
    assert "though the plan asks for BCa" in run.row(model="bca")["notes"]
