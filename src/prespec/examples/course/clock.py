"""Times are whole minutes since 1970, held as floats so that NaN can mean "none"."""

from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from prespec.examples.course.chance import Array

HOUR = 60
DAY = 24 * HOUR


def minute_of(date: str) -> float:
    return float(np.datetime64(date, "m").astype(np.int64))


def day_of(time: Array) -> Array:
    """The calendar day's number."""
    days: Array = np.floor(time / DAY)
    return days


def midnight_before(time: Array) -> Array:
    return day_of(time) * DAY


def _behind_at(hour: float, zone: str, fold: int) -> float:
    local = datetime(1970, 1, 1, tzinfo=ZoneInfo(zone)) + timedelta(hours=hour)
    return -(local.replace(fold=fold).utcoffset() or timedelta()) / timedelta(hours=1)


@cache
def _behind_on(day: float, zone: str, fold: int) -> Array:
    """In each hour of a day. The clocks never change twice in one."""
    first, last = (_behind_at(24 * day + hour, zone, fold) for hour in (0, 23))
    if first == last:
        return np.full(24, first)
    return np.array([_behind_at(24 * day + hour, zone, fold) for hour in range(24)])


def _hours_behind(time: Array, zone: str, fold: int) -> Array:
    """Of UTC. `fold` 0 reads the clock as before a change, and 1 as after it."""
    hours = np.floor(np.where(np.isfinite(time), time, 0) / HOUR).astype(np.int64)
    days = np.unique(hours // 24)
    behind = np.array([_behind_on(day, zone, fold) for day in days.tolist()])
    return np.asarray(behind.ravel()[24 * days.searchsorted(hours // 24) + hours % 24])


def on_the_clock(time: Array, zone: str) -> Array:
    """Times in the hour that summer time skips or repeats move to that hour's end."""
    unclear = _hours_behind(time, zone, 0) != _hours_behind(time, zone, 1)
    return np.where(unclear, (np.floor(time / HOUR) + 1) * HOUR, time)


def in_utc(time: Array, zone: str) -> Array:
    """Local clock times as instants, whose differences are the time that passed."""
    time = on_the_clock(time, zone)
    return np.asarray(time + HOUR * _hours_behind(time, zone, 0))


def touches(starts: Array, ends: Array, days: Array) -> Array:
    """For (patient, episode) times and (patient, day) numbers: whether any episode is on a day."""
    days = days[:, :, None]
    on_day = (day_of(starts)[:, None] <= days) & (days <= day_of(ends)[:, None])
    return np.asarray(on_day.any(axis=2))


def rows_for(counts: Array) -> tuple[Array, Array]:
    """For `counts[i]` rows of each i: every row's i, and its position among them."""
    counts = counts.astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
