"""Combining a model's results over imputed datasets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from prespec.analyse.result import Effect, Result, Test, Wald
from prespec.messages.catalogue import Failure, Say
from prespec.messages.notes import Said, reason
from prespec.stats.missing import pooling
from prespec.stats.results import HypothesisTest, InestimableError
from prespec.storage.results import Inference


def _failure(items: Sequence[Effect | Test]) -> Said:
    """One failed dataset fails the result: leaving it out would bias the rest."""
    failures = [item.failure for item in items if item.failure]
    return (
        Failure.in_datasets(failed=len(failures), datasets=len(items), why=failures[0])
        if failures
        else ""
    )


def _pool_walds(walds: Sequence[Wald]) -> HypothesisTest:
    values, covariances = [w.values for w in walds], [w.covariance for w in walds]
    return pooling.pooled_wald_test(values, covariances, complete_df=walds[0].df)


def _pool_p_values(tests: Sequence[HypothesisTest]) -> HypothesisTest:
    """Tests without coefficients are pooled as the chi-square statistics of their P values."""
    df = tests[0].df if np.isfinite(tests[0].df) else 1.0
    statistics = [float(special.chdtri(df, max(test.p_value, 1e-300))) for test in tests]
    return pooling.pooled_chi_square_test(statistics, df)


def _pool_effects(effects: Sequence[Effect]) -> Effect:
    if failure := _failure(effects):
        return replace(effects[0], estimate=None, failure=failure)
    estimates = [effect.estimate for effect in effects if effect.estimate]
    small = [effect.small_sample for effect in effects if effect.small_sample]
    tests = [effect.test for effect in effects if effect.test]
    number, fullest = max(enumerate(effects, start=1), key=lambda pair: len(pair[1].notes))
    notes = [
        note
        if all(str(note) in map(str, e.notes) for e in effects)
        else Say.in_dataset(number=number, note=note)
        for note in fullest.notes
    ]
    if len(set(estimates)) == 1:  # the gaps had no bearing on it
        return effects[0]
    try:
        return replace(
            effects[0],
            estimate=pooling.pool_estimates(estimates),
            small_sample=pooling.pool_estimates(small) if len(small) == len(effects) else None,
            test=_pool_p_values(tests) if tests else None,
            limits=None,
            interval="",
            notes=notes,
            inference=effects[0].inference | (Inference(pooled="D2") if tests else {}),
        )
    except InestimableError as error:
        return replace(effects[0], estimate=None, failure=reason(error))


def _pool_tests(tests: Sequence[Test]) -> Test:
    pooled = replace(tests[0], test=None, small_sample=None, failure=_failure(tests))
    if pooled.failure:
        return pooled
    walds = [test.wald for test in tests if test.wald]
    small = [test.small_sample_wald for test in tests if test.small_sample_wald]
    try:
        found = [test.test for test in tests if test.test]
        pooled.test = _pool_walds(walds) if walds else _pool_p_values(found)
        pooled.inference = pooled.inference | {"reference": "F", "pooled": "D1" if walds else "D2"}
        pooled.small_sample = _pool_walds(small) if len(small) == len(tests) else None
    except InestimableError as error:
        if pooled.test is None:
            pooled.failure = reason(error)
        else:
            pooled.notes = [*pooled.notes, Say.no_small_test(why=reason(error))]
    return pooled


def _pool_item(items: Sequence[Effect | Test]) -> Effect | Test:
    effects = [item for item in items if isinstance(item, Effect)]
    return (
        _pool_effects(effects)
        if effects
        else _pool_tests([t for t in items if isinstance(t, Test)])
    )


def pool(results: Sequence[Result]) -> Result:
    """Rubin's rules for effects, D1 for Wald tests and D2 for other tests."""
    first = results[0]
    if len(results) == 1:
        return first
    if len({len(result.items) for result in results}) > 1:
        raise InestimableError("the model could not be fitted alike to every imputed dataset")
    # A note that is not about the first dataset names the one that it is about.
    known = set(map(str, first.notes))
    others = {
        str(note): Say.in_dataset(number=number, note=note)
        for number, result in reversed(list(enumerate(results, start=1)))
        for note in result.notes
        if str(note) not in known
    }
    return replace(
        first,
        items=[_pool_item(items) for items in zip(*(r.items for r in results), strict=True)],
        curve=[_pool_effects(points) for points in zip(*(r.curve for r in results), strict=True)],
        notes=[*first.notes, *list(others.values())[-2:]],
        diverging=list(dict.fromkeys(name for result in results for name in result.diverging)),
    )
