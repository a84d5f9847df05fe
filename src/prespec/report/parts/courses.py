"""Figures of what happens over time: values, states and running totals."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from prespec.describe.summaries import (
    CumulativeSummary,
    Group,
    OverTimeSummary,
    SankeySummary,
)
from prespec.messages.wording import counted
from prespec.plan.report.base import Selection
from prespec.plan.report.figures import Cumulative, OverTime, Sankey
from prespec.report import formats, plots
from prespec.report.arms import OTHER_COLOURS
from prespec.report.document import Block, Figure, Paragraph
from prespec.report.item_context import ItemContext
from prespec.report.lettering import text_width
from prespec.report.plots import Series
from prespec.report.sheet import WIDTH, Sheet
from prespec.report.trial import Trial

_HEIGHT = 2.6
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_UNKNOWN = "#D5D9DE"
_DEAD = ("#1B1F24", "#6B737D")
_DEATH = re.compile(r"(died|dead|death|deceased)\b", re.IGNORECASE)


def series_of(trial: Trial, groups: list[Group], by: list[str | None]) -> list[Series]:
    def name(group: Group) -> str:
        parts = zip(by, trial.group_parts(group), strict=False) if group["parts"] else ()
        return (
            ", ".join(f"{label}: {part}" if label else part for label, part in parts) or "Overall"
        )

    return list(map(Series, map(name, groups), trial.group_colours(groups)))


def nothing_to_draw(title: str) -> list[Block]:
    return [Paragraph(f"{title}: there are no data to draw.", "note")]


def _figure(
    options: Selection, shown: ItemContext, alt: str, draw: Callable[[Sheet], None], note: str
) -> list[Block]:
    notes = [note, shown.whose(options)]
    return [Figure(name=shown.name, title=shown.title, alt=alt, draw=draw, notes=notes)]


def draw_over_time(
    summary: OverTimeSummary,
    series: list[Series],
    marked: list[float],
    sheet: Sheet,
    names: dict[float, str] | None = None,
    *,
    at_visits: bool = False,
) -> None:
    """`names` are the labels of any times that have one."""
    times = np.array(summary["times"])
    left = plots.label_margin(series, sheet.margin_for(summary["value"], _HEIGHT))
    width = WIDTH - left - 0.25
    if len(series) > 1:
        sheet.key(series, left)
    axes = sheet.axes(left, width, _HEIGHT, "" if names else summary["time"], summary["value"])
    span = np.ptp(times) or 1
    for index, (one, course) in enumerate(zip(series, summary["courses"], strict=True)):
        centre, low, high = map(plots.floats, (course["centre"], course["low"], course["high"]))
        if len(times) > 16:
            plots.band(axes, times, low, high, one.colour)
            axes.plot(times, centre, color=one.colour)
        else:
            x = times + (index - (len(series) - 1) / 2) * span * 0.009
            axes.vlines(x, low, high, color=one.colour, linewidth=1)
            axes.plot(x, centre, color=one.colour, marker="o", markersize=3.5)
    for value in marked:
        plots.reference(axes, value, label=plots.stated(value))
    margin = span * (0.1 if names else 0.04)
    start, end = times[0] - margin, times[-1] + margin
    axes.set_xlim(start, end)
    largest = max(n for course in summary["courses"] for n in course["n"])
    ticks, room = [0], max(0.32, text_width(f"{largest:,}", 8) + 0.06)
    most = min(15, width / room)
    steps = (s for s in (1, 2, 3, 6, 12, 24, 48, 120) if len(times) / s <= most)
    for index in range(0, len(times), next(steps, len(times) // 10)):
        ticks += [index] if (times[index] - times[ticks[-1]]) / (end - start) * width > room else []
    labels = [(names or {}).get(time, formats.brief(time)) for time in times[ticks]]
    plots.set_ticks(axes.xaxis, times[ticks].tolist(), [""] * len(ticks) if names else labels)
    if at_visits:
        plots.keep_in_shell(axes.xaxis)
    counts = [[course["n"][at] for at in ticks] for course in summary["courses"]]
    at = (left + width * (times[ticks] - start) / (end - start)).tolist()
    if names:
        room, top = np.diff(at).min(initial=1.1) - 0.05, sheet.y - 0.18
        pairs = zip(at, labels, strict=True)
        tall = [sheet.text(x, top, text, width=room, align="center", size=8) for x, text in pairs]
        sheet.y = top + max(tall) + 0.05
    plots.numbers_below(sheet, "No. with data", list(zip(series, counts, strict=True)), at, left)


def show_over_time(options: OverTime, shown: ItemContext) -> list[Block]:
    summary: OverTimeSummary = shown.content
    if not summary["times"]:
        return nothing_to_draw(shown.title)
    interval = f"{formats.level(shown.trial.plan.design.confidence)} confidence intervals"
    statistic = {
        "mean_ci": f"Means with {interval}",
        "mean_sd": "Means with one standard deviation on each side",
        "median_iqr": "Medians with interquartile ranges",
        "percent": f"Percentages with Wilson’s {interval}",
    }[options.show]
    value = options.axis or summary["value"] + (", %" if options.show == "percent" else "")
    pooled = (
        f", pooled in steps of {formats.brief(options.every)} on the time axis, each at its start"
        if options.every
        else ""
    )
    series = series_of(shown.trial, summary["groups"], summary["by"])
    names = formats.listed([one.name for one in series])
    alt = f"Line chart of {value} by {summary['time']}, for {names}."
    draw = partial(draw_over_time, summary | {"value": value}, series, options.lines)
    note = (
        f"{statistic}{pooled}. A patient with several values at one time counts once, "
        "by their mean."
    )
    return _figure(options, shown, alt, draw, note)


def _ribbons(
    counts: np.ndarray, moves: np.ndarray, half: float
) -> tuple[list[np.ndarray], list[int]]:
    """Outlines of the bands between bars, and the state that each comes from."""
    along = np.linspace(0, 1, 9)
    ease = along * along * (3 - 2 * along)
    bottoms = np.cumsum(counts, axis=1) - counts
    shapes, sources = [], []
    for time, move in enumerate(moves):
        x = time + half + along * (1 - 2 * half)
        leaving = bottoms[time][:, None] + np.cumsum(move, axis=1) - move
        arriving = bottoms[time + 1] + np.cumsum(move, axis=0) - move
        for old, new in zip(*np.nonzero(move), strict=True):
            y = leaving[old, new] + (arriving[old, new] - leaving[old, new]) * ease
            outline = np.append(x, x[::-1]), np.append(y, y[::-1] + move[old, new])
            shapes.append(np.column_stack(outline))
            sources.append(int(old))
    return shapes, sources


def state_colours(states: list[str]) -> list[str]:
    """Greys for death while they last. The palette's black is its last, so never meets them."""
    greys, others = list(_DEAD), list(OTHER_COLOURS)
    return [(greys if greys and _DEATH.match(state) else others).pop(0) for state in states]


