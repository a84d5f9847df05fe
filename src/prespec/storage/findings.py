"""Data checks: what was found wrong or doubtful in a trial's data."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import Literal

from prespec.storage.files import read_json, write_csv, write_json

Severity = Literal["error", "query", "note"]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """An `error` stops the run, a `query` needs a person's answer, and a `note` only informs.

    `patient` and `value` reach data_checks.csv alone. `message` may reach the report, so it
    never holds a patient's id.
    """

    severity: Severity
    check: str
    table: str = ""
    file: str = ""
    line: int | None = None
    patient: str = ""
    column: str = ""
    value: str = ""
    message: str


def save_findings(path: Path, findings: Iterable[Finding]) -> None:
    write_json(path, [asdict(finding) for finding in findings], indent=None)


def load_findings(*paths: Path) -> list[Finding]:
    return [Finding(**entry) for path in paths for entry in read_json(path)]


def write_data_checks(path: Path, findings: Iterable[Finding]) -> None:
    write_csv(path, [field.name for field in fields(Finding)], map(astuple, findings))
