"""Non-inferiority, equivalence and one-sided tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prespec.messages.errors import PlanError
from prespec.plan.load import read_plan
from tests.methods.trial import tables, write_trial
from tests.plans import EVERY_STAGE, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")


def plan_of(folder, models, column="score", data=None, **more):
    analyses = {"a": {"outcome": {"column": column}, "models": models}}
    return write_trial(folder, {"analyses": analyses} | more, data)


def two_by_two():
    """Newcombe's example (a): 56 of 70 against 48 of 80."""
    died = np.repeat([1, 0, 1, 0], [56, 14, 48, 32])
    arm = np.repeat(["treated", "control"], [70, 80])
    return {
        "patients": pd.DataFrame(
            {"id": range(150), "id_number": range(150), "arm": arm, "site": 1, "died": died}
        )
    }


def test_wald_tests_are_scipys_shifted_t_tests(tmp_path):
    patients = tables()["patients"]
    treated, control = (patients.score[patients.arm == arm] for arm in ("treated", "control"))

    def p_value(shift, side):
        return stats.ttest_ind(treated - shift, control, alternative=side).pvalue

    linear = {"method": "linear"}
    models = {
        "lower": linear | {"margin": {"at": 0.9, "better": "lower"}},
        "higher": linear | {"margin": {"at": -0.1, "better": "higher"}},
        "both": linear | {"margin": {"within": [-0.2, 0.5]}},
        "sided": linear | {"one_sided": "higher"},
        "next": linear | {"only_if": "significant(both)"},
    }
    run = run_jobs(plan_of(tmp_path, models), only=EVERY_STAGE)
    found = {row.model: row for row in run.estimates.itertuples() if row.alpha == 0.025}
    assert {name: row.p_value for name, row in found.items()} == pytest.approx(
        {
            "lower": p_value(0.9, "less"),
            "higher": p_value(-0.1, "greater"),
            "both": max(p_value(-0.2, "greater"), p_value(0.5, "less")),
            "sided": p_value(0, "greater"),
        }
    )
    assert [row.measure for row in found.values()][1:3] == ["non_inferiority", "equivalence"]
    # The superiority test passes, but the margin's test is the one that a condition reads.
    assert not found["both"].significant
    assert run.row(model="next").status == "skipped"
    verdicts = pd.read_csv(run.folder.confirmations).query("model != 'next'")
    assert set(verdicts.status) == {"agrees"}


@pytest.mark.parametrize(
    ("interval", "upper"), [("newcombe", 0.3339), ("miettinen_nurminen", 0.3382)]
)
def test_a_margin_at_the_published_limit_has_the_level_as_its_p_value(tmp_path, interval, upper):
    models = {
        name: {"method": "risk", "interval": interval, "margin": {"at": at, "better": "lower"}}
        for name, at in {"inside": upper - 1e-4, "outside": upper + 1e-4, "far": 0.1}.items()
    }
    run = run_jobs(plan_of(tmp_path, models, "died", two_by_two()))
    inside, outside, far = run.rows(measure="non_inferiority").itertuples()
    assert 0.0248 < outside.p_value < 0.025 < inside.p_value < 0.0252
    assert (inside.significant, outside.significant) == (False, True)
    assert far.p_value > 0.5


@pytest.mark.parametrize("seed", range(3))
def test_the_verdict_always_agrees_with_the_interval(tmp_path, seed):
    data = tables(seed, size=60)
    data["patients"].loc[:7, "score"] = np.nan
    ways = {
        "percentile": {"method": "linear", "bootstrap": {"resamples": 200}},
        "bca": {"method": "t_test", "bootstrap": {"resamples": 200, "interval": "bca"}},
        "moses": {"method": "hodges_lehmann"},
        "imputed": {"method": "hodges_lehmann", "imputation": "gaps"},
    }
    more = {"imputations": {"gaps": {"variables": ["score"], "predictors": ["age"], "datasets": 3}}}
    path = plan_of(tmp_path, ways, data=data, **more)
    for step in (-1e-6, 1e-6):
        rows = run_jobs(path).estimates.query("measure != 'non_inferiority'")
        models = {
            row.model: ways[row.model] | {"margin": {"at": row.ci_high + step, "better": "lower"}}
            for row in rows.itertuples()
        }
        path = plan_of(tmp_path, models, data=data, **more)
        tests = run_jobs(path).rows(measure="non_inferiority")
        assert list(tests.significant) == list(tests.p_value < 0.025) == [step > 0] * 4


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"method": "risk", "margin": {"at": 0.05, "better": "higher"}}, "must be below 0"),
        ({"method": "logistic", "margin": {"at": 0.1, "better": "lower"}}, "must be above 1"),
        ({"method": "risk", "margin": {"at": 0.05}}, "give at and better"),
        ({"method": "risk", "margin": {"within": [0.8, 1.25], "of": "risk_raito"}}, "risk_ratio"),
        ({"method": "linear", "one_sided": "lower", "subgroup": "sex"}, "cannot be combined"),
    ],
)
def test_a_margin_that_cannot_be_meant_is_refused(tmp_path, model, message):
    (problem,) = read_plan(plan_of(tmp_path, {"m": model}, "died")).problems
    assert message in problem.message


@pytest.mark.parametrize("method", ["risk", "linear"])
def test_points_are_refused_for_a_difference_in_risks(tmp_path, method):
    model = {"method": method, "margin": {"at": 5, "better": "lower"}}
    with pytest.raises(PlanError, match="no possible difference in risks"):
        run_jobs(plan_of(tmp_path, {"m": model}, "died"))


def test_the_headline_gives_the_verdict_in_each_population(tmp_path):
    model = {"method": "risk", "margin": {"at": 0.35, "better": "lower"}}
    models = {"itt": model, "pp": model | {"population": "adherent"}}
    populations = {"adherent": {"where": "not between(id_number, 56, 68)"}}
    path = plan_of(tmp_path, models, "died", two_by_two(), populations=populations)
    run = run_jobs(path, only=EVERY_STAGE)
    page = run.folder.report_html.read_text("utf-8")
    assert "Non-inferiority was shown, as the interval lies wholly below the margin of 35" in page
    assert "non-inferiority was not shown" in page
    assert "The verdicts differ between the populations." in page
    assert "The dashed line is the margin." in page


def test_masked_arms_withhold_a_verdict_that_would_as_often_be_reversed(tmp_path):
    models = {
        "margin": {"method": "linear", "margin": {"at": 1, "better": "lower"}},
        "sided": {"method": "linear", "one_sided": "lower"},
        "plain": {"method": "linear"},
    }
    run = run_jobs(plan_of(tmp_path, models, blinding="masked"), only=EVERY_STAGE)
    assert list(run.estimates.status) == ["skipped", "skipped", "ok"]
