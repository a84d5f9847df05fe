"""The kinds, levels and labels of the columns that each verb of `derive` makes."""

import ast
from collections.abc import Callable

from prespec.derive.clinical.mental_status import STATES
from prespec.derive.titration import RULES
from prespec.plan.derivations import (
    clinical,
    columns,
    economics,
    episodes,
    gaps,
    infusions,
    landmarks,
    severity,
    summaries,
)
from prespec.plan.derivations.base import Derivation
from prespec.plan.derivations.published import UNITS
from prespec.plan.expressions.functions import FUNCTIONS
from prespec.plan.expressions.syntax import is_question
from prespec.plan.model import Plan
from prespec.sap.shells.known import NUMBER, TIME, WHOLE, YES_NO, Known, as_spelt
from prespec.storage.datasets import ColumnInfo

Lookup = Callable[[str], Known]
"""A column of the table that an entry reads."""
_ORGANS = "respiratory", "coagulation", "liver", "cardiovascular", "cns", "renal"
_DATED = "date", "add_days", "add_hours"


def result_of(node: ast.expr, column: Lookup) -> Known:
    if is_question(node):
        return YES_NO
    match node:
        case ast.Name(name):
            return column(name)
        case ast.Constant(str() | int() | float() as value):
            return Known.among([value])
        case ast.IfExp(_, body, otherwise):
            return _any_of([body, otherwise], column)
        case ast.Call(ast.Name(name), _) if name in _DATED:
            return TIME
        case ast.Call(ast.Name(name), arguments) if FUNCTIONS[name].takes is None:
            return _any_of(arguments, column)
    return NUMBER


def _any_of(choices: list[ast.expr], column: Lookup) -> Known:
    stated = (one for one in choices if not (isinstance(one, ast.Constant) and one.value is None))
    found = [result_of(one, column) for one in stated] or [Known()]
    values = [one.values or (0.0, 1.0) * (one.kind == "yes_no") for one in found]
    if all(values):
        coded = (
            found[0].info if all(one.info.levels == found[0].info.levels for one in found) else None
        )
        info = coded and ColumnInfo(levels=coded.levels, categorical=coded.categorical)
        return Known.among((value for own in values for value in own), info)
    kinds = {one.kind for one in found if not one.values or one.kind == "category"}
    return Known(kinds.pop()) if len(kinds) == 1 else Known(None if None in kinds else "number")


def _summary(step: summaries.Summary, column: Lookup) -> Known:
    of = result_of(step.of.tree, column)
    if step.statistic in ("look_up", "first", "last"):
        return of
    if step.statistic in ("min", "max"):
        return Known(of.kind, of.values, ColumnInfo(unit=of.info.unit))
    counted = {"count": WHOLE, "distinct": WHOLE, "any": YES_NO, "all": YES_NO}
    return counted.get(step.statistic) or NUMBER.called(unit=of.info.unit)


def _time_to(step: episodes.TimeTo, plan: Plan) -> dict[str, Known]:
    names = ["Censored", step.called, *step.competing]
    levels = {str(code): name for code, name in enumerate(names)}
    days = [f"Censored {when} day {step.horizon:g}" for when in ("before", "at") if step.horizon]
    ends = {"horizon": step.horizon, "cut_off": plan.cut_off, "until": step.until}
    ends["last_seen"] = step.last_seen
    return {
        "": NUMBER.called(unit="days"),
        "event": Known.among(range(len(names)), ColumnInfo(step.called, levels=levels)),
        "status": Known.among([*names[1:], *(days or names[:1])], ColumnInfo("Outcome")),
        "censored_by": Known.among(key for key, stated in ends.items() if stated),
    }


def _bands(step: columns.Bands) -> Known:
    low, high = step.at_most | step.below, step.at_least | step.above
    ordered = [[side[cut] for cut in sorted(side)] for side in (low, high)]
    return Known.among([*ordered[0], step.otherwise, *ordered[1]])


def _of_a_score(step: Derivation) -> dict[str, Known]:
    match step:
        case severity.Sofa():
            parts = {name: NUMBER.called(f"SOFA, {name.replace('cns', 'CNS')}") for name in _ORGANS}
            parts["without_cns"] = NUMBER.called("SOFA without CNS")
            return {"": NUMBER.called("SOFA"), "imputed": YES_NO, **parts}
        case severity.Apache():
            acute = NUMBER.called("APACHE II acute physiology")
            return {"": NUMBER.called("APACHE II"), "physiology": acute, "imputed": YES_NO}
        case severity.Charlson():
            return {"": NUMBER.called("Charlson comorbidity index")}
        case clinical.MentalStatus():
            signs = dict.fromkeys(("delirium", "coma", "hypoactive", "hyperactive"), YES_NO)
            return {"": Known.among(STATES, ColumnInfo("Mental status")), **signs}
        case clinical.Equivalents(equivalents=drug):
            return {"": NUMBER.called(f"{drug.capitalize()} equivalents", UNITS.get(drug.lower()))}
        case clinical.Questionnaire():
            return {"": NUMBER, "answered": WHOLE, "imputed": YES_NO}
        case clinical.Eq5d() | economics.OwnValueSet():
            return {"": NUMBER.called("EQ-5D utility")}
        case economics.Qalys():
            return {"": NUMBER.called("QALYs")}
        case infusions.NorepinephrineEquivalents():
            return {"": NUMBER.called("Norepinephrine equivalent", "mcg/kg/min")}
        case infusions.Titration():
            rules = {"": "Titration protocol broken", **RULES}
            return {rule: YES_NO.called(label) for rule, label in rules.items()}
    return {"": Known()}


def made_by(step: Derivation, plan: Plan, column: Lookup) -> dict[str, Known]:
    """By suffix. Of the user's own function, or of a verb not listed here, nothing is known."""
    match step:
        case columns.Formula(expr=value) | gaps.Fill(fill=value):
            flag = {"imputed": YES_NO} if step.adds_suffixes else {}
            return {"": result_of(value.tree, column), **flag}
        case summaries.Previous(previous=value) | summaries.Next(next=value):
            return {"": result_of(value.tree, column)}
        case summaries.Nearest(nearest=value):
            return {"": result_of(value.tree, column), "at": TIME}
        case gaps.Impute(impute=name):
            return {"": column(name), "imputed": YES_NO}
        case columns.Recode(map=new):
            return {"": Known.among(one for one in new.values() if one is not None)}
        case columns.Cases(cases=cases, otherwise=otherwise):
            return {"": Known.among(as_spelt([*cases, *filter(None, [otherwise])]))}
        case columns.Bands():
            return {"": _bands(step)}
        case summaries.Summary():
            return {"": _summary(step, column)}
        case episodes.TimeTo():
            return _time_to(step, plan)
        case episodes.TimeIn(measured_in=unit):
            return {"": NUMBER.called(unit=unit)}
        case episodes.FreeDays():
            return {"": NUMBER.called(unit="days")}
        case economics.ImputeSurvival():
            return {"": NUMBER.called(unit="days"), "event": YES_NO}
        case economics.CostOf():
            return {"": NUMBER.called(unit=plan.economics.currency if plan.economics else None)}
        case landmarks.Occurred() | clinical.Impairment():
            return {"": YES_NO}
        case landmarks.Rank() | episodes.WorstRank():
            return {"": NUMBER}
    return _of_a_score(step)
