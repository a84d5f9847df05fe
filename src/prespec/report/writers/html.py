"""The report as one HTML file that needs no network and runs no script."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from urllib.parse import quote

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from prespec.report.document import Document, Figure
from prespec.report.formats import printable
from prespec.report.picture import Picture
from prespec.report.sheet import WIDTH
from prespec.report.writers.layout import fit, kept_together, unbroken

_RUNNING_TITLE = 80


def _css_text(text: str) -> Markup:
    """A CSS string that nothing in the text can close."""
    safe = (c if c.isalnum() or c in " ,.:-" else f"\\{ord(c):06x} " for c in text)
    return Markup(f'"{"".join(safe)}"')


def _address(picture: Picture) -> str:
    """As an image, a figure can share no id with another and run nothing."""
    svg = " ".join(picture.svg[picture.svg.index("<svg") :].split())
    # One pass for each kind of character is far quicker than quoting each in turn.
    for character in sorted(set(svg), key=lambda one: one != "%"):
        svg = svg.replace(character, quote(character, safe=" =:/;,()-.'"))
    return f"data:image/svg+xml,{svg}"


def running_title(document: Document) -> str:
    title = " ".join(document.title.split())
    return title if len(title) <= _RUNNING_TITLE else f"{title[: _RUNNING_TITLE - 1].rstrip()}…"


@cache
def _template() -> Template:
    folder = files(__package__)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"css_text": _css_text, "address": _address, "kept": kept_together}
    environment.filters["unbroken"] = unbroken
    environment.globals["style"] = Markup((folder / "report.css").read_text(encoding="utf-8"))
    return environment.from_string((folder / "report.html.jinja").read_text(encoding="utf-8"))


def as_html(document: Document, pictures: Mapping[Figure, Picture]) -> str:
    page = _template().render(
        document=document,
        pictures=pictures,
        fit=fit,
        width=WIDTH,
        running_title=running_title(document),
    )
    return printable(page) + "\n"
