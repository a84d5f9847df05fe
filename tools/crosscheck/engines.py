"""Running generated cases: prespec and its Python twins in this process, and R in one other."""

import contextlib
import io
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import yaml

from prespec.confirm.r.comparing import confirmations
from prespec.confirm.r.folder import Export, export_folder
from prespec.confirm.r.running import run_folders
from prespec.plan.load import load_plan
from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation, Confirmed
from tests.plans import run_jobs
from tools.crosscheck.plans import Case

STAGES = ("ingest", "derive", "impute", "analyse")


class _Plain(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


def write_case(case: Case, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in case.tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "plan.yaml").write_text(yaml.dump(case.plan, Dumper=_Plain, sort_keys=False))
    return folder / "plan.yaml"


def read_case(folder: Path) -> Case:
    plan = yaml.safe_load((folder / "plan.yaml").read_text())
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in plan["sources"]}
    return Case(folder.name, tables, plan)


@dataclass
class Ran:
    """A case with every engine's verdicts; or the `crash` that stopped one of them."""

    case: Case
    path: Path
    plan: Plan | None = None
    export: Export | None = None
    verdicts: list[Confirmation] = field(default_factory=list)
    crash: str = ""

    @property
    def differing(self) -> list[Confirmation]:
        return [one for one in self.verdicts if one.status == "differs"]


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """The stages print their logs."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


def run_batch(cases: Sequence[Case], scratch: Path, *, thorough: bool) -> list[Ran]:
    """`thorough` adds the Python twins, and the jackknife in R, which together treble the time."""
    batch, results = [], {}
    for case in cases:
        batch.append(ran := Ran(case, write_case(case, scratch / case.name)))
        try:
            ran.plan = load_plan(ran.path)
            stages = (*STAGES, "confirm") if thorough else STAGES
            with silence():
                folder = results[case.name] = run_jobs(ran.path, only=stages).folder
            for name in ran.plan.analyses if thorough else ():
                ran.verdicts += Confirmed.read(folder.confirmed_in_python(name)).rows
            ran.export = export_folder(ran.plan, folder, ran.path.parent / "r")
        except Exception as error:
            ran.crash = "".join(traceback.format_exception(error, limit=-2))
    exports = [ran.export for ran in batch if ran.export]
    failures = run_folders(exports, [] if thorough else ["--no-jackknife"]) if exports else {}
    for ran in batch:
        if ran.plan and ran.export:
            ran.crash = failures.get(ran.export.root, "")
            if not ran.crash:
                ran.verdicts += confirmations(
                    ran.plan, results[ran.case.name], ran.export.root
                ).rows
    return batch
