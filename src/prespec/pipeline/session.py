"""Where a project meets Snakemake: prespec says which jobs are due, and Snakemake runs them."""

import gc
import re
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from prespec.messages.errors import PrespecError, suggest
from prespec.pipeline import console
from prespec.pipeline.exhibits import Exhibit, exhibits_of
from prespec.pipeline.job import Job
from prespec.pipeline.jobs import TrialJobs
from prespec.pipeline.project import Project, plain_errors
from prespec.pipeline.receipts import files_in
from prespec.pipeline.workers import WORKERS, may_run_jobs, plans_and_out

SETTINGS = ("plans", "out", "console", "trials", "workers")


class Session:
    """What the Snakefile holds.

    While it reads a Snakefile, Snakemake has not settled what it will do, and it calls no `onstart`
    in a module. So a run begins when Snakemake first asks for one of our rules' inputs.
    """

    def __init__(self, config: dict[str, Any], workflow: Any) -> None:
        self._workflow = workflow
        self._graph: Any = None
        self._executed: Any = None
        self._due: set[str] = set()
        is_module = not workflow.modifier.is_main_snakefile()
        with plain_errors():
            for key in () if is_module else config.keys() - set(SETTINGS):
                raise PrespecError(f'unknown setting "{key}".{suggest(key, SETTINGS[:2])}')
            if is_module and workflow.modifier.modify_path("out", "output") != "out":
                raise PrespecError('Set "out" in the module\'s config, in place of a path prefix.')
            self.project = Project(*plans_and_out(config), running=may_run_jobs(workflow))
        gc.freeze()  # the plans live until exit, so no collection need scan them
        style = config.get("console")
        self.project.summarises = style != "steps"
        self._console = console.Console(
            list(self.project.all_jobs), workflow, brief=style in ("brief", "steps")
        )
        if not is_module:
            self._console.attach()

    def _forced(self) -> set[str]:
        """The jobs that the command line forces, under whatever names their rules now have."""
        graph = self._workflow.dag
        files = {*graph.forcefiles, *(file for rule in graph.forcerules for file in rule.output)}
        paths = {Path(file) for file in files if isinstance(file, str)}
        return {
            job.name
            for job in self.project.all_jobs
            if job.receipt in paths or any(map(job.makes, (p for p in paths if "{" not in str(p))))
        }

    def _begin(self) -> None:
        workflow = self._workflow
        if self._graph is workflow.dag or not workflow.is_main_process:
            return
        self._graph = workflow.dag
        if workflow.execution_settings is not None and self._executed is None:
            self._executed = workflow.dag
        if self._executes and not (workflow.dryrun or workflow.touch):
            self._due = self.project.start(self._forced(), Path(".snakemake"))
            if not self._due:
                WORKERS.stop()
            elif workflow.local_exec:
                WORKERS.expect([job for job in self.project.all_jobs if job.name in self._due])
            else:
                WORKERS.expect([])  # the few jobs that stay here load what they need
        else:
            self._due = self.project.due(self._forced())
        self._console.total = len(self._due)

    @property
    def _executes(self) -> bool:
        """False for --report, --summary, --delete-all-output and the like."""
        return self._executed is self._workflow.dag

    def admit(self, job: Job) -> bool:
        """Have Snakemake run a job if it is due, and say whether it is."""
        self._begin()
        if job.name in self._due:
            self._workflow.dag.forcefiles.add(str(job.receipt))
        return job.name in self._due or not self._workflow.is_main_process

    @property
    def _lists_files(self) -> bool:
        self._begin()
        drawn = self._workflow.dag_settings.print_dag_as
        return self._workflow.is_main_process and not self._executes and not drawn

    def targets(self) -> Iterator[Path]:
        """Every job's receipt. A command about the files there now is given each of those too."""
        self._begin()
        for trial in self.project.trials.values():
            is_current = self._executes and trial.jobs.finish.name not in self._due
            if is_current and trial.folder.allocation.exists():
                yield trial.folder.allocation  # no rule makes it, so Snakemake has nothing to trace
                continue
            yield from (job.receipt for job in trial.jobs)
            parts = trial.folder.parts if self._lists_files else ()
            yield from (file for part in parts for file in files_in(part))

    def exhibits(self) -> Iterator[Exhibit]:
        for trial in self.project.trials.values() if self._lists_files else ():
            yield from exhibits_of(trial.jobs)

    def succeed(self) -> None:
        _cancel_timers()
        self.project.succeed()

    def fail(self) -> None:
        _cancel_timers()
        self._cancel_leftovers()
        self.project.fail()

    def _cancel_leftovers(self) -> None:
        """At Ctrl-C, Snakemake overlooks any cluster job whose status it is just then asking."""
        workflow = self._workflow
        if command := getattr(workflow.executor_settings, "cancel_cmd", None):
            running = filter(workflow.dag.is_running, workflow.dag.needrun_jobs())
            known = map(workflow.persistence.external_jobids, running)
            if jobs := sorted({one for ids in known for one in ids if one}):
                subprocess.run([command, *jobs], capture_output=True, check=False)


def _cancel_timers() -> None:
    """Snakemake's limit on jobs a second leaves timers, and Python would wait for them at exit."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def part_pattern(jobs: TrialJobs) -> str:
    """Matches a figure, a table, or another file whose name is known only once it is made."""
    names = (part.relative_to(jobs.folder.root).as_posix() for part in jobs.folder.parts)
    return f"(?:{'|'.join(map(re.escape, names))})/.+"


def makers_of(jobs: TrialJobs, part: str) -> list[Path]:
    return [job.receipt for job in jobs if job.makes(jobs.folder.root / part)]
