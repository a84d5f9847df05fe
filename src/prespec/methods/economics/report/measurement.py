"""How an effect was measured and valued, read from the plan's derivations (CHEERS 12 and 13)."""

from collections.abc import Iterator

from prespec.plan.derivations.base import Derivation
from prespec.plan.derivations.clinical import Eq5d
from prespec.plan.derivations.economics import OwnValueSet, Qalys
from prespec.plan.derivations.published import VALUE_SET_NAMES
from prespec.plan.lineage import Lineage, writes
from prespec.plan.model import Plan
from prespec.plan.names import words_in
from prespec.report import formats


def _nearest(
    lineage: Lineage, plan: Plan, part: object, *kinds: type[Derivation]
) -> list[Derivation]:
    """The derivations of these kinds that `part` reads most directly.

    Farther ones may only have helped to fill its gaps, as one value set can for another.
    """
    words = words_in(part)
    keys = {key for key, step in plan.derive.items() if writes(key, step, words)}
    while keys:
        steps = [step for key, step in plan.derive.items() if key in keys]
        if found := [step for step in steps if isinstance(step, kinds)]:
            return found
        keys = set().union(*map(lineage.inputs_of, keys))
    return []


def _instruments(plan: Plan, utilities: list[str]) -> Iterator[str]:
    lineage = Lineage(plan)
    for utility in utilities:
        for step in _nearest(lineage, plan, utility, Eq5d, OwnValueSet):
            if isinstance(step, Eq5d):
                yield VALUE_SET_NAMES[step.value_set]
            elif isinstance(step, OwnValueSet):
                yield f"the EQ-5D, with the value set in the table “{step.value_table}”"


def _curve(step: Qalys) -> Iterator[str]:
    days = sorted(step.qalys)
    listed = formats.listed([f"{day:g}" for day in days])
    yield f"QALYs are the area under each patient’s utility, which is linear between days {listed}."
    fixed = {day: step.qalys[day] for day in days if not step.qalys[day].names}
    yield from (f"Utility on day {day:g} is taken to be {value}." for day, value in fixed.items())
    if step.time is None:
        yield "Deaths are not allowed for, except through the utilities themselves."
    else:
        course = "holds until" if step.before_death == "carry_forward" else "falls linearly to 0 at"
        yield f"The last utility before death {course} death."
        if fixed.get(0) in ("0", "0.0"):
            yield f"Those who die by day {days[1]:g} therefore have no QALYs."
    rate = f"discounted at {formats.level(step.discount)} a year after the first"
    yield f"QALYs to day {days[-1]:g} are {rate if step.discount else 'not discounted'}."


def measurement(plan: Plan, effect: str) -> list[str]:
    """The instrument and value set, and the QALYs' assumptions, as far as the plan has them."""
    step = plan.derive.get(effect)
    utilities: list[str] = [*step.qalys.values()] if isinstance(step, Qalys) else [effect]
    told = []
    if instruments := list(dict.fromkeys(_instruments(plan, utilities))):
        told.append(f"Utilities come from {'; and '.join(instruments)}.")
    elif isinstance(step, Qalys):
        told.append("The plan does not derive the utilities from a named instrument and value set.")
    return [*told, *(_curve(step) if isinstance(step, Qalys) else ())]
