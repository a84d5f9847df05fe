"""The ADaM datasets in a folder, each known by its variables."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import pandas as pd

from prespec.ingest.draft.opened import Opened, open_export
from prespec.ingest.draft.told import Told
from prespec.ingest.draft.writing import column_in_expression, name_from
from prespec.messages.errors import DataError, PrespecError
from prespec.storage.datasets import Dataset, kind_of
from prespec.storage.layout import PATIENTS

ID = "USUBJID"
# Where a dataset comes in several formats, the one that says most about its columns is first.
_SUFFIXES = (
    *(".xpt", ".sas7bdat", ".parquet", ".pq", ".dta", ".sav", ".zsav", ".por"),
    *(".xlsx", ".xlsm", ".xls", ".csv", ".tsv", ".txt"),
)

Structure = Literal["time to event", "BDS", "adverse events", "other"]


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

    def is_yes(self, flag: str) -> str:
        """The condition that a flag is set. Y, or 1, is; anything else, or a blank, is not."""
        if self.has_numbers(flag):
            return f"{self.term(flag)} == 1"
        written = (value for value in self[flag].dropna().unique() if value.upper() in ("Y", "YES"))
        return f'{self.term(flag)} == "{next(written, "Y")}"'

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


def read_study(folder: Path, told: Told) -> Study:
    if told.id or told.dictionary:
        raise PrespecError(f"--id and --dictionary go with one file, and {folder} is a folder.")
    files = [path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~"]
    known = [path for path in files if path.suffix.lower() in _SUFFIXES]
    passed_over = [
        f"{path.name}: prespec does not read this format."
        for path in sorted(set(files) - set(known))
        if path.name.lower().startswith("ad")
    ]
    found: dict[str, AdamDataset] = {}
    for path in sorted(known, key=lambda path: (_SUFFIXES.index(path.suffix.lower()), path.name)):
        name = name_from(path.stem) or "dataset"
        if name in found:
            passed_over.append(f"{path.name}: {found[name].opened.path.name} is read instead.")
            continue
        try:
            dataset = AdamDataset(name, open_export(path, told, [ID]))
        except DataError as error:
            # Without one of its datasets, a draft would look complete and not be.
            if name.startswith("ad"):
                raise
            passed_over.append(str(error).replace(str(path), path.name))
            continue
        if ID not in dataset.spelt:
            passed_over.append(f"{path.name}: it has no {ID}.")
        elif "DOMAIN" in dataset.spelt and not name.startswith("ad"):
            passed_over.append(f"{path.name}: it is an SDTM domain, not an analysis dataset.")
        else:
            found[name] = dataset
    subjects = found.pop(_subject_level(folder, found))
    if PATIENTS in found:
        found[PATIENTS].name = f"{PATIENTS}_file"
    others = [found[name] for name in sorted(found)]
    return Study(AdamDataset(PATIENTS, subjects.opened), others, passed_over)


def _subject_level(folder: Path, found: dict[str, AdamDataset]) -> str:
    names = ["adsl"] if "adsl" in found else [n for n in found if found[n].is_subject_level]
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
