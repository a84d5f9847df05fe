"""A simulation's settings and random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prespec.plan.example import ExampleSettings
from prespec.plan.seeds import seed_for

Array = NDArray[Any]
Shape = int | tuple[int, ...]


def shifted(chance: float, log_odds: Array) -> Array:
    """A probability, moved on the log-odds scale."""
    return np.asarray(1 / (1 + (1 - chance) / chance * np.exp(-log_odds)))


class Draws:
    """Random arrays of one shape."""

    def __init__(self, generator: np.random.Generator, shape: Shape) -> None:
        self.generator = generator
        self.shape = (shape,) if isinstance(shape, int) else shape

    def uniform(self, low: Array | float = 0, high: Array | float = 1) -> Array:
        return low + (high - low) * self.generator.random(self.shape)

    def whole(self, low: Array | float, high: Array | float) -> Array:
        """Whole numbers from `low` to `high`, both included."""
        values: Array = np.floor(self.uniform(low, high + 1))
        return values

    def chance(self, probability: Array | float) -> Array:
        return self.uniform() < probability

    def normal(self, mean: Array | float = 0, sd: Array | float = 1) -> Array:
        return mean + sd * self.generator.standard_normal(self.shape)

    def skewed(self, median: Array | float, log_sd: float) -> Array:
        return median * np.exp(self.normal(0, log_sd))

    def count(self, mean: Array | float) -> Array:
        """Counts that vary more than Poisson's, as the use of services does."""
        return self.generator.poisson(mean * self.generator.gamma(1.5, 1 / 1.5, self.shape))

    def pick(self, weights: Sequence[float] | Array) -> Array:
        """Positions in `weights`, each in proportion to its weight."""
        edges = np.cumsum(weights)
        return np.searchsorted(edges[:-1] / edges[-1], self.uniform(), side="right")

    def drift(self, memory: float = 0.7) -> Array:
        """Standard normal noise that is correlated along the last axis."""
        noise = self.normal()
        for step in range(1, self.shape[-1]):
            fresh = np.sqrt(1 - memory**2) * noise[..., step]
            noise[..., step] = memory * noise[..., step - 1] + fresh
        return noise

    def trait(self, sd: float = 1) -> Array:
        """Normal noise that is the same along each patient's row."""
        return self.generator.normal(0, sd, (self.shape[0], 1))


@dataclass(frozen=True)
class Simulation:
    """Each step draws from its own named stream, so gaps never move a patient's course."""

    seed: int
    patients: int
    effect: float
    missingness: float = 1

    def with_settings(self, settings: ExampleSettings) -> "Simulation":
        return replace(self, **settings.model_dump(exclude_none=True))

    def draws(self, name: str, shape: Shape) -> Draws:
        return Draws(np.random.default_rng(seed_for(self.seed, name)), shape)

    def gaps(self, name: str, shape: Shape, rate: Array | float) -> Array:
        """Where something goes unrecorded."""
        return self.draws(f"gaps in {name}", shape).chance(rate * self.missingness)
