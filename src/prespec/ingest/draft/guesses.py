"""Guessing the id, the visit, the arm and the site from their columns' names and values."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import pandas as pd

from prespec.ingest.export import Cells
from prespec.ingest.formats.reading import ROW_NAMES
from prespec.ingest.values.column import Typed

_PERSON = ("patient", "participant", "subject", "person", "pat", "pt", "subj", "usubj")
_RECORD = ("", "record", "study", "trial", "p", "screening", "randomisation", "randomization")
_NUMBER = ("id", "no", "nr", "num", "number", "identifier", "code")


def _spellings(*parts: Sequence[str]) -> list[str]:
    return [gap.join(filter(None, words)) for words in product(*parts) for gap in ("_", "")]


# Each list runs from the surest sign in a column's name to the least sure.
_SURE_IDS = [
    _spellings(("", "study", "trial", "unique"), _PERSON, ("", *_NUMBER)),
    _spellings(_RECORD, _NUMBER[:-1]),
]
ID_NAMES = [name for names in _SURE_IDS for name in names]
_VISIT = [
    r"(redcap_|study_|a)?(visit|event|time_?point|occasion|wave|assessment)_?(n|n[ou]\w*|name|id)?",
    r"(study_|visit_)?(week|day|month|year|hour|time|period|cycle|session)s?_?(n|n[ou]\w*)?",
    r".*(visit|week|day|month|time|date).*",
]
_ARM = [
    r"((treatment|trial|study|rand\w*)_?)?(arm|group|treatment|treat|trt|rx|allocation|alloc)",
    r"trt(01)?p",
    r"(rx|trt|treat|alloc|arm).*|.*_(arm|group|trt)|intervention",
]
_SITE = [
    r"(site|cent(er|re)|clinic|hosp(ital)?)_?(id|no|num|code|name)?",
    "redcap_data_access_group",
]
_MOST_ARMS = 6
_ROWS_EACH = 1.2
"""With fewer rows for each id than this, those that repeat are more likely slips than visits."""


@dataclass(frozen=True)
class Identity:
    """The id's column, whether a patient has several rows, and the column that tells them apart."""

    id: str | None = None
    repeats: bool = False
    visit: str | None = None


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower()).strip("_")


def _named(names: Sequence[str], signs: Sequence[str]) -> Iterator[list[str]]:
    for sign in signs:
        yield [name for name in names if re.fullmatch(sign, _plain(name))]


def _guess(
    columns: Mapping[str, Typed], signs: list[str], fits: Callable[[pd.Series], bool]
) -> str | None:
    """The only column that fits, among those with the surest sign in their names."""
    for named in _named(list(columns), signs):
        if found := [name for name in named if fits(columns[name].values)]:
            return found[0] if len(found) == 1 else None
    return None


def guess_site(columns: Mapping[str, Typed]) -> str | None:
    return _guess(columns, _SITE, lambda values: values.nunique() > 1)


def guess_arm(columns: Mapping[str, Typed]) -> str | None:
    # An age group is no arm, though it is named like one.
    others = {n: c for n, c in columns.items() if not re.match(r"(age|blood|ethnic)", n, re.I)}
    return _guess(others, _ARM, lambda values: 2 <= values.nunique() <= _MOST_ARMS)


def _pairs(one: Cells, other: Cells) -> pd.DataFrame:
    pairs = pd.DataFrame({"one": one.index, "other": other.index})
    return pairs[pairs["one"] >= 0]


def _rows_each(cells: Cells) -> float:
    return float(cells.counts.sum() / len(cells.distinct))


def identity_of(name: str, cells: Mapping[str, Cells]) -> Identity:
    if not len(cells[name].distinct) or _rows_each(cells[name]) < _ROWS_EACH:
        return Identity(name)
    visits = (visit for named in _named(list(cells), _VISIT) for visit in named if visit != name)
    keys = (visit for visit in visits if not _pairs(cells[name], cells[visit]).duplicated().any())
    return Identity(name, repeats=True, visit=next(keys, None))


def guess_identity(cells: Mapping[str, Cells], arm: str | None) -> Identity:
    """A patient's own id comes before a row's, which an export with visits may also have."""
    apart = {arm, *(name for named in _named(list(cells), [*_SITE, _VISIT[0]]) for name in named)}
    names = [name for name in cells if name not in apart and len(cells[name].distinct) > 1]
    sure = [name for known in _SURE_IDS for name in names if _plain(name) in known]
    unsure = next(_named(names, [".*id"]))
    first = next(iter(cells))
    if first in names and (first == ROW_NAMES or _could_be_ids(cells[first])):
        unsure.append(first)

    def is_unique(name: str) -> bool:
        return _rows_each(cells[name]) == 1

    def has_visits(name: str) -> bool:
        found = identity_of(name, cells)
        pairs = _pairs(cells[name], cells[arm or name]).query("other >= 0").drop_duplicates()
        many = len(cells[name].distinct) > _MOST_ARMS and name in sure
        return found.repeats and pairs["one"].is_unique and bool(found.visit or many)

    choices = [
        (name for name in sure if is_unique(name) or has_visits(name)),
        # The run will name the rows that repeat, or whose arms differ.
        (n for n in sure if _rows_each(cells[n]) < _ROWS_EACH or identity_of(n, cells).visit),
        (name for name in unsure if has_visits(name)),
        filter(is_unique, unsure),
    ]
    chosen = next((name for choice in choices for name in choice), None)
    return identity_of(chosen, cells) if chosen else Identity()


def _could_be_ids(cells: Cells) -> bool:
    """Whole numbers, or codes with a number in them: not measurements, dates or people's names."""
    return all(re.fullmatch(r"\d+|[A-Za-z][\w-]*\d|\d+-\d+", text) for text in cells.text)
