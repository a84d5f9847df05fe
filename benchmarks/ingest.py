"""Time the ingest stage on a simulated hourly table, against pyarrow reading and writing it.

    python benchmarks/ingest.py [--rows 1000000] [--repeats 5]

Each run is a new process, so imports count. The figures are medians.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import prespec

HOURS = 100
PLAN = """\
schema: 1
id: benchmark
simulated: true
sources:
  patients: {{path: patients.csv}}
  hourly:
    path: {file}
    key: [id, hour]
    time_zone: UTC
    columns: {{map: {{range: [20, 200]}}}}
design: {{id: id, arm: arm, control: Usual care}}
"""
PYARROW = """\
import pyarrow.csv, pyarrow.parquet
pyarrow.parquet.write_table(pyarrow.csv.read_csv("hourly.csv"), "plain.parquet")
"""
# As the ingest job runs it: see prespec.pipeline.script.
PRESPEC = """\
from prespec.pipeline.script import collect_garbage_rarely
collect_garbage_rarely()
import os
from pathlib import Path
from prespec.ingest.stage import ingest
from prespec.storage.layout import TrialFolder
from prespec.plan.load import load_plan
plan = load_plan("{file}.yaml")
ingest(plan, TrialFolder(Path("out")), Path, plan.named_columns)
os._exit(0)
"""
FILES = ["hourly.csv", "shuffled.csv", "day_first.csv", "hourly.dta"]


def write_exports(folder: Path, rows: int) -> None:
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    patients = rows // HOURS
    rows = patients * HOURS
    ids = np.array([f"P{number:06}" for number in range(patients)], dtype=object)
    arms = random.choice(["Usual care", "Intervention"], patients)
    pd.DataFrame({"id": ids, "arm": arms}).to_csv(folder / "patients.csv", index=False)
    hour = np.tile(np.arange(HOURS), patients)
    minutes = np.repeat(random.integers(0, 2 * 365 * 1440, patients), HOURS) + 60 * hour
    table = pd.DataFrame(
        {
            "id": np.repeat(ids, HOURS),
            "hour": hour,
            "time": pd.Timestamp("2018-01-01") + pd.to_timedelta(minutes, "min"),
            "map": random.normal(70, 8, rows).round(),
            "heart_rate": random.normal(90, 15, rows).round(),
            "temperature": random.normal(37, 0.8, rows).round(1),
            "lactate": np.where(
                random.random(rows) < 0.8, np.nan, random.gamma(2, 1, rows).round(1)
            ),
            "drug": random.choice(["norepinephrine", "metaraminol", "vasopressin", "None"], rows),
            "rate": random.gamma(2, 0.1, rows).round(3),
            "ventilated": random.integers(0, 2, rows),
        }
    )
    table.to_csv(folder / "hourly.csv", index=False)
    table.sample(frac=1, random_state=1).to_csv(folder / "shuffled.csv", index=False)
    table.to_csv(folder / "day_first.csv", index=False, date_format="%d/%m/%Y %H:%M")
    table.to_stata(folder / "hourly.dta", write_index=False, convert_dates={"time": "tc"})
    for file in FILES:
        (folder / f"{file}.yaml").write_text(PLAN.format(file=file))


def measure(code: str, folder: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", code], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("a run failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def report(bench: object) -> None:
    """As a case of benchmarks.run; in a process of its own, whose peak memory is still low."""
    print(flush=True)
    subprocess.run([sys.executable, __file__], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--write", type=Path, help="only write the exports, to this folder")
    options = parser.parse_args()
    if options.write:
        write_exports(options.write, options.rows)
        return
    compileall.compile_dir(Path(prespec.__file__).parent, quiet=1)  # as pip does on install
    jobs = {"pyarrow, hourly.csv": PYARROW}
    jobs |= {f"prespec, {file}": PRESPEC.format(file=file) for file in FILES}
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, because a child starts with its parent's peak memory.
        writer = [sys.executable, __file__, "--rows", str(options.rows), "--write", scratch]
        subprocess.run(writer, check=True)
        rounds = [
            [measure(code, Path(scratch)) for code in jobs.values()] for _ in range(options.repeats)
        ]
    medians = [
        [statistics.median(figures) for figures in zip(*runs, strict=True)]
        for runs in zip(*rounds, strict=True)
    ]
    print(f"{options.rows:,} rows{'clock':>22}{'ratio':>7}{'CPU':>9}{'ratio':>7}{'memory':>10}")
    for name, (clock, cpu, memory) in zip(jobs, medians, strict=True):
        ratios = clock / medians[0][0], cpu / medians[0][1]
        print(
            f"{name:27}{clock:7.2f} s{ratios[0]:7.2f}{cpu:7.2f} s{ratios[1]:7.2f}{memory:7.0f} MB"
        )


if __name__ == "__main__":
    main()
