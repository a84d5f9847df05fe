"""Derivations that work row by row."""

import operator
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError, suggest
from prespec.messages.wording import counted
from prespec.plan.derivations.columns import Bands, Cases, Formula, Recode, Side
from prespec.storage.datasets import as_categories, as_text, kind_of
from prespec.storage.free_text import discreetly

_Band = tuple[Side, float, float | str]
_PASSES = {
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


def derive_formula(options: Formula, step: Step) -> Derived:
    """The value of an expression. A bare column is copied with its labels."""
    return Derived({"": step.value(options.expr)}, {"": step.info(options.expr)})


def _as_number_text(key: str) -> str:
    try:
        return as_text(float(key))
    except ValueError:
        return key


def derive_recode(options: Recode, step: Step) -> Derived:
    """Map each listed code, or label, to a new value. Others become missing, and are counted."""
    table = step.view(options.recode)
    old = table.column(options.recode)
    if kind_of(old) == "time":
        raise PlanError(f"{options.recode} is a time, which cannot be recoded. Use expr.")
    labels = table.info(options.recode).levels
    normal = _as_number_text if kind_of(old) == "number" else str
    listed = {normal(key): new for key, new in options.map.items()}
    mapping = {code: options.map[text] for code, text in labels.items() if text in options.map}
    mapping |= listed
    codes = old.astype(object).map(as_text, na_action="ignore")
    # Text such as "01" is listed by the number 1, unless the map tells such spellings apart.
    seen = set(codes.dropna())
    by_number = {_as_number_text(key): key for key in listed if key not in seen}
    for code in seen - set(mapping):
        if (key := by_number.get(_as_number_text(code))) is not None:
            mapping[code] = listed[key]
    unlisted = codes[~codes.isin(mapping)].value_counts().sort_index()
    if len(unlisted) and unlisted.sum() == codes.count():
        hint = suggest("", unlisted.index)
        raise PlanError(f"the map lists no value that {options.recode} has.{hint}")
    shown = discreetly(list(map(str, unlisted.index)), codes, options.recode)
    for code, count in unlisted.groupby(np.array(shown, dtype=object), sort=False).sum().items():
        rows = counted(count, "row")
        message = f'{rows} with {options.recode} "{code}", not in the map, became missing.'
        step.report("query", "not_recoded", message, value=str(code))
    if all(new is None or isinstance(new, int | float) for new in mapping.values()):
        return Derived({"": pd.to_numeric(codes.map(mapping)).astype(float)})
    texts = {code: as_text(new) for code, new in mapping.items() if new is not None}
    return Derived({"": as_categories(codes.map(texts), texts.values())})


def passes(values: pd.Series, side: Side, cutoff: float) -> pd.Series:
    """Judged on the decimal value, so that 120 / 0.3 is at most 400."""
    return _PASSES[side](values.round(9), cutoff)


def cutoffs_passed(values: pd.Series, side: Side, cutoffs: Sequence[float]) -> pd.Series:
    """One point for each cut-off that a value passes; missing stays missing."""
    return sum((passes(values, side, cutoff) for cutoff in cutoffs), values * 0)


def _chosen(choice: pd.Series, results: Sequence[float | str]) -> pd.Series:
    """The result at each position in `choice`: numbers if all are, else text in this order."""
    if not any(isinstance(result, str) for result in results):
        return choice.map(dict(enumerate(results))).astype(float)
    texts = [as_text(result) for result in results]
    return as_categories(choice.map(dict(enumerate(texts))), texts)


def derive_cases(options: Cases, step: Step) -> Derived:
    """The first category whose condition holds. Categories that are all numbers are numbers."""
    names = [*options.cases, *([] if options.otherwise is None else [options.otherwise])]
    conditions = [step.truth(condition) for condition in options.cases.values()]
    places = range(len(conditions))
    first = np.select([*map(step.surely, options.cases.values())], places, default=len(conditions))
    possible = np.select([truth != 0 for truth in conditions], places, default=len(conditions))
    passed_over = step.holds(options.among) & (possible < first) & (first < len(names))
    step.count("undecided", passed_over, "an earlier condition is unknown, and counts as false")
    numbers = pd.to_numeric(pd.Series(names), errors="coerce")
    results = list(numbers) if np.isfinite(numbers).all() else names
    return Derived({"": _chosen(pd.Series(first, conditions[0].index), results)})


def derive_bands(options: Bands, step: Step) -> Derived:
    """The result of the furthest cut-off passed. Categories are shown from low to high."""
    values = step.number(options.bands)

    def outwards(sides: Mapping[Side, Mapping[float, float | str]], sign: int) -> list[_Band]:
        bands = [(side, cut, new) for side, cuts in sides.items() for cut, new in cuts.items()]
        return sorted(bands, key=lambda band: sign * band[1])

    low = outwards({"at_most": options.at_most, "below": options.below}, -1)
    high = outwards({"at_least": options.at_least, "above": options.above}, 1)
    choice = values * 0 + len(low)
    for sign, bands in ((-1, low), (1, high)):
        for side, cutoff, _ in bands:
            choice += sign * passes(values, side, cutoff)
    results = [*(band[2] for band in low[::-1]), options.otherwise, *(band[2] for band in high)]
    return Derived({"": _chosen(choice, results)})
