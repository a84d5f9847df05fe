"""Stata, SAS and SPSS files, with their labels and their own missing values."""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from prespec.ingest.export import Array, Cells, Export, UnreadableError, numbered, tidy
from prespec.ingest.formats.limits import within_limit
from prespec.ingest.formats.parquet import typed_cells
from prespec.storage.datasets import as_text

_DAY, _SECOND = 86_400_000_000, 1_000_000
_SAS_DAYS = (
    r"(DATE|DAY|DDMMYY|MMDDYY|YYMMDD|[EBI]S?8601DA|WORDDAT|WEEKDAT|MONYY|JULIAN|NLDATE)[A-Z]?"
)
_SAS_TIMES = [
    (r"(DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|[EBI]S?8601D[TNZ])[\d.]*$", "1960-01-01", _SECOND),
    (rf"{_SAS_DAYS}[\d.]*$", "1960-01-01", _DAY),
]
_SPSS_TIMES = [(r"[AEJS]?DATE|YMDHMS|MOYR|QYR|WKYR", "1582-10-14", _SECOND)]
_TIMES = {
    ".dta": [(r"%-?tc", "1960-01-01", 1000), (r"%-?t?d", "1960-01-01", _DAY)],
    **dict.fromkeys([".sas7bdat", ".xpt"], _SAS_TIMES),
    **dict.fromkeys([".sav", ".zsav"], _SPSS_TIMES),
}
"""By file type: the display formats that mark a time, its origin, and microseconds per unit."""
_CLOCK = re.compile(r"(TIME|TOD|HHMM|TIMEAMPM|[EBI]S?8601TM)[\d.]*$|%tc(HH|hh):MM(:SS)?$")
_CELLS_AT_ONCE = 5_000_000  # the library makes a Python object of each


def _reader(suffix: str) -> Any:
    if suffix == ".xpt":
        return pyreadstat.read_xport
    if suffix == ".sas7bdat":
        return partial(pyreadstat.read_sas7bdat, user_missing=True)
    return partial(
        pyreadstat.read_dta if suffix == ".dta" else pyreadstat.read_sav, user_missing=True
    )


def read_statistical(path: Path, encoding: str | None, catalogue: Path | None) -> Export:
    suffix = path.suffix.lower()
    damaged = UnreadableError(
        f"The file is not a whole {suffix} file, and may be cut short. Export it again.",
        check="truncated_file",
    )
    read = partial(
        _reader(suffix),
        path,
        encoding=encoding,
        output_format="dict",
        disable_datetime_conversion=True,
    )
    try:
        _, about = read(metadataonly=True)
        within_limit(about.number_columns, "columns")
        within_limit(about.number_columns * (about.number_rows or 0), "cells")
        columns, tags = _read_columns(read, about)
        catalogued = _catalogue_labels(catalogue, about)
        labels = about.variable_value_labels | catalogued
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error):
            message = "Give this source its code page, such as encoding: cp1252."
            raise UnreadableError(f"The file's text cannot be decoded. {message}") from None
        raise damaged from None
    length = len(next(iter(columns.values()), ()))
    if about.number_rows not in (None, -1, length) or (
        suffix == ".xpt" and _ends_in_a_row(path, about)
    ):
        raise damaged
    described = [
        _described(name, values, tags[name], labels.get(name, {}), about, suffix)
        for name, values in columns.items()
    ]
    export = Export(described, numbered(length))
    if catalogue and not catalogued:
        message = "No column has a format of the catalogue. Check that they belong together."
        export.queries.append(("unused_catalogue", message, None))
    for cells in described:
        shown = about.original_variable_types.get(cells.name) or ""
        if about.readstat_variable_types[cells.name] == "float" and re.match("%-?t[cC]", shown):
            message = (
                f'The times in "{cells.name}" are stored as floats, and so are out by up to about '
                "a minute. In Stata, make them again with generate double."
            )
            export.queries.append(("rounded_times", message, None))
    return export


def _ends_in_a_row(path: Path, about: Any) -> bool:
    """A transport file states no count of rows, but blanks fill it to a multiple of 80 bytes."""
    data = path.read_bytes()
    start = data.find(b"HEADER RECORD*******OBS") + 80
    rest = (len(data) - start) % max(sum(about.variable_storage_width.values()), 1)
    return bool(len(data) % 80 or data[len(data) - rest :].strip(b" \0"))


