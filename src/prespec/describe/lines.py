"""One row of a descriptive table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prespec.describe import cells
from prespec.describe.data import MOST_LEVELS, Variable, column_named
from prespec.describe.groups import Groups
from prespec.describe.summaries import Entry
from prespec.messages.errors import PlanError
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.naming import readable, unit_beside
from prespec.plan.report.tables import (
    AnyLine,
    ColumnLine,
    CountLine,
    Descriptive,
    EventsLine,
    FormulaLine,
    RateLine,
    ValueLine,
)
from prespec.stats.results import Floats, Ints, Mask
from prespec.storage.layout import PATIENTS

_YES_NO = {"yes", "no"}
_COUNTS = {"n_percent", "n"}
_REDUCED = {"sum": "total", "count": "count", "min": "lowest", "max": "highest"}


@dataclass(frozen=True)
class GroupValues:
    """One group's values, and the patient or site that each belongs to."""

    values: Floats
    owners: Ints


Maker = Callable[[Mask], Entry]
"""Makes a row from some of its table's rows."""


@dataclass(frozen=True)
class LineDescriber:
    """A row with what it inherits from its heading and its table."""

    groups: Groups
    options: Descriptive
    line: AnyLine
    table: str
    conditions: list[Expression]
    show: list[str]
    only: Mask | None = None
    """The patients at one value of `each`, where that divides patients and not their rows."""

    def _maker(self) -> Maker:
        line = self.line
        if isinstance(line, EventsLine):
            return self._events(line)
        return self._rate(line) if isinstance(line, RateLine) else self._value(line)

    def entry(self) -> Entry:
        line, data, make = self.line, self.groups.data, self._maker()
        rows = data.holds(self.table, line.where if isinstance(line, EventsLine) else None)
        for condition in self.conditions:
            rows = rows & data.holds(self.table, condition)
        entry = make(rows)
        if line.each:
            below = self._for_each(line.each, make, rows)
            if isinstance(line, EventsLine):
                entry["below"] = below
            else:
                unit = entry.get("unit")
                entry = Entry(
                    kind="heading", label=entry["label"], unit=unit, reads=[], below=below
                )
        if data.named_an_arm:
            entry = Entry(kind="heading", label=line.label or "A row about one arm", reads=[])
        entry["reads"] = data.take_reads()
        return entry

    @property
    def _chooses_events(self) -> bool:
        """Whether some events are set aside, whose kinds may then belong to another class."""
        conditions = [getattr(self.line, "where", None)]
        conditions += [self.options.where] if self.table == self.options.table else []
        about_patients = self.groups.data.about_patients
        return any(one and not about_patients(one, self.table) for one in conditions)

    def _for_each(
        self, nest: Sequence[Expression], make: Maker, rows: Mask, *, outermost: bool = True
    ) -> list[Entry]:
        data, (each, *inner) = self.groups.data, nest
        of_events = isinstance(self.line, EventsLine)
        # Where patients with no rows count, each counts under their own sex or site alone.
        everyone = of_events or getattr(self.line, "otherwise", None) is not None
        of_patients = everyone and data.about_patients(each, self.table)
        table = PATIENTS if of_patients else self.table
        factor = data.factor(table, each, np.inf if of_events else MOST_LEVELS)
        variable = data.variable(table, each)
        chosen = (
            np.any(self._patients(), axis=0) if of_patients else rows & self.groups.chosen(table)
        )
        # A kind of event that nobody had is a finding; a day that nobody reached is not.
        keep_empty = of_events and variable.is_categorical
        keep_empty &= of_patients or (outermost and not self._chooses_events)
        entries = []
        seen = {factor.keys[at] if at >= 0 else None for at in np.unique(factor.codes[chosen])}
        for key, label in [*zip(factor.keys, factor.labels, strict=True), (None, "Not recorded")]:
            if key in seen or (keep_empty and key is not None):
                level, part = factor.rows(key), self
                if of_patients:
                    part = replace(self, only=level if self.only is None else level & self.only)
                    make, level = part._maker(), data.rows_of(self.table, level)
                entry = make(rows & level)
                if inner:
                    below = part._for_each(inner, make, rows & level, outermost=False)
                    if not of_events:
                        entry = Entry(kind="heading", label=label, reads=[])
                    entry["below"] = below
                bare = label == key and not variable.is_categorical
                entry.update(
                    {"label": f"{variable.label} {label}" if bare else label, "unit": None}
                )
                entries.append(entry)
        return entries

    def _new(self, label: str, unit: str | None = None) -> Entry:
        line = self.line
        counted = None if self.table == self.options.table else "records"
        return Entry(
            kind="numbers",
            label=line.label or label,
            unit=unit_beside(line.label or label, line.unit or unit),
            digits=line.digits,
            counted="patients" if counted and self.table == PATIENTS else counted,
            reads=[],
        )

    def _patients(self) -> list[Mask]:
        """Each group's patients, whether or not they have rows."""
        data, members = self.groups.data, self.groups.patients_by_group()
        for condition in self.conditions:
            if data.about_patients(condition, self.table):
                members = [patients & data.holds(PATIENTS, condition) for patients in members]
        return members if self.only is None else [patients & self.only for patients in members]

    def _doubt_copies(self, line: EventsLine) -> None:
        """The events' own copy of a patient's column divides the events, but not the patients."""
        data, dividing = self.groups.data, list(line.each or ())
        if self.table == self.options.table:
            dividing += [*self.groups.by, *filter(None, [self.options.where])]
        for one in dividing:
            own = [name for name in one.names if name in data.table(self.table).frame]
            copied = own and all(data.is_a_copy(self.table, name) for name in own)
            if copied and not data.about_patients(one, self.table):
                data.doubts.append(
                    f'{", ".join(own)} is read from "{self.table}", so it does not divide the '
                    "denominators. Use it under by or where in a table of the patients"
                )

    def _events(self, line: EventsLine) -> Maker:
        data = self.groups.data
        for condition in self.conditions:
            if not data.about_patients(condition, self.table):
                raise PlanError(
                    f"for events, among chooses patients, but {condition} is about the rows of "
                    f'"{self.table}". Choose events with where.'
                )
        self._doubt_copies(line)
        owner, members = data.patient_of(self.table), self._patients()

        def make(rows: Mask) -> Entry:
            entry = self._new(readable(line.events))
            entry.update({"kind": "events", "counted": "patients", "cells": []})
            samples = []
            for events, patients in zip(self.groups.rows(self.table, rows), members, strict=True):
                each = np.bincount(owner[events & (owner >= 0)], minlength=len(patients))[patients]
                samples.append(GroupValues((each > 0).astype(float), np.flatnonzero(patients)))
                cell = cells.count_cell(samples[-1].values) | {"events": int(each.sum())}
                entry["cells"].append(cell)
            return self._compared(entry, samples, "n_percent")

        return make

    def _rate(self, line: RateLine) -> Maker:
        data = self.groups.data
        top, bottom = data.numbers(self.table, line.rate), data.numbers(self.table, line.per)
        if line.difference or line.test:
            raise PlanError("a rate takes no difference or test. Compare per_patient values.")

        def make(rows: Mask) -> Entry:
            entry = self._new(data.variable(self.table, line.rate).label)
            found = [cells.rate_cell(top[m], bottom[m]) for m in self.groups.rows(self.table, rows)]
            show = ["n_percent"] if line.percent else []
            entry.update({"kind": "rate", "cells": found, "show": show})
            return entry

        return make

    def _value(self, line: ColumnLine | FormulaLine | CountLine) -> Maker:
        data = self.groups.data
        if isinstance(line, ColumnLine):
            expression = column_named(line.column)
        else:
            expression = line.count if isinstance(line, CountLine) else line.expr
        variable = data.variable(self.table, expression)
        reduction = line.per_patient or line.per_site
        asked = set(line.show or ())
        if isinstance(line, CountLine) or reduction == "any":
            values, binary = data.truth(self.table, expression), True
            # To count a condition is to count where it holds, and not where it is known.
            if reduction == "count":
                values = np.where(values == 1, 1.0, np.nan)
        elif reduction == "count":
            values, binary = np.where(variable.values.isna(), np.nan, 1.0), False
        elif not reduction and asked <= _COUNTS and self._has_levels(variable, bool(asked)):
            return self._levels(line, expression, variable)
        else:
            values, binary = data.numbers(self.table, expression), variable.is_binary
            if "range" in (line.show or self.show):
                data.refuse_ids(self.table, expression, variable.values)
            # With no label to say what 1 means, the row says what it counts.
            if binary and isinstance(line, ColumnLine) and not reduction and asked <= _COUNTS:
                variable = replace(variable, name=f"{variable.name} = 1")
        binary = binary and reduction in (None, "any", "min", "max") and asked <= _COUNTS
        if not binary and "n_percent" in asked:
            raise PlanError("n_percent needs a yes or no for each; try per_patient: any.")
        show = list(line.show or (["n_percent"] if binary else self.show))
        label, whose = variable.label, "patient" if line.per_patient else "site"
        if reduction and not binary and reduction != "any" and whose not in label.casefold():
            label += f" ({_REDUCED.get(reduction, reduction)} per {whose})"

        def make(rows: Mask) -> Entry:
            samples = self._samples(line, values, rows)
            entry = self._new(label, None if reduction == "count" else variable.info.unit)
            cell = cells.count_cell if binary else cells.numbers_cell
            entry.update({"cells": [cell(sample.values) for sample in samples], "show": show})
            entry["kind"] = "count" if binary else "numbers"
            if reduction:
                entry["counted"] = "patients" if line.per_patient else "sites"
            if isinstance(line, CountLine) and line.reasons:
                if not binary or reduction == "min":
                    raise PlanError("reasons need a yes or no for each; try per_patient: any.")
                if line.otherwise:
                    raise PlanError("a patient with no rows gives no reason; use otherwise: 0.")
                entry["below"] = list(self._reasons(line, line.reasons, values, rows, entry))
            return self._compared(entry, samples, "n_percent" if binary else show[0])

        return make

    def _reasons(
        self, line: CountLine, reasons: Expression, holds: Floats, rows: Mask, whole: Entry
    ) -> Iterator[Entry]:
        """Every reason that the counted rows give, so that none can be overlooked."""
        factor = self.groups.data.factor(self.table, reasons)
        counted = rows & self.groups.chosen(self.table) & (holds == 1)
        for key, label in [*zip(factor.keys, factor.labels, strict=True), (None, "Not recorded")]:
            if (counted & factor.rows(key)).any():
                samples = self._samples(line, holds * factor.rows(key), rows)
                found = [cells.count_cell(sample.values) | {"missing": 0} for sample in samples]
                yield whole | {"label": label, "cells": found}

    @staticmethod
    def _has_levels(variable: Variable, asked: bool) -> bool:
        return variable.is_categorical or (asked and not variable.is_binary)

    def _levels(self, line: ValueLine, expression: Expression, variable: Variable) -> Maker:
        factor = self.groups.data.factor(self.table, expression)
        codes = np.where(factor.codes < 0, np.nan, factor.codes)
        names = [label.casefold() for label in factor.labels]
        yes_or_no = len(names) == 2 and set(names) == _YES_NO
        if yes_or_no:
            codes = np.where(np.isnan(codes), np.nan, codes == names.index("yes"))

        def make(rows: Mask) -> Entry:
            samples, entry = self._samples(line, codes, rows), self._new(variable.label)
            entry["show"] = list(line.show or ["n_percent"])
            if yes_or_no:
                entry["kind"] = "count"
                entry["cells"] = [cells.count_cell(sample.values) for sample in samples]
            else:
                entry.update({"kind": "levels", "levels": factor.labels})
                entry["cells"] = [cells.levels_cell(s.values, len(names)) for s in samples]
            return self._compared(entry, samples, "n_percent")

        return make

    def _owners(self, line: ValueLine) -> Ints:
        data = self.groups.data
        if line.per_site:
            if data.plan.design.site is None:
                raise PlanError("per_site needs the site's column: add site under design.")
            return data.factor(self.table, column_named(data.plan.design.site)).codes
        if line.per_patient or data.has_patients(self.table):
            return data.patient_of(self.table)
        return np.arange(data.size(self.table))

    def _samples(self, line: ValueLine, values: Floats, rows: Mask) -> list[GroupValues]:
        owners, members = self._owners(line), self.groups.rows(self.table, rows)
        reduction = line.per_patient or line.per_site
        if reduction is None:
            return [GroupValues(values[member], owners[member]) for member in members]
        samples = []
        for member, patients in zip(members, self._patients(), strict=True):
            owned = member & (owners >= 0)
            grouped = pd.Series(values[owned]).groupby(owners[owned])
            how = "max" if reduction == "any" else reduction
            reduced = grouped.sum(min_count=1) if how == "sum" else grouped.agg(how)
            if line.otherwise is not None:
                reduced = reduced.astype(float)
                reduced = reduced.reindex(np.flatnonzero(patients), fill_value=line.otherwise)
            samples.append(GroupValues(reduced.to_numpy(dtype=float), reduced.index.to_numpy()))
        return samples

    def _compared(self, entry: Entry, samples: list[GroupValues], statistic: str) -> Entry:
        line, options = self.line, self.options
        differ = options.difference if line.difference is None else line.difference
        test = options.test if line.test is None else line.test
        compared = [samples[index] for index in self.groups.comparable]
        if (differ or test) and len(self.groups.by) != 1:
            raise PlanError("a difference or a test needs exactly one grouping under by.")
        if not (differ or test) or len(compared) < 2:
            return entry
        owners = np.concatenate([s.owners[~np.isnan(s.values) & (s.owners >= 0)] for s in compared])
        if len(np.unique(owners)) < len(owners):
            raise PlanError(
                "a patient or site has several of these values, so an interval or a test would "
                "claim too much. Add per_patient, or set difference and test to false on this row."
            )
        if differ and entry["kind"] != "levels":
            level, binary = self.groups.data.plan.design.confidence, statistic == "n_percent"
            entry["differences"] = [
                cells.difference(sample.values, compared[0].values, level, binary=binary)
                for sample in compared[1:]
            ]
        if test:
            entry["p_value"], entry["test"] = cells.compare([s.values for s in compared], statistic)
        return entry
