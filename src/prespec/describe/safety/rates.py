"""Rates per patient-year: of all events, or of patients until their first."""

import numpy as np

from prespec.describe.safety.records import Records
from prespec.describe.safety.summaries import RateSummary
from prespec.describe.summaries import Numbers
from prespec.messages.errors import PlanError
from prespec.messages.wording import counted
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.safety import EventRate
from prespec.stats.results import Floats, Ints, Mask
from prespec.storage.layout import PATIENTS

DAYS_A_YEAR = 365.25
_OTHER_UNITS = {"minute", "min", "hour", "h", "week", "month", "year"}


class Rates:
    def __init__(self, records: Records, options: EventRate) -> None:
        self.records, self.options = records, options
        self._days = self._in_days(PATIENTS, options.days, records.groups.patients, "patient")
        self._timed = ~np.isnan(self._days)
        self._counted = records.chosen & records.data.rows_of(records.table, self._timed)
        self._onset: Floats | None = None
        if options.onset:
            self._onset = self._in_days(records.table, options.onset, self._counted, "event")

    def _in_days(self, table: str, expression: Expression, rows: Mask, noun: str) -> Floats:
        data = self.records.data
        unit = data.variable(table, expression).info.unit or ""
        if unit.casefold().removesuffix("s") in _OTHER_UNITS:
            raise PlanError(
                f"a rate takes days, but {expression} is in {unit}. "
                "Convert it, as in weeks * 7 or hours / 24."
            )
        days = data.numbers(table, expression)
        if negative := int(np.sum(days[rows] < 0)):
            raise PlanError(
                f"{expression} is negative for {counted(negative, noun)}, so it is no time at "
                f"risk. Correct it, or leave them out with "
                f"{'a population' if table == PATIENTS else 'where'}."
            )
        return days

    def _years(self, days: Floats) -> list[float]:
        return [float(days[m & self._timed].sum() / DAYS_A_YEAR) for m in self.records.members]

    def of(self, events: Ints) -> tuple[list[float], Numbers]:
        """Each group's years at risk and its rate."""
        events = events[self._counted[events]]
        owners, days = self.records.owner[events], self._days
        if self._onset is not None:
            first = np.full(len(days), np.nan)
            np.fmin.at(first, owners, self._onset[events])
            owners, days = np.unique(owners), np.where(np.isnan(first), days, first)
        years = self._years(days)
        pairs = zip(self.records.count(owners), years, strict=True)
        return years, [self.options.per * count / time if time else None for count, time in pairs]

    def summary(self) -> RateSummary:
        no_onset = late = 0
        if self._onset is not None:
            onset = self._onset[self._counted]
            no_onset = int(np.isnan(onset).sum())
            late = int(np.sum(onset > self._days[self.records.owner[self._counted]]))
        no_days = int(np.sum(self.records.groups.patients & ~self._timed))
        years = self._years(self._days)
        return RateSummary(years=years, no_days=no_days, no_onset=no_onset, late=late)
