"""An .xls workbook, as Excel wrote them until 2003."""

import datetime as dt
import io
import re
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from prespec.ingest.export import Export, UnreadableError
from prespec.ingest.formats.sheets import as_shown, choose_sheet, read_sheet
from prespec.plan.sources import Source

_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_PROTECTED = "The workbook is protected by a password. Save a copy without one."


def read_old_workbook(path: Path, source: Source, expected: Collection[str]) -> Export:
    data = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in data:  # a protected .xlsx has the same wrapper
        raise UnreadableError(_PROTECTED)
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            encoding_override=source.encoding,
            logfile=io.StringIO(),
        )
    except Exception as error:  # a damaged workbook fails in many ways
        if "encrypted" in str(error):
            raise UnreadableError(_PROTECTED) from None
        message = "The file is not a whole .xls workbook, and may be cut short. Export it again."
        raise UnreadableError(message, check="truncated_file") from None
    sheets = {sheet.name: partial(_rows, sheet) for sheet in book.sheets()}
    name = choose_sheet(sheets, source.sheet, expected)
    spans = book.sheet_by_name(name).merged_cells
    merged = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in spans]
    return read_sheet(sheets[name], source, expected, merged, book.datemode == 1)


def _rows(sheet: Any) -> Iterator[list[Any]]:
    book = sheet.book
    known = {key: one.format_str or "" for key, one in book.format_map.items()}
    formats = [known.get(style.format_key, "") for style in book.xf_list]
    for cells in sheet.get_rows():
        yield [_value(cell, formats[cell.xf_index], book.datemode) for cell in cells]


def _value(cell: Any, number_format: str, datemode: int) -> Any:
    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return None
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype != xlrd.XL_CELL_DATE:
        return as_shown(cell.value, number_format)
    try:
        if 0 <= cell.value < 1 or _ELAPSED.search(number_format):
            return as_shown(dt.timedelta(days=cell.value), number_format)
        return as_shown(xlrd.xldate_as_datetime(cell.value, datemode), number_format)
    except (OverflowError, ValueError):
        return "#VALUE!"  # beyond any calendar, and Excel shows no date either
