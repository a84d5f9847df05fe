"""Times and day numbers as plain numbers, so that one rule serves both."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prespec.messages.errors import PlanError
from prespec.plan.derivations.base import SECONDS, parse_span
from prespec.plan.expressions.functions import are_dates, in_zone, length_in, wall_clock
from prespec.storage.datasets import any_known, kind_of, numbers_if_spelt

_EPOCH = np.datetime64(0, "s")


def _seconds(times: NDArray[Any]) -> NDArray[np.float64]:
    return length_in("s", times - _EPOCH)


def between(earlier: pd.Series, later: pd.Series) -> pd.Series:
    """The ticks from one time to another. In binary, day 2.3 is not quite 2 days after day 0.3."""
    return (later - earlier).round(9)


@dataclass(frozen=True)
class Clock:
    """Reads times as seconds, which are exact, and numbers as they are."""

    dated: bool
    zone: Any = None
    empty: bool = False

    @classmethod
    def of(cls, *columns: pd.Series) -> "Clock":
        """The clock that these columns share. An empty column fits any."""
        known = [column for column in columns if any_known(column)]
        kinds = {kind_of(numbers_if_spelt(column)) for column in known}
        if "text" in kinds:
            raise PlanError("a time here is text. Give its column a date or time type.")
        if len(kinds) > 1:
            raise PlanError("dates and plain numbers are mixed here. Use one kind for every time.")
        times = [column for column in known or columns if kind_of(column) == "time"]
        zone = next((column.array.tz for column in times if column.array.tz is not None), None)
        # Between plain dates, a day is a day even when the clocks change.
        if zone is not None and all(map(are_dates, times)):
            zone = None
        return cls(bool(times), zone, empty=not known)

    @property
    def day(self) -> float:
        return SECONDS["day"] if self.dated else 1

    def ticks(self, values: pd.Series) -> pd.Series:
        if not any_known(values):
            return pd.Series(np.nan, values.index)
        if not self.dated:
            return numbers_if_spelt(values).astype(float)
        placed = wall_clock(values) if self.zone is None else in_zone(values, self.zone)
        # With a zone, the plain values are in UTC.
        return pd.Series(_seconds(placed.values), values.index, name=values.name)

    def times(self, ticks: pd.Series) -> pd.Series:
        """The inverse of `ticks`; an endless time is missing."""
        if not self.dated:
            return ticks.where(np.isfinite(ticks))
        return pd.Series(self._instants(ticks.to_numpy(float)), ticks.index, name=ticks.name)

    def _instants(self, seconds: NDArray[np.float64]) -> Any:
        finite = np.isfinite(seconds)
        with np.errstate(invalid="raise"):  # too large a number must not wrap around
            whole = (np.where(finite, seconds, 0) * 1000).round().astype(np.int64)
        times = np.where(finite, whole.view("M8[ms]"), np.datetime64("NaT", "ms"))
        if self.zone is None:
            return times
        return pd.DatetimeIndex(times).array.tz_localize("UTC").tz_convert(self.zone)

    def dates(self, ticks: pd.Series) -> pd.Series:
        """The number of the local calendar day on which each tick falls."""
        return pd.Series(self._days(ticks.to_numpy(float)), ticks.index, name=ticks.name)

    def _days(self, ticks: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.zone is not None:
            local = _seconds(self._instants(ticks).tz_localize(None).to_numpy())
            ticks = np.where(np.isfinite(ticks), local, ticks)
        return np.floor(ticks / self.day)

    def is_day_of(self, dates: pd.Series, ticks: pd.Series) -> pd.Series:
        """Where `dates` is the midnight before `ticks`, as when it was given with no time."""
        found, earlier = dates < ticks, dates.to_numpy(float)
        if not (self.dated and found.to_numpy().any()):
            return found & False
        day = self._days(earlier)
        return found & (
            (day == self._days(ticks.to_numpy(float))) & (self._days(earlier - 0.001) < day)
        )

    def span(self, text: str | None, default: float = np.inf) -> float:
        """A length of time in ticks. A unit is never guessed."""
        if text is None:
            return default
        amount, unit = parse_span(text)
        if self.dated and unit is None and not self.empty:
            raise PlanError(f"the times here are dates, so {text} needs a unit: {text} days?")
        if unit and not self.dated and not self.empty:
            raise PlanError(
                f'the times here are plain numbers, so write "{text}" as a number in their unit.'
            )
        return amount * SECONDS[unit] if unit else amount
