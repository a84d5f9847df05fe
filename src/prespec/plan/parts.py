"""`include`: a plan whose sections are kept in several files."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prespec.messages.errors import Place, PrespecError, Problem
from prespec.plan.example import locate_export
from prespec.plan.origins import Origin
from prespec.plan.repeat import expand_repeats
from prespec.plan.yaml import Document, read_yaml

KEY = "include"
# These say which plan it is; its lock is found by them before the rest is read.
_MAIN_ONLY = ("schema", "id", "extends", KEY)
# These hold named entries, so one file can go on where another left off.
_CONTINUED = {
    *((name,) for name in ("sources", "labels", "clauses", "derive", "populations", "covariates")),
    *((name,) for name in ("imputations", "analyses", "multiplicity", "claims", "report")),
    *(("report", name) for name in ("tables", "figures", "sections")),
}


@dataclass
class Joined:
    """The sections of a plan's files, with the file and line of every entry."""

    content: dict[str, Any] = field(default_factory=dict)
    origins: dict[Place, Origin] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def _read(path: Path) -> Document:
    document = read_yaml(path)
    expand_repeats(document)
    return document


def _included(main: Document) -> list[Document]:
    written = main.content.get(KEY)
    names = written if isinstance(written, list) else [] if written is None else [written]
    parts: dict[Path, Document] = {}
    itself = main.path.resolve()
    for index, name in enumerate(names):
        where = f"{main.path}, line {main.lines.get((KEY, index), main.lines[KEY,])}, {KEY}"
        if not isinstance(name, str):
            raise PrespecError(f"{where}: expected files, such as [derive.yaml, report.yaml].")
        path = locate_export(name, main.path.parent)
        if not path.is_file():
            raise PrespecError(f"{where}: there is no file {path}.")
        if (resolved := path.resolve()) == itself:
            raise PrespecError(f"{where}: {name} is this plan itself.")
        if resolved in parts:
            raise PrespecError(f"{where}: {name} is listed twice.")
        parts[resolved] = _read(path)
    return list(parts.values())


def _add(
    held: dict[str, Any], place: Place, entry: Any, document: Document, first: dict[Place, Document]
) -> Iterator[str]:
    """Put an entry after those that are held. It yields what is given twice."""
    name, earlier = str(place[-1]), first.setdefault(place, document)
    if place in _CONTINUED and isinstance(entry, dict) and isinstance(held.get(name, {}), dict):
        section = held.setdefault(name, {})
        for key, part in entry.items():
            yield from _add(section, (*place, key), part, document, first)
    elif earlier is document:
        held[name] = entry
    else:
        yield (
            f"{_where(document, place)}: this is also in {earlier.path}, "
            f"line {earlier.lines[place]}. Keep it whole, in one file."
        )


def _where(document: Document, place: Place) -> str:
    return f"{document.path}, line {document.lines[place]}, {'.'.join(map(str, place))}"


def included_files(path: Path) -> list[Path]:
    """The files that a plan includes, but not those of a plan that it extends."""
    return [part.path for part in _included(_read(path))]


def read_joined(path: Path) -> Joined:
    """A plan's file, with the sections of those that it includes in the place of `include`."""
    main = _read(path)
    parts = _included(main)
    included = [(part, name) for part in parts for name in part.content]
    joined, first, mistakes = Joined(), dict[Place, Document](), []
    for key in main.content:
        for document, name in included if key == KEY else [(main, key)]:
            if document is not main and name in _MAIN_ONLY:
                where = _where(document, (name,))
                mistakes.append(f"{where}: only the main file, {main.path}, may have this key.")
            else:
                mistakes += _add(joined.content, (name,), document.content[name], document, first)
    if mistakes:
        raise PrespecError("\n".join(mistakes))
    for document in (*parts, main):
        joined.origins |= {place: (document.path, line) for place, line in document.lines.items()}
        joined.problems += document.problems
    # A section that goes on in several files is placed where it starts.
    starts = ((place, first[place]) for place in _CONTINUED & first.keys())
    joined.origins |= {place: (one.path, one.lines[place]) for place, one in starts}
    return joined
