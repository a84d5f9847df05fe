"""Flow diagrams."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from prespec.describe.summaries import FlowBox, FlowSummary
from prespec.messages.wording import counted
from prespec.plan.report.contents import primary_analyses
from prespec.plan.report.flow import Flow
from prespec.report.document import Block, Figure
from prespec.report.effects import Results
from prespec.report.item_context import ItemContext
from prespec.report.lettering import SIZE, text_width, wrap
from prespec.report.sheet import INK, LINE, MUTED, WIDTH, Sheet
from prespec.report.trial import Trial

_PAD, _GAP, _GUTTER = 0.07, 0.2, 0.16
_MOST_ACROSS = 4
_DETAIL = 8.0


@dataclass(frozen=True)
class _Box:
    leaves: bool
    text: str
    details: list[tuple[str, str]]
    """Each line's count and text."""

    @property
    def _indent(self) -> float:
        return max((text_width(count, _DETAIL) for count, _ in self.details), default=0) + 0.07

    def height(self, width: float) -> float:
        inner = width - 2 * _PAD
        details = sum(len(wrap(text, inner - self._indent, _DETAIL)) for _, text in self.details)
        return 2 * _PAD + LINE * (len(wrap(self.text, inner)) + details * _DETAIL / SIZE)

    def draw(self, sheet: Sheet, left: float, top: float, width: float, height: float) -> None:
        fill = "white" if self.leaves else "#F4F6F8"
        sheet.box(
            left, top, width, height, facecolor=fill, edgecolor=INK, linewidth=0.7, zorder=2.5
        )
        inner, y = width - 2 * _PAD, top + _PAD
        if self.details or self.leaves:
            y += sheet.text(left + _PAD, y, self.text, width=inner)
        else:
            sheet.text(left + width / 2, y, self.text, width=inner, align="center")
        for count, text in self.details:
            x = left + _PAD + self._indent
            sheet.text(x - 0.07, y, count, align="right", size=_DETAIL)
            y += sheet.text(x, y, text, width=inner - self._indent, size=_DETAIL)


@dataclass(frozen=True)
class _Branch:
    name: str
    colour: str
    boxes: list[_Box]


def _arrow(sheet: Sheet, x: list[float], y: list[float]) -> None:
    """A line that ends going down or to the right."""
    down = x[-1] == x[-2]
    tip = (x[-1], y[-1] - 0.032) if down else (x[-1] - 0.032, y[-1])
    sheet.line([*x[:-1], tip[0]], [*y[:-1], tip[1]], MUTED)
    marker = {"marker": "v" if down else ">", "markersize": 4.5, "markeredgewidth": 0}
    sheet.line([tip[0]], [tip[1]], MUTED, **marker)


def _draw_lines(
    sheet: Sheet,
    lines: list[list[_Box]],
    lefts: list[float],
    width: float,
    spine: float,
    room: float,
) -> None:
    """Lines of boxes side by side, kept level. `spine` and `room` are measured from each left."""
    last_bottom = None
    for boxes in zip(*lines, strict=True):
        if boxes[0].leaves:
            side = room - spine - _GAP
            heights = [box.height(side) for box in boxes]
            for box, left, height in zip(boxes, lefts, heights, strict=True):
                top = sheet.y - 0.08
                box.draw(sheet, left + spine + _GAP, top, side, height)
                _arrow(sheet, [left + spine, left + spine + _GAP], [top + min(heights) / 2] * 2)
            sheet.y += max(heights) + _GAP - 0.1
            continue
        height = max(box.height(width) for box in boxes)
        for box, left in zip(boxes, lefts, strict=True):
            box.draw(sheet, left, sheet.y, width, height)
            if last_bottom is not None:
                _arrow(sheet, [left + spine] * 2, [last_bottom, sheet.y])
        last_bottom = sheet.y + height
        sheet.y = last_bottom + _GAP


