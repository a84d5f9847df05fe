"""The number needed to treat, against Altman's worked rule (BMJ 1998)."""

import numpy as np
import pandas as pd
import pytest

from prespec.plan.load import read_plan
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

BODY = """
analyses:
  a:
    outcome: {{column: event}}
    models:
      m: {{{model}, number_needed_to_treat: {{better: {better}}}}}
"""


def plan_of(folder, events, model="method: risk", better="lower"):
    """Of 100 patients in each arm; the control's events first."""
    event = np.concatenate([np.arange(100) < count for count in events]) * 1
    arm = np.repeat(["control", "treated"], 100)
    patients = pd.DataFrame({"id": range(200), "arm": arm, "event": event})
    body, design = BODY.format(model=model, better=better), "{id: id, arm: arm, control: control}"
    return write_plan(folder, body, "trial", design=design, patients=patients)


@pytest.mark.parametrize(("better", "which"), [("lower", "treat"), ("higher", "harm")])
def test_it_inverts_the_difference_and_its_limits(tmp_path, better, which):
    row = run_jobs(plan_of(tmp_path, (40, 20), better=better)).row(
        measure=f"number_needed_to_{which}"
    )
    reach = 1.959964 * np.sqrt((0.4 * 0.6 + 0.2 * 0.8) / 100)
    assert [row.estimate, row.ci_low, row.ci_high] == pytest.approx(
        [5, 1 / (0.2 + reach), 1 / (0.2 - reach)]
    )
    assert "one fewer" in row.notes
    assert pd.isna(row.p_value)


def test_an_interval_that_spans_no_effect_runs_through_infinity(tmp_path):
    run = run_jobs(plan_of(tmp_path, (25, 20)), only=EVERY_STAGE)
    row, reach = run.row(measure="number_needed_to_treat"), 1.959964 * np.sqrt(0.003475)
    assert [row.estimate, row.ci_low] == pytest.approx([20, 1 / (0.05 + reach)])
    assert pd.isna(row.ci_high)
    page = run.folder.report_html.read_text("utf-8")
    assert "∞)" in page
    assert f"as few as {1 / (reach - 0.05):.1f} patients treated for one more" in page


def test_no_difference_needs_infinitely_many(tmp_path):
    row = run_jobs(plan_of(tmp_path, (20, 20)), only=EVERY_STAGE).row(
        measure="number_needed_to_treat"
    )
    assert row.status == "ok"
    assert pd.isna(row.estimate)


def test_a_method_without_a_risk_difference_refuses(tmp_path):
    (problem,) = read_plan(plan_of(tmp_path, (25, 20), "method: t_test")).problems
    assert "needs a risk difference" in problem.message
