"""The entry point of every Snakemake script. It sets up the process before anything heavy loads."""

import gc
import os
import signal
import sys
from typing import Any, NoReturn

SHARING_STAGES = ("confirm", "report")
"""They spend their threads on a second process, and none on BLAS."""
_THREAD_LIMITS = (
    *(f"{library}_NUM_THREADS" for library in ("OPENBLAS", "OMP", "MKL", "GOTO", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",
)
_ALLOCATIONS_PER_COLLECTION = 200_000


def collect_garbage_rarely() -> None:
    """Loading modules and plans makes many objects and little garbage; scanning them is slow."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)


def blas_threads(stage: str, threads: int) -> int:
    return 1 if stage in SHARING_STAGES else threads


def prepare_process(threads: int) -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # any kill is safe, and this one is silent
    # The sums in a threaded BLAS depend on the number of threads.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, str(threads)))
    collect_garbage_rarely()


def run_script(snakemake: Any) -> NoReturn:
    prepare_process(blas_threads(snakemake.params.order.stage, snakemake.threads))
    from prespec.pipeline.run import run_logged

    status = run_logged(snakemake.params.order, snakemake.log[0], snakemake.rule, snakemake.threads)
    sys.stderr.flush()
    os._exit(status)  # every file is closed, and tearing pandas down would only take time
