"""Each method's options. A new method is registered in METHODS, with the function that runs it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, get_args

from pydantic import Field, NonNegativeFloat, PositiveFloat, WithJsonSchema, model_validator

from prespec.messages.errors import Place, Problem
from prespec.plan.base import Cited, Fraction, Section, Text
from prespec.plan.covariates import TermText
from prespec.plan.economics.options import Assumptions
from prespec.plan.expressions.syntax import Condition, Expression
from prespec.plan.outcomes import (
    ColumnOutcome,
    CostEffectOutcome,
    HierarchyOutcome,
    Outcome,
    RepeatedOutcome,
    TimeOutcome,
)

if TYPE_CHECKING:
    from prespec.plan.model import Plan

_IN = "prespec.analyse.methods"
_TERM_OR_LIST = WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array"}]})
Assumed = Annotated[float | Literal["lowest", "highest"], Field(union_mode="left_to_right")]


class Bootstrap(Section):
    """Intervals from resampling patients, or randomised sites, within their arms."""

    resamples: int = Field(default=1000, ge=100, le=100_000)
    """How many resamples in all. Imputed datasets share them, with at least 50 each."""
    interval: Literal["percentile", "bca"] = "percentile"
    """Percentile, or bias-corrected and accelerated. Imputed data always get percentiles."""
    only_if: Condition | None = None
    """When to use it; otherwise the model's own interval stands."""


class Weights(Section):
    """Inverse-probability weights for patients whose outcome is missing."""

    adjust: Text
    """The covariate set that, with the arm, predicts having an outcome."""
    stages: list[Expression] = []
    """What must hold first, such as being alive; each stage gets its own logistic model."""
    truncate: Annotated[float, Field(gt=0.5, le=1)] = 0.99
    """The quantile at which large weights are capped."""


class AssumeMissing(Section):
    """Values for missing outcomes, for best- and worst-case bounds."""

    treated: Assumed
    """In every arm but the control: a number, or the lowest or highest value seen."""
    control: Assumed
    """In the control arm."""


class Model(Cited):
    """Options that every method has."""

    runs: ClassVar[str]
    """The function that estimates it, as "module:function"."""
    runner: ClassVar[str] = "prespec.analyse.model:ModelRun"
    """The class that takes it from the plan to its rows."""
    outcome: ClassVar[type[Outcome]] = ColumnOutcome
    measure: ClassVar[str] = "test"
    """Its main result, which also names the row when it cannot be estimated."""

    method: str
    site: Literal["none", "cluster", "random"] = "none"
    """Ignore sites, cluster the standard errors on them, or give each a random effect."""
    alpha: Fraction | None = None
    """The significance level."""
    population: Text | None = None
    """Narrow the analysis's patients to those also in this population."""
    only_if: Condition | None = None
    """Run it only if this holds, such as significant(ranks)."""
    imputation: Text | None = None
    """The entry of `imputations` whose datasets it is pooled over."""
    assume_missing: AssumeMissing | None = None
    """Fill missing outcomes with stated values."""

    sites: ClassVar[tuple[str, ...]] = ("none",)

    @property
    def columns(self) -> dict[str, str]:
        """Further columns that it reads, by role."""
        return {}


class Estimator(Model):
    """A method that gives an effect with an interval."""

    bootstrap: Bootstrap | None = None
    """Replace the interval by a bootstrap one."""
    overall_alpha: Fraction | None = None
    """With three or more arms: test each against control only if the overall P is below this."""


class Adjusted(Estimator):
    """A method that can adjust for covariates."""

    adjust: Text | None = None
    """The entry of `covariates` to adjust for."""


class Regression(Adjusted):
    """A regression of the outcome on the arm and covariates."""

    runs: ClassVar[str] = f"{_IN}.regression:regress"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster")

    subgroup: Annotated[TermText | None, _TERM_OR_LIST] = None
    """Test the arm's interaction with this term, and give the effect along it; or with a list's."""
    show: Literal["quintiles", "curve"] | None = None
    """For a continuous subgroup: the effect in each fifth, or as a curve (the default)."""


class WeightedRegression(Regression):
    """A regression that can take inverse-probability weights."""

    weights: Weights | None = None
    """Weight patients by the inverse of their chance of having an outcome."""


