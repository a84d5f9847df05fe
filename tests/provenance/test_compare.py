"""What `verify` and `diff` say of two folders of results."""

import shutil

import pandas as pd
import pytest

from prespec.commands.diff import diff
from prespec.commands.verify import verdict
from prespec.messages.errors import PrespecError
from prespec.provenance.compare import compare_results
from prespec.provenance.manifest import output_digests
from prespec.storage.files import read_json, write_json
from prespec.storage.layout import TrialFolder
from tests import trials
from tests.plans import WITHOUT_REPORT, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

BODY = """
    derive: {y: {expr: outcome == "1_yes"}, old: {expr: age > 60}}
    covariates: {set: [age]}
    analyses:
      y:
        outcome: {column: y}
        models: {crude: {method: t_test}, adjusted: {method: logistic, adjust: set}}
      old: {outcome: {column: old}, models: {m: {method: fisher}}}
"""
STAGES = (*WITHOUT_REPORT, "finish")


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return run_jobs(write_plan(tmp_path_factory.mktemp("fresh"), BODY), only=STAGES).folder


@pytest.fixture
def stored(fresh, tmp_path):
    return TrialFolder(shutil.copytree(fresh.root, tmp_path / "stored"))


def scale_estimates(folder, factor):
    """As if another machine had made them."""
    frame = pd.read_parquet(folder.estimates)
    frame.assign(estimate=frame["estimate"] * factor).to_parquet(folder.estimates)
    write_json(folder.manifest, read_json(folder.manifest) | {"outputs": output_digests(folder)})


def test_identical(stored, fresh):
    assert verdict(compare_results(stored, fresh)).startswith("IDENTICAL")


def test_within_tolerance(stored, fresh):
    scale_estimates(stored, 1 + 1e-9)
    found = compare_results(stored, fresh)
    assert (found.inexact, found.differences) == (["estimates.parquet"], [])


def test_a_difference_is_located(stored, fresh):
    scale_estimates(stored, 1.001)
    (difference,) = compare_results(stored, fresh).differences
    assert difference.startswith("estimates.parquet: row 1 (y/crude/mean_difference/1_indomethacin")
    assert "estimate is -0.07793" in difference


def test_an_edited_or_missing_file_is_named(stored, fresh):
    stored.data_checks.write_text(stored.data_checks.read_text() + "\n\n")
    stored.model("y", "crude").unlink()
    differences = compare_results(stored, fresh).differences
    assert "data_checks.csv: was altered after the run." in differences
    assert "models/y/crude.json: missing from the results." in differences


def test_diff_tells_what_changed_and_what_moved(tmp_path):
    first, second = write_plan(tmp_path, BODY), tmp_path / "second.yaml"
    second.write_text(
        "extends: plan.yaml\nid: second\nderive: {old: {expr: age > 70}}\n"
        "covariates: {set: [rcs(age), gender, risk]}\n"
        "analyses: {y: {alpha: 0.044, models: {crude: null}}}\n"
    )
    for plan in (first, second):
        run_jobs(plan, only=STAGES)
    said = diff(first, second, [tmp_path / "out"])
    between = trials.indo()["age"].between(61, 70).sum()
    for expected in (
        "old: definition was age > 60; now age > 70",
        "adds rcs(age), gender, risk; drops age",
        "adds significance level: 0.044",
        "drops model crude",
        "old: through derivation old",
        f"old: differs for {between} of 602 patients",
        "The same for every patient: y.",
        "-> 0.4625 (",  # R's adjusted odds ratio
    ):
        assert expected in said
    assert "They are the same." in diff(first, first)
    edit(second, "0.044", "0.04")
    with pytest.raises(PrespecError, match="not those of"):
        diff(first, second, [tmp_path / "out"])
