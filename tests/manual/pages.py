"""Reading a page of the manual into its plans, and what the page says that each gives.

A ```yaml block is one of these:

- a whole plan, if it has `schema: 1` or `extends:` at its margin;
- a file for the page's plans, if it is titled, as in ```csv title="patients.csv" (any language);
- a fragment, which is laid over the nearest whole plan above it, as `extends` would lay it.

A comment on the line before a block changes that:

    <!-- continues -->     lay the fragment over the plan or fragment just above it
    <!-- keys only -->     validate the keys, and run nothing
    <!-- fails -->         it must be refused, with the words of the next fenced block
    <!-- not a plan -->    it need only be YAML

Up to the next plan or fragment, a table with the headings of estimates.csv is compared with that
file. `…` in a cell stands for any text. These comments go before a table or a quotation:

    <!-- shows derived/patients.parquet -->    the table has rows of that CSV or Parquet file
    <!-- shows design.json claims -->          or of a list in a JSON file, by its dotted path
    <!-- quotes estimates.csv -->              that file has the quotation's words
    <!-- not a result -->                      the table's headings only look like results

Anywhere above a plan, `<!-- export.csv is example:indo/patients.csv -->` supplies a file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import dedent
from typing import get_type_hints

import yaml

from prespec.storage.results import Row

ESTIMATES = "estimates.parquet"
_COLUMNS = set(get_type_hints(Row, localns={"Said": str}))
_NUMBERS = {"estimate", "ci_low", "ci_high", "p_value"}
_ON_YAML = ("continues", "keys only", "fails", "not a plan")
_PIECE = re.compile(
    r"^(?P<indent> *)(?P<fence>```+)(?P<info>.*)\n(?P<code>(?:.*\n)*?)(?P=indent)(?P=fence) *$"
    r"|^ *<!-- *(?P<comment>.*?) *--> *$"
    r"|(?P<table>(?:^ *\|.*\n?)+)"
    r"|(?P<quote>(?:^ *>.*\n?)+)"
    r"|(?P<heading>^#+ .*)"
    r"|(?P<prose>^.*\S.*)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Shown:
    """A table's lines, headings first, or a quotation; and the output that it comes from."""

    where: str
    source: str
    rows: list[list[str]] = field(default_factory=list)
    words: str = ""


@dataclass(frozen=True)
class File:
    """Its text, or the `example:` path that it is a copy of."""

    name: str
    line: int
    section: int
    text: str = ""
    example: str = ""


@dataclass(eq=False)
class Example:
    """A plan or a fragment."""

    where: str
    line: int
    section: int
    text: str
    base: "Example | None"
    name: str = ""
    runs: bool = True
    fails: bool = False
    refusal: str = ""
    shown: list[Shown] = field(default_factory=list)
    files: dict[str, File] = field(default_factory=dict)


@dataclass
class Page:
    """`faults` are the places where the page breaks the conventions above."""

    name: str
    examples: list[Example] = field(default_factory=list)
    files: list[File] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Piece:
    line: int
    section: int
    mark: str
    parts: re.Match[str]


def _pieces(text: str) -> Iterator[_Piece]:
    """Each block, table, comment and line of prose, with the comment just before it."""
    section, mark = 0, ""
    for parts in _PIECE.finditer(text):
        section += parts["heading"] is not None
        yield _Piece(text.count("\n", 0, parts.start()) + 1, section, mark, parts)
        mark = "" if _supplied(parts) else parts["comment"] or ""


def _supplied(parts: re.Match[str]) -> re.Match[str] | None:
    return re.fullmatch(r"(\S+) is (example:\S+)", parts["comment"] or "")


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip())[1:-1]
    return [cell.strip(" `").replace("\\|", "|") for cell in cells]


