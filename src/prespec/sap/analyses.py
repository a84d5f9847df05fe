"""Models and their covariates, as they are planned."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from prespec.plan.analyses import Analysis, Attempts, Choice, alternatives
from prespec.plan.covariates import terms_of
from prespec.plan.factorial import other_factors, seen_by
from prespec.plan.measures import TEST
from prespec.plan.methods import Adjusted, Model, Regression
from prespec.plan.monitoring import monitored_model
from prespec.plan.periods import period_terms
from prespec.plan.report.naming import readable
from prespec.plan.tipping import TippingPoint
from prespec.report import clusters, formats
from prespec.report.document import Block, Bullets, Paragraph, Row
from prespec.report.english.derivations import joined
from prespec.report.english.expressions import number, numbers
from prespec.report.formats import listed, opening, sentence
from prespec.sap.names import Names
from prespec.sap.wording import cites, table

_SITES = {"cluster": "sandwich variance by site", "exchangeable": "GEE by site"}
_SHIFTS = {
    "value": "these amounts added to the imputed outcomes",
    "log_odds": "these amounts added to the log odds of the imputed outcomes",
    "events": "these numbers of the missing outcomes set to events",
}
_FEWEST_TO_SHARE = 3
"""With this many rows of models, what is true of them all is said once."""


class _Told(NamedTuple):
    phrase: str
    details: tuple[str, ...]


def confidence(words: Names, analysis: Analysis) -> float:
    return analysis.confidence or words.plan.design.confidence


def level(words: Names, analysis: Analysis, model: Model) -> float:
    """That of its deciding test. A margin's follows from the interval."""
    if model.uses.margin:
        return (1 - confidence(words, analysis)) / 2
    return analysis.level_of(model, words.plan.design.alpha)


def _phrase(words: Names, model: Model) -> str:
    sites = _SITES | {"random": model.random_site}
    if clusters.is_nested(words.as_trial, model):
        sites["random"] = "random cluster and cluster-period effects"
        sites["exchangeable"] = "nested GEE by site"
    parts = ["Bayesian " * bool(model.uses.prior) + model.called, model.variant]
    return opening(", ".join(filter(None, [*parts, sites.get(model.site)])))


def _covariates(words: Names, name: str, model: Model, seen: Model) -> Iterator[str]:
    """`seen` is the model once it allows for the other factors of a factorial trial."""
    plan, uses = words.plan, model.uses
    if uses.adjust:
        yield f"Adjusted for the covariate set “{words.set_name(uses.adjust)}”."
    if strata := seen.uses.strata:
        yield f"Stratified by: {'; '.join(map(words.label, strata))}."
    if periods := period_terms(plan.design, model):
        yield "Each period has a fixed effect."
    terms = {term.column for term in terms_of(seen_by(plan, name).covariates, seen.uses.adjust)}
    others = other_factors(plan, name)
    if allowed := [words.label(factor) for factor in others if factor in terms]:
        yield f"Adjusted for the other factors: {'; '.join(allowed)}."
    present = {*terms, *strata, *(term.column for term in uses.by)}
    if ignored := [words.label(factor) for factor in others if factor not in present]:
        yield f"It ignores the other factors: {'; '.join(ignored)}."
    if isinstance(model, Adjusted) and not (terms or uses.adjust or strata or periods):
        yield "It has no covariate set."


def _missing(words: Names, analysis: Analysis, model: Model) -> Iterator[str]:
    if model.imputation:
        yield f"Pooled over the imputation “{words.imputation_name(model.imputation)}”."
    else:
        others = any(one.imputation for one in analysis.every_model) and not model.assume_missing
        yield model.details.get("gaps", "No multiple imputation." * others)
    if assumed := model.assume_missing:
        treated, control = (
            f"the {one} value seen" if isinstance(one, str) else number(one)
            for one in (assumed.treated, assumed.control)
        )
        yield f"A missing outcome is set to {treated} if treated, and to {control} if control."
    if weights := model.uses.weights:
        capped = f"capped at their {weights.truncate:g} quantile"
        capped = capped if weights.truncate < 1 else "not capped"
        used = words.set_name(weights.adjust)
        yield (
            "Patients are weighted by the inverse of their chance of having an outcome, from a "
            f"logistic model on the allocation and the set “{used}”. The weights are {capped}."
        )
        if stages := "; then ".join(f"whether {words.condition(one)}" for one in weights.stages):
            yield f"Before having an outcome, the weights model in turn: {stages}."
    if model.tipping_point:
        yield _tipping(model.tipping_point)


def _steps(values: list[float]) -> str:
    steps = {round(later - earlier, 9) for earlier, later in pairwise(values)}
    if len(values) > 4 and len(steps) == 1:
        return f"{number(values[0])} to {number(values[-1])}, in steps of {number(steps.pop())}"
    return numbers(values)


