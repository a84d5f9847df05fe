"""The time from an edit to the report, beside release 0.1.0 on the same machine.

Each side runs its own MENDS2 plan with its own code, in this environment, on two cores. They take
turns, so that a change in the machine's speed falls on both.
"""

import compileall
import io
import re
import shutil
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import Bench, Timing, UnavailableError, time_command

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "44ad858"
PARTS = ("Snakefile", "config", "src", "workflow")
PLAN = "config/trials/mends2.yaml"
SNAKEMAKE = f"snakemake --cores 2 --config plans=[{PLAN}] out=results"
PRESPEC = f"prespec run {PLAN} --out results --cores 2"


@dataclass(frozen=True)
class Side:
    """A copy of one version's workflow, code and plans."""

    folder: Path

    def run(self, command: str) -> Timing:
        program, *arguments = command.split()
        script = Path(sys.executable).with_name(program)
        return time_command(
            ["env", f"PYTHONPATH={self.folder}/src", script, *arguments], self.folder
        )[0]

    def clear(self) -> None:
        for name in ("results", ".snakemake"):
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def reword(self, before: str) -> None:
        """Add a word at the first place in the plan's files that follows this pattern."""
        main = self.folder / PLAN
        for path in (main, *sorted(main.with_suffix("").rglob("*.yaml"))):
            text, found = re.subn(before, r"\g<0>New ", path.read_text("utf-8"), count=1)
            if found:
                path.write_text(text, "utf-8")
                return
        raise ValueError(f"{main} has nothing like {before}")


WORK: list[tuple[str, Callable[[Side], None], float, int]] = [
    ("MENDS2, whole", Side.clear, 0.75, 3),
    ("after a new title", lambda side: side.reword(r"(?m)^title: \"?"), 0.4, 5),
    (
        "after a new label for an analysis",
        lambda side: side.reword(r"(?ms)^analyses:.*? label: \"?"),
        0.4,
        3,
    ),
    (
        "after a new label for a variable",
        lambda side: side.reword(r"(?ms)^derive:.*?\blabel: \"?"),
        0.4,
        3,
    ),
    ("with nothing to do", lambda side: None, 1, 7),
]
"""What is timed, the change before each run, the goal as a share of the release's time, and the
number of runs."""


def _sides(scratch: Path) -> tuple[Side, Side]:
    release, present = scratch / "release", scratch / "present"
    try:
        command = ["git", "-C", str(ROOT), "archive", RELEASE, *PARTS, "profiles"]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise UnavailableError(f"this clone does not have commit {RELEASE}") from None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(release, filter="data")
    present.mkdir()
    subprocess.run(["cp", "-R", "-P", *PARTS, "profiles", present], cwd=ROOT, check=True)
    for folder in (release, present):
        compileall.compile_dir(folder / "src", quiet=2)
    return Side(release), Side(present)


def report(bench: Bench) -> None:
    sides = _sides(bench.scratch)
    print("\n| Work | Command | 0.1.0, s (CPU) | Now, s (CPU) | Share | Goal |")
    print("| --- | --- | --- | --- | --- | --- |")
    for command in (SNAKEMAKE, PRESPEC):
        for work, change, goal, runs in WORK:
            taken: list[list[Timing]] = [[], []]
            for _ in range(runs):
                for side, times in zip(sides, taken, strict=True):
                    change(side)
                    times.append(side.run(command))
            walls = [statistics.median(one.wall for one in times) for times in taken]
            cpus = [statistics.median(one.cpu for one in times) for times in taken]
            seconds = " | ".join(f"{w:.2f} ({c:.1f})" for w, c in zip(walls, cpus, strict=True))
            share = walls[1] / walls[0]
            verdict = f"{goal:g}, {'met' if share <= goal else '**missed**'}"
            name = command.partition(" -")[0].removesuffix(f" {PLAN}")
            print(f"| {work} | `{name}` | {seconds} | {share:.2f} | {verdict} |", flush=True)
