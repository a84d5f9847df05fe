"""What an edit to the wording redoes, and that it ends in the bytes of a clean run."""

import pytest

from prespec.derive import stage
from prespec.pipeline.receipts import Ledger
from prespec.provenance.manifest import output_digests
from prespec.storage.datasets import Dataset
from tests.pipeline.test_reruns import visits
from tests.plans import WITHOUT_REPORT, edit, run_jobs, write_plan

BODY = """
    title: A trial
    labels: {age: Age}
    derive:
      y: {expr: outcome == "1_yes", label: Pancreatitis, clauses: A1}
      sex: {recode: gender, map: {1_female: woman, 2_male: man}, label: Sex}
      women: {rows_of: patients, among: sex == "woman"}
      old: {expr: age > 60}
    analyses:
      a: {label: First, outcome: {column: y}, models: {m: {method: fisher, label: Exact}}}
"""
STAGES = (*WITHOUT_REPORT, "describe")
AFTER_LABELS = ["derive", "describe", "collect"]


@pytest.mark.parametrize(
    ("old", "new", "redone", "derives"),
    [
        ("A trial", "Another\nsap: {text: {objectives: To see.}}", [], False),
        ("First", "Second", [], False),
        ("Exact", "Fisher, reading: Two-sided", [], False),
        ("A1", "A2", ["describe", "collect"], False),
        ("Pancreatitis", "An event", AFTER_LABELS, False),
        ("label: Sex", "label: Gender", AFTER_LABELS, False),
        ("{age: Age}", "{sex: {levels: {woman: Women}}, y: Event}", AFTER_LABELS, False),
        ("{age: Age}", "{}", AFTER_LABELS, False),
        (", label: Sex", "", AFTER_LABELS, True),
        ("age > 60", "age > 65, label: Old", AFTER_LABELS, True),
    ],
)
def test_an_edit_redoes_little_and_leaves_a_clean_runs_bytes(
    tmp_path, monkeypatch, old, new, redone, derives
):
    plan = write_plan(tmp_path, BODY)
    run_jobs(plan, only=STAGES)
    edit(plan, old, new)
    calls, derive = [], stage.derive
    monkeypatch.setattr(stage, "derive", lambda *given: calls.append(derive(*given)))
    again = run_jobs(plan, only=STAGES)
    assert (again.ran, bool(calls)) == (redone, derives)
    clean = run_jobs(plan, tmp_path / "clean", only=STAGES)
    assert output_digests(again.folder) == output_digests(clean.folder)


def test_a_new_label_reaches_the_tables_that_inherit_it_and_a_damaged_one_is_derived(tmp_path):
    plan = write_plan(tmp_path, BODY)
    women = run_jobs(plan).folder.derived / "women.parquet"
    for label in ("Gender", "Sex"):
        edit(plan, f"label: {Dataset.read(women).info('sex').label}", f"label: {label}")
        if label == "Sex":
            Dataset.read(women).rows(slice(3)).write(women)
        run_jobs(plan)
        assert Dataset.read(women).info("sex").label == label
        assert len(Dataset.read(women).frame) == 476


def test_results_of_a_release_that_kept_no_tokens_are_derived_again(tmp_path):
    plan = write_plan(tmp_path, BODY)
    folder = run_jobs(plan).folder
    folder.label_tokens.unlink()
    ledger = Ledger(folder, {})
    receipt = ledger.receipt("derive")
    del receipt["wrote"][".work/label_tokens.json"]
    ledger.sign("derive", receipt | {"key": "of other code"})
    assert "derive" in run_jobs(plan).ran


def test_a_table_of_completeness_takes_an_analysiss_new_label(tmp_path):
    body = """
        analyses:
          a:
            label: First
            outcome: {table: visits, column: score, visit: day}
            models: {m: {method: longitudinal}}
        report: {tables: {done: {completeness: [outcomes]}}}
    """
    plan = write_plan(tmp_path, body, visits=visits())
    run_jobs(plan, only=STAGES)
    edit(plan, "First", "Second")
    assert "Second" in run_jobs(plan, only=STAGES).folder.summaries.read_text()
