"""A starter plan for one export of any layout."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from prespec.ingest.checks import FILL_IN
from prespec.ingest.draft import guesses
from prespec.ingest.draft.control import control_line
from prespec.ingest.draft.guesses import Identity
from prespec.ingest.draft.opened import Opened, members_of, open_export
from prespec.ingest.draft.told import Told
from prespec.ingest.draft.writing import (
    block,
    comment,
    entry,
    listing,
    opening,
    paragraphs,
    scalar,
)
from prespec.ingest.formats.reading import ROW_NAMES
from prespec.ingest.redcap.dictionary import EVENT
from prespec.ingest.redcap.project import without_arm
from prespec.ingest.values.column import Typed
from prespec.messages.errors import DataError, PrespecError
from prespec.storage.datasets import kind_of

_EXAMPLE = [
    "# Remove the # from these lines, and name your own columns.",
    "# covariates:",
    "#   baseline: [rcs(age), sex]",
    "# analyses:",
    "#   primary:",
    "#     outcome: {column: died}  # 1 or 0; or {time: days, event: died} for survival",
    "#     models:",
    "#       crude: {method: risk}",
    "#       adjusted: {method: logistic, adjust: baseline}",
]


@dataclass
class Draft:
    """An export, with what its columns seem to be."""

    opened: Opened
    own: dict[str, Typed]
    """The columns of the patients' table."""
    forms: dict[str, list[str]]
    identity: Identity
    arm: str | None
    events: list[str]
    """The REDCap events whose names give the arm, if nothing else does."""
    remark: str = ""

    @property
    def fitness(self) -> tuple[bool, bool, bool]:
        """How like a table of patients it is."""
        return bool(self.identity.id), bool(self.arm), not self.identity.repeats


def examine(path: Path, told: Told) -> Draft:
    """Of several sheets or datasets, the one most like a table of patients is taken."""
    key, sheets = members_of(path, told)
    drafts = {}
    for sheet in sheets:
        with suppress(PrespecError):
            drafts[sheet] = _examine(path, told.choosing(key, sheet))
    if not drafts:
        return _examine(path, told)
    best = max(draft.fitness for draft in drafts.values())
    chosen, *rivals = (sheet for sheet, draft in drafts.items() if draft.fitness == best)
    if rivals and not best[0]:
        raise DataError(
            f"{path}: several {key}s could hold the patients: {', '.join([chosen, *rivals])}.\n"
            f"Name one with --{key}."
        )
    others = ", ".join(sheet for sheet in sheets if sheet != chosen)
    remark = f"CHECK the {key}. Each other one can be a source of its own: {others}"
    return replace(drafts[chosen], remark=remark)


def _examine(path: Path, told: Told) -> Draft:
    expected = [told.id] if told.id else guesses.ID_NAMES
    draft = _guessed(open_export(path, told, expected))
    if not draft.identity.id:
        with_row_names = _guessed(open_export(path, told, [*expected, ROW_NAMES]))
        draft = with_row_names if with_row_names.identity.id else draft
    return draft


def _guessed(opened: Opened) -> Draft:
    told, project, columns = opened.told, opened.project, opened.columns
    own, forms = _by_form(opened, [])
    # Arms may mix numbers and words, which no other column may.
    mixed = (n for n, c in own.items() if any(f.check == "unreadable_number" for f in c.faults))
    groups = own | {name: opened.read_as(name, "group") for name in mixed}
    arm = opened.named(told.arm, "--arm") or guesses.guess_arm(groups)
    events = _allocating_events(opened) if project and arm in (None, EVENT) else []
    if events:
        (own, forms), arm = _by_form(opened, events), None
    if project:
        identity = Identity(project.record)
    elif patient := opened.named(told.id, "--id"):
        identity = guesses.identity_of(patient, opened.cells)
    else:
        identity = guesses.guess_identity(opened.cells, arm) if columns else Identity()
    return Draft(opened, own, forms, identity, arm, events)


def _by_form(opened: Opened, events: list[str]) -> tuple[dict[str, Typed], dict[str, list[str]]]:
    """The patients' own columns, and those of each REDCap form that is not among them."""
    project, columns = opened.project, opened.columns
    if project is None:
        return columns, {}
    within = project.rows_in(events)
    single = [form for form in project.forms if project.is_single(form, within)]
    forms = {form: names for form, names in project.forms.items() if form not in single}
    names = project.by_record(single, within).columns
    return {name: columns[name] for name in names if name in columns}, forms