def _draw_sankey(summary: SankeySummary, series: list[Series], sheet: Sheet) -> None:
    colours = state_colours(summary["states"][: len(summary["states"]) - summary["unknown"]])
    colours += [_UNKNOWN] * summary["unknown"]
    sheet.key(list(zip(summary["states"], colours, strict=True)))
    sizes = [group["n"] for group in summary["groups"]]
    titles = [f"{one.name} (n = {n:,})" for one, n in zip(series, sizes, strict=True)]
    panels = [(title, summary["time"], "Patients, %") for title in titles]
    times, half = summary["times"], 0.17
    for at, axes in enumerate(sheet.grid(panels, 1, 1.9 if len(series) < 3 else 1.5)):
        counts, moves = (
            100 * plots.floats(one[at]) / max(sizes[at], 1)  # type: ignore[arg-type]
            for one in (summary["counts"], summary["moves"])
        )
        shapes, sources = _ribbons(counts, moves, half)
        fills = [colours[source] for source in sources]
        plots.polygons(axes, shapes, fills, alpha=0.4)
        tops, bars, fills = np.cumsum(counts, axis=1), [], []
        for time, state in zip(*np.nonzero(counts), strict=True):
            top, bottom = tops[time, state], tops[time, state] - counts[time, state]
            x = time - half, time + half
            bars.append([(x[0], bottom), (x[1], bottom), (x[1], top), (x[0], top)])
            fills.append(colours[state])
        plots.polygons(axes, bars, fills)
        axes.set(xlim=(-2 * half, len(times) - 1 + half), ylim=(0, 100))
        step = -(-len(times) // 20)
        labels = list(map(formats.brief, times[::step]))
        plots.set_ticks(axes.xaxis, range(0, len(times), step), labels)


def show_sankey(options: Sankey, shown: ItemContext) -> list[Block]:
    summary: SankeySummary = shown.content
    if not summary["times"]:
        return nothing_to_draw(shown.title)
    series = series_of(shown.trial, summary["groups"], summary["by"])
    states = formats.listed(summary["states"], "or")
    alt = f"Sankey diagram of the share of patients who are {states}, by {summary['time']}."
    note = (
        "Bars show the share of patients in each state. Bands show their moves, "
        "in the colour of the state that they leave."
    )
    return _figure(options, shown, alt, partial(_draw_sankey, summary, series), note)


def _month_ticks(first: date, last: date) -> dict[int, str]:
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    step = next((s for s in (1, 2, 3, 6, 12, 24, 60) if len(months) / s <= 8), len(months) // 5)
    starts = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    ticks = {d.toordinal(): f"{_MONTHS[d.month - 1]} {d.year}" for d in starts if d >= first}
    return ticks if len(ticks) > 1 else {day.toordinal(): str(day) for day in (first, last)}


def _draw_cumulative(summary: CumulativeSummary, series: list[Series], sheet: Sheet) -> None:
    dates = list(map(date.fromisoformat, summary["dates"]))
    days = [day.toordinal() for day in (dates[0], *dates)]
    if len(series) > 1:
        sheet.key(series, 0.7)
    axes = sheet.axes(0.7, WIDTH - 1.1, _HEIGHT, y="Cumulative no.")
    for one, totals in zip(series, summary["totals"], strict=True):
        axes.step(days, [0, *totals], where="post", color=one.colour)
    axes.set_ylim(bottom=0)
    ticks = _month_ticks(dates[0], dates[-1])
    plots.set_ticks(axes.xaxis, list(ticks), list(ticks.values()))


def show_cumulative(options: Cumulative, shown: ItemContext) -> list[Block]:
    summary: CumulativeSummary = shown.content
    if not summary["dates"]:
        return nothing_to_draw(shown.title)
    undated = counted(summary["undated"], "record")
    series = series_of(shown.trial, summary["groups"], summary["by"])
    alt = f"Running total by date, reaching {summary['totals'][-1][-1]:,}."
    note = f"Not drawn: {undated} with no date." if summary["undated"] else ""
    return _figure(options, shown, alt, partial(_draw_cumulative, summary, series), note)
