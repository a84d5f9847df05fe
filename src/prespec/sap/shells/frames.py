"""A figure with all that came from data rubbed out: its frame, names, key and stated lines."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator, NullLocator

from prespec.report import plots
from prespec.report.sheet import Sheet
from prespec.report.unknown import pattern

_WHOLE_SCALES = {(0, 1), (0, 100), (0, 101)}
"""Of probabilities and percentages."""


def _stated_lines(axes: Axes) -> dict[Any, dict[float, str]]:
    """Takes everything else off the panel. Gives each axis's lines, with their labels."""
    found: dict[Any, dict[float, str]] = {axes.xaxis: {}, axes.yaxis: {}}
    for artist in [*axes.lines, *axes.collections, *axes.patches, *axes.images, *axes.texts]:
        label = str(artist.get_label())
        if not isinstance(artist, Line2D) or not label or label.startswith("_"):
            artist.remove()
            continue
        x, y = np.transpose(artist.get_xydata())
        axis, at = (axes.xaxis, x[0]) if x[0] == x[1] else (axes.yaxis, y[0])
        found[axis][float(at)] = label
    return found


def _blank_scale(axis: Any, lines: dict[float, str], set_limits: Callable[..., Any]) -> None:
    locator = axis.get_major_locator()
    if isinstance(locator, NullLocator) or axis.get_gid() == plots.STATED:
        return
    if lines:
        low, high = min(lines), max(lines)
        reach = high - low or 1.0
        set_limits(low - 1.1 * reach, high + 1.1 * reach)
        ticks = {low - reach: pattern(0), **lines, high + reach: pattern(0)}
        plots.set_ticks(axis, list(ticks), list(ticks.values()))
    elif isinstance(locator, FixedLocator) and axis.axis_name == "x":
        # Counts below the panel stand under these.
        places = list(locator())
        plots.set_ticks(axis, places, [pattern(0)] * len(places))
    elif tuple(axis.get_view_interval()) not in _WHOLE_SCALES:
        set_limits(0, 1)
        plots.set_ticks(axis, [0, 0.5, 1], [pattern(0)] * 3)


def _clear_under(sheet: Sheet, left: float, top: float, width: float, height: float) -> None:
    """Some figures draw their bars on the sheet itself."""

    def within(x: float, y: float) -> bool:
        return left - 1e-6 <= x <= left + width and top < y < top + height

    for box in [one for one in sheet.figure.artists if isinstance(one, Rectangle)]:
        if within(*box.get_center()):
            box.remove()
    sheet.lettering[:] = [one for one in sheet.lettering if not within(one.x, one.y)]


def draw_frame(draw: Callable[[Sheet], None], sheet: Sheet) -> None:
    draw(sheet)
    for axes, *place in sheet._panels:
        lines = _stated_lines(axes)
        _blank_scale(axes.xaxis, lines[axes.xaxis], axes.set_xlim)
        _blank_scale(axes.yaxis, lines[axes.yaxis], axes.set_ylim)
        # A grid that is the plan's own in both directions keeps its cells.
        if any(axis.get_gid() != plots.STATED for axis in lines):
            _clear_under(sheet, *place)
