"""Skewed models of cost and effect, reported as differences in means.

Each outcome has its own regression. Predictions are averaged over the patients, and the two
outcomes' influence functions are stacked, which keeps their correlation.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from prespec.economics.means import Means, Scenarios, from_influence, in_basis
from prespec.messages.fitting import Fitting
from prespec.stats.projection import fits_exactly
from prespec.stats.regression.basis import Basis
from prespec.stats.regression.glm import fit_gamma, fit_logistic
from prespec.stats.results import Floats, InestimableError, Ints, Mask

Predict = Callable[[Floats, int], tuple[Floats, Floats]]
"""From design rows in an arm, their means and the gradients of those in the parameters."""


@dataclass(frozen=True)
class _Part:
    """A fitted model of one outcome's mean."""

    predict: Predict
    influence: Floats
    """Patient x parameter."""
    aic: float
    has_zeros: bool = False


def _normal_aic(residuals: Floats, variance: Floats | float, parameters: int) -> float:
    return float(np.sum(np.log(2 * np.pi * variance) + residuals**2 / variance) + 2 * parameters)


def _least_squares(x: Floats, y: Floats) -> tuple[Basis, Floats, Floats, Floats]:
    basis = Basis.of(x)
    z = basis.with_intercept()
    coefficients = y @ z / len(y)
    residuals = y - z @ coefficients
    if fits_exactly(residuals, y):
        raise InestimableError("cost or effect does not vary, given the arm and the covariates")
    return basis, coefficients, residuals, z * residuals[:, None] / len(y)


def _normal(x: Floats, y: Floats, arm: Ints) -> _Part:
    basis, coefficients, residuals, influence = _least_squares(x, y)

    def predict(rows: Floats, _: int) -> tuple[Floats, Floats]:
        z = in_basis(basis, rows)
        return z @ coefficients, z

    return _Part(predict, influence, _normal_aic(residuals, residuals.var(), basis.rank + 2))


def _lognormal(x: Floats, y: Floats, arm: Ints) -> _Part:
    """Each arm has its own variance, since the mean depends on it."""
    basis, coefficients, residuals, influence = _least_squares(x, np.log(y))
    member = np.eye(arm.max() + 1)[arm]
    share = member / member.sum(axis=0)
    variances = residuals**2 @ share
    if not variances.min() > 0:
        raise InestimableError("the log of cost does not vary in an arm")

    def predict(rows: Floats, code: int) -> tuple[Floats, Floats]:
        z = in_basis(basis, rows)
        mean = np.exp(z @ coefficients + variances[code] / 2)
        own = np.tile(np.eye(len(variances))[code] / 2, (len(z), 1))
        return mean, mean[:, None] * np.hstack([z, own])

    of_variances = share * (residuals**2 - variances[arm])[:, None]
    of_variances -= 2 * influence @ (basis.with_intercept().T @ (share * residuals[:, None]))
    aic = _normal_aic(residuals, variances[arm], basis.rank + 1 + len(variances))
    return _Part(predict, np.hstack([influence, of_variances]), aic + 2 * float(np.log(y).sum()))


def _gamma(x: Floats, y: Floats, arm: Ints) -> _Part:
    fit, basis = fit_gamma(x, y), Basis.of(x)

    def predict(rows: Floats, _: int) -> tuple[Floats, Floats]:
        mean = np.exp(fit.intercepts[0] + rows @ fit.coefficients)
        return mean, mean[:, None] * in_basis(basis, rows)

    influence = basis.with_intercept() * (y / predict(x, 0)[0] - 1)[:, None] / len(y)
    return _Part(predict, influence, 2 * (basis.rank + 2 - fit.log_likelihood))


