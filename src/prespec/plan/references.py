"""Checks that the parts of a plan agree with each other. They need no data."""

import re
from collections.abc import Collection, Iterator

from prespec.messages.errors import Place, Problem, suggest
from prespec.plan.analyses import Analysis, Choice, alternatives
from prespec.plan.base import sections_in
from prespec.plan.covariates import ladder
from prespec.plan.derivations.base import target_of
from prespec.plan.example import WRITERS, example_of
from prespec.plan.methods import METHODS, Adjusted, Model, Regression, WeightedRegression
from prespec.plan.model import Plan
from prespec.plan.outcomes import ColumnOutcome
from prespec.storage.layout import PATIENTS


def unknown(place: Place, name: str | None, known: Collection[str], what: str) -> Iterator[Problem]:
    if name is not None and name not in known:
        yield Problem(place, f'there is no {what} "{name}".{suggest(name, known)}')


def check_references(plan: Plan) -> Iterator[Problem]:
    yield from _check_sources(plan)
    yield from _check_derive(plan)
    for name, covariates in plan.covariates.items():
        place = ("covariates", name, "fallback")
        yield from unknown(place, covariates.fallback, plan.covariates, "covariate set")
        if plan.covariates[ladder(plan.covariates, name)[-1]].fallback == name:
            yield Problem(place, "these fallbacks go round in a circle.")
    for name, imputation in plan.imputations.items():
        place = ("imputations", name, "population")
        yield from unknown(place, imputation.population, plan.populations, "population")
        for key in imputation.recompute:
            yield from unknown((*place[:2], "recompute"), key, plan.derive, "derivation")
        for column in imputation.eligible:
            yield from unknown((*place[:2], "eligible"), column, imputation.imputed, "variable")
    for name in plan.analyses:
        yield from _check_analysis(plan, name)
    for section in ("analyses", "imputations"):
        yield from _check_file_names((section,), getattr(plan, section))
    for where, part in sections_in(plan):
        cited = getattr(part, "clauses", [])
        for clause in cited if plan.clauses and isinstance(cited, list) else ():
            yield from unknown((*where, "clauses"), clause, plan.clauses, "clause")
        # A section outside this module checks its own references, given the plan and its place.
        if check := getattr(part, "check_references", None):
            yield from check(plan, where)


def _check_file_names(place: Place, names: Collection[str]) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for name in names:
        if (first := seen.setdefault(name.casefold(), name)) != name:
            yield Problem(
                (*place, name), f'differs from "{first}" only by case; they share a file.'
            )


def _check_sources(plan: Plan) -> Iterator[Problem]:
    if PATIENTS not in plan.sources and not any(s.splits for s in plan.sources.values()):
        yield Problem(("sources",), f'needs "{PATIENTS}", the export with one row per patient.')
    yield from unknown(("design", "allocation"), plan.design.allocation, plan.sources, "source")
    for name, source in plan.sources.items():
        for path in source.files:
            yield from unknown(("sources", name, "path"), example_of(path), WRITERS, "example")


def _check_derive(plan: Plan) -> Iterator[Problem]:
    for key, step in plan.derive.items():
        if step.makes_table and not re.fullmatch(r"\w+", key):
            yield Problem(("derive", key), "a table's name has only letters, digits and _.")
        elif target_of(key) in ((PATIENTS, plan.design.id), (PATIENTS, plan.design.arm)):
            yield Problem(("derive", key), "the id and the arm come from the exports unchanged.")


def _check_analysis(plan: Plan, name: str) -> Iterator[Problem]:
    analysis, place = plan.analyses[name], ("analyses", name)
    yield from unknown((*place, "population"), analysis.population, plan.populations, "population")
    yield from unknown((*place, "main"), analysis.main, analysis.models, "model")
    yield from _check_file_names((*place, "models"), analysis.models)
    before = list(plan.analyses)[: list(plan.analyses).index(name)]
    results = [f"{other}.{model}" for other in before for model in plan.analyses[other].models]
    for result in analysis.only_if.results if analysis.only_if else ():
        yield from unknown((*place, "only_if"), result, results, "earlier model")
    for model_name, entry in analysis.models.items():
        for index, model in enumerate(alternatives(entry)):
            where: Place = (*place, "models", model_name)
            where += ("choose", index) if isinstance(entry, Choice) else ()
            yield from _check_model(plan, analysis, model, where)
            bootstrap = getattr(model, "bootstrap", None)
            for condition in filter(None, [model.only_if, bootstrap and bootstrap.only_if]):
                for result in condition.results:
                    yield from unknown((*where, "only_if"), result, results, "earlier model")
        results.append(model_name)


def _check_model(plan: Plan, analysis: Analysis, model: Model, place: Place) -> Iterator[Problem]:
    outcome = type(analysis.outcome)
    if outcome is not model.outcome:
        suited = ", ".join(name for name, kind in METHODS.items() if kind.outcome is outcome)
        message = f"{model.method} needs the outcome {model.outcome.form}, not {outcome.form}."
        yield Problem((*place, "method"), f"{message} For this outcome, choose from: {suited}.")
    if model.site not in model.sites:
        yield Problem((*place, "site"), f"{model.method} takes site: {' or '.join(model.sites)}.")
    elif model.site != "none" and plan.design.site is None:
        yield Problem((*place, "site"), "needs the site's column: add site under design.")
    yield from unknown((*place, "imputation"), model.imputation, plan.imputations, "imputation")
    yield from unknown((*place, "population"), model.population, plan.populations, "population")
    if model.assume_missing and outcome is not ColumnOutcome:
        yield Problem((*place, "assume_missing"), "applies only to a {column} outcome.")
    if isinstance(model, Adjusted):
        yield from unknown((*place, "adjust"), model.adjust, plan.covariates, "covariate set")
        used = {*analysis.outcome.roles.values(), plan.design.arm}
        for name in ladder(plan.covariates, model.adjust):
            for term in plan.covariates[name].parsed:
                if term.column in used:
                    message = f'"{name}" holds {term.column}, which is the arm or the outcome.'
                    yield Problem((*place, "adjust"), message)
    sets = ladder(plan.covariates, getattr(model, "adjust", None))
    columns = [term.column for name in sets for term in plan.covariates[name].parsed]
    for column in getattr(model, "medians_at", ()):
        yield from unknown((*place, "medians_at"), column, columns, "covariate")
    if isinstance(model, Regression) and model.show and not model.subgroup:
        yield Problem((*place, "show"), "applies only with a subgroup.")
    if isinstance(model, WeightedRegression) and model.weights:
        where = (*place, "weights")
        yield from unknown(
            (*where, "adjust"), model.weights.adjust, plan.covariates, "covariate set"
        )
        if model.site == "random":
            yield Problem(where, "cannot be combined with site: random; use site: cluster.")
