"""What depends on what in a plan. Reruns, the lock, blinding and `recompute` all go by this.

It goes by names alone, and so may find more than is needed, but never less.
"""

from collections.abc import Collection
from functools import cache, cached_property
from itertools import takewhile

from prespec.plan.base import Section
from prespec.plan.derivations.base import Derivation, target_of
from prespec.plan.model import Plan
from prespec.plan.names import Reference, texts_in, words_in
from prespec.storage.layout import PATIENTS

Entries = dict[tuple[str, str], Section]
"""Parts of a plan, by section and name."""


def entries_behind(plan: Plan, part: object, *, but: Collection[str] = ()) -> Entries:
    """The entries that `part` names, those that they name, and so on, `but` for some sections."""
    sections, waiting = dict(plan), [part]
    found: Entries = {}
    while waiting:
        for name in texts_in(waiting.pop(0)):
            if isinstance(name, Reference) and name.section not in but:
                entry = sections[name.section].get(name)
                if entry is not None and (name.section, name) not in found:
                    found[name.section, str(name)] = entry
                    waiting.append(entry)
    return found


@cache
def _ways_to_name(column: str) -> frozenset[str]:
    stems = (column[:at] for at, letter in enumerate(column) if letter == "_")
    return frozenset({column, *(f"{stem}_*" for stem in stems)})


def writes(key: str, options: Derivation, words: Collection[str]) -> bool:
    """Whether an entry of `derive` could make any of the tables or columns in `words`."""
    if options.makes_table:
        return key in words
    table, column = target_of(key)
    if table != PATIENTS and table in words and f"*.{column}" in words:
        return True
    if not _ways_to_name(column).isdisjoint(words):
        return True
    return options.adds_suffixes and f"\0{column}_" in "\0".join(["", *words])


class Lineage:
    """One plan's derivations, with the words that each reads."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._reads = {key: words_in([key, options]) for key, options in plan.derive.items()}

    @cached_property
    def inputs(self) -> dict[str, set[str]]:
        """For each derivation, the earlier ones whose results it reads."""
        return {key: self.inputs_of(key) for key in self.plan.derive}

    def inputs_of(self, key: str) -> set[str]:
        derive, words = self.plan.derive, self._reads[key]
        earlier = takewhile(key.__ne__, derive)
        if derive[key].reads_everything:
            return set(earlier)
        return {one for one in earlier if writes(one, derive[one], words)}

    def words_behind(self, *parts: object) -> set[str]:
        """The tables and columns that these parts read, or that any entry that they name reads."""
        entries = entries_behind(self.plan, parts)
        steps = [name for section, name in entries if section == "derive"]
        return words_in([parts, steps, *entries.values()])

    def upstream(self, words: Collection[str]) -> tuple[list[str], list[str]]:
        """The keys of the derivations, and the names of the sources, that `words` depend on."""
        plan = self.plan
        needed = {*words, PATIENTS, *words_in(plan.design)}
        keys, everything = [], False
        for key, options in reversed(plan.derive.items()):
            if everything or writes(key, options, needed):
                keys.append(key)
                needed |= self._reads[key]
                everything |= options.reads_everything
        sources = plan.sources.items()
        return keys[::-1], [name for name, s in sources if everything or s.splits or name in needed]
