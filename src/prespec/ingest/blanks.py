"""Empty cells that may mean no: filled where the plan says so, and otherwise queried."""

import numpy as np
import pandas as pd

from prespec.ingest.export import Array, Field, UnreadableError
from prespec.ingest.values.codes import code_for, yes_or_no
from prespec.ingest.values.faults import Fault
from prespec.storage.datasets import ColumnInfo, as_categories, as_numbers, as_text, kind_of

ONLY_YES = (
    "This column holds one value or a blank, and its {count} blank(s) count as missing, not as no. "
    "If a blank means no, give the column blank_means: no; if it means unknown, list both answers "
    'under its "codes".'
)
_OPPOSITES = {"Y": "N", "y": "n", "Yes": "No", "YES": "NO", "yes": "no", "1": "0", "T": "F"}


def is_flag(values: pd.Series, info: ColumnInfo, field: Field) -> bool:
    """Whether only yes is ever written, so that a blank may be the only way of saying no."""
    if len(field.codes) > 1 or field.unit or field.range or field.type in ("id", "group", "number"):
        return False
    if kind_of(values) == "number":
        only = bool(values.min() == values.max() == 1)
        return only and yes_or_no(info.levels.get("1", "")) != 0
    return kind_of(values) == "text" and values.nunique() == 1


def unticked(rows: Array) -> list[Fault]:
    message = (
        f"In {rows.sum()} row(s) nothing is ticked, and the export does not show whether the form "
        "was filled in, so this box counts as missing. If unticked means no, give the column "
        "blank_means: no; or export the form's other fields and its status too."
    )
    return [Fault("query", "blank", message)] if rows.any() else []


def filled(values: pd.Series, info: ColumnInfo, blank: Array, meaning: str, name: str) -> pd.Series:
    """The column with `meaning`, spelt as the column would spell it, in its blank rows."""
    value = code_for(meaning, info.levels) or meaning
    answer = yes_or_no(value)
    if kind_of(values) == "number":
        number = as_numbers(pd.Series([value], dtype=object))
        if number is not None and number.notna().all():
            return values.mask(blank, number[0])
        if values.count() or info.levels:
            if np.isnan(answer) or as_text(answer) in info.levels or values.max() > 1:
                raise _unfit(name, meaning, "Write the number that a blank stands for.")
            return values.mask(blank, answer)
        values = as_categories(values.astype(object))
    if kind_of(values) == "time":
        raise _unfit(name, meaning, "Derive a date with first_known() instead.")
    levels = list(values.cat.categories)
    if value not in levels and answer == 0:
        noes = [level for level in levels if yes_or_no(level) == 0]
        implied = [_OPPOSITES[level] for level in levels if level in _OPPOSITES]
        value = [*noes, *implied * (value.lower() in ("no", "false")), value][0]
    return as_categories(values.astype(object).mask(blank, value), _ordered(levels, value))


def _ordered(levels: list[str], value: str) -> list[str]:
    """A new level goes first, so that no is the reference for yes."""
    return levels if value in levels else [value, *levels]


def _unfit(name: str, meaning: str, advice: str) -> UnreadableError:
    message = f'The column "{name}" cannot hold "{meaning}", its blank_means. {advice}'
    return UnreadableError(message, check="conflict")
