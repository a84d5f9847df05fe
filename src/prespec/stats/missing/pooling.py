"""Combining the analyses of multiply imputed datasets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from prespec.stats.results import Estimate, Floats, HypothesisTest, InestimableError


@dataclass(frozen=True)
class PooledTest(HypothesisTest):
    """An F test on `df` and `denominator_df` degrees of freedom."""

    denominator_df: float = np.inf
    variance_increase: float = 0.0
    """The average relative increase in variance that is due to the missing data."""


def pool_estimates(estimates: Sequence[Estimate], *, keep_df: bool = False) -> Estimate:
    """Rubin's rules, with Barnard and Rubin's degrees of freedom (`mice::pool`).

    The complete-data degrees of freedom are the smallest `df` among the estimates. Their formula
    takes about two of them even when the gaps cost nothing, which is much when there are five;
    `keep_df` leaves that out.
    """
    within, added = _variances(estimates)
    missing_share = added / (within + added)
    inverse_df = missing_share**2 / (len(estimates) - 1)
    complete_df = min(estimate.df for estimate in estimates)
    if np.isfinite(complete_df):
        observed = complete_df if keep_df else _observed_df(complete_df)
        inverse_df += 1 / (observed * (1 - missing_share))
    return Estimate(
        float(np.mean([estimate.value for estimate in estimates])),
        float(np.sqrt(within + added)),
        1 / inverse_df if inverse_df else np.inf,
    )


def fraction_of_missing_information(estimates: Sequence[Estimate]) -> float:
    """The share of the information about the estimate that the gaps cost (`fmi` in mice)."""
    within, added = _variances(estimates)
    increase = added / within
    return (increase + 2 / (pool_estimates(estimates).df + 3)) / (increase + 1)


def pool_vectors(vectors: Sequence[Floats], covariances: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The mean of the coefficient vectors, and its total covariance by Rubin's rules."""
    mean, within, added = _moments(vectors, covariances)
    return mean, within + added


def pooled_wald_test(
    vectors: Sequence[Floats],
    covariances: Sequence[Floats],
    *,
    complete_df: float = np.inf,
    keep_df: bool = False,
) -> PooledTest:
    """Test that several coefficients are all zero (`mice::D1`).

    A finite `complete_df` gives Reiter's (2007) small-sample degrees of freedom. With `keep_df`,
    they instead tend to `complete_df` as the gaps cost less.
    """
    mean, within, added = _moments(vectors, covariances)
    width, scale = len(mean), np.sqrt(np.diag(within))
    if not scale.all() or np.linalg.eigvalsh(within / np.outer(scale, scale))[0] < 1e-10:
        raise InestimableError("the data cannot support a joint test of this many terms")
    increase = float(np.trace(np.linalg.solve(within, added))) / width
    statistic = float(mean @ np.linalg.solve(within, mean)) / (width * (1 + increase))
    df = _wald_df(increase, width, len(vectors), np.inf if keep_df else complete_df)
    if keep_df and np.isfinite(complete_df):
        df = 1 / (1 / df + (1 + increase) / complete_df)
    return _f_test(statistic, width, df, increase)


def pooled_hotelling_test(
    vectors: Sequence[Floats], covariances: Sequence[Floats], df: float
) -> PooledTest:
    """D1 for covariances that rest on few units, with `df` degrees of freedom.

    With no variance between the imputations it is Hotelling's test.
    """
    left = df - len(vectors[0]) + 1
    wald = pooled_wald_test(vectors, covariances, complete_df=left, keep_df=True)
    statistic = wald.statistic * left / df
    return _f_test(statistic, wald.df, wald.denominator_df, wald.variance_increase)


def pooled_chi_square_test(statistics: Sequence[float], df: float) -> PooledTest:
    """Combine one chi-square statistic from each imputation (`mice::D2`)."""
    count = _count(statistics)
    roots = np.sqrt(statistics)
    increase = (1 + 1 / count) * float(np.var(roots - roots[0], ddof=1))
    excess = np.mean(statistics) / df - (count + 1) / (count - 1) * increase
    denominator_df = (
        df ** (-3 / count) * (count - 1) * (1 + 1 / increase) ** 2 if increase else np.inf
    )
    return _f_test(max(float(excess), 0.0) / (1 + increase), df, denominator_df, increase)


def _count(results: Sequence[object]) -> int:
    if len(results) < 2:
        raise InestimableError("pooling needs at least two imputations")
    return len(results)


def _moments(
    vectors: Sequence[Floats], covariances: Sequence[Floats]
) -> tuple[Floats, Floats, Floats]:
    """The mean, the within-imputation covariance, and the covariance that imputation adds."""
    count, stacked = _count(vectors), np.array(vectors)
    # Shifting by the first makes the spread of identical results exactly zero.
    between = np.atleast_2d(np.cov(stacked - stacked[0], rowvar=False))
    return stacked.mean(axis=0), np.mean(covariances, axis=0), (1 + 1 / count) * between


def _variances(estimates: Sequence[Estimate]) -> tuple[float, float]:
    _, within, added = _moments(
        [np.array([estimate.value]) for estimate in estimates],
        [np.array([[estimate.se**2]]) for estimate in estimates],
    )
    if not within.item() > 0:
        raise InestimableError("the estimate has no standard error in any imputation")
    return within.item(), added.item()


def _observed_df(complete_df: float) -> float:
    return complete_df * (complete_df + 1) / (complete_df + 3)


def _wald_df(increase: float, width: int, count: int, complete_df: float) -> float:
    """Li, Raghunathan and Rubin's (1991) degrees of freedom, or Reiter's in a small sample."""
    t = width * (count - 1)
    if increase < 1e-100:
        large_sample = np.inf
    elif t > 4:
        large_sample = 4 + (t - 4) * (1 + (1 - 2 / t) / increase) ** 2
    else:
        large_sample = t * (1 + 1 / width) * (1 + 1 / increase) ** 2 / 2
    if not np.isfinite(complete_df):
        return large_sample
    observed = _observed_df(complete_df)
    a = increase * t / max(t - 2, 1)
    less_two, less_four = observed - 2 * (1 + a), observed - 4 * (1 + a)
    if t <= 4 or less_four <= 0:
        # Reiter's expansion does not exist here; combine the two sources as Barnard and Rubin do.
        return 1 / (1 / large_sample + (1 + increase) / observed)
    expansion = (
        less_two / ((1 + a) ** 2 * less_four)
        + 8 * less_two / ((1 + a) * less_four**2)
        + 4 / ((1 + a) * less_four)
        + 4 / (less_four * less_two)
        + 16 * less_two / less_four**3
        + 8 / less_four**2
    )
    return 4 + 1 / (1 / less_four + a**2 * expansion / (t - 4))


def _f_test(statistic: float, df: float, denominator_df: float, increase: float) -> PooledTest:
    if denominator_df > 1e10:
        p_value = chdtrc(df, statistic * df)
    else:
        p_value = fdtrc(df, denominator_df, statistic)
    return PooledTest(float(p_value), statistic, df, denominator_df, increase)
