"""The options and wording of proportional-odds regression."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from prespec.messages.errors import Place, Problem, unknown
from prespec.messages.notes import Catalogue
from prespec.plan.base import Text
from prespec.plan.covariates import terms_of
from prespec.plan.measures import ODDS_RATIO, Measure
from prespec.plan.methods import WeightedRegression

if TYPE_CHECKING:
    from prespec.plan.model import Plan
    from prespec.report.trial import Trial

MEDIAN = Measure("adjusted_median", "adjusted median", null=None, is_quantile=True)


class Medians(Catalogue):
    held = "For a patient with: {values}."
    value = "{column:column} {level}"
    none = "Adjusted medians are not given for a model with a subgroup."


class Ordinal(WeightedRegression):
    """Proportional-odds regression. An odds ratio above 1 means higher outcomes."""

    called, needs, traits = "proportional-odds regression", {"column": "grades"}, {"ranks"}
    measures, fits = (ODDS_RATIO, MEDIAN), "prespec.stats.regression.ordinal:fit_ordinal"
    runs, diagnoses = "prespec.methods.ordinal.run:ordinal", "prespec.methods.ordinal.run:cut_offs"
    checked_by = "the odds ratio at each cut-off of the outcome, for proportional odds"
    sites = "none", "cluster", "random"
    likelihood = "prespec.stats.bayes.likelihoods:ProportionalOdds"
    fits_random = "prespec.stats.regression.mixed_ordinal:fit_mixed_ordinal"
    details = {
        "direction": "An odds ratio above 1 means higher values of the outcome.",
        "random": "A random site effect is fitted by adaptive quadrature with 7 points, and the "
        "odds ratio then compares patients at the same site.",
    }
    method: Literal["ordinal"]
    medians: bool = False
    """Also give each arm's adjusted median, with covariates at their medians or modes."""
    medians_at: dict[Text, Text] = {}
    """Covariates to hold at other values for the adjusted medians."""

    def check(self) -> None:
        super().check()
        if self.site == "random" and (self.medians or self.medians_at):
            raise ValueError(
                "with site: random, each site has medians of its own; "
                "for adjusted medians, use site: cluster"
            )

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        columns = [term.column for term in terms_of(plan.covariates, self.adjust)]
        for column in self.medians_at:
            yield from unknown((*place, "medians_at"), column, columns, "covariate")

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        if (self.medians or self.medians_at) and not self.subgroup:
            held = self.footnote(trial, MEDIAN).removeprefix("With ")
            yield f"It also gives each arm’s adjusted median, with {held}"

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        held = [f"“{trial.label(c)}” at {trial.level(c, at)}" for c, at in self.medians_at.items()]
        others = f"{', '.join(held)}, and every other" if held else "each"
        told = f"With {others} covariate at its median, or at its commonest level."
        return told if measure == MEDIAN else ""
