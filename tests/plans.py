"""Writing small plans, and running their jobs in this process."""

from dataclasses import dataclass
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path
from textwrap import dedent

import pandas as pd

from prespec.pipeline.project import Project
from prespec.pipeline.run import execute
from prespec.storage.layout import TrialFolder
from tests import trials

DESIGNS = {
    "indo": "{id: id, arm: rx, control: 0_placebo, site: site}",
    "colon": "{id: id, arm: rx, control: Obs}",
    "cgd": "{id: id, arm: treat, control: placebo, site: center}",
    "opt": "{id: PID, arm: Group, control: C, site: Clinic}",
}
WITHOUT_REPORT = ("examples", "ingest", "derive", "impute", "analyse", "collect")
EVERY_STAGE = (*WITHOUT_REPORT, "describe", "confirm", "report", "finish")


@cache
def _as_csv(trial):
    return getattr(trials, trial)().to_csv(index=False)


def write_plan(folder, body, trial="indo", *, design=None, **tables):
    """A plan with the id `trial`; its patients are that real trial's unless given."""
    folder.mkdir(parents=True, exist_ok=True)
    if "patients" not in tables:
        tables = {"patients": None, **tables}
    for name, frame in tables.items():
        text = _as_csv(trial) if frame is None else frame.to_csv(index=False)
        (folder / f"{name}.csv").write_bytes(text.encode())
    sources = ", ".join(f"{name}: {{path: {name}.csv}}" for name in tables)
    head = f"schema: 1\nid: {trial}\nseed: 1\nsources: {{{sources}}}\n"
    path = folder / "plan.yaml"
    path.write_text(f"{head}design: {design or DESIGNS[trial]}\n{dedent(body).lstrip()}")
    return path


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@lru_cache(maxsize=8)
def _parsed(parquet):
    return pd.read_parquet(BytesIO(parquet))


@dataclass
class Run:
    folder: TrialFolder
    ran: list[str]

    @property
    def estimates(self):
        return _parsed(self.folder.estimates.read_bytes()).copy()

    def rows(self, **where):
        rows = self.estimates
        for column, value in where.items():
            rows = rows[rows[column].isna() if value is None else rows[column] == value]
        return rows

    def row(self, **where):
        rows = self.rows(**where)
        assert len(rows) == 1, rows
        return rows.iloc[0]


def run_jobs(path: Path, out: Path | None = None, only=WITHOUT_REPORT) -> Run:
    """The jobs that are out of date, each given only its slice, as Snakemake would run them."""
    project = Project([path], out or path.parent / "out")
    (trial,) = project.trials.values()
    project.start()
    try:
        # Tests may leave a stage out, or alter a file to see what a later stage makes of it.
        jobs = (job for job in trial.jobs if job.stage in only)
        ran = [job.label for job in jobs if execute(job.order, trusting=True)]
    finally:
        project.release()
    return Run(trial.folder, ran)


def run_plan(folder, body, trial="indo", **options):
    return run_jobs(write_plan(folder, body, trial, **options))
