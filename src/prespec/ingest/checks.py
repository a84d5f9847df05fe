"""Checks across rows and tables: keys, patients, the order of events, and the plan's own rules."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from prespec.ingest.export import Array
from prespec.ingest.formats.reading import ROW_NAMES
from prespec.ingest.log import Log, Table
from prespec.ingest.order import repeated_rows, row_ranks
from prespec.ingest.values.text import natural, plain
from prespec.messages.errors import PlanError, suggest
from prespec.plan.checks import Checks, Episode, Rule
from prespec.plan.expressions.evaluate import Evaluator
from prespec.plan.expressions.functions import in_zone, wall_clock
from prespec.plan.names import words_in
from prespec.storage.datasets import Dataset, kind_of, numbers_if_spelt
from prespec.storage.findings import Severity
from prespec.storage.layout import PATIENTS

FILL_IN = "FILL_IN"
"""Marks what a drafted plan leaves to its author."""
_UNFILLED = f" Replace each {FILL_IN} under the plan's design, as its comments say."


def has_columns(table: Table, columns: Sequence[str], log: Log, advice: str = "") -> bool:
    absent = [column for column in columns if column not in table.frame]
    for column in absent:
        hint = suggest(column, table.frame.columns) + advice
        log.missing_column(table, column, _UNFILLED if column == FILL_IN else hint)
    return not absent


def check_key(table: Table, key: Sequence[str], log: Log, advice: str = "") -> bool:
    """Whether the key's columns are there and no two rows share their values."""
    if not has_columns(table, key, log):
        return False
    rows = repeated_rows(row_ranks(table.frame, key))
    rows = rows[table.frame[key[0]].iloc[rows].notna()] if key[0] == log.id_column else rows
    others = f", with the same {' and '.join(key[:-1])}" if len(key) > 1 else ""
    message = f"The value is in more than one row{others}. {advice or 'Correct the export.'}"
    log.rows("error", "duplicate_key", message, table, rows, key[-1])
    return not len(rows)


def check_one_row_each(table: Table, log: Log) -> bool:
    """Whether a table that lists patients has each exactly once."""
    advice = f" To take it from another, write columns: {{{log.id_column}: NAME}} in this source."
    advice += f" A first column with no name, as R writes row names, is {ROW_NAMES}."
    if not has_columns(table, [log.id_column], log, advice):
        return False
    unnamed = table.frame[log.id_column].isna()
    message = "This row has no patient id. Correct the export."
    log.rows("error", "missing_id", message, table, unnamed, log.id_column)
    advice = "This table needs one row per patient."
    if any(name.startswith("redcap_") for name in table.frame):
        advice += ' For a REDCap export, give this source its "dictionary".'
    return check_key(table, [log.id_column], log, advice) and not unnamed.any()


def check_patients_known(table: Table, patients: Table, log: Log) -> None:
    ids, known = table.frame[log.id_column], patients.frame[log.id_column]
    message = "This row has no patient id, so it counts for nobody. Correct the export."
    log.rows("query", "unknown_patient", message, table, ids.isna(), log.id_column)
    strangers = ids.cat.categories.difference(known.dropna().astype(object))
    if not len(strangers):
        return
    spellings = {natural(plain(text))[0] for text in known.dropna()}
    respelt = [text for text in strangers if natural(plain(text))[0] in spellings]
    message = (
        f"The value is spelt otherwise in {PATIENTS}, with other zeros, case or spaces, so its "
        "rows would be lost. Export the ids as text, spelt alike in every file."
    )
    log.rows("error", "unknown_patient", message, table, ids.isin(respelt), log.id_column)
    message = f"The value is not in {PATIENTS}, so this row counts for nobody. Correct the export."
    unknown = ids.isin(strangers.difference(respelt))
    log.rows("query", "unknown_patient", message, table, unknown, log.id_column)


def run_plan_checks(
    checks: Checks, tables: Mapping[str, Table], log: Log, skip: Collection[str | None]
) -> None:
    """Run the plan's own checks, but none that names a table or a column in `skip`."""
    jobs = [
        *(("order", partial(_check_order, names)) for names in checks.order),
        *((f"episodes.{n}", partial(_check_episodes, n, e)) for n, e in checks.episodes.items()),
        *((f"rules.{n}", partial(_check_rule, n, rule)) for n, rule in checks.rules.items()),
    ]
    for place, check in jobs:
        if not words_in(check.args).isdisjoint(skip):
            continue
        try:
            check(tables, log)
        except PlanError as error:
            log.add("error", "plan", f"checks.{place}: {error}")


