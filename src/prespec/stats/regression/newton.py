"""Damped Newton steps on a concave likelihood, telling a finite maximum from one at infinity.

Near a finite maximum the information settles. Under separation the likelihood settles too, but
in some directions the information keeps shrinking, by about a factor of e at each step. Those
directions diverge, whatever the size or unit of the coefficients; the others reach their limits.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from prespec.stats.results import ConvergenceError, Floats, Mask

MAX_ITERATIONS = 200
MAX_HALVINGS = 40
NEGLIGIBLE_GAIN = 1e-8  # twice the rise in log-likelihood that a full step promises
NEGLIGIBLE_MOVE = 1e-8  # in any patient's linear predictor
PROBING_STEPS = 4  # taken once the gain is negligible, to watch the information
ROUNDING = 1e-13  # information this small beside the largest is rounding error
STRANDED = 1e-5  # a standard error of 300 for one SD of a covariate
CERTAIN = -1e-3  # a log-likelihood this high means that every outcome is predicted
FIRST_STRIDE = 5.0


@dataclass(frozen=True, kw_only=True)
class Point:
    """A log-likelihood and its derivatives.

    A model with many nuisance parameters puts them first and eliminates them: `score` and
    `information` are then the efficient score and Schur complement of the coefficients.
    """

    log_likelihood: float
    score: Floats
    information: Floats
    nuisance_score: Floats = field(default_factory=lambda: np.zeros(0))
    nuisance_step: Floats = field(default_factory=lambda: np.zeros(0))
    """The nuisance parameters' Newton step with the coefficients held still."""
    coupling: Floats | None = None
    """How far each nuisance parameter falls when a coefficient rises by 1."""


P = TypeVar("P", bound=Point)


@dataclass(frozen=True)
class Directions:
    """The inverse information is `finite @ finite.T + infinite @ infinite.T`."""

    finite: Floats
    infinite: Floats

    def diverges(self, combinations: Floats) -> Mask:
        """Whether each row's combination of the coefficients has no finite limit."""
        runaway = np.square(combinations @ self.infinite).sum(axis=1)
        return np.asarray(runaway > np.square(combinations @ self.finite).sum(axis=1))

    def inverse(self, information: Floats | None = None) -> Floats:
        """The limit model's inverse information, or the inverse of another estimate of it."""
        if information is None:
            return self.finite @ self.finite.T
        within = self.finite.T @ information @ self.finite
        return np.asarray(self.finite @ np.linalg.solve(within, self.finite.T))


@dataclass(frozen=True)
class Maximum(Generic[P]):
    """Where the iterations ended."""

    parameters: Floats
    point: P
    directions: Directions
    iterations: int


def maximise(
    evaluate: Callable[[Floats], P | None], z: Floats, cold: Floats, warm: Floats | None = None
) -> Maximum[P]:
    """Maximise from `warm`, or failing that from `cold`.

    `evaluate` returns None outside the parameter space. The last parameters multiply `z`.
    """
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then halved
        if warm is not None:
            try:
                found = _climb(evaluate, z, warm)
                if not found.directions.infinite.size:
                    return found
            except ConvergenceError:
                pass
        return _climb(evaluate, z, cold)


def _climb(evaluate: Callable[[Floats], P | None], z: Floats, parameters: Floats) -> Maximum[P]:
    def reach(vector: Floats) -> float:
        first = len(vector) - z.shape[1]
        moved = float(np.abs(z @ vector[first:]).max())
        return max(moved, float(np.abs(vector[:first]).max())) if first else moved

    point = evaluate(parameters)
    if point is None or not _usable(point):
        raise ConvergenceError("the likelihood cannot be computed at the starting values")
    floor = ROUNDING
    settled: list[Floats] = []
    for iteration in range(MAX_ITERATIONS):
        values, vectors = np.linalg.eigh(point.information)
        floor = max(floor, ROUNDING * values.max(initial=0))
        step, gain = _newton_step(point, values, vectors, floor)
        move = reach(step)
        settled = [*settled, point.information] if gain < NEGLIGIBLE_GAIN else []
        if settled and (move < NEGLIGIBLE_MOVE or len(settled) > PROBING_STEPS):
            directions = _split(values, vectors, floor, settled[0])
            if _nothing_determined(point, parameters, vectors[:, values < floor]):
                everything = np.hstack([directions.finite, directions.infinite])
                directions = Directions(everything[:, :0], everything)
            return Maximum(parameters, point, directions, iteration)
        if move > FIRST_STRIDE:  # a leap could land on a plateau beyond a finite maximum
            step *= min(1, max(FIRST_STRIDE, reach(parameters)) / move)
        lowest = point.log_likelihood - 1e-11 * (len(z) + abs(point.log_likelihood))
        for _ in range(MAX_HALVINGS):
            trial = evaluate(parameters + step)
            if trial is not None and _usable(trial) and trial.log_likelihood >= lowest:
                break
            step /= 2
        else:
            raise ConvergenceError("the fit did not converge: no step raises the likelihood")
        parameters, point = parameters + step, trial
    raise ConvergenceError(f"the fit did not converge in {MAX_ITERATIONS} iterations")


def _nothing_determined(point: Point, parameters: Floats, flat: Floats) -> bool:
    """Whether the separation is complete.

    A continuous covariate that orders the outcomes by tiny margins loses its information to
    rounding before the likelihood nears 1. Doubling it would still gain, so the other
    coefficients are not at their limits.
    """
    coefficients = parameters[len(parameters) - len(point.score) :]
    still_to_gain = (point.score @ flat) @ (coefficients @ flat)
    return bool(point.log_likelihood > CERTAIN or still_to_gain > -CERTAIN)


def _usable(point: Point) -> bool:
    return bool(np.isfinite(point.log_likelihood + point.score.sum() + point.information.sum()))


def _newton_step(
    point: Point, values: Floats, vectors: Floats, floor: float
) -> tuple[Floats, float]:
    slopes = point.score @ vectors
    lengths = slopes / np.maximum(values, floor)
    lengths[(values < floor) & (lengths * slopes < 1)] = 0  # flat, with nothing left to gain
    step = vectors @ lengths
    gain = float(lengths @ slopes + point.nuisance_score @ point.nuisance_step)
    if point.coupling is not None:
        step = np.concatenate([point.nuisance_step - point.coupling @ step, step])
    return step, gain


def _split(values: Floats, vectors: Floats, floor: float, earlier: Floats) -> Directions:
    """Set apart the directions whose information has vanished, or halved since `earlier`."""
    scaled = vectors / np.sqrt(np.maximum(values, floor))
    flat = values < floor
    if flat.any():  # steps have stopped there, which can strand directions that diverge with it
        flat = values < max(floor, STRANDED)
    curved = scaled[:, ~flat]
    shrinkage, rotation = np.linalg.eigh(curved.T @ earlier @ curved)
    rotated, fading = curved @ rotation, shrinkage > 2
    return Directions(rotated[:, ~fading], np.hstack([rotated[:, fading], scaled[:, flat]]))
