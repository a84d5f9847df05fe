"""What the report's tables and figures count. Their shells show only how they are laid out."""

from collections.abc import Iterator

from prespec.plan.expressions.syntax import Expression, is_question
from prespec.plan.report.base import Item, Selection
from prespec.plan.report.contents import all_items
from prespec.plan.report.criteria import Criteria
from prespec.plan.report.flow import Box, Flow, Leave, Split
from prespec.plan.report.naming import readable
from prespec.plan.report.safety import AdverseEvents, ByTreatment
from prespec.plan.report.tables import (
    AnyLine,
    ColumnLine,
    CountLine,
    Descriptive,
    EventsLine,
    FormulaLine,
    Heading,
    RateLine,
    ValueLine,
)
from prespec.report.document import Block, Paragraph, Row
from prespec.report.english.derivations import joined
from prespec.report.english.entry import table_name
from prespec.report.english.expressions import English, number, numbers
from prespec.report.formats import listed, opening
from prespec.sap.names import Names
from prespec.sap.wording import cites, table
from prespec.storage.layout import PATIENTS

_VALUES = {
    "over_time": "It shows {}.",
    "sankey": "It shows {}.",
    "cumulative": "It adds up the rows by {}.",
    "recruitment": "It counts the patients by {}.",
    "adverse_events": "Patients are counted by the {} of their events.",
    "risk_differences": "Patients are counted by the {} of their events.",
    "worst": "They are also counted by their worst {}.",
    "shift": "The grade is {}.",
    "from_": "The grade at baseline is {}.",
    "time": "The time is {}.",
    "each": "It is repeated for each {}.",
    "visit": "It is repeated for each {}.",
}
_CONDITIONS = {
    "baseline": "A row is a baseline result if {}.",
    "after": "A row is a later result if {}.",
}
_REDUCED = {
    "any": "whether that is true in any of {} rows",
    "mean": "the mean over {} rows",
    "median": "the median over {} rows",
    "sum": "the total over {} rows",
    "min": "the least value in {} rows",
    "max": "the greatest value in {} rows",
    "count": "the number of {} rows in which it is {}",
}
_UNGRADED = {
    "unknown": "can leave the worst unknown",
    "highest": "counts as the highest",
    "ignore": "is passed over",
}


def _selection(words: Names, item: Item) -> Iterator[str]:
    if population := getattr(item, "population", None):
        yield f"Population: {words.population_name(population)}."
    if not isinstance(item, Selection):
        return
    english = words.english(item.table)
    yield f"It reads {table_name(item.table)}." * (item.table != PATIENTS)
    yield english.only("A patient counts" if item.table == PATIENTS else "A row counts", item.where)
    yield "People who were not randomised count too." * item.everyone
    if item.by is not None:
        yield f"It is grouped by {english.terms(item.by)}." if item.by else "It has no groups."
    if isinstance(item, ByTreatment) and item.treatment:
        yield f"The treatment received, “{words.label(item.treatment)}”, stands in for the arm."


def _options(words: Names, item: Item) -> Iterator[str]:
    english, given = words.english(getattr(item, "table", PATIENTS)), dict(item)
    for key, template in _VALUES.items():
        if value := given.get(key):
            yield template.format(english.terms(value if isinstance(value, list) else [value]))
    yield from (
        template.format(english.condition(given[key]))
        for key, template in _CONDITIONS.items()
        if given.get(key)
    )
    if grades := given.get("grades"):
        yield f"From the lowest, the grades are {numbers(grades)}."
    if take := given.get("take"):
        yield f"Of a patient’s later grades, the {take} counts."
    if isinstance(item, AdverseEvents):
        yield f"An event with no grade {_UNGRADED[item.unknown_grade]}." * bool(item.worst)
        if rate := item.rate:
            yield f"A patient’s days at risk are {words.english().value(rate.days)}."
            first = rate.onset and english.term(rate.onset)
            yield f"They end at the first event, on day {first}." if first else ""


def _measured(line: AnyLine, english: English) -> Iterator[str]:
    match line:
        case ColumnLine():
            yield f"{english.column(line.column)}."
        case FormulaLine():
            yield f"{opening(english.value(line.expr))}."
        case CountLine():
            always = (condition := english.condition(line.count)) == "true"
            yield "Every row." if always else f"Whether {condition}."
            yield f"It is broken down by {english.term(line.reasons)}." if line.reasons else ""
        case RateLine():
            yield (
                f"The total of {english.term(line.rate)}, over the total of "
                f"{english.term(line.per)}."
            )


