"""The model of repeated values by statsmodels."""

from dataclasses import replace
from functools import partial

import numpy as np

from prespec.confirm import mixed
from prespec.confirm.regression import Coefficients, Refit
from prespec.confirm.sample import Sample
from prespec.confirm.terms import indicators
from prespec.confirm.twin import Floats, Found, Twin, UnavailableError, Wald, afford
from prespec.messages.confirming import Unchecked
from prespec.methods.longitudinal.options import SLOPE, Longitudinal
from prespec.storage.datasets import as_text

_MOST_NESTED_ROWS = 600


def _robust(sample: Sample, x: Floats, whitened: tuple[Floats, Floats]) -> Coefficients:
    """Mancl and DeRouen's sandwich sums the squared changes on leaving out each patient."""
    fit, (design, y) = mixed.generalised_least_squares(*whitened), whitened
    information, residuals = design.T @ design, y - design @ fit.values
    changes, within = [], x.copy()
    for rows in (sample.patient == one for one in np.unique(sample.patient)):
        rest = information - design[rows].T @ design[rows]
        if np.linalg.cond(rest) > 1e10:
            what = "robust errors for a coefficient that rests on one patient"
            raise UnavailableError(Unchecked.absent(what=what))
        changes.append(np.linalg.solve(rest, design[rows].T @ residuals[rows]))
        within[rows] -= x[rows].mean(axis=0)
    between = x.shape[1] - np.linalg.matrix_rank(within, tol=1e-6)
    return Coefficients(fit.values, np.transpose(changes) @ changes, len(changes) - between)


def _fit(model: Longitudinal, sample: Sample, x: Floats) -> Coefficients:
    if sample.site is not None:
        if model.errors == "robust":
            what = "errors that are robust within patients who are nested in sites"
            raise UnavailableError(Unchecked.absent(what=what))
        afford(len(x) * sample.datasets, _MOST_NESTED_ROWS, "its rows times its datasets")
        nested = mixed.whitened(x, sample.y, sample.site, sample.patient)
        return mixed.generalised_least_squares(*nested)
    patients = len(np.unique(sample.patient)) * sample.datasets
    afford(patients, mixed.MOST_GROUPS, "its patients times its datasets")
    whitened = mixed.whitened(x, sample.y, sample.patient)
    if model.errors == "robust":
        return _robust(sample, x, whitened)
    return mixed.generalised_least_squares(*whitened)


def longitudinal(model: Longitudinal, sample: Sample) -> Found:
    refit, visit = Refit(sample, partial(_fit, model), model.measure.key), sample.roles["visit"]
    if model.visits == "linear":
        time = visit[:, None]
        fit = refit.of(sample.treated * time, time, sample.treated)
        picks = np.eye(len(fit.values))
        found: Found = {("interaction", "", ""): fit.wald(picks)}
        for arm, pick in zip(sample.arms[1:], picks, strict=True):
            found[SLOPE.key, arm, ""] = fit.effect(pick)
    else:
        time = indicators(visit, np.unique(visit))
        found = refit.in_levels(time, list(map(as_text, np.unique(visit))), time)
    found |= refit.overall(time)
    return {
        place: replace(one, hotelling=True) if isinstance(one, Wald) else one
        for place, one in found.items()
    }


TWINS = {"longitudinal": Twin("statsmodels", longitudinal)}
