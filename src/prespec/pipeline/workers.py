"""Starting a workstation's jobs from a warm process, which spares each its imports.

Any job that cannot start that way runs as the script that its rule names.
"""

import atexit
import inspect
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import wraps
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prespec.pipeline.guess import work_is_likely
from prespec.pipeline.script import blas_threads, collect_garbage_rarely

if TYPE_CHECKING:
    from prespec.pipeline.job import Order

_OWN_ENVIRONMENT = ("conda_env", "container_img", "env_modules", "shadow_dir")


def _is_plain(order: "Order", given: dict[str, Any]) -> bool:
    """The warm process has loaded its BLAS with one thread."""
    threaded = blas_threads(order.stage, given["threads"]) > 1
    return not threaded and not any(map(given.get, _OWN_ENVIRONMENT))


class Workers:
    """The client of `warm.py`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._control: Connection | None = None
        self._sending = threading.Lock()
        self._used = False
        self.is_wanted = False

    def start(self) -> None:
        # Elsewhere the system's own libraries may not survive a fork.
        if self._process or sys.platform != "linux":
            return
        control, theirs = Pipe()
        command = [sys.executable, "-P", "-m", "prespec.pipeline.warm", str(theirs.fileno())]
        with theirs, suppress(OSError):
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()]
            )
            self._control, self._used = control, False
            atexit.register(self.stop)

    def expect(self, jobs: Sequence["Order"]) -> None:
        """Have what these jobs share loaded ahead of them."""
        if self.is_wanted:
            self.start()
        stages = list(dict.fromkeys(job.stage for job in jobs))
        plans = [job.plan for job in jobs if job.stage == "finish"]  # each trial's whole plan
        if self._control:
            with self._sending, suppress(OSError):
                self._control.send((stages, plans))

    def stop(self) -> None:
        process, control, self._process, self._control = self._process, self._control, None, None
        if process and control:
            control.close()
            if not self._used:
                process.kill()
            process.wait()

    def _open(self, stage: str) -> tuple[Connection, int] | None:
        """A new process that waits for its order, with its number."""
        process, control = self._process, self._control
        if not (process and control):
            return None
        self._used = True
        channel, theirs = Pipe()
        try:
            with self._sending, theirs:
                control.send(stage)
                send_handle(control, theirs.fileno(), process.pid)
            return channel, channel.recv()
        except (EOFError, OSError):
            channel.close()
            with suppress(subprocess.TimeoutExpired):
                if process.wait(timeout=0.1) == -signal.SIGINT:
                    raise subprocess.CalledProcessError(-signal.SIGINT, stage) from None
            return None

    def _run(self, order: "Order", given: dict[str, Any]) -> bool:
        """Do a job as Snakemake's `script` would, and say whether it could be started."""
        from snakemake.benchmark import benchmarked

        if not (opened := self._open(order.stage)):
            return False
        channel, number = opened
        record, temporary = given["bench_record"], given["resources"].get("tmpdir")
        status = 1
        with (
            channel,
            suppress(EOFError, OSError),
            benchmarked(False if record is None else number, record),
        ):
            job = order, str(given["log"][0]), given["rulename"], given["threads"]
            channel.send((*job, Path.cwd(), temporary))
            status = channel.recv()
        if status:
            raise subprocess.CalledProcessError(status, given["rulename"])
        return True

    def in_place_of(self, script: Callable[..., None]) -> Callable[..., None]:
        """Snakemake's `script`, but for our own jobs that need no environment of their own."""
        parameters = inspect.signature(script)
        needed = {"params", "threads", "resources", "log", "rulename", "bench_record"}
        if not needed.union(_OWN_ENVIRONMENT) <= set(parameters.parameters):
            return script  # a later Snakemake

        @wraps(script)
        def start_job(*arguments: Any, **named: Any) -> None:
            from prespec.pipeline.job import Order

            given = parameters.bind(*arguments, **named).arguments
            order = given["params"].get("order")
            if not (
                isinstance(order, Order) and _is_plain(order, given) and self._run(order, given)
            ):
                script(*arguments, **named)

        return start_job


WORKERS = Workers()
"""One for the process, so that it can be started before the Snakefile is read."""


def plans_and_out(config: dict[str, Any]) -> tuple[list[Path], Path]:
    plans = config["plans"] if isinstance(config["plans"], list) else [config["plans"]]
    return [Path(str(plan)) for plan in plans], Path(str(config.get("out", "results")))


def may_run_jobs(workflow: Any) -> bool:
    """False in a dry run, and in the Snakemake that a cluster starts for one job."""
    return bool(workflow.is_main_process and not workflow.output_settings.dryrun)


def use_workers(config: dict[str, Any], workflow: Any) -> None:
    """Call it before anything slow, so that they load on another core in the meantime."""
    collect_garbage_rarely()
    if may_run_jobs(workflow) and config.get("workers") not in (False, "false"):
        WORKERS.is_wanted = True
        workflow.globals["script"] = WORKERS.in_place_of(workflow.globals["script"])
        if work_is_likely(*plans_and_out(config)):
            WORKERS.start()
