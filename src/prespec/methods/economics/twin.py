"""Cost and effect by statsmodels. With one design for both, the joint model is least squares."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from prespec.confirm.agreement import Theirs
from prespec.confirm.glm import least_squares
from prespec.confirm.regression import Coefficients, Refit
from prespec.confirm.sample import Sample
from prespec.confirm.terms import standardised
from prespec.confirm.twin import Effect, Floats, Found, Place, PValue, Twin, UnavailableError
from prespec.messages.confirming import Unchecked
from prespec.methods.economics.options import (
    ACCEPTABILITY,
    ICER,
    INCREMENTS,
    MEANS,
    NET_BENEFIT,
    CostEffectiveness,
    Sur,
)
from prespec.methods.glm.options import Linear
from prespec.methods.glm.twin import linear
from prespec.methods.numeric.options import TTest
from prespec.methods.numeric.twin import t_test


def _jointly(sample: Sample, x: Floats) -> Coefficients:
    """The residual variance is divided by n, and only clustered errors use t."""
    fit = least_squares(sample, x)
    if sample.site is not None:
        return replace(fit, df=len(np.unique(sample.site)) - 1)
    return Coefficients(fit.values, fit.covariance * fit.df / len(x))


def _increments(price: float, sample: Sample, run: Callable[[Sample], Found]) -> Found:
    """Net benefit comes last, so that its tests are those that stay."""
    cost, effect, found = sample.roles["cost"], sample.roles["effect"], Found()
    for measure, y in zip(INCREMENTS, (cost, effect, price * effect - cost), strict=True):
        for (key, arm, level), one in run(replace(sample, roles={"column": y})).items():
            found[measure.key if isinstance(one, Effect) else key, arm, level] = one
    return found


def sur(model: Sur | CostEffectiveness, sample: Sample) -> Found:
    price = model.willingness_to_pay
    return _increments(price, sample, lambda one: Refit(one, _jointly, "").overall())


def _means(sample: Sample) -> Found:
    """Each arm's prediction, averaged over all the patients' covariates."""
    x, found = np.hstack([standardised(sample.covariates), sample.treated]), Found()
    picks = np.eye(x.shape[1])
    for measure in MEANS:
        fit = _jointly(replace(sample, roles={"column": sample.roles[measure.unit_of]}), x)
        found[measure.key, sample.arms[0], ""] = fit.effect(picks[0])
        for arm, pick in zip(sample.arms[1:], picks[1 - len(sample.arms) :], strict=True):
            found[measure.key, arm, ""] = fit.effect(picks[0] + pick)
    return found


def cost_effectiveness(model: CostEffectiveness, sample: Sample) -> Found:
    absent = {
        "a pattern-mixture model with experts’ priors": model.not_at_random,
        "Lin’s weighting of censored costs": model.censoring,
        "this projection over a lifetime": model.lifetime,
        "a joint model of cost and effect that are not normal": not model.is_normal,
        "a bivariate multilevel model": model.site == "random" and not model.separately,
        "seemingly unrelated regression on different covariates": (
            len(set(model.own_sets)) > 1 and not (model.separately or model.subgroup)
        ),
    }
    for what in filter(absent.get, absent):
        raise UnavailableError(Unchecked.absent(what=what))
    each = partial(_increments, model.willingness_to_pay, sample)
    if model.separately == "t_test":
        return each(partial(t_test, TTest(method="t_test")))
    if model.separately:
        return each(partial(linear, Linear(method="linear", site=model.site)))
    if model.subgroup:
        found = each(lambda one: Refit(one, _jointly, "").by_subgroup(quintiles=True))
    else:
        found = sur(model, sample) | _means(sample)
    return {
        place: one if isinstance(one, PValue) else replace(one, keep_df=True)
        for place, one in found.items()
    }


def _verdicts(
    model: CostEffectiveness, effects: Mapping[Place, Effect], confidence: float
) -> dict[Place, Theirs]:
    """The ICER with Fieller's limits, and the chance that net benefit is positive."""
    found, price = dict[Place, Theirs](), model.willingness_to_pay
    for _, arm, level in (place for place in effects if place[0] == NET_BENEFIT.key):
        cost, effect, benefit = (effects[one.key, arm, level] for one in INCREMENTS)
        chance = stats.t.cdf(benefit.value / benefit.se, benefit.df)
        found[ACCEPTABILITY.key, arm, level] = Theirs(estimate=float(chance), n=benefit.n)
        icer = found[ICER.key, arm, level] = Theirs(estimate=cost.value / effect.value, n=benefit.n)
        if cost.value * effect.value <= 0:  # one arm is better and cheaper
            icer["estimate"] = None
            continue
        shared = (cost.se**2 + price**2 * effect.se**2 - benefit.se**2) / price / 2
        t = stats.t.ppf((1 + confidence) / 2, effect.df)
        spread = t**2 * np.array([effect.se**2, -2 * shared, cost.se**2])
        quadratic = np.poly([cost.value / effect.value] * 2) * effect.value**2 - spread
        if np.isfinite(quadratic).all() and quadratic[0] > 0:
            icer["ci_low"], icer["ci_high"] = sorted(np.roots(quadratic).real.tolist())
    return found


def _roles(model: CostEffectiveness) -> dict[str, str]:
    return {role: one for role, one in (("cost", model.cost), ("effect", model.effect)) if one}


TWINS = {
    "sur": Twin("statsmodels", sur),
    "cost_effectiveness": Twin(
        "statsmodels",
        cost_effectiveness,
        roles=_roles,
        sets=lambda model: model.own_sets,
        derived=_verdicts,
    ),
}
