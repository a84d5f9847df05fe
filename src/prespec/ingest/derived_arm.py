"""The arm, where an entry of `derive` makes it from exported columns."""

import numpy as np
import pandas as pd

from prespec.ingest.arms import with_arm
from prespec.ingest.checks import has_columns
from prespec.ingest.log import Log, Table
from prespec.messages.errors import PlanError
from prespec.plan.derivations.base import Derivation
from prespec.plan.derivations.columns import Cases, Formula, Recode
from prespec.plan.design import Design, columns_read
from prespec.plan.expressions.evaluate import evaluate, holds
from prespec.storage.datasets import ColumnInfo, as_categories, as_text, kind_of


def derive_arm(table: Table, design: Design, key: str, step: Derivation, log: Log) -> Table | None:
    """The table with the arm that `step` gives each row; None if it cannot be worked out."""
    advice = f" The arm is derived from the exported columns of {table.name} alone."
    if not has_columns(table, columns_read(step), log, advice):
        return None
    where = {"table": table.name, "file": table.file, "column": design.arm}
    doubts: list[str] = []
    info = ColumnInfo()
    try:
        if isinstance(step, Recode):
            arms = _recoded(table, step, log)
        elif isinstance(step, Cases):
            arms = _first_case(table, step, doubts)
        elif isinstance(step, Formula):
            arms = evaluate(step.expr, table.data, doubts)
            info = table.data.info(step.expr.strip("` "))  # a bare column keeps its labels
        else:
            return None  # the plan's own check has refused it
        arms = arms.where(holds(step.among, table.data, doubts))
    except PlanError as error:
        log.add("error", "plan", f"derive.{key}: {error}", **where)
        return None
    for doubt in doubts:
        log.add("query", "derived_arm", doubt, **where)
    return with_arm(table, design, arms, info)


def _recoded(table: Table, step: Recode, log: Log) -> pd.Series:
    old = table.frame[step.recode]
    listed = dict(step.map)
    if kind_of(old) == "number":
        numbers = pd.to_numeric(pd.Series(list(listed)), errors="coerce").astype(float)
        listed |= dict(zip(map(as_text, numbers), step.map.values(), strict=True))
    labels = table.data.info(step.recode).levels
    listed = {code: step.map[text] for code, text in labels.items() if text in step.map} | listed
    codes = old.astype(object).map(as_text, na_action="ignore")
    # Elsewhere an unlisted value becomes missing. Here that would drop a patient from the trial.
    message = (
        "The value is not in the map that gives the arm. "
        "List it there, with null if such patients were not randomised."
    )
    unlisted = codes.notna() & ~codes.isin(listed)
    log.rows("error", "missing_arm", message, table, unlisted, step.recode)
    texts = {code: as_text(new) for code, new in listed.items() if new is not None}
    order = (as_text(new) for new in step.map.values() if new is not None)
    return as_categories(codes.map(texts), order)


def _first_case(table: Table, step: Cases, doubts: list[str]) -> pd.Series:
    """`otherwise` is only for those known to meet no condition: a gap must not allocate anyone."""
    arms = pd.Series(np.nan, table.frame.index, dtype=object)
    undecided = pd.Series(True, table.frame.index)
    ruled_out = undecided.copy()
    for name, condition in step.cases.items():
        met = holds(condition, table.data, doubts)
        arms = arms.mask(undecided & met, name)
        undecided &= ~met
        ruled_out &= evaluate(condition, table.data) == 0
    if step.otherwise is not None:
        arms = arms.mask(ruled_out, step.otherwise)
    return as_categories(arms, step.cases)
