"""How the estimates and the endpoints moved between two plans' results."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from prespec.messages.wording import counted
from prespec.plan.model import Plan
from prespec.storage.datasets import Dataset, kind_of
from prespec.storage.layout import PATIENTS, TrialFolder

ROW_KEY = ["analysis", "model", "measure", "contrast", "level"]
_NUMBERS = ["estimate", "ci_low", "ci_high", "p_value", "n"]
_SAME = 1e-9


def _rows(folder: TrialFolder) -> dict[tuple[str, ...], dict[str, Any]]:
    frame = pd.read_parquet(folder.estimates).fillna(dict.fromkeys(ROW_KEY, ""))
    return {tuple(row[key] for key in ROW_KEY): row for row in frame.to_dict("records")}


def _stated(row: dict[str, Any]) -> str:
    if row["status"] != "ok":
        return str(row["status"])
    parts = []
    if pd.notna(row["estimate"]):
        parts.append(f"{row['estimate']:.4g} ({row['ci_low']:.4g} to {row['ci_high']:.4g})")
    if pd.notna(row["p_value"]):
        parts.append(f"P {row['p_value']:.3g}")
    return ", ".join([*parts, f"n {row['n']:.0f}"])


def _numbers(row: dict[str, Any]) -> list[float]:
    return [float(row[name]) for name in _NUMBERS]


def moved_estimates(before: TrialFolder, after: TrialFolder) -> Iterator[str]:
    old, new, same = _rows(before), _rows(after), 0
    for key in dict.fromkeys([*old, *new]):
        analysis, model, measure, contrast, level = key
        name = ", ".join(
            filter(None, [f"{analysis}/{model}", measure.replace("_", " "), contrast, level])
        )
        if key not in new:
            yield f"{name}: {_stated(old[key])} -> no longer reported"
        elif key not in old:
            yield f"{name}: not reported -> {_stated(new[key])}"
        elif np.allclose(_numbers(old[key]), _numbers(new[key]), _SAME, 0, equal_nan=True):
            same += 1
        else:
            verdicts = {row[key]["significant"] for row in (old, new)}
            flipped = "  SIGNIFICANCE CHANGES" if verdicts == {True, False} else ""
            yield f"{name}: {_stated(old[key])} -> {_stated(new[key])}{flipped}"
    yield f"{counted(same, 'result')} did not move."


def _endpoints(plan: Plan, folder: TrialFolder) -> pd.DataFrame:
    frame = Dataset.read(folder.derived / f"{PATIENTS}.parquet").frame
    frame = frame[frame[plan.design.arm].notna()]
    named = (c for analysis in plan.analyses.values() for c in analysis.outcome.roles.values())
    columns = [column for column in dict.fromkeys(named) if column in frame]
    return frame[columns].set_axis(frame[plan.design.id].astype(object))


def moved_endpoints(
    before: tuple[Plan, TrialFolder], after: tuple[Plan, TrialFolder]
) -> Iterator[str]:
    """Counts and means only: no patient is named."""
    old, new = _endpoints(*before), _endpoints(*after)
    shared = old.index.intersection(new.index)
    if (gone := len(old) - len(shared)) + (came := len(new) - len(shared)):
        yield f"Randomised patients: {gone} only in the first results, {came} only in the second."
    unmoved = []
    for column in (column for column in new if column in old):
        one, other = old.loc[shared, column], new.loc[shared, column]
        numeric = kind_of(one) == kind_of(other) == "number"
        equal = (
            np.isclose(one, other, rtol=_SAME, atol=0)
            if numeric
            else one.astype(object) == other.astype(object)
        )
        if not (changed := int((~equal & (one.notna() | other.notna())).sum())):
            unmoved.append(column)
            continue
        means = f"; mean {one.mean():.4g} -> {other.mean():.4g}" if numeric else ""
        gaps = one.isna().sum(), other.isna().sum()
        missing = f"; missing {gaps[0]} -> {gaps[1]}" * bool(gaps[0] != gaps[1])
        yield f"{column}: differs for {changed} of {len(shared)} patients{means}{missing}"
    if unmoved:
        yield f"The same for every patient: {', '.join(unmoved)}."
