"""An export as its file holds it: columns of cells, with what is known about each."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from prespec.plan.sources import DATE_ORDERS
from prespec.storage.datasets import as_text

Array = NDArray[Any]
_FEW_BYTES = 400
_PADDING = " \t\r\n\0\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"


class UnreadableError(Exception):
    """A file that cannot be read as a table."""

    def __init__(self, message: str, line: int | None = None, check: str = "unreadable_file"):
        super().__init__(message)
        self.line, self.check = line, check


@dataclass(frozen=True)
class Field:
    """What the file, its dictionary and the plan say of a column, each overruling the last."""

    type: str | None = None
    """A plan's type, or "id", or "group" for an arm or a site, which may mix numbers and words."""
    label: str | None = None
    codes: dict[str, str] = field(default_factory=dict)
    some_codes: bool = False
    """Whether `codes` may label only a few values of a quantity, as Stata's labels may."""
    holds_labels: bool = False
    numbers_from: str | None = None
    blank_means: str | None = None
    missing: tuple[str, ...] = ()
    usual_missing: tuple[str, ...] = ()
    """Codes that mean missing unless `codes` has them."""
    read_as: dict[str, float] = field(default_factory=dict)
    range: tuple[str | None, str | None] | None = None
    unit: str | None = None
    convert_to: str | None = None
    substance: str | None = None
    duration: str | None = None
    in_seconds: bool = False
    """Whether the file says that its numbers are durations, in seconds."""
    dates: str | list[str] | None = None
    own_origin: str | None = None
    """How the program that wrote the file numbers its days."""
    period: str | None = None
    """w, m, q or h, if Stata says that it counts weeks, months, quarters or half-years."""
    partial_dates: str | None = None
    not_before: str | None = None
    not_after: str | None = None
    latest_year: int | None = None
    decimal: str | None = None
    ungrouped: bool = False
    """Whether the database allows no thousands separator, as REDCap's numbers do not."""
    time_zone: str | None = None
    time_of_day: str | None = None
    identifier: bool = False
    verbatim: bool = False
    """Whether a typed file or the plan calls it text, so that 007 and NA are just what they say."""

    @property
    def _date_words(self) -> list[str]:
        return [self.dates] if isinstance(self.dates, str) else self.dates or []

    @property
    def date_order(self) -> str | None:
        return next((word for word in self._date_words if word in DATE_ORDERS), None)

    @property
    def origin(self) -> str | None:
        """How the plan says that days are numbered."""
        return next((word for word in self._date_words if word not in DATE_ORDERS), None)


