"""The plan as it is run on stand-in data: the same results, but no rules and no repeats."""

from typing import Any

from prespec.analyse.result import Effect, Result
from prespec.analyse.sample import ModelSample
from prespec.plan.analyses import Analysis, Population
from prespec.plan.base import Section
from prespec.plan.covariates import CovariateSet
from prespec.plan.estimands import Estimand
from prespec.plan.expressions.syntax import Expression
from prespec.plan.methods import Model
from prespec.plan.model import Plan
from prespec.plan.monitoring import EarlierLook, looks_before
from prespec.plan.outcomes import RepeatedOutcome, TableOutcome
from prespec.sap.shells.known import Known
from prespec.stats.results import Estimate

DATASETS = 2
EVENT_TIME, EVENT_VALUE, SEX = "stand_in_time", "stand_in_value", "stand_in_sex"
_IN_PLACE_OF: dict[str, Any] = {
    # Rules, which the stand-in data must not decide.
    **dict.fromkeys(["only_if", "multilevel_if_icc_over", "excess_at_most"]),
    # Options that name values of the real data.
    **dict.fromkeys(["event_visit", "assumption"]),
    **{"medians_at": {}, "among": {}, "stages": [], "sex": SEX, "effect_ceiling": 1e3},
    # Repeats, which change no row.
    **{"bootstrap": None, "using": "multiple_imputation", "datasets": 5, "draws": 1000},
}
"""By the name of a model's option, wherever the plan sets it."""


def inside(population: str) -> str:
    """The stand-in column of those in a population."""
    return f"stand_in_population_{population.encode().hex()}"


def had(event: str) -> str:
    return f"stand_in_event_{event.encode().hex()}"


def any_effect(model: Model, sample: ModelSample) -> Result:
    return Result([Effect(model.measure, arm, Estimate(1.0, 0.1)) for arm in sample.arms[1:]])


def _without_own_code(model: Model) -> Model:
    class Harmless(type(model)):  # type: ignore[misc]
        __module__ = type(model).__module__  # where its family's other files are
        runs = f"{__name__}:{any_effect.__name__}"

        @property
        def files(self) -> list[str]:
            return []

    harmless: Model = Harmless.model_construct(**dict(model))
    return harmless


def _simplified(part: Any) -> Any:
    changes = {
        key: _IN_PLACE_OF[key] if key in _IN_PLACE_OF else _simplified(value)
        for key, value in part
        if (key in _IN_PLACE_OF and value is not None) or isinstance(value, Section)
    }
    return part.model_copy(update=changes)


def _model(model: Model) -> Model:
    model = _simplified(model)
    if grid := model.tipping_point:
        one_point = grid.model_copy(update={"treated": [0.0], "control": [0.0]})
        model = model.model_copy(update={"tipping_point": one_point})
    return _without_own_code(model) if model.files else model


def _estimand(estimand: Estimand, visits: Known) -> Estimand:
    events = {
        name: event.model_copy(
            update={
                "had": Expression(had(name)),
                "at": Expression(EVENT_TIME),
                "value": event.value and Expression(EVENT_VALUE),
            }
        )
        for name, event in estimand.intercurrent_events.items()
    }
    named = (one for one in visits.values if isinstance(one, str))
    times = {name: float(at) for at, name in enumerate(named, start=1)}
    return Estimand.model_construct(intercurrent_events=events, visit_times=times)


def _analysis(analysis: Analysis, visits: Known) -> Analysis:
    """Of models that a rule chooses from, the first."""
    outcome, estimand = analysis.outcome, analysis.estimand
    if isinstance(outcome, TableOutcome):
        outcome = outcome.model_copy(update={"where": None})
    if isinstance(outcome, RepeatedOutcome) and visits.kind == "category":
        outcome = outcome.model_copy(update={"order": list(visits.values)})
    changes = {
        "outcome": outcome,
        "estimand": estimand and _estimand(estimand, visits),
        "only_if": None,
        "main": analysis.main_model,
        "models": {name: _model(analysis.options_of(name)) for name in analysis.models},
    }
    return analysis.model_copy(update=changes)


def _looks(plan: Plan, name: str, patients: int) -> dict[str, Any]:
    """Evenly spaced, so that the stand-in patients bring the trial to the plan's own look."""
    if (design := plan.monitoring.get(name)) is None:
        return {}
    looks, now = len(design.planned), plan.look if isinstance(plan.look, int) else None
    step = patients / (now or max([looks, *(one + 1 for one in looks_before(plan, name))]))
    planned = [step * number for number in range(1, looks)]
    planned.append(step * max(looks, (now or 0) + 1) if now else patients)
    counts = {"patients": planned, "events": [], "precision": []}
    earlier = {
        number: one if one == "not_held" else EarlierLook(information=step * number)
        for number, one in plan.earlier_looks.get(name, {}).items()
        if number != now
    }
    return {
        "monitoring": {name: design.model_copy(update=counts)},
        "earlier_looks": {name: earlier},
    }


def rehearsal_of(plan: Plan, name: str, visits: Known, patients: int) -> Plan:
    """For one analysis. `visits` are those of a repeated outcome."""
    changes = {
        "analyses": plan.analyses | {name: _analysis(plan.analyses[name], visits)},
        "populations": {key: Population(where=Expression(inside(key))) for key in plan.populations},
        "covariates": {key: CovariateSet(terms=one.terms) for key, one in plan.covariates.items()},
    }
    return plan.model_copy(update=changes | _looks(plan, name, patients))
