"""What the methods' diagnostic plots share."""

import numpy as np

from prespec.analyse.regression.fitted import Fitted
from prespec.stats.results import Floats, Ints

_MOST_POINTS = 1000
_EXTREMES = 25


def thinned(values: Floats) -> Ints:
    """An even selection of the points that always keeps the most extreme."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    order = np.argsort(values, kind="stable")
    even = np.linspace(0, len(values) - 1, _MOST_POINTS - 2 * _EXTREMES).astype(np.intp)
    return np.unique([*order[:_EXTREMES], *even, *order[-_EXTREMES:]])


def estimable_arms(fitted: Fitted) -> list[tuple[int, str]]:
    unusable = fitted.fit.diverging | fitted.fit.confounded
    return [(code - 1, arm) for code, arm in fitted.sample.treated if not unusable[code - 1]]
