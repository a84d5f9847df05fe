"""The statistics of one group, and comparisons between groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import fdtrc, ndtri, stdtrit

from prespec.describe.summaries import Difference
from prespec.stats.compare.means import t_test
from prespec.stats.compare.proportions import (
    chi_square_test,
    fisher_test,
    risk_difference,
    smallest_expected_count,
)
from prespec.stats.compare.ranks import kruskal_wallis_test, mann_whitney_test
from prespec.stats.results import Floats, InestimableError

Cell = dict[str, Any]
SMALL_EXPECTED_COUNT = 5


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _sizes(values: Floats) -> Cell:
    missing = int(np.isnan(values).sum())
    return {"n": len(values) - missing, "missing": missing}


def numbers_cell(values: Floats) -> Cell:
    """Quartiles are those of R's `quantile` and `summary` (type 7)."""
    seen = known(values)
    names = ("min", "q1", "median", "q3", "max")
    if not len(seen):
        return _sizes(values) | dict.fromkeys((*names, "mean", "sd", "total"))
    quantiles = np.quantile(seen, [0, 0.25, 0.5, 0.75, 1]).tolist()
    sd = float(seen.std(ddof=1)) if len(seen) > 1 else None
    moments = {"mean": float(seen.mean()), "sd": sd, "total": float(seen.sum())}
    return _sizes(values) | dict(zip(names, quantiles, strict=True)) | moments


def count_cell(values: Floats) -> Cell:
    return _sizes(values) | {"count": int(np.sum(values == 1))}


def levels_cell(codes: Floats, levels: int) -> Cell:
    counts = np.bincount(known(codes).astype(int), minlength=levels)
    return _sizes(codes) | {"counts": counts.tolist()}


def rate_cell(numerators: Floats, denominators: Floats) -> Cell:
    """A row that lacks either value adds to neither total."""
    both = ~np.isnan(numerators + denominators)
    top, bottom = float(numerators[both].sum()), float(denominators[both].sum())
    totals = {"numerator": top, "denominator": bottom, "rate": top / bottom if bottom else None}
    return _sizes(numerators + denominators) | totals


def critical_value(confidence: float, df: float) -> float:
    tail = (1 + confidence) / 2
    return float(ndtri(tail) if np.isinf(df) else stdtrit(df, tail))


def difference(
    values: Floats, reference: Floats, confidence: float, *, binary: bool
) -> Difference | None:
    """Welch's interval for means, and Wald's for proportions."""
    one, other = known(values), known(reference)
    try:
        if binary:
            found = risk_difference(one.sum(), len(one), other.sum(), len(other))
        else:
            found = t_test(one, other, equal_variances=False)
    except InestimableError:
        return None
    half = critical_value(confidence, found.df) * found.se
    low, high = found.value - half, found.value + half
    if binary:
        low, high = max(low, -1.0), min(high, 1.0)
    return Difference(estimate=found.value, low=low, high=high)


def _welch_p(samples: Sequence[Floats]) -> float:
    """Welch's one-way test (`oneway.test`), which for two groups is his t test."""
    sizes, k = np.array([len(sample) for sample in samples]), len(samples)
    if sizes.min() < 2 or not all(np.ptp(sample) for sample in samples):
        raise InestimableError("a group has no variance")
    means = np.array([sample.mean() for sample in samples])
    weights = sizes / np.array([sample.var(ddof=1) for sample in samples])
    spread = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (k**2 - 1)
    between = np.sum(weights * (means - np.average(means, weights=weights)) ** 2) / (k - 1)
    return float(fdtrc(k - 1, 1 / (3 * spread), between / (1 + 2 * (k - 2) * spread)))


def compare(samples: Sequence[Floats], statistic: str) -> tuple[float | None, str]:
    """A P value and its test's name. The test suits the statistic that the row shows."""
    seen = [values for values in map(known, samples) if len(values)]
    if len(seen) < 2:
        return None, ""
    y = np.concatenate(seen)
    group = np.repeat(np.arange(len(seen)), [len(values) for values in seen])
    try:
        if statistic == "n_percent" and smallest_expected_count(group, y) < SMALL_EXPECTED_COUNT:
            return fisher_test(group, y).p_value, "Fisher’s exact test"
        if statistic == "n_percent":
            return chi_square_test(group, y).p_value, "Chi-square test"
        if statistic == "mean_sd":
            return _welch_p(seen), "Welch’s t test" if len(seen) == 2 else "Welch’s one-way test"
        if len(seen) == 2:
            return mann_whitney_test(*seen).p_value, "Mann–Whitney test"
        return kruskal_wallis_test(group, y).p_value, "Kruskal–Wallis test"
    except InestimableError:
        return None, ""
