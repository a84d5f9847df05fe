"""The `claims` and `chance` sections: statements of the SAP that prespec recomputes."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, PositiveInt

from prespec.plan.analyses import Role
from prespec.plan.base import Cited, Fraction, keyed_by_verb

_LEAST_DIFFERENCE = 5e-4
"""In standard deviations. It would take over a hundred million patients."""


class SizeClaim(Cited):
    """A claim of power at a size, or of the size needed for a power. It compares two arms."""

    power: Fraction
    """The power that the SAP states."""
    per_arm: PositiveInt | None = None
    """Patients in each arm; the power is then recomputed."""
    total: PositiveInt | None = None
    """Patients needed in both arms together; this size is then recomputed."""
    alpha: Fraction = 0.05
    """The two-sided significance level."""
    lost: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of patients expected to have no outcome."""

    def check(self) -> None:
        if (self.per_arm is None) == (self.total is None):
            raise ValueError("give per_arm (to check the power) or total (to check the size)")
        if self.per_arm is not None and self.per_arm * (1 - self.lost) < 2:
            raise ValueError("per_arm must leave at least two patients an arm")


class MeansClaim(SizeClaim):
    """A claim about a difference in means."""

    difference: PositiveFloat
    """The difference to detect."""
    sd: PositiveFloat
    """The outcome's standard deviation."""
    formula: Literal["t", "normal"] = "t"
    """The noncentral t distribution, or the normal approximation."""

    def check(self) -> None:
        super().check()
        if self.difference < _LEAST_DIFFERENCE * self.sd:
            raise ValueError("the difference is too small beside the sd; check their units")


class ProportionsClaim(SizeClaim):
    """A claim about two proportions."""

    risks: tuple[Fraction, Fraction]
    """The risk under control, then under treatment."""
    continuity: bool = False
    """Whether to apply Fleiss's continuity correction."""

    def check(self) -> None:
        super().check()
        if abs(self.risks[0] - self.risks[1]) < _LEAST_DIFFERENCE * max(self.risks) ** 0.5:
            raise ValueError("the two risks must differ")


class BoundaryClaim(Cited):
    """A claim about the significance level left for the final analysis."""

    boundary: Literal["obrien_fleming", "lan_demets", "peto_haybittle"]
    """The stopping rule; lan_demets is the spending function of O'Brien-Fleming type."""
    looks: list[PositiveInt] = Field(min_length=2)
    """Patients at each interim analysis and at the final one."""
    final_alpha: Fraction
    """The level that the SAP states for the final analysis."""
    alpha: Fraction = 0.05
    """The overall two-sided level."""
    interim_alpha: Fraction = 0.001
    """For peto_haybittle, the level at each interim analysis."""

    def check(self) -> None:
        if any(b - a <= 1e-3 * self.looks[-1] for a, b in pairwise([0, *self.looks])):
            raise ValueError("each look must come after the one before, by over 0.1% of the trial")
        if self.boundary == "peto_haybittle" and self.interim_alpha >= self.alpha:
            raise ValueError("interim_alpha must be less than alpha")


AnyClaim = Annotated[
    MeansClaim | ProportionsClaim | BoundaryClaim,
    keyed_by_verb({"difference": MeansClaim, "risks": ProportionsClaim, "boundary": BoundaryClaim}),
]


class ChanceCount(Cited):
    """Count nominally significant tests against the number expected by chance."""

    roles: list[Role] = ["secondary", "exploratory"]
    """The analyses whose main model counts: its overall test, or else each arm's."""
    subgroups: bool = True
    """Whether every interaction test is counted too."""
