"""Columns that a typed file holds as text, whatever their values look like."""

from dataclasses import replace

from prespec.ingest.export import Cells, matches
from prespec.ingest.values import numbers, partial_dates, times
from prespec.ingest.values.faults import Faults
from prespec.storage.datasets import PLACEHOLDERS

_MOST_CODES = 20


def holds_dates(cells: Cells) -> bool:
    """Whether half the values are dates, or some are and all the others are partial ones."""
    dated = times.looks_like_time(cells.distinct)
    if dated.any() and not cells.mostly(dated):
        dated = dated | partial_dates.are_partial(cells, ~dated)
        return bool(dated.all())
    return cells.mostly(dated)


def settled(cells: Cells) -> Cells:
    """No longer verbatim if the plan makes something else of it, or it spells dates or TRUE."""
    field = cells.field
    if not field.verbatim or field.type in ("id", "text", "category", "group"):
        return cells
    declared = field.type or field.unit or field.range or field.read_as or field.time_of_day
    if not (declared or field.partial_dates or field.numbers_from):
        known = cells.without(matches(cells.distinct, PLACEHOLDERS))
        if field.codes or not len(known.distinct):
            return cells
        if not (holds_dates(known) or matches(known.distinct, "(?i)true|false").all()):
            return cells
    return replace(cells, field=replace(field, verbatim=False))


def query_numbers(cells: Cells, faults: Faults) -> None:
    """Measurements that were stored as text would give a model a category for each value."""
    numeric = numbers.looks_numeric(cells.distinct)
    if cells.field.type or cells.field.codes or not cells.mostly(numeric):
        return
    message = (
        "The file holds this column as text, so models and tables take its numbers for categories. "
        "If they are quantities, give it type: number; if not, type: text."
    )
    if numeric.sum() > _MOST_CODES or matches(cells.distinct, r"-\d.*|\d*[.,]\d+").any():
        faults.once("query", "numbers_as_text", message, cells, numeric)
    else:
        faults.note("numbers_as_text", message)
