"""The printed rows of a descriptive table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from prespec.describe.summaries import Entry, TableSummary
from prespec.report import formats
from prespec.report.formats import fixed
from prespec.report.item_context import WITHHELD, ItemContext
from prespec.report.unknown import pattern, placeholder

_NAMES = {
    "median_iqr": "median (IQR)",
    "mean_sd": "mean (SD)",
    "range": "range",
    "total": "total",
    "n": "no.",
}
Cells = list[dict[str, Any]]


@dataclass
class PrintedLine:
    """A printed row. One with no cells is a heading."""

    label: str
    cells: list[str] = field(default_factory=list)
    indent: int = 0
    strong: bool = False
    differences: list[str] = field(default_factory=list)
    p_value: str = ""
    test: str = ""
    events: list[str] = field(default_factory=list)


def named(*parts: str | None) -> str:
    text = ", ".join(filter(None, parts))
    return text if parts[0] else text[:1].upper() + text[1:]


def _statistic(name: str, cells: Cells, digits: int | None, like: Cells) -> list[str]:
    """`like` are the cells that share its precision."""
    usual = formats.mean_digits(like)
    keys = {"median_iqr": ("median", "q1", "q3"), "mean_sd": ("mean", "sd")}.get(name)
    keys = keys or {"range": ("min", "max"), "total": ("total",), "n": ("n",)}[name]
    if digits is None:
        shown = [cell[key] for cell in like for key in keys]
        digits = usual if name == "mean_sd" else formats.quantile_digits(shown)

    def text(cell: dict[str, Any]) -> str:
        if name == "n" or not cell["n"]:
            return fixed(cell["n"]) if name == "n" else formats.DASH
        first, *rest = (fixed(cell[key], digits) for key in keys)
        if name == "range":
            return formats.span(first, rest[0])
        return f"{first} ({formats.span(*rest) if rest[1:] else rest[0]})" if rest else first

    return list(map(text, cells))


class Lines:
    """The printed rows of a table's entries."""

    def __init__(self, shown: ItemContext, rows_are: str) -> None:
        self.trial = shown.trial
        self.summary: TableSummary = shown.content
        self.sizes = [group["n"] for group in self.summary["groups"]]
        self.rows_are = "patients" if self.summary["of_patients"] else rows_are

    def of(self, entry: Entry, indent: int = 0, like: Cells | None = None) -> Iterator[PrintedLine]:
        if self.trial.withholds(entry["reads"]):
            yield PrintedLine(entry["label"], [WITHHELD] * len(self.sizes), indent)
            return
        if entry["kind"] == "heading":
            label = named(entry["label"], entry.get("unit"))
            yield PrintedLine(label, indent=indent, strong=not entry["reads"] and not indent)
        else:
            lines = list(self._own(entry, like or entry["cells"]))
            self._compare(entry, lines)
            yield from (replace(line, indent=line.indent + indent) for line in lines)
        # Rows that read nothing of their own repeat their heading's row, as for each day.
        repeats = [one for one in entry.get("below", []) if not one["reads"]]
        shared = [cell for one in repeats if one["kind"] == "numbers" for cell in one["cells"]]
        for below in entry.get("below", []):
            yield from self.of(below, indent + 1, None if below["reads"] else shared)

    def _compare(self, entry: Entry, lines: list[PrintedLine]) -> None:
        lines[0].p_value = formats.p_value(entry.get("p_value"), self.trial.plan.design.alpha)
        lines[0].test = entry.get("test") or ""
        target = next((line for line in lines if "ean (SD)" in line.label), lines[0])
        for one in entry.get("differences", []):
            if one is None:
                target.differences.append(formats.DASH)
                continue
            scale, digits = 100, formats.digits_to_part(100 * one["low"], 100 * one["high"], 1)
            if entry["kind"] == "numbers":
                scale, given = 1, entry.get("digits")
                digits = formats.digits_for(one["high"] - one["low"]) if given is None else given
            values = one["estimate"], one["low"], one["high"]
            estimate, low, high = (fixed(scale * value, digits) for value in values)
            target.differences.append(f"{estimate} ({low} to {high})")

    def _own(self, entry: Entry, like: Cells) -> Iterator[PrintedLine]:
        cells, label, digits = entry["cells"], entry["label"], entry.get("digits")
        explicit = [cell["n"] for cell in cells] != self.sizes
        counts_only = entry.get("show") == ["n"]
        counted = "no." if counts_only else "no./total (%)" if explicit else "no. (%)"

        def shares(counts: list[int]) -> list[str]:
            if counts_only:
                return list(map(fixed, counts))
            pairs = zip(counts, cells, strict=True)
            return [formats.share(count, cell["n"], digits, of=explicit) for count, cell in pairs]

        if entry["kind"] == "events":
            patients = shares([cell["count"] for cell in cells])
            yield PrintedLine(label, patients, events=[fixed(cell["events"]) for cell in cells])
        elif entry["kind"] == "count":
            yield PrintedLine(named(label, counted), shares([cell["count"] for cell in cells]))
        elif entry["kind"] == "levels":
            yield PrintedLine(named(label, counted))
            for index, level in enumerate(entry["levels"]):
                yield PrintedLine(level, shares([cell["counts"][index] for cell in cells]), 1)
        elif entry["kind"] == "unstated":
            statistics = " and ".join(_NAMES[name] for name in entry["show"])
            either = placeholder(f"{statistics}, or no. (%) at each level")
            yield PrintedLine(named(label, either), [pattern(1)] * len(cells))
        elif entry["kind"] == "rate":
            yield self._rate(entry)
        else:
            yield from self._numbers(entry, like)
        if any(cell["missing"] for cell in cells):
            yield PrintedLine("Missing, no.", [fixed(cell["missing"]) for cell in cells], 1)

    def _rate(self, entry: Entry) -> PrintedLine:
        cells, digits = entry["cells"], entry.get("digits")
        if entry["show"]:
            texts = [formats.share(c["numerator"], c["denominator"], digits) for c in cells]
            return PrintedLine(named(entry["label"], "no./total (%)"), texts)
        if digits is None:
            digits = formats.digits_for(*(cell["rate"] for cell in cells))
        return PrintedLine(
            named(entry["label"], entry["unit"]), [fixed(c["rate"], digits) for c in cells]
        )

    def _numbers(self, entry: Entry, like: Cells) -> Iterator[PrintedLine]:
        cells, show = entry["cells"], [name for name in entry["show"] if name in _NAMES]
        if entry.get("differences") and "mean_sd" not in show:
            show.append("mean_sd")
        texts = {
            name: _statistic(name, cells, entry.get("digits"), like)
            for name in show or ["median_iqr"]
        }
        if len(texts) == 1:
            ((name, only),) = texts.items()
            yield PrintedLine(
                named(entry["label"], _NAMES[name], None if name == "n" else entry["unit"]), only
            )
        else:
            yield PrintedLine(named(entry["label"], entry["unit"]))
            yield from (PrintedLine(named("", _NAMES[name]), row, 1) for name, row in texts.items())
        others = [cell["n"] + cell["missing"] for cell in cells] != self.sizes
        if others and not {"n", "total"}.issuperset(texts) and "n" not in texts:
            noun = entry.get("counted") or self.rows_are
            yield PrintedLine(
                named("", f"{noun} with data", "no."), _statistic("n", cells, 0, cells), 1
            )
