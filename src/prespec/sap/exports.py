"""How the exports are read and checked, cut off at a date, and blinded."""

from collections.abc import Iterator

from prespec.plan import sources
from prespec.plan.checks import Checks
from prespec.plan.cut_off import CutOff
from prespec.plan.derivations.base import target_of
from prespec.report.document import Block, Bullets, Paragraph, Row
from prespec.report.english.derivations import joined
from prespec.report.english.entry import table_name
from prespec.report.english.expressions import English, number, numbers
from prespec.report.formats import listed, opening
from prespec.sap.names import Names
from prespec.sap.wording import table
from prespec.storage.layout import PATIENTS

_DATES = {
    "day_first": "have the day first",
    "month_first": "have the month first",
    "excel_serial": "may be Excel’s day numbers",
    "excel_1904": "may be Excel’s day numbers from 1904",
    "sas_days": "may be SAS’s day numbers",
    "stata_days": "may be Stata’s day numbers",
    "r_days": "may be R’s day numbers",
}
_TYPES = {
    "number": "A number",
    "integer": "A whole number",
    "category": "A category",
    "yes_no": "Yes or no",
    "text": "Text",
    "date": "A date",
    "datetime": "A date and time",
}
_COMPLETED = {
    "first": "the first day of its month or year",
    "middle": "the 15th of its month, or 30 June of its year",
    "last": "the last day of its month or year",
}
_QUERIES = {
    "all": "any query",
    "out_of_range": "a value out of its range",
    "unknown_code": "an unknown code",
    "unknown_patient": "a row of an unknown patient",
    "impossible_order": "times in an impossible order",
    "overlap": "periods that overlap",
    "rule": "a breach of any rule here",
    "similar_levels": "categories that are spelt nearly alike",
    "clock_change": "a time made doubtful by a change of the clocks",
    "likely_missing_code": "a value that looks like a missing code",
    "blank": "a query about blanks",
    "numeric_labels": "a scale whose labels are other numbers than its codes",
    "day_numbers": "dates that may be day numbers",
}
_AS_EXPORTED = English(str)
"""A label is for a column as it is analysed, and a derivation may have replaced it by then."""


def _spelling(one: sources.Spelling) -> Iterator[str]:
    yield f"A missing value may be written {numbers(one.missing, 'or')}." * bool(one.missing)
    yield f"Dates {listed([_DATES[word] for word in one.dates or []])}." * bool(one.dates)
    yield f"A two-digit year is {one.latest_year} at the latest." * bool(one.latest_year)
    yield f"The decimal mark is a {one.decimal}." * bool(one.decimal)
    yield f"Clock times are those of {one.time_zone}." * bool(one.time_zone)


def _column(one: sources.Column) -> Iterator[str]:
    yield f"The export’s {'columns ' * one.repeats}“{one.from_}”." * bool(one.from_)
    yield f"{_TYPES[one.type]}." if one.type else ""
    codes = (number(code) + f" ({text})" * (text != code) for code, text in one.codes.items())
    yield f"Its values are {listed(list(codes))}." * bool(one.codes)
    yield f"Its numbers are those of its {one.numbers_from}." * bool(one.numbers_from)
    yield "" if one.blank_means is None else f"A blank means {number(one.blank_means)}."
    yield from (f"{number(text)} counts as {number(value)}." for text, value in one.read_as.items())
    yield from _spelling(one)
    if one.duration:
        yield f"A value such as 41:20 is in {one.duration.replace('_', ' and ')}."
    yield f"It is in {one.unit}." * bool(one.unit)
    limits = zip(("below", "above"), one.range or (), strict=False)
    if beyond := [f"{side} {limit}" for side, limit in limits if limit is not None]:
        yield f"A value {' or '.join(beyond)} is queried, but kept."
    of = f", as a measure of {one.substance}" * bool(one.substance)
    yield f"It is converted to {one.convert_to}{of}." * bool(one.convert_to)
    yield f"Its time of day is in “{one.time_of_day}”." * bool(one.time_of_day)
    if one.partial_dates:
        held = {"before": one.not_before, "after": one.not_after}
        but = " or ".join(f"{side} “{name}”" for side, name in held.items() if name)
        but = f", but not {but} if that can be avoided" * bool(but)
        yield f"An incomplete date becomes {_COMPLETED[one.partial_dates]}{but}."


def _table(one: sources.Table) -> Iterator[str]:
    for what, names in (("form", one.forms), ("event", one.events)):
        yield f"It has the {what}{'s' * (len(names) > 1)} {numbers(names)}." * bool(names)
    if one.long:
        yield (
            f"Each repeat of a column gets a row, and “{one.long}” says which. In a column’s name, "
            "# stands for a number and * for any text."
        )
    yield _AS_EXPORTED.only("A row is kept", one.where)
    yield f"No two rows may share their {_AS_EXPORTED.columns(one.key)}." * bool(one.key)
    if one.per_patient:
        yield "A patient’s rows become one, with the columns that never differ between them."


