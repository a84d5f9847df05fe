"""From one source of the plan to its tables."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from prespec.ingest import blanks, usage
from prespec.ingest.checks import check_key
from prespec.ingest.export import Cells, Export, UnreadableError, folded
from prespec.ingest.formats.reading import read_export
from prespec.ingest.log import Log, Table, shown_path
from prespec.ingest.mapping import ColumnMap
from prespec.ingest.redcap.arms import with_own_arms
from prespec.ingest.redcap.dictionary import read_dictionary
from prespec.ingest.redcap.project import Project
from prespec.ingest.reference_tables import DEFAULTED, implied_names
from prespec.ingest.reshape import Selection, to_long
from prespec.ingest.values.column import ColumnReader, Typed
from prespec.ingest.values.faults import Fault
from prespec.ingest.values.suspects import arm_slips
from prespec.messages.errors import PlanError, suggest
from prespec.plan import sources
from prespec.plan.design import Design
from prespec.plan.expressions.evaluate import holds
from prespec.plan.names import words_in
from prespec.plan.uses import as_quantity, blank_matters
from prespec.storage.datasets import ColumnInfo, Dataset, kind_of
from prespec.storage.layout import PATIENTS

Locate = Callable[[str], Path]
_FLAG_TAKEN = 'The column "{}" has the name that flags completed dates. Rename it under "columns".'


@dataclass(frozen=True)
class Reading:
    """What every source of a plan is read with."""

    design: Design
    locate: Locate
    named: Collection[str]
    log: Log
    withheld: Collection[str] = ()
    """A column that must reach no table and no finding."""
    design_columns: Mapping[str, str] = field(default_factory=dict)
    """The columns that give the arm and the site, each with the table that must hold it."""


def read_source(name: str, source: sources.Source, reading: Reading) -> list[Table]:
    """A source's tables; none if its file cannot be read."""
    design, locate, log = reading.design, reading.locate, reading.log
    file = source.dictionary or source.path
    try:
        dictionary = read_dictionary(locate(file)) if source.is_redcap else None
        catalogue = locate(file) if source.dictionary and not dictionary else None
        file = source.path
        declared = source.columns.get(design.id)
        expected = [(declared and declared.from_) or design.id]
        expected += [dictionary[0].name] if dictionary else []
        export = read_export(locate(file), source, expected, catalogue)
        project = Project(export, dictionary) if dictionary else None
        if project:
            source = with_own_arms(name, source, project, reading.design_columns)
        return _Source(name, source, export, project, reading).tables()
    except UnreadableError as error:
        log.add(
            "error", error.check, str(error), table=name, file=shown_path(file), line=error.line
        )
        return []


