"""Expressions in English. Brackets keep the grouping wherever words alone could lose it."""

import ast
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from prespec.plan.expressions.syntax import SUMMARY_FUNCTIONS, Condition, Expression, is_question
from prespec.report.formats import listed, opening

_ARITHMETIC: dict[type, tuple[str, int]] = {
    ast.Add: ("plus", 1),
    ast.Sub: ("minus", 1),
    ast.Mult: ("times", 2),
    ast.Div: ("divided by", 2),
    ast.Mod: ("modulo", 3),
    ast.Pow: ("to the power", 4),
}
_COMPARED: dict[type, tuple[str, str]] = {
    ast.Eq: ("", ""),
    ast.NotEq: ("other than ", "other than "),
    ast.Lt: ("less than ", "before "),
    ast.LtE: ("at most ", "at or before "),
    ast.Gt: ("greater than ", "after "),
    ast.GtE: ("at least ", "at or after "),
}
"""Of numbers, and of times."""
_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}
FUNCTIONS = {
    "abs": "the absolute value of {0}",
    "sqrt": "the square root of {0}",
    "cbrt": "the cube root of {0}",
    "exp": "the exponential of {0}",
    "log": "the natural logarithm of {0}",
    "log10": "the logarithm to base 10 of {0}",
    "logit": "the logit of {0}",
    "floor": "{0} rounded down",
    "ceiling": "{0} rounded up",
    "round": "{0} rounded to a whole number",
    "missing": "{0} is missing",
    "known": "{0} is known",
    "is_true": "it is known that {0}",
    "between": "{0} {verb} from {1} to {2} inclusive",
    "date": "the date of {0}",
    "min": "the {least} of {all}",
    "max": "the {greatest} of {all}",
    "first_known": "the first that is known of {all}",
    "min_known": "the {least} known value of {all}",
    "max_known": "the {greatest} known value of {all}",
    "sum_known": "the sum of the known values of {all}",
    "mean_known": "the mean of the known values of {all}",
    "count_known": "the number of known values among {all}",
    "days": "the days from {0} to {1}",
    "hours": "the hours from {0} to {1}",
    "minutes": "the minutes from {0} to {1}",
    "calendar_days": "the calendar days from {0} to {1}",
    "add_days": "{1} day{s} {after} {0}",
    "add_hours": "{1} hour{s} {after} {0}",
    "mean": "the mean of {0}",
    "sd": "the standard deviation of {0}",
    "median": "the median of {0}",
    "count": "the number of known values of {0}",
    "proportion": "the proportion of {0}",
    "distinct": "the number of different values of {0}",
    "skewness": "the skewness of {0}",
    "kurtosis": "the excess kurtosis of {0}",
    "shapiro_p": "the Shapiro-Wilk P value of {0}",
    "dispersion": "the variance over the mean of {0}",
    "icc": "the intracluster correlation of {0}",
    "smallest_expected_count": "the smallest expected count in the table of arm by {0}",
    "significant": "the model {0} is significant",
    "p_value": "the P value of the model {0}",
}
_GIVES_A_TIME = "date", "add_days", "add_hours"
_PICKS = "min", "max", "min_known", "max_known", "first_known"
_OF_A_MODEL = "outcome", "residuals"
_LONG = 220
"""The characters beyond which an expression's parts are listed, where there is a list."""


class Part(NamedTuple):
    """A line of a list that goes under a definition."""

    name: str
    text: str


def number(value: object) -> str:
    """A number as the plan wrote it, or text in quotes."""
    if value is None:
        return "missing"
    if not isinstance(value, int | float):
        return f"'{value}'"
    return re.sub(r"^-", "−", f"{value:.15g}")


def numbers(values: Sequence[object], word: str = "and") -> str:
    return listed(list(map(number, values)), word)


def arguments(given: Mapping[str, object]) -> str:
    """What a user's own function is given."""
    told = (f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in given.items())
    return f"It is given {listed(list(told))}." if given else ""


