"""Settling whether a column holds numbers, times or text."""

from prespec.ingest.export import Cells, matches
from prespec.ingest.values import day_numbers, numbers, partial_dates, stored_text, times
from prespec.ingest.values.codes import numeric_codes
from prespec.storage.datasets import PLACEHOLDERS


def settle_kind(cells: Cells) -> tuple[str, Cells]:
    """What the column holds, and its cells without the placeholders of numbers and times."""
    field = cells.field
    if field.type in ("id", "text"):
        return field.type, cells
    if field.verbatim:
        return "text", cells
    if field.type in (None, "date", "datetime") and not field.codes:
        cells = times.with_iso_times(cells)
    known = cells.without(matches(cells.distinct, PLACEHOLDERS)) if cells.is_text else cells
    if field.type in ("date", "datetime") or field.time_of_day or field.partial_dates:
        return "time", known
    if field.type == "yes_no":
        return "yes_no", known
    if field.type in ("number", "integer") or field.convert_to:
        return "number", known
    if field.codes and (cells.is_text or not field.some_codes):
        return ("number" if numeric_codes(field.codes) else "text"), known
    if field.type is None and (field.read_as or field.unit) and not cells.is_time:
        return "number", known
    if cells.is_time or not cells.is_text or not len(known.distinct):
        return ("time" if cells.is_time else "number"), known
    numeric = numbers.looks_numeric(known.distinct)
    if field.type in ("category", "group"):
        return ("number" if numeric.all() else "text"), known
    if numeric.all() and matches(known.distinct[:1000], r"\d{17,}").any():
        return "text", cells  # a barcode, whose last digits a float would lose

    if field.type is None and not field.range and numbers.look_like_grades(known):
        return "grades", cells
    if known.mostly(numeric):
        return ("time" if not numeric.all() and _are_all_dates(known) else "number"), known
    if stored_text.holds_dates(known):
        return "time", known
    if matches(known.distinct, "(?i)true|false").all():
        return "logical", known
    return ("number" if field.range or numbers.looks_measured(known) else "text"), known


def _are_all_dates(cells: Cells) -> bool:
    """Whether the numbers beside some dates are all years or day numbers."""
    dated = times.looks_like_time(cells.distinct)
    if not dated.any():
        return False
    counted = day_numbers.numbers_in(cells) >= 10_000
    return bool((dated | counted | partial_dates.are_partial(cells, ~dated & ~counted)).all())
