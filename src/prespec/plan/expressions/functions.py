"""The functions that an expression may call. Each takes and gives whole columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prespec.messages.errors import PlanError
from prespec.plan.expressions.decimals import to_whole
from prespec.storage.datasets import Kind, kind_of

Unit = Literal["D", "h", "m", "s"]


@dataclass(frozen=True)
class Function:
    """`takes` gives each argument's kind, the last repeating; None means any one shared kind.

    An empty `takes` allows any mixture of kinds.
    """

    run: Callable[..., pd.Series]
    takes: tuple[Kind, ...] | None = ("number",)
    orders: bool = False
    """Whether it ranks its arguments, so that text which spells numbers must count as them."""


def wall_clock(times: pd.Series) -> pd.Series:
    if times.array.tz is None:
        return times
    return pd.Series(times.array.tz_localize(None), times.index, name=times.name)


def are_dates(times: pd.Series) -> bool:
    """Whether every time is a local midnight."""
    local = np.asarray(times.array.tz_localize(None))
    return bool(((local == local.astype("datetime64[D]")) | np.isnat(local)).all())


def in_zone(times: pd.Series, zone: object) -> pd.Series:
    """Times in `zone`. Those without one, such as plain dates, are read as its local time."""
    if zone is None:
        return times
    if times.array.tz is not None:
        placed = times.array.tz_convert(zone)
    else:
        summer = np.ones(len(times), dtype=bool)
        placed = times.array.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
    return pd.Series(placed, times.index, name=times.name)


def date_of(times: pd.Series) -> pd.Series:
    return in_zone(wall_clock(times).dt.normalize(), times.dt.tz)


def length_in(unit: Unit, spans: NDArray[Any]) -> NDArray[np.float64]:
    """Durations as numbers. pandas would count whole nanoseconds, which wrap after 292 years."""
    tick, nanosecond = np.ones((), spans.dtype), np.timedelta64(1, "ns")
    nanoseconds: NDArray[np.float64] = spans / tick * (tick / nanosecond)
    return nanoseconds / float(np.timedelta64(1, unit) / nanosecond)


def _elapsed(unit: Unit, start: pd.Series, end: pd.Series) -> pd.Series:
    return pd.Series(length_in(unit, (end.array - start.array).to_numpy()), start.index)


def _calendar_days(start: pd.Series, end: pd.Series) -> pd.Series:
    first, last = (wall_clock(times).to_numpy().astype("datetime64[D]") for times in (start, end))
    return pd.Series(length_in("D", last - first), start.index)


def _days(start: pd.Series, end: pd.Series) -> pd.Series:
    """Between plain dates, a day is a day even when the clocks change."""
    if are_dates(start) and are_dates(end):
        return _calendar_days(start, end)
    return _elapsed("D", start, end)


def _moved(times: pd.Series, amounts: pd.Series, unit: str) -> pd.Series:
    try:
        return times + pd.to_timedelta(amounts, unit)
    except (OverflowError, ValueError, FloatingPointError):
        raise PlanError(
            f"adding {amounts[amounts.abs().idxmax()]:g} to a time goes beyond any calendar. "
            "Check its units, or list its missing codes."
        ) from None


def add_days(times: pd.Series, days: pd.Series) -> pd.Series:
    """Calendar days: midnight stays midnight across a clock change."""
    return in_zone(_moved(wall_clock(times), days, "D"), times.dt.tz)


def _round(values: pd.Series, digits: pd.Series | float = 0.0) -> pd.Series:
    """Halves go away from zero, judged on the decimal value so that 2.675 gives 2.68."""
    scale = 10.0**digits
    return np.sign(values) * np.floor(np.round(values.abs() * scale, 9) + 0.5) / scale + 0.0


def _extreme(*, largest: bool, skip_missing: bool) -> Function:
    def pair(one: pd.Series, other: pd.Series) -> pd.Series:
        if kind_of(one) == "text":
            raise PlanError("text has no smallest or largest value.")
        beaten = other > one if largest else other < one
        return one.mask(beaten | (one.isna() if skip_missing else other.isna()), other)

    return Function(lambda *columns: reduce(pair, columns), None, orders=True)


def _first_known(*columns: pd.Series) -> pd.Series:
    return reduce(lambda first, then: first.where(first.notna(), then), columns)


def _is_true(condition: pd.Series) -> pd.Series:
    values = condition.to_numpy()
    if not (np.isnan(values) | (values == 0) | (values == 1)).all():
        raise PlanError("is_true() needs a condition, such as is_true(x == 1).")
    return pd.Series(np.where(values == 1, 1.0, 0.0), condition.index)


def _between(values: pd.Series, low: pd.Series, high: pd.Series) -> pd.Series:
    if kind_of(values) == "text":
        raise PlanError("between() needs numbers or times, not text.")
    outside = (values < low) | (values > high)
    undecided = (values.isna() | low.isna() | high.isna()) & ~outside
    return (~outside).astype(float).mask(undecided)


FUNCTIONS: dict[str, Function] = {
    "abs": Function(np.abs),
    "sqrt": Function(np.sqrt),
    "cbrt": Function(np.cbrt),
    "exp": Function(np.exp),
    "log": Function(np.log),
    "log10": Function(np.log10),
    "logit": Function(lambda p: np.log(p / (1 - p))),
    "floor": Function(to_whole(np.floor)),
    "ceiling": Function(to_whole(np.ceil)),
    "round": Function(_round),
    "missing": Function(lambda values: values.isna().astype(float), None),
    "known": Function(lambda values: values.notna().astype(float), None),
    "is_true": Function(_is_true),
    "between": Function(_between, None, orders=True),
    "min": _extreme(largest=False, skip_missing=False),
    "max": _extreme(largest=True, skip_missing=False),
    "min_known": _extreme(largest=False, skip_missing=True),
    "max_known": _extreme(largest=True, skip_missing=True),
    "first_known": Function(_first_known, None),
    "sum_known": Function(lambda *columns: pd.concat(columns, axis=1).sum(axis=1, min_count=1)),
    "mean_known": Function(lambda *columns: pd.concat(columns, axis=1).mean(axis=1)),
    "count_known": Function(lambda *columns: sum(c.notna() * 1.0 for c in columns), ()),
    "date": Function(date_of, ("time",)),
    "days": Function(_days, ("time",)),
    "hours": Function(partial(_elapsed, "h"), ("time",)),
    "minutes": Function(partial(_elapsed, "m"), ("time",)),
    "calendar_days": Function(_calendar_days, ("time",)),
    "add_days": Function(add_days, ("time", "number")),
    "add_hours": Function(lambda times, h: _moved(times, h, "h"), ("time", "number")),
}