@dataclass
class Cells:
    """A column as its distinct values (text, float64 or times) and each row's place among them."""

    name: str
    distinct: pa.Array
    index: Array
    """-1 for an empty cell."""
    field: Field = field(default_factory=Field)
    merged_spellings: bool = False
    """Whether some values differed only by the spaces around them."""
    exact_numbers: frozenset[str] = frozenset()
    """Text that a workbook held as a number, whose point is certainly a decimal mark."""
    declared_missing: tuple[tuple[str, int], ...] = ()
    """The missing values that the file itself tagged, with their counts."""
    unknown: Array | None = None
    """The rows that the file marks as missing, which are empty here but were not left blank."""

    @classmethod
    def of(cls, name: str, values: pa.Array | pa.ChunkedArray) -> "Cells":
        if not pa.types.is_dictionary(values.type):
            values = values.dictionary_encode()  # before joining chunks, so as to copy no text
        if isinstance(values, pa.ChunkedArray):
            values = values.combine_chunks()
        places = values.indices.fill_null(-1) if values.null_count else values.indices
        cells = cls(tidy(name), values.dictionary, places.to_numpy())
        return cells._tidied() if cells.is_text else cells

    def _tidied(self) -> "Cells":
        text = pc.utf8_trim(self.distinct, _PADDING)
        if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
            text = pa.array(map(tidy, text.to_pylist()), pa.string())
        empty = as_mask(pc.equal(text, ""))
        if text.equals(self.distinct):
            return self.without(empty)
        tidied = self.respelt(pa.array(text.to_pylist(), pa.string(), mask=empty))
        return replace(tidied, merged_spellings=len(tidied.distinct) < (~empty).sum())

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.distinct.type))

    @property
    def is_time(self) -> bool:
        return bool(pa.types.is_timestamp(self.distinct.type))

    @cached_property
    def text(self) -> list[str]:
        values = self.distinct.to_pylist()
        return values if self.is_text else [_spelt(value) for value in values]

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.index + 1, minlength=len(self.distinct) + 1)[1:]

    @property
    def blank(self) -> Array:
        """The rows in which nothing was written, not even a code for missing."""
        return self.index < 0 if self.unknown is None else (self.index < 0) & ~self.unknown

    def mostly(self, flags: Array) -> bool:
        """Whether the marked values are half of those that differ, or fill half the rows."""
        if not flags.any():
            return False
        return bool(flags.mean() >= 0.5 or self.counts[flags].sum() >= self.counts.sum() / 2)

    def spread(self, values: Any, empty: Any, dtype: Any = None) -> Array:
        """One value per row, from one per distinct value."""
        values = np.asarray(values, dtype=dtype)
        by_row: Array = np.append(values, np.array([empty], dtype=values.dtype))[self.index]
        return by_row

    def text_by_row(self) -> Array:
        return self.spread(self.text, "", object)

    def without(self, unwanted: Array) -> "Cells":
        """With some distinct values emptied."""
        if not unwanted.any():
            return self
        places = np.where(unwanted, -1, np.cumsum(~unwanted) - 1)
        kept = self.distinct.filter(pa.array(~unwanted))
        return replace(self, distinct=kept, index=self.spread(places, -1, np.int32))

    def respelt(self, values: pa.Array) -> "Cells":
        """With each distinct value replaced; a null empties it."""
        encoded = values.dictionary_encode()
        index = self.spread(encoded.indices.fill_null(-1), -1, np.int32)
        return replace(self, distinct=encoded.dictionary, index=index)

    def reindexed(self, index: Array) -> "Cells":
        """With other rows, and only the values that they hold."""
        cells = replace(self, index=index)
        return cells.without(cells.counts == 0)

    def describe(self, **facts: Any) -> None:
        self.field = replace(self.field, **facts)


@dataclass
class Export:
    columns: list[Cells]
    lines: Callable[[], Array]
    """Each row's line in the file, worked out only when a finding needs it."""
    separator: str = ""
    notes: list[tuple[str, str]] = field(default_factory=list)
    """The check and the message of each thing that was assumed or passed over."""
    queries: list[tuple[str, str, int | None]] = field(default_factory=list)
    """The check, the message and the line of each doubt about the file as a whole."""

    @property
    def length(self) -> int:
        return len(self.columns[0].index) if self.columns else 0

    def keep(self, rows: Array) -> None:
        if not rows.all():
            lines = self.lines
            self.columns = [cells.reindexed(cells.index[rows]) for cells in self.columns]
            for cells in self.columns:
                cells.unknown = None if cells.unknown is None else cells.unknown[rows]
            self.lines = lambda: lines()[rows]


def numbered(length: int) -> Callable[[], Array]:
    """Lines for a file that has none: its rows, counted from 1."""
    return lambda: np.arange(1, length + 1)


def _spelt(value: object) -> str:
    whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    return f"{value:.0f}" if whole else as_text(value)


def as_mask(flags: pa.Array) -> Array:
    mask: Array = flags.to_numpy(zero_copy_only=False)
    return mask


def _matched(text: pa.Array, pattern: str) -> Array:
    return as_mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


@lru_cache(maxsize=10_000)
def _matched_few(texts: tuple[Any, ...], kind: pa.DataType, pattern: str) -> Array:
    return _matched(pa.array(texts, kind), pattern)


def matches(text: pa.Array, pattern: str) -> Array:
    """Arrow compiles a pattern at every call, and many columns have the same few values."""
    if text.nbytes > _FEW_BYTES:
        return _matched(text, pattern)
    return _matched_few(tuple(text.to_pylist()), text.type, pattern).copy()


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip(_PADDING))


@lru_cache(maxsize=10_000)
def folded(name: str) -> str:
    """A name without the case, spaces and underscores in which headers vary."""
    return re.sub(r"[\s_]", "_", name.casefold())


def find(name: str, names: Collection[str]) -> str | None:
    """`name` among `names`, or else the only one that differs from it by case or spaces."""
    if name in names:
        return name
    alike = [other for other in names if folded(other) == folded(name)]
    return alike[0] if len(alike) == 1 else None
