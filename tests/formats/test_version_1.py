"""Files that version 1 wrote. They must always open, and must never be regenerated."""

from pathlib import Path

import pytest

from prespec import load_lock, load_model, load_plan
from prespec.storage.datasets import Dataset
from prespec.storage.files import read_json
from prespec.storage.records import published, read_record
from tests.plans import run_jobs

V1 = Path(__file__).parent / "v1"
# glm(status == "Dead" ~ arm + age, binomial), with sandwich::vcovCL by site
LOG_ODDS_RATIO, CLUSTERED_SE = -0.5503072014, 0.81183020506


def test_the_plan_runs_under_its_lock_with_nothing_post_hoc(tmp_path):
    run = run_jobs(V1 / "plan.yaml", tmp_path)
    assert run.row(analysis="death", model="adjusted")["se"] == pytest.approx(CLUSTERED_SE)
    assert set(run.estimates["analysis"]) == {"death", "death_when_older", "home"}
    assert not run.estimates["post_hoc"].any()


def test_the_lock_holds_the_whole_plan():
    lock = load_lock(V1 / "plan.lock.json")
    assert lock.locked_plan == load_plan(V1 / "plan.yaml")
    assert [entry.action for entry in lock.log] == ["plan locked", "data locked"]
    assert lock.exports["sources.patients"].file == "patients.csv"


def test_the_model_file_holds_the_fit():
    (fit,) = load_model(V1 / "model.json")["fits"]
    assert fit["columns"] == ["arm=Y", "age"]
    assert fit["coefficients"][0] == pytest.approx(LOG_ODDS_RATIO)
    assert fit["covariance"][0][0] == pytest.approx(CLUSTERED_SE**2)


def test_the_dataset_keeps_its_values_and_labels():
    patients = Dataset.read(V1 / "patients.parquet")
    first = patients.frame.iloc[0]
    assert (first["id"], first["arm"], first["died"]) == ("001", "N", 0)
    assert first["weight"] == pytest.approx(121 * 0.45359237)
    assert patients.info("sex").levels == {"1": "Male", "2": "Female"}
    assert (patients.info("age").unit, patients.simulated) == ("years", True)


def test_an_analysis_record_opens_with_its_notes():
    rows = read_record(V1 / "analysis.json")["rows"]
    assert next(row["se"] for row in rows if row["model"] == "adjusted") == pytest.approx(
        CLUSTERED_SE
    )
    stored = [row["notes"] for row in read_json(V1 / "analysis.json")["rows"]]
    assert [published(row)["notes"] for row in rows] == stored
