"""The assumptions of one cost-effectiveness model."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, StrictFloat

from prespec.messages.errors import suggest
from prespec.plan.base import Fraction, Section, Text
from prespec.plan.expressions.syntax import Observed
from prespec.plan.names import CovariateSetName, table_of

CurveName = Literal["exponential", "weibull", "lognormal", "loglogistic", "gompertz"]
Weight = Annotated[StrictFloat | Text, Field(union_mode="left_to_right")]

LIFE_TABLE = "sex", "age", "qx"
PRIORS = "expert", "arm", "mean", "sd", "correlation", "weight"
CURVE_NAMES = {
    "exponential": "exponential",
    "weibull": "Weibull",
    "lognormal": "log-normal",
    "loglogistic": "log-logistic",
    "gompertz": "Gompertz",
}


class NotAtRandom(Section):
    """A Bayesian pattern-mixture model: missing utilities differ from those observed."""

    priors: Annotated[str, table_of(*PRIORS)]
    """The table with the columns expert, arm, mean and sd, for missing minus observed utility."""
    utilities: dict[Text, Weight] = {}
    """Each utility in order of time, with its weight in the effect. `qalys` supplies these."""
    among: dict[Text, Observed] = {}
    """For a utility, the patients whose gap is not at random; by default, all."""
    draws: int = Field(default=4000, ge=1000, le=200_000)
    """How many iterations to keep, over all chains and imputed datasets."""

    def check(self) -> None:
        for column in self.among.keys() - self.utilities.keys() if self.utilities else ():
            hint = suggest(column, self.utilities)
            raise ValueError(f'among names "{column}", which is not one of the utilities.{hint}')


class Accrued(Section):
    """The cost and the effect up to an earlier day."""

    cost: Text
    """The column of costs."""
    effect: Text
    """The column of effects."""


class Censoring(Section):
    """Lin's method: patients followed to the end are weighted to stand for those censored."""

    time: Text
    """Days to death or censoring."""
    event: Text
    """1 for death."""
    horizon: PositiveFloat
    """The day up to which the cost and the effect are counted."""
    earlier: dict[PositiveFloat, Accrued] = {}
    """Totals up to earlier days, so that patients censored later still count for those."""

    def check(self) -> None:
        if any(day >= self.horizon for day in self.earlier):
            raise ValueError("each earlier day must be before the horizon")


class Lifetime(Section):
    """A projection of the survivors' remaining lives."""

    after: PositiveFloat
    """The day up to which the cost and the effect were observed."""
    time: Text
    """Days to death or censoring, with all the follow-up there is."""
    event: Text
    """1 for death."""
    fitted_from: NonNegativeFloat = 0.0
    """Curves are fitted to those alive after this day, so that acute deaths do not shape them."""
    by_arm: bool = False
    """Whether each arm has its own curve. Otherwise treatment has no effect after `after`."""
    life_table: Annotated[str, table_of(*LIFE_TABLE)]
    """The table with the columns sex, age and qx."""
    age: Text
    """Age at randomisation, in years."""
    sex: Text
    """Male or female."""
    utility: Text
    """Each survivor's utility on the day `after`."""
    yearly_cost: Text | None = None
    """Each survivor's cost for a year, for as long as mortality is in excess."""
    ageing: bool = True
    """Whether utility falls with age, in proportion to the general population's."""
    excess_at_most: PositiveFloat | None = None
    """The best curve is chosen among those that meet the population within this many years."""

    def check(self) -> None:
        if self.fitted_from > self.after:
            raise ValueError("fitted_from cannot be later than after")


class Assumptions(Section):
    """What a sensitivity analysis can change."""

    cost: Text | None = None
    """The column of each patient's total cost."""
    effect: Text | None = None
    """The column of each patient's effect, such as QALYs."""
    adjust_cost: CovariateSetName | None = None
    """An entry of `covariates` that cost is adjusted for, besides `adjust`."""
    adjust_effect: CovariateSetName | None = None
    """Likewise for the effect, such as the baseline utility."""
    multilevel_if_icc_over: Fraction | None = None
    """Allow for sites if their share of the variance of cost or effect is above this."""
    cost_distribution: Literal["normal", "gamma", "lognormal"] = "normal"
    """Differences are in mean cost whichever it is."""
    effect_distribution: Literal["normal", "gamma", "two_part"] = "normal"
    """two_part models whether the effect is 0, as after an early death, and then its size."""
    effect_ceiling: float | None = None
    """With gamma: the greatest possible effect, the shortfall from which is modelled."""
    not_at_random: NotAtRandom | None = None
    """Let experts' priors shift the missing utilities."""
    censoring: Censoring | None = None
    """Weight for censoring, in place of imputing what it hides."""
    lifetime: Lifetime | None = None
    """Project costs and effects over the rest of life."""
    curve: Literal["best"] | CurveName = "best"
    """With lifetime: the survival curve. The best has the lowest AIC."""
    discount: Annotated[float, Field(ge=0, lt=0.5)] = 0.035
    """With lifetime: the yearly discount rate of projected costs and effects."""

    @property
    def is_normal(self) -> bool:
        return self.cost_distribution == self.effect_distribution == "normal"

    @property
    def further_columns(self) -> dict[str, str]:
        """The numeric columns that it names. Roles are numbered, as each must be unique."""
        named = [("cost", self.cost), ("effect", self.effect)]
        for part in filter(None, [self.censoring, self.lifetime]):
            named += [("time", part.time), ("event", part.event)]
        for accrued in self.censoring.earlier.values() if self.censoring else ():
            named += [("cost", accrued.cost), ("effect", accrued.effect)]
        if life := self.lifetime:
            named += [("age", life.age), ("utility", life.utility), ("cost", life.yearly_cost)]
        for utility, weight in self.not_at_random.utilities.items() if self.not_at_random else ():
            named += [("utility", utility), ("weight", weight if isinstance(weight, str) else None)]
        return {f"{role}{index}": column for index, (role, column) in enumerate(named) if column}

    def check_agreement(self, *, separately: bool, subgroup: bool) -> None:
        ways = {
            "comparisons (separately)": separately,
            "a distribution other than normal": not self.is_normal,
            "not_at_random": self.not_at_random,
            "censoring": self.censoring,
            "lifetime": self.lifetime,
        }
        chosen = [name for name, used in ways.items() if used]
        if subgroup and set(chosen) - {"censoring", "lifetime"}:
            chosen.append("subgroup")
        if len(chosen) > 1:
            raise ValueError(f"{chosen[0]} cannot be combined with {chosen[1]}")
        if not self.lifetime and (stray := {"curve", "discount"} & self.model_fields_set):
            hint = "; within the trial, discount each cost and effect as it is derived"
            raise ValueError(
                f"{min(stray)} applies only with lifetime" + hint * ("curve" not in stray)
            )
        if self.effect_ceiling is not None and self.effect_distribution != "gamma":
            raise ValueError("effect_ceiling applies only with effect_distribution: gamma")
