"""A table as CSV: one header line, and each row with the heading that it stands under."""

import re
from itertools import zip_longest
from pathlib import Path

from prespec.report.document import Row, Table
from prespec.report.formats import printable
from prespec.storage.files import write_csv

_NUMBER = re.compile(r"−?\d{1,3}(,\d{3})*(\.\d+)?")


def _value(text: str) -> str:
    """A lone number loses its typography, so that a spreadsheet reads it as a number."""
    text = printable(text).replace("\n", " ").replace("\u00a0", " ")
    return text.replace("−", "-").replace(",", "") if _NUMBER.fullmatch(text) else text


def _cells(row: Row, columns: int, *, repeat: bool = False) -> list[str]:
    return [
        _value(cell.plain) if repeat or part == 0 else ""
        for _, cell in row.placed(columns)
        for part in range(cell.span)
    ]


def write_table(table: Table, mark: str, path: Path) -> None:
    levels = zip(*(_cells(row, table.columns, repeat=True) for row in table.header), strict=True)
    header = [": ".join(dict.fromkeys(filter(None, parts))) for parts in levels]
    rows, above, notes_above = [], list[str](), list[list[str]]()
    for row, following in zip_longest(table.rows, table.rows[1:]):
        above = [*above[: row.indent], _value(row.cells[0].plain)]
        notes_above = [*notes_above[: row.indent], row.notes]
        if not (row.is_heading and following and following.indent > row.indent):
            notes = _value(" ".join(note for notes in notes_above for note in notes))
            rows.append([": ".join(above[:-1]), *_cells(row, table.columns), notes, mark])
    header = ["Heading", *header, "Notes", "Warning"]
    added = (0, len(header) - 2, len(header) - 1)
    kept = [at for at in range(len(header)) if at not in added or any(row[at] for row in rows)]
    write_csv(path, [header[at] for at in kept], ([row[at] for at in kept] for row in rows))
