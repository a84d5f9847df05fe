"""Whole columns at a glance: their distributions."""

from functools import partial

from prespec.describe.summaries import DistributionsSummary, Histogram
from prespec.plan.report.figures import Distributions
from prespec.report import formats, plots
from prespec.report.document import Block, Figure, Paragraph
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.parts.courses import series_of
from prespec.report.plots import Series
from prespec.report.sheet import INK, Sheet
from prespec.report.trial import Trial
from prespec.storage.layout import PATIENTS

_MOST_PANELS = 12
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
