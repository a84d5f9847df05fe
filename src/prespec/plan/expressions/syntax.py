"""Parsing an expression into a tree of the few forms that the language allows."""

import ast
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from prespec.messages.errors import suggest

MAX_LENGTH = 10_000
MAX_DEPTH = 200
MANY = 1000

Arity = tuple[int, int]

ROW_FUNCTIONS: Mapping[str, Arity] = {
    **dict.fromkeys(["abs", "sqrt", "cbrt", "exp", "log", "log10", "logit"], (1, 1)),
    **dict.fromkeys(["floor", "ceiling", "missing", "known", "is_true", "date"], (1, 1)),
    **dict.fromkeys(["min", "max", "first_known", "min_known", "max_known"], (2, MANY)),
    **dict.fromkeys(["sum_known", "mean_known", "count_known"], (1, MANY)),
    **dict.fromkeys(["days", "hours", "minutes", "calendar_days"], (2, 2)),
    **dict.fromkeys(["add_days", "add_hours"], (2, 2)),
    "round": (1, 2),
    "between": (3, 3),
}
SUMMARY_FUNCTIONS: Mapping[str, Arity] = {
    **dict.fromkeys(["mean", "sd", "median", "count", "proportion", "distinct"], (1, 2)),
    **dict.fromkeys(["skewness", "kurtosis", "shapiro_p", "dispersion", "icc"], (1, 2)),
    "smallest_expected_count": (1, 2),
}
RESULT_FUNCTIONS: Mapping[str, Arity] = dict.fromkeys(["significant", "p_value"], (1, 1))

_WORDS = {"and", "or", "not", "in", "if", "else"}
_CONSTANTS = {"TRUE": "1", "true": "1", "True": "1", "FALSE": "0", "false": "0", "False": "0"}
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|`(?P<quoted>[^`]+)`"""
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[^\W\d][\w.]*)"
    r"|(?P<operator>\*\*|[<>=!]=|[-+*/^%<>(),\[\]])|(?P<space>\s+)|(?P<other>.)"
)
_INSTEAD = {"=": "==", "&": "and", "|": "or", "!": "not"}
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod)


def _as_python(text: str, names: list[str]) -> Iterator[str]:
    """Names become placeholders, so that `BL.PD`, `class` and `µ` are all just columns."""
    for token in _TOKEN.finditer(text):
        kind, word = token.lastgroup, token.group(token.lastgroup or 0)
        if kind == "other":
            if word in "\"'`":
                raise ValueError(f"the quote {word} is never closed")
            instead = f"; write {_INSTEAD[word]}" if word in _INSTEAD else ""
            raise ValueError(f'"{word}" has no meaning in an expression{instead}')
        if kind == "text":
            yield repr(word[1:-1])
        elif kind == "number":
            yield repr(min(float(word), 1e308))
        elif kind == "operator":
            yield "**" if word == "^" else word
        elif kind == "name" and (word in _WORDS or word in _CONSTANTS or word == "NA"):
            yield "None" if word == "NA" else _CONSTANTS.get(word, word)
        elif kind != "space":
            names.append(word)
            yield f"_{len(names) - 1}"


def _operands(node: ast.expr, functions: Mapping[str, Arity]) -> list[ast.expr]:
    """The parts of an allowed form; any other form is refused."""
    match node:
        case ast.Name() | ast.Constant():
            return []
        case ast.BinOp(left, operator, right) if isinstance(operator, _OPERATORS):
            return [left, right]
        case ast.UnaryOp(_, operand):
            return [operand]
        case ast.BoolOp(_, values):
            return values
        case ast.IfExp(test, body, otherwise):
            return [test, body, otherwise]
        case ast.Compare(left, [ast.In() | ast.NotIn()], [ast.List(items) | ast.Tuple(items)]):
            return [left, *items]
        case ast.Compare(left, operators, others):
            if any(isinstance(operator, ast.In | ast.NotIn) for operator in operators):
                raise ValueError('"in" takes a list, such as x in [1, 2]')
            return [left, *others]
        case ast.Call(ast.Name(name), arguments, []):
            if name not in functions:
                raise ValueError(f'there is no function "{name}" here.{suggest(name, functions)}')
            fewest, most = functions[name]
            if not fewest <= len(arguments) <= most:
                wanted = {fewest: str(fewest), MANY: f"at least {fewest}"}.get(most)
                raise ValueError(f"{name}() takes {wanted or f'{fewest} or {most}'} argument(s)")
            return arguments
    raise ValueError(
        "only arithmetic, comparisons, and, or, not, if-else and functions are allowed"
    )


