"""Finding derived columns that an imputation would leave out of date."""

import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import accumulate
from typing import TYPE_CHECKING

from prespec.messages.errors import Place, Problem
from prespec.plan.base import words_in
from prespec.plan.covariates import Term, ladder
from prespec.plan.derivations import VERBS
from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.derivations.gaps import Filling, Impute
from prespec.storage.layout import PATIENTS

if TYPE_CHECKING:
    from prespec.plan.model import Plan

_ABOUT_GAPS = re.compile(r"\b(missing|known|count_known|first_known)\s*\(")


def _asked_about_gaps(options: Derivation) -> Iterator[str]:
    """The names inside each call such as known(x)."""
    text = str(options.dump(wording=False))
    for call in _ABOUT_GAPS.finditer(text):
        rest = text[call.end() :]
        depths = accumulate((letter == "(") - (letter == ")") for letter in rest)
        end = next((at for at, depth in enumerate(depths) if depth < 0), None)
        yield from (name.strip("`") for name in re.findall(r"`[^`]+`|[\w.]+", rest[:end]))


def _followed(plan: "Plan", key: str) -> set[str]:
    """The names whose values a step follows. What it only marks or fills the gaps of may stay."""
    options = plan.derive[key]
    if isinstance(options, Filling | Impute):
        return set()
    return words_in(options) - {*_asked_about_gaps(options)}


def _not_the_patients(plan: "Plan", key: str) -> set[str]:
    """Names that, in a step on another table, are known to be that table's own columns."""
    options = plan.derive[key]
    source = getattr(options, "source", None)
    table = source or target_of(key)[0]
    if table == PATIENTS:
        return set()
    own = {column for other, column in map(target_of, plan.derive) if other == table}
    if table in plan.sources:
        own |= {*plan.sources[table].columns}
    # No one summarises, over a patient's rows, a value that is the same in them all.
    summarised = (value for verb, value in options.dump().items() if source and verb in VERBS)
    return own | {value for value in summarised if isinstance(value, str)}


def _analysed(plan: "Plan", imputation: str) -> set[str]:
    """The columns that the imputation's models read."""
    columns: set[str] = set()
    for analysis in plan.analyses.values():
        for model in (one for one in analysis.every_model if one.imputation == imputation):
            weights = getattr(model, "weights", None)
            sets = [getattr(model, "adjust", None), weights and weights.adjust]
            terms = [
                t
                for s in sets
                for n in ladder(plan.covariates, s)
                for t in plan.covariates[n].terms
            ]
            terms += filter(None, [getattr(model, "subgroup", None)])
            columns |= {Term.parse(text).column for text in terms} | {*model.columns.values()}
            columns |= words_in(weights.stages) if weights else set()
            if not hasattr(analysis.outcome, "table"):
                columns |= {*analysis.outcome.roles.values()}
    return columns


def check_recompute(plan: "Plan", place: Place) -> Iterator[Problem]:
    """Every step from an imputed variable to an analysed column must be worked out again."""
    name = str(place[1])
    imputation = plan.imputations[name]
    imputed, others = set(imputation.imputed), cache(partial(_not_the_patients, plan))
    steps = {
        key: words_in(one) if key in imputation.recompute else _followed(plan, key)
        for key, one in plan.derive.items()
    }
    own = {target_of(key)[1] for key in plan.derive if target_of(key)[0] == PATIENTS}

    def makes(key: str, column: str) -> bool:
        stem = target_of(key)[1]
        suffixed = plan.derive[key].adds_suffixes and column.startswith(f"{stem}_")
        return column == stem or (suffixed and column not in own)

    def feeds(step: str, key: str) -> bool:
        """Whether `key` reads what the earlier `step` makes."""
        table, reads = target_of(step)[0], steps[key]
        if plan.derive[step].makes_table:
            return step in reads or step == target_of(key)[0]
        if table == PATIENTS:
            return any(makes(step, column) for column in reads - others(key))
        at_hand = table in reads or table == target_of(key)[0]
        return at_hand and any(makes(step, column) for column in reads)

    causes: dict[str, str] = {}
    for key, reads in steps.items():
        theirs = sorted(reads - others(key))
        found = [column for column in theirs if column in imputed]
        found += [cause for step, cause in causes.items() if feeds(step, key)]
        if found and key not in imputed:
            causes[key] = found[0]
        if key in imputed and key in imputation.recompute and key not in reads:
            yield Problem(
                (*place, "recompute"),
                f"{key} is imputed, and working it out again would undo that. "
                "Keep it in variables or in recompute.",
            )
    analysed, needed = _analysed(plan, name) - imputed, list[str]()
    for key in reversed(causes):
        read = target_of(key)[0] == PATIENTS and any(makes(key, column) for column in analysed)
        if read or any(feeds(key, later) for later in needed):
            needed.append(key)
    for key in (key for key in reversed(needed) if key not in imputation.recompute):
        imputable = target_of(key)[0] == PATIENTS and not plan.derive[key].makes_table
        yield Problem(
            (*place, "recompute") if imputation.recompute else place,
            f"{key} follows from the imputed {causes[key]}, but would keep its gaps in the models. "
            f"Add it to recompute{', or to variables' * imputable}.",
        )
