"""One sheet of an .xlsx workbook."""

import datetime as dt
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.utils import range_boundaries

from prespec.ingest.export import Cells, Export, UnreadableError, find
from prespec.ingest.formats.grid import HEAD, Record, find_header, holds_any, skipped_rows
from prespec.ingest.formats.limits import within_limit
from prespec.ingest.values.suspects import MERGED
from prespec.messages.errors import suggest
from prespec.plan.sources import Source

Row = tuple[int, Sequence[Any]]
# A formula that no spreadsheet has calculated has no value, and would pass for an empty cell.
_NO_RESULT = re.compile(
    rb'<c r="[A-Z]+(\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


class _Percentage(str):
    """A fraction that the sheet shows as a percentage, spelt as it would be saved in a CSV file."""


def read_workbook(path: Path, source: Source, expected: Collection[str]) -> Export:
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, never values
            within_limit(sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheet = _choose_sheet(book.worksheets, source.sheet, expected)
                xml = archive.read(sheet._worksheet_path)
                if formula := _NO_RESULT.search(xml):
                    raise UnreadableError(
                        "A formula here has no saved result. Open the workbook and save it again.",
                        int(formula[1]),
                    )
                return _read_sheet(sheet, source.header_line, expected, _MERGE.findall(xml))
    except UnreadableError:
        raise
    except Exception:  # a damaged workbook fails in the zip, the XML or the cells, in many ways
        message = "The file is not a whole .xlsx workbook, and may be cut short. Export it again."
        raise UnreadableError(message, check="truncated_file") from None


def _value(cell: Any) -> Any:
    value = cell.value
    if type(value) in (int, float) and _shows_percentage(cell.number_format):
        return _Percentage(f"{value * 100:.15g}%")
    # Times that were filled down drift, so that midnight becomes 23:59:59.995 of the day before.
    if isinstance(value, dt.datetime) and value.microsecond:
        return (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(value, dt.time) and value.microsecond:
        seconds = round(
            value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        )
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return value


@cache
def _shows_percentage(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record too few rows
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        values = [_value(cell) for cell in cells]
        if any(value is not None for value in values):
            yield line, values


def _head(sheet: Any, length: int = HEAD) -> list[Record]:
    return [(line, [_text(v) or "" for v in row]) for line, row in islice(_rows(sheet), length)]


def _choose_sheet(sheets: Sequence[Any], stated: str | None, expected: Collection[str]) -> Any:
    by_name = {sheet.title: sheet for sheet in sheets}
    if stated:
        if (name := find(stated, by_name)) is None:
            raise UnreadableError(f'There is no sheet "{stated}".{suggest(stated, by_name)}')
        return by_name[name]
    heads = {name: head for name, sheet in by_name.items() if (head := _head(sheet))}
    likely = [
        name for name, head in heads.items() if any(holds_any(row, expected) for _, row in head)
    ]
    if len(likely := likely or list(heads) or list(by_name)[:1]) > 1:
        raise UnreadableError(
            f"Several sheets could hold the table: {', '.join(likely)}. "
            f"Give this source one, such as sheet: {likely[0]}."
        )
    return by_name[likely[0]]


def _mark_merged(span: bytes, columns: list[list[Any]], lines: list[int], header: int) -> None:
    """Only the first of some merged cells holds their value, and the rest would pass for empty."""
    left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(span.decode()))
    rows = range(bisect_left(lines, top), bisect_right(lines, bottom))
    if not rows or left > len(columns):
        return
    starts_here = lines[rows[0]] == top
    if top > header and not (starts_here and columns[left - 1][rows[0]] is not None):
        return
    for place, column in enumerate(columns[left - 1 : right]):
        for row in rows[1:] if starts_here and not place else rows:
            column[row] = MERGED


def _read_sheet(
    sheet: Any, header_line: int | None, expected: Collection[str], merged: Sequence[bytes]
) -> Export:
    head = _head(sheet, HEAD + (header_line or 0))
    header = find_header(head, header_line, expected)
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
