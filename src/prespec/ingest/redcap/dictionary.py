"""A REDCap data dictionary, as the columns that an export of its project can have."""

import html
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from prespec.ingest.export import Field, UnreadableError, tidy
from prespec.ingest.formats.reading import read_export
from prespec.plan.sources import Source

EVENT, INSTRUMENT = "redcap_event_name", "redcap_repeat_instrument"
INSTANCE, GROUP = "redcap_repeat_instance", "redcap_data_access_group"
MISSING_CODES = (
    *("NI", "INV", "UNK", "NASK", "ASKU", "NAV", "MSK", "NAVU", "NP"),
    *("QS", "QI", "TRC", "UNC", "DER", "PINF", "NINF", "OTH"),
)
"""The missing-data codes that REDCap offers. No dictionary says which a project uses."""

# Each heading's start, in a downloaded dictionary and in one from the API.
_HEADINGS = {
    "name": ("variablefieldname", "fieldname"),
    "form": ("formname",),
    "type": ("fieldtype",),
    "label": ("fieldlabel",),
    "choices": ("choicescalculations", "selectchoices"),
    "validation": ("textvalidationtype",),
    "low": ("textvalidationmin",),
    "high": ("textvalidationmax",),
    "identifier": ("identifier",),
}
_FIXED_CHOICES = {"yesno": {"0": "No", "1": "Yes"}, "truefalse": {"0": "False", "1": "True"}}
_DURATIONS = {"time_mm_ss": "minutes_seconds", "time": "hours_minutes"}
_TICKS = {"0": "Unchecked", "1": "Checked"}
_STATUS = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_LIMIT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)|\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?")

Role = Literal["record", "system", "entry", "calculated", "checkbox", "status", "timestamp"]


@dataclass(frozen=True)
class Entry:
    """One column of an export."""

    name: str
    form: str
    role: Role
    field: Field
    checkbox: str = ""
    """The field that a checkbox's column is a choice of."""


_SYSTEM = [
    Entry(EVENT, "", "system", Field("text", "Event Name")),
    Entry(INSTRUMENT, "", "system", Field("text", "Repeat Instrument")),
    Entry(INSTANCE, "", "system", Field("integer", "Repeat Instance")),
    Entry(GROUP, "", "system", Field("text", "Data Access Group")),
    Entry(
        "redcap_survey_identifier",
        "",
        "system",
        Field("text", "Survey Identifier", identifier=True),
    ),
]


def plain_label(text: str) -> str:
    """Without the HTML of REDCap's rich text editor."""
    return tidy(" ".join(html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>", " ", text)).split()))


def parse_choices(text: str) -> dict[str, str]:
    """`1,a|2, b, with comma` gives {"1": "a", "2": "b, with comma"}."""
    pairs = (choice.partition(",") for choice in re.split(r"\||\\n|\n", text) if choice.strip())
    return {code.strip(): plain_label(label) or code.strip() for code, _, label in pairs}


def checkbox_column(field: str, code: str) -> str:
    """REDCap lowers the code, and writes _ for its minus sign or point."""
    return f"{field}___{re.sub(r'[^a-z0-9_]', '_', code.lower())}"


def read_dictionary(path: Path) -> list[Entry]:
    """The columns in the order of an export; the first is the record's id."""
    export = read_export(path, Source(path=path.name), ["Form Name"])
    by_heading = {re.sub(r"[^a-z]", "", cells.name.lower()): cells for cells in export.columns}
    columns = {}
    for key, starts in _HEADINGS.items():
        cells = next((c for heading, c in by_heading.items() if heading.startswith(starts)), None)
        if cells is None:
            raise UnreadableError(
                f"This is not a REDCap data dictionary: it has no column for each field's {key}. "
                "Download it from the project's Dictionary page."
            )
        columns[key] = cells.text_by_row()
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for row, line in zip(rows, export.lines().tolist(), strict=True):
        if not (row["name"] and re.fullmatch(r"\w{1,100}", row["form"])):
            message = "This field lacks a name, or a form's name of letters, digits and _."
            raise UnreadableError(f"{message} Download the dictionary again.", line)
    first = rows[0]
    record = Field("id", plain_label(first["label"]), identifier=_is_identifier(first))
    entries = [Entry(first["name"], "", "record", record), *_SYSTEM]
    for form in dict.fromkeys(row["form"] for row in rows):
        stamp = Field("datetime", "Survey Timestamp", usual_missing=("[not completed]",))
        entries.append(Entry(f"{form}_timestamp", form, "timestamp", stamp))
        entries += [entry for row in rows[1:] if row["form"] == form for entry in _entries(row)]
        entries.append(Entry(f"{form}_complete", form, "status", Field(None, "Complete?", _STATUS)))
    declared = {row["name"] for row in rows}
    return [e for e in entries if e.role not in ("timestamp", "status") or e.name not in declared]


def _is_identifier(row: dict[str, str]) -> bool:
    return row["identifier"].lower() in ("y", "yes", "1")


def _entries(row: dict[str, str]) -> list[Entry]:
    name, form, kind = row["name"], row["form"], row["type"].lower()
    label = plain_label(row["label"])
    field = Field(label=label or None, identifier=_is_identifier(row), usual_missing=MISSING_CODES)
    if kind == "descriptive":
        return []
    if kind == "checkbox":
        ticks = replace(field, type="yes_no", codes=_TICKS)
        return [
            Entry(
                checkbox_column(name, code),
                form,
                "checkbox",
                replace(ticks, label=f"{label} (choice={choice})"),
                name,
            )
            for code, choice in parse_choices(row["choices"]).items()
        ]
    if kind in ("radio", "dropdown", *_FIXED_CHOICES):
        field = replace(field, codes=_FIXED_CHOICES.get(kind) or parse_choices(row["choices"]))
    elif kind == "calc":
        field = replace(field, type="number")
    elif kind == "slider":
        field = replace(field, type="number", range=(row["low"] or "0", row["high"] or "100"))
    elif kind in ("notes", "file"):
        field = replace(field, type="text")
    elif row["validation"]:
        field = _validated(field, row)
    return [Entry(name, form, "calculated" if kind == "calc" else "entry", field)]


def _validated(field: Field, row: dict[str, str]) -> Field:
    """Whatever order a date is typed in, REDCap exports it year first."""
    validation = row["validation"].lower()
    kind = validation.partition("_")[0]
    kind = {"float": "number", "int": "integer"}.get(kind, kind)
    if kind not in ("number", "integer", "date", "datetime"):
        return replace(field, type="text", duration=_DURATIONS.get(validation))
    written = (row[end].replace(",", ".") for end in ("low", "high"))
    low, high = (limit if _LIMIT.fullmatch(limit) else None for limit in written)
    decimal = "comma" if "comma" in validation else None
    limits = (low, high) if low or high else None
    return replace(field, type=kind, decimal=decimal, ungrouped=kind == "number", range=limits)
