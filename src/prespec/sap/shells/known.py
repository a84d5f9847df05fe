"""What a plan says of one column."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from prespec.messages.errors import PlanError
from prespec.plan.expressions.evaluate import Evaluator
from prespec.plan.expressions.syntax import Expression, names_in
from prespec.sap.shells.uses import Kind
from prespec.storage.datasets import ColumnInfo, Dataset, as_text

Value = float | str


@dataclass(frozen=True)
class Known:
    kind: Kind | None = None
    values: tuple[Value, ...] = ()
    """All that it can take, in order, if the plan lists them."""
    info: ColumnInfo = field(default_factory=ColumnInfo)

    @classmethod
    def among(cls, values: Iterable[Value], info: ColumnInfo | None = None) -> "Known":
        """A column of these values, which are numbers only if all of them are."""
        found = tuple(dict.fromkeys(values))
        if any(isinstance(one, str) for one in found):
            return cls("category", tuple(dict.fromkeys(map(as_text, found))), info or ColumnInfo())
        kind: Kind = "yes_no" if set(found) == {0, 1} else "number"
        return cls(kind, tuple(sorted(map(float, found))), info or ColumnInfo())

    def called(self, label: str | None = None, unit: str | None = None) -> "Known":
        info = replace(self.info, label=label or self.info.label, unit=unit or self.info.unit)
        kind = self.kind or ("number" if info.unit else None)
        return replace(self, kind=kind, info=info)

    def where(self, name: str, condition: Expression | None) -> "Known":
        """In the rows that meet a condition. Values that other columns also limit are unknown."""
        values = self.values
        for part in (one for one in parts_of(condition) if name in names_in(one) and values):
            table = Dataset("", pd.DataFrame({name: series_of(values)}), {name: self.info})
            try:
                meets = Evaluator(table).truth(part) == 1
            except PlanError:
                return replace(self, values=())
            values = tuple(one for one, met in zip(values, meets, strict=True) if met)
        return replace(self, values=values)


NUMBER, WHOLE, YES_NO, TIME = Known("number"), Known("whole"), Known("yes_no"), Known("time")


def as_spelt(codes: Iterable[str]) -> list[Value]:
    """Numbers, if every code spells one."""
    texts = list(codes)
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").astype(float)
    return list(numbers) if np.isfinite(numbers).all() else list(texts)


def series_of(values: Iterable[Value]) -> pd.Series:
    """As a dataset holds them: numbers, or categories in this order."""
    found = list(values)
    if not any(isinstance(one, str) for one in found):
        return pd.Series(found, dtype=float)
    return pd.Series(pd.Categorical(found, pd.Index(list(dict.fromkeys(found)), dtype=object)))


def parts_of(condition: Expression | None) -> list[ast.expr]:
    """Those that `and` joins."""

    def parts(node: ast.expr) -> list[ast.expr]:
        joined = isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And)
        return [p for one in getattr(node, "values", ()) for p in parts(one)] if joined else [node]

    return parts(condition.tree) if condition else []
