"""Whole columns at a glance: their distributions and their gaps."""

from functools import partial

from prespec.describe.summaries import DistributionsSummary, Gaps, Histogram, MissingnessSummary
from prespec.messages.wording import counted
from prespec.plan.report.figures import Distributions, Missingness
from prespec.report import formats, plots
from prespec.report.document import Block, Figure, Paragraph, Row, Table
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.lettering import text_width, wrap
from prespec.report.parts.courses import series_of
from prespec.report.plots import Series
from prespec.report.sheet import INK, LINE, RULE, WIDTH, Sheet
from prespec.report.trial import Trial
from prespec.storage.layout import PATIENTS

_MOST_PANELS = 12
_MOST_GAPS = 35
_IN_POPULATION = "Among the patients in whom this outcome is analysed."
Knots = dict[str, list[float]]


def _knots(trial: Trial) -> tuple[Knots, bool]:
    """Each spline's knots in the first model that has it, and whether other models differ."""
    first: Knots = {}
    differ = False
    for record in trial.analyses.values():
        for model in record["models"].values():
            for column, knots in model.get("knots", {}).items():
                differ |= first.setdefault(column, knots) != knots
    return first, differ


def _draw_histograms(
    found: list[Histogram], series: list[Series], knots: Knots, sheet: Sheet
) -> None:
    if len(series) > 1:
        sheet.key(series)
    columns = 2 if len(found) in (1, 2, 4) else 3
    panels = [("", one["label"], "Percent") for one in found]
    for one, axes in zip(found, sheet.grid(panels, columns, 1.3), strict=True):
        for group, counts in zip(series, one["counts"], strict=True):
            axes.stairs(plots.percentages(counts), one["edges"], color=group.colour, linewidth=1.1)
        for knot in knots.get(one["column"], []):
            axes.axvline(knot, color=INK, linewidth=0.6, linestyle=(0, (3, 2)))


def show_distributions(options: Distributions, shown: ItemContext) -> list[Block]:
    trial = shown.trial
    summary: DistributionsSummary = shown.content
    series, (knots, differ) = series_of(trial, summary["groups"], summary["by"]), _knots(trial)
    of_patients = options.table == PATIENTS
    knots = knots if of_patients else {}
    whom = "Patients" if of_patients else "Records"
    hidden = [one["label"] for one in summary["histograms"] if trial.withholds(one["reads"])]
    found = [one for one in summary["histograms"] if not trial.withholds(one["reads"])]
    numeric, figures = [one for one in found if "edges" in one], []
    notes = ["" if of_patients else "Percentages are of records.", shown.whose(options)]
    for start in range(0, len(numeric), _MOST_PANELS):
        page = numeric[start : start + _MOST_PANELS]
        marked = [
            f"{one['label']} at {formats.listed(list(map(formats.brief, knots[one['column']])))}"
            for one in page
            if knots.get(one["column"])
        ]
        vary = " Other models place them by their own patients." if differ else ""
        told = f"Dashed lines mark the splines’ knots: {'; '.join(marked)}.{vary}"
        figures.append(
            Figure(
                name=shown.name,
                title=shown.title + (" (continued)" if start else ""),
                alt=f"Histograms of {'; '.join(one['label'] for one in page)}.",
                draw=partial(_draw_histograms, page, series, knots),
                notes=[told if marked else "", *notes],
            )
        )
    for one in found:
        if one.get("levels"):
            bars = [(group.name, n) for group, n in zip(series, one["counts"], strict=True)]
            figures.append(
                Figure(
                    name=shown.name,
                    title=shown.title + (f": {one['label']}" if len(found) > 1 else ""),
                    alt=f"Stacked bars of the percentage at each level of {one['label']}.",
                    draw=partial(plots.stacked_bars, one["levels"], bars, whom),
                    notes=list(notes),
                )
            )
    withheld = [Paragraph(f"{WITHHELD}: {'; '.join(hidden)}. {WITHHELD_NOTE}", "note")]
    return [*figures, *(withheld if hidden else [])]


def _percentages(one: Gaps) -> list[float]:
    return [100 * m / max(n, 1) for m, n in zip(one["missing"], one["expected"], strict=True)]