class Risk(Estimator):
    """Risk difference, risk ratio and odds ratio, with Wald intervals."""

    runs: ClassVar[str] = f"{_IN}.proportions:risk"
    measure: ClassVar[str] = "risk_difference"
    method: Literal["risk"]


class Fisher(Model):
    """Fisher's exact test."""

    runs: ClassVar[str] = f"{_IN}.proportions:fisher"
    method: Literal["fisher"]


class ChiSquare(Model):
    """Pearson's chi-square test, without continuity correction."""

    runs: ClassVar[str] = f"{_IN}.proportions:chi_square"
    method: Literal["chi_square"]


class TTest(Estimator):
    """The two-sample t test of each arm against control."""

    runs: ClassVar[str] = f"{_IN}.two_sample:t_test"
    measure: ClassVar[str] = "mean_difference"
    method: Literal["t_test"]
    variances: Literal["equal", "unequal"] = "equal"
    """Student's test, or Welch's."""


class MannWhitney(Model):
    """The Mann-Whitney (Wilcoxon rank-sum) test, by the normal approximation."""

    runs: ClassVar[str] = f"{_IN}.two_sample:mann_whitney"
    method: Literal["mann_whitney"]


class KruskalWallis(Model):
    """The Kruskal-Wallis test."""

    runs: ClassVar[str] = f"{_IN}.two_sample:kruskal_wallis"
    method: Literal["kruskal_wallis"]


class Dunn(Model):
    """Dunn's test of each arm against control, with unadjusted P values."""

    runs: ClassVar[str] = f"{_IN}.two_sample:dunn"
    method: Literal["dunn"]


class LogRank(Model):
    """The log-rank test; competing events are censored."""

    runs: ClassVar[str] = f"{_IN}.survival:logrank"
    outcome: ClassVar[type[Outcome]] = TimeOutcome
    method: Literal["logrank"]


class Gray(Model):
    """Gray's test of the cumulative incidence of event 1."""

    runs: ClassVar[str] = f"{_IN}.survival:gray"
    outcome: ClassVar[type[Outcome]] = TimeOutcome
    method: Literal["gray"]


class Linear(WeightedRegression):
    """Linear regression; REML with a random site effect."""

    measure: ClassVar[str] = "mean_difference"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster", "random")
    method: Literal["linear"]


class Logistic(WeightedRegression):
    """Logistic regression; adaptive quadrature with a random site effect."""

    measure: ClassVar[str] = "odds_ratio"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster", "random")
    method: Literal["logistic"]


class NegativeBinomial(WeightedRegression):
    """Negative binomial regression of a count."""

    measure: ClassVar[str] = "rate_ratio"
    method: Literal["negative_binomial"]


class Gamma(WeightedRegression):
    """Gamma regression with a log link, for a positive outcome."""

    measure: ClassVar[str] = "mean_ratio"
    method: Literal["gamma"]


class Ordinal(WeightedRegression):
    """Proportional-odds regression. An odds ratio above 1 means higher outcomes."""

    measure: ClassVar[str] = "odds_ratio"
    method: Literal["ordinal"]
    medians: bool = False
    """Also give each arm's adjusted median, with covariates at their medians or modes."""
    medians_at: dict[Text, Text] = {}
    """Covariates to hold at other values for the adjusted medians."""


class Cox(Regression):
    """Cox regression with Efron ties; gamma frailty with a random site effect."""

    outcome: ClassVar[type[Outcome]] = TimeOutcome
    measure: ClassVar[str] = "hazard_ratio"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster", "random")
    method: Literal["cox"]


class FineGray(Regression):
    """Fine-Gray regression of the subdistribution hazard of event 1."""

    outcome: ClassVar[type[Outcome]] = TimeOutcome
    measure: ClassVar[str] = "subhazard_ratio"
    method: Literal["fine_gray"]


class Cace(Adjusted):
    """The complier average causal effect, with allocation as the instrument."""

    runs: ClassVar[str] = f"{_IN}.compliers:cace"
    measure: ClassVar[str] = "complier_effect"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster")
    method: Literal["cace"]
    received: Text
    """The column that is 1 for those who received the treatment, in either arm."""

    @property
    def columns(self) -> dict[str, str]:
        return {"received": self.received}


