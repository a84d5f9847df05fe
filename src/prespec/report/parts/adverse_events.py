"""A table of adverse events, with each term under its class."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from prespec.describe.safety.summaries import EventsSummary, TermRow
from prespec.describe.summaries import Difference
from prespec.plan.report.safety import AdverseEvents
from prespec.report import formats
from prespec.report.document import Block, Cell, Row
from prespec.report.formats import fixed
from prespec.report.item_context import ItemContext
from prespec.report.parts import safety_notes
from prespec.report.parts.descriptive import chunks, group_heading, tables_of

MOST_COLUMNS = 9
"""Of numbers, on one page. An interval takes the room of two."""


@dataclass
class _Line:
    """A printed row, with the cells of each group."""

    label: str
    indent: int
    groups: list[list[str]]
    differences: list[str] = field(default_factory=list)
    strong: bool = False


def nested(row: TermRow, depth: int = 0) -> Iterator[tuple[TermRow, int]]:
    """The row of every event at depth 0, its classes at 1, and so on."""
    yield row, depth
    for below in row["below"]:
        yield from nested(below, depth + 1)


def in_points(difference: Difference) -> str:
    values = [100 * difference["estimate"], 100 * difference["low"], 100 * difference["high"]]
    digits = formats.digits_to_part(values[1], values[2], 1)
    return "{} ({} to {})".format(*(fixed(value, digits) for value in values))


class _Layout:
    def __init__(self, options: AdverseEvents, shown: ItemContext) -> None:
        self.options, self.trial = options, shown.trial
        self.summary: EventsSummary = shown.content
        self.groups = self.summary["groups"]
        self.measures = ["Patients\nno. (%)", *["Events\nno."] * options.count_events]
        # Time until a first event differs by row, so no header can give it.
        self.years_by_row = bool(options.rate and options.rate.onset)
        self.measures += ["At risk\nPY"] * self.years_by_row
        if rate := options.rate:
            per = "PY" if rate.per == 1 else f"{rate.per:,}\u00a0PY"
            self.measures.append(f"{'Patients' if rate.onset else 'Events'}\nper {per}")
        rows = list(nested(self.summary["all_events"]))
        rates = [one for row, _ in rows for one in row.get("rates", []) if one]
        # The smallest rate keeps two figures, so that none is rounded to nothing.
        self.rate_digits = max(1, formats.digits_for(2.5 * min(rates, default=1)))
        self.lines = [line for row, depth in rows for line in self._lines(row, depth)]

    def _shares(self, counts: list[int]) -> list[list[str]]:
        pairs = zip(counts, self.groups, strict=True)
        return [[formats.share(count, group["n"], of=False)] for count, group in pairs]

    def _lines(self, row: TermRow, depth: int) -> Iterator[_Line]:
        cells, indent = self._shares(row["patients"]), max(depth - 1, 0)
        for at, own in enumerate(cells):
            own += [fixed(row["events"][at])] * self.options.count_events
            own += [formats.brief(row["years"][at])] if self.years_by_row else []
            own += [fixed(row["rates"][at], self.rate_digits)] if "rates" in row else []
        differences = list(map(in_points, row.get("differences", [])))
        is_wide = depth < len(self.summary["terms"])
        yield _Line(row["label"], indent, cells, differences, strong=is_wide)
        if "worst" in row:
            names = [*self.summary["grades"], "unknown"]
            for at, (name, counts) in enumerate(zip(names, row["worst"], strict=True)):
                # The first row names every grade; below it, one that nobody had is only length.
                if any(counts) or (not depth and at < len(names) - 1):
                    yield _Line(f"Worst grade: {name}", indent + 1, self._shares(counts))

    def _size(self, at: int) -> str:
        size = f"N = {self.groups[at]['n']:,}"
        if (rate := self.summary["rate"]) and not self.years_by_row:
            size += f"; {formats.brief(rate['years'][at])} patient-years"
        return f"({size})"

    def _piece(self, chosen: range, compared: range) -> tuple[list[Row], list[Row]]:
        width = len(self.measures)
        names = [group_heading(self.trial, self.summary, self.groups[at]) for at in chosen]
        over = [Cell(f"{n}\n{self._size(at)}", width) for n, at in zip(names, chosen, strict=True)]
        level = formats.level(self.trial.plan.design.confidence)
        over += [Cell(f"Risk difference\n({level} CI)", len(compared))] if compared else []
        against = (self.groups[self.summary["compared"][at]] for at in compared)
        under = [*self.measures * len(chosen), *map(self.trial.group_name, against)]
        header = [Row("", *over), Row(" / ".join(self.summary["terms"]) or "Event", *under)]
        rows = []
        for line in self.lines:
            cells = [cell for at in chosen for cell in [*line.groups[at], *[""] * width][:width]]
            cells += [line.differences[at] if line.differences else "" for at in compared]
            if any(cells):
                rows.append(Row(line.label, *cells, indent=line.indent, strong=line.strong))
        return header, rows

    def pieces(self) -> list[tuple[list[Row], list[Row]]]:
        """The differences stand beside the groups if all fit one page, and else follow them."""
        groups, compared, none = len(self.groups), len(self.summary["compared"]), range(0)
        if groups * len(self.measures) + 2 * compared <= MOST_COLUMNS:
            return [self._piece(range(groups), range(compared))]
        counts = chunks(groups, MOST_COLUMNS // len(self.measures))
        differences = chunks(compared, MOST_COLUMNS // 2) if compared else []
        return [
            *(self._piece(chosen, none) for chosen in counts),
            *(self._piece(none, chosen) for chosen in differences),
        ]


def show_adverse_events(options: AdverseEvents, shown: ItemContext) -> list[Block]:
    summary: EventsSummary = shown.content
    notes = list(safety_notes.term_notes(options, shown))
    if options.worst:
        notes += safety_notes.severity_notes(options, summary)
    if options.rate and summary["rate"]:
        notes += safety_notes.rate_notes(options.rate, summary["rate"])
    if options.difference:
        notes.append(safety_notes.difference_note(shown))
    return tables_of(shown, _Layout(options, shown).pieces(), notes)
