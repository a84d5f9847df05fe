"""The record of a look at a monitored model."""

from typing import Literal, NotRequired, TypedDict

from prespec.messages.notes import Said

Verdict = Literal["crossed", "benefit", "harm", "futile", "within", "barred"]
"""`crossed` has no known direction. `barred` follows a binding futility rule that was overruled."""


class Stage(TypedDict):
    """One look: an earlier one, this one, or one to come if it falls as planned."""

    number: int | None
    """None for the final analysis."""
    when: Literal["earlier", "now", "planned"]
    information: float
    boundary: float | None
    """As z. None if the look has nothing to spend."""
    level: float
    """The boundary as a P value, with as many sides as the test."""
    spent: float
    """The type I error spent up to and including this look."""
    futility: float | None
    z: float | None
    verdict: Verdict | None


class Powers(TypedDict):
    """The chances of crossing a later boundary, at a look that has crossed none."""

    power_under_trend: NotRequired[float]
    power_under_design: NotRequired[float]


class Reversed(Powers):
    """A masked look, as it would be if the second letter were the control."""

    verdict: Verdict


class LookRecord(Powers):
    """It stands in the record of an analysis that the plan monitors."""

    model: str
    stages: list[Stage]
    failure: NotRequired[Said]
    """Why there are no stages."""
    alpha: NotRequired[float]
    sides: NotRequired[int]
    sign: NotRequired[Literal["benefit", "higher", "equivalence", "none"]]
    """What a positive z stands for."""
    p_value: NotRequired[float]
    reversed: NotRequired[Reversed]
    repeated_interval: NotRequired[list[float]]
    """The effect's limits at this look's level."""
