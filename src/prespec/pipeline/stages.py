"""What each stage's job does. Heavy imports wait until the stage that needs them."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from prespec.messages.errors import PrespecError
from prespec.pipeline.receipts import DERIVE, Ledger
from prespec.pipeline.sharing import shared_map
from prespec.plan.example import WRITERS, locate
from prespec.plan.model import Plan
from prespec.provenance.fingerprints import digest, stage_fingerprint
from prespec.storage.files import atomic_folder, read_json, remove, write_json
from prespec.storage.layout import PATIENTS, TrialFolder


@dataclass(frozen=True)
class Task:
    """A job as its script sees it."""

    plan: Plan
    folder: TrialFolder
    plan_folder: Path
    item: str
    extra: dict[str, Any]
    ledger: Ledger
    threads: int

    def each(self, make: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Only for the `SHARING_STAGES`."""
        return shared_map(make, items, self.threads)

    def locate(self, file: str) -> Path:
        return locate(file, self.plan_folder, self.folder)


@contextmanager
def exports_apart(plan: Plan, plan_folder: Path) -> Iterator[Callable[[str], Path]]:
    """A way to the plan's files that leaves no example's exports among the results."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = TrialFolder(Path(scratch))
        for name in (name for name in plan.examples if name in WRITERS):
            (folder.exports / name).mkdir(parents=True)
            resolve_name(WRITERS[name])(folder.exports / name, plan.example)
        yield partial(locate, plan_folder=plan_folder, folder=folder)


def examples(task: Task) -> None:
    with atomic_folder(task.folder.exports / task.item) as scratch:
        resolve_name(WRITERS[task.item])(scratch, task.plan.example)


def ingest(task: Task) -> None:
    from prespec.ingest import stage

    plan, extra = task.plan, task.extra
    if plan.blinding == "none":
        stage.ingest(plan, task.folder, task.locate, extra["named"])
        return
    from prespec.provenance.blinding import read_blinded
    from prespec.provenance.key import key_path

    key = key_path(plan, task.plan_folder)
    read = partial(read_blinded, withheld=extra["withheld"], derived=extra["derived"], key=key)
    with exports_apart(plan, task.plan_folder) as find:
        stage.ingest(plan, task.folder, find, extra["named"], read)


def derive(task: Task) -> None:
    from prespec.derive import labelling, stage

    plan, ledger, withheld = task.plan, task.ledger, task.extra["withheld"]
    unworded = labelling.with_tokens(plan).dump()
    recipe = digest([unworded, withheld, stage_fingerprint(DERIVE), ledger.inputs(DERIVE)["read"]])
    # The user's Python may open any file, so its results are never taken for granted.
    own_files = any(step.files for step in plan.derive.values())
    intact = not own_files and ledger.receipt(DERIVE).get("wrote") == ledger.written(DERIVE)
    if not (intact and labelling.relabel(plan, task.folder, recipe)):
        stage.derive(plan, task.folder, task.locate, withheld, recipe)


def impute(task: Task) -> None:
    from prespec.analyse import imputation
    from prespec.derive.cut_off import without_undue
    from prespec.derive.stage import apply_derivation
    from prespec.storage.datasets import Dataset, Tables

    plan, folder = task.plan, task.folder
    tables = Tables.in_folders(plan.design.id, folder.data, folder.derived)
    numbers = count(1.0)

    def recompute(patients: Dataset) -> Dataset:
        completed = Tables.in_folders(plan.design.id, folder.data, folder.derived)
        # With its number, a derivation that draws at random can draw anew in each dataset.
        numbered = patients.frame.assign(**{imputation.NUMBER: next(numbers)})
        completed[PATIENTS] = replace(patients, frame=numbered)
        for key in (key for key in plan.derive if key in plan.imputations[task.item].recompute):
            apply_derivation(plan, key, completed, task.locate, again=True)
        return completed[PATIENTS]

    if task.extra["withheld"]:
        imputation.withheld(plan, task.item).write(folder, task.item)
    else:
        if hidden := task.extra.get("hidden"):
            from prespec.analyse.estimands.imputing import hide

            plan = hide(plan, task.item, hidden, tables, recompute)
        plan = without_undue(plan, task.item, tables[PATIENTS])
        imputation.complete(plan, task.item, tables, recompute).write(folder, task.item)


def analyse(task: Task) -> None:
    from prespec.analyse import stage

    withheld, omitted = task.extra["withheld"], task.extra["omitted"]
    stage.analyse(task.plan, task.item, task.folder, withheld, omitted, task.locate)


def describe(task: Task) -> None:
    from prespec.describe import stage

    stage.describe(task.plan, task.folder)


def collect(task: Task) -> None:
    from prespec.analyse import estimates

    estimates.collect(task.plan, task.folder, task.extra["post_hoc"])


def confirm(task: Task) -> None:
    from prespec.confirm import stage

    if not task.ledger.receipt("confirm"):  # as when it is forced
        remove(task.folder.confirmed_in_python("*").parent)
    keys = {
        name: task.extra["code"] + task.ledger.work_of(f"analyse.{name}")
        for name in task.plan.analyses
    }
    stage.confirm(task.plan, task.folder, keys, task.each)


def report(task: Task) -> None:
    from prespec.pipeline.exhibits import write_captions
    from prespec.report import stage

    try:
        if (in_r := task.folder.confirmed_in_r).exists():
            read_json(in_r)
    except ValueError:
        raise PrespecError(f"{in_r} is damaged. Delete it, or verify against R again.") from None
    write_json(task.folder.work / "state.json", task.extra["state"])
    if not task.ledger.receipt("report"):  # as when it is forced
        remove(task.folder.pictures)
    stage.write_report(task.plan, task.folder, stage_fingerprint("report"), task.each)
    write_captions(task.folder)


def open_report(task: Task) -> None:
    from prespec.pipeline.open_report import write_open_report

    withheld, reads = task.extra["withheld"], task.extra["reads"]
    write_open_report(task.plan, task.folder, task.locate, withheld, reads)


def finish(task: Task) -> None:
    from prespec.provenance.manifest import write_manifest

    outputs = task.ledger.outputs(task.ledger.before("finish"))
    write_manifest(task.plan, task.folder, task.extra["inputs"], task.extra["state"], outputs)
    task.folder.out_of_date.unlink(missing_ok=True)
