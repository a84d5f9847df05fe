"""The options that methods share, and the facts that each states of itself in methods/."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from prespec.plan.base import Cited, Fraction, Section, Text, one_of
from prespec.plan.covariates import Term, TermText
from prespec.plan.doses import doses_told
from prespec.plan.expressions.syntax import Condition, Expression
from prespec.plan.margins import Margin, Side
from prespec.plan.measures import (
    EQUIVALENCE,
    INTERACTION,
    LEVEL_TREND,
    NEEDED_TO_HARM,
    NEEDED_TO_TREAT,
    NON_INFERIORITY,
    TEST,
    TREND,
    Measure,
)
from prespec.plan.names import (
    ArmName,
    CovariateSetName,
    ImputationName,
    PopulationName,
    Role,
    Stratum,
)
from prespec.plan.outcomes import ColumnOutcome, Outcome
from prespec.plan.priors import AnyPrior, Benefit, Prior, check_prior
from prespec.plan.tipping import TippingPoint

if TYPE_CHECKING:
    from prespec.report.trial import Trial

_TESTS = TEST, INTERACTION, TREND, NON_INFERIORITY, EQUIVALENCE
Values = Literal["numbers", "binary", "counts", "times", "positive", "grades", "categories"]
Trait = Literal["ranks", "pairwise", "on_curves", "crude", "aside", "own", "competing"]
When = Literal["always", "direction", "competing", "random", "nested", "gaps"]
_TERM_OR_LIST = WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array"}]})
Assumed = Annotated[float | Literal["lowest", "highest"], Field(union_mode="left_to_right")]


def _as_pair(value: Any) -> Any:
    return value.split(" vs ") if isinstance(value, str) else value


Pair = Annotated[
    list[ArmName],
    Field(min_length=2, max_length=2),
    BeforeValidator(_as_pair, json_schema_input_type=list[str] | str),
]
Contrasts = Annotated[
    Literal["all"] | list[Pair],
    one_of(
        {"all": Literal["all"], "pairs": list[Pair]},
        lambda value: "pairs" if isinstance(value, list) else "all",
        str,
    ),
]

Order = Annotated[
    bool | list[Text],
    one_of(
        {"whether": bool, "levels": list[Text]},
        lambda value: "levels" if isinstance(value, list) else "whether",
        bool,
    ),
]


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

    adjust: CovariateSetName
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


class NumberNeeded(Section):
    """The reciprocal of the risk difference: a number needed to treat, or to harm."""

    better: Literal["lower", "higher"]
    """Whether a lower or a higher risk of the event is the benefit."""


class Uses(NamedTuple):
    """A model's shared options. One that its method does not take is None."""

    adjust: str | None = None
    subgroup: str | None = None
    bootstrap: Bootstrap | None = None
    overall_alpha: float | None = None
    contrasts: Literal["all"] | list[list[str]] | None = None
    weights: Weights | None = None
    strata: Sequence[str] = ()
    margin: Margin | None = None
    one_sided: Side | None = None
    prior: Prior | None = None
    benefit: Benefit | None = None
    number_needed_to_treat: NumberNeeded | None = None

    @property
    def by(self) -> list[Term]:
        """The subgroup's term, if there is one."""
        return [Term.parse(self.subgroup)] if self.subgroup else []


_USED = frozenset(Uses._fields)