class _Source:
    def __init__(
        self,
        name: str,
        source: sources.Source,
        export: Export,
        project: Project | None,
        reading: Reading,
    ) -> None:
        self.name, self.export, self.project = name, export, project
        self.design = design = reading.design
        self.log, self.withheld = reading.log, reading.withheld
        self.options: dict[str, sources.Table] = {name: source, **source.tables}
        local = [(table.key, table.where) for table in self.options.values()]
        self.words = {*reading.named, *words_in([design, local])}
        implied = implied_names(cells.name for cells in export.columns)
        self.words |= implied
        # The design's own spelling wins where the plan also has the word in another case.
        fixed = [column for column in (design.id, *design.allocated, design.site) if column]
        taken = set(map(folded, fixed))
        spellings = {w for w in self.words if folded(w) not in taken or w in fixed}
        spellings = {w for w in spellings if folded(w) not in implied} | implied
        exact = self.words.intersection(cells.name for cells in export.columns)
        exact = {w for w in exact if folded(w) not in implied & DEFAULTED}
        self.map = ColumnMap(export, source, self.options, spellings | exact, self.withheld)
        self.declared = self.map.declared_names()
        rows = np.arange(export.length)
        frame = pd.DataFrame(index=pd.RangeIndex(export.length))
        self.whole = Table(Dataset(name, frame), shown_path(source.path), cache(export.lines), rows)
        self.typed: dict[str, Typed] = {}

    def tables(self) -> list[Table]:
        where = {"table": self.name, "file": self.whole.file}
        for check, message in self.export.notes:
            self.log.add("note", check, message, **where)
        for check, message, line in self.export.queries:
            self.log.add("query", check, message, line=line, **where)
        for check, message in dict.fromkeys(self.map.mistakes):
            self.log.add("error", check, message, **where)
        self._read_columns()
        if self.project is None:
            everything = Selection(self.whole.rows, dict.fromkeys(self.map.cells))
            return [self._build(name, everything) for name in self.options]
        self._check_records(self.project)
        for column, cells in self.map.cells.items():
            if cells.field.blank_means is not None:
                self.project.keep_unticked(column)
        return [self._build(name, selection) for name, selection in self._forms(self.project)]

    def _names(self, column: str) -> set[str]:
        return self.declared.get(column) or {self.map.usual[column]}

    def _read_columns(self) -> None:
        reader, design = ColumnReader(self.export), self.design
        wanted = []
        for column, cells in self.map.cells.items():
            names = self._names(column)
            if design.id in names:
                cells.describe(type="id")
            elif cells.field.type is None and names & {*design.allocated, design.site}:
                cells.describe(type="group")
            private = cells.field.identifier and not (column in self.declared or names & self.words)
            if not (private or column in self.map.left_out or names & {*self.withheld}):
                wanted.append(cells)
        read = {cells.name: self._read(reader, cells) for cells in wanted}
        for cells in wanted:
            if design.id in self._names(cells.name):
                self.whole.frame[design.id] = read[cells.name].values
        for cells in wanted:
            if self._report(cells, read[cells.name]):
                self.typed[cells.name] = read[cells.name]

    def _read(self, reader: ColumnReader, cells: Cells) -> Typed:
        names, field = self._names(cells.name), cells.field
        stored_as_text = field.verbatim and field.type is None
        if stored_as_text and not self.words.isdisjoint(map(as_quantity, names)):
            typed = reader.read(replace(cells, field=replace(field, verbatim=False)))
            if kind_of(typed.values) == "number":
                message = "The file holds it as text. It was read as numbers, as an analysis needs."
                return typed.with_faults([Fault("note", "numbers_as_text", message)])
        typed = reader.read(cells)
        if not names.isdisjoint(self.design.allocated):
            return typed.with_faults(arm_slips(cells, typed.values))
        unused = cells.name not in self.declared and not names & self.words
        if stored_as_text and unused and any(f.severity == "error" for f in typed.faults):
            return reader.read(replace(cells, field=replace(field, type="text")))
        if not usage.meant_as_categories(cells, typed, names, self.words):
            return typed
        cells.describe(type="category")
        typed = reader.read(cells)
        message = "Some values are not numbers, and all were read as categories, as the plan asks."
        return typed.with_faults([Fault("note", "categories", message)])

    def _report(self, cells: Cells, typed: Typed) -> bool:
        """Log a column's faults, and say whether it is kept. An unused one stops nothing."""
        names = self._names(cells.name)
        flags = {f"{name}_{suffix}" for name in names for suffix in typed.flags}
        used = not self.words.isdisjoint(names | flags)
        faults = typed.faults
        if self.project and used and cells.field.blank_means is None:
            faults = [*faults, *blanks.unticked(self.project.unticked_alone(cells.name))]
        if cells.name in self.map.doubled:
            faults = [Fault("error", "duplicate_column", "Two columns have this name. Rename one.")]
        kept = used or all(fault.severity != "error" for fault in faults)
        if used:
            faults = usage.faults_if_used(cells, faults, self._names(cells.name), self.words)
        else:
            faults = usage.faults_if_unused(cells, faults)
        entry = self.project.entries.get(cells.name) if self.project else None
        origin = replace(
            self.whole, data=Dataset((entry and entry.form) or self.name, self.whole.frame)
        )
        written = cache(lambda: pd.Series(cells.text_by_row()))
        for fault in faults:
            severity, message = fault.severity, fault.message
            if fault.rows is None:
                self.log.add(
                    severity,
                    fault.check,
                    message,
                    table=origin.name,
                    file=origin.file,
                    column=cells.name,
                )
            else:
                self.log.rows(
                    severity, fault.check, message, origin, fault.rows, cells.name, written()
                )
        return kept

    def _check_records(self, project: Project) -> None:
        """Forms are joined by record, event and instance, so two such rows would lose one."""
        places = {name: self.map.cells[name].index for name in project.identity}
        message = "This row has no record id. Correct the export."
        self.log.rows("error", "missing_id", message, self.whole, places[project.record] < 0, "")
        message = "Another row has the same record, event and instance. Remove one of them."
        twice = pd.DataFrame(places).duplicated(keep=False) & (places[project.record] >= 0)
        self.log.rows("error", "duplicate_key", message, self.whole, twice, "")

    def _forms(self, project: Project) -> Iterator[tuple[str, Selection]]:
        """The tables that the plan declares, then one for each form."""
        for name, options in self.options.items():
            within = project.rows_in(options.events)
            for form in options.forms:
                if form not in project.forms:
                    message = f'The export has no form "{form}".{suggest(form, project.forms)}'
                    raise UnreadableError(message, check="missing_form")
            merges = name in (PATIENTS, self.name)
            single = [form for form in project.forms if merges and project.is_single(form, within)]
            forms = options.forms
            if not forms and name in project.forms and name not in single:
                forms = [name]
            if not forms and not merges:
                used = {column for _, column in self.map.by_table[name].pairs()}
                forms = [
                    form for form, columns in project.forms.items() if used.intersection(columns)
                ]
            if name == PATIENTS or (merges and set(forms) <= set(single)):
                yield name, project.by_record(forms or single, within)
            elif forms:
                yield name, project.by_visit(forms, within)
            else:
                message = f'The table "{name}" needs "forms".{suggest(name, project.forms)}'
                raise UnreadableError(message, check="missing_form")
        for form in project.forms:
            if form not in self.options:
                yield form, project.by_visit([form], project.rows_in(()))

    def _build(self, name: str, selection: Selection) -> Table:
        options = self.options.get(name, sources.Table())
        names = self.map.names_in(name, selection.columns)
        if options.long and name != PATIENTS and self.name == PATIENTS and not self.project:
            # The patients' own columns stay in their table, where every other can reach them.
            names = {n: c for n, c in names.items() if n == self.design.id or n in options.columns}
        names = {new: column for new, column in names.items() if column in self.typed}
        values = {new: selection.take(c, self.typed[c].values) for new, c in names.items()}
        infos = {new: self.typed[column].info for new, column in names.items()}
        for new, column in names.items():
            values[new] = self._with_blanks(name, new, column, values[new], selection)
            for suffix, flags in self.typed[column].flags.items():
                if f"{new}_{suffix}" in names:
                    raise UnreadableError(_FLAG_TAKEN.format(f"{new}_{suffix}"), check="conflict")
                values[f"{new}_{suffix}"] = selection.take(column, flags)
        frame = pd.DataFrame(values, index=pd.RangeIndex(len(selection.rows)), copy=False)
        data = Dataset(name, frame, infos)
        order = tuple(new for c in selection.order for new, column in names.items() if column == c)
        table = replace(self.whole, data=data, rows=selection.rows, order=order)
        table = self._reshaped(replace(table, asked_for=name in self.options), options, selection)
        if options.where:
            table = self._filtered(table, options.where)
        table = replace(table, key=tuple(options.key), limits=self._limits(table, names))
        if options.key and table.key != (self.design.id,) * (name == PATIENTS):
            check_key(table, table.key, self.log)
        return table

    def _with_blanks(
        self, table: str, name: str, column: str, values: pd.Series, selection: Selection
    ) -> pd.Series:
        """A column with its blanks filled as the plan says, or queried if they may mean no."""
        cells, info = self.map.cells[column], self.typed[column].info
        meaning = cells.field.blank_means
        if meaning is None and not (table in self.words or table in self.options):
            return values
        if meaning is None and not (
            blank_matters(name) in self.words and blanks.is_flag(values, info, cells.field)
        ):
            return values
        # A patient with no row for the form has no cell, which is as blank as an empty one.
        blank = (selection.take(column, pd.Series(cells.blank * 1.0)) != 0).to_numpy()
        where = {"table": table, "file": self.whole.file, "column": column}
        if meaning is not None:
            message = f'{blank.sum()} blank(s) count as "{meaning}", as the plan says.'
            self.log.add("note", "blank", message, **where)
            return blanks.filled(values, info, blank, meaning, column)
        if blank.any():
            self.log.add("query", "blank", blanks.ONLY_YES.format(count=blank.sum()), **where)
        return values

    def _limits(self, table: Table, names: dict[str, str]) -> tuple[tuple[str, str, str], ...]:
        own = self.map.by_table.get(table.name)
        return tuple(
            (name, key, other)
            for name, column in (names | dict(own.pairs() if own else ())).items()
            for key in ("not_before", "not_after")
            if name in table.frame and (other := getattr(self.map.cells[column].field, key))
        )

    def _filtered(self, table: Table, condition: str) -> Table:
        where = {"table": table.name, "file": table.file}
        doubts: list[str] = []
        try:
            keep = holds(condition, table.data, doubts)
        except PlanError as error:
            self.log.add("error", "plan", f'"where" cannot be worked out: {error}', **where)
            return table
        for doubt in doubts:
            self.log.add("query", "where", doubt, **where)
        self.log.add(
            "note", "where", f'{(~keep).sum()} row(s) fail "where" and were left out.', **where
        )
        ids = table.frame.get(self.design.id, pd.Series(index=keep.index))
        left_out = frozenset(ids[~keep].dropna().unique()).difference(ids[keep].unique())
        return replace(table.take(np.flatnonzero(keep)), left_out=left_out)

    def _reshaped(self, table: Table, options: sources.Table, selection: Selection) -> Table:
        own = self.map.by_table.get(table.name)
        for _, column in own.pairs() if own and table.name != self.name else ():
            if column not in selection.columns:
                message = f'The column "{column}" is on no form of the table "{table.name}".'
                raise UnreadableError(f'{message} Add its form to "forms".', check="missing_column")
        repeated = {
            name: {
                repeat: (selection.take(column, self.typed[column].values), self.typed[column].info)
                for repeat, column in repeats.items()
            }
            for name, repeats in (own.repeated if own else {}).items()
            if all(c in self.typed and c in selection.columns for c in repeats.values())
        }
        for name in list(repeated):
            for repeat, column in (own.repeated[name] if own else {}).items():
                for suffix, flags in self.typed[column].flags.items():
                    flagged = selection.take(column, flags), ColumnInfo()
                    repeated.setdefault(f"{name}_{suffix}", {})[repeat] = flagged
        return to_long(table, options.long, repeated) if options.long and repeated else table
