"""Running the comparisons of proportions."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from prespec.analyse.result import Exact, Result, Test, try_effect
from prespec.analyse.sample import ModelSample
from prespec.messages.catalogue import SmallSample
from prespec.methods.proportions.options import RISK_DIFFERENCE, RISK_RATIO, Sparse
from prespec.plan.measures import ODDS_RATIO
from prespec.plan.methods import Model
from prespec.stats.compare import proportions
from prespec.stats.regression.inputs import require_binary
from prespec.stats.results import Estimate, Floats, InestimableError, Ints
from prespec.storage.results import Inference

_MEASURES = {
    RISK_DIFFERENCE: proportions.risk_difference,
    RISK_RATIO: proportions.log_risk_ratio,
    ODDS_RATIO: proportions.log_odds_ratio,
}
_SPARSE = 5


def _fisher(arm: Ints, y: Floats, *, needed: bool) -> Exact | None:
    """None for a table that does not vary, or that is too large to enumerate."""
    with suppress(InestimableError):
        return Exact(proportions.fisher_test(arm, y), needed=needed)
    return None


def risk(model: Model, sample: ModelSample) -> Result:
    if sample.detail:
        require_binary(sample.y)
    totals, events = np.bincount(sample.arm), np.bincount(sample.arm, sample.y)
    sparse = np.minimum(events, totals - events) < _SPARSE
    how, items = Inference(small_sample=SmallSample.sparse(limit=_SPARSE)), []
    for code, arm in sample.treated:
        counts = (events[code], totals[code], events[0], totals[0])
        effects = [try_effect(one, arm, partial(_MEASURES[one], *counts)) for one in _MEASURES]
        items.append(effects)
        if not sample.detail:
            # A resample needs no standard error, so a table that does not vary still counts.
            effects[0].estimate = Estimate(counts[0] / counts[1] - counts[2] / counts[3], 0.0)
            continue
        rows = sample.against_control(code)
        exact = _fisher(sample.arm[rows] // code, sample.y[rows], needed=sparse[[0, code]].any())
        for effect in effects:
            effect.exact, effect.inference = exact, how
        limits = proportions.newcombe_interval(*counts, sample.confidence)
        effects[0].exact = exact and replace(exact, limits=limits)
    by_measure = [effect for alike in zip(*items, strict=True) for effect in alike]
    return Result(by_measure, [Sparse.cell(limit=_SPARSE)] if sparse.any() else [])


def fisher(model: Model, sample: ModelSample) -> Result:
    return Result(
        [Test(test=proportions.fisher_test(sample.arm, sample.y), inference={"reference": "exact"})]
    )


def chi_square(model: Model, sample: ModelSample) -> Result:
    test = proportions.chi_square_test(sample.arm, sample.y)
    smallest = proportions.smallest_expected_count(sample.arm, sample.y)
    note = Sparse.expected(count=smallest, limit=_SPARSE)
    if smallest >= _SPARSE:
        return Result([Test(test=test)])
    exact, how = _fisher(sample.arm, sample.y, needed=True), SmallSample.fisher()
    return Result([Test(test=test, exact=exact, inference={"small_sample": how})], [note])
