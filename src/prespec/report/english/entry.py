"""What the words of a derivation are given, and what they give back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import singledispatch

from prespec.plan.derivations.base import Derivation, parse_span, target_of
from prespec.plan.derivations.summaries import FromRows
from prespec.report.english.columns import Columns
from prespec.report.english.expressions import English, Part, number
from prespec.report.formats import listed
from prespec.storage.layout import PATIENTS

Words = Iterator[str | Part]
"""Sentences, of which empty ones are dropped, and lines to list under them."""


@dataclass
class Entry:
    """One entry of `derive`, as it is being put into words."""

    columns: Columns
    key: str
    lettered: list[Part] = field(default_factory=list)
    """The parts of its long expressions."""

    @property
    def table(self) -> str:
        made = self.columns.plan.derive[self.key].makes_table
        return self.key if made else target_of(self.key)[0]

    @property
    def here(self) -> English:
        return self.reading(self.table)

    @property
    def whose(self) -> str:
        return "the patient’s" if self.table == PATIENTS else "this row’s"

    def reading(self, table: str | None) -> English:
        """For the expressions of a table, by default its own."""
        return self.columns.english(
            table or self.table, self.columns.places[self.key], self.lettered
        )

    def also(self, meanings: dict[str, str]) -> str:
        """What its further columns are, by suffix. Those that the plan never uses go unsaid."""
        names = {f"{target_of(self.key)[1]}_{suffix}": text for suffix, text in meanings.items()}
        used = self.columns.used
        return " ".join(f"“{name}” is {text}." for name, text in names.items() if name in used)

    def rows(self, step: FromRows) -> str:
        """Such as "the patient’s rows of the table “doses”", to end a clause."""
        there = self.reading(step.source)
        pairs = [*(step.by or {}).items(), *step.same.items()]
        matches = [
            f"{there.term(its)} matches {self.whose} {self.here.term(own)}" for own, its in pairs
        ]
        whose = "the patient’s" if step.by is None else "the" if matches else "all the"
        table = table_name(step.source or self.table)
        return f"{whose} rows of {table}" + f" whose {listed(matches)}" * bool(matches)

    def only(self, step: FromRows) -> str:
        return self.reading(step.source).only("A row is used", step.where)


def table_name(name: str) -> str:
    return f"the table “{name}”"


def span(text: str) -> str:
    """`48hour` as "48 hours". A plain number is in the unit of the times."""
    amount, unit = parse_span(text)
    return number(amount) + (f" {unit}{'s' * (amount != 1)}" if unit else "")


@singledispatch
def words_of(step: Derivation, entry: Entry) -> Words:
    """What it works out, with every option that can change a value, but for `among`."""
    raise NotImplementedError(f"{type(step).__name__} has no words")
