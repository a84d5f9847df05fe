"""A survival time that each imputed dataset completes in its own way."""

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.economics import ImputeSurvival
from prespec.stats.seeds import stream
from prespec.storage.datasets import ColumnInfo

DATASET = ".imputation"
"""The column that numbers an imputed dataset while its derivations are worked out again."""


def derive_imputed_survival(options: ImputeSurvival, step: Step) -> Derived:
    """The observed times; but in an imputed dataset nobody is censored before `until`."""
    time = step.number_in(options.impute_survival, 0, np.inf).copy()
    event = step.number_in(options.event, 0, 1).copy()
    x = pd.DataFrame(dict(enumerate(map(step.number, options.predictors))), time.index)
    table = step.view(step.design.arm)
    if DATASET in table.frame:
        from prespec.economics.residual_life import draw_survival

        # A patient with no follow-up at all is censored at once.
        unknown = time.isna() | event.isna()
        arm = table.column(step.design.arm)[step.holds(options.among)]
        for code, rows in enumerate(arm.groupby(arm, observed=True).groups.values()):
            days, died = time.mask(unknown, 0)[rows], (event[rows] == 1) & ~unknown[rows]
            if not (days >= options.until).any():
                raise PlanError(f"in one arm nobody is followed to day {options.until:g}.")
            known = x.loc[rows].fillna(x.mean()).fillna(0).to_numpy(dtype=float)
            rng = stream(step.seed, int(table.frame[DATASET].iloc[0]), code)
            drawn = draw_survival(days.to_numpy(), died.to_numpy(), known, options.until, rng)
            time[rows], event[rows] = drawn[0], drawn[1] * 1.0
    return Derived({"": time, "event": event}, {"": ColumnInfo(unit="days")})
