"""Risks, and tests of association."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from prespec.messages.notes import Catalogue
from prespec.plan.doses import Doses, doses_told, require_different
from prespec.plan.measures import ODDS_RATIO, Measure, ratio
from prespec.plan.methods import Estimator, Model
from prespec.plan.names import Strata
from prespec.plan.varying import varying

if TYPE_CHECKING:
    from prespec.report.trial import Trial

RISK_DIFFERENCE = Measure("risk_difference", "risk difference", in_points=True)
RISK_RATIO = ratio("risk_ratio", "risk ratio")
RISK = Measure("risk", "risk", null=None, bounds=(0, 1), in_points=True)
INTERVALS = {"newcombe": "Newcombe", "miettinen_nurminen": "Miettinen-Nurminen", "exact": "exact"}
EACH_ARM = {"wilson": "Wilson", "clopper_pearson": "Clopper-Pearson"}

_CONDITIONAL = (
    "The odds ratio is the conditional maximum-likelihood estimate, with its exact interval. "
    "A two-sided P value is twice the one-sided one, so that it agrees with its interval."
)


class Sparse(Catalogue):
    cell = "A cell holds fewer than {limit} patients, so Wald intervals are rough."
    expected = "An expected count is {count:.1f}, under {limit}, so the P value is approximate."
    room = (
        "The strata are too sparse for the normal approximation: Mantel and Fleiss’s criterion is "
        "{room:.1f}, under {limit}."
    )
    exact_in_strata = "With sparse strata, the small-sample test is the exact stratified test."
    score_in_strata = (
        "With sparse strata, Wald’s results are rough. The small-sample results are the exact "
        "stratified test and, for the risk difference, Miettinen and Nurminen’s interval."
    )
    unbounded = "the odds ratio is {value}, with an exact interval from {low:.3g} to {high}"


class Stratified(Catalogue):
    alone = "Strata with only one arm, which hold {n:#patient}, add nothing to the comparison."
    fewer_df = "Empty cells leave the test {df} of its {most} degrees of freedom."


class Risk(Estimator):
    """Risk difference, risk ratio and odds ratio; with strata, Mantel and Haenszel's."""

    needs, traits = {"column": "binary"}, {"crude"}
    called = varying("comparison of proportions", lambda model: model.name_of_kind())
    measures = RISK_DIFFERENCE, RISK_RATIO, ODDS_RATIO, RISK
    details = varying(
        {"always": "Wald intervals, on the log scale for ratios."},
        lambda model: model.details_of_kind(),
    )
    method: Literal["risk"]
    interval: Literal["wald", "newcombe", "miettinen_nurminen", "exact"] = "wald"
    """The score intervals give only the risk difference; `exact` gives the odds ratio too."""
    strata: Strata = []
    """Compare the arms within each combination of these columns' values."""
    weighting: Literal["mantel_haenszel", "sample_size"] = "mantel_haenszel"
    """How the stratified Miettinen-Nurminen interval weights its strata."""
    each_arm: Literal["wilson", "clopper_pearson"] | None = None
    """Also give each arm's risk, with this interval."""

    def check(self) -> None:
        if self.strata and self.interval == "newcombe":
            raise ValueError("interval: newcombe takes no strata; use miettinen_nurminen")
        if self.weighting == "sample_size" and not (
            self.strata and self.interval == "miettinen_nurminen"
        ):
            raise ValueError("weighting needs strata, and interval: miettinen_nurminen")
        if self.bootstrap and (self.interval != "wald" or self.each_arm):
            raise ValueError(
                "bootstrap would replace the interval that `interval` or `each_arm` names"
            )
        if self.imputation and (self.interval == "exact" or self.each_arm == "clopper_pearson"):
            raise ValueError("an exact interval cannot be pooled over an imputation")

    @property
    def measure(self) -> Measure:
        return ODDS_RATIO if self.strata and self.interval == "exact" else RISK_DIFFERENCE

    def name_of_kind(self) -> str:
        return {
            "wald": "Mantel–Haenszel comparison of proportions" * bool(self.strata),
            "newcombe": "Newcombe’s comparison of proportions",
            "miettinen_nurminen": "Miettinen–Nurminen comparison of proportions",
            "exact": "exact comparison of proportions",
        }[self.interval]

    def details_of_kind(self) -> dict[str, str]:
        agrees = "" if self.imputation else ", and the P value that agrees with it"
        told = {
            "wald": "Wald intervals, with the variances of Sato for the difference, Greenland and "
            "Robins for the risk ratio, and Robins, Breslow and Greenland for the odds ratio."
            * bool(self.strata),
            "newcombe": f"The hybrid score interval without continuity correction{agrees}.",
            "miettinen_nurminen": f"The score interval{agrees}.",
            "exact": _CONDITIONAL,
        }[self.interval]
        return {"always": told} if told else {}

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.strata and self.interval == "miettinen_nurminen":
            by_size = self.weighting == "sample_size"
            yield f"Strata are weighted {'by size' if by_size else 'as by Mantel and Haenszel'}."
        if self.interval == "exact" and not self.strata:
            yield "The risk difference has Chan and Zhang’s exact unconditional interval."

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield self.footnote(trial, RISK)

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        if measure != RISK or self.each_arm is None:
            return ""
        kind = EACH_ARM[self.each_arm].replace("-", "–")
        crude = ", and ignores the strata" * bool(self.strata)
        return f"Each arm’s risk has the {kind} interval{crude}."


class Fisher(Model):
    """Fisher's exact test; with strata, the exact test of a common odds ratio."""

    needs, effect_from = {"column": "categories"}, "risk"
    called = varying(
        "Fisher’s exact test", lambda model: model.strata and "exact test of a common odds ratio"
    )
    method: Literal["fisher"]
    strata: Strata = []
    """For an outcome with two values. With several arms, each is tested against the control."""


class ChiSquare(Model):
    """Pearson's chi-square test, or with strata Cochran-Mantel-Haenszel's; neither is corrected."""

    needs, effect_from = {"column": "categories"}, "risk"
    called = varying(
        "Pearson’s chi-square test", lambda model: model.strata and "Cochran–Mantel–Haenszel test"
    )
    details = {"always": "No continuity correction."}
    method: Literal["chi_square"]
    strata: Strata = []
    """Compare the arms within each combination of these columns' values."""
    trend: Doses = {}
    """Each arm's dose, for Cochran and Armitage's test of an outcome with two values."""

    def check(self) -> None:
        require_different(self.trend)

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.trend:
            whose = "Mantel’s" if self.strata else "Cochran and Armitage’s"
            yield f"The test of trend is {whose}, with the doses {doses_told(self.trend, trial)}."
