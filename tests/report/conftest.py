from dataclasses import dataclass

import pytest

from prespec.plan.load import load_plan
from prespec.plan.model import Plan
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.layout import TrialFolder
from tests.plans import EVERY_STAGE, run_jobs
from tests.report.everything import write_everything


@dataclass
class Reported:
    plan: Plan
    folder: TrialFolder

    @property
    def document(self):
        return build_document(Trial.read(self.plan, self.folder))[0]


@pytest.fixture(scope="session")
def everything(tmp_path_factory):
    path = write_everything(tmp_path_factory.mktemp("everything"))
    return Reported(load_plan(path), run_jobs(path, only=EVERY_STAGE).folder)
