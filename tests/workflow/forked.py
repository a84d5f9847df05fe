"""`prespec` and `snakemake` in forks of a process that has their imports.

Loading is most of a small run. The run itself is whole: it has its own Snakemake, its own warm
process and a process for each job. These are forks too, where a user's start Python afresh.
"""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

_PROGRAMS = {"prespec": "prespec.cli", "snakemake": "snakemake.cli"}
_OWN_PROCESSES = ("prespec.pipeline.standby", "prespec.pipeline.warm")
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.workflow.preloaded"])


class _Fork:
    """What prespec uses of a Popen, for `python -P -m MODULE ...`."""

    def __init__(self, command, pass_fds, stdin=None, stderr=2):
        # Unlike Popen's, this child runs Python before it has its own stderr, so Ctrl-C must wait.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self.pid, self.returncode = os.fork(), None
        if self.pid:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            return
        status = 1
        try:
            gc.freeze()  # or a file of the parent's, once collected, would close one of its own
            os.dup2(stderr, 2)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            for number in set(map(int, os.listdir("/dev/fd"))) - {0, 1, 2, *pass_fds}:  # noqa: PTH208
                with suppress(OSError):
                    os.close(number)
            sys.argv = command[3:]
            import_module(command[3]).main()
            status = 0
        except SystemExit as end:
            status = end.code or 0
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(status)

    def wait(self, timeout=None):
        began = time.monotonic()
        while self.returncode is None:
            ended, status = os.waitpid(self.pid, 0 if timeout is None else os.WNOHANG)
            if ended:
                self.returncode = os.waitstatus_to_exitcode(status)
            elif time.monotonic() - began > timeout:
                raise subprocess.TimeoutExpired("a fork", timeout)
            else:
                time.sleep(0.01)
        return self.returncode

    def kill(self):
        if self.returncode is None:
            os.kill(self.pid, signal.SIGKILL)


class _Popen(subprocess.Popen):
    def __new__(cls, command, *arguments, **options):
        if any(module in command for module in _OWN_PROCESSES):
            return _Fork(command, **options)
        return super().__new__(cls)


def _main(command, cwd, environment, stdout, stderr, first):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with Path(stdout).open("a") as file, stderr:
        os.dup2(file.fileno(), 1)
        os.dup2(stderr.fileno(), 2)
    subprocess.Popen, sys.argv = _Popen, command
    if first:
        first()
    sys.exit(import_module(_PROGRAMS[command[0]]).main())


@contextmanager
def started(*command, cwd, first=None):
    """It leads a process group, and calls `first` before the program.

    `stderr` can be read as it runs. `returncode` and `stdout` are there once it has ended.
    """
    run = subprocess.CompletedProcess(list(map(str, command)), None)
    reading, writing = _FORKS.Pipe(duplex=False)
    with tempfile.NamedTemporaryFile("r") as stdout:
        given = run.args, cwd, dict(os.environ), stdout.name, writing, first
        with reading, writing:
            (process := _FORKS.Process(target=_main, args=given)).start()
            run.pid, run.stderr = process.pid, os.fdopen(os.dup(reading.fileno()))
        with run.stderr:
            try:
                yield run
            except BaseException:
                with suppress(ProcessLookupError):
                    os.killpg(run.pid, signal.SIGKILL)
                raise
            finally:
                process.join()
        run.returncode, run.stdout = process.exitcode, stdout.read()


def forked(*command, **options):
    """As `subprocess.run`, with the output captured as text."""
    with started(*command, **options) as run:
        said = run.stderr.read()
    run.stderr = said
    return run
