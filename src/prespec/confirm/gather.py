"""Bringing each engine's verdicts together, and leaving out those on other estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from prespec.confirm.agreement import unavailable
from prespec.messages.confirming import Unchecked
from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation, Confirmed, estimates_digest, key_of
from prespec.storage.files import write_csv
from prespec.storage.layout import TrialFolder
from prespec.storage.results import AnalysisRecord, Row

PYTHON = "Python"
"""The engine of a result that no one library was asked about."""


@dataclass(frozen=True)
class Gathered:
    """Every current verdict, in the order of the estimates."""

    verdicts: list[Confirmation]
    software: dict[str, str]
    r_is_stale: bool
    """Whether R's verdicts were left out, as being on earlier estimates."""

    def write(self, path: Path) -> None:
        write_csv(path, Confirmation._fields, self.verdicts)


def _current(path: Path, rows: Sequence[Row]) -> Confirmed | None:
    found = Confirmed.read(path) if path.exists() else None
    return found if found and found.estimates == estimates_digest(rows) else None


def gather(plan: Plan, folder: TrialFolder, records: Mapping[str, AnalysisRecord]) -> Gathered:
    verdicts, software = list[Confirmation](), dict[str, str]()
    for name, record in records.items():
        found = _current(folder.confirmed_in_python(name), record["rows"]) if plan.confirm else None
        why = Unchecked.not_run() if plan.confirm else Unchecked.switched_off()
        verdicts += found.rows if found else [unavailable(r, PYTHON, why) for r in record["rows"]]
        software |= found.software if found else {}
    rows = [row for record in records.values() for row in record["rows"]]
    if in_r := _current(folder.confirmed_in_r, rows):
        verdicts += in_r.rows
        software |= in_r.software
    order = {key_of(row): index for index, row in enumerate(rows)}
    verdicts.sort(key=lambda one: order.get(one.key, len(order)))
    return Gathered(verdicts, software, folder.confirmed_in_r.exists() and not in_r)
