"""Notes on results as records: a code with arguments, put into words only where it is read."""

from dataclasses import dataclass, field
from enum import Enum
from math import nan
from string import Formatter
from typing import Any

from prespec.messages.wording import counted

WORDINGS: dict[str, tuple[str, str]] = {}
"""By code, a note's template for estimates.csv and for the report."""


@dataclass(frozen=True)
class Note:
    code: str
    arguments: dict[str, Any] = field(hash=False)

    def __str__(self) -> str:
        return Voice().say(self)


Said = Note | str | list["Said"]
"""Bare text is an estimator's own account of itself, and is only ever quoted."""


class Catalogue(Enum):
    """Each member is a note's template, and then the report's if that differs."""

    def __init__(self, plain: str, in_report: str = "") -> None:
        self.code = f"{type(self).__name__}.{self.name}"
        WORDINGS[self.code] = plain, in_report or plain

    def __call__(self, **arguments: Any) -> Note:
        return Note(self.code, arguments)

    def made(self, note: Said) -> bool:
        return isinstance(note, Note) and note.code == self.code


def reason(error: Exception) -> Said:
    """An error's cause, still as a record if it was raised as one."""
    return error.args[0] if error.args else ""


class Voice(Formatter):
    """Words notes with the plan's own names, as estimates.csv has them.

    In a template, {n:#site} counts sites, and {x:column} is worded by the method `as_column`.
    """

    template = 0

    def say(self, said: Said, between: str = "; ") -> str:
        if isinstance(said, Note):
            return self.vformat(WORDINGS[said.code][self.template], (), said.arguments)
        if isinstance(said, str):
            return said
        return between.join(dict.fromkeys(filter(None, map(self.say, said))))

    def format_field(self, value: Any, spec: str) -> Any:
        if spec.startswith("#"):
            return counted(value, spec[1:])
        if style := getattr(self, f"as_{spec}", None):
            return style(value)
        if isinstance(value, Note | list):
            return self.say(value)
        return format(nan if value is None else value, spec)

    def as_clause(self, said: Said) -> str:
        return self.say(said).rstrip(".")

    def as_column(self, name: str) -> str:
        return name

    def as_columns(self, names: list[str]) -> str:
        return ", ".join(map(self.as_column, names))

    def as_either(self, columns: list[str]) -> str:
        return " or ".join(columns)

    def as_coefficients(self, names: list[tuple[str, str]]) -> str:
        """Each is a covariate's column, and the rest of its coefficient's name."""
        return ", ".join((column and self.as_column(column)) + rest for column, rest in names)

    def as_set(self, name: str) -> str:
        return f'"{name}"'

    def as_model(self, name: str) -> str:
        return name

    def as_formula(self, text: str) -> str:
        return text

    def as_test(self, test: tuple[float, float]) -> str:
        return "P = {:.3g}, with alpha {:g}".format(*test)
