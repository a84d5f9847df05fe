"""Receipts: what each job read and wrote, by hash, and so whether it is current.

Snakemake's scripts unpickle these classes before they set up, so this imports nothing heavy.
"""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from prespec.messages.errors import PrespecError
from prespec.provenance.fingerprints import digest, file_digest
from prespec.storage.files import read_json, write_json
from prespec.storage.layout import TrialFolder

DERIVE = "derive"
Receipt = dict[str, Any]


@dataclass(frozen=True)
class Columns:
    """The part of the data that a job reads, where that is less than all."""

    recipe: str
    """A digest of the exports, declarations and derivations behind those columns."""
    tables: frozenset[str]
    names: frozenset[str]
    own: tuple[tuple[str, str], ...]
    """The table, and the start of the columns' names, of each step behind them that is the user's
    Python. It may open any file, so the same recipe need not give the same values."""

    def among(self, every: Mapping[str, Mapping[str, str]]) -> list[tuple[str, str, str]]:
        found = []
        for table, columns in every.items():
            starts = tuple(start for made, start in self.own if made == table)
            names = columns.keys() & self.names if table in self.tables else set()
            names |= {name for name in columns if name.startswith(starts)} if starts else set()
            found += [(table, name, columns[name]) for name in names]
        return sorted(found)


@dataclass(frozen=True)
class Step:
    """What must be known of a job to judge its receipt."""

    label: str
    key: str
    """A digest of its slice of the plan, its code, and the user's files that it reads."""
    writes: tuple[str, ...]
    """Its files and whole folders, within the trial's folder."""
    after: tuple[str, ...]
    """The jobs that it waits for."""
    reads: tuple[str, ...]
    """The jobs whose files it reads whole."""
    columns: Columns | None = None
    opens: Mapping[str, str] = field(default_factory=dict)
    """The hash of each of the user's files that it reads, by path."""
    repeats: bool = False
    """Whether it repeats the work of the jobs in `reads`, and so reads all that they read."""


def files_in(path: Path) -> Iterator[Path]:
    """A file, or those below a folder. Hidden ones are scratch files, or a file manager's."""
    if not path.is_dir():
        yield from [path] if path.exists() else []
        return
    with os.scandir(path) as listing:
        children = sorted((one.name, one.is_file()) for one in listing)
    for name, is_file in children:
        if not name.startswith("."):
            yield from [path / name] if is_file else files_in(path / name)


class Ledger:
    """A trial's receipts, judged against its folder. It reads each once, so make one per moment."""

    def __init__(self, folder: TrialFolder, steps: Mapping[str, Step]) -> None:
        self.folder, self.steps = folder, steps
        self._receipts: dict[str, Receipt] = {}
        self._done: dict[str, bool] = {}
        self._wrote: dict[str, str] = {}

    def receipt(self, label: str) -> Receipt:
        """Empty if it is missing or damaged."""
        if label not in self._receipts:
            try:
                stored = read_json(self.folder.receipt(label))
                whole = stored.pop("digest") == digest(stored)
            except (OSError, ValueError, KeyError, TypeError, AttributeError):
                stored, whole = {}, False
            self._receipts[label] = stored if whole else {}
        return self._receipts[label]

    def written(self, label: str) -> dict[str, str]:
        """The hash of each file that now stands where the job writes."""
        root = self.folder.root
        files = (file for name in self.steps[label].writes for file in files_in(root / name))
        return {"/".join(file.parts[len(root.parts) :]): file_digest(file) for file in files}

    def work_of(self, label: str) -> str:
        """Stands for a job's results and all that went into them."""
        receipt = self.receipt(label)
        return digest([receipt.get(part) for part in ("key", "read", "data", "wrote")])

    def _files_of(self, label: str) -> str:
        """Stands for the files that a job last wrote."""
        if label not in self._wrote:
            self._wrote[label] = digest(self.receipt(label).get("wrote"))
        return self._wrote[label]

    @cached_property
    def _data(self) -> str:
        return digest(self.receipt(DERIVE).get("columns", {}))

    def inputs(self, label: str) -> Receipt:
        """The part of a receipt that says what the job would read now."""
        step = self.steps[label]
        read = {
            one: self.work_of(one) if step.repeats else self._files_of(one) for one in step.reads
        }
        found: Receipt = {"key": step.key, "read": read}
        if step.columns:
            every = self.receipt(DERIVE).get("columns", {})
            found["data"] = self._data
            found["columns_read"] = [step.columns.recipe, digest(step.columns.among(every))]
        return found

    def is_done(self, label: str) -> bool:
        """Whether its files are as it wrote them, from what the jobs before it last wrote."""
        if label not in self._done:
            receipt, now = self.receipt(label), self.inputs(label)
            same = {part: receipt.get(part) == value for part, value in now.items()}
            same_data = same.get("data", True) or same["columns_read"]
            try:
                self._done[label] = (
                    same["key"]
                    and same["read"]
                    and same_data
                    and receipt["wrote"] == self.written(label)
                )
            except PrespecError:  # a file that cannot be read
                self._done[label] = False
        return self._done[label]

    def before(self, label: str) -> list[str]:
        """Every job that must be done first, in order."""
        needed = {label}
        for one in reversed(list(self.steps)):
            needed.update(self.steps[one].after if one in needed else ())
        return [one for one in self.steps if one in needed - {label}]

    def _is_beyond_reach(self, label: str) -> bool:
        """Whether deriving the data again must leave its columns as they were when it read them."""
        columns = self.steps[label].columns
        if columns is None:
            return self.steps[label].repeats
        recorded = self.receipt(label).get("columns_read")
        return not columns.own and recorded == self.inputs(label)["columns_read"]

    def due(self, forced: Collection[str] = (), among: Iterable[str] | None = None) -> list[str]:
        """The jobs that are not done, and those that they may yet put out of date."""
        due: list[str] = []
        unforeseen = set(forced)
        for label in self.steps if among is None else among:
            waiting = set(self.steps[label].after).intersection(due)
            if not unforeseen.isdisjoint(waiting):
                unforeseen.add(label)
            elif waiting == {DERIVE} and self._is_beyond_reach(label):
                waiting = set()
            if label in forced or waiting or not self.is_done(label):
                due.append(label)
        return due

    def sign(self, label: str, receipt: Receipt) -> None:
        write_json(self.folder.receipt(label), receipt | {"digest": digest(receipt)}, indent=None)

    def outputs(self, labels: Iterable[str]) -> dict[str, str]:
        """The hashes that these jobs recorded of their results."""
        wrote = (item for one in labels for item in self.receipt(one).get("wrote", {}).items())
        results = (item for item in wrote if not item[0].startswith("."))
        return dict(sorted(results, key=lambda item: item[0].split("/")))
