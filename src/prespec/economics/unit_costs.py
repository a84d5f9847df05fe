"""The user's table of unit costs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prespec.messages.errors import PlanError, suggest
from prespec.storage.datasets import Dataset, as_text, kind_of


def names_in(values: pd.Series, labels: dict[str, str]) -> pd.Series:
    """A column as text, with each code replaced by its label."""
    codes, found = pd.factorize(values)
    names = [labels.get(text, text) for text in map(as_text, found)]
    return pd.Series(np.array([*names, None], dtype=object)[codes], values.index)


@dataclass(frozen=True)
class UnitCosts:
    """The rows for some resources, indexed by resource. They share a currency and price year."""

    rows: pd.DataFrame

    @classmethod
    def of(cls, table: Dataset, resources: Iterable[str]) -> "UnitCosts":
        names = names_in(table.column("resource"), table.info("resource").levels)
        if kind_of(table.column("cost")) != "number":
            raise PlanError(f'the column cost of "{table.name}" must hold plain numbers.')
        wanted = list(dict.fromkeys(resources))
        priced = table.frame.set_axis(names)[table.column("cost").notna().to_numpy()]
        if absent := [name for name in wanted if name not in priced.index]:
            hint = suggest(absent[0], priced.index.dropna(), listed=0)
            raise PlanError(
                f'"{table.name}" has no unit cost for {", ".join(absent)}. Add a row for each, '
                f"with a cost of 0 if it is free.{hint}"
            )
        rows = priced.loc[wanted]
        if len(twice := rows.index[rows.index.duplicated()]):
            raise PlanError(f'"{table.name}" has several rows for {twice[0]}. Keep one.')
        if len(negative := rows.index[rows["cost"] < 0]):
            raise PlanError(f'"{table.name}" gives {negative[0]} a negative cost. Correct it.')
        found = cls(rows)
        for column in ("currency", "price_year"):
            if len(values := sorted(set(found.texts(column)) - {""})) > 1:
                raise PlanError(
                    f'the resources costed here differ in their {column} in "{table.name}": '
                    f"{', '.join(values)}. Convert them to one."
                )
        return found

    def texts(self, column: str) -> list[str]:
        """An optional column, with "" where it says nothing."""
        if column not in self.rows:
            return [""] * len(self.rows)
        return list(names_in(self.rows[column], {}).fillna(""))

    def shared(self, column: str) -> str:
        """The currency or the price year, or "" if the table does not say."""
        return max(self.texts(column), default="")
