import numpy as np
import pytest

from prespec.stats.regression.ordinal import fit_ordinal
from prespec.stats.regression.quantiles import _crossing, adjusted_quantiles
from prespec.stats.results import InestimableError
from tests.stats.regression.designs import (
    cgd_by_age,
    codes,
    opt_depth,
)


def figures(fit, rows, probability):
    found = adjusted_quantiles(fit, rows, probability=probability)
    return [getattr(one, name) for name in ("value", "low", "high") for one in found]


# Quantile(fit)(probability, lp, X = ..., conf.int = 0.95): both estimates, lows, then highs.
@pytest.mark.parametrize(
    ("probability", "expected"),
    [
        (0.5, [2.720808801, 2.381227803, 2.686416955, 2.338729559, 2.786104186, 2.422956083]),
        (0.9, [3.272184845, 2.767024629, 3.200887208, 2.714216238, 3.315092597, 2.826022519]),
    ],
)
def test_continuous_outcome_matches_rms(probability, expected):
    d, x = opt_depth()
    rows = [[0, 25, 27, 2.8], [1, 25, 27, 2.8]]
    assert figures(fit_ordinal(x, d.depth_final), rows, probability) == pytest.approx(expected)


# Quantile ignores robcov, so for clusters its info.matrix was set to the sandwich's inverse.
@pytest.mark.parametrize(
    ("clustered", "probability", "expected"),
    [
        (False, 0.5, [0, 0, 0, 0, 0.5963418563, 0]),
        (False, 0.8, [1.655306864, 0.3259434608, 1.102857781, 0, 2.728198619, 1.227519445]),
        (True, 0.5, [0, 0, 0, 0, 0.5518274911, 0]),
        (True, 0.8, [1.655306864, 0.3259434608, 1.161415696, 0, 2.750263222, 1.045137167]),
    ],
)
def test_counts_with_a_lump_at_zero_match_rms(clustered, probability, expected):
    d, x = cgd_by_age()
    fit = fit_ordinal(x, d.infections, clusters=codes(d.center) if clustered else None)
    assert figures(fit, [[0, 12], [1, 12]], probability) == pytest.approx(expected, abs=1e-5)


def test_se_is_the_textbook_one_for_a_simulated_normal_median():
    y = np.random.default_rng(2).normal(size=20_000)
    (median,) = adjusted_quantiles(fit_ordinal(np.empty((len(y), 0)), y), np.empty((1, 0)))
    assert median.se == pytest.approx(np.sqrt(np.pi / 2 / len(y)), rel=0.15)


def test_rows_that_the_fit_does_not_determine_are_refused():
    d, x = cgd_by_age()
    spared = (d.infections == 0) & (d.id % 5 == 0)
    fit = fit_ordinal(np.column_stack([x, 2 * x[:, 1], spared]), d.infections)
    rest = fit_ordinal(x[~spared], d.infections[~spared])
    assert figures(fit, [[0, 12, 24, 0]], 0.8) == pytest.approx(figures(rest, [[0, 12]], 0.8))
    with pytest.raises(InestimableError, match="diverging"):
        adjusted_quantiles(fit, [[0, 12, 24, 1]])
    with pytest.raises(InestimableError, match="collinear"):
        adjusted_quantiles(fit, [[0, 12, 0, 0]])


def test_a_limit_that_wavers_is_read_at_its_first_crossing():
    reached = [False, False, False, True, False, False, True, True, True, True, True, True]
    assert _crossing(reached.__getitem__, 1) == 3
    assert _crossing(reached.__getitem__, 11) == 6
