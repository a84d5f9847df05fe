"""A real factorial trial. Its figures are those of R's glm."""

from math import exp

import pytest

from tests.plans import run_jobs
from tests.trials import SHARED, needs_shared

STROKE = """\
design:
  id: patient
  factors: {aspirin: No aspirin, heparin: No heparin}
derive:
  aspirin: {recode: RXASP, map: {"Y": Aspirin, "N": No aspirin}}
  heparin: {recode: RXHEP, map: {L: Heparin, M: Heparin, H: Heparin, "N": No heparin}}
"""


@needs_shared
def test_the_international_stroke_trial(tmp_path):
    (tmp_path / "plan.yaml").write_text(f"""\
schema: 1
id: ist
sources: {{patients: {{path: "{(SHARED / "trials/ist/data.csv").as_posix()}"}}}}
{STROKE}covariates: {{baseline: [AGE, RCONSC]}}
analyses:
  death: {{outcome: {{column: ID14}}, models: {{main: {{method: logistic, adjust: baseline}}}}}}
""")
    run = run_jobs(tmp_path / "plan.yaml")
    expected = {
        "death_aspirin": (exp(-0.05464942965), 0.05302840278),
        "death_heparin": (exp(-0.04364002268), 0.05302511036),
    }
    for name, figures in expected.items():
        row = run.row(analysis=name, model="main")
        assert (row.estimate, row.se) == pytest.approx(figures, rel=1e-6)
        test = run.row(analysis=name, measure="interaction")
        assert test.p_value == pytest.approx(0.91754978477, rel=1e-6)
