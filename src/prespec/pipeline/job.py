"""One step of the workflow, and the stamp that proves it was done."""

import time
from collections import UserDict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prespec.storage.files import read_json
from prespec.storage.layout import TrialFolder

KEY_LENGTH = 20


def stamp_folder(folder: TrialFolder, label: str) -> Path:
    return folder.work / "done" / label


def error_file(folder: TrialFolder, label: str) -> Path:
    return folder.work / "errors" / f"{label}.txt"


@dataclass
class Job:
    """A job reruns when its `key`, a digest of everything that it depends on, changes.

    Its last act is to write a stamp with the key in its name. So whether it is up to date can be
    told from the results folder alone, whatever the files' times or Snakemake's own records say.
    """

    trial: str
    stage: str
    item: str
    """The analysis or imputation, for the stages that have a job for each."""
    doing: str
    folder: TrialFolder
    plan: dict[str, Any]
    """The job's slice of the plan. It is given nothing else, so its key misses nothing."""
    code: str
    key: str
    files: list[Path]
    """What its rule declares that it writes."""
    after: list["Job"]
    inputs: list[Path]
    extra: dict[str, Any]
    megabytes: float
    """The size of the exports behind it, by which to ask a cluster for memory."""

    @property
    def label(self) -> str:
        return f"{self.stage}.{self.item}" if self.item else self.stage

    @property
    def name(self) -> str:
        return f"{self.trial}.{self.label}"

    @property
    def message(self) -> str:
        return f"{self.trial}: {self.doing}"

    @property
    def stamp(self) -> Path:
        return stamp_folder(self.folder, self.label) / self.key[:KEY_LENGTH]

    @property
    def log(self) -> Path:
        return self.folder.root / "logs" / f"{self.label}.log"

    @property
    def benchmark(self) -> Path:
        return self.folder.work / "benchmarks" / f"{self.label}.tsv"

    @property
    def out(self) -> Path:
        return self.folder.root

    @property
    def exports(self) -> list[Path]:
        """The user's and the examples' files that it reads."""
        # Snakemake fails a job whose input is dated in the future, as files from a zip can be.
        dated = [path for path in self.inputs if path.stat().st_mtime < time.time()]
        return dated + [job.files[0] for job in self.after if job.stage == "examples"]

    def earlier(self, stage: str) -> list[str]:
        """The imputations or analyses that it waits for."""
        return [job.item for job in self.after if job.stage == stage]

    @property
    def lost(self) -> list[Path]:
        """Files that the job wrote, beyond those it declares, and that are now gone."""
        try:
            written = [self.folder.root / name for name in read_json(self.stamp)]
        except (OSError, ValueError):
            return []
        return [path for path in written if not path.exists() and path not in self.files]

    @property
    def is_current(self) -> bool:
        return not self.lost and all(path.exists() for path in (self.stamp, *self.files))

    @property
    def given_plan(self) -> Mapping[str, Any]:
        """Snakemake stores plain dicts in its records, and a blinded slice may name an arm."""
        return self.plan if self.plan.get("blinding", "none") == "none" else UserDict(self.plan)

    @property
    def task(self) -> dict[str, Any]:
        """What its script needs besides the slice. It names no folder, so results can be moved."""
        after = [job.label for job in self.after]
        return {
            "trial": self.trial,
            "item": self.item,
            "key": self.key,
            "after": after,
        } | self.extra

    def memory(self, base: int, per_megabyte: int) -> int:
        return int(base + per_megabyte * self.megabytes)