def _tipping(grid: TippingPoint) -> str:
    every = "every count from none to all (21 evenly spaced ones, if there are more)"
    treated, control = (_steps(grid.axis(side) or []) or every for side in ("treated", "control"))
    return (
        f"To find where its verdict changes, it is refitted with {_SHIFTS[grid.shift]}. If "
        f"treated: {treated}. If control: {control}."
    )


def margin_of(model: Model) -> str:
    margin, measure = model.uses.margin, model.margin_measure.name
    assert margin
    if margin.within:
        return f"Equivalence: the {measure} lies between {listed([*map(number, margin.within)])}"
    side = "below" if margin.better == "lower" else "above"
    return f"Non-inferiority: the {measure} lies {side} the margin of {number(margin.at)}"


def _inference(words: Names, name: str, key: str, model: Model) -> Iterator[str]:
    plan, uses, measure = words.plan, model.uses, model.measure
    analysis, monitored = plan.analyses[name], monitored_model(plan, name) == key
    if uses.margin:
        by = f"the whole {formats.level(confidence(words, analysis))} interval"
        yield f"{margin_of(model)}, as judged by {'its boundary' if monitored else by}."
    if uses.one_sided:
        yield f"The test of the {measure.name} is one-sided, for a {uses.one_sided} value."
    if prior := uses.prior:
        (mean, sd), log = prior.normal(measure), "log " * (measure.scale == "log")
        normal = f"normal, with mean {mean:.3g} and SD {sd:.3g}".replace(" -", " −")
        belief = f" ({prior.held}, {prior.belief})" * bool(prior.belief)
        yield f"The prior on the {log}{measure.name} is {normal}{belief}."
        if uses.adjust:
            yield (
                "The effect of a covariate’s level, or of one SD of it, has a normal prior with "
                "SD 10 (in a linear model, 10 times the outcome’s SD)."
            )
        if model.site == "random":
            scale = (
                number(prior.site_sd)
                if prior.site_sd
                else "1 (in a linear model, the outcome’s SD)"
            )
            yield f"The sites’ SD has a half-normal prior, whose scale is {scale}."
    elif not uses.margin and measure.null is not None:
        alpha = formats.alpha(level(words, analysis, model))
        yield f"Significance level {alpha}{', over all the looks' * monitored}."
    if benefit := uses.benefit:
        also = "" if benefit.at is None else f", and of one as large as {number(benefit.at)}"
        yield f"A {benefit.better} value is a benefit. It gives the probability of a benefit{also}."
    for family, one in plan.multiplicity.items():
        if any(member[:2] == (name, key) for member in one.members(plan)):
            yield f"It is in the family “{one.label or readable(family)}”, which has the last word."
    if uses.overall_alpha:
        overall = f"the overall P is below {formats.alpha(uses.overall_alpha)}"
        yield f"With three or more arms, each is tested against the control only if {overall}."
    if uses.contrasts == "all":
        yield "Every pair of arms is compared."
    elif uses.contrasts:
        pairs = (" with ".join(map(words.arm_name, pair)) for pair in uses.contrasts)
        yield f"It also compares {'; '.join(pairs)}."
    if bootstrap := uses.bootstrap:
        kind = "BCa" if bootstrap.interval == "bca" else "percentile"
        kind += " (percentile if data are imputed)" * (kind == "BCa" and bool(model.imputation))
        rule = bootstrap.only_if and f", if {words.condition(bootstrap.only_if)}"
        yield f"Bootstrap intervals, {kind}, from {bootstrap.resamples:,} resamples{rule or ''}."


def _details(words: Names, name: str, key: str, model: Model, seen: Model) -> Iterator[str]:
    trial = words.as_trial
    if model.only_if:
        yield f"It is run only if {words.condition(model.only_if)}."
    if model.measure != TEST:
        when = f", {model.timing[0]} time {number(model.timing[1])}" if model.timing else ""
        yield f"Measure: {model.measure.name}{when}."
    if needed := model.uses.number_needed_to_treat:
        yield f"It also gives the number needed to treat, a {needed.better} risk being the benefit."
    if model.population:
        yield f"Only patients who are also in “{words.population_name(model.population)}”."
    yield joined(model.described(trial))
    yield from _covariates(words, name, model, seen)
    yield from model.planned(trial)
    yield model.planned_if_main * (key == words.plan.analyses[name].main_model)
    for role, field in type(model).model_fields.items():
        if column := model.columns.get(role):
            yield f"{field.title or readable(role)}: “{words.label(column)}”."
    yield from _missing(words, words.plan.analyses[name], model)
    yield from _inference(words, name, key, model)
    yield cites(model)


