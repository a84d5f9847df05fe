"""Lengths of time, such as 41:20, as numbers in their column's unit."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Cells, matches
from prespec.ingest.values.faults import Faults
from prespec.ingest.values.numbers import looks_numeric
from prespec.plan.units import seconds_in

_SIXTY = r"[0-5]\d(?:[.,]\d+)?"
_TWO_PARTS = rf"(-?)(\d+):({_SIXTY})"
_THREE_PARTS = rf"(-?)(?:(\d+)(?: days?,?)? )?(\d+):([0-5]\d):({_SIXTY})"
_ISO = r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?)?"
DURATION = rf"{_TWO_PARTS}|{_THREE_PARTS}|-?PT?\d[\dDTHMS]*"
_HOUR = 3600


def as_clock(seconds: float) -> str:
    """Hours, minutes and seconds, with hours past 24 and any thousandths of a second."""
    if not np.isfinite(seconds):
        return str(seconds)
    whole, thousandths = divmod(round(abs(seconds) * 1000), 1000)
    clock = f"{whole // _HOUR:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    return "-" * bool(seconds < 0) + clock + f".{thousandths:03}".rstrip("0").rstrip(".")


def _seconds(text: str, in_minutes: bool) -> float | None:
    sizes: tuple[int, ...] = (86_400, _HOUR, 60, 1)
    if found := re.fullmatch(_TWO_PARTS, text):
        sizes = (60, 1) if in_minutes else (_HOUR, 60)
    found = found or re.fullmatch(_THREE_PARTS, text) or re.fullmatch(_ISO, text)
    if not found:
        return None
    sign, *parts = found.groups("")
    total = sum(float(p.replace(",", ".") or 0) * s for p, s in zip(parts, sizes, strict=True))
    return -total if sign else total


def as_quantities(cells: Cells, faults: Faults) -> Cells:
    """With each duration respelt as a number, if the column's unit is one of time."""
    field = cells.field
    unit = seconds_in(field.unit)
    if unit is None or field.type not in (None, "number", "integer") or cells.is_time:
        return cells
    if not cells.is_text:
        scaled = pa.array(cells.distinct.to_numpy() / unit)
        return replace(cells, distinct=scaled) if field.in_seconds else cells
    timed = matches(cells.distinct, DURATION)
    if not timed.any():
        return cells
    in_minutes = field.duration == "minutes_seconds" if field.duration else unit < _HOUR
    _query_doubts(cells, in_minutes, faults)
    texts, exact = list(cells.text), set(cells.exact_numbers)
    for place in np.flatnonzero(timed):
        if (seconds := _seconds(texts[place], in_minutes)) is not None:
            texts[place] = repr(seconds / unit)
            exact.add(texts[place])
    faults.note("duration", f"{cells.counts[timed].sum()} duration(s) were read in {field.unit}.")
    return replace(cells.respelt(pa.array(texts, pa.string())), exact_numbers=frozenset(exact))


def _query_doubts(cells: Cells, in_minutes: bool, faults: Faults) -> None:
    field, text = cells.field, cells.distinct
    if field.duration is None and in_minutes:
        message = (
            "The value was read as minutes and seconds. Confirm that with duration: "
            "minutes_seconds on this column, or give it duration: hours_minutes."
        )
        faults.once("query", "duration", message, cells, matches(text, _TWO_PARTS))
    long = matches(text, _THREE_PARTS)
    if field.duration == "minutes_seconds" and matches(text, ".*:00")[long].all():
        message = (
            "The value was read as hours, minutes and seconds. A spreadsheet takes 41:20 for 41 "
            "hours and saves it so; if that happened, export the column again as text."
        )
        faults.once("query", "duration", message, cells, long & ~matches(text, "0+:.*"))
    message = (
        f"The value is a plain number among durations, and was read in {field.unit}. "
        "If it is a spreadsheet's fraction of a day, format it like the others."
    )
    faults.once("query", "duration", message, cells, looks_numeric(text) & ~matches(text, "0"))
