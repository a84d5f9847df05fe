"""Draws trials and plans, has every engine run them, and exits with 1 on any disagreement."""

import argparse
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from prespec.commands.run import available_cores
from prespec.confirm.agreement import R
from prespec.confirm.r.running import require_r
from prespec.messages.errors import PrespecError
from prespec.methods import BUILT_IN
from prespec.pipeline.script import collect_garbage_rarely
from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation
from prespec.storage.files import write_csv
from tools.crosscheck import coverage, faults
from tools.crosscheck.engines import Ran, read_case, run_batch, write_case
from tools.crosscheck.plans import MODELS_PER_TRIAL, Case, draw_case
from tools.crosscheck.shrink import alone, shrink

FULL = 5000
"""From this many models up, an option that was never drawn is a failure."""
_BATCH = 7
_THOROUGH = 8
"""One trial in this many also has the Python twins, and R's jackknife."""


Draw = Callable[[int], Case]


def _batches(numbers: Sequence[int], size: int) -> list[list[int]]:
    """R starts once for each, so a batch is all thorough or all not."""
    kinds = ([n for n in numbers if (not n % _THOROUGH) == thorough] for thorough in (True, False))
    return [own[at : at + size] for own in kinds for at in range(0, len(own), size)]


def _run(draw: Draw, batch: Sequence[int]) -> Iterator[Ran]:
    """A case's files last until the next batch begins."""
    with tempfile.TemporaryDirectory() as scratch:
        cases = list(map(draw, batch))
        yield from run_batch(cases, Path(scratch), thorough=not batch[0] % _THOROUGH)


def _in_worker(draw: Draw, batch: Sequence[int]) -> list[Ran]:
    return [replace(ran, plan=None) for ran in _run(draw, batch)]


def _drawn(draw: Draw, numbers: Sequence[int], cores: int) -> Iterator[Ran]:
    with ProcessPoolExecutor(cores) as pool:
        for batch in pool.map(partial(_in_worker, draw), _batches(numbers, _BATCH)):
            yield from batch


def _replayed(paths: Sequence[Path]) -> Iterator[Ran]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from run_batch(list(map(read_case, paths)), Path(scratch), thorough=True)


def _plant(draw: Draw, numbers: Sequence[int]) -> int:
    left = list(faults.FAULTS)
    batches = _batches([number for number in numbers if number % _THOROUGH], 3)
    for count, ran in enumerate((one for batch in batches for one in _run(draw, batch)), start=1):
        for fault in [] if ran.crash else list(left):
            if found := next(faults.caught(fault, ran), None):
                left.remove(fault)
                print(
                    f"Caught within {count * MODELS_PER_TRIAL} models: {fault}.\n  {found.reason}"
                )
        if not left:
            return 0
    print(*(f"MISSED: {fault}." for fault in left), sep="\n")
    return 1


def _keep(ran: Ran, into: Path, shrinks: int) -> int:
    """Say what went wrong, leave a plan that shows it, and count the models at fault."""
    if ran.crash:
        print(f"CRASH {write_case(ran.case, into / ran.case.name)}: {ran.crash}")
    models = {(one.analysis, one.model): one for one in reversed(ran.differing)}
    for at, found in enumerate(models.values()):
        case = alone(ran.case, found)
        if at < shrinks:
            with tempfile.TemporaryDirectory() as scratch:
                case, found = shrink(ran.case, found, Path(scratch))
        path = write_case(case, into / f"{case.name.split('.')[0]}.{found.analysis}.{found.model}")
        model = case.plan["analyses"][found.analysis]["models"][found.model]
        print(f"DIFFERS {path}, {len(case.tables['patients'])} patients: {model}")
        print(f"  {found.measure}, {found.contrast} {found.level}: {found.reason}", flush=True)
    return len(models) + bool(ran.crash)


def _check(cases: Iterator[Ran], into: Path, shrinks: int) -> int:
    undrawn, wrong, rows, models = coverage.every_option(), 0, [], Counter[str]()
    for ran in cases:
        undrawn -= coverage.options_in(Plan.model_validate(ran.case.plan))
        wrong += _keep(ran, into, shrinks - wrong)
        rows += [(ran.case.name, *one) for one in ran.verdicts]
        compared = (one for one in ran.verdicts if one.status != "unavailable")
        sides = {(R if one.engine == R else "Python", one.analysis, one.model) for one in compared}
        models.update(side for side, *_ in sides)
        models["drawn"] += sum(len(one["models"]) for one in ran.case.plan["analyses"].values())
    if rows:
        write_csv(into / "verdicts.csv", ("case", *Confirmation._fields), rows)
    drawn, times = models["drawn"], os.times()
    print(f"{drawn:,} models, in {sum(times[:4]):.0f} s of CPU.")
    counts = Counter((R if row[6] == R else "Python", row[7]) for row in rows)
    for side in (R, "Python"):
        told = ", ".join(f"{counts[side, s]:,} {s}" for s in ("agrees", "differs", "unavailable"))
        print(f"{side} compared {models[side]:,} models. Results: {told}.")
    if lacking := drawn >= FULL and undrawn:
        print(f"NEVER DRAWN: {'; '.join(sorted(undrawn))}.")
    return int(bool(wrong or lacking))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.crosscheck", description=__doc__)
    parser.add_argument("--models", type=int, default=FULL)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trials", type=int, nargs="+", help="run only the trials so numbered")
    parser.add_argument("--methods", nargs="+", choices=BUILT_IN, default=list(BUILT_IN))
    parser.add_argument("--replay", type=Path, nargs="+", help="run these kept cases' folders")
    parser.add_argument("--cores", type=int, default=available_cores())
    parser.add_argument("--shrink", type=int, default=3, help="how many disagreements to shrink")
    parser.add_argument("--into", type=Path, default="results/.crosscheck", help="for the cases")
    parser.add_argument(
        "--faults", action="store_true", help="plant five, and expect to catch them"
    )
    given = parser.parse_args()
    collect_garbage_rarely()
    numbers = given.trials or range(-(-given.models // MODELS_PER_TRIAL))
    draw = partial(draw_case, given.seed, methods=given.methods)
    try:
        require_r()
        if given.faults:
            return _plant(draw, numbers)
        cases = _replayed(given.replay) if given.replay else _drawn(draw, numbers, given.cores)
        return _check(cases, given.into, given.shrink)
    except PrespecError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
