"""Finding derived columns that an imputation would leave out of date.

A false alarm here would refuse a sound plan, so it keeps only the lineage's surest links.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

from prespec.messages.errors import Problem
from prespec.plan.derivations import VERBS
from prespec.plan.derivations.base import target_of
from prespec.plan.derivations.gaps import Filling, Impute
from prespec.plan.derivations.summaries import FromRows
from prespec.plan.expressions.syntax import Expression, Observed, names_in
from prespec.plan.lineage import entries_behind, writes
from prespec.plan.model import Plan
from prespec.plan.names import texts_in, words_in
from prespec.storage.layout import PATIENTS

_AS_OBSERVED = "populations", "imputations"
_ABOUT_GAPS = "missing", "known", "count_known", "first_known"


@lru_cache(maxsize=None, typed=True)
def _asked_about_gaps(formula: Expression) -> tuple[str, ...]:
    return tuple(name for call in formula.calls(_ABOUT_GAPS) for name in names_in(call))


def _followed(plan: Plan, key: str) -> set[str]:
    """The names whose values a step follows. What it only marks or fills the gaps of may stay."""
    if isinstance(options := plan.derive[key], Filling | Impute):
        return set()
    formulas = (text for text in texts_in(options) if isinstance(text, Expression))
    return words_in(options).difference(*map(_asked_about_gaps, formulas))


def _not_the_patients(plan: Plan, key: str) -> set[str]:
    """Names that, in a step on another table, are known to be that table's own columns."""
    options = plan.derive[key]
    source = options.source if isinstance(options, FromRows) else None
    if (table := source or target_of(key)[0]) == PATIENTS:
        return set()
    own = {column for other, column in map(target_of, plan.derive) if other == table}
    own |= {*plan.sources[table].columns} if table in plan.sources else set()
    # No one summarises, over a patient's rows, a value that is the same in them all.
    summarised = (
        value for verb, value in (options.dump() if source else {}).items() if verb in VERBS
    )
    return own | {value for value in summarised if isinstance(value, str)}


def _analysed(plan: Plan, imputation: str) -> set[str]:
    """The columns that the imputation's models read from the completed patients."""
    parts: list[object] = []
    for analysis in plan.analyses.values():
        for model in (one for one in analysis.every_model if one.imputation == imputation):
            parts += [model, *entries_behind(plan, model, but=_AS_OBSERVED).values()]
            parts += [analysis.outcome] * (analysis.outcome.rows[0] == PATIENTS)
    return words_in([text for text in texts_in(parts) if not isinstance(text, Observed)])


def check_recompute(plan: Plan, name: str) -> Iterator[Problem]:
    """Every step from an imputed variable to an analysed column must be worked out again."""
    listed, imputed = plan.imputations[name].recompute, set(plan.imputations[name].imputed)
    place = ("imputations", name, *["recompute"] * bool(listed))
    reads = {k: words_in(s) if k in listed else _followed(plan, k) for k, s in plan.derive.items()}
    of_patients = cache(lambda key: reads[key] - _not_the_patients(plan, key))
    own = {column for table, column in map(target_of, plan.derive) if table == PATIENTS}

    def makes(step: str, words: set[str]) -> bool:
        """A column with an entry of its own is not some other entry's NAME_suffix."""
        return writes(step, plan.derive[step], words - (own - {target_of(step)[1]}))

    def feeds(step: str, key: str) -> bool:
        table, words = target_of(step)[0], reads[key] | {target_of(key)[0]}
        if table == PATIENTS and not plan.derive[step].makes_table:
            return makes(step, of_patients(key))
        return (table == PATIENTS or table in words) and makes(step, words)

    causes: dict[str, str] = {}
    for key in plan.derive:
        found = sorted(of_patients(key) & imputed)
        found += [cause for step, cause in causes.items() if feeds(step, key)]
        if found and key not in imputed:
            causes[key] = found[0]
        if key in imputed and key in listed and key not in reads[key]:
            undone = f"{key} is imputed, and working it out again would undo that."
            yield Problem(place, f"{undone} Keep it in variables or in recompute.")
    analysed, needed = _analysed(plan, name) - imputed, list[str]()
    is_column = {k: target_of(k)[0] == PATIENTS and not plan.derive[k].makes_table for k in causes}
    for key in reversed(causes):
        if (is_column[key] and makes(key, analysed)) or any(feeds(key, one) for one in needed):
            needed.append(key)
    for key in (key for key in reversed(needed) if key not in listed):
        yield Problem(
            place,
            f"{key} follows from the imputed {causes[key]}, but would keep its gaps in the models. "
            f"Add it to recompute{', or to variables' * is_column[key]}.",
        )
