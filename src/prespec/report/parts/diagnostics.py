"""Plots that check each regression's assumptions, and each imputation's convergence."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from prespec.report import formats, plots
from prespec.report.arms import NEUTRAL
from prespec.report.document import Figure
from prespec.report.effects import Results
from prespec.report.sheet import INK, MUTED, Sheet
from prespec.report.trial import Trial
from prespec.storage.results import Diagnostic, Trace

_MOST_PANELS = 8
_MOST_DOTS = 400
_MOST_CHAINS = 20
_NOTES = {
    "cutoffs": "The odds ratio at each cut-off of the outcome should lie near the common odds "
    "ratio (dashed) if the odds are proportional.",
    "schoenfeld": "The smoothed scaled Schoenfeld residuals should follow the estimate (dashed) "
    "if the hazards are proportional.",
    "residuals": "Residuals should scatter evenly about zero.",
    "qq": "Points of the Q–Q plot lie on the line if the residuals are normal.",
    "counts": "Bars are the observed numbers of patients, and points those that the model expects.",
}


def _dots(axes: Axes, x: list[float], y: np.ndarray, colour: str) -> None:
    """An even selection, with the extremes, shows all that a crowd of points would."""
    kept = np.arange(len(y))
    if len(y) > _MOST_DOTS:
        order, even = np.argsort(y, kind="stable"), np.linspace(0, len(y) - 1, _MOST_DOTS)
        kept = np.unique([*order[:20], *even.astype(int), *order[-20:]])
    axes.plot(
        np.array(x)[kept],
        y[kept],
        ".",
        color=colour,
        markersize=3.5,
        alpha=0.45 if len(y) > 100 else 0.8,
        markeredgewidth=0,
    )


def _cutoffs(axes: Axes, found: Diagnostic, colour: str) -> None:
    y, low, high = map(plots.logs, (found["y"], found["low"], found["high"]))
    axes.vlines(found["x"], low, high, color=colour, linewidth=0.9)
    axes.plot(found["x"], y, "s", color=colour, markersize=3.5)
    common = plots.logs([found["reference"]])
    plots.reference(axes, common[0])
    plots.ratio_scale(axes, np.concatenate([low, high, common]), 10)
    axes.margins(x=0.08)
    if len(found["x"]) <= 6 and all(x == round(x) for x in found["x"]) and np.ptp(found["x"]) < 12:
        plots.set_ticks(axes.xaxis, found["x"], list(map(formats.brief, found["x"])))


def _draw_check(axes: Axes, found: Diagnostic, colour: str) -> None:
    x, y = found["x"], plots.floats(found["y"])
    match found["kind"]:
        case "cutoffs":
            _cutoffs(axes, found, colour)
        case "schoenfeld":
            _dots(axes, x, y, colour)
            axes.plot(x, plots.floats(found["smooth"]), color=colour)
            plots.reference(axes, found["reference"])
        case "residuals":
            _dots(axes, x, y, colour)
            plots.reference(axes, 0, label=plots.stated(0))
        case "qq":
            _dots(axes, x, y, colour)
            axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.7)
        case "counts":
            plots.upright_bars(axes, np.array(x) - 0.4, 0.8, y, "#C3C9D0")
            expected = plots.floats(found["expected"])
            axes.plot(x, expected, "o-", color=INK, markersize=2.5, linewidth=0.7)


def _panel(results: Results, model: str, found: Diagnostic) -> tuple[str, str, str]:
    trial, roles = results.trial, results.plan.outcome.roles
    outcome = trial.label(roles.get("column") or roles["time"], unit=True)
    x, y = {
        "cutoffs": (f"Cut-off of {outcome}", "Odds ratio"),
        "schoenfeld": (outcome, f"Log {results.options(model).measure.name}"),
        "residuals": ("Fitted value", "Residual"),
        "qq": ("Normal quantile", "Standardised residual"),
        "counts": (outcome, "Patients, no."),
    }[found["kind"]]
    several = found.get("arm") and len(trial.arms) > 2
    contrast = (
        f"{trial.arm_name(found['arm'])} vs {trial.arm_name(results.control)}" if several else ""
    )
    p = formats.p_statement(found.get("p_value")).replace(" ", "\u00a0")
    parts = [results.model_name(model), contrast, p]
    return "; ".join(filter(None, parts)), x, y


def _draw(results: Results, panels: list[tuple[str, Diagnostic]], sheet: Sheet) -> None:
    names = [_panel(results, model, found) for model, found in panels]
    for (_, found), axes in zip(panels, sheet.grid(names, min(len(panels), 2), 1.4), strict=True):
        colour = results.trial.arm_colour(found["arm"]) if found.get("arm") else NEUTRAL
        _draw_check(axes, found, colour)


def diagnostic_figures(results: Results) -> Iterator[Figure]:
    panels: list[tuple[str, Diagnostic]] = []
    main = results.options(results.plan.main_model)
    for model in results.plan.models:
        options = results.options(model)
        # The main model's checks serve for its repeat in part of the population.
        if options.method == main.method and options.population and not main.population:
            continue
        for found in results.ran(model).get("diagnostics", []):
            # Clustering changes a model's errors but not its residuals.
            if all(found != other for _, other in panels):
                panels.append((model, found))
    for start in range(0, len(panels), _MOST_PANELS):
        page = panels[start : start + _MOST_PANELS]
        notes = [_NOTES[found["kind"]] for _, found in page]
        if any(found.get("p_value") is not None for _, found in page):
            notes.append("P tests the assumption.")
        if any(len(found["y"]) > _MOST_DOTS for _, found in page):
            notes.append("Where points are many, the extremes and an even selection are drawn.")
        if any(row.get("imputations") for model, _ in page for row in results.rows(model)):
            notes.append("A model of imputed data is checked in the first dataset.")
        yield Figure(
            name=f"{results.name}.diagnostics",
            title=f"{results.label}: model checks" + (" (continued)" if start else ""),
            alt=f"Diagnostic plots. {' '.join(dict.fromkeys(notes))}",
            draw=partial(_draw, results, page),
            notes=notes,
            answers=[("report", "diagnostics")],
        )


def _trace_name(trial: Trial, trace: Trace) -> str:
    arm = f", {trial.arm_name(trace['arm'])}" if trace["arm"] else ""
    return trial.label(trace["variable"]) + arm


def _draw_traces(names: list[str], traces: list[Trace], sheet: Sheet) -> None:
    panels = [(name, "Round", "") for name in names]
    for trace, axes in zip(traces, sheet.grid(panels, 3, 0.9), strict=True):
        # One line with gaps is far quicker to draw than a line for each chain.
        chains = trace["mean"][:_MOST_CHAINS]
        rounds = [x for chain in chains for x in (*range(1, len(chain) + 1), None)]
        means = [y for chain in chains for y in (*chain, None)]
        axes.plot(
            plots.floats(rounds), plots.floats(means), color=NEUTRAL, linewidth=0.4, alpha=0.6
        )


def trace_figures(trial: Trial, name: str, title: str) -> Iterator[Figure]:
    traces = [
        trace
        for trace in trial.imputations[name]["traces"]
        if not trial.withholds([trace["variable"]]) and trace["mean"] and len(trace["mean"][0]) > 1
    ]
    most = sorted(traces, key=lambda trace: -trace["missing"])[:9]
    if most:
        chosen = f" The {len(most)} with most gaps are shown." if traces[len(most) :] else ""
        names = [_trace_name(trial, trace) for trace in most]
        names = [trial.verdict(one, "Variable") for one in names] if chosen else names
        yield Figure(
            name=f"{name}.traces",
            title=f"{title}: convergence",
            alt="Line charts of the mean imputed value at each round, a line for each dataset.",
            draw=partial(_draw_traces, names, most),
            notes=[
                f"The mean of the imputed values at each round, in up to {_MOST_CHAINS} datasets. "
                f"The lines should mix, with no trend.{chosen}"
            ],
            answers=[("imputations", name)],
        )
