"""The text of a draft. Whatever comes from an export stays text: it is quoted, or in a comment."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from prespec.ingest.values.column import Typed
from prespec.storage.datasets import as_text, kind_of

_MOST_LISTED = 8


def scalar(text: str) -> str:
    plain = re.fullmatch(r"[\w./]([\w./+ -]*[\w./+-])?", text)
    if plain and text.lower() not in ("null", "true", "false"):
        return text
    if '"' in text and text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    escaped = (json.dumps(c)[1:-1] if c in '"\\' else _visible(c) for c in text)
    return '"' + "".join(escaped) + '"'


def _visible(letter: str) -> str:
    return letter if letter.isprintable() else f"\\U{ord(letter):08x}"


def flow(value: object) -> str:
    """A value on one line. A mapping's empty entries are left out."""
    if isinstance(value, Mapping):
        pairs = (f"{scalar(key)}: {flow(part)}" for key, part in value.items() if part)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    return "true" if value is True else scalar(str(value))


def comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def entry(key: str, value: object, remark: str = "") -> str:
    return f"{scalar(key)}: {flow(value)}" + (f"  {comment(remark)}" if remark else "")


def entries(values: Mapping[str, object]) -> list[str]:
    return [entry(key, value) for key, value in values.items() if value]


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def block(key: str, lines: Iterable[str], remark: str = "") -> list[str]:
    """Lines under a key. With nothing but comments among them, the key is left out."""
    lines = list(lines)
    if all(line.lstrip().startswith("#") for line in lines):
        return lines
    return [f"{scalar(key)}:" + (f"  {comment(remark)}" if remark else ""), *indented(lines)]


def paragraphs(*parts: list[str]) -> str:
    return "\n\n".join("\n".join(part) for part in parts if part) + "\n"


def column_in_expression(name: str) -> str:
    return name if re.fullmatch(r"[A-Z][A-Z0-9_]{2,}", name) else f"`{name}`"


def literal(value: object) -> str | None:
    """A value in an expression; None for text with both kinds of quote, which none can hold."""
    if not isinstance(value, str):
        return as_text(value)
    return next((mark + value + mark for mark in "\"'" if mark not in value), None)


def name_from(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:40]


def opening(folder: Path, title: str = "") -> list[str]:
    own = folder.resolve().name
    return [
        "schema: 1",
        entry("id", name_from(own) or "trial"),
        entry("title", title or own),
        "seed: 1  # starts every random draw",
    ]


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def levels(column: Typed) -> list[str]:
    """The values that a column has, by their labels."""
    codes = map(as_text, column.values.dropna().drop_duplicates().sort_values().astype(object))
    return [column.info.levels.get(code, code) for code in codes]


def listing(title: str, columns: Mapping[str, Typed]) -> list[str]:
    width = min(max(map(len, columns), default=0), 30)
    rows = [comment(f"  {name:{width}}  {_summary(column)}") for name, column in columns.items()]
    return [comment(f"{title}:"), *rows]


def _summary(column: Typed) -> str:
    """A column in a line. Values are shown only if several rows share each, as names do not."""
    values, info = column.values, column.info
    parts = [{"number": "numbers", "text": "text", "time": "dates"}[kind_of(values)]]
    if info.levels and len(info.levels) <= _MOST_LISTED:
        parts = [", ".join(f"{code} = {label}" for code, label in info.levels.items())]
    elif not values.count():
        parts = ["empty"]
    elif kind_of(values) != "time" and values.nunique() <= _MOST_LISTED:
        shared = values.value_counts().min() > 1
        parts = [", ".join(levels(column))] if shared else parts
    if info.label:
        parts.insert(0, info.label[:60])
    if errors := [fault for fault in column.faults if fault.severity == "error"]:
        parts.append(f"CHECK before use: {errors[0].check.replace('_', ' ')}")
    return "; ".join(parts)