def _add_block(page: Page, piece: _Piece) -> None:
    where, text = f"{page.name}:{piece.line}", dedent(piece.parts["code"])
    language = piece.parts["info"].strip().partition(" ")[0].lower()
    name = "".join(re.findall(r'title="(.+?)"', piece.parts["info"]))
    is_yaml, last = language in ("yaml", "yml"), page.examples[-1] if page.examples else None
    is_whole = is_yaml and bool(re.search(r"^(schema: 1\b|extends:)", text, re.MULTILINE))
    if name:
        page.files.append(File(name, piece.line, piece.section, text))
    if not is_yaml or (name and not is_whole):
        if not name and last and last.fails and not last.refusal:
            last.refusal = text
        elif not language and re.match(r"\w+:( .*)?\n", text):
            page.faults.append(f"{where}: this looks like YAML, so mark it ```yaml or ```text.")
    elif piece.mark == "not a plan":
        try:
            yaml.compose(text)
        except yaml.YAMLError as error:
            page.faults.append(f"{where}: this is not YAML: {error}")
    else:
        plans = [one for one in page.examples if one.runs and not one.fails]
        bases = plans if piece.mark == "continues" else [one for one in plans if not one.base]
        base = bases[-1] if bases and not is_whole else None
        runs, fails = piece.mark != "keys only", piece.mark == "fails"
        if runs and not (is_whole or base):
            page.faults.append(f"{where}: this fragment has no whole plan above it.")
        else:
            example = Example(where, piece.line, piece.section, text, base, name, runs, fails)
            page.examples.append(example)


def _shown(where: str, piece: _Piece) -> Shown | None:
    verb, _, source = piece.mark.partition(" ")
    if quote := piece.parts["quote"]:
        words = re.sub(r"(?m)^ *>", "", quote)
        return Shown(where, source, words=words) if verb == "quotes" else None
    headings, _, *rows = map(_cells, piece.parts["table"].splitlines())
    if verb == "shows":
        return Shown(where, source, [headings, *rows])
    has_results = set(headings) <= _COLUMNS or not _NUMBERS.isdisjoint(headings)
    if has_results and piece.mark != "not a result":
        return Shown(where, ESTIMATES, [headings, *rows])
    return None


def _is_misplaced(piece: _Piece) -> bool:
    """Whether the comment before it is unknown, or is meant for something else."""
    mark, parts = piece.mark, piece.parts
    if mark in _ON_YAML:
        return not (parts["info"] or "").startswith("yaml")
    if mark == "not a result" or mark.startswith("shows "):
        return not parts["table"]
    if mark.startswith("quotes "):
        return not parts["quote"]
    return bool(mark) and not mark.startswith("generated")


def _files_for(example: Example, files: list[File]) -> dict[str, File]:
    """Of files with one name: that of its own section, else the last above, else the next below."""

    def distance(file: File) -> tuple[bool, bool, int]:
        below = file.line > example.line
        return file.section != example.section, below, abs(file.line - example.line)

    return {file.name: file for file in sorted(files, key=distance, reverse=True)}


def read_page(path: Path, name: str) -> Page:
    page = Page(name)
    for piece in _pieces(path.read_text("utf-8")):
        where, parts = f"{name}:{piece.line}", piece.parts
        if _is_misplaced(piece):
            page.faults.append(f"{where}: <!-- {piece.mark} --> cannot stand before this.")
        if supplied := _supplied(parts):
            page.files.append(File(supplied[1], piece.line, piece.section, example=supplied[2]))
        elif parts["fence"]:
            _add_block(page, piece)
        elif (parts["prose"] or "").lstrip().startswith("```"):
            page.faults.append(f"{where}: this block is not closed.")
        elif (parts["table"] or parts["quote"]) and (shown := _shown(where, piece)):
            if page.examples and page.examples[-1].runs and not page.examples[-1].fails:
                page.examples[-1].shown.append(shown)
            else:
                page.faults.append(f"{where}: no plan that runs comes just before these results.")
    for example in page.examples:
        example.files = _files_for(example, page.files)
        if example.fails and not example.refusal:
            page.faults.append(f"{example.where}: no block after it gives the refusal.")
    texts = [one.text for one in (*page.examples, *page.files)]
    for file in page.files:
        is_plan = any(example.line == file.line for example in page.examples)
        if not is_plan and not any(Path(file.name).stem in text for text in texts):
            page.faults.append(f"{name}:{file.line}: no plan on the page reads {file.name}.")
    return page
