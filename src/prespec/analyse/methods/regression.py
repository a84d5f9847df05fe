"""Regressions of an outcome on the arm and covariates."""

from functools import partial
from typing import Any

import numpy as np

from prespec.analyse.methods.design import main_effects
from prespec.analyse.methods.fitted import Fitted
from prespec.analyse.methods.subgroups import by_subgroup
from prespec.analyse.methods.survival import censoring_notes
from prespec.analyse.result import Effect, Result, Test
from prespec.analyse.sample import ModelSample
from prespec.plan.lookup import resolve
from prespec.plan.methods import Ordinal, Regression
from prespec.stats.results import Fit, Floats, Mask

_FIXED = {
    "linear": "linear:fit_linear",
    "logistic": "glm:fit_logistic",
    "negative_binomial": "glm:fit_negative_binomial",
    "gamma": "glm:fit_gamma",
    "ordinal": "ordinal:fit_ordinal",
    "cox": "cox:fit_cox",
    "fine_gray": "cox:fit_fine_gray",
}
_RANDOM = {
    "linear": "mixed_linear:fit_mixed_linear",
    "logistic": "mixed_logistic:fit_mixed_logistic",
    "cox": "frailty:fit_frailty_cox",
}


def _fit(
    model: Regression,
    sample: ModelSample,
    x: Floats,
    rows: Mask | slice,
    start: Fit | None,
    clustered: bool,
) -> Fit:
    estimators = _RANDOM if model.site == "random" else _FIXED
    arrays = [x[rows], *(values[rows] for values in sample.outcome.values())]
    options: dict[str, Any] = {"start": start}
    if sample.site is not None and (clustered or model.site == "random"):
        options["clusters" if clustered else "groups"] = sample.site[rows]
    if sample.weights is not None:
        options["weights"] = sample.weights[rows]
    fit: Fit = resolve(f"prespec.stats.regression.{estimators[model.method]}")(*arrays, **options)
    return fit


def arm_effects(fitted: Fitted, measure: str) -> list[Effect | Test]:
    """Each arm against control from the leading columns; with several, their joint test too."""
    sample = fitted.sample
    picks = np.eye(len(sample.arms) - 1, len(fitted.design.names))
    items: list[Effect | Test] = [
        fitted.effect(measure, arm, picks[code - 1]) for code, arm in sample.treated
    ]
    return [*items, fitted.joint_test("test", picks)] if len(picks) > 1 and sample.detail else items


def regress(model: Regression, sample: ModelSample) -> Result:
    fit = partial(Fitted.of, sample, fitter=partial(_fit, model, sample), site=model.site)
    if sample.subgroup is not None:
        result = by_subgroup(model, sample, sample.subgroup, fit)
        if isinstance(model, Ordinal) and (model.medians or model.medians_at):
            result.notes.append("Adjusted medians are not given for a model with a subgroup.")
    else:
        fitted = fit(main_effects(sample))
        items = arm_effects(fitted, model.measure)
        if isinstance(model, Ordinal) and (model.medians or model.medians_at):
            from prespec.analyse.methods.medians import adjusted_medians

            items += adjusted_medians(fitted, model.medians_at)
        result = fitted.result(items)
        if sample.diagnose:
            from prespec.analyse.methods.diagnostics import diagnose

            result.record["diagnostics"], notes = diagnose(model.method, fitted)
            result.notes += notes
    if model.method == "cox":
        result.notes += censoring_notes(sample)
    return result
