"""Coding a plan's terms as columns, apart from how the analyses code them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from prespec.confirm.twin import Floats
from prespec.plan.covariates import Term
from prespec.storage.datasets import ColumnInfo, kind_of

_OUTER_KNOT = {3: 0.1, 4: 0.05, 5: 0.05}
"""Harrell's knots are at evenly spaced quantiles, from this one to its mirror image."""
_COLLINEAR = 1e-7


@dataclass(frozen=True)
class Coded:
    """A term, coded from its values in all the datasets together."""

    everywhere: NDArray[Any]
    is_categorical: bool
    columns: Callable[[NDArray[Any]], Floats]

    @classmethod
    def of(cls, term: Term, values: pd.Series, info: ColumnInfo) -> "Coded":
        everywhere = values.to_numpy()
        coded = term.form == "categorical" or (term.form == "plain" and info.categorical)
        if coded or kind_of(values) == "text":
            levels = np.unique(everywhere)
            return cls(everywhere, True, lambda x: indicators(x, levels[1:]))
        if term.form == "rcs":
            outer = _OUTER_KNOT[term.knots]
            knots = np.quantile(everywhere, np.linspace(outer, 1 - outer, term.knots).round(3))
            if np.diff(knots).min() > 1e-10 * np.ptp(knots):
                return cls(everywhere, False, lambda x: _natural_spline(x, knots))
        return cls(everywhere, False, lambda x: x.astype(float)[:, None])

    def average(self, values: NDArray[Any]) -> Floats:
        """Its columns at the mean of a number, or with equal weight for each level."""
        at = np.unique(self.everywhere) if self.is_categorical else np.array([values.mean()])
        return np.asarray(self.columns(at).mean(axis=0))


def indicators(values: NDArray[Any], levels: Any) -> Floats:
    return np.asarray(values[:, None] == np.asarray(levels, dtype=values.dtype), dtype=float)


def _natural_spline(x: Floats, knots: Floats) -> Floats:
    """SciPy's interpolating basis, which spans the same curves as a restricted cubic spline."""
    basis = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    return np.asarray(basis(inside) + (x - inside)[:, None] * basis(inside, 1))


def independent_columns(x: Floats) -> NDArray[np.bool_]:
    """Those that are not constant, and do not follow from earlier ones."""
    kept, basis = np.ptp(x, axis=0) > 1e-12 * np.abs(x).max(axis=0), np.empty((len(x), 0))
    for index in np.flatnonzero(kept):
        column = x[:, index] - x[:, index].mean()
        rest = column / np.linalg.norm(column)
        for _ in range(2):  # a second pass removes what rounding left of the first
            rest = rest - basis @ (basis.T @ rest)
        kept[index] = (length := np.linalg.norm(rest)) > _COLLINEAR
        basis = np.column_stack([basis, rest / length]) if kept[index] else basis
    return np.asarray(kept)


def standardised(x: Floats) -> Floats:
    """The independent columns, centred and scaled, after an intercept."""
    x = x[:, independent_columns(x)]
    return np.column_stack([np.ones(len(x)), (x - x.mean(axis=0)) / x.std(axis=0)])
