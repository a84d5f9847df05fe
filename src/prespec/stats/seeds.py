"""Random streams that do not depend on how work is ordered or shared among cores."""

import numpy as np

Seed = int | np.random.SeedSequence


def child_seed(seed: Seed, *path: int) -> np.random.SeedSequence:
    """The seed of one numbered task. Unlike `SeedSequence.spawn`, it changes no state."""
    if isinstance(seed, np.random.SeedSequence):
        return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *path))
    return np.random.SeedSequence(seed, spawn_key=path)


def stream(seed: Seed, *path: int) -> np.random.Generator:
    """The generator of one numbered task."""
    return np.random.default_rng(child_seed(seed, *path))
