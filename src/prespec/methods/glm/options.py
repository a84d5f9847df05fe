"""Regressions of a mean, a chance or a count."""

from typing import TYPE_CHECKING, Literal

from prespec.plan.measures import MEAN_DIFFERENCE, ODDS_RATIO, Measure, ratio
from prespec.plan.methods import WeightedRegression

if TYPE_CHECKING:
    from prespec.report.trial import Trial

_IN, _WORKING = "prespec.stats.regression", "prespec.methods.glm.working"
MEAN = Measure("least_squares_mean", "least-squares mean", null=None)
_AVERAGED = (
    "With each numeric covariate at its mean, and equal weight for each level of the others."
)


class Linear(WeightedRegression):
    """Linear regression; REML with a random site effect."""

    called, sites = "linear regression", ("none", "cluster", "random")
    measures, runs = (MEAN_DIFFERENCE, MEAN), "prespec.methods.glm.run:linear"
    fits, fits_random = f"{_IN}.linear:fit_linear", f"{_IN}.mixed_linear:fit_mixed_linear"
    diagnoses = "prespec.methods.glm.diagnostics:residuals"
    details = {"random": "With a random site effect, it is fitted by REML."}
    working = f"{_WORKING}:linear"
    method: Literal["linear"]
    means: bool = False
    """Also give each arm's least-squares mean."""

    def check(self) -> None:
        super().check()
        if self.means and self.subgroup:
            raise ValueError("means cannot be combined with a subgroup")

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        return _AVERAGED if measure == MEAN and self.adjust else ""


class Logistic(WeightedRegression):
    """Logistic regression; adaptive quadrature with a random site effect."""

    called, measures, needs = "logistic regression", (ODDS_RATIO,), {"column": "binary"}
    sites = "none", "cluster", "random"
    fits, fits_random = f"{_IN}.glm:fit_logistic", f"{_IN}.mixed_logistic:fit_mixed_logistic"
    details = {"random": "A random site effect is fitted by adaptive quadrature with 7 points."}
    working = f"{_WORKING}:logistic"
    method: Literal["logistic"]


class NegativeBinomial(WeightedRegression):
    """Negative binomial regression of a count."""

    called, needs = "negative binomial regression", {"column": "counts"}
    measures = (ratio("rate_ratio", "rate ratio", "IRR"),)
    fits, diagnoses = f"{_IN}.glm:fit_negative_binomial", "prespec.methods.glm.diagnostics:counts"
    details = {"direction": "A rate ratio is the ratio of the arms’ mean counts."}
    working = f"{_WORKING}:negative_binomial"
    method: Literal["negative_binomial"]


class Gamma(WeightedRegression):
    """Gamma regression with a log link, for a positive outcome."""

    called, measures = "gamma regression", (ratio("mean_ratio", "ratio of means"),)
    fits, details = f"{_IN}.glm:fit_gamma", {"always": "Log link."}
    working = f"{_WORKING}:gamma"
    method: Literal["gamma"]
