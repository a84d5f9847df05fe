"""Labels, kept apart from the values so that a new label derives nothing again.

The derivations run with a token in place of each label, and columns inherit tokens as they would
labels. The tokens' places are stored, and the words are put in as each table is written.
"""

import shutil
from dataclasses import asdict, replace
from pathlib import Path

from prespec.plan.labels import with_plan_labels
from prespec.plan.model import Plan
from prespec.storage.datasets import ColumnInfo, Dataset
from prespec.storage.files import atomic_folder, read_json, write_json
from prespec.storage.layout import TrialFolder

_TOKEN = "\0label of "


def with_tokens(plan: Plan) -> Plan:
    """The plan as the derivations see it, which is the same whatever its labels say."""
    steps = {
        key: step.model_copy(update={"label": _TOKEN + key}) if step.label else step
        for key, step in plan.derive.items()
    }
    return plan.model_copy(update={"derive": steps, "labels": {}})


def _worded(table: Dataset, plan: Plan) -> Dataset:
    words: dict[str | None, str | None] = {_TOKEN + k: one.label for k, one in plan.derive.items()}
    columns = {
        name: replace(info, label=words.get(info.label, info.label))
        for name, info in table.columns.items()
    }
    return with_plan_labels(replace(table, columns=columns), plan)


def write_tables(tables: dict[str, Dataset], plan: Plan, folder: TrialFolder, recipe: str) -> None:
    """Tables that were derived `with_tokens`. `recipe` stands for all that went into them."""
    with atomic_folder(folder.derived) as scratch:
        for name, table in tables.items():
            _worded(table, plan).write(scratch / f"{name}.parquet")
    tokens = {
        name: {
            column: asdict(table.columns[column])
            for column in table.frame
            if column in table.columns
        }
        for name, table in tables.items()
    }
    write_json(folder.label_tokens, {"recipe": recipe, "tables": tokens}, indent=None)


class _InexactError(Exception):
    """A table that is read and written again would not have the bytes of a clean run."""


def _reword(old: Path, new: Path, plan: Plan, tokens: dict[str, ColumnInfo]) -> None:
    table = Dataset.read(old)
    worded = _worded(replace(table, columns=tokens), plan)
    if repr(sorted(worded.columns.items())) == repr(sorted(table.columns.items())):
        shutil.copyfile(old, new)
        return
    table.write(new)
    if new.read_bytes() != old.read_bytes():
        raise _InexactError
    worded.write(new)


def relabel(plan: Plan, folder: TrialFolder, recipe: str) -> bool:
    """Give intact tables of the same recipe their new labels, and say whether it could."""
    stored = read_json(folder.label_tokens) if folder.label_tokens.exists() else {}
    if stored.get("recipe") != recipe:
        return False
    try:
        with atomic_folder(folder.derived) as scratch:
            for name, columns in stored["tables"].items():
                tokens = {column: ColumnInfo(**info) for column, info in columns.items()}
                file = f"{name}.parquet"
                _reword(folder.derived / file, scratch / file, plan, tokens)
    except _InexactError:
        return False
    return True