class Sur(Adjusted):
    """Seemingly unrelated regression of cost and effect, with the net benefit."""

    runs: ClassVar[str] = f"{_IN}.cost_effect:sur"
    outcome: ClassVar[type[Outcome]] = CostEffectOutcome
    measure: ClassVar[str] = "net_benefit"
    method: Literal["sur"]
    willingness_to_pay: Annotated[float, Field(ge=0)]
    """The value of one unit of effect, in the units of cost."""


class CostEffectiveness(Adjusted, Assumptions):
    """A model of an economic evaluation. The section `economics` writes these for you."""

    runner: ClassVar[str] = "prespec.analyse.economics.run:EconomicRun"
    outcome: ClassVar[type[Outcome]] = CostEffectOutcome
    measure: ClassVar[str] = "net_benefit"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster", "random")
    method: Literal["cost_effectiveness"]
    willingness_to_pay: PositiveFloat
    """The value of one unit of effect, in the units of cost."""
    thresholds: list[NonNegativeFloat] = []
    """Further values to tabulate. Acceptability curves run to the highest."""
    separately: Literal["t_test", "regression"] | None = None
    """Compare cost, effect and net benefit each on its own."""
    subgroup: TermText | None = None
    """Test the interaction of the arm with this term on net benefit, and give each level."""

    @property
    def columns(self) -> dict[str, str]:
        return self.further_columns

    @property
    def prices(self) -> list[float]:
        """The values of a unit of effect to tabulate."""
        usual = [self.willingness_to_pay * times for times in (0, 0.5, 1.5, 2.5, 5)]
        return sorted({self.willingness_to_pay, *(self.thresholds or usual)})

    @model_validator(mode="after")
    def _agrees(self) -> "CostEffectiveness":
        self.check_agreement(separately=bool(self.separately), subgroup=bool(self.subgroup))
        if self.bootstrap or self.overall_alpha:
            raise ValueError("cost_effectiveness takes neither bootstrap nor overall_alpha")
        if self.separately == "t_test" and (self.adjust or self.site != "none"):
            raise ValueError("a t test takes neither adjust nor site")
        if self.not_at_random and not (self.imputation and self.not_at_random.utilities):
            raise ValueError(
                "not_at_random needs an imputation, and either an effect derived with qalys "
                "or its own utilities"
            )
        return self

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        if self.multilevel_if_icc_over and plan.design.site is None:
            where = (*place, "multilevel_if_icc_over")
            yield Problem(where, "needs the site's column: add site under design.")
        entry = plan.analyses[str(place[1])].models[str(place[3])]
        if any(other.method != self.method for other in getattr(entry, "choose", ())):
            yield Problem(place, "cannot be chosen among models of another method.")


class Longitudinal(Adjusted):
    """A linear mixed model of repeated values, with a random effect of each patient."""

    runs: ClassVar[str] = f"{_IN}.longitudinal:longitudinal"
    outcome: ClassVar[type[Outcome]] = RepeatedOutcome
    measure: ClassVar[str] = "mean_difference"
    sites: ClassVar[tuple[str, ...]] = ("none", "random")
    method: Literal["longitudinal"]
    visits: Literal["categorical", "linear"] = "categorical"
    """Give the effect at each visit, or the difference in slopes."""
    errors: Literal["robust", "model"] = "robust"
    """Allow any correlation between a patient's visits, or take it to be the same at every lag."""


class WinRatio(Estimator):
    """Wins over losses among all pairs of a treated and a control patient."""

    runs: ClassVar[str] = f"{_IN}.hierarchy:win_ratio"
    outcome: ClassVar[type[Outcome]] = HierarchyOutcome
    measure: ClassVar[str] = "win_ratio"
    method: Literal["win_ratio"]


class GlobalRank(Estimator):
    """The global rank sum: the chance that a treated patient ranks above a control."""

    runs: ClassVar[str] = f"{_IN}.hierarchy:global_rank"
    outcome: ClassVar[type[Outcome]] = HierarchyOutcome
    measure: ClassVar[str] = "win_probability"
    method: Literal["global_rank"]


METHODS: dict[str, type[Model]] = {
    get_args(kind.model_fields["method"].annotation)[0]: kind
    for kind in (
        *(Risk, Fisher, ChiSquare, TTest, MannWhitney, KruskalWallis, Dunn, LogRank, Gray),
        *(Linear, Logistic, NegativeBinomial, Gamma, Ordinal, Cox, FineGray),
        *(Cace, Sur, CostEffectiveness, Longitudinal, WinRatio, GlobalRank),
    )
}
