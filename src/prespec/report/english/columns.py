"""What a plan calls its columns, at each point in the order of its derivations."""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from math import inf
from typing import Any, Self

from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.derivations.episodes import Episodes
from prespec.plan.derivations.gaps import Fill, Impute
from prespec.plan.derivations.tables import Calendar, RowsOf
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.names import texts_in, words_in
from prespec.plan.report.naming import readable
from prespec.report.english.expressions import English, Part
from prespec.storage.layout import PATIENTS

_TAKES_TIMES = {
    **dict.fromkeys(["days", "hours", "minutes", "calendar_days"], 2),
    **dict.fromkeys(["date", "add_days", "add_hours"], 1),
}
_TIME_OPTIONS = "calendar", "since", "death", "last_seen", "time_to", "occurred", "start", "end"


class Columns:
    """A column with no label keeps its own name.

    `exported` has the labels that a run found, by NAME or TABLE.NAME. `before` is the place of an
    entry of `derive`, which reads a column as it was before any later entry replaced it.
    """

    def __init__(self, plan: Plan, exported: Mapping[str, str] | None = None) -> None:
        self.plan, self._exported = plan, exported or {}
        self.places = {key: at for at, key in enumerate(plan.derive)}
        self._makers: dict[tuple[str, str], list[str]] = defaultdict(list)
        for key, step in plan.derive.items():
            if not step.makes_table:
                self._makers[target_of(key)].append(key)

    @classmethod
    def of_run(cls, plan: Plan, found: Mapping[str, Mapping[str, Any]]) -> Self:
        """As the SAP names them, and with the labels that the exports gave."""
        return cls(plan, {key: one["label"] for key, one in found.items() if one["label"]})

    def key_making(self, column: str, table: str = PATIENTS) -> str | None:
        """The last entry whose own column this is."""
        return next(reversed(self._makers.get((table, column), [])), None)

    def given(self, column: str, table: str, what: str, before: float = inf) -> str | None:
        """Its label or its unit."""
        plan, full = self.plan, f"{table}.{column}"
        makers = self._makers.get((table, column), [])
        earlier = [plan.derive[key] for key in makers if self.places[key] < before]
        is_final = len(earlier) == len(makers)
        entries = [plan.labels.get(full), plan.labels.get(column)] * is_final + earlier[-1:]
        found = [getattr(one, what, None) for one in entries]
        if is_final and what == "label":
            found.append(self._exported.get(column if table == PATIENTS else full))
        if earlier and what == "label" and (gapped := _with_gaps(earlier[-1])):
            last = self.places[makers[len(earlier) - 1]]
            own = self.given(gapped, table, what, last)
            found.append(own and f"{own}, gaps filled")
        if not earlier and self.places.get(table, inf) < before:
            parents = _parents(plan.derive[table])
            found += [self.given(column, one, what, self.places[table]) for one in parents]
        return next(filter(None, found), None)

    @cached_property
    def _bearers(self) -> dict[str | None, set[str]]:
        plan, found = self.plan, defaultdict[str | None, set[str]](set)
        labelled = [(key, one.label) for key, one in plan.derive.items() if not one.makes_table]
        labelled += [(key, one.label) for key, one in plan.labels.items()]
        for key, label in (*self._exported.items(), *labelled):
            found[label].add(target_of(key)[1])
        return found

    def label(self, column: str, table: str = PATIENTS, before: float = inf) -> str:
        """A label that several columns share is followed by the column's name."""
        if (label := self.given(column, table, "label", before)) is None:
            return column
        return f"{label} [{column}]" if len(self._bearers[label]) > 1 else label

    def level(self, column: str, code: str, table: str = PATIENTS) -> str | None:
        given = self.plan.labels.get(f"{table}.{column}") or self.plan.labels.get(column)
        return given.levels.get(code) if given else None

    @cached_property
    def times(self) -> set[str]:
        """Names that the plan uses as times. This only chooses "after" over "greater than"."""
        return {name for step in self.plan.derive.values() for name in _times_in(step)}

    @cached_property
    def used(self) -> set[str]:
        """Every word of the plan that could name a derived column."""
        apart = {"sources", *self.plan.wording}
        return words_in([part for key, part in self.plan if key not in apart])

    def english(
        self, table: str = PATIENTS, before: float = inf, parts: list[Part] | None = None
    ) -> English:
        def level(column: str, code: str) -> str | None:
            later = (self.places[key] >= before for key in self._makers.get((table, column), []))
            return None if any(later) else self.level(column, code, table)

        return English(
            lambda name: self.label(name, table, before),
            lambda name: name in self.times,
            level,
            parts,
        )


def outcome_name(plan: Plan, name: str, label_of: Callable[[str, str], str | None]) -> str:
    """An analysis's name, less its factor. `label_of` takes a column and its table."""
    analysis = plan.analyses[name]
    name = name.removesuffix(f"_{analysis.factor}") if analysis.factor else name
    label, outcome = readable(name), analysis.outcome
    if column := outcome.roles.get("column") or outcome.roles.get("time"):
        # The outcome's own label serves, unless it would name two analyses alike.
        alike = (one for one in plan.analyses.values() if one.factor == analysis.factor)
        others = (other.outcome.roles.values() for other in alike)
        own = sum(column in columns for columns in others) == 1 or name == column
        label = (label_of(column, outcome.rows[0]) if own else None) or label
    return analysis.label or label


def _with_gaps(step: Derivation) -> str | None:
    """The column that it fills."""
    if isinstance(step, Fill) and isinstance(step.fill.tree, ast.Name):
        return step.fill.tree.id
    return step.impute if isinstance(step, Impute) else None


def _parents(step: Derivation) -> list[str]:
    """The tables whose columns a new table has."""
    if isinstance(step, RowsOf):
        return step.rows_of if len(step.rows_of) == 1 else []
    return list(step.join) if isinstance(step, Calendar) else []


def _times_in(step: Derivation) -> Iterator[str]:
    nodes = [one.tree for key in _TIME_OPTIONS if (one := getattr(step, key, None))]
    for text in texts_in(step):
        if isinstance(text, Expression) and "(" in text:
            for call in text.calls(_TAKES_TIMES):
                nodes += call.args[: _TAKES_TIMES[ast.unparse(call.func)]]
    yield from (node.id for node in nodes if isinstance(node, ast.Name))
    yield from ["date"] * isinstance(step, Calendar) + ["start", "end"] * isinstance(step, Episodes)
