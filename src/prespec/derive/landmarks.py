"""Status on a fixed day of follow-up, and places in order of recruitment."""

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock
from prespec.derive.step import Derived, Step
from prespec.plan.derivations.landmarks import Occurred, Rank


def derive_occurred(options: Occurred, step: Step) -> Derived:
    """1 for an event by the day; 0 for a later one, or if seen on or after it; else missing."""
    times = [step.value(time) for time in (options.since, options.occurred, options.last_seen)]
    clock = Clock.of(*times)
    origin, event, seen = (clock.dates(clock.ticks(time)) for time in times)
    event, seen = event - origin, seen - origin
    among = step.holds(options.among)
    for doubt, rows in {
        f"{options.occurred} is before {options.since}; the result is missing.": event < 0,
        f"{options.last_seen} is after {options.occurred}; the event counts.": seen > event,
    }.items():
        step.query("time_to_event", doubt, step.ids()[rows & among])
    known = (event >= 0) | (event.isna() & (seen >= options.by_day))
    return Derived({"": (event <= options.by_day).astype(float).where(known)})


def derive_rank(options: Rank, step: Step) -> Derived:
    """Rows outside `among`, and those with no value or no group, take no place."""
    values = step.value(options.rank)
    ticks = Clock.of(values).ticks(values).where(step.holds(options.among))
    groups = [step.value(key) for key in options.by] or [pd.Series(np.zeros(len(ticks)))]
    keys = [group.set_axis(ticks.index) for group in groups]
    places = ticks.groupby(keys, observed=True).rank(method="min")
    unplaced = places.isna() & step.holds(options.among)
    step.count("left_out", unplaced, "the value or its group is missing, and takes no place")
    return Derived({"": places})
