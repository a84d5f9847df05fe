"""A regression's posterior density, in coordinates where it is nearly a standard normal one.

The coordinates only speed the sampler: it is the exact density that is sampled.
"""

import numpy as np
from scipy import linalg, special

from prespec.stats.bayes.likelihoods import Likelihood, summing
from prespec.stats.results import ConvergenceError, Floats, Ints

_NUDGE = 1e-5
_BLOCK = 64
_MOST_STEPS = 200
_NO_PEAK = "the posterior has no peak inside the range that the model allows"


class Joint:
    """The parameters are the coefficients, then the likelihood's own, then the sites' effects."""

    def __init__(
        self, likelihood: Likelihood, x: Floats, centres: Floats, sds: Floats, sites: Ints | None
    ) -> None:
        self.likelihood, self.x, self.sites = likelihood, x, sites
        self.centres, self.precisions = centres[:, None], sds[:, None] ** -2.0
        self.width, self.fixed = x.shape[1], x.shape[1] + len(likelihood.start)
        self.count = 0 if sites is None else int(sites.max()) + 1
        self.by_site = None if sites is None else summing(sites, self.count)
        self.start = np.concatenate([np.zeros(self.width), likelihood.start, np.zeros(self.count)])

    def __call__(self, at: Floats, precision: Floats | float) -> tuple[Floats, Floats]:
        """The log density and its slopes, given the precision of the sites' effects."""
        coefficients, own, effects = at[: self.width], at[self.width : self.fixed], at[self.fixed :]
        predictor = self.x @ coefficients
        if self.sites is not None:
            predictor += effects[self.sites]
        value, slope, in_own = self.likelihood(predictor, own)
        pull = self.precisions * (self.centres - coefficients)
        value = value - (pull**2 / self.precisions).sum(axis=0) / 2
        slopes = [self.x.T @ slope + pull, in_own]
        if self.by_site is not None:
            value -= precision * (effects**2).sum(axis=0) / 2
            slopes.append(self.by_site @ slope - precision * effects)
        return value, np.concatenate(slopes)

    def _curvature(self, at: Floats, slope: Floats, precision: float) -> Floats:
        nudged = at + _NUDGE * np.eye(len(at))
        blocks = np.array_split(nudged, -(-len(at) // _BLOCK), axis=1)
        change = (slope - np.hstack([self(block, precision)[1] for block in blocks])) / _NUDGE
        if not np.isfinite(change).all():
            raise ConvergenceError(_NO_PEAK)
        if self.likelihood.dispersed:  # these average zero, and can make the matrix indefinite
            others = np.arange(len(at)) != self.fixed - 1
            change[self.fixed - 1, others] = change[others, self.fixed - 1] = 0
        values, vectors = np.linalg.eigh((change + change.T) / 2)
        return np.asarray((vectors * np.maximum(np.abs(values), 1e-6)) @ vectors.T)

    def peak(self, start: Floats, precision: float) -> tuple[Floats, Floats]:
        """The mode and the curvature there, by Newton's steps."""
        at, lengths = start[:, None], 0.5 ** np.arange(20)
        for _ in range(_MOST_STEPS):
            height, slope = self(at, precision)
            curvature = self._curvature(at, slope, precision)
            step = np.linalg.solve(curvature, slope)
            if np.vdot(step, slope) < 1e-4:
                return at[:, 0], curvature
            step /= max(1.0, np.abs(step).max() / 2)
            rising = np.flatnonzero(self(at + step * lengths, precision)[0] > height)
            if not rising.size:
                break
            at = at + step * lengths[rising[0]]
        raise ConvergenceError(_NO_PEAK)


class Density:
    """With no site effect: the parameters, less their mode and divided by their spread."""

    def __init__(self, joint: Joint) -> None:
        self.joint, self.bounded = joint, joint.likelihood.bounded
        mode, curvature = joint.peak(joint.start, 0.0)
        self.mode, self.size = mode[:, None], len(mode)
        self.axes = np.linalg.inv(np.linalg.cholesky(curvature)).T

    def __call__(self, point: Floats) -> tuple[Floats, Floats]:
        value, slope = self.joint(self.mode + self.axes @ point, 0.0)
        return value, self.axes.T @ slope

    def reported(self, point: Floats) -> Floats:
        """The coefficients."""
        width = self.joint.width
        return np.asarray(self.mode[:width] + self.axes[:width] @ point)


class DensityWithSites:
    """The same, given the sites' SD, which is the last coordinate and has a half-normal prior.

    One set of axes makes the curvature diagonal at every SD. Rescaling along them removes the
    funnel that stalls samplers when sites are few or alike.
    """

    def __init__(self, joint: Joint, scale: float) -> None:
        self.joint, self.scale, self.size = joint, scale, len(joint.start) + 1
        self.bounded = joint.likelihood.bounded
        is_site = np.diag((np.arange(len(joint.start)) >= joint.fixed) * 1.0)
        grid = np.exp(np.linspace(-10, 2, 1201)) * max(scale, 1.0)
        mode, sd = joint.start, min(scale, 1.0) / 2
        for _ in range(6):
            mode, curvature = joint.peak(mode, sd**-2)
            shares, self.axes = linalg.eigh(is_site, curvature)
            self.shares = np.maximum(shares, 0)[:, None]
            self.rest = np.maximum(1 - self.shares / sd**2, 0)
            self.pull = (self.axes.T @ curvature @ mode)[:, None]
            weights = self._roughly(grid)
            earlier, sd = sd, float(weights @ grid)
            if abs(np.log(sd / earlier)) < 0.25:
                break
        # Softplus is a log near zero, and keeps a normal tail normal far from it.
        self.unit = float(np.sqrt(weights @ (grid - sd) ** 2)) + sd / 100
        raw = grid / self.unit + np.log(-np.expm1(-grid / self.unit))
        self.centre = float(weights @ raw)
        self.spread = float(np.sqrt(weights @ (raw - self.centre) ** 2)) + 0.01

    def _roughly(self, sds: Floats) -> Floats:
        """Laplace's approximation to the posterior of the SD, on a grid that is even in its log."""
        precisions = self.rest + self.shares / sds**2
        logs = (self.pull**2 / precisions - np.log(precisions)).sum(axis=0) / 2
        logs -= (self.joint.count - 1) * np.log(sds) + (sds / self.scale) ** 2 / 2
        return np.asarray(special.softmax(logs))

    def _parts(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        raw = self.centre + self.spread * point[-1]
        sd = self.unit * np.logaddexp(0, raw)
        variances = 1 / (self.rest + self.shares / sd**2)
        return raw, sd, variances, self.pull * variances, point[:-1] * np.sqrt(variances)

    def __call__(self, point: Floats) -> tuple[Floats, Floats]:
        raw, sd, variances, means, deviations = self._parts(point)
        at, count = self.axes @ (means + deviations), self.joint.count
        value, slope = self.joint(at, sd**-2)
        value += np.log(variances).sum(axis=0) / 2 - count * np.log(sd)
        value += special.log_expit(raw) - (sd / self.scale) ** 2 / 2
        along = self.axes.T @ slope
        moved = (self.shares * variances * (along * (2 * means + deviations) + 1)).sum(axis=0)
        squares = (at[self.joint.fixed :] ** 2).sum(axis=0)
        in_sd = (moved + squares) / sd**3 - count / sd - sd / self.scale**2
        in_raw = in_sd * self.unit * special.expit(raw) + special.expit(-raw)
        return value, np.vstack([along * np.sqrt(variances), self.spread * in_raw])

    def reported(self, point: Floats) -> Floats:
        """The coefficients, and then the sites' SD."""
        _, sd, _, means, deviations = self._parts(point)
        return np.vstack([self.axes[: self.joint.width] @ (means + deviations), sd])
