"""Each arm's median from an ordinal model, for one stated kind of patient."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prespec.analyse.methods.fitted import Fitted
from prespec.analyse.result import Effect
from prespec.analyse.terms import Coding
from prespec.messages.errors import PlanError, suggest
from prespec.stats.regression.quantiles import adjusted_quantiles
from prespec.stats.results import Estimate, InestimableError
from prespec.storage.datasets import as_text


def _held_at(coding: Coding, written: str | None) -> Any:
    if written is None:
        return coding.typical
    column = coding.term.column
    if coding.levels is None:
        try:
            return float(written)
        except ValueError:
            raise PlanError(f'medians_at: {column} needs a number, not "{written}".') from None
    levels = {as_text(level): level for level in coding.levels}
    levels |= {label: levels[code] for code, label in coding.labels.items() if code in levels}
    if written not in levels:
        raise PlanError(f'medians_at: {column} is never "{written}".{suggest(written, levels)}')
    return levels[written]


def _described(coding: Coding, value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    return f"{coding.term.column} {coding.labels.get(text, text)}"


def adjusted_medians(fitted: Fitted, stated: Mapping[str, str]) -> list[Effect]:
    """They hang on where the covariates are held, so the notes say where that is."""
    sample, effects = fitted.sample, []
    held = [(one, _held_at(one, stated.get(one.term.column))) for one in sample.codings]
    covariates = [column for coding, value in held for column in coding.encode([value])[0]]
    patient = "; ".join(_described(*pair) for pair in held)
    notes = [f"For a patient with: {patient}."] if held else []
    for arm, indicators in zip(sample.arms, np.eye(len(sample.arms))[:, 1:], strict=True):
        effect = Effect("adjusted_median", arm, compares=False, interval="model quantile")
        try:
            row = [[*indicators, *covariates]]
            median = adjusted_quantiles(fitted.fit, row, confidence=sample.confidence)[0]
        except InestimableError as error:
            effect.failure = str(error)
        else:
            effect.estimate, effect.notes = Estimate(median.value, median.se), list(notes)
            effect.limits, effect.bounds = (
                (median.low, median.high),
                (sample.y.min(), sample.y.max()),
            )
        effects.append(effect)
    return effects