@cache
def _parse(text: str, kind: type["Expression"]) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"an expression may have at most {MAX_LENGTH:,} characters")
    too_deep = ValueError(f"an expression may nest at most {MAX_DEPTH} deep; derive it in steps")
    names: list[str] = []
    try:
        tree = ast.parse(" ".join(_as_python(text, names)), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except SyntaxError as error:
        if "too many nested" in error.msg:
            raise too_deep from None
        cause = "a bracket is unmatched" if "'" in error.msg else "a value or operator is missing"
        raise ValueError(f'cannot read "{text}": {cause}') from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names[int(node.id[1:])]
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [part for node in level for part in _operands(node, kind.functions)]
        if not level:
            return tree
    raise too_deep


@cache
def names_in(tree: ast.AST) -> tuple[str, ...]:
    """The columns that a tree reads."""
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    found = (n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and id(n) not in called)
    return tuple(dict.fromkeys(found))


def is_question(node: ast.expr) -> bool:
    """Whether it is written as a yes or no, such as `died == 1`, whatever its columns hold."""
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in ("missing", "known", "is_true", "between")
    negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return negated or isinstance(node, ast.Compare | ast.BoolOp)


def texts_given(node: ast.expr) -> list[str]:
    """The results of an if-else chain as written, which is the order to show them in."""
    if isinstance(node, ast.IfExp):
        return texts_given(node.body) + texts_given(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


class Expression(str):
    """Text that is known to parse. It gives a value for each row of a table."""

    __slots__ = ()
    functions: ClassVar[Mapping[str, Arity]] = ROW_FUNCTIONS

    def __new__(cls, text: str) -> Self:
        _parse(str(text), cls)
        return super().__new__(cls, text)

    @property
    def tree(self) -> ast.expr:
        return _parse(str(self), type(self))

    @property
    def names(self) -> list[str]:
        return list(names_in(self.tree))

    def calls(self, functions: Collection[str]) -> list[ast.Call]:
        found = (node for node in ast.walk(self.tree) if isinstance(node, ast.Call))
        return [call for call in found if ast.unparse(call.func) in functions]

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        def validate(value: object) -> Expression:
            if not isinstance(value, str | int | float):
                raise ValueError("expected an expression, such as age >= 65")
            return cls(str(value))

        written = core_schema.union_schema([core_schema.str_schema(), core_schema.float_schema()])
        return core_schema.no_info_plain_validator_function(
            validate,
            json_schema_input_schema=written,
            serialization=core_schema.plain_serializer_function_ser_schema(str),
        )


class Observed(Expression):
    """One that is judged on the data as they were observed, whatever was imputed."""

    __slots__ = ()


class Condition(Observed):
    """An expression about a whole analysis, such as `abs(skewness(outcome)) < 1`."""

    __slots__ = ()
    functions: ClassVar[Mapping[str, Arity]] = {
        **ROW_FUNCTIONS,
        **SUMMARY_FUNCTIONS,
        **RESULT_FUNCTIONS,
    }

    @property
    def results(self) -> list[str]:
        """The models, as `model` or `analysis.model`, whose results it reads."""
        return [ast.unparse(call.args[0]) for call in self.calls(RESULT_FUNCTIONS)]
