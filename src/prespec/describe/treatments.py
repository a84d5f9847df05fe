"""The treatment that each patient received, matched to the trial's arms."""

from dataclasses import dataclass

import numpy as np

from prespec.describe.data import Data, Factor, column_named
from prespec.describe.summaries import ARM_BY_NAME
from prespec.messages.errors import PlanError
from prespec.stats.results import Mask
from prespec.storage.layout import PATIENTS


@dataclass(frozen=True)
class Received:
    factor: Factor
    """Each patient's treatment: the arms in their usual order, and then any others."""
    arms: list[str]
    switched: Mask
    """The randomised patients who are known to have had something other than their arm's."""


def received(data: Data, column: str) -> Received | None:
    """None where the arms themselves must serve."""
    arm, patients = data.plan.design.arm, data.table(PATIENTS)
    if column == arm:
        return None
    given = data.factor(PATIENTS, column_named(column))
    if data.blinded:
        # It is nearly the allocation, whether or not the plan thought to withhold it.
        data.reads.add(ARM_BY_NAME)
        return None
    allocated = data.factor(PATIENTS, column_named(arm))
    theirs, own = patients.info(arm).levels, patients.info(column).levels
    by_name = {theirs[code]: code for code in allocated.keys if code in theirs}
    by_code = {code: code for code in allocated.keys}

    def arm_of(code: str) -> str | None:
        # Two columns may code the same treatments differently, so labels come before codes.
        if code in own and by_name:
            return by_name.get(own[code])
        return by_code.get(own.get(code, code)) or (by_name | by_code).get(code)

    matched = [arm_of(code) for code in given.keys]
    seen = np.unique(given.codes[given.codes >= 0])
    if len(seen) and not any(matched[at] for at in seen):
        raise PlanError(
            f"treatment: no value of {column} is an arm ({', '.join(allocated.keys)}). "
            "Recode it to the arms' values under derive."
        )
    others = [at for at, code in enumerate(matched) if code is None]
    # The prefix keeps another treatment apart from an arm that has the same code.
    keys = [*allocated.keys, *(f"other: {given.keys[at]}" for at in others)]
    position = [
        keys.index(code or f"other: {key}") for code, key in zip(matched, given.keys, strict=True)
    ]
    codes = np.array([*position, -1], dtype=np.intp)[given.codes]
    labels = [*allocated.labels, *(given.labels[at] for at in others)]
    switched = (codes >= 0) & (allocated.codes >= 0) & (codes != allocated.codes)
    unused = [key for at, key in enumerate(allocated.keys) if at not in codes]
    if unused and (codes >= len(allocated.keys)).any():
        data.doubts.append(
            f'nobody has the arm "{unused[0]}" as their {column}, but some have a treatment that '
            "is no arm. If those are two names for one treatment, recode it"
        )
    return Received(Factor(codes, keys, labels), allocated.keys, switched)