@dataclass(frozen=True)
class English:
    """Columns are in double quotes, and text values in single ones."""

    label: Callable[[str], str]
    is_time: Callable[[str], bool] = lambda _: False
    level: Callable[[str, str], str | None] = lambda *_: None
    """What a column's code stands for."""
    parts: list[Part] | None = None
    """If given, the parts of a long expression are added to it, and cited by their letters."""

    def column(self, name: str) -> str:
        return f"“{self.label(name)}”"

    def columns(self, names: Sequence[str], word: str = "and") -> str:
        return listed(list(map(self.column, names)), word)

    def value(self, expression: Expression) -> str:
        return self._reader(expression).whole_value(expression.tree)

    def term(self, expression: Expression) -> str:
        """A value that more words follow, in brackets unless it is simple."""
        return self._reader(expression).part(expression.tree)

    def terms(self, expressions: Sequence[Expression], word: str = "and") -> str:
        """A numbered run of columns is given by its ends."""
        told = list(map(self.term, expressions))
        split = [re.fullmatch(r"(.*?)(\d+)(\D*)", text) for text in told]
        if len(told) > 3 and word == "and" and (first := split[0]):
            run = [(first[1], int(first[2]) + at, first[3]) for at in range(len(told))]
            if run == [one and (one[1], int(one[2]), one[3]) for one in split]:
                return f"{told[0]} to {told[-1]}"
        return listed(told, word)

    def condition(self, expression: Expression) -> str:
        return self._reader(expression).whole_condition(expression.tree)

    def clause(self, expression: Expression) -> str:
        """A condition that more words govern, in brackets if it has an "and" or an "or"."""
        words = self.condition(expression)
        return words if _is_closed(expression.tree) else f"({words})"

    def only(self, start: str, condition: Expression | None) -> str:
        """A sentence that ends with the condition; none, if nothing can fail it."""
        words = self.condition(condition) if condition else "true"
        return "" if words == "true" else f"{start} only if {words}."

    def _reader(self, expression: Expression) -> "_Reader":
        return _Reader(self, _OF_A_MODEL if isinstance(expression, Condition) else ())


