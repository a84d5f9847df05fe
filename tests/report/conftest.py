from dataclasses import dataclass

import pytest

from prespec.pipeline.locks import exclusive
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
def everything(tmp_path_factory, request):
    """Run once in a session, by the first worker that needs it. Tests only read it."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if hasattr(request.config, "workerinput") else own) / "everything"
    results = TrialFolder(folder / "out" / "everything")
    with exclusive(folder / "lock", wait=True):
        if not results.manifest.exists():
            run_jobs(write_everything(folder), only=EVERY_STAGE)
    return Reported(load_plan(folder / "plan.yaml"), results)
