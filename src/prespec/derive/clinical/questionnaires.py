"""Scores of questionnaires and of test batteries."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from prespec.derive.columns import passes
from prespec.derive.step import Derived, Step
from prespec.plan.derivations.clinical import Impairment, Questionnaire


def person_mean(items: pd.DataFrame, max_missing: int) -> pd.Series:
    """The mean of the answered items, if few enough are missing and any is answered."""
    return items.mean(axis=1).where(items.isna().sum(axis=1) <= max_missing)


def derive_questionnaire(options: Questionnaire, step: Step) -> Derived:
    """Also NAME_answered, the number of items, and NAME_imputed."""
    low, high = options.range or (-np.inf, np.inf)
    answers = [step.number_in(item, low, high) for item in options.questionnaire]
    items = pd.concat(answers, axis=1, ignore_index=True)
    score = person_mean(items, options.max_missing)
    if options.score == "sum":
        score = (score * len(answers)).round(9)
    imputed = score.notna() & items.isna().any(axis=1)
    filled = imputed & step.holds(options.among)
    step.count("imputed", filled, "a missing item took the mean of the others")
    return Derived({"": score, "answered": items.count(axis=1), "imputed": imputed})


def is_impaired(z_scores: pd.DataFrame, tests_below: Mapping[float, int]) -> pd.Series:
    """Whether, at any of the depths in SDs, at least that many tests are so low or lower."""
    met = [passes(z_scores, "at_most", -sds).sum(axis=1) >= n for sds, n in tests_below.items()]
    return pd.concat(met, axis=1).any(axis=1)


def derive_impairment(options: Impairment, step: Step) -> Derived:
    """1 if impaired, 0 if not.

    An unfinished battery can show impairment but hardly ever its absence, so to keep it only when
    it is decided overstates the share impaired.
    """
    norms = options.impairment.items()
    z = pd.DataFrame({test: (step.number(test) - norm.mean) / norm.sd for test, norm in norms})
    impaired = is_impaired(z, options.tests_below)
    complete = z.notna().all(axis=1)
    decided = complete if options.missing_tests == "missing" else z.notna().any(axis=1)
    if options.missing_tests == "undecided":
        decided &= impaired == is_impaired(z.fillna(-np.inf), options.tests_below)
    kept = decided & ~complete & step.holds(options.among)
    step.count("stand_in", kept, "a test is missing, and the others gave the result")
    if options.missing_tests == "undecided" and kept.any():
        message = (
            "missing_tests: undecided keeps an unfinished battery mainly when it shows impairment, "
            "which overstates the share impaired. Remove the key, and impute the tests."
        )
        step.report("query", "selective", message)
    return Derived({"": impaired.astype(float).where(decided)})