def _draw_gaps(gaps: list[Gaps], series: list[Series], sheet: Sheet) -> None:
    left = min(max(text_width(one["label"]) for one in gaps) + 0.2, 2.7)
    sheet.key(series, left)
    bar = 0.09 if len(gaps) < 15 else 0.06
    tall = [len(wrap(one["label"], left - 0.15)) * LINE for one in gaps]
    heights = [max(text, bar * len(series)) + 0.08 for text in tall]
    shares = [_percentages(one)[: len(series)] for one in gaps]
    end, width, y = min(100, 1.08 * max(map(max, shares))) or 1, WIDTH - left - 0.25, sheet.y
    for one, text, height, row in zip(gaps, tall, heights, shares, strict=True):
        sheet.text(
            left - 0.1, y + (height - text) / 2, one["label"], width=left - 0.15, align="right"
        )
        top = y + (height - bar * len(series)) / 2
        for index, (group, share) in enumerate(zip(series, row, strict=True)):
            sheet.box(left, top + index * bar, width * share / end, bar, facecolor=group.colour)
        sheet.line([left, left + width], [y, y], RULE, linewidth=0.4)
        y += height
    axes = sheet.axes(left, width, sum(heights), x="Missing, %")
    axes.set_xlim(0, end)
    plots.set_ticks(axes.yaxis, [], [])


def show_missingness(options: Missingness, shown: ItemContext) -> list[Block]:
    trial = shown.trial
    summary: MissingnessSummary = shown.content
    groups, columns = summary["groups"], summary["columns"]
    sizes = [group["n"] for group in groups]
    hidden = [trial.withholds(one["reads"]) for one in columns]
    series = series_of(trial, groups, summary["by"])
    rows, gaps, complete = [], [], []
    for one, withheld in zip(columns, hidden, strict=True):
        if withheld:
            rows.append(Row(one["label"], *[WITHHELD] * len(groups)))
        elif any(one["missing"]):
            pairs = zip(one["missing"], one["expected"], strict=True)
            part = one["expected"] != sizes
            cells = (formats.share(m, n, of=part) for m, n in pairs)
            rows.append(Row(one["label"], *cells, notes=[_IN_POPULATION * part]))
            gaps.append(one)
        else:
            complete.append(one["label"])
    if not rows:
        none = [formats.share(0, n, of=False) for n in sizes]
        rows, complete = [Row(label, *none) for label in complete], []
    told = [f"N = {n:,}" if options.table == PATIENTS else counted(n, "record") for n in sizes]
    names = [f"{one.name}\n({size})" for one, size in zip(series, told, strict=True)]
    notes = [shown.whose(options)]
    blocks: list[Block] = [
        Table(
            name=shown.name,
            title=shown.title,
            header=[Row("Missing, no. (%)", *names)],
            rows=rows,
            notes=[
                f"Never missing: {'; '.join(dict.fromkeys(complete))}." if complete else "",
                "Values are counted before any multiple imputation." if trial.imputations else "",
                WITHHELD_NOTE if any(hidden) else "",
                *notes,
            ],
        )
    ]
    if len(gaps) > 1:
        drawn = series[:-1] or series
        worst = sorted(gaps, key=lambda one: -_percentages(one)[-1])[:_MOST_GAPS]
        blocks.append(
            Figure(
                name=shown.name,
                title=f"{shown.title}, from the most often missing",
                alt="Bar chart of the percentage missing of each variable that has gaps.",
                draw=partial(_draw_gaps, worst, drawn),
                notes=list(notes),
            )
        )
    if len(gaps) > 1 and not any(hidden):
        patterns = [
            Row(
                "; ".join(columns[at]["label"] for at in pattern) or "Nothing",
                formats.share(count, sizes[-1], of=False),
            )
            for pattern, count in summary["patterns"]
        ]
        blocks.append(
            Table(
                name=f"{shown.name}.patterns",
                title=f"{shown.title}: the commonest patterns",
                header=[Row("What is missing", f"No. (%)\n({told[-1]})")],
                rows=patterns,
            )
        )
    return blocks
