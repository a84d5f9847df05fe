"""Shift tables: patients by their grade at baseline and their grade afterwards."""

import numpy as np
import pandas as pd

from prespec.describe.data import Data, Factor
from prespec.describe.safety.records import Records
from prespec.describe.safety.summaries import ShiftBlock, ShiftSummary
from prespec.messages.errors import Place, PlanError
from prespec.messages.wording import counted
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.safety import Shift
from prespec.stats.results import Floats, Ints, Mask
from prespec.storage.datasets import kind_of


class _Shifts:
    def __init__(self, records: Records, options: Shift) -> None:
        self.records, self.options, self.data = records, options, records.data
        after = self.data.truth(records.table, options.after)
        self.after = self.before = records.chosen & (after == 1)
        if options.baseline:
            self.before = self._baseline_rows(options.baseline)
        records.undecided |= records.chosen & np.isnan(after) & ~self.before
        self.grades = records.graded(options.shift, options.grades, self.after)
        self.first = records.graded(options.from_ or options.shift, options.grades, self.before)
        self.tests, self.visits = self._parts(options.each), self._parts(options.visit)
        self.ranks = self._ranks()
        known = (self.grades >= 0) & (self.tests.codes >= 0) & (self.visits.codes >= 0)
        self.usable = self.after & known & ~np.isnan(self.ranks)

    def _baseline_rows(self, baseline: Expression) -> Mask:
        rows = self.records.chosen & self.data.holds(self.records.table, baseline)
        if both := int(np.sum(rows & self.after)):
            raise PlanError(
                f"baseline and after both hold for {counted(both, 'row')}. Narrow one of them."
            )
        if self.after.any() and not rows.any():
            self.data.doubts.append(
                "no row is a baseline result. See that where keeps the rows that baseline names"
            )
        return rows

    def _parts(self, expression: Expression | None) -> Factor:
        if expression is None:
            return Factor(np.zeros(len(self.after), dtype=np.intp), [""], [""])
        factor = self.data.factor(self.records.table, expression)
        variable = self.data.variable(self.records.table, expression)
        if variable.is_categorical:
            return factor
        pairs = zip(factor.keys, factor.labels, strict=True)
        labels = [f"{variable.label} {key}" if key == label else label for key, label in pairs]
        return Factor(factor.codes, factor.keys, labels)

    def _ranks(self) -> Floats:
        """Of a patient's results, those that rank highest count."""
        options, table = self.options, self.records.table
        if options.time is None:
            sign = {"highest": 1.0, "lowest": -1.0, None: 0.0}[options.take]
            return np.asarray(sign * self.grades, dtype=float)
        times = self.data.variable(table, options.time).values
        if kind_of(times) == "time":
            return np.asarray(times.rank(method="dense"), dtype=float)
        return self.data.numbers(table, options.time)

    def _one_each(self, grades: Ints, rows: Mask, clash: str) -> Ints:
        """Every patient's grade among these rows; -1 if they have none."""
        owners, found = self.records.owner[rows], np.full(self.data.randomised.shape, -1)
        found[owners] = grades[rows]
        if torn := len(np.unique(owners[found[owners] != grades[rows]])):
            several = "" if self.options.each else " If the table has several tests, add each."
            raise PlanError(clash.format(counted(torn, "patient")) + several)
        return found

    def _afterwards(self, rows: Mask) -> Ints:
        best = pd.Series(self.ranks[rows]).groupby(self.records.owner[rows]).transform("max")
        taken = rows.copy()
        taken[rows] = self.ranks[rows] == best.to_numpy()
        clash = "the grades after baseline differ for {}. Say which counts with take."
        if self.options.take == "last":
            clash = "the last grades differ for {}, at the same time. Give a finer time."
        return self._one_each(self.grades, taken, clash)

    def blocks(self) -> list[ShiftBlock]:
        found, size = [], len(self.options.grades)
        clash = "the grades at baseline differ for {}. Leave each patient one baseline result."
        for test in np.unique(self.tests.codes[self.usable]):
            of_test = self.tests.codes == test
            for visit in np.unique(self.visits.codes[self.usable & of_test]):
                rows = of_test & (self.visits.codes == visit)
                # A baseline that each row holds may be set anew for a later visit.
                starts = self.before & (rows if self.options.from_ else of_test)
                first = self._one_each(self.first, starts & (self.first >= 0), clash)
                last = self._afterwards(self.usable & rows)
                cells = np.where(first < 0, size, first) * size + last
                counts = np.array(
                    [
                        np.bincount(cells[member & (last >= 0)], minlength=(size + 1) * size)
                        for member in self.records.members
                    ]
                ).reshape(-1, size + 1, size)
                block = ShiftBlock(
                    test=self.tests.labels[test],
                    visit=self.visits.labels[visit],
                    counts=counts.tolist(),
                    totals=counts.sum(axis=2).tolist(),
                    n=counts.sum(axis=(1, 2)).tolist(),
                )
                found.append(block)
        return found


def describe_shift(options: Shift, data: Data, place: Place) -> ShiftSummary:
    records = Records(data, options, overall=options.overall)
    records.require_whole_denominators()
    shifts = _Shifts(records, options)
    return ShiftSummary(
        **records.summary(),
        grades=records.grade_names(options.shift, options.grades),
        blocks=shifts.blocks(),
        unusable=int(np.sum(shifts.after & ~shifts.usable)),
    )
