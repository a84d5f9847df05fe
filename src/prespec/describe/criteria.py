"""Whether each of a plan's criteria was met."""

from typing import TypedDict

import numpy as np

from prespec.describe.data import Data
from prespec.messages.errors import PlanError
from prespec.plan.report.contents import Address
from prespec.plan.report.criteria import Criteria, Criterion
from prespec.storage.layout import PATIENTS


class Judged(TypedDict):
    value: float | None
    met: bool | None


def _judge(criterion: Criterion, data: Data) -> Judged:
    values = np.unique(data.numbers(PATIENTS, criterion.value)[data.randomised])
    if len(values) > 1:
        raise PlanError(
            f"{criterion.value} differs between patients, but a criterion is one figure for the "
            "whole trial. Derive it with a summary that has by: []."
        )
    if not len(values) or np.isnan(values[0]):
        return Judged(value=None, met=None)
    # A difference of means that is exactly on the limit must not fail by rounding error.
    value, low, high = float(f"{values[0]:.12g}"), criterion.at_least, criterion.at_most
    met = (low is None or value >= low) and (high is None or value <= high)
    return Judged(value=value, met=None if low is None and high is None else met)


def describe_criteria(item: Criteria, data: Data, address: Address) -> list[Judged]:
    return [_judge(criterion, data) for criterion in item.criteria]
