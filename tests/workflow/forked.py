"""Snakemake in a fork of a process that has loaded it, since loading is most of a small run."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["snakemake.cli", "snakemake_executor_plugin_slurm", "smart_open", "prespec.pipeline.session"]
)


def _main(arguments, cwd, output):
    from snakemake import cli

    os.chdir(cwd)
    with Path(output).open("a") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    sys.argv = ["snakemake", *arguments]
    cli.main()


def forked_snakemake(*arguments, cwd):
    """All that it prints is in `stderr`."""
    with tempfile.NamedTemporaryFile("r") as output:
        process = _FORKS.Process(target=_main, args=(list(map(str, arguments)), cwd, output.name))
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, "", output.read())
