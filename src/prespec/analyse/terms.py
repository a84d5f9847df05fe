"""Turning a plan's terms into the columns of a design matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from prespec.messages.errors import PlanError
from prespec.plan.covariates import Term
from prespec.stats.missing.predictors import Kind
from prespec.stats.regression.splines import spline_basis, spline_knots
from prespec.stats.results import Floats, Ints
from prespec.storage.datasets import ColumnInfo, Dataset, as_text, kind_of

MOST_LEVELS = {"covariate": 1000, "subgroup": 500, "outcome": 500}
"""Each level is a column of the design, and a fit's time grows with the cube of the columns."""
_ALWAYS_ALLOWED, _SHARE_OF_ROWS = 200, 0.75


def check_levels(name: str, levels: int, rows: int, role: str) -> None:
    """Matched pairs have a level for every two rows, and a stratum costs no column."""
    if levels > max(_ALWAYS_ALLOWED, _SHARE_OF_ROWS * rows):
        limit = f"three for every four rows, once there are over {_ALWAYS_ALLOWED}"
    elif levels > MOST_LEVELS.get(role, levels):
        limit = f"{MOST_LEVELS[role]:,}"
    else:
        return
    advice = "If it is a quantity, give its column type: number. Otherwise group its values"
    sites = ", or for sites use site: random or site: cluster" * (role == "covariate")
    raise PlanError(
        f"{name} has {levels:,} levels in {rows:,} rows, and the limit for this {role} is {limit}. "
        f"{advice}{sites}."
    )


def check_term(term: Term, table: Dataset, role: str = "covariate") -> bool:
    """As `is_categorical`, but it refuses too many levels."""
    values = table.column(term.column)
    if categorical := is_categorical(term, values, table.info(term.column)):
        check_levels(term.column, values.nunique(), values.count(), role)
    return categorical


def is_categorical(term: Term, values: pd.Series, info: ColumnInfo) -> bool:
    kind = kind_of(values)
    if kind == "time":
        raise PlanError(f"{term.column} is a date or time. Derive a duration from it first.")
    if kind == "text" and term.form in ("rcs", "linear"):
        example = next(iter(values.dropna()), "")
        raise PlanError(f'{term} needs numbers, but {term.column} is text, such as "{example}".')
    return (
        kind == "text" or term.form == "categorical" or (info.categorical and term.form == "plain")
    )


def levels_of(values: pd.Series) -> list[Any]:
    """The values present, in display order."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        counts = np.bincount(values.array.codes.astype(np.intp) + 1)
        return list(compress(values.dtype.categories.tolist(), counts[1:].tolist()))
    return sorted(values.dropna().unique())


def positions_in(levels: Sequence[Any], values: Any) -> Ints:
    """Where each value stands among the levels, or -1."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        places = {level: place for place, level in enumerate(levels)}
        by_code = [places.get(category, -1) for category in values.dtype.categories.tolist()]
        return np.asarray(np.array([*by_code, -1])[pd.array(values, copy=False).codes])
    return np.asarray(pd.Index(levels).get_indexer(np.asarray(values)))


def as_codes(values: pd.Series) -> Floats:
    """Numbers as they are, and text as the position of its category; NaN where missing."""
    if kind_of(values) == "text":
        codes = pd.Categorical(values).codes.astype(float)
        return np.where(codes < 0, np.nan, codes)
    return np.array(values.to_numpy(dtype=float))


def grade_numbers(values: pd.Series) -> dict[str, float]:
    """The numbers of categories such as 1_Death and 2_Worse; none unless each has its own."""
    if kind_of(values) != "text":
        return {}
    levels = levels_of(values)
    found = (re.match(r"\d+(?=_|\+$| ?[.:)=-] ?[^\W\d])", level) for level in levels)
    numbers = {match.string: float(match[0]) for match in found if match}
    numbers |= {level: float(level) for level in levels if level.isdecimal()}
    return numbers if len(set(numbers.values())) == len(levels) else {}


def coded_matrix(terms: Sequence[Term], table: Dataset) -> tuple[Floats, list[Kind]]:
    """One column per term, with its kind, for imputation and redundancy analysis."""
    kinds: list[Kind] = []
    for term in terms:
        values = table.column(term.column)
        categorical = check_term(term, table)
        two = values.nunique() <= 2
        kinds.append("binary" if two else "categorical" if categorical else "numeric")
    return np.column_stack([as_codes(table.column(term.column)) for term in terms]), kinds


@dataclass(frozen=True)
class Coding:
    """How one term becomes columns: indicators after its first level, a spline, or itself."""

    term: Term
    levels: tuple[Any, ...] | None = None
    knots: Floats | None = None
    typical: Any = None
    """The median, or the commonest level."""
    labels: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, term: Term, values: pd.Series, info: ColumnInfo) -> "Coding":
        if is_categorical(term, values, info):
            levels = tuple(levels_of(values))
            if len(levels) > MOST_LEVELS["covariate"]:  # a term that no plan lists, as the period
                check_levels(term.column, len(levels), len(values), "covariate")
            commonest = levels[np.bincount(positions_in(levels, values) + 1)[1:].argmax()]
            return cls(term, levels, typical=commonest, labels=info.levels)
        median = float(
            np.quantile(values, 0.5, method="lower" if values.nunique() < 3 else "linear")
        )
        if term.form != "rcs":
            return cls(term, typical=median)
        knots = spline_knots(values.to_numpy(), term.knots)
        return cls(term, knots=knots, typical=median)

    @property
    def names(self) -> list[str]:
        column = self.term.column
        if self.levels is not None:
            return [f"{column}={as_text(level)}" for level in self.levels[1:]]
        return [column + "'" * i for i in range(1 if self.knots is None else len(self.knots) - 1)]

    def encode(self, values: Any) -> Floats:
        if self.levels is not None:
            codes = positions_in(self.levels, values)
            return np.asarray(codes[:, None] == np.arange(1, len(self.levels)), dtype=float)
        numbers = np.asarray(values, dtype=float)
        return numbers[:, None] if self.knots is None else spline_basis(numbers, self.knots)

    def describe(self) -> dict[str, Any]:
        levels = None if self.levels is None else [as_text(level) for level in self.levels]
        return {
            "term": str(self.term),
            "columns": self.names,
            "levels": levels,
            "knots": self.knots,
        }


def code_terms(terms: Sequence[Term], tables: Sequence[Dataset]) -> list[Coding]:
    """One coding for all the tables, so that imputed datasets' coefficients can be pooled."""
    return [
        Coding.of(
            term, pd.concat([t.column(term.column) for t in tables]), tables[0].info(term.column)
        )
        for term in terms
    ]


def encode_terms(codings: Sequence[Coding], table: Dataset) -> Floats:
    blocks = [coding.encode(table.column(coding.term.column)) for coding in codings]
    return np.hstack([np.empty((len(table.frame), 0)), *blocks])
