"""Criteria judged for the whole trial, and outcomes of patients whose population is unknown."""

import pandas as pd
import pytest

from prespec.messages.errors import PrespecError
from tests.plans import EVERY_STAGE, run_jobs, write_plan

PATIENTS = pd.DataFrame(
    {
        "id": range(8),
        "arm": [0, 1] * 4,
        "died": [0, 0, 0, 0, 1, 1, None, None],
        "stay": [1, 2, 3, 6, None, None, None, None],
    }
)
PLAN = """
derive: {mean_stay: {mean: stay, by: []}}
populations: {alive: {where: died == 0}}
analyses: {stay: {population: alive, outcome: {column: stay}, models: {t: {method: t_test}}}}
report:
  tables:
    pilot:
      criteria:
        - {label: Enough, value: mean_stay, at_least: 3}
        - {label: Too long, value: mean_stay, at_least: 1, at_most: 2}
        - {label: No target, value: mean_stay}
        - {label: Unknown, value: NA, at_least: 1}
"""


def tables(folder, body):
    path = write_plan(
        folder, body, "toy", design="{id: id, arm: arm, control: 0}", patients=PATIENTS
    )
    return run_jobs(path, only=EVERY_STAGE).folder.tables


def test_verdicts_and_gaps(tmp_path):
    folder = tables(tmp_path, PLAN)
    verdicts = pd.read_csv(folder / "pilot.csv").Verdict
    assert verdicts.tolist() == ["Met", "Not met", "Not judged", "Not judged"]
    assert "2/6 (33.3)" in (folder / "missingness.csv").read_text(encoding="utf-8")


def test_a_criterion_is_one_figure(tmp_path):
    with pytest.raises(PrespecError, match="differs between patients"):
        tables(tmp_path, PLAN.replace("value: NA", "value: stay"))
