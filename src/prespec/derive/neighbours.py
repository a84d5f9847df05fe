"""Values from the rows nearby in time."""

import numpy as np
import pandas as pd

from prespec.derive.clock import Clock, between
from prespec.derive.matching import in_order, match_rows, query_undated
from prespec.derive.step import Derived, Step
from prespec.plan.derivations.summaries import Nearest, Next, Previous

_DIRECTIONS = {"either": "nearest", "before": "backward", "after": "forward"}


def derive_nearest(options: Nearest, step: Step) -> Derived:
    """The known value nearest in time. Of two as near, the earlier; at one time, the lowest."""
    times, wanted = step.value(options.time, options.source), step.value(options.to)
    clock = Clock.of(times, wanted)
    values = step.value(options.nearest, options.source)
    match = match_rows(options, step, values.notna())
    known = pd.DataFrame({"time": clock.ticks(times), "value": values}).loc[match.source.index]
    query_undated(step, match, known.index[known.time.isna() & known.value.notna()], options.time)
    blank = known.value.isna() & match.source.isin(match.target)
    step.count("left_out", blank, f"{options.nearest} is missing, and is passed over")
    known = known.assign(group=match.source).dropna().drop_duplicates()
    known = known.sort_values(["time", "value"])
    known["torn"] = known.duplicated(["group", "time"], keep=False)
    asked = pd.DataFrame({"group": match.target, "to": clock.ticks(wanted)})
    asked = asked.dropna().sort_values("to")
    found = pd.merge_asof(
        asked,
        known.drop_duplicates(["group", "time"]),
        left_on="to",
        right_on="time",
        by="group",
        direction=_DIRECTIONS[options.direction],
    ).set_axis(asked.index)
    found = found[between(found.to, found.time).abs() <= clock.span(options.within)]
    if len(torn := found.index[found.torn.astype(bool)]):
        message = f"rows with the same {options.time} disagree; the lowest value was used."
        step.query("tied_rows", message, step.ids()[torn])
    found = found.reindex(wanted.index)
    info = step.info(options.nearest, options.source)
    return Derived({"": found.value, "at": clock.times(found.time)}, {"": info})


def shifted(values: pd.Series, rows: pd.DataFrame, back: int, within: float = np.inf) -> pd.Series:
    """The value `back` rows earlier in each patient's `rows`, as `in_order` gives them."""
    other = rows.shift(back)
    near = (other.patient == rows.patient) & (between(rows.time, other.time).abs() <= within)
    return values[rows.index].shift(back).where(near).reindex(values.index)


def derive_neighbour(options: Previous | Next, step: Step) -> Derived:
    """The value in the patient's previous or next row, even if that value is missing."""
    of, sign = (options.previous, 1) if isinstance(options, Previous) else (options.next, -1)
    rows, clock = in_order(step, options.order_by, step.holds(options.among))
    values = shifted(step.value(of), rows, sign * options.rows, clock.span(options.within))
    return Derived({"": values}, {"": step.info(of)})
