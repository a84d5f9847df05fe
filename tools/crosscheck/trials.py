"""Small SIMULATED trials, with the ties, gaps and rare levels on which programs part ways."""

import numpy as np
import pandas as pd
from scipy.special import expit

GAPPY = ["died", "count", "grade", "score", "stage", "state", "cost", "qalys", "bmi", "smoker"]
ARMS = ["placebo", "high", "low", "Both"]
"""The control is not the first by the alphabet."""


def draw_tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    arms = ARMS[: rng.choice([2, 3, 4], p=[0.55, 0.38, 0.07])]
    n, sites = int(rng.integers(20, 55)) * len(arms) + 10, int(rng.integers(4, 11))
    whole_sites = rng.random() < 0.12
    sites = max(sites, 3 * len(arms)) if whole_sites else sites
    site = rng.choice(sites, n, p=rng.dirichlet(np.full(sites, 5.0)))
    arm = site % len(arms) if whole_sites else rng.permutation(np.arange(n) % len(arms))
    age = rng.normal(60, 12, n).round(rng.choice([-1, 0, 2], p=[0.15, 0.55, 0.3]))
    severity, male = rng.poisson(rng.choice([0.6, 2, 5]), n), rng.random(n) < 0.55
    ward = rng.choice(["medical", "surgical", "trauma"], n, p=[0.5, 0.3, 0.2]).astype(object)
    ward[rng.choice(n, rng.choice([0, 1, 2, 4]), replace=False)] = rng.choice(["burns", "unusual"])
    shared = rng.normal(0, rng.choice([0, 0.3, 0.7]), sites)[site] + (age - 60) / 40 + 0.2 * male
    risk = shared + rng.normal(0, 0.35, len(arms))[arm]

    def noisy(sd: float) -> np.ndarray:
        return risk + rng.normal(0, sd, n)

    death, leaves = rng.exponential(400 * np.exp(-risk)), rng.uniform(100, 1200, n)
    times = np.column_stack([rng.uniform(5, 120, n), death / 10, rng.exponential(150, n)])
    coarse = rng.choice([0.01, 1, 7])
    utilities = [np.minimum(0.65 - 0.08 * noisy(1.5), 0.99).round(3) for _ in range(2)]
    cost = np.exp(8 + 0.4 * noisy(1)).round(2)
    columns = {
        "id": np.arange(1, n + 1),
        "arm": np.array(arms)[arm],
        "site": [f"S{one}" for one in site] if rng.random() < 0.5 else site + 1,
        "age": age,
        "age_again": (age + rng.normal(0, 2, n)).round(1),
        "months": age * 12,
        "severity": severity,
        "class": np.minimum(severity, 2) if severity.mean() < 3 else severity % 3,
        "sex": np.where(male, "male", "female"),
        "ward": ward,
        "bmi": rng.normal(27, 4, n).round(1),
        "smoker": rng.binomial(1, 0.35, n),
        "dosed": np.where(rng.random(n) < 0.06, np.nan, rng.binomial(1, 0.88, n)),
        "alive": rng.binomial(1, 0.88, n),
        "received": np.where(rng.random(n) < 0.15, arm == 0, arm > 0) * 1,
        "died": rng.binomial(1, expit(risk + rng.choice([-1.6, -0.5, 0.3]))),
        "count": rng.poisson(np.exp(0.6 * noisy(rng.choice([0.01, 1.2])) + rng.choice([0, 1.5]))),
        "grade": np.clip(noisy(1.3) * rng.choice([1, 3]), -2, 8).round(),
        "score": np.exp(1 + 0.3 * noisy(1)).round(rng.choice([1, 3])),
        "stage": np.array(["1_none", "2_some", "10_dead"])[np.digitize(noisy(1), [-0.3, 0.8])],
        "state": rng.choice(["home", "hospital", "nursing"], n, p=[0.6, 0.3, 0.1]),
        "days": (np.ceil(times.min(axis=1) / coarse) * coarse).round(2),
        "cause": times.argmin(axis=1) % rng.choice([2, 3, 3]),
        "cost": cost,
        "qalys": np.mean(utilities, axis=0).round(4),
        "first": utilities[0],
        "second": utilities[1],
        "with_zeros": np.where(death < 120, 0, utilities[0]),
        "cost_180": (cost + 5 * np.minimum(death, 180)).round(2),
        "cost_365": (cost + 5 * np.minimum(death, 365)).round(2),
        "qalys_180": (utilities[0] * np.minimum(death, 180) / 365).round(4),
        "qalys_365": (utilities[0] * np.minimum(death, 365) / 365).round(4),
        "lived": np.ceil(np.minimum(death, leaves)),
        "lived_event": (death <= leaves) * 1,
        "utility": utilities[1],
        "yearly": (cost / 10).round(),
    }
    patients, share = pd.DataFrame(columns), rng.choice([0.02, 0.1, 0.25])
    for column in (*GAPPY, "first", "second"):
        patients[column] = patients[column].mask(rng.random(n) < 2 * share * expit(shared))
    patients["days"] = patients["days"].mask(rng.random(n) < 0.02)
    return {
        "patients": patients,
        "visits": _visits(rng, risk),
        "life": _life_table(),
        "priors": pd.DataFrame(
            {"expert": "one", "arm": arms, "mean": rng.normal(0, 0.05, len(arms)), "sd": 0.04}
        ),
    }


def _visits(rng: np.random.Generator, risk: np.ndarray) -> pd.DataFrame:
    weeks, n = np.array([0, 1, 2, 4, 12])[: rng.integers(3, 6)], len(risk)
    walk = rng.normal(0, 0.6, (n, len(weeks))).cumsum(axis=1)
    values = (risk + rng.normal(size=n))[:, None] + walk + 0.05 * weeks
    ids = np.repeat(np.arange(1, n + 1), len(weeks))
    visits = pd.DataFrame({"id": ids, "week": np.tile(weeks, n), "value": values.ravel().round(2)})
    visits["value"] = visits["value"].mask(rng.random(len(visits)) < 0.05)
    return visits[rng.random(len(visits)) < 0.9]


def _life_table() -> pd.DataFrame:
    rows = [
        (sex, age, round(min(level * np.exp(0.09 * age), 0.6), 6))
        for sex, level in (("female", 3e-5), ("male", 5e-5))
        for age in range(101)
    ]
    return pd.DataFrame(rows, columns=["sex", "age", "qx"])
