"""The sheet that a figure is drawn on. Lengths are in inches, from the top left corner.

Figures place everything themselves, from the top down, and the sheet is then cut to length. That
spares matplotlib's layout passes, which cost more than the drawing.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import Formatter, MaxNLocator
from matplotlib.transforms import Affine2D

from prespec.report.formats import digits_needed, fixed
from prespec.report.lettering import SIZE, Lettering, text_width, wrap

WIDTH = 6.7
LINE = 0.145
"""The height of a line of text."""
INK, MUTED, RULE, WARNING = "#1B1F24", "#5A626C", "#D5D9DE", "#A4262C"
_TICK, _TICK_SIZE = 0.042, 8.0


class _TickLabels(Formatter):
    """As the tables print numbers, but in thousands or millions where room is short."""

    def __init__(self, *, narrow: bool) -> None:
        self.longest = 2e4 if narrow else 2e5

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        largest = np.abs(values).max(initial=0)
        if 0 < largest < 1e-4 or largest >= 1e10:
            rounded = (value * (abs(value) > 1e-9 * largest) + 0.0 for value in values)
            return [f"{value:.10g}".replace("-", "−") for value in rounded]
        size, suffix = (1e6, "m") if largest >= 2e6 else (1e3, "k")
        if largest < self.longest:
            size, suffix = 1, ""
        scaled = np.round(np.divide(values, size), 10)
        digits = digits_needed(scaled, 8)
        return [fixed(value, digits) + suffix * bool(value) for value in scaled]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]


class _Panel(Axes):
    """The sheet draws the ticks. Making Matplotlib's own is a third of the cost of a new panel."""

    def clear(self) -> None:
        # These two are all that make ticks for an axis that is never drawn.
        ignored = dict.fromkeys(("set_clip_path", "set_tick_params"), lambda *_, **__: None)
        for axis in (self.xaxis, self.yaxis):
            vars(axis).update(ignored)
        super().clear()
        self.spines[:].set_position(("outward", 0))  # or only a first tick would place them


def _ticks(axis: Any) -> list[tuple[float, str]]:
    """Each tick's share of the way along a linear axis, and its label."""
    (start, end), values = axis.get_view_interval(), axis.get_major_locator()()
    labels = axis.get_major_formatter().format_ticks(values)
    ticks = (
        ((value - start) / (end - start), text) for value, text in zip(values, labels, strict=True)
    )
    return [(share, text) for share, text in ticks if -1e-9 <= share <= 1 + 1e-9]


