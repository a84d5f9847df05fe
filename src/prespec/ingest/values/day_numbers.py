"""Dates saved as a count of days, which means nothing without its origin."""

import re

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Array, Cells, Field
from prespec.ingest.values.faults import Faults
from prespec.ingest.values.numbers import parse_numbers

_ORIGINS = {
    "excel_serial": "1899-12-30",
    "excel_1904": "1904-01-01",
    "sas_days": "1960-01-01",
    "stata_days": "1960-01-01",
    "r_days": "1970-01-01",
}
# Fixed years, not today's, so that a run gives the same findings whenever it is repeated.
_TRIAL_YEARS, _POSSIBLE_YEARS = (1990, 2035), (1910, 2050)
_IN_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_MOST_DAYS = 100_000
_FIRST_TRUE_SERIAL = 61  # Excel counts a 29 February 1900


def numbers_in(cells: Cells) -> Array:
    """Each distinct value as a count of days, or NaN."""
    if cells.is_time:
        return np.full(len(cells.distinct), np.nan)
    # 44,290 and 44.290 have a thousands separator: as fractions they would be decades too early.
    whole = (re.sub(r"^(\d\d)[.,](\d{3})\b", r"\1\2", text) for text in cells.text)
    numbers = parse_numbers(pa.array([text.replace(",", ".") for text in whole], pa.string()))
    return np.where(np.abs(numbers) <= _MOST_DAYS, numbers, np.nan)


def without_periods(cells: Cells) -> Cells:
    """Stata's counts of months or quarters, spelt out so that none passes for a count of days."""
    field = cells.field
    if not field.period or not (field.type in ("date", "datetime") or field.partial_dates):
        return cells
    mark = "-" if field.period == "m" else field.period
    parts = (divmod(int(count), _IN_A_YEAR[field.period]) for count in cells.distinct.to_pylist())
    return cells.respelt(pa.array([f"{1960 + y}{mark}{n + 1:02}" for y, n in parts], pa.string()))


def like_years(numbers: Array) -> Array:
    years: Array = (numbers >= 1900) & (numbers <= 2100) & (numbers % 1 == 0)
    return years


def look_like_serials(values: Array) -> bool:
    """Whether all are what a spreadsheet counts for days from 2000 to 2035."""
    return len(values) > 1 and bool(((values >= 36_526) & (values < 49_675)).all())


def _dates(numbers: Array, origin: str) -> Array:
    seconds = np.round(numbers * 86_400).astype("timedelta64[s]")
    dates: Array = np.datetime64(_ORIGINS[origin], "us") + seconds
    return dates


def _years(numbers: Array, origin: str) -> Array:
    years: Array = _dates(numbers, origin).astype("datetime64[Y]").astype(int) + 1970
    return years


def _within(numbers: Array, origin: str, span: tuple[int, int]) -> Array:
    years = _years(numbers, origin)
    inside: Array = (years >= span[0]) & (years <= span[1])
    return inside


def _choice(numbers: Array, origin: str) -> str:
    years = _years(numbers, origin)
    return f"dates: {origin} ({' to '.join(map(str, sorted({years.min(), years.max()})))})"


def advice(numbers: Array, field: Field) -> str:
    """The origins that could be meant, likeliest first, each with the years that it gives."""
    own = field.own_origin
    if own and _within(numbers, own, _TRIAL_YEARS).all():
        return _choice(numbers, own)

    def rank(origin: str) -> tuple[float, bool]:
        return -_within(numbers, origin, _TRIAL_YEARS).mean(), origin != own

    possible = [o for o in _ORIGINS if _within(numbers, o, _POSSIBLE_YEARS).mean() >= 0.5]
    choices = (_choice(numbers, origin) for origin in sorted(possible or _ORIGINS, key=rank))
    which = ", by the program that counted the days" * (len(possible) != 1)
    return ", or ".join(choices) + which


def as_dates(cells: Cells, faults: Faults) -> Array:
    """The date of each distinct value that is a number, from the origin that the plan gives."""
    field, numbers = cells.field, numbers_in(cells)
    origin = field.origin or ""
    if origin.startswith("excel"):
        # A year typed among dates is likelier than a day in 1905.
        first = _FIRST_TRUE_SERIAL if origin == "excel_serial" else 1
        numbers = np.where(like_years(numbers) | (numbers < first), np.nan, numbers)
    if (origin, field.own_origin) == ("excel_serial", "excel_1904"):
        origin = "excel_1904"
        message = (
            "The value was counted from 1904, as this workbook counts its days. Confirm that with "
            "dates: excel_1904. If it was pasted from a workbook that counts from 1900, it is four "
            "years late: save the sheet as CSV."
        )
        faults.once("query", "day_numbers", message, cells, ~np.isnan(numbers))
    if not field.range and not np.isnan(numbers).all():
        _doubt_origin(cells, numbers, origin, faults)
    return _dates(numbers, origin)


def _doubt_origin(cells: Cells, numbers: Array, origin: str, faults: Faults) -> None:
    counted = ~np.isnan(numbers)
    known, own = numbers[counted], cells.field.own_origin
    confirm = 'If it is right, give the column a "range" that holds it'
    if not _within(known, origin, _TRIAL_YEARS).any() and (
        rivals := [o for o in _ORIGINS if _within(known, o, _TRIAL_YEARS).mean() > 0.9]
    ):
        message = (
            f"The value may be read into the wrong year by {_choice(known, origin)}. "
            f"{confirm}; if not, give it {advice(known, cells.field)}."
        )
        # Dates of birth from the file's own origin are ordinary; a foreign origin is not.
        if origin != own or (_years(known, origin) > _TRIAL_YEARS[1]).any():
            foreign = own in rivals and not own.startswith("excel") and origin.startswith("excel")
            faults.once("error" if foreign else "query", "day_numbers", message, cells, counted)
            return
    first, last = _POSSIBLE_YEARS
    message = (
        f"The value gives a date outside {first} to {last}. {confirm}; if not, correct the "
        "export, or list the value under this column's missing codes."
    )
    unlikely = counted & ~_within(numbers, origin, _POSSIBLE_YEARS)
    faults.each("query", "day_numbers", message, cells, unlikely)
    years = like_years(numbers)
    if not (counted & ~years & (numbers < 6000)).any():
        message = f"The value was read as a day number, but may be a year. {confirm}."
        faults.each("query", "day_numbers", message, cells, years)


def keys_for(values: Array, field: Field) -> str:
    return f"{'' if field.type else 'type: date and '}{advice(values, field)}"


def fault_without_origin(cells: Cells, faults: Faults) -> Array:
    """Numbers among dates need an origin. Gives those that were blamed."""
    values = numbers_in(cells)
    counted: Array = (np.abs(values) >= 100) & ~like_years(values)
    counted &= ~np.isin(np.abs(values), [999, 9999, 99999])
    if counted.any():
        keys = keys_for(values[counted], cells.field)
        message = f"The value is not a date. If it is a day number, give this column {keys}."
        faults.each("error", "unreadable_date", message, cells, counted)
    return counted
