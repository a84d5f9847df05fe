"""Coded columns: labels written for codes, and codes that nobody declared."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Array, Cells, Field
from prespec.ingest.values.faults import MEND, Fault, Faults
from prespec.ingest.values.text import plain
from prespec.storage.datasets import ColumnInfo, as_text

_NUMBER = re.compile(r"[-+]?(\d{1,15}\.?\d*|\.\d+)")
_SOUNDS_MISSING = re.compile(r"unknown|missing|refused|declined|n/a|\bnot\b|don.t", re.IGNORECASE)
_YES_NO = {
    **dict.fromkeys(["1", "1.0", "y", "yes", "t", "true", "checked"], 1.0),
    **dict.fromkeys(["0", "0.0", "n", "no", "f", "false", "unchecked"], 0.0),
}
_NUMBERED = re.compile(r"([-+]?\d+(?:\.\d+)?)(?:\+|%|\s*[-–:=.,()]\s*[^\W\d].*| (?!to )[^\W\d].*)?")
"""A label such as 0, "0 = No symptoms" or "5 mg", but no band such as 18-39."""


def yes_or_no(text: str) -> float:
    return _YES_NO.get(text.lower(), np.nan)


def code_for(text: str, codes: Mapping[str, str]) -> str | None:
    """The code that is `text`, has it as its label, or says yes or no as it does."""
    if text in codes:
        return text
    found = [code for code, label in codes.items() if plain(label) == plain(text)]
    if not found and not _NUMBER.fullmatch(text):
        found = [code for code, label in codes.items() if yes_or_no(label) == yes_or_no(text)]
        # R and spreadsheets turn 0 and 1 into FALSE and TRUE, whatever their labels.
        if text.lower() in ("true", "false") and set(codes) == {"0", "1"}:
            same = as_text(yes_or_no(text))
            found = [same] if found in ([], [same]) else []
    return found[0] if len(found) == 1 else None


def numeric_codes(codes: Collection[str]) -> bool:
    """Whether every code is a different number, as 1.1 and 1.10 are not."""
    return all(map(_NUMBER.fullmatch, codes)) and len(set(map(float, codes))) == len(codes)


def _unshared(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    listed = list(pairs)
    uses = Counter(spelling for spelling, _ in listed)
    return {spelling: code for spelling, code in listed if uses[spelling] == 1}


def as_codes(cells: Cells, faults: Faults) -> Cells:
    """With labels, and codes in another case, respelt as the codes that they stand for."""
    field = cells.field
    if not field.codes or field.some_codes or not (cells.is_text or field.holds_labels):
        return cells
    by_label = _unshared((plain(label), code) for code, label in field.codes.items())
    by_code = _unshared((plain(code), code) for code in field.codes)
    if field.holds_labels:
        labels = set(map(plain, field.codes.values()))
        unclear = np.array([plain(text) in labels - set(by_label) for text in cells.text], bool)
        message = "The value is the label of two codes. Export raw data, not labels."
        faults.each("error", "ambiguous_label", message, cells, unclear)
    known = by_code | by_label if field.holds_labels else by_label | by_code
    exact = () if field.holds_labels else field.codes
    codes = [text if text in exact else known.get(plain(text), text) for text in cells.text]
    logical = {
        text: code_for(text, field.codes) for text in codes if text.lower() in ("true", "false")
    }
    codes = [logical.get(text) or text for text in codes]
    spellings = {*field.codes, *field.codes.values()}
    if any(text not in spellings and plain(text) in known for text in cells.text):
        faults.note("similar_levels", "Values that differed from a code by case or spaces took it.")
    return cells.respelt(pa.array(codes, pa.string()))


def check_codes(cells: Cells, values: Array, faults: Faults) -> tuple[dict[str, str], bool]:
    """The label of each code in a numeric column, and whether its numbers are only codes."""
    field = cells.field
    levels = {as_text(float(c)): text for c, text in field.codes.items() if _NUMBER.fullmatch(c)}
    if not levels:
        return {}, field.type in ("category", "group")
    listed = np.isin(values, list(map(float, levels))) | np.isnan(values)
    covered = (
        listed.all() or listed.mean() > 0.5 or cells.counts[listed].sum() > 0.9 * cells.counts.sum()
    )
    if not field.some_codes or (covered and len(levels) > 1):
        message = f"The value is not one of this column's codes. {MEND}"
        faults.each("query", "unknown_code", message, cells, ~listed)
        named = any(not _NUMBER.fullmatch(label) for label in levels.values())
        coded = named and field.type not in ("number", "integer")
    else:
        for code, label in levels.items():
            if _SOUNDS_MISSING.search(label):
                message = (
                    f'The value is labelled "{label}", but counts as a quantity. '
                    "If it means missing, list it under this column's missing codes."
                )
                faults.each("query", "unknown_code", message, cells, values == float(code))
        coded = False
    return levels, coded or field.type in ("category", "group")


def _label_numbers(levels: Mapping[str, str]) -> dict[str, float]:
    """The number in each code's label, if most labels have one of their own."""
    found = {code: _NUMBERED.fullmatch(label) for code, label in levels.items()}
    numbers = {code: float(match[1]) for code, match in found.items() if match}
    is_scale = len(set(numbers.values())) == len(numbers) > max(1, len(levels) / 2)
    return numbers if is_scale else {}


def on_chosen_scale(
    cells: Cells, values: Array, info: ColumnInfo, faults: Faults
) -> tuple[Array, ColumnInfo]:
    """A scale that is coded 1 to 7 and labelled 0 to 6 has two sets of numbers to choose from."""
    choice, numbers = cells.field.numbers_from, _label_numbers(info.levels)
    if choice == "labels":
        values = np.array([numbers.get(as_text(value), np.nan) for value in values], float)
        message = f"The value has no label with a number of its own. {MEND}"
        faults.each("error", "unreadable_number", message, cells, np.isnan(values))
        levels = {as_text(number): info.levels[code] for code, number in numbers.items()}
        return values, replace(info, levels=levels)
    query_two_scales(cells.field, info.levels, faults)
    return values, info


def query_two_scales(field: Field, levels: Mapping[str, str], faults: Faults) -> None:
    numbers = _label_numbers(levels).items()
    other = [code for code, number in numbers if _NUMBER.fullmatch(code) and number != float(code)]
    if other and field.numbers_from is None and field.type not in ("group", "text"):
        message = (
            f'This column\'s labels are other numbers than its codes: "{levels[other[0]]}" is '
            f"coded {other[0]}. Comparisons, sums and models use the codes. Give it numbers_from: "
            "labels to use the labels' numbers, or numbers_from: codes to confirm."
        )
        faults.found.append(Fault("query", "numeric_labels", message))
