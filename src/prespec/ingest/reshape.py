"""Making a table from an export's typed columns: choosing rows, and turning wide into long."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, takewhile

import numpy as np
import pandas as pd

from prespec.ingest.export import Array, UnreadableError
from prespec.ingest.log import Table
from prespec.ingest.order import sorting_columns
from prespec.ingest.values.text import natural
from prespec.storage.datasets import ColumnInfo, Dataset, as_categories, kind_of


@dataclass(frozen=True)
class Selection:
    """The cells of an export that make a table."""

    rows: Array
    """The export's row that each of the table's rows is reported as."""
    columns: dict[str, Array | None]
    """For each of the export's columns, the row to take (-1 for none), or None to take all."""
    order: tuple[str, ...] = ()

    def take(self, name: str, values: pd.Series) -> pd.Series:
        rows = self.columns[name]
        return values if rows is None else pd.Series(values.array.take(rows, allow_fill=True))


Repeats = Mapping[str, tuple[pd.Series, ColumnInfo]]
"""One repeated column's values and description, by the text that tells its repeats apart."""


def to_long(table: Table, index: str, repeated: Mapping[str, Repeats]) -> Table:
    """A row for each repeat that holds anything, with the table's other columns copied."""
    labels = sorted({label for repeats in repeated.values() for label in repeats}, key=natural)
    length = len(table.frame)
    stacked = {name: _stack(name, repeats, labels, length) for name, repeats in repeated.items()}
    rows = np.flatnonzero(pd.DataFrame(stacked).notna().any(axis=1))
    which = rows // max(length, 1)
    if all(label.isdecimal() for label in labels):
        numbers = pd.Series(np.array(labels, dtype=float)[which])
    else:
        numbers = pd.Series(pd.Categorical.from_codes(which, labels))
    long = table.take(rows % max(length, 1))
    added = {name: values.take(rows).reset_index(drop=True) for name, values in stacked.items()}
    frame = long.frame.assign(**{index: numbers}, **added)
    described = {name: _shared_info(name, repeats) for name, repeats in repeated.items()}
    data = Dataset(table.name, frame, table.data.columns | {index: ColumnInfo()} | described)
    return replace(long, data=data, order=(*chain(*sorting_columns(table)), index))


def _stack(name: str, repeats: Repeats, labels: Sequence[str], length: int) -> pd.Series:
    columns = [values for values, _ in repeats.values()]
    filled = [values for values in columns if values.notna().any()] or columns[:1]
    if len({str(values.dtype) for values in filled}) > 1:
        raise UnreadableError(
            f'The repeats of "{name}" hold different kinds of value. Give it a "type".',
            check="mixed_repeats",
        )
    dtype = filled[0].dtype
    if kind_of(filled[0]) == "text":
        levels = [list(values.cat.categories) for values in filled]
        same = levels[0] if all(other == levels[0] for other in levels) else ()
        every = pd.Series([level for some in levels for level in some], dtype=object)
        dtype = as_categories(every, same).dtype
    empty = pd.Series(index=range(length), dtype=dtype)
    parts = [repeats[label][0] if label in repeats else empty for label in labels]
    return pd.concat(
        [_as(part, dtype) if part.notna().any() else empty for part in parts], ignore_index=True
    )


def _as(values: pd.Series, dtype: object) -> pd.Series:
    is_text = isinstance(dtype, pd.CategoricalDtype)
    return values.cat.set_categories(dtype.categories) if is_text else values  # type: ignore[attr-defined]


def _shared_info(name: str, repeats: Repeats) -> ColumnInfo:
    infos = [repeats[label][1] for label in sorted(repeats, key=natural)]
    levels: dict[str, str] = {}
    for info in infos:
        if any(levels.setdefault(code, label) != label for code, label in info.levels.items()):
            raise UnreadableError(
                f'The repeats of "{name}" give one code different labels. Give it "codes".',
                check="mixed_repeats",
            )
    words = zip(*((info.label or "").split() for info in infos), strict=False)
    shared = takewhile(lambda column: len(set(column)) == 1, words)
    label = " ".join(column[0] for column in shared).rstrip(" :,(#-")
    categorical = any(info.categorical for info in infos)
    return replace(infos[0], label=label or None, levels=levels, categorical=categorical)
