"""Which jobs a change puts out of date. tests/workflow repeats the main cases through Snakemake."""

import ast
import shutil
from functools import cache
from pathlib import Path

import pytest

from prespec.messages.errors import PrespecError
from prespec.pipeline.project import Project
from prespec.provenance import fingerprints
from tests import trials
from tests.plans import edit, run_jobs, write_plan

BODY = """
    title: A trial
    derive:
      y: {expr: outcome == "1_yes", label: Pancreatitis}
      old: {expr: age > 60}
      older: {expr: 1 * old}
    populations: {women: {where: gender == "1_female"}}
    covariates: {first: [age], second: [older]}
    imputations: {filled: {variables: [risk], predictors: [age]}}
    analyses:
      a: {outcome: {column: y}, models: {m: {method: logistic, adjust: first}}}
      b: {outcome: {column: y}, population: women, models: {m: {method: linear, adjust: second}}}
      c: {outcome: {column: risk}, models: {m: {method: t_test, imputation: filled}}}
      d:
        outcome: {column: age}
        only_if: significant(a.m)
        models: {m: {method: t_test, bootstrap: {resamples: 100}}}
      e: {outcome: {table: visits, column: score, visit: day}, models: {m: {method: longitudinal}}}
"""


def visits():
    patients = trials.indo()
    rows = patients.loc[patients.index.repeat(2), ["id"]]
    return rows.assign(day=[1, 2] * len(patients), score=[i * i % 17 for i in range(len(rows))])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run_jobs(write_plan(folder, BODY, visits=visits()))
    return folder


@pytest.fixture
def plan(finished, tmp_path):
    """A copy, which also shows that moving a finished folder puts nothing out of date."""
    shutil.copytree(finished, tmp_path / "copy")
    return tmp_path / "copy" / "plan.yaml"


def refits(plan):
    jobs = Project([plan], plan.parent / "out").all_jobs
    return "".join(job.item for job in jobs if job.stage == "analyse" and not job.is_current)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("derive:", "# a comment\nderive:", ""),
        ("title: A trial", "title: Another\nlabels: {age: Age}", ""),
        ("label: Pancreatitis", "label: Other, clauses: A1", ""),
        ("a: {outcome", "a: {label: First, role: primary, outcome", ""),
        ("second: [older]", "second: [older, sod]", "b"),
        ("1_female", "2_male", "b"),
        ("age > 60", "age > 65", "b"),
        ("first: [age]", "first: [rcs(age)]", "ad"),
        ("predictors: [age]", "predictors: [old]", "c"),
        ("resamples: 100", "resamples: 200", "d"),
        ("visits.csv}", "visits.csv, missing: [-99]}", "e"),
        ("visits.csv}", "visits.csv, time_zone: Europe/London}", "abcde"),
        ("control: 0_placebo", "control: 1_indomethacin", "abcde"),
        ("analyses:", "blinding: dummy\nanalyses:", "abcde"),
    ],
)
def test_an_edit_refits_only_what_lies_downstream(plan, old, new, expected):
    edit(plan, old, new)
    assert refits(plan) == expected


def test_an_export_refits_only_the_analyses_that_read_it(plan):
    (plan.parent / "patients.csv").touch()
    visits().iloc[2:].to_csv(plan.parent / "visits.csv", index=False)
    assert refits(plan) == "e"
    trials.indo().assign(age=lambda d: d["age"] + 1).to_csv(
        plan.parent / "patients.csv", index=False
    )
    assert refits(plan) == "abcde"


def test_adding_an_analysis_moves_no_random_numbers(plan, tmp_path):
    before = run_jobs(plan).row(analysis="d")
    new = (
        "  n: {outcome: {column: age}, models: {m: {method: t_test, bootstrap: {resamples: 100}}}}"
    )
    edit(plan, "analyses:\n", f"analyses:\n{new}\n")
    afresh = run_jobs(plan, tmp_path / "afresh")
    assert before["interval"] == "percentile bootstrap"
    assert afresh.row(analysis="d")["ci_low"] == before["ci_low"]
    assert afresh.row(analysis="n")["ci_low"] != before["ci_low"]


def test_going_back_to_an_earlier_plan_refits(plan):
    first = run_jobs(plan).row(analysis="b")["estimate"]
    edit(plan, "age > 60", "age > 40")
    assert run_jobs(plan).row(analysis="b")["estimate"] != first
    edit(plan, "age > 40", "age > 60")
    assert run_jobs(plan).row(analysis="b")["estimate"] == first


