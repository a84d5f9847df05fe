"""Shift tables: for each group, the grades at baseline down the page and the later ones across."""

from collections.abc import Iterator

from prespec.describe.safety.summaries import ShiftBlock, ShiftSummary
from prespec.messages.wording import counted
from prespec.plan.report.safety import Shift
from prespec.report import formats
from prespec.report.document import Block, Cell, Row
from prespec.report.item_context import ItemContext
from prespec.report.parts.descriptive import group_heading, tables_of
from prespec.report.parts.safety_notes import selection_notes


def _rows(shown: ItemContext, block: ShiftBlock) -> Iterator[Row]:
    summary: ShiftSummary = shown.content
    heading = ", ".join(filter(None, [block["test"], block["visit"]]))
    indent = int(bool(heading))
    if heading:
        yield Row(heading, strong=True)
    names = summary["grades"] + ["Unknown"] * any(totals[-1] for totals in block["totals"])
    for at, group in enumerate(summary["groups"]):
        n, name = block["n"][at], group_heading(shown.trial, summary, group)
        yield Row(f"{name} (n = {n:,} of {group['n']:,})", indent=indent, strong=not heading)
        for grade, counts, total in zip(
            names, block["counts"][at], block["totals"][at], strict=False
        ):
            cells = (formats.share(count, n, of=False) for count in [*counts, total])
            yield Row(grade, *cells, indent=indent + 1)


def _conditions(options: Shift, shown: ItemContext) -> Iterator[str]:
    for name, expression in (("Baseline", options.baseline), ("After baseline", options.after)):
        if expression and (condition := shown.trial.condition(expression, options.table)):
            yield f"{name}: records where {condition}."


def show_shift(options: Shift, shown: ItemContext) -> list[Block]:
    summary: ShiftSummary = shown.content
    later = f"{options.take} grade after baseline" if options.take else "grade after baseline"
    header = [
        Row("", Cell(f"{later.capitalize()}, no. (%)", len(summary["grades"])), ""),
        Row("Grade at baseline", *summary["grades"], "Total"),
    ]
    rows = [row for block in summary["blocks"] for row in _rows(shown, block)]
    notes = [
        *selection_notes(options, shown),
        *_conditions(options, shown),
        "Percentages are of n, the group’s patients who have a grade after baseline"
        + (" at that visit." if options.visit else "."),
    ]
    if unusable := summary["unusable"]:
        needs = {"grade": True, "test": options.each, "visit": options.visit, "time": options.time}
        lacking = formats.listed([name for name, needed in needs.items() if needed], "or")
        notes.append(f"Not counted: {counted(unusable, 'later result')} with no {lacking}.")
    return tables_of(shown, [(header, rows or [Row("Nobody has a grade after baseline.")])], notes)
