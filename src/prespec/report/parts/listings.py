"""Listings, which alone in a report have a line for a single patient."""

from prespec.describe.safety.summaries import ListingSummary
from prespec.messages.wording import counted
from prespec.plan.report.safety import Listing
from prespec.report.document import Block, Row, Table
from prespec.report.formats import DASH
from prespec.report.item_context import ItemContext
from prespec.report.parts.descriptive import group_heading
from prespec.report.parts.safety_notes import selection_notes
from prespec.storage.free_text import WITHHELD


def show_listing(options: Listing, shown: ItemContext) -> list[Block]:
    summary: ListingSummary = shown.content
    trial, lines = shown.trial, summary["lines"]
    numbered = trial.plan.design.id not in options.listing
    rows, indent = list[Row](), int(bool(summary["by"]))
    for at, group in enumerate(summary["groups"]):
        own = [
            [str(line["patient"])] * numbered + [value or DASH for value in line["values"]]
            for line in lines
            if line["group"] == at
        ]
        rows += [Row(group_heading(trial, summary, group), strong=True)] * indent
        rows += [Row(*cells, indent=indent) for cells in own or [["No records"]]]
    records = counted(trial.from_data(len(lines)), "record")
    notes = [
        f"{records} of {counted(summary['patients'], 'patient')}.",
        *selection_notes(options, shown),
    ]
    if numbered and lines:
        notes.append("Patients are numbered for this listing alone.")
    if any(None in line["values"] for line in lines):
        notes.append("A dash is a missing value.")
    columns = enumerate(options.listing)
    if hidden := [c for at, c in columns if any(one["values"][at] == WITHHELD for one in lines)]:
        notes.append(
            "Free text can identify a patient, and is withheld. To print it, add "
            f"{', '.join(hidden)} to the plan's report.free_text."
        )
    header = Row(*["Patient"] * numbered, *summary["columns"])
    table = Table(
        name=shown.name,
        title=shown.title,
        header=[header],
        rows=rows,
        notes=notes,
        text_columns=len(header.cells),
    )
    return [table]
