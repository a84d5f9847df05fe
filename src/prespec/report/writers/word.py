"""The report as a Word document, with real tables, headings and captions."""

import re
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.shape import CT_Inline
from docx.shared import Emu, Inches, Length, Mm

from prespec.report.document import (
    Block,
    Bullets,
    Document,
    Exhibit,
    Facts,
    Figure,
    Paragraph,
    Section,
    Table,
)
from prespec.report.formats import printable
from prespec.report.picture import Picture
from prespec.report.sheet import WIDTH
from prespec.report.writers.html import running_title
from prespec.report.writers.layout import unbroken
from prespec.report.writers.word_file import MUTED, blank
from prespec.report.writers.word_tables import TableWriter

_TALLEST_FIGURE = 8.3
_PARAGRAPH_STYLES = {
    "body": "Normal",
    "result": "Result",
    "note": "Note",
    "heading": "Minor Heading",
}
_KEPT_WITH_NEXT = {True: "<w:keepNext/>", False: '<w:keepNext w:val="0"/>'}
_BREAKS = {"\t": "<w:tab/>", "\n": "<w:br/>"}


def _text(text: str) -> str:
    spaced = ' xml:space="preserve"' * (text != text.strip())
    return f"<w:t{spaced}>{escape(text)}</w:t>"


def _run(text: str, look: str = "") -> str:
    parts = filter(None, re.split(r"([\t\n])", printable(text)))
    content = "".join(_BREAKS.get(part) or _text(part) for part in parts)
    return f"<w:r><w:rPr>{look}</w:rPr>{content}</w:r>" if look else f"<w:r>{content}</w:r>"


def _words(text: str) -> str:
    # Without a joiner, a line may end between a minus and its currency sign.
    joined = re.sub("−(?=[£€$])", "−\u200d", unbroken(printable(text)))
    return joined and _run(joined)


class _Writer:
    def __init__(self, document: Document, pictures: Mapping[Figure, Picture]) -> None:
        self.document, self.pictures = document, pictures
        self.file: Any = blank().open()
        self._bookmarks = 0
        self.images: dict[str, bytes] = {}
        """They join the archive last, since python-docx would compress them again."""
        self._end = self.file.element.body.sectPr

    def paragraph(self, style: str, content: str, shape: str = "") -> Any:
        """From WordprocessingML, since python-docx is slow to build one a part at a time."""
        named = f'<w:pStyle w:val="{blank().style_ids[style]}"/>'
        made = parse_xml(f"<w:p {nsdecls('w')}><w:pPr>{named}{shape}</w:pPr>{content}</w:p>")
        self._end.addprevious(made)
        return made

    def page(self) -> None:
        page = self.file.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
        page.header_distance = page.footer_distance = Mm(10)
        header, footer = page.header.paragraphs[0], page.footer.paragraphs[0]
        header.text, header.alignment = self.document.mark, WD_ALIGN_PARAGRAPH.CENTER
        footer.text = f"{printable(running_title(self.document))}\t"
        number = f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
        footer._p.append(parse_xml(number))
        about = self.file.core_properties
        about.title, about.author = printable(self.document.title)[:255], ""
        about.comments = self.document.mark
        for date in about._element.xpath("*[local-name()='created' or local-name()='modified']"):
            about._element.remove(date)

    def _caption(self, exhibit: Exhibit) -> None:
        self.paragraph("Caption", _run(f"{exhibit.reference}. ", "<w:b/>") + _run(exhibit.title))

    def _footer(self, exhibit: Exhibit) -> None:
        notes = exhibit.footer or [("", "")]
        last = f'<w:spacing w:after="{200 if exhibit.footer else 0}"/>'
        for number, (letter, text) in enumerate(notes, start=1):
            raised = _run(f"{letter} ", '<w:vertAlign w:val="superscript"/>') if letter else ""
            shape = last if number == len(notes) else _KEPT_WITH_NEXT[True]
            self.paragraph("Note", raised + _run(text), shape)

    def _picture(self, picture: Picture, width: Length, alt: str) -> None:
        """As `add_picture`, less its search of every earlier image and of the whole document."""
        number = len(self.images) + 1
        name = f"image{number}.png"
        part = Part(PackURI(f"/word/media/{name}"), "image/png", b"")
        self.images[part.partname.membername] = picture.png
        link = self.file.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
        height = Emu(round(width * picture.height / WIDTH))
        inline = CT_Inline.new_pic_inline(number, link, name, width, height)
        inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
        inline.docPr.set("descr", printable(alt))
        self.paragraph("Picture", "").add_r().add_drawing(inline)

    def block(self, block: Block) -> None:
        match block:
            case Paragraph(text, style):
                self.paragraph(_PARAGRAPH_STYLES[style], _words(text))
            case Bullets(items):
                for item in items:
                    self.paragraph("List Bullet", _words(item))
            case Facts(facts):
                for name, value in facts:
                    runs = _run(f"{name}\t", f'<w:color w:val="{MUTED}"/>') + _run(value)
                    self.paragraph("Fact", runs, _KEPT_WITH_NEXT[name != facts[-1][0]])
            case Table():
                self._caption(block)
                if self.document.mark:
                    self.paragraph("Warning", _words(self.document.mark))
                self._end.addprevious(parse_xml(TableWriter(block).xml()))
                self._footer(block)
            case Figure():
                self._caption(block)
                picture = self.pictures[block]
                width = Inches((WIDTH - 0.02) * min(1, _TALLEST_FIGURE / picture.height))
                self._picture(picture, width, block.alt)
                self._footer(block)

    def contents(self) -> None:
        self.paragraph("Minor Heading", _words("Contents"))
        for top in self.document.sections:
            for section in top.walk():
                look = "<w:b/>" if section is top else '<w:b w:val="0"/>'
                run = _run(f"{section.number}\t{section.title}", look)
                link = f'<w:hyperlink w:anchor="{_bookmark(section)}">{run}</w:hyperlink>'
                self.paragraph("Contents", link)

    def section(self, section: Section, depth: int = 1) -> None:
        self._bookmarks += 1
        mark = f'w:id="{self._bookmarks}"'
        self.paragraph(
            f"Heading {depth}",
            _words(f"{section.number}\u2002{section.title}")
            + f'<w:bookmarkStart {mark} w:name="{_bookmark(section)}"/><w:bookmarkEnd {mark}/>',
            "<w:pageBreakBefore/>" * (section is self.document.sections[0]),
        )
        for block in section.blocks:
            self.block(block)
        for inner in section.sections:
            self.section(inner, depth + 1)


def _bookmark(section: Section) -> str:
    return "section_" + section.number.replace(".", "_")


def as_docx(document: Document, pictures: Mapping[Figure, Picture]) -> bytes:
    writer = _Writer(document, pictures)
    writer.page()
    writer.paragraph("Subtitle", _words(document.subtitle))
    writer.paragraph("Title", _words(document.title))
    for block in document.front:
        writer.block(block)
    writer.contents()
    for section in document.sections:
        writer.section(section)
    return blank().pack(writer.file, writer.images)