def test_a_lost_file_is_made_again(plan):
    (plan.parent / "out/indo/data/visits.parquet").unlink()
    (plan.parent / "out/indo/models/b/m.json").unlink()
    assert run_jobs(plan).ran == ["ingest", "analyse.b"]


@pytest.mark.parametrize(("package", "expected"), [("scipy", "abcde"), ("matplotlib", "")])
def test_a_new_version_reruns_the_stages_that_use_it(plan, monkeypatch, package, expected):
    real = fingerprints.version_of
    monkeypatch.setattr(
        fingerprints, "version_of", lambda name: "0" if name == package else real(name)
    )
    fingerprints.stage_fingerprint.cache_clear()
    try:
        assert refits(plan) == expected
    finally:
        fingerprints.stage_fingerprint.cache_clear()


@cache
def imported_by(path):
    found = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            found.add(node.module)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            found.add(node.value)
    return {name for name in found if name.startswith("prespec.")}


def imported_modules(pattern):
    paths = (one for top in fingerprints.PACKAGE.glob(pattern) for one in (top, *top.rglob("*.py")))
    return set().union(*map(imported_by, filter(Path.is_file, paths)))


def imported_subpackages(pattern):
    names = {name.split(".")[1] for name in imported_modules(pattern)}
    return {name for name in names if name and (fingerprints.PACKAGE / name).is_dir()}


@pytest.mark.parametrize("stage", fingerprints.STAGE_CODE)
def test_a_stages_fingerprint_covers_all_that_its_code_imports(stage):
    own = set(fingerprints.STAGE_CODE[stage][0])
    parts = {
        "analyse": ["methods/*/run*", "methods/*/diagnostics*"],
        "confirm": ["methods/*/twin.py"],
        "report": ["methods/*/report"],
    }
    for pattern in [*own - {"methods"}, *parts.get(stage, [])]:
        others = {name for name in imported_modules(pattern) if ".options" not in name}
        used = {name.split(".")[1] for name in others} & imported_subpackages(pattern)
        covered = {one.split("/")[0] for one in own}
        assert used <= covered | {"messages", "plan", "storage"}, pattern


def test_imports_point_one_way():
    assert imported_subpackages("stats") == {"stats"}
    assert imported_subpackages("messages") == {"messages"}
    assert imported_subpackages("storage") == {"messages", "storage"}
    assert "pipeline" not in imported_subpackages("provenance")
    stages = {"ingest", "derive", "analyse", "report"}
    for stage in stages:
        assert imported_subpackages(stage) & stages <= {stage}


def test_results_never_share_a_folder_with_a_users_files(tmp_path):
    plan = write_plan(tmp_path / "indo", "")
    with pytest.raises(PrespecError, match="which holds"):
        Project([plan], tmp_path)
    (tmp_path / "out/indo/data").mkdir(parents=True)
    with pytest.raises(PrespecError, match="did not write"):
        Project([plan], tmp_path / "out")


@pytest.mark.parametrize("term", ["`in years`", "rcs(`in years`)", "rcs( in years , 3 )"])
def test_a_term_is_traced_however_it_is_quoted_and_spaced(tmp_path, term):
    body = f"""
        derive: {{in years: {{expr: "min(age, 70)"}}}}
        covariates: {{set: ["{term}"]}}
        analyses:
          a: {{outcome: {{column: risk}}, models: {{m: {{method: linear, adjust: set}}}}}}
    """
    run_jobs(plan := write_plan(tmp_path, body))
    edit(plan, "70", "60")
    assert refits(plan) == "a"


def test_a_column_that_is_read_by_a_fixed_name_is_traced(tmp_path):
    body = """
        derive:
          spells: {episodes: visits, start: day, end: day + score}
          spells.end: {expr: end + 1}
          visits.end: {expr: day + 2}
          time: {time_in: spells, since: 0}
        analyses:
          a: {outcome: {column: time}, models: {m: {method: t_test}}}
          b:
            outcome: {table: visits, column: score, visit: day}
            models: {m: {method: longitudinal}}
    """
    run_jobs(plan := write_plan(tmp_path, body, visits=visits()))
    edit(plan, "end + 1", "end + 5")
    edit(plan, "day + 2", "day + 3")
    assert refits(plan) == "a"
