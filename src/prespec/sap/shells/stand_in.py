"""Made-up tables, on which the real code lays out its results. No number of theirs is shown."""

import ast
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from zlib import crc32

import numpy as np
import pandas as pd

from prespec.ingest.cells import with_cells
from prespec.messages.errors import PlanError
from prespec.plan.expressions.evaluate import Evaluator
from prespec.plan.expressions.syntax import Expression, names_in
from prespec.sap.shells.columns import Columns, placeholders
from prespec.sap.shells.known import Known, Value, parts_of, series_of
from prespec.stats.results import Mask
from prespec.storage.datasets import ColumnInfo, Dataset
from prespec.storage.layout import PATIENTS

FEW_SITES = 2
_GAP_EVERY = 11
_OUT_EVERY = 7


class StandIn:
    """One table in the making."""

    def __init__(self, name: str, size: int, seed: int) -> None:
        self.name, self.size, self.seed = name, size, seed
        self.values: dict[str, pd.Series] = {}
        self.infos: dict[str, ColumnInfo] = {}

    def random(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, crc32(f"{self.name}.{name}".encode())])

    def put(self, name: str, values: object, info: ColumnInfo | None = None) -> None:
        column = values if isinstance(values, pd.Series) else pd.Series(values, dtype=float)
        self.values[name], self.infos[name] = column.reset_index(drop=True), info or ColumnInfo()

    def shuffled(self, name: str, levels: Sequence[Value]) -> pd.Series:
        """Equally many at each level."""
        codes = self.random(name).permutation(self.size) % len(levels)
        return series_of(levels).iloc[codes].reset_index(drop=True)

    def drawn(self, name: str, known: Known) -> pd.Series:
        if known.values or known.kind == "category":
            return self.shuffled(name, known.values or placeholders(name))
        if known.kind == "yes_no":
            return self.shuffled(name, (0.0, 1.0))
        numbers = self.random(name).gamma(16, 2, self.size)
        if known.kind == "time":
            return pd.Series(pd.Timestamp("2000-01-01") + pd.to_timedelta(numbers.round(), "D"))
        return pd.Series(numbers.round() if known.kind == "whole" else numbers)

    def add(self, name: str, known: Known) -> None:
        if name not in self.values:
            self.put(name, self.drawn(name, known), known.info)

    def rows_for(self, name: str, each: int, id_column: str) -> "StandIn":
        """A table with some rows for each of these patients, one patient after another."""
        table = StandIn(name, self.size * each, self.seed)
        table.put(id_column, self.values[id_column].repeat(each))
        return table

    @property
    def dataset(self) -> Dataset:
        return Dataset(self.name, pd.DataFrame(self.values), dict(self.infos))


def patients_of(columns: Columns, per_arm: int, sites: int, seed: int) -> StandIn:
    """With the design's columns. In a cluster trial with enough sites, each has one arm."""
    design, allocated = columns.plan.design, columns.allocated
    cells = list(product(*(range(len(levels)) for levels in allocated.values())))
    patients = StandIn(PATIENTS, per_arm * len(cells), seed)
    place = np.arange(patients.size)
    patients.put(design.id, series_of(f"P{one:05}" for one in place))
    cell, period = place % len(cells), place * 2 // patients.size
    site = place // len(cells) % sites
    if design.by_cluster and sites > len(cells):
        site = site * len(cells) + (cell + period * bool(design.period)) % len(cells)
    for (column, levels), codes in zip(allocated.items(), np.array(cells)[cell].T, strict=True):
        info = replace(columns.of(PATIENTS, column).info, categorical=False)
        patients.put(column, series_of(levels).iloc[codes], info)
    if design.factors:
        patients.put(design.arm, with_cells(patients.dataset, design).column(design.arm))
    for name, codes in ((design.site, site), (design.period, period)):
        if name:
            known = columns.of(PATIENTS, name)
            listed = len(known.values) > codes.max()
            names = known.values if listed else placeholders(name, codes.max() + 1)
            if listed and sites == FEW_SITES:  # a description has every one that the plan lists
                in_turn, in_blocks = place // len(cells), place * len(names) // patients.size
                codes = in_turn % len(names) if name == design.site else in_blocks
            info = known.info if listed else ColumnInfo(known.info.label)
            patients.put(name, series_of(names).iloc[codes], info)
    return patients


def with_gaps(table: Dataset, names: Iterable[str], turn: int = 10) -> Dataset:
    """The same rows are blank in each of these columns."""
    blank = np.arange(len(table.frame)) % _GAP_EVERY == turn
    gapped = {name: table.frame[name].mask(blank) for name in names if name in table.frame}
    return replace(table, frame=table.frame.assign(**gapped))


def meeting(
    condition: Expression, table: Dataset, judged: set[str], turn: int, each: int = 1
) -> Mask:
    """A condition is judged only on the `judged` columns. The rest fails every seventh patient.

    Conditions that are to narrow one another each take another `turn`. A patient has `each` rows.
    """

    def part_met(part: ast.expr) -> Mask:
        if judged.issuperset(names_in(part)):
            try:
                if (met := np.asarray(Evaluator(table).truth(part) == 1)).any():
                    return met
            except PlanError:
                pass  # as for a level that the plan calls by a label of the export's
        return np.asarray(np.arange(len(table.frame)) // each % _OUT_EVERY != turn)

    return np.asarray(np.all([part_met(part) for part in parts_of(condition)], axis=0))
