"""Rules that change a model's covariates: redundancy, fallbacks and dropping what diverges."""

from collections.abc import Callable, Collection, Mapping

from prespec.analyse.result import Result
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.terms import coded_matrix
from prespec.messages.catalogue import Decided, Evidence
from prespec.messages.notes import Said, reason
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
        log.add("redundancy", Decided.no_redundancy_analysis(), reason(error), attention=True)
        return terms
    if not found.dropped:
        highest = sorted(found.r_squared.items(), key=lambda pair: -pair[1])[:1]
        evidence: Said = [Evidence.highest_r2(r2=r2, column=terms[i].column) for i, r2 in highest]
        log.add("redundancy", Decided.none_redundant(r2=rule.r2), evidence)
        return terms
    evidence = [Evidence.r2(r2=r2, column=terms[i].column) for i, r2 in found.dropped.items()]
    action = Decided.redundant_left_out if rule.drop else Decided.redundant_kept
    names = [terms[index].column for index in found.dropped]
    log.add("redundancy", action(columns=names), evidence, attention=True)
    return [term for index, term in enumerate(terms) if not (rule.drop and index in found.dropped)]


def _fit_dropping(
    terms: list[Term], droppable: Collection[str], fit: Fit, log: DecisionLog
) -> Result:
    """A covariate that diverges at one level still adjusts for its others, and so stays."""
    result = fit(terms)
    while bad := [t for t in terms if t.column in result.diverging and t.column in droppable]:
        evidence = Evidence.diverges(columns=result.diverging)
        log.add("fallback", Decided.dropped(column=bad[-1].column), evidence, attention=True)
        terms = [term for term in terms if term != bad[-1]]
        result = fit(terms)
    return result


def fit_with_fallbacks(
    sets: Mapping[str, CovariateSet], first: str | None, table: Dataset, fit: Fit, log: DecisionLog
) -> Result:
    """Go down the ladder until a fit converges with nothing left for a fallback to mend."""
    if first is None:
        return fit([])
    names, failures = ladder(sets, first), list[Said]()
    last = sets[names[-1]]
    # No fallback can mend a covariate that the last set still holds, so that one goes at once.
    doomed = [term.column for term in last.parsed if last.drop_diverging]
    for name in names:
        attempt, covariates, is_last = DecisionLog(log.model), sets[name], name == names[-1]
        own = [term.column for term in covariates.parsed if covariates.drop_diverging]
        if failures:
            attempt.add(
                "fallback",
                Decided.fell_back(first=first, second=name),
                list(failures),
                attention=True,
            )
        try:
            terms = without_redundant(covariates, table, attempt)
            result = _fit_dropping(terms, [*doomed, *own], fit, attempt)
        except InestimableError as error:
            if is_last or not isinstance(error, ConvergenceError | TooManyTermsError):
                log.decisions += attempt.decisions
                raise
            why = reason(error)
        else:
            changing = (term.column for term in terms if term not in last.parsed)
            mendable = [*result.diverging, *(c for c in changing if c in result.partly_diverging)]
            if is_last or not mendable:
                log.decisions += attempt.decisions
                result.record["covariates"] = name
                return result
            why = Evidence.diverges(columns=mendable)
        failures.append(Evidence.with_set(name=name, why=why) if len(names) > 2 else why)
    raise AssertionError("the last set either fits or fails")
