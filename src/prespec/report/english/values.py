"""Words for the derivations that work row by row, summarise rows, or make a table of them."""

import ast

from prespec.plan.derivations.columns import Bands, Cases, Formula, Recode
from prespec.plan.derivations.custom import OwnColumn, OwnTable
from prespec.plan.derivations.landmarks import Rank
from prespec.plan.derivations.summaries import Nearest, Next, OrderedSummary, Previous, Summary
from prespec.plan.derivations.tables import Calendar, RowsOf
from prespec.report.english.entry import Entry, Words, span, table_name, words_of
from prespec.report.english.expressions import Part, arguments, number
from prespec.report.formats import listed, opening
from prespec.storage.layout import PATIENTS

_OF_VALUES = {
    "distinct": "The number of different values of {} in {}",
    "sum": "The total of {} over {}",
    "mean": "The mean of {} over {}",
    "median": "The median of {} over {}",
    "sd": "The sample standard deviation of {} over {}",
    "min": "The least (or earliest) value of {} in {}",
    "max": "The greatest (or latest) value of {} in {}",
    "look_up": "The value of {} in {}",
    "first": "The first known value of {} in {}",
    "last": "The last known value of {} in {}",
}
_OF_CONDITIONS = {
    "count": "Of {1}, the number in which {0}",
    "any": "Whether, in any of {1}, {0}",
    "all": "Whether, in every one of {1}, {0}",
}
_ZERO_IF_NONE = "count", "distinct", "sum", "any"
_NOT = {"at least": "below", "above": "at most", "at most": "above", "below": "at least"}
_MOST_IN_A_SENTENCE = 2


@words_of.register
def _formula(step: Formula, entry: Entry) -> Words:
    copied = isinstance(step.expr.tree, ast.Name)
    yield f"{opening('the same as ' * copied + entry.here.value(step.expr))}."


@words_of.register
def _recode(step: Recode, entry: Entry) -> Words:
    olds: dict[str, list[str]] = {}
    for old, new in step.map.items():
        olds.setdefault(number(new), []).append(number(old))
    pairs = (f"{new} for {listed(old, 'or')}" for new, old in olds.items())
    yield f"{entry.here.column(step.recode)}, recoded: {'; '.join(pairs)}."
    yield "Any other value becomes missing."


@words_of.register
def _cases(step: Cases, entry: Entry) -> Words:
    cases = {number(name): entry.here.condition(rule) for name, rule in step.cases.items()}
    otherwise = number(step.otherwise)
    if len(cases) > _MOST_IN_A_SENTENCE:
        yield f"The first of the following that applies, and otherwise {otherwise}."
        yield from (Part(name, f"If {rule}.") for name, rule in cases.items())
    else:
        told = (f"{name} if {rule}" for name, rule in cases.items())
        yield f"{'; otherwise '.join([*told, otherwise])}."
    yield "A condition that is unknown counts as false."


@words_of.register
def _bands(step: Bands, entry: Entry) -> Words:
    def outwards(sides: dict[str, dict[float, float | str]], sign: int) -> list[tuple[str, ...]]:
        bands = [(cut, side, new) for side, cuts in sides.items() for cut, new in cuts.items()]
        bands.sort(key=lambda band: sign * band[0])
        return [
            (number(new), f"{side} {number(cut)}", f"{_NOT[side]} {number(cut)}")
            for cut, side, new in bands
        ]

    def ranges(bands: list[tuple[str, ...]], order: int) -> list[tuple[str, list[str]]]:
        return [
            (new, [passed, *(further[2] for further in bands[at + 1 : at + 2])][::order])
            for at, (new, passed, _) in enumerate(bands)
        ][::order]

    low = outwards({"at most": step.at_most, "below": step.below}, -1)
    high = outwards({"at least": step.at_least, "above": step.above}, 1)
    middle = number(step.otherwise), [band[2] for band in low[:1] + high[:1]]
    told = (
        f"{new} if it is {' and '.join(limits)}"
        for new, limits in (*ranges(low, -1), middle, *ranges(high, 1))
    )
    yield f"From {entry.here.term(step.bands)}: {'; '.join(told)}. It is missing if that is."


