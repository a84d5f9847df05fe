"""Hospital stays, from sources that may each report the same one."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock
from prespec.derive.economics.costs import query_undecided
from prespec.derive.episodes import refuse_backwards
from prespec.derive.step import Step
from prespec.plan.derivations.economics import Stays
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import Dataset


def _reports(options: Stays, step: Step) -> tuple[pd.DataFrame, pd.DataFrame, Clock]:
    """Each report's patient, source and days, sorted; and its counts."""
    table, ids = options.stays, step.ids(options.stays)
    asked = {"start": options.start, "end": options.end, "since": options.since}
    times = {name: step.value(time, table) for name, time in asked.items()}
    clock = Clock.of(*times.values())
    days = {name: clock.dates(clock.ticks(values)) for name, values in times.items()}
    sources = step.value(options.reported_by, table) if options.reported_by else ids.index
    reports = pd.DataFrame(days).assign(
        id=ids,
        patient=pd.factorize(ids.astype(object), sort=True)[0],
        source=pd.factorize(sources)[0],
    )
    reports = reports[step.holds(options.where, table) & ids.notna()]
    query_undecided(step, options.where, table)
    refuse_backwards(reports, table, options.start, options.end)
    undated = reports.start.isna() | reports.end.isna()
    message = f'a report in "{table}" lacks a date, so the length of that stay is unknown.'
    step.query("stay", message, reports.id[undated])
    reports = reports.sort_values(["patient", "start", "end", "source"])
    counts = {name: step.number(Expression(f"`{name}`"), table) for name in options.counts}
    others = [(options.since, times["since"]), (options.reported_by, sources), *counts.items()]
    for name, values in others:
        if name is not None:
            step.count("stay", pd.Series(values)[reports.index].isna(), f"{name} is missing")
    return reports, pd.DataFrame(counts, ids.index).loc[reports.index], clock


def _number_stays(reports: pd.DataFrame) -> pd.Series:
    """Reports that overlap or touch are one stay. One with a single date joins a stay around it."""
    first, last = reports.start.fillna(reports.end), reports.end.fillna(reports.start)
    spans = reports.assign(start=first, end=last).sort_values(["patient", "start"], kind="stable")
    reached = spans.groupby("patient").end.cummax().groupby(spans.patient).shift()
    return (~(spans.start <= reached)).cumsum()[reports.index]


def _most_apart(reports: pd.DataFrame, count: pd.Series, number: pd.Series) -> pd.Series:
    """For each stay, the greatest total of reports that share no night."""
    spans = zip(number, reports.start, reports.end, count, strict=True)
    chains: dict[object, list[tuple[float, float]]] = defaultdict(list)
    for stay, start, end, own in spans:
        if not end > start or math.isnan(own):
            continue
        before = max((total for ended, total in chains[stay] if ended <= start), default=0.0)
        chains[stay].append((end, before + own))
    most = {stay: max(total for _, total in chain) for stay, chain in chains.items()}
    return pd.Series(most, dtype=float)


def _split(stays: pd.DataFrame, options: Stays) -> pd.DataFrame:
    """A row for each period that a stay has a night in; a day case stays whole."""
    edges = np.array([0.0, *sorted(set(options.split_at)), np.inf])
    period, row = np.indices((len(edges) - 1, len(stays))).reshape(2, -1)
    low, high = edges[period], edges[period + 1]
    part = {name: values.array.take(row) for name, values in stays.items()}
    since, nights = np.asarray(part["since"]), np.asarray(part["nights"])
    first, last = (np.asarray(part[name]) - since for name in ("start", "end"))
    start, end = first.clip(low, high), last.clip(low, high)
    begins = (first >= low) & (first < high)
    with np.errstate(all="ignore"):
        share = (end - start) / nights
    counts = {name: part[name] * np.where(np.isnan(share), 1.0, share) for name in options.counts}
    part |= {"start": since + start, "end": since + end, "nights": end - start}
    part |= {"admissions": begins * 1.0, **counts, "day": np.where(np.isnan(start), low, start)}
    # A stay that cannot be placed makes every period's cost unknown, and none too low.
    unplaced = (np.isnan(first) & ~(last <= low)) | (np.isnan(last) & (first < high))
    kept = np.flatnonzero(begins | (end > start) | unplaced)
    return pd.DataFrame(part).take(kept[np.lexsort((part["day"][kept], part["patient"][kept]))])


def derive_stays(options: Stays, step: Step) -> Dataset:
    """`nights` runs from the earliest reported admission to the latest reported discharge."""
    reports, counts, clock = _reports(options, step)
    separate = pd.Series(np.arange(len(reports)), reports.index)
    number = _number_stays(reports) if options.overlaps == "remove" else separate
    firsts = dict.fromkeys(["id", "patient", "since"], "first")
    stays = reports.groupby(number).agg(firsts | {"start": "min", "end": "max"})
    # A source that repeats a report has not seen two stays.
    repeats = pd.concat([reports, counts], axis=1).assign(stay=number).duplicated()
    by_source = counts[~repeats].groupby([number, reports.source]).sum(min_count=1)
    most = by_source.groupby(level=0).max()
    for name in options.counts:
        apart = _most_apart(reports, counts[name], number).reindex(most.index)
        most[name] = np.fmax(most[name], apart)
    if options.counts:
        shared = number.duplicated(keep=False)
        blank = counts.isna().any(axis=1) | (reports.source < 0)
        message = (
            f'a report in "{options.stays}" lacks its source or a count, so its stay\'s counts '
            "rest on the other reports."
        )
        step.query("stay", message, reports.id[shared & blank])
    stays = stays.join(most).assign(
        nights=stays.end - stays.start, admissions=1.0, reports=number.value_counts() * 1.0
    )
    if options.since is not None:
        stays = _split(stays, options)
    dates = Clock(clock.dated)
    stays = stays.assign(**{end: dates.times(stays[end] * dates.day) for end in ("start", "end")})
    kept = ["start", "end", *["day"] * bool(options.since), "nights", "admissions", "reports"]
    frame = pd.concat([stays.id.rename(step.design.id), stays[[*kept, *options.counts]]], axis=1)
    return Dataset(step.name, frame.reset_index(drop=True))
