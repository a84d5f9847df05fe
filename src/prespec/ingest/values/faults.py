"""What can be wrong with a column's values."""

from dataclasses import dataclass, field

import numpy as np

from prespec.ingest.export import Array, Cells
from prespec.storage.findings import Severity

MEND = "Correct the export, or list the value under this column's missing codes."


@dataclass(frozen=True)
class Fault:
    severity: Severity
    check: str
    message: str
    rows: Array | None = None
    """The rows at fault, or None when it concerns the whole column."""


@dataclass
class Faults:
    found: list[Fault] = field(default_factory=list)

    def each(self, severity: Severity, check: str, message: str, cells: Cells, bad: Array) -> None:
        """One fault for each row that holds one of the distinct values marked in `bad`."""
        if bad.any():
            rows = np.flatnonzero(cells.spread(bad, False))
            self.found.append(Fault(severity, check, message, rows))

    def once(self, severity: Severity, check: str, message: str, cells: Cells, bad: Array) -> None:
        """One fault, at the first such row."""
        if bad.any():
            rows = np.flatnonzero(cells.spread(bad, False))[:1]
            self.found.append(Fault(severity, check, message, rows))

    def note(self, check: str, message: str) -> None:
        self.found.append(Fault("note", check, message))
