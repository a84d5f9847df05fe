"""Words for costs, hospital stays and QALYs."""

from prespec.plan.derivations.economics import (
    CostOf,
    ImputeSurvival,
    Qalys,
    Stays,
    resource_suffixes,
)
from prespec.report import formats
from prespec.report.english.entry import Entry, Words, table_name, words_of
from prespec.report.english.expressions import number, numbers


@words_of.register
def _cost(step: CostOf, entry: Entry) -> Words:
    there, prices = entry.reading(step.source), table_name(step.unit_costs)
    if isinstance(step.cost_of, dict):
        used = (f"{there.term(quantity)} of '{name}'" for name, quantity in step.cost_of.items())
        yield f"The cost of {formats.listed(list(used))}, at the unit costs in {prices}."
        suffixes = resource_suffixes(step.cost_of).items()
        yield entry.also({suffix: f"the quantity of '{name}'" for name, suffix in suffixes})
    elif step.resource:
        yield (
            f"The cost of {there.term(step.cost_of)} of the resource that "
            f"{there.term(step.resource)} names, at the unit costs in {prices}."
        )
    if step.source:
        yield f"It is added up over {entry.rows(step)}."
        yield entry.only(step)
        yield f"With no row, it is {'0' if step.if_none == 'zero' else 'missing'}."
    yield f"It is missing if a quantity is{', or its resource' * bool(step.resource)}."


@words_of.register
def _stays(step: Stays, entry: Entry) -> Words:
    there = entry.reading(step.stays)
    yield (
        f"A table of hospital stays, from the reports in {table_name(step.stays)}. A report runs "
        f"from the day of {there.term(step.start)} to the day of {there.term(step.end)}."
    )
    yield there.only("It is used", step.where)
    if merged := step.overlaps == "remove":
        yield "Reports that overlap or touch are one stay, from the earliest day to the latest."
    else:
        yield "Each report counts as a stay, even if it overlaps another."
    yield (
        "A stay has its “nights”, which are missing if it lacks a date, and counts 1 in "
        "“admissions”."
    )
    if step.counts and merged:
        source = "any one report"
        if step.reported_by:
            source = f"the reports with any one {there.term(step.reported_by)} together"
        yield (
            f"For {there.columns(step.counts)}, it has the most given by {source}, or by reports "
            "that share no night together."
        )
    elif step.counts:
        yield f"It keeps its {there.columns(step.counts)}."
    if step.since:
        yield f"“day” is when it starts, where day 0 is the day of {there.term(step.since)}."
        days = f"day{'s' * (len(step.split_at) > 1)} {numbers(step.split_at)}"
        yield f"Earlier nights are dropped{f', and a stay is cut at {days}' * bool(step.split_at)}."
        yield "Counts are shared out by nights." * bool(step.counts)


@words_of.register
def _qalys(step: Qalys, entry: Entry) -> Words:
    here, days = entry.here, sorted(step.qalys)
    points = [f"{here.term(step.qalys[day])} on day {number(day)}" for day in days]
    yield (
        "The area under the patient’s utility, in years of 365 days. Utility runs in straight "
        f"lines between {formats.listed(points)}."
    )
    if step.time and step.event:
        course = "holds until" if step.before_death == "carry_forward" else "falls linearly to 0 at"
        yield (
            f"If {here.term(step.event)} is 1, the patient died on day {here.term(step.time)}, and "
            f"the last utility before then {course} death. It is missing for a patient who was "
            f"censored before day {number(days[-1])}, or who lacks a utility while alive."
        )
    else:
        yield "Deaths count only through the utilities. It is missing if any of them is."
    rate = f"discounted at {formats.level(step.discount)} a year after the first"
    yield f"It is {rate if step.discount else 'not discounted'}."


@words_of.register
def _imputed_survival(step: ImputeSurvival, entry: Entry) -> Words:
    here, day = entry.here, number(step.until)
    model = "the Kaplan–Meier curve"
    if step.predictors:
        model = f"a Cox model on {here.terms(step.predictors)} (or, if that fails, {model})"
    yield (
        f"The days to death or censoring, {here.term(step.impute_survival)}, where "
        f"{here.term(step.event)} is 1 for death. If an imputation works it out again, each "
        f"patient censored before day {day} is given a later death, or survival to that day. This "
        f"is drawn from {model}, fitted to a bootstrap sample of their arm."
    )
    yield entry.also({"event": "1 for a death, observed or drawn"})