def _line(words: Names, line: AnyLine, source: str, default: str) -> str:
    """Nothing for a column as it stands, which its shell names."""
    english, told = words.english(source), []
    if isinstance(line, EventsLine):
        rows = f"The rows of {table_name(line.events)}, and the patients who have any."
        told = [rows, english.only("A row counts", line.where)]
        told.append(words.english().only("A patient counts", line.among))
    else:
        told += [f"It reads {table_name(source)}."] * (source != default)
        told.append(
            english.only("A patient counts" if source == PATIENTS else "A row counts", line.among)
        )
    if isinstance(line, ValueLine) and (how := line.per_patient or line.per_site):
        who, whose = ("patient", "their") if line.per_patient else ("site", "its")
        gives = _REDUCED[how].format(whose, "true" if isinstance(line, CountLine) else "known")
        told.append(f"Each {who} gives {gives}.")
        if line.otherwise is not None:
            told.append(f"A patient with none has {number(line.otherwise)}.")
    told.append(f"It is repeated for each {english.terms(line.each)}." if line.each else "")
    if isinstance(line, ColumnLine) and not any(told) and not line.label:
        return ""
    return joined([*_measured(line, english), *told])


def _lines(words: Names, item: Descriptive) -> Iterator[Row]:
    for row in item.rows:
        heading = row if isinstance(row, Heading) else None
        default = (heading and heading.table) or item.table
        rows = []
        for line in row.rows if isinstance(row, Heading) else [row]:
            own = line.events if isinstance(line, EventsLine) else line.table
            if told := _line(words, line, own or default, default):
                name = isinstance(line, ColumnLine) and words.label(line.column, own or default)
                rows.append(Row(line.label or name or "", told, indent=2 if heading else 1))
        if heading:
            reads = f"These read {table_name(default)}." * (default != item.table)
            who = "A patient counts" if default == PATIENTS else "A row counts"
            about = joined([reads, words.english(default).only(who, heading.among)])
            yield from [Row(heading.heading, about, indent=1)] * bool(about or rows)
        yield from rows


def _count(words: Names, step: Box | Leave, before: list[str]) -> Iterator[str]:
    """`before` has the tables of the last box, of whose rows only those that remain can count."""
    tables = step.table or before or [PATIENTS]
    english = words.english(tables[0] if len(tables) == 1 else "*")
    each = (f"the {'remaining ' * (one in before)}rows of {table_name(one)}" for one in step.table)
    who = listed(list(each)) or (
        "those who remain" if before else f"the rows of {table_name(PATIENTS)}"
    )
    limits = [f"they are in “{words.population_name(step.population)}”"] if step.population else []
    limits += [english.condition(step.where)] if step.where else []
    yield opening(who) + f", if {', and '.join(limits)}" * bool(limits) + "."
    yield f"The count is the total of {english.term(step.sum)}." if step.sum else ""
    for detail in step.details if isinstance(step, Box) else step.reasons:
        if isinstance(detail, Expression):
            yield f"They are counted by {english.term(detail)}."
            continue
        for text, rule in detail.items():
            added = step.sum and not is_question(rule.tree)
            told = f"the total of {english.term(rule)}" if added else english.condition(rule)
            yield f"{number(text)}: {told}."


def flow_rows(words: Names, item: Flow) -> Iterator[Row]:
    tables: list[str] = []
    for step in item.flow:
        if isinstance(step, Split):
            by = words.english(tables[0]).term(step.split)
            yield Row("", f"From here on, each value of {by} has its own boxes.")
        elif isinstance(step, Box):
            yield Row(step.box, joined(_count(words, step, tables)))
            tables = step.table or tables or [PATIENTS]
        else:
            yield Row(f"Leaving: {step.leave}", joined(_count(words, step, tables)), indent=1)


def _criteria(words: Names, item: Criteria) -> Iterator[Row]:
    for one in item.criteria:
        bounds = {"at least": one.at_least, "at most": one.at_most}
        limits = [f"{side} {number(limit)}" for side, limit in bounds.items() if limit is not None]
        met = f" It is met if it is {listed(limits)}." * bool(limits)
        yield Row(one.label, f"{opening(words.english().value(one.value))}.{met}", indent=1)


def what_is_counted(words: Names) -> Iterator[Block]:
    """The flow diagrams are under "Recruitment"."""
    rows = []
    for (_, _, name), item in all_items(words.plan).items():
        parts = list(_lines(words, item)) if isinstance(item, Descriptive) else []
        parts += _criteria(words, item) if isinstance(item, Criteria) else ()
        if (about := joined([*_selection(words, item), *_options(words, item)])) or parts:
            rows += [Row(item.label or readable(name), joined([about, cites(item)]), strong=True)]
            rows += parts
    if rows:
        yield Paragraph(
            "Unless it says otherwise here, a table or figure that describes the patients has "
            "all who were randomised, by arm. A row that only summarises the column of its name "
            "is not listed. A percentage is of those whose value is known."
        )
        yield table(
            "counted", "What the tables and figures count", ["Table or row", "Definition"], rows
        )
