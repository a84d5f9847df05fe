"""Imputation and the bootstrap as plan options, on the opt trial."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

from prespec import load_model
from prespec.analyse.model import ModelRun
from tests import trials
from tests.plans import run_plan

BODY = """
    derive:
      deep: {expr: depth_final > 2.5}
      excess: {expr: "max(Age - 24, 0) * (PID % 40)"}
      school: {expr: "NA if PID % 10 == 0 else Education"}
    populations: {young: {where: Age < 25}}
    covariates: {set: [rcs(BMI), depth_baseline]}
    imputations:
      all:
        variables: [depth_final, BMI, school]
        predictors: [depth_baseline]
        datasets: 5
        recompute: deep
      some:
        variables: [depth_final]
        predictors: [depth_baseline, BMI]
        population: young
        eligible: {depth_final: Clinic == "NY"}
        datasets: 2
        by_arm: true
      rarely: {variables: [BMI], only_if: {missing_over: 0.1}}
    analyses:
      depth:
        outcome: {column: depth_final}
        models:
          complete: {method: linear, adjust: set}
          pooled: {method: linear, adjust: set, imputation: all}
          untriggered: {method: linear, adjust: set, imputation: rarely}
          by: {method: linear, subgroup: school, imputation: all, site: cluster}
          ranks: {method: mann_whitney, imputation: all}
          boot: {method: linear, adjust: set, bootstrap: {resamples: 400, interval: bca}}
          boot_pooled: {method: linear, adjust: set, imputation: all, bootstrap: {resamples: 500}}
          boot_if: {method: t_test, bootstrap: {only_if: shapiro_p(residuals) > 0.5}}
      floor:
        outcome: {column: excess}
        models: {medians: {method: ordinal, adjust: set, medians: true, imputation: all}}
      deep: {outcome: {column: deep}, models: {deep: {method: risk, imputation: all}}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_plan(tmp_path_factory.mktemp("missing"), BODY, "opt")


def test_pooling_follows_rubins_rules_on_the_stored_datasets(run):
    row, fits = run.row(model="pooled"), load_model(run.folder.model("depth", "pooled"))["fits"]
    values = np.array([fit["coefficients"][0] for fit in fits])
    within = np.mean([fit["covariance"][0][0] for fit in fits])
    assert (row["n"], row["imputations"], len(set(values))) == (823, 5, 5)
    assert row["estimate"] == pytest.approx(values.mean())
    assert row["se"] ** 2 == pytest.approx(within + (1 + 1 / 5) * values.var(ddof=1))
    assert row["df"] < 818


def test_imputed_values_are_flagged_and_observed_ones_kept(run):
    stacked = pd.read_parquet(run.folder.imputed("all"))
    observed = trials.opt().set_index("PID")["depth_final"].reindex(stacked["PID"].astype(int))
    assert stacked[["depth_final", "BMI", "school"]].notna().all(axis=None)
    assert list(stacked["depth_final_imputed"] == 1) == list(observed.isna())
    kept = observed.notna().to_numpy()
    assert list(stacked["depth_final"][kept]) == list(observed[kept])
    assert list(stacked["deep"]) == list(stacked["depth_final"] > 2.5)
    assert run.row(model="deep", measure="risk_ratio")["n"] == 823


def test_only_eligible_gaps_in_the_population_are_filled(run):
    patients = trials.opt()
    eligible = patients.query("Age < 25 and Clinic == 'NY' and depth_final.isna()")
    first = pd.read_parquet(run.folder.imputed("some")).query("`.imputation` == 1")
    assert set(first.query("depth_final_imputed == 1")["PID"].astype(int)) == set(eligible["PID"])
    assert first["depth_final"].count() == patients["depth_final"].count() + len(eligible)
    assert "BMI" not in first


def test_below_the_trigger_complete_cases_are_used(run):
    row = run.row(model="untriggered")
    assert row["estimate"] == run.row(model="complete")["estimate"]
    assert "BMI is missing most often, for 8.9%" in row["notes"]  # 73 of 823


def test_a_pooled_median_stays_within_the_outcomes_range(run):
    medians = run.rows(measure="adjusted_median")
    assert list(medians["status"]) == ["ok", "ok"]
    assert medians["ci_low"].min() == 0


def test_tests_are_pooled_too(run):
    interaction = run.row(model="by", measure="interaction")
    assert (interaction["df"], interaction["imputations"]) == (2, 5)
    assert 0 < interaction["p_value"] < 1
    assert run.row(model="ranks")["p_value"] < 1e-4


@pytest.mark.parametrize(
    ("model", "plain", "kind"),
    [("boot", "complete", "BCa bootstrap"), ("boot_pooled", "pooled", "percentile bootstrap")],
)
def test_a_bootstrap_replaces_only_the_interval(run, model, plain, kind):
    row, wald = run.row(model=model), run.row(model=plain)
    assert row["interval"] == kind
    assert list(row[["estimate", "se", "p_value"]]) == list(wald[["estimate", "se", "p_value"]])
    # With 600 patients the mean is nearly normal, so the two agree but for resampling noise.
    for limit in ("ci_low", "ci_high"):
        assert row[limit] != wald[limit]
        assert row[limit] == pytest.approx(wald[limit], abs=0.6 * wald["se"])


def test_a_bootstrap_can_depend_on_a_condition(run):
    assert run.row(model="boot_if")["interval"] == "t"
    assert "shapiro_p(residuals)" in run.row(model="boot_if")["notes"]


def test_a_finished_model_lets_go_of_its_imputed_samples(tmp_path, monkeypatch):
    """Or an analysis's memory would grow with its models times its datasets."""
    alive, held, run = weakref.WeakValueDictionary(), [], ModelRun.run

    def watched(self, *arguments):
        gc.collect()
        held.append(len(alive))
        run(self, *arguments)
        alive.update({(self.name, at): one for at, one in enumerate(self.samples)})

    monkeypatch.setattr(ModelRun, "run", watched)
    body = """
    imputations: {all: {variables: [depth_final], predictors: [Age], datasets: 5}}
    analyses:
      depth:
        outcome: {column: depth_final}
        models:
          first: {method: linear, imputation: all}
          second: {method: t_test, imputation: all}
          third: {method: linear}
    """
    assert run_plan(tmp_path, body, "opt").row(model="first").imputations == 5
    assert held == [0, 1, 2]
