"""Values that read well enough, but may not mean what they say."""

import numpy as np
import pandas as pd
import pyarrow as pa

from prespec.ingest.export import Array, Cells, matches
from prespec.ingest.values.faults import MEND, Fault, Faults
from prespec.ingest.values.numbers import parse_numbers
from prespec.ingest.values.text import likely_slips
from prespec.storage.datasets import as_text

MERGED = "#MERGED!"
"""Stands in each cell of a workbook that another's merged value covers."""
_FAILED = r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#{3,})|Err:\d{3}"
_REPEATED = [int(digit * length) for digit in "56789" for length in range(2, 9)]
_NEARLY_ROUND = [10**length - less for length in range(2, 9) for less in range(1, 10)]
_POSITIVE = [*_REPEATED, *_NEARLY_ROUND, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_NEGATIVE = [9, 9.9, 9.99, 90, 100, 1000, *(111 * n for n in range(1, 5)), 1111, *_POSITIVE]
_CODES = np.union1d(np.setdiff1d(_POSITIVE, [55, 91, 92, 93, 94]), np.negative(_NEGATIVE))
_SMALL_CODES = np.arange(-8.0, 0)
_MOST_ARMS = 50
_ENOUGH = 10
"""With this many different values, their range says where the column lies."""
_YEARS_AS_DAYS = np.array(["1905-03-14", "1905-10-01"], "datetime64[us]")
"""What a spreadsheet makes of a year from 1900 to 2100 in a cell that is formatted as a date."""
_NO_DATES = np.array(["1899-12-30", "1899-12-31", "1900-01-01"], "datetime64[us]")
_LIKE_A_CODE = (
    "The value looks like a code for missing, but was kept. List it under this column's missing "
    'codes; or, if it is real, give the column a "range" that holds it.'
)


def without_failed_cells(cells: Cells, faults: Faults) -> Cells:
    """A spreadsheet's errors and merged cells are no values, in a column of any kind."""
    if not cells.is_text or not matches(cells.distinct, "[#E].*").any():
        return cells
    failed, merged = matches(cells.distinct, _FAILED), matches(cells.distinct, MERGED)
    faults.each(
        "error", "unreadable_number", f"The value is a spreadsheet's error. {MEND}", cells, failed
    )
    message = "This cell is merged with another. Unmerge them, and give each its own value."
    faults.each("error", "merged_cell", message, cells, merged)
    return cells.without(failed | merged)


def query_codes(cells: Cells, values: Array, faults: Faults) -> None:
    """Such as -96 among positive numbers, or 777 far above all the others.

    All are set aside together, since one code would otherwise hide the next.
    """
    field = cells.field
    if field.range or (field.codes and not field.some_codes):
        return
    codes, small = _is_listed(values, _CODES), _is_listed(values, _SMALL_CODES)
    if not (codes | small).any():
        return
    labelled = np.isin(values, parse_numbers(pa.array(field.codes, pa.string())))
    known = ~np.isnan(values)
    others = values[known & ~codes & ~small]
    # Small negative numbers are codes only across a gap, since many scales run through them.
    if len(others) > 1 and small.any():
        gap = others.min() - values[small].max()
        codes |= small & (others.min() >= 0 and gap > max(5, np.ptp(others) / 2))
    # Ages and scores run through 66, 77 and 99, so one that is near the rest joins them.
    for code in np.unique(values[codes & (values > 0) & (values < 100)]):
        others = values[known & ~codes]
        if len(others) < 2 or _stand_apart(np.array([code]), others)[0]:
            break
        codes &= values != code
    others = values[known & ~codes]
    if len(others) == 1 and others[0] in (0, 1):
        others = np.array([0, 1])  # a flag
    if len(others) > 1:
        for code in np.unique(values[codes & _stand_apart(values, others) & ~labelled]):
            faults.once("query", "likely_missing_code", _LIKE_A_CODE, cells, values == code)


def _is_listed(values: Array, ascending: Array) -> Array:
    """As np.isin, which would sort the list again for every column."""
    listed: Array = ascending.take(ascending.searchsorted(values), mode="clip") == values
    return listed


def _stand_apart(values: Array, others: Array) -> Array:
    low, high = others.min(), others.max()
    margin = (high - low) * (1 if len(others) >= _ENOUGH else 2)
    floor = min(low - margin, 0)
    if (others < 0).mean() <= 0.05:  # a stray negative value does not make such values usual
        floor = max(floor, 5 * min(low, 0))
    apart: Array = (values < floor) | (values > max(high + margin, 2 * high, 0))
    return apart


def query_fractions(cells: Cells, values: Array, faults: Faults) -> None:
    """Percentages that lost their format in a spreadsheet are left as fractions."""
    field, known = cells.field, values[~np.isnan(values)]
    if field.unit != "%" or field.range or len(known) < 2:
        return
    if known.min() >= 0 and known.max() <= 1:
        message = (
            "The value, like every other here, is 1% or less. If they are fractions, give the "
            'column unit: fraction and convert_to: "%"; if not, a "range" that holds them.'
        )
        faults.once("query", "mixed_percentages", message, cells, values > 0)


def query_times(cells: Cells, clock: Array, offsets: Array, faults: Faults) -> None:
    field = cells.field
    if not field.range:
        faults.once("query", "likely_missing_code", _LIKE_A_CODE, cells, np.isin(clock, _NO_DATES))
        message = (
            "The value is what a spreadsheet makes of a year typed in a cell for dates. If so, "
            'format that cell as text; if it is real, give the column a "range" that holds it.'
        )
        years = (clock >= _YEARS_AS_DAYS[0]) & (clock < _YEARS_AS_DAYS[1])
        if years.any() and not ((clock < np.datetime64("1920")) & ~years).any():
            faults.each("query", "day_numbers", message, cells, years)
    known = ~np.isnat(clock)
    midnight = clock == clock.astype("datetime64[D]")
    if (midnight & (offsets == 0))[known].all() and field.time_zone not in (None, "UTC"):
        message = (
            "The value, like every other here, is midnight in UTC, and was moved to the clock of "
            f"{field.time_zone}. If these are plain dates, export them with no time or zone."
        )
        faults.once("query", "utc_dates", message, cells, known)
    if cells.is_text and not field.time_of_day and not midnight[known].all():
        message = "The value has no time of day, though others have, and was read as midnight."
        bare = midnight & ~matches(cells.distinct, r".*:.*|[\d.]+")
        faults.once("query", "no_time_of_day", message, cells, bare)


def arm_slips(cells: Cells, arms: pd.Series) -> list[Fault]:
    """In a small trial, one mistyped arm is too large a share to stand out by its size."""
    places, present = pd.factorize(arms.values)
    if len(present) > _MOST_ARMS:
        return []
    names = list(map(as_text, present))
    sizes = np.bincount(places + 1)[1:]
    slips = likely_slips(names, sizes) & ~np.isin(names, list(cells.field.codes))
    rows = np.flatnonzero(np.append(slips, False)[places])
    message = (
        "The value counts as an arm of its own, but may be a slip for another. "
        'Correct the export; or, if it is an arm, list the arms under this column\'s "codes".'
    )
    return [Fault("query", "unknown_code", message, rows)] if len(rows) else []
