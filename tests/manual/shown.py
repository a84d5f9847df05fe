"""Comparing a page's tables and quotations with a run's files."""

import json
import re
from pathlib import Path

import pandas as pd

from tests.manual.pages import Shown

_NUMBER = re.compile(r"([<>]?) ?([-+]?\d[\d,]*(?:\.(\d+))?)")


def has_words(text, words):
    """Line breaks do not count, and `…` stands for anything."""
    parts = (re.escape(" ".join(part.split())) for part in words.split("…"))
    return re.search(".*".join(parts), " ".join(text.split())) is not None


def is_shown(cell, value):
    """A number must round to what the page has. A missing value is an empty cell."""
    if pd.isna(value) or value == "":
        return not cell
    if isinstance(value, str):
        return has_words(f"\0{value}\0", f"\0{cell}\0")
    if isinstance(value, pd.Timestamp):
        return bool(cell) and pd.to_datetime(cell, errors="coerce") == value.tz_localize(None)
    if number := _NUMBER.fullmatch(cell.replace("−", "-")):
        side, stated = number[1], float(number[2].replace(",", ""))
        if side:
            return value < stated if side == "<" else value > stated
        return abs(value - stated) <= 0.5 * 10 ** -len(number[3] or "") + 1e-12
    return str(value).lower() == cell.lower()


def _read(root: Path, source: str) -> pd.DataFrame:
    name, _, keys = source.partition(" ")
    path = root / name
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    if path.suffix == ".csv":
        return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    content = json.loads(path.read_text("utf-8"))
    for key in filter(None, keys.split(".")):
        content = content[int(key) if isinstance(content, list) else key]
    return pd.json_normalize(content)


def _matches(cell, value):
    """A CSV file's cell may be text or a number."""
    if is_shown(cell, value):
        return True
    return isinstance(value, str) and is_shown(cell, pd.to_numeric(value or "x", errors="coerce"))


def _as_markdown(frame):
    def cell(value):
        return "" if pd.isna(value) else f"{value:.5g}" if isinstance(value, float) else str(value)

    lines = [frame.columns, *frame.head(40).itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def mismatch(shown: Shown, root: Path) -> str | None:
    """Each row of a table must be a different row of the file."""
    path = root / shown.source.partition(" ")[0]
    if not path.is_file():
        beside = ", ".join(sorted(one.name for one in path.parent.glob("*.*")))
        return f"{shown.where}: the run wrote no {shown.source}, but {beside}."
    if not shown.rows:
        text = path.read_text("utf-8")
        found = has_words(text.replace('""', '"') if path.suffix == ".csv" else text, shown.words)
        return None if found else f"{shown.where}: {shown.source} lacks these words."
    (headings, *rows), frame = shown.rows, _read(root, shown.source)
    if unknown := [heading for heading in headings if heading not in frame]:
        return f"{shown.where}: {shown.source} has no {unknown}, but {list(frame)}."
    left = list(frame[headings].itertuples(index=False))
    for line, cells in enumerate(rows, 1):
        fits = (at for at, row in enumerate(left) if all(map(_matches, cells, row)))
        if len(cells) != len(headings) or (at := next(fits, None)) is None:
            actual = _as_markdown(frame[headings])
            return f"{shown.where}: row {line}, {cells}, is not in {shown.source}:\n{actual}"
        del left[at]
    return None
