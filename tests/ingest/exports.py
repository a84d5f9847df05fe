"""Writing small exports and reading them through the ingest stage."""

from dataclasses import dataclass
from textwrap import dedent

import pandas as pd

from prespec.ingest.stage import errors_message, read_exports
from prespec.plan.model import Plan
from prespec.storage.datasets import Tables

DESIGN = {"id": "id", "arm": "arm", "control": "A"}
TWO_PATIENTS = "id,arm\n1,A\n2,B\n"


@dataclass
class Read:
    tables: Tables
    findings: list

    def __getitem__(self, name):
        """A column, as NAME or TABLE.NAME, with None where missing and times as text."""
        table, _, column = name.rpartition(".")
        values = self.tables[table or "patients"].frame[column].astype(object)
        return [
            None if pd.isna(value) else str(value) if isinstance(value, pd.Timestamp) else value
            for value in values
        ]

    def info(self, column, table="patients"):
        return self.tables[table].info(column)

    def found(self, severity):
        chosen = (f for f in self.findings if f.severity == severity)
        return [(f.check, f.line, f.column, f.value) for f in chosen]

    @property
    def message(self):
        return errors_message(self.findings)


def plan_with(sources, design=None, **sections):
    content = {"schema": 1, "id": "t", "sources": sources, "design": DESIGN | (design or {})}
    return Plan.model_validate(content | sections)


def read_files(folder, files, sources, design=None, named=(), **sections):
    for name, content in files.items():
        data = content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode()
        (folder / name).write_bytes(data)
    plan = plan_with(sources, design, **sections)
    return Read(*read_exports(plan, folder.joinpath, [*plan.named_columns, *named]))


def read_patients(folder, content, named=("x",), design=None, **keys):
    sources = {"patients": {"path": "p.csv", **keys}}
    return read_files(folder, {"p.csv": content}, sources, design, named)


def read_column(folder, values, separator=",", **keys):
    """A table whose column x, which the plan uses, holds these values."""
    rows = [("id", "arm", "x"), *((n + 1, "AB"[n % 2], f'"{v}"') for n, v in enumerate(values))]
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    return read_patients(folder, text, columns={"x": keys})
