"""Regressions of a mean, a chance or a count."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field

from prespec.messages.errors import Place, Problem
from prespec.messages.notes import Catalogue
from prespec.methods.proportions.options import RISK_DIFFERENCE, RISK_RATIO
from prespec.plan.measures import MEAN_DIFFERENCE, ODDS_RATIO, Measure, ratio
from prespec.plan.methods import WeightedRegression
from prespec.plan.outcomes import RateOutcome

if TYPE_CHECKING:
    from prespec.plan.model import Plan
    from prespec.report.trial import Trial

_IN, _HERE = "prespec.stats.regression", "prespec.methods.glm"
_WORKING, _LIKELIHOOD = f"{_HERE}.working", "prespec.stats.bayes.likelihoods"
MEAN = Measure("least_squares_mean", "least-squares mean", null=None)
RISK = Measure("standardised_risk", "standardised risk, %", "logit", None, (0, 1), in_points=True)
RATE = Measure("rate", "rate of events", "log", None, (0, float("inf")))
RATE_RATIO = ratio("rate_ratio", "rate ratio", "IRR")
_AVERAGED = (
    "With each numeric covariate at its mean, and equal weight for each level of the others."
)
_QUADRATURE = "A random site effect is fitted by adaptive quadrature with 7 points."
_LAPLACE = "Random effects of sites and their periods are fitted by Laplace’s approximation."
_OF_COUNTS = "A rate ratio is the ratio of the arms’ mean counts, per unit of any time at risk."


class Glm(Catalogue):
    overdispersed = (
        "The counts vary {ratio:.1f} times as much as a Poisson model allows (Pearson's statistic "
        "over its degrees of freedom), so its intervals are too narrow and its P values too small."
    )
    certain = (
        "In one of these arms the outcome does not vary, so its risk is taken as known, "
        "and the interval may be too narrow."
    )


class Generalised(WeightedRegression):
    """A generalised linear model, which can also be fitted by estimating equations."""

    sites: ClassVar[tuple[str, ...]] = ("none", "cluster", "exchangeable")
    equations: ClassVar[str]
    """Its family among the estimating equations."""

    nested: bool | None = None
    """With design.period: add a random effect, or a working correlation, for each site's periods.
    By default `site: random` does, and `site: exchangeable` does not."""

    @property
    def nests(self) -> bool:
        return self.site == "random" and not self.prior if self.nested is None else self.nested

    @property
    def fits_nested(self) -> str:  # type: ignore[override]
        return f"{_HERE}.nested:{'equations' if self.site == 'exchangeable' else self.method}"

    def check(self) -> None:
        super().check()
        if self.nested is not None and self.site not in ("random", "exchangeable"):
            raise ValueError("nested needs site: random or site: exchangeable")

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        yield from super().check_references(plan, place)
        if self.nested is not None and plan.design.period is None:
            yield Problem((*place, "nested"), "needs the period's column: add period under design.")

    @property
    def estimator(self) -> str:
        return f"{_HERE}.fits:by_site" if self.site == "exchangeable" else super().estimator

    @property
    def settings(self) -> dict[str, Any]:
        return {"family": self.equations} if self.site == "exchangeable" else {}


class Linear(Generalised):
    """Linear regression; REML with a random site effect."""

    called, sites = "linear regression", ("none", "cluster", "random", "exchangeable")
    measures, runs = (MEAN_DIFFERENCE, MEAN), f"{_HERE}.run:linear"
    fits, fits_random = f"{_IN}.linear:fit_linear", f"{_IN}.mixed_linear:fit_mixed_linear"
    diagnoses = f"{_HERE}.diagnostics:residuals"
    checked_by = "its residuals against its fitted values, and their normal Q–Q plot"
    details = {
        "random": "With a random site effect, it is fitted by REML.",
        "nested": "With random effects of sites and their periods, it is fitted by REML.",
    }
    working, equations = f"{_WORKING}:linear", "linear"
    likelihood = f"{_LIKELIHOOD}:Normal"
    method: Literal["linear"]
    means: bool = False
    """Also give each arm's least-squares mean."""

    def check(self) -> None:
        super().check()
        if self.means and self.subgroup:
            raise ValueError("means cannot be combined with a subgroup")

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        if self.means:
            yield "It also gives each arm’s least-squares mean."
            yield self.footnote(trial, MEAN)

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        return _AVERAGED if measure == MEAN and self.adjust else ""


class Logistic(Generalised):
    """Logistic regression; adaptive quadrature with a random site effect."""

    called, needs, runs = "logistic regression", {"column": "binary"}, f"{_HERE}.run:logistic"
    measures = ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO, RISK
    sites = "none", "cluster", "random", "exchangeable"
    fits, fits_random = f"{_IN}.glm:fit_logistic", f"{_IN}.mixed_logistic:fit_mixed_logistic"
    details = {"random": _QUADRATURE, "nested": _LAPLACE}
    working, equations = f"{_WORKING}:logistic", "logistic"
    likelihood = f"{_LIKELIHOOD}:Logistic"
    method: Literal["logistic"]
    standardise: Literal["robust", "delta"] | None = None
    """Give the risk difference and ratio from the predicted risks, with this kind of variance."""

    @property
    def measure(self) -> Measure:
        return RISK_DIFFERENCE if self.standardise else ODDS_RATIO

    def check(self) -> None:
        super().check()
        if self.standardise and self.show == "curve":
            raise ValueError("standardise gives a continuous subgroup in quintiles, not as a curve")

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.standardise == "delta":
            yield "The risks’ variance is by the delta method, with the covariates taken as fixed."
        elif self.standardise and self.site == "none" and not self.weights:
            yield "The risks’ variance is the robust one of Ye and others (2023)."
        elif self.standardise:
            yield "The risks’ variance is a sandwich that allows for sampling of the covariates."
        if self.standardise and self.subgroup:
            yield "The subgroup’s levels are compared by their risk differences."

    @property
    def in_fifths(self) -> bool:
        return bool(self.standardise) or super().in_fifths

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        yield self.footnote(trial, self.measure)

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        if not self.standardise:
            return ""
        among = "of the subgroup " * bool(self.subgroup)
        over = ", and over the site effect" * (self.site == "random")
        return (
            "Risks are standardised: a logistic model’s predictions, with every patient "
            f"{among}put in each arm in turn, are averaged over the patients{over}."
        )


