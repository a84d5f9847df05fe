"""Making unknown every number of a record that the plan does not fix."""

import math
from collections.abc import Collection
from typing import Any

from prespec.messages.notes import Note
from prespec.report.unknown import Unknown


class Stated(float):
    """A number of the plan's, among others that are not."""

    __slots__ = ()


def masked(value: Any, stated: Collection[str] = ()) -> Any:
    """All numbers but those under the keys `stated`, so that a new field is masked by default."""
    if isinstance(value, Stated):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Note):
        return Note(value.code, masked(value.arguments, stated))
    if isinstance(value, dict):
        return {key: one if key in stated else masked(one, stated) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [masked(one, stated) for one in value]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Unknown(value) if math.isfinite(value) else None
    return value