def _allocating_events(opened: Opened) -> list[str]:
    """In a project with several arms of its own, the event of each that most records have."""
    if opened.project is None or EVENT not in opened.columns:
        return []
    cells = opened.cells
    rows = pd.DataFrame(
        {name: cells[name].text_by_row() for name in (opened.project.record, EVENT)}
    )
    sizes = rows.drop_duplicates().groupby(EVENT, sort=False).size()
    # Of events that are equally common, every arm takes the one that the export gives first.
    order = list(dict.fromkeys(map(without_arm, sizes.index)))
    sizes = sizes[sorted(sizes.index, key=lambda event: order.index(without_arm(event)))]
    arms = [event.removeprefix(without_arm(event)) for event in sizes.index]
    events = [str(event) for arm, event in sizes.groupby(arms).idxmax().items() if arm]
    return events if len(events) > 1 else []


def export_plan(draft: Draft, folder: Path) -> str:
    """The text of a plan to be saved in `folder`. What cannot be told is marked FILL_IN."""
    columns, table = draft.opened.columns, "visits" if draft.identity.repeats else "patients"
    remark = "one row per patient"
    if draft.identity.repeats:
        remark = "CHECK: each patient seems to have several rows"
    forms = (
        listing(f"Columns of {form}", {n: columns[n] for n in names if n in columns})
        for form, names in draft.forms.items()
    )
    return paragraphs(
        [
            "# A starter plan. Fill in what is marked, then run `prespec check` on this file.",
            *opening(folder),
        ],
        block("sources", block(table, _source(draft, folder), remark)),
        block("design", _design(draft)),
        listing(f"Columns of {table}", draft.own),
        *forms,
        _from_visits(draft.identity),
        _EXAMPLE,
    )


def _source(draft: Draft, folder: Path) -> Iterator[str]:
    opened, identity = draft.opened, draft.identity
    yield from opened.source_lines(folder)
    if draft.remark:
        yield comment(draft.remark)
    if identity.visit:
        yield entry("key", [identity.id, identity.visit], "no two rows share these")
    if identity.repeats:
        remark = "one row each, with the columns that never differ within a patient"
        yield entry("tables", {"patients": {"per_patient": True}}, remark)
    if draft.events:
        yield entry("events", draft.events, "CHECK that patients are allocated at these")
        yield from block("columns", [entry(_name_for_arm(opened), EVENT, "REDCap's own arm")])
    yield from _hints(opened.columns, has_dictionary=bool(opened.told.dictionary))
    if not draft.events:
        yield "# columns:  # only where the file does not say enough"
    yield "#   creatinine: {from: creat, unit: umol/L, convert_to: mg/dL, range: [10, 2000]}"


def _name_for_arm(opened: Opened) -> str:
    return "redcap_arm" if "arm" in opened.columns else "arm"


def _design(draft: Draft) -> Iterator[str]:
    opened, told, patient = draft.opened, draft.opened.told, draft.identity.id
    guess = "CHECK this guess: " * bool(patient and not (told.id or opened.project))
    yield entry("id", patient or FILL_IN, f"{guess}the column that identifies a patient")
    arm = _name_for_arm(opened) if draft.events else draft.arm
    guess = "CHECK this guess: " * bool(arm and not told.arm)
    yield entry("arm", arm or FILL_IN, f"{guess}the column with the allocated arm")
    if arm is None:
        yield entry("control", told.control or FILL_IN, "the control arm's value")
        yield "# allocation: allocation  # if another source, of this name, holds the arm"
    else:
        column = opened.read_as(draft.arm or EVENT, "group")
        if draft.events:
            column = replace(column, values=column.values.where(column.values.isin(draft.events)))
        yield control_line(arm, column, told.control)
        patients = opened.cells[patient].index if patient else column.values.index
        if not column.values.notna().groupby(patients).any().all():
            remark = "CHECK that those with no arm were never randomised"
            yield entry("randomised", f"known(`{arm}`)", remark)
    if site := guesses.guess_site(draft.own):
        yield entry("site", site, "CHECK this guess: the recruiting site")
    else:
        yield "# site: centre  # the recruiting site, if any"


def _hints(columns: Mapping[str, Typed], *, has_dictionary: bool) -> Iterator[str]:
    checks = {fault.check for column in columns.values() for fault in column.faults}
    if not has_dictionary and any(name.startswith("redcap_") for name in columns):
        yield "# dictionary: dictionary.csv  # REDCap's, which splits events and forms"
    if "ambiguous_date" in checks:
        yield "# dates: day_first  # or month_first: the file does not say"
    if "ambiguous_number" in checks:
        yield "# decimal: point  # or comma: the file does not say"
    if any(kind_of(column.values) == "time" for column in columns.values()):
        yield "# time_zone: Europe/London  # makes durations right across a clock change"
    yield "# missing: [-99]  # codes that mean missing"


def _from_visits(identity: Identity) -> list[str]:
    if not identity.repeats:
        return []
    visit = scalar(identity.visit or "visit")
    return [
        "# An outcome at one visit is looked up for each patient, like this:",
        "# derive:",
        comment(f"  final_score: {{look_up: score, from: visits, where: {visit} == 12}}"),
    ]
