"""The leave-one-site-out jackknife: a safeguard where there are too few sites for the sandwich."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prespec.stats.regression.inputs import cluster_codes
from prespec.stats.results import Fit, Floats, InestimableError, Mask


def jackknife_covariance(
    refit: Callable[[Mask], Fit], clusters: ArrayLike, fit: Fit, unit: str = "site"
) -> Floats:
    """(G - 1) / G times the sum of squared changes from `fit` as each of G clusters is left out.

    Use it with t on G - 1 degrees of freedom. `refit(keep)` fits the same columns to the rows
    marked in `keep`; it is quickest with `start=fit` and no clusters.

    No cluster is ever skipped, since the one that a fit cannot do without is the one that
    matters most. If a refit fails, this raises InestimableError. A coefficient that diverges or
    is confounded in `fit` or in any refit has NaN in its row and column; the others stand.
    """
    codes = cluster_codes(clusters)
    count = int(codes.max()) + 1
    changes = np.empty((count, len(fit.coefficients)))
    undefined = fit.diverging | fit.confounded
    for code in range(count):
        try:
            reduced = refit(codes != code)
        except InestimableError as error:
            raise InestimableError(
                f"the jackknife needs a fit without each {unit}, but without one of them {error}"
            ) from error
        changes[code] = reduced.coefficients - fit.coefficients
        undefined = undefined | reduced.diverging | reduced.confounded
    covariance = changes.T @ changes * (count - 1) / count
    covariance[undefined] = covariance[:, undefined] = np.nan
    return covariance
