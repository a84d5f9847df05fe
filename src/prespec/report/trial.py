"""Everything that the report is made from, and the names by which it calls things."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from prespec.describe.summaries import ARM_BY_NAME, Column, Group, Summaries
from prespec.plan.covariates import Term
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.outcomes import ColumnOutcome, RepeatedOutcome
from prespec.plan.report.naming import level_names, readable, unit_beside
from prespec.report.notes import reworded
from prespec.storage.files import read_json
from prespec.storage.findings import Finding, load_findings
from prespec.storage.layout import PATIENTS, TrialFolder
from prespec.storage.results import AnalysisRecord, DesignRecord, ImputationRecord, Row

# Okabe and Ito's colours, which stay distinct under each kind of colour blindness.
ARM_COLOURS = ("#0072B2", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
CONTROL_COLOUR = "#E69F00"
NEUTRAL = "#444B54"
# Groups that are not arms take Paul Tol's muted colours, so that none is mistaken for an arm.
OTHER_COLOURS = (
    *("#332288", "#CC6677", "#117733", "#DDCC77", "#88CCEE", "#882255"),
    *("#44AA99", "#999933", "#AA4499", "#661100", "#6699CC", "#000000"),
)

_NAMES_IN_NOTES = re.compile(r'"(?P<set>\w+)"|rcs\((?P<spline>\w+)\)|(?P<name>\w+_\w+)')
_NEGATIVE_LIMIT = re.compile(r"(?<=: )-(?=\d)|(?<=\d to )-(?=\d)|(?<=^at )-(?=\d)")
_BLINDING_MARKS = {"dummy": "DUMMY ALLOCATION", "masked": "ARMS MASKED"}


@dataclass(frozen=True)
class State:
    """The file state.json: what the workflow knows of the run, and the plan does not."""

    blinding: Literal["none", "dummy", "masked"] = "none"
    withheld: list[str] = field(default_factory=list)
    lock: str = ""
    post_hoc: list[str] = field(default_factory=list)
    software: dict[str, str] = field(default_factory=dict)


def is_withheld(row: Row) -> bool:
    return row.get("status") == "skipped" and row.get("notes", "").startswith("Withheld")


def _if_written(path: Path) -> Any:
    return read_json(path) if path.exists() else None


@dataclass(frozen=True)
class Trial:
    plan: Plan
    folder: TrialFolder
    state: State
    summaries: Summaries
    analyses: dict[str, AnalysisRecord]
    imputations: dict[str, ImputationRecord]
    design: DesignRecord | None
    findings: list[Finding]

    @classmethod
    def read(cls, plan: Plan, folder: TrialFolder) -> Self:
        imputations = {n: _if_written(folder.imputation_record(n)) for n in plan.imputations}
        state = read_json(folder.work / "state.json")
        findings = (folder.export_findings, folder.derive_findings)
        return cls(
            plan,
            folder,
            State(**{key: state[key] for key in State.__dataclass_fields__ if key in state}),
            read_json(folder.summaries),
            {name: read_json(folder.analysis(name)) for name in plan.analyses},
            {name: record for name, record in imputations.items() if record},
            _if_written(folder.design_checks),
            load_findings(*(path for path in findings if path.exists())),
        )

    @property
    def blinded(self) -> bool:
        return self.state.blinding != "none"

    @property
    def mark(self) -> str:
        marks = ["SIMULATED DATA"] if self.plan.is_simulated else []
        marks += [_BLINDING_MARKS[self.state.blinding]] if self.blinded else []
        unreal = self.plan.is_simulated or self.state.blinding == "dummy"
        return ", ".join(marks) + (": not the trial’s results" if unreal else "")

    def withholds(self, reads: Iterable[str]) -> bool:
        """Whether blinding hides something that reads these tables and columns."""
        return self.blinded and not {ARM_BY_NAME, *self.state.withheld}.isdisjoint(reads)

    def withholds_analysis(self, name: str) -> bool:
        record, outcome = self.analyses[name], self.plan.analyses[name].outcome
        if not record["summary"] and record["rows"] and all(map(is_withheld, record["rows"])):
            return True
        table = outcome.table if isinstance(outcome, RepeatedOutcome) else PATIENTS
        columns = outcome.roles.values()
        return self.withholds([table, *columns, *(f"{table}.{column}" for column in columns)])

    def withholds_population(self, name: str) -> bool:
        names = self.plan.populations[name].where.names
        return self.withholds([*names, ARM_BY_NAME] if self.plan.design.arm in names else names)

    def sizes(self, population: str | None) -> list[int]:
        """The patients in each of `arms`."""
        sizes = self.summaries["populations"][population] if population else self.summaries["arms"]
        return [sizes[arm] for arm in self.arms]

    @property
    def arms(self) -> list[str]:
        """The arms' codes as columns show them: the control last, or masked letters in order."""
        return sorted(self.summaries["arms"]) if self.blinded else list(self.summaries["arms"])

    @cached_property
    def _arm_names(self) -> dict[str, str]:
        arm, labels = self.plan.design.arm, {}
        if not self.blinded:
            labels = dict(self.column(arm)["levels"])
            for key in (arm, f"{PATIENTS}.{arm}"):
                given = self.plan.labels[key].levels if key in self.plan.labels else {}
                labels |= {c: given[old] for c, old in labels.items() if old in given} | given
        names = dict(zip(self.arms, level_names(self.arms, labels), strict=True))
        bare = [code for code in names if code not in labels]
        # Beside CBT, FT is a name too; but a number never is.
        short = all(len(code) <= 2 for code in bare)
        is_code = (code for code in bare if short or code.isdecimal())
        return names | {code: f"Arm {code}" for code in is_code}

    def arm_name(self, arm: str) -> str:
        return self._arm_names.get(arm, arm)

    def arm_colour(self, arm: str) -> str:
        if not self.blinded and arm == self.arms[-1]:
            return CONTROL_COLOUR
        return ARM_COLOURS[self.arms.index(arm) % len(ARM_COLOURS)]

    def group_parts(self, group: Group) -> list[str]:
        arm = self.arm_name(group["arm"] or "")
        return [arm if part is None else part for part in group["parts"]] or ["Overall"]

    def group_name(self, group: Group) -> str:
        return ", ".join(self.group_parts(group))

    def group_colours(self, groups: list[Group]) -> list[str]:
        return [
            self.arm_colour(group["arm"])
            if group["arm"] is not None and len(group["parts"]) == 1
            else OTHER_COLOURS[index % len(OTHER_COLOURS)]
            if group["parts"]
            else NEUTRAL
            for index, group in enumerate(groups)
        ]

    def column(self, name: str, table: str = PATIENTS) -> Column:
        columns = self.summaries["columns"]
        unknown = Column(label=None, unit=None, levels={})
        return columns.get(f"{table}.{name}") or columns.get(name, unknown)

    def label(self, column: str, table: str = PATIENTS, *, unit: bool = False) -> str:
        known = self.column(column, table)
        label = known["label"] or readable(column)
        return ", ".join(filter(None, [label, unit_beside(label, known["unit"]) if unit else None]))

    def levels(self, column: str, codes: list[str], table: str = PATIENTS) -> list[str]:
        known = self.column(column, table)
        # A label such as "Diabetes" tells what 1 means; a bare name such as sex does not.
        yes_no = set(codes) == {"0", "1"} and known["label"] and not known["unit"]
        names = level_names(codes, ({"0": "No", "1": "Yes"} if yes_no else {}) | known["levels"])
        return [_NEGATIVE_LIMIT.sub("−", name) for name in names]

    def level(self, column: str, code: str) -> str:
        """One value of a column, in words."""
        known = self.column(column)
        if code in known["levels"]:
            return f"“{known['levels'][code]}”"
        return re.sub(r"^-(?=\d)", "−", code)

    def condition(self, expression: Expression) -> str:
        """A lone column by its label; anything else as the plan has it."""
        label = self.column(expression.strip())["label"]
        return f"“{label}”" if label and not self.blinded else self.formula(expression)

    def term_name(self, term: Term, table: str = PATIENTS) -> str:
        spline = " (spline)" if term.knots == 3 else f" (spline, {term.knots} knots)"
        form = {"rcs": spline, "categorical": " (categorical)"}.get(term.form, "")
        return self.label(term.column, table) + form

    def set_name(self, name: str) -> str:
        return self.plan.covariates[name].label or readable(name)

    def in_words(self, text: str) -> str:
        """A note of the run, with labels for what can only be names of columns or sets."""

        def named(found: re.Match[str]) -> str:
            if found["set"]:
                known = found["set"] in self.plan.covariates
                return f"“{self.set_name(found['set'])}”" if known else found[0]
            label = self.column(found["spline"] or found["name"])["label"]
            return f"“{label}”" if label else found[0]

        return _NAMES_IN_NOTES.sub(named, reworded(text, self.label))

    def analysis_name(self, name: str) -> str:
        analysis, label = self.plan.analyses[name], readable(name)
        if isinstance(outcome := analysis.outcome, ColumnOutcome):
            # The outcome's own label serves, unless it would name two analyses alike.
            alike = sum(other.outcome == outcome for other in self.plan.analyses.values())
            own = alike == 1 or name == outcome.column
            label = (self.column(outcome.column)["label"] if own else None) or label
        return (analysis.label or label) + (" (post hoc)" if name in self.state.post_hoc else "")

    def population_name(self, name: str | None) -> str:
        if name is None:
            return "All randomised patients"
        return self.plan.populations[name].label or readable(name)

    def formula(self, expression: str) -> str:
        """An expression of the plan, unless blinding forbids it: any could name an arm."""
        return "" if self.blinded else " ".join(expression.split())
