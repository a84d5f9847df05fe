"""Costs, hospital stays, utilities and QALYs."""

import re
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from prespec.plan.base import Text, Texts
from prespec.plan.derivations.base import Derivation, Expressions
from prespec.plan.derivations.summaries import FromRows
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import table_of

_IN = "prespec.derive.economics"
UNIT_COSTS = "resource", "cost", "unit", "currency", "price_year"
VALUE_SET = "state", "utility"


def resource_suffixes(resources: Iterable[str]) -> dict[str, str]:
    """How the column of each resource's quantity ends."""
    suffixes: dict[str, str] = {}
    for name in resources:
        suffix = re.sub(r"\W", "_", name)
        while suffix in suffixes.values():
            suffix += "_"
        suffixes[name] = suffix
    return suffixes


class CostOf(FromRows):
    """Resource use times unit costs. NAME_RESOURCE is the quantity of each resource."""

    runs: ClassVar[str] = f"{_IN}.costs:derive_cost"

    cost_of: Annotated[dict[Text, Expression] | Expression, Field(union_mode="left_to_right")]
    """Each resource with its quantity; or one quantity, of the resource that `resource` names."""
    resource: Expression | None = None
    """The column that names each row's resource, such as its HRG."""
    unit_costs: Annotated[str, table_of(*UNIT_COSTS)] = Field(alias="at")
    """The table of unit costs, with the columns resource and cost."""
    if_none: Literal["zero", "missing"] = "zero"
    """With `from`, the cost of a patient who has no row."""

    def check(self) -> None:
        if isinstance(self.cost_of, dict) == (self.resource is not None) or not self.cost_of:
            raise ValueError(
                "write cost_of: {RESOURCE: QUANTITY}, or cost_of: QUANTITY with resource: COLUMN"
            )
        if self.source is None and (self.where or self.same or self.by is not None):
            raise ValueError("where, same and by go with from, the table of resource use")


class Stays(Derivation):
    """A table of hospital stays, from reports of them that may overlap."""

    runs: ClassVar[str] = f"{_IN}.stays:derive_stays"
    makes_table: ClassVar[bool] = True

    stays: Text
    """The table with a row for each report of a stay."""
    where: Expression | None = None
    """The reports that count."""
    start: Expression
    """The date of admission."""
    end: Expression
    """The date of discharge or death."""
    reported_by: Expression | None = None
    """The source of each report. Within one source, the counts of a stay's reports add up."""
    counts: Texts = []
    """Columns to carry over, such as days in critical care: the most that any source reports."""
    overlaps: Literal["remove", "keep"] = "remove"
    """Whether reports that overlap are one stay, or each is counted."""
    since: Expression | None = None
    """Day 0 of the column `day`, on which each stay starts. Earlier nights are dropped."""
    split_at: list[PositiveFloat] = []
    """Days at which to cut a stay in two, sharing out its counts."""

    def check(self) -> None:
        if self.split_at and self.since is None:
            raise ValueError("split_at needs since, the time of day 0")
        if taken := {"start", "end", "nights", "admissions", "reports", "day"} & set(self.counts):
            raise ValueError(f"the new table has its own column {min(taken)}; rename yours")


class OwnValueSet(Derivation):
    """The utility of an EQ-5D health state, from a value set of your own."""

    runs: ClassVar[str] = f"{_IN}.utilities:derive_own_utility"

    eq5d: Expressions = Field(min_length=5, max_length=5)
    """The levels of mobility, self-care, usual activities, pain and anxiety, in that order."""
    value_table: Annotated[str, table_of(*VALUE_SET)]
    """The table with a row for each state, and the columns state (such as 11223) and utility."""


class Qalys(Derivation):
    """The area under the utility curve. NAME_years_DAY is the weight of each day's utility."""

    runs: ClassVar[str] = f"{_IN}.utilities:derive_qalys"

    qalys: dict[NonNegativeFloat, Expression] = Field(min_length=2)
    """The utility on each day from randomisation, starting with day 0."""
    time: Expression | None = None
    """Days to death or censoring. Without it, nobody dies."""
    event: Expression | None = None
    """1 for death."""
    before_death: Literal["linear", "carry_forward"] = "linear"
    """Whether the last utility falls linearly to 0 at death, or holds until it."""
    discount: Annotated[float, Field(ge=0, lt=0.5)] = 0.0
    """The yearly discount rate, for each year after the first."""

    def check(self) -> None:
        if min(self.qalys) != 0:
            raise ValueError("give the utility on day 0, such as {0: 0, 90: utility_90}")
        if (self.time is None) != (self.event is None):
            raise ValueError("give both time and event, or neither")

    def weight_suffix(self, day: float) -> str:
        return f"years_{day:g}".replace(".", "_")


class ImputeSurvival(Derivation):
    """A copy of a survival time that, under `recompute`, is drawn for those censored early."""

    runs: ClassVar[str] = f"{_IN}.survival:derive_imputed_survival"

    impute_survival: Expression
    """Days to death or censoring."""
    event: Expression
    """1 for death."""
    until: PositiveFloat
    """The day up to which survival is drawn."""
    predictors: Expressions = []
    """Numbers that predict death. Each arm has its own model."""
