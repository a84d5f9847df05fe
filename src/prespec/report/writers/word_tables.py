"""A table as WordprocessingML. Written whole, since python-docx takes quadratic time by cell."""

from itertools import pairwise
from xml.sax.saxutils import escape, quoteattr

from docx.oxml.ns import nsdecls

from prespec.report.document import Cell, Row, Table
from prespec.report.formats import printable
from prespec.report.writers.layout import fit, kept_together

TEXT_WIDTH = 9638
"""In twentieths of a point: A4 less margins of 20 mm."""
CELL_STYLE = "TableText"
_HALF_POINTS = 17
_KEPT_WHOLE = 22
"""A table of up to this many rows is not split between pages."""


def _border(side: str, size: int, colour: str = "1B1F24") -> str:
    return f'<w:{side} w:val="single" w:sz="{size}" w:space="0" w:color="{colour}"/>'


def _run(text: str, size: int, *, bold: bool, new_line: bool) -> str:
    style = ("<w:b/>" if bold else "") + f'<w:sz w:val="{size}"/>'
    start = "<w:br/>" if new_line else ""
    content = f'<w:t xml:space="preserve">{escape(printable(text))}</w:t>'
    return f"<w:r><w:rPr>{style}</w:rPr>{start}{content}</w:r>"


class TableWriter:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.fit = fit(table)
        self.parents = {id(a) for a, b in pairwise(table.rows) if b.indent > a.indent}
        self.widths = [round(share * TEXT_WIDTH) for share in self.fit.shares]
        self.size = int(_HALF_POINTS * self.fit.scale + 0.2)

    def _cell(self, row: Row, column: int, cell: Cell, *, header: bool, keep: bool) -> str:
        table, words = self.table, column < self.table.text_columns
        text = cell.plain if words else kept_together(cell.plain)
        lines = text.split("\n") if words or header else self.fit.lines(column, text)
        runs = "".join(
            _run(line, self.size, bold=row.strong or (header and not index), new_line=index > 0)
            for index, line in enumerate(lines)
        )
        if row.notes and not column:
            raised = f'<w:sz w:val="{self.size}"/><w:vertAlign w:val="superscript"/>'
            runs += f"<w:r><w:rPr>{raised}</w:rPr><w:t>{table.letters_of(row)}</w:t></w:r>"
        border = ""
        if header and (row is table.header[-1] or (cell.span > 1 and cell.text)):
            border = _border("bottom", 6)
        elif not header and not row.indent and row is not table.rows[0]:
            border = _border("top", 2, "D5D9DE")
        width = sum(self.widths[column : column + cell.span])
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>'
            + (f'<w:gridSpan w:val="{cell.span}"/>' if cell.span > 1 else "")
            + (f"<w:tcBorders>{border}</w:tcBorders>" if border else "")
            + ('<w:vAlign w:val="bottom"/>' if header else "")
            + f'</w:tcPr><w:p><w:pPr><w:pStyle w:val="{CELL_STYLE}"/>'
            + ("<w:keepNext/>" if keep else "")
            + (f'<w:ind w:left="{170 * row.indent}"/>' if row.indent and not column else "")
            + ("" if words else '<w:jc w:val="center"/>')
            + f"</w:pPr>{runs}</w:p></w:tc>"
        )

    def _row(self, row: Row, *, header: bool) -> str:
        rows = self.table.rows
        keep = header or id(row) in self.parents or len(rows) <= _KEPT_WHOLE
        if rows and row is rows[-1]:
            keep = bool(self.table.footer)
        cells = row.placed(self.table.columns)
        content = "".join(self._cell(row, at, cell, header=header, keep=keep) for at, cell in cells)
        repeated = "<w:tblHeader/>" if header else ""
        return f"<w:tr><w:trPr><w:cantSplit/>{repeated}</w:trPr>{content}</w:tr>"

    def xml(self) -> str:
        table = self.table
        margins = "".join(f'<w:{side} w:w="70" w:type="dxa"/>' for side in ("left", "right"))
        return (
            f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(self.widths)}" w:type="dxa"/>'
            f'<w:jc w:val="center"/>'
            f"<w:tblBorders>{_border('top', 10)}{_border('bottom', 10)}</w:tblBorders>"
            f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
            f"<w:tblCaption w:val={quoteattr(printable(table.title)[:250])}/></w:tblPr><w:tblGrid>"
            + "".join(f'<w:gridCol w:w="{width}"/>' for width in self.widths)
            + "</w:tblGrid>"
            + "".join(self._row(row, header=True) for row in table.header)
            + "".join(self._row(row, header=False) for row in table.rows)
            + "</w:tbl>"
        )
