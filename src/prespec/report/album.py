"""Using the last report's pictures again, where a figure still shows the same."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from prespec.report.document import Figure
from prespec.report.lettering import installed_fonts
from prespec.report.picture import Picture, render
from prespec.report.tracing import content_of
from prespec.storage.files import read_json, write_json
from prespec.storage.layout import TrialFolder

Each = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""`map`, or a quicker way to the same."""


def _hash(*parts: Any, data: bytes = b"") -> str:
    return hashlib.sha256(json.dumps(parts).encode() + data).hexdigest()


def _seal(key: str, picture: Picture) -> str:
    """Ties the files to their key, so that one that was edited or replaced is drawn afresh."""
    return _hash(key, picture.height, picture.without_font, data=picture.png + picture.svg.encode())


class Album:
    """The files in `figures/` are the only copies. This keeps a list of what each shows."""

    def __init__(self, folder: TrialFolder, code: str, mark: str) -> None:
        self._folder, self._mark = folder, mark
        self._shared = _hash(code, mark, installed_fonts())
        self._old: Any = {}
        self._new: dict[str, dict[str, Any]] = {}
        with suppress(OSError, ValueError):
            self._old = read_json(folder.pictures) if code else {}

    def _kept(self, key: str) -> Picture | None:
        try:
            entry = self._old[key]
            svg, png = (self._folder.figures / f"{entry['stem']}.{end}" for end in ("svg", "png"))
            parts = svg.read_bytes().decode(), png.read_bytes(), entry["height"], entry["lacking"]
            picture = Picture(*parts)
            return picture if entry["seal"] == _seal(key, picture) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def pictures(self, figures: Sequence[Figure], each: Each) -> dict[Figure, Picture]:
        contents = {figure: content_of(figure.draw) for figure in figures}
        keys = {figure: _hash(self._shared, one) for figure, one in contents.items() if one}
        found = {figure: kept for figure, key in keys.items() if (kept := self._kept(key))}
        new = [figure for figure in figures if figure not in found]
        drawn = each(lambda figure: render(figure.draw, self._mark), new)
        found |= zip(new, drawn, strict=True)
        for figure, key in keys.items():
            self._new[key] = {
                "stem": figure.stem,
                "height": found[figure].height,
                "lacking": found[figure].without_font,
                "seal": _seal(key, found[figure]),
            }
        return {figure: found[figure] for figure in figures}

    def save(self) -> None:
        write_json(self._folder.pictures, self._new, indent=None)
