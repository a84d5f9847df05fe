"""The ICER and the chance of being cost-effective, as rows and as curves."""

from collections.abc import Sequence

import numpy as np

from prespec.economics.decision import Joint, Posterior, Sampling, ellipse, fieller, quadrant
from prespec.economics.records import Increment
from prespec.methods.economics.options import (
    ACCEPTABILITY,
    ICER,
    CostEffectiveness,
)
from prespec.methods.economics.options.notes import Economic, Ratio
from prespec.stats.results import Estimate
from prespec.storage.results import Row

PLANE_POINTS = 600
_CURVE_STEPS = 50
_NOT_INHERITED = ("estimate", "se", "ci_", "p_value", "df", "alpha", "significant", "small_sample")


def prices_of(model: CostEffectiveness) -> list[float]:
    """The values of a unit of effect along an acceptability curve."""
    steps = np.linspace(0, model.prices[-1], _CURVE_STEPS + 1).round(6).tolist()
    return sorted({*model.prices, *steps})


def joint_of(estimates: Sequence[Estimate], price: float) -> Sampling:
    """The standard errors of cost, effect and net benefit determine the covariance."""
    cost, effect, benefit = estimates
    shared = (cost.se**2 + (price * effect.se) ** 2 - benefit.se**2) / (2 * price)
    covariance = np.array([[cost.se**2, shared], [shared, effect.se**2]])
    return Sampling([np.array([cost.value, effect.value])], [covariance], benefit.df, effect.df)


def verdict_rows(benefit: Row, joint: Joint, price: float, confidence: float) -> list[Row]:
    """The rows that follow a row of net benefit, and share its model, contrast and level."""
    shared = benefit | Row(main=False)
    for key in (key for key in benefit if key.startswith((*_NOT_INHERITED, "confid", "interval"))):
        del shared[key]  # type: ignore[misc]
    cost, effect = joint.moments[0].tolist()
    icer = shared | Row(measure=ICER.key, notes=[Ratio[where := quadrant(cost, effect)]()])
    if where in ("more_for_more", "less_for_less"):
        icer["estimate"] = cost / effect
        if isinstance(joint, Posterior):
            icer["notes"].append(Ratio.of_means())
        elif limits := fieller(joint, confidence):
            icer["ci_low"], icer["ci_high"] = limits
            icer["confidence"], icer["interval"] = confidence, "Fieller"
            icer["notes"] += [Ratio.negative()] * int(limits[0] < 0)
        else:
            icer["notes"].append(Ratio.unbounded())
    kind = "posterior probability" if isinstance(joint, Posterior) else "probability"
    chance = shared | Row(measure=ACCEPTABILITY.key, estimate=joint.acceptability(price))
    chance["notes"] = [Economic.chance(kind=kind, price=price)]
    return [icer, chance]


def describe(
    key: tuple[str, str],
    joint: Joint,
    prices: Sequence[float],
    confidence: float,
    rng: np.random.Generator | None,
) -> Increment:
    """With `rng`, it has the points and the ellipse of a cost-effectiveness plane."""
    values, covariance = joint.moments
    increment = Increment(
        arm=key[0],
        level=key[1],
        values=values.tolist(),
        covariance=covariance.tolist(),
        quadrant=quadrant(*values),
    )
    if prices:
        increment["acceptability"] = [joint.acceptability(price) for price in prices]
    if rng is not None:
        increment["points"] = joint.points(PLANE_POINTS, rng).round(7).tolist()
        increment["ellipse"] = ellipse(joint, confidence).round(7).tolist()
    return increment
