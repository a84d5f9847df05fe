"""What happens over time: values, states and running totals."""

import numpy as np
import pandas as pd

from prespec.describe import cells
from prespec.describe.data import Data
from prespec.describe.groups import Groups
from prespec.describe.summaries import Course, CumulativeSummary, OverTimeSummary, SankeySummary
from prespec.messages.errors import Place, PlanError
from prespec.plan.expressions.functions import wall_clock
from prespec.plan.report.figures import Cumulative, OverTime, Sankey
from prespec.stats.compare.proportions import wilson_interval
from prespec.stats.results import Floats, Mask
from prespec.storage.datasets import kind_of

MOST_TIMES = 1000
MOST_SANKEY_TIMES = 100
MOST_STATES = 12


def _times(times: Floats, members: list[Mask], most: int, advice: str) -> Floats:
    found = np.unique(cells.known(times[np.any(members, axis=0)]))
    if len(found) > most:
        raise PlanError(f"time has {len(found):,} values, and {most} can be drawn. {advice}")
    return found


def _point(values: Floats, show: str, confidence: float) -> tuple[float | None, ...]:
    """A statistic and the limits of its band."""
    cell, n = cells.numbers_cell(values), len(values)
    if show == "median_iqr":
        return cell["median"], cell["q1"], cell["q3"]
    if show == "percent" and n:
        low, high = wilson_interval(cell["total"], n, confidence)
        return 100 * cell["mean"], 100 * low, 100 * high
    if n < 2:
        return cell["mean"], None, None
    reach = 1 if show == "mean_sd" else cells.critical_value(confidence, n - 1) / np.sqrt(n)
    return cell["mean"], cell["mean"] - reach * cell["sd"], cell["mean"] + reach * cell["sd"]


def describe_over_time(options: OverTime, data: Data, place: Place) -> OverTimeSummary:
    table, groups = options.table, Groups(data, options)
    read = data.truth if options.show == "percent" else data.numbers
    values, times = read(table, options.over_time), data.numbers(table, options.time)
    if options.every:
        times = np.floor(np.round(times / options.every, 9)) * options.every
    owners = np.arange(len(values))
    if data.has_patients(table):
        owners = np.where(data.patient_of(table) < 0, -1 - owners, data.patient_of(table))
    members = groups.rows(among=~np.isnan(values + times))
    shown = _times(times, members, MOST_TIMES, "Pool them with every, or choose some with where.")
    courses = []
    for rows in members:
        # Each patient counts once at each time, or those measured most would narrow the band.
        each = pd.Series(values[rows]).groupby([times[rows], owners[rows]]).mean()
        at_time = {time: part.to_numpy() for time, part in each.groupby(level=0)}
        samples = [at_time.get(time, np.empty(0)) for time in shown]
        points = [_point(sample, options.show, data.plan.design.confidence) for sample in samples]
        centre, low, high = ([point[part] for point in points] for part in range(3))
        courses.append(Course(n=list(map(len, samples)), centre=centre, low=low, high=high))
    return OverTimeSummary(
        **groups.summary(members),
        value=data.variable(table, options.over_time).label_with_unit,
        time=data.variable(table, options.time).label_with_unit,
        times=shown.tolist(),
        courses=courses,
    )


def describe_sankey(options: Sankey, data: Data, place: Place) -> SankeySummary:
    table, groups = options.table, Groups(data, options)
    state, times = data.factor(table, options.sankey), data.numbers(table, options.time)
    if len(state.keys) > MOST_STATES:
        raise PlanError(f"{len(state.keys)} states are too many to tell apart. Recode them first.")
    owners = data.patient_of(table)
    members = groups.rows(among=~np.isnan(times) & (owners >= 0))
    shown = _times(times, members, MOST_SANKEY_TIMES, "Choose some with where.")
    unknown, grids = len(state.keys), []
    for rows in members:
        patients, row = np.unique(owners[rows], return_inverse=True)
        cell = row * len(shown) + np.searchsorted(shown, times[rows])
        if len(np.unique(cell)) < len(cell):
            raise PlanError(f"a patient has several rows at one {options.time}, so no one state.")
        grid = np.full((len(patients), len(shown)), unknown)
        grid.flat[cell] = np.where(state.codes[rows] < 0, unknown, state.codes[rows])
        grids.append(grid)
    has_unknown = any((grid == unknown).any() for grid in grids)
    size = unknown + has_unknown

    def moves(grid: np.ndarray, time: int) -> list[list[int]]:
        pairs = np.bincount(grid[:, time] * size + grid[:, time + 1], minlength=size**2)
        return list(pairs.reshape(size, size).tolist())

    return SankeySummary(
        **groups.summary([np.ones(len(grid), dtype=bool) for grid in grids]),
        time=data.variable(table, options.time).label_with_unit,
        times=shown.tolist(),
        states=[*state.labels, "Not recorded"][:size],
        unknown=has_unknown,
        counts=[[np.bincount(at, minlength=size).tolist() for at in grid.T] for grid in grids],
        moves=[[moves(grid, time) for time in range(len(shown) - 1)] for grid in grids],
    )


def describe_cumulative(options: Cumulative, data: Data, place: Place) -> CumulativeSummary:
    groups = Groups(data, options, overall=True)
    values, members = data.variable(options.table, options.cumulative).values, groups.rows()
    days = np.full(len(values), np.datetime64("NaT", "D"))
    if kind_of(values) == "time":
        days = wall_clock(values).to_numpy().astype("datetime64[D]")
    elif values.notna().any():
        raise PlanError(f"{options.cumulative} must be a date or a time here, but it is not.")
    chosen, dated = np.any(members, axis=0), ~np.isnat(days)
    dates = np.unique(days[chosen & dated])
    return CumulativeSummary(
        **groups.summary(members),
        dates=[str(date) for date in dates],
        totals=[
            np.searchsorted(np.sort(days[m & dated]), dates, "right").tolist() for m in members
        ],
        undated=int(np.sum(chosen & ~dated)),
    )
