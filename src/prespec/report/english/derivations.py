"""The definition of each derived variable, and the table of them all."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from prespec.plan.derivations.base import target_of
from prespec.report.document import Row

# Importing these registers their words.
from prespec.report.english import clinical, economics, gaps, scores, times, values  # noqa: F401
from prespec.report.english.columns import Columns
from prespec.report.english.entry import Entry, words_of
from prespec.report.english.expressions import Part

TITLE = "Derived variables, in the order that they are worked out"
CONVENTIONS = (
    "Columns are in double quotes, and text values in single ones. A name such as days.score is "
    "the column score of the table days. Any table can also read the patient’s own columns, and "
    "a time matches the date on which it falls. True is 1 and false is 0, and halves round away "
    "from zero. A missing value makes a result missing, unless the rest decides it or the words "
    "say otherwise, as “known” does. Where a condition chooses patients or rows, unknown counts "
    "as false. A patient’s time to an event, time in episodes or free days are missing if they "
    "would end before they start."
)


class Definition(NamedTuple):
    text: str
    parts: list[Part]

    def rows(self, name: str, *others: str) -> Iterator[Row]:
        """For a table whose second column holds definitions."""
        yield Row(name, self.text, *others)
        yield from (Row(*part, indent=1) for part in self.parts)


def joined(sentences: Iterable[str | None]) -> str:
    return " ".join(filter(None, sentences))


def definition(columns: Columns, key: str) -> Definition:
    step, entry = columns.plan.derive[key], Entry(columns, key)
    told = list(words_of(step, entry))
    if step.among:
        among = entry.here.condition(step.among)
        column = f"This applies only if {among}; otherwise it is missing."
        told.append(f"A row is kept only if {among}." if step.makes_table else column)
    parts = [one for one in told if isinstance(one, Part)]
    return Definition(joined(one for one in told if isinstance(one, str)), parts + entry.lettered)


def population(columns: Columns, name: str) -> Definition:
    parts: list[Part] = []
    rule = columns.english(parts=parts).condition(columns.plan.populations[name].where)
    return Definition(f"Those for whom {rule}.", parts)


def heading(columns: Columns, key: str) -> str:
    """Its label and its key."""
    step, (table, column) = columns.plan.derive[key], target_of(key)
    after = columns.places[key] + 1
    label = step.label if step.makes_table else columns.given(column, table, "label", after)
    return f"{label} [{key}]" if label and label != key else key


def definitions(columns: Columns) -> Iterator[tuple[str, Definition]]:
    """By key, with the unit. A long list that an earlier entry has is not given again."""
    listed: dict[tuple[Part, ...], str] = {}
    for key, step in columns.plan.derive.items():
        text, parts = definition(columns, key)
        table, column = target_of(key)
        after = columns.places[key] + 1
        unit = None if step.makes_table else columns.given(column, table, "unit", after)
        if len(parts) > 3 and (first := listed.setdefault(tuple(parts), key)) != key:
            text, parts = f"{text} The list is the one under {first}.", []
        yield key, Definition(joined([text, unit and f"Unit: {unit}."]), parts)
