"""Forest plots: of an analysis's subgroups, or of models that a plan sets side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from prespec.plan.measures import Measure
from prespec.plan.report.figures import Forest
from prespec.report import formats, margins, plots, small_samples
from prespec.report.document import Block, Figure, Paragraph
from prespec.report.effects import TESTS, Results, is_ok
from prespec.report.formats import NO_BREAK
from prespec.report.item_context import WITHHELD, ItemContext
from prespec.report.lettering import SIZE, text_width
from prespec.report.parts.outcomes import reference_note
from prespec.report.sheet import INK, LINE, MUTED, WIDTH, Sheet
from prespec.storage.results import Row

_SMALL = 8.0
_LEAST_PLOT = 1.5
_LEAST_NAMES = 0.8


@dataclass(frozen=True)
class ForestLine:
    """A line of a forest plot: text to the left and right, and perhaps an interval."""

    label: str
    left: Sequence[str] = ()
    right: Sequence[str] = ()
    interval: Sequence[float | None] = (None, None, None)
    """The estimate and its limits."""
    colour: str = INK
    indent: bool = False
    bold: bool = False


@dataclass(frozen=True)
class ForestPlot:
    header: ForestLine
    axis: str
    ratio: bool
    lines: list[ForestLine] = field(default_factory=list)
    null: float = 0.0
    """The value of no effect, for a measure that is not a ratio."""
    margins: set[float] = field(default_factory=set)

    @property
    def margin_note(self) -> str:
        several = "s are the margins" if len(self.margins) > 1 else " is the margin"
        return f"The dashed line{several}." if self.margins else ""

    def _widths(self, side: str) -> list[float]:
        widths = []
        for at, name in enumerate(getattr(self.header, side)):
            cells = [cell for line in self.lines for cell in getattr(line, side)[at : at + 1]]
            words = max(text_width(word, _SMALL, bold=True) for word in name.split() or [""])
            widths.append(max([min(words, 1.15), *(text_width(c, _SMALL) for c in cells)]) + 0.12)
        return widths

    @property
    def _spare(self) -> float:
        """The room that the lines' names share with the plot."""
        return WIDTH - 0.1 - sum(self._widths("left")) - sum(self._widths("right"))

    @property
    def is_crowded(self) -> bool:
        """Whether the name of a line with numbers beside it would have to wrap."""
        names = (text_width(line.label, _SMALL) + 0.2 for line in self.lines if line.left)
        return max(names, default=0) > max(self._spare - _LEAST_PLOT - 0.2, _LEAST_NAMES)

    def draw(self, sheet: Sheet) -> None:
        left, right, spare = self._widths("left"), self._widths("right"), self._spare
        wanted = max(text_width(line.label, _SMALL, bold=line.bold) + 0.2 for line in self.lines)
        words = (word for line in self.lines for word in line.label.split())
        # The plot narrows sooner than a word is broken.
        unbroken = min(max((text_width(w, _SMALL) for w in words), default=0) + 0.2, spare - 1.2)
        labels = max(min(wanted, spare - _LEAST_PLOT - 0.2), unbroken, _LEAST_NAMES)
        start, width = 0.15 + labels + sum(left), spare - labels - 0.2
        edges = np.cumsum([0.05 + labels, *left, width + 0.2, *right])
        cells = [*zip(edges, left, strict=False), *zip(edges[len(left) + 1 :], right, strict=False)]

        def write(line: ForestLine, bold: bool) -> float:
            x = 0.05 + 0.12 * line.indent
            # A heading may run on over the empty cells beside it.
            room = labels if line.left or line.interval[0] is not None else labels + sum(left)
            tall = [sheet.text(x, sheet.y, line.label, width=room - x, size=_SMALL, bold=line.bold)]
            texts = [*line.left, *[""] * (len(left) - len(line.left)), *line.right]
            for text, (edge, room) in zip(texts, cells, strict=False):
                style = {"width": room - 0.08, "align": "center", "size": _SMALL, "bold": bold}
                tall.append(sheet.text(edge + room / 2, sheet.y, text, **style))  # type: ignore[arg-type]
            return max(tall)

        sheet.y += write(self.header, True) + 0.04
        sheet.line([0.03, WIDTH - 0.03], [sheet.y] * 2)
        top, middles = sheet.y, []
        for line in self.lines:
            sheet.y += 0.03 if line.indent else 0.07
            middles.append(sheet.y - top + LINE * _SMALL / SIZE / 2)
            sheet.y += write(line, False)
        height, sheet.y = sheet.y + 0.08 - top, top
        axes = sheet.axes(start, width, height)
        room = min(3.4, 2 * (WIDTH - start - width / 2) - 0.1)
        sheet.y += sheet.text(start + width / 2, sheet.y, self.axis, width=room, align="center")
        values = np.array(
            [(plots.logs if self.ratio else plots.floats)(one.interval) for one in self.lines]
        )
        marks = (plots.logs if self.ratio else plots.floats)(sorted(self.margins))
        if self.ratio:
            low, high = plots.ratio_limits(values.ravel())
            low, high = min([low, *(marks - 0.05)]), max([high, *(marks + 0.05)])
            plots.ratio_ticks(axes.xaxis, low, high, int(width / 0.24))
        else:
            seen = np.append(values[np.isfinite(values)], [self.null, *marks])
            margin = 0.05 * (np.ptp(seen) or 1)
            low, high = seen.min() - margin, seen.max() + margin
        axes.set(xlim=(low, high), ylim=(height, 0))
        axes.spines["left"].set_visible(False)
        plots.set_ticks(axes.yaxis, [], [])
        null = plots.stated(1 if self.ratio else self.null)
        axes.axvline(0 if self.ratio else self.null, color=MUTED, linewidth=0.7, label=null)
        for position, label in zip(marks, map(plots.stated, sorted(self.margins)), strict=True):
            axes.axvline(position, color=INK, linewidth=0.9, linestyle=plots.DASHED, label=label)
        colours = [line.colour for line in self.lines]
        ends = np.clip(values, low, high)
        axes.hlines(middles, ends[:, 1], ends[:, 2], colors=colours, linewidth=1.2)
        axes.scatter(values[:, 0], middles, s=20, c=colours, marker="s", linewidths=0, zorder=3)
        for column, beyond, marker in ((1, values[:, 1] < low, "<"), (2, values[:, 2] > high, ">")):
            for at in np.flatnonzero(beyond):
                point = ends[at, column], middles[at]
                axes.plot(*point, marker=marker, markersize=4, color=colours[at], clip_on=False)


