"""Adherence to a protocol that titrates an infusion against a measurement."""

import numpy as np
import pandas as pd

from prespec.derive.matching import in_order
from prespec.derive.step import Derived, Step
from prespec.plan.derivations.infusions import Titration
from prespec.storage.datasets import ColumnInfo

RULES = {
    "wrong_start": "Started at the wrong rate",
    "not_reduced": "Not reduced when due",
    "not_increased": "Not increased by one step when due",
    "off_step": "Not a whole number of steps",
    "over_maximum": "Above the maximum",
    "late_restart": "Restarted after too long a break",
    "not_started": "Not started",
}
_SLACK = 1e-6
"""In steps. Decimal rates such as 0.1 + 0.2 are not exact."""


def stopped_for(readings: pd.DataFrame) -> pd.Series:
    """At each reading that finds the infusion stopped, the time since it was."""
    running = readings.rate > 0
    was_running = running.groupby(readings.patient).shift(fill_value=False)
    stopped_at = readings.time.where(was_running & ~running).groupby(readings.patient).ffill()
    return (readings.time - stopped_at).mask(was_running)


def broken_rules(readings: pd.DataFrame, protocol: Titration, longest_break: float) -> pd.DataFrame:
    """For sorted readings, 1 where each rule is broken; missing where that cannot be told."""
    rate = readings.rate / protocol.step
    maximum = (protocol.maximum or np.inf) / protocol.step
    before = rate.groupby(readings.patient).shift()
    running = rate > 0
    doses = running.groupby(readings.patient).cumsum()
    first, under_way = running & (doses == 1), doses - running > 0
    finished = stopped_for(readings) >= longest_break

    low, high = readings.measured < protocol.target[0], readings.measured > protocol.target[1]
    too_much, too_little = (low, high) if protocol.drug == "lowers" else (high, low)
    # The rate can go neither below 0 nor above the maximum, and need not restart once it may not.
    kept_up = under_way & (rate > np.maximum(before - 1, 0) + _SLACK)
    not_raised = under_way & ~finished & ((rate - np.minimum(before + 1, maximum)).abs() > _SLACK)
    start = rate if protocol.start_at is None else protocol.start_at / protocol.step
    broken = {
        "wrong_start": first & ((rate - start).abs() > _SLACK),
        "not_reduced": too_much & kept_up,
        "not_increased": too_little & not_raised,
        "off_step": (rate - rate.round()).abs() > _SLACK,
        "over_maximum": rate > maximum + _SLACK,
        "late_restart": running & finished,
        "not_started": doses == 0,
    }
    rules = pd.DataFrame(broken).astype(float)
    rules.loc[readings.measured.isna() & kept_up, "not_reduced"] = np.nan
    rules.loc[readings.measured.isna() & not_raised, "not_increased"] = np.nan
    return rules


def derive_titration(options: Titration, step: Step) -> Derived:
    """A reading with no rate is passed over: the next is compared with the last rate set."""
    rate, measured = step.number_in(options.titration, 0, np.inf), step.number(options.against)
    judged = rate.notna() & step.holds(options.among)
    rows, clock = in_order(step, options.order_by, judged)
    rated = rows.time.where(judged).groupby(rows.patient)
    skipped = rated.ffill().notna() & rated.bfill().notna() & rate[rows.index].isna()
    step.count("left_out", skipped, "a reading between two others has no rate, and is not judged")
    readings = rows[judged[rows.index]].join(pd.DataFrame({"rate": rate, "measured": measured}))
    rules = broken_rules(readings, options, clock.span(options.no_restart_after))
    breach = rules.max(axis=1)
    breach = breach.mask((breach == 0) & rules.isna().any(axis=1))
    columns = {"": breach, **{rule: rules[rule] for rule in RULES}}
    labels = {"": "Titration protocol broken", **RULES}
    return Derived(
        {suffix: values.reindex(rate.index) for suffix, values in columns.items()},
        {suffix: ColumnInfo(label) for suffix, label in labels.items()},
    )
