"""What a column must hold, told from the way in which the plan uses it."""

import ast
from collections.abc import Iterator
from typing import Literal

from prespec.plan.base import sections_in
from prespec.plan.derivations.base import target_of
from prespec.plan.expressions.functions import FUNCTIONS
from prespec.plan.expressions.syntax import Condition, Expression
from prespec.plan.methods import Values
from prespec.plan.model import Plan
from prespec.plan.names import texts_in
from prespec.plan.report.tables import ColumnLine

Kind = Literal["number", "whole", "yes_no", "category", "time"]
Use = tuple[str, Kind]

_CONDITIONS = {"where", "among", "count", "any", "all", "had", "ongoing", "expect", "stages"}
"""The keys that always hold a condition."""
_QUANTITIES = {"bands", "over_time", "rate", "per", "sum", "median", "sd", "worst_rank"}
_QUANTITIES |= {"impairment", "questionnaire", "qalys", "doses", "dose", "cost_of", "titration"}
_QUANTITIES |= {"against", "norepinephrine_equivalents", "weight"}
_COPYING = "expr", "impute", "fill", "look_up", "first", "last", "nearest"
"""The verbs whose result, if they are given a lone column, is of that column's kind."""
_NEEDS: dict[Values, Kind] = {"binary": "yes_no", "counts": "whole"}
_NEEDS |= dict.fromkeys(("times", "positive"), "number")
_STRONGEST: list[Kind] = ["time", "yes_no", "whole", "number", "category"]
"""A yes or no can be added up, and a number's code can be compared with a label."""


def _in_tree(node: ast.expr, wanted: Kind | None) -> Iterator[Use]:
    parts: list[tuple[ast.expr, Kind | None]] = []
    match node:
        case ast.Name(name) if wanted:
            yield name, wanted
        case ast.BoolOp(_, operands):
            parts = [(one, "yes_no") for one in operands]
        case ast.UnaryOp(sign, operand):
            parts = [(operand, "yes_no" if isinstance(sign, ast.Not) else "number")]
        case ast.BinOp(left, _, right):
            parts = [(left, "number"), (right, "number")]
        case ast.IfExp(test, body, otherwise):
            parts = [(test, "yes_no"), (body, wanted), (otherwise, wanted)]
        case ast.Compare(left, signs, others):
            kind = _compared(signs, [left, *others])
            parts = [(one, kind) for one in (left, *others)]
        case ast.Call(ast.Name("is_true"), [condition]):
            parts = [(condition, "yes_no")]
        case ast.Call(ast.Name(name), arguments) if name in FUNCTIONS:
            takes = FUNCTIONS[name].takes or [None]
            kinds = [takes[min(at, len(takes) - 1)] for at in range(len(arguments))]
            parts = [(a, None if k == "text" else k) for a, k in zip(arguments, kinds, strict=True)]
    for part, kind in parts:
        yield from _in_tree(part, kind)


def _compared(signs: list[ast.cmpop], sides: list[ast.expr]) -> Kind | None:
    """Equality with a number says little, since that may be a code."""
    items = (item for side in sides for item in getattr(side, "elts", [side]))
    constants = [one.value for one in items if isinstance(one, ast.Constant)]
    texts = any(isinstance(one, str) and one.strip() for one in constants)
    if all(isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn) for sign in signs):
        return "category" if texts else None
    return "time" if texts else "number" if constants else None


def _in_expressions(plan: Plan) -> Iterator[Use]:
    for _, section in sections_in(plan):
        for key, value in section:
            wanted: Kind | None = "yes_no" if key in _CONDITIONS else None
            wanted = "number" if key in _QUANTITIES else wanted
            for text in texts_in(value, deep=False):
                if isinstance(text, Expression) and not isinstance(text, Condition):
                    yield from _in_tree(text.tree, wanted)
        if isinstance(section, ColumnLine) and set(section.show or ()) - {"n", "n_percent"}:
            yield section.column, "number"


def _in_models(plan: Plan) -> Iterator[Use]:
    terms = [term for one in plan.covariates.values() for term in one.parsed]
    for analysis in plan.analyses.values():
        for name in analysis.models:
            model = analysis.options_of(name)
            terms += [*model.uses.by, *model.own_terms]
            if model.tipping_point and model.tipping_point.shift != "value":
                yield analysis.outcome.roles["column"], "yes_no"
            for role, column in (analysis.outcome.roles | model.columns).items():
                role = role.rstrip("0123456789")
                if kind := _NEEDS.get(model.needs.get(role, "numbers")):
                    yield column, kind
                elif role in ("time", "exposure", "cost", "effect", "start", "stop", "age"):
                    yield column, "number"
    yield from ((term.column, "number") for term in terms if term.form in ("rcs", "linear"))


def kinds_by_use(plan: Plan) -> dict[str, Kind]:
    """By a column's name, in whichever table."""
    uses = [*_in_expressions(plan), *_in_models(plan)]
    kinds = dict(sorted(uses, key=lambda use: -_STRONGEST.index(use[1])))
    for key, step in reversed(plan.derive.items()):
        copied = next(filter(None, (getattr(step, verb, None) for verb in _COPYING)), None)
        if copied and (kind := kinds.get(target_of(key)[1])):
            kinds.setdefault(copied.strip("` "), kind)
    return kinds