def _with_zeros(
    rest: Callable[[Floats, Floats, Ints], _Part], x: Floats, y: Floats, arm: Ints
) -> _Part:
    """A logistic model of whether the value is 0, and `rest` for the other values."""
    if (some := y != 0).all():
        return rest(x, y, arm)
    if len(np.unique(arm[some])) < len(np.unique(arm)):
        raise InestimableError("every cost, or every effect, in an arm is 0")
    amount, fit, basis = rest(x[some], y[some], arm[some]), fit_logistic(x, some * 1.0), Basis.of(x)

    def chance(rows: Floats) -> Floats:
        return np.asarray(special.expit(fit.intercepts[0] + rows @ fit.coefficients))

    def predict(rows: Floats, code: int) -> tuple[Floats, Floats]:
        p, (mean, gradient) = chance(rows), amount.predict(rows, code)
        of_chance = (mean * p * (1 - p))[:, None] * in_basis(basis, rows)
        return p * mean, np.hstack([of_chance, p[:, None] * gradient])

    z, p = basis.with_intercept(), chance(x)
    bread = np.linalg.pinv((z.T * p * (1 - p)) @ z, rcond=1e-10, hermitian=True)
    of_amount = np.zeros((len(y), amount.influence.shape[1]))
    of_amount[some] = amount.influence
    influence = np.hstack([(z * (some - p)[:, None]) @ bread, of_amount])
    aic = amount.aic + 2 * (basis.rank + 1 - fit.log_likelihood)
    return _Part(predict, influence, aic, has_zeros=True)


def _fit(name: str, distribution: str, x: Floats, y: Floats, arm: Ints) -> _Part:
    if distribution == "normal":
        return _normal(x, y, arm)
    if distribution != "two_part" and y.min() < 0:
        raise InestimableError(
            f"a {distribution} model cannot take a negative {name}, and the lowest is {y.min():g}"
        )
    rest = {"gamma": _gamma, "lognormal": _lognormal, "two_part": _normal}[distribution]
    return _with_zeros(rest, x, y, arm)


def _shortfall(part: _Part, ceiling: float) -> _Part:
    def predict(rows: Floats, code: int) -> tuple[Floats, Floats]:
        mean, gradient = part.predict(rows, code)
        return ceiling - mean, -gradient

    return replace(part, predict=predict)


def fit_distributions(
    x: Floats,
    outcomes: Floats,
    arm: Ints,
    scenarios: Scenarios,
    *,
    cost: str = "normal",
    effect: str = "normal",
    ceiling: float | None = None,
    sites: Ints | None = None,
    columns: Mask | None = None,
) -> Means:
    """Scenarios run through the arms in turn. With `ceiling`, a shortfall is modelled.

    `columns` has a row for each outcome, which marks the columns of `x` in its own model.
    """
    own = np.ones((2, x.shape[1]), bool) if columns is None else columns
    for_cost, for_effect = x[:, own[0]], x[:, own[1]]
    parts = {"cost": _fit("cost", cost, for_cost, outcomes[:, 0], arm)}
    if ceiling is None:
        parts["effect"] = _fit("effect", effect, for_effect, outcomes[:, 1], arm)
    else:
        # Rounding makes a patient in full health fall short by exactly 0.
        short = np.round(ceiling - outcomes[:, 1], 8)
        parts["effect"] = _shortfall(_fit("shortfall", effect, for_effect, short, arm), ceiling)
    values, influence = np.empty((len(scenarios), 2)), np.empty((len(x), len(scenarios), 2))
    for outcome, part in enumerate(parts.values()):
        for index, rows in enumerate(scenarios):
            mean, gradient = part.predict(rows[:, own[outcome]], index % (int(arm.max()) + 1))
            values[index, outcome] = mean.mean()
            influence[:, index, outcome] = part.influence @ gradient.mean(axis=0)
    notes = [
        Fitting.at_ceiling(ceiling=ceiling)
        if name == "effect" and ceiling is not None
        else Fitting.zeros(outcome=name)
        for name, part in parts.items()
        if part.has_zeros
    ]
    stored = {"aic": {name: part.aic for name, part in parts.items()}}
    if cost != "normal" and not parts["cost"].has_zeros:
        stored["aic"]["normal_cost"] = _normal(for_cost, outcomes[:, 0], arm).aic
    return from_influence(values, influence, sites, notes=notes, parameters=stored)
