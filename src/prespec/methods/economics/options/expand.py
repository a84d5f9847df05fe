"""Writing out `economics.evaluations` as analyses, before the plan is validated."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from prespec.messages.errors import Place, Problem
from prespec.methods.economics.options.section import Economics, Evaluation, Shared, Variation
from prespec.plan.base import Cited
from prespec.plan.derivations.economics import Qalys

Content = dict[str, Any]
CopyOrigins = Callable[[Place, Place], None]
"""Makes the mistakes of a generated entry point at the lines that it came from."""

BASE_CASE = "base_case"
_INHERITED = (*Shared.model_fields, "willingness_to_pay", "thresholds", "multilevel_if_icc_over")
_DISTRIBUTIONS = dict.fromkeys(("cost_distribution", "effect_distribution", "effect_ceiling"))
_SEPARATELY: dict[str, Content] = {
    "t_test": {"label": "t tests", "separately": "t_test", "adjust": None, "site": "none"},
    "linear": {"label": "Linear regression", "separately": "regression", "site": "none"},
    "multilevel": {"label": "Multilevel regression", "separately": "regression", "site": "random"},
}


def _changed(base: Content, change: Content) -> Content:
    """A change of null removes a key. What was inherited with a replaced assumption goes too."""
    overruled = ["multilevel_if_icc_over"] * ("site" in change)
    overruled += ["effect_ceiling"] * (change.get("effect_distribution", "gamma") != "gamma")
    overruled += ["curve", "discount"] * (change.get("lifetime", True) is None)
    overruled += ["adjust_cost", "adjust_effect"] * (change.get("adjust", True) is None)
    model = base | dict.fromkeys(overruled) | change
    if model.pop("complete_cases", False):
        model["imputation"] = None
    return {key: value for key, value in model.items() if value is not None}


def _wording(part: Cited) -> Content:
    return {key: value for key, value in part.dump().items() if key in Cited.model_fields}


def _models(shared: Content, evaluation: Evaluation) -> Iterator[tuple[str, Place, Content]]:
    """Each model, with the place in the evaluation that asked for it."""
    written = evaluation.dump()
    own = set(Variation.model_fields) - {
        *Cited.model_fields,
        "cost",
        "effect",
        "only_if",
        "population",
    }
    base = _changed(shared, {key: value for key, value in written.items() if key in own})
    yield BASE_CASE, (), base | {"label": "Base case", "clauses": evaluation.clauses}
    plain = _changed(base, _DISTRIBUTIONS)
    if comparisons := evaluation.comparisons:
        for method in dict.fromkeys(comparisons.by):
            model = _changed(plain, _wording(comparisons) | _SEPARATELY[method])
            yield method, ("comparisons",), model
            if "imputation" in model:
                label = f"{model['label']}, complete cases"
                complete = _changed(model, {"imputation": None, "label": label})
                yield f"{method}_complete_cases", ("comparisons",), complete
    for name, variation in evaluation.sensitivity.items():
        yield name, ("sensitivity", name), _changed(base, variation.dump())
    if subgroups := evaluation.subgroups:
        yield "by", ("subgroups",), plain | _wording(subgroups) | {"subgroup": list(subgroups.by)}


def _is_complete_cases(model: Content) -> bool:
    """Weights for censoring need the patients whose follow-up was cut short."""
    return not model.keys() & {"imputation", "censoring"}


def _with_utilities(model: Content, effect: str, derive: Any) -> Content:
    """Take a pattern-mixture model's utilities from the `qalys` entry that makes its effect."""
    if "not_at_random" not in model or model["not_at_random"].get("utilities"):
        return model
    try:
        qalys = Qalys.model_validate(derive[effect])
    except (KeyError, TypeError, ValidationError):
        return model
    utilities = {
        utility.names[0]: f"{effect}_{qalys.weight_suffix(day)}"
        for day, utility in sorted(qalys.qalys.items())
        if day and utility.names == [utility.strip("`")]
    }
    return model | {"not_at_random": model["not_at_random"] | {"utilities": utilities}}


def _add_resource_use(content: Content) -> None:
    """Every cost is tabulated, unless the plan has such a table of its own."""
    derive, report = content.get("derive", {}), content.get("report", {})
    tables = report.get("tables", {}) if isinstance(report, dict) else None
    if not isinstance(derive, dict) or not isinstance(tables, dict):
        return
    costs = [
        k for k, v in derive.items() if isinstance(v, dict) and "cost_of" in v and "." not in k
    ]
    if costs and not any(
        isinstance(one, dict) and "resource_use" in one for one in tables.values()
    ):
        table = {"label": "Resource use and its cost", "resource_use": costs}
        content["report"] = report | {"tables": {"resource_use": table} | tables}


def expand_economics(content: Content, copy_origins: CopyOrigins, problems: list[Problem]) -> None:
    """Add an analysis for each evaluation. Mistakes of form are left for the plan to report."""
    try:
        economics = Economics.model_validate(content.get("economics"))
    except ValidationError:
        return
    if not isinstance(analyses := content.setdefault("analyses", {}), dict):
        return
    given = economics.dump()
    shared = {"method": "cost_effectiveness"} | {k: given[k] for k in _INHERITED if k in given}
    for name, evaluation in economics.evaluations.items():
        place, models = ("economics", "evaluations", name), {}
        if name in analyses:
            problems.append(Problem(place, f'an analysis is also named "{name}". Rename one.'))
            continue
        for key, part, model in _models(shared, evaluation):
            if key in models:
                problems.append(Problem((*place, *part), f'two models would be named "{key}".'))
            if (among := evaluation.complete_cases_among) and _is_complete_cases(model):
                model = {"population": among} | model
            effect = model.get("effect", evaluation.effect)
            models[key] = _with_utilities(model, effect, content.get("derive"))
            for source in ((*place, *part), place, ("economics",)):
                copy_origins(source, ("analyses", name, "models", key))
        kept = ("label", "role", "reading", "population", "only_if")
        analyses[name] = {key: value for key, value in evaluation.dump().items() if key in kept} | {
            "outcome": {"cost": evaluation.cost, "effect": evaluation.effect},
            "main": BASE_CASE,
            "models": models,
        }
        copy_origins(place, ("analyses", name))
        for holder in (("analyses",), ("analyses", name, "models")):
            copy_origins((*place, "cost"), holder)
    _add_resource_use(content)
    content["economics"] = {k: v for k, v in content["economics"].items() if k != "evaluations"}
