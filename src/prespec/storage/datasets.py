"""A typed table with its labels, and its form as a Parquet file.

A column is one of three kinds: numbers (float64, NaN where missing; yes and no are 1 and 0), text
(a pandas categorical whose categories are in display order) or times (datetime64, with a zone
when one is known). The patient's id is text in every table that has it.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from prespec.messages.errors import PlanError, PrespecError, suggest
from prespec.storage.files import atomic_file
from prespec.storage.layout import PATIENTS

FORMAT_VERSION = 1
_METADATA_KEY = b"prespec"
_FEW_ROWS = 10_000  # with no more, threads and sharing cost more than they save
_FEW_BYTES = 200_000  # a file of no more is kept once it has been decoded

Kind = Literal["number", "text", "time"]
PLACEHOLDERS = r"(?i:#?n/a|na|nan|nat|null|<na>)|\.[a-zA-Z_]?"
"""Missing among numbers and times. Among text they could be categories."""
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?")


def kind_of(values: pd.Series) -> Kind:
    kind = values.dtype.kind
    return "time" if kind == "M" else "number" if kind in "biufc" else "text"


def any_known(values: pd.Series) -> bool:
    return not pd.isna(values.values).all()


def as_text(value: object) -> str:
    """A value as a person would write it, so 2.0 is "2"."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def as_numbers(values: pd.Series) -> pd.Series | None:
    """Text as the numbers that it spells; None if any value spells none, or could spell two."""
    places, distinct = pd.factorize(values)
    texts = [None if re.fullmatch(PLACEHOLDERS, str(text)) else str(text) for text in distinct]
    written = [text for text in texts if text is not None]
    if all(map(_DECIMAL_COMMA.fullmatch, written)) and any(
        re.search(r",(\d\d?|\d{4,})$", text) for text in written
    ):
        texts = [text and text.replace(",", ".") for text in texts]
    numbers = pd.to_numeric(pd.Series([*texts, None], dtype=object), errors="coerce").astype(float)
    if (numbers.abs() < float("inf")).sum() < len(written):
        return None
    return pd.Series(numbers.to_numpy()[places], values.index)


def numbers_if_spelt(values: pd.Series) -> pd.Series:
    """For where only numbers will do: text that spells them is converted, and all else left."""
    numbers = as_numbers(values) if kind_of(values) == "text" else None
    return values if numbers is None else numbers


def as_categories(values: pd.Series, order: Iterable[str] = ()) -> pd.Series:
    """A text column with the categories of `order` first, then any others alphabetically."""
    first = list(dict.fromkeys(order))
    cells = values.to_numpy(object)
    present = set(cells[pd.notna(cells)])
    others = sorted(present - set(first), key=lambda v: (v.casefold(), v))
    places = {name: place for place, name in enumerate([*first, *others])}
    codes = np.fromiter(map(places.get, cells, repeat(-1)), np.int32, len(cells))
    text = pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(list(places)), validate=False)
    return pd.Series(text, values.index, name=values.name)


def _places(keys: pd.Series, among: pd.Series) -> NDArray[np.intp]:
    """The position of each of `keys` among distinct ones, or -1."""
    places, distinct = pd.factorize(keys.values, use_na_sentinel=False)
    listed = pd.Index(among.to_numpy(object), dtype=object)
    found: NDArray[np.intp] = listed.get_indexer(np.asarray(distinct, dtype=object))[places]
    return found


@dataclass(frozen=True)
class ColumnInfo:
    """What is known of a column beyond its values."""

    label: str | None = None
    unit: str | None = None
    levels: dict[str, str] = field(default_factory=dict)
    """The label of each code, keyed by `as_text(code)`."""
    categorical: bool = False
    """Whether its numbers are codes, which a model must not treat as quantities."""
    shown: dict[str, str] = field(default_factory=dict)
    """The plan's own name for each value. Only the report reads it, so it can change no number."""


