"""A commented starter plan, drafted from a user's own export."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from prespec.ingest.checks import FILL_IN
from prespec.ingest.export import Cells, UnreadableError
from prespec.ingest.formats.reading import ROW_NAMES, read_export
from prespec.ingest.log import Log, errors_message
from prespec.ingest.redcap.dictionary import read_dictionary
from prespec.ingest.redcap.project import Project
from prespec.ingest.values.column import ColumnReader, Typed
from prespec.messages.errors import DataError
from prespec.plan.sources import Source
from prespec.storage.datasets import as_text, kind_of

# Each list runs from the surest sign in a column's name to the least sure.
_ID = [
    r"((patient|participant|subject|record|study|trial|pat|pt|u?subj|p)_?)?(id|no|num|number)",
    r"patient|participant|subject|.*id",
]
_ARM = [
    r"((treatment|trial|study|rand\w*)_?)?(arm|group|treatment|treat|trt|rx|allocation|alloc)",
    r"(rx|trt|treat|alloc|arm).*|.*_(arm|group|trt)|intervention",
]
_SITE = [
    r"(site|cent(er|re)|clinic|hosp(ital)?)_?(id|no|num|code|name)?",
    "redcap_data_access_group",
]
_CONTROL = re.compile(r"placebo|control|usual|standard|sham|^(obs\w*|c|n|no|none|0)$", re.I)
_MOST_ARMS = 6
_MOST_LISTED = 8


def draft_plan(export: Path, dictionary: Path | None, folder: Path) -> str:
    """The text of a plan to be saved in `folder`. What cannot be told is marked FILL_IN."""
    source = Source(
        path=_relative(export, folder), dictionary=dictionary and _relative(dictionary, folder)
    )
    columns, project = _read(export, dictionary, source)
    own, forms = dict(columns), {}
    if project:
        everywhere = project.rows_in(())
        single = [form for form in project.forms if project.is_single(form, everywhere)]
        forms = {form: names for form, names in project.forms.items() if form not in single}
        own = {n: columns[n] for n in project.by_record(single, everywhere).columns if n in columns}
    name = re.sub(r"[^a-z0-9]+", "_", folder.resolve().name.lower()).strip("_")[:40] or "trial"
    lines = [
        "# A starter plan. Fill in what is marked, then run `prespec check` on this file.",
        "schema: 1",
        f"id: {_scalar(name)}",
        f"title: {_scalar(folder.resolve().name)}",
        "seed: 1  # starts every random draw",
        "",
        "sources:",
        "  patients:  # one row per patient",
        f"    path: {_scalar(source.path)}",
        *([f"    dictionary: {_scalar(source.dictionary)}"] if source.dictionary else []),
        *_hints(columns, has_dictionary=bool(dictionary)),
        "",
        "design:",
        *_design(own, project),
        "",
        *_listing("Columns of patients", own),
    ]
    for form, names in forms.items():
        lines += _listing(f"Columns of {form}", {n: columns[n] for n in names if n in columns})
    return "\n".join([*lines, *_EXAMPLE, ""])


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


def _read(
    export: Path, dictionary: Path | None, source: Source
) -> tuple[dict[str, Typed], Project | None]:
    file = dictionary or export
    try:
        entries = read_dictionary(file) if source.is_redcap else None
        file = export
        cells = read_export(export, source, catalogue=None if entries else dictionary)
        if not entries and not any(map(_is_named_as_id, cells.columns)):
            cells = read_export(export, source, [ROW_NAMES], catalogue=dictionary)
        project = Project(cells, entries) if entries else None
    except UnreadableError as error:
        log = Log("")
        log.add("error", error.check, str(error), file=str(file), line=error.line)
        raise DataError(errors_message(log.findings)) from None
    reader, record = ColumnReader(cells), project and project.record
    public = (c for c in cells.columns if not c.field.identifier or c.name == record)
    columns = {column.name: reader.read(column) for column in public}
    return columns, project


def _is_named_as_id(cells: Cells) -> bool:
    return any(re.fullmatch(sign, re.sub(r"\W", "_", cells.name.lower())) for sign in _ID)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def _scalar(text: str) -> str:
    plain = re.fullmatch(r"[\w./][\w./+-]*", text) and text.lower() not in ("null", "true", "false")
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def _guess(
    columns: Mapping[str, Typed], signs: list[str], fits: Callable[[Typed], bool]
) -> str | None:
    """The only column that fits, among those with the surest sign in their names."""
    for sign in signs:
        named = (name for name in columns if re.fullmatch(sign, re.sub(r"\W", "_", name.lower())))
        if found := [name for name in named if fits(columns[name])]:
            return found[0] if len(found) == 1 else None
    return None


def _levels(column: Typed) -> list[str]:
    codes = map(as_text, column.values.dropna().drop_duplicates().sort_values().astype(object))
    return [column.info.levels.get(code, code) for code in codes]


def _design(columns: Mapping[str, Typed], project: Project | None) -> Iterator[str]:
    def identifies(column: Typed) -> bool:
        unreadable = any(fault.severity == "error" for fault in column.faults)
        return unreadable or column.values.nunique() == len(column.values)

    patient = project.record if project else _guess(columns, _ID, identifies)
    if not patient and next(iter(columns)) == ROW_NAMES and identifies(columns[ROW_NAMES]):
        patient = ROW_NAMES
    site = _guess(columns, _SITE, lambda column: column.values.nunique() > 1)
    others = {name: column for name, column in columns.items() if name != site}
    arm = _guess(others, _ARM, lambda column: 2 <= column.values.nunique() <= _MOST_ARMS)
    yield f"  id: {_scalar(patient or FILL_IN)}  # the column that is different for every patient"
    yield f"  arm: {_scalar(arm or FILL_IN)}  # the column with the allocated arm"
    if arm is None:
        yield f"  control: {FILL_IN}  # the control arm's value"
        yield "  # allocation: allocation  # if another source, of this name, holds the arm"
    else:
        arms = _levels(columns[arm])
        control = next((one for one in arms if _CONTROL.search(one)), arms[0])
        guess = _comment(f"CHECK this guess. The arms are: {', '.join(arms)}")
        yield f"  control: {_scalar(control)}  {guess}"
        ids = columns[patient].values if project and patient else columns[arm].values.index
        if columns[arm].values.notna().groupby(ids, observed=True).any().eq(False).any():
            known = _scalar(f"known(`{arm}`)")
            yield f"  randomised: {known}  # CHECK that those with no arm were never randomised"
    yield f"  site: {_scalar(site)}" if site else "  # site: centre  # the recruiting site, if any"


def _hints(columns: Mapping[str, Typed], *, has_dictionary: bool) -> Iterator[str]:
    checks = {fault.check for column in columns.values() for fault in column.faults}
    if not has_dictionary and any(name.startswith("redcap_") for name in columns):
        yield "    # dictionary: dictionary.csv  # REDCap's, which splits events and forms"
    if "ambiguous_date" in checks:
        yield "    # dates: day_first  # or month_first: the file does not say"
    if "ambiguous_number" in checks:
        yield "    # decimal: point  # or comma: the file does not say"
    if any(kind_of(column.values) == "time" for column in columns.values()):
        yield "    # time_zone: Europe/London  # makes durations right across a clock change"
    yield "    # missing: [-99]  # codes that mean missing"
    yield "    # columns:  # only where the file does not say enough"
    yield "    #   creatinine: {from: creat, unit: umol/L, convert_to: mg/dL, range: [10, 2000]}"


def _listing(title: str, columns: Mapping[str, Typed]) -> list[str]:
    width = min(max(map(len, columns), default=0), 30)
    rows = [_comment(f"  {name:{width}}  {_summary(column)}") for name, column in columns.items()]
    return [_comment(f"{title}:"), *rows, ""]


def _summary(column: Typed) -> str:
    """A column in a line. Values are shown only if several rows share each, as names do not."""
    values, info = column.values, column.info
    parts = [{"number": "numbers", "text": "text", "time": "dates"}[kind_of(values)]]
    if info.levels and len(info.levels) <= _MOST_LISTED:
        parts = [", ".join(f"{code} = {label}" for code, label in info.levels.items())]
    elif not values.count():
        parts = ["empty"]
    elif kind_of(values) != "time" and values.nunique() <= _MOST_LISTED:
        shared = values.value_counts().min() > 1
        parts = [", ".join(_levels(column))] if shared else parts
    if info.label:
        parts.insert(0, info.label[:60])
    if errors := [fault for fault in column.faults if fault.severity == "error"]:
        parts.append(f"CHECK before use: {errors[0].check.replace('_', ' ')}")
    return "; ".join(parts)
