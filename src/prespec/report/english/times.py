"""Words for episodes, times to events, and titration."""

from prespec.plan.derivations.episodes import Episodes, FreeDays, TimeIn, TimeTo, WorstRank
from prespec.plan.derivations.infusions import Titration
from prespec.plan.derivations.landmarks import Occurred
from prespec.plan.report.naming import readable
from prespec.report.english.entry import Entry, Words, span, table_name, words_of
from prespec.report.english.expressions import Part, number
from prespec.report.formats import listed


def _days(*, calendar: bool) -> str:
    return "calendar days" if calendar else "days (with their fractions)"


@words_of.register
def _episodes(step: Episodes, entry: Entry) -> Words:
    there, bridge = entry.reading(step.episodes), step.bridge and span(step.bridge)
    yield (
        "A table of each patient’s episodes, made from the periods in "
        f"{table_name(step.episodes)}. A period runs from {there.term(step.start)} to "
        f"{there.term(step.end)}."
    )
    yield there.only("It is used", step.where)
    joins = f"overlap, touch or lie less than {bridge} apart" if bridge else "overlap or touch"
    yield f"Periods that {joins} make one episode. One with no start is left out."
    if step.ongoing:
        yield f"A period goes on, whatever its recorded end, if {there.condition(step.ongoing)}."
        yield "Any other with no end makes its episode’s length unknown."
    else:
        yield "One with no end goes on."
    if step.until:
        yield f"No episode runs past {there.term(step.until)}, if that is known."
        yield f"One that stops less than {bridge} before then is extended to it." if bridge else ""
    yield "An episode has a “start” and an “end”; “ended” is false if it goes on or was cut short."
    if step.last_seen and bridge:
        yield (
            f"“ended” is unknown if the record stops less than {bridge} after the end. The record "
            f"stops at {there.term(step.last_seen)}, or with the last period if that is later."
        )


@words_of.register
def _time_in(step: TimeIn, entry: Entry) -> Words:
    here, table = entry.here, table_name(step.time_in)
    since = here.term(step.since)
    if step.calendar_days:
        yield (
            f"The number of calendar days that an episode of {table} touches, from the day of "
            f"{since}."
        )
    else:
        yield f"The {step.measured_in} (with their fractions) in episodes of {table}, from {since}."
    yield f"Only the first {step.days:,} days count." if step.days else ""
    if step.until:
        day = "the day of " * step.calendar_days
        yield f"Nothing counts after {day}{here.term(step.until)}, if that is known."
    endless = "" if step.days else ", or has no end and is not cut short"
    yield (
        "With no episode it is 0. It is missing if an episode in that time has unknown "
        f"length{endless}."
    )


@words_of.register
def _free_days(step: FreeDays, entry: Entry) -> Words:
    here, table = entry.here, table_name(step.free_of)
    since = here.term(step.since)
    if step.calendar_days:
        yield (
            f"Of the {step.days:,} calendar days that start with the day of {since}, the number on "
            f"which the patient is alive and no episode of {table} falls. The day of death is not "
            "free."
        )
    else:
        yield (
            f"The days (with their fractions) alive and outside any episode of {table}, in the "
            f"{step.days:,} days from {since}."
        )
    yield f"Death is at {here.term(step.death)}; if that is missing, the patient is taken to live."
    if step.if_dead is None:
        yield "Those who die in that time keep the days that they lived free."
    else:
        yield f"Those who die in that time get {number(step.if_dead)}."
    others = "For the rest, it" if step.if_dead is not None else "It"
    yield f"{others} is missing if an episode in that time has unknown length."
    yield "A patient with no episode is free for as long as they live."


def _follow_up(step: TimeTo, entry: Entry) -> Words:
    here = entry.here
    ends = [f"day {number(step.horizon)}"] * bool(step.horizon)
    ends += [f"{here.term(step.until)} (if known)"] if step.until else []
    if step.last_seen:
        ends.append(f"the last contact, which is {here.term(step.last_seen)} or any later event")
    first = "the earlier of " if len(ends) == 2 else "the earliest of " * (len(ends) > 2)
    yield f"Follow-up ends at {first}{listed(ends)}."
    yield "An event at that very time counts. A patient with none by then is censored."
    if step.horizon and step.censor_at not in (None, step.horizon):
        yield f"Those censored at day {number(step.horizon)} get the time {number(step.censor_at)}."
    lacking = [here.term(one) for one in (step.last_seen, step.until) if one]
    if step.last_seen or not step.horizon:
        yield f"With no event, and no {' or '.join(lacking)}, the time is missing."


