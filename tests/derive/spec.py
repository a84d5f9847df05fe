"""Small tables written as text: the inputs, then after `||` the expected output.

`_` is missing. `3d`, `72h` and `2d+6h` are times since midnight on 1 March 2021.
"""

import re
from functools import cache

import pandas as pd
from ruamel.yaml import YAML

from prespec.derive.stage import derive_tables
from prespec.messages.errors import PlanError
from prespec.plan.model import Plan
from prespec.storage.datasets import Dataset, Tables, as_categories, as_text, kind_of

ORIGIN = pd.Timestamp("2021-03-01")
_TIME = re.compile(r"-?[\d.]+[dh](\+[\d.]+h)?")


def column(cells, zone=None):
    values = pd.Series([None if cell == "_" else cell for cell in cells], dtype=object)
    if values.notna().any() and all(_TIME.fullmatch(cell) for cell in values.dropna()):
        spans = [
            cell and sum(map(pd.Timedelta, cell.split("+")), pd.Timedelta(0)) for cell in values
        ]
        return (ORIGIN + pd.Series(pd.to_timedelta(spans))).dt.tz_localize(zone)
    try:
        return values.astype(float)
    except ValueError:
        return as_categories(values)


def parse(text, zone=None):
    """The input columns and the expected ones."""
    header, *rows = (line.split() for line in text.strip().splitlines())
    assert all(len(row) == len(header) for row in rows), "a row has too few or too many cells"
    cells = {index: column([row[index] for row in rows], zone) for index in range(len(header))}
    split = header.index("||") if "||" in header else len(header)
    sides = (range(split), range(split + 1, len(header)))
    return [pd.DataFrame({header[index]: cells[index] for index in side}) for side in sides]


@cache
def _plan_of_text(entries):
    return plan_of(YAML(typ="safe", pure=True).load(entries))


def plan_of(derive):
    if isinstance(derive, str):
        return _plan_of_text(derive)
    design = {"id": "id", "arm": "arm", "control": "control"}
    sources = {"patients": {"path": "patients.csv"}}
    content = {"schema": 1, "id": "spec", "sources": sources, "design": design, "derive": derive}
    return Plan.model_validate(content)


def run(entries, folder=None, **frames):
    """The tables after `entries`, and the findings. Rows without an id get one each."""
    frames = {
        name: frame if "id" in frame else frame.assign(id=[f"p{n:04}" for n in frame.index])
        for name, frame in frames.items()
    }
    if "patients" not in frames:
        ids = sorted({one for frame in frames.values() for one in frame.id})
        frames["patients"] = pd.DataFrame({"id": ids})
    frames = {name: frame.assign(id=as_categories(frame.id)) for name, frame in frames.items()}
    tables = Tables("id", {name: Dataset(name, frame) for name, frame in frames.items()})
    outcome = derive_tables(plan_of(entries), tables, lambda file: folder / file)
    if outcome.problems:
        raise PlanError(outcome.problems)
    return tables, outcome.findings


def _shown(values):
    if kind_of(values) == "number":
        values = values.round(9)
    return [None if pd.isna(value) else as_text(value).replace(" ", "_") for value in values]


def check(entries, zone=None, folder=None, **texts):
    """Assert every expected column, and give the findings."""
    parsed = {name: parse(text, zone) for name, text in texts.items()}
    given = {name: inputs for name, (inputs, _) in parsed.items() if len(inputs.columns)}
    tables, findings = run(entries, folder, **given)
    for name, (_, expected) in parsed.items():
        for heading in expected:
            found, wanted = _shown(tables[name].column(heading)), _shown(expected[heading])
            assert found == wanted, f"{name}.{heading}: {found} != {wanted}"
    return findings


def queried(findings):
    return [(finding.check, finding.patient) for finding in findings if finding.severity == "query"]
