"""How a table fits an A4 page, for both HTML and Word. Widths are in ems."""

import re
from dataclasses import dataclass
from functools import lru_cache

from prespec.report.document import Table
from prespec.report.lettering import text_width

_PAGE = 56.0
_PADDING = 1.35
_LONGEST_WORD = 13
_PARAGRAPH = 200
"""The characters beyond which a cell is a paragraph."""
_SMALLER_TYPE, _SMALLEST_TYPE = 0.9, 0.78
_BRACKETS = re.compile(r"\([^()]{1,30}\)")


def kept_together(text: str) -> str:
    """With no break inside a short bracket, such as an interval."""
    return _BRACKETS.sub(lambda found: found[0].replace(" ", "\u00a0"), text)


def unbroken(text: str) -> str:
    """A sentence in which no line can end within "P = 0.03"."""
    return re.sub(r"\bP ([=<>]) (?=\d)", "P\u00a0\\1\u00a0", text)


def _ems(text: str, *, bold: bool = False) -> float:
    return text_width(text, 72, bold=bold)


@dataclass(frozen=True)
class Fit:
    shares: list[float]
    """Each column's share of the width."""
    scale: float
    """How much to shrink the type."""
    stacked: set[int]
    """Columns too narrow for a number and its bracket on one line."""

    def lines(self, column: int, text: str) -> list[str]:
        """A number's cell. In a narrow column all break alike, before the bracket."""
        text = kept_together(text)
        return re.split(r" (?=\()", text, maxsplit=1) if column in self.stacked else [text]


def _needs(table: Table) -> tuple[list[float], list[float], list[float]]:
    """For each column: the least room, enough for unbroken numbers, and the most it can use."""
    least, whole, most = ([2.0] * table.columns for _ in range(3))
    for in_header, rows in ((True, table.header), (False, table.rows)):
        for row in rows:
            for column, cell in row.placed(table.columns):
                words, bold = column < table.text_columns, in_header or row.strong
                if cell.span > 1 and (words or not in_header):
                    continue
                text = cell.plain if words else kept_together(cell.plain)
                extra = _PADDING + (row.indent + 0.8 * len(row.notes) if column == 0 else 0)
                if words and len(text) > _PARAGRAPH:  # it needs no measuring, and most of the room
                    least[column] = whole[column] = max(least[column], _LONGEST_WORD + extra)
                    most[column] = _PARAGRAPH
                    continue
                word = min(max(_ems(w, bold=bold) for w in re.split("[ \n]", text)), _LONGEST_WORD)
                line = max(_ems(part, bold=bold) for part in text.split("\n"))
                for at in range(column, column + cell.span):
                    low = (max(word, min(line, 10) if words else 0) + extra) / cell.span
                    least[at] = max(least[at], low)
                    whole[at] = max(whole[at], low if words or in_header else line + extra)
                    most[at] = max(most[at], (min(line, 45 if words else 11) + extra) / cell.span)
    return least, whole, [max(pair) for pair in zip(whole, most, strict=True)]


@lru_cache(maxsize=500)  # each writer asks, once the table is finished
def fit(table: Table) -> Fit:
    least, whole, most = _needs(table)
    numbers = range(table.text_columns, table.columns)
    cells = [pair for row in table.rows for pair in row.placed(table.columns)]
    intervals = {at for at, cell in cells if at in numbers and " to " in cell.text} - {
        at for at, cell in cells if at in numbers and "(" in cell.text and " to " not in cell.text
    }
    for_words = sum(max(least[at], min(most[at], 14)) for at in range(table.text_columns))
    # Slightly smaller type is better than broken cells; and intervals break before other numbers.
    for stacked in (set[int](), intervals, set(numbers)):
        widths = [least[at] if at in stacked else whole[at] for at in range(table.columns)]
        needed = for_words + sum(widths[at] for at in numbers)
        if needed <= _PAGE / _SMALLER_TYPE:
            break
    scale = min(1.0, max(_PAGE / needed, _SMALLEST_TYPE))
    page = _PAGE / scale
    for columns in (range(table.text_columns), numbers):
        wanted = sum(most[at] - widths[at] for at in columns)
        given = max(0.0, min(wanted, page - sum(widths)))
        for at in columns if wanted else ():
            widths[at] += (most[at] - widths[at]) * given / wanted
    return Fit([width / sum(widths) for width in widths], scale, stacked)
