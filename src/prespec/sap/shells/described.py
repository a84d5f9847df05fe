"""The content of each of the plan's own tables and figures, with no data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pkgutil import resolve_name
from typing import Any

import numpy as np

from prespec.describe import flow
from prespec.describe.data import column_named, level_labels
from prespec.describe.due import describe_cut_off
from prespec.describe.factors import describe_factors
from prespec.describe.resources import Amount, Component, Resource
from prespec.describe.safety.records import Records
from prespec.describe.safety.summaries import ListedLine, ShiftBlock, TermRow
from prespec.describe.summaries import Column, Entry, Period, SiteRecruitment, Summaries
from prespec.plan.derivations.economics import CostOf
from prespec.plan.expressions.syntax import Expression
from prespec.plan.outcomes import RepeatedOutcome
from prespec.plan.report.base import Item
from prespec.plan.report.clusters import ClusterDesign
from prespec.plan.report.contents import Address, covariate_terms, outcome_columns
from prespec.plan.report.criteria import Criteria
from prespec.plan.report.figures import Cumulative, Distributions, Missingness, OverTime, Sankey
from prespec.plan.report.flow import Box, Count, Flow, Leave
from prespec.plan.report.monitoring import Completeness, Recruitment
from prespec.plan.report.safety import AdverseEvents, Listing, RiskDifferences, Shift
from prespec.plan.report.tables import (
    AnyLine,
    ColumnLine,
    Descriptive,
    FormulaLine,
    Heading,
    ResourceUse,
)
from prespec.report.unknown import Unknown, placeholder
from prespec.sap.shells.columns import Columns, placeholders
from prespec.sap.shells.known import NUMBER, TIME, Known, series_of
from prespec.sap.shells.masking import Stated, masked
from prespec.sap.shells.stand_in_data import RANDOMISED, StandInData, patients_columns, tables_for
from prespec.storage.datasets import as_text
from prespec.storage.layout import PATIENTS

_STATED = {"reference", "compared", "digits", "patterns"}
_AMISS = {"not_randomised", "outside", "undecided", "hidden", "late", "switched"}
"""Counts that bring a footnote only where some data call for it."""
_OF_COUNTS = placeholder("Chi-square test, or Fisher’s exact test if an expected count is under 5")


class _UnknownDate(str):
    __slots__ = ()

    def __format__(self, spec: str) -> str:
        return placeholder("date")


class _Uncounted(flow.Line):
    """Nobody leaves, so that every box has someone for each of its lines."""

    def _chosen(self, step: Count) -> flow.Rows:
        tables = step.table or list(self.rows) or [PATIENTS]
        return {table: self._candidates(table) for table in tables}

    def _total(self, rows: flow.Rows, expression: Expression | None) -> int:
        return int(any(mask.any() for mask in rows.values()))

    def box(self, step: Box) -> None:
        self.remaining = None
        super().box(step)

    def leave(self, step: Leave) -> None:
        rows, self.remaining = self.rows, 1
        super().leave(step)
        self.rows = rows
        self.boxes[-1]["n"] = len(self.boxes[-1]["details"]) + 1
        self.boxes[-1].pop("clusters", None)


@dataclass
class Describer:
    columns: Columns
    seed: int

    @cached_property
    def _theirs(self) -> set[str]:
        return patients_columns(self.columns.plan)

    def _data(
        self,
        parts: object,
        each: int = 2,
        given: dict[tuple[str, str], Known] | None = None,
        gaps: list[str] | None = None,
    ) -> StandInData:
        """`given` columns take their values in turn, within each patient's rows."""
        made = tables_for(self.columns, parts, self._theirs, self.seed, each)
        for (name, column), known in (given or {}).items():
            table = made[name]
            turns = np.arange(table.size) % max(len(known.values), 1)
            values = series_of(known.values).iloc[turns] if known.values else None
            table.put(column, table.drawn(column, known) if values is None else values, known.info)
        return StandInData(self.columns, made, gaps or ())

    @staticmethod
    def _run(item: Item, data: StandInData, address: Address) -> Any:
        if where := getattr(item, "where", None):
            data.turns[where] = 1
        return resolve_name(str(item.runs))(item, data, address)

    def content(self, item: Item, address: Address) -> Any:
        content = masked(DESCRIBERS[type(item)](self, item, address), _STATED)
        if isinstance(content, dict):
            for part in (content, content.get("rate") or {}):
                part |= dict.fromkeys(_AMISS & part.keys(), 0)
        return content

    def _is_open(self, table: str, line: AnyLine) -> bool:
        """Whether the row could be of numbers or of levels."""
        if not isinstance(line, ColumnLine | FormulaLine) or line.show:
            return False
        shown = column_named(line.column) if isinstance(line, ColumnLine) else line.expr
        reduced = line.per_patient or line.per_site
        return not reduced and self.columns.result(line.table or table, shown).kind is None

    def descriptive(self, item: Descriptive, address: Address) -> Any:
        def compares_rows(line: AnyLine) -> bool:
            asked = item.test or item.difference or line.test or line.difference
            return bool(asked) and not getattr(line, "per_patient", None)

        def settle(entry: Entry, *, is_open: bool) -> None:
            if is_open and entry["kind"] == "numbers":
                entry["kind"] = "unstated"
            if entry.get("test"):
                by_counts = entry["kind"] not in ("numbers", "unstated")
                own = placeholder("the test that suits it") if is_open else entry["test"]
                entry["test"] = _OF_COUNTS if by_counts else own
            for below in entry.get("below", ()):
                settle(below, is_open=is_open)

        each = 1 if any(map(compares_rows, item.lines)) else 2
        data = self._data(item, each, self._treatment(item))
        summary = self._run(item, data, address)
        for row, entry in zip(item.rows, summary["entries"], strict=True):
            heading = row if isinstance(row, Heading) else None
            table = (heading and heading.table) or item.table
            pairs = zip(heading.rows, entry["below"], strict=True) if heading else [(row, entry)]
            for line, own in pairs:
                settle(own, is_open=self._is_open(table, line))  # type: ignore[arg-type]
        return summary

    def _treatment(self, item: Any) -> dict[tuple[str, str], Known]:
        """Everyone has their own arm's treatment."""
        design = self.columns.plan.design
        if item.treatment in (None, design.arm):
            return {}
        arms = self._data([]).table(PATIENTS).column(design.arm)
        in_turn = tuple(arms.iloc[: arms.nunique()])
        return {(PATIENTS, item.treatment): Known("category", in_turn)}

    def flow(self, item: Flow, address: Address) -> Any:
        return flow.follow(item, _Uncounted(self._data(item), [], {}), address)

    def clusters(self, item: ClusterDesign, address: Address) -> Any:
        summary = self._run(item, self._data(item), address)
        for row in summary["clusters"]:
            row["arms"] = [None] * len(row["arms"])
        summary["clusters"].sort(key=lambda row: row["name"])
        return summary

    def course(self, item: OverTime | Sankey, address: Address) -> Any:
        """Its times are masked, so any will do."""
        time = self._data(item).variable(item.table, item.time)
        times = Known(
            "number", tuple((getattr(item, "every", 0) or 1) * one for one in (1.0, 2, 3))
        )
        data = self._data(item, 3, {(item.table, RANDOMISED + "s"): times})
        chosen = {"time": Expression(RANDOMISED + "s"), "where": None}
        summary = self._run(item.model_copy(update=chosen), data, address)
        return summary | {"time": time.label_with_unit}

    def cumulative(self, item: Cumulative, address: Address) -> Any:
        data = self._data(item, 1, {(item.table, RANDOMISED): TIME})
        return self._run(
            item.model_copy(update={"cumulative": Expression(RANDOMISED)}), data, address
        )

    def distributions(self, item: Distributions, address: Address) -> Any:
        summary = self._run(item, self._data(item), address)
        for one in summary["histograms"]:
            if self.columns.of(item.table, one["column"]).kind is None:
                one["label"] += f" {placeholder('if it is a number')}"
        return summary

    def gaps(self, item: Missingness | Completeness, address: Address) -> Any:
        plan, given = self.columns.plan, {}
        outcomes = [
            a.outcome for a in plan.analyses.values() if isinstance(a.outcome, RepeatedOutcome)
        ]
        names = [*outcome_columns(plan), *(term.column for term in covariate_terms(plan))]
        names += item.missingness if isinstance(item, Missingness) else item.completeness
        for outcome in outcomes:
            given[outcome.table, outcome.visit] = self.columns.visits(outcome)
            given[outcome.table, outcome.column] = NUMBER
            names.append(outcome.column)
        each = max((len(one.values) for one in given.values()), default=1)
        gapped = [
            name for name in names if name not in (plan.design.site, *plan.design.arm_columns)
        ]
        data = self._data([item, outcomes], each, given, gapped)
        every_visit = {
            name: one.model_copy(update={"outcome": self._at_every_visit(one.outcome)})
            for name, one in plan.analyses.items()
        }
        data.plan = data.plan.model_copy(update={"analyses": every_visit})
        summary = self._run(item, data, address)
        if isinstance(item, Missingness):
            summary["patterns"] = [([], Unknown(1))] * 2
        return summary

    def _at_every_visit(self, outcome: Any) -> Any:
        if not isinstance(outcome, RepeatedOutcome):
            return outcome
        named = [one for one in self.columns.visits(outcome).values if isinstance(one, str)]
        return outcome.model_copy(update={"where": None, "order": named})

    def events(self, item: AdverseEvents | RiskDifferences, address: Address) -> Any:
        def by_name(row: TermRow) -> None:
            row["below"].sort(key=lambda one: one["label"])
            for below in row["below"]:
                by_name(below)

        changes: dict[str, Any] = {"where": None, "at_least": None}
        given = self._treatment(item)
        if isinstance(item, AdverseEvents) and item.worst and item.grades:
            info = self.columns.result(item.table, item.worst).info
            given[item.table, "stand_in_grade"] = Known("category", tuple(item.grades), info)
            changes["worst"] = Expression("stand_in_grade")
        theirs = item.model_copy(update={"table": PATIENTS, "where": None}).by
        data = self._data([item, theirs], 2, given)
        summary = self._run(item.model_copy(update=changes), data, address)
        by_name(summary["all_events"])
        for row in _terms(summary["all_events"]):
            if "worst" in row:
                row["worst"] = [[1] * len(one) for one in row["worst"][:-1]] + row["worst"][-1:]
        return summary

    def shift(self, item: Shift, address: Address) -> Any:
        data = self._data(item, 1, self._treatment(item))
        records = Records(data, item.model_copy(update={"where": None}), overall=item.overall)

        def labels(expression: Expression | None) -> list[str]:
            return data.factor(item.table, expression).labels if expression else [""]

        groups, ones = len(records.sizes), [1] * len(item.grades)
        counts = [[ones] * len(ones) + [[0] * len(ones)]] * groups
        blocks = [
            ShiftBlock(
                test=t, visit=v, counts=counts, totals=[[*ones, 0]] * groups, n=records.sizes
            )
            for t, v in product(labels(item.each), labels(item.visit))
        ]
        grades = records.grade_names(item.shift, item.grades)
        return {**records.summary(), "grades": grades, "blocks": blocks, "unusable": 0}

    def listing(self, item: Listing, address: Address) -> Any:
        summary = self._run(item, self._data(item, 1, self._treatment(item)), address)
        values: list[str | None] = [placeholder("value")] * len(item.listing)
        groups = range(len(summary["groups"]))
        lines = [ListedLine(group=Stated(at), patient=1, values=values) for at in groups]
        return summary | {"lines": lines}

    def criteria(self, item: Criteria, address: Address) -> Any:
        limits = ((one.at_least, one.at_most) for one in item.criteria)
        return [{"value": 1.0, "met": None if two == (None, None) else True} for two in limits]

    def recruitment(self, item: Recruitment, address: Address) -> Any:
        plan, date = self.columns.plan, placeholder("date")
        listed = self.columns.levels(PATIENTS, plan.design.site) if plan.design.site else ()
        names = level_labels(self.columns.of(PATIENTS, plan.design.site or "").info)
        target = 1.0 if item.target else None
        periods = [Period(label=one, n=1, total=1, target=target) for one in placeholders("Period")]
        sites = [
            SiteRecruitment(
                label=names.get(site, site), n=1, first=date, last=date, per_month=1, target=None
            )
            for site in item.site_targets or map(as_text, listed)
        ]
        summary = {"dates": ["2000-01-01"], "totals": [1], "undated": 0, "periods": periods}
        as_of = plan.cut_off.date if plan.cut_off else _UnknownDate("2001-01-01")
        for site, stated in zip(sites, item.site_targets.values(), strict=False):
            site["target"] = Stated(stated)  # type: ignore[typeddict-item]
        return summary | {"as_of": as_of, "sites": sites}

    def resources(self, item: ResourceUse, address: Address) -> Any:
        plan, data = self.columns.plan, self._data(item)
        arms = data.factor(PATIENTS, column_named(plan.design.arm)).keys
        amounts = {arm: Amount(n=1, mean=1.0, sd=1.0) for arm in arms}
        unit, source = placeholder("unit"), placeholder("source")

        def component(name: str) -> Component:
            step = plan.derive[name]
            assert isinstance(step, CostOf)
            used = step.cost_of if isinstance(step.cost_of, dict) else placeholders("Resource")
            return Component(
                label=data.variable(PATIENTS, column_named(name)).label,
                currency=getattr(plan.economics, "currency", None) or placeholder("currency"),
                price_year=getattr(plan.economics, "price_year", None) or placeholder("year"),
                cost=amounts,
                resources=[
                    Resource(name=one, unit=unit, unit_cost=1.5, source=source, use=amounts)
                    for one in used
                ],
            )

        return list(map(component, item.resource_use))

    def _wordings(self) -> Iterator[tuple[str, Known]]:
        plan = self.columns.plan
        for name in plan.named_columns:
            yield name, self.columns.of(PATIENTS, name)
        for outcome in (one.outcome for one in plan.analyses.values()):
            for name in outcome.roles.values() if outcome.rows[0] != PATIENTS else ():
                yield f"{outcome.rows[0]}.{name}", self.columns.of(outcome.rows[0], name)
            if isinstance(outcome, RepeatedOutcome):
                yield f"{outcome.table}.{outcome.visit}", self.columns.visits(outcome)

    def summaries(self) -> Summaries:
        """All but the items."""
        plan, data = self.columns.plan, self._data("outcomes")
        arm = data.factor(PATIENTS, column_named(plan.design.arm))

        def sizes(rows: Any) -> dict[str, int]:
            return {key: int(np.sum(arm.rows(key) & rows)) for key in arm.keys}

        summaries = Summaries(
            format_version=0,
            arms=sizes(data.randomised),
            sites=1 if plan.design.site else None,
            populations={name: sizes(data.population(name)) for name in plan.populations},
            columns={
                key: Column(label=one.info.label, unit=one.info.unit, levels=level_labels(one.info))
                for key, one in self._wordings()
            },
            items={},
        )
        if plan.design.factors:
            summaries["factors"] = describe_factors(data)
        if plan.cut_off:
            summaries["cut_off"] = describe_cut_off(data) | {"at_randomisation": []}
        found: Summaries = masked(summaries)
        return found


def _terms(row: TermRow) -> Iterator[TermRow]:
    yield row
    for below in row["below"]:
        yield from _terms(below)


DESCRIBERS: dict[type[Item], Callable[[Describer, Any, Address], Any]] = {
    Descriptive: Describer.descriptive,
    Flow: Describer.flow,
    ClusterDesign: Describer.clusters,
    OverTime: Describer.course,
    Sankey: Describer.course,
    Cumulative: Describer.cumulative,
    Distributions: Describer.distributions,
    Missingness: Describer.gaps,
    Completeness: Describer.gaps,
    AdverseEvents: Describer.events,
    RiskDifferences: Describer.events,
    Shift: Describer.shift,
    Listing: Describer.listing,
    Criteria: Describer.criteria,
    Recruitment: Describer.recruitment,
    ResourceUse: Describer.resources,
}
"""For each kind of item that reads data."""
