"""Comparing the reference trials' results with the stored figures."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from prespec.confirm.agreement import R, Theirs, compare, model_that_ran
from prespec.confirm.gather import gather
from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation, key_of
from prespec.storage.layout import TrialFolder
from prespec.storage.records import read_record
from prespec.validate.trials import REFERENCE

FIGURES = REFERENCE / "figures.csv"


@dataclass(frozen=True)
class Evidence:
    """One verdict on one result. `ours` and `theirs` are its estimates, or else its P values."""

    trial: str
    method: str
    verdict: Confirmation
    ours: float | None = None
    theirs: float | None = None

    @property
    def is_stored(self) -> bool:
        return self.verdict.engine == R

    @property
    def fails(self) -> bool:
        """A stored figure must be met. A Python library may have nothing to say."""
        status = self.verdict.status
        return status != "agrees" if self.is_stored else status == "differs"


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def evidence(plan: Plan, folder: TrialFolder) -> Iterator[Evidence]:
    records = {name: read_record(folder.analysis(name)) for name in plan.analyses}
    rows = {key_of(row): row for record in records.values() for row in record["rows"]}
    for stored in (one for one in read_table(FIGURES) if one["trial"] == plan.id):
        model = model_that_ran(plan, records[stored["analysis"]], stored["model"])
        row, shown = rows.get(key_of(stored)), "estimate" if stored["estimate"] else "p_value"
        numbers: Any = {c: float(stored[c]) for c in Theirs.__annotations__ if stored.get(c)}
        if row is None or row["status"] != "ok":
            verdict = Confirmation(*key_of(stored), R, "differs", None, "prespec gave no result.")
        else:
            verdict = compare(row, cast(Theirs, numbers), model, R)
        yield Evidence(plan.id, model.method, verdict, row and row.get(shown), numbers[shown])
    for verdict in gather(plan, folder, records).verdicts:
        yield Evidence(plan.id, rows[verdict.key]["method"], verdict)
