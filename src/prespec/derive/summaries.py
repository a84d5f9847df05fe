"""Summaries of the rows that match: by patient, by day, by site."""

from dataclasses import replace

import pandas as pd

from prespec.derive.clock import Clock
from prespec.derive.matching import Match, match_rows, query_undated
from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError
from prespec.messages.wording import counted
from prespec.plan.derivations.summaries import OrderedSummary, Summary
from prespec.storage.datasets import ColumnInfo, as_categories, kind_of, numbers_if_spelt

_OF_CONDITIONS = {"count": "sum", "any": "max", "all": "min"}
_ZERO_IF_NONE = ("count", "distinct", "sum", "any")
_PICKS_A_VALUE = ("look_up", "first", "last")


def summarise(values: pd.Series, groups: pd.Series, statistic: str) -> pd.Series:
    """One value per group. Counts aside, a group with only missing values gives missing."""
    grouped = values.groupby(groups)
    if statistic == "sum":
        return grouped.sum(min_count=1)
    names = {**_OF_CONDITIONS, "distinct": "nunique", "sd": "std"}
    return grouped.agg(names.get(statistic, statistic))


def _values(options: Summary, step: Step) -> pd.Series:
    if options.statistic in _OF_CONDITIONS:
        return step.truth(options.of, options.source)
    if options.statistic in (*_PICKS_A_VALUE, "distinct", "min", "max"):
        values = step.value(options.of, options.source)
        if options.statistic not in ("min", "max") or kind_of(values) != "text":
            return values
    return step.number(options.of, options.source)


def _picked(options: Summary, step: Step, match: Match, values: pd.Series) -> pd.Series:
    """Each group's only, first or last known value, whatever the order of the rows."""
    rows = pd.DataFrame({"group": match.source, "value": values}).dropna()
    if isinstance(options, OrderedSummary):
        times = step.value(options.order_by, options.source)
        rows = rows.assign(time=Clock.of(times).ticks(times)[rows.index])
        query_undated(step, match, rows.index[rows.time.isna()], options.order_by)
        rows = rows.dropna()
        end = "min" if options.statistic == "first" else "max"
        rows = rows[rows.time == rows.groupby("group").time.transform(end)]
    rows = rows[rows.group.isin(match.target)].drop_duplicates().sort_values(["group", "value"])
    if len(torn := rows.group[rows.group.duplicated()]):
        if not isinstance(options, OrderedSummary):
            row = match.target.index[match.target == torn.iloc[0]][0]
            whose = step.view().frame.get(step.design.id, pd.Series()).get(row)
            raise PlanError(
                f"several rows give different values of {options.of}"
                f"{f', as for patient {whose}' if whose else ''}. "
                "Narrow them with where or same, or use first, last, min or max."
            )
        message = f"rows with the same {options.order_by} disagree; the lowest value was used."
        step.query("tied_rows", message, step.ids()[match.target.isin(torn)])
    return rows.drop_duplicates("group").set_index("group").value


def _with_default(result: pd.Series, none: pd.Series, default: pd.Series) -> pd.Series:
    if default.isna().all():
        return result
    if result.isna().all():
        return default.where(none)
    result = numbers_if_spelt(result) if kind_of(default) == "number" else result
    if kind_of(default) != kind_of(result):
        raise PlanError(f"if_none is a {kind_of(default)}, but the result is a {kind_of(result)}.")
    if kind_of(result) != "text":
        return result.mask(none, default)
    merged = result.astype(object).mask(none, default.astype(object))
    return as_categories(merged, result.cat.categories)


def derive_summary(options: Summary, step: Step) -> Derived:
    """Summarise each row's matching rows. With none, the result is `if_none`."""
    values = _values(options, step)
    match = match_rows(options, step, values.notna())
    values = values[match.source.index]
    info = ColumnInfo()
    if options.statistic in _PICKS_A_VALUE:
        by_group = _picked(options, step, match, values)
        info = step.info(options.of, options.source)
    else:
        by_group = summarise(values, match.source, options.statistic)
        if options.statistic not in (*_OF_CONDITIONS, "distinct"):
            info = replace(info, unit=step.info(options.of, options.source).unit)
    result = match.spread(by_group)
    if options.complete:
        result = result.mask(match.target.isin(match.source[values.isna()]))
    elif options.statistic == "sum" and (gaps := int(values.isna().sum())):
        step.report(
            "note", "incomplete_sum", f"The sums leave out {counted(gaps, 'missing value')}."
        )
    elif options.statistic != "look_up":
        blank = values.isna() & match.source.isin(match.target[result.notna()])
        step.count("left_out", blank, f"{options.of} is missing, and is left out")
    # A row whose own key is blank has unknown matches, which is not the same as none.
    none = ~match.target.isin(match.source) & (match.target >= 0)
    if options.if_none is not None:
        result = _with_default(result, none, step.value(options.if_none))
    elif options.statistic in _ZERO_IF_NONE:
        result = result.mask(none, 0.0)
    return Derived({"": result}, {"": info})
