"""`try` goes on when the test that would decide fails, though it belongs to one visit."""

import numpy as np

from prespec.analyse.result import Test
from prespec.methods.visits.fitted import ByVisit
from tests.analyse.test_visits import analysis, tables, written
from tests.plans import run_jobs


def test_a_failed_joint_test_at_the_primary_visit_falls_back(tmp_path, monkeypatch):
    data = tables()
    people = data["patients"]
    people["treatment"] = np.where(people.id % 3 == 0, "third", people.treatment)

    def failing(self, measure, weights, **more):
        return Test(measure, failure="its covariance is singular", **more)

    monkeypatch.setattr(ByVisit, "test", failing)
    models = {"m": "try: [{method: mmrm}, {method: longitudinal}]"}
    estimates = run_jobs(written(tmp_path, analysis("a", models), data=data)).estimates
    assert set(estimates.method) == {"longitudinal"}
