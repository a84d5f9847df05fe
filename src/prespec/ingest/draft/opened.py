"""Reading an export about which no plan has said anything yet."""

import io
import re
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from prespec.ingest.draft.told import READING_KEYS, Told, option_for
from prespec.ingest.draft.writing import comment, entries, entry, relative
from prespec.ingest.export import Cells, Export, UnreadableError, find
from prespec.ingest.formats.reading import read_export
from prespec.ingest.formats.recognising import format_of
from prespec.ingest.formats.transport import dataset_names
from prespec.ingest.log import Log, errors_message
from prespec.ingest.redcap.dictionary import read_dictionary
from prespec.ingest.redcap.project import Project
from prespec.ingest.values.column import ColumnReader, Typed
from prespec.messages.errors import DataError, PrespecError, suggest


class UnopenedError(DataError):
    """A file that gave no table, with the data check that it failed."""

    def __init__(self, message: str, check: str) -> None:
        super().__init__(message)
        self.check = check


@dataclass
class Opened:
    """An export's columns, without those that identify a person."""

    path: Path
    told: Told
    export: Export
    project: Project | None
    columns: dict[str, Typed]

    @property
    def cells(self) -> dict[str, Cells]:
        return {cells.name: cells for cells in self.export.columns if cells.name in self.columns}

    def read_as(self, name: str, kind: str) -> Typed:
        """A column as a run reads it, once the design names it: `kind` is id or group."""
        cells = self.cells[name]
        if kind == "id" or cells.field.type is None:
            cells = replace(cells, field=replace(cells.field, type=kind))
        return ColumnReader(self.export).read(cells)

    def named(self, name: str | None, option: str) -> str | None:
        """The column that an option names."""
        found = name and find(name, self.columns)
        if name and not found:
            hint = suggest(name, self.columns)
            raise PrespecError(f'{option}: {self.path} has no column "{name}".{hint}')
        return found

    def source_lines(self, folder: Path) -> Iterator[str]:
        """The keys with which a run reads the file as it was read here."""
        yield entry("path", relative(self.path, folder))
        if self.told.dictionary:
            yield entry("dictionary", relative(self.told.dictionary, folder))
        yield from entries(self.told.keys)
        for check, message in self.export.notes:
            if check in ("skipped_rows", "encoding"):
                yield comment(f"CHECK: {message}")


def open_export(path: Path, told: Told, expected: Collection[str]) -> Opened:
    """`expected` holds names that would mark the header."""
    source, file = told.source(path), told.dictionary or path
    try:
        fields = read_dictionary(file) if source.is_redcap else None
        file = path
        expected = [fields[0].name] if fields else expected
        export = read_export(path, source, expected, None if fields else told.dictionary)
        project = Project(export, fields) if fields else None
    except UnreadableError as error:
        log = Log("")
        log.add("error", error.check, str(error), file=str(file), line=error.line)
        keys = (key for key in READING_KEYS if re.search(rf'"{key}"|\b{key}: ', str(error)))
        options = " or ".join(map(option_for, keys))
        advice = f" In prespec init, that is {options}." if options and file == path else ""
        raise UnopenedError(errors_message(log.findings) + advice, error.check) from None
    reader, record = ColumnReader(export), project and project.record
    public = (c for c in export.columns if not c.field.identifier or c.name == record)
    return Opened(path, told, export, project, {c.name: reader.read(c) for c in public})


def members_of(path: Path, told: Told) -> tuple[str, list[str]]:
    """The key that chooses among a file's tables, and their names if there is a choice to make."""
    key, names = "sheet", []
    # Whatever is wrong with the file, reading its table will say so.
    with suppress(Exception):
        kind = format_of(path)
        if kind == ".xpt":
            key, names = "dataset", dataset_names(path.read_bytes())
        elif kind == ".xls":
            import xlrd

            book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO())
            names = book.sheet_names()
        elif kind == ".xlsx":
            import openpyxl

            with path.open("rb") as file, closing(openpyxl.load_workbook(file, True)) as book:
                names = [sheet.title for sheet in book.worksheets]
    return key, names if len(names) > 1 and key not in told.keys else []
