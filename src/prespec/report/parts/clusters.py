"""A cluster trial's diagram, and its table of intracluster correlations."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from prespec.describe.summaries import ClusterRow, DesignSummary
from prespec.messages.wording import counted
from prespec.plan.report.clusters import ClusterDesign
from prespec.report import formats
from prespec.report.arms import NEUTRAL
from prespec.report.document import Block, Figure, Row, Table
from prespec.report.effects import Results
from prespec.report.item_context import ItemContext
from prespec.report.lettering import text_width
from prespec.report.sheet import LINE, WIDTH, Sheet
from prespec.report.trial import Trial

_SIZE, _TALLEST, _WIDEST, _NAME = 8.0, 7.5, 0.9, 1.6
_SCALES = {
    "latent": "For odds, the variances are of log odds, and the ICCs are on that latent scale. "
    "They are usually larger than the ICC of the outcome itself, which sample sizes use.",
    "log": "For rates, the variances are of log rates, and no single ICC applies.",
    "working": "For GEE, the ICCs are the working correlations, on the outcome’s own scale.",
}


def _draw(trial: Trial, summary: DesignSummary, sheet: Sheet) -> None:
    """With too many clusters or periods for their names and sizes, only the colours are drawn."""
    rows, periods, design = summary["clusters"], summary["periods"], trial.plan.design
    if not trial.blinded:
        sheet.key([(trial.arm_name(arm), trial.arm_colour(arm)) for arm in trial.arms])
    height = min(0.2, _TALLEST / len(rows))
    roomy, heading = height >= 0.12, trial.label(str(design.site))
    names = [text_width(row["name"], _SIZE) for row in rows if roomy]
    named = roomy and max(names) < 2 * _NAME
    left = max(min(text_width(heading, _SIZE) + 0.1, _NAME), *names * named, 0.3) + 0.15
    width = min(_WIDEST, (WIDTH - left - 0.05) / len(periods))
    largest = max(size for row in rows for size in row["sizes"])
    numbered = roomy and text_width(f"{largest:,}", _SIZE) < width - 0.04
    if design.period:
        middle = left + width * len(periods) / 2
        sheet.y += sheet.text(
            middle, sheet.y, trial.label(design.period), align="center", bold=True
        )
    write = partial(sheet.text, size=_SIZE)
    every = int(np.ceil((max(text_width(one, _SIZE) for one in periods) + 0.05) / width))
    for at in range(0, len(periods), every):
        write(left + (at + 0.5) * width, sheet.y, periods[at] or "Patients", align="center")
    sheet.y += max(write(0.05, sheet.y, heading, width=left - 0.05, bold=True), LINE) + 0.03
    for row in rows:
        top = sheet.y + (height - 0.13) / 2
        if named:
            write(0.05, top, row["name"])
        for at, (size, arm) in enumerate(zip(row["sizes"], row["arms"], strict=True)):
            if size:
                colour, x = trial.arm_colour(arm) if arm else NEUTRAL, left + at * width
                sheet.box(x, sheet.y, width * 0.97, height * 0.9, facecolor=colour, alpha=0.45)
                write(x + width * 0.485, top, f"{size:,}" * numbered, align="center")
        sheet.y += height


def _spread(trial: Trial, sizes: list[int], unit: str) -> str:
    count, *quantiles = map(trial.from_data, [len(sizes), *np.quantile(sizes, [0.5, 0, 1])])
    median, low, high = map(formats.brief, quantiles)
    return f"{counted(count, unit)}, with a median of {median} patients ({low} to {high})."


def _in_words(trial: Trial, row: ClusterRow) -> str:
    cells = zip(row["sizes"], row["arms"], strict=True)
    told = (f"{size:,} {trial.arm_name(arm) if arm else ''}".strip() for size, arm in cells)
    return f"{row['name']}: {', '.join(told)}"


def show_design(options: ClusterDesign, shown: ItemContext) -> list[Block]:
    trial = shown.trial
    summary: DesignSummary = shown.content
    if not (rows := summary["clusters"]):
        return []
    sizes = _spread(trial, [sum(row["sizes"]) for row in rows], "cluster")
    if trial.plan.design.period:
        cells = [size for row in rows for size in row["sizes"] if size]
        sizes += f" {_spread(trial, cells, 'cluster-period')}"
    lost = counted(summary["unplaced"], "patient")
    return [
        Figure(
            name=shown.name,
            title=shown.title,
            alt=f"Patients by cluster. {'; '.join(_in_words(trial, row) for row in rows)}.",
            draw=partial(_draw, trial, summary),
            notes=[
                f"{sizes} A cluster that enrolled nobody is not in the data, and is not counted.",
                f"Not shown: {lost} with no site or no period." * bool(summary["unplaced"]),
                "The arms are withheld while the trial is blinded." * trial.blinded,
            ],
        )
    ]


def clustering_tables(results: Results) -> Iterator[Table]:
    ran = {model: results.ran(model) for model in results.plain_models}
    found = {model: one["clustering"] for model, one in ran.items() if "clustering" in one}
    if not found:
        return
    nested = any(
        one.get(key) is not None for one in found.values() for key in ("between", "period_variance")
    )
    names = {
        "within": "ICC within a period" if nested else "ICC",
        "between": "ICC between periods",
        "autocorrelation": "Cluster autocorrelation",
        "cluster_variance": "Variance of clusters",
        "period_variance": "Variance of cluster-periods",
    }
    keys = [key for key in names if any(one.get(key) is not None for one in found.values())]

    def cell(key: str, value: float | None) -> str:
        if value and key.endswith("variance") and not results.trial.is_shell:
            return formats.fixed(value, min(max(0, 2 - math.floor(math.log10(value))), 9))
        return formats.fixed(value, 2 if key == "autocorrelation" else 3)

    rows = [
        Row(
            results.model_name(model),
            formats.fixed(ran[model]["sites"]),
            *(cell(key, one.get(key)) for key in keys),  # type: ignore[arg-type]
            notes=[_SCALES.get(one["scale"], "")],
        )
        for model, one in found.items()
    ]
    pooled = any(row.get("imputations") for model in found for row in results.rows(model))
    yield Table(
        name=f"{results.name}.clustering",
        title=f"{results.label}: intracluster correlation",
        header=[Row("Model", "Clusters, no.", *map(names.__getitem__, keys))],
        rows=rows,
        notes=[
            "ICC, intracluster correlation: that of two patients of one cluster, given the "
            "model’s terms. With few clusters it is imprecise.",
            "The cluster autocorrelation is that of a cluster’s levels in two periods: the ICC "
            "between periods over that within one. A model that is not nested takes it to be 1."
            * nested,
            "Values are averaged over any imputed datasets." * pooled,
        ],
        answers=results.places(*found),
    )
