"""Utilities from the user's own value set, and QALYs."""

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.economics.qalys import utility_weights
from prespec.economics.unit_costs import names_in
from prespec.messages.errors import PlanError
from prespec.plan.derivations.economics import OwnValueSet, Qalys
from prespec.storage.datasets import ColumnInfo, kind_of

LOWEST_UTILITY = -2
"""Below every published value set, but above missing codes such as -9."""


def derive_own_utility(options: OwnValueSet, step: Step) -> Derived:
    """Missing unless all five dimensions are answered. A state with no value is an error."""
    table = step.tables[options.value_table]
    values = table.column("utility").set_axis(names_in(table.column("state"), {}))
    if kind_of(values) != "number" or not values.dropna().between(LOWEST_UTILITY, 1).all():
        raise PlanError(f'the utilities in "{table.name}" must be numbers, with 1 for full health.')
    if len(twice := values.index[values.index.duplicated()]):
        raise PlanError(f'"{table.name}" has several rows for the state {twice[0]}. Keep one.')
    answers = pd.concat([step.number_in(level, 1, 5) for level in options.eq5d], axis=1)
    if (answers.dropna() % 1 != 0).any(axis=None):
        raise PlanError("an EQ-5D level is not a whole number.")
    states = names_in(answers.dot(10.0 ** np.arange(4, -1, -1)), {})
    utility = states.map(values).astype(float)
    if len(absent := states[states.notna() & utility.isna()]):
        raise PlanError(f'"{table.name}" has no utility for the state {absent.min()}. Add it.')
    return Derived({"": utility}, {"": ColumnInfo("EQ-5D utility")})


def derive_qalys(options: Qalys, step: Step) -> Derived:
    """Missing if the patient was censored before the last day, or lacks a utility while alive."""
    days = sorted(options.qalys)
    utilities = pd.DataFrame({d: step.number_in(options.qalys[d], LOWEST_UTILITY, 1) for d in days})
    death, followed = pd.Series(np.inf, utilities.index), pd.Series(True, utilities.index)
    if options.time is not None:
        time, event = step.number_in(options.time, 0, np.inf), step.number_in(options.event, 0, 1)
        followed = time.notna() & ((event == 1) | ((event == 0) & (time >= days[-1])))
        death = death.mask(followed & (event == 1), time)
    found = utility_weights(
        np.array(days),
        death.to_numpy(),
        carry_forward=options.before_death == "carry_forward",
        discount=options.discount,
    )
    weights = pd.DataFrame(found, utilities.index, days).where(followed, axis=0)
    total = (weights * utilities.mask(weights == 0, 0.0)).sum(axis=1, skipna=False)
    columns = {options.weight_suffix(day): weights[day] for day in days}
    return Derived({"": total.round(12) + 0.0} | columns, {"": ColumnInfo("QALYs")})