class Model(Cited):
    """Options that every method has."""

    called: ClassVar[str]
    """Its name in a sentence."""
    outcome: ClassVar[type[Outcome]] = ColumnOutcome
    outcomes: ClassVar[tuple[type[Outcome], ...]] = ()
    """Further forms of outcome that it takes."""
    best_for: ClassVar[str] = ""
    """Values for which a list of methods should single it out, since the others would mislead."""
    needs: ClassVar[dict[str, Values]] = {}
    """What a role's column must hold, where that is not just numbers."""
    measures: ClassVar[tuple[Measure, ...]] = (TEST,)
    """Every effect that it can give, the main one first."""
    sites: ClassVar[tuple[str, ...]] = ("none",)
    runs: ClassVar[str] = ""
    """The function that estimates it; by default, that of its name in the family's run.py."""
    runner: ClassVar[str] = "prespec.analyse.model:ModelRun"
    """The class that checks its inputs and takes it from the plan to its rows."""
    shows: ClassVar[str] = ""
    """A module whose `headline` and `blocks` replace the report's own, if it is the main model."""
    shows_levels: ClassVar[str] = ""
    """A function that gives the tables and figures of its rows by level. The table of results then
    has only the rows that speak for the model."""
    checks: ClassVar[str] = ""
    """A function of the cohort, its name and itself, that yields its options' mistakes."""
    terms_in: ClassVar[str] = ""
    """An option that lists terms which it fits whatever the covariates."""
    traits: ClassVar[set[Trait]] = set()
    """It goes with medians; tests each arm apart; has its P under the survival curves; is called
    unadjusted, though it cannot adjust; answers another question than the analysis's; is the user's
    own code; is chosen only where events compete."""
    details: ClassVar[dict[When, str]] = {}
    """For the report's methods, by when each applies. A `direction` also stands under its tables,
    and `gaps` in the table of models."""
    random_site: ClassVar[str] = "random site effect"
    effect_from: ClassVar[str] = ""
    """For a test, the method whose effect the headline gives with it."""
    shifted_by: ClassVar[str] = ""
    """If it imputes for itself, its option that adds to each arm's imputed values."""

    method: str
    site: Literal["none", "cluster", "random", "exchangeable"] = "none"
    """How to allow for sites: `cluster` is a sandwich, and `exchangeable` is GEE."""
    alpha: Fraction | None = None
    """The significance level."""
    population: PopulationName | None = None
    """Narrow the analysis's patients to those also in this population."""
    only_if: Condition | None = None
    """Run it only if this holds, such as significant(ranks)."""
    imputation: ImputationName | None = None
    """The entry of `imputations` whose datasets it is pooled over."""
    assume_missing: AssumeMissing | None = None
    """Fill missing outcomes with stated values."""
    tipping_point: TippingPoint | None = None
    """Also refit it over a grid of shifts to the missing outcomes."""

    @classmethod
    def package(cls) -> str:
        """The package of its folder."""
        return cls.__module__.removesuffix(".options")

    @classmethod
    def forms(cls) -> tuple[type[Outcome], ...]:
        return cls.outcome, *cls.outcomes

    @property
    def function(self) -> str:
        return self.runs or f"{self.package()}.run:{self.method}"

    @property
    def files(self) -> list[str]:
        """The user's Python files. Its function gets their `paths`."""
        return []

    @property
    def uses(self) -> Uses:
        options = vars(self)  # a report asks thousands of times, and pydantic's iteration is slow
        shared = {key: options[key] for key in _USED.intersection(options)}
        strata = [
            one
            for value in filter(None, options.values())
            if isinstance(value, list)
            for one in value
            if isinstance(one, Stratum)
        ]
        shared["strata"] = list(dict.fromkeys(strata))
        return Uses(**shared)

    @property
    def measure(self) -> Measure:
        return self.measures[0]

    def measure_of(self, key: str) -> Measure:
        needed = NEEDED_TO_TREAT, NEEDED_TO_HARM
        return {one.key: one for one in (*_TESTS, *needed, *self.measures)}[key]

    @property
    def takes_a_side(self) -> bool:
        """Whether its verdict would be reversed if the arms were."""
        uses = self.uses
        return bool(uses.margin or uses.one_sided or uses.benefit or uses.number_needed_to_treat)

    @property
    def margin_measure(self) -> Measure:
        margin = self.uses.margin
        return self.measure_of(margin.of) if margin and margin.of else self.measure

    @property
    def columns(self) -> dict[str, str]:
        """Further columns that it reads, by role."""
        return {key: value for key, value in vars(self).items() if isinstance(value, Role)}

    @property
    def timing(self) -> tuple[str, float] | None:
        """Such as ("at", 90), if its results are about one time in the outcome's follow-up."""
        return None

    @property
    def own_terms(self) -> list[Term]:
        return list(map(Term.parse, getattr(self, self.terms_in))) if self.terms_in else []

    @property
    def fits_periods(self) -> bool:
        """Whether it gets a fixed effect for each period, in a trial that has periods."""
        return False

    @property
    def nests(self) -> bool:
        """Whether, in such a trial, it lets each site's periods differ from one another."""
        return False

    @property
    def keeps_everyone(self) -> bool:
        """Whether its sample keeps patients who have no value of a repeated outcome, as NaN."""
        return False

    @property
    def variant(self) -> str:
        """What a reader must know of its options, in a few words to go after its name."""
        return ""

    def described(self, trial: "Trial") -> Iterator[str]:
        """Sentences on its own options, for the table of models."""
        return iter(())

    def planned(self, trial: "Trial") -> Iterator[str]:
        """For the SAP: its other options, which the report shows by their results."""
        return iter(())

    @property
    def planned_if_main(self) -> str:
        """For the SAP: what the report adds if it is the main model."""
        return ""

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        """What a reader needs wherever this measure is shown."""
        return ""


