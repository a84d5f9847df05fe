"""Numbers, with either decimal mark."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from prespec.ingest.export import Array, Cells, matches
from prespec.ingest.values.faults import Faults

_GAPS = "\xa0\u2009\u202f'’"


def _pattern(mark: str, group: str) -> str:
    plain = rf"(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(([{group}]\d{{3}})+|([{_GAPS}]\d{{3}})+)([{mark}]\d*)?"
    return f"[-+−]?({plain}|{grouped})"


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TWO_WAYS = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"
LIMIT = r"[<>≤≥]=? ?[-+−]?[\d.,]+"
PERCENTAGE = r"[-+−]?[\d.,]+[ \xa0\x{202f}]?%"
_GRADE = r"\d\+|\d[a-cA-C]|(>=?|≥) ?\d"
_MOST_GRADES = 8
_QUANTITY = r"[-<>≤≥=~£$€( ]*\d[\d.,]*[-)]? ?"
_UNIT = r"[\pL%°/£$€ ]{0,12}"


@dataclass(frozen=True)
class Marks:
    """The decimal marks for which a file's columns give evidence."""

    seen: frozenset[str]
    separator: str


def looks_numeric(text: pa.Array) -> Array:
    return matches(text, "|".join(_PATTERNS.values()))


def look_like_grades(cells: Cells) -> bool:
    """Whether the values are a few categories such as 0, 1, 2, 3+ or 1, 2a, 2b, and none a slip."""
    if len(cells.distinct) > _MOST_GRADES:
        return False
    marked, whole = matches(cells.distinct, _GRADE), matches(cells.distinct, r"\d")
    return bool(marked.any() and (marked | whole).all() and cells.counts[marked].min() > 1)


def query_grades(cells: Cells, faults: Faults) -> None:
    message = (
        "The column was read as categories, because of values like this one. If that is right, "
        "give it type: category; if it holds numbers, give each such value one with read_as."
    )
    faults.once("query", "grades", message, cells, matches(cells.distinct, _GRADE))


def looks_measured(cells: Cells) -> bool:
    """Whether the values are quantities typed with a unit, a currency or a sign such as <."""
    plain = looks_numeric(cells.distinct) | matches(cells.distinct, PERCENTAGE)
    if plain.any() and (plain | matches(cells.distinct, LIMIT)).all():
        return True
    fine = len(cells.distinct) > 12 or matches(cells.distinct, r".*\d[.,]\d.*").any()
    # A pattern with every letter in it is slow to compile, so a looser one is tried first.
    patterns = (_QUANTITY + after for after in (".*", _UNIT))
    return bool(fine) and all(matches(cells.distinct, one).mean() > 0.8 for one in patterns)


def as_declared(cells: Cells, faults: Faults) -> Cells:
    """With `read_as` applied, and without the column's own unit after its numbers."""
    field = cells.field
    if not cells.is_text or not (field.read_as or field.unit) or field.type == "text":
        return cells
    numbers = {"".join(text.split()): repr(number) for text, number in field.read_as.items()}
    suffix = re.compile(rf"(?<=\d)\s*{re.escape(field.unit or '')}$", re.IGNORECASE)
    worded = np.flatnonzero(~looks_numeric(cells.distinct))
    if not len(worded):
        return cells
    if field.unit == "%" and matches(cells.distinct, PERCENTAGE).any():
        message = (
            "The value has no % sign, though others have, and was read as 1% or less. If it is a "
            "fraction, write or format it as a percentage like the others."
        )
        fraction = matches(cells.distinct, r"0?[.,]\d*[1-9]\d*|1([.,]0+)?")
        faults.each("query", "mixed_percentages", message, cells, fraction)
    texts, exact = list(cells.text), set(cells.exact_numbers)
    for place in worded:
        written, bare = texts[place], suffix.sub("", texts[place])
        number = numbers.get("".join(written.split())) or numbers.get("".join(bare.split()))
        texts[place] = number or bare
        if number:
            faults.note("read_as", f'{cells.counts[place]} value(s) "{written}" count as {number}.')
        if number or written in exact:
            exact.add(texts[place])
    return replace(cells.respelt(pa.array(texts, pa.string())), exact_numbers=frozenset(exact))


