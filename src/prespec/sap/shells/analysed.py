"""An analysis's record with no data: its models run on stand-ins, and their numbers masked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import ceil

import numpy as np
import pandas as pd

from prespec.analyse.bootstrap import _FEWEST_PER_DATASET
from prespec.analyse.imputation import NUMBER, Completed
from prespec.analyse.stage import run_analysis
from prespec.messages.catalogue import Needed, Say
from prespec.messages.notes import Note, Said
from prespec.plan.measures import NEEDED_TO_HARM, NEEDED_TO_TREAT
from prespec.plan.methods import Model
from prespec.plan.model import Plan
from prespec.plan.monitoring import looks_before
from prespec.report.unknown import Unknown, placeholder
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.masking import masked
from prespec.sap.shells.outcomes import Cohort
from prespec.sap.shells.rehearsal import DATASETS, rehearsal_of
from prespec.sap.shells.stand_in import with_gaps
from prespec.storage.datasets import Dataset, Tables
from prespec.storage.estimands import TIPS_AT, TippingRecord
from prespec.storage.layout import PATIENTS
from prespec.storage.looks import LookRecord
from prespec.storage.results import (
    AnalysisRecord,
    Censored,
    Censoring,
    ImputationRecord,
    ModelRecord,
    Row,
)

_TRIES = 4
_STATED = {"alternative", "cause", "alpha", "confidence", "number", "sides", "prices"}
"""The keys of a record whose numbers are the plan's, or only codes."""
_CERTAIN_NOTES = {"Say.assumed", "Economic.own", "Economic.shared"}
"""The notes on a row that no data can change. Any other is left out."""
_FIFTH, _QUARTILE = re.compile(r"Q(\d): .*"), re.compile(r"at -?\d.*")
_SPARE = re.compile(r"«.* ([3-9]|\d\d+)»")
"""A model needs many sites, but a shell shows two."""


@dataclass(frozen=True)
class Rehearsed:
    record: AnalysisRecord
    failures: dict[str, Said]
    """Why some of a model's rows could not be had, even from stand-in data."""


def _filled_by(plan: Plan, imputation: str, patients: Dataset) -> list[str]:
    options = plan.imputations[imputation]
    stems = tuple(f"{key}_" for key in options.recompute)
    return [c for c in patients.frame if c in options.imputed or f"{c}_".startswith(stems)]


def _completed(plan: Plan, name: str, whole: Dataset, gapped: Dataset) -> Completed:
    """Each gap gets the value of the same arm's patient a few places on."""
    parts, frame, arms = [], whole.frame, whole.column(plan.design.arm).nunique()
    for number in range(1, DATASETS + 1):
        donors = frame.iloc[(np.arange(len(frame)) + number * arms) % len(frame)]
        part = {plan.design.id: frame[plan.design.id], NUMBER: float(number)}
        for column in _filled_by(plan, name, whole):
            part[column] = gapped.frame[column].fillna(donors[column].set_axis(frame.index))
            part[TIPS_AT.format(column)] = np.cos(np.arange(len(frame)) * number)
        parts.append(pd.DataFrame(part))
    record = ImputationRecord(
        format_version=0,
        performed=True,
        decision="",
        evidence="",
        patients=len(frame),
        datasets=DATASETS,
        columns=list(frame),
        traces=[],
    )
    return Completed(record, Dataset(name, pd.concat(parts, ignore_index=True)), plan.design.id)


def _run(columns: Columns, name: str, seed: int, attempt: int = 0) -> AnalysisRecord:
    """Later attempts suit the methods that need zeros, and then those that can bear no gap."""
    cohort, plan = Cohort(columns, name, seed + attempt, zeros=attempt % 2 == 1), columns.plan
    whole, roles = cohort.patients.dataset, cohort.analysis.outcome.roles
    imputed = filter(None, (model.imputation for model in cohort.models))
    gaps = [column for one in imputed for column in _filled_by(plan, one, whole)]
    unfilled = {c for role, c in roles.items() if role not in ("visit", "start", "stop")} - {*gaps}
    tables = {one.name: one for one in cohort.reference_tables()}
    tables[cohort.rows.name] = with_gaps(cohort.rows.dataset, [roles.get("column", "")])
    tables[PATIENTS] = with_gaps(with_gaps(whole, gaps), unfilled if attempt < 2 else (), turn=5)
    analysed = run_analysis(
        rehearsal_of(plan, name, cohort.visits, int(0.75 * len(whole.frame))),
        name,
        Tables(plan.design.id, tables),
        cache(lambda imputation: _completed(plan, imputation, whole, tables[PATIENTS])),
    )
    return analysed.record


def _bootstrap_note(plan: Plan, model: Model) -> Iterator[Note]:
    if options := model.uses.bootstrap:
        datasets = plan.imputations[model.imputation].datasets if model.imputation else 1
        yield Say.bootstrap(
            kind="BCa" if options.interval == "bca" and datasets == 1 else "Percentile",
            resamples=max(ceil(options.resamples / datasets), _FEWEST_PER_DATASET),
            each=Say.of_each(datasets=datasets) if datasets > 1 else "",
        )


