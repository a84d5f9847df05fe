"""Derivations about infusions: equivalent rates, and adherence to a titration protocol."""

from typing import ClassVar, Literal

from pydantic import Field, PositiveFloat

from prespec.plan.base import Text
from prespec.plan.derivations.base import Derivation, Span
from prespec.plan.expressions.syntax import Expression


class NorepinephrineEquivalents(Derivation):
    """The rates of several vasopressors, added up as mcg/kg/min of norepinephrine."""

    runs: ClassVar[str] = "prespec.derive.clinical.vasopressors:derive_norepinephrine_equivalents"
    adds_suffixes: ClassVar[bool] = False

    norepinephrine_equivalents: dict[Text, Expression] = Field(min_length=1)
    """Each drug with its rate: vasopressin in U/min, the others in mcg/kg/min."""
    conversion: Literal["khanna_2017", "brown_2013"]
    """The published factors to use."""
    weight: Expression | None = None
    """Body weight in kg, which brown_2013 needs for vasopressin."""
    factors: dict[Text, PositiveFloat] = {}
    """Multipliers for further drugs, or in place of the published ones."""
    blank: Literal["not_given", "unknown"] = "not_given"
    """What a missing rate means."""


class Titration(Derivation):
    """Whether the rate set at each reading breaks a titration protocol. NAME_* say which rule."""

    runs: ClassVar[str] = "prespec.derive.titration:derive_titration"

    titration: Expression
    """The rate set after each reading; missing outside the treatment phase."""
    against: Expression
    """The measurement that the rate answers to, such as the heart rate."""
    target: tuple[float, float]
    """Its lowest and highest acceptable values."""
    drug: Literal["lowers", "raises"] = "lowers"
    """What the drug does to the measurement."""
    order_by: Expression
    """The time of each reading."""
    step: PositiveFloat
    """The rate must rise by exactly this, fall by at least this, and be a multiple of it."""
    start_at: PositiveFloat | None = None
    """The first rate."""
    maximum: PositiveFloat | None = None
    """The highest rate allowed."""
    no_restart_after: Span | None = None
    """A break this long or longer, such as 12 hours, ends the infusion for good."""

    def check(self) -> None:
        if self.target[0] > self.target[1]:
            raise ValueError("target is [lowest, highest]")
        if self.start_at and self.maximum and self.start_at > self.maximum:
            raise ValueError("start_at is above the maximum")
