"""A table that judges stated criteria, such as a pilot's for progression."""

from typing import ClassVar

from pydantic import Field

from prespec.plan.base import Section, Text
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.base import Item


class Criterion(Section):
    """One figure for the whole trial, and what it had to reach. With no limit it is not judged."""

    label: Text
    """What the figure is."""
    value: Expression
    """A number that is the same for every patient, as a summary with `by: []` is."""
    at_least: float | None = None
    """The lowest value that meets it."""
    at_most: float | None = None
    """The highest."""


class Criteria(Item):
    """Figures beside their targets, each judged met or not."""

    runs: ClassVar[str] = "prespec.describe.criteria:describe_criteria"
    shows: ClassVar[str] = "prespec.report.parts.criteria:show_criteria"

    criteria: list[Criterion] = Field(min_length=1)
    """The criteria."""
