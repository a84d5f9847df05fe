"""What each economic model assumes, in sentences."""

from collections.abc import Iterator

from prespec.messages.catalogue import Decided
from prespec.messages.notes import Note, Said
from prespec.methods.economics.options.assumptions import CURVE_NAMES
from prespec.methods.economics.options.notes import Economic
from prespec.methods.economics.report.wording import Contrast, Evaluation
from prespec.report import formats
from prespec.report.effects import is_ok
from prespec.report.unknown import placeholder

_DISTRIBUTIONS = {"gamma": "gamma", "lognormal": "log-normal", "two_part": "two-part"}
_SAID_ELSEWHERE = Decided.run, Economic.curve
_SITES = {
    "none": "Cost and effect are modelled together by seemingly unrelated regression.",
    "cluster": "Cost and effect are modelled together, with errors clustered by site.",
    "random": "Cost and effect are modelled together, with correlated random site effects (REML).",
}


def _setting(evaluation: Evaluation) -> str:
    economics = evaluation.results.trial.plan.economics
    if economics is None:
        return ""
    prices = f"at {economics.price_year} prices" if economics.price_year else ""
    costs = " ".join(filter(None, [economics.currency and f"in {economics.currency}", prices]))
    parts = [
        economics.perspective and f"Perspective: {economics.perspective}",
        costs and f"Costs are {costs}",
    ]
    return " ".join(formats.sentence(part) for part in parts if part)


def _lifetime(evaluation: Evaluation, model: str) -> Iterator[str]:
    options = evaluation.options(model)
    if (life := options.lifetime) is None:
        return
    whose = "their arm’s" if life.by_arm else "one"
    yield (
        f"Those alive at day {life.after:g} follow {whose} fitted curve until its hazard falls to "
        "the matched population’s, and then the life table."
    )
    if curve := CURVE_NAMES.get(evaluation.curve(model) or ""):
        yield f"The curve is {curve}."
    yield "Utility falls with age as the general population’s does." * life.ageing
    yield "Yearly costs continue while mortality is in excess." * bool(life.yearly_cost)
    rate = f"discounted at {formats.level(options.discount)} a year"
    yield f"Projections are {rate if options.discount else 'not discounted'}."
    yield "Intervals include the uncertainty of the curve’s parameters, but not of its form."


def adjustment(evaluation: Evaluation, model: str) -> str:
    """A note names each outcome's own covariates; with those alone, it is not unadjusted."""
    options = evaluation.options(model)
    only_own = any(options.own_sets) and not options.adjust
    return "" if only_own else evaluation.results.adjustment(model)


def assumptions(evaluation: Evaluation, model: str) -> list[str]:
    results, options = evaluation.results, evaluation.options(model)
    told = [_SITES[results.ran(model).get("site", options.site)], adjustment(evaluation, model)]
    if results.trial.is_shell and options.multilevel_if_icc_over:
        told[0] = placeholder("The model of cost and effect, with site effects if its rule is met.")
    for role, column, chosen in (
        ("cost", options.cost, options.cost_distribution),
        ("effect", options.effect, options.effect_distribution),
    ):
        if column:
            told.append(f"The {role} is “{results.trial.label(column)}”.")
        if chosen != "normal":
            told.append(f"The {role} has a {_DISTRIBUTIONS[chosen]} model, averaged over patients.")
    told += evaluation.measured(options.effect or results.plan.outcome.roles["effect"])
    if options.censoring:
        told.append("Patients are weighted by their chance of being followed (Lin 2000).")
    if options.not_at_random:
        told.append("A Bayesian pattern-mixture model, with the experts’ priors pooled linearly.")
    if options.population:
        told.append(f"Population: {results.trial.population_name(options.population)}.")
    if options.willingness_to_pay != evaluation.options().willingness_to_pay:
        told.append(f"Net benefit is at {evaluation.price(model)}.")
    return list(filter(None, [*told, *_lifetime(evaluation, model)]))


def base_case(evaluation: Evaluation) -> str:
    """The perspective, the prices and the model, as CHEERS asks."""
    return " ".join(filter(None, [_setting(evaluation), *assumptions(evaluation, evaluation.base)]))


def _notes(evaluation: Evaluation, line: Contrast) -> list[str]:
    def is_new(note: Said) -> bool:
        told = note.arguments.get("decision", note) if isinstance(note, Note) else note
        return not any(one.made(told) for one in _SAID_ELSEWHERE)

    return [evaluation.results.told(note) for note in filter(is_new, line.benefit["notes"])]


def departures(evaluation: Evaluation, line: Contrast) -> str:
    """What a reader must know of this line, beyond what is said of the base case."""
    if not is_ok(line.benefit):
        return evaluation.results.footnote(line.benefit)
    base = assumptions(evaluation, evaluation.base)
    base += [one for own in evaluation.lines(evaluation.base) for one in _notes(evaluation, own)]
    own = [] if evaluation.options(line.model).separately else assumptions(evaluation, line.model)
    if (options := evaluation.options(line.model)).separately and options.population:
        own = [f"Population: {evaluation.results.trial.population_name(options.population)}."]
    return " ".join(
        one for one in dict.fromkeys(own + _notes(evaluation, line)) if one and one not in base
    )