@words_of.register
def _summary(step: Summary, entry: Entry) -> Words:
    there, rows, kind = entry.reading(step.source), entry.rows(step), step.statistic
    if kind not in _OF_CONDITIONS:
        yield f"{_OF_VALUES[kind].format(there.term(step.of), rows)}."
    elif (condition := there.condition(step.of)) == "true":
        yield f"The number of {rows}." if kind == "count" else f"Whether there is any of {rows}."
    else:
        yield f"{_OF_CONDITIONS[kind].format(condition, rows)}."
    yield entry.only(step)
    if isinstance(step, OrderedSummary):
        order = there.term(step.order_by)
        yield f"The order is that of {order}, and a tie goes to the lowest value."
    yield "Rows that disagree stop the run." * (kind == "look_up")
    if step.complete:
        yield "If the value is unknown in any row, the result is missing."
    elif step.of.names and kind not in ("look_up", "first", "last"):
        counts = kind in ("count", "distinct")
        yield f"Unknown values are left out{'' if counts else ' (missing if all are)'}."
    none = "0" if kind in _ZERO_IF_NONE else "missing"
    yield f"With no row, it is {entry.here.value(step.if_none) if step.if_none else none}."


@words_of.register
def _nearest(step: Nearest, entry: Entry) -> Words:
    there, to = entry.reading(step.source), entry.here.term(step.to)
    near = {"either": "nearest to", "before": "latest up to", "after": "earliest from"}
    yield (
        f"Of {entry.rows(step)}, the known value of {there.term(step.nearest)} for which "
        f"{there.term(step.time)} is {near[step.direction]} {to}"
        + (f", and no more than {span(step.within)} from it." if step.within else ".")
    )
    yield entry.only(step)
    earlier = "the earlier, and then to " * (step.direction == "either")
    yield f"A tie goes to {earlier}the lowest value. With no such value, it is missing."
    yield entry.also({"at": "its time"})


@words_of.register
def _neighbour(step: Previous | Next, entry: Entry) -> Words:
    back, here = isinstance(step, Previous), entry.here
    of = step.previous if isinstance(step, Previous) else step.next
    which = "previous row" if back else "next row"
    which = which if step.rows == 1 else f"row {step.rows} {'before' if back else 'after'} this one"
    yield (
        f"The value of {here.term(of)} in the patient’s {which}, in order of "
        f"{here.term(step.order_by)}."
    )
    apart = f", or if it is over {span(step.within)} away" if step.within else ""
    yield f"It is missing if there is no such row{apart}."


@words_of.register
def _rank(step: Rank, entry: Entry) -> Words:
    here, who = entry.here, "patient" if entry.table == PATIENTS else "row"
    among = f"those with the same {here.terms(step.by)}" if step.by else f"all {who}s"
    yield f"The {who}’s place among {among}, in rising order of {here.term(step.rank)}, from 1."
    yield "Ties share the lowest place, and only those who get a value take a place."


@words_of.register
def _calendar(step: Calendar, entry: Entry) -> Words:
    patients, (first, last) = entry.reading(PATIENTS), map(number, step.days)
    yield (
        f"A table with a row for each patient and calendar day, from day {first} to day {last}. "
        f"Day {number(step.origin_day)} is the day of {patients.term(step.calendar)}; a patient "
        "who lacks that has no rows. Each row has its “day” and its “date”."
    )
    if step.until:
        yield f"There are no rows after the day of {patients.term(step.until)}, if that is known."
    else:
        yield "The days go on after death or discharge."
    for name, when in step.join.items():
        its = entry.reading(name).term(when)
        yield f"Each day gets the columns of the row of {table_name(name)} whose {its} is that day."
        if f"in_{name}" in entry.columns.used:
            yield f"“in_{name}” is whether there is such a row."


@words_of.register
def _rows_of(step: RowsOf, entry: Entry) -> Words:
    several = len(step.rows_of) > 1
    tables = listed(list(map(table_name, step.rows_of)))
    there = entry.reading("*" if several else step.rows_of[0])
    where = f" in which {there.condition(step.where)}" if step.where else ""
    yield f"A table of the rows of {tables}{where}."
    yield "“source” says which table a row came from." * several


@words_of.register
def _own(step: OwnColumn | OwnTable, entry: Entry) -> Words:
    name = step.function if isinstance(step, OwnColumn) else step.table_function
    what = "A table from" if step.makes_table else "The result of"
    yield f"{what} the trial’s own Python function {name}, in the file {step.file}."
    yield arguments(step.arguments)