@dataclass(frozen=True)
class _Reader:
    english: English
    special: Sequence[str]
    """Names that stand for no column."""

    def whole_value(self, node: ast.expr) -> str:
        return "whether " * _asks(node) + self._whole(node)

    def whole_condition(self, node: ast.expr) -> str:
        return self._whole(node) if _asks(node) else self.holds(node)

    def _whole(self, node: ast.expr) -> str:
        words = self._words(node)
        if self.english.parts is None or len(words) <= _LONG:
            return words
        if isinstance(node, ast.BoolOp):
            letters = self._list([partial(self.whole_condition, one) for one in node.values])
            if isinstance(node.op, ast.Or):
                return f"at least one of {letters} holds"
            return f"{'all of' if node.values[2:] else 'both'} {letters} hold"
        if isinstance(node, ast.IfExp):
            branches = []
            while isinstance(node, ast.IfExp):
                branches.append(partial(self._branch, node.test, node.body))
                node = node.orelse
            letters = self._list([*branches, partial(self._branch, None, node)])
            return f"the first of {letters} that applies (missing, if that cannot be told)"
        if len(added := _added(node)) > 1:
            return f"the sum of {self._list([partial(self.whole_value, one) for one in added])}"
        if isinstance(node, ast.Call) and _called(node) == "first_known":
            letters = self._list([partial(self.whole_value, one) for one in node.args])
            return FUNCTIONS["first_known"].format(all=letters)
        if isinstance(node, ast.Call) and _called(node) == "is_true":
            inner = self._whole(node.args[0]) if isinstance(node.args[0], ast.BoolOp) else None
            return f"it is known that {inner}" if inner else words
        return words

    def _branch(self, test: ast.expr | None, value: ast.expr) -> str:
        when = f"if {self.whole_condition(test)}" if test else "otherwise"
        return f"{when}: {self.whole_value(value)}"

    def _list(self, lines: Sequence[Callable[[], str]]) -> str:
        """The letters are given out first, since a line may add a list of its own."""
        parts = self.english.parts
        assert parts is not None
        start = len(parts)
        parts += [Part(f"({_letter(start + at)})", "") for at in range(len(lines))]
        for at, line in enumerate(lines, start):
            parts[at] = parts[at]._replace(text=f"{opening(line())}.")
        word = "and" if len(lines) == 2 else "to"
        return f"{parts[start].name} {word} {parts[start + len(lines) - 1].name}"

    def holds(self, node: ast.expr) -> str:
        if isinstance(node, ast.Constant) and node.value in (0, 1):
            return "true" if node.value else "false"
        return self._words(node) if _asks(node) else self._stated(node, "is")

    def part(self, node: ast.expr) -> str:
        """A value inside another."""
        if _asks(node):
            return f"(whether {self._words(node)})"
        return self._words(node) if _is_simple(node) else f"({self._words(node)})"

    def _clause(self, node: ast.expr) -> str:
        """A condition inside another."""
        return self.holds(node) if _is_closed(node) else f"({self.holds(node)})"

    def _side(self, node: ast.expr) -> str:
        """A value that is compared. It needs brackets only if it has an "and" or an "if"."""
        lists = isinstance(node, ast.Call) and "{all}" in FUNCTIONS[_called(node)]
        narrowed = isinstance(node, ast.Call) and _called(node) in SUMMARY_FUNCTIONS
        narrowed = narrowed and (len(node.args) > 1 or _asks(node.args[0]))  # type: ignore[attr-defined]
        if lists or narrowed or isinstance(node, ast.IfExp) or _asks(node):
            return self.part(node)
        return self._words(node)

    def _is_time(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Call) and _called(node) in _PICKS:
            return any(map(self._is_time, node.args))
        named = isinstance(node, ast.Name) and self.english.is_time(node.id)
        return named or _called(node) in _GIVES_A_TIME

    def _words(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return f"the {name}" if name in self.special else self.english.column(name)
            case ast.Constant(value):
                return number(value)
            case ast.UnaryOp(ast.Not(), operand):
                return self._denied(operand)
            case ast.UnaryOp(sign, operand):
                return "−" * isinstance(sign, ast.USub) + self.part(operand)
            case ast.BoolOp(operator, values) if _is_of_names(node):
                names = listed(list(map(self._words, values)))
                if isinstance(operator, ast.Or):
                    return f"at least one of {names} is true"
                return f"{names} are {'all' if values[2:] else 'both'} true"
            case ast.BoolOp(operator, values):
                word = " and " if isinstance(operator, ast.And) else " or "
                return word.join(map(self._clause, values))
            case ast.BinOp(left, operator, right):
                word, rank = _ARITHMETIC[type(operator)]
                run = isinstance(left, ast.BinOp) and _ARITHMETIC[type(left.op)][1] == rank < 3
                return f"{self._words(left) if run else self.part(left)} {word} {self.part(right)}"
            case ast.IfExp(test, body, otherwise):
                rest = self._words if isinstance(otherwise, ast.IfExp) else self._side
                return f"{self._side(body)} if {self.holds(test)}; otherwise {rest(otherwise)}"
            case ast.Compare():
                return self._stated(node, "is")
        assert isinstance(node, ast.Call)
        return self._call(node)

    def _denied(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name):
            return f"{self._words(node)} is false"
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.Or) and _is_of_names(node):
            names = listed(list(map(self._words, node.values)))
            return f"{names} are {'all' if node.values[2:] else 'both'} false"
        if isinstance(node, ast.Call) and (_called(node) == "is_true" or _is_else_false(node)):
            if _has_one_verb(node.args[0]):
                return self._stated(node.args[0], "is not known to be")
            return f"it is not known that {self._clause(node.args[0])}"
        if isinstance(node, ast.Call) and _called(node) in ("missing", "known", "significant"):
            return " is not ".join(self._words(node).rsplit(" is ", 1))
        return f"it is false that {self._clause(node)}"

    def _stated(self, node: ast.expr, verb: str) -> str:
        """A comparison, or a value that is used as yes or no."""
        if isinstance(node, ast.Call) and _called(node) == "between":
            return FUNCTIONS["between"].format(*map(self._side, node.args), verb=verb)
        if not isinstance(node, ast.Compare):
            return f"{self._side(node)} {verb} true"
        sides, signs = [node.left, *node.comparators], list(map(type, node.ops))
        if len(signs) == 2 and all(sign in _MIRRORED for sign in signs):
            low = self._predicate(sides[1], _MIRRORED[signs[0]], sides[0])
            high = self._predicate(sides[1], signs[1], sides[2])
            return f"{self._side(sides[1])} {verb} {low} and {high}"
        if verb == "is" and signs == [ast.NotEq]:
            return f"{self._side(sides[0])} is not {self._predicate(sides[0], ast.Eq, sides[1])}"
        links = zip(sides, signs, sides[1:], strict=False)
        return " and ".join(
            f"{self._side(a)} {verb} {self._predicate(a, sign, b)}" for a, sign, b in links
        )

    def _predicate(self, left: ast.expr, sign: type, right: ast.expr) -> str:
        if isinstance(right, ast.List | ast.Tuple):
            items = [self._predicate(left, ast.Eq, item) for item in right.elts] or ["nothing"]
            if sign is ast.In:
                return listed(items, "or")
            return f"none of {listed(items)}" if items[1:] else f"other than {items[0]}"
        if sign is ast.Eq and ast.unparse(right) == f"round({ast.unparse(left)})":
            return "a whole number"
        other = self._side(right)
        if isinstance(right, ast.Constant) and sign in (ast.Eq, ast.NotEq):
            if not str(right.value).strip():
                return "missing" if sign is ast.Eq else "known"
            code = other.strip("'").replace("−", "-")
            meaning = isinstance(left, ast.Name) and self.english.level(left.id, code)
            other += f" ('{meaning}')" if meaning and meaning != code else ""
        return _COMPARED[sign][self._is_time(left) or self._is_time(right)] + other

    def _call(self, node: ast.Call) -> str:
        name, first = _called(node), node.args[0]
        if name == "is_true":
            if _has_one_verb(first):
                return self._stated(first, "is known to be")
            return FUNCTIONS[name].format(self._clause(first))
        if name == "between":
            return self._stated(node, "is")
        if name in ("significant", "p_value"):
            return FUNCTIONS[name].format(f"“{ast.unparse(first)}”")
        if name in ("count", "proportion") and _asks(first):
            share = "number" if name == "count" else "proportion"
            words = f"the {share} for whom {self._clause(first)}"
        else:
            words = self._applied(node)
        if name in SUMMARY_FUNCTIONS and node.args[1:]:
            return f"{words}, among those for whom {self.holds(node.args[1])}"
        return words

    def _applied(self, node: ast.Call) -> str:
        name, arguments = _called(node), list(node.args)
        last, after = arguments[-1], "after"
        if name in _GIVES_A_TIME and isinstance(last, ast.UnaryOp) and _is_simple(last):
            arguments[-1], after = last.operand, after if type(last.op) is ast.UAdd else "before"
        parts = list(map(self.part, arguments))
        only = arguments[0]
        if isinstance(only, ast.Call) and _is_of_one(node) and _is_of_one(only):
            parts = [self._words(only)]
        plural = "s" * (parts[-1] != "1")
        if name == "round" and parts[1:]:
            return f"{parts[0]} rounded to {parts[1]} decimal place{plural}"
        least, greatest = ("earliest", "latest") if self._is_time(node) else ("least", "greatest")
        return FUNCTIONS[name].format(
            *parts, all=listed(parts), s=plural, after=after, least=least, greatest=greatest
        )


