"""What the report's tables and figures have in common."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import BeforeValidator, Field

from prespec.messages.errors import Place, Problem, suggest
from prespec.plan.base import Cited, Text, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.storage.layout import PATIENTS

if TYPE_CHECKING:
    from prespec.plan.model import Plan

Grouping = Annotated[
    list[Expression],
    BeforeValidator(
        lambda value: [] if value == "none" else as_list(value),
        json_schema_input_type=list[str] | str,
    ),
    Field(max_length=2),
]


def check_population(plan: "Plan", name: str | None, place: Place) -> Iterator[Problem]:
    if name is not None and name not in plan.populations:
        hint = suggest(name, plan.populations)
        yield Problem((*place, "population"), f'there is no population "{name}".{hint}')


class Item(Cited):
    """A table or a figure."""

    wording: ClassVar[frozenset[str]] = Cited.wording | {"note"}
    runs: ClassVar[str | None] = None
    """The function that summarises the data for it, as "module:function"."""
    shows: ClassVar[str]
    """The function that turns it into tables and figures, as "module:function"."""

    note: Text | None = None
    """A footnote."""


class Selection(Item):
    """A table or a figure of some rows of the data, in groups."""

    table: Text = PATIENTS
    """The table to describe. Its rows may use their patient's columns too."""
    population: Text | None = None
    """The entry of `populations` whose patients count."""
    where: Expression | None = None
    """The rows that count."""
    everyone: bool = False
    """Whether people who were not randomised count too."""
    by: Grouping | None = None
    """The groups: a column or expression, a list of two, or none. By default, the arms."""

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        yield from check_population(plan, self.population, place)
