"""A second interval and P value, where the joint models' large-sample ones would be too sure."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import special

from prespec.analyse.result import Effect, Test
from prespec.methods.economics.options.notes import Economic
from prespec.stats.results import Estimate, HypothesisTest

ENOUGH_DF = 100
PATIENTS_PER_COEFFICIENT = 20


def add_small_sample(items: Iterable[Effect | Test], patients: int, coefficients: int) -> None:
    """The joint models divide by n. With n - p and t, normal outcomes have exact intervals."""
    df = patients - coefficients
    if df < 1 or (df >= ENOUGH_DF and patients >= PATIENTS_PER_COEFFICIENT * coefficients):
        return
    inflation = patients / df
    for item in items:
        if item.small_sample or item.failure:
            continue
        if isinstance(item, Effect) and (own := item.estimate) and item.measure.null is not None:
            se = own.se * float(np.sqrt(inflation))
            item.small_sample = Estimate(own.value, se, min(own.df, df))
        elif isinstance(item, Test) and (wald := item.wald):
            small = replace(wald, covariance=wald.covariance * inflation, df=min(wald.df, df))
            count = len(small.values)
            f = float(small.values @ np.linalg.solve(small.covariance, small.values)) / count
            item.small_sample = HypothesisTest(float(special.fdtrc(count, small.df, f)), f, count)
            item.small_sample_wald = small
        if item.small_sample:
            item.inference = item.inference | {"small_sample": Economic.few_patients()}
