"""How often each model rejects a true null hypothesis, in SIMULATED trials of few clusters.

python -m benchmarks.cluster_trials [TRIALS]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import ndtri, stdtrit

from prespec.examples.wards import cluster_trial
from prespec.stats.regression.cluster_periods import fit_nested_glm, fit_nested_linear
from prespec.stats.regression.gee import fit_gee
from prespec.stats.regression.jackknife import jackknife_covariance
from prespec.stats.regression.mixed_linear import fit_mixed_linear
from prespec.stats.results import Fit, InestimableError, Mask

CLUSTERS, SIZE = 8, 20
Refit = Callable[[Mask], Fit]


def _models(design: str, seed: int) -> Iterator[tuple[str, Refit, np.ndarray]]:
    """Within and between periods, the ICCs are 0.10 and 0.07 (log odds), or 0.09 and 0.06."""
    trial = cluster_trial(design, clusters=CLUSTERS, size=SIZE, effect=0, seed=seed)
    ward, period = np.unique(trial.ward, return_inverse=True)[1], trial.period.to_numpy() - 1
    x = np.column_stack([trial.arm == "checklist", period[:, None] == np.unique(period)[1:]]) * 1.0
    score, event = trial.score.to_numpy(), trial.infected.to_numpy()
    fits: dict[str, Refit] = {
        "linear, nested": lambda k: fit_nested_linear(x[k], score[k], ward[k], period[k]),
        "linear, not nested": lambda k: fit_mixed_linear(x[k], score[k], ward[k]),
        "logistic, nested": lambda k: fit_nested_glm(
            x[k], event[k], ward[k], period[k], "logistic"
        ),
    }
    for name in ("exchangeable", "nested"):
        gee = partial(fit_gee, family="logistic", correlation=name)
        fits[f"logistic GEE, {name}"] = lambda k, gee=gee: gee(  # type: ignore[misc]
            x[k], event[k], ward[k], visits=period[k]
        )
    return ((name, refit, ward) for name, refit in fits.items())


def rejections(design: str, trials: int) -> dict[str, list[list[bool]]]:
    """For each model and each trial that it fits: by its own errors, and by the jackknife."""
    found: dict[str, list[list[bool]]] = {}
    limits = np.array([ndtri(0.975), stdtrit(CLUSTERS - 1, 0.975)])
    for seed in range(trials):
        for name, refit, ward in _models(design, seed):
            try:
                fit = refit(ward >= 0)
                variances = fit.covariance[0, 0], jackknife_covariance(refit, ward, fit)[0, 0]
            except InestimableError:
                continue
            beyond = abs(fit.coefficients[0]) > limits * np.sqrt(variances)
            found.setdefault(name, []).append(beyond.tolist())
    return found


def main() -> None:
    trials = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| Design | Model | Trials fitted | Own errors, % | Small-sample, % |")
    for design in ("wedge", "crossover"):
        for name, rejected in rejections(design, trials).items():
            own, small = 100 * np.mean(rejected, axis=0)
            print(f"| {design} | {name} | {len(rejected)} | {own:.1f} | {small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
