"""Which outputs answer each clause of the SAP, and whether all of them were produced."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from prespec.messages.wording import counted
from prespec.plan.base import Cited, sections_in
from prespec.plan.model import Clause
from prespec.plan.names import Reference, texts_in
from prespec.plan.report.figures import Forest
from prespec.plan.report.tables import Outcomes
from prespec.report.document import Cell, Exhibit, Place, Row, Section, Table
from prespec.report.finished_run import is_withheld
from prespec.report.formats import sentence
from prespec.report.item_context import WITHHELD
from prespec.report.trial import Trial
from prespec.storage.files import write_csv

Status = Literal["done", "partial", "deviates", "failed", "unfulfilled", "withheld", "deferred"]


@dataclass
class Traced:
    """A clause, with what the entries that cite it came to."""

    clause: str
    summary: str
    reasons: dict[Status, str] = field(default_factory=dict)
    """What the plan itself admits of it, the gravest first."""
    exhibits: list[Exhibit] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)
    """Outputs that are no table or figure of their own, such as a derived column."""
    failed: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    withheld: bool = False
    """Whether blinding hides any of its outputs, in whole or in part."""

    @property
    def status(self) -> Status:
        if self.failed:
            return "failed"
        if self.absent:
            return "unfulfilled"
        if not (self.exhibits or self.entries):
            # Only a clause that is wholly left to another report may have no output.
            return "deferred" if list(self.reasons) == ["deferred"] else "unfulfilled"
        if self.withheld and "deferred" not in self.reasons:
            return "withheld"
        return next(iter(self.reasons), "done")

    @property
    def reason(self) -> str:
        told = (sentence(f"{kind.capitalize()}: {text}") for kind, text in self.reasons.items())
        return " ".join(told)

    @property
    def problems(self) -> list[str]:
        return [f"failed: {one}" for one in self.failed] + [
            f"no output: {one}" for one in self.absent
        ]


def _reasons(clause: Clause) -> dict[Status, str]:
    given: dict[Status, str | None] = {
        "deviates": clause.deviates,
        "partial": clause.partial,
        "deferred": clause.deferred,
    }
    return {kind: " ".join(text.split()) for kind, text in given.items() if text}


def _citing(trial: Trial) -> Iterator[tuple[Place, Cited]]:
    return (
        (at, part)
        for at, part in sections_in(trial.plan)
        if isinstance(part, Cited) and part.clauses
    )


def _owner(place: Place) -> Place:
    """A row of a table is shown by that table."""
    return place[:3] if place[:2] in (("report", "tables"), ("report", "figures")) else place


def _has_failed(trial: Trial, place: Place, part: Cited | None = None) -> bool:
    if isinstance(part, Outcomes | Forest):
        entries = part.analyses if isinstance(part, Outcomes) else part.forest
        return any(
            _has_failed(
                trial, ("analyses", name, "models", model or trial.plan.analyses[name].main_model)
            )
            for name, _, model in (entry.partition(".") for entry in entries)
        )
    if place[0] == "imputations":
        return place[1] in trial.imputations and bool(trial.imputations[place[1]].get("failure"))
    if place[0] != "analyses" or trial.is_shell or trial.withholds_analysis(place[1]):
        return False
    rows = trial.analyses[place[1]]["rows"]
    return any(row["status"] == "failed" and place[3:4] in ((), (row["model"],)) for row in rows)


def _is_withheld(trial: Trial, place: Place, exhibits: list[Exhibit]) -> bool:
    """A model, a derivation, or a row of a table that is otherwise shown."""
    if not trial.blinded:
        return False
    if place[0] == "analyses":
        rows = trial.analyses[place[1]]["rows"]
        return any(is_withheld(row) and place[3:4] in ((), (row["model"],)) for row in rows)
    if place[0] == "derive":
        return trial.withholds([place[1]])
    tables = (one for one in exhibits if isinstance(one, Table))
    return any(cell.text == WITHHELD for one in tables for row in one.rows for cell in row.cells)


def _is_unused(trial: Trial, place: Place) -> bool:
    """A population or a covariate set answers nothing unless something uses it."""
    named = ((one.section, one) for one in texts_in(trial.plan) if isinstance(one, Reference))
    return place[0] in ("populations", "covariates") and place[:2] not in set(named)


def trace(trial: Trial, sections: list[Section], withheld: list[Place]) -> list[Traced]:
    """Follow every citation to its outputs, and give each table and figure its clauses."""
    traced = {
        key: Traced(key, one.summary, _reasons(one)) for key, one in trial.plan.clauses.items()
    }
    showing: dict[Place, list[Exhibit]] = {}
    in_order: list[Exhibit] = [exhibit for section in sections for exhibit in section.exhibits]
    for shown in in_order:
        for place in shown.answers:
            showing.setdefault(place, []).append(shown)
    written = {
        p: s for top in sections for s in top.walk() for p in s.answers if s.blocks or s.sections
    }
    for place, part in _citing(trial):
        name, exhibits = ".".join(place), showing.get(_owner(place), [])
        for clause in part.clauses:
            one = traced.setdefault(clause, Traced(clause, ""))
            if _has_failed(trial, place, part):
                one.failed.append(name)
            hidden = any(place[: len(at)] == at for at in withheld)
            one.withheld |= hidden or _is_withheld(trial, place, exhibits)
            if _is_unused(trial, place):
                one.absent.append(name)
            elif place[0] == "derive":
                one.entries.append(".".join(place[:2]))
            elif hidden:
                one.entries.append(f"{name} (withheld)")
            elif exhibits:
                one.exhibits = list(dict.fromkeys([*one.exhibits, *exhibits]))
            elif place in written:
                one.entries.append(f"section {written[place].number}")
            else:
                one.absent.append(name)
    for one in traced.values():
        one.entries = list(dict.fromkeys(one.entries))
        one.exhibits.sort(key=in_order.index)
        for exhibit in one.exhibits:
            exhibit.clauses.append(one.clause)
    return list(traced.values())


def clause_table(traced: list[Traced]) -> Table:
    def outputs(one: Traced) -> Cell:
        derived = [
            entry.removeprefix("derive.") for entry in one.entries if entry.startswith("derive.")
        ]
        parts = [entry for entry in one.entries if not entry.startswith("derive.")]
        parts += [f"derived: {', '.join(derived)}"] if derived else []
        return Cell("; ".join([*parts, *one.problems]), links=one.exhibits)

    def summary(one: Traced) -> str:
        return f"{sentence(one.summary)} {one.reason}" if one.reasons else one.summary

    statuses = [one.status for one in traced]
    counts = (f"{statuses.count(s)} {s}" for s in get_args(Status) if s in statuses)
    return Table(
        name="plan.clauses",
        title="Each clause of the analysis plan, and its outputs",
        header=[Row("Clause", "Summary", "Status", "Outputs")],
        rows=[
            Row(
                one.clause,
                summary(one),
                one.status.capitalize(),
                outputs(one),
                strong=one.status in ("failed", "unfulfilled"),
            )
            for one in traced
        ],
        text_columns=4,
        notes=[
            sentence(f"{counted(len(traced), 'clause')}: {', '.join(counts)}"),
            "A clause is done only if every output that cites it was produced. A result that the "
            "plan’s own rule left out counts as produced.",
            "Partial means that the plan carries out only some of a clause."
            * ("partial" in statuses),
            "Deviates means that the plan does something else in a clause’s place."
            * ("deviates" in statuses),
        ],
    )


def write_clauses(path: Path, traced: list[Traced], mark: str) -> None:
    """A clause done on simulated or blinded data is not done for the trial, so the mark follows."""

    def outputs(one: Traced) -> str:
        return "; ".join([*(exhibit.file for exhibit in one.exhibits), *one.entries, *one.problems])

    explained = any(one.reasons.keys() - {"deferred"} for one in traced)
    header = ["clause", "summary", "status", "outputs"]
    header += ["warning"] * bool(mark) + ["reason"] * explained
    rows = (
        [one.clause, one.summary, one.status, outputs(one)]
        + [mark] * bool(mark)
        + [one.reason] * explained
        for one in traced
    )
    write_csv(path, header, rows)
