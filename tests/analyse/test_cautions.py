"""What `check` and the front page say of imputations, baselines and tests that mislead."""

import numpy as np
import pandas as pd
import pytest

from prespec import check, load_plan
from prespec.analyse.rules import calibration
from prespec.plan.congeniality import imputation_warnings
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.records import published, read_record
from tests.methods.trial import tables, write_trial
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

IMPUTED = """
    derive:
      older: {expr: Age > 25}
      heavy: {expr: BMI > 30}
      deep: {expr: depth_final > 3}
    covariates: {baseline: [Age, older, depth_baseline, Clinic], size: [BMI]}
    imputations:
      poor: {variables: [depth_final], predictors: [Age], <<: &quick {datasets: 2, rounds: 1}}
      full:
        {variables: [depth_final], predictors: [Age, depth_baseline, Clinic], recompute: [deep],
         <<: *quick}
      blind: {variables: [BMI], <<: *quick}
      pooled: {variables: [BMI], predictors: [Age], recompute: [heavy], <<: *quick}
      apart: {variables: [BMI], predictors: [Age], recompute: [heavy], by_arm: true, <<: *quick}
    analyses:
      depth:
        outcome: {column: depth_final}
        models:
          poor: {method: linear, adjust: baseline, imputation: poor}
          full: {method: linear, adjust: baseline, imputation: full}
      deep:
        outcome: {column: deep}
        models: {recomputed: {method: logistic, adjust: baseline, imputation: full}}
      age:
        outcome: {column: Age}
        models:
          blind: {method: linear, adjust: size, imputation: blind}
          pooled: {method: linear, subgroup: heavy, imputation: pooled}
          apart: {method: linear, subgroup: heavy, imputation: apart}
"""
WARNED = {
    "poor": "leaves out depth_baseline, Clinic, which",
    "blind": "leaves out Age, which",
    "pooled": "heavy was imputed with the arms together",
}


def attended(run, *analyses):
    found = (
        one for name in analyses for one in read_record(run.folder.analysis(name))["decisions"]
    )
    return {one["model"]: published(one)["decision"] for one in found if one["attention"]}


def test_an_imputation_that_omits_part_of_a_model_is_warned_of(tmp_path):
    path = write_plan(tmp_path, IMPUTED, "opt")
    checked, found = check(path), attended(run_jobs(path), "depth", "deep", "age")
    assert not checked.mistakes
    assert list(found) == list(WARNED)
    for (model, said), warning in zip(WARNED.items(), checked.warnings, strict=True):
        assert said in found[model]
        assert said in warning
        assert f"models.{model}" in warning


@pytest.mark.parametrize(("predictor", "covariate"), [("BMI", "whole"), ("whole", "BMI")])
def test_a_singly_imputed_covariate_and_its_source_stand_for_each_other(
    tmp_path, predictor, covariate
):
    body = f"""
        derive: {{whole: {{impute: BMI, using: [Age]}}}}
        covariates: {{set: [{covariate}, Age]}}
        imputations: {{gaps: {{variables: [depth_final], predictors: [{predictor}]}}}}
        analyses:
          a:
            outcome: {{column: depth_final}}
            models: {{m: {{method: linear, adjust: set, imputation: gaps}}}}
    """
    (warning,) = imputation_warnings(load_plan(write_plan(tmp_path, body, "opt")))
    assert "leaves out Age, which" in str(warning)


@pytest.mark.parametrize(
    ("first", "where", "said"),
    [
        (1, "true", "visit 1 are the covariate"),
        (1, "week > 1", ""),
        (0, "true", "Visit 0 is among"),
    ],
)
def test_a_baseline_visit_among_the_outcomes_is_warned_of(tmp_path, first, where, said):
    data = tables()
    data["visits"]["week"] += first - 1
    data["patients"]["before"] = (
        data["visits"].value[::3].to_numpy() if first else data["patients"].age
    )
    outcome = {"table": "visits", "column": "value", "visit": "week", "where": where}
    analysis = {"outcome": outcome, "models": {"m": {"method": "longitudinal", "adjust": "set"}}}
    content = {"covariates": {"set": ["before"]}, "analyses": {"a": analysis}}
    found = attended(run_jobs(write_trial(tmp_path, content, data)), "a")
    assert said in found["m"] if said else not found


@pytest.mark.parametrize(
    ("size", "shift", "where"), [(30, 0, "notes"), (30, 9, "front"), (200, 9, "")]
)
def test_a_test_that_rejects_too_often_carries_a_warning(tmp_path, monkeypatch, size, shift, where):
    cell = {"patients": 30, "sites": 5, "site": "none", "imputed": False, "rejects": 0.091}
    sound = cell | {"patients": 400, "rejects": 0.07}
    monkeypatch.setattr(calibration, "_scenarios", lambda family: {"t_test": [cell, sound]})
    number = np.arange(size)
    patients = pd.DataFrame(
        {"id": number, "arm": number % 2, "y": number // 2 % 5 + shift * (number % 2)}
    )
    body = "analyses: {a: {outcome: {column: y}, models: {m: {method: t_test}}}}"
    design = "{id: id, arm: arm, control: 0}"
    run = run_jobs(write_plan(tmp_path, body, design=design, patients=patients))
    assert ("9.1% at a nominal 5%" in run.row().notes) == bool(where)
    assert bool(attended(run, "a")) == (where == "front")


def test_an_imputed_outcome_is_described_after_imputation(tmp_path):
    run = run_jobs(path := write_plan(tmp_path, IMPUTED, "opt"), only=EVERY_STAGE[:-1])
    completed = pd.read_parquet(run.folder.imputed("full"))
    arms = pd.read_parquet(run.folder.derived / "patients.parquet").set_index("PID").Group
    shares = 100 * completed.groupby(completed.PID.map(arms), observed=True).deep.mean()
    document = build_document(Trial.read(load_plan(path), run.folder))[0]
    section = next(one for top in document.sections for one in top.sections if one.title == "Deep")
    assert (
        f"and {shares['T']:.1f}% and {shares['C']:.1f}% after imputation" in section.blocks[0].text
    )