class Binomial(Generalised):
    """Binomial regression for a risk ratio or a risk difference. It often fails to converge."""

    called, needs = "binomial regression", {"column": "binary"}
    measures, fits = (RISK_RATIO, RISK_DIFFERENCE), f"{_IN}.glm:fit_binomial"
    details = {"always": "A fit that puts some patient’s risk at its limit counts as failed."}
    likelihood, likelihood_takes = f"{_LIKELIHOOD}:Binomial", ("link",)
    method: Literal["binomial"]
    link: Literal["log", "identity"] = "log"
    """`log` gives the risk ratio, and `identity` the risk difference."""

    @property
    def measure(self) -> Measure:
        return RISK_RATIO if self.link == "log" else RISK_DIFFERENCE

    @property
    def working(self) -> str:  # type: ignore[override]
        return f"{_WORKING}:{self.link}_binomial"

    @property
    def settings(self) -> dict[str, Any]:
        by_site = self.site == "exchangeable"
        return {"family": f"{self.link}_binomial"} if by_site else {"link": self.link}

    def described(self, trial: "Trial") -> Iterator[str]:
        yield f"{self.link.capitalize()} link."


class ModifiedPoisson(Generalised):
    """Poisson regression of a 0 or 1 outcome with robust errors, for a risk ratio."""

    called, needs, measures = "modified Poisson regression", {"column": "binary"}, (RISK_RATIO,)
    fits = f"{_IN}.glm:fit_modified_poisson"
    details = {"always": "Log link, and a sandwich variance with no correction (Zou 2004)."}
    working, equations = f"{_WORKING}:poisson", "poisson"
    method: Literal["modified_poisson"]


class OfCounts(Generalised):
    """A regression of a count, over a time at risk if the outcome has one."""

    needs, outcomes, measures = {"column": "counts"}, (RateOutcome,), (RATE_RATIO, RATE)
    runs, diagnoses = f"{_HERE}.run:of_counts", f"{_HERE}.diagnostics:counts"
    checked_by = "the observed and expected frequency of each count, unless sites are random"
    details = {"direction": _OF_COUNTS}
    rate_per: float = Field(default=1, gt=0, allow_inf_nan=False)
    """Give each arm's rate per this much exposure, such as 365.25 for years from days."""

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        if self.rate_per != 1:
            yield f"An arm’s rate is per {self.rate_per:,.10g} units of the time at risk."

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        if measure != RATE:
            return ""
        units = "unit" if self.rate_per == 1 else f"{self.rate_per:,.10g} units"
        average = ", averaged over the patients as if all were in that arm" * bool(self.adjust)
        over = ", and averaged over the site effect" * (self.site == "random")
        return f"The model’s rate per {units} of the time at risk{average}{over}."


class Poisson(OfCounts):
    """Poisson regression of a count."""

    called, sites = "Poisson regression", ("none", "cluster", "random", "exchangeable")
    fits, fits_random = f"{_HERE}.fits:poisson", f"{_HERE}.fits:mixed_poisson"
    details = {"direction": _OF_COUNTS, "random": _QUADRATURE, "nested": _LAPLACE}
    working, equations = f"{_WORKING}:poisson", "poisson"
    likelihood = f"{_LIKELIHOOD}:Poisson"
    method: Literal["poisson"]
    errors: Literal["model", "robust", "scaled"] = "model"
    """The model's own, the sandwich, or scaled by Pearson's dispersion (quasi-Poisson)."""

    @property
    def settings(self) -> dict[str, Any]:
        return {"errors": self.errors} if self.site in ("none", "cluster") else super().settings

    @property
    def trusts_variance(self) -> bool:
        """Whether its errors rest on the variance being the mean."""
        return self.errors == "model" and self.site in ("none", "random") and not self.weights

    def check(self) -> None:
        super().check()
        if self.errors == "scaled" and (self.site != "none" or self.weights):
            raise ValueError("errors: scaled cannot be combined with site or weights")
        if self.errors == "robust" and self.site == "random":
            raise ValueError("errors: robust cannot be combined with site: random")

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.errors == "scaled":
            yield "The variance is scaled by Pearson’s dispersion (quasi-Poisson)."
        elif self.errors == "robust" and self.site == "none":
            yield "Sandwich variance."

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        yield "The variance is taken to equal the mean." * self.trusts_variance


class NegativeBinomial(OfCounts):
    """Negative binomial regression of a count."""

    called, sites = "negative binomial regression", ("none", "cluster")
    fits, working = f"{_HERE}.fits:negative_binomial", f"{_WORKING}:negative_binomial"
    likelihood = f"{_LIKELIHOOD}:NegativeBinomial"
    method: Literal["negative_binomial"]


class Gamma(Generalised):
    """Gamma regression with a log link, for a positive outcome."""

    called, measures = "gamma regression", (ratio("mean_ratio", "ratio of means"),)
    fits, details = f"{_IN}.glm:fit_gamma", {"always": "Log link."}
    working, equations = f"{_WORKING}:gamma", "gamma"
    likelihood = f"{_LIKELIHOOD}:Gamma"
    method: Literal["gamma"]
