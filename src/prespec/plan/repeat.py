"""`for_each`: one entry of a plan that stands for several."""

import re
from collections import ChainMap
from collections.abc import Iterable
from functools import cache
from itertools import product
from math import prod
from typing import Any

from prespec.messages.errors import Place, PrespecError, Problem
from prespec.plan.yaml import MAX_ENTRIES, Document

KEY = "for_each"
MAX_COPIES = 1000

Binding = dict[str, Any]


def _limit(factors: Iterable[list[Any]]) -> None:
    if prod(map(len, factors)) > MAX_COPIES:
        raise ValueError(f"gives over {MAX_COPIES:,} entries.")


def _bindings(written: Any) -> list[Binding]:
    """Each row of [{name: value}], or every combination of {name: [values]} or of row lists."""
    if isinstance(written, list) and written and all(isinstance(one, list) for one in written):
        factors = list(map(_bindings, written))
        _limit(factors)
        written = [dict(ChainMap(*rows)) for rows in product(*factors)]
    if isinstance(written, dict) and all(isinstance(v, list) for v in written.values()):
        _limit(written.values())
        written = [dict(zip(written, row, strict=True)) for row in product(*written.values())]
    rows = written if isinstance(written, list) else []
    if not rows or not all(isinstance(row, dict) and row for row in rows):
        raise ValueError("expected {name: [a, b]}, or rows such as [{name: a}, {name: b}].")
    if any(row.keys() != rows[0].keys() for row in rows):
        raise ValueError("every row needs the same names.")
    return rows


def _substituted(content: Any, binding: Binding) -> Any:
    if isinstance(content, dict):
        return {_in_text(k, binding): _substituted(v, binding) for k, v in content.items()}
    if isinstance(content, list):
        items = [(item, _substituted(item, binding)) for item in content]
        # A name that stands for a list adds its items to the list that it is in.
        spread = (
            new if isinstance(new, list) and isinstance(old, str) else [new] for old, new in items
        )
        return [item for some in spread for item in some]
    if not isinstance(content, str):
        return content
    # Standing alone, a name keeps its value's type: a number, a list or a mapping.
    whole = content[:1] == "$" and content[1:] in binding
    return _substituted(binding[content[1:]], {}) if whole else _in_text(content, binding)


def _in_text(text: str, binding: Binding) -> str:
    if not binding or "$" not in text:
        return text

    def written(match: re.Match[str]) -> str:
        value = binding[match[1]]
        return str(getattr(value, "written", value))

    return _placeholders(*binding).sub(written, text)


@cache
def _placeholders(*names: str) -> re.Pattern[str]:
    longest_first = sorted(names, key=len, reverse=True)
    return re.compile(rf"\$({'|'.join(map(re.escape, longest_first))})")


def _copies(document: Document, place: Place, entry: Any) -> list[tuple[str, Any]]:
    if not isinstance(entry, dict) or KEY not in entry:
        return [(str(place[-1]), entry)]
    try:
        bindings = _bindings(entry[KEY])
    except ValueError as error:
        document.problems.append(Problem((*place, KEY), str(error)))
        return []
    body = {key: value for key, value in entry.items() if key != KEY}
    depth = len(place)
    below = [(at, line) for at, line in document.lines.items() if at[:depth] == place]
    copies = []
    for binding in bindings:
        for at, line in below:
            own = [_in_text(str(k), binding) if "$" in str(k) else k for k in at[depth - 1 :]]
            document.lines.setdefault((*place[:-1], *own), line)
        copies.append((_in_text(str(place[-1]), binding), _substituted(body, binding)))
    return copies


def _repeats(content: Any) -> bool:
    if isinstance(content, dict):
        return KEY in content or any(map(_repeats, content.values()))
    return isinstance(content, list) and any(map(_repeats, content))


def _expanded(document: Document, content: Any, place: Place) -> Any:
    if len(document.lines) > MAX_ENTRIES:
        raise PrespecError(f"{document.path}: for_each gives over {MAX_ENTRIES:,} entries.")
    if not _repeats(content):
        return content
    if isinstance(content, list):
        return [
            _expanded(document, copy, (*place, index))
            for index, item in enumerate(content)
            for _, copy in _copies(document, (*place, index), item)
        ]
    entries: dict[str, Any] = {}
    for key, entry in content.items():
        for name, copy in _copies(document, (*place, key), entry):
            if name in entries:
                message = f'for_each gives "{name}" twice. Put each $name in the entry\'s name.'
                document.problems.append(Problem((*place, key), message))
            entries[name] = _expanded(document, copy, (*place, name))
    return entries


def expand_repeats(document: Document) -> None:
    """Replace each entry that has `for_each` by its copies, which keep its lines."""
    document.content = _expanded(document, document.content, ())
