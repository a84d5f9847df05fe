"""Text: categories, their order, and spellings that are nearly the same."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd

from prespec.ingest.export import Array, Cells

_DIGITS = re.compile(r"(\d+)")
_WIDEST = 24


def plain(text: str) -> str:
    """Without case or spaces."""
    return "".join(text.casefold().split())


def alphabetical(text: str) -> tuple[str, str]:
    return text.casefold(), text


def natural(text: str) -> tuple[str, str]:
    """A sort key that puts 9 before 10, and A-9 before A-10."""
    if text.isdecimal():
        return text.zfill(_WIDEST), text
    parts = _DIGITS.split(text.casefold())
    parts[1::2] = [digits.zfill(_WIDEST) for digits in parts[1::2]]
    return "".join(parts), text


def as_categorical(
    cells: Cells,
    values: Sequence[str],
    first: Iterable[str] = (),
    order: Callable[[str], Any] = alphabetical,
) -> pd.Series:
    """A text column from the value of each distinct cell."""
    listed = dict.fromkeys(first)
    names = [*listed, *sorted(set(values) - set(listed), key=order)]
    levels = pd.Index(names, dtype=object if names else "string")  # or Parquet loses the type
    places = {name: place for place, name in enumerate(names)}
    codes = cells.spread([places[value] for value in values], -1, np.int32)
    return pd.Series(
        pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(levels), validate=False)
    )


def rarer_spellings(values: Sequence[str], counts: Array) -> Array:
    """The values that differ only by case or spaces from a commoner one."""
    if len(set(map(plain, values))) == len(values):
        return np.zeros(len(values), dtype=bool)
    alike = defaultdict(list)
    for place, value in enumerate(values):
        alike[plain(value)].append(place)
    rarer = np.zeros(len(values), dtype=bool)
    for places in alike.values():
        if len(places) > 1:
            rarer[sorted(places, key=lambda place: (-counts[place], values[place]))[1:]] = True
    return rarer


def likely_slips(values: Sequence[str], counts: Array) -> Array:
    """Among a few groups that should all be large, those that look like a mistyped other."""

    def letters(text: str) -> str:
        return re.sub(r"(?<!\d)[.,]|[.,](?!\d)|[_'\"*?!;:()]|(?<=\w)-(?=\w)", "", plain(text))

    def is_slip(text: str, count: int, other: str, usual: int) -> bool:
        if plain(text) == plain(other) or (usual, text) <= (count, other):
            return False
        alike = SequenceMatcher(None, plain(text), plain(other)).ratio() >= 0.8
        rare = (alike and 5 * count <= usual) or (count == 1 and usual >= 10)
        if count * 20 < usual:
            return False  # queried for its size alone
        return rare or letters(text) == letters(other)

    groups = list(zip(values, counts.tolist(), strict=True))
    return np.array([any(is_slip(*one, *other) for other in groups) for one in groups], dtype=bool)
