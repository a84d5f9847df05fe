import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# Small matrices run slower on several BLAS threads, and results must not depend on their number.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# From its usual small heap, R spends much of its time collecting garbage among its packages.
os.environ.setdefault("R_NSIZE", "8M")
os.environ.setdefault("R_VSIZE", "256M")
# Likewise Python, which by default looks for cycles after every 700 objects.
gc.set_threshold(100_000, 30, 30)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Workers take a file at a time. These go first, so that none is left to run alone at the end.
LONGEST = [
    "confirm/r/test_twins.py",
    "workflow/test_runs.py",
    "workflow/test_cluster.py",
    "test_manual.py",
    "economics/test_trials.py",
    "methods/test_registry.py",
    "pipeline/test_receipts.py",
    "stats/test_bayes.py",
    "workflow/test_example_plans.py",
    "workflow/test_delirium_trials.py",
    "workflow/test_interim_plans.py",
]


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of whole runs spend much of their time waiting."""
    return (yield) + 1


def pytest_configure(config):
    config.option.loadscopereorder = False  # or xdist would go by the number of tests in a file


def pytest_collection_modifyitems(items):
    places = {Path(__file__).parent / name: place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def pytest_collection_finish():
    """The modules and the tests last to the end, so no search for cycles need visit them."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _without_waiting_for_the_disk():
    """Only a power cut could tell. A run in a process of its own still waits."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: None)
        yield


@pytest.fixture(scope="module")
def thumbnails():
    """For a module that looks at no PNG: each is tiny, and has no text. The SVG is as ever."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("prespec.report.picture.DPI", 20)
        patch.setattr("prespec.report.lettering.Lettering.paint", lambda *_: None)
        yield
