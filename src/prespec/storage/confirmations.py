"""What other software made of each result: confirmations.csv, and each engine's own file."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from prespec.storage.files import read_json, write_json

FORMAT_VERSION = 1
KEY_COLUMNS = ("analysis", "model", "measure", "contrast", "level")
Key = tuple[str, str, str, str, str]
_RESULTS = (
    *("status", "method", "estimate", "se", "ci_low", "ci_high", "p_value", "n"),
    *("small_sample_se", "small_sample_ci_low", "small_sample_ci_high", "small_sample_p_value"),
)


class Confirmation(NamedTuple):
    """One engine's verdict on one result. These are the columns of confirmations.csv."""

    analysis: str
    model: str
    measure: str
    contrast: str
    level: str
    engine: str
    status: Literal["agrees", "differs", "unavailable"]
    difference: float | None
    reason: str

    @property
    def key(self) -> Key:
        return self.analysis, self.model, self.measure, self.contrast, self.level


def key_of(row: Mapping[str, Any]) -> Key:
    return row["analysis"], row["model"], row["measure"], row["contrast"], row.get("level") or ""


def estimates_digest(rows: Iterable[Mapping[str, Any]]) -> str:
    """Stands for the results in the `rows` of analyses/*.json. No wording or order changes it."""
    parts = sorted(json.dumps([key_of(row), *map(row.get, _RESULTS)]) for row in rows)
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


class Confirmed(NamedTuple):
    """An engine's verdicts, with the digest of the estimates that they are about."""

    estimates: str
    software: dict[str, str]
    """The version of the engine, and of each package that it used."""
    rows: list[Confirmation]

    def write(self, path: Path) -> None:
        write_json(path, {"format_version": FORMAT_VERSION, **self._asdict()}, indent=None)

    @classmethod
    def read(cls, path: Path) -> "Confirmed":
        found = read_json(path)
        return cls(found["estimates"], found["software"], [Confirmation(*r) for r in found["rows"]])
