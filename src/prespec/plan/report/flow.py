"""Flow diagrams, such as CONSORT's."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from prespec.messages.errors import Place, Problem
from prespec.plan.base import Section, Text, Texts, as_list, keyed_by_verb, one_of
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import PopulationName
from prespec.plan.report.base import Item

if TYPE_CHECKING:
    from prespec.plan.model import Plan


_DETAILS = {"levels": Expression, "conditions": dict[Text, Expression]}
_KIND = one_of(_DETAILS, lambda value: "conditions" if isinstance(value, dict) else "levels", str)
Detail = Annotated[Expression | dict[str, Expression], _KIND]
Details = Annotated[list[Detail], BeforeValidator(as_list, json_schema_input_type=Any)]


class Count(Section):
    """A step of a flow that counts rows."""

    table: Texts = []
    """The table or tables whose rows it counts; by default, those of the box before."""
    population: PopulationName | None = None
    """The entry of `populations` whose patients it counts."""
    where: Expression | None = None
    """The rows that it counts."""
    sum: Expression | None = None
    """For a log of totals: add this up in place of counting rows."""


class Box(Count):
    """A box on the main line. It must hold the box before it, less those who left."""

    wording: ClassVar[frozenset[str]] = frozenset({"box"})

    box: Text
    """Its text."""
    details: Details = []
    """Lines within it: a column, for a line per value, or {text: condition}."""


class Leave(Count):
    """A box beside the main line, of people who go no further."""

    wording: ClassVar[frozenset[str]] = frozenset({"leave"})

    leave: Text
    """Its text."""
    reasons: Details = []
    """Lines within it: a column, for a line per value, or {text: condition}."""


class Split(Section):
    """From here on, each group has its own line of boxes."""

    split: Expression
    """The column, usually the arm's."""


Step = Annotated[Box | Leave | Split, keyed_by_verb({"box": Box, "leave": Leave, "split": Split})]


class Flow(Item):
    """A flow diagram. It counts every row of its tables, randomised or not."""

    runs: ClassVar[str] = "prespec.describe.flow:describe_flow"
    shows: ClassVar[str] = "prespec.report.parts.flow:show_flow"

    flow: list[Step] = Field(min_length=2)
    """The steps, from the top."""

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        place = (*place, "flow")
        for index in (0, len(self.flow) - 1):
            if not isinstance(self.flow[index], Box):
                yield Problem((*place, index), "a flow starts and ends with a box.")
        splits = [index for index, step in enumerate(self.flow) if isinstance(step, Split)]
        for index in splits[1:]:
            yield Problem((*place, index), "a flow splits once. Use details, or a second flow.")
        for index in splits:
            if not all(
                isinstance(step, Box) for step in self.flow[max(index - 1, 0) : index + 2 : 2]
            ):
                yield Problem((*place, index), "a split needs a box before it and a box after it.")
        for index, step in enumerate(self.flow):
            if isinstance(step, Leave) and not (
                step.table or step.population or step.where or step.sum
            ):
                yield Problem((*place, index), "say who leaves, with where or table.")
