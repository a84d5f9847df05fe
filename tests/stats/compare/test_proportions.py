from fractions import Fraction
from itertools import product
from math import exp, factorial, prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prespec.stats.compare import exact
from prespec.stats.compare.proportions import (
    chi_square_test,
    fisher_test,
    log_odds_ratio,
    log_risk_ratio,
    newcombe_interval,
    risk_difference,
    smallest_expected_count,
)
from prespec.stats.results import InestimableError
from tests.stats.colon import colon_arrays
from tests.trials import indo


def test_indomethacin_matches_r():
    trial = indo()
    arm, y = (trial["rx"] != "0_placebo").to_numpy(int), trial["outcome"].to_numpy()
    assert fisher_test(arm, y).p_value == pytest.approx(0.00533905129)  # fisher.test
    counts = (27, 295, 52, 307)
    difference, ratio, odds = (
        f(*counts) for f in (risk_difference, log_risk_ratio, log_odds_ratio)
    )
    assert (difference.value, difference.se) == pytest.approx((-0.0778556838, 0.0272054544))
    assert (exp(ratio.value), ratio.se) == pytest.approx((0.540352021, 0.222756923))
    assert (exp(odds.value), odds.se) == pytest.approx((0.494044202, 0.25282547))


def test_larger_tables_match_r():
    co = colon_arrays()
    # fisher.test(co$arm, co$status), and so on; chisq.test(co$arm, co$extent)
    assert fisher_test(co.arm, co.status).p_value == pytest.approx(0.0021413803556)
    assert fisher_test(co.sex, co.extent).p_value == pytest.approx(0.4843578573649)
    assert fisher_test(co.arm[:150], co.extent[:150]).p_value == pytest.approx(0.76358127273)
    test = chi_square_test(co.arm, co.extent)
    assert (test.statistic, test.df, test.p_value) == pytest.approx((7.659704983, 6, 0.264109022))
    assert smallest_expected_count(co.arm, co.extent) == pytest.approx(6.87190527449)


@pytest.mark.parametrize(
    ("table", "expected"),
    [  # fisher.test(table, workspace = 2e8)
        ([[20, 25, 30, 22, 18, 15, 20], [28, 30, 20, 18, 15, 20, 19]], 0.52304077787),
        ([[90, 5], [10, 95]], 3.7131477402e-38),
    ],
)
def test_wide_and_extreme_tables_match_r(table, expected):
    assert exact.exact_p_value(np.array(table)) == pytest.approx(expected, rel=1e-8, abs=0)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 3)), min_size=2, max_size=5))
def test_fisher_equals_enumeration_in_exact_fractions(columns):
    table = np.array([*columns, (1, 0)]).T
    totals = table.sum(axis=0)

    def weight(top):
        return Fraction(1, prod(map(factorial, [*top, *(totals - top)])))

    tops = product(*(range(total + 1) for total in totals))
    weights = [weight(top) for top in tops if sum(top) == table[0].sum()]
    expected = sum(w for w in weights if w <= weight(table[0])) / sum(weights)
    assert exact.exact_p_value(table) == pytest.approx(float(expected), rel=1e-10)


def test_a_table_beyond_the_budget_is_refused(monkeypatch):
    monkeypatch.setattr(exact, "MOST_VISITED", 1000)
    co = colon_arrays()
    with pytest.raises(InestimableError, match="chi-square"):
        fisher_test(co.arm, co.extent)


@pytest.mark.parametrize(
    ("measure", "counts", "reason"),
    [
        (risk_difference, (0, 9, 0, 9), "no events"),
        (risk_difference, (9, 9, 0, 9), "no Wald interval"),
        (risk_difference, (0, 0, 2, 9), "no patients"),
        (log_risk_ratio, (0, 9, 2, 9), "no events"),
        (log_risk_ratio, (9, 9, 9, 9), "everyone"),
        (log_odds_ratio, (9, 9, 2, 9), "everyone"),
    ],
)
def test_zero_cells_are_refused(measure, counts, reason):
    with pytest.raises(InestimableError, match=reason):
        measure(*counts)


@pytest.mark.parametrize("test", [fisher_test, chi_square_test])
def test_degenerate_tables_are_refused(test):
    with pytest.raises(InestimableError, match="same outcome"):
        test(np.array([0, 0, 1, 1]), np.ones(4))
    with pytest.raises(InestimableError, match="no patients"):
        test(np.array([0, 0, 2, 2]), np.arange(4))


@pytest.mark.parametrize(
    ("counts", "limits"),
    [
        ((56, 70, 48, 80), (0.0524314724, 0.3338726540)),
        ((5, 56, 0, 29), (-0.0381371479, 0.1925600139)),
        ((0, 10, 0, 20), (-0.1611251581, 0.2775327999)),
        ((10, 10, 0, 20), (0.6790860371, 1.0)),
        ((2, 4, 0, 4, 0.9), (-0.0134828695, 0.8175998368)),
    ],
)
def test_newcombes_interval(counts, limits):
    """From the Wilson limits of R's prop.test(correct = FALSE)."""
    assert newcombe_interval(*counts) == pytest.approx(limits, abs=1e-9)


def test_newcombes_interval_needs_both_arms():
    with pytest.raises(InestimableError):
        newcombe_interval(1, 5, 0, 0)