def interval_of(results: Results, row: Row) -> list[float | None]:
    scale = 100 if results.in_points(results.measure(row)) else 1
    values = row.get("estimate"), row.get("ci_low"), row.get("ci_high")
    return [scale * value if is_ok(row) and value is not None else None for value in values]


def effect_header(results: Results, models: list[str]) -> str:
    name = formats.opening(results.options(models[0]).measure.name)
    return f"{name} ({results.interval_name(models, NO_BREAK)})"


def forest_of(results: Results, measure: Measure, header: ForestLine) -> ForestPlot:
    name, ratio = formats.opening(results.measure_name(measure)), measure.scale == "log"
    return ForestPlot(header, name + " (log scale)" * ratio, ratio, null=measure.null or 0.0)


def show_forest(options: Forest, shown: ItemContext) -> list[Block]:
    """One plot for each measure, since different measures share no axis."""
    trial, forests, blocks = shown.trial, dict[str, ForestPlot](), list[Block]()
    last, names, notes = dict[str, str](), dict[str, str](), dict[str, list[str]]()
    for entry in options.forest:
        name, _, model = entry.partition(".")
        results = Results(trial, name)
        model = model or results.plan.main_model
        rows = [row for row in results.main_rows(model) if row["measure"] not in TESTS]
        rows = [row for row in rows if results.measure(row).null is not None]
        if trial.withholds_analysis(name) or not rows:
            why = WITHHELD.lower() if rows else "it gives no overall effect to draw"
            blocks.append(
                Paragraph(f"{results.label}, {results.model_phrase(model)}: {why}.", "note")
            )
            continue
        measure = results.measure(rows[0])
        scale = results.measure_name(measure)
        effect = effect_header(results, [model])
        tested = ["P value"] * (results.options(model).uses.prior is None)
        header = ForestLine("Analysis", ["No."], [effect, *tested], bold=True)
        lines = forests.setdefault(scale + effect, forest_of(results, measure, header)).lines
        if results.options(model).margin_measure == measure:
            forests[scale + effect].margins.update(margins.values_of(results, model))
        if last.get(scale + effect) != name:
            lines.append(ForestLine(results.label, bold=True))
        last[scale + effect], names[scale + effect] = name, scale
        # With more arms, each line names its own.
        told = reference_note(results) if len(results.trial.arms) == 2 else ""
        told = f"{results.label}: {told}" if told and results.plan.factor else told
        notes.setdefault(scale + effect, []).append(told)
        for row in rows:
            parts = results.model_name(model), results.when(row), results.contrast(row)
            label = "; ".join(filter(None, parts))
            left = [f"{row['n']:,}" if row.get("n") else ""]
            right = [results.effect(row), results.p_value(row)]
            for test in margins.tests_of(results, model):
                if test["contrast"] == row["contrast"]:
                    told = margins.verdict(results, test)
                    notes[scale + effect].append(f"{results.label}, {label}: {told}.")
            if small := small_samples.statement(results, row):
                notes[scale + effect].append(f"{results.label}, {label}: {small}.")
            colour = results.trial.arm_colour(row["arm"]) if row.get("arm") else INK
            lines.append(ForestLine(label, left, right, interval_of(results, row), colour, True))
    figures = [
        Figure(
            name=shown.name,
            title=shown.title + (f": {names[key]}" if len(forests) > 1 else ""),
            alt=describe_forest(forest),
            draw=forest.draw,
            notes=[*notes[key], forest.margin_note],
        )
        for key, forest in forests.items()
    ]
    return [*figures, *blocks]


def describe_forest(forest: ForestPlot) -> str:
    told = (" ".join(filter(None, [line.label, *line.right[:1]])) for line in forest.lines)
    return f"Forest plot. {forest.axis}. {'; '.join(told)}."