def _draw(trunk: list[_Box], branches: list[_Branch], sheet: Sheet) -> None:
    width, left = 3.0, (WIDTH - 3.0) / 2
    _draw_lines(sheet, [trunk], [left], width, width / 2, WIDTH - left - 0.02)
    for start in range(0, len(branches), _MOST_ACROSS):
        if start:
            told = f"{trunk[-1].text}, continued"
            sheet.y += sheet.text(WIDTH / 2, sheet.y, told, width=3.0, align="center") + _GAP
        row, top = branches[start : start + _MOST_ACROSS], sheet.y
        width = min((WIDTH - 0.04 + _GUTTER) / len(row) - _GUTTER, 3.0)
        first = (WIDTH - len(row) * (width + _GUTTER) + _GUTTER) / 2
        lefts = [first + index * (width + _GUTTER) for index in range(len(row))]
        head = max(len(wrap(one.name, width - 2 * _PAD, bold=True)) for one in row) * LINE + 0.13
        for branch, left in zip(row, lefts, strict=True):
            middle = left + width / 2
            x = [WIDTH / 2, WIDTH / 2, middle, middle]
            _arrow(sheet, x, [top - _GAP, top - 0.06, top - 0.06, top + 0.12])
            sheet.box(
                left, top + 0.12, width, head, facecolor="white", edgecolor=INK, linewidth=0.7
            )
            sheet.box(left, top + 0.12, width, 0.05, facecolor=branch.colour)
            name = partial(sheet.text, width=width - 2 * _PAD, align="center", bold=True)
            name(middle, top + 0.21, branch.name)
        sheet.y = top + 0.12 + head
        leaves = any(box.leaves for box in row[0].boxes)
        spine = width * (0.16 if leaves else 0.5)
        _draw_lines(sheet, [branch.boxes for branch in row], lefts, width, spine, width)
    sheet.y -= _GAP


def _analysed(trial: Trial) -> Iterator[str]:
    """A box counts what the plan asks of it, and cannot know whom a model leaves out."""
    for name in filter(trial.analyses.__contains__, primary_analyses(trial.plan)):
        results = Results(trial, name)
        if not trial.withholds_analysis(name) and (n := results.analysed(results.plan.main_model)):
            yield f"The main model of “{results.label}” analyses {counted(n, 'patient')}."


def show_flow(options: Flow, shown: ItemContext) -> list[Block]:
    trial = shown.trial
    summary: FlowSummary = shown.content

    def box(one: FlowBox) -> _Box:
        details = [
            ("–", f"{text} (withheld)") if trial.withholds(reads) else (f"{n:,}", text)
            for text, n, reads in one["details"]
        ]
        leaves = one["kind"] == "leave"
        counts = zip(one.get("clusters", ()), ("cluster", "cluster-period"), strict=False)
        told = (counted(n, "whole " * leaves + unit) for n, unit in counts if n)
        if units := ", ".join(part.replace(" ", "\u00a0", 1) for part in told):
            units = f", including {units}" if leaves else f" in {units}"
        return _Box(leaves, f"{one['text']} (n\u00a0=\u00a0{one['n']:,}{units})", details)

    groups = [branch["group"] for branch in summary["branches"]]
    branches = [
        _Branch(trial.group_name(branch["group"]), colour, list(map(box, branch["boxes"])))
        for branch, colour in zip(summary["branches"], trial.group_colours(groups), strict=True)
    ]
    trunk = list(map(box, summary["trunk"]))
    told = [one.text for one in trunk]
    told += [f"{one.name}: {', '.join(box.text for box in one.boxes)}" for one in branches]
    boxes = [*summary["trunk"], *(box for one in summary["branches"] for box in one["boxes"])]
    overlap = any(
        one["kind"] == "leave" and sum(n for _, n, _ in one["details"]) > one["n"] for one in boxes
    )
    by_arm = any(group["arm"] for group in groups)
    analysed = _analysed(trial) if by_arm else ()
    both = "A cluster counts in each arm that it had." * bool(by_arm and trial.plan.design.period)
    return [
        Figure(
            name=shown.name,
            title=shown.title,
            alt=f"Flow diagram. {'. '.join(told)}.",
            draw=partial(_draw, trunk, branches),
            notes=["More than one reason may apply to a person." * overlap, both, *analysed],
        )
    ]
