"""From one column's cells to typed values, with every fault found on the way."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa

from prespec.ingest.export import Array, Cells, Export, matches
from prespec.ingest.values import (
    day_numbers,
    durations,
    numbers,
    partial_dates,
    stored_text,
    suspects,
    times,
)
from prespec.ingest.values.codes import (
    as_codes,
    check_codes,
    on_chosen_scale,
    query_two_scales,
    yes_or_no,
)
from prespec.ingest.values.faults import MEND, Fault, Faults
from prespec.ingest.values.kinds import settle_kind
from prespec.ingest.values.missing import query_lost_text, without_missing
from prespec.ingest.values.text import as_categorical, natural, rarer_spellings
from prespec.plan.units import conversion
from prespec.storage.datasets import PLACEHOLDERS, ColumnInfo, as_numbers

_DRESSED_ADVICE = {
    numbers.LIMIT: (
        'Say what it counts as, with a key such as read_as: {"<0.1": 0.05} on this column. '
        "If the column holds categories, give it type: text."
    ),
    durations.DURATION: (
        "If it is a duration, give this column a unit of time, such as unit: min, and duration: "
        "minutes_seconds or hours_minutes."
    ),
    numbers.PERCENTAGE: 'Give this column unit: "%"; or, if it holds categories, type: text.',
}


@dataclass(frozen=True)
class Typed:
    values: pd.Series
    info: ColumnInfo
    faults: list[Fault]
    flags: dict[str, pd.Series]
    """Columns that go with it, by the suffix of their names."""

    def with_faults(self, faults: list[Fault]) -> "Typed":
        return replace(self, faults=[*self.faults, *faults])


class ColumnReader:
    """Reads the columns of one export, where one may show how another is spelt."""

    def __init__(self, export: Export) -> None:
        self._by_name = {cells.name: cells for cells in export.columns}
        text = [cells.distinct for cells in export.columns if cells.is_text]
        self._orders = cache(lambda: set().union(*map(times.orders_in, text)))
        self._marks = cache(
            lambda: numbers.Marks(frozenset().union(*map(numbers.marks_in, text)), export.separator)
        )

    def read(self, cells: Cells) -> Typed:
        faults, flags = Faults(), dict[str, pd.Series]()
        cells = written = stored_text.settled(cells)
        cells = suspects.without_failed_cells(without_missing(cells, faults), faults)
        cells = durations.as_quantities(numbers.as_declared(cells, faults), faults)
        cells = as_codes(day_numbers.without_periods(cells), faults)
        field = cells.field
        kind, known = settle_kind(cells)
        info = ColumnInfo(label=field.label, unit=field.convert_to or field.unit)
        if kind == "id":
            values = _read_id(cells, faults)
        elif kind == "grades":
            values = _read_text(cells, faults)
            numbers.query_grades(cells, faults)
        elif kind == "text":
            values = _read_text(known if field.type == "group" else cells, faults)
            info = replace(info, levels={c: text for c, text in field.codes.items() if c != text})
            if field.verbatim:
                stored_text.query_numbers(cells, faults)
                query_two_scales(field, info.levels, faults)
        elif kind == "time":
            values, flags = self._read_times(known, faults)
        elif kind in ("yes_no", "logical"):
            values = _read_yes_no(known, faults)
            words = ("No", "Yes") if kind == "yes_no" else ("FALSE", "TRUE")
            as_coded = set(field.codes) == {"0", "1"} and _yes_or_no("1", field.codes) == 1
            levels = field.codes if as_coded else None
            info = replace(info, levels=levels or dict(zip("01", words, strict=True)))
            info = replace(info, categorical=True)
        else:
            distinct = self._read_numbers(known, faults)
            levels, categorical = check_codes(known, distinct, faults)
            info = replace(info, levels=levels, categorical=categorical)
            distinct, info = on_chosen_scale(known, distinct, info, faults)
            values = pd.Series(known.spread(_converted(known, distinct), np.nan))
        if kind in ("text", "grades") or not len(known.distinct):
            query_lost_text(written, faults)
        return Typed(values, info, faults.found, flags)

    def _read_numbers(self, cells: Cells, faults: Faults) -> Array:
        field = cells.field
        if cells.is_text:
            cells = numbers.without_marks(cells)
            mark = numbers.settle_mark(cells, self._marks, faults)
            values = numbers.parse_numbers(cells.distinct, mark)
        else:
            values = np.full(len(cells.distinct), np.nan) if cells.is_time else cells.distinct
        values = np.where(np.isfinite(values), values, np.nan) + 0.0
        advice = MEND if field.type else f"{MEND} If it holds categories, give it type: text."
        what = "one of this column's codes" if field.codes and not field.some_codes else "a number"
        unread = np.isnan(values)
        for shape, own_advice in _DRESSED_ADVICE.items() if cells.is_text and unread.any() else ():
            dressed = unread & matches(cells.distinct, shape)
            message = f"The value is not {what}. {own_advice}"
            faults.each("error", "unreadable_number", message, cells, dressed)
            unread &= ~dressed
        faults.each(
            "error", "unreadable_number", f"The value is not {what}. {advice}", cells, unread
        )
        if cells.is_text and field.missing:  # such as -99,0, which only now is known to be -99
            codes = numbers.parse_numbers(pa.array(field.missing))
            values[np.isin(values, codes)] = np.nan
        suspects.query_codes(cells, values, faults)
        suspects.query_fractions(cells, values, faults)
        if field.type is None and not field.codes and day_numbers.look_like_serials(values):
            message = (
                "The value may be a date saved as a day number. If so, give this column "
                f"{day_numbers.keys_for(values, field)}; if not, type: number."
            )
            faults.once("query", "day_numbers", message, cells, ~np.isnan(values))
        if field.type == "integer":
            message = f"The value is not a whole number. {MEND}"
            faults.each("query", "out_of_range", message, cells, values % 1 > 0)
        if field.range:
            limits = numbers.parse_numbers(pa.array([limit or "" for limit in field.range]))
            _check_range(cells, values, limits, faults)
        return values

    def _read_times(self, cells: Cells, faults: Faults) -> tuple[pd.Series, dict[str, pd.Series]]:
        field = cells.field
        clock, offsets = times.parse_times(cells, self._orders, faults)
        suspects.query_times(cells, clock, offsets, faults)
        clock, partial, flags = partial_dates.complete(cells, clock, self._orders, faults)
        if (unread := np.isnat(clock) & ~partial).any():
            counted = (
                np.zeros_like(unread)
                if field.origin
                else day_numbers.fault_without_origin(cells, faults)
            )
            advice = MEND if field.type else f"{MEND} If it holds no dates, give it type: text."
            message = f"The value is not a date. {advice}"
            faults.each("error", "unreadable_date", message, cells, unread & ~counted)
        if field.range:
            limits = pd.to_datetime(list(field.range), errors="coerce", format="ISO8601")
            whole_days = all(":" not in (limit or "") for limit in field.range)
            compared = clock.astype("datetime64[D]") if whole_days else clock
            _check_range(cells, compared, limits.to_numpy(), faults)
        if field.time_of_day:
            cells, clock = _at_time_of_day(cells, clock, self._by_name[field.time_of_day], faults)
            offsets = np.full(len(clock), np.nan)
        placed = times.place_in_zone(cells, clock, offsets, faults)
        return pd.Series(placed.array.take(cells.index, allow_fill=True)), flags


def _read_id(cells: Cells, faults: Faults) -> pd.Series:
    ids = cells.text
    # pandas writes 7 as 7.0, and R writes 100000 as 1e+05.
    if cells.is_text and matches(cells.distinct, r"\d+(\.0)?|\de\+0\d").all():
        ids = [f"{float(text):.0f}" if "e" in text else text.removesuffix(".0") for text in ids]
    if cells.is_text:
        message = (
            "The value is an id that a spreadsheet has rounded. Export it again, with ids as text."
        )
        rounded = matches(cells.distinct, r"\d[.,]\d+E\+\d\d")
        faults.each("error", "unreadable_id", message, cells, rounded)
    message = "The value differs from another id only by case or spaces. Correct the export."
    faults.each("query", "similar_levels", message, cells, rarer_spellings(ids, cells.counts))
    return as_categorical(cells, ids, order=natural)


def _read_text(cells: Cells, faults: Faults) -> pd.Series:
    field, values = cells.field, cells.text
    if field.codes and not field.some_codes:
        message = f"The value is not one of this column's codes. {MEND}"
        faults.each("query", "unknown_code", message, cells, ~np.isin(values, list(field.codes)))
    elif cells.is_text:
        message = (
            "The value was kept as a category. If it means missing, list it under this column's "
            'missing codes; if not, under "codes".'
        )
        faults.once("query", "unknown_code", message, cells, matches(cells.distinct, PLACEHOLDERS))
    message = (
        "The value differs from another only by case or spaces, and was kept apart. "
        'To join them, list the right spellings under this column\'s "codes".'
    )
    rarer = rarer_spellings(values, cells.counts) & ~np.isin(values, list(field.codes))
    faults.each("query", "similar_levels", message, cells, rarer)
    if cells.merged_spellings:
        faults.note(
            "similar_levels", "Values that differed only by spaces around them were joined."
        )
    spelt = as_numbers(pd.Series(values, dtype=object)) if field.verbatim else None
    if spelt is None or field.type == "text":
        return as_categorical(cells, values, field.codes)
    size = dict(zip(values, spelt.fillna(np.inf), strict=True))
    return as_categorical(cells, values, field.codes, order=lambda text: (size[text], text))


def _yes_or_no(text: str, labels: dict[str, str]) -> float:
    """A label decides, since some files code no as 1."""
    labelled = yes_or_no(labels.get(text, text))
    return yes_or_no(text) if np.isnan(labelled) else labelled


def _read_yes_no(cells: Cells, faults: Faults) -> pd.Series:
    values = np.array([_yes_or_no(text, cells.field.codes) for text in cells.text], dtype=float)
    message = f'The value is neither yes nor no. {MEND} For other codes, give it "codes".'
    faults.each("error", "unreadable_number", message, cells, np.isnan(values))
    return pd.Series(cells.spread(values, np.nan))


def _check_range(cells: Cells, values: Array, limits: Array, faults: Faults) -> None:
    low, high = cells.field.range or (None, None)
    where = f"outside {low} to {high}" if low and high else f"below {low}"
    message = f"The value is {where if low else f'above {high}'}. {MEND}"
    outside = (values < limits[0]) | (values > limits[1])
    faults.each("query", "out_of_range", message, cells, outside)


def _converted(cells: Cells, values: Array) -> Array:
    field = cells.field
    if not (field.unit and field.convert_to):
        return values
    factor, offset = conversion(field.unit, field.convert_to, field.substance)
    # Twelve digits, so that 106.08 umol/L is 1.2 mg/dL and not a hair below a score's threshold.
    return np.array([float(f"{value:.12g}") for value in values * factor + offset])


def _at_time_of_day(
    cells: Cells, days: Array, clocks: Cells, faults: Faults
) -> tuple[Cells, Array]:
    """The dates with their clock times added, as cells in which every row is distinct."""
    clocks = without_missing(clocks, Faults())
    seconds = clocks.spread([times.parse_clock(t)[0] for t in clocks.text], np.nan, float)
    dates = cells.spread(days.astype("datetime64[D]"), np.datetime64("NaT"))
    by_row = replace(cells, index=np.arange(len(dates)))
    unread, blank = np.isnan(seconds) & ~np.isnat(dates), clocks.index < 0
    message = f"The value has a {clocks.name} that is not a time such as 14:30. Correct the export."
    faults.each("error", "unreadable_date", message, by_row, unread & ~blank)
    message = f"The value has no {clocks.name}, so its time is missing. Correct the export."
    faults.each("query", "no_time_of_day", message, by_row, unread & blank)
    return by_row, dates + times.as_duration(seconds)
