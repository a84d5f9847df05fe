"""Holding completed dates to another date, such as an event's onset to the first dose."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from prespec.ingest.export import find
from prespec.ingest.log import Log, Table
from prespec.ingest.values.partial_dates import IMPUTED, MONTH_IMPUTED
from prespec.messages.errors import suggest
from prespec.plan.expressions.functions import are_dates, date_of, in_zone, wall_clock
from prespec.storage.datasets import kind_of
from prespec.storage.layout import PATIENTS


def with_limited_dates(tables: Mapping[str, Table], log: Log) -> dict[str, Table]:
    """A completed date moves to its limit only if that lies in the month or year that is known."""
    limited = dict(tables)
    for name in sorted(tables, key=lambda name: name != PATIENTS):
        for column, key, other in tables[name].limits:
            table = limited[name]
            for limit in _limit(table, limited[PATIENTS], other, key, log):
                dates = _held(table, column, key, limit)
                count = (dates != table.frame[column])[dates.notna()].sum()
                message = f"{count} completed date(s) were moved to {other}, by {key}."
                log.add("note", "partial_date", message, table=name, file=table.file, column=column)
                frame = table.frame.assign(**{column: dates})
                limited[name] = replace(table, data=replace(table.data, frame=frame))
    return limited


def _limit(table: Table, patients: Table, name: str, key: str, log: Log) -> Iterator[pd.Series]:
    """The limit in each row, from the table or else its patients; nothing if there is none."""
    found = find(name, table.frame.columns) or find(name, patients.frame.columns) or name
    view = table.data.with_columns_of(patients.data, log.id_column, [found]).frame
    if found not in view:
        if table.asked_for:
            hint = suggest(name, [*table.frame, *patients.frame])
            log.missing_column(table, name, f'{hint} "{key}" needs one here or in {PATIENTS}.')
    elif view[found].notna().any():
        if kind_of(view[found]) == "time":
            yield view[found]
        else:
            message = f'"{key}" needs a date, and {name} is not one. Give it type: date.'
            log.add("error", "plan", message, table=table.name, file=table.file)


def _held(table: Table, column: str, key: str, limit: pd.Series) -> pd.Series:
    dates, frame = table.frame[column], table.frame
    limit = wall_clock(in_zone(limit, dates.dt.tz))
    limit = in_zone(date_of(limit) if are_dates(dates) else limit, dates.dt.tz)
    same_month = (limit.dt.month == dates.dt.month) | (frame[f"{column}_{MONTH_IMPUTED}"] == 1)
    possible = (frame[f"{column}_{IMPUTED}"] == 1) & (limit.dt.year == dates.dt.year) & same_month
    return dates.mask(possible & (dates < limit if key == "not_before" else dates > limit), limit)