class Sheet:
    """`y` is how far down the drawing has come. Whoever draws moves it on."""

    def __init__(self) -> None:
        self.figure = Figure(dpi=72)
        self.y = 0.06
        self._down = Affine2D()
        self.inches = self._down + self.figure.dpi_scale_trans
        """The transform of anything placed on the sheet itself."""
        self.lettering: list[Lettering] = []
        self._panels: list[tuple[Axes, float, float, float, float]] = []

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        width: float = WIDTH,
        align: str = "left",
        size: float = SIZE,
        bold: bool = False,
        colour: str = INK,
    ) -> float:
        """Write text, wrapped to a width, with its top at `y`. Gives its height."""
        lines, step = wrap(text, width, size, bold=bold), LINE * size / SIZE
        for index, line in enumerate(lines):
            if line:
                baseline = y + (index + 0.76) * step
                self.lettering.append(Lettering(x, baseline, line, align, size, bold, colour))
        return len(lines) * step

    def line(self, x: Sequence[float], y: Sequence[float], colour: str = INK, **style: Any) -> None:
        drawn = Line2D(x, y, color=colour, transform=self.inches, **{"linewidth": 0.7, **style})
        self.figure.add_artist(drawn)

    def box(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        style = {"linewidth": 0, "zorder": 0, **style}
        self.figure.add_artist(Rectangle((x, y), width, height, transform=self.inches, **style))

    def key(self, entries: Sequence[tuple[str, Any]], left: float = 0.05) -> None:
        """A legend, on as many lines as it needs. Each name has a #colour or a line style."""
        x, height = left, LINE
        for name, look in entries:
            width = min(text_width(name), WIDTH - left - 0.25)
            if x > left and x + width + 0.24 > WIDTH:
                x, self.y, height = left, self.y + height + 0.03, LINE
            if str(look).startswith("#"):
                self.box(x + 0.04, self.y + 0.022, 0.13, 0.1, facecolor=look)
            else:
                self.line([x - 0.02, x + 0.18], [self.y + 0.075] * 2, linestyle=look, linewidth=1.2)
            height = max(height, self.text(x + 0.22, self.y, name, width=width + 0.01))
            x += width + 0.44
        self.y += height + 0.1

    def _panel(self, left: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes(_Panel(self.figure, (0, 0, 1, 1)))
        self._panels.append((axes, left, self.y, width, height))
        axes.patch.set_visible(False)
        for axis, length in ((axes.xaxis, max(width * 1.5, 4)), (axes.yaxis, height * 3.5)):
            locator = MaxNLocator(max(3, min(int(length), 8)), steps=[1, 2, 5, 10], min_n_ticks=3)
            axis.set_major_locator(locator)
            axis.set_major_formatter(_TickLabels(narrow=width < 3))
            axis.set_visible(False)
        return axes

    def axes(self, left: float, width: float, height: float, x: str = "", y: str = "") -> Axes:
        """A panel with its top at `y`, and its axes' names. It leaves `y` below the lower name.

        `left` needs `margin_for` the vertical name. Its scales are linear, and the sheet draws
        their ticks from the axes' locators and formatters.
        """
        axes = self._panel(left, width, height)
        for index, line in enumerate(reversed(wrap(y, height + 0.1)) if y else ()):
            at = (left - 0.5 - index * LINE, self.y + height / 2)
            self.lettering.append(Lettering(*at, line, "center", SIZE, False, INK, upright=True))
        self.y += height + 0.24
        if x:
            self.y += self.text(left + width / 2, self.y, x, width=width + 0.1, align="center")
        return axes

    def margin_for(self, name: str, height: float) -> float:
        """The room that a vertical axis needs for its numbers and this name."""
        return 0.5 + LINE * len(wrap(name, height + 0.1))

    def grid(
        self, panels: Sequence[tuple[str, str, str]], columns: int, height: float
    ) -> Iterator[Axes]:
        """Panels in rows, each from its title and the names of its horizontal and vertical axes."""
        room = WIDTH / columns
        for start in range(0, len(panels), columns):
            row, top, made = panels[start : start + columns], self.y, []
            margin = max(self.margin_for(y, height) if y else 0.55 for _, _, y in row)
            titles = [
                self.text(index * room + 0.05, top, title, width=room - 0.15, bold=True)
                for index, (title, _, _) in enumerate(row)
                if title
            ]
            bottom = top = top + max(titles, default=0) + 0.08
            for index, (_, x, y) in enumerate(row):
                self.y = top
                made.append(self.axes(index * room + margin, room - margin - 0.2, height, x, y))
                bottom = max(bottom, self.y)
            self.y = bottom + 0.12
            yield from made

    def _draw_ticks(self, axes: Axes, left: float, top: float, width: float, tall: float) -> None:
        bottom, marks = top + tall, list[tuple[float, float]]()
        across = [(left + share * width, text) for share, text in _ticks(axes.xaxis)]
        widest = max((text_width(text, _TICK_SIZE) for _, text in across), default=0)
        closest = np.abs(np.diff([x for x, _ in across])).min(initial=WIDTH)
        every = (
            int(np.ceil((widest + 0.02) / closest))
            if isinstance(axes.xaxis.get_major_locator(), MaxNLocator)
            else 1
        )
        for index, (x, text) in enumerate(across):
            marks += [(x, bottom), (x, bottom + _TICK), (np.nan, np.nan)]
            if index % every == 0:
                inside = min(x, WIDTH - 0.02 - text_width(text, _TICK_SIZE) / 2)
                self.text(inside, bottom + 0.06, text, align="center", size=_TICK_SIZE)
        for share, text in _ticks(axes.yaxis):
            y = bottom - share * tall
            marks += [(left, y), (left - _TICK, y), (np.nan, np.nan)]
            self.text(left - 0.08, y - 0.065, text, align="right", size=_TICK_SIZE)
        self.line([x for x, _ in marks], [y for _, y in marks], linewidth=0.6)

    def cut(self) -> None:
        """End the sheet at `y`."""
        height = self.y = round((self.y + 0.04) * 50) / 50
        self.figure.set_size_inches(WIDTH, height)
        self._down.clear().scale(1, -1).translate(0, height)
        for axes, left, top, width, tall in self._panels:
            bottom = 1 - (top + tall) / height
            axes.set_position((left / WIDTH, bottom, width / WIDTH, tall / height))
            axes.autoscale_view()
            self._draw_ticks(axes, left, top, width, tall)
