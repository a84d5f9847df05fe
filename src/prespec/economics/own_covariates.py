"""Seemingly unrelated regression in which cost and effect each have their own covariates."""

import numpy as np
from scipy.linalg import block_diag

from prespec.economics.means import (
    LeastSquares,
    Means,
    Scenarios,
    from_influence,
)
from prespec.stats.results import Floats, InestimableError, Ints, Mask


def fit_own_covariates(
    x: Floats, columns: Mask, outcomes: Floats, scenarios: Scenarios, sites: Ints | None = None
) -> Means:
    """As `systemfit(method = "SUR", methodResidCov = "noDfCor")`, or with `sites` the sandwich.

    `columns` has a row for each outcome, which marks the columns of `x` in its equation. Least
    squares gives the residuals' covariance, and one step of generalised least squares follows.
    """
    fits = [LeastSquares.of(x[:, own], [one[:, own] for one in scenarios]) for own in columns]
    first = np.column_stack([fit.residuals(outcomes[:, [at]]) for at, fit in enumerate(fits)])
    if abs(np.asarray(np.corrcoef(first.T))[0, 1]) > 1 - 1e-9:
        raise InestimableError("cost and effect are perfectly correlated")
    # In units of each outcome's SD, as pounds and QALYs differ by many orders of magnitude.
    sds = np.sqrt((first**2).mean(axis=0))
    precision = np.linalg.inv((first / sds).T @ (first / sds) / len(x))
    designs = [fit.basis.with_intercept() for fit in fits]
    z, equation = np.hstack(designs), np.repeat([0, 1], [one.shape[1] for one in designs])
    covariance = np.linalg.inv(z.T @ z * precision[np.ix_(equation, equation)])

    def scores(values: Floats) -> Floats:
        return np.asarray(z * (values / sds @ precision)[:, equation])

    coefficients = covariance @ scores(outcomes).sum(axis=0) * sds[equation]
    by_equation = coefficients[:, None] * np.eye(2)[equation]
    # From the coefficients to each scenario's mean cost, then its mean effect.
    picks = block_diag(*(fit.operator @ one for fit, one in zip(fits, designs, strict=True)))
    picks = picks.reshape(2, len(scenarios), -1).transpose(1, 0, 2).reshape(-1, len(equation))
    values, scaled = (picks @ coefficients).reshape(-1, 2), picks * sds[equation]

    slopes = np.zeros(columns.shape)
    for at, fit in enumerate(fits):
        slopes[at, columns[at]] = fit.basis.transform @ coefficients[equation == at][1:]
    fitted = z @ by_equation
    stored = {"intercepts": fitted.mean(axis=0) - slopes @ x.mean(axis=0), "coefficients": slopes}
    if sites is not None:
        influence = scores(outcomes - fitted) @ covariance @ scaled.T
        return from_influence(values, influence, sites, parameters=stored)
    stored["residual_covariance"] = first.T @ first / len(x)
    return Means(values, scaled @ covariance @ scaled.T, parameters=stored)
