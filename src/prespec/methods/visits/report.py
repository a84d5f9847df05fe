"""The table and the figure of an analysis's results by visit."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from prespec.methods.visits.options import MEAN, OfVisits
from prespec.plan.measures import MEAN_DIFFERENCE
from prespec.report import formats, plots
from prespec.report.document import Block, Cell, Figure, Row, Table
from prespec.report.effects import Results, is_ok
from prespec.report.parts.observed import visit_names, visit_times
from prespec.report.parts.outcomes import reference_note
from prespec.report.sheet import WIDTH, Sheet
from prespec.storage import results as records

_HEIGHT = 1.9


def _of(results: Results, model: str, measure: str) -> list[records.Row]:
    return [row for row in results.rows(model) if row["measure"] == measure and row.get("level")]


def _lines(results: Results, model: str) -> Iterator[Row]:
    arms, effects = results.trial.arms, _of(results, model, MEAN_DIFFERENCE.key)
    means = {(r["level"], r["arm"]): results.effect(r) for r in _of(results, model, MEAN.key)}
    notes = [results.adjustment(model), results.options(model).footnote(results.trial, MEAN)]
    yield Row(results.model_name(model), notes=notes)
    for level in dict.fromkeys(row["level"] for row in effects):
        own = [row for row in effects if row["level"] == level]
        name = results.visit_name(level) + " (primary)" * any(row.get("primary") for row in own)
        start = [name, *(means.get((level, arm), formats.DASH) for arm in arms)]
        if arms[2:]:
            yield Row(*start, indent=1)
        for row in own:
            opening = [Cell(results.contrast(row), len(start))] if arms[2:] else start
            why = "" if is_ok(row) else results.footnote(row)
            cells = results.effect(row), results.p_value(row)
            yield Row(*opening, *cells, indent=1 + bool(arms[2:]), notes=[why])


def _table(results: Results, models: list[str]) -> Table:
    interval, trial = results.interval_name(models), results.trial
    header = [f"{trial.arm_name(arm)}\nLS mean ({interval})" for arm in trial.arms]
    difference = formats.opening(results.measure_name(MEAN_DIFFERENCE))
    return Table(
        name=f"{results.name}.by_visit",
        title=f"{results.label}: results by visit",
        header=[Row("Model and visit", *header, f"{difference}\n({interval})", "P value")],
        rows=[line for model in models for line in _lines(results, model)],
        notes=[
            reference_note(results),
            "P values make no allowance for the number of visits.",
            f"{results.interval_key(models)}; LS, least-squares.",
        ],
        answers=results.places(*models),
    )


def _panel(results: Results, rows: list[records.Row], name: str, left: float, sheet: Sheet) -> None:
    times, names = visit_times(results), visit_names(results)
    visit = results.trial.label(results.plan.outcome.roles["visit"], results.table, unit=True)
    width, ticks = WIDTH - left - 0.25, np.array(list(times.values()))
    axes = sheet.axes(left, width, _HEIGHT, "" if names else visit, name)
    span, arms = np.ptp(ticks), list(dict.fromkeys(row["arm"] for row in rows))
    for index, arm in enumerate(arms):
        own, colour = [row for row in rows if row["arm"] == arm], results.trial.arm_colour(arm)
        x = np.array([times[row["level"]] for row in own])
        x += (index - (len(arms) - 1) / 2) * span * 0.009
        ends = [(row.get("estimate"), row.get("ci_low"), row.get("ci_high")) for row in own]
        centre, low, high = map(plots.floats, zip(*ends, strict=True))
        axes.vlines(x, low, high, color=colour, linewidth=1)
        axes.plot(x, centre, color=colour, marker="o", markersize=3.5)
    if rows[0]["measure"] != MEAN.key:
        plots.reference(axes, 0, label=plots.stated(0))
    margin = span * (0.1 if names else 0.04)
    axes.set_xlim(ticks[0] - margin, ticks[-1] + margin)
    at, shown = left + width * (ticks - ticks[0] + margin) / (span + 2 * margin), [0]
    for index in range(1, len(ticks)):
        shown += [index] * bool(at[index] - at[shown[-1]] > (0.6 if names else 0.3))
    labels = ["" if names else formats.brief(time) for time in ticks[shown]]
    plots.set_ticks(axes.xaxis, ticks[shown].tolist(), labels)
    plots.keep_in_shell(axes.xaxis)
    if names:
        room, top = np.diff(at[shown]).min(initial=1.1) - 0.05, sheet.y - 0.18
        texts = ((at[index], names[ticks[index]]) for index in shown)
        tall = [sheet.text(x, top, text, width=room, align="center", size=8) for x, text in texts]
        sheet.y = top + max(tall) + 0.05
    sheet.y += 0.12


def _draw(results: Results, model: str, sheet: Sheet) -> None:
    trial, effects = results.trial, _of(results, model, MEAN_DIFFERENCE.key)
    names = [formats.opening(results.measure_name(one)) for one in (MEAN, MEAN_DIFFERENCE)]
    left = max(sheet.margin_for(name, _HEIGHT) for name in names)
    series = [plots.Series(trial.arm_name(arm), trial.arm_colour(arm)) for arm in results.arms]
    sheet.key(series, left)
    _panel(results, _of(results, model, MEAN.key), names[0], left, sheet)
    _panel(results, [row for row in effects if "against" not in row], names[1], left, sheet)


def _figure(results: Results, model: str) -> Figure:
    effects = (row for row in _of(results, model, MEAN_DIFFERENCE.key) if "against" not in row)
    parts = (
        (results.visit_name(r["level"]), results.contrast(r), results.effect(r)) for r in effects
    )
    control = results.trial.arm_name(results.control)
    return Figure(
        name=f"{results.name}.by_visit",
        title=f"{results.label}: least-squares means and their differences by visit",
        alt="Chart of the means and differences by visit. "
        + "; ".join(", ".join(filter(None, one)) for one in parts),
        draw=partial(_draw, results, model),
        notes=[
            f"{results.model_name(model)}.",
            f"The lower panel has each difference from {control}.",
            f"Bars are {results.confidence} confidence intervals.",
        ],
        answers=results.places(model),
    )


def by_visit(results: Results) -> list[Block]:
    """One table for all these models, and a figure of the main one, or else of the first."""
    models = [
        model
        for model in results.plain_models
        if isinstance(results.options(model), OfVisits)
        and any(map(is_ok, _of(results, model, MEAN_DIFFERENCE.key)))
    ]
    if not models:
        return []
    main = results.plan.main_model
    return [_table(results, models), _figure(results, main if main in models else models[0])]
