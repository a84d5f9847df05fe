"""Delirium and coma, from the Richmond Agitation-Sedation Scale (RASS) and CAM-ICU."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from prespec.derive.matching import match_rows
from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.clinical import MentalStatus
from prespec.storage.datasets import ColumnInfo, as_categories

DEEP_SEDATION = -4
NORMAL, DELIRIOUS, COMATOSE = STATES = ("Normal", "Delirious", "Comatose")


def classify_assessments(
    rass: pd.Series, cam: pd.DataFrame, when_unable: Mapping[int, str]
) -> pd.DataFrame:
    """What each assessment shows; missing where RASS and CAM-ICU do not decide it."""
    comatose = (rass <= DEEP_SEDATION) | (rass.isna() & cam.unable)
    presumed = rass.map(when_unable).where(cam.unable)
    delirious = ~comatose & (cam.positive | (presumed == DELIRIOUS))
    normal = ~comatose & (cam.negative | (presumed == NORMAL))
    signs = {
        "delirium": delirious,
        "coma": comatose,
        "hypoactive": delirious & cam.positive & (rass <= 0),
        "hyperactive": delirious & cam.positive & (rass > 0),
    }
    return pd.DataFrame(signs, dtype=float).where(comatose | delirious | normal, axis=0)


def status_of(signs: pd.DataFrame) -> pd.Series:
    """Any delirium makes a day delirious; failing that, any coma makes it comatose."""
    status = np.select([signs.delirium == 1, signs.coma == 1], [DELIRIOUS, COMATOSE], NORMAL)
    known = signs.delirium.notna()
    return as_categories(pd.Series(status, signs.index, dtype=object).where(known), STATES)


def derive_mental_status(options: MentalStatus, step: Step) -> Derived:
    """Also NAME_delirium, NAME_coma, NAME_hypoactive and NAME_hyperactive; a day can have all."""
    given, source = options.mental_status, options.source
    results = {"positive": given.positive, "negative": given.negative, "unable": given.unable}
    answers = pd.DataFrame({name: step.truth(rule, source) for name, rule in results.items()})
    cam = answers == 1
    if (cam.sum(axis=1) > 1).any():
        raise PlanError("positive, negative and unable overlap: an assessment meets two of them.")
    rass = step.number_in(given.rass, -5, 4, source)
    signs = classify_assessments(rass, cam, options.when_unable)
    incomplete = rass.isna() | (answers.isna().any(axis=1) & ~cam.any(axis=1))
    if source is None:
        signs = signs.where(step.holds(options.where), axis=0)
        incomplete &= signs.delirium.notna()
    else:
        match = match_rows(options, step, signs.delirium.notna())
        signs = match.spread(signs.loc[match.source.index].groupby(match.source).max())
        decided = match.source.isin(match.target[signs.delirium.notna()])
        incomplete = incomplete[match.source.index] & decided
    step.count("stand_in", incomplete, "RASS or CAM-ICU is missing, and the rest gave the status")
    return Derived({"": status_of(signs), **dict(signs.items())}, {"": ColumnInfo("Mental status")})
