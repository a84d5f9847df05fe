"""From the joint uncertainty of incremental cost and effect to what a decision maker reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from prespec.stats.missing.pooling import pool_estimates, pool_vectors
from prespec.stats.results import Estimate, Floats, InestimableError

Quadrant = Literal["dominant", "dominated", "more_for_more", "less_for_less", "same_effect"]
COST, EFFECT = np.array([1.0, 0.0]), np.array([0.0, 1.0])


def net_benefit(price: float) -> Floats:
    """The weights of (cost, effect)."""
    return np.array([-1.0, price])


def quadrant(cost: float, effect: float) -> Quadrant:
    if effect == 0:
        return "same_effect"
    if effect > 0:
        return "more_for_more" if cost > 0 else "dominant"
    return "less_for_less" if cost < 0 else "dominated"


@dataclass(frozen=True)
class Sampling:
    """An estimate of (cost, effect) with its covariance, from each of one or more datasets."""

    vectors: Sequence[Floats]
    covariances: Sequence[Floats]
    df: float = np.inf
    effect_df: float | None = None
    """The effect's own, where the pair was put together from results that are pooled already."""

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Rubin's rules for the pair, so that imputation adds to the covariance too."""
        if len(self.vectors) == 1:
            return self.vectors[0], self.covariances[0]
        return pool_vectors(self.vectors, self.covariances)

    def estimate(self, weights: Floats) -> Estimate:
        variances = [weights @ covariance @ weights for covariance in self.covariances]
        if not min(variances) > 1e-14 * (weights**2 @ np.diag(self.covariances[0])):
            raise InestimableError("this combination of cost and effect does not vary")
        df = self.effect_df if self.effect_df and not weights[0] else self.df
        each = [
            Estimate(float(weights @ vector), float(np.sqrt(variance)), df)
            for vector, variance in zip(self.vectors, variances, strict=True)
        ]
        # Finite degrees of freedom count sites here, and are too few to give two away.
        return each[0] if len(set(each)) == 1 else pool_estimates(each, keep_df=True)

    def acceptability(self, price: float) -> float:
        """The chance that net benefit is positive: one less the one-sided P value."""
        benefit = self.estimate(net_benefit(price))
        return float(special.stdtr(benefit.df, benefit.value / benefit.se))

    def points(self, count: int, rng: np.random.Generator) -> Floats:
        mean, covariance = self.moments
        return np.asarray(mean + rng.standard_normal((count, 2)) @ root_of(covariance).T)


@dataclass(frozen=True)
class Posterior:
    """Draws of (cost, effect)."""

    draws: Floats

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        return self.draws.mean(axis=0), np.cov(self.draws.T).astype(float)

    def estimate(self, weights: Floats) -> Estimate:
        values = self.draws @ weights
        return Estimate(float(values.mean()), float(values.std(ddof=1)))

    def limits(self, weights: Floats, confidence: float) -> tuple[float, float]:
        low, high = np.quantile(self.draws @ weights, [0.5 - confidence / 2, 0.5 + confidence / 2])
        return float(low), float(high)

    def acceptability(self, price: float) -> float:
        return float((self.draws @ net_benefit(price) > 0).mean())

    def points(self, count: int, rng: np.random.Generator) -> Floats:
        return self.draws[rng.choice(len(self.draws), count, replace=False)]


Joint = Sampling | Posterior


def root_of(covariance: Floats) -> Floats:
    """A square root that bears a singular matrix, and scales as unlike as costs and QALYs."""
    sds = np.sqrt(np.diag(covariance))
    safe = np.where(sds > 0, sds, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(safe, safe))
    return np.asarray(sds[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def ellipse(joint: Joint, confidence: float, points: int = 73) -> Floats:
    """The outline of the normal confidence region for the pair."""
    mean, covariance = joint.moments
    angles = np.linspace(0, 2 * np.pi, points)
    circle = np.sqrt(-2 * np.log1p(-confidence)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(mean + circle @ root_of(covariance).T)


def fieller(joint: Joint, confidence: float) -> tuple[float, float] | None:
    """The prices at which net benefit's interval touches 0; None if the effect's includes 0."""
    (cost, effect), covariance = joint.moments
    reach = float(special.stdtrit(joint.estimate(EFFECT).df, 0.5 + confidence / 2)) ** 2
    a = effect**2 - reach * covariance[1, 1]
    if a <= 0:
        return None
    b, c = cost * effect - reach * covariance[0, 1], cost**2 - reach * covariance[0, 0]
    half = np.sqrt(max(b**2 - a * c, 0.0))
    return float((b - half) / a), float((b + half) / a)