def _added(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return [*_added(node.left), node.right]
    return [node]


def _letter(at: int) -> str:
    return chr(ord("a") + at % 26) * (1 + at // 26)


def _called(node: ast.expr) -> str:
    return ast.unparse(node.func) if isinstance(node, ast.Call) else ""


def _asks(node: ast.expr) -> bool:
    return is_question(node) or _called(node) == "significant"


def _is_of_one(node: ast.Call) -> bool:
    """Whether it reads "the ... of x", so that another such can follow with no brackets."""
    words = FUNCTIONS[_called(node)]
    return len(node.args) == 1 and words.endswith(" of {0}") and not _asks(node.args[0])


def _is_simple(node: ast.expr) -> bool:
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.operand, ast.Constant) and not isinstance(node.op, ast.Not)
    if isinstance(node, ast.Call) and _called(node) == "date":
        return isinstance(node.args[0], ast.Name)
    return isinstance(node, ast.Name | ast.Constant)


def _is_else_false(node: ast.Call) -> bool:
    """As a condition, first_known(x, 0) is is_true(x)."""
    rest = [getattr(one, "value", None) for one in node.args[1:]]
    return _called(node) == "first_known" and rest == [0]


def _is_of_names(node: ast.BoolOp) -> bool:
    return all(isinstance(value, ast.Name) for value in node.values)


def _has_one_verb(node: ast.expr) -> bool:
    """Whether it says one thing of one subject, so that "is known to be" can be its verb."""
    if isinstance(node, ast.Compare):
        return len(node.ops) == 1
    return isinstance(node, ast.Name) or _called(node) == "between"


def _is_closed(node: ast.expr) -> bool:
    """Whether an "and" or an "or" can follow a condition and not seem to be part of it."""
    if isinstance(node, ast.Compare):
        items = getattr(node.comparators[0], "elts", [])
        return len(node.ops) == 1 and len(items) < 2
    if isinstance(node, ast.Call) and _called(node) == "is_true":
        return _has_one_verb(node.args[0]) and _is_closed(node.args[0])
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        inner = node.operand
        plain = isinstance(inner, ast.Name) or _called(inner) in ("missing", "known", "significant")
        return plain or (_called(inner) == "is_true" and _is_closed(inner))
    return not isinstance(node, ast.BoolOp)
