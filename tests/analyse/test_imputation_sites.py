"""An imputation with `site: random`, in a simulated trial that randomised whole sites."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.coverage_sites import SETTINGS, simulate
from prespec.messages.errors import PrespecError
from prespec.stats.seeds import stream
from tests.plans import EVERY_STAGE, edit, run_jobs, run_plan, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: arm, control: 0, site: site}"
BODY = """
    simulated: true
    confirm: false
    imputations:
      flat: {variables: [y], predictors: [severity], rounds: 1}
      sited: {variables: [y], predictors: [severity], rounds: 1, site: random}
      apart: {variables: [y], predictors: [severity], rounds: 1, site: random, by_arm: true}
    analyses:
      y:
        outcome: {column: y}
        models:
          flat: {method: linear, site: random, imputation: flat}
          sited: {method: linear, site: random, imputation: sited}
          apart: {method: linear, site: random, imputation: apart}
"""


def patients():
    data, _, sites = simulate(SETTINGS["numeric"], stream(1))
    frame = pd.DataFrame(data, columns=["arm", "severity", "y"]).astype({"arm": int})
    frame = frame.assign(id=np.arange(len(frame)), site=[f"S{site}" for site in sites])
    return frame.assign(site=frame["site"].where(frame["id"] % 100 > 0))


def test_the_warning_points_to_the_option_that_ends_it(tmp_path):
    path = write_plan(tmp_path, BODY, "sites", design=DESIGN, patients=patients())
    run = run_jobs(path, only=EVERY_STAGE)
    flat = run.row(model="flat")
    assert "Give the imputation site: random" in flat.notes
    for model in ("sited", "apart"):
        assert "no random site effect" not in run.row(model=model).notes
        assert run.row(model=model).se > 1.1 * flat.se
    report = (run.folder.estimates.parent / "report.html").read_text()
    assert report.count("Each model has a random effect of the site.") == 2
    assert "Two-level predictive mean matching" in report


def test_it_needs_the_sites(tmp_path):
    with pytest.raises(PrespecError, match="add site under design"):
        run_plan(
            tmp_path, BODY, "sites", design="{id: id, arm: arm, control: 0}", patients=patients()
        )


def test_the_site_cannot_also_be_a_predictor(tmp_path):
    path = write_plan(tmp_path, BODY, "sites", design=DESIGN, patients=patients())
    edit(path, "[severity], rounds: 1, site", "[site], rounds: 1, site")
    with pytest.raises(PrespecError, match="already in every model"):
        run_jobs(path)
