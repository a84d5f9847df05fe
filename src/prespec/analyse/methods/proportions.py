"""Comparing proportions without a model."""

from functools import partial

import numpy as np

from prespec.analyse.result import Effect, Result, Test, try_effect
from prespec.analyse.sample import ModelSample
from prespec.plan.methods import Model
from prespec.stats.compare import proportions
from prespec.stats.regression.inputs import require_binary

_MEASURES = {
    "risk_difference": proportions.risk_difference,
    "risk_ratio": proportions.log_risk_ratio,
    "odds_ratio": proportions.log_odds_ratio,
}
_SPARSE = 5


def risk(model: Model, sample: ModelSample) -> Result:
    require_binary(sample.y)
    totals, events = np.bincount(sample.arm), np.bincount(sample.arm, sample.y)
    items: list[Effect | Test] = []
    for measure, estimator in _MEASURES.items():
        for code, arm in sample.treated:
            counts = (events[code], totals[code], events[0], totals[0])
            items.append(try_effect(measure, arm, partial(estimator, *counts)))
    few = min(events.min(), (totals - events).min()) < _SPARSE
    note = f"A cell holds fewer than {_SPARSE} patients, so Wald intervals are rough."
    return Result(items, [note] if few else [])


def fisher(model: Model, sample: ModelSample) -> Result:
    return Result([Test(test=proportions.fisher_test(sample.arm, sample.y))])


def chi_square(model: Model, sample: ModelSample) -> Result:
    test = proportions.chi_square_test(sample.arm, sample.y)
    smallest = proportions.smallest_expected_count(sample.arm, sample.y)
    note = f"An expected count is {smallest:.1f}, under {_SPARSE}, so the P value is approximate."
    return Result([Test(test=test)], [note] if smallest < _SPARSE else [])
