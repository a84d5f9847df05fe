"""The `economics` section, as it is written."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from prespec.methods.economics.options.assumptions import Assumptions
from prespec.plan.base import Cited, Fraction, Name, Section, Text, as_list
from prespec.plan.covariates import TermText
from prespec.plan.expressions.syntax import Condition


def _short_for(key: str, kind: type[Section]) -> BeforeValidator:
    def expand(value: Any) -> Any:
        return value if isinstance(value, dict | Section) else {key: as_list(value)}

    return BeforeValidator(expand, json_schema_input_type=list[str] | str | kind)


class Shared(Section):
    """What every model inherits, unless it says otherwise."""

    adjust: Text | None = None
    """The entry of `covariates` to adjust for."""
    imputation: Text | None = None
    """The entry of `imputations` whose datasets are pooled."""
    site: Literal["none", "cluster", "random"] = "none"
    """Ignore sites, cluster the standard errors on them, or give each a random effect."""


class Variation(Cited, Shared, Assumptions):
    """A sensitivity analysis: what it changes in the base case."""

    population: Text | None = None
    """The entry of `populations` to keep to."""
    complete_cases: bool = False
    """Leave out patients with a missing value, in place of imputing it."""
    willingness_to_pay: PositiveFloat | None = None
    """The value of one unit of effect."""
    only_if: Condition | None = None
    """Run it only if this holds."""

    @model_validator(mode="before")
    @classmethod
    def _null_is_the_default(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        choices = ("site", "complete_cases", "cost_distribution", "effect_distribution")
        nulls = (key for key in choices if key in data and data[key] is None)
        return data | {key: cls.model_fields[key].default for key in nulls}


class Comparisons(Cited):
    """Cost, effect and net benefit, each compared on its own: imputed, and in complete cases."""

    by: list[Literal["t_test", "linear", "multilevel"]] = Field(min_length=1)
    """The methods. Regressions are adjusted as the base case is."""


class Subgroups(Cited):
    """The base case within subgroups."""

    by: list[TermText] = Field(min_length=1)
    """The subgroup variables. A continuous one is shown in fifths."""


class Evaluation(Variation):
    """The base case at one time horizon, with the analyses around it."""

    cost: Text = Field()
    """The column of each patient's total cost."""
    effect: Text = Field()
    """The column of each patient's effect, such as QALYs."""
    role: Literal["primary", "secondary", "sensitivity", "exploratory"] | None = None
    """Its standing in the SAP. A primary evaluation is on the report's front page."""
    complete_cases_among: Text | None = None
    """The entry of `populations` that complete cases come from, such as those due for follow-up."""
    comparisons: Annotated[Comparisons, _short_for("by", Comparisons)] | None = None
    """Separate comparisons of cost, effect and net benefit."""
    subgroups: Annotated[Subgroups, _short_for("by", Subgroups)] | None = None
    """Subgroups to report."""
    sensitivity: dict[Name, Variation] = {}
    """The sensitivity analyses."""


class Economics(Shared):
    """The economic evaluation. Each of its `evaluations` becomes an analysis of the same name."""

    wording: ClassVar[frozenset[str]] = frozenset(
        {"currency", "price_year", "perspective", "effect_name"}
    )

    currency: Text | None = None
    """The currency's code, such as GBP."""
    price_year: Text | None = None
    """The year of the prices."""
    perspective: Text | None = None
    """Whose costs count."""
    effect_name: Text = "QALY"
    """What the report calls one unit of effect."""
    willingness_to_pay: PositiveFloat
    """The value of one unit of effect."""
    thresholds: list[NonNegativeFloat] = []
    """Further values to tabulate. Acceptability curves run to the highest."""
    multilevel_if_icc_over: Fraction | None = None
    """Allow for sites if their share of the variance of cost or effect is above this."""
    evaluations: dict[Name, Evaluation] = Field(default={}, exclude=True)
    """One for each time horizon."""
