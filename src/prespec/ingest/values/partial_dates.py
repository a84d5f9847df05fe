"""Dates of which the day, the month or the year is unknown, and the rules that complete them."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prespec.ingest.export import Array, Cells
from prespec.ingest.values.faults import Faults
from prespec.ingest.values.times import MONTHS, no_order, orders_in

IMPUTED, MONTH_IMPUTED = "imputed", "month_imputed"
"""The suffixes of the columns that flag completed dates."""
_UNKNOWN = r"(?:unkn?|unknown|un|uk|nk|u{2,4}|x{2,4}|\?{1,4}|--|00|99)"
_NAME = "|".join(MONTHS)
_YEAR = rf"(?P<year>(?:19|20)\d\d|0000|9999|(?![09]){_UNKNOWN})"
_MONTH = rf"(?P<month>\d\d?|{_NAME}|-|{_UNKNOWN})"
_DAY = rf"(?P<day>\d\d?|-|{_UNKNOWN})"
_PART = rf"\d\d?|{_UNKNOWN}"
_SHAPES = [
    re.compile(rf"{shape}(?:\.0|t[-\d:]+)?")
    for shape in (
        rf"{_YEAR}(?:[-/. ]{_MONTH}(?:[-/. ]{_DAY})?)?",
        r"(?P<year>-)-(?P<month>\d\d|-)(?:-(?P<day>\d\d))?",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>00|99)?",
        rf"(?:{_DAY}[-/. ]*)?(?P<month>{_NAME}|unk|xxx|uuu)[-/., ]*{_YEAR}",
        rf"(?P<month>{_NAME})[-/. ]+{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<month>{_PART})[-/]{_YEAR}",
        rf"(?P<day>{_PART})[-/. ](?P<month>{_PART})[-/. ]{_YEAR}",
    )
]
_EITHER_ORDER = _SHAPES[-1]


@dataclass(frozen=True)
class Partial:
    year: int | None
    month: int | None
    unordered: bool = False
    """Whether its one known number could be the day or the month."""

    def completed(self, rule: str) -> dt.date | None:
        """The middle of a month is its 15th, and of a year 30 June, as in ADaM practice."""
        if self.year is None:
            return None
        month = self.month or {"first": 1, "middle": 6, "last": 12}[rule]
        last = calendar.monthrange(self.year, month)[1]
        day = {"first": 1, "middle": 15 if self.month else last, "last": last}[rule]
        return dt.date(self.year, month, day)


def _number(text: str | None) -> int | None:
    known = text and text.isdecimal() and int(text) not in (0, 99, 9999)
    return int(text or 0) if known else MONTHS.get(text or "")


def parse(text: str, order: str | None = None) -> Partial | None:
    """None unless the text is a date that lacks some part and is sound in the others."""
    found = next(filter(None, (shape.fullmatch(text.lower()) for shape in _SHAPES)), None)
    if found is None:
        return None
    year, month, day = (_number(found.groupdict().get(part)) for part in ("year", "month", "day"))
    unordered = False
    if found.re is _EITHER_ORDER:
        if order == "month_first" or (order is None and (month or 0) > 12):
            day, month = month, day
        unordered = order is None and bool(year) and 0 < (day or month or 0) <= 12
    if (year and month and day) or (month or 0) > 12 or (day or 0) > 31:
        return None
    return Partial(year, month, unordered)


def are_partial(cells: Cells, among: Array) -> Array:
    partial = np.zeros(len(among), dtype=bool)
    partial[among] = [parse(cells.text[place]) is not None for place in np.flatnonzero(among)]
    return partial


def complete(
    cells: Cells, clock: Array, in_file: Callable[[], set[str]], faults: Faults
) -> tuple[Array, Array, dict[str, pd.Series]]:
    """The times with partial dates completed, which values those are, and each row's flags."""
    rule, order = cells.field.partial_dates, cells.field.date_order
    unread = np.flatnonzero(np.isnat(clock)) if not cells.is_time else ()
    if len(unread) and order is None and cells.is_text:
        orders = orders_in(cells.distinct) or in_file()
        order = min(orders) if len(orders) == 1 else None
    found = {place: date for place in unread if (date := parse(cells.text[place], order))}

    def marked(test: Callable[[Partial], object]) -> Array:
        return np.isin(np.arange(len(clock)), [at for at, date in found.items() if test(date)])

    partial = marked(bool) if found else np.zeros(len(clock), dtype=bool)
    if rule is None:
        message = (
            "The value is a partial date. Give this column the SAP's rule for completing it: "
            "partial_dates: first, middle or last, with not_before: COLUMN if another date limits "
            "it. To keep the column as it is written, give it type: text."
        )
        faults.each("error", "partial_date", message, cells, partial)
        return clock, partial, {}
    message = no_order(cells.field)
    faults.once("error", "ambiguous_date", message, cells, marked(lambda date: date.unordered))
    clock = clock.copy()
    for place, date in found.items():
        clock[place] = np.datetime64(date.completed(rule) or "NaT")
    no_year = marked(lambda date: date.year is None)
    no_month = marked(lambda date: date.month is None) & ~no_year
    for lacking, outcome in (
        (partial & ~no_month & ~no_year, f"no day were given the {rule} day of their month"),
        (no_month, f"no month were given the {rule} day of their year"),
        (no_year, "no year are missing"),
    ):
        if count := cells.counts[lacking].sum():
            faults.note("partial_date", f"{count} date(s) with {outcome}.")
    flags = {
        suffix: pd.Series(cells.spread(np.where(np.isnat(clock), np.nan, flag), np.nan))
        for suffix, flag in ((IMPUTED, partial), (MONTH_IMPUTED, no_month))
    }
    return clock, partial, flags
