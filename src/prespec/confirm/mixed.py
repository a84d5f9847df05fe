"""Random intercepts by statsmodels' restricted likelihood."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams, VCSpec

from prespec.confirm.regression import Coefficients
from prespec.confirm.terms import indicators
from prespec.confirm.twin import Floats, UnavailableError
from prespec.messages.confirming import Unchecked

Codes = NDArray[np.intp]
MOST_GROUPS = 500
"""Over all the datasets. MixedLM loops over groups in Python, at every value that is tried."""
_LOG_RATIOS = -24.0, 12.0
_BATCH_ROWS = 80


def _intercepts(levels: list[Codes], batches: Codes) -> VCSpec:
    """In each batch, a column for each unit of each level."""
    members = [[level[batches == batch] for batch in np.unique(batches)] for level in levels]
    names = [[list(map(str, np.unique(one))) for one in level] for level in members]
    columns = [[indicators(one, np.unique(one)) for one in level] for level in members]
    return VCSpec(["group", "inner"][: len(levels)], names, columns)


def _deviance(
    x: Floats, y: Floats, groups: Codes, inner: Codes | None
) -> Callable[[Floats], float]:
    """Of the logarithms of each variance over the residual one."""
    # Small groups go in batches, each with its own intercept: the same likelihood in fewer loops.
    distinct, place = np.unique(groups, return_inverse=True)
    batches = place // max(1, _BATCH_ROWS * len(distinct) // len(y))
    levels = [groups] if inner is None else [groups, inner]
    model = MixedLM(y, x, batches, exog_vc=_intercepts(levels, batches))
    # MixedLM.fit would set these, but its optimisers stop early, and wander near a variance of 0.
    model.reml, model.cov_pen, model.fe_pen, model._cov_sing = True, None, None, 0

    def deviance(logs: Floats) -> float:
        ratios = np.exp(np.atleast_1d(logs))
        at = MixedLMParams.from_components(np.zeros(x.shape[1]), vcomp=ratios)
        return -2 * float(model.loglike(at, profile_fe=True))

    return deviance


def _ratios(deviance: Callable[[Floats], float], nested: bool) -> Floats:
    if nested:
        found = optimize.minimize(
            lambda sds: deviance(np.log(sds**2 + 1e-12)),
            [0.3, 1.0],
            method="Nelder-Mead",
            options={"xatol": 1e-5, "fatol": 1e-9},
        )
        ratios = found.x**2
    else:
        # The likelihood is flat towards 0 and may have two peaks, so a grid finds where to look.
        grid = np.array([_LOG_RATIOS[0], -7, -5, -3.5, -2, -0.5, 1, 3, _LOG_RATIOS[1]])
        best = int(np.argmin([deviance(one) for one in grid]))
        ends = np.exp(grid[[max(best - 1, 0), min(best + 1, len(grid) - 1)]] / 2)
        found = optimize.minimize_scalar(
            lambda sd: deviance(2 * np.log(sd)), bounds=tuple(ends), options={"xatol": 1e-6}
        )
        ratios = np.array([found.x**2])
    if not found.success:
        raise UnavailableError(Unchecked.unsettled())
    return np.asarray(ratios)


def whitened(
    x: Floats, y: Floats, groups: Codes, inner: Codes | None = None
) -> tuple[Floats, Floats]:
    """The design and the outcome as rows that the fitted model holds independent."""
    ratios = _ratios(_deviance(x, (y - y.mean()) / y.std(), groups, inner), inner is not None)
    data = np.column_stack([x, y])
    for rows in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        spread = np.eye(len(rows)) + ratios[0]
        if inner is not None:
            spread += ratios[1] * (inner[rows, None] == inner[rows])
        data[rows] = linalg.solve_triangular(np.linalg.cholesky(spread), data[rows], lower=True)
    return data[:, :-1], data[:, -1]


def generalised_least_squares(x: Floats, y: Floats) -> Coefficients:
    """Of whitened rows. The variances are taken as known, as in lme4; MixedLM's errors do not."""
    fit = OLS(y, x, hasconst=False).fit()
    return Coefficients(fit.params, fit.cov_params())