@dataclass
class Dataset:
    """One table. `frame` has a plain 0..n-1 index unless it is a selection of another's rows."""

    name: str
    frame: pd.DataFrame
    columns: dict[str, ColumnInfo] = field(default_factory=dict)
    simulated: bool = False

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            hint = suggest(name, self.frame.columns)
            raise PlanError(f'the table "{self.name}" has no column "{name}".{hint}')
        return self.frame[name]

    def info(self, name: str) -> ColumnInfo:
        return self.columns.get(name, ColumnInfo())

    def rows(self, keep: Any) -> "Dataset":
        """The rows where a boolean mask is true."""
        return Dataset(self.name, self.frame[keep], self.columns, self.simulated)

    def with_values(self, columns: Mapping[str, pd.Series]) -> "Dataset":
        """With these columns added or replaced. A long table's others are shared, not copied."""
        if len(self.frame) <= _FEW_ROWS:
            return replace(self, frame=self.frame.assign(**columns))
        every = {**dict(self.frame.items()), **columns}
        return replace(self, frame=pd.DataFrame(every, self.frame.index, copy=False))

    def only(self, names: Iterable[str]) -> "Dataset":
        """Just those of `names` that it has, to spare the others from being copied."""
        kept = {name: self.frame[name] for name in names if name in self.frame}
        return replace(self, frame=pd.DataFrame(kept, self.frame.index, copy=False))

    def with_columns_of(self, other: "Dataset", key: str, names: Iterable[str]) -> "Dataset":
        """Add those `names` that only `other` has; `other` has one row per `key`."""
        wanted = [n for n in dict.fromkeys(names) if n not in self.frame and n in other.frame]
        if not wanted or key not in self.frame:
            return self
        rows = _places(self.frame[key], other.frame[key])
        taken = {name: other.frame[name].array.take(rows, allow_fill=True) for name in wanted}
        added = pd.DataFrame(taken, self.frame.index, copy=False)
        columns = {name: other.info(name) for name in wanted} | self.columns
        return Dataset(self.name, pd.concat([self.frame, added], axis=1), columns, self.simulated)

    def write(self, path: Path) -> None:
        threads = None if len(self.frame) > _FEW_ROWS else 1
        table = pa.Table.from_pandas(self.frame, preserve_index=False, nthreads=threads)
        about = {
            "format_version": FORMAT_VERSION,
            "simulated": self.simulated,
            "columns": {n: vars(self.columns[n]) for n in self.frame if n in self.columns},
        }
        metadata = {**table.schema.metadata, _METADATA_KEY: json.dumps(about).encode()}
        with atomic_file(path) as scratch:
            pq.write_table(table.replace_schema_metadata(metadata), scratch)

    @classmethod
    def read(cls, path: Path) -> "Dataset":
        if path.stat().st_size > _FEW_BYTES:
            frame, metadata = _decoded(path)
        else:
            shared, metadata = _decoded_once(path.read_bytes())
            frame = shared.copy()
        about = json.loads(metadata)
        if about["format_version"] > FORMAT_VERSION:
            raise PrespecError(f"{path} was written by a newer prespec. Upgrade to read it.")
        columns = {name: ColumnInfo(**info) for name, info in about["columns"].items()}
        return cls(path.stem, frame, columns, about["simulated"])


def _decoded(source: Path | pa.BufferReader) -> tuple[pd.DataFrame, bytes]:
    with pq.ParquetFile(source) as file:
        threads = file.metadata.num_rows > _FEW_ROWS
        table = file.read(use_threads=threads)
    return table.to_pandas(use_threads=threads), table.schema.metadata[_METADATA_KEY]


@lru_cache(maxsize=32)
def _decoded_once(content: bytes) -> tuple[pd.DataFrame, bytes]:
    """One process runs many jobs on the same tables. Known by its bytes, none can be stale."""
    return _decoded(pa.BufferReader(content))


def blanked(table: Dataset, columns: Iterable[str]) -> Dataset:
    """The table with these columns all missing, and with nothing left of their levels."""
    frame, infos = table.frame.copy(), dict(table.columns)
    for name in list(columns):
        empty = frame[name].mask(pd.Series(True, frame.index))
        frame[name] = as_categories(empty.astype(object)) if kind_of(empty) == "text" else empty
        infos[name] = replace(table.info(name), levels={})
    return replace(table, frame=frame, columns=infos)


class Tables(Mapping[str, Dataset]):
    """A trial's tables by name, each read from its folder when first needed."""

    def __init__(self, id_column: str, tables: Mapping[str, Dataset | Path]) -> None:
        self.id_column = id_column
        self._tables = dict(tables)

    @classmethod
    def in_folders(cls, id_column: str, *folders: Path) -> "Tables":
        """Later folders win, so `derived` goes after `data`."""
        paths = (path for folder in folders for path in sorted(folder.glob("[!.]*.parquet")))
        return cls(id_column, {path.stem: path for path in paths})

    def __getitem__(self, name: str) -> Dataset:
        if name not in self._tables:
            raise PlanError(f'there is no table "{name}".{suggest(name, self._tables)}')
        table = self._tables[name]
        if isinstance(table, Path):
            table = self._tables[name] = Dataset.read(table)
        return table

    def __setitem__(self, name: str, table: Dataset) -> None:
        self._tables[name] = table

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def view(self, name: str, columns: Iterable[str]) -> Dataset:
        """A table, with any of `columns` that it lacks taken from each row's patient."""
        return self[name].with_columns_of(self[PATIENTS], self.id_column, columns)
