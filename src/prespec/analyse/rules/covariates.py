"""Rules that change a model's covariates: redundancy, fallbacks and dropping what diverges."""

from collections.abc import Callable, Collection, Mapping

from prespec.analyse.result import Result
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.terms import coded_matrix
from prespec.plan.covariates import CovariateSet, Term, ladder
from prespec.stats.results import ConvergenceError, InestimableError, TooManyTermsError
from prespec.storage.datasets import Dataset

Fit = Callable[[list[Term]], Result]


def without_redundant(covariates: CovariateSet, table: Dataset, log: DecisionLog) -> list[Term]:
    terms, rule = covariates.parsed, covariates.redundancy
    if rule is None or len(terms) < 2:
        return terms
    from prespec.stats.redundancy import find_redundant

    complete = table.rows(table.frame[[term.column for term in terms]].notna().all(axis=1))
    try:
        found = find_redundant(
            *coded_matrix(terms, complete), cutoff=rule.r2, relevance=range(len(terms))
        )
    except InestimableError as error:
        log.add(
            "redundancy",
            "No redundancy analysis; every covariate is kept.",
            str(error),
            attention=True,
        )
        return terms
    if not found.dropped:
        highest = max(found.r_squared.items(), key=lambda pair: pair[1], default=None)
        evidence = (
            f"the highest adjusted R2 is {highest[1]:.2f}, for {terms[highest[0]].column}"
            if highest
            else ""
        )
        log.add(
            "redundancy", f"No covariate is redundant at an adjusted R2 of {rule.r2:g}.", evidence
        )
        return terms
    names = ", ".join(terms[index].column for index in found.dropped)
    evidence = "; ".join(
        f"adjusted R2 {r2:.2f} for {terms[i].column}" for i, r2 in found.dropped.items()
    )
    action = "Left out as redundant" if rule.drop else "Redundant, but kept"
    log.add("redundancy", f"{action}: {names}.", evidence, attention=True)
    return [term for index, term in enumerate(terms) if not (rule.drop and index in found.dropped)]


def _diverges(result: Result) -> str:
    return f"a coefficient of {', '.join(result.diverging)} diverges"


def _fit_dropping(
    terms: list[Term], droppable: Collection[str], fit: Fit, log: DecisionLog
) -> Result:
    result = fit(terms)
    while bad := [t for t in terms if t.column in result.diverging and t.column in droppable]:
        decision = f"Left out {bad[-1].column}, the least relevant covariate that diverges."
        log.add("fallback", decision, _diverges(result), attention=True)
        terms = [term for term in terms if term != bad[-1]]
        result = fit(terms)
    return result


def fit_with_fallbacks(
    sets: Mapping[str, CovariateSet], first: str | None, table: Dataset, fit: Fit, log: DecisionLog
) -> Result:
    """Go down the ladder until a fit converges with no diverging covariate, or the ladder ends."""
    if first is None:
        return fit([])
    *upper, last = ladder(sets, first)
    # No fallback can mend a covariate that the last set still holds, so that one goes at once.
    doomed = [term.column for term in sets[last].parsed if sets[last].drop_diverging]
    for name in upper:
        attempt, covariates = DecisionLog(log.model), sets[name]
        own = [term.column for term in covariates.parsed if covariates.drop_diverging]
        try:
            terms = without_redundant(covariates, table, attempt)
            result = _fit_dropping(terms, [*doomed, *own], fit, attempt)
        except (ConvergenceError, TooManyTermsError) as error:
            evidence = str(error)
        else:
            if not result.diverging:
                log.decisions += attempt.decisions
                return result
            evidence = _diverges(result)
        decision = f'Fell back from the covariates "{name}" to "{covariates.fallback}".'
        log.add("fallback", decision, evidence, attention=True)
    return _fit_dropping(without_redundant(sets[last], table, log), doomed, fit, log)
