"""Seemingly unrelated regression of cost and effect."""

from functools import partial

import numpy as np

from prespec.analyse.regression.design import main_effects
from prespec.analyse.result import Effect, Result, Test, try_effect
from prespec.analyse.sample import ModelSample
from prespec.methods.economics.options import INCREMENTS, Sur
from prespec.methods.economics.run.small_sample import add_small_sample
from prespec.stats.compare.sur import fit_sur


def sur(model: Sur, sample: ModelSample) -> Result:
    design = main_effects(sample)
    fit = fit_sur(design.x, np.column_stack([sample.outcome["cost"], sample.outcome["effect"]]))
    combinations = [1.0, 0.0], [0.0, 1.0], [-1.0, model.willingness_to_pay]
    items: list[Effect | Test] = [
        try_effect(measure, arm, partial(fit.combination, code - 1, np.array(weights)))
        for measure, weights in zip(INCREMENTS, combinations, strict=True)
        for code, arm in sample.treated
    ]
    add_small_sample(items, len(design.x), 1 + int((~fit.aliased).sum()))
    stored = {
        "equations": ["cost", "effect"],
        "columns": design.names,
        "intercepts": fit.intercepts,
        "coefficients": fit.coefficients,
        "covariance": fit.covariance,
        "residual_covariance": fit.residual_covariance,
        "convergence": {"converged": True, "aliased": design.named(fit.aliased), "diverging": []},
    }
    return Result(items, design.notes_on_aliased(fit.aliased), fit=stored)
