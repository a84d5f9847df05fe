"""The table of who was censored, when, and why where that is known."""

from collections.abc import Iterator

from prespec.plan.derivations.episodes import TimeTo
from prespec.report import formats
from prespec.report.document import Row, Table
from prespec.report.effects import Results
from prespec.report.formats import fixed
from prespec.report.trial import Trial
from prespec.storage.estimands import CENSORED_BY
from prespec.storage.layout import PATIENTS
from prespec.storage.results import Censoring

Times = tuple[float | None, float | None, float | None]
"""The median, the first and the last."""

_NO_REASON = "The data give only the time of censoring, so its reasons are not known."


def time_to_behind(results: Results) -> TimeTo | None:
    """The step that derived a time-to-event outcome, and so knows how follow-up ends."""
    time, steps = results.plan.outcome.roles.get("time", ""), results.trial.plan.derive
    step = steps.get(time) or steps.get(f"{PATIENTS}.{time}")
    return step if isinstance(step, TimeTo) else None


def _times_row(times: list[Times | None], unit: str | None) -> Row:
    digits = formats.quantile_digits([time for one in times for time in one or ()])

    def cell(one: Times) -> str:
        median, low, high = (fixed(time, digits) for time in one)
        return median if one[1] == one[2] else f"{median} ({formats.span(low, high)})"

    label = ", ".join(filter(None, ["Time, median (range)", unit]))
    return Row(label, *(cell(one) if one else formats.DASH for one in times), indent=2)


def _wordings(trial: Trial, step: TimeTo) -> dict[str, tuple[str, str]]:
    """The row and footnote of each way in which this step can end follow-up."""
    day, found = f"day {formats.brief(step.horizon)}", {}
    if step.horizon:
        found["horizon"] = f"Followed to the horizon ({day})", ""
    if cut_off := trial.plan.cut_off:
        found["cut_off"] = f"Still followed at the cut-off ({cut_off.in_words})", ""
    if step.until:
        at = trial.value(step.until)
        note = at and f"The plan counts nothing after this time: {at}."
        found["until"] = "Withdrawn, or otherwise stopped", note
    if step.last_seen and step.horizon:
        others = "had not reached the horizon when the data were taken"
        others = others if step.until else f"withdrew, or {others}"
        note = f"The plan cannot tell those who were lost from any who {others}."
        found["last_seen"] = f"Lost, or otherwise last seen before {day}", note
    elif step.last_seen:
        others = "loss" if step.until else "loss or withdrawal"
        note = f"With no horizon, the planned end of follow-up cannot be told from {others}."
        found["last_seen"] = "At the last contact", note
    return found


def _by_reason(trial: Trial, step: TimeTo, arms: list[Censoring | None]) -> Iterator[Row]:
    reasons = [one["reasons"] if one else {} for one in arms]
    wordings = _wordings(trial, step)
    if any(CENSORED_BY in one for one in reasons):
        wordings[CENSORED_BY] = "At an intercurrent event", ""
    if any("unknown" in one for one in reasons):
        wordings["unknown"] = "For no recorded reason", ""
    for key, (label, note) in wordings.items():
        found = [one.get(key) for one in reasons]
        pairs = zip(arms, found, strict=True)
        counts = (fixed(one["n"] if one else 0 if arm else None) for arm, one in pairs)
        yield Row(f"{label}, no.", *counts, indent=1, notes=[note])
        if key != "horizon" and any(found):
            times = [(one["median"], one["min"], one["max"]) if one else None for one in found]
            yield _times_row(list(times), "days")


def _by_time(arms: list[Censoring | None], unit: str | None) -> Iterator[Row]:
    last = next(one["end"] for one in arms if one)
    end = " ".join(filter(None, [fixed(last, formats.digits_needed([last], 2)), unit]))
    if reached := any(one and one["at_end"] for one in arms):
        counts = (fixed(one["at_end"] if one else None) for one in arms)
        yield Row(f"At the last time seen ({end}), no.", *counts, indent=1)
    label = "Earlier, no." if reached else "At any time, no."
    yield Row(label, *(fixed(one["early"] if one else None) for one in arms), indent=1)
    times = [
        (one["early_median"], one["early_min"], one["early_max"]) if one and one["early"] else None
        for one in arms
    ]
    if any(times):
        yield _times_row(list(times), unit)


def censoring(trial: Trial) -> Iterator[Table]:
    rows = []
    for name, record in trial.analyses.items():
        record = record.get("cells", record)  # the columns are the trial's own arms
        if found := {one["arm"]: one for one in record.get("censoring", [])}:
            results, arms = Results(trial, name), [found.get(arm) for arm in trial.arms]
            if (step := time_to_behind(results)) and "reasons" in record["censoring"][0]:
                rows += [Row(results.label), *_by_reason(trial, step, arms)]
            else:
                unit = trial.column(results.plan.outcome.roles["time"])["unit"]
                rows += [Row(results.label, notes=[_NO_REASON]), *_by_time(arms, unit)]
    if rows:
        yield Table(
            name="analyses.censoring",
            title="Patients censored, and when",
            header=[Row("Censored", *map(trial.arm_name, trial.arms))],
            rows=rows,
            answers=[("report", "censoring")],
        )
