"""Cost, effect and net benefit, each put through the machinery for a single outcome."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from prespec.analyse.regression.design import Design
from prespec.analyse.regression.fitted import Fitted
from prespec.analyse.regression.run import regress
from prespec.analyse.regression.subgroups import by_subgroup
from prespec.analyse.result import Effect, Result
from prespec.analyse.sample import ModelSample
from prespec.economics.decision import COST, EFFECT, net_benefit
from prespec.economics.means import Means
from prespec.methods.economics.options import (
    INCREMENTS,
    NET_BENEFIT,
    CostEffectiveness,
)
from prespec.methods.economics.run.approach import Approach, Case
from prespec.methods.economics.run.small_sample import add_small_sample
from prespec.methods.glm.options import Linear
from prespec.methods.numeric.options import TTest
from prespec.methods.numeric.run import t_test
from prespec.plan.measures import MEAN_DIFFERENCE, Measure
from prespec.stats.regression.basis import Basis
from prespec.stats.results import Fit, Floats


def measures(model: CostEffectiveness) -> dict[Measure, Floats]:
    """Each result, as weights of (cost, effect)."""
    benefit = net_benefit(model.willingness_to_pay)
    return dict(zip(INCREMENTS, (COST, EFFECT, benefit), strict=True))


def _each(weights: Mapping[Measure, Floats], run: Callable[[Floats], Result]) -> Result:
    """Of the tests, only those of net benefit are kept."""
    results = {measure: run(mix) for measure, mix in weights.items()}
    items = [
        replace(item, measure=measure) if isinstance(item, Effect) else item
        for measure, result in results.items()
        for item in result.items
        if isinstance(item, Effect) or measure == NET_BENEFIT
    ]
    stored = {measure.key: result.fit for measure, result in results.items() if result.fit}
    benefit = results[NET_BENEFIT]
    return Result(items, benefit.notes, fit=stored, cautions=benefit.cautions)


def _of(case: Case, weights: Floats) -> ModelSample:
    return replace(case.sample, outcome={"column": case.outcomes @ weights}, diagnose=False)


def separately(model: CostEffectiveness, case: Case) -> Result:
    def run(weights: Floats) -> Result:
        if model.separately == "t_test":
            return t_test(TTest(method="t_test"), _of(case, weights))
        return regress(Linear(method="linear", site=model.site), _of(case, weights))

    return _each(measures(model), run)


def in_subgroups(approach: Approach, case: Case) -> Result:
    """One joint fit for each design serves all three results."""
    fits: dict[tuple[str, ...], tuple[Basis, Means]] = {}

    def fit(weights: Floats, design: Design) -> Fitted:
        width = len(design.names)
        if (key := tuple(design.names)) not in fits:
            # In a linear model, a coefficient is what one more of its column adds to the mean.
            steps = design.x.mean(axis=0) + np.eye(width + 1, width, k=-1)
            fits[key] = Basis.of(design.x), approach.means(case, design.x, list(steps[:, None]))
        basis, means = fits[key]
        picks = np.kron(np.eye(width + 1)[1:] - np.eye(width + 1)[0], weights)
        joint = Fit(
            coefficients=picks @ means.values.ravel(),
            covariance=picks @ means.covariance @ picks.T,
            intercepts=np.empty(0),
            aliased=basis.aliased,
            confounded=basis.confounded,
            diverging=np.zeros(width, dtype=bool),
            log_likelihood=np.nan,
            iterations=0,
            df_residual=means.df,
        )
        clustered = approach.model.site == "cluster"
        sample = _of(case, weights)
        return Fitted(sample, design, joint, clustered=clustered, notes=list(means.notes))

    def run(weights: Floats) -> Result:
        assert case.sample.subgroup is not None
        sample, fitter = _of(case, weights), partial(fit, weights)
        return by_subgroup(MEAN_DIFFERENCE, "quintiles", sample, case.sample.subgroup, fitter)

    result = _each(measures(approach.model), run)
    counts_sites = any(np.isfinite(means.df) for _, means in fits.values())
    for item in result.items:
        if isinstance(item, Effect):
            item.keep_df = counts_sites
        elif item.wald:
            item.wald.keep_df = counts_sites
    widest = max((basis.rank for basis, _ in fits.values()), default=0)
    add_small_sample(result.items, case.sample.patients, 1 + widest)
    return result
