"""What a derivation's function is given, and what it gives back."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock
from prespec.messages.errors import PlanError
from prespec.messages.wording import counted
from prespec.plan.as_of import last_moment
from prespec.plan.cut_off import CutOff
from prespec.plan.design import Design
from prespec.plan.expressions.evaluate import Evaluator, decided, evaluate
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import (
    ColumnInfo,
    Dataset,
    Tables,
    any_known,
    as_categories,
    as_text,
    kind_of,
    numbers_if_spelt,
)
from prespec.storage.findings import Finding, Severity
from prespec.storage.layout import PATIENTS


def typed(values: pd.Series) -> pd.Series:
    """A column as a dataset holds it: floats, categories of text, or times."""
    if kind_of(values) == "number":
        return values.astype(float)
    if kind_of(values) == "time":
        return values
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.rename_categories(as_text)
    if pd.api.types.infer_dtype(values) in ("boolean", "floating", "integer"):
        return values.astype(float)
    return as_categories(values.astype(object).map(as_text, na_action="ignore"))


def _choices(node: ast.expr) -> list[ast.expr]:
    """What an if-else or first_known picks among, apart from NA."""
    match node:
        case ast.IfExp(_, body, otherwise):
            return _choices(body) + _choices(otherwise)
        case ast.Call(ast.Name("first_known"), arguments):
            return [choice for argument in arguments for choice in _choices(argument)]
        case ast.Constant(None):
            return []
    return [node]


@dataclass(frozen=True)
class Derived:
    """New columns, on the index of the step's table. The suffix "" is the column NAME itself."""

    by_suffix: dict[str, pd.Series]
    info: dict[str, ColumnInfo] = field(default_factory=dict)
    unfinished: pd.Series | None = None
    """The rows whose value is still growing at a cut-off, as the length of an open stay is."""


@dataclass
class Step:
    """One entry of `derive`, as it is being worked out."""

    name: str
    table: str
    """The table that gets the column; for a derivation that makes a table, that table."""
    tables: Tables
    design: Design
    seed: np.random.SeedSequence
    locate: Callable[[str], Path]
    findings: list[Finding] = field(default_factory=list)
    cut_off: CutOff | None = None

    def cut_off_on(self, clock: Clock, *times: pd.Series) -> pd.Series:
        """The cut-off in each row of `times`, as ticks; endless if there is none."""
        index = times[0].index
        if self.cut_off is None or clock.empty:
            return pd.Series(np.inf, index)
        if not clock.dated:
            raise PlanError(
                "these times are plain numbers, so the cut-off cannot be placed among them. "
                f"Turn each into a date, as in add_days({self.cut_off.randomised}, DAYS)."
            )
        return clock.ticks(pd.Series(last_moment(self.cut_off, *times), index))

    def view(self, *columns: str, table: str | None = None) -> Dataset:
        """A table (by default the step's), with any of `columns` taken from the patients."""
        return self.tables.view(table or self.table, columns)

    def _inputs(self, expression: Expression, table: str | None) -> Dataset:
        """As `view`, but it need hold no more than what the expression reads."""
        own, names = self.tables[table or self.table], expression.names
        lacking = [name for name in names if name not in own.frame]
        if not lacking:
            return own
        patients, key = self.tables[PATIENTS], self.tables.id_column
        if key in own.frame and all(name in patients.frame for name in lacking):
            own = own.only([key, *names])  # otherwise, a mistake's hint needs every name
        return own.with_columns_of(patients, key, names)

    def value(self, expression: Expression | None, table: str | None = None) -> pd.Series:
        """An input that the plan leaves out is missing."""
        expression = expression or Expression("NA")
        doubts: list[str] = []
        values = evaluate(expression, self._inputs(expression, table), doubts)
        self._raise_queries(doubts)
        return values

    def holds(self, condition: Expression | None, table: str | None = None) -> pd.Series:
        """The rows where a condition is true. Those where it is unknown are counted."""
        truth = self._decided(condition, table)
        self.count("undecided", truth.isna(), f"{condition} is unknown, and counts as false")
        return truth == 1

    def surely(self, condition: Expression | None, table: str | None = None) -> pd.Series:
        """As `holds`, for a caller that gives its own account of the unknown rows."""
        return self._decided(condition, table) == 1

    def _decided(self, condition: Expression | None, table: str | None) -> pd.Series:
        if condition is None:
            return pd.Series(1.0, self.tables[table or self.table].frame.index)
        doubts: list[str] = []
        truth = decided(condition, self._inputs(condition, table), doubts, every_gap=False)
        self._raise_queries(doubts)
        return truth

    def number(self, expression: Expression | None, table: str | None = None) -> pd.Series:
        """An expression that must be a number; an input that the plan leaves out is missing."""
        values = numbers_if_spelt(self.value(expression, table))
        if not any_known(values):
            return pd.Series(np.nan, values.index)
        if kind_of(values) != "number":
            raise PlanError(f"{expression} is not a number. Recode it, or give its column a type.")
        return values.astype(float)

    def number_in(
        self, expression: Expression | None, low: float, high: float, table: str | None = None
    ) -> pd.Series:
        """A number on a fixed scale, where a stray code such as 99 must not be scored."""
        values = self.number(expression, table)
        numbers = values.to_numpy()
        if len(outside := numbers[(numbers < low) | (numbers > high)]):
            raise PlanError(
                f"{expression} is outside {low:g} to {high:g} in {counted(len(outside), 'row')}, "
                f"such as {as_text(float(outside[0]))}. "
                "Check its units, or list its missing codes."
            )
        return values

    def truth(self, condition: Expression, table: str | None = None) -> pd.Series:
        """1, 0 or missing."""
        doubts: list[str] = []
        values = Evaluator(self._inputs(condition, table), doubts).truth(condition.tree)
        self._raise_queries(doubts)
        return values

    def info(self, expression: Expression, table: str | None = None) -> ColumnInfo:
        """The labels of a bare column, or the codes of like columns that it chooses between."""
        view = self._inputs(expression, table)
        if isinstance(column := expression.tree, ast.Name):
            return view.info(column.id)
        first, *others = (
            view.info(choice.id) if isinstance(choice, ast.Name) else ColumnInfo()
            for choice in _choices(expression.tree) or [expression.tree]
        )
        codes = (first.levels, first.categorical)
        if any((other.levels, other.categorical) != codes for other in others):
            return ColumnInfo()
        return ColumnInfo(levels=first.levels, categorical=first.categorical)

    def ids(self, table: str | None = None) -> pd.Series:
        """Each row's patient."""
        return self.tables[table or self.table].column(self.design.id)

    def report(
        self, severity: Severity, check: str, message: str, value: str = "", patient: str = ""
    ) -> None:
        finding = Finding(
            severity=severity,
            check=check,
            table=self.table,
            patient=patient,
            column=self.name,
            value=value,
            message=message,
        )
        # A condition may be read several times in one step.
        if patient or finding not in self.findings:
            self.findings.append(finding)

    def count(self, check: str, rows: pd.Series, what: str) -> None:
        """Note the number of rows, if any, in which a stated rule stood in for a blank."""
        if number := int(rows.sum()):
            self.report("note", check, f"In {counted(number, 'row')}, {what}.", value=str(number))

    def query(self, check: str, message: str, patients: pd.Series) -> None:
        """Raise the same query about each of these patients."""
        for patient in sorted(set(patients.dropna())) if len(patients) else ():
            self.report("query", check, message, patient=str(patient))

    def _raise_queries(self, doubts: list[str]) -> None:
        for doubt in dict.fromkeys(doubts):
            self.report("query", "expression", doubt)
