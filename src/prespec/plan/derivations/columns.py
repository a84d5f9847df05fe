"""Derivations that work row by row."""

from typing import ClassVar, Literal

from pydantic import Field

from prespec.plan.base import Text
from prespec.plan.derivations.base import Derivation, Value
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import Compared

Side = Literal["at_least", "above", "at_most", "below"]


class Formula(Derivation):
    """A column computed from others."""

    runs: ClassVar[str] = "prespec.derive.columns:derive_formula"
    adds_suffixes: ClassVar[bool] = False

    expr: Expression
    """The expression."""


class Recode(Derivation):
    """A column that maps another's values."""

    runs: ClassVar[str] = "prespec.derive.columns:derive_recode"
    adds_suffixes: ClassVar[bool] = False

    recode: Compared
    """The column to recode."""
    map: dict[Text, Value | None]
    """Each old value with its new one. Unlisted values become missing, and are counted."""


def recoded(column: str, value: str) -> str:
    """The word by which ingest learns that a column is only recoded, and this value listed."""
    return f"recode({column})={value}"


class Cases(Derivation):
    """A category decided by the first condition that holds."""

    runs: ClassVar[str] = "prespec.derive.columns:derive_cases"

    cases: dict[Text, Expression] = Field(min_length=1)
    """Each category with its condition, in order of priority. Missing counts as false."""
    otherwise: Text | None = None
    """The category when none holds; by default, missing."""


class Bands(Derivation):
    """Points or categories from cut-offs. The furthest cut-off that a value passes decides."""

    runs: ClassVar[str] = "prespec.derive.columns:derive_bands"

    bands: Expression
    """The number to place."""
    at_least: dict[float, Value] = {}
    """Each cut-off, with the result for values at or above it."""
    above: dict[float, Value] = {}
    """Each cut-off, with the result for values above it."""
    at_most: dict[float, Value] = {}
    """Each cut-off, with the result for values at or below it."""
    below: dict[float, Value] = {}
    """Each cut-off, with the result for values below it."""
    otherwise: Value
    """The result for a known value that passes no cut-off."""

    def check(self) -> None:
        upward, downward = [*self.at_least, *self.above], [*self.at_most, *self.below]
        if not upward and not downward:
            raise ValueError("give cut-offs under at_least, above, at_most or below")
        crossed = upward and downward and max(downward) > min(upward)
        if crossed or self.at_least.keys() & self.at_most.keys():
            raise ValueError("these bands overlap: a value could be both high and low")
