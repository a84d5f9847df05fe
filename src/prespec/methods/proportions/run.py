"""Running the comparisons of proportions."""

from functools import partial

import numpy as np

from prespec.analyse.result import Effect, Result, Test, try_effect
from prespec.analyse.sample import ModelSample
from prespec.methods.proportions.options import RISK_DIFFERENCE, RISK_RATIO, Sparse
from prespec.plan.measures import ODDS_RATIO
from prespec.plan.methods import Model
from prespec.stats.compare import proportions
from prespec.stats.regression.inputs import require_binary

_MEASURES = {
    RISK_DIFFERENCE: proportions.risk_difference,
    RISK_RATIO: proportions.log_risk_ratio,
    ODDS_RATIO: proportions.log_odds_ratio,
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
    return Result(items, [Sparse.cell(limit=_SPARSE)] if few else [])


def fisher(model: Model, sample: ModelSample) -> Result:
    return Result(
        [Test(test=proportions.fisher_test(sample.arm, sample.y), inference={"reference": "exact"})]
    )


def chi_square(model: Model, sample: ModelSample) -> Result:
    test = proportions.chi_square_test(sample.arm, sample.y)
    smallest = proportions.smallest_expected_count(sample.arm, sample.y)
    note = Sparse.expected(count=smallest, limit=_SPARSE)
    return Result([Test(test=test)], [note] if smallest < _SPARSE else [])
