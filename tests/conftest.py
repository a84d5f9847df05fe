import gc
import os

# Small matrices run slower on several BLAS threads, and results must not depend on their number.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# From its usual small heap, R spends much of its time collecting garbage among its packages.
os.environ.setdefault("R_NSIZE", "8M")
os.environ.setdefault("R_VSIZE", "256M")
# Likewise Python, which by default looks for cycles after every 700 objects.
gc.set_threshold(50_000, 10, 10)

from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The modules and the tests last to the end, so no search for cycles need visit them."""
    gc.freeze()
