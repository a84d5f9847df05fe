"""Emptying the cells that hold a code for missing."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from prespec.ingest.export import Array, Cells, as_mask
from prespec.ingest.values import numbers
from prespec.ingest.values.faults import Faults

ALWAYS_MISSING = ("NA", ".")


def without_missing(cells: Cells, faults: Faults) -> Cells:
    field = cells.field
    for code, count in cells.declared_missing:
        faults.note("missing_code", f"{count} value(s) marked {code} in the file are missing.")
    usual = [code for code in field.usual_missing if not (field.verbatim or code in field.codes)]
    codes = list(dict.fromkeys([*field.missing, *usual])) if field.type != "id" else []
    if codes and cells.is_text and not (field.holds_labels or field.verbatim):
        # REDCap has many codes and few columns hold any, so one look for all comes first.
        codes = codes if _among(cells, codes).any() else []
    for code in codes:
        if (found := _spelt_as(cells, code, field.holds_labels)).any():
            count = cells.counts[found].sum()
            faults.note("missing_code", f'{count} value(s) coded "{code}" are missing.')
            cells = cells.without(found)
    if (
        field.verbatim
        and field.usual_missing
        and (kept := cells.counts[np.isin(cells.text, field.usual_missing)].sum())
    ):
        message = f"{kept} value(s) spelt like REDCap's codes for missing were kept, as text."
        faults.note("missing_code", message)
    if not cells.is_text or field.verbatim:
        return cells
    listed = {*field.codes, *field.codes.values()}
    return cells.without(_among(cells, [code for code in ALWAYS_MISSING if code not in listed]))


def query_lost_text(cells: Cells, faults: Faults) -> None:
    """In free text, REDCap's codes for missing may be a centre's name or someone's initials."""
    field = cells.field
    if (
        cells.is_text
        and not (field.verbatim or field.codes)
        and field.type in (None, "text", "group")
    ):
        message = (
            "The value is one of REDCap's codes for missing, and was read as missing. If it is "
            "real text, give this column type: text; if not, list it under the missing codes."
        )
        codes = [code for code in field.usual_missing if code not in field.missing]
        faults.each("query", "text_as_missing", message, cells, _among(cells, codes))


def _among(cells: Cells, texts: Collection[str]) -> Array:
    if not texts:
        return np.zeros(len(cells.distinct), dtype=bool)
    return as_mask(pc.is_in(cells.distinct, pa.array(texts, pa.string())))


def _spelt_as(cells: Cells, code: str, labelled: bool) -> Array:
    if cells.is_time:
        return np.isin(cells.text, [code, f"{code} 00:00:00"])
    if not cells.is_text:
        return np.isin(cells.distinct, numbers.parse_numbers(pa.array([code])))
    if not labelled:
        decimals = [f"{code}.0", f"{code}.00"] if cells.field.verbatim else []
        return _among(cells, [code, *decimals] if cells.field.type != "text" else [code])
    # A label export spells a missing-data code as "Unknown (UNK)", and a choice as its label.
    choices = _among(cells, list(cells.field.codes.values()))
    spelt = _among(cells, [code]) | as_mask(pc.ends_with(cells.distinct, f" ({code})"))
    label = cells.field.codes.get(code)
    found: Array = (spelt & ~choices) | _among(cells, [label] if label else [])
    return found
