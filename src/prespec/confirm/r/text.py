"""Writing R source in which a user's text can only ever be text."""

import textwrap
from collections.abc import Iterable, Mapping

WIDTH = 100


class NotCoveredError(Exception):
    """A part of the plan that has no form in R. The message is the reason."""


def string(text: str) -> str:
    """In ASCII, so that it reads the same in every locale."""

    def escaped(character: str) -> str:
        if character in '"\\':
            return "\\" + character
        return character if " " <= character <= "~" else f"\\U{{{ord(character) or 0xFFFD:x}}}"

    return '"' + "".join(map(escaped, text)) + '"'


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def constant(value: str | float | bool) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return string(value) if isinstance(value, str) else number(value)


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def comment(*sentences: str) -> str:
    # R reads "#line" as a directive, so the space after the sign matters.
    lines = textwrap.wrap(one_line(" ".join(sentences)), WIDTH - 2, break_on_hyphens=False)
    return "\n".join(f"# {line}" for line in lines)


def indented(code: str) -> str:
    return textwrap.indent(code, "  ")


def filled(parts: Iterable[str], joint: str) -> str:
    """Lines break only after a joint, so never inside a string."""
    lines: list[str] = []
    for part in parts:
        if lines and len(lines[-1]) + len(part) < WIDTH - 12:
            lines[-1] += joint + part
        else:
            lines.append(part)
    return (joint.rstrip() + "\n  ").join(lines)


def call(function: str, *arguments: str, named: Mapping[str, str | None] | None = None) -> str:
    """On one line if it fits. A named argument that is None is left out."""
    parts = [*arguments, *(f"{k} = {v}" for k, v in (named or {}).items() if v is not None)]
    line = f"{function}({', '.join(parts)})"
    if len(line) <= WIDTH - 8 and "\n" not in line:
        return line
    return f"{function}(\n" + indented(",\n".join(parts)) + "\n)"


def vector(texts: Iterable[str]) -> str:
    parts = list(map(string, texts))
    return parts[0] if len(parts) == 1 else f"c({filled(parts, ', ')})" if parts else "character()"
