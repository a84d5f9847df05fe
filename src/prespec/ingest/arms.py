"""The arm column: taken from the allocation, spelt as the plan spells the control, and checked."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from prespec.ingest.checks import FILL_IN, check_one_row_each, has_columns
from prespec.ingest.log import Log, Table
from prespec.ingest.values.text import rarer_spellings
from prespec.messages.errors import PlanError, suggest
from prespec.plan.design import Design
from prespec.plan.expressions.evaluate import holds
from prespec.storage.datasets import ColumnInfo, as_text, kind_of

_LOPSIDED = 20
_NO_ARM = "This randomised patient has no arm."


def with_arm(table: Table, design: Design, arms: pd.Series, info: ColumnInfo) -> Table:
    frame = table.frame.assign(**{design.arm: arms})
    data = replace(table.data, frame=frame, columns=table.data.columns | {design.arm: info})
    return replace(table, data=data)


def join_allocation(patients: Table, allocation: Table, design: Design, log: Log) -> Table | None:
    """The patients with the arm that the allocation gives each; None if it cannot be joined."""
    if not (check_one_row_each(allocation, log) & has_columns(allocation, [design.arm], log)):
        return None
    arms = allocation.frame[design.arm]
    message = f"{_NO_ARM} Correct the export: the allocation lists only randomised patients."
    log.rows("error", "missing_arm", message, allocation, arms.isna(), design.arm)
    listed = pd.Index(allocation.frame[design.id].astype(object))
    rows = listed.get_indexer(patients.frame[design.id].astype(object))
    joined = pd.Series(arms.array.take(rows, allow_fill=True))
    info = allocation.data.info(design.arm)
    if design.arm in patients.frame:
        differs = _disagrees(
            patients.frame[design.arm], patients.data.info(design.arm), joined, info
        )
        message = "The value is not this patient's arm in the allocation. Correct the export."
        log.rows("error", "conflicting_arm", message, patients, differs, design.arm)
    return with_arm(patients, design, joined, info)


def _texts(values: pd.Series) -> pd.Series:
    return values.astype("category").map(as_text, na_action="ignore").astype(object)


def _disagrees(own: pd.Series, info: ColumnInfo, true: pd.Series, known: ColumnInfo) -> pd.Series:
    """Where `own` has an arm that is not `true`, by code or by label."""
    one, other = _texts(own), _texts(true)
    agree = (one == other) | (one.map(info.levels) == other) | (one == other.map(known.levels))
    return one.notna() & ~agree


def _same_number(text: str, other: str) -> bool:
    try:
        return float(text) == float(other)
    except ValueError:
        return False


def settle_arms(patients: Table, design: Design, log: Log) -> Table:
    """The patients with the arm as text, control first, and missing only if not randomised."""
    advice = " If another source holds it, name that source as design.allocation."
    advice += " To work it out from other columns, give derive an entry of this name."
    if not has_columns(patients, [design.arm], log, advice):
        return patients
    values, info = _randomised_only(patients, design, log), patients.data.info(design.arm)
    places, present = pd.factorize(values, sort=True)
    codes = list(map(as_text, present))
    names = {code: code for code in codes}
    numeric = kind_of(values) == "number" or design.control not in names
    control = [
        c for c in names if c == design.control or (numeric and _same_number(c, design.control))
    ]
    if control:
        names[control[0]] = design.control
        info = replace(
            info, levels={names[c]: text for c, text in info.levels.items() if c in names}
        )
    elif design.control in info.levels.values():
        names = {code: info.levels.get(code, code) for code in names}
        info = replace(info, levels={})
    arms = list(dict.fromkeys(names.values()))
    where = {"table": patients.name, "file": patients.file, "column": design.arm}
    if design.control == FILL_IN:
        message = f"The control arm is not named. Replace {FILL_IN} under design.control."
        log.add("error", "missing_control", message + suggest("", arms), **where)
    elif design.control not in arms:
        hint = suggest(design.control, [*arms, *info.levels.values()])
        message = (
            f'No patient is in the control arm "{design.control}".{hint} Check design.control.'
        )
        log.add("error", "missing_control", message, **where)
    elif len(arms) == 1:
        message = "Every patient is in the control arm. Check design.arm, and the export's filter."
        log.add("error", "missing_arm", message, **where)
    arms.sort(key=lambda arm: arm != design.control)
    numbers = {arm: number for number, arm in enumerate(arms)}
    given = np.array([*(numbers[names[code]] for code in codes), -1])[places]
    sizes = np.bincount(given + 1, minlength=len(arms) + 1)[1:]
    rarer = rarer_spellings(arms, sizes)
    message = (
        "The value differs from another arm only by case or spaces. "
        'Correct the export, or list the arms under this column\'s "codes".'
    )
    log.rows(
        "error", "similar_levels", message, patients, np.append(rarer, False)[given], design.arm
    )
    message = "The value is an arm with very few patients. Check that it is not a slip."
    tiny = (sizes * _LOPSIDED < sizes.max(initial=0)) & ~rarer
    log.rows("query", "unknown_code", message, patients, np.append(tiny, False)[given], design.arm)
    text = pd.Series(pd.Categorical.from_codes(given, pd.Index(arms, dtype=object)), values.index)
    return with_arm(patients, design, text, replace(info, categorical=False))


def _randomised_only(patients: Table, design: Design, log: Log) -> pd.Series:
    arms = patients.frame[design.arm]
    if design.randomised is None:
        advice = "Correct the export, or say who was randomised with design.randomised."
        lacking = arms.isna() & (design.allocation is None)
        log.rows("error", "missing_arm", f"{_NO_ARM} {advice}", patients, lacking, design.arm)
        return arms
    try:
        randomised = holds(design.randomised, patients.data)
    except PlanError as error:
        log.add("error", "plan", f"design.randomised: {error}")
        return arms
    message = f"{_NO_ARM} Correct the export, or design.randomised."
    log.rows("error", "missing_arm", message, patients, randomised & arms.isna(), design.arm)
    message = (
        "This patient has an arm but does not meet design.randomised, and so is in no analysis. "
        "Check that they were not randomised."
    )
    unexpected = ~randomised & arms.notna()
    log.rows("query", "not_randomised", message, patients, unexpected, design.arm)
    return arms.where(randomised)


def without_copies_of_arm(
    tables: Mapping[str, Table], patients: Table, design: Design, log: Log
) -> dict[str, Table]:
    """Other tables reach the arm through the patient, so that only one column can say it."""
    changed = {}
    for name, table in tables.items():
        if name == patients.name or not {design.id, design.arm} <= set(table.frame):
            continue
        data = replace(table.data, frame=table.frame.drop(columns=design.arm))
        if table.asked_for and name != design.allocation and design.arm in patients.frame:
            true = data.with_columns_of(patients.data, design.id, [design.arm])
            arms, known = true.frame[design.arm], true.info(design.arm)
            differs = _disagrees(table.frame[design.arm], table.data.info(design.arm), arms, known)
            message = "The value is not this patient's arm, and was not used. Correct the export."
            log.rows("query", "conflicting_arm", message, table, differs & arms.notna(), design.arm)
        changed[name] = replace(table, data=data)
    return changed
