"""What the function that gives an item its content is given."""

from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np

from prespec.plan.report.base import Item
from prespec.plan.report.contents import Address
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.known import Known, series_of
from prespec.sap.shells.stand_in_data import StandInData, patients_columns, tables_for
from prespec.storage.layout import PATIENTS


@dataclass
class Describer:
    columns: Columns
    seed: int

    @cached_property
    def _theirs(self) -> set[str]:
        return patients_columns(self.columns.plan)

    def data(
        self,
        parts: object,
        each: int = 2,
        given: dict[tuple[str, str], Known] | None = None,
        gaps: list[str] | None = None,
    ) -> StandInData:
        """`given` columns take their values in turn, within each patient's rows."""
        made = tables_for(self.columns, parts, self._theirs, self.seed, each)
        for (name, column), known in (given or {}).items():
            table = made[name]
            turns = np.arange(table.size) % max(len(known.values), 1)
            values = series_of(known.values).iloc[turns] if known.values else None
            table.put(column, table.drawn(column, known) if values is None else values, known.info)
        return StandInData(self.columns, made, gaps or ())

    def treatment(self, item: Any) -> dict[tuple[str, str], Known]:
        """Everyone has their own arm's treatment."""
        design = self.columns.plan.design
        if item.treatment in (None, design.arm):
            return {}
        arms = self.data([]).table(PATIENTS).column(design.arm)
        in_turn = tuple(arms.iloc[: arms.nunique()])
        return {(PATIENTS, item.treatment): Known("category", in_turn)}


def run(item: Item, data: StandInData, address: Address) -> Any:
    if where := getattr(item, "where", None):
        data.turns[where] = 1
    return resolve_name(str(item.runs))(item, data, address)
