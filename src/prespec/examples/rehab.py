"""A SIMULATED trial of rehabilitation at home, small enough to learn economic evaluation on."""

from pathlib import Path

import numpy as np
import pandas as pd

from prespec.examples.formats.text import write_rows
from prespec.examples.trial65.invented import write_life_table
from prespec.plan.example import ExampleSettings

UNIT_COSTS = ("session", "visit", 95), ("ward", "day", 340), ("gp", "visit", 38)


def _patients(settings: ExampleSettings) -> pd.DataFrame:
    """Resource use is that of the first year. Deaths are followed for two to three years."""
    rng = np.random.default_rng(1 if settings.seed is None else settings.seed)
    n, effect = settings.patients or 300, 0.4 if settings.effect is None else settings.effect
    treated, age, frailty = rng.permutation(n) % 2, rng.integers(65, 90, n), rng.normal(size=n)
    illness = frailty - effect * treated
    death = np.ceil(rng.exponential(2000 / np.exp(0.3 * illness + (age - 77) / 20)))
    followed = rng.integers(730, 1096, n)
    share_of_year = np.minimum(death, 365) / 365

    def utility(day: int, mean: float, gaps: float) -> pd.Series:
        value = mean - 0.15 * (illness if day else frailty) + rng.normal(0, 0.1, n)
        answered = (death > day) & (rng.random(n) >= gaps * settings.missingness)
        return pd.Series(value.clip(max=1).round(3)).where(answered)

    return pd.DataFrame(
        {
            "id": np.arange(1, n + 1),
            "arm": np.where(treated, "rehabilitation", "usual"),
            "age": age,
            "sex": rng.choice(["female", "male"], n),
            "days_lived": np.minimum(death, followed).astype(int),
            "died": (death <= followed).astype(int),
            "utility_0": utility(0, 0.45, gaps=0),
            "utility_90": utility(90, 0.55, gaps=0.08),
            "utility_365": utility(365, 0.6, gaps=0.15),
            "sessions": treated * rng.binomial(16, 0.8 * np.minimum(death / 90, 1)),
            "ward_days": rng.poisson(rng.gamma(2, 2.5 * np.exp(0.3 * illness))),
            "gp_visits": rng.poisson(6 * share_of_year * np.exp(0.2 * illness)),
        }
    )


def write_exports(folder: Path, settings: ExampleSettings) -> None:
    _patients(settings).to_csv(folder / "patients.csv", index=False, lineterminator="\n")
    write_rows(folder / "invented_unit_costs.csv", ["resource", "unit", "cost"], UNIT_COSTS)
    write_life_table(folder)
