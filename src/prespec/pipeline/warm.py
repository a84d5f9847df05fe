"""A process that imports the library once, and then forks itself for each job.

It runs no job itself, so every job starts as clean as a script would. `workers.py` is its client.
"""

import gc
import os
import signal
import sys
import tempfile
import warnings
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from typing import NoReturn

from prespec.pipeline.installation import Installation
from prespec.pipeline.script import prepare_process
from prespec.provenance.fingerprints import STAGE_CODE, stage_fingerprint

_EVERY_JOB = ("prespec.pipeline.run", "prespec.pipeline.stages")
_IMPORTS = {
    "examples": ("pandas",),
    "ingest": ("prespec.ingest.stage",),
    "derive": ("prespec.derive.stage",),
    "impute": ("prespec.derive.stage", "prespec.analyse.imputation"),
    "analyse": ("prespec.analyse.stage", "scipy.optimize"),
    "describe": ("prespec.describe.stage",),
    "collect": ("prespec.analyse.estimates",),
    "confirm": ("prespec.confirm.stage", "scipy.stats", "statsmodels.genmod.api"),
    "report": ("prespec.report.stage",),
}
"""What is worth sharing. A job imports the rest itself."""


def imports_of(stages: list[str]) -> list[str]:
    return [*_EVERY_JOB, *(name for stage in stages for name in _IMPORTS.get(stage, ()))]


def _load(module: str) -> None:
    with suppress(Exception):  # the job that needs it will say what is wrong
        import_module(module)


def _rehearse(plan: dict[str, object]) -> None:
    """Pydantic builds a section's validator on first use, which every job would pay for."""
    with suppress(Exception):
        import_module("prespec.plan.model").Plan.model_validate(plan)


def _work(channel: Connection) -> int:
    from prespec.pipeline.run import run_logged

    order, log, rule, threads, folder, temporary = channel.recv()
    channel.close()
    os.chdir(folder)
    if temporary:
        os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMPDIR", "TEMP"), temporary))
        tempfile.tempdir = None
    if random := sys.modules.get("numpy.random"):
        random.seed()  # or the unseeded draws of the user's code would repeat from job to job
    return run_logged(order, log, rule, threads)


def _mind(channel: Connection) -> NoReturn:
    """Start the job in a process of its own, and tell the client its number and how it ended."""
    status = 1
    try:
        if job := os.fork():
            channel.send(job)
            channel.send(os.waitstatus_to_exitcode(os.waitpid(job, 0)[1]))
        else:
            status = _work(channel)
            sys.stderr.flush()
    finally:
        os._exit(status)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def serve(control: Connection) -> None:
    """The client sends either what to expect, or a stage's name and then a job's channel."""
    installed = Installation.now()
    for stage in STAGE_CODE:  # before the imports, so that they stand for the code that is loaded
        stage_fingerprint(stage)
    expected = imports_of(["report"])
    while True:
        if expected and not control.poll():
            _load(expected.pop(0))
            continue
        asked = control.recv()
        if not isinstance(asked, str):
            stages, plans = asked
            expected = imports_of(stages)
            for plan in plans:
                _rehearse(plan)
            continue
        with Connection(recv_handle(control)) as channel:
            for module in imports_of([asked]):
                _load(module)
            if Installation.now() != installed:
                return  # scripts take over, and each checks its own fingerprint
            gc.freeze()  # a collection in the job would copy every shared page
            if not os.fork():
                control.close()
                _mind(channel)
        _reap(os.WNOHANG)


def main() -> NoReturn:
    prepare_process(threads=1)
    # The only other thread is that of Arrow's allocator, which prepares itself for a fork.
    warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    with Connection(int(sys.argv[1])) as control, suppress(EOFError, OSError):
        serve(control)
    _reap(0)
    os._exit(0)


if __name__ == "__main__":
    main()
