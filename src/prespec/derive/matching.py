"""Which rows of one table belong to each row of another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock
from prespec.derive.step import Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.summaries import FromRows
from prespec.plan.expressions.functions import are_dates
from prespec.plan.expressions.syntax import Expression
from prespec.stats.results import Floats
from prespec.storage.datasets import as_text, kind_of, numbers_if_spelt


@dataclass(frozen=True)
class Match:
    """A group number for each row of both tables; -1 is no group."""

    target: pd.Series
    source: pd.Series

    def spread(self, by_group: pd.Series) -> pd.Series:
        """Give each target row its group's value."""
        return by_group.reindex(self.target).set_axis(self.target.index)


def _as_numbers(values: pd.Series) -> pd.Series:
    """So that visit "01" meets visit 1; but 7 and 007 in one column stay apart."""
    numbers = numbers_if_spelt(values)
    return numbers if numbers.nunique() >= values.nunique() else values


def _numbered(target: pd.Categorical, source: pd.Categorical) -> list[Floats]:
    """Text as numbers that are equal where it is, so that each spelling is looked at only once."""
    numbers = pd.factorize(np.concatenate([target.categories, source.categories]))[0]
    sides = zip((target, source), np.split(numbers, [len(target.categories)]), strict=True)
    return [np.append(own, np.nan)[side.codes] for side, own in sides]


def _comparable(target: pd.Series, source: pd.Series) -> list[pd.Series] | list[Floats]:
    if all(isinstance(side.dtype, pd.CategoricalDtype) for side in (target, source)):
        return _numbered(target.array, source.array)
    if "time" in (kind_of(target), kind_of(source)):
        clock = Clock.of(target, source)
        ticks = [clock.ticks(target), clock.ticks(source)]
        # A time belongs to its date, when the rows on either side are days.
        daily = any(kind_of(side) == "time" and are_dates(side) for side in (target, source))
        return [clock.dates(side) for side in ticks] if daily else ticks
    if kind_of(target) != kind_of(source):
        target, source = _as_numbers(target), _as_numbers(source)
    if kind_of(target) == kind_of(source):
        return [
            side if kind_of(side) == "number" else side.astype(object) for side in (target, source)
        ]
    return [side.astype(object).map(as_text, na_action="ignore") for side in (target, source)]


def match_keys(
    keys: Sequence[tuple[pd.Series, pd.Series]], target: pd.Index, source: pd.Index
) -> Match:
    """Rows match when every (target, source) pair of keys is known and equal."""
    groups = np.zeros(len(target) + len(source), dtype=np.int64)
    unknown = np.zeros(len(groups), dtype=bool)
    for pair in keys:
        codes, values = pd.factorize(np.concatenate(_comparable(*pair)))
        unknown |= codes < 0
        groups = pd.factorize(groups * (len(values) + 1) + codes + 1)[0]
    groups[unknown] = -1
    return Match(pd.Series(groups[: len(target)], target), pd.Series(groups[len(target) :], source))


def match_patients(step: Step, source: str | None) -> Match:
    ours, theirs = step.ids(), step.ids(source)
    return match_keys([(ours, theirs)], ours.index, theirs.index)


def match_rows(options: FromRows, step: Step, valued: pd.Series | bool = True) -> Match:
    """Follow `from`, `by` and `same`. The source holds only the rows that count.

    Any of the source's `valued` rows that lacks a key is reported.
    """
    source = options.source
    pairs = {**(options.by or {}), **options.same}
    keys = [(step.value(ours), step.value(theirs, source)) for ours, theirs in pairs.items()]
    if options.by is None:
        keys.append((step.ids(), step.ids(source)))
    counts = step.holds(options.where, source)
    match = match_keys(keys, step.view().frame.index, counts.index)
    for theirs, (_, key) in zip(pairs.values(), keys, strict=False):
        if (lost := counts & valued & key.isna()).any() and (source or step.table) != step.table:
            message = f'a row of "{source}" has no {theirs}, so it was left out.'
            whose = step.view(table=source).frame.get(step.design.id, pd.Series("", key.index))
            step.query("no_match", message, whose[lost])
        else:
            step.count("no_match", lost, f"{theirs} is missing, so the row is in no group")
    groups = match.source[counts & (match.source >= 0)]
    if len(groups) and len(match.target) and not groups.isin(match.target).any():
        message = f'no row of "{source or step.table}" matches a row of "{step.table}".'
        step.report("query", "no_match", message)
    return Match(match.target, groups)


def query_undated(step: Step, match: Match, rows: pd.Index, time: Expression) -> None:
    """`rows` of the source have a value, but no time by which to choose it."""
    if len(rows):
        whose = step.view().frame.get(step.design.id, pd.Series("", match.target.index))
        message = f"a row has a value but no {time}, so it was passed over."
        step.query("no_date", message, whose[match.target.isin(match.source[rows])])


def in_order(step: Step, order_by: Expression, needed: pd.Series) -> tuple[pd.DataFrame, Clock]:
    """The step's rows that have a time, sorted, as the columns `patient` and `time`.

    Any of the `needed` rows that has none is queried.
    """
    times, ids = step.value(order_by), step.ids()
    message = f"a row has no {order_by}, so it was passed over."
    step.query("no_date", message, ids[needed & times.isna()])
    clock = Clock.of(times)
    rows = pd.DataFrame({"patient": pd.factorize(ids)[0], "time": clock.ticks(times)})
    rows = rows[rows.time.notna() & (rows.patient >= 0)].sort_values(["patient", "time"])
    if len(tied := rows.index[rows.duplicated()]):
        raise PlanError(
            f'patient {ids[tied[0]]} has two rows of "{step.table}" with the same {order_by}, '
            "so their order is unknown. Correct the export, or keep one with rows_of."
        )
    return rows, clock
