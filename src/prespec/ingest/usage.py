"""Judging a column's faults by what the plan does with the column."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from prespec.ingest.export import Cells
from prespec.ingest.values.column import Typed
from prespec.ingest.values.faults import Fault
from prespec.plan.covariates import Term
from prespec.plan.derivations.columns import recoded

_FREE_TEXT = 50
"""With more different values than this, a column that nothing uses is not one of categories."""
_ONLY_IF_USED = ("grades", "numbers_as_text", "numeric_labels", "text_as_missing")
_HABIT = 5
"""Values that cannot be read in this many rows, and a twentieth of all, are no slips."""


def _written(cells: Cells, fault: Fault) -> Counter[str]:
    return Counter() if fault.rows is None else Counter(cells.text_by_row()[fault.rows])


def _is_recoded(value: str, names: Collection[str], words: Collection[str]) -> bool:
    return all(recoded(name, value) in words for name in names)


def categorical_columns(words: Collection[str]) -> set[str]:
    """The columns that some covariate set puts in `categorical()`."""
    terms = (word for word in words if word.strip().startswith("categorical("))
    return {Term.parse(term).column for term in terms if "," not in term}


def meant_as_categories(
    cells: Cells, typed: Typed, names: Collection[str], words: Collection[str]
) -> bool:
    """Whether the plan takes for categories the values that are not numbers."""
    field = cells.field
    if field.type or field.codes or field.unit or field.range or field.read_as:
        return False
    unread = (fault for fault in typed.faults if fault.check == "unreadable_number")
    values = sum((_written(cells, fault) for fault in unread), Counter[str]())
    if not values:
        return False
    if all(_is_recoded(value, names, words) for value in values):
        return True
    # A value that only one row has may be a slip, which must not become a level.
    return min(values.values()) > 1 and set(names) <= categorical_columns(words)


def faults_if_used(
    cells: Cells, faults: list[Fault], names: Collection[str], words: Collection[str]
) -> list[Fault]:
    """Spellings need no query once the plan's recodings list every one."""

    def settled(fault: Fault) -> bool:
        if (fault.severity, fault.check) != ("query", "similar_levels"):
            return False
        return all(_is_recoded(value, names, words) for value in _written(cells, fault))

    message = "Some categories differ only by case or spaces. The plan recodes each spelling."
    noted = [Fault("note", "similar_levels", message)] * any(map(settled, faults))
    return [*(fault for fault in faults if not settled(fault)), *noted]


def faults_if_unused(cells: Cells, faults: list[Fault]) -> list[Fault]:
    """Errors become queries; or one note, where they are just the way the column is written."""
    faults = [fault for fault in faults if fault.check not in _ONLY_IF_USED]
    if len(cells.distinct) > _FREE_TEXT:
        faults = [fault for fault in faults if fault.check != "similar_levels"]
    errors = [fault for fault in faults if fault.severity == "error"]
    rows = sum(len(fault.rows) for fault in errors if fault.rows is not None)
    left_out = "The plan does not use this column, so it was left out."
    if rows >= max(_HABIT, cells.counts.sum() / 20):
        return [Fault("note", errors[0].check, f"{rows:,} values cannot be read. {left_out}")]
    return [
        replace(fault, severity="query", message=f"{fault.message} {left_out}")
        if fault.severity == "error"
        else fault
        for fault in faults
    ]
