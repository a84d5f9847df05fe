"""Whole runs through Snakemake, as a user starts them."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from prespec.pipeline.locks import exclusive
from prespec.provenance.manifest import output_digests
from prespec.storage.files import read_json
from prespec.storage.layout import TrialFolder
from tests import trials
from tests.plans import edit, write_plan
from tests.trials import ROOT

PRESPEC = str(Path(sys.executable).with_name("prespec"))
BODY = """
    title: A trial
    derive: {y: {expr: outcome == "1_yes", label: Pancreatitis}, never: {expr: 0 * y}}
    covariates: {set: [age]}
    analyses:
      a:
        outcome: {column: y}
        models: {m: {method: logistic, adjust: set, bootstrap: {resamples: 100}}}
      b: {outcome: {column: never}, models: {m: {method: logistic}}}
"""


def call(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    done.said = done.stdout + done.stderr
    assert "Traceback" not in done.said, done.said
    return done


def prespec(plan, *arguments, **options):
    return call(
        PRESPEC, "run", plan.name, "--out", "my results", *arguments, cwd=plan.parent, **options
    )


def snakemake(plan, *arguments, root=ROOT, **options):
    settings = [f"plans=[{plan}]", f"out={plan.parent / 'my results'}"]
    command = [sys.executable, "-m", "snakemake", "--snakefile", root / "Snakefile", "--cores", "8"]
    return call(*command, *arguments, "--config", *settings, cwd=plan.parent, **options)


def results(plan):
    return TrialFolder(plan.parent / "my results" / "indo")


def jobs_in(done):
    """The jobs in Snakemake's own table of what it will run."""
    assert done.returncode == 0, done.said
    return set(re.findall(r"^indo\.(\S+) +1$", done.said, re.MULTILINE))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    plan = write_plan(tmp_path_factory.mktemp("first"), BODY)
    return plan, snakemake(plan)


