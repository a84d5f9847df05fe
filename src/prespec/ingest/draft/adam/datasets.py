"""The ADaM datasets in a folder, each known by its variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from prespec.ingest.draft.opened import Opened, UnopenedError, members_of, open_export
from prespec.ingest.draft.told import Told
from prespec.ingest.draft.writing import column_in_expression, name_from
from prespec.messages.errors import DataError, PrespecError
from prespec.plan.expressions.evaluate import holds
from prespec.storage.datasets import Dataset, kind_of
from prespec.storage.layout import PATIENTS

ID = "USUBJID"
# Where a dataset comes in several formats, the one that says most about its columns is first.
_SUFFIXES = (
    *(".xpt", ".sas7bdat", ".parquet", ".pq", ".dta", ".sav", ".zsav", ".por"),
    *(".xlsx", ".xlsm", ".xls", ".csv", ".tsv", ".txt"),
)

Structure = Literal["time to event", "BDS", "adverse events", "other"]


def is_named(name: str, kinds: str) -> re.Match[str] | None:
    """Whether a name is AD and then one of `kinds`, a pattern. A study's code may come before."""
    return re.search(rf"(?:^|_)ad({kinds})", name)


@dataclass
class AdamDataset:
    """Its variables are asked for in upper case, and written as the file spells them."""

    name: str
    opened: Opened

    @cached_property
    def spelt(self) -> dict[str, str]:
        return {name.upper(): name for name in self.opened.columns}

    @cached_property
    def data(self) -> Dataset:
        typed = self.opened.columns | {self.spelt[ID]: self.opened.read_as(self.spelt[ID], "id")}
        frame = pd.DataFrame({name: column.values for name, column in typed.items()})
        return Dataset(self.name, frame, {name: column.info for name, column in typed.items()})

    def __getitem__(self, variable: str) -> pd.Series:
        return self.data.frame[self.spelt[variable]]

    def has(self, variable: str) -> bool:
        """Whether it is there, with some value."""
        return variable in self.spelt and bool(self[variable].notna().any())

    def has_numbers(self, variable: str) -> bool:
        return self.has(variable) and kind_of(self[variable]) == "number"

    def first(self, *variables: str) -> str | None:
        return next(filter(self.has, variables), None)

    def matching(self, pattern: str) -> list[str]:
        return [name for name in self.spelt if re.fullmatch(pattern, name) and self.has(name)]

    def label(self, variable: str) -> str:
        return self.data.info(self.spelt[variable]).label or ""

    def term(self, variable: str) -> str:
        """Its name in an expression."""
        return column_in_expression(self.spelt[variable])

    def is_yes(self, flag: str, copy: str = "") -> str:
        """The condition that a flag, or its `copy` in another table, is Y or 1."""
        term = copy or self.term(flag)
        if self.has_numbers(flag):
            return f"{term} == 1"
        written = (value for value in self[flag].dropna().unique() if value.upper() in ("Y", "YES"))
        return f'{term} == "{next(written, "Y")}"'

    def blanks_as_no(self) -> dict[str, dict[str, object]]:
        """What its source declares of the flags that the draft uses.

        In ADaM a blank means no where a flag is only ever Y. Beside N, it means something else.
        """
        flags = (flag for flag in ("ANL01FL", "TRTEMFL") if self.has(flag))
        partial = (flag for flag in flags if self[flag].hasnans and self[flag].nunique() == 1)
        return {
            self.spelt[flag]: {"blank_means": "no"}
            for flag in partial
            if holds(self.is_yes(flag), self.data).any()
        }

    @property
    def is_subject_level(self) -> bool:
        if not {ID, "TRT01P"} <= set(self.spelt) or {"PARAMCD", "AETERM", "AEDECOD"} & {
            *self.spelt
        }:
            return False
        return bool(self[ID].is_unique)

    @property
    def structure(self) -> Structure:
        if self.has("PARAMCD") or self.has("PARAM"):
            if "CNSR" in self.spelt:
                return "time to event"
            if self.first("AVAL", "AVALC"):
                return "BDS"
        return "adverse events" if self.first("AEDECOD", "AETERM") else "other"


@dataclass
class Study:
    subjects: AdamDataset
    others: list[AdamDataset] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    """Each file that is not used, with the reason."""

    def of(self, structure: Structure) -> list[AdamDataset]:
        return [dataset for dataset in self.others if dataset.structure == structure]


def _tables_in(files: list[Path], told: Told) -> Iterator[tuple[str, Path, Told]]:
    """Each table's name and file, and how to read it. A library's go by their own names."""
    for path in sorted(files, key=lambda path: (_place(path), path.name)):
        key, members = members_of(path, told)
        if not any(member.lower().startswith("ad") for member in members):
            yield path.stem, path, told
        else:
            yield from ((member, path, told.choosing(key, member)) for member in members)


def _place(path: Path) -> int:
    return (*_SUFFIXES, path.suffix.lower()).index(path.suffix.lower())


def read_study(place: Path, told: Told) -> Study:
    """The datasets of a folder, or of one file that holds several."""
    files, passed_over = [place], []
    if place.is_dir():
        if told.id or told.dictionary or {"sheet", "dataset"} & set(told.keys):
            options = "--id, --dictionary, --sheet and --dataset"
            raise PrespecError(f"{options} go with one file, and {place} is a folder.")
        visible = sorted(p for p in place.iterdir() if p.is_file() and p.name[0] not in ".~")
        files = [path for path in visible if path.suffix.lower() in _SUFFIXES]
        unknown = (p for p in visible if p not in files and is_named(name_from(p.stem), ""))
        passed_over = [f"{path.name}: prespec does not read this format." for path in unknown]
    found: dict[str, AdamDataset] = {}
    for written, path, reading in _tables_in(files, told):
        name = name_from(written) or "dataset"
        shown = path.name if written == path.stem else f"{written} in {path.name}"
        if name in found:
            passed_over.append(f"{shown}: {found[name].opened.path.name} is read instead.")
            continue
        try:
            dataset = AdamDataset(name, open_export(path, reading, [ID]))
        except UnopenedError as error:
            # Without one of its datasets, a draft would look complete and not be.
            if is_named(name, "") and error.check != "no_rows":
                raise
            passed_over.append(str(error).replace(str(path), shown))
            continue
        if ID not in dataset.spelt:
            passed_over.append(f"{shown}: it has no {ID}.")
        elif "DOMAIN" in dataset.spelt and not is_named(name, ""):
            passed_over.append(f"{shown}: it is an SDTM domain, not an analysis dataset.")
        else:
            found[name] = dataset
    subjects = found.pop(_subject_level(place, found))
    if PATIENTS in found:
        found[PATIENTS].name = f"{PATIENTS}_file"
    others = [found[name] for name in sorted(found)]
    return Study(AdamDataset(PATIENTS, subjects.opened), others, passed_over)


def _subject_level(folder: Path, found: dict[str, AdamDataset]) -> str:
    names = ["adsl"] if "adsl" in found else [name for name in found if is_named(name, "sl$")]
    names = names or [name for name in found if found[name].is_subject_level]
    if len(names) == 1:
        return names[0]
    if names:
        files = ", ".join(found[name].opened.path.name for name in names)
        raise DataError(f"{folder}: several files could be ADSL: {files}.\nName one of them adsl.")
    raise DataError(
        f"{folder}: there is no ADSL, the ADaM dataset with a row for each {ID}. "
        "The others cannot say who was randomised.\n"
        "Put it in this folder. If these are not ADaM datasets, give --from the file of patients."
    )
