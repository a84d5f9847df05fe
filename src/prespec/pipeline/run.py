"""Running one job inside a Snakemake script."""

import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from prespec.messages.errors import USER_ERROR, PlanError, PrespecError
from prespec.pipeline.job import KEY_LENGTH, error_file, stamp_folder
from prespec.pipeline.locks import exclusive
from prespec.pipeline.stages import Stage, Task
from prespec.plan.model import Plan
from prespec.storage.files import remove, write_json, write_text
from prespec.storage.layout import TrialFolder


def _files_under(paths: list[Path], root: Path) -> list[str]:
    found = (file for path in paths for file in path.rglob("[!.]*") if file.is_file())
    return sorted(file.relative_to(root).as_posix() for file in found)


def execute(stage: Stage, task: Task, label: str, key: str) -> None:
    """Do a stage's work between removing its old stamp and writing the new one."""
    stamps = stamp_folder(task.folder, label)
    # A job orphaned by a killed run may still be writing these same files.
    with exclusive(task.folder.work / "locks" / label, wait=True):
        remove(stamps)
        written = stage(task)
        write_json(stamps / key[:KEY_LENGTH], _files_under(written, task.folder.root))


def explain(error: PrespecError | OSError, plan_path: Path) -> str:
    if isinstance(error, PlanError):
        from prespec.plan.load import read_plan

        with suppress(PrespecError):
            return read_plan(plan_path).explain(error.problems)
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return (
            f"{error.strerror or error}{where}. Mend that and run again; finished steps are kept."
        )
    return str(error)


def _require_current(labels: list[str], stamps: dict[str, str]) -> None:
    """Asked for one file alone, Snakemake may leave an earlier step out of date."""
    if stale := [label for label in labels if not Path(stamps[label]).exists()]:
        raise PrespecError(f"the step {stale[0]} is out of date. Run without naming a target.")


def run_job(snakemake: Any, stage: Stage) -> int:
    """Run a stage with its output in the log. A failure leaves its cause for the console."""
    details = snakemake.params.task
    places = snakemake.config["trials"][details["trial"]]
    folder, plan_path = TrialFolder(Path(places["folder"])), Path(places["plan"])
    label = snakemake.rule.removeprefix(f"{details['trial']}.")
    try:
        with (
            Path(snakemake.log[0]).open("w", encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            try:
                _require_current(details["after"], places["stamps"])
                plan = Plan.model_validate(dict(snakemake.params.plan))
                task = Task(plan, folder, plan_path.parent, details["item"], details)
                execute(stage, task, label, details["key"])
            except (PrespecError, OSError) as error:
                print(explain(error, plan_path))
                raise
            except Exception:
                traceback.print_exc()
                raise
            print(f"{snakemake.rule}: done")
    except (PrespecError, OSError) as error:
        _leave_cause(folder, label, explain(error, plan_path))
        return USER_ERROR
    except Exception as error:
        cause = f"prespec itself failed ({type(error).__name__}: {error})."
        _leave_cause(folder, label, f"{cause} The details are in {snakemake.log[0]}.")
        return 1
    return 0


def _leave_cause(folder: TrialFolder, label: str, message: str) -> None:
    try:
        write_text(error_file(folder, label), message)
    except OSError:
        print(message, file=sys.stderr)
