"""Which rows a table or figure is about, and the groups that they fall into."""

import ast
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from prespec.describe.data import Data, Factor, column_named
from prespec.describe.summaries import Group, Grouped
from prespec.describe.treatments import Received, received
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.base import Selection
from prespec.stats.results import Mask
from prespec.storage.layout import PATIENTS

Key = tuple[str | None, ...]
"""A level of each grouping, None where it is missing. The empty key is everyone."""


def group_of(
    data: Data,
    by: Sequence[Expression],
    key: Key,
    labels: Sequence[dict[str, str]],
    n: int,
    treated: Received | None = None,
) -> Group:
    arm, parts = None, list[str | None]()
    for expression, level, names in zip(by, key, labels, strict=False):
        is_arm = data.is_arm(expression)
        if is_arm and treated and level not in treated.arms:
            parts.append("Treatment not recorded" if level is None else names[level])
        elif level is None:
            parts.append("Not randomised" if is_arm else "Not recorded")
        elif is_arm:
            arm = level
            parts.append(None)
        else:
            parts.append(names[level])
    return Group(arm=arm, parts=parts, n=n)


class Groups:
    """The groups of a Selection, which can be found among the rows of any table."""

    def __init__(self, data: Data, options: Selection, *, overall: bool = False) -> None:
        self.data, self.options, self.table = data, options, options.table
        arm = data.plan.design.arm
        has_arm = data.has_patients(self.table) or arm in data.table(self.table).frame
        default = [column_named(arm)] if has_arm else []
        self.by = default if options.by is None else options.by
        self.treated: Received | None = None
        if column := getattr(options, "treatment", None):
            self.treated = received(data, column)
            by = [column_named(arm)] if options.by is None else self.by
            self.by = [column_named(arm) if one.strip("` ") == column else one for one in by]
        self.patients = self._chosen_patients()
        self._factors: dict[tuple[str, int], Factor] = {}
        self._labels: list[dict[str, str]] = []
        self.keys = self._find_keys()
        if not self.keys or (overall and len(self.keys) > 1):
            self.keys.append(())

    def _chosen_patients(self) -> Mask:
        data, options = self.data, self.options
        patients = data.randomised | options.everyone
        if options.population:
            patients &= data.population(options.population)
        if options.where and data.about_patients(options.where, self.table):
            patients &= data.holds(PATIENTS, options.where)
        return patients

    def chosen(self, table: str) -> Mask:
        """The rows of a table that count at all."""
        data, options = self.data, self.options
        rows = data.holds(table, options.where if table == self.table else None)
        if not data.has_patients(table) and not options.population:
            return rows
        strangers = (data.patient_of(table) < 0) & (options.everyone and not options.population)
        return rows & (data.rows_of(table, self.patients) | strangers)

    def _factor(self, table: str, part: int) -> Factor:
        if (table, part) not in self._factors:
            if self.treated and self.data.is_arm(self.by[part]):
                factor = self.treated.factor
                codes = np.append(factor.codes, -1)[self.data.patient_of(table)]
                self._factors[table, part] = replace(factor, codes=codes)
            else:
                self._factors[table, part] = self.data.factor(table, self.by[part])
        return self._factors[table, part]

    def _splits_patients(self, part: int) -> bool:
        return self.data.about_patients(self.by[part], self.table)

    def _find_keys(self) -> list[Key]:
        """Groups with rows, and groups of patients without: an arm with no events still shows."""
        parts = range(len(self.by))
        tables = [self.table]
        if all(map(self._splits_patients, parts)):
            tables.append(PATIENTS)
        for part in parts:
            factors = [self._factor(table, part) for table in tables]
            pairs = (pair for one in factors for pair in zip(one.keys, one.labels, strict=True))
            self._labels.append(dict(pairs))
        chosen = {table: self.chosen(table) for table in tables}
        candidates: list[Key] = list(product(*([*labels, None] for labels in self._labels)))
        return [
            key
            for key in candidates
            if key and any(self._within(table, key, rows).any() for table, rows in chosen.items())
        ]

    def _within(self, table: str, key: Key, rows: Mask) -> Mask:
        for part, level in enumerate(key):
            rows = rows & self._factor(table, part).rows(level)
        return rows

    def rows(self, table: str | None = None, among: Mask | None = None) -> list[Mask]:
        """Each group's rows of a table."""
        table = table or self.table
        rows = self.chosen(table) if among is None else self.chosen(table) & among
        return [self._within(table, key, rows) for key in self.keys]

    def patients_by_group(self) -> list[Mask]:
        """Each group's patients, with or without rows. A grouping of rows leaves them whole."""
        found = []
        for key in self.keys:
            patients = self.patients
            for part, level in enumerate(key):
                if self._splits_patients(part):
                    patients = patients & self._factor(PATIENTS, part).rows(level)
            found.append(patients)
        return found

    @property
    def comparable(self) -> list[int]:
        """The positions of the groups to compare, the reference first."""
        known = [index for index, key in enumerate(self.keys) if key and None not in key]
        if self.by and self.data.is_arm(self.by[0]):
            known.sort(key=lambda index: self.keys[index][0] != self.data.control)
        return known

    def summary(self, members: Sequence[Mask]) -> Grouped:
        data, left_out = self.data, 0
        if self.table != PATIENTS and data.has_patients(self.table) and not self.options.everyone:
            outside = ~data.rows_of(self.table, data.randomised)
            left_out = int(np.sum(outside & data.holds(self.table, self.options.where)))
        grouped = Grouped(
            groups=[
                group_of(data, self.by, key, self._labels, int(rows.sum()), self.treated)
                for key, rows in zip(self.keys, members, strict=True)
            ],
            by=[self._grouping_label(expression) for expression in self.by],
            not_randomised=left_out,
        )
        if self.treated:
            grouped["switched"] = int(np.sum(self.treated.switched & self.patients))
        return grouped

    def _grouping_label(self, expression: Expression) -> str | None:
        if self.data.is_arm(expression):
            return None
        variable = self.data.variable(self.table, expression)
        speaks_for_itself = variable.is_categorical and not isinstance(expression.tree, ast.Name)
        return "" if speaks_for_itself and not variable.info.label else variable.label
