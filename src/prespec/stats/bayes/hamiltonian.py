"""Hamiltonian Monte Carlo, with many chains moved as one array.

The standard normal part of the density moves each chain exactly, by a rotation, and only the rest
needs small steps (split HMC). So a nearly normal posterior costs one gradient for each draw.
"""

from math import ceil
from typing import Protocol

import numpy as np

from prespec.stats.results import Floats

_WINDOW = 8
_FEWEST_WINDOWS, _MOST_WINDOWS = 3, 16
_MOST_STEPS = 64
_ACCEPTED = 0.72
_DIVERGED = 100.0  # the error in energy of a path that met a wall it could not follow
_FULL_METRIC = 40  # with more coordinates, a window has too few draws for their correlations


class Target(Protocol):
    size: int
    bounded: bool
    """Whether the density ends at a cliff. A path over it is refused, and did not diverge."""

    def __call__(self, point: Floats) -> tuple[Floats, Floats]:
        """The log density at each column, and its slopes."""

    def reported(self, point: Floats) -> Floats: ...


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-8) ** exponent) @ vectors.T)


class Chains:
    """They start scattered. `warm_up` tunes them, and `draw` then changes no setting."""

    def __init__(self, target: Target, count: int, rng: np.random.Generator) -> None:
        self.target, self.rng, self.count = target, rng, count
        self.centre = np.zeros((target.size, 1))
        self.axes = np.eye(target.size) if self._full else np.ones((target.size, 1))
        self.length, self.step = np.pi / 2, np.pi / 2
        self.paths = self.diverged = 0
        self.point = rng.standard_normal((target.size, count))
        for _ in range(30):
            self.value, self.slope = self._evaluate(self.point)
            # Some start far up a wall, or outside the model's range.
            if (near := self.value > self.value.max() - 20 - target.size).all():
                break
            self.point[:, ~near] /= 2

    @property
    def _full(self) -> bool:
        return self.target.size <= _FULL_METRIC

    @property
    def steps(self) -> int:
        return min(max(round(self.length / self.step), 1), _MOST_STEPS)

    def _placed(self, point: Floats) -> Floats:
        return self.centre + (self.axes @ point if self._full else self.axes * point)

    def _evaluate(self, point: Floats) -> tuple[Floats, Floats]:
        value, slope = self.target(self._placed(point))
        slope = self.axes.T @ slope if self._full else self.axes * slope
        return np.where(np.isfinite(value + slope.sum(axis=0)), value, -np.inf), slope

    def _move(self) -> Floats:
        """One path for each chain. Gives the chances of accepting them; NaN beyond a cliff."""
        rng, steps = self.rng, self.steps
        angle = min(self.length / steps, 1.5 * self.step) * rng.uniform(0.7, 1.3, self.count)
        cosine, sine = np.cos(angle), np.sin(angle)
        point, slope, speed = self.point, self.slope, rng.standard_normal(self.point.shape)
        before = self.value - (speed**2).sum(axis=0) / 2
        half = angle / 2
        kick = half * (slope + point)
        for _ in range(steps):
            speed = speed + kick
            point, speed = point * cosine + speed * sine, speed * cosine - point * sine
            value, slope = self._evaluate(point)
            kick = half * (slope + point)
            speed += kick
        gain = np.fmax(value - (speed**2).sum(axis=0) / 2 - before, -np.inf)  # and so not NaN
        taken = np.log(rng.random(self.count)) < gain
        self.point, self.slope = (
            np.where(taken, point, self.point),
            np.where(taken, slope, self.slope),
        )
        self.value = np.where(taken, value, self.value)
        self.paths += self.count
        outside = np.isinf(value) & self.target.bounded
        self.diverged += int(((gain < -_DIVERGED) & ~outside).sum())
        return np.where(outside, np.nan, np.exp(np.minimum(gain, 0)))

    def _rescale(self, points: Floats, slopes: Floats) -> float:
        """Match the draws' spread with their slopes', which has no noise if the target is normal.

        Gives how far the coordinates moved.
        """
        mean, lean = points.mean(axis=1, keepdims=True), slopes.mean(axis=1, keepdims=True)
        if self._full:
            spread, root = np.atleast_2d(np.cov(points)), _power(np.atleast_2d(np.cov(slopes)), 0.5)
            inverse = np.linalg.inv(root)
            scale = _power(inverse @ _power(root @ spread @ root, 0.5) @ inverse, 0.5)
            shift, undo = mean + scale @ scale @ lean, np.linalg.inv(scale)
            widest, factors = (
                np.linalg.eigvalsh(undo @ spread @ undo)[-1],
                np.linalg.eigvalsh(scale),
            )
            self.centre, self.axes = self._placed(shift), self.axes @ scale
            self.point = undo @ (self.point - shift)
        else:
            spread = points.var(axis=1, keepdims=True)
            factors = (spread / slopes.var(axis=1, keepdims=True)) ** 0.25
            shift, widest = mean + factors**2 * lean, (spread / factors**2).max()
            self.centre, self.axes = self._placed(shift), self.axes * factors
            self.point = (self.point - shift) / factors
        self.value, self.slope = self._evaluate(self.point)
        # A quarter turn forgets the start, unless some direction is much wider than its scale.
        self.length = np.pi / 2 * float(np.clip(np.sqrt(widest) / 1.3, 1, 3))
        return float(np.abs(np.log(factors)).max())

    def shorten_steps(self) -> bool:
        """Whether they could be shortened."""
        if self.steps == _MOST_STEPS:
            return False
        self.step = self.length / ceil(1.4 * self.steps)
        self.paths = self.diverged = 0
        return True

    def warm_up(self) -> None:
        for window in range(1, _MOST_WINDOWS + 1):
            self.paths = self.diverged = 0
            moves = [(self._move(), self.point, self.slope) for _ in range(_WINDOW)]
            chances, points, slopes = (np.array(part) for part in zip(*moves, strict=True))
            moving = np.nan_to_num(chances).mean(axis=0) > 0.05
            rough = np.nanmean(chances) < _ACCEPTED or self.diverged > self.paths / 100
            if rough:
                self.shorten_steps()
            if moving.mean() < 0.5:
                continue
            donors = self.rng.choice(np.flatnonzero(moving), (~moving).sum())
            self.point[:, ~moving] = self.point[:, donors]
            moved = self._rescale(*(np.hstack([*part[2:, :, moving]]) for part in (points, slopes)))
            if window >= _FEWEST_WINDOWS and not rough and moving.all() and moved < 0.2:
                break
        self.paths = self.diverged = 0

    def draw(self, iterations: int) -> Floats:
        """Quantity x iteration x chain."""
        draws = []
        for _ in range(iterations):
            self._move()
            draws.append(self.target.reported(self._placed(self.point)))
        return np.stack(draws, axis=1)
