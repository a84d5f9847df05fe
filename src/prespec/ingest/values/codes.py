"""Coded columns: labels written for codes, and codes that nobody declared."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
import pyarrow as pa

from prespec.ingest.export import Array, Cells
from prespec.ingest.values.faults import MEND, Faults
from prespec.ingest.values.text import plain
from prespec.storage.datasets import as_text

_NUMBER = re.compile(r"[-+]?(\d{1,15}\.?\d*|\.\d+)")
_SOUNDS_MISSING = re.compile(r"unknown|missing|refused|declined|n/a|\bnot\b|don.t", re.IGNORECASE)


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
