import gc
import os

import pytest
from hypothesis import settings

# Small matrices run slower on several BLAS threads, and results must not depend on their number.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# From its usual small heap, R spends much of its time collecting garbage among its packages.
os.environ.setdefault("R_NSIZE", "8M")
os.environ.setdefault("R_VSIZE", "256M")
# Likewise Python, which by default looks for cycles after every 700 objects.
gc.set_threshold(50_000, 10, 10)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules and the tests last to the end, so no search for cycles need visit them."""
    gc.freeze()


@pytest.fixture(scope="module")
def thumbnails():
    """For a module that looks at no PNG: each is tiny, and has no text. The SVG is as ever."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("prespec.report.picture.DPI", 20)
        patch.setattr("prespec.report.lettering.Lettering.paint", lambda *_: None)
        yield
