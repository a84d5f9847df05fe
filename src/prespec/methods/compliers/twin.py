"""Two-stage least squares by statsmodels."""

import numpy as np
from statsmodels.sandbox.regression.gmm import IV2SLS

from prespec.confirm.glm import sandwich
from prespec.confirm.sample import Sample
from prespec.confirm.terms import standardised
from prespec.confirm.twin import Effect, Found, Twin
from prespec.plan.methods import Model


def cace(model: Model, sample: Sample) -> Found:
    found, units = Found(), sample.patient if sample.site is None else sample.site
    for arm, treated, control in sample.pairs():
        if (arm, "") in sample.failed:
            continue
        rows = treated | control
        shared = standardised(sample.covariates[rows])
        x, z = (np.column_stack([shared, one[rows]]) for one in (sample.roles["received"], treated))
        fit = IV2SLS(sample.y[rows], x, z).fit()
        scores = fit.exog_hat * fit.resid[:, None]
        covariance = sandwich(scores, fit.normalized_cov_params, units[rows])
        effect = Effect(fit.params[-1], np.sqrt(covariance[-1, -1]), n=int(rows.sum()))
        found[model.measure.key, arm, ""] = effect
    return found


TWINS = {"cace": Twin("statsmodels", cace)}
