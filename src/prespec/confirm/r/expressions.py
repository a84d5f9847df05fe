"""The plan's expressions as R. Both treat a missing value alike, so most need only new spelling."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from prespec.confirm.r.data import Exported
from prespec.confirm.r.text import NotCoveredError, number, string, vector
from prespec.plan.expressions.syntax import (
    RESULT_FUNCTIONS,
    SUMMARY_FUNCTIONS,
    Expression,
    is_question,
)
from prespec.storage.datasets import Kind, as_numbers, as_text, kind_of
from prespec.storage.layout import PATIENTS

# How tightly R binds each form.
_OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
_SIGNS: dict[type[ast.AST], tuple[str, int]] = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Pow: ("^", _POWER),
    ast.Eq: ("==", _COMPARE),
    ast.NotEq: ("!=", _COMPARE),
    ast.Lt: ("<", _COMPARE),
    ast.LtE: ("<=", _COMPARE),
    ast.Gt: (">", _COMPARE),
    ast.GtE: (">=", _COMPARE),
}
_OF_NUMBERS = {
    **{name: f"{name}({{}})" for name in ("abs", "cbrt", "is_true", "sum_known", "mean_known")},
    **{name: f"finite({name}({{}}))" for name in ("sqrt", "exp", "log", "log10")},
    **{name: f"{name}(settled({{}}))" for name in ("floor", "ceiling")},
    "logit": "finite(qlogis({}))",
    "round": "rounded({})",
}
_OF_ONE_KIND = {
    "min": "pmin({})",
    "max": "pmax({})",
    "min_known": "pmin({}, na.rm = TRUE)",
    "max_known": "pmax({}, na.rm = TRUE)",
    "first_known": "first_known({})",
    "between": "between({})",
}
_DURATIONS = ("days", "hours", "minutes", "calendar_days")


@dataclass(frozen=True)
class Code:
    text: str
    kind: Kind = "number"
    binds: int = _ATOM

    @property
    def is_logical(self) -> bool:
        return self.binds <= _COMPARE

    def inside(self, binds: int) -> str:
        return self.text if self.binds >= binds else f"({self.text})"


def _joined(parts: Sequence[Code], sign: str, binds: int) -> Code:
    if len(parts) == 1:
        return parts[0]
    return Code(f" {sign} ".join(part.inside(binds) for part in parts), binds=binds)


def _listed(parts: Sequence[Code]) -> str:
    return ", ".join(part.text for part in parts)


def _negated(code: Code) -> Code:
    return Code(f"!{code.inside(_ATOM)}", binds=_NOT)


class Translator:
    """For one expression on one table."""

    def __init__(self, expression: Expression, data: Exported, table: str = PATIENTS) -> None:
        self.tree, self.data, self.table = expression.tree, data, table
        self.rows = data.tables.view(table, expression.names)
        columns = (self.rows.frame[name] for name in expression.names if name in self.rows.frame)
        zones = {str(one.dt.tz or "UTC") for one in columns if kind_of(one) == "time"}
        if len(zones) > 1:
            raise NotCoveredError(f"{expression} mixes times of different zones")
        self.zone = zones.pop() if zones else "UTC"

    def __str__(self) -> str:
        return self.code(self.tree).text

    def code(self, node: ast.expr) -> Code:
        match node:
            case ast.Name(name):
                return self.column(name)
            case ast.Constant(str(text)):
                return Code(string(text), "text")
            case ast.Constant(value):
                return Code(number(value) if isinstance(value, int | float) else "NA")
            case ast.BinOp(left, sign, right):
                return self._arithmetic(self.of(left, "number"), sign, self.of(right, "number"))
            case ast.UnaryOp(ast.Not(), operand):
                return _negated(self.of(operand, "number"))
            case ast.UnaryOp(sign, operand):
                inner = self.of(operand, "number")
                minus = Code(f"-{inner.inside(_POWER)}", binds=_SIGN)
                return minus if isinstance(sign, ast.USub) else inner
            case ast.BoolOp(word, operands):
                parts = [self.of(operand, "number") for operand in operands]
                both = isinstance(word, ast.And)
                return _joined(parts, "&", _AND) if both else _joined(parts, "|", _OR)
            case ast.IfExp(test, body, otherwise):
                parts = self._alike([body, otherwise])
                chosen = f"ifelse({self.of(test, 'number').text}, {_listed(parts)})"
                if parts[0].kind == "time":
                    chosen = f".POSIXct({chosen}, {string(self.zone)})"
                return Code(chosen, parts[0].kind)
            case ast.Compare(
                left, [ast.In() | ast.NotIn() as word], [ast.List(items) | ast.Tuple(items)]
            ):
                matches = [self._compare(left, ast.Eq(), item) for item in items]
                found = _joined(matches or [Code("FALSE")], "|", _OR)
                return found if isinstance(word, ast.In) else _negated(found)
            case ast.Compare(left, signs, others):
                links = zip(pairwise([left, *others]), signs, strict=True)
                return _joined([self._compare(a, sign, b) for (a, b), sign in links], "&", _AND)
            case ast.Call(ast.Name(name), arguments):
                return self.call(name, arguments)
        raise NotCoveredError(f"{ast.unparse(node)} has no form in R")

    def column(self, name: str) -> Code:
        return Code(self.data.column(name, self.table), kind_of(self.rows.column(name)))

    def of(self, node: ast.expr, kind: Kind) -> Code:
        code = self.code(node)
        if code.kind == kind:
            plain = kind != "text" or not isinstance(node, ast.Name)
            return code if plain else Code(f"as.character({code.text})", kind)
        if kind == "time" and isinstance(node, ast.Constant) and isinstance(node.value, str):
            written = string(node.value.replace("T", " "))
            return Code(f"as.POSIXct({written}, tz = {string(self.zone)})", kind)
        return Code(f"as_number({code.text})") if kind == "number" else Code(code.text, kind)

    def _alike(self, nodes: Sequence[ast.expr], *, ordered: bool = False) -> list[Code]:
        """Text that stands beside a number or a time, or that is ranked, spells one."""
        kinds = {self.code(node).kind for node in nodes if not self._is_empty(node)}
        numeric = "number" in kinds or ordered or not kinds
        shared: Kind = "time" if "time" in kinds else "number" if numeric else "text"
        return [self.of(node, shared) for node in nodes]

    def _is_empty(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Name) and node.id in self.rows.frame:
            return bool(self.rows.frame[node.id].isna().all())
        return isinstance(node, ast.Constant) and node.value is None

    @staticmethod
    def _arithmetic(left: Code, operator: ast.operator, right: Code) -> Code:
        if isinstance(operator, ast.Mod):
            return Code(f"remainder({left.text}, {right.text})")
        sign, binds = _SIGNS[type(operator)]
        if sign == "^":  # in R, NA^0 and 1^NA are 1
            return Code(f"power({left.text}, {right.text})")
        text = f"{left.inside(binds)} {sign} {right.inside(binds + 1)}"
        safe = sign != "/" or right.text.strip("0.").replace(".", "").isdecimal()
        return Code(text, binds=binds) if safe else Code(f"finite({text})")

    def _compare(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Code:
        sign, equality = _SIGNS[type(operator)][0], isinstance(operator, ast.Eq | ast.NotEq)
        sides = [left, right]
        for at, (column, value) in enumerate(((right, left), (left, right))):
            if not isinstance(value, ast.Constant):
                continue
            found = None
            if equality and not str(value.value).strip():
                found = Code(f"is.na({self.code(column).text})")
            elif isinstance(column, ast.Name) and column.id in self.rows.frame:
                stored = self._stored(column.id, value.value, equality=equality)
                if len(stored) > 1:
                    own = self.code(column).text
                    found = Code(f"is_in(as_text({own}), {vector(map(as_text, stored))})")
                sides[at] = ast.Constant(stored[0])
            if found:
                return found if sign == "==" else _negated(found)
        parts = self._alike(sides, ordered=not equality)
        if parts[0].kind == "text" and any(isinstance(side, ast.Constant) for side in sides):
            parts = list(map(self.code, sides))  # a factor compares with text as it is
        return Code(f" {sign} ".join(part.inside(_SUM) for part in parts), binds=_COMPARE)

    def _stored(self, column: str, written: object, *, equality: bool) -> list[str | float]:
        """What a constant stands for in a column: a label stands for its codes."""
        values, labels, text = (
            self.rows.column(column),
            self.rows.info(column).levels,
            as_text(written),
        )
        same: list[str | float] = [written if isinstance(written, int | float) else text]
        codes = [code for code, label in labels.items() if label == text and text not in labels]
        if kind_of(values) == "number" and isinstance(written, str):
            short = [
                c for c, label in labels.items() if label in ("Yes", "No") and label[0] == text
            ]
            return [*map(float, codes or short)] or same
        if kind_of(values) != "text" or not equality:
            return same
        numbers = None if isinstance(written, str) else as_numbers(values)
        if numbers is not None and numbers.abs().max() < 1e15 and (numbers == written).any():
            return same
        present = text in values.astype("category").cat.categories
        return [*codes] if len(codes) > present else [text]

    def call(self, name: str, arguments: Sequence[ast.expr]) -> Code:
        if name in _OF_NUMBERS:
            return Code(
                _OF_NUMBERS[name].format(_listed([self.of(a, "number") for a in arguments]))
            )
        if name in _OF_ONE_KIND:
            parts = self._alike(arguments, ordered=name != "first_known")
            kind: Kind = "number" if name == "between" else parts[0].kind
            return Code(_OF_ONE_KIND[name].format(_listed(parts)), kind)
        if name in ("missing", "known"):
            blank = Code(f"is.na({self.code(arguments[0]).text})")
            return blank if name == "missing" else _negated(blank)
        if name == "count_known":
            return Code(f"count_known({_listed(list(map(self.code, arguments)))})")
        if name in _DURATIONS:
            return Code(f"{name}({_listed([self.of(one, 'time') for one in arguments])})")
        if name in ("date", "add_days", "add_hours"):
            parts = [self.of(arguments[0], "time"), *(self.of(a, "number") for a in arguments[1:])]
            return Code(f"{'midnight' if name == 'date' else name}({_listed(parts)})", "time")
        raise NotCoveredError(f"{name}() has no form in R")


class ConditionTranslator(Translator):
    """For a condition on a whole analysis. `special` gives the words that are not the patients'."""

    def __init__(
        self,
        expression: Expression,
        data: Exported,
        special: Callable[[str], Code | None],
        result: Callable[[str], str],
    ) -> None:
        super().__init__(expression, data)
        self.special, self.result = special, result

    def column(self, name: str) -> Code:
        return self.special(name) or super().column(name)

    def call(self, name: str, arguments: Sequence[ast.expr]) -> Code:
        if name in RESULT_FUNCTIONS:
            return Code(f"{name}({self.result(ast.unparse(arguments[0]))})")
        if name not in SUMMARY_FUNCTIONS:
            return super().call(name, arguments)
        parts = list(map(self.code, arguments))
        if by := {"icc": "site", "smallest_expected_count": "arm"}.get(name):
            return Code(f"{name}({_listed([parts[0], Code(by), *parts[1:]])})")
        if name == "count":
            name = "sum" if is_question(arguments[0]) else "length"
        return Code(f"{'mean' if name == 'proportion' else name}(known({_listed(parts)}))")
