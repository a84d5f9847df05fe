"""Jobs that start from a warm process behave as scripts do."""

import os
import subprocess
from textwrap import dedent

import pandas as pd
import pytest
from snakemake.benchmark import BenchmarkRecord

from prespec.pipeline.project import Project
from prespec.pipeline.workers import Workers
from prespec.provenance.manifest import output_digests
from tests.plans import run_jobs, write_plan

BODY = """
    derive: {made: {function: make, file: own.py}}
    analyses:
      a: {outcome: {column: age}, models: {m: {method: t_test, bootstrap: {resamples: 100}}}}
"""


def own_code(plan, line):
    text = f"""
    import os, signal
    import pandas as pd

    def make(table, tables):
        {line}
        return tables["patients"]["age"]
    """
    (plan.parent / "own.py").write_text(dedent(text))


class Rig:
    """Calls jobs as Snakemake calls its `script`."""

    def __init__(self, workers, plan):
        self.plan, self.as_scripts = plan, []

        def script(
            params, threads, resources, log, rulename, bench_record,
            conda_env=None, container_img=None, env_modules=None, shadow_dir=None,
        ):  # fmt: skip
            self.as_scripts.append(rulename)

        self.script = workers.in_place_of(script)

    def run(self, label, threads=1, **given):
        (trial,) = Project([self.plan], self.plan.parent / "warm").trials.values()
        self.folder, record = trial.folder, BenchmarkRecord()
        job, log = next(j for j in trial.jobs if j.label == label), self.plan.with_suffix(".log")
        self.script({"order": job.order}, threads, {}, [log], label, record, **given)
        return record


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    return tmp_path_factory.mktemp("library") / "site-packages"


@pytest.fixture(scope="module")
def workers(packages):
    packages.mkdir()
    started = Workers()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(packages), prepend=os.pathsep)
        started.start()
    yield started
    started.stop()


@pytest.fixture
def rig(workers, tmp_path):
    plan = write_plan(tmp_path, BODY)
    own_code(plan, "pass")
    rig = Rig(workers, plan)
    rig.run("ingest")
    return rig


def test_it_gives_the_same_bytes_and_measures_the_job_itself(rig):
    for label in ("derive", "analyse.a", "collect"):
        record = rig.run(label)
    assert not rig.as_scripts
    assert output_digests(rig.folder) == output_digests(run_jobs(rig.plan).folder)
    assert record.max_rss > 40  # pandas is loaded


def test_what_one_job_does_to_a_library_does_not_reach_the_next(rig):
    own_code(rig.plan, "pd.left_behind = 1")
    rig.run("derive")
    own_code(rig.plan, "return tables['patients']['age'] * 0 + hasattr(pd, 'left_behind')")
    rig.run("derive")
    assert set(pd.read_parquet(rig.folder.derived / "patients.parquet")["made"]) == {0}


@pytest.mark.parametrize(
    ("line", "status"), [("os.kill(os.getpid(), signal.SIGKILL)", -9), ("1 / 0", 2)]
)
def test_a_job_that_dies_or_fails_gives_its_status_and_others_go_on(rig, line, status):
    own_code(rig.plan, line)
    with pytest.raises(subprocess.CalledProcessError) as raised:
        rig.run("derive")
    assert raised.value.returncode == status
    own_code(rig.plan, "pass")
    rig.run("derive")
    assert rig.folder.receipt("derive").exists()


@pytest.mark.parametrize("own", [{"threads": 2}, {"conda_env": "e"}, {"container_img": "i"}])
def test_a_job_with_an_environment_of_its_own_runs_as_a_script(rig, own):
    rig.run("derive", **own)
    assert rig.as_scripts == ["derive"]


def test_once_a_package_is_installed_scripts_take_over(workers, rig, packages):
    (packages / "new-1.0.dist-info").mkdir()
    try:
        rig.run("derive")
    finally:
        workers.stop()
        workers.start()
    assert rig.as_scripts == ["derive"]
    assert not rig.folder.receipt("derive").exists()
