"""Nested models of SIMULATED cluster trials, against lme4 1.1-31 and geepack 1.3.9.

glmer was run with tolPwrss = 1e-13; at its default it stops short, by 0.2% of a standard error.
"""

import numpy as np
import pytest

from prespec.examples.wards import cluster_trial
from prespec.stats.regression.cluster_periods import (
    NO_PERIOD_VARIANCE,
    fit_nested_glm,
    fit_nested_linear,
)
from prespec.stats.regression.gee import fit_gee
from prespec.stats.regression.jackknife import jackknife_covariance
from prespec.stats.regression.mixed_glm import fit_mixed_glm
from prespec.stats.regression.working_correlation import NestedExchangeable
from prespec.stats.results import InestimableError

WEDGE, CROSSOVER = cluster_trial(), cluster_trial("crossover", clusters=8, size=10, seed=3)


def design(trial, *covariates):
    periods = [trial.period == one for one in np.unique(trial.period)[1:]]
    return np.column_stack([trial.arm == "checklist", *trial[list(covariates)].T.values, *periods])


def figures(fit, *names):
    return [fit.coefficients[0], fit.covariance[0, 0] ** 0.5, *(fit.parameters[n] for n in names)]


def test_logistic_matches_glmer():
    fit = fit_nested_glm(design(WEDGE, "age"), WEDGE.infected, WEDGE.ward, WEDGE.period, "logistic")
    expected = [-0.134053339, 0.349449870, 0.297116875, 0.276498278]
    assert figures(fit, "period_variance", "cluster_variance") == pytest.approx(expected, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-527.128402236, abs=1e-6)


def test_poisson_matches_glmer():
    given = design(WEDGE), WEDGE.falls, WEDGE.ward, WEDGE.period
    fit = fit_nested_glm(*given, "poisson", offset=np.log(WEDGE.days))
    expected = [-0.288230022, 0.157854442, 0.0566830303, 0.426560655]
    assert figures(fit, "period_variance", "cluster_variance") == pytest.approx(expected, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-1185.14051, abs=1e-5)


def test_linear_and_its_jackknife_match_lmer():
    trial, x = CROSSOVER, design(CROSSOVER)

    def refit(keep):
        return fit_nested_linear(x[keep], trial.score[keep], trial.ward[keep], trial.period[keep])

    fit = refit(np.ones(len(x), dtype=bool))
    found = figures(fit, "period_variance", "cluster_variance", "residual_variance")
    expected = [-1.286683898, 0.690212525, 2.269435555, 1.574869196, 13.203980420]
    assert found == pytest.approx(expected, rel=1e-5)
    assert fit.parameters["icc"] == pytest.approx(3.844304751 / 17.048285171, rel=1e-5)
    small = jackknife_covariance(refit, trial.ward, fit)[0, 0] ** 0.5
    assert small == pytest.approx(0.556707326, rel=1e-5)


@pytest.mark.parametrize(
    ("column", "family", "expected"),
    [
        ("infected", "logistic", [-0.6199002900, 0.2233002849, 0.0476825394, 0.0418700150]),
        ("score", "linear", [-1.286684997, 0.434429608, 0.257720323, 0.126683220]),
    ],
)
def test_nested_equations_match_geeglm_in_any_order_of_rows(column, family, expected):
    trial = CROSSOVER.sample(frac=1, random_state=1)
    fit = fit_gee(design(trial), trial[column], trial.ward, family, "nested", visits=trial.period)
    assert figures(fit, "correlation", "between_period_correlation") == pytest.approx(expected)


def test_the_nested_correlation_is_inverted_and_judged_as_its_whole_matrix_is():
    rng, periods = np.random.default_rng(1), np.repeat([0, 1, 2], [1, 3, 6])
    working = NestedExchangeable(0 * periods, np.ones(10), periods)
    for working.within, working.between in rng.uniform(-0.4, 0.7, (200, 2)):
        matrix = np.where(periods[:, None] == periods, working.within, working.between)
        np.fill_diagonal(matrix, 1)
        assert working.solve(matrix) == pytest.approx(np.eye(10), abs=1e-8)
        assert working.is_possible == (np.linalg.eigvalsh(matrix)[0] > 0)


def test_periods_that_are_copies_of_each_other_leave_the_model_with_one_intercept():
    one = WEDGE[WEDGE.period == 3]
    x, y, ward = (np.concatenate([v, v]) for v in (design(one), one.infected, one.ward))
    fit = fit_nested_glm(x, y, ward, np.repeat([0, 1], len(one)), "logistic")
    single = fit_mixed_glm(x, y, ward, "logistic", points=1)
    assert fit.notes == (NO_PERIOD_VARIANCE,)
    expected = figures(single, "group_variance")
    assert figures(fit, "cluster_variance") == pytest.approx(expected, rel=1e-4)


def test_a_period_without_events_drops_out():
    y, rest = WEDGE.infected * (WEDGE.period != 5), WEDGE[WEDGE.period != 5]
    fit = fit_nested_glm(design(WEDGE), y, WEDGE.ward, WEDGE.period, "logistic")
    without = fit_nested_glm(design(rest), rest.infected, rest.ward, rest.period, "logistic")
    assert fit.diverging.tolist() == [False] * 4 + [True]
    assert figures(fit) == pytest.approx(figures(without), rel=1e-4)


def test_one_period_for_each_cluster_is_refused():
    one = WEDGE[WEDGE.period == 3]
    with pytest.raises(InestimableError, match="no site has patients in two periods"):
        fit_nested_linear(design(one), one.score, one.ward, one.period)
    with pytest.raises(InestimableError, match="needs a site with two periods"):
        fit_gee(design(one), one.score, one.ward, "linear", "nested", visits=one.period)
