"""What each economic model is to assume, for the SAP."""

from collections.abc import Iterator

from prespec.methods.economics.options import CostEffectiveness
from prespec.methods.economics.options.assumptions import (
    CURVE_NAMES,
    Censoring,
    Lifetime,
    NotAtRandom,
)
from prespec.report import formats
from prespec.report.english.entry import table_name
from prespec.report.english.expressions import number
from prespec.report.trial import Trial

_SEPARATELY = {"t_test": "a t test", "regression": "regression"}
_COSTS = {
    "gamma": "a gamma model with a log link",
    "lognormal": "a log-normal model with a variance for each arm",
}


def _is_joint(model: CostEffectiveness) -> bool:
    return model.is_normal and not (model.censoring or model.not_at_random or model.lifetime)


def _sites(model: CostEffectiveness) -> Iterator[str]:
    """Only the joint normal model has a form with random site effects."""
    if model.site == "random" and not _is_joint(model):
        yield "Errors clustered by site stand in for the random site effect."
    elif limit := model.multilevel_if_icc_over:
        done = "sites get a random effect" if _is_joint(model) else "errors are clustered by site"
        yield f"If the ICC of the base case’s cost or effect is over {limit:g}, {done}."


def _distributions(model: CostEffectiveness) -> Iterator[str]:
    if model.separately:
        by = _SEPARATELY[model.separately]
        yield f"Cost, effect and net benefit are each compared on their own, by {by}."
    elif _is_joint(model):
        yield "Cost and effect are modelled together, as correlated normal outcomes."
    if model.cost_distribution != "normal":
        yield f"Cost has {_COSTS[model.cost_distribution]}, and a logistic model for costs of 0."
    if model.effect_distribution == "two_part":
        yield "The effect has a logistic model for being 0, and a normal one otherwise."
    elif model.effect_distribution == "gamma":
        ceiling = model.effect_ceiling
        what = "The effect" if ceiling is None else f"The effect’s shortfall from {number(ceiling)}"
        yield f"{what} has a gamma model."
    yield "Predictions are averaged over the patients." * (not model.is_normal)


def _censoring(one: Censoring, trial: Trial) -> Iterator[str]:
    yield (
        f"Patients who are followed to day {number(one.horizon)} or to death are weighted to stand "
        f"for those censored (Lin 2000), by “{trial.label(one.time)}” and "
        f"“{trial.label(one.event)}”."
    )
    for day, totals in one.earlier.items():
        yield (
            f"Those followed to day {number(day)} count up to then, with "
            f"“{trial.label(totals.cost)}” and “{trial.label(totals.effect)}”."
        )


def _not_at_random(one: NotAtRandom, trial: Trial) -> Iterator[str]:
    utilities = (
        f"“{trial.label(name)}” (weight "
        f"{f'“{weight}”' if isinstance(weight, str) else number(weight)})"
        for name, weight in one.utilities.items()
    )
    yield (
        f"A Bayesian pattern-mixture model, with {one.draws:,} draws, shifts the missing values of "
        f"{formats.listed(list(utilities))} by the experts’ priors in {table_name(one.priors)}, "
        "pooled linearly and each on its own."
    )
    for name, rule in one.among.items():
        yield f"A gap in “{trial.label(name)}” is shifted only if {trial.condition(rule)}."


def _lifetime(life: Lifetime, model: CostEffectiveness, trial: Trial) -> Iterator[str]:
    time, event, age, sex, utility = (
        f"“{trial.label(one)}”" for one in (life.time, life.event, life.age, life.sex, life.utility)
    )
    whose = "Each arm has its own curve" if life.by_arm else "One curve serves all arms"
    yield f"The lives of those alive at day {number(life.after)} are projected."
    yield f"{whose}, fitted to {time} and {event} after day {number(life.fitted_from)}."
    if model.curve == "best":
        years = life.excess_at_most
        among = f", among those whose excess mortality ends by year {number(years)}" * bool(years)
        yield (
            f"The curve is the {formats.listed([*CURVE_NAMES.values()], 'or')} one with the "
            f"lowest AIC{among}."
        )
    else:
        yield f"The curve is {CURVE_NAMES[model.curve]}."
    yield (
        "The curve is followed until its hazard falls to that of the general population in "
        f"{table_name(life.life_table)}, matched on {age} and {sex}. After that, the life table is."
    )
    ageing = "falls with age as the population’s does" if life.ageing else "does not fall with age"
    yield f"Utility starts at {utility}, and {ageing}."
    if life.yearly_cost:
        yield f"“{trial.label(life.yearly_cost)}” accrues each year while mortality is in excess."
    rate = f"discounted at {formats.level(model.discount)} a year"
    yield f"Projections are {rate if model.discount else 'not discounted'}."


def planned(model: CostEffectiveness, trial: Trial) -> Iterator[str]:
    for role, column, own in (
        ("cost", model.cost, model.adjust_cost),
        ("effect", model.effect, model.adjust_effect),
    ):
        yield f"The {role} is “{trial.label(column)}”." if column else ""
        yield f"The {role} is also adjusted for the set “{trial.set_name(own)}”." if own else ""
    one_design = model.separately, model.subgroup, model.site == "random"
    if any(model.own_sets) and any(
        [*one_design, model.censoring, model.not_at_random, model.lifetime]
    ):
        yield "This model has one design, and so adjusts both outcomes for every covariate."
    yield from _distributions(model)
    yield from _sites(model)
    if model.censoring:
        yield from _censoring(model.censoring, trial)
    if model.not_at_random:
        yield from _not_at_random(model.not_at_random, trial)
    if model.lifetime:
        yield from _lifetime(model.lifetime, model, trial)
