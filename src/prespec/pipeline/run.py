"""Running one job: in this process, or inside a Snakemake script."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from prespec.messages.errors import USER_ERROR, PlanError, PrespecError
from prespec.pipeline.job import Order, error_file
from prespec.pipeline.locks import exclusive
from prespec.pipeline.receipts import DERIVE, Ledger
from prespec.provenance.fingerprints import file_digest, stage_fingerprint
from prespec.storage.files import atomic_file, remove, write_text
from prespec.storage.layout import TrialFolder


@contextmanager
def _keeping_data_checks(ledger: Ledger) -> Iterator[None]:
    """Ingest starts the file that derive finishes. If nothing is new, derive's version stands."""
    path = ledger.folder.data_checks
    finished = path.read_bytes() if path.is_file() and ledger.is_done(DERIVE) else None
    yield
    if finished is not None and ledger.written("ingest") == ledger.receipt("ingest").get("wrote"):
        with atomic_file(path) as scratch:
            scratch.write_bytes(finished)


def _work(order: Order, ledger: Ledger, threads: int) -> None:
    from prespec.pipeline import stages
    from prespec.plan.model import Plan

    if stage_fingerprint(order.stage) != order.code:
        raise PrespecError(
            "this job has other versions of prespec or its packages than the run began with. "
            "Give both the same environment, and run again."
        )
    plan = Plan.model_validate(order.plan)
    task = stages.Task(
        plan, order.folder, order.plan_path.parent, order.item, order.extra, ledger, threads
    )
    with _keeping_data_checks(ledger) if order.stage == "ingest" else nullcontext():
        getattr(stages, order.stage)(task)
    for file, expected in order.steps[order.label].opens.items():
        if file_digest(Path(file)) != expected:
            remove(order.folder.receipt(order.label))
            raise PrespecError(f"{file} changed during the run. Run again.")


def execute(order: Order, *, trusting: bool = False, threads: int = 1) -> bool:
    """Do a job, unless its receipt shows that nothing has changed; say whether it was done.

    Unless `trusting`, it first checks the jobs before it, so that it never reads a stale file.
    """
    label = order.label
    # A job orphaned by a killed run may still be writing these same files.
    with exclusive(order.folder.work / "locks" / label, wait=True):
        ledger = Ledger(order.folder, order.steps)
        for earlier in () if trusting else ledger.before(label):
            if not ledger.is_done(earlier):
                raise PrespecError(f"the step {earlier} is out of date. Run again.")
        receipt = ledger.inputs(label)
        if ledger.is_done(label):
            old = ledger.receipt(label)
            if "columns_read" in receipt and old["columns_read"] != receipt["columns_read"]:
                ledger.sign(label, old | receipt)
            return False
        _work(order, ledger, threads)
        receipt["wrote"] = ledger.written(label)
        if label == DERIVE:
            from prespec.pipeline.columns import column_digests

            receipt["columns"] = column_digests(order.folder)
        ledger.sign(label, receipt)
    return True


def explain(error: PrespecError | OSError, plan_path: Path | None = None) -> str:
    if isinstance(error, PlanError) and plan_path:
        from prespec.plan.load import read_plan

        with suppress(PrespecError):
            return read_plan(plan_path).explain(error.problems)
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return (
            f"{error.strerror or error}{where}. Mend that and run again; finished steps are kept."
        )
    return str(error)


def run_logged(order: Order, log_path: str, rule: str, threads: int) -> int:
    """Run a job with its output in the log. A failure leaves its cause for the console."""
    try:
        with (
            Path(log_path).open("w", encoding="utf-8") as log,
            redirect_stdout(log),
            redirect_stderr(log),
        ):
            try:
                worked = execute(order, threads=threads)
            except (PrespecError, OSError) as error:
                print(explain(error, order.plan_path))
                raise
            except Exception:
                traceback.print_exc()
                raise
            spared = "spared, since nothing that it reads has changed"
            print(f"{rule}: {'done' if worked else spared}")
    except (PrespecError, OSError) as error:
        _leave_cause(order.folder, order.label, explain(error, order.plan_path))
        return USER_ERROR
    except Exception as error:
        cause = f"prespec itself failed ({type(error).__name__}: {error})."
        _leave_cause(order.folder, order.label, f"{cause} The details are in {log_path}.")
        return 1
    return 0


def _leave_cause(folder: TrialFolder, label: str, message: str) -> None:
    try:
        write_text(error_file(folder, label), message)
    except OSError:
        print(message, file=sys.stderr)