def _file(one: sources.Source) -> Iterator[str]:
    within = f"The sheet {number(one.sheet)} of the" if one.sheet else "The"
    within = f"The dataset {number(one.dataset)} in the" if one.dataset else within
    catalogue = "REDCap dictionary" if one.is_redcap else "catalogue of formats"
    beside = f", with the {catalogue} {one.dictionary}" * bool(one.dictionary)
    yield f"{within} file {one.path}{beside}."
    yield f"Its encoding is {one.encoding}." * bool(one.encoding)
    yield f"A {one.separator} separates its values." * bool(one.separator)
    yield f"The columns’ names are on line {one.header_line}." * bool(one.header_line)
    yield "It may have no rows." * one.may_be_empty
    yield f"Left out: {_AS_EXPORTED.columns(one.leave_out)}." * bool(one.leave_out)
    yield from _spelling(one)


def _source_rows(name: str, source: sources.Source) -> Iterator[Row]:
    for called, one in {name: source, **source.tables}.items():
        origin = _file(source) if one is source else [f"From the same file as “{name}”."]
        yield Row(called, joined([*origin, *_table(one)]))
        for column, options in one.columns.items():
            yield Row(column, joined(_column(options)), indent=1)


def _named(key: str) -> str:
    """Of NAME or TABLE.NAME."""
    source, column = target_of(key)
    return f"“{column}”" + f" in {table_name(source)}" * (source != PATIENTS)


def _checks(checks: Checks) -> Iterator[str]:
    for times in checks.order:
        yield f"These times must be in order: {'; then '.join(map(_named, times))}."
    for name, one in checks.episodes.items():
        alike = f" with the same {_AS_EXPORTED.columns(one.by)}" * bool(one.by)
        yield (
            f"In {table_name(name)}, a patient’s periods{alike} must not overlap. They run from "
            f"“{one.start}” to “{one.end}”."
        )
    for name, rule in checks.rules.items():
        rows = "patient" if rule.table == PATIENTS else f"row of {table_name(rule.table)}"
        stops = " A breach stops the run." * rule.fatal
        yield f"For each {rows}, {_AS_EXPORTED.condition(rule.expect)} [{name}].{stops}"
    if checks.fatal:
        yield f"The run stops at {listed([_QUERIES[kind] for kind in checks.fatal], 'or')}."


def _blinding(words: Names) -> Iterator[str]:
    plan, options = words.plan, words.plan.when_blinded
    if plan.blinding == "dummy":
        own = (f"{count} for “{words.label(factor)}”" for factor, count in options.levels.items())
        levels = f" ({listed(list(own))})" * bool(options.levels)
        yield f"The plan is set to run on a dummy allocation, with {options.arms} arms{levels}."
    elif plan.blinding == "masked":
        yield "The plan is set to run with letters in place of the arms’ names."
        yield f"The key to them is in {options.key}." * bool(options.key)
    if options.withhold:
        hidden = listed([f"“{name}”" for name in options.withhold])
        yield f"A blinded run withholds {hidden}, and all that is worked out from them."


def exports(words: Names) -> Iterator[Block]:
    plan = words.plan
    rows = [row for name, source in plan.sources.items() for row in _source_rows(name, source)]
    simulated = "These exports are simulated." * plan.is_simulated
    yield table("sources", "The exports", ["Table", "How it is read"], rows, simulated)
    if checks := list(_checks(plan.checks)):
        yield Paragraph(
            "The exports get these checks, besides prespec’s own. A breach raises a query and "
            "changes no value. A condition that a missing value leaves undecided is passed."
        )
        yield Bullets(checks)
    if blinding := joined(_blinding(words)):
        yield Paragraph(blinding)


def _placed(cut_off: CutOff) -> Iterator[str]:
    english = _AS_EXPORTED
    yield f"A patient is left out if {english.term(cut_off.randomised)} is later."
    for name, date in cut_off.tables.items():
        yield f"A row of {table_name(name)} is left out if {english.term(date)} is later."
    yield f"Kept whole: {listed(list(map(table_name, cut_off.undated)))}." * bool(cut_off.undated)
    planned = f", except {listed(list(map(_named, cut_off.planned)))}" * bool(cut_off.planned)
    yield f"Any other later date is unknown{planned}."
    for key, events in cut_off.last_seen.items():
        later = listed(["it", *map(english.column, events)], "or")
        yield f"The last contact, {_named(key)}, is put at the cut-off if {later} is later."
    for key, one in cut_off.follow_up.items():
        since = english.term(one.since or cut_off.randomised)
        yield (
            f"{opening(_named(key))} is in {one.unit} from {since}, which is day {one.origin_day}. "
            f"If it runs past the cut-off it is cut there, and “{one.event}” becomes "
            f"{number(one.censored)}."
        )
    for key, due in cut_off.due.items():
        if isinstance(due.at, float):
            when = f"{number(due.at)} days after randomisation" if due.at else "at randomisation"
        else:
            when = f"at {english.term(due.at)}"
        until = "" if due.before is None else f"; until then it is {number(due.before)}"
        yield f"{opening(_named(key))} is due {when}{until}."
    for name, days in cut_off.visits.items():
        if isinstance(days, dict):
            when = "; ".join(f"{visit} on day {number(day)}" for visit, day in days.items())
        else:
            when = f"on day {english.term(days)}"
        yield f"After randomisation, the visits in {table_name(name)} are due: {when}."


def cut_off(words: Names) -> Iterator[Block]:
    if one := words.plan.cut_off:
        yield Paragraph(
            f"The data are analysed as they stood at the end of {one.in_words}. Follow-up ends "
            "then. An analysis takes only the patients whose outcome is due, and a value that is "
            "not yet due is not counted as missing."
        )
        yield Bullets(list(filter(None, _placed(one))))
