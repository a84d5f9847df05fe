"""Everything that the report is made from, and what blinding hides of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

from prespec.confirm.gather import Gathered, gather
from prespec.describe.summaries import ARM_BY_NAME, Column, Summaries
from prespec.messages.catalogue import Status
from prespec.plan.factorial import seen_by
from prespec.plan.model import Plan
from prespec.plan.report.naming import readable
from prespec.report.unknown import Unknown, placeholder
from prespec.storage.families import FamilyRecord, Hypothesis, by_key
from prespec.storage.files import read_json
from prespec.storage.findings import Finding, load_findings
from prespec.storage.layout import PATIENTS, TrialFolder
from prespec.storage.marks import is_post_hoc
from prespec.storage.records import read_record
from prespec.storage.results import AnalysisRecord, DesignRecord, ImputationRecord, Row

_BLINDING_MARKS = {"dummy": "DUMMY ALLOCATION", "masked": "ARMS MASKED"}


@dataclass(frozen=True)
class State:
    """The file state.json: what the workflow knows of the run, and the plan does not."""

    blinding: Literal["none", "dummy", "masked"] = "none"
    withheld: list[str] = field(default_factory=list)
    lock: str = ""
    post_hoc: list[str] = field(default_factory=list)
    software: dict[str, str] = field(default_factory=dict)
    plan: str = ""
    """The SHA-256 of the plan as it was written, which the SAP carries too."""


def is_withheld(row: Row) -> bool:
    return any(map(Status.withheld.made, row.get("notes", ())))


@dataclass(frozen=True)
class FinishedRun:
    plan: Plan
    folder: TrialFolder
    state: State
    summaries: Summaries
    analyses: dict[str, AnalysisRecord]
    imputations: dict[str, ImputationRecord]
    design: DesignRecord | None
    findings: list[Finding]
    whole: Any = None
    """Where this is the run as one factor's analysis sees it: the run itself, of this class."""
    is_shell: bool = False
    """Whether it stands in for a run to come: its numbers are unknown, and it has no verdicts."""

    def seen_by(self, name: str) -> Self:
        """In a factorial trial, with the analysis's factor as the arm."""
        whole: Self = self.whole or self
        if (plan := seen_by(whole.plan, name)) is whole.plan:
            return whole
        factor, summaries = whole.summaries["factors"][plan.design.arm], whole.summaries.copy()

        def pooled(sizes: dict[str, int]) -> dict[str, int]:
            return {
                level: sum(n for cell, n in sizes.items() if factor["of_cell"][cell] == level)
                for level in factor["levels"]
            }

        summaries["arms"] = pooled(summaries["arms"])
        summaries["populations"] = {k: pooled(one) for k, one in summaries["populations"].items()}
        return replace(whole, plan=plan, summaries=summaries, whole=whole)

    @classmethod
    def read(cls, plan: Plan, folder: TrialFolder) -> Self:
        imputations = {name: folder.imputation_record(name) for name in plan.imputations}
        state = read_json(folder.work / "state.json")
        findings = (folder.export_findings, folder.derive_findings)
        return cls(
            plan,
            folder,
            State(**{key: state[key] for key in State.__dataclass_fields__ if key in state}),
            read_json(folder.summaries),
            {name: read_record(folder.analysis(name)) for name in plan.analyses},
            {name: read_record(path) for name, path in imputations.items() if path.exists()},
            read_json(folder.design_checks) if folder.design_checks.exists() else None,
            load_findings(*(path for path in findings if path.exists())),
        )

    @cached_property
    def confirmations(self) -> Gathered:
        whole: Self | None = self.whole
        return whole.confirmations if whole else gather(self.plan, self.folder, self.analyses)

    @property
    def families(self) -> list[FamilyRecord]:
        return self.design.get("families", []) if self.design else []

    @cached_property
    def hypotheses(self) -> dict[Sequence[str], Hypothesis]:
        """The tests that are in families, by their rows' keys."""
        return by_key(self.families)

    def from_data(self, value: float) -> Any:
        """A number that the report itself takes from the records, such as a count of rows."""
        return Unknown(value) if self.is_shell else value

    def verdict(self, found: str, possible: str) -> str:
        """What was found; or in a shell, what could be."""
        return placeholder(possible) if self.is_shell else found

    def is_post_hoc(self, *place: str | int) -> bool:
        return is_post_hoc(self.state.post_hoc, *place)

    def family_name(self, name: str) -> str:
        return self.plan.multiplicity[name].label or readable(name)

    @property
    def blinded(self) -> bool:
        return self.state.blinding != "none"

    @property
    def mark(self) -> str:
        marks = ["SIMULATED DATA"] if self.plan.is_simulated else []
        marks += [_BLINDING_MARKS[self.state.blinding]] if self.blinded else []
        unreal = self.plan.is_simulated or self.state.blinding == "dummy"
        warning = ", ".join(marks) + (": not the trial’s results" if unreal else "")
        cut_off = f"Data cut-off {self.plan.cut_off.in_words}" if self.plan.cut_off else ""
        return ". ".join(filter(None, [warning, cut_off]))

    def withholds(self, reads: Iterable[str]) -> bool:
        """Whether blinding hides something that reads these tables and columns."""
        return self.blinded and not {ARM_BY_NAME, *self.state.withheld}.isdisjoint(reads)

    def withholds_analysis(self, name: str) -> bool:
        record, outcome = self.analyses[name], self.plan.analyses[name].outcome
        if not record["summary"] and record["rows"] and all(map(is_withheld, record["rows"])):
            return True
        table, columns = outcome.rows[0], outcome.roles.values()
        return self.withholds([table, *columns, *(f"{table}.{column}" for column in columns)])

    def withholds_population(self, name: str) -> bool:
        names = self.plan.populations[name].where.names
        by_arm = any(arm in names for arm in (self.whole or self).plan.design.arm_columns)
        return self.withholds([*names, ARM_BY_NAME] if by_arm else names)

    def column(self, name: str, table: str = PATIENTS) -> Column:
        columns = self.summaries["columns"]
        unknown = Column(label=None, unit=None, levels={})
        return columns.get(f"{table}.{name}") or columns.get(name, unknown)
