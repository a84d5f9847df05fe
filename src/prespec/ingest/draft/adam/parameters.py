"""The records of a BDS parameter that give each patient one value."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from prespec.ingest.draft.adam.datasets import ID, AdamDataset
from prespec.ingest.draft.adam.subjects import Subjects
from prespec.ingest.draft.writing import literal
from prespec.ingest.values.text import natural
from prespec.plan.expressions.evaluate import holds
from prespec.storage.datasets import as_text

_BEFORE = re.compile(r"(?i)(?<!post.)(?<!post)baseline|screen|run.?in")
_UNSCHEDULED = re.compile(
    r"(?i)unsch|early|end of|endpoint|eo[ts]\b|last|minimum|maximum|worst|follow|^99+$"
)
# Within a parameter and visit, each of these can give a patient further records.
_SERIES = ("APERIOD", "PARQUAL", "BASETYPE", "ATPT")


class NotDraftedError(Exception):
    """Why a parameter gets no analysis."""


@dataclass(frozen=True)
class Records:
    """Some records of one parameter, with the conditions that choose them."""

    dataset: AdamDataset
    code: str
    rows: pd.Series
    conditions: tuple[str, ...] = ()
    visit: str = ""
    visits: tuple[str, ...] = ()
    """All those from which it was chosen."""
    details: tuple[str, ...] = ()
    """What a reader must be told of the choice."""

    def __getitem__(self, variable: str) -> pd.Series:
        return self.dataset[variable][self.rows]

    def has(self, variable: str) -> bool:
        return self.dataset.has(variable) and bool(self[variable].notna().any())

    def has_numbers(self, variable: str) -> bool:
        return self.dataset.has_numbers(variable) and self.has(variable)

    def values(self, variable: str) -> list[str]:
        found = self[variable].dropna().unique() if self.has(variable) else []
        return sorted(map(as_text, found), key=natural)

    def where(self, condition: str, detail: str = "") -> "Records":
        return replace(
            self,
            rows=self.rows & holds(condition, self.dataset.data),
            conditions=(*self.conditions, condition),
            details=(*self.details, *filter(None, [detail])),
        )

    def equal(self, variable: str, value: object, detail: str = "") -> "Records":
        if (written := literal(value)) is None:
            raise NotDraftedError(
                f"no expression can hold its {variable}, with both kinds of quote"
            )
        return self.where(f"{self.dataset.term(variable)} == {written}", detail)

    @property
    def condition(self) -> str:
        return " and ".join(self.conditions)

    @property
    def parameter(self) -> str:
        names = self.values("PARAM")
        return names[0] if len(names) == 1 else self.code

    def label(self, ending: str = "") -> str:
        """The parameter's name, with all that was chosen within it."""
        details = list(self.details)
        if derived := self.values("DTYPE"):
            details.append(f"with derived records: {', '.join(derived)}")
        return self.parameter + ending + (f" ({'; '.join(details)})" if details else "")


def parameters_of(dataset: AdamDataset) -> dict[str, object]:
    """Each parameter's code as text, with its value, in the order of PARAMN."""
    codes = dataset[dataset.first("PARAMCD") or "PARAM"]
    found = sorted(codes.dropna().unique(), key=lambda code: natural(as_text(code)))
    if dataset.has_numbers("PARAMN"):
        numbers = dataset["PARAMN"].groupby(codes, observed=True).min().fillna(float("inf"))
        found.sort(key=numbers.__getitem__)
    return {as_text(code): code for code in found}


def one_record_each(dataset: AdamDataset, code: object, subjects: Subjects) -> Records:
    """At the last scheduled visit, if it has visits. Raises NotDraftedError if none will do."""
    everyone = pd.Series(True, dataset.data.frame.index)
    records = Records(dataset, as_text(code), everyone)
    records = records.equal(dataset.first("PARAMCD") or "PARAM", code)
    if records.has("APERIOD") and records.values("APERIOD") != ["1"]:
        # The arm is that of the first period.
        records = records.equal("APERIOD", 1 if dataset.has_numbers("APERIOD") else "1", "period 1")
    if records.has("ANL01FL") and (flagged := records.where(dataset.is_yes("ANL01FL"))).rows.any():
        records = flagged
    if dataset.structure == "BDS":
        records = _at_last_visit(records, subjects)
    for variable in _SERIES:
        if records[ID].duplicated().any() and len(records.values(variable)) > 1:
            value = records[variable].dropna().sort_values().iloc[0]
            records = records.equal(variable, value, f"{variable} {as_text(value)}")
    if records[ID].duplicated().any() and records.has("DTYPE"):
        records = records.where(f"missing({dataset.term('DTYPE')})", "observed records only")
    if records[ID].duplicated().any():
        raise NotDraftedError("some patients have several records, and no flag chooses one")
    if not _in_every_arm(records, subjects):
        raise NotDraftedError("an arm has no value")
    return records


def _in_every_arm(records: Records, subjects: Subjects) -> bool:
    value = next(filter(records.has, ("AVAL", "AVALC")), None)
    ids = records[ID][records[value].notna()] if value else records[ID][:0]
    return bool(subjects.arms_of(ids).nunique() == subjects.arm_count)


def _at_last_visit(records: Records, subjects: Subjects) -> Records:
    variable = next(filter(records.has, ("AVISIT", "AVISITN")), None)
    if variable is None:
        return records
    visits = sorted(records[variable].dropna().unique(), key=lambda v: natural(as_text(v)))
    if order := next(filter(records.has_numbers, ("AVISITN", "ADY")), None):
        places = records[order].groupby(records[variable], observed=True).median()
        visits.sort(key=places.fillna(float("-inf")).__getitem__)
    records = replace(records, visits=tuple(map(as_text, visits)))
    visits = [visit for visit in visits if not _BEFORE.search(as_text(visit))]
    visits.sort(key=lambda visit: not _UNSCHEDULED.search(as_text(visit)))
    for visit in reversed(visits):
        chosen = records.equal(variable, visit)
        flags = chosen.dataset.is_yes("ABLFL") if chosen.has("ABLFL") else "false"
        at_baseline = chosen.where(flags).rows.sum() * 2 > chosen.rows.sum()
        if not at_baseline and _in_every_arm(chosen, subjects):
            name = as_text(visit) if variable == "AVISIT" else f"visit {as_text(visit)}"
            return replace(chosen, visit=name)
    raise NotDraftedError("no visit after baseline has a value in every arm")
