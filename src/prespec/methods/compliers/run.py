"""Estimating the complier average causal effect."""

from functools import partial

import numpy as np

from prespec.analyse.regression.fitted import ONE_SITE
from prespec.analyse.regression.safeguards import FEW_SITES
from prespec.analyse.result import Effect, Result, Test, try_effect
from prespec.analyse.sample import ModelSample
from prespec.messages.catalogue import Say
from prespec.methods.compliers.options import Cace, Uptake
from prespec.stats.compare.compliers import complier_effect, first_stage_f
from prespec.stats.results import Estimate, InestimableError, Mask

_WEAK_INSTRUMENT = 10


def _estimate(sample: ModelSample, rows: Mask, *, clustered: bool) -> Estimate:
    if clustered and sample.site is not None and sample.at_one_site()[sample.arm[rows]].any():
        raise InestimableError(ONE_SITE)
    return complier_effect(
        (sample.arm[rows] > 0).astype(np.intp),
        sample.outcome["received"][rows],
        sample.y[rows],
        sample.covariates[rows],
        clusters=sample.site[rows] if clustered and sample.site is not None else None,
    )


def _jackknife(sample: ModelSample, rows: Mask, value: float) -> Estimate:
    assert sample.site is not None
    sites = np.unique(sample.site[rows])
    refits = [_estimate(sample, rows & (sample.site != s), clustered=False).value for s in sites]
    variance = (len(sites) - 1) * np.mean((np.array(refits) - value) ** 2)
    return Estimate(value, float(np.sqrt(variance)), len(sites) - 1)


def _qualify(effect: Effect, sample: ModelSample, rows: Mask, value: float) -> None:
    assigned, received = (sample.arm[rows] > 0).astype(np.intp), sample.outcome["received"][rows]
    treated, control = (received[assigned == code].mean() for code in (1, 0))
    effect.notes.append(Uptake.shares(treated=treated, control=control))
    if treated < control:
        effect.notes.append(Uptake.reversed())
    if (f := first_stage_f(assigned, received, sample.covariates[rows])) < _WEAK_INSTRUMENT:
        effect.notes.append(Uptake.weak(f=f))
    if 0 < sample.sites < FEW_SITES:
        try:
            effect.small_sample = _jackknife(sample, rows, value)
        except InestimableError as error:
            effect.notes.append(Say.no_small_interval(why=f"without one site, {error}"))


def cace(model: Cace, sample: ModelSample) -> Result:
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        rows = sample.against_control(code)
        estimate = partial(_estimate, sample, rows, clustered=True)
        effect = try_effect(model.measure, arm, estimate, n=int(rows.sum()))
        if effect.estimate and sample.detail:
            _qualify(effect, sample, rows, effect.estimate.value)
        items.append(effect)
    return Result(items)
