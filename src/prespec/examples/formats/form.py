"""A case report form: each field's description beside its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypedDict, Unpack

import numpy as np

from prespec.examples.course.chance import Array, Simulation

Kind = Literal["number", "choice", "yes_no", "checkbox", "date", "time"]


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Kind
    values: Array
    """Floats, NaN where blank. A choice is its position; a checkbox has a column per choice."""
    choices: Sequence[str] = ()
    places: int = 0
    limits: tuple[float, float] | None = None


class Blanks(TypedDict, total=False):
    """A field is blank outside `where`, and is left blank by mistake at the rate `gaps`."""

    where: Array | bool
    gaps: Array | float


class Form:
    """Fields of one table. Values may be given on a grid, where `rows` marks those that exist."""

    def __init__(self, sim: Simulation, name: str, rows: Array) -> None:
        self.sim = sim
        self.name = name
        self.rows = rows
        self.fields: list[Field] = []
        self.draw = sim.draws(f"form {name}", rows.shape)

    @classmethod
    def of(cls, sim: Simulation, name: str, ids: Array, rows: Array | None = None) -> Self:
        """A form that starts with the patient's id, which runs along the grid's first axis."""
        form = cls(sim, name, np.ones(len(ids), dtype=bool) if rows is None else rows)
        form.number("id", "Study number", ids.reshape(-1, *[1] * (form.rows.ndim - 1)))
        return form

    def __len__(self) -> int:
        return int(self.rows.sum())

    def _add(self, field: Field, where: Array | bool = True, gaps: Array | float = 0) -> None:
        shape = self.rows.shape
        values = np.where(where, np.broadcast_to(field.values, shape), np.nan)
        if np.any(gaps):
            values[self.sim.gaps(f"{self.name}.{field.name}", shape, gaps)] = np.nan
        values[np.isinf(values)] = np.nan
        self.fields.append(replace(field, values=values[self.rows]))

    def number(
        self,
        name: str,
        label: str,
        values: Array,
        places: int = 0,
        limits: tuple[float, float] | None = None,
        **blanks: Unpack[Blanks],
    ) -> Array:
        """Returns the values as they are written, before any is left blank."""
        values = np.asarray(values, dtype=float)
        written: Array = np.round(np.clip(values, *limits) if limits else values, places) + 0.0
        self._add(Field(name, label, "number", written, (), places, limits), **blanks)
        return written

    def choice(
        self, name: str, label: str, choices: Sequence[str], values: Array, **blanks: Unpack[Blanks]
    ) -> None:
        self._add(Field(name, label, "choice", values, choices), **blanks)

    def pick(
        self, name: str, label: str, weights: Mapping[str, float], **blanks: Unpack[Blanks]
    ) -> Array:
        """A choice made at random, in proportion to the weights. Returns its positions."""
        values = self.draw.pick(list(weights.values()))
        self.choice(name, label, list(weights), values, **blanks)
        return values

    def yes_no(self, name: str, label: str, values: Array, **blanks: Unpack[Blanks]) -> None:
        self._add(Field(name, label, "yes_no", values), **blanks)

    def checkbox(self, name: str, label: str, ticks: Mapping[str, Array]) -> None:
        values = np.column_stack([tick[self.rows] for tick in ticks.values()]).astype(float)
        self.fields.append(Field(name, label, "checkbox", values, list(ticks)))

    def date(self, name: str, label: str, values: Array, *, where: Array | bool = True) -> None:
        self._add(Field(name, label, "date", values), where)

    def time(self, name: str, label: str, values: Array, *, where: Array | bool = True) -> None:
        self._add(Field(name, label, "time", values), where)

    def items(
        self,
        prefix: str,
        label: str,
        answers: Array,
        limits: tuple[int, int],
        **blanks: Unpack[Blanks],
    ) -> None:
        """A questionnaire, whose items run along the first axis of `answers`."""
        for number, answer in enumerate(answers, 1):
            name, title = f"{prefix}_{number}", f"{label}, item {number}"
            self.number(name, title, answer, 0, limits, **blanks)
