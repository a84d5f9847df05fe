"""Derivations that fill missing values."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, PositiveInt

from prespec.plan.base import Section, Text, Texts, as_list
from prespec.plan.derivations.base import Derivation, Span
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import Score


class GapRule(Section):
    """One way to fill a gap. It draws on observed values only, never on filled ones."""

    use: Literal["previous", "next", "nearest", "mean_of_neighbours", "interpolation"] | None = None
    """Which of the patient's values to use; `nearest` prefers the past."""
    value: Expression | None = None
    """A value to use instead, such as 0 or a baseline column."""
    same_part_of: Score | None = None
    """For a score with parts: another such score, whose matching part is used."""
    within: Span | None = None
    """How far away the values used may be."""
    gap_at_most: PositiveInt | None = None
    """Apply only to runs of this many missing rows or fewer."""

    def check(self) -> None:
        if [self.use, self.value, self.same_part_of].count(None) != 2:
            raise ValueError("give one of use, value and same_part_of")
        if self.within and not self.use:
            raise ValueError("within goes with use")


def _rules(value: Any) -> Any:
    """A word is short for {use: word}, and a number for {value: number}."""
    keys = {str: "use", int: "value", float: "value"}
    return [
        next(({key: rule} for kind, key in keys.items() if isinstance(rule, kind)), rule)
        for rule in as_list(value)
    ]


_Rule = GapRule | str | float
GapRules = Annotated[
    list[GapRule], BeforeValidator(_rules, json_schema_input_type=list[_Rule] | _Rule)
]


class Filling(Derivation):
    """A derivation whose gaps can be filled by rule."""

    fill_with: GapRules = []
    """Rules to try in order, such as [{use: nearest, within: 2}, 0]."""
    order_by: Expression | None = None
    """The time or number that puts a patient's rows in order."""

    def check(self) -> None:
        if self.order_by is None and any(rule.use or rule.gap_at_most for rule in self.fill_with):
            raise ValueError("these rules need order_by, such as order_by: day")


class Fill(Filling):
    """A column with its gaps filled by rule. NAME_imputed marks them."""

    runs: ClassVar[str] = "prespec.derive.gaps:derive_fill"

    fill: Expression
    """The value that has gaps."""
    fill_with: GapRules = Field(min_length=1)
    """Rules to try in order, such as [previous, 0]."""


class Impute(Derivation):
    """Single imputation from a regression on other columns. NAME_imputed marks the gaps."""

    runs: ClassVar[str] = "prespec.derive.gaps:derive_impute"

    impute: Text
    """The column that has gaps."""
    using: Texts = Field(min_length=1)
    """The predictors, which may have gaps of their own."""
    neighbours: Texts = []
    """Columns whose values in the patient's previous and next rows also predict."""
    order_by: Expression | None = None
    """The time or number that puts a patient's rows in order."""
    where: Expression | None = None
    """The rows that are fitted and filled; the others stay as they are."""
    draw: bool = False
    """Whether to draw each value at random, from the plan's seed, or take the likeliest."""

    def check(self) -> None:
        if self.neighbours and self.order_by is None:
            raise ValueError("neighbours needs order_by, such as order_by: day")