@pytest.fixture
def plan(first, tmp_path):
    """A finished run in a new place, without Snakemake's own records of it."""
    shutil.copytree(first[0].parent, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    return tmp_path / "copy" / "plan.yaml"


def test_a_run_tells_its_progress_its_failures_and_where_the_report_is(first):
    plan, done = first
    assert done.returncode == 0, done.said
    for expected in ("indo: analysing a", "steps (100%) done", "b/m: Not estimable: there are no"):
        assert expected in done.said
    assert f"the report is {results(plan).report_html}" in done.said
    assert "there are no events" in results(plan).report_html.read_text()
    assert read_json(results(plan).manifest)["outputs"] == output_digests(results(plan))
    assert len(list(results(plan).root.glob("logs/*.log"))) == len(jobs_in(done))
    assert not results(plan).out_of_date.exists()


def test_a_second_run_does_nothing_even_after_a_touch_and_a_comment(first):
    plan = first[0]
    # Above a size, Snakemake stops comparing contents and trusts times; prespec must not.
    (plan.parent / "patients.csv").touch()
    plan.write_text(plan.read_text() + "# a comment\n")
    assert "Nothing to be done" in snakemake(plan, "--max-checksum-file-size", "1").said


def test_wording_refits_nothing(plan):
    edit(plan, "A trial", "Another title")
    edit(plan, "Pancreatitis", "Another label")
    assert jobs_in(snakemake(plan, "-n")) == {"derive", "describe", "collect", "report", "finish"}


def test_a_changed_covariate_set_refits_its_analysis_and_a_removed_one_vanishes(plan):
    edit(plan, "[age]", "[rcs(age), gender, risk]")
    edit(plan, "  b: {outcome", "  c: {outcome")
    os.utime(plan.parent / "patients.csv", (time.time() + 3600,) * 2)  # a clock that runs ahead
    assert {job for job in jobs_in(snakemake(plan)) if "." in job} == {"analyse.a", "analyse.c"}
    estimates = pd.read_csv(results(plan).estimates_csv)
    assert list(estimates["analysis"]) == ["a", "c"]
    assert estimates["estimate"][0] == pytest.approx(0.462515621)
    assert not [path for path in results(plan).root.rglob("*") if "b" in path.name.split(".")]


@pytest.mark.parametrize(
    ("old", "new", "refitted"),
    [("0 * y", "1 * y", {"analyse.b"}), ("set: [age]", "set: [risk]", {"analyse.a"})],
)
def test_only_what_lies_downstream_is_refitted(plan, old, new, refitted):
    edit(plan, old, new)
    assert {job for job in jobs_in(snakemake(plan, "-n")) if "." in job} == refitted


def test_changed_library_code_reruns_the_stages_that_use_it(plan, tmp_path):
    library = shutil.copytree(ROOT / "src", tmp_path / "src")
    environment = os.environ | {"PYTHONPATH": str(library)}

    def rerun_after_changing(file):
        with (library / "prespec" / file).open("a") as source:
            source.write("# changed\n")
        return jobs_in(snakemake(plan, "-n", env=environment))

    assert rerun_after_changing("report/stage.py") == {"report", "finish"}
    rerun = rerun_after_changing("analyse/model.py")
    assert rerun == {"analyse.a", "analyse.b", "collect", "confirm", "report", "finish"}


def test_a_mistake_in_the_plan_is_a_message(plan):
    edit(plan, "adjust: set", "adjust: sett")
    done = snakemake(plan)
    assert done.returncode == 2
    assert 'line 12, analyses.a.models.m.adjust: there is no covariate set "sett"' in done.said
    assert "sett" in results(plan).out_of_date.read_text()


def test_a_bad_export_leaves_earlier_results_whole_and_marked(plan):
    before = output_digests(results(plan))
    patients = trials.indo()
    pd.concat([patients, patients[:1]]).to_csv(plan.parent / "patients.csv", index=False)
    done = snakemake(plan)
    assert done.returncode != 0
    assert "Error in indo: patients.csv, line" in done.said
    assert "CalledProcessError" not in done.said
    after = output_digests(results(plan))
    assert [name for name in before if before[name] != after.get(name)] == ["data_checks.csv"]
    assert "patients.csv" in results(plan).out_of_date.read_text()
    patients.to_csv(plan.parent / "patients.csv", index=False)
    assert prespec(plan).returncode == 0
    assert output_digests(results(plan)) == before
    assert not results(plan).out_of_date.exists()


def test_a_killed_run_then_a_full_disk_resume_to_the_same_bytes(first, tmp_path):
    plan = write_plan(tmp_path, BODY)
    command = [PRESPEC, "run", plan, "--out", results(plan).root.parent, "--cores", "1"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        next(line for line in run.stderr if "analysing" in line)
        os.killpg(run.pid, signal.SIGKILL)
    assert results(plan).out_of_date.exists()

    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    full = prespec(plan, "--cores", "1", preexec_fn=fill_disk)
    assert full.returncode != 0
    assert "File too large" in full.said
    assert results(plan).out_of_date.exists()
    assert not results(plan).manifest.exists()

    assert prespec(plan, "--cores", "1").returncode == 0
    assert output_digests(results(plan)) == output_digests(results(first[0]))
    assert not list(results(plan).root.rglob(".partial*"))


def test_a_second_run_into_a_busy_folder_is_refused(plan):
    edit(plan, "[age]", "[risk]")
    before = output_digests(results(plan))
    with exclusive(results(plan).work / "run.lock"):
        done = prespec(plan)
    assert done.returncode != 0
    assert "Another run is writing" in done.said
    assert output_digests(results(plan)) == before


def test_verify_reruns_from_the_exports(plan):
    done = call(PRESPEC, "verify", plan.name, "--out", "my results", cwd=plan.parent)
    assert (done.returncode, done.stdout[:9]) == (0, "IDENTICAL")
    assert sorted(path.name for path in results(plan).root.parent.iterdir()) == ["indo"]


def test_a_masked_run_names_no_arm_in_any_output_or_log(plan):
    results(plan).export_findings.unlink()
    assert prespec(plan, "--", "--until", "indo.ingest").returncode == 0
    edit(plan, "derive:", "blinding: masked\nderive:")
    done = prespec(plan)
    assert done.returncode == 0
    files = [path for path in results(plan).root.parent.rglob("*") if path.is_file()]
    assert any(".snakemake" in path.parts for path in files)
    for text in (done.said.encode(), *(path.read_bytes() for path in files)):
        assert b"placebo" not in text.lower()
        assert b"indomethacin" not in text.lower()


def test_snakemakes_own_report_has_the_captions(first, tmp_path):
    done = snakemake(first[0], "--report", str(tmp_path / "run.html"))
    assert done.returncode == 0, done.said
    page = (tmp_path / "run.html").read_text()
    captions = read_json(results(first[0]).work / "captions.json")["captions"]
    assert captions
    assert all(Path(name).name in page and title[:8] in page for name, title in captions.items())


def test_a_job_refuses_data_that_are_out_of_date(plan):
    edit(plan, '== "1_yes"', '!= "1_yes"')
    record = results(plan).analysis("a")
    record.unlink()
    done = snakemake(plan, str(record))
    assert done.returncode != 0
    assert "the step derive is out of date" in done.said