def _settle_row(row: Row, plan: Plan, model: Model) -> None:
    """As a run would have it if nothing were amiss."""
    notes = [one for one in row["notes"] if isinstance(one, Note) and one.code in _CERTAIN_NOTES]
    row["notes"] = [*_bootstrap_note(plan, model), *notes]
    for key in [key for key in (*row, *row["inference"]) if key.startswith("small_sample")]:
        row.pop(key, None)  # type: ignore[misc]
        row["inference"].pop(key, None)  # type: ignore[misc]
    row["inference"]["bootstrap"] = bool(model.uses.bootstrap)
    row["imputations"] = plan.imputations[model.imputation].datasets if model.imputation else None
    needed = model.uses.number_needed_to_treat
    if needed and row["measure"] in (NEEDED_TO_TREAT.key, NEEDED_TO_HARM.key):
        row["measure"] = NEEDED_TO_TREAT.key
        row["notes"] = [Needed.meaning(way="fewer" if needed.better == "lower" else "more")]
    failed = row["status"] != "ok"
    if failed or model.measure_of(row["measure"]).blank:
        row["estimate"] = row["ci_low"] = row["ci_high"] = Unknown(1)
    if failed:
        row["status"], row["p_value"] = "ok", None if model.uses.prior else Unknown(0.5)


def _whole_grid(record: TippingRecord, model: Model) -> TippingRecord:
    """Where the counts of events run up to the number missing, two stand for them all."""
    assert model.tipping_point
    treated, control = (
        model.tipping_point.axis(side) or [Unknown(0), Unknown(1)]
        for side in ("treated", "control")
    )
    cells = [
        own | {"treated": by[0], "control": by[1], "verdict": "none"}
        for by in product(treated, control)
        for own in record["unshifted"]
    ]
    return record | {"treated": treated, "control": control, "cells": cells}


def _settle_look(look: LookRecord, plan: Plan, name: str) -> None:
    design, held = plan.monitoring[name], looks_before(plan, name)
    for stage in look["stages"]:
        number = stage["number"]
        if stage["when"] == "planned":
            stage["information"] = design.planned[(number or 0) - 1]
        elif stage["when"] == "earlier" and number:
            stage["information"] = held[number].information
            stage["boundary"] = held[number].boundary or stage["boundary"]
            if held[number].z is not None:
                stage["z"], stage["verdict"] = Unknown(0), "within"
        if design.futility and design.futility.z and stage["futility"] is not None:
            stage["futility"] = float(stage["futility"])


def _settle_censoring(arms: list[Censoring]) -> None:
    """Each reason occurs in every arm, at more than one time."""
    reasons = [reason for arm in arms for reason in arm.get("reasons", ())]
    for arm in (arm for arm in arms if "reasons" in arm):
        arm["reasons"] = dict.fromkeys(reasons, masked(Censored(n=2, median=2, min=1, max=3)))


def _level_names(rows: list[Row]) -> dict[str, str]:
    """A continuous subgroup's rows are named after values of the data."""
    levels = dict.fromkeys(row["level"] for row in rows if row.get("level"))
    quartiles = enumerate(filter(_QUARTILE.fullmatch, levels), start=1)
    names = {level: f"at {placeholder(f'quartile {at}')}" for at, level in quartiles}
    return names | {one: _FIFTH.sub(r"Q\1: xx to xx", one) for one in filter(_FIFTH.match, levels)}


def _rename_levels(rows: list[Row], ran: ModelRecord) -> None:
    names, own = _level_names(rows), ran.get("own") or {}
    for one in (*rows, *ran.get("subgroup_summary", ()), *own.get("increments", ())):
        if one.get("level") in names:
            one["level"] = names[one["level"]]


def _settled(found: AnalysisRecord, plan: Plan, name: str) -> AnalysisRecord:
    record: AnalysisRecord = masked(found, _STATED)
    record["decisions"], look = [], record.get("look")
    record["rows"] = [row for row in record["rows"] if not _SPARE.fullmatch(row.get("level", ""))]
    for key, ran in record["models"].items():
        model, rows = plan.analyses[name].options_of(key), []
        for row in (row for row in record["rows"] if row["model"] == key):
            _settle_row(row, plan, model)
            if look and look["model"] == key and row.get("alpha"):
                row["alpha"] = Unknown(0.01)
            rows.append(row)
        if model.uses.subgroup:
            _rename_levels(rows, ran)
        if "cells" in ran.get("tipping", {}):
            ran["tipping"] = _whole_grid(ran["tipping"], model)
    record.pop("followed", None)  # as if every patient had a value at some visit
    for curve in record.get("curves", ()):
        curve.pop("few", None)
    for summary in (*record["summary"], *record.get("cells", record)["summary"]):
        if "median_time" in summary:
            summary["median_time"] = [Unknown(1)] * 3
    _settle_censoring(record.get("cells", record).get("censoring", []))
    if "competing" in found.get("estimand", {}):
        record["estimand"]["competing"] = found["estimand"]["competing"]
    if look:
        _settle_look(look, plan, name)
    return record


def _failures(record: AnalysisRecord) -> dict[str, Said]:
    return {row["model"]: row["notes"] for row in record["rows"] if row["status"] != "ok"}


def rehearse(columns: Columns, name: str, seed: int) -> Rehearsed:
    """A model that fails on one set of stand-ins gets another, until each has given its rows."""
    record = _run(columns, name, seed)
    for attempt in range(1, _TRIES):
        if failed := _failures(record):
            again = _run(columns, name, seed, attempt)
            mended = failed.keys() - _failures(again).keys()
            source = {model: again if model in mended else record for model in record["models"]}
            rows = [
                row for key, one in source.items() for row in one["rows"] if row["model"] == key
            ]
            record["models"] = {key: one["models"][key] for key, one in source.items()}
            record["rows"] = rows
            if "look" in record:
                record["look"] = source[record["look"]["model"]]["look"]
    return Rehearsed(_settled(record, columns.plan, name), _failures(record))