@words_of.register
def _time_to(step: TimeTo, entry: Entry) -> Words:
    here = entry.here
    event = "the event" if step.called == "Event" else f"the event '{step.called}'"
    days = _days(calendar=step.calendar_days)
    yield f"The {days} from {here.term(step.since)} to {event}, at {here.term(step.time_to)}."
    if rivals := [f"'{name}', at {here.term(at)}" for name, at in step.competing.items()]:
        yield f"Competing with it: {'; '.join(rivals)}."
        listing = ", and then to the first listed" * (len(rivals) > 1)
        yield f"The first to occur ends the time, and a tie goes to the event{listing}."
    for name, length in step.unless_followed_by.items():
        yield (
            f"The event counts only if the patient is then followed for {span(length)} "
            f"without '{name}'."
        )
    yield from _follow_up(step, entry)
    codes = [f"{code} for '{name}'" for code, name in enumerate(step.competing, 2)]
    yield entry.also(
        {
            "event": listed(["0 if censored", "1 for the event", *codes]),
            "status": "how follow-up ended",
            "censored_by": "what censored it",
        }
    )


@words_of.register
def _worst_rank(step: WorstRank, entry: Entry) -> Words:
    here, day = entry.here, number(step.day)
    yield (
        "A worst-rank composite (Lachin 1999): the first of the following that applies, and "
        f"otherwise missing. Times are {_days(calendar=step.calendar_days)} from "
        f"{here.term(step.since)}."
    )
    yield Part("Has a score", f"{day} plus {here.term(step.worst_rank)}.")
    yield Part(f"Died by day {day}", f"The time of death, {here.term(step.death)}.")
    if step.assessed:
        yield Part("Assessed", f"{day}, if {here.condition(step.assessed)}.")
    if step.last_seen:
        seen = f"The time of {here.term(step.last_seen)}, or of a later death, but at most {day}."
        yield Part("Seen alive", seen)


@words_of.register
def _occurred(step: Occurred, entry: Entry) -> Words:
    here, day = entry.here, number(step.by_day)
    yield (
        f"Whether {here.term(step.occurred)} falls on or before calendar day {day}, where day 0 is "
        f"the day of {here.term(step.since)}. With no such time it is false, provided that "
        f"{here.term(step.last_seen)} is on or after day {day}; otherwise it is missing. "
        "It is also missing if the time is before day 0."
    )


@words_of.register
def _titration(step: Titration, entry: Entry) -> Words:
    here, size = entry.here, number(step.step)
    measured = here.term(step.against)
    below, above = f"below {number(step.target[0])}", f"above {number(step.target[1])}"
    too_much, too_little = (below, above) if step.drug == "lowers" else (above, below)
    yield (
        f"Whether the rate set at a reading, {here.term(step.titration)}, breaks any of the "
        f"following rules. Readings are in order of {here.term(step.order_by)}. One with no rate "
        "is not judged, and the next is compared with the last rate set. It is missing if "
        f"{measured} is missing and could decide it."
    )
    top = f", or up to {number(step.maximum)}" if step.maximum else ""
    unless = " This lapses once a restart is no longer allowed." * bool(step.no_restart_after)
    rules = {
        "not_started": "The infusion must have been started by this reading.",
        "wrong_start": step.start_at and f"The first rate above 0 must be {number(step.start_at)}.",
        "not_reduced": f"After the start, if {measured} is {too_much}, the rate must fall by at "
        f"least {size}, or to 0.",
        "not_increased": f"After the start, if {measured} is {too_little}, the rate must rise by "
        f"exactly {size}{top}.{unless}",
        "off_step": f"The rate must be a multiple of {size}.",
        "over_maximum": step.maximum and f"The rate must be at most {number(step.maximum)}.",
        "late_restart": step.no_restart_after
        and f"It must not be restarted after a break of {span(step.no_restart_after)} or more.",
    }
    for rule, text in rules.items():
        if text:
            flag = entry.also({rule: "whether this is broken"})
            yield Part(readable(rule), f"{text} {flag}".strip())
