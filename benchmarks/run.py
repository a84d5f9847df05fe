"""prespec beside R: same data, one thread each, results checked equal.

    python -m benchmarks.run [CASE ...] [--trials DIR]

To add a case, write a module in benchmarks/cases with `run(bench)` and list it in CASES.
"""

import os

# Set before NumPy loads its BLAS; R and the workflow's jobs inherit it.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

from benchmarks import default_run, ingest, loop, scaling, scaling_trial
from benchmarks.harness import Bench, Row, Timing, UnavailableError

CASES = [
    "colon_ordinal",
    "ist_fits",
    "ist_risks",
    "comparisons",
    "correlated",
    "cluster_trials",
    "visits",
    "survival",
    "mixed_bootstrap",
    "imputation",
    "posterior",
    "workflow",
]
OWN_TABLES = {
    "ingest": ingest.report,
    "loop": loop.report,
    "default_run": default_run.report,
    "scaling": scaling.report,
    "scaling_trial": scaling_trial.report,
}
HEADER = """\
| Work | R, s (CPU) | prespec, s (CPU) | Times faster (CPU) | Goal | Difference (allowed) |
| --- | --- | --- | --- | --- | --- |"""


def line(row: Row) -> str:
    """A row of the Markdown table. A goal is met only on both clocks."""

    def seconds(timing: Timing) -> str:
        return f"{timing.wall:.3g} ({timing.cpu:.3g})"

    wall, cpu = row.theirs.wall / row.ours.wall, row.theirs.cpu / row.ours.cpu
    goal = f"{row.goal:g}, {'met' if min(wall, cpu) >= row.goal else '**missed**'}"
    check = f"{row.difference:.1g} ({row.tolerance:g})"
    if not row.difference <= row.tolerance:
        check += " **differs**"
    cells = [row.work, seconds(row.theirs), seconds(row.ours), f"{wall:.1f} ({cpu:.1f})"]
    return f"| {' | '.join([*cells, goal, check])} |"


def main() -> int:
    """Print the tables. The exit status is 1 only if a result differs from R's."""
    known = [*CASES, *OWN_TABLES]
    parser = argparse.ArgumentParser(description="Time prespec beside R.")
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument(
        "--trials",
        type=Path,
        default=Path("../shared/trials"),
        help="a folder holding ist/ and colon/, each with its data.csv",
    )
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in known]:
        parser.error(f"there is no case {unknown[0]}; choose from {', '.join(known)}")
    chosen = [name for name in known if name in (options.cases or known)]

    agree, skipped = True, []
    if set(chosen) & set(CASES):
        print(HEADER)
    for name in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(options.trials.resolve(), Path(scratch))
            try:
                if name in OWN_TABLES:
                    OWN_TABLES[name](bench)
                    continue
                for row in importlib.import_module(f"benchmarks.cases.{name}").run(bench):
                    print(line(row), flush=True)
                    agree &= bool(row.difference <= row.tolerance)
            except UnavailableError as reason:
                skipped.append(f"\nSkipped {name}: {reason}.")
    print(*skipped, sep="")
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
