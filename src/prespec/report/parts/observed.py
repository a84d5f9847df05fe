"""The figure of an analysis's outcome as observed in each arm."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from prespec.describe.summaries import Course, OverTimeSummary
from prespec.report import formats, plots
from prespec.report.document import Figure
from prespec.report.effects import Results
from prespec.report.headline import headline
from prespec.report.parts.courses import draw_over_time
from prespec.report.plots import Series
from prespec.report.sheet import WIDTH, Sheet
from prespec.storage.results import Curve

_MOST_STACKED = 8
_MOST_BARS = 45
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_MOST_STEPS = 600


def _series(results: Results, arm: str) -> Series:
    return Series(results.trial.arm_name(arm), results.trial.arm_colour(arm))


def _all_series(results: Results) -> list[Series]:
    return [_series(results, arm) for arm in results.arms]


def _cause_names(results: Results) -> dict[int, str]:
    labels = results.event_levels
    causes = sorted({curve["cause"] for curve in results.record["curves"]})
    others = "Competing event" if len(causes) == 2 else "Competing event {}"
    return {
        c: labels.get(str(c), "Event of interest" if c == 1 else others.format(c)) for c in causes
    }


def _thinned(time: np.ndarray) -> np.ndarray:
    """The last step within each sliver of the axis, which is all that can be seen."""
    if len(time) <= _MOST_STEPS:
        return np.arange(len(time))
    slivers = np.ceil(time / time[-1] * 2 * _MOST_STEPS)
    return np.unique([0, *np.flatnonzero(np.diff(slivers)), len(time) - 1])


def _drawn(curve: Curve) -> np.ndarray:
    """Rows of times, estimates and limits, as far as enough patients are at risk."""
    parts = curve["time"], curve["estimate"], curve["ci_low"], curve["ci_high"]
    steps = np.array([plots.floats(one) for one in parts])
    if (end := curve.get("few_after")) is not None:
        steps = steps[:, steps[0] <= end]
        steps = np.column_stack([steps, [end, *steps[1:, -1]]])
    return steps[:, _thinned(steps[0])]


def _tail_note(results: Results) -> str:
    cut = {one["arm"]: one["few"] for one in results.record["curves"] if "few" in one}
    arms: dict[int, list[str]] = {}
    for arm in (arm for arm in results.arms if arm in cut):
        arms.setdefault(cut[arm], []).append(results.trial.arm_name(arm))
    told = [f"{few} patients remain at risk in {formats.listed(a)}" for few, a in arms.items()]
    if len(arms) == 1 and len(cut) == len(results.record["at_risk"]["counts"]):
        told = [f"{next(iter(arms))} patients remain at risk in their arm"]
    stop = f"Curves stop where fewer than {', or fewer than '.join(told)}."
    return f"{stop} No analysis is cut short by this." if cut else ""


def _draw_curves(results: Results, sheet: Sheet) -> None:
    record, causes, series = results.record, _cause_names(results), _all_series(results)
    competing = results.kind == "competing"
    name = "Cumulative incidence, %" if competing else "Free of the event, %"
    counting = results.kind == "recurrent"
    if counting:
        name = "Mean number of events per patient"
    elif not competing and results.event_name:
        died = results.event_name.casefold() in ("death", "died", "dead")
        name = "Survival, %" if died else f"Free of the event ({results.event_name}), %"
    left = plots.label_margin(series, sheet.margin_for(name, 2.7) + 0.1)
    width = WIDTH - left - 0.3
    sheet.key(series, left)
    dashes = {cause: _DASHES[at % len(_DASHES)] for at, cause in enumerate(causes)}
    if competing:
        sheet.y -= 0.06
        sheet.key([(label, dashes[cause]) for cause, label in causes.items()], left)
    column = results.plan.outcome.roles["stop" if counting else "time"]
    time_name = results.trial.label(column, results.table, unit=True)
    if counting:  # the label is that of an interval's end
        unit = results.trial.column(column, results.table)["unit"]
        time_name = f"Follow-up, {unit}" if unit else "Follow-up"
    if time_name.partition(", ")[0] == results.label:
        time_name = time_name.replace(results.label, "Follow-up", 1)
    axes = sheet.axes(left, width, 2.7, time_name, name)
    for curve in record["curves"]:
        colour, (time, *values) = results.trial.arm_colour(curve["arm"]), _drawn(curve)
        estimate, low, high = (one if counting else 100 * one for one in values)
        if curve["cause"] == 1:
            plots.band(axes, time, low, high, colour, step="post")
        axes.step(time, estimate, where="post", color=colour, linestyle=dashes[curve["cause"]])
    end = max(curve.get("few_after", curve["time"][-1]) for curve in record["curves"])
    end = end or max(curve["time"][-1] for curve in record["curves"])
    plots.rise_from_zero(axes, *((0, np.inf) if counting else (1 if competing else 101, 101)))
    start, stop = -0.025 * end, 1.01 * end
    axes.set_xlim(start, stop)
    times, counts = record["at_risk"]["times"], record["at_risk"]["counts"]
    plots.set_ticks(axes.xaxis, times, list(map(formats.brief, times)))
    at = [left + width * (time - start) / (stop - start) for time in times]
    rows = [(_series(results, arm), counts[arm]) for arm in results.trial.arms if arm in counts]
    plots.numbers_below(sheet, "No. at risk", rows, at, left)


def _curves(results: Results) -> Figure:
    kinds = {"competing": "cumulative incidence", "recurrent": "mean cumulative number of events"}
    kind = kinds.get(results.kind, "Kaplan–Meier curves")
    whose = " for the event of interest" if results.kind == "competing" else ""
    whose += ", with a variance that is robust by patient" * (results.kind == "recurrent")
    tests = [
        f"{results.model_name(model)}: {formats.p_statement(row['p_value'], row.get('alpha'))}."
        for model in results.plain_models
        for row in results.rows(model)
        if "on_curves" in results.options(model).traits and row.get("p_value") is not None
        if row["measure"] == "test"
    ]
    return Figure(
        name=f"{results.name}.curves",
        title=f"{results.label}: {kind}",
        alt=f"Step chart of {kind} by arm, with numbers at risk. {headline(results)}",
        draw=partial(_draw_curves, results),
        notes=[
            f"Bands are pointwise {results.confidence} confidence intervals{whose}.",
            _tail_note(results),
            *tests,
        ],
    )


def _draw_distribution(results: Results, sheet: Sheet) -> None:
    trial, found = results.trial, results.record["distribution"]
    column, series = results.plan.outcome.roles["column"], _all_series(results)
    counts = [found["counts"][arm] for arm in results.arms]
    levels = trial.levels(column, found["levels"])
    name = trial.label(column, unit=True)
    if not found["edges"] and (len(levels) <= _MOST_STACKED or results.kind == "categories"):
        sheet.y += sheet.text(0.05, sheet.y, name, bold=True) + 0.03
        bars = [(one.name, row) for one, row in zip(series, counts, strict=True)]
        plots.stacked_bars(levels, bars, "Patients", sheet)
        return
    sheet.key(series, 0.7)
    axes = sheet.axes(0.7, WIDTH - 0.95, 1.9, name, "Patients, %")
    if len(edges := np.array(found["edges"])):
        centres, each = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    else:
        centres = np.array(found["levels"], dtype=float)
        span = np.ptp(centres)
        # Values that differ only by rounding error are written alike.
        each = max(np.diff(centres).min(), span / 1e6)
        if span > _MOST_BARS * each:
            # Each bin holds equally many of the values that a count can take.
            wide = each * np.ceil(span / each / (_MOST_BARS // 3))
            edges = centres[0] - each / 2 + wide * np.arange((span + each / 2) // wide + 2)
            counts = [np.histogram(centres, edges, weights=row)[0].tolist() for row in counts]
            centres, each = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    plots.grouped_bars(axes, centres, each, list(zip(series, counts, strict=True)))


def _draw_risks(results: Results, sheet: Sheet) -> None:
    summaries = results.arm_summaries(results.single_summary)
    bars = [
        (_series(results, one["arm"]), one["events"], one["n"])
        for one in summaries
        if one and one["n"]
    ]
    left = plots.label_margin([series for series, _, _ in bars], 0.8, 2.2)
    width, top = WIDTH - left - 1.45, sheet.y
    end = min(100, max(115 * events / n for _, events, n in bars)) or 1
    for series, events, n in bars:
        tall = sheet.text(left - 0.1, sheet.y + 0.08, series.name, width=left - 0.15, align="right")
        length = width * 100 * events / n / end
        sheet.box(left, sheet.y + 0.05, length, 0.2, facecolor=series.colour)
        told = f"{formats.percent(events, n)}% ({events:,}/{n:,})"
        sheet.text(left + length + 0.06, sheet.y + 0.08, told)
        sheet.y += tall + 0.15
    height, sheet.y = sheet.y - top + 0.02, top
    axes = sheet.axes(left, width, height, x="Patients, %")
    axes.set_xlim(0, end)
    plots.set_ticks(axes.yaxis, [], [])


def visit_times(results: Results) -> dict[str, float]:
    """Where each visit is on an axis. Named ones are evenly spaced."""
    levels = dict.fromkeys(one["level"] for one in results.record["summary"])
    try:
        return {level: float(level) for level in levels}
    except ValueError:
        return {level: float(at) for at, level in enumerate(levels)}


def visit_names(results: Results) -> dict[float, str] | None:
    """The labels for such an axis, unless numbers serve."""
    labels = results.trial.column(results.plan.outcome.roles["visit"], results.table)["levels"]
    names = {time: results.visit_name(level) for level, time in visit_times(results).items()}
    return names if labels or set(names.values()) & set(visit_times(results)) else None


def _visits(results: Results) -> OverTimeSummary:
    summaries, roles = results.record["summary"], results.plan.outcome.roles
    courses, binary = [], any("events" in one for one in summaries)

    def shown(value: float | None) -> float | None:
        return 100 * value if binary and value else value

    for arm in results.arms:
        own = [one for one in summaries if one["arm"] == arm]
        courses.append(
            Course(
                n=[one["n"] for one in own],
                centre=[shown(one.get("mean")) for one in own],
                low=[shown(one.get("mean_ci_low")) for one in own],
                high=[shown(one.get("mean_ci_high")) for one in own],
            )
        )
    value, time = (
        results.trial.label(roles[r], results.table, unit=True) for r in ("column", "visit")
    )
    if binary:
        counted = results.counted_level(roles["column"], results.table)
        value = f"{': '.join(filter(None, [value, counted]))}, % of patients"
    times = list(visit_times(results).values())
    return OverTimeSummary(
        groups=[], by=[None], not_randomised=0, value=value, time=time, times=times, courses=courses
    )


def observed_figures(results: Results) -> Iterator[Figure]:
    record = results.record

    def figure(name: str, what: str, draw: Callable[[Sheet], None], note: str = "") -> Figure:
        title, alt = f"{results.label}: {what} in each arm", f"Chart of the {what} in each arm."
        alt += f" {headline(results)}"
        return Figure(name=f"{results.name}.{name}", title=title, alt=alt, draw=draw, notes=[note])

    if not any(one["n"] for one in record["summary"]):
        return
    if record.get("curves"):
        yield _curves(results)
    elif "distribution" in record:
        yield figure("distribution", "distribution", partial(_draw_distribution, results))
    elif results.kind == "binary":
        yield figure("risks", "percentage", partial(_draw_risks, results))
    elif results.kind == "repeated":
        names = visit_names(results)
        draw = partial(
            draw_over_time, _visits(results), _all_series(results), [], names=names, at_visits=True
        )
        binary = any("events" in one for one in record["summary"])
        what, whose = ("percentage", "Wilson’s ") if binary else ("mean", "")
        note = f"Observed {what}s with {whose}{results.confidence} confidence intervals."
        yield figure("visits", f"{what} over time", draw, note)
