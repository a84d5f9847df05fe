"""Descriptive tables and figures, by their real code on stand-in tables."""

from typing import Any

from prespec.describe import flow
from prespec.describe.data import column_named
from prespec.describe.summaries import Entry
from prespec.plan.expressions.syntax import Expression
from prespec.plan.outcomes import RepeatedOutcome
from prespec.plan.report.clusters import ClusterDesign
from prespec.plan.report.contents import Address, covariate_terms, outcome_columns
from prespec.plan.report.figures import Cumulative, Distributions, Missingness, OverTime, Sankey
from prespec.plan.report.flow import Box, Count, Flow, Leave
from prespec.plan.report.monitoring import Completeness
from prespec.plan.report.tables import (
    AnyLine,
    ColumnLine,
    Descriptive,
    FormulaLine,
    Heading,
)
from prespec.report.unknown import Unknown, placeholder
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.items.describer import Describer, run
from prespec.sap.shells.known import NUMBER, TIME, Known
from prespec.sap.shells.stand_in_data import RANDOMISED
from prespec.storage.layout import PATIENTS

_OF_COUNTS = placeholder("Chi-square test, or Fisher’s exact test if an expected count is under 5")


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


def _is_open(columns: Columns, table: str, line: AnyLine) -> bool:
    """Whether the row could be of numbers or of levels."""
    if not isinstance(line, ColumnLine | FormulaLine) or line.show:
        return False
    shown = column_named(line.column) if isinstance(line, ColumnLine) else line.expr
    reduced = line.per_patient or line.per_site
    return not reduced and columns.result(line.table or table, shown).kind is None


def descriptive(describer: Describer, item: Descriptive, address: Address) -> Any:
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
    data = describer.data(item, each, describer.treatment(item))
    summary = run(item, data, address)
    for row, entry in zip(item.rows, summary["entries"], strict=True):
        heading = row if isinstance(row, Heading) else None
        table = (heading and heading.table) or item.table
        pairs = zip(heading.rows, entry["below"], strict=True) if heading else [(row, entry)]
        for line, own in pairs:
            settle(own, is_open=_is_open(describer.columns, table, line))  # type: ignore[arg-type]
    return summary


def flow_of(describer: Describer, item: Flow, address: Address) -> Any:
    return flow.follow(item, _Uncounted(describer.data(item), [], {}), address)


def clusters(describer: Describer, item: ClusterDesign, address: Address) -> Any:
    summary = run(item, describer.data(item), address)
    for row in summary["clusters"]:
        row["arms"] = [None] * len(row["arms"])
    summary["clusters"].sort(key=lambda row: row["name"])
    return summary


def course(describer: Describer, item: OverTime | Sankey, address: Address) -> Any:
    """Its times are masked, so any will do."""
    time = describer.data(item).variable(item.table, item.time)
    times = Known("number", tuple((getattr(item, "every", 0) or 1) * one for one in (1.0, 2, 3)))
    data = describer.data(item, 3, {(item.table, RANDOMISED + "s"): times})
    chosen = {"time": Expression(RANDOMISED + "s"), "where": None}
    summary = run(item.model_copy(update=chosen), data, address)
    return summary | {"time": time.label_with_unit}


def cumulative(describer: Describer, item: Cumulative, address: Address) -> Any:
    data = describer.data(item, 1, {(item.table, RANDOMISED): TIME})
    return run(item.model_copy(update={"cumulative": Expression(RANDOMISED)}), data, address)


def distributions(describer: Describer, item: Distributions, address: Address) -> Any:
    summary = run(item, describer.data(item), address)
    for one in summary["histograms"]:
        if describer.columns.of(item.table, one["column"]).kind is None:
            one["label"] += f" {placeholder('if it is a number')}"
    return summary


def gaps(describer: Describer, item: Missingness | Completeness, address: Address) -> Any:
    plan, given = describer.columns.plan, {}
    outcomes = [a.outcome for a in plan.analyses.values() if isinstance(a.outcome, RepeatedOutcome)]
    names = [*outcome_columns(plan), *(term.column for term in covariate_terms(plan))]
    names += item.missingness if isinstance(item, Missingness) else item.completeness
    for outcome in outcomes:
        given[outcome.table, outcome.visit] = describer.columns.visits(outcome)
        given[outcome.table, outcome.column] = NUMBER
        names.append(outcome.column)
    each = max((len(one.values) for one in given.values()), default=1)
    gapped = [name for name in names if name not in (plan.design.site, *plan.design.arm_columns)]
    data = describer.data([item, outcomes], each, given, gapped)
    every_visit = {
        name: one.model_copy(update={"outcome": _at_every_visit(describer.columns, one.outcome)})
        for name, one in plan.analyses.items()
    }
    data.plan = data.plan.model_copy(update={"analyses": every_visit})
    summary = run(item, data, address)
    if isinstance(item, Missingness):
        summary["patterns"] = [([], Unknown(1))] * 2
    return summary


def _at_every_visit(columns: Columns, outcome: Any) -> Any:
    if not isinstance(outcome, RepeatedOutcome):
        return outcome
    named = [one for one in columns.visits(outcome).values if isinstance(one, str)]
    return outcome.model_copy(update={"where": None, "order": named})
