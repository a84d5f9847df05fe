"""Judging computed numbers by their decimal values, as a person with the same figures would.

In binary, 1.5 * 0.8 is a hair above 1.2, which can put a patient on the wrong side of a cut-off.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

_ALIKE = 1e-11
"""Values that differ by less than this share are the same: no measurement has so many digits."""
_CANCELLED = 1e-13
_NEVER_ALIKE = 1e-3
"""So that long whole numbers, such as barcodes, stay apart."""


def settled(values: pd.Series, on: pd.Series) -> pd.Series:
    """`values`, with `on` in place of any that differs from it only by rounding error."""
    gap = (values - on).abs()
    return values.mask((gap <= _ALIKE * on.abs()) & (gap < _NEVER_ALIKE), on)


def to_whole(direction: Callable[[Any], Any]) -> Callable[[pd.Series], pd.Series]:
    return lambda values: direction(settled(values, values.round()))


def meant(values: pd.Series, limit: pd.Series) -> pd.Series:
    """As `settled`, and with 0 for the dust that a difference such as 1.2 - 0.9 - 0.3 leaves."""
    dust = values.abs() < min(_CANCELLED * values.abs().max(), _NEVER_ALIKE)
    return settled(values, limit).mask(dust & (limit == 0), 0.0)


def any_near(values: pd.Series, limit: pd.Series) -> bool:
    """A quick first look: without such a row, `meant` changes nothing."""
    with np.errstate(all="ignore"):
        gap = np.abs(values.to_numpy(float) - limit.to_numpy(float))
    return bool(((gap > 0) & (gap < _NEVER_ALIKE)).any())


def remainder(one: pd.Series, other: pd.Series) -> pd.Series:
    multiple = (one / other).round() * other
    return (one % other).mask(settled(one, multiple) == multiple, 0.0)
