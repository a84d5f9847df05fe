"""CSV files, and the files that every simulated trial has."""

import csv
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import cast

import numpy as np

from prespec.examples.course.chance import Array, Simulation
from prespec.examples.course.clock import DAY, HOUR, day_of
from prespec.examples.formats.form import Field, Form

SIMULATED = "SIMULATED DATA: no real patient, and no result of the real trial"


def write_rows(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def spell(values: Array, word: Callable[[float], str]) -> list[str]:
    """Values as text, blank where missing. Each distinct value is worded once."""
    distinct, position = np.unique(values, return_inverse=True)
    words = ["" if math.isnan(value) else word(value) for value in distinct.tolist()]
    return cast(list[str], np.array(words, dtype=object)[position].tolist())


def spell_field(field: Field, date_format: str) -> list[str]:
    """A number, date or time as text."""
    if field.kind == "number":
        return spell(field.values, f"{{:.{field.places}f}}".format)
    dates = spell(day_of(field.values), lambda day: _date(day, date_format))
    if field.kind == "date":
        return dates
    times = spell(field.values % DAY // 1, _time_of_day)
    return list(map(operator.add, dates, times))


@cache
def _time_of_day(minute: float) -> str:
    return f" {minute // HOUR:02.0f}:{minute % HOUR:02.0f}"


@cache
def _date(day: float, date_format: str) -> str:
    return (datetime(1970, 1, 1) + timedelta(days=day)).strftime(date_format)


def write_labelled(folder: Path, form: Form) -> None:
    """A CSV with choices in words and dates day first."""

    def cells(field: Field) -> list[str]:
        words = ("No", "Yes") if field.kind == "yes_no" else field.choices
        if words:
            return spell(field.values, lambda value: words[int(value)])
        return spell_field(field, "%d/%m/%Y")

    header = [field.name for field in form.fields]
    write_rows(folder / f"{form.name}.csv", header, zip(*map(cells, form.fields), strict=True))


def write_column_list(folder: Path, forms: Sequence[Form]) -> None:
    rows = (
        (f"{form.name}.csv", field.name, field.label, field.kind, " | ".join(field.choices))
        for form in forms
        for field in form.fields
    )
    write_rows(folder / "columns.csv", ["file", "column", "label", "type", "choices"], rows)


def allocation_form(sim: Simulation, ids: Array, arms: Sequence[str], arm: Array) -> Form:
    form = Form.of(sim, "allocation", ids)
    form.choice("arm", "Allocated arm", arms, arm)
    return form


def write_truth(folder: Path, truth: Mapping[str, Array]) -> None:
    columns = (
        spell(np.asarray(values, dtype=float), "{:.12g}".format) for values in truth.values()
    )
    write_rows(folder / "truth.csv", truth, zip(*columns, strict=True))


def write_readme(folder: Path, title: str, sim: Simulation) -> None:
    text = (
        f"{SIMULATED}.\n\n"
        f"prespec made up these files in the shape of the exports of {title}.\n"
        f"Settings: seed {sim.seed}, patients {sim.patients}, effect {sim.effect:g}, "
        f"missingness {sim.missingness:g}.\n\n"
        "truth.csv is the simulator's own record of the endpoints, with nothing missing.\n"
        "It is not an export, and it gives the allocation away.\n"
    )
    (folder / "README.txt").write_text(text, encoding="utf-8", newline="\n")
