"""New tables: the patient-day calendar, and selections of rows."""

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock
from prespec.derive.matching import match_keys
from prespec.derive.step import Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.tables import Calendar, RowsOf
from prespec.plan.expressions.functions import in_zone
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import ColumnInfo, Dataset, as_categories, kind_of, numbers_if_spelt
from prespec.storage.layout import PATIENTS


def derive_calendar(options: Calendar, step: Step) -> Dataset:
    """Days run from local midnight to midnight, and go on after death or discharge."""
    origin = step.value(options.calendar, PATIENTS)
    end = step.value(options.until, PATIENTS)
    clock = Clock.of(origin, end)
    if not clock.dated:
        raise PlanError(f"{options.calendar} is not a date or time, so it cannot start a calendar.")
    step.count("left_out", origin.isna(), f"{options.calendar} is missing, so there are no days")
    patients = pd.DataFrame(
        {
            "patient": step.ids(PATIENTS),
            "origin": clock.dates(clock.ticks(origin)),
            "end": clock.dates(clock.ticks(end)),
        }
    ).dropna(subset="origin")
    first, last = options.days
    rows = patients.merge(pd.DataFrame({"day": np.arange(first, last + 1.0)}), how="cross")
    rows["date"] = rows.origin + rows.day - options.origin_day
    rows = rows[~(rows.date > rows.end)].reset_index(drop=True)
    dates = in_zone(pd.to_datetime(rows.date.astype("int64"), unit="D"), clock.zone)
    frame = pd.DataFrame({step.design.id: rows.patient, "day": rows.day, "date": dates})
    calendar = Dataset(step.name, frame, {"day": ColumnInfo("Study day")})
    for name, when in options.join.items():
        calendar = _joined(calendar, step, name, when)
    return calendar


def _joined(calendar: Dataset, step: Step, name: str, when: Expression) -> Dataset:
    """Add a daily table's columns, and in_NAME, which says whether it has a row that day."""
    days, other, times = calendar.frame, step.tables[name], step.value(when, name)
    day = days.date if kind_of(times) == "time" else days.day
    if kind_of(times) == "text" and times.notna().any():
        raise PlanError(f'{when} is text. Join "{name}" by a date or a day number.')
    keys = [(days[step.design.id], step.ids(name)), (day, times)]
    match = match_keys(keys, days.index, other.frame.index)
    message = f'a row of "{name}" has no {when}, so it belongs to no day.'
    step.query("no_date", message, step.ids(name)[times.isna()])
    groups = match.source[match.source.isin(match.target)]
    if len(twice := groups.index[groups.duplicated()]):
        raise PlanError(
            f'patient {step.ids(name)[twice[0]]} has two rows of "{name}" on one day. '
            "Correct the export, or summarise its columns with min, max or sum and same."
        )
    # Every REDCap form has the same bookkeeping columns, so the first table's stand.
    ours = [*list(days)[:3], *(column for column in days if column.startswith("redcap_"))]
    added = other.frame.loc[groups.index].drop(columns=ours, errors="ignore")
    if shared := [column for column in added if column in days]:
        raise PlanError(f'two joined tables have the column "{shared[0]}". Use look_up for one.')
    added = added.set_axis(groups).reindex(match.target).set_axis(days.index)
    added[f"in_{name}"] = match.target.isin(groups).astype(float)
    columns = {column: other.info(column) for column in added} | calendar.columns
    return Dataset(calendar.name, pd.concat([days, added], axis=1), columns)


def _stacked(tables: list[Dataset]) -> Dataset:
    """Columns with the same name become one, and must be of one kind."""
    index = pd.RangeIndex(sum(len(table.frame) for table in tables))
    starts = np.cumsum([0, *(len(table.frame) for table in tables)])
    stacked, infos = {}, dict[str, ColumnInfo]()
    for name in dict.fromkeys(column for table in tables for column in table.frame):
        holders = [(t, at) for t, at in zip(tables, starts, strict=False) if name in t.frame]
        holders = [(t, at) for t, at in holders if t.frame[name].notna().any()] or holders[:1]
        parts = [t.frame[name].set_axis(index[at : at + len(t.frame)]) for t, at in holders]
        infos[name] = holders[0][0].info(name)
        if len({kind_of(part) for part in parts}) > 1:
            parts = list(map(numbers_if_spelt, parts))
        if len({kind_of(part) for part in parts}) > 1:
            raise PlanError(f'"{name}" is not of the same type in every table.')
        if any(table.info(name).levels != infos[name].levels for table, _ in holders):
            raise PlanError(f'"{name}" is coded differently in these tables. Recode it first.')
        if len(units := {table.info(name).unit for table, _ in holders} - {None}) > 1:
            listed = " and ".join(sorted(map(str, units)))
            raise PlanError(f'"{name}" is in {listed}. Give it one unit, with convert_to.')
        if kind_of(parts[0]) == "time":
            zone = next((part.dt.tz for part in parts if part.dt.tz is not None), None)
            parts = [in_zone(part, zone) for part in parts]
        stacked[name] = pd.concat(parts).reindex(index)
        if kind_of(parts[0]) == "text":
            order = (level for part in parts for level in part.astype("category").cat.categories)
            stacked[name] = as_categories(stacked[name], order)
    names = [table.name for table in tables]
    origins = pd.Series(np.repeat(names, np.diff(starts)), dtype=object)
    stacked.setdefault("source", as_categories(origins, names))
    return Dataset("", pd.DataFrame(stacked), infos)


def derive_rows(options: RowsOf, step: Step) -> Dataset:
    """The rows for which `where` holds, with every column that the tables have so far."""
    kept = [step.tables[name].rows(step.holds(options.where, name)) for name in options.rows_of]
    if len(kept) > 1:
        return _stacked(kept)
    return Dataset(step.name, kept[0].frame.reset_index(drop=True), dict(kept[0].columns))
