"""Adverse events, shifts and listings."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from prespec.describe.safety.records import Records
from prespec.describe.safety.summaries import ShiftBlock, TermRow
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.contents import Address
from prespec.plan.report.safety import AdverseEvents, Listing, RiskDifferences, Shift
from prespec.report.unknown import placeholder
from prespec.sap.shells.items.describer import Describer, run
from prespec.sap.shells.known import Known
from prespec.sap.shells.masking import Stated
from prespec.storage.layout import PATIENTS


def events(describer: Describer, item: AdverseEvents | RiskDifferences, address: Address) -> Any:
    def by_name(row: TermRow) -> None:
        row["below"].sort(key=lambda one: one["label"])
        for below in row["below"]:
            by_name(below)

    changes: dict[str, Any] = {"where": None, "at_least": None}
    given = describer.treatment(item)
    if isinstance(item, AdverseEvents) and item.worst and item.grades:
        info = describer.columns.result(item.table, item.worst).info
        given[item.table, "stand_in_grade"] = Known("category", tuple(item.grades), info)
        changes["worst"] = Expression("stand_in_grade")
    theirs = item.model_copy(update={"table": PATIENTS, "where": None}).by
    data = describer.data([item, theirs], 2, given)
    summary = run(item.model_copy(update=changes), data, address)
    by_name(summary["all_events"])
    for row in _terms(summary["all_events"]):
        if "worst" in row:
            row["worst"] = [[1] * len(one) for one in row["worst"][:-1]] + row["worst"][-1:]
    return summary


def shift(describer: Describer, item: Shift, address: Address) -> Any:
    data = describer.data(item, 1, describer.treatment(item))
    records = Records(data, item.model_copy(update={"where": None}), overall=item.overall)

    def labels(expression: Expression | None) -> list[str]:
        return data.factor(item.table, expression).labels if expression else [""]

    groups, ones = len(records.sizes), [1] * len(item.grades)
    counts = [[ones] * len(ones) + [[0] * len(ones)]] * groups
    blocks = [
        ShiftBlock(test=t, visit=v, counts=counts, totals=[[*ones, 0]] * groups, n=records.sizes)
        for t, v in product(labels(item.each), labels(item.visit))
    ]
    grades = records.grade_names(item.shift, item.grades)
    return {**records.summary(), "grades": grades, "blocks": blocks, "unusable": 0}


def listing(describer: Describer, item: Listing, address: Address) -> Any:
    summary = run(item, describer.data(item, 1, describer.treatment(item)), address)
    values: list[str | None] = [placeholder("value")] * len(item.listing)
    groups = range(len(summary["groups"]))
    lines = [{"group": Stated(at), "patient": 1, "values": values} for at in groups]
    return summary | {"lines": lines}


def _terms(row: TermRow) -> Iterator[TermRow]:
    yield row
    for below in row["below"]:
        yield from _terms(below)
