"""Models with a random effect for each cluster and for each of its periods."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Bench, Row
from benchmarks.models import ITERATIVE, Model
from prespec.examples.wards import cluster_trial
from prespec.stats.regression.cluster_periods import fit_nested_glm
from prespec.stats.results import Fit, Floats

CLUSTERS, SIZE = 24, 50


def _fit(d: dict[str, Floats]) -> Fit:
    return fit_nested_glm(d["x"], d["infected"], d["ward"], d["period"], "logistic")


def run(bench: Bench) -> Iterator[Row]:
    trial = cluster_trial(clusters=CLUSTERS, size=SIZE)
    period = trial.period.to_numpy(float)
    columns = [trial.arm == "checklist", (trial.age - 65) / 10, period[:, None] == np.arange(2, 6)]
    data = {
        "x": np.column_stack(columns).astype(float),
        "infected": trial.infected.to_numpy(float),
        "ward": np.unique(trial.ward, return_inverse=True)[1] * 1.0,
        "period": period,
    }
    code = """unit <- factor(ward); cell <- interaction(ward, period)
    fit <- glmer(infected ~ x + (1 | unit) + (1 | cell), family = binomial,
                 control = glmerControl("bobyqa", tolPwrss = 1e-13))
    c(fixef(fit)[2], vcov(fit)[2, 2])"""
    name = f"Nested logistic, simulated stepped wedge of {len(trial):,} patients"
    yield Model(name, 1, _fit, ["lme4"], code, ITERATIVE).compare(bench, data)
