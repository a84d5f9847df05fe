"""Taking a small plan through prespec and then through R."""

import shutil

import pandas as pd
import pytest

from prespec import load_plan
from prespec.confirm.r.comparing import confirmations
from prespec.confirm.r.folder import export_folder
from prespec.confirm.r.running import run_folders
from tests.plans import run_jobs

needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")


def exported(path):
    """The run, and the folder for R."""
    run = run_jobs(path)
    return run, export_folder(load_plan(path), run.folder, path.parent / "for_r")


def verdicts(path, run, export):
    """Our estimates, with R's `verdict` and `reason`."""
    found = pd.DataFrame(confirmations(load_plan(path), run.folder, export.root).rows)
    return run.estimates.assign(verdict=found.status, reason=found.reason)


def each_in_both(paths):
    """R runs once, since loading its packages takes longer than most plans."""
    made = [exported(path) for path in paths]
    assert run_folders([export for _, export in made]) == {}
    return [verdicts(path, *one) for path, one in zip(paths, made, strict=True)]


def in_both(path):
    return each_in_both([path])[0]


def assert_confirmed(rows):
    """Every number of every row, the small-sample ones too."""
    ok = rows[rows.status == "ok"]
    doubts = ok[(ok.verdict != "agrees") | ok.reason.str.contains("Not compared")]
    told = doubts.drop_duplicates(["analysis", "model"])[["analysis", "model", "measure", "reason"]]
    assert doubts.empty, "\n".join(" | ".join(row) for row in told.to_numpy())
    assert len(ok)
    assert "differs" not in set(rows.verdict)
