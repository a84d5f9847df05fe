"""The joint test that several coefficients are zero."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from prespec.stats.results import HypothesisTest, InestimableError

SINGULAR = 1e-10  # smallest eigenvalue of the correlation matrix


def wald_test(coefficients: ArrayLike, covariance: ArrayLike) -> HypothesisTest:
    """Wald's chi-square test, with one degree of freedom per coefficient."""
    estimates = np.atleast_1d(np.asarray(coefficients, dtype=np.float64))
    matrix = np.atleast_2d(np.asarray(covariance, dtype=np.float64))
    if not estimates.size:
        raise InestimableError("there is no coefficient to test")
    if np.isfinite(matrix).all() and np.isfinite(estimates).all() and (np.diag(matrix) > 0).all():
        se = np.sqrt(np.diag(matrix))
        values, vectors = np.linalg.eigh(matrix / np.outer(se, se))
        if values[0] > SINGULAR:
            statistic = float((((estimates / se) @ vectors) ** 2 / values).sum())
            return HypothesisTest(float(chdtrc(len(se), statistic)), statistic, len(se))
    raise InestimableError(
        f"the covariance of the {estimates.size} coefficient(s) tested is singular: a term is "
        "redundant, or there are too few clusters (sites) for so many degrees of freedom"
    )


def f_test(
    coefficients: ArrayLike, covariance: ArrayLike, df: float, *, hotelling: bool = False
) -> HypothesisTest:
    """Wald's statistic as F on `df` residual degrees of freedom, as `anova(lm())` has it.

    Hotelling's form is for a whole covariance matrix that rests on those few degrees of freedom.
    """
    wald = wald_test(coefficients, covariance)
    left = df - wald.df + 1 if hotelling else df
    if left < 1:
        raise InestimableError(f"the data are too few for a test of {wald.df} terms together")
    f = wald.statistic / wald.df * left / df
    return HypothesisTest(float(fdtrc(wald.df, left, f)), f, wald.df)
