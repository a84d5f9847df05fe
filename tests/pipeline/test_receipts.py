"""A job is current only if what it read and wrote is what it recorded."""

import os
import random
import re
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from prespec.messages.errors import PrespecError
from prespec.pipeline.project import Project
from prespec.pipeline.run import execute
from prespec.provenance.fingerprints import software
from prespec.provenance.manifest import output_digests
from prespec.storage.files import read_json
from prespec.storage.layout import TrialFolder
from tests import trials
from tests.plans import edit, write_plan
from tests.trials import ROOT
from tests.workflow.forked import forked

BODY = """
    title: A trial
    derive:
      scaled: {file: own.py, function: scaled}
      y: {expr: outcome == "1_yes", label: Pancreatitis}
      old: {expr: age > 60}
    populations: {some: {where: age > 25}}
    covariates: {set: [old]}
    imputations: {filled: {variables: [risk], predictors: [age]}}
    analyses:
      a: {outcome: {column: y}, population: some, models: {m: {method: linear, adjust: set}}}
      b: {outcome: {column: scaled}, models: {m: {method: t_test}}}
      c: {outcome: {column: risk}, models: {m: {method: t_test, imputation: filled}}}
      d: {outcome: {column: age}, only_if: significant(a.m), models: {m: {method: t_test}}}
"""
OWN = """
from pathlib import Path

from receipts_helper import FACTOR


def scaled(table, tables):
    return table["risk"] * FACTOR + float(Path(__file__).with_name("untracked.txt").read_text())
"""
LAST = "  d: {outcome: {column: age}, only_if: significant(a.m), models: {m: {method: t_test}}}"
EDITS = [
    ("plan.yaml", "A trial", "The trial"),
    ("plan.yaml", "Pancreatitis", "An event"),
    ("plan.yaml", "age > 60", "age > 50"),
    ("plan.yaml", "age > 25", "age > 35"),
    ("plan.yaml", '== "1_yes"', '!= "0_no"'),  # the same values
    ("plan.yaml", "predictors: [age]", "predictors: [no_such_column]"),  # the run fails
    ("plan.yaml", LAST, "  # no last analysis"),
    ("plan.yaml", "seed: 1", "seed: 1\nconfirm: false"),
    ("receipts_helper.py", "FACTOR = 2", "FACTOR = 3"),
    ("patients.csv", "\n1001,1_UM,26,", "\n1001,1_UM,62,"),
]


class Killed(BaseException):
    """Nothing in prespec catches this."""


def folder_of(plan):
    return TrialFolder(plan.parent / "out" / "indo")


def due(plan):
    return [
        name.removeprefix("indo.") for name in sorted(Project([plan], plan.parent / "out").due())
    ]


def run_due(plan, forced=(), target="finish", chance=None):
    """As Snakemake runs them: only those due at the start, and in any order that it might."""
    project = Project([plan], plan.parent / "out")
    worked = []
    try:
        names = project.start([f"indo.{label}" for label in forced])
        jobs = {job.label: job for job in project.all_jobs}
        wanted = {target}
        for label in reversed(jobs):
            wanted.update(jobs[label].step.after if label in wanted else ())
        left = [label for label, job in jobs.items() if job.name in names and label in wanted]
        while left:
            ready = [label for label in left if not set(jobs[label].step.after) & set(left)]
            left.remove(label := chance.choice(ready) if chance else ready[0])
            worked += [label] * execute(jobs[label].order)
    finally:
        project.release()
    return worked


def through_snakemake(plan, *arguments):
    words = ["run", plan, "--out", plan.parent / "out", "--cores", "2", "--", *arguments]
    done = forked("prespec", *words, cwd=plan.parent)
    assert "Traceback" not in done.stderr, done.stderr
    return done


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    patients = trials.indo()[["id", "site", "age", "risk", "outcome", "rx"]]
    plan = write_plan(folder, BODY, patients=patients)
    (folder / "own.py").write_text(OWN)
    (folder / "receipts_helper.py").write_text("FACTOR = 2\n")
    (folder / "untracked.txt").write_text("0")
    run_due(plan)
    return folder