class Estimator(Model):
    """A method that gives an effect with an interval."""

    bootstrap: Bootstrap | None = None
    """Replace the interval by a bootstrap one."""
    overall_alpha: Fraction | None = None
    """With three or more arms: test each against control only if the overall P is below this."""
    contrasts: Contrasts | None = None
    """Also compare the other arms with each other: all, or pairs such as [High vs Low]."""
    margin: Margin | None = None
    """Test for non-inferiority or equivalence."""
    one_sided: Side | None = None
    """Test only whether the main measure is lower, or higher, than no effect."""
    number_needed_to_treat: NumberNeeded | None = None
    """For a model that gives a risk difference: also give its reciprocal."""

    @model_validator(mode="after")
    def _can_give_the_number_needed(self) -> Self:
        possible = any(one.key == NEEDED_TO_TREAT.follows for one in self.measures)
        if self.number_needed_to_treat and (self.uses.subgroup or not possible):
            raise ValueError("number_needed_to_treat needs a risk difference, and no subgroup")
        return self


class Adjusted(Estimator):
    """A method that can adjust for covariates."""

    adjust: CovariateSetName | None = None
    """The entry of `covariates` to adjust for."""


class Regression(Adjusted):
    """A regression of the outcome on the arm and covariates."""

    runs = "prespec.analyse.regression.run:regress"
    sites: ClassVar[tuple[str, ...]] = ("none", "cluster")
    fits: ClassVar[str]
    """Its estimator. It gets the design `x`, and each role by name; `column` is `y`."""
    fits_random: ClassVar[str]
    """The estimator for `site: random`, which also gets the sites as `groups`."""
    fits_nested: ClassVar[str]
    """The estimator where it `nests`, which gets the `periods` too."""
    diagnoses: ClassVar[str] = ""
    """The function that gives a fit's diagnostic plots."""
    checked_by: ClassVar[str] = ""
    """Those plots in words, for the SAP."""
    working: ClassVar[str] = ""
    """The function that gives a weighted fit's HC3 errors their parts. Without one, it refits."""
    likelihood: ClassVar[str] = ""
    """Its class in stats/bayes, which gets each role by name. Without one, it takes no prior."""
    likelihood_takes: ClassVar[tuple[str, ...]] = ()
    """Its own options that this class gets too. With a prior, the others are refused."""
    remarks: ClassVar[str] = ""
    """The function that gives a sample's notes when a prior is used, since `runs` then is not."""

    subgroup: Annotated[TermText | None, _TERM_OR_LIST] = None
    """Test the arm's interaction with this term, and give the effect along it; or with a list's."""
    show: Literal["quintiles", "curve"] | None = None
    """For a continuous subgroup: the effect in each fifth, or as a curve (the default)."""
    ordered: Order = False
    """Also test for a trend across the subgroup's levels: true for numbers, or a list in order."""
    trend: dict[ArmName, float] = {}
    """Each arm's dose. A second fit tests the dose, as a number, in place of the arm."""
    prior: AnyPrior | None = None
    """Make it Bayesian: {centre: 1, sd: 0.355}, or a belief such as sceptical."""
    benefit: Benefit | None = None
    """With a prior, give the probabilities of benefit and of harm."""

    @model_validator(mode="after")
    def _suits_its_prior(self) -> Self:
        check_prior(self)
        return self

    @property
    def estimator(self) -> str:
        """With a site effect or a working correlation, it also gets the sites as `groups`."""
        return self.fits_random if self.site == "random" else self.fits

    @property
    def fits_periods(self) -> bool:
        return True

    @property
    def settings(self) -> dict[str, Any]:
        """Further arguments for its estimator."""
        return {}

    @property
    def in_fifths(self) -> bool:
        """Whether a continuous subgroup's effect is given in each fifth, and not as a curve."""
        return self.show == "quintiles"

    def planned(self, trial: "Trial") -> Iterator[str]:
        if self.subgroup:
            continuous = "in each fifth" if self.in_fifths else "as a curve, and at the quartiles"
            yield f"The effect is given at each level or, for a continuous variable, {continuous}."
        if self.ordered:
            levels = self.ordered if isinstance(self.ordered, list) else []
            order = f", in the order: {'; '.join(levels)}" * bool(levels)
            yield f"It also tests for a trend in the effect across the subgroup{order}."
        if self.trend:
            doses = doses_told(self.trend, trial)
            yield f"A second fit tests for a trend, with the dose in place of the arm: {doses}."

    def measure_of(self, key: str) -> Measure:
        return LEVEL_TREND if self.subgroup and key == TREND.key else super().measure_of(key)

    def check(self) -> None:
        if self.ordered and not self.subgroup:
            raise ValueError("ordered needs a subgroup")
        if isinstance(levels := self.ordered, list) and not 1 < len(set(levels)) == len(levels):
            raise ValueError("ordered needs two or more levels, each listed once")
        if self.subgroup and (self.contrasts or self.trend):
            raise ValueError("contrasts and trend cannot be combined with a subgroup")
        if len(set(self.trend.values())) == 1:
            raise ValueError("trend needs different doses")


class WeightedRegression(Regression):
    """A regression that can take inverse-probability weights."""

    weights: Weights | None = None
    """Weight patients by the inverse of their chance of having an outcome."""
