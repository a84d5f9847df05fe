"""The HC3 covariance of a weighted generalised linear model."""

import numpy as np

from prespec.stats.results import Fit, Floats, InestimableError

_FITTED_EXACTLY = 1e-8


def hc3_covariance(fit: Fit, x: Floats, information: Floats, scores: Floats) -> Floats:
    """As `sandwich::vcovHC(type = "HC3")`: each score is divided by one less its leverage.

    `information` and `scores` are each row's, for the linear predictor, with its weight in them.
    """
    kept = ~fit.aliased
    spread = x[:, kept].std(axis=0)
    z = np.column_stack([np.ones(len(x)), (x[:, kept] - x[:, kept].mean(axis=0)) / spread])
    influence = z @ np.linalg.pinv((z * information[:, None]).T @ z, hermitian=True)
    left = 1 - information * (influence * z).sum(axis=1)
    # A patient alone at some level of a covariate is fitted exactly, and moves only that level.
    alone = left < _FITTED_EXACTLY
    changes = influence[:, 1:] / spread * (scores / np.where(alone, np.inf, left))[:, None]
    if not np.isfinite(changes).all():
        raise InestimableError("some patient's leverage is undefined")
    covariance = np.zeros_like(fit.covariance)
    covariance[np.ix_(kept, kept)] = changes.T @ changes
    reach = np.abs(influence[alone, 1:] * information[alone, None])
    undefined = fit.diverging | fit.confounded
    undefined[kept] |= (reach > _FITTED_EXACTLY**0.5).any(axis=0)
    covariance[undefined] = covariance[:, undefined] = np.nan
    return covariance
