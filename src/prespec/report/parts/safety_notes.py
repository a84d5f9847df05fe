"""Footnotes that say who and what a safety table counts, and by which rules."""

from collections.abc import Iterator

from prespec.describe.safety.summaries import EventsSummary, RateSummary, SafetySummary
from prespec.messages.wording import counted
from prespec.plan.report.safety import (
    AdverseEvents,
    ByTreatment,
    EventRate,
    RiskDifferences,
    threshold_of,
)
from prespec.report.item_context import ItemContext
from prespec.report.parts.descriptive import treatment_note

_ORDERS = {
    "frequency": "Terms are in order of the number of patients in all groups together.",
    "alphabetical": "",
    "difference": "Terms are in order of their largest risk difference in any comparison.",
}
_UNKNOWN_GRADES = {
    "unknown": "such an event leaves the worst unknown, unless the patient also had the highest",
    "highest": "such an event counts as the highest grade",
    "ignore": "such an event is passed over, unless the patient has no other in that row",
}


def selection_notes(options: ByTreatment, shown: ItemContext) -> Iterator[str]:
    summary: SafetySummary = shown.content
    yield shown.whose(options)
    yield treatment_note(summary)
    if options.where and (condition := shown.trial.condition(options.where, options.table)):
        yield f"Records: those where {condition}."
    if outside := summary["outside"]:
        yield f"Not counted: {counted(outside, 'record')} of patients outside the population."
    if undecided := summary["undecided"]:
        records = counted(undecided, "record")
        yield f"Not counted: {records} that a missing value leaves neither chosen nor ruled out."


def term_notes(options: AdverseEvents | RiskDifferences, shown: ItemContext) -> Iterator[str]:
    summary: EventsSummary = shown.content
    yield from selection_notes(options, shown)
    yield "A patient counts once in each row, however many events they had."
    if summary["all_events"]["below"] and (options.sort != "difference" or summary["compared"]):
        yield _ORDERS[options.sort]
    if options.at_least and summary["terms"]:
        least, is_percent = threshold_of(options.at_least)
        many = f"{least}% of patients" if is_percent else counted(int(least), "patient")
        where = "in any group" if options.at_least_in == "any_group" else "overall"
        yield f"A term is shown if at least {many} had it {where}."
        if hidden := summary["hidden"]:
            yield f"That hides {counted(hidden, 'term')}, whose events the wider rows still count."
    if uncoded := summary["uncoded"]:
        yield f"“Not coded” holds {counted(uncoded, 'event')} with a missing term."


def difference_note(shown: ItemContext) -> str:
    summary: EventsSummary = shown.content
    if summary["reference"] is None or not summary["compared"]:
        return "There is no risk difference, since fewer than two groups have patients."
    reference = shown.trial.group_name(summary["groups"][summary["reference"]])
    return (
        f"Risk differences are from {reference}, in percentage points, with Newcombe’s "
        "confidence intervals (CI), which are not adjusted for multiplicity."
    )


def severity_notes(options: AdverseEvents, summary: EventsSummary) -> Iterator[str]:
    yield "Under each row, its patients are counted by the worst grade of their events in it."
    if ungraded := summary["ungraded"]:
        rule = _UNKNOWN_GRADES[options.unknown_grade]
        yield f"The grade is missing for {counted(ungraded, 'event')}: {rule}."


def rate_notes(options: EventRate, summary: RateSummary) -> Iterator[str]:
    per = "patient-year (PY)" if options.per == 1 else f"{options.per:,} patient-years (PY)"
    if options.onset:
        yield (
            f"Rates are patients with an event per {per} at risk. In each row, a patient is at "
            "risk until their first such event, or throughout if they had none."
        )
    else:
        yield f"Rates are events per {per}."
    if no_days := summary["no_days"]:
        patients = counted(no_days, "patient")
        yield f"The rates leave out {patients} with no known time at risk, and their events."
    if no_onset := summary["no_onset"]:
        yield (
            f"The onset is missing for {counted(no_onset, 'event')}: the patient still counts, "
            "and is at risk until their first known onset in that row, or else throughout."
        )
    if late := summary["late"]:
        yield (
            f"{counted(late, 'event')} began after the patient’s time at risk had ended; "
            "where that is their first in a row, the time runs on to its onset."
        )
