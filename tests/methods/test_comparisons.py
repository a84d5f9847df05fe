"""The comparisons without a model, as a plan asks for them."""

import numpy as np
import pandas as pd
import pytest

from prespec.plan.load import read_plan
from tests.plans import EVERY_STAGE, run_jobs, run_plan, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: arm, control: control}"


def plan_of(folder, model, **columns):
    size = len(columns["y"])
    arm = np.repeat(["control", "treated"], size // 2)
    patients = pd.DataFrame({"id": range(size), "arm": arm, "ward": np.arange(size) % 2} | columns)
    body = f"analyses: {{a: {{outcome: {{column: y}}, models: {{m: {{{model}}}}}}}}}"
    return write_plan(folder, body, "trial", design=DESIGN, patients=patients)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("risk, interval: newcombe, strata: [ward]", "takes no strata"),
        ("risk, interval: exact, bootstrap: {resamples: 100}", "bootstrap would replace"),
        ("risk, weighting: sample_size", "weighting needs strata"),
        ("mann_whitney, exact: true, strata: [ward]", "takes no strata"),
        ("chi_square, trend: {control: 1, treated: 1}", "different doses"),
        ("quantile, at: 50", "less than 1"),
        ("two_part", '"at" is required'),
    ],
)
def test_options_that_do_not_go_together_are_refused(tmp_path, model, message):
    (problem,) = read_plan(plan_of(tmp_path, f"method: {model}", y=[0, 1] * 4)).problems
    assert message in problem.message


@pytest.mark.parametrize(
    ("interval", "limit"),
    [
        ("newcombe", 3.841459 / 23.841459),
        ("miettinen_nurminen", 3.841459 / (19.5 + 3.841459)),
        ("exact", 0.1822204128),
    ],
)
def test_a_trial_without_events_still_has_an_interval(tmp_path, interval, limit):
    model = f"method: risk, interval: {interval}, each_arm: clopper_pearson"
    run = run_jobs(plan_of(tmp_path, model, y=[0] * 40), only=EVERY_STAGE)
    row = run.row(measure="risk_difference")
    assert (row.estimate, row.p_value) == pytest.approx((0, 1))
    assert row.ci_high == pytest.approx(limit)
    assert run.row(contrast="control").ci_high == pytest.approx(1 - 0.025 ** (1 / 20))


def test_an_odds_ratio_of_zero_gives_its_exact_limit_in_words(tmp_path):
    y = [1] * 6 + [0] * 18  # fisher.test gives 0.622 as the upper limit
    row = run_jobs(plan_of(tmp_path, "method: risk, interval: exact", y=y)).row(
        measure="odds_ratio"
    )
    assert row.status == "failed"
    assert "zero, with an exact interval from 0 to 0.622" in row.notes


def test_sparse_strata_get_the_exact_test_and_lone_ones_a_note(tmp_path):
    y, ward = [1, 1, 1, 0, 0, 0, 0, 0, 0, 1], [1, 1, 1, 1, 2, 1, 1, 1, 1, 3]
    run = run_jobs(
        plan_of(tmp_path, "method: chi_square, strata: [ward]", y=y, ward=ward), only=EVERY_STAGE
    )
    assert run.row().small_sample_p_value == pytest.approx(2 * 4 / 56)
    assert "which hold 2 patients" in run.row().notes
    page = run.folder.report_html.read_text("utf-8")
    assert "Cochran–Mantel–Haenszel test" in page
    assert "Pearson" not in page


def test_a_shift_with_an_interval_of_one_value_says_so(tmp_path):
    y = [0] * 45 + [1] * 5 + [0] * 35 + [1] * 15
    row = run_jobs(plan_of(tmp_path, "method: hodges_lehmann", y=y), only=EVERY_STAGE).row()
    assert (row.estimate, row.ci_low, row.ci_high) == (0, 0, 0)
    assert "holds one value" in row.notes
    assert "disagree" in row.notes


def test_a_median_that_is_not_unique_gives_its_range(tmp_path):
    model = "method: quantile, errors: kernel"
    row = run_jobs(plan_of(tmp_path, model, y=[1, 2, 3, 4, 11, 13, 15, 17])).row()
    assert "every value from 10 to 13" in row.notes


def test_the_headline_names_the_quantile_and_contrasts_add_up(tmp_path):
    body = """
    analyses:
      a:
        outcome: {column: time}
        models: {m: {method: quantile, at: 0.21, contrasts: all}}
    """
    run = run_jobs(write_plan(tmp_path, body, "colon"), only=EVERY_STAGE)
    low, high, between = run.rows(measure="quantile_difference").estimate
    assert between == pytest.approx(high - low)
    assert "difference in 0.21 quantiles for" in run.folder.report_html.read_text("utf-8")


def test_mantel_and_haenszels_estimates_of_a_real_trial(tmp_path):
    body = """
    analyses:
      a:
        outcome: {column: status}
        models: {m: {method: risk, strata: [extent]}}
    """
    row = run_plan(tmp_path, body, "colon").row(measure="odds_ratio", arm="Lev+5FU")
    assert (row.estimate, row.se) == pytest.approx((0.596075290873, 0.16451691766279))
