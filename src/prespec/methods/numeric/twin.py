"""The t test and the tests of ranks by SciPy."""

import numpy as np
from scipy import stats

from prespec.confirm.sample import Sample
from prespec.confirm.twin import Effect, Found, PValue, Twin
from prespec.methods.numeric.options import TTest
from prespec.plan.methods import Model


def t_test(model: TTest, sample: Sample) -> Found:
    found = Found()
    for arm, treated, control in sample.pairs():
        test = stats.ttest_ind(
            sample.y[treated], sample.y[control], equal_var=model.variances == "equal"
        )
        low, high = test.confidence_interval(0.95)
        se, n = (high - low) / 2 / stats.t.isf(0.025, test.df), int((treated | control).sum())
        found[model.measure.key, arm, ""] = Effect((low + high) / 2, se, float(test.df), n)
    return found


def mann_whitney(model: Model, sample: Sample) -> Found:
    found = Found()
    for arm, treated, control in sample.pairs():
        test = stats.mannwhitneyu(sample.y[treated], sample.y[control], method="asymptotic")
        n = int((treated | control).sum())
        found["test", arm if len(sample.arms) > 2 else "", ""] = PValue(float(test.pvalue), n=n)
    return found


def kruskal_wallis(model: Model, sample: Sample) -> Found:
    groups = [sample.y[sample.arm == code] for code in range(len(sample.arms))]
    return {("test", "", ""): PValue(float(stats.kruskal(*groups).pvalue), len(groups) - 1)}


def dunn(model: Model, sample: Sample) -> Found:
    """Dunn's (1964) formula, on SciPy's ranks and correction for ties."""
    ranks, found = stats.rankdata(sample.y), Found()
    variance = len(ranks) * (len(ranks) + 1) / 12 * stats.tiecorrect(ranks)
    for arm, treated, control in sample.pairs():
        se = np.sqrt(variance * (1 / treated.sum() + 1 / control.sum()))
        z = (ranks[treated].mean() - ranks[control].mean()) / se
        found["test", arm, ""] = PValue(float(2 * stats.norm.sf(abs(z))))
    return found


TWINS = {
    "t_test": Twin("SciPy", t_test),
    "mann_whitney": Twin("SciPy", mann_whitney),
    "kruskal_wallis": Twin("SciPy", kruskal_wallis),
    "dunn": Twin("SciPy", dunn),
}