def _view(
    tables: Mapping[str, Table], name: str, columns: Sequence[str], log: Log
) -> tuple[Table, Dataset]:
    """A table, and its data with any of `columns` that belong to the patient."""
    if name not in tables:
        raise PlanError(f'there is no table "{name}".{suggest(name, tables)}')
    table = tables[name]
    return table, table.data.with_columns_of(tables[PATIENTS].data, log.id_column, columns)


def _is_before(one: pd.Series, other: pd.Series, names: str) -> Array:
    """Where `one` is earlier. Against a column of plain dates, only the days are compared."""
    if one.isna().all() or other.isna().all():
        return np.zeros(len(one), dtype=bool)
    one, other = numbers_if_spelt(one), numbers_if_spelt(other)
    if kind_of(one) != kind_of(other) or kind_of(one) == "text":
        raise PlanError(f"{names} must both be times, or both numbers.")
    if kind_of(one) == "time":
        zone = one.dt.tz or other.dt.tz
        one, other = in_zone(one, zone), in_zone(other, zone)
        clocks = [wall_clock(one), wall_clock(other)]
        days = [clock.dt.normalize() for clock in clocks]
        if any(clock.equals(day) for clock, day in zip(clocks, days, strict=True)):
            one, other = days
    earlier: Array = (one < other).to_numpy()
    return earlier


def _check_order(names: Sequence[str], tables: Mapping[str, Table], log: Log) -> None:
    def split(name: str) -> tuple[str, str]:
        table, dot, column = name.partition(".")
        return (table, column) if dot and name not in tables[PATIENTS].frame else (PATIENTS, name)

    for (first_table, first), (second_table, second) in combinations(map(split, names), 2):
        if len({first_table, second_table} - {PATIENTS}) > 1:
            raise PlanError(f"a list may use only one table besides {PATIENTS}.")
        blames_first = second_table == PATIENTS != first_table
        table, _ = _view(tables, first_table if blames_first else second_table, (), log)
        earlier, later = (
            _values(table, tables[owner], column, log)
            for owner, column in ((first_table, first), (second_table, second))
        )
        wrong = _is_before(later, earlier, f"{first} and {second}")
        cause = f"after {second}" if blames_first else f"before {first}"
        message = f"The value is {cause}. Correct the export."
        log.rows(
            "query", "impossible_order", message, table, wrong, first if blames_first else second
        )


def _values(table: Table, owner: Table, column: str, log: Log) -> pd.Series:
    """A column of `table`, or of its rows' patients."""
    values = owner.data.column(column)
    if owner is table:
        return values
    ids = Dataset(table.name, table.data.column(log.id_column).to_frame())
    return ids.with_columns_of(owner.data, log.id_column, [column]).column(column)


def _check_episodes(name: str, episode: Episode, tables: Mapping[str, Table], log: Log) -> None:
    table, data = _view(tables, name, (), log)
    groups = [log.id_column, *episode.by]
    start, end, *_ = map(data.column, [episode.start, episode.end, *groups])
    names = f"{episode.start} and {episode.end}"
    if start.isna().all():
        return
    message = f"The value is before {episode.start}. Correct the export."
    log.rows(
        "query", "impossible_order", message, table, _is_before(end, start, names), episode.end
    )
    order = np.argsort(row_ranks(data.frame, [*groups, episode.start, episode.end]), kind="stable")
    table = table.take(order[(start.notna() & data.frame[log.id_column].notna()).to_numpy()[order]])
    start, end = (numbers_if_spelt(table.frame[name]) for name in (episode.start, episode.end))
    end = end if end.notna().any() else start.where(end.notna())
    if kind_of(start) == "text":
        raise PlanError(f"{episode.start} must hold times or numbers.")
    group = row_ranks(table.frame, groups)
    latest_end = end.groupby(group).cummax().groupby(group).ffill().groupby(group).shift()
    still_open = end.isna().groupby(group).cummax().groupby(group).shift(fill_value=False)
    overlaps = _is_before(start, latest_end, names) | still_open.to_numpy(bool)
    message = "The value falls within an earlier episode of this patient. Correct the export."
    log.rows("query", "overlap", message, table, overlaps, episode.start)


def _check_rule(name: str, rule: Rule, tables: Mapping[str, Table], log: Log) -> None:
    columns = rule.expect.names
    table, data = _view(tables, rule.table, columns, log)
    broken = Evaluator(data).truth(rule.expect.tree) == 0
    column = next(iter(columns), "")
    message = f'This row breaks the rule "{name}": {rule.expect}. Correct the export.'
    severity: Severity = "error" if rule.fatal else "query"
    log.rows(severity, "rule", message, table, broken, column, data.frame.get(column))
