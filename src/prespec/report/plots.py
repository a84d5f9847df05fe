"""Pieces that several kinds of figure share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from prespec.report import formats
from prespec.report.lettering import text_width, wrap
from prespec.report.sheet import INK, LINE, MUTED, WIDTH, Sheet
from prespec.report.tracing import traced_whole

_RATIO_TICKS = (
    (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2),
    (0.33, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2, 3),
    (0.1, 0.2, 0.33, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10),
    (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100),
    (0.01, 0.05, 0.2, 1, 5, 20, 100),
    (0.001, 0.01, 0.1, 1, 10, 100, 1000),
)
WIDEST_RATIO = 100.0
DASHED = (0, (4, 3))
STATED = "stated"


class Series(NamedTuple):
    """A group's name and colour, which is also its entry in a key."""

    name: str
    colour: str


def floats(values: Sequence[float | None]) -> Any:
    """An array with NaN for None, which leaves a gap in a line."""
    return np.array(values, dtype=float)


def logs(values: Sequence[float | None]) -> Any:
    """Ratios are drawn as their logarithms on a plain axis, which is quicker than a log axis."""
    with np.errstate(all="ignore"):
        return np.log(floats(values))


@traced_whole
def set_ticks(axis: Any, positions: Sequence[float], labels: Sequence[str]) -> None:
    axis.set_major_locator(FixedLocator(list(positions)) if len(positions) else NullLocator())
    axis.set_major_formatter(FixedFormatter(list(map(formats.printable, labels))))


@traced_whole
def polygons(axes: Axes, /, shapes: Sequence[Any], colours: Sequence[str], **style: Any) -> None:
    axes.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0, **style))


@traced_whole
def rise_from_zero(axes: Axes, least: float, most: float) -> None:
    """A vertical axis that ends just above what is drawn, within these limits."""
    axes.set_ylim(0, max(min(most, axes.get_ylim()[1]), least))


def ratio_limits(values: Any) -> tuple[float, float]:
    """Log limits that hold 1 and these log ratios, short of the absurd."""
    widest = np.log(WIDEST_RATIO)
    seen = np.clip(np.append(values[np.isfinite(values)], [-0.11, 0.11]), -widest, widest)
    margin = 0.05 * np.ptp(seen)
    return float(seen.min() - margin), float(seen.max() + margin)


def ratio_ticks(axis: Any, low: float, high: float, room: int) -> None:
    """Round ratios between two log limits, no closer than a `room`-th of the axis."""
    for ticks in _RATIO_TICKS:
        inside = [tick for tick in ticks if low <= np.log(tick) <= high]
        covers = np.log(ticks[0]) - 0.35 <= low and high <= np.log(ticks[-1]) + 0.35
        if covers and np.diff(np.log(inside)).min(initial=np.inf) >= (high - low) / room:
            break
    set_ticks(axis, np.log(inside).tolist(), [f"{tick:g}" for tick in inside])


def ratio_scale(axes: Axes, values: Any, room: int) -> None:
    """A vertical axis for these log ratios."""
    limits = ratio_limits(values)
    axes.set_ylim(limits)
    ratio_ticks(axes.yaxis, *limits, room)


def band(axes: Axes, x: Any, low: Any, high: Any, colour: str, step: Any = None) -> None:
    axes.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0, step=step)


def reference(axes: Axes, y: float, style: Any = DASHED, label: str = "") -> None:
    axes.axhline(y, color=MUTED, linewidth=0.7, linestyle=style, zorder=1, label=label)


def stated(value: float) -> str:
    """The label of a line whose place no data can change. A shell keeps only such lines."""
    return formats.fixed(value, formats.digits_needed([value], 6))


def keep_in_shell(axis: Any) -> None:
    """For an axis whose ticks are the plan's own, and not fitted to the data."""
    axis.set_gid(STATED)


def label_margin(series: Sequence[Series], least: float, most: float = 1.6) -> float:
    """The room for groups' names to the left of a panel."""
    return max(least, min(max(text_width(one.name, 8) for one in series) + 0.42, most))


def numbers_below(
    sheet: Sheet,
    heading: str,
    rows: Sequence[tuple[Series, Sequence[int]]],
    at: Sequence[float],
    left: float,
) -> None:
    """A line of counts for each group, under the positions `at` of a panel's axis."""
    sheet.y += sheet.text(0.05, sheet.y, heading, bold=True, size=8) + 0.02
    for series, counts in rows:
        sheet.box(0.05, sheet.y + 0.025, 0.06, 0.09, facecolor=series.colour)
        for x, count in zip(at, counts, strict=True):
            sheet.text(x, sheet.y, f"{count:,}", align="center", size=8)
        sheet.y += sheet.text(0.15, sheet.y, series.name, width=left - 0.36, size=8) + 0.015


def stacked_bars(
    levels: Sequence[str], bars: Sequence[tuple[str, Sequence[int]]], counted: str, sheet: Sheet
) -> None:
    """A bar for each group, divided by the percentage at each level, from light to dark."""
    colours = [to_hex(colormaps["cividis_r"](x)) for x in np.linspace(0.04, 0.96, len(levels))]
    sheet.key(list(zip(levels, colours, strict=True)))
    names = [f"{name} (n\u00a0=\u00a0{sum(counts):,})" for name, counts in bars]
    left = min(max(map(text_width, names)) + 0.17, 1.9)
    width = WIDTH - left - 0.2
    pitch = max(0.42, max(len(wrap(name, left - 0.15)) for name in names) * LINE + 0.1)
    top = sheet.y
    for index, (name, (_, counts)) in enumerate(zip(names, bars, strict=True)):
        middle, x = top + (index + 0.5) * pitch, left
        tall = len(wrap(name, left - 0.15)) * LINE
        sheet.text(left - 0.1, middle - tall / 2, name, width=left - 0.15, align="right")
        for count, colour in zip(counts, colours, strict=True):
            if count:
                part, text = width * count / sum(counts), formats.percent(count, sum(counts))
                sheet.box(
                    x, middle - 0.16, part, 0.32, facecolor=colour, edgecolor="white", linewidth=0.6
                )
                if text_width(text, 8) + 0.04 < part:
                    ink = INK if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) > 0.5 else "white"
                    sheet.text(
                        x + part / 2, middle - 0.07, text, align="center", size=8, colour=ink
                    )
                x += part
    axes = sheet.axes(left, width, pitch * len(bars), x=f"{counted}, %")
    axes.set_xlim(0, 100)
    axes.spines["left"].set_visible(False)
    set_ticks(axes.yaxis, [], [])


def percentages(counts: Sequence[int]) -> Any:
    return 100 * floats(counts) / max(sum(counts), 1)


def grouped_bars(
    axes: Axes, centres: Any, room: float, bars: Sequence[tuple[Series, Sequence[int]]]
) -> None:
    """The percentage of each group, side by side in the `room` about each centre."""
    each = 0.84 * room / len(bars)
    for index, (series, counts) in enumerate(bars):
        lefts = centres - 0.42 * room + index * each
        upright_bars(axes, lefts, each, percentages(counts), series.colour)
    axes.margins(x=0.02)


def upright_bars(axes: Axes, lefts: Any, width: float, heights: Any, colour: str) -> None:
    """As one shape, which is far quicker than a rectangle for each."""
    x = np.column_stack([lefts, lefts, lefts + width, lefts + width]).ravel()
    y = np.column_stack([0 * heights, heights, heights, 0 * heights]).ravel()
    axes.fill_between(x, y, color=colour, linewidth=0).sticky_edges.y[:] = [0]
