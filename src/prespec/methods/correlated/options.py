"""Marginal and mixed models of repeated binary, count, ordinal and numeric outcomes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from prespec.messages.errors import Place, Problem
from prespec.messages.notes import Catalogue
from prespec.plan.measures import MEAN_DIFFERENCE, ODDS_RATIO, Measure, ratio
from prespec.plan.methods import Regression, Values
from prespec.plan.outcomes import RepeatedOutcome, RepeatedRateOutcome

if TYPE_CHECKING:
    from prespec.plan.model import Plan
    from prespec.report.trial import Trial

RATE_RATIO, RISK_RATIO = ratio("rate_ratio", "rate ratio", "IRR"), ratio("risk_ratio", "risk ratio")
_FAMILIES: dict[str, tuple[str, Measure, Values]] = {
    "linear": ("linear", MEAN_DIFFERENCE, "numbers"),
    "logistic": ("logistic", ODDS_RATIO, "binary"),
    "poisson": ("Poisson", RATE_RATIO, "counts"),
    "modified_poisson": ("modified Poisson", RISK_RATIO, "binary"),
    "ordinal": ("proportional odds", ODDS_RATIO, "numbers"),
}
_CORRELATIONS = {"independence": "independent", "ar1": "AR(1)"}
_CONDITIONAL = (
    "The odds ratio is conditional on the patient: it compares patients with the same random "
    "intercept, and is usually further from 1 than the odds ratio between the arms as a whole."
)
_CONDITIONAL_RATE = (
    "The rate ratio is conditional on the patient: it compares patients with the same random "
    "intercept."
)


class Correlated(Catalogue):
    sandwich = (
        "With fewer than {limit} patients, robust intervals tend to be too narrow. The "
        "small-sample results allow for each patient’s leverage (Mancl and DeRouen), and use t."
    )
    t = (
        "With fewer than {limit} patients, a mixed model’s intervals tend to be too narrow. The "
        "small-sample results use t, with degrees of freedom that count patients."
    )
    overdispersed = (
        "Within patients, the counts vary {ratio:.1f} times as much as a Poisson model allows, so "
        "the intervals at each visit and the P value for interaction are too small. Estimating "
        "equations (gee) allow for this."
    )


class _Needs:
    """What the outcome must hold depends on the model's family; the method alone takes any."""

    def __get__(self, model: Any, kind: type) -> dict[str, Values]:
        values = {"column": _FAMILIES[model.family][2]} if model else {}
        return values | {"visit": "categories"}


class _OfVisits(Regression):
    """A regression of a repeated outcome on the arm, the covariates and the visit."""

    runs, outcome, outcomes = "", RepeatedOutcome, (RepeatedRateOutcome,)
    best_for, needs = "values that are 0 or 1, or counts", _Needs()
    each_visit: bool = False
    """Also give the effect at each visit and the arm-by-visit test, from a second fit."""
    family: str

    @property
    def measure(self) -> Measure:
        return _FAMILIES[self.family][1]

    @property
    def variant(self) -> str:
        return _FAMILIES[self.family][0]

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        if self.each_visit:
            yield (
                "A second fit gives the effect at each visit, and tests the arm-by-visit "
                "interaction."
            )

    def check(self) -> None:
        super().check()
        if self.each_visit and self.subgroup:
            raise ValueError("each_visit cannot be combined with a subgroup")

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        yield from super().check_references(plan, place)
        if "exposure" in plan.analyses[str(place[1])].outcome.roles and self.family != "poisson":
            yield Problem((*place, "family"), "an outcome with an exposure needs family: poisson.")


class Gee(_OfVisits):
    """Generalised estimating equations for a repeated outcome. Effects are population averages."""

    called = "generalised estimating equations"
    measures = (ODDS_RATIO, RISK_RATIO, RATE_RATIO, MEAN_DIFFERENCE)
    details = {
        "always": "The visit is a categorical covariate, and standard errors are robust to any "
        "correlation within a patient. Effects are population averages. With missing visits, they "
        "hold if being missing depends only on the arm, the visit and the covariates.",
        "gaps": "Each patient gives the visits that they have.",
    }
    method: Literal["gee"]
    family: Literal["linear", "logistic", "poisson", "modified_poisson"]
    """For a difference in means, an odds ratio, a rate ratio, or a risk ratio of a 0 or 1."""
    correlation: Literal["independence", "exchangeable", "ar1", "unstructured"] = "exchangeable"
    """The working correlation between a patient's visits. For ar1, visits are one step apart."""

    @property
    def variant(self) -> str:
        correlation = _CORRELATIONS.get(self.correlation, self.correlation)
        return f"{super().variant}, {correlation} working correlation"


class Glmm(_OfVisits):
    """A mixed model of a repeated 0 or 1, count or grade, with effects conditional on patients."""

    called, sites = "generalised linear mixed model", ("none",)
    measures = (ODDS_RATIO, RATE_RATIO)
    details = {
        "always": "A normal random intercept for each patient, with the visit as a categorical "
        "covariate, fitted by maximum likelihood. Effects are conditional on the patient.",
        "gaps": "Each patient gives the visits that they have.",
    }
    method: Literal["glmm"]
    family: Literal["logistic", "poisson", "ordinal"]
    """For a 0 or 1, a count, or grades with proportional odds."""
    points: int = Field(default=7, ge=1, le=25)
    """Of adaptive quadrature. 1 is Laplace's approximation, which is the default of lme4."""

    def described(self, trial: "Trial") -> Iterator[str]:
        quadrature = f"Adaptive quadrature with {self.points} points."
        yield quadrature if self.points > 1 else "Laplace’s approximation."

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        higher = " Above 1 means higher values of the outcome." * (self.family == "ordinal")
        return {ODDS_RATIO: _CONDITIONAL + higher, RATE_RATIO: _CONDITIONAL_RATE}.get(measure, "")