@pytest.fixture
def plan(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy") / "plan.yaml"


def test_a_forced_job_that_changes_its_output_reaches_the_report(plan):
    before = folder_of(plan).report_html.read_bytes()
    (plan.parent / "untracked.txt").write_text("7")
    assert run_due(plan, ["derive"], target="derive") == ["derive"]
    assert {"analyse.b", "report"} <= set(due(plan))
    assert [job for job in run_due(plan) if "." in job] == ["analyse.b"]
    assert folder_of(plan).report_html.read_bytes() != before


@pytest.mark.parametrize("job", ["ingest", "derive", "impute.filled", "analyse.a", "confirm"])
def test_a_job_whose_output_is_the_same_spares_those_after_it(plan, job):
    assert run_due(plan, [job]) == [job, "finish"]


def test_an_export_or_a_definition_written_another_way_refits_nothing(plan):
    export = plan.parent / "patients.csv"
    export.write_bytes(export.read_bytes().replace(b"\n", b"\r\n"))
    assert run_due(plan) == ["ingest", "finish"]
    edit(plan, "age > 60", "60 < age")
    assert not [job for job in run_due(plan, target="collect") if "." in job]


def test_a_module_that_the_users_python_imports_is_tracked(plan):
    edit(plan.parent / "receipts_helper.py", "2", "3")
    assert [job for job in run_due(plan, target="collect") if "." in job] == ["analyse.b"]


@pytest.mark.parametrize(
    ("file", "maker"),
    [
        ("analyses/a.json", "analyse.a"),
        ("derived/patients.parquet", "derive"),
        ("imputed/filled.parquet", "impute.filled"),
        (".work/confirmed/python/a.json", "confirm"),
        (".work/receipts/collect.json", "collect"),
        ("report.docx", "report"),
    ],
)
def test_a_damaged_file_is_made_again_and_nothing_else_is(plan, file, maker):
    path = folder_of(plan).root / file
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert run_due(plan) == [maker, "finish"]
    assert path.read_bytes() == whole


def test_a_job_refuses_a_file_that_is_altered_during_the_run(plan):
    folder = folder_of(plan)
    jobs = {job.label: job for job in Project([plan], plan.parent / "out").all_jobs}
    before = folder.manifest.read_bytes()
    folder.receipt("finish").unlink()
    edit(folder.report_html, "A trial", "A triumph")
    with pytest.raises(PrespecError, match="the step report is out of date"):
        execute(jobs["finish"].order)
    assert folder.manifest.read_bytes() == before


def test_an_export_that_changes_while_it_is_read_leaves_no_receipt(plan):
    job = next(Project([plan], plan.parent / "out").all_jobs)
    job.receipt.unlink()
    edit(plan.parent / "patients.csv", *EDITS[-1][1:])
    with pytest.raises(PrespecError, match="changed during the run"):
        execute(job.order)
    assert not job.receipt.exists()


def test_an_abandoned_plans_numbers_leave_the_report(plan):
    before = output_digests(folder_of(plan))
    edit(plan, "age > 25", "age > 45")
    run_due(plan, target="collect")
    edit(plan, "age > 45", "age > 25")
    assert through_snakemake(plan, "--prioritize", "indo.report").returncode == 0
    assert output_digests(folder_of(plan)) == before


def test_the_rules_environment_has_the_locked_versions():
    listed = yaml.safe_load((ROOT / "workflow/envs/prespec.yaml").read_text())["dependencies"][-1]
    locked = re.findall(r"^\S+==\S+", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    assert set(listed["pip"]) <= set(locked)
    assert {pin.split("==")[0] for pin in listed["pip"]} >= software().keys() - {
        "Python",
        "prespec",
    }


class History:
    """Random things that a user, or a machine, does to a plan and its results."""

    def __init__(self, plan, seed, monkeypatch):
        self.plan, self.folder, self.monkeypatch = plan, folder_of(plan), monkeypatch
        self.chance, self.made = random.Random(seed), []

    @property
    def can_run(self):
        return "no_such_column" not in self.plan.read_text()

    def _labels(self):
        return [job.label for job in Project([self.plan], self.plan.parent / "out").all_jobs]

    def edit(self):
        file, old, new = one = self.chance.choice([e for e in EDITS if e not in self.made])
        edit(self.plan.parent / file, old, new)
        self.made.append(one)

    def undo(self, which=None):
        if self.made:
            file, old, new = one = which or self.chance.choice(self.made)
            edit(self.plan.parent / file, new, old)
            self.made.remove(one)

    def damage(self):
        files = sorted(path for path in self.folder.root.rglob("*") if path.is_file())
        files = [f for f in files if f.parent.name not in ("locks", "logs", "benchmarks")]
        home = self.chance.choice(sorted({file.parent for file in files}))
        path = self.chance.choice([file for file in files if file.parent == home])
        content, times = path.read_bytes(), path.stat()
        spoilt = [b"", content[: len(content) // 2], content.replace(b"1", b"2", 1), None]
        if (new := self.chance.choice(spoilt)) is None:
            path.unlink()
        else:
            path.write_bytes(new)
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))

    def run(self, **options):
        try:
            run_due(self.plan, chance=self.chance, **options)
        except PrespecError as error:
            if self.can_run or "no_such_column" not in str(error):
                raise

    def target(self):
        self.run(target=self.chance.choice(self._labels()))

    def force(self):
        label = self.chance.choice(self._labels())
        self.run(forced=[label], target=self.chance.choice([label, "collect"]))

    def kill(self):
        """Just before some file or folder takes its place, and with no tidying after."""
        left, replace = iter(range(self.chance.randrange(16))), Path.replace

        def dying(scratch, path):
            if next(left, None) is None:
                patch.setattr("prespec.storage.files.remove", lambda path: None)
                raise Killed
            return replace(scratch, path)

        with self.monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(Path, "replace", dying)
            self.run()

    def snakemake(self):
        label = self.chance.choice(self._labels())
        option = self.chance.choice(["--forcerun", "--prioritize", "--until"])
        done = through_snakemake(self.plan, option, f"indo.{label}")
        assert done.returncode == 0 or not self.can_run, done.stderr


def every_result(folder):
    """Each file's bytes, hidden ones too. The manifest holds the time, so only its hashes count."""
    found = {
        str(path.relative_to(folder.root)): path.read_bytes()
        for path in folder.root.rglob("*")
        if path.is_file() and not {".work", "logs"} & set(path.relative_to(folder.root).parts)
    }
    return found | {"manifest.json": read_json(folder.manifest) | {"finished": None}}


@pytest.mark.parametrize("seed", range(int(os.environ.get("PRESPEC_HISTORIES", 3))))
def test_any_history_ends_in_the_bytes_of_a_clean_run(plan, seed, monkeypatch, tmp_path):
    history = History(plan, seed, monkeypatch)
    kinds = ["edit", "edit", "undo", "damage", "kill", "target", "force"]
    steps = history.chance.sample(kinds * 2, 14) + ["snakemake"] * (seed == 0)
    history.chance.shuffle(steps)
    for step in steps:
        print(step, history.made)
        getattr(history, step)()
    for one in (one for one in list(history.made) if "no_such_column" in one[2]):
        history.undo(one)
    if seed == 1:
        assert through_snakemake(plan).returncode == 0
    else:
        history.run()
    assert due(plan) == []
    clean = shutil.copytree(plan.parent, tmp_path / "clean", ignore=shutil.ignore_patterns("out"))
    run_due(clean / plan.name)
    got, expected = every_result(history.folder), every_result(folder_of(clean / plan.name))
    assert [name for name in {*got, *expected} if got.get(name) != expected.get(name)] == []
