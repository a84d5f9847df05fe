"""The report as a Word document, with real tables, headings and captions."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.shape import CT_Inline
from docx.shared import Emu, Inches, Length, Mm, Pt, RGBColor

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
from prespec.report.writers.word_tables import TableWriter

_INK, _MUTED, _ACCENT, _WARNING = "1B1F24", "5A626C", "17466E", "A4262C"
_TALLEST_FIGURE = 8.3
# Size, colour, bold, space before, space after, and whether it stays with what follows.
_STYLES = {
    "Normal": (10, _INK, False, 0, 6, False),
    "Title": (20, _ACCENT, True, 0, 12, True),
    "Subtitle": (9, _MUTED, True, 0, 4, True),
    "Heading 1": (14, _ACCENT, True, 20, 8, True),
    "Heading 2": (11.5, _ACCENT, True, 14, 6, True),
    "Caption": (9.5, _INK, False, 12, 4, True),
    "List Bullet": (9.5, _INK, False, 0, 3, False),
    "Header": (9, _WARNING, True, 0, 0, False),
    "Footer": (8, _MUTED, False, 0, 0, False),
    "Minor Heading": (9, _MUTED, True, 14, 4, True),
    "Result": (10, _INK, False, 0, 6, True),
    "Fact": (9.5, _INK, False, 0, 3, False),
    "Contents": (9.5, _INK, False, 0, 1, False),
    "Table Text": (8.5, _INK, False, 1.5, 1.5, False),
    "Note": (8, _MUTED, False, 2, 0, False),
    "Warning": (7.5, _WARNING, True, 0, 3, True),
    "Picture": (10, _INK, False, 0, 2, True),
}
_PARAGRAPH_STYLES = {
    "body": "Normal",
    "result": "Result",
    "note": "Note",
    "heading": "Minor Heading",
}


def _set_styles(file: Any) -> dict[str, str]:
    """Gives each style's id, as looking one up by name is slow."""
    ids, known = {}, {style.name: style for style in file.styles}
    for name, (size, colour, bold, before, after, keep) in _STYLES.items():
        if (style := known.get(name)) is None:
            style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style = known["Normal"]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs"):
            inherited.getparent().remove(inherited)
        font, shape = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(colour)
        shape.space_before, shape.space_after, shape.keep_with_next = Pt(before), Pt(after), keep
        shape.line_spacing = 1.1 if size >= 9.5 else 1.0
        ids[name] = style.style_id
    for name, indent in (("Fact", Mm(30)), ("Contents", Mm(12))):
        shape = file.styles[name].paragraph_format
        shape.left_indent, shape.first_line_indent = indent, -indent
        shape.tab_stops.add_tab_stop(indent)
    file.styles["Footer"].paragraph_format.tab_stops.add_tab_stop(Mm(170), WD_TAB_ALIGNMENT.RIGHT)
    for language in file.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    return ids


class _Writer:
    def __init__(self, document: Document, pictures: Mapping[Figure, Picture]) -> None:
        self.document, self.pictures = document, pictures
        self.file: Any = docx.Document()
        self.styles = _set_styles(self.file)
        self._bookmarks = 0
        self.images: dict[str, bytes] = {}
        """They join the archive last, since python-docx would compress them again."""
        # Adding before a known last paragraph spares python-docx a search of the whole body.
        self.end = self.file.add_paragraph()

    def paragraph(self, text: str, style: str) -> Any:
        # Without a joiner, a line may end between a minus and its currency sign.
        joined = re.sub("−(?=[£€$])", "−\u200d", unbroken(printable(text)))
        paragraph = self.end.insert_paragraph_before(joined)
        paragraph._p.style = self.styles[style]
        return paragraph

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
        caption = self.paragraph("", "Caption")
        caption.add_run(f"{exhibit.reference}. ").bold = True
        caption.add_run(printable(exhibit.title))

    def _footer(self, exhibit: Exhibit) -> None:
        notes = []
        for letter, text in exhibit.footer or [("", "")]:
            notes.append(self.paragraph("", "Note"))
            if letter:
                notes[-1].add_run(f"{letter} ").font.superscript = True
            notes[-1].add_run(printable(text))
        for note in notes[:-1]:
            note.paragraph_format.keep_with_next = True
        notes[-1].paragraph_format.space_after = Pt(10 if exhibit.footer else 0)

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
        self.paragraph("", "Picture").add_run()._r.add_drawing(inline)

    def block(self, block: Block) -> None:
        match block:
            case Paragraph(text, style):
                self.paragraph(text, _PARAGRAPH_STYLES[style])
            case Bullets(items):
                for item in items:
                    self.paragraph(item, "List Bullet")
            case Facts(facts):
                for name, value in facts:
                    fact = self.paragraph("", "Fact")
                    fact.add_run(f"{printable(name)}\t").font.color.rgb = RGBColor.from_string(
                        _MUTED
                    )
                    fact.add_run(printable(value))
                    fact.paragraph_format.keep_with_next = name != facts[-1][0]
            case Table():
                self._caption(block)
                if self.document.mark:
                    self.paragraph(self.document.mark, "Warning")
                self.end._p.addprevious(parse_xml(TableWriter(block).xml()))
                self._footer(block)
            case Figure():
                self._caption(block)
                picture = self.pictures[block]
                width = Inches((WIDTH - 0.02) * min(1, _TALLEST_FIGURE / picture.height))
                self._picture(picture, width, block.alt)
                self._footer(block)

    def contents(self) -> None:
        self.paragraph("Contents", "Minor Heading")
        for top in self.document.sections:
            for section in top.walk():
                line = self.paragraph("", "Contents")
                run = line.add_run(printable(f"{section.number}\t{section.title}"))
                run.bold = section is top
                link = parse_xml(f'<w:hyperlink {nsdecls("w")} w:anchor="{_bookmark(section)}"/>')
                link.append(run._r)
                line._p.append(link)

    def section(self, section: Section, depth: int = 1) -> None:
        heading = self.paragraph(f"{section.number}\u2002{section.title}", f"Heading {depth}")
        if section is self.document.sections[0]:
            heading.paragraph_format.page_break_before = True
        self._bookmarks += 1
        mark = f'{nsdecls("w")} w:id="{self._bookmarks}"'
        heading._p.append(parse_xml(f'<w:bookmarkStart {mark} w:name="{_bookmark(section)}"/>'))
        heading._p.append(parse_xml(f"<w:bookmarkEnd {mark}/>"))
        for block in section.blocks:
            self.block(block)
        for inner in section.sections:
            self.section(inner, depth + 1)


def _bookmark(section: Section) -> str:
    return "section_" + section.number.replace(".", "_")


def _packed(archive: io.BytesIO, images: Mapping[str, bytes]) -> bytes:
    """The same parts under a fixed date, so that one report is always the same bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = zipfile.ZipInfo(name)
            part.create_system = 0
            packing = zipfile.ZIP_STORED if name in images else zipfile.ZIP_DEFLATED
            new.writestr(part, images.get(name) or old.read(name), packing)
    return result.getvalue()


def as_docx(document: Document, pictures: Mapping[Figure, Picture]) -> bytes:
    writer = _Writer(document, pictures)
    writer.page()
    writer.paragraph(document.subtitle, "Subtitle")
    writer.paragraph(document.title, "Title")
    for block in document.front:
        writer.block(block)
    writer.contents()
    for section in document.sections:
        writer.section(section)
    writer.end._p.getparent().remove(writer.end._p)
    saved = io.BytesIO()
    writer.file.save(saved)
    return _packed(saved, writer.images)
