"""Survival curves against R, and the projection against closed forms."""

import numpy as np
import pytest

from prespec.economics.curves import fit_curve
from prespec.economics.lifetime import OLDEST, LifeTable, Projection
from prespec.economics.residual_life import draw_survival
from prespec.methods.economics.run.inputs import read_life_table
from prespec.stats.results import InestimableError
from prespec.stats.survival.curves import kaplan_meier
from prespec.storage.datasets import Dataset
from tests.economics.toy import toy
from tests.trials import SHARED, needs_shared

YEARS, DIED = toy().time.to_numpy() / 365, toy().died.to_numpy() == 1
FORCE = np.log(1.035)


# survreg(Surv(time / 365, died) ~ 1, dist = ...); Gompertz by optim() on its log likelihood
@pytest.mark.parametrize(
    ("name", "parameters", "errors", "log_likelihood"),
    [
        ("exponential", [0.595833617], [0.0793051586], -253.737545),
        ("weibull", [0.760902947, 0.358348644], [0.12161104, 0.0706830073], -238.82264),
        ("lognormal", [0.266708775, 0.819824205], [0.157293138, 0.0605098206], -245.994409),
        ("loglogistic", [0.263637174, 0.207129258], [0.13597178, 0.0692207166], -242.729832),
        ("gompertz", [0.297969476, -0.432441503], [0.123741558, 0.151996583], -249.34641),
    ],
)
def test_curves(name, parameters, errors, log_likelihood):
    curve = fit_curve(name, YEARS, DIED)
    assert curve.parameters == pytest.approx(parameters, abs=1e-5)
    assert np.sqrt(np.diag(curve.covariance)) == pytest.approx(errors, rel=1e-4)
    assert curve.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "fitter"),
    [
        ("exponential", "ExponentialFitter"),
        ("weibull", "WeibullFitter"),
        ("lognormal", "LogNormalFitter"),
        ("loglogistic", "LogLogisticFitter"),
    ],
)
def test_curves_agree_with_lifelines_far_beyond_follow_up(name, fitter):
    import lifelines

    ours, theirs = fit_curve(name, YEARS, DIED), getattr(lifelines, fitter)().fit(YEARS, DIED)
    years = np.array([0.25, 1, 5, 30])
    expected = theirs.cumulative_hazard_at_times(years).to_numpy()
    assert ours.cumulative_hazard(years) == pytest.approx(expected, rel=1e-4)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=1e-5)


def test_too_few_deaths_fit_no_curve():
    with pytest.raises(InestimableError, match="needs 3 deaths, not 2"):
        fit_curve("weibull", YEARS, np.arange(len(YEARS)) < 2)


def projection(table, age=70.0, **options):
    one = {"matched": np.array([True]), "start": 1.0, "discount": 0.035, "ageing": False}
    return Projection(table, np.array([age]), np.array([0]), np.array([False]), **one | options)


def flat(hazard):
    return LifeTable(0, np.full((2, 101), -np.expm1(-hazard)))


def annuity(hazard, years):
    return -np.expm1(-(hazard + FORCE) * years) / (hazard + FORCE)


def test_a_constant_hazard_in_excess_for_life():
    future = projection(flat(0.02)).future(lambda t: 0.2 * t)
    expected = annuity(0.2, OLDEST - 71) / 1.035
    assert (*future.quality_years, *future.excess_years) == pytest.approx(
        (expected, expected), rel=1e-10
    )
    assert future.meets_after == np.inf


def test_the_life_table_takes_over_where_the_hazards_meet():
    future = projection(flat(0.05)).future(lambda t: 0.2 * np.minimum(t, 4))
    excess = annuity(0.2, 3) / 1.035
    later = np.exp(-0.2 * 3) / 1.035**4 * annuity(0.05, OLDEST - 74)
    assert future.meets_after == pytest.approx(3)
    assert (*future.excess_years, *future.quality_years) == pytest.approx((excess, excess + later))


def test_the_reported_projection_leaves_its_curve_where_the_excess_ends():
    from prespec.methods.economics.report.survival import as_projected

    years = np.arange(9.0)
    curve = {"name": "exponential", "survival": np.exp(-0.2 * years), "meets_at": 3.0}
    fits = {"years": years, "population": np.exp(-0.05 * years), "curves": [curve]}
    expected = np.exp(-0.2 * np.minimum(years, 3) - 0.05 * np.maximum(years - 3, 0))
    assert as_projected(fits, "exponential") == pytest.approx(expected)


def test_utility_falls_with_age_as_the_populations_does():
    from scipy.integrate import quad

    def norm(age):
        return 0.9508566 - 0.0002587 * age - 0.0000332 * age**2

    def gained(t):
        return np.exp(-0.1 * (t - 1)) * 1.035**-t * norm(70 + t) / norm(71)

    future = projection(flat(0.1), ageing=True).future(lambda t: 0 * t)
    assert future.quality_years[0] == pytest.approx(quad(gained, 1, OLDEST - 70)[0], rel=1e-5)
    assert future.excess_years[0] == 0


@needs_shared
def test_englands_life_table_gives_its_own_life_expectancy():
    import pandas as pd

    rows = pd.read_csv(SHARED / "tables" / "life-table-england-2017-2019.csv")
    alive = np.append(1, np.cumprod(1 - rows.query("sex == 'female' and age >= 65").qx))
    table = read_life_table(Dataset("life_table", rows))
    future = projection(table, 65.0, start=0.0, discount=0.0).future(lambda t: 0 * t)
    # The trapezium rule stops at the table's end, which costs it under a tenth of a year.
    assert future.quality_years[0] == pytest.approx(np.trapezoid(alive), abs=0.1)


def test_drawn_survival_agrees_with_kaplan_meier_and_with_what_was_seen():
    rng, none = np.random.default_rng(1), np.empty((len(YEARS), 0))
    draws = [draw_survival(YEARS, DIED, none, 2.0, rng) for _ in range(200)]
    time, died = np.array([one[0] for one in draws]), np.array([one[1] for one in draws])
    early = ~DIED & (YEARS < 2)
    assert (time[:, early] > YEARS[early]).all()
    assert (time[:, ~early] == YEARS[~early]).all()
    assert (died | (time >= 2)).all()
    expected = 1 - kaplan_meier(YEARS, DIED * 1.0).at(2.0).value
    assert (died & (time <= 2)).mean() == pytest.approx(expected, abs=0.004)
