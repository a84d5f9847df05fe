"""Adjusted quantiles from an ordinal model (Liu, Shepherd, Li and Harrell, Stat Med 2017)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, ndtri

from prespec.stats.regression.inputs import finite
from prespec.stats.regression.ordinal import OrdinalState, solve_band
from prespec.stats.results import Fit, Floats, InestimableError


@dataclass(frozen=True)
class AdjustedQuantile:
    """A quantile of the outcome, in its own unit."""

    value: float
    low: float
    high: float
    se: float
    """For Rubin's rules. By the delta method, with the quantile function's slope averaged
    over the interval (Woodruff's method): between adjacent levels that slope is mostly noise."""


def adjusted_quantiles(
    fit: Fit, rows: ArrayLike, *, probability: float = 0.5, confidence: float = 0.95
) -> list[AdjustedQuantile]:
    """The outcome's quantile at each of `rows` (an (m, p) array of covariates), as `rms::Quantile`.

    The fitted distribution function is interpolated between levels and inverted. So are its
    pointwise limits, which use the sandwich if `fit` came from `fit_ordinal` with clusters or
    weights. Raises InestimableError at a row where the model's prediction is not determined.
    """
    state = fit.state
    if not isinstance(state, OrdinalState):
        raise TypeError("adjusted quantiles need a fit from fit_ordinal")
    if not (0 < probability < 1 and 0 < confidence < 1):
        raise ValueError("probability and confidence must lie strictly between 0 and 1")
    critical = float(ndtri((1 + confidence) / 2))
    rows = np.atleast_2d(finite(rows, "the covariates to predict at"))
    return [_quantile(fit, state, row, probability, critical) for row in rows]


def _quantile(
    fit: Fit, state: OrdinalState, row: Floats, probability: float, critical: float
) -> AdjustedQuantile:
    se = _logit_se(state, _in_basis(state, row))
    logits = -(fit.intercepts + row @ fit.coefficients)  # of P(y <= each level but the last)
    positions = _positions(state.levels, expit(logits))
    last = len(positions) - 1

    def invert(errors: float, near: int) -> tuple[float, int]:
        def cdf(knot: int) -> float:
            if knot in (0, last):
                return float(knot == last)
            return float(expit(logits[knot - 1] + (errors * se(knot - 1) if errors else 0)))

        knot = _crossing(lambda at: cdf(at) >= probability, near)
        ends = cdf(knot - 1), cdf(knot)
        return float(np.interp(probability, ends, positions[knot - 1 : knot + 1])), knot

    value, knot = invert(0, 1 + int((expit(logits) < probability).sum()))
    low, high = invert(critical, knot)[0], invert(-critical, knot)[0]
    return AdjustedQuantile(value, low, high, (high - low) / (2 * critical))


def _positions(levels: Floats, cdf: Floats) -> Floats:
    """Where 0, each step of the distribution function and 1 are placed for interpolation.

    A step moves from its own level towards the next as it nears the top, so that a lump of
    patients at the lowest or the highest level can itself be the quantile.
    """
    span = cdf[-1] - cdf[0]
    shares = (cdf - cdf[0]) / span if span > 0 else cdf
    return np.concatenate([levels[:1], levels[:-1] + shares * np.diff(levels), levels[-1:]])


def _crossing(reached: Callable[[int], bool], near: int) -> int:
    """The first knot, going out from `near`, that has `reached` when the one before has not.

    A pointwise limit need not rise steadily, so a search that skips knots could find another.
    """
    while reached(near - 1):
        near -= 1
    while not reached(near):
        near += 1
    return near


def _in_basis(state: OrdinalState, row: Floats) -> Floats:
    basis, x = state.basis, state.sample.x
    z = (row - basis.centre) @ basis.transform
    redundant = x[:, basis.aliased]
    implied = basis.centre[basis.aliased] + z @ (basis.z.T @ redundant) / len(x)
    if (np.abs(implied - row[basis.aliased]) > 1e-6 * np.abs(redundant).max(axis=0)).any():
        raise InestimableError(
            "the covariates are collinear in the data, and the values to predict at do not "
            "follow the same relation"
        )
    return np.asarray(z)


def _logit_se(state: OrdinalState, z: Floats) -> Callable[[int], float]:
    """The standard error of one intercept plus the linear predictor, on demand.

    Only those within the interval are needed, at one tridiagonal solve each.
    """
    point, directions, units = state.maximum.point, state.maximum.directions, state.sample.units
    coupling, inverse = point.coupling, directions.inverse()
    assert coupling is not None
    scores = None if units is None else state.efficient_scores()

    @cache
    def se(index: int) -> float:
        gradient = z - coupling[index]
        if directions.diverges(gradient[None])[0]:
            raise InestimableError("the prediction at these covariates rests on a diverging term")
        column = solve_band(point.band, np.eye(len(coupling), 1, -index))
        assert column is not None
        if units is None or scores is None:
            return float(np.sqrt(column[index, 0] + gradient @ inverse @ gradient))
        influence = state.intercept_scores(column)[:, 0] + scores @ (inverse @ gradient)
        return float(np.linalg.norm(np.bincount(units, influence)))

    return se
