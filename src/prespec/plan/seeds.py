"""Random streams that depend on the plan's seed and a name, and on nothing else."""

import hashlib

import numpy as np


def seed_for(seed: int, *names: str) -> np.random.SeedSequence:
    """The stream of one named step, so that adding a step moves no other's random numbers."""
    digest = hashlib.sha256("\0".join(names).encode()).digest()
    return np.random.SeedSequence([seed, int.from_bytes(digest[:16], "big")])