def marks_in(text: pa.Array) -> set[str]:
    """The marks without which some value of a numeric column could not be read."""
    point, comma = (matches(text, pattern) for pattern in _PATTERNS.values())
    if not len(text) or (point | comma).mean() < 0.5:
        return set()
    return {
        mark for mark, only in (("point", point > comma), ("comma", comma > point)) if only.any()
    }


def parse_numbers(text: pa.Array, mark: str = "point") -> Array:
    """NaN where a value is not a number."""
    readable = matches(text, _PATTERNS[mark])
    plain = text.filter(pa.array(readable))
    if mark == "comma" or not matches(plain, r"[-+.\deE]*").all():
        plain = pc.replace_substring_regex(plain, f"[{',' if mark == 'point' else '.'}{_GAPS}]", "")
        plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
    values = np.full(len(text), np.nan)
    values[readable] = plain.cast(pa.float64()).to_numpy()
    return values


def without_marks(cells: Cells) -> Cells:
    """With a workbook's own numbers spelt as 2125e-3, which either decimal mark reads alike."""
    if not cells.exact_numbers:
        return cells

    def spelt(text: str) -> str:
        sign, digits, exponent = Decimal(text).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"

    exact = {text for text in cells.exact_numbers if not text.endswith("%")}
    texts = [spelt(text) if text in exact else text for text in cells.text]
    return replace(cells, distinct=pa.array(texts, pa.string()))


def settle_mark(cells: Cells, in_file: Callable[[], Marks], faults: Faults) -> str:
    """The column's decimal mark. Values that would differ under the other one are a fault."""
    field, text = cells.field, cells.distinct
    has_comma = pc.any(pc.match_substring(text, ",")).as_py()
    if field.ungrouped and not has_comma:
        return "point"  # an export can be told to write points, whatever was typed
    if field.decimal:
        if field.ungrouped and field.decimal == "comma":
            message = (
                "The value has a point, among decimal commas. Correct the export; or, if the "
                "point separates thousands, give this column decimal: comma."
            )
            pointed = matches(text, r"[^,]*\.[^,]*") & matches(text, _PATTERNS["comma"])
            faults.each("error", "ambiguous_number", message, cells, pointed)
        return field.decimal
    if not has_comma and "point" in marks_in(text[:200]):
        return "point"
    point, comma = (matches(text, pattern) for pattern in _PATTERNS.values())
    for_point, for_comma = cells.counts[point > comma].sum(), cells.counts[comma > point].sum()
    mark = "comma" if for_comma > for_point else "point"
    doubtful = matches(text, _TWO_WAYS)
    if for_point or for_comma:
        # Beside 70.5, the value 1,234 may still be a slip of the hand; beside 1,234.5 it is not.
        grouping = r".*\..*" if mark == "comma" else ".*,.*"
        grouped = matches(text, grouping) & (comma if mark == "comma" else point)
        doubtful &= grouped & ~(grouped & ~doubtful).any()
    elif doubtful.any():
        file = in_file()
        if has_comma and file.seen == {"comma"} and file.separator != ",":
            mark, doubtful = "comma", doubtful & matches(text, r".*\..*")
        elif not has_comma and "comma" not in file.seen and (file.seen or file.separator != ";"):
            return "point"
    message = (
        "The value could hold a decimal mark or a thousands separator. "
        "Give this source, or this column, decimal: point or decimal: comma."
    )
    faults.once("error", "ambiguous_number", message, cells, doubtful)
    if mark == "comma":
        faults.note("decimal_comma", "Commas were read as decimal marks.")
    return mark
