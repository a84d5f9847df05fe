"""The regressions of a mean, a chance or a count by statsmodels."""

from functools import partial

import numpy as np
from scipy import optimize
from statsmodels.discrete.discrete_model import NegativeBinomialP
from statsmodels.genmod import families

from prespec.confirm import mixed
from prespec.confirm.glm import fit_glm, glm_coefficients, least_squares
from prespec.confirm.regression import Coefficients, Fitter, regress
from prespec.confirm.sample import Sample
from prespec.confirm.terms import independent_columns
from prespec.confirm.twin import Floats, Found, Twin, UnavailableError, afford
from prespec.messages.confirming import Unchecked
from prespec.methods.glm.options import MEAN, Linear
from prespec.plan.methods import Regression

_MOST_CELLS = 5_000_000
_LOG_DISPERSIONS = np.linspace(np.log(1e-6), np.log(1e4), 11)
_ROUNDS = 60


def _afford(sample: Sample, x: Floats) -> None:
    afford(x.size * sample.datasets, _MOST_CELLS, "its rows times its columns and datasets")


def _random_sites(sample: Sample, x: Floats) -> Coefficients:
    assert sample.site is not None
    sites = len(np.unique(sample.site)) * sample.datasets
    afford(sites, mixed.MOST_GROUPS, "its sites times its datasets")
    return mixed.generalised_least_squares(*mixed.whitened(x, sample.y, sample.site))


def _means(sample: Sample, fitter: Fitter) -> Found:
    """With the covariates measured from their averages, the intercept is the control's mean."""
    averages = np.concatenate([[], *(term.average(values) for term, values in sample.terms)])
    x = sample.covariates - averages
    x = x[:, independent_columns(x)]
    fit = fitter(sample, np.column_stack([np.ones(len(x)), sample.treated, x / x.std(axis=0)]))
    picks = np.eye(len(fit.values))
    picks[:, 0] = 1
    return {(MEAN.key, arm, ""): fit.effect(picks[code]) for code, arm in enumerate(sample.arms)}


def linear(model: Linear, sample: Sample) -> Found:
    fitter = _random_sites if model.site == "random" else least_squares
    return regress(model, sample, fitter) | (_means(sample, fitter) if model.means else {})


def _logistic(sample: Sample, x: Floats) -> Coefficients:
    _afford(sample, x)
    return glm_coefficients(sample, fit_glm(x, sample.y, families.Binomial(), sample.weights))


def logistic(model: Regression, sample: Sample) -> Found:
    if model.site == "random":
        raise UnavailableError(Unchecked.absent(what="mixed logistic models by quadrature"))
    return regress(model, sample, _logistic)


def _gamma(sample: Sample, x: Floats) -> Coefficients:
    _afford(sample, x)
    fit = fit_glm(x, sample.y, families.Gamma(families.links.Log()), sample.weights)
    return glm_coefficients(sample, fit, fit.df_resid)


def _dispersion(counts: NegativeBinomialP, coefficients: Floats, weights: Floats) -> float:
    """Where statsmodels' score for it is zero; or 0, if the counts are not overdispersed."""

    def slope(log: float) -> float:
        return float(weights @ counts.score_obs(np.append(coefficients, np.exp(log)))[:, -1])

    rising = np.flatnonzero([slope(one) > 0 for one in _LOG_DISPERSIONS[:-1]])
    if not rising.size:
        return 0.0
    return float(np.exp(optimize.brentq(slope, *_LOG_DISPERSIONS[rising[-1] :][:2], xtol=1e-9)))


def _negative_binomial(sample: Sample, x: Floats) -> Coefficients:
    """The coefficients and the dispersion in turn, so that the errors take it as known."""
    _afford(sample, x)
    weights = np.ones(len(x)) if sample.weights is None else sample.weights
    counts, alpha, start = NegativeBinomialP(sample.y, x, check_rank=False), 1.0, None
    for _ in range(_ROUNDS):
        family = families.NegativeBinomial(alpha=alpha) if alpha else families.Poisson()
        fit = fit_glm(x, sample.y, family, sample.weights, start)
        before, alpha, start = alpha, _dispersion(counts, fit.params, weights), fit.params
        if abs(alpha - before) * fit.mu.mean() < 1e-6 * (1 + alpha * fit.mu.mean()):
            return glm_coefficients(sample, fit)
    raise UnavailableError(Unchecked.unsettled())


TWINS = {
    "linear": Twin("statsmodels", linear),
    "logistic": Twin("statsmodels", logistic),
    "negative_binomial": Twin("statsmodels", partial(regress, fitter=_negative_binomial)),
    "gamma": Twin("statsmodels", partial(regress, fitter=_gamma)),
}