def _read_columns(read: Any, about: Any) -> tuple[dict[str, pa.Array], dict[str, Counter[str]]]:
    """Each column's values, and the count of each of its tagged missing values."""
    names = about.column_names
    parts: dict[str, list[pa.Array]] = {name: [] for name in names}
    tags: dict[str, Counter[str]] = {name: Counter() for name in names}
    step = _CELLS_AT_ONCE // max(len(names), 1) if (about.number_rows or 0) > 0 else 0
    for offset in range(0, about.number_rows, step) if step else [0]:
        data, part = read(row_offset=offset, row_limit=step)
        for name in names:
            values, is_text = data.pop(name), about.readstat_variable_types[name] == "string"
            if not is_text and name in part.missing_user_values:
                tags[name].update(value for value in values if isinstance(value, str))
                values = [None if isinstance(value, str) else value for value in values]
            parts[name].append(pa.array(values, pa.string() if is_text else pa.float64()))
    return {name: pa.concat_arrays(parts.pop(name)) for name in names}, tags


def _catalogue_labels(catalogue: Path | None, about: Any) -> dict[str, Any]:
    if catalogue is None:
        return {}
    try:
        formats = pyreadstat.read_sas7bcat(catalogue, output_format="dict")[1].value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
        message = 'Its catalogue of formats cannot be read. Check the path under "dictionary".'
        raise UnreadableError(message) from None
    formats = {_format_name(form): labels for form, labels in formats.items()}
    used = {name: _format_name(form or "") for name, form in about.variable_to_label.items()}
    return {name: formats[form] for name, form in used.items() if form in formats}


def _format_name(written: str) -> str:
    """SAS ignores a format's case, and may follow its name with a width and a point."""
    return written.upper().rstrip("0123456789.")


def _described(
    name: str, values: pa.Array, tags: Counter[str], labels: dict[Any, str], about: Any, suffix: str
) -> Cells:
    single = about.readstat_variable_types[name] == "float"
    cells = typed_cells(name, values.cast(pa.float32()) if single else values)
    missing = [(f".{tag}", labels.get(tag), count) for tag, count in sorted(tags.items())]
    spans = about.missing_ranges.get(name, [])

    def means_missing(value: Any) -> bool:
        tagged = isinstance(value, str) and not cells.is_text
        return tagged or any(span["lo"] <= value <= span["hi"] for span in spans)

    if spans:
        found = sorted(zip(cells.distinct.to_pylist(), cells.counts.tolist(), strict=True))
        missing += [(as_text(v), labels.get(v), count) for v, count in found if means_missing(v)]
        cells = cells.without(np.array(list(map(means_missing, cells.distinct.to_pylist())), bool))
    shown = about.original_variable_types.get(name) or ""
    if not cells.is_text:
        cells = _as_times(cells, shown if suffix == ".dta" else shown.upper(), suffix)
    cells.declared_missing = tuple(
        (f"{code} ({label})" if label else code, count) for code, label, count in missing
    )
    codes = {tidy(as_text(code)): tidy(labels[code]) for code in labels if not means_missing(code)}
    label = tidy(about.column_names_to_labels.get(name) or "") or None
    cells.describe(label=label, codes={} if cells.is_time else codes, some_codes=True)
    return cells


def _as_times(cells: Cells, shown: str, suffix: str) -> Cells:
    """Dates, times and clock times are numbers that only their display format tells apart."""
    numbers: Array = cells.distinct.to_numpy()
    if _CLOCK.match(shown):
        seconds = np.round(numbers / (1000 if suffix == ".dta" else 1)).astype(int)
        if suffix != ".dta" or (seconds < 86_400).all():
            clocks = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
            return cells.respelt(pa.array(clocks, pa.string()))
    if suffix == ".dta" and re.match(r"%-?tC", shown):
        numbers, shown = _without_leap_seconds(numbers), "%tc"
    for pattern, origin, unit in _TIMES[suffix]:
        if re.match(pattern, shown):
            milliseconds = np.round(np.clip(numbers * (unit / 1000), -1e15, 1e15))
            times = np.datetime64(origin, "us") + milliseconds.astype("timedelta64[ms]")
            return cells.respelt(pa.array(times))
    return cells


def _without_leap_seconds(milliseconds: Array) -> Array:
    """Stata's %tC counts the 27 leap seconds since 1972, which no clock in a hospital shows."""
    julys = [1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015]
    januarys = [*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017]
    months = sorted([f"{year}-07" for year in julys] + [f"{year}-01" for year in januarys])
    since = (np.array(months, "datetime64[ms]") - np.datetime64("1960-01-01")).astype(float)
    leaps = np.searchsorted(since + 1000 * np.arange(1, len(since) + 1), milliseconds, "right")
    corrected: Array = milliseconds - 1000 * leaps
    return corrected
