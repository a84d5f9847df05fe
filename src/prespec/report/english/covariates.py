"""A covariate set's rules, and where splines have their knots."""

from collections.abc import Callable, Iterator

from prespec.plan.covariates import CovariateSet
from prespec.plan.model import Plan
from prespec.plan.outcomes import TableOutcome
from prespec.report.formats import listed
from prespec.stats.regression.splines import KNOT_QUANTILES


def rules(covariates: CovariateSet, set_name: Callable[[str], str]) -> Iterator[str]:
    if check := covariates.redundancy:
        fate = "dropped, the last listed first" if check.drop else "reported, but kept"
        yield (
            f"A covariate is redundant if the others explain it with an adjusted R² over "
            f"{check.r2:g}. Redundant covariates are {fate}."
        )
    if covariates.fallback:
        yield (
            "If a fit does not converge, has a diverging coefficient or has too few patients for "
            f"its terms, the set “{set_name(covariates.fallback)}” is used."
        )
    if covariates.drop_diverging:
        yield "A covariate is dropped if it diverges, unless only some of its levels do."


def knots(plan: Plan) -> str:
    """Nothing if no covariate or subgroup is a spline."""
    models = [model for one in plan.analyses.values() for model in one.every_model]
    terms = [term for one in plan.covariates.values() for term in one.parsed]
    terms += [term for model in models for term in (*model.uses.by, *model.own_terms)]
    counts = sorted({term.knots for term in terms if term.form == "rcs"})
    places = (
        listed([f"{100 * share:g}" for share in KNOT_QUANTILES[count]])
        + f" for {count} knots" * (len(counts) > 1)
        for count in counts
    )
    rows = "patients"
    if any(isinstance(one.outcome, TableOutcome) for one in plan.analyses.values()):
        rows += ", or of their visits or intervals where a patient has several"
    return (
        f"Splines are restricted cubic. Their knots are at these percentiles of the analysed "
        f"{rows}: {'; '.join(places)}. If ties merge knots, the term is linear."
    ) * bool(counts)