def _alike(words: Names, name: str) -> dict[tuple[str, ...], list[_Told]]:
    """The alternatives of each model, by its key. Those that differ only in subgroup share them."""
    analysis, seen = words.plan.analyses[name], seen_by(words.plan, name).analyses[name]
    alike: dict[tuple[tuple[_Told, ...], str], list[str]] = {}
    for key, entry in analysis.models.items():
        pairs = zip(alternatives(entry), alternatives(seen.models[key]), strict=True)
        told = tuple(
            _Told(_phrase(words, one), tuple(filter(None, _details(words, name, key, one, other))))
            for one, other in pairs
        )
        single = not isinstance(entry, Choice) and entry.uses.by and key != analysis.main_model
        alike.setdefault((told, "" if single else key), []).append(key)
    return {tuple(keys): list(told) for (told, _), keys in alike.items()}


def _model_rows(
    words: Names, name: str, keys: Sequence[str], told: list[_Told], shared: Sequence[str]
) -> Iterator[Row]:
    analysis, texts = words.plan.analyses[name], []
    entries = [analysis.models[key] for key in keys]
    for at, (phrase, details) in enumerate(told):
        terms = [term for one in entries for term in alternatives(one)[at].uses.by]
        by = "; ".join(map(words.term_name, terms))
        each = f"It tests the arm’s interaction with {'each in turn: ' * (len(terms) > 1)}{by}."
        own = (one for one in details if one not in shared)
        texts.append(joined([f"{phrase}.", each * bool(terms), *own]))
    title = words.model_name(name, keys[0])
    if keys[1:]:
        labels = dict.fromkeys(one.label or "Subgroups" for one in entries)
        title = f"{'; '.join(labels)} [{', '.join(keys)}]"
    main = keys[0] == analysis.main_model
    title += " (main model)" * main
    if not isinstance(entry := entries[0], Choice):
        yield Row(title, texts[0])
        return
    rule = "gives its main result for every arm stands"
    rule = rule if isinstance(entry, Attempts) else "applies is run"
    yield Row(title, joined([f"The first of these that {rule}.", cites(entry)]))
    yield from (Row(f"Alternative {at}", text, indent=1) for at, text in enumerate(texts, 1))


def model_tables(words: Names, names: list[str]) -> Iterator[Block]:
    for name in names:
        analysis, alike = words.plan.analyses[name], _alike(words, name)
        first, *others = (one.details for told in alike.values() for one in told)
        shared = [one for one in first if all(one in other for other in others)]
        shared *= len(alike) >= _FEWEST_TO_SHARE
        about = [
            f"Role: {analysis.role}." if analysis.role else "",
            f"Population: {words.population_name(analysis.population)}.",
            analysis.factor and f"It compares the levels of “{words.label(analysis.factor)}”.",
            f"Intervals are at {formats.level(confidence(words, analysis))}.",
            analysis.only_if and f"They are run only if {words.condition(analysis.only_if)}.",
            *shared,
            cites(analysis),
        ]
        rows = [Row("All its models", joined(about))]
        for keys, told in alike.items():
            rows += _model_rows(words, name, keys, told, shared)
        title = f"{words.analysis_name(name)} [{name}]: the models"
        yield table(f"{name}.models", title, ["Model", "Specification"], rows)


def reading_the_models(words: Names) -> Iterator[Block]:
    analyses = words.plan.analyses.values()
    conditions = [condition for one in analyses for condition in one.conditions]
    if analyses:
        yield Paragraph(
            "Patients are analysed in the arm that they were allocated to. Each analysis has one "
            "main model, which answers its question; the others support it."
        )
    if conditions:
        residuals = " “The residuals” are those of least squares on the arm and the covariates."
        yield Paragraph(
            "A condition for running a model is judged on the observed data of its population, "
            "with the arms pooled. If the data cannot decide it, the model fails."
            + residuals
            * any("residuals" in one.names for one in conditions)
        )


def economics(words: Names) -> Iterator[Block]:
    if one := words.plan.economics:
        told = [
            "There is an economic evaluation, whose models are among the analyses.",
            one.perspective and sentence(f"Perspective: {one.perspective}"),
            one.currency and f"Costs are in {one.currency}.",
            one.price_year and f"Prices are those of {one.price_year}.",
        ]
        yield Paragraph(joined(told))


def conventions(words: Names) -> Iterator[Block]:
    """What a reader needs, beyond its name, to repeat each method."""
    told: dict[str, dict[str, None]] = {}
    for model in (model for one in words.plan.analyses.values() for model in one.every_model):
        mixed = model.site == "random" and not model.uses.prior
        nested = clusters.is_nested(words.as_trial, model)
        applies = {"gaps": False, "random": mixed and not nested, "nested": mixed and nested}
        for when, text in model.details.items():
            if applies.get(when, True):
                told.setdefault(opening(model.called), {})[text] = None
        plain = not (model.uses.prior or model.uses.subgroup)
        if isinstance(model, Regression) and model.checked_by and plain:
            checked = f"The report plots {model.checked_by}."
            told.setdefault(opening(model.called), {})[checked] = None
    if told:
        yield Paragraph("Conventions of the methods", "heading")
        yield Bullets([f"{name}. {' '.join(details)}" for name, details in told.items()])
