"""Choosing the reader for a file, and what is done for every format alike."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from prespec.ingest.export import Array, Export, UnreadableError
from prespec.ingest.formats.delimited import read_delimited
from prespec.ingest.formats.limits import within_limit
from prespec.ingest.formats.recognising import format_of
from prespec.messages.wording import counted
from prespec.plan.sources import Source

ROW_NAMES = "X"
"""What R calls a first column with no name, where its own write.csv puts the row names."""
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)


def read_export(
    path: Path, source: Source, expected: Collection[str] = (), catalogue: Path | None = None
) -> Export:
    """A file's table. `expected` holds names that would mark its header or its sheet."""
    try:
        export = _read(path, source, expected, catalogue)
    except FileNotFoundError:
        message = "There is no such file. Paths are relative to the plan."
        raise UnreadableError(message, check="missing_file") from None
    except OSError as error:
        message = f"The file cannot be opened ({error.strerror}). Check its path and permissions."
        raise UnreadableError(message) from None
    if ROW_NAMES in expected:
        _name_row_names(export)
    _drop_what_is_not_data(export)
    if not export.columns or not (export.length or source.may_be_empty):
        advice = "Export it again, or give this source may_be_empty: true if none is expected."
        raise UnreadableError(f"The file has no rows. {advice}", check="no_rows")
    return export


def _read(path: Path, source: Source, expected: Collection[str], catalogue: Path | None) -> Export:
    if path.exists() and not path.is_file():
        raise UnreadableError("This is not a file. Give the path of the export itself.")
    within_limit(path.stat().st_size, "bytes")
    kind = format_of(path)
    if source.dataset and kind != ".xpt":
        message = 'Only a SAS transport file has datasets. Remove "dataset" from this source.'
        raise UnreadableError(message)
    if kind == ".xlsx":
        from prespec.ingest.formats.excel import read_workbook

        return read_workbook(path, source, expected)
    if kind == ".xls":
        from prespec.ingest.formats.old_excel import read_old_workbook

        return read_old_workbook(path, source, expected)
    if source.sheet:
        way_out = 'Write "dataset" instead' if kind == ".xpt" else 'Remove "sheet" from this source'
        raise UnreadableError(f"Only a workbook has sheets. {way_out}.")
    if kind == ".parquet":
        from prespec.ingest.formats.parquet import read_parquet

        return read_parquet(path)
    if kind:
        from prespec.ingest.formats.statistical import read_statistical

        return read_statistical(path, kind, source, catalogue)
    return read_delimited(path.read_bytes(), source, expected)


def _name_row_names(export: Export) -> None:
    names = [cells.name for cells in export.columns]
    if names and not names[0] and ROW_NAMES not in names:
        export.columns[0].name = ROW_NAMES


def _copies_of_header(export: Export) -> Array:
    """Files that were joined end to end have one where each began."""
    copies = np.full(export.length, len(export.columns) > 1)
    for cells in (cells for cells in export.columns if cells.name):
        place = pc.index(cells.distinct, cells.name).as_py() if cells.is_text else -1
        if place < 0:
            return np.zeros(export.length, dtype=bool)
        copies &= cells.index == place
    return copies


def _drop_what_is_not_data(export: Export) -> None:
    """Empty rows, copies of the header, columns with no name, and a closing row of totals."""
    filled = np.zeros(export.length, dtype=bool)
    for cells in export.columns:
        filled |= cells.index >= 0
        if filled.all():
            break
    export.keep(filled)
    if (copies := _copies_of_header(export)).any():
        export.keep(~copies)
        export.notes.append(("skipped_rows", "Rows that repeat the header were left out."))
    last = (cells for cells in export.columns if export.length and cells.index[-1] >= 0)
    first = next(last, None)
    if (
        first
        and _TOTAL.fullmatch(str(first.distinct[first.index[-1]].as_py()))
        and first.counts[first.index[-1]] == 1
    ):
        export.keep(np.arange(export.length) < export.length - 1)
        export.notes.append(("skipped_rows", "The last row holds totals, and was left out."))
    if unnamed := sum(not cells.name and len(cells.distinct) > 0 for cells in export.columns):
        message = f"Left out: {counted(unnamed, 'column')} with no name, such as row names."
        export.notes.append(("unnamed_column", message))
    export.columns = [cells for cells in export.columns if cells.name]
