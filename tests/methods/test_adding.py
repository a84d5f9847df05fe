"""Adding methods to a copy of the package, exactly as docs/architecture.md says."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import statsmodels.formula.api as smf

from prespec.provenance.fingerprints import PACKAGE
from tests.methods.trial import tables, write_trial
from tests.trials import ROOT

RUN = """
import pathlib, sys
from tests.plans import EVERY_STAGE, run_jobs
for plan in sys.argv[1:]:
    run_jobs(pathlib.Path(plan), only=EVERY_STAGE)
"""
MODELS = {
    "means": {"method": "ratio_of_means"},
    "resampled": {"method": "ratio_of_means", "bootstrap": {"resamples": 100}},
    "within": {"method": "within_strata", "strata": "sex", "adjust": "baseline"},
}
PLAN = {
    "labels": {"sex": "Sex at birth"},
    "covariates": {"baseline": ["age"]},
    "analyses": {"score": {"outcome": {"column": "score"}, "models": MODELS}},
}
PLANS = {"open": PLAN, "masked": PLAN | {"blinding": "masked", "when_blinded": {"withhold": "sex"}}}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(PACKAGE, source / "prespec")
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    files = re.findall(r"```python\n# src/(prespec/methods/\S+)\n(.*?)```", page, re.S)
    assert len(files) == 3
    for name, code in files:
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(code, "utf-8")
    registry = source / "prespec/methods/__init__.py"
    registry.write_text(registry.read_text().replace("FAMILIES = [", 'FAMILIES = ["toy",'))
    plans = {name: write_trial(tmp_path_factory.mktemp(name), one) for name, one in PLANS.items()}
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [source, ROOT]))}
    subprocess.run([sys.executable, "-c", RUN, *plans.values()], env=environment, check=True)
    return {name: plan.parent / "out" / "trial" for name, plan in plans.items()}


def test_new_methods_reach_the_report(results):
    out, patients = results["open"], tables()["patients"]
    rows = pd.read_csv(out / "estimates.csv").set_index("model")
    means = patients.groupby("arm").score.mean()
    assert rows.estimate["means"] == pytest.approx(means["treated"] / means["control"])
    assert rows.interval["resampled"] == "percentile bootstrap"
    fit = smf.ols("score ~ arm + age + sex", patients).fit()
    assert rows.estimate["within"] == pytest.approx(fit.params["arm[T.treated]"])
    assert rows.se["within"] == pytest.approx(fit.bse["arm[T.treated]"])
    report = (out / "report.html").read_text("utf-8")
    for text in (
        "(comparison of means): fold change",
        "by the delta method",
        "Strata: Sex at birth.",
    ):
        assert text in report


def test_a_new_option_is_withheld_with_no_further_edit(results):
    rows = pd.read_csv(results["masked"] / "estimates.csv").set_index("model")
    assert rows.status.to_dict() == {"means": "ok", "resampled": "ok", "within": "skipped"}
