"""Dates and times as people and programs spell them."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prespec.ingest.export import Array, Cells, Field, matches
from prespec.ingest.values import day_numbers
from prespec.ingest.values.faults import Faults
from prespec.plan.sources import DATE_ORDERS

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_NAME = "(?:" + "|".join(name[:3] for name in _MONTH_NAMES.split()) + ")[a-z]*"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_EITHER_ORDER = rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}"
_SHAPES = [
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?|{_NAME})[-/.](?P<day>\d\d?)",
    _EITHER_ORDER,
    rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>{_NAME})[-/., ]*{_YEAR}",
    rf"(?P<month>{_NAME})[-. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+{_YEAR}",
]
_COMPACT = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_THEN_CLOCK = r"(?:[Tt ,:]+(?P<clock>\d\d?:\d\d.*))?"
_ANY_TIME = re.sub(r"\?P<\w+>", "?:", f"(?i)(?:{'|'.join(_SHAPES)}){_THEN_CLOCK}")
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(am|pm)? ?(z|utc|([+-])(\d\d):?(\d\d)?)?"
)
_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?"
_EARLIEST, _LATEST = np.datetime64("1800-01-01"), np.datetime64("2200-01-01")
_NO_TIME = np.datetime64("NaT", "us")
_RECENT_YEARS = 30


def looks_like_time(text: pa.Array) -> Array:
    return matches(text, _ANY_TIME)


def orders_in(text: pa.Array) -> set[str]:
    """The orders of day and month without which some value could not be read."""
    above_12, to_12 = r"(1[3-9]|2\d|3[01])", r"(0?[1-9]|1[0-2])"
    shapes = {"day_first": (above_12, to_12), "month_first": (to_12, above_12)}
    return {
        order
        for order, (first, second) in shapes.items()
        if matches(text, rf"{first}[-/.]{second}[-/.](\d\d|\d{{4}})([T ,:].*)?").any()
    }


def no_order(field: Field) -> str:
    keys = [f"[{order}, {field.origin}]" if field.origin else order for order in DATE_ORDERS]
    return (
        "The value could have the day or the month first, and the file does not settle it. "
        f"Give this source, or this column, dates: {keys[0]} or dates: {keys[1]}."
    )


def parse_clock(text: str) -> tuple[float, float]:
    """Seconds since midnight and seconds ahead of UTC, each NaN where the text gives none."""
    if not (found := _CLOCK.fullmatch(text.lower())):
        return np.nan, np.nan
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = found.groups("")
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    total = hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", ".") or 0)
    if total > 86_400 or (half and int(hours) > 12):
        return np.nan, np.nan
    ahead = int(zone_hours or 0) * 3600 + int(zone_minutes or 0) * 60
    return total, (-ahead if sign == "-" else ahead) if zone else np.nan


def as_duration(seconds: Array) -> Array:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def parse_times(
    cells: Cells, in_file: Callable[[], set[str]], faults: Faults
) -> tuple[Array, Array]:
    """Each distinct value's time on the clock, NaT if unreadable, and its offset from UTC."""
    cells, offsets = with_iso_times(cells), np.full(len(cells.distinct), np.nan)
    if cells.is_time:
        times = cells.distinct.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
        offsets[:] = 0 if cells.distinct.type.tz else np.nan
    else:
        text = cells.distinct if cells.is_text else pa.array(cells.text, pa.string())
        parts = pc.extract_regex(text, rf"(?s)^(?P<date>.*?){_THEN_CLOCK}$")
        dates, clocks = (Cells.of("", parts.field(part)) for part in ("date", "clock"))
        read = np.array([parse_clock(clock) for clock in clocks.text]).reshape(-1, 2)
        days = _parse_dates(cells, dates, in_file, faults)
        times = days + as_duration(clocks.spread(read[:, 0], 0))
        offsets = clocks.spread(read[:, 1], np.nan)
    return np.where((times >= _EARLIEST) & (times < _LATEST), times, _NO_TIME), offsets


def with_iso_times(cells: Cells) -> Cells:
    """The cells as times if all are like 2020-03-14 08:30, which needs no guessing and is quick."""
    if cells.is_text and matches(cells.distinct[:100], _ISO).any():
        timed = pc.match_substring(cells.distinct, ":")
        with suppress(pa.ArrowInvalid):
            if pc.all(timed).as_py() or not pc.any(timed).as_py():
                return replace(cells, distinct=cells.distinct.cast(pa.timestamp("us")))
    return cells


