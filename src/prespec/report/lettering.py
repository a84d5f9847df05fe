"""Measuring and setting the text of figures.

A sheet lists its lines of text, and they are set here once the shapes are drawn. With Matplotlib's
own text, a report's figures take 1.3 to 1.8 times as long (benchmarks/lettering.py).
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import repeat
from typing import Any
from xml.sax.saxutils import escape

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import LoadFlags

from prespec.report.formats import printable

SIZE = 8.5
_SAME_WIDTHS = ("Arial", "Liberation Sans", "Helvetica")
_WITH_MATPLOTLIB = "DejaVu Sans"
_NO_LETTERS = ("Last Resort", "LastResort", "cm")
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}


@cache
def _family() -> str:
    installed = {font.name for font in fontManager.ttflist}
    return next((name for name in _SAME_WIDTHS if name in installed), _WITH_MATPLOTLIB)


def installed_fonts() -> list[str]:
    return sorted(font.fname for font in fontManager.ttflist)


@cache
def _family_with(character: str) -> str | None:
    """The first installed font that has it. Last Resort has a box for every character."""
    others = {font.name for font in fontManager.ttflist if not font.name.startswith(_NO_LETTERS)}
    for name in (_family(), _WITH_MATPLOTLIB, *sorted(others)):
        with suppress(OSError, RuntimeError):  # Matplotlib's list may outlive a font
            font = get_font(findfont(font_of(SIZE, False, name)))
            if font.scalable and font.get_char_index(ord(character)):
                return name
    return None


def without_font(text: str) -> str:
    """The characters that no installed font has, each once."""
    visible = (one for one in dict.fromkeys(text) if one.isprintable() and not one.isspace())
    return "".join(one for one in visible if not one.isascii() and not _family_with(one))


@cache
def font_of(size: float, bold: bool, *families: str) -> FontProperties:
    """Spelt out in full, so that no setting of the user's can reach it."""
    families, weight = families or (_family(), _WITH_MATPLOTLIB), "bold" if bold else "normal"
    usual: dict[str, Any] = dict.fromkeys(("style", "variant", "stretch"), "normal")
    return FontProperties(family=list(families), size=size, weight=weight, **usual)


@cache
def _advance(character: str, bold: bool) -> float:
    """A character's width at a size of one."""
    font = get_font(findfont(font_of(SIZE, bold)))
    if not font.get_char_index(ord(character)):
        return 1.0
    font.set_size(100, 72)
    glyph = font.load_char(ord(character), flags=LoadFlags.NO_HINTING)
    return glyph.linearHoriAdvance / 65536 / 100


@lru_cache(maxsize=50_000)
def _length(text: str, bold: bool) -> float:
    return sum(map(_advance, text, repeat(bold)))


def text_width(text: str, size: float = SIZE, *, bold: bool = False) -> float:
    """In inches, at a size in points."""
    return _length(text, bold) * size / 72


def wrap(text: str, width: float, size: float = SIZE, *, bold: bool = False) -> list[str]:
    """Lines that fit the width. A word too long for a line is broken."""

    def fits(line: str) -> bool:
        return text_width(line, size, bold=bold) <= width + 1e-6

    lines = [""]
    for word in filter(None, re.split(r"[ \t\n]", printable(text))):
        if fits(joined := f"{lines[-1]} {word}".lstrip(" ")):
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for character in word:
            lines += [""] * bool(lines[-1] and not fits(lines[-1] + character))
            lines[-1] += character
    return lines


@dataclass(frozen=True)
class Lettering:
    """One line of text, placed by its baseline in inches from the top left."""

    x: float
    y: float
    text: str
    align: str
    size: float
    bold: bool
    colour: str
    upright: bool = False
    """Whether it reads upwards, as the name of a vertical axis does."""

    @property
    def start(self) -> tuple[float, float]:
        before = _ANCHORS[self.align][1] * text_width(self.text, self.size, bold=self.bold)
        return (self.x, self.y + before) if self.upright else (self.x - before, self.y)

    def paint(self, renderer: Any, dpi: float) -> None:
        context, (x, y) = renderer.new_gc(), self.start
        context.set_foreground(self.colour)
        others = filter(None, (_family_with(one) for one in self.text if not one.isascii()))
        font = font_of(self.size, self.bold, *dict.fromkeys([_family(), _WITH_MATPLOTLIB, *others]))
        renderer.draw_text(context, x * dpi, y * dpi, self.text, font, 90 * self.upright)

    def element(self) -> str:
        x, y = f"{72 * self.x:.2f}", f"{72 * self.y:.2f}"
        style = f'font-size="{self.size:g}" fill="{self.colour}"'
        style += f' text-anchor="{_ANCHORS[self.align][0]}"'
        style += ' font-weight="bold"' * self.bold
        style += f' transform="rotate(-90 {x} {y})"' * self.upright
        return f'  <text x="{x}" y="{y}" {style}>{escape(self.text)}</text>\n'


def svg_group(lines: list[Lettering]) -> str:
    families = ", ".join(f"'{name}'" for name in _SAME_WIDTHS)
    elements = "".join(line.element() for line in lines)
    return f' <g font-family="{families}, sans-serif">\n{elements} </g>\n'
