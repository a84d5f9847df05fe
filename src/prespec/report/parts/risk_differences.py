"""Adverse events as a dot plot of two groups' risks, beside a forest plot of the differences."""

from dataclasses import dataclass

import numpy as np

from prespec.describe.safety.summaries import EventsSummary, TermRow
from prespec.plan.report.safety import RiskDifferences
from prespec.report import formats, plots
from prespec.report.document import Block, Figure, Paragraph
from prespec.report.item_context import ItemContext
from prespec.report.lettering import SIZE, text_width
from prespec.report.parts import safety_notes
from prespec.report.parts.adverse_events import in_points, nested
from prespec.report.parts.descriptive import chunks, group_heading
from prespec.report.sheet import INK, LINE, MUTED, RULE, WIDTH, Sheet

MOST_LINES = 28
"""With some names on two lines, this many fill a page."""
_SMALL = 7.5
_WIDEST_NAMES = 2.0
_GAP = 0.22


@dataclass(frozen=True)
class _Line:
    label: str
    indent: int
    bold: bool
    percents: tuple[float, float]
    interval: tuple[float, float, float]
    text: str


@dataclass(frozen=True)
class _Plot:
    series: tuple[plots.Series, plots.Series]
    """The group, and then the reference."""
    lines: list[_Line]
    scaled_to: list[_Line]
    """The lines of every page and comparison, which share their axes."""
    level: str

    def _key(self, sheet: Sheet) -> None:
        """The shapes tell the groups apart in print."""
        for one, marker in zip(self.series, "o^", strict=True):
            sheet.line([0.11], [sheet.y + 0.075], one.colour, marker=marker, markersize=5)
            sheet.y += sheet.text(0.22, sheet.y, one.name, width=WIDTH - 0.3)
        sheet.y += 0.06

    def _write(self, sheet: Sheet, names: float, numbers: float) -> list[float]:
        """Gives the middle of each line, from the top of the panels."""
        top, middles = sheet.y, []
        for line in self.lines:
            sheet.y += 0.06
            middles.append(sheet.y - top + LINE * _SMALL / SIZE / 2)
            x = 0.05 + 0.12 * line.indent
            sheet.text(WIDTH - numbers / 2, sheet.y, line.text, align="center", size=_SMALL)
            sheet.y += sheet.text(
                x, sheet.y, line.label, width=names - x, size=_SMALL, bold=line.bold
            )
        return middles

    def draw(self, sheet: Sheet) -> None:
        self._key(sheet)
        wanted = (text_width(one.label, _SMALL, bold=one.bold) + 0.3 for one in self.scaled_to)
        names = min(max(wanted), _WIDEST_NAMES)
        heading = f"Difference ({self.level} CI)"
        texts = (heading, *(one.text for one in self.scaled_to))
        numbers = max(text_width(text, _SMALL, bold=True) for text in texts) + 0.1
        width = (WIDTH - names - numbers - 2 * _GAP) / 2
        sheet.y += sheet.text(
            WIDTH - numbers / 2, sheet.y, heading, align="center", size=_SMALL, bold=True
        )
        sheet.line([0.03, WIDTH - 0.03], [sheet.y + 0.02] * 2)
        top = sheet.y = sheet.y + 0.02
        middles = self._write(sheet, names, numbers)
        height, sheet.y = sheet.y + 0.08 - top, top
        dots = sheet.axes(names + _GAP / 2, width, height, "Patients, %")
        sheet.y = top
        name = "Risk difference, percentage points"
        forest = sheet.axes(names + width + 1.5 * _GAP, width, height, name)
        for axes in (dots, forest):
            axes.set_ylim(height, 0)
            axes.spines["left"].set_visible(False)
            plots.set_ticks(axes.yaxis, [], [])
        most = 1.05 * max(max(one.percents) for one in self.scaled_to) or 1
        dots.set_xlim(0, min(most, 100))
        dots.hlines(middles, 0, most, colors=RULE, linewidth=0.5, zorder=1)
        for at, (one, marker) in enumerate(zip(self.series, "o^", strict=True)):
            percents = [line.percents[at] for line in self.lines]
            style = {"color": one.colour, "marker": marker, "markersize": 5.5 - at}
            dots.plot(percents, middles, linestyle="", clip_on=False, zorder=3, **style)  # type: ignore[arg-type]
        reach = np.append([one.interval for one in self.scaled_to], 0)
        forest.set_xlim(reach.min() - 0.05 * np.ptp(reach), reach.max() + 0.05 * np.ptp(reach))
        forest.axvline(0, color=MUTED, linewidth=0.7, label=plots.stated(0))
        estimates, lows, highs = np.transpose([line.interval for line in self.lines])
        forest.hlines(middles, lows, highs, colors=INK, linewidth=1.1)
        forest.scatter(estimates, middles, s=16, c=INK, marker="s", linewidths=0, zorder=3)


def _line(summary: EventsSummary, row: TermRow, depth: int, comparison: int) -> _Line:
    assert summary["reference"] is not None
    one, other = (
        100 * row["patients"][at] / summary["groups"][at]["n"]
        for at in (summary["compared"][comparison], summary["reference"])
    )
    found = row["differences"][comparison]
    interval = 100 * found["estimate"], 100 * found["low"], 100 * found["high"]
    is_wide = depth < len(summary["terms"])
    return _Line(row["label"], max(depth - 1, 0), is_wide, (one, other), interval, in_points(found))


def show_risk_differences(options: RiskDifferences, shown: ItemContext) -> list[Block]:
    """A figure for each group against the reference, on as many pages as it needs."""
    summary: EventsSummary = shown.content
    trial, reference, groups = shown.trial, summary["reference"], summary["groups"]
    if reference is None or not summary["compared"]:
        return [Paragraph(f"{shown.title}. {safety_notes.difference_note(shown)}", "note")]
    notes = [*safety_notes.term_notes(options, shown), safety_notes.difference_note(shown)]
    rows, level = list(nested(summary["all_events"])), formats.level(trial.plan.design.confidence)
    comparisons = [
        [_line(summary, row, depth, at) for row, depth in rows]
        for at in range(len(summary["compared"]))
    ]
    series = [
        plots.Series(f"{group_heading(trial, summary, group)} (N = {group['n']:,})", colour)
        for group, colour in zip(groups, trial.group_colours(groups), strict=True)
    ]
    every_line, figures = [line for lines in comparisons for line in lines], list[Block]()
    for at, lines in zip(summary["compared"], comparisons, strict=True):
        pair = " against ".join(trial.group_name(groups[one]) for one in (at, reference))
        title = shown.title + (f": {pair}" if comparisons[1:] else "")
        for page in chunks(len(lines), MOST_LINES):
            own = lines[page.start : page.stop]
            told = "; ".join(f"{line.label} {line.text}" for line in own)
            figure = Figure(
                name=shown.name,
                title=title + (" (continued)" if page.start else ""),
                alt=f"Dot and forest plot. Risk differences, {pair}: {told}.",
                draw=_Plot((series[at], series[reference]), own, every_line, level).draw,
                notes=list(notes),
            )
            figures.append(figure)
    return figures
