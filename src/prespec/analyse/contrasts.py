"""Comparing the other arms with each other, by running a method with each as its control."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from prespec.analyse.result import Effect, Result
from prespec.analyse.sample import ModelSample
from prespec.plan.methods import Model
from prespec.stats.results import InestimableError

_ABSENT = "no patient in one of these arms has complete data"


def pairs_of(model: Model, arms: Sequence[str]) -> list[tuple[str, str]]:
    """Those that the plan adds, each as (arm, against). `arms` begin with the control."""
    if (asked := model.uses.contrasts) == "all":
        return [(later, earlier) for earlier, later in combinations(arms[1:], 2)]
    named = (pair for pair in asked or () if pair[1] != arms[0])
    return list(dict.fromkeys((str(pair[0]), str(pair[1])) for pair in named))


def _with_control(sample: ModelSample, control: str) -> ModelSample:
    arms = [control, *(arm for arm in sample.arms if arm != control)]
    codes = np.array([arms.index(arm) for arm in sample.arms])
    return replace(sample, arms=arms, arm=codes[sample.arm], diagnose=False)


def with_contrasts(
    model: Model, method: Callable[[ModelSample], Result], arms: Sequence[str], sample: ModelSample
) -> Result:
    result, pairs = method(sample), pairs_of(model, arms)
    for against in dict.fromkeys(against for _, against in pairs):
        try:
            if against not in sample.arms:
                raise InestimableError(_ABSENT)
            items, failure = method(_with_control(sample, against)).items, _ABSENT
        except InestimableError as error:
            items, failure = [], str(error)
        effects = [one for one in items if isinstance(one, Effect) and one.measure.null is not None]
        for arm in (arm for arm, other in pairs if other == against):
            own = [one for one in effects if one.arm == arm]
            own = own or [Effect(model.measure, arm, failure=failure)]
            result.items += [replace(one, against=against) for one in own]
    return result
