"""Outcomes, estimands and derived variables."""

from collections.abc import Iterator

from prespec.plan.analyses import Analysis, Choice
from prespec.plan.derivations.episodes import TimeTo
from prespec.plan.estimands import Estimand, IntercurrentEvent
from prespec.plan.factorial import seen_by
from prespec.plan.measures import TEST
from prespec.plan.names import words_in
from prespec.plan.outcomes import HierarchyOutcome, RepeatedOutcome, TableOutcome
from prespec.plan.report.naming import readable
from prespec.report.document import Block, Paragraph, Row
from prespec.report.english import derivations
from prespec.report.english.derivations import Definition, definition, joined
from prespec.report.english.entry import table_name
from prespec.report.english.expressions import number
from prespec.report.formats import listed, opening, sentence
from prespec.report.parts.estimands import DONE
from prespec.sap.names import Names
from prespec.sap.wording import cites, table
from prespec.storage.layout import PATIENTS

_ROLES = {"column": "Value", "exposure": "Time at risk", "start": "Start", "stop": "End"}
_EVENT_CODES = "It is 0 if censored, 1 for the event, and more for a competing one."


def _variable(words: Names, name: str, column: str, source: str, note: str = "") -> Iterator[Row]:
    unit, key = words.unit(column, source), words.columns.key_making(column, source)
    text, parts = definition(words.columns, key) if key else Definition("", [])
    called = f"“{words.label(column, source)}”" + f" ({unit})" * bool(unit)
    reading = key and words.plan.derive[key].reading
    reading = reading and sentence(f"As the plan reads it: {' '.join(reading.split())}")
    yield Row(name, joined([f"{called}.", text, note, reading]), indent=1)
    yield from (Row(*part, indent=2) for part in parts)


def _tables_behind(words: Names, column: str, source: str) -> Iterator[Row]:
    """The derived tables whose rows it counts, since they often hold its period."""
    steps, key = words.plan.derive, words.columns.key_making(column, source)
    named = words_in(steps[key]) if key else ()
    for name in (name for name in steps if name in named and steps[name].makes_table):
        text, parts = definition(words.columns, name)
        yield Row(opening(table_name(name)), text, indent=1)
        yield from (Row(*part, indent=2) for part in parts)


def _is_event_of(words: Names, time: str | None, event: str) -> bool:
    """Whether the time's own definition says what this column is."""
    step = words.plan.derive.get(words.columns.key_making(time or "") or "")
    own = event == f"{time}_event" and not words.columns.key_making(event)
    return isinstance(step, TimeTo) and own


def _outcome(words: Names, name: str) -> Iterator[Row]:
    analysis = words.plan.analyses[name]
    outcome, (source, where) = analysis.outcome, analysis.outcome.rows
    about = [f"{opening(analysis.role)}." if analysis.role else "No role is stated."]
    first = next(key for key, one in words.plan.analyses.items() if one.outcome == outcome)
    if first != name:
        about.append(f"It starts from the same outcome as “{words.analysis_name(first)}”.")
        yield Row(words.analysis_name(name), joined(about))
        return
    if isinstance(outcome, HierarchyOutcome):
        about.append("A pair of patients is compared on the first tier that tells them apart.")
    if isinstance(outcome, TableOutcome):
        which = f" in which {words.condition(where, source)}" if where else ""
        about.append(f"It uses the rows of {table_name(source)}{which}.")
    if isinstance(outcome, RepeatedOutcome) and outcome.order:
        about.append(f"The visits, in order: {'; '.join(outcome.order)}.")
    yield Row(words.analysis_name(name), joined(about))
    if isinstance(outcome, HierarchyOutcome):
        for at, tier in enumerate(outcome.hierarchy, 1):
            wins = f"The {tier.better} value wins."
            wins += f" The event is “{words.label(tier.event)}”." if tier.event else ""
            yield from _variable(words, f"Tier {at}", tier.column or tier.time or "", source, wins)
        return
    for role, column in outcome.roles.items():
        timed = role == "event" and source == PATIENTS
        if not (timed and _is_event_of(words, outcome.roles.get("time"), column)):
            called = _ROLES.get(role, readable(role))
            yield from _variable(words, called, column, source, _EVENT_CODES * timed)
            if analysis.role == "primary":
                yield from _tables_behind(words, column, source)


