"""Evaluating an expression on a table.

A missing value makes the result missing, unless the rest decides it: as in R, `missing and false`
is false and `missing or true` is true.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from prespec.messages.errors import PlanError, suggest
from prespec.messages.wording import counted
from prespec.plan.expressions import decimals
from prespec.plan.expressions.functions import FUNCTIONS, are_dates, date_of, in_zone
from prespec.plan.expressions.syntax import Expression, is_question, names_in, texts_given
from prespec.storage.datasets import (
    Dataset,
    Kind,
    any_known,
    as_categories,
    as_numbers,
    as_text,
    kind_of,
    numbers_if_spelt,
)

_OPERATIONS: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Mod: decimals.remainder,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_KIND_NAMES = {"number": "a number", "text": "text", "time": "a date or time"}
_OPPOSITES = {"1": {"no", "n", "false"}, "0": {"yes", "y", "true"}}
_EXACT = 1e15
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")


def evaluate(expression: str, table: Dataset, doubts: list[str] | None = None) -> pd.Series:
    """The expression's value in each row. What deserves a second look is added to `doubts`."""
    tree = (expression if isinstance(expression, Expression) else Expression(expression)).tree
    values = Evaluator(table, doubts).value(tree)
    if doubts is not None and is_question(tree):
        _doubt_blanks(expression, table, values.isna(), doubts, picks=False)
    if kind_of(values) == "text" and not isinstance(values.dtype, pd.CategoricalDtype):
        return as_categories(values, texts_given(tree))
    return values


def holds(
    expression: str | None,
    table: Dataset,
    doubts: list[str] | None = None,
    *,
    every_gap: bool = True,
) -> pd.Series:
    """The rows where a condition is true; missing counts as false, and no condition as true.

    Rows that a blank alone left out are a doubt, unless it was a flag's that had to be set.
    Without `every_gap`, only `x != value` and its like raise one.
    """
    if expression is None:
        return pd.Series(True, index=table.frame.index)
    return decided(expression, table, doubts, every_gap=every_gap) == 1


def decided(
    expression: str, table: Dataset, doubts: list[str] | None, *, every_gap: bool
) -> pd.Series:
    """As `holds`, but 1, 0 or missing."""
    tree = (expression if isinstance(expression, Expression) else Expression(expression)).tree
    values = Evaluator(table, doubts).truth(tree)
    if doubts is not None and (undecided := values.isna()).any():
        literal = _Literal(table, only_flags=every_gap).truth(tree)
        lost = undecided & ((literal != 0) if every_gap else (literal == 1))
        _doubt_blanks(expression, table, lost, doubts, picks=True)
    return values


class Blanks(str):
    """A doubt about rows that blanks decided, with its facts for a stage that words it itself."""

    rows: int
    columns: list[str]


def _doubt_blanks(
    expression: str, table: Dataset, rows: pd.Series, doubts: list[str], *, picks: bool
) -> None:
    """A missing number gives a missing value as a matter of course; blank text may be a no."""
    if not rows.any():
        return
    names = [name for name in Expression(expression).names if name in table.frame]
    texts = [name for name in names if kind_of(table.frame[name]) == "text"]
    gaps = table.frame.loc[rows, names if picks else texts].isna()
    if count := int(gaps.any(axis=1).sum()):
        blank = list(gaps.columns[gaps.any()])
        effect = "leaves out" if picks else "is missing in"
        doubt = f"{expression} {effect} {counted(count, 'row')} with no {' or '.join(blank)}."
        if not set(blank).isdisjoint(texts):
            doubt += " If a blank means no, say so with blank_means or is_true()."
        doubts.append(found := Blanks(doubt))
        found.rows, found.columns = count, blank


# These work on arrays, since each step of pandas has a fixed cost that outweighs a small table's.
def _both(one: pd.Series, other: pd.Series) -> pd.Series:
    a, b = one.to_numpy(), other.to_numpy()
    return pd.Series(np.where((a == 0) | (b == 0), 0.0, a * b), one.index)


