"""EQ-5D utilities. A value set is a number of levels and a function of the five dimensions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.economics.value_sets import ENGLAND_5L, crosswalk
from prespec.messages.errors import PlanError
from prespec.plan.derivations.clinical import Eq5d
from prespec.stats.results import Floats
from prespec.storage.datasets import ColumnInfo

Decrements = Sequence[Sequence[float]]
"""For each dimension, what each level from 2 upwards takes away."""

UK_3L = ((0.069, 0.314), (0.104, 0.214), (0.036, 0.094), (0.123, 0.386), (0.071, 0.236))
US_3L = (
    (0.146016, 0.557685),
    (0.175343, 0.471190),
    (0.139730, 0.374259),
    (0.172891, 0.537101),
    (0.156223, 0.450188),
)


@dataclass(frozen=True)
class ValueSet:
    """`utility` takes complete states: a row for each, with a level in each of five columns."""

    levels: int
    utility: Callable[[Floats], Floats]


def additive(states: Floats, decrements: Decrements) -> Floats:
    """1 less each dimension's decrement."""
    table = np.column_stack([np.zeros(5), decrements])
    utility: Floats = 1 - table[np.arange(5), states.astype(int) - 1].sum(axis=1)
    return utility


def uk_3l(states: Floats) -> Floats:
    """Dolan 1997."""
    any_problem, any_extreme = (states > 1).any(axis=1), (states == 3).any(axis=1)
    utility: Floats = additive(states, UK_3L) - 0.081 * any_problem - 0.269 * any_extreme
    return utility


def us_3l(states: Floats) -> Floats:
    """The D1 model of Shaw et al. 2005; its terms count dimensions beyond the first."""
    counted = (states > 1, states == 2, states == 3)
    d1, i2, i3 = (np.maximum(dimensions.sum(axis=1) - 1, 0) for dimensions in counted)
    terms = 0.139595 * d1 - 0.010687 * i2**2 + 0.121558 * i3 + 0.014796 * i3**2
    utility: Floats = additive(states, US_3L) + terms
    return utility


VALUE_SETS = {
    "england_5l": ValueSet(5, lambda states: additive(states, ENGLAND_5L)),
    "uk_crosswalk": ValueSet(5, lambda states: crosswalk(states, uk_3l)),
    "uk_3l": ValueSet(3, uk_3l),
    "us_3l": ValueSet(3, us_3l),
}


def derive_eq5d(options: Eq5d, step: Step) -> Derived:
    """Missing unless all five dimensions are answered."""
    value_set = VALUE_SETS[options.value_set]
    answers = [step.number_in(dimension, 1, value_set.levels) for dimension in options.eq5d]
    states = pd.concat(answers, axis=1).dropna()
    if (states % 1 != 0).any(axis=None):
        raise PlanError("an EQ-5D level is not a whole number.")
    utility = pd.Series(value_set.utility(states.to_numpy()), states.index).round(9)
    return Derived({"": utility.reindex(answers[0].index)}, {"": ColumnInfo("EQ-5D utility")})
