"""The log-rank test and Cox regression by lifelines."""

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from lifelines.statistics import multivariate_logrank_test

from prespec.confirm.glm import sandwich
from prespec.confirm.regression import Coefficients, regress
from prespec.confirm.sample import Sample
from prespec.confirm.twin import (
    Floats,
    Found,
    PValue,
    Twin,
    UnavailableError,
    afford,
    require_maximum,
)
from prespec.messages.confirming import Unchecked
from prespec.plan.methods import Model, Regression

_MOST_CELLS = 300_000
_ROUNDING = float(np.sqrt(np.finfo(float).eps))


def _times(sample: Sample) -> Floats:
    """In order, from 1. Times that differ by rounding error are tied, as in R's survival."""
    distinct, index = np.unique(sample.roles["time"], return_inverse=True)
    apart = np.diff(distinct) > _ROUNDING * max(1, np.abs(distinct).mean())
    return np.asarray(np.cumsum([1, *apart])[index], dtype=float)


def logrank(model: Model, sample: Sample) -> Found:
    test = multivariate_logrank_test(_times(sample), sample.arm, sample.roles["event"] == 1)
    return {("test", "", ""): PValue(float(test.p_value), len(sample.arms) - 1)}


def _score_residuals(x: Floats, time: Floats, event: Floats, coefficients: Floats) -> Floats:
    """With Efron's ties (Therneau and Grambsch 2000). Those of lifelines ignore ties."""
    risk, residuals = np.exp(x @ coefficients), np.zeros_like(x)
    for now in np.unique(time[event == 1]):
        rows = np.flatnonzero(time >= now)
        failing = (time[rows] == now) & (event[rows] == 1)
        count = int(failing.sum())
        shares = risk[rows] * (1 - np.outer(np.arange(count) / count, failing))
        shares /= shares.sum(axis=1, keepdims=True)
        surprise = failing / count - shares
        residuals[rows] += surprise.sum(axis=0)[:, None] * x[rows] - surprise.T @ (shares @ x[rows])
    return residuals


def _cox(sample: Sample, x: Floats) -> Coefficients:
    afford(x.size * sample.datasets, _MOST_CELLS, "its rows times its columns and datasets")
    time, event = _times(sample), (sample.roles["event"] == 1) * 1.0
    data = pd.DataFrame(x[:, 1:]).add_prefix("x").assign(time=time, event=event)
    settle = {"precision": 1e-12, "r_precision": 1e-16, "max_steps": 60}
    fit = CoxPHFitter().fit(data, "time", "event", fit_options=settle)
    values, covariance = fit.params_.to_numpy(), fit.variance_matrix_.to_numpy()
    scores = _score_residuals(x[:, 1:], time, event, values)
    require_maximum(scores.sum(axis=0), covariance)
    if sample.site is not None:
        covariance = sandwich(scores, covariance, sample.site)
    return Coefficients(np.pad(values, (1, 0)), np.pad(covariance, (1, 0)))


def cox(model: Regression, sample: Sample) -> Found:
    if model.site == "random":
        raise UnavailableError(Unchecked.absent(what="Cox models with a shared frailty"))
    time = _times(sample)
    return regress(model, sample, _cox, time >= time[sample.roles["event"] == 1].min())


TWINS = {
    "logrank": Twin("lifelines", logrank),
    "gray": Unchecked.absent(what="Gray’s test"),
    "cox": Twin("lifelines", cox),
    "fine_gray": Unchecked.absent(what="Fine–Gray regression"),
}
