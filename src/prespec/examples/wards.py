"""SIMULATED cluster trials, in which outcomes drift over time and the arm has a known effect."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from prespec.plan.example import ExampleSettings


def cluster_trial(
    design: str = "wedge",
    *,
    clusters: int = 12,
    size: float = 15,
    effect: float = -0.5,
    seed: int = 16,
    sds: tuple[float, float] = (0.5, 0.35),
) -> pd.DataFrame:
    """A stepped wedge has 4 steps in 5 periods, and a crossover 4 periods.

    `sds` are those of the clusters and of their periods, on each outcome's link scale.
    """
    rng = np.random.default_rng(seed)
    periods = {"wedge": 5, "crossover": 4, "parallel": 1}[design]
    sizes = 1 + rng.poisson((size - 1) * rng.uniform(0.5, 1.5, (clusters, 1)), (clusters, periods))
    cell = np.repeat(np.arange(sizes.size), sizes.ravel())
    ward, period = np.divmod(cell, periods)
    treated = period > ward % 4 if design == "wedge" else (ward + period) % 2 == 1
    age, n = rng.normal(65, 10, len(cell)).round(), len(cell)
    shared = rng.normal(0, sds[0], clusters)[ward] + rng.normal(0, sds[1], sizes.size)[cell]
    level = shared + 0.25 * period + effect * treated + (age - 65) / 40
    days = rng.integers(2, 15, n)
    return pd.DataFrame(
        {
            "id": np.arange(1, n + 1),
            "ward": [f"W{one + 1:02}" for one in ward],
            "period": period + 1,
            "arm": np.where(treated, "checklist", "usual"),
            "age": age,
            "sex": rng.choice(["female", "male"], n),
            "infected": rng.binomial(1, expit(level - 1)),
            "score": (20 + 2 * level + rng.normal(0, 4, n)).round(1),
            "days": days,
            "falls": rng.poisson(0.1 * days * np.exp(level)),
        }
    )


def write_exports(folder: Path, settings: ExampleSettings) -> None:
    """A stepped wedge of 12 wards. It has no gaps, and its number of patients is only a mean."""
    patients = cluster_trial(
        size=max((settings.patients or 900) / 60, 1),
        effect=-(0.5 if settings.effect is None else settings.effect),
        seed=16 if settings.seed is None else settings.seed,
    )
    patients.to_csv(folder / "patients.csv", index=False, lineterminator="\n")
