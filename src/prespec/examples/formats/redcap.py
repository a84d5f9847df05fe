"""A REDCap project's raw export and data dictionary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from prespec.examples.course.clock import on_the_clock
from prespec.examples.formats.form import Field, Form
from prespec.examples.formats.text import SIMULATED, spell, spell_field, write_rows

DICTIONARY = (
    "Variable / Field Name",
    "Form Name",
    "Section Header",
    "Field Type",
    "Field Label",
    "Choices, Calculations, OR Slider Labels",
    "Field Note",
    "Text Validation Type OR Show Slider Number",
    "Text Validation Min",
    "Text Validation Max",
    "Identifier?",
    "Branching Logic (Show field only if...)",
    "Required Field?",
    "Custom Alignment",
    "Question Number (surveys only)",
    "Matrix Group Name",
    "Matrix Ranking?",
    "Field Annotation",
)
FIELD_TYPES = {"choice": "dropdown", "yes_no": "yesno", "checkbox": "checkbox"}
VALIDATIONS = {"date": "date_ymd", "time": "datetime_ymd"}
COMPLETE = "2"
ZONE = "America/Chicago"
"""Where the simulated projects' clocks are."""


def write_project(
    folder: Path,
    name: str,
    once: Sequence[Form],
    repeating: Sequence[Form] = (),
    events: Sequence[str] = (),
) -> None:
    """The forms in `once` share their rows: one for each record, or for each record's `events`."""
    forms = [*once, *repeating]
    entries = [_entry(once[0].fields[0], once[0].name, SIMULATED)]
    entries += [_entry(field, form.name) for form in forms for field in form.fields[1:]]
    write_rows(folder / f"{name}_dictionary.csv", DICTIONARY, entries)

    header = [once[0].fields[0].name]
    header += ["redcap_event_name"] if events else []
    header += ["redcap_repeat_instrument", "redcap_repeat_instance"] if repeating else []
    blocks = [dict(column for form in once for column in _columns(form))]
    blocks += [dict(_columns(form)) for form in repeating]
    widths = [len(block) for block in blocks]
    lines: list[tuple[int, str]] = []
    for position, (form, block) in enumerate(zip([once[0], *repeating], blocks, strict=True)):
        # Most cells belong to other instruments, so pad each line rather than fill a table.
        before, after = "," * sum(widths[:position]), "," * sum(widths[position + 1 :])
        seen: Counter[int] = Counter()
        records = form.fields[0].values.astype(int).tolist()
        for record, *cells in zip(records, *block.values(), strict=True):
            key = f"{record},{events[seen[record]]}" if events else str(record)
            seen[record] += 1
            if repeating:
                key += f",{form.name},{seen[record]}" if position else ",,"
            lines.append((record, f"{key},{before}{','.join(cells)}{after}\n"))
    lines.sort(key=lambda line: line[0])
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*header, *(column for block in blocks for column in block)]) + "\n")
        file.writelines(line for _, line in lines)


def _columns(form: Form) -> Iterator[tuple[str, list[str]]]:
    code = "{:.0f}".format
    for field in form.fields[1:]:
        if field.kind == "checkbox":
            for number, ticks in enumerate(field.values.T, 1):
                yield f"{field.name}___{number}", spell(ticks, code)
        elif field.kind in FIELD_TYPES:
            yield field.name, spell(field.values + (field.kind == "choice"), code)
        elif field.kind == "time":
            local = replace(field, values=on_the_clock(field.values, ZONE))
            yield field.name, spell_field(local, "%Y-%m-%d")
        else:
            yield field.name, spell_field(field, "%Y-%m-%d")
    yield f"{form.name}_complete", [COMPLETE] * len(form)


def _entry(field: Field, form: str, note: str = "") -> list[str]:
    choices = " | ".join(f"{code}, {choice}" for code, choice in enumerate(field.choices, 1))
    validation = VALIDATIONS.get(field.kind, "")
    if field.kind == "number":
        validation = "number" if field.places else "integer"
    limits = [f"{limit:g}" for limit in field.limits or ()]
    kind = FIELD_TYPES.get(field.kind, "text")
    entry = [field.name, form, "", kind, field.label, choices, note, validation, *limits]
    return entry + [""] * (len(DICTIONARY) - len(entry))
