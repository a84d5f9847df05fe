"""Which derivations and sources lie upstream of a set of columns.

It goes by names alone, and so may find more than is needed, but never less.
"""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from prespec.plan.base import sections_in, words_in
from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.model import Plan
from prespec.storage.layout import PATIENTS

# Options that name a table, with the columns that are read from it under fixed names.
FIXED_COLUMNS = {
    "time_in": ("start", "end"),
    "free_of": ("start", "end"),
    "unit_costs": ("resource", "cost", "unit", "currency", "price_year"),
    "value_table": ("state", "utility"),
    "life_table": ("sex", "age", "qx"),
    "priors": ("expert", "arm", "mean", "sd", "correlation", "weight"),
}


def words_read(value: Any) -> set[str]:
    """As `words_in`, with the columns that are read unnamed.

    A table's fixed column is `*.NAME`, and the parts of a score are `NAME_*`.
    """
    words = words_in(value)
    for _, section in sections_in(value):
        for option in FIXED_COLUMNS.keys() & type(section).model_fields:
            words |= {f"*.{column}" for column in FIXED_COLUMNS[option]}
        if score := getattr(section, "same_part_of", None):
            words.add(f"{score}_*")
    return words


def writes(key: str, options: Derivation, words: Collection[str]) -> bool:
    """Whether an entry of `derive` could make any of the tables or columns in `words`."""
    if options.makes_table:
        return key in words
    table, column = target_of(key)
    if table != PATIENTS and table in words and f"*.{column}" in words:
        return True
    if any(f"{column[:at]}_*" in words for at, letter in enumerate(column) if letter == "_"):
        return True
    return column in words or (options.adds_suffixes and f"\0{column}_" in "\0".join(["", *words]))


class Lineage:
    """One plan's derivations, with the words that each reads."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._reads = {key: words_read([key, options]) for key, options in plan.derive.items()}

    @cached_property
    def inputs(self) -> dict[str, set[str]]:
        """For each derivation, the earlier ones whose results it reads."""
        found: dict[str, set[str]] = {}
        for key, options in (derive := self._plan.derive).items():
            words, everything = self._reads[key], options.reads_everything
            found[key] = {one for one in found if everything or writes(one, derive[one], words)}
        return found

    def upstream(self, words: Collection[str]) -> tuple[list[str], list[str]]:
        """The keys of the derivations, and the names of the sources, that `words` depend on."""
        plan = self._plan
        needed = {*words, PATIENTS, *words_in(plan.design)}
        keys, everything = [], False
        for key, options in reversed(plan.derive.items()):
            if everything or writes(key, options, needed):
                keys.append(key)
                needed |= self._reads[key]
                everything |= options.reads_everything
        sources = plan.sources.items()
        return keys[::-1], [name for name, s in sources if everything or s.splits or name in needed]
