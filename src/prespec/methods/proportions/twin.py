"""The comparisons of proportions by statsmodels and SciPy."""

import numpy as np
from scipy import stats
from statsmodels.stats.contingency_tables import Table2x2
from statsmodels.stats.proportion import confint_proportions_2indep

from prespec.confirm.agreement import Theirs
from prespec.confirm.sample import Sample
from prespec.confirm.twin import Effect, Found, PValue, Twin, UnavailableError
from prespec.messages.confirming import Unchecked
from prespec.plan.methods import Model


def risk(model: Model, sample: Sample) -> Found:
    found, alpha = Found(), 1 - sample.confidence
    for arm, *sides in sample.pairs():
        cells = np.array([[(sample.y[rows] == value).sum() for value in (1, 0)] for rows in sides])
        table = Table2x2(cells, shift_zeros=False)
        counts = [one for row in cells for one in (row[0], row.sum())]
        low, high = confint_proportions_2indep(*counts, method="wald", alpha=alpha)
        score = confint_proportions_2indep(*counts, method="newcomb", alpha=alpha)
        exact = Theirs(small_sample_p_value=float(stats.fisher_exact(cells).pvalue))
        limits = Theirs(small_sample_ci_low=float(score[0]), small_sample_ci_high=float(score[1]))
        se = (high - low) / 2 / stats.norm.isf(alpha / 2)
        effects = (
            Effect((low + high) / 2, se, more=exact | limits),
            Effect(table.log_riskratio, table.log_riskratio_se, more=exact),
            Effect(table.log_oddsratio, table.log_oddsratio_se, more=exact),
        )
        for measure, effect in zip(model.measures, effects, strict=True):
            found[measure.key, arm, ""] = effect
    return found


def fisher(model: Model, sample: Sample) -> Found:
    table = stats.contingency.crosstab(sample.arm, sample.y).count
    if table.shape != (2, 2):
        raise UnavailableError(Unchecked.absent(what="an exact test of a table beyond 2 × 2"))
    return {("test", "", ""): PValue(float(stats.fisher_exact(table).pvalue))}


def chi_square(model: Model, sample: Sample) -> Found:
    table = stats.contingency.crosstab(sample.arm, sample.y).count
    test = stats.chi2_contingency(table, correction=False)
    return {("test", "", ""): PValue(float(test.pvalue), test.dof)}


TWINS = {
    "risk": Twin("statsmodels", risk),
    "fisher": Twin("SciPy", fisher),
    "chi_square": Twin("SciPy", chi_square),
}
