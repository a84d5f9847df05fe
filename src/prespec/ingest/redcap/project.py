"""A REDCap export laid against its dictionary: which rows and columns belong to which form."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from prespec.ingest.export import Array, Cells, Export, UnreadableError, folded
from prespec.ingest.redcap.dictionary import EVENT, INSTANCE, INSTRUMENT, Entry
from prespec.ingest.redcap.labels import holds_labels, names_for_labels, with_event_names
from prespec.ingest.reshape import Selection
from prespec.messages.errors import suggest

_UNTOUCHED = ("0", "0.0", "Unchecked", "Incomplete", "FALSE", "False", "false")


def without_arm(event: str) -> str:
    return re.sub(r"_arm_\d+$", "", event)


def _is_set(cells: Cells) -> Array:
    """REDCap writes 0 for the boxes and the status of a form that nobody has opened."""
    return cells.spread([text not in _UNTOUCHED for text in cells.text], False, bool)


class Project:
    """Describes the export's columns from the dictionary, and selects its forms' rows."""

    def __init__(self, export: Export, dictionary: Sequence[Entry]) -> None:
        self.export, self.record = export, dictionary[0].name
        self.entries = self._match(dictionary)
        self._cells = {cells.name: cells for cells in export.columns}
        if EVENT in self._cells:
            self._cells[EVENT] = with_event_names(self._cells[EVENT])
        self.forms: dict[str, list[str]] = {}
        for entry in self.entries.values():
            if entry.form:
                self.forms.setdefault(entry.form, []).append(entry.name)
        self._filled = {form: self._filled_rows(names) for form, names in self.forms.items()}
        self._unticked: dict[str, Array] = {}
        self._read_checkboxes()
        export.columns = [
            self._cells[c.name] if c.name in self.entries else c for c in export.columns
        ]
        self.identity = [n for n in (self.record, EVENT, INSTRUMENT, INSTANCE) if n in self._cells]
        self._repeats = self._index(INSTANCE) >= 0

    def _match(self, dictionary: Sequence[Entry]) -> dict[str, Entry]:
        columns = self.export.columns
        by_name = {folded(entry.name): entry for entry in dictionary}
        labels = {entry.field.label for entry in dictionary}
        headers = [cells.name for cells in columns]
        named = sum(folded(header) in by_name for header in headers)
        labelled = sum(header in labels for header in headers) > named
        if labelled or folded(self.record) not in map(folded, headers):
            headers = names_for_labels(headers, dictionary)
        entries = {}
        for cells, header in zip(columns, headers, strict=True):
            entry = by_name.get(folded(header)) or _missing_code_box(header, dictionary)
            if entry:
                cells.name, cells.field, entries[entry.name] = entry.name, entry.field, entry
        if self.record not in entries:
            raise UnreadableError(
                f'There is no column "{self.record}", the first field of the dictionary. '
                "Check that the export and the dictionary come from the same project.",
                check="missing_column",
            )
        if holds_labels(columns, labelled_header=labelled):
            for cells in columns:
                cells.describe(holds_labels=True)
        for cells in columns:
            if cells.name not in entries:
                # It may be an identifier whose label failed to match.
                cells.describe(identifier=True)
                message = (
                    f'The dictionary has no "{cells.name}": it is read only if the plan names it.'
                )
                self.export.notes.append(("not_in_dictionary", message))
        return entries

    def _index(self, name: str) -> Array:
        return self._cells[name].index if name in self._cells else np.full(self.export.length, -1)

    def _filled_rows(self, names: Sequence[str]) -> Array:
        """The rows in which someone entered something on a form."""
        roles = {self.entries[name].role for name in names}
        filled = np.zeros(self.export.length, dtype=bool)
        for name in names:
            cells, role = self._cells[name], self.entries[name].role
            if role in ("checkbox", "status"):
                filled |= _is_set(cells)
            elif role != "calculated" or roles.isdisjoint({"entry", "checkbox"}):
                filled |= cells.index >= 0
        return filled

    def _read_checkboxes(self) -> None:
        """Boxes are missing on a form never filled in, and where a missing-data code is ticked."""
        boxes = [entry for entry in self.entries.values() if entry.role == "checkbox"]
        unknown = {box.checkbox: ~self._filled[box.form] for box in boxes}
        for box in boxes:
            if box.field.label is None:
                unknown[box.checkbox] |= _is_set(self._cells[box.name])
        for box in boxes:
            cells = self._cells[box.name]
            if cells.field.holds_labels and "Unchecked" not in cells.text:
                # One kind of export writes the choice's label when ticked, and nothing when not.
                ticks = np.where(cells.index >= 0, "Checked", "Unchecked")
                cells = replace(Cells.of(box.name, pa.array(ticks, pa.string())), field=cells.field)
            blank = unknown[box.checkbox] if box.field.label else ~self._filled[box.form]
            self._unticked[box.name] = ~self._filled[box.form] & (cells.index >= 0)
            cells = replace(cells, unknown=blank & self._filled[box.form])
            self._cells[box.name] = cells.reindexed(np.where(blank, -1, cells.index))

    def unticked_alone(self, name: str) -> Array:
        """Where a box is missing only because it is unticked, with nothing else to go by."""
        rows = self._unticked.get(name, np.zeros(self.export.length, dtype=bool))
        form = self.forms[self.entries[name].form] if rows.any() else []
        roles = {self.entries[other].role for other in form}
        return rows & (not {"status", "entry"} <= roles)

    def keep_unticked(self, name: str) -> None:
        """Count a form as filled in wherever the export has this box, ticked or not."""
        if name in self._unticked:
            self._filled[self.entries[name].form] |= self._unticked[name]

    def rows_in(self, events: Collection[str]) -> Array:
        """The rows of some events, each named with or without its arm; all rows if none is."""
        if not events:
            return np.ones(self.export.length, dtype=bool)
        found = self._cells[EVENT].text if EVENT in self._cells else []
        known = sorted({*found, *map(without_arm, found)})
        for event in events:
            if event not in known:
                message = f'No row is of the event "{event}".{suggest(event, known)}'
                raise UnreadableError(message, check="missing_event")
        wanted = [event in events or without_arm(event) in events for event in found]
        return self._cells[EVENT].spread(wanted, False, bool)

    def add(self, cells: Cells) -> None:
        """A column that belongs to the record, and to no form."""
        self.entries[cells.name] = Entry(cells.name, "", "system", cells.field)
        self._cells[cells.name] = cells
        self.export.columns.append(cells)

    def is_single(self, form: str, within: Array) -> bool:
        """Whether a form does not repeat and is used at only one event."""
        rows = self._filled[form] & within
        places = np.unique(self._index(EVENT)[rows])
        events = {without_arm(self._cells[EVENT].text[place]) for place in places[places >= 0]}
        visits = self._visits[rows]
        once = len(np.unique(self._index(self.record)[rows])) == len(np.unique(visits))
        return once and len(events) <= 1 and not self._repeats[rows].any()

    @property
    def _visits(self) -> Array:
        """A number for each combination of record, event and instance."""
        visits = np.zeros(self.export.length, dtype=np.int64)
        for name in (self.record, EVENT, INSTANCE):
            index = self._index(name) + 1
            visits = visits * (int(index.max(initial=0)) + 1) + index
        return visits

    def by_record(self, forms: Sequence[str], within: Array) -> Selection:
        """One row for every record, with its forms side by side."""
        records = self._index(self.record)
        for form in forms:
            rows = self._filled[form] & within
            if len(np.unique(records[rows])) < len(np.unique(self._visits[rows])):
                raise UnreadableError(
                    f'The form "{form}" has several rows for some records, so it cannot join a '
                    'table with one row each. Remove it from "forms", or choose its "events".',
                    check="duplicate_key",
                )
        selection = self._side_by_side(records, np.ones(len(records), bool), forms, within)
        for name, cells in self._cells.items():
            entry = self.entries.get(name)
            if name not in self.identity and not (entry and entry.form):
                known = cells.index >= 0
                pairs = pd.DataFrame({"record": records[known], "value": cells.index[known]})
                if not pairs.drop_duplicates()["record"].duplicated().any():
                    selection.columns[name] = _rows_for(records[selection.rows], records, known)
        return selection

    def by_visit(self, forms: Sequence[str], within: Array) -> Selection:
        """One row for each record, event and instance in which any of the forms was filled in."""
        filled = np.any([self._filled[form] for form in forms], axis=0) & within
        selection = self._side_by_side(self._visits, filled, forms, within)
        # A form with no rows yet may turn out to repeat.
        repeats = self._repeats[filled].any() if filled.any() else INSTANCE in self._cells
        order = [EVENT] * (EVENT in self._cells) + [INSTANCE] * bool(repeats)
        others = [name for name in self._cells if name not in self.entries]
        columns = dict.fromkeys([self.record, *order, *others], selection.rows)
        return Selection(selection.rows, columns | selection.columns, tuple(order))

    def _side_by_side(
        self, keys: Array, rows: Array, forms: Sequence[str], within: Array
    ) -> Selection:
        wanted = np.unique(keys[rows])
        first = _rows_for(wanted, keys, rows)
        columns: dict[str, Array | None] = {self.record: first}
        for form in forms:
            found = _rows_for(wanted, keys, self._filled[form] & within)
            columns |= dict.fromkeys(self.forms[form], found)
        return Selection(first, columns)


def _rows_for(wanted: Array, keys: Array, among: Array) -> Array:
    """The first of the rows `among` that has each wanted key, or -1."""
    rows = np.flatnonzero(among)
    found, first = np.unique(keys[rows], return_index=True)
    chosen: Array = np.append(rows[first], -1)[pd.Index(found).get_indexer(wanted)]
    return chosen


def _missing_code_box(header: str, dictionary: Sequence[Entry]) -> Entry | None:
    """REDCap gives a checkbox one more column, which has no label here, per missing-data code."""
    for entry in dictionary:
        if entry.checkbox:
            stem = (entry.field.label or "").rpartition("(choice=")[0] + "(choice="
            if header.lower().startswith(f"{entry.checkbox}___") or header.startswith(stem):
                code = re.sub(r"\W", "_", header.removeprefix(stem).rstrip(")").lower())
                name = (
                    code
                    if code.startswith(f"{entry.checkbox}___")
                    else f"{entry.checkbox}___{code}"
                )
                return replace(entry, name=name, field=replace(entry.field, label=None))
    return None
