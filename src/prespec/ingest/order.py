"""One order for a table's rows, whatever order the export had them in."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from prespec.ingest.export import Array
from prespec.ingest.log import Table
from prespec.storage.datasets import kind_of


def _ranks(values: pd.Series) -> tuple[Array, int]:
    """Each value's rank, with missing values last, and the number of ranks."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        ranks, count = values.array.codes.astype(np.int64), len(values.dtype.categories)
    else:
        ranks, distinct = pd.factorize(values.values, sort=True)
        count = len(distinct)
    return np.where(ranks < 0, count, ranks), count + 1


def row_ranks(frame: pd.DataFrame, columns: Iterable[str], ranks: Array | None = None) -> Array:
    """Numbers that sort rows by `ranks`, then by the columns. Equal rows get equal numbers."""
    combined = np.zeros(len(frame), dtype=np.int64) if ranks is None else ranks
    for column in columns:
        within, count = _ranks(frame[column])
        if (int(combined.max(initial=0)) + 1) * count >= 2**63:
            combined = np.unique(combined, return_inverse=True)[1]
        combined = combined * count + within
    return combined


def repeated_rows(ranks: Array) -> Array:
    """The positions of the rows that share their rank with another."""
    order = np.argsort(ranks, kind="stable")
    tied = np.flatnonzero(np.diff(ranks[order]) == 0)
    return np.unique(order[np.concatenate([tied, tied + 1])])


def sorting_columns(table: Table, *first: str) -> tuple[list[str], list[str], list[str]]:
    """The columns that tell rows apart, then the times, then the rest by name."""
    frame = table.frame
    leading = [n for n in dict.fromkeys([*first, *table.key, *table.order]) if n in frame]
    others = sorted((n for n in frame if n not in leading), key=lambda n: (n.casefold(), n))
    times = [name for name in others if kind_of(frame[name]) == "time"]
    return leading, times, [name for name in others if name not in times]


def in_canonical_order(table: Table, id_column: str) -> tuple[Table, Array]:
    """The table sorted by all its columns, and which rows are copies of the row before."""
    ranks = None
    for columns in sorting_columns(table, id_column):
        ranks = row_ranks(table.frame, columns, ranks)
        order = np.argsort(ranks, kind="stable")
        if not (ties := np.diff(ranks[order]) == 0).any():
            break
    return table if (np.diff(order) > 0).all() else table.take(order), np.flatnonzero(ties) + 1
