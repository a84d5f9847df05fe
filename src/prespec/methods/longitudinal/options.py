"""The options and wording of the model of repeated values."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from prespec.messages.notes import Catalogue
from prespec.plan.measures import MEAN_DIFFERENCE, Measure
from prespec.plan.methods import Adjusted
from prespec.plan.outcomes import RepeatedOutcome

if TYPE_CHECKING:
    from prespec.report.trial import Trial

SLOPE = Measure("slope_difference", "difference in slopes", per="visit")
_ROBUST = "Standard errors are robust to any correlation within a patient (Mancl and DeRouen)."


class Baseline(Catalogue):
    is_covariate = (
        "The baseline visit is also an outcome: the values at visit {visit} are the covariate "
        "{column:column}. That dilutes the effect over all visits, so leave that visit out."
    )
    visit_zero = (
        "Visit {visit} is among the outcomes. If it is the baseline, it dilutes the effect over "
        "all visits: leave it out, and adjust for it."
    )


class Linear(Catalogue):
    two_values = (
        "The outcome takes only two values, but this model is linear: its effect is a difference "
        "in means, and its fitted values can pass both. For an odds ratio or a risk ratio, use "
        "the method gee or glmm."
    )


class Longitudinal(Adjusted):
    """A linear mixed model of repeated values, with a random effect of each patient.

    For values that are 0 or 1, or counts, see gee and glmm.
    """

    called, outcome = "linear mixed model of repeated values", RepeatedOutcome
    measures, sites = (MEAN_DIFFERENCE, SLOPE), ("none", "random")
    details = {
        "always": "A random intercept for each patient, fitted by REML.",
        "gaps": "Each patient gives the visits that they have.",
    }
    method: Literal["longitudinal"]
    visits: Literal["categorical", "linear"] = "categorical"
    """Give the effect at each visit, or the difference in slopes."""
    errors: Literal["robust", "model"] = "robust"
    """Allow any correlation between a patient's visits, or take it to be the same at every lag."""

    def described(self, trial: "Trial") -> Iterator[str]:
        yield _ROBUST * (self.errors == "robust")

    def planned(self, trial: "Trial") -> Iterator[str]:
        if self.errors == "model":
            yield "Standard errors take any two visits of a patient to be equally correlated."
        linear = self.visits == "linear"
        second = "the difference in slopes" if linear else "the effect at each visit"
        yield (
            f"The visit is a {'linear' if linear else 'categorical'} covariate. The main effect is "
            f"common to all visits, and a second fit gives {second}."
        )
