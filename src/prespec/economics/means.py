"""Mean cost and effect under each of several scenarios, such as "everyone in this arm"."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from prespec.messages.notes import Said
from prespec.stats.projection import fits_exactly, residuals_from
from prespec.stats.regression.basis import Basis
from prespec.stats.regression.sums import group_sums
from prespec.stats.results import Floats, InestimableError, Ints

Scenarios = Sequence[Floats]
"""Design matrices over whose rows a model's predictions are averaged."""


@dataclass(frozen=True)
class Means:
    """A row of `values` for each scenario and a column for each outcome."""

    values: Floats
    covariance: Floats
    """Of `values.ravel()`."""
    df: float = np.inf
    notes: list[Said] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    """What the model file stores."""

    def contrast(self, weights: Floats) -> tuple[Floats, Floats]:
        """A weighted sum of the scenarios, for each outcome, with its covariance."""
        picks = np.kron(weights, np.eye(self.values.shape[1]))
        return picks @ self.values.ravel(), picks @ self.covariance @ picks.T


def from_influence(values: Floats, influence: Floats, sites: Ints | None, **more: Any) -> Means:
    """The sandwich, from each patient's share of the error: patient x scenario x outcome."""
    shares, df = influence.reshape(len(influence), -1), np.inf
    if sites is not None:
        shares, df = group_sums(sites, shares), len(np.unique(sites)) - 1.0
        if df < 2:
            raise InestimableError("standard errors clustered by site need three sites or more")
    return Means(values, shares.T @ shares, df, **more)


def in_basis(basis: Basis, x: Floats) -> Floats:
    """Rows of a design as `basis.with_intercept()` would have them."""
    return np.column_stack([np.ones(len(x)), (x - basis.centre) @ basis.transform])


def averages(basis: Basis, scenarios: Scenarios) -> Floats:
    """Each scenario's mean row, which is all that a linear model needs of it."""
    return in_basis(basis, np.array([scenario.mean(axis=0) for scenario in scenarios]))


def on_original_scale(basis: Basis, coefficients: Floats) -> dict[str, Floats]:
    """From a column for each outcome in the fitting basis, to a row for each in the design's."""
    slopes = (basis.transform @ coefficients[1:]).T
    return {"intercepts": coefficients[0] - slopes @ basis.centre, "coefficients": slopes}


@dataclass(frozen=True)
class LeastSquares:
    """With one design for every equation, seemingly unrelated regression is least squares."""

    basis: Basis
    operator: Floats
    """Takes an outcome to its mean in each scenario."""

    @classmethod
    def of(cls, x: Floats, scenarios: Scenarios) -> "LeastSquares":
        basis = Basis.of(x)
        return cls(basis, averages(basis, scenarios) @ basis.with_intercept().T / len(x))

    def residuals(self, outcomes: Floats) -> Floats:
        """The first two outcomes, cost and effect, must vary."""
        residuals = residuals_from(self.basis, outcomes)
        if any(map(fits_exactly, residuals.T[:2], outcomes.T)):
            raise InestimableError("cost or effect does not vary, given the arm and the covariates")
        return residuals

    def influence(self, outcomes: Floats) -> Floats:
        return self.operator.T[:, :, None] * self.residuals(outcomes)[:, None, :]

    def stored(self, outcomes: Floats) -> dict[str, Any]:
        coefficients = self.basis.with_intercept().T @ outcomes / len(outcomes)
        return on_original_scale(self.basis, coefficients)

    def means(self, outcomes: Floats, sites: Ints | None = None) -> Means:
        """As `systemfit` with `methodResidCov = "noDfCor"`, or with `sites` the sandwich."""
        values, stored = self.operator @ outcomes, self.stored(outcomes)
        if sites is not None:
            return from_influence(values, self.influence(outcomes), sites, parameters=stored)
        residuals = self.residuals(outcomes)
        stored["residual_covariance"] = spread = residuals.T @ residuals / len(outcomes)
        covariance = np.kron(self.operator @ self.operator.T, spread).astype(float)
        return Means(values, covariance, parameters=stored)