def _event(words: Names, analysis: Analysis, event: IntercurrentEvent) -> str:
    english, roles = words.english(), analysis.outcome.roles
    forms = {"visit": "visits", "time": "time", "exposure": "rate", "stop": "recurrent"}
    form = next((form for role, form in forms.items() if role in roles), "value")
    if event.strategy == "treatment_policy":
        done = "The outcome is used whether or not it occurred."
    elif form == "visits" and event.carries:
        done = "The last value before the event stands for every later visit."
    else:
        value = english.value(event.value) if event.value else ""
        done = DONE[form, event.strategy].format(value=value)
        done += f" The count up to the event is {value}." * (form == "rate")
    when = f" Its time is {english.value(event.at)}." if event.at else ""
    strategy = event.strategy.replace("_", " ")
    told = f"It occurred if {english.condition(event.had)}.{when} Strategy: {strategy}. {done}"
    return joined([told, cites(event)])


def _timing(words: Names, estimand: Estimand, source: str) -> Iterator[str]:
    """How events are placed among the measurements."""
    if len(estimand.acting) > 1:
        yield (
            "Of a patient’s events, other than under treatment policy, the earliest decides, and "
            "in a tie the first listed."
        )
    if estimand.acting:
        yield "If an event or its time is unknown and could change the outcome, that is missing."
    if estimand.measured_at:
        at = words.english(source).value(estimand.measured_at)
        yield f"The outcome’s time is {at}; an event at or after that time does not bear on it."
    if times := [f"{visit} at {number(at)}" for visit, at in estimand.visit_times.items()]:
        yield f"On the events’ clock, the visits are: {'; '.join(times)}."
    if estimand.measured_with:
        hidden = words.english().columns(estimand.measured_with)
        yield f"Where an imputation may not see the outcome, it does not see {hidden} either."
    for column, time in estimand.measured_before.items():
        hidden = words.english().column(column)
        yield f"An imputation does not see {hidden} if an event came before time {number(time)}."


def _estimand(words: Names, name: str) -> Iterator[Block]:
    analysis, design = words.plan.analyses[name], seen_by(words.plan, name).design
    if (estimand := analysis.estimand) is None:
        return
    main, source = analysis.options_of(analysis.main_model), analysis.outcome.rows[0]
    measure, names = main.margin_measure, filter(None, [analysis.population, main.population])
    summary = "None: the main model is a test" if measure == TEST else opening(measure.name)
    if isinstance(analysis.models[analysis.main_model], Choice):
        summary = "That of the main model, which is chosen by rule"
    columns = (c for r, c in analysis.outcome.roles.items() if r not in ("visit", "start", "stop"))
    variable = "; ".join(words.label(column, source) for column in columns)
    control, *others = (words.level(design.arm, arm) for arm in words.allocations(design.arm))
    compared = f"{listed(others) or 'Each other arm'}, compared with {control}"
    who = " and ".join(map(words.population_name, names)) or words.population_name(None)
    rows = [
        Row("Treatment", sentence(estimand.treatment or compared)),
        Row("Population", sentence(who)),
        Row("Variable", sentence(estimand.variable or variable)),
        Row("Intercurrent events", "" if estimand.intercurrent_events else "None is stated."),
        *(
            Row(event.label or readable(key), _event(words, analysis, event), indent=1)
            for key, event in estimand.intercurrent_events.items()
        ),
        Row("Population-level summary", sentence(estimand.summary or summary)),
    ]
    notes = *_timing(words, estimand, source), cites(estimand)
    title = f"{words.analysis_name(name)}: the estimand"
    yield table(f"{name}.estimand", title, ["Attribute", "Definition"], rows, *notes)


def outcomes(words: Names) -> Iterator[Block]:
    for name in words.plan.analyses:
        yield from _estimand(words, name)
    if rows := [row for name in words.plan.analyses for row in _outcome(words, name)]:
        note = "“Derived variables” defines every column that is not exported."
        header = ["Analysis", "Outcome"]
        yield table("outcomes", "The outcomes", header, rows, note * bool(words.plan.derive))


def derived_variables(words: Names) -> Iterator[Block]:
    rows: list[Row] = []
    for key, (text, parts) in derivations.definitions(words.columns):
        cited = Definition(joined([text, cites(words.plan.derive[key])]), parts)
        rows += cited.rows(derivations.heading(words.columns, key))
    if rows:
        yield Paragraph(derivations.CONVENTIONS)
        yield table("derived", derivations.TITLE, ["Variable", "Definition"], rows)
