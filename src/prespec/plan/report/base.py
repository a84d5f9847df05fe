"""What the report's tables and figures have in common."""

from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from prespec.plan.base import Cited, Text, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import PopulationName
from prespec.storage.layout import PATIENTS

Grouping = Annotated[
    list[Expression],
    BeforeValidator(
        lambda value: [] if value == "none" else as_list(value),
        json_schema_input_type=list[str] | str,
    ),
    Field(max_length=2),
]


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
    population: PopulationName | None = None
    """The entry of `populations` whose patients count."""
    where: Expression | None = None
    """The rows that count."""
    everyone: bool = False
    """Whether people who were not randomised count too."""
    by: Grouping | None = None
    """The groups: a column or expression, a list of two, or none. By default, the arms."""
