"""The proportional odds model, for outcomes with any number of levels.

A patient's likelihood involves only the two intercepts around their level, so the intercepts'
information is tridiagonal and each iteration is linear in the number of levels.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dpbsv

from prespec.stats.regression.assemble import assemble, sandwich
from prespec.stats.regression.basis import Basis
from prespec.stats.regression.glm import logistic_terms
from prespec.stats.regression.inputs import Sample, require_variation
from prespec.stats.regression.newton import Maximum, Point, maximise
from prespec.stats.regression.sums import cross_products, group_sums
from prespec.stats.results import Fit, Floats, Ints

ROUNDING = 1e-12  # of the largest outcome


@dataclass(frozen=True, kw_only=True)
class OrdinalPoint(Point):
    """Adds the intercepts' information, and each row's score for the intercepts around it."""

    band: Floats
    own_scores: Floats
    next_scores: Floats


@dataclass(frozen=True)
class OrdinalState:
    """What predictions need. Intercept j is the log odds of reaching `levels[j + 1]`."""

    levels: Floats
    codes: Ints
    sample: Sample
    basis: Basis
    maximum: Maximum[OrdinalPoint]

    def intercept_scores(self, loadings: Floats) -> Floats:
        """Each row's scores for the intercepts, times the matrix `loadings`."""
        point, padded = self.maximum.point, np.pad(loadings, ((1, 1), (0, 0)))
        own, following = padded[self.codes], padded[self.codes + 1]
        return np.asarray(own * point.own_scores[:, None] + following * point.next_scores[:, None])

    def efficient_scores(self) -> Floats:
        """Each row's scores for the coefficients, net of what the intercepts absorb."""
        point = self.maximum.point
        assert point.coupling is not None
        slopes = point.own_scores + point.next_scores
        return self.basis.z * slopes[:, None] - self.intercept_scores(point.coupling)


def fit_ordinal(
    x: ArrayLike,
    y: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    start: Fit | None = None,
) -> Fit:
    """Proportional odds regression, as `rms::orm`; with `clusters`, as `rms::robcov`.

    logit P(y >= level j + 1) = intercepts[j] + x @ coefficients, so a positive coefficient
    means higher outcomes. `state.levels` holds the levels. Sampling `weights` give a sandwich.
    """
    sample = Sample.of(x, y, weights, clusters)
    require_variation(sample.y)
    levels, codes = np.unique(sample.y, return_inverse=True)
    basis = Basis.of(sample.x)
    likelihood = _Likelihood(basis.z, codes, sample.weights)
    below = np.cumsum(likelihood.totals)[:-1]
    above = np.cumsum(likelihood.totals[::-1])[-2::-1]
    cold = np.append(np.log(above / below), np.zeros(basis.rank))
    warm = None
    if start and isinstance(start.state, OrdinalState) and (old := basis.resume(start, sample.x)):
        warm = np.append(np.interp(levels[1:], start.state.levels[1:], old[0]), old[1])
    maximum = maximise(likelihood, basis.z, cold, warm)
    state = OrdinalState(levels, codes, sample, basis, maximum)
    robust = None
    if sample.units is not None:
        robust = sandwich(maximum.directions.inverse(), state.efficient_scores(), sample.units)
    fit = assemble(basis, maximum, intercepts=len(levels) - 1, robust=robust)
    notes = fit.notes
    if np.diff(levels).min() < ROUNDING * np.abs(levels).max():
        notes += (
            "Some outcomes differ only by rounding error but count as separate levels, as in "
            "rms::orm. Round the outcome to tie them.",
        )
    return replace(fit, state=state, notes=notes)


def solve_band(band: Floats, right: Floats) -> Floats | None:
    """Solve with the intercepts' information; None if it is not positive definite."""
    _, solution, failed = dpbsv(band, right, lower=1)
    return None if failed else solution


class _Likelihood:
    """Uses F(a) - F(b) = F(a) F(-b) (1 - exp(b - a)), which loses no digits in a narrow level."""

    def __init__(self, z: Floats, codes: Ints, weights: Floats) -> None:
        self.z, self.codes, self.weights = z, codes, weights
        self.totals = np.bincount(codes, weights)

    def __call__(self, parameters: Floats) -> OrdinalPoint | None:
        z, codes, w, inner = self.z, self.codes, self.weights, self.totals[1:-1]
        intercepts, coefficients = parameters[: len(inner) + 1], parameters[len(inner) + 1 :]
        gaps = intercepts[:-1] - intercepts[1:]
        if (gaps <= 0).any():
            return None
        predictor = z @ coefficients
        bounds = np.concatenate([[np.inf], intercepts, [-np.inf]])
        log_own, own, own_curve = logistic_terms(bounds[codes] + predictor)
        log_next, following, next_curve = logistic_terms(-bounds[codes + 1] - predictor)
        push = np.concatenate([[0.0], 1 / np.expm1(gaps), [0.0]])
        stiffness = self.totals * push * (1 + push)
        own_scores, next_scores = w * (own + push[codes]), -w * (following + push[codes])
        own_curve, next_curve = w * own_curve, w * next_curve

        def by_intercept(at_own: Floats, at_next: Floats) -> Floats:
            return np.asarray(np.bincount(codes, at_own)[1:] + np.bincount(codes, at_next)[:-1])

        diagonal = by_intercept(own_curve, next_curve) + stiffness[1:] + stiffness[:-1]
        band = np.array([np.maximum(diagonal, np.finfo(float).tiny), -stiffness[1:]])
        cross = group_sums(codes, z, by=own_curve)[1:] + group_sums(codes, z, by=next_curve)[:-1]
        intercept_score = by_intercept(own_scores, next_scores)
        solved = solve_band(band, np.column_stack([intercept_score, cross]))
        if solved is None:
            return None
        step, coupling = solved[:, 0], solved[:, 1:]
        return OrdinalPoint(
            log_likelihood=float(w @ (log_own + log_next) + inner @ np.log(-np.expm1(-gaps))),
            score=(w * (own - following)) @ z - step @ cross,
            information=cross_products(z, own_curve + next_curve) - cross.T @ coupling,
            nuisance_score=intercept_score,
            nuisance_step=step,
            coupling=coupling,
            band=band,
            own_scores=own_scores,
            next_scores=next_scores,
        )
