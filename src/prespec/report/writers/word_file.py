"""The archive of a Word document, and the styles that every one starts with."""

import io
import zipfile
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

_INK, MUTED, _ACCENT, _WARNING = "1B1F24", "5A626C", "17466E", "A4262C"
# Size, colour, bold, space before, space after, and whether it stays with what follows.
_STYLES = {
    "Normal": (10, _INK, False, 0, 6, False),
    "Title": (20, _ACCENT, True, 0, 12, True),
    "Subtitle": (9, MUTED, True, 0, 4, True),
    "Heading 1": (14, _ACCENT, True, 20, 8, True),
    "Heading 2": (11.5, _ACCENT, True, 14, 6, True),
    "Caption": (9.5, _INK, False, 12, 4, True),
    "List Bullet": (9.5, _INK, False, 0, 3, False),
    "Header": (9, _WARNING, True, 0, 0, False),
    "Footer": (8, MUTED, False, 0, 0, False),
    "Minor Heading": (9, MUTED, True, 14, 4, True),
    "Result": (10, _INK, False, 0, 6, True),
    "Fact": (9.5, _INK, False, 0, 3, False),
    "Contents": (9.5, _INK, False, 0, 1, False),
    "Table Text": (8.5, _INK, False, 1.5, 1.5, False),
    "Note": (8, MUTED, False, 2, 0, False),
    "Warning": (7.5, _WARNING, True, 0, 3, True),
    "Picture": (10, _INK, False, 0, 2, True),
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


def _saved(file: Any) -> zipfile.ZipFile:
    archive = io.BytesIO()
    file.save(archive)
    return zipfile.ZipFile(archive)


def _packed(old: zipfile.ZipFile, others: Mapping[str, bytes]) -> bytes:
    """Its parts, or `others` in their place, under a fixed date so that the bytes never vary."""
    result = io.BytesIO()
    with old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            part = zipfile.ZipInfo(name)
            part.create_system = 0
            packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            new.writestr(part, others.get(name) or old.read(name), packing)
    return result.getvalue()


class Blank(NamedTuple):
    """An empty document. Its style sheets are large, so they stay apart until it is packed."""

    hollow: bytes
    sheets: dict[str, bytes]
    style_ids: dict[str, str]

    def open(self) -> Any:
        return docx.Document(io.BytesIO(self.hollow))

    def pack(self, file: Any, images: Mapping[str, bytes]) -> bytes:
        return _packed(_saved(file), {**self.sheets, **images})


@cache
def blank() -> Blank:
    file = docx.Document()
    ids, saved = _set_styles(file), _saved(file)
    sheets = {name: saved.read(name) for name in saved.namelist() if name.startswith("word/styles")}
    empty = f"<w:styles {nsdecls('w')}/>".encode()
    return Blank(_packed(saved, dict.fromkeys(sheets, empty)), sheets, ids)