def _either(one: pd.Series, other: pd.Series) -> pd.Series:
    a, b = one.to_numpy(), other.to_numpy()
    return pd.Series(np.where((a == 1) | (b == 1), 1.0, 1 - (1 - a) * (1 - b)), one.index)


def _known(*columns: pd.Series) -> Any:
    return reduce(operator.and_, (pd.notna(values.values) for values in columns))


def _where_known(operation: Callable[..., Any], one: pd.Series, other: pd.Series) -> pd.Series:
    plain = kind_of(one) == "number" and operation is not decimals.remainder
    result = operation(one.to_numpy(), other.to_numpy()) if plain else operation(one, other)
    return pd.Series(np.where(_known(one, other), np.asarray(result, float), np.nan), one.index)


def _unless(rows: Any, values: pd.Series) -> pd.Series:
    return values.mask(rows) if rows.any() else values


def _quoted(node: ast.expr) -> str:
    return ast.unparse(node)


class Evaluator:
    """Walks a checked tree over one table."""

    def __init__(self, table: Dataset, doubts: list[str] | None = None) -> None:
        self.table = table
        self.doubts = [] if doubts is None else doubts

    def value(self, node: ast.expr) -> pd.Series:
        match node:
            case ast.Name(name):
                return self.table.column(name)
            case ast.Constant(constant):
                return self.constant(constant)
            case ast.BinOp(left, sign, right):
                return self._arithmetic(node, _OPERATIONS[type(sign)], left, right)
            case ast.UnaryOp(ast.Not(), operand):
                return 1 - self.truth(operand)
            case ast.UnaryOp(sign, operand):
                return self._of_kind(operand, "number") * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BoolOp(word, operands):
                combine = _both if isinstance(word, ast.And) else _either
                return reduce(combine, map(self.truth, operands))
            case ast.IfExp(test, body, otherwise):
                return self._choose(test, body, otherwise)
            case ast.Compare(left, [ast.In() | ast.NotIn() as word], [items]):
                matches = (self._compare(left, ast.Eq(), item) for item in items.elts)  # type: ignore[attr-defined]
                found = reduce(_either, matches, self.constant(0))
                return found if isinstance(word, ast.In) else 1 - found
            case ast.Compare(left, signs, others):
                links = zip(pairwise([left, *others]), signs, strict=True)
                return reduce(_both, (self._compare(a, sign, b) for (a, b), sign in links))
            case ast.Call(ast.Name(name), arguments):
                return self.call(node, name, arguments)
        raise AssertionError(f"the parser let through {_quoted(node)}")

    def constant(self, value: Any) -> pd.Series:
        index, dtype = self.table.frame.index, object if isinstance(value, str) else float
        values = np.array([np.nan if value is None else value], dtype).repeat(len(index))
        return pd.Series(values, index, dtype=dtype)

    def truth(self, node: ast.expr) -> pd.Series:
        """1, 0 or missing. Other numbers are refused: a no coded 2 would count as true."""
        values = self._of_kind(node, "number")
        labels = self.table.info(node.id).levels if isinstance(node, ast.Name) else {}
        for code, opposites in _OPPOSITES.items():
            if labels.get(code, "").casefold() in opposites:
                raise PlanError(
                    f'{_quoted(node)} is used as yes or no, but its {code} means "{labels[code]}". '
                    f'Compare it with a label, as in {_quoted(node)} == "{labels[code]}".'
                )
        numbers = values.to_numpy()
        if len(others := numbers[~np.isnan(numbers) & (numbers != 0) & (numbers != 1)]):
            raise PlanError(
                f"{_quoted(node)} is used as yes or no, but has the value "
                f"{as_text(float(others[0]))}. Compare it, as in {_quoted(node)} == 1."
            )
        return values.copy() if isinstance(node, ast.Name) else values

    def call(self, node: ast.expr, name: str, arguments: Sequence[ast.expr]) -> pd.Series:
        function = FUNCTIONS[name]
        if function.takes is None:
            columns = self._alike(arguments, ordered=function.orders)
            if name == "between":
                self._doubt_edges(operator.ge, arguments[:2], columns[:2])
                self._doubt_edges(operator.le, arguments[::2], columns[::2])
            return function.run(*columns)
        if not function.takes:
            return function.run(*map(self.value, arguments))
        kinds = [*function.takes, *function.takes[-1:] * len(arguments)]
        columns = [self._of_kind(a, kind) for a, kind in zip(arguments, kinds, strict=False)]
        with np.errstate(all="ignore"):
            result = function.run(*_same_zone(columns))
        return self._finite(node, result, columns)

    def _arithmetic(
        self, node: ast.expr, operation: Callable[..., Any], *operands: ast.expr
    ) -> pd.Series:
        left, right = (self._of_kind(operand, "number") for operand in operands)
        with np.errstate(all="ignore"):
            result = _where_known(operation, left, right)
        return self._finite(node, result, [left, right])

    def _finite(self, node: ast.expr, result: pd.Series, inputs: list[pd.Series]) -> pd.Series:
        if kind_of(result) != "number":
            return result
        undefined = ~np.isfinite(result.to_numpy()) & _known(*inputs)
        if not undefined.any():
            return result
        rows = counted(int(undefined.sum()), "row")
        self.doubts.append(f"{_quoted(node)} is undefined in {rows}, and left missing.")
        return result.mask(undefined)

    def _of_kind(self, node: ast.expr, kind: Kind) -> pd.Series:
        values = self.value(node)
        if kind_of(values) == kind:
            return values.astype(float) if kind == "number" and values.dtype != float else values
        if (converted := self._converted(node, values, kind)) is not None:
            return converted
        advice = {
            ("time", "number"): " For a duration, write days(start, end) or hours(start, end).",
            ("text", "number"): f' Compare it with a value, as in {_quoted(node)} == "...", '
            "or give its column type: number.",
        }.get((kind_of(values), kind), "")
        found, wanted = _KIND_NAMES[kind_of(values)], _KIND_NAMES[kind]
        raise PlanError(f"{_quoted(node)} is {found}, where {wanted} is needed.{advice}")

    def _converted(self, node: ast.expr, values: pd.Series, kind: Kind) -> pd.Series | None:
        """Empty columns fit any kind; so do a written date, and numbers kept as text."""
        if not any_known(values):
            dtype = {"number": float, "text": object, "time": "datetime64[ns]"}[kind]
            return pd.Series(None, values.index, dtype=dtype)
        if kind == "time" and isinstance(node, ast.Constant):
            times = pd.to_datetime(values, format="ISO8601", errors="coerce")
            return times if _ISO_TIME.fullmatch(str(node.value)) and times.notna().all() else None
        if kind == "number" and kind_of(values) == "text":
            numbers = as_numbers(values)
            return None if isinstance(node, ast.Constant) and _is_empty(numbers) else numbers
        return None

    def _alike(self, nodes: Sequence[ast.expr], *, ordered: bool = False) -> list[pd.Series]:
        columns = [self.value(node) for node in nodes]
        if ordered and all(kind_of(values) == "text" for values in columns):
            numbers = list(map(numbers_if_spelt, columns))
            columns = numbers if all(kind_of(one) == "number" for one in numbers) else columns
        kinds = {kind_of(values) for values in columns if any_known(values)}
        kinds = kinds or {kind_of(values) for values in columns}
        shared: Kind = "time" if "time" in kinds else "number" if "number" in kinds else "text"
        columns = [
            values if kind_of(values) == shared else self._of_kind(node, shared)
            for node, values in zip(nodes, columns, strict=True)
        ]
        return [c.astype(object) for c in columns] if shared == "text" else _same_zone(columns)

    def _choose(self, test: ast.expr, body: ast.expr, otherwise: ast.expr) -> pd.Series:
        verdict = self.truth(test).to_numpy()
        # Each branch is judged only on its own rows, so `x / y if y > 0 else 0` raises no doubt.
        for branch, rows in ((body, verdict == 1), (otherwise, verdict == 0)):
            if not isinstance(branch, ast.IfExp | ast.Name | ast.Constant) and rows.any():
                read = names_in(branch)
                # The message about an unknown column needs the names of all the others.
                whole = any(name not in self.table.frame for name in read)
                table = self.table if whole else self.table.only(read)
                Evaluator(table.rows(rows), self.doubts).value(branch)
        quiet: list[str] = []
        chosen, other = Evaluator(self.table, quiet)._alike([body, otherwise])
        if isinstance(otherwise, ast.IfExp) or isinstance(body, ast.IfExp):
            self.doubts.extend(doubt for doubt in quiet if "is undefined in" not in doubt)
        return _unless(np.isnan(verdict), chosen.where(verdict == 1, other))

    def _compare(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> pd.Series:
        if any(isinstance(side, ast.Constant) and side.value is None for side in (left, right)):
            raise PlanError("nothing compares with NA. Write missing(x) or known(x).")
        equality = isinstance(sign, ast.Eq | ast.NotEq)
        for column, label in ((left, right), (right, left)):
            if equality and isinstance(label, ast.Constant) and not str(label.value).strip():
                blank = self.value(column).isna().astype(float)
                return blank if isinstance(sign, ast.Eq) else 1 - blank
            if equality and len(codes := self._codes_labelled(column, label)) > 1:
                found = reduce(_either, (self._has_code(column, code) for code in codes))
                return found if isinstance(sign, ast.Eq) else 1 - found
        if isinstance(left, ast.Name) and isinstance(right, ast.Constant):
            right = self._level(left.id, right, equality)
        elif isinstance(right, ast.Name) and isinstance(left, ast.Constant):
            left = self._level(right.id, left, equality)
        one, other = self._alike([left, right], ordered=not equality)
        if kind_of(one) == "text" and not equality:
            raise PlanError(f"{_quoted(left)} is text, which has no order. Use ==, != or in [...].")
        compare = _OPERATIONS[type(sign)]
        self._doubt_edges(compare, [left, right], [one, other])
        return _where_known(compare, one, other)

    def _doubt_edges(
        self, compare: Callable[..., Any], nodes: Sequence[ast.expr], sides: Sequence[pd.Series]
    ) -> None:
        """Numbers compare as in R, so say where that is not as their decimals would."""
        if kind_of(sides[0]) == "text":
            self._doubt_spellings(nodes, sides)
        elif kind_of(sides[0]) == "time":
            self._doubt_midnight(compare, nodes, sides)
        elif decimals.any_near(*sides) and (
            count := int((compare(*sides) != compare(decimals.meant(*sides), sides[1])).sum())
        ):
            one, other = map(_quoted, nodes)
            self.doubts.append(
                f"{one} and {other} differ only by rounding error in {counted(count, 'row')}, "
                "which it puts on the wrong side, as it would in R. To count them as equal, write "
                "round(..., 6) around what is calculated."
            )

    def _doubt_spellings(self, nodes: Sequence[ast.expr], sides: Sequence[pd.Series]) -> None:
        if any(isinstance(node, ast.Constant) for node in nodes):
            return
        one, other = map(as_numbers, sides)
        if one is None or other is None:
            return
        if count := int(((one == other) & (sides[0] != sides[1])).sum()):
            first, second = map(_quoted, nodes)
            self.doubts.append(
                f"{first} and {second} are text, and differ only in how a number is spelt in "
                f"{counted(count, 'row')}. To compare them as numbers, give them type: number."
            )

    def _doubt_midnight(
        self, compare: Callable[..., Any], nodes: Sequence[ast.expr], sides: Sequence[pd.Series]
    ) -> None:
        """`seen_at <= died_on` is false on the day itself, which is seldom what was meant."""
        if sum(plain := list(map(are_dates, sides))) != 1:
            return
        if count := int((compare(*sides) != compare(*map(date_of, sides))).sum()):
            dated, timed = map(_quoted, nodes if plain[0] else nodes[::-1])
            self.doubts.append(
                f"{dated} has no time of day, so it counts as midnight, which decides its "
                f"comparison with {timed} in {counted(count, 'row')}. "
                f"To compare days, write date({timed})."
            )

    def _has_code(self, column: ast.expr, code: str) -> pd.Series:
        numeric = kind_of(self.value(column)) == "number"
        return self._compare(column, ast.Eq(), ast.Constant(float(code) if numeric else code))

    def _codes_labelled(self, column: ast.expr, label: ast.expr) -> list[str]:
        """Several codes may share a label, such as Other."""
        if not (isinstance(column, ast.Name) and isinstance(label, ast.Constant)):
            return []
        labels = self.table.info(column.id).levels
        codes = [code for code, text in labels.items() if text == label.value]
        return [] if label.value in labels else codes

    def _level(self, column: str, written: ast.Constant, equality: bool) -> ast.Constant:
        """The stored value that a constant stands for: a label stands for its code."""
        values, labels = self.table.column(column), self.table.info(column).levels
        kind, text = kind_of(values), as_text(written.value)
        if kind == "number" and isinstance(written.value, str) and labels:
            codes = {label: code for code, label in labels.items()} | {c: c for c in labels}
            if labels.get(text, text) != text and text in labels.values():
                raise PlanError(
                    f'"{text}" is both a code of {column} and the label of another code. '
                    "Write the code that you mean, without quotes."
                )
            codes = {label[0]: c for label, c in codes.items() if label in ("Yes", "No")} | codes
            if text not in codes:
                raise PlanError(f'{column} has no level "{text}".{suggest(text, labels.values())}')
            return ast.Constant(float(codes[text]))
        if kind != "text" or not equality:
            return written
        levels = [*values.astype("category", copy=False).dtype.categories, *labels]
        numbers = None if isinstance(written.value, str) else as_numbers(values)
        if (
            numbers is not None
            and numbers.abs().max() < _EXACT
            and (numbers == written.value).any()
        ):
            return written  # the number 12 is also "012"
        if text in levels or not levels:
            return ast.Constant(text)
        if codes_of_label := [code for code, label in labels.items() if label == text]:
            return ast.Constant(codes_of_label[0])
        hint = suggest(text, [*levels, *labels.values()])
        if text.strip().casefold() in {level.casefold() for level in levels}:
            raise PlanError(f'{column} has no level "{text}".{hint}')
        self.doubts.append(f'{column} is never "{text}".')
        return ast.Constant(text)


class _Literal(Evaluator):
    """Takes a blank for a value like any other, equal to no constant, as SAS does."""

    def __init__(self, table: Dataset, *, only_flags: bool) -> None:
        super().__init__(table)
        self.only_flags = only_flags

    def _applies(self, node: ast.expr) -> bool:
        """A flag has one value at most, so its blanks can only be its other answer."""
        return not self.only_flags or self.value(node).nunique() <= 1

    def _compare(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> pd.Series:
        result = super()._compare(left, sign, right)
        read = [side for side in (left, right) if names_in(side)]
        if len(read) == 1 and isinstance(sign, ast.Eq | ast.NotEq) and self._applies(read[0]):
            return result.fillna(float(isinstance(sign, ast.NotEq)))
        return result

    def truth(self, node: ast.expr) -> pd.Series:
        values = super().truth(node)
        return values.fillna(0.0) if isinstance(node, ast.Name) and self._applies(node) else values


def _is_empty(values: pd.Series | None) -> bool:
    return values is None or not any_known(values)


def _same_zone(columns: list[pd.Series]) -> list[pd.Series]:
    zones = (c.array.tz for c in columns if kind_of(c) == "time" and c.array.tz is not None)
    zone = next(zones, None)
    return [in_zone(c, zone) if kind_of(c) == "time" else c for c in columns]
