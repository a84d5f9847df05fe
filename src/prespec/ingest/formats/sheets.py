"""From a workbook's sheets, of either of Excel's formats, to one table."""

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Cells, Export, UnreadableError, find
from prespec.ingest.formats.grid import HEAD, Record, find_header, holds_any, skipped_rows
from prespec.ingest.formats.limits import within_limit
from prespec.ingest.values.durations import as_clock
from prespec.ingest.values.suspects import MERGED
from prespec.messages.errors import suggest
from prespec.plan.sources import Source

Sheet = Callable[[], Iterable[Sequence[Any]]]
"""Gives the values of each row, from the first."""
Span = tuple[int, int, int, int]
"""Merged cells' left, top, right and bottom, counted from 1."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


class _Percentage(str):
    """A fraction that the sheet shows as a percentage, spelt as it would be saved in a CSV file."""


def as_shown(value: Any, number_format: str) -> Any:
    if type(value) in (int, float) and _shows_percentage(number_format):
        return _Percentage(f"{value * 100:.15g}%")
    # Times that were filled down drift, so that midnight becomes 23:59:59.995 of the day before.
    if isinstance(value, dt.datetime) and value.microsecond:
        return (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    if type(value) is dt.date:
        return dt.datetime.combine(value, dt.time())
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        seconds = value.total_seconds()
        return as_clock(seconds if "ss.0" in number_format.lower() else round(seconds))
    return value


@cache
def _shows_percentage(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _rows(sheet: Sheet) -> Iterator[tuple[int, Sequence[Any]]]:
    for line, values in enumerate(sheet(), start=1):
        if any(value is not None for value in values):
            yield line, values


def _head(sheet: Sheet, length: int = HEAD) -> list[Record]:
    return [(line, [_text(v) or "" for v in row]) for line, row in islice(_rows(sheet), length)]


def choose_sheet(
    by_name: Mapping[str, Sheet], stated: str | None, expected: Collection[str]
) -> str:
    if stated:
        if (name := find(stated, by_name)) is None:
            raise UnreadableError(f'There is no sheet "{stated}".{suggest(stated, by_name)}')
        return name
    heads = {name: head for name, sheet in by_name.items() if (head := _head(sheet))}
    likely = [
        name for name, head in heads.items() if any(holds_any(row, expected) for _, row in head)
    ]
    if len(likely := likely or list(heads) or list(by_name)[:1]) > 1:
        raise UnreadableError(
            f"Several sheets could hold the table: {', '.join(likely)}. "
            f"Give this source one, such as sheet: {likely[0]}."
        )
    return likely[0]


def _mark_merged(span: Span, columns: list[list[Any]], lines: list[int], header: int) -> None:
    """Only the first of some merged cells holds their value, and the rest would pass for empty."""
    left, top, right, bottom = span
    rows = range(bisect_left(lines, top), bisect_right(lines, bottom))
    if not rows or left > len(columns):
        return
    starts_here = lines[rows[0]] == top
    if top > header and not (starts_here and columns[left - 1][rows[0]] is not None):
        return
    for place, column in enumerate(columns[left - 1 : right]):
        for row in rows[1:] if starts_here and not place else rows:
            column[row] = MERGED


def read_sheet(
    sheet: Sheet, source: Source, expected: Collection[str], merged: Sequence[Span], from_1904: bool
) -> Export:
    head = _head(sheet, HEAD + (source.header_line or 0))
    header = find_header(head, source.header_line, expected)
    names = head[header][1]
    lines: list[int] = []
    columns: list[list[Any]] = [[] for _ in names]
    for line, values in islice(_rows(sheet), header + 1, None):
        lines.append(line)
        within_limit(len(lines) * len(names), "cells")
        for place, column in enumerate(columns):
            column.append(values[place] if place < len(values) else None)
    for span in merged:
        _mark_merged(span, columns, lines, head[header][0])
    cells = [_cells(name, values) for name, values in zip(names, columns, strict=True)]
    for one in cells:
        one.describe(own_origin="excel_1904" if from_1904 else "excel_serial")
    return Export(cells, lambda: np.array(lines, dtype=int), notes=skipped_rows(head, header))


def _text(value: Any) -> str | None:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return None if value is None else str(value)


def _cells(name: str, values: list[Any]) -> Cells:
    cells = Cells.of(name, _array(values))
    if cells.is_text:
        cells.exact_numbers = frozenset(
            str(v) for v in values if isinstance(v, _Percentage) or (isinstance(v, float) and v % 1)
        )
    return cells


def _array(values: list[Any]) -> pa.Array:
    kinds = {type(value) for value in values} - {type(None)}
    if kinds and kinds <= {int, float}:
        return pa.array([None if value is None else float(value) for value in values], pa.float64())
    if kinds == {dt.datetime}:
        return pa.array(values, pa.timestamp("us"))
    return pa.array(map(_text, values), pa.string())
