"""What a plan says of each of its columns, and the placeholders for what it leaves open."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.derivations.economics import Stays
from prespec.plan.derivations.episodes import Episodes
from prespec.plan.derivations.tables import Calendar, RowsOf
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.names import ArmName, texts_in
from prespec.plan.outcomes import RepeatedOutcome
from prespec.plan.report.naming import readable
from prespec.plan.sources import Column, Table
from prespec.report.unknown import placeholder
from prespec.sap.shells.derived import made_by, result_of
from prespec.sap.shells.known import NUMBER, TIME, WHOLE, YES_NO, Known, Value, as_spelt
from prespec.sap.shells.uses import Kind, kinds_by_use
from prespec.storage.datasets import ColumnInfo, as_text
from prespec.storage.layout import PATIENTS

_TYPES: dict[str | None, Kind] = {"number": "number", "integer": "whole", "yes_no": "yes_no"}
_TYPES |= {"category": "category", "text": "category", "date": "time", "datetime": "time"}


def placeholders(name: str, count: int = 2) -> tuple[str, ...]:
    return tuple(placeholder(f"{readable(name)} {number}") for number in range(1, count + 1))


def _declared(column: Column) -> Known:
    kind = _TYPES.get(column.type)
    if column.dates or column.partial_dates or column.time_of_day:
        return TIME
    if column.codes and kind not in ("number", "whole", "yes_no"):
        labels = {code: label for code, label in column.codes.items() if code != label}
        info = ColumnInfo(levels=labels, categorical=True)
        return Known.among(as_spelt(column.codes), info)
    kind = kind or ("number" if column.range or column.read_as else None)
    levels = {"0": "No", "1": "Yes"} if kind == "yes_no" else {}
    return Known(kind, (), ColumnInfo(levels=levels)).called(unit=column.convert_to or column.unit)


class Columns:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.by_use = plan, kinds_by_use(plan)
        self.steps = list(plan.derive.items())
        self.exports: dict[str, Table] = dict(plan.sources)
        for source in plan.sources.values():
            self.exports |= source.tables
        self._found: dict[tuple[int, str, str], Known | None] = {}

    def of(self, table: str, name: str) -> Known:
        """With the plan's labels. Another table's rows have their patient's columns too."""
        home = table if self.is_own(table, name) else PATIENTS
        known = self._before(len(self.steps), table, name)
        for key in dict.fromkeys([name, f"{home}.{name}", f"{table}.{name}"]):
            if label := self.plan.labels.get(key):
                known = known.called(label.label, label.unit)
                known = replace(
                    known, info=replace(known.info, shown=known.info.shown | label.levels)
                )
        listed = list(known.info.shown)
        if listed[1:] and not known.values and known.kind != "yes_no" and not known.info.unit:
            return Known.among(as_spelt(listed), known.info)
        return known

    def result(self, table: str, expression: Expression) -> Known:
        return result_of(expression.tree, partial(self.of, table))

    def is_own(self, table: str, name: str) -> bool:
        """Whether the plan itself puts the column in this table."""
        labelled = f"{table}.{name}" in self.plan.labels
        return labelled or self._made(len(self.steps), table, name) is not None

    def _before(self, end: int, table: str, name: str) -> Known:
        known = self._made(end, table, name) or self._made(end, PATIENTS, name) or Known()
        if known.kind is None and (label := self.plan.labels.get(name)) and label.unit:
            return replace(known, kind="number")
        return known if known.kind else replace(known, kind=self.by_use.get(name))

    def _made(self, end: int, table: str, name: str) -> Known | None:
        """By the entries of `derive` before `end`, or by a source's own declaration."""
        if (end, table, name) not in self._found:
            self._found[end, table, name] = self._find(end, table, name)
        return self._found[end, table, name]

    def _find(self, end: int, table: str, name: str) -> Known | None:
        for at in reversed(range(end)):
            key, step = self.steps[at]
            if step.makes_table and key == table:
                return self._in_new_table(at, step, name)
            own, stem = target_of(key)
            if not step.makes_table and own == table and f"{name}_".startswith(f"{stem}_"):
                source = getattr(step, "source", None) or table
                made = made_by(step, self.plan, partial(self._before, at, source))
                if known := made.get(name[len(stem) + 1 :]):
                    return known.called(step.label, step.unit) if name == stem else known
        export = self.exports.get(table)
        if export and name in export.columns:
            return _declared(export.columns[name])
        return Known() if export and name == export.long else None

    def _in_new_table(self, at: int, step: Derivation, name: str) -> Known | None:
        parents: list[str] = []
        own: dict[str, Known] = {}
        match step:
            case Calendar(days=(first, last), join=joined):
                days = Known("whole", tuple(map(float, range(first, last + 1))))
                own = {"day": days.called("Study day"), "date": TIME}
                own, parents = own | {f"in_{one}": YES_NO for one in joined}, list(joined)
            case RowsOf(rows_of=parents):
                own = {"source": Known.among(parents)} if parents[1:] else {}
            case Episodes():
                own = {"episode": WHOLE, "start": Known(), "end": Known(), "ended": YES_NO}
            case Stays():
                own = dict.fromkeys(("nights", "admissions", "reports", "day"), NUMBER)
        inherited = (self._made(at, parent, name) for parent in parents)
        known = own.get(name) or next(filter(None, inherited), None)
        kept = getattr(step, "where", None) if isinstance(step, RowsOf) else None
        return known and known.where(name, kept).where(name, step.among)

    def levels(self, table: str, name: str) -> tuple[Value, ...]:
        """For a column that must have some."""
        known = self.of(table, name)
        return known.values or ((0.0, 1.0) if known.kind == "yes_no" else placeholders(name))

    def _named_arms(self, column: str) -> Iterator[str]:
        """One that is named only to be left out may be no arm of this plan at all."""
        for text in texts_in(self.plan):
            if isinstance(text, ArmName) and column == self.plan.design.arm:
                yield str(text)
            for node in ast.walk(text.tree) if isinstance(text, Expression) else ():
                match node:
                    case ast.Compare(ast.Name(name), [ast.Eq() | ast.In()], [arms]):
                        found = (one for one in ast.walk(arms) if isinstance(one, ast.Constant))
                        named = (as_text(one.value) for one in found if one.value != "")
                        yield from named if name == column else ()

    def _kept(self, column: str, arms: list[str]) -> list[str]:
        """Those that the conditions on who is in the trial do not rule out."""
        design = self.plan.design
        known = Known.among(as_spelt(arms), self.of(PATIENTS, column).info)
        exports = (self.exports.get(name or "") for name in (PATIENTS, design.allocation))
        kept = set(known.values)
        for condition in (*(one.where for one in exports if one), design.randomised):
            kept &= set(known.where(column, condition).values or kept)
        return [arm for arm, value in zip(arms, as_spelt(arms), strict=True) if value in kept]

    def _fewest_arms(self, column: str) -> int:
        plan = self.plan
        uses = [model.uses for one in plan.analyses.values() for model in one.every_model]
        several = any(one.contrasts or one.overall_alpha for one in uses)
        several |= any(one.procedure == "dunnett" for one in plan.multiplicity.values())
        several &= column == plan.design.arm and not self.of(PATIENTS, column).values
        return max(plan.when_blinded.levels.get(column, plan.when_blinded.arms), 2 + several)

    @cached_property
    def allocated(self) -> dict[str, list[str]]:
        """The arms, or each factor's levels, with the control first."""
        found = {}
        for design in self.plan.design.randomisations:
            known = self.of(PATIENTS, design.arm)
            names = known.info.shown | known.info.levels
            codes = {label: code for code, label in names.items() if label not in names}
            listed = list(map(as_text, known.values)) or sorted(set(self._named_arms(design.arm)))
            arms = list(dict.fromkeys(codes.get(one, one) for one in (design.control, *listed)))
            arms = list(dict.fromkeys([arms[0], *self._kept(design.arm, arms)]))
            lacking = self._fewest_arms(design.arm) - len(arms)
            other = "Other level" if self.plan.design.factors else "Other arm"
            others = [placeholder(other)] if lacking == 1 else placeholders(other, lacking)
            found[design.arm] = [*arms, *others]
        return found

    @property
    def lists_arms(self) -> bool:
        return all(self.of(PATIENTS, column).values for column in self.allocated)

    def visits(self, outcome: RepeatedOutcome) -> Known:
        """Where the plan lists none, two placeholders and the last or the primary visit."""
        known, cut_off = self.of(outcome.table, outcome.visit), self.plan.cut_off
        schedule = cut_off.visits.get(outcome.table) if cut_off else None
        listed = outcome.order or (as_spelt(schedule) if isinstance(schedule, dict) else [])
        known = Known.among(listed, known.info) if listed else known
        if (known := known.where(outcome.visit, outcome.where)).values:
            return known
        alike = (
            a for a in self.plan.analyses.values() if a.outcome.roles.get("visit") == outcome.visit
        )
        models = (
            m for one in alike if one.outcome.rows[0] == outcome.table for m in one.every_model
        )
        named = {getattr(model, "primary_visit", None) or "average" for model in models}
        primary = sorted(as_spelt(named - {"average"}))
        earlier = placeholders("Visit")
        if any(isinstance(one, str) for one in primary):
            return Known.among([*earlier, *primary], known.info)
        first = float(primary[0]) if primary else 3.0
        shown = {as_text(first * share / 3): one for share, one in enumerate(earlier, start=1)}
        shown |= {} if primary else {as_text(first): placeholder("Last visit")}
        times = [*map(float, shown), *primary]
        return Known.among(times, replace(known.info, shown=shown | known.info.shown))
