"""Regression of censored costs and effects, weighted by the chance of being followed (Lin 2000)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prespec.economics.means import Means, Scenarios, averages, from_influence, on_original_scale
from prespec.messages.fitting import Fitting
from prespec.stats.regression.basis import Basis
from prespec.stats.results import Floats, InestimableError, Ints, Mask

UNSTABLE_WEIGHT = 10


@dataclass(frozen=True)
class _Following:
    """One arm's Kaplan-Meier curve of censoring. A death comes before a censoring on its day."""

    rows: Ints
    times: Floats
    at_risk: Floats
    hazard: Floats
    exposed: Ints
    """For each patient, at how many of the times they could have been censored."""
    censored: Mask

    @classmethod
    def of(cls, rows: Ints, time: Floats, died: Mask) -> "_Following":
        time, censored = time[rows], ~died[rows]
        times, counts = np.unique(time[censored], return_counts=True)
        exposed = np.searchsorted(times, time) + censored
        at_risk = np.cumsum(np.bincount(exposed, minlength=len(times) + 1)[::-1])[::-1][1:]
        return cls(rows, times, at_risk.astype(float), counts / at_risk, exposed, censored)

    def chance(self, until: Floats) -> Floats:
        """Of not being censored before each time."""
        curve = np.append(1.0, np.cumprod(1 - self.hazard))
        return np.asarray(curve[np.searchsorted(self.times, until)])

    def correction(self, until: Floats, scores: Floats) -> Floats:
        """What estimating the curve adds to each patient's score: Lin's martingale term."""
        passed = np.zeros((len(self.times) + 1, scores.shape[1]))
        np.add.at(passed, np.searchsorted(self.times, until), scores)
        later = np.cumsum(passed[::-1], axis=0)[::-1][1:] / self.at_risk[:, None]
        none = np.zeros((1, scores.shape[1]))
        expected = np.vstack([none, np.cumsum(later * self.hazard[:, None], axis=0)])
        jumps = np.vstack([none, later])[self.exposed] * self.censored[:, None]
        return np.asarray(jumps - expected[self.exposed])


def is_followed(time: Floats, died: Mask, day: float) -> Mask:
    """Whether everything up to `day` was seen."""
    return np.asarray(died | (time >= day))


def fit_censored(
    x: Floats,
    periods: Sequence[tuple[float, Floats]],
    time: Floats,
    died: Mask,
    arm: Ints,
    scenarios: Scenarios,
    sites: Ints | None = None,
) -> Means:
    """Lin's partitioned estimator, with a censoring curve for each arm.

    Each period is its last day, with the outcomes accrued within it. Those of a patient censored
    before that day are ignored. The coefficients are the sums of the periods' weighted fits.
    """
    basis = Basis.of(x)
    z, rows = basis.with_intercept(), averages(basis, scenarios)
    curves = [_Following.of(np.flatnonzero(arm == code), time, died) for code in np.unique(arm)]
    coefficients, largest = np.zeros((z.shape[1], 2)), 1.0
    influence = np.zeros((len(x), len(rows) * 2))
    for day, outcomes in periods:
        seen, until, weights = is_followed(time, died, day), np.minimum(time, day), np.ones(len(x))
        for curve in curves:
            if curve.chance(np.array([day]))[0] <= 0:
                raise InestimableError(f"in one arm, no living patient is followed to day {day:g}")
            weights[curve.rows] = seen[curve.rows] / curve.chance(until[curve.rows])
        information = (z.T * weights) @ z
        if np.linalg.cond(information) > 1e10:
            raise InestimableError(f"a covariate does not vary among those followed to day {day:g}")
        y = np.where(seen[:, None], outcomes, 0.0)
        found = np.linalg.solve(information, (z.T * weights) @ y)
        leverage = (z @ np.linalg.solve(information, rows.T)) * weights[:, None]
        scores = (leverage[:, :, None] * (y - z @ found)[:, None, :]).reshape(len(x), -1)
        influence += scores
        for curve in curves:
            influence[curve.rows] += curve.correction(until[curve.rows], scores[curve.rows])
        coefficients, largest = coefficients + found, max(largest, float(weights.max()))
    told = Fitting.heavily_weighted if largest > UNSTABLE_WEIGHT else Fitting.weighted
    note = told(n=int((~seen).sum()), day=day, largest=largest)
    stored = on_original_scale(basis, coefficients)
    return from_influence(rows @ coefficients, influence, sites, notes=[note], parameters=stored)
