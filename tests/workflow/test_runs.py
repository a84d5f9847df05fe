"""Whole runs through Snakemake, as a user starts them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from textwrap import dedent

import pandas as pd
import pytest

from prespec.pipeline.locks import exclusive
from prespec.provenance.manifest import output_digests
from prespec.storage.files import read_json, write_json, write_text
from prespec.storage.layout import TrialFolder
from tests import trials
from tests.plans import edit, write_plan
from tests.trials import ROOT
from tests.workflow.forked import forked, started
from tests.workflow.full_disk import fill_folder, limit_files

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
    return heard(subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options))


def heard(done):
    done.said = done.stdout + done.stderr
    assert "Traceback" not in done.said, done.said
    return done


def prespec(plan, *arguments, fresh=False, **options):
    """If `fresh`, it is the installed program, and every process loads all that it needs."""
    given = ["run", plan.name, "--out", "my results", *arguments]
    if fresh:
        return call(PRESPEC, *given, cwd=plan.parent)
    return heard(forked("prespec", *given, cwd=plan.parent, **options))


def snakemake(plan, *arguments, settings=(), **options):
    settings = [*settings, f"plans=[{plan}]", f"out={plan.parent / 'my results'}"]
    given = ["--snakefile", ROOT / "Snakefile", "--cores", "8", *arguments, "--config", *settings]
    if options:
        return call(sys.executable, "-m", "snakemake", *given, cwd=plan.parent, **options)
    return heard(forked("snakemake", *given, cwd=plan.parent))


def results(plan):
    return TrialFolder(plan.parent / "my results" / "indo")


def jobs_in(done):
    """The jobs in Snakemake's own table of what it will run."""
    assert done.returncode == 0, done.said
    return set(re.findall(r"^indo\.(\S+) +1$", done.said, re.MULTILINE))


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    plan = write_plan(tmp_path_factory.mktemp("first"), BODY)
    return plan, snakemake(plan, "--skip-script-cleanup", env=os.environ)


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
    assert not list(plan.parent.glob(".snakemake/scripts/*"))  # every job had a warm start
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
    assert jobs_in(snakemake(plan, "-n")) == {"report", "finish"}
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
    command = ["prespec", "run", plan, "--out", results(plan).root.parent, "--cores", "1"]
    with started(*command, cwd=tmp_path) as run:
        next(line for line in run.stderr if "analysing" in line)
        os.killpg(run.pid, signal.SIGKILL)
    assert results(plan).out_of_date.exists()

    full = prespec(plan, "--cores", "1", first=limit_files)
    assert full.returncode != 0
    assert "File too large" in full.said
    assert results(plan).out_of_date.exists()
    assert not results(plan).manifest.exists()

    assert prespec(plan, "--cores", "1", fresh=True).returncode == 0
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
    done = heard(forked("prespec", "verify", plan.name, "--out", "my results", cwd=plan.parent))
    assert (done.returncode, done.stdout[:9]) == (0, "IDENTICAL")
    assert sorted(path.name for path in results(plan).root.parent.iterdir()) == ["indo"]


def test_a_masked_run_names_no_arm_in_any_output_or_log(plan):
    results(plan).export_findings.unlink()
    assert prespec(plan, "--", "--until", "indo.ingest").returncode == 0
    # As a killed job, and an earlier release, would have left them.
    records = results(plan).root.parent / ".snakemake"
    write_text(records / "backups" / "old", "0_placebo")
    write_json(records / "metadata" / "old", {"rule": "indo.ingest", "params": ["0_placebo"]})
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


@pytest.mark.parametrize("target", ["estimates.csv", "figure"])
def test_a_named_file_is_brought_up_to_date(plan, target):
    folder = results(plan)
    path = min(folder.figures.glob("*.svg")) if target == "figure" else folder.root / target
    edit(plan, "resamples: 100", "resamples: 200")
    expected = {"analyse.a", "collect"} | (
        {"describe", "confirm", "report"} if target == "figure" else set()
    )
    assert jobs_in(snakemake(plan, "-n", path)) - {"part"} == expected


def test_a_lost_figure_can_be_a_target(plan):
    figure = min(results(plan).figures.glob("*.png"))
    before = figure.read_bytes()
    figure.unlink()
    assert jobs_in(snakemake(plan, figure)) == {"report", "part"}
    assert figure.read_bytes() == before


def test_a_forced_job_runs_and_spares_those_after_it_if_nothing_changes(plan):
    before = output_digests(results(plan))
    assert "report" in jobs_in(snakemake(plan, "-R", "indo.derive"))
    logs = {log.stem: log.read_text() for log in results(plan).root.glob("logs/*.log")}
    worked = {job for job, text in logs.items() if "spared" not in text}
    assert worked == {"ingest", "derive", "finish"}  # ingest's log is the first run's
    assert output_digests(results(plan)) == before
    assert not results(plan).out_of_date.exists()


def test_a_job_as_a_script_gives_the_same_bytes(plan):
    before = output_digests(results(plan))
    results(plan).estimates_csv.unlink()
    target = results(plan).estimates_csv
    done = snakemake(plan, "--skip-script-cleanup", target, settings=["workers=false"])
    assert jobs_in(done) == {"collect"}
    assert list(plan.parent.glob(".snakemake/scripts/*job.py"))
    assert output_digests(results(plan)) == before


def test_the_rules_pass_snakemakes_lint(first):
    done = snakemake(first[0], "--lint")
    assert done.returncode == 0, done.said


def test_delete_all_output_leaves_no_result(plan):
    assert snakemake(plan, "--delete-all-output").returncode == 0
    folder = results(plan)
    kept = ("logs", "benchmarks", "locks")
    files = (path for path in folder.root.rglob("*") if path.is_file())
    assert {path.name for path in files if path.parent.name not in kept} == {
        "allocation",
        "run.lock",
    }


def test_it_works_as_a_module_with_a_rule_prefix(plan):
    edit(plan, "[age]", "[rcs(age), gender, risk]")
    (plan.parent / "Snakefile").write_text(
        dedent(f"""
        module trial:
            snakefile: "{ROOT / "Snakefile"}"
            config: {{"plans": ["plan.yaml"], "out": "my results"}}

        use rule * from trial as trial_*

        rule paper:
            input: "my results/indo/estimates.csv"
            output: "paper.csv"
            shell: "cp {{input:q}} {{output}}"
        """)
    )
    done = heard(forked("snakemake", "--cores", "1", "paper", cwd=plan.parent))
    assert done.returncode == 0, done.said
    assert "trial_indo.analyse.a" in done.said
    assert pd.read_csv(plan.parent / "paper.csv")["estimate"][0] == pytest.approx(0.462515621)


def test_ctrl_c_prints_no_traceback(plan):
    edit(plan, "[age]", "[risk]")
    command = [PRESPEC, "run", plan, "--out", results(plan).root.parent, "--cores", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        next(line for line in run.stderr if "analysing" in line)
        os.killpg(run.pid, signal.SIGINT)
        said = run.stderr.read()
    assert run.returncode == 130
    assert said.strip().endswith("Stopping. Finished steps are kept for the next run.")
    assert "Traceback" not in said
    assert results(plan).out_of_date.exists()


@pytest.mark.parametrize("where", [".snakemake", "analyses"])
def test_a_full_disk_is_a_message(plan, where):
    """Each Python process of the run is told that there is no room in that folder."""
    edit(plan, "[age]", "[risk]")
    done = prespec(plan, "--cores", "1", first=partial(fill_folder, where))
    assert done.returncode != 0
    assert "No space left on device" in done.said
    assert 'File "' not in done.said
    assert results(plan).out_of_date.exists()