def _parse_dates(
    cells: Cells, dates: Cells, in_file: Callable[[], set[str]], faults: Faults
) -> Array:
    """The day of each of `cells`' distinct values; `dates` holds their date parts."""
    shapes = [re.compile(shape) for shape in (*_SHAPES, _COMPACT)]
    found = [
        next(filter(None, (shape.fullmatch(text.lower()) for shape in shapes)), None)
        for text in dates.text
    ]

    def marked(test: Callable[[re.Match[str]], bool]) -> Array:
        return dates.spread([bool(date and test(date)) for date in found], False, bool)

    either = marked(lambda date: date.re.pattern == _EITHER_ORDER)
    order = cells.field.date_order
    if order is None and either.any():
        orders = orders_in(dates.distinct) or in_file()
        order = min(orders, default="day_first")
        if len(orders) == 1 and not orders_in(dates.distinct):
            faults.note("date_order", f"Read as {order}, like the file's other dates.")
        if len(orders) != 1:
            differ = marked(lambda date: date["day"].lstrip("0") != date["month"].lstrip("0"))
            faults.once("error", "ambiguous_date", no_order(cells.field), cells, either & differ)
    if either.any() and marked(lambda date: date.re.pattern == _SHAPES[0]).any():
        message = (
            "The value is spelt unlike other dates here, as when a spreadsheet has converted only "
            "some. Check that their days and months were not swapped."
        )
        faults.once("query", "mixed_dates", message, cells, either)
    if cells.field.latest_year is None:
        short = marked(lambda date: len(date["year"]) == 2)
        old = short & marked(lambda date: int(date["year"]) > _RECENT_YEARS)
        advice = "Give this source, or this column, a key such as latest_year: 2025."
        if old.any():
            faults.once(
                "error", "ambiguous_date", f"The value has no century. {advice}", cells, old
            )
        else:
            message = f"The value was read as ending in a year from 2000 on. {advice}"
            faults.once("query", "two_digit_year", message, cells, short)
    latest = cells.field.latest_year or 2000 + _RECENT_YEARS
    days = np.array([_day(date, order, latest) for date in found], "datetime64[us]")
    by_value = dates.spread(days, _NO_TIME)
    if cells.field.origin:
        by_value = np.where(np.isnat(by_value), day_numbers.as_dates(cells, faults), by_value)
    return by_value


def _day(date: re.Match[str] | None, order: str | None, latest: int) -> dt.date | None:
    if date is None:
        return None
    day, year = int(date["day"]), int(date["year"])
    month = int(date["month"]) if date["month"].isdigit() else MONTHS.get(date["month"], 0)
    if order == "month_first" and date.re.pattern == _EITHER_ORDER:
        day, month = month, day
    try:
        return dt.date(
            latest - (latest - year) % 100 if len(date["year"]) == 2 else year, month, day
        )
    except ValueError:
        return None


def place_in_zone(cells: Cells, times: Array, offsets: Array, faults: Faults) -> pd.DatetimeIndex:
    """The times in the column's zone. Those with an offset from UTC are exact already."""
    zone, exact = cells.field.time_zone, ~np.isnan(offsets)
    clock = pd.DatetimeIndex(times.astype("datetime64[ns]"))
    if zone is None and not exact.any():
        return clock
    if zone is None:
        zone = getattr(cells.distinct.type, "tz", None) or "UTC"
        advice = "Give this source a key such as time_zone: Europe/London."
        message = f"The value has no offset from UTC, though others have. {advice}"
        faults.once("error", "ambiguous_date", message, cells, ~exact & clock.notna())
        faults.note("time_zone", f"Calendar days are counted in {zone}. {advice}")
    local = clock.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if (unclear := local.isna() & clock.notna()).any():
        earlier = np.ones(len(clock), dtype=bool)
        local = clock.tz_localize(zone, ambiguous=earlier, nonexistent=pd.Timedelta(hours=1))
        message = (
            f"The value came twice, or never, as the clocks changed in {zone}. It was read by the "
            "clock before the change; to be exact, export the time with its offset from UTC."
        )
        timed = clock != clock.normalize()
        faults.each("query", "clock_change", message, cells, unclear & timed & ~exact)
    if exact.any():
        utc = (clock - as_duration(np.nan_to_num(offsets))).tz_localize("UTC")
        local = local.where(~exact, utc.tz_convert(zone))
    return local
