"""A run of several plans into one folder."""

import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from prespec.messages.errors import USER_ERROR, PlanError, PrespecError
from prespec.pipeline import console
from prespec.pipeline.job import Job, error_file
from prespec.pipeline.jobs import TrialJobs
from prespec.pipeline.locks import exclusive
from prespec.plan.example import example_of, locate_export
from prespec.plan.load import read_plan
from prespec.plan.model import Plan
from prespec.provenance.state import settle_state
from prespec.storage.files import read_json, remove, write_text
from prespec.storage.layout import TrialFolder

_HASHING_THREADS = 2


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn a user's mistake into its message and an exit status."""
    try:
        yield
    except (PrespecError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(USER_ERROR) from None


@dataclass
class PlannedRun:
    """A plan's file, and its jobs."""

    path: Path
    jobs: TrialJobs

    @property
    def folder(self) -> TrialFolder:
        return self.jobs.folder

    @property
    def causes(self) -> list[str]:
        files = (error_file(self.folder, job.label) for job in self.jobs)
        return list(dict.fromkeys(f.read_text(encoding="utf-8") for f in files if f.exists()))


def mark_out_of_date(folder: TrialFolder, cause: str) -> None:
    """Warn readers of earlier results. The last job of a successful run removes the warning."""
    remove(folder.receipt("finish"))
    text = "The results in this folder are NOT those of the current plan and data.\n\n"
    write_text(folder.out_of_date, f"{text}{cause}\n")


def _refuse_foreign_folder(plan: Plan, path: Path, folder: TrialFolder) -> None:
    """A run replaces folders such as data/ whole, so it never shares one with a user's files."""
    root = folder.root.resolve()
    own = [locate_export(file, path.parent) for _, file in plan.files if not example_of(file)]
    for file in (file for file in (path, *own) if file.resolve().is_relative_to(root)):
        raise PrespecError(
            f"The results would go to {folder.root}, which holds {file}. Choose another folder."
        )
    if root.is_dir() and any(root.iterdir()) and not folder.work.is_dir():
        raise PrespecError(
            f"{folder.root} holds files that prespec did not write. Choose another folder."
        )


def _load(path: Path, out: Path, running: bool) -> PlannedRun:
    file = read_plan(path)
    try:
        plan = file.require()
        folder = TrialFolder(out / plan.id)
        try:
            _refuse_foreign_folder(plan, path, folder)
            beside_plan = path.resolve().is_relative_to(out.resolve())
            state = settle_state(plan, path, folder.root if beside_plan else out)
            return PlannedRun(path, TrialJobs(plan, path, folder, state))
        except PlanError as error:
            raise PrespecError(file.explain(error.problems)) from None
    except PrespecError as error:
        if running and file.plan and (folder := TrialFolder(out / file.plan.id)).work.is_dir():
            with suppress(PrespecError, OSError), exclusive(folder.work / "run.lock"):
                mark_out_of_date(folder, f"The last run stopped:\n{error}")
        raise


class Project:
    """The trials of a run."""

    def __init__(self, plans: Sequence[Path], out: Path, *, running: bool = False) -> None:
        if any(brace in str(path.absolute()) for path in (out, *plans) for brace in "{}"):
            raise PrespecError("Snakemake cannot work in a folder with { or } in its path.")
        self.trials: dict[str, PlannedRun] = {}
        self.summarises = True
        self._locks = ExitStack()
        mistakes = []
        for path in {path.resolve(): path for path in plans}.values():
            try:
                trial = _load(path, out, running)
            except PrespecError as error:
                mistakes.append(str(error))
                continue
            name = trial.jobs.plan.id
            for other in (t for n, t in self.trials.items() if n.casefold() == name.casefold()):
                mistakes.append(f'{other.path} and {path} both have the id "{name}". Change one.')
            self.trials[name] = trial
        if mistakes:
            raise PrespecError("\n".join(mistakes))

    @property
    def all_jobs(self) -> Iterator[Job]:
        return (job for trial in self.trials.values() for job in trial.jobs)

    @property
    def is_current(self) -> bool:
        marked = any(trial.folder.out_of_date.exists() for trial in self.trials.values())
        return not marked and not self.due()

    def jobs(self, stage: str) -> list[Job]:
        return [job for job in self.all_jobs if job.stage == stage]

    def due(self, forced: Collection[str] = ()) -> set[str]:
        """The names of the jobs that a run would start; `forced` holds names too."""

        def due_in(trial: PlannedRun) -> list[Job]:
            return trial.jobs.due([job.label for job in trial.jobs if job.name in forced])

        trials = self.trials.values()
        with ThreadPoolExecutor(_HASHING_THREADS) as pool:
            each = pool.map(due_in, trials) if len(trials) > 1 else map(due_in, trials)
            return {job.name for jobs in each for job in jobs}

    def start(self, forced: Collection[str] = (), records: Path | None = None) -> set[str]:
        """Take each trial's folder for this run, mark those that it will change, and give `due`.

        `records` is the folder of the Snakemake that will run the jobs, if one will.
        """
        with plain_errors():
            for trial in self.trials.values():
                self._locks.enter_context(exclusive(trial.folder.work / "run.lock"))
            for trial in self.trials.values():
                remove(trial.folder.work / "errors")
                _forget_other_allocation(trial, records)
                _forget_removed_jobs(trial)
            due = self.due(forced)
            for trial in self.trials.values():
                if trial.jobs.finish.name in due or trial.folder.out_of_date.exists():
                    mark_out_of_date(trial.folder, "A run started, and has not finished.")
                    due.add(trial.jobs.finish.name)
            for job in (job for job in self.all_jobs if job.name in forced):
                remove(job.receipt)  # or it would be spared
        return due

    def release(self) -> None:
        self._locks.close()

    def succeed(self) -> None:
        self.release()
        console.print_summary(t.jobs for t in self.trials.values() if self.summarises)

    def fail(self) -> None:
        for trial in self.trials.values():
            if causes := trial.causes:
                with suppress(OSError):
                    mark_out_of_date(trial.folder, "The last run stopped:\n" + "\n".join(causes))
        console.print_summary(t.jobs for t in self.trials.values() if self.summarises)
        for name, trial in self.trials.items():
            for cause in trial.causes:
                print(f"\nError in {name}: {cause}", file=sys.stderr)


def _forget_other_allocation(trial: PlannedRun, records: Path | None) -> None:
    """When blinding changes, everything made before goes at once, lest the run stop halfway."""
    folder, allocation = trial.folder, trial.jobs.state.allocation
    record = folder.allocation
    if record.exists() and record.read_text(encoding="utf-8") == allocation:
        return
    if record.exists() or allocation != "none":
        for path in (*folder.results, *_strays(folder.work, [folder.work / "run.lock"])):
            remove(path)
        if records:
            _forget_snakemakes_records(trial, records)
    write_text(record, allocation)


def _forget_snakemakes_records(trial: PlannedRun, records: Path) -> None:
    """Its backups hold a killed job's earlier outputs, and its metadata quote the plan."""
    remove(records / "backups")
    rules = {job.name for job in trial.jobs}
    for path in list((records / "metadata").rglob("*")):
        with suppress(OSError, ValueError):
            if read_json(path).get("rule") in rules:
                remove(path)


def _strays(folder: Path, kept: Iterable[Path]) -> list[Path]:
    return sorted(set(folder.glob("*")) - set(kept))


def _forget_removed_jobs(trial: PlannedRun) -> None:
    """An analysis or imputation that has left the plan leaves the results too."""
    folder, jobs = trial.folder, list(trial.jobs)
    files = [path for job in jobs for path in job.files]
    for stray in (
        folder.work / "done",  # where earlier releases kept their stamps
        *_strays(folder.receipt("*").parent, (job.receipt for job in jobs)),
        *_strays(folder.exports, (folder.exports / job.item for job in trial.jobs.examples)),
        *folder.root.glob(".partial.*"),
        *folder.work.glob(".partial.*"),
        *(() if trial.jobs.confirm else (folder.confirmed_in_python("*").parent,)),
        *_strays(folder.work / "locks", (folder.work / "locks" / job.label for job in jobs)),
        *_strays(folder.work / "benchmarks", (job.benchmark for job in jobs)),
        *_strays(folder.root / "logs", (job.log for job in jobs)),
        *_strays(folder.root / "analyses", files),
        *_strays(folder.root / "imputed", files),
        *_strays(folder.root / "models", map(folder.models, trial.jobs.analyses)),
        *(() if trial.jobs.open else (folder.open, folder.closed)),
    ):
        remove(stray)
    for emptied in (one for one in folder.parts if one.is_dir() and not any(one.iterdir())):
        remove(emptied)
