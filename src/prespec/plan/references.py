"""Checks that the parts of a plan agree with each other. They need no data."""

import re
from collections.abc import Collection, Iterator

from prespec.messages.errors import Place, Problem, unknown
from prespec.methods import METHODS
from prespec.plan.analyses import Analysis, Choice, alternatives
from prespec.plan.base import Cited, sections_in
from prespec.plan.covariates import ladder
from prespec.plan.derivations.base import target_of
from prespec.plan.example import WRITERS, example_of
from prespec.plan.expressions.syntax import Condition
from prespec.plan.factorial import check_factor
from prespec.plan.measures import TEST
from prespec.plan.methods import Model, Regression
from prespec.plan.model import Plan
from prespec.plan.monitoring import check_monitoring
from prespec.plan.names import Reference, reading_fields, texts_in
from prespec.plan.outcomes import ColumnOutcome, Outcome
from prespec.plan.recompute import check_recompute
from prespec.plan.set_aside import check_set_aside
from prespec.storage.layout import PATIENTS


def check_references(plan: Plan) -> Iterator[Problem]:
    yield from _check_sources(plan)
    yield from _check_derive(plan)
    for name in plan.covariates:
        place: Place = ("covariates", name, "fallback")
        if plan.covariates[ladder(plan.covariates, name)[-1]].fallback == name:
            yield Problem(place, "these fallbacks go round in a circle.")
    for name, imputation in plan.imputations.items():
        place = ("imputations", name)
        yield from check_recompute(plan, name)
        yield from check_set_aside(plan, name)
        for column in imputation.eligible:
            yield from unknown((*place, "eligible"), column, imputation.imputed, "variable")
    for name in plan.analyses:
        yield from _check_analysis(plan, name)
    yield from check_monitoring(plan)
    yield from _check_file_names(("analyses",), plan.analyses)
    yield from _check_file_names(("imputations",), plan.imputations)
    sections = dict(plan)
    for where, part in sections_in(plan):
        for clause in part.clauses if plan.clauses and isinstance(part, Cited) else ():
            yield from unknown((*where, "clauses"), clause, plan.clauses, "clause")
        options = vars(part)
        for key in (key for key in reading_fields(part.__class__) if options[key] is not None):
            for one in texts_in(options[key], deep=False):
                if isinstance(one, Reference):
                    yield from unknown((*where, key), one, sections[one.section], one.called)
        yield from part.check_references(plan, where)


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
        elif target_of(key) == (PATIENTS, plan.design.id):
            yield Problem(("derive", key), "the id comes from the exports unchanged.")


def _check_analysis(plan: Plan, name: str) -> Iterator[Problem]:
    analysis, place = plan.analyses[name], ("analyses", name)
    yield from unknown((*place, "main"), analysis.main, analysis.models, "model")
    yield from check_factor(plan, name)
    yield from _check_file_names((*place, "models"), analysis.models)
    before = list(plan.analyses)[: list(plan.analyses).index(name)]
    results = [f"{other}.{model}" for other in before for model in plan.analyses[other].models]
    for result in analysis.only_if.results if analysis.only_if else ():
        yield from unknown((*place, "only_if"), result, results, "earlier model")
    for model_name, entry in analysis.models.items():
        for index, model in enumerate(alternatives(entry)):
            where: Place = (*place, "models", model_name)
            where += (entry.verb, index) if isinstance(entry, Choice) else ()
            yield from _check_model(plan, analysis, model, where)
            for text in texts_in(model):
                for result in text.results if isinstance(text, Condition) else ():
                    yield from unknown((*where, "only_if"), result, results, "earlier model")
        results.append(model_name)


def _check_sides(model: Model, place: Place) -> Iterator[Problem]:
    uses, compared = model.uses, [one.key for one in model.measures if one.null is not None]
    for key in (key for key in ("margin", "one_sided") if getattr(uses, key)):
        if uses.subgroup or uses.overall_alpha:
            yield Problem((*place, key), "cannot be combined with a subgroup or overall_alpha.")
        elif model.shows or model.measure.null is None or model.measure == TEST:
            yield Problem((*place, key), f"{model.method} has no one effect for it to test.")
        elif key == "margin" and (margin := uses.margin):
            wrong = list(unknown((*place, key, "of"), margin.of, compared, "measure"))
            yield from wrong or (
                Problem((*place, key), text) for text in margin.mistakes(model.margin_measure)
            )


def _choices(outcome: type[Outcome]) -> str:
    suited = {name: kind for name, kind in METHODS.items() if outcome in kind.forms()}
    told = [f"For this outcome, choose from: {', '.join(suited)}."]
    for values in dict.fromkeys(kind.best_for for kind in suited.values() if kind.best_for):
        names = [name for name, kind in suited.items() if kind.best_for == values]
        told += [f"For {values}, choose {' or '.join(names)}."] * (len(names) < len(suited))
    return " ".join(told)


def _check_model(plan: Plan, analysis: Analysis, model: Model, place: Place) -> Iterator[Problem]:
    outcome = type(analysis.outcome)
    if outcome not in model.forms():
        forms = " or ".join(one.form for one in model.forms())
        message = f"{model.method} needs the outcome {forms}, not {outcome.form}."
        yield Problem((*place, "method"), f"{message} {_choices(outcome)}")
    if model.site not in model.sites:
        yield Problem((*place, "site"), f"{model.method} takes site: {' or '.join(model.sites)}.")
    elif model.site != "none" and plan.design.site is None:
        yield Problem((*place, "site"), "needs the site's column: add site under design.")
    if model.assume_missing and outcome is not ColumnOutcome:
        yield Problem((*place, "assume_missing"), "applies only to a {column} outcome.")
    used = {*analysis.outcome.roles.values(), plan.design.arm}
    for name in ladder(plan.covariates, model.uses.adjust):
        for term in plan.covariates[name].parsed:
            if term.column in used:
                message = f'"{name}" holds {term.column}, which is the arm or the outcome.'
                yield Problem((*place, "adjust"), message)
    for column in used.intersection(model.uses.strata):
        yield Problem((*place, "strata"), f"{column} is the arm or the outcome.")
    if isinstance(model, Regression) and model.show and not model.subgroup:
        yield Problem((*place, "show"), "applies only with a subgroup.")
    yield from _check_sides(model, place)
    if model.tipping_point:
        yield from model.tipping_point.mistakes(plan, analysis.outcome, model, place)
    if model.uses.weights and model.site == "random":
        message = "cannot be combined with site: random; use site: cluster."
        yield Problem((*place, "weights"), message)
