"""Reading YAML 1.2 into plain data, with the line of every entry."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from prespec.messages.errors import Place, PrespecError, Problem

MAX_BYTES = 1_000_000
MAX_ENTRIES = 200_000
MAX_DEPTH = 40

_TEXT_TAG = "tag:yaml.org,2002:str"
_PATHS = ("path", "dictionary", "file", "extends")
_CONSTANTS = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
# Digits after a leading zero stay text: 007 is an id or a code.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]{0,17})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Decimal(float):
    """A number that remembers how it was typed."""

    written: str


@dataclass(slots=True)
class Node:
    """Text, a list of nodes, or a list of pairs. An alias is the very node that it names."""

    line: int
    value: Any
    is_mapping: bool = False
    is_plain: bool = False
    """Whether it is unquoted and untagged, and so may be a number or a constant."""
    is_absent: bool = False
    """Whether it stands for the value of a key with no colon, as 5 is in {dose: 0,5}."""


@dataclass
class Document:
    """A file's content, where each entry stands, and its duplicate keys."""

    path: Path
    content: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    entries: int = 0

    def _refuse(self, line: int, cause: str) -> PrespecError:
        return PrespecError(f"{self.path}, line {line}: {cause}")

    def _compose(self, text: str) -> Node | None:
        """Only libyaml's syntax is used: it is quick, but gives values their YAML 1.1 meanings."""
        anchors: dict[str, Node] = {}
        open_nodes, lines = [Node(1, [])], re.split("\r\n|[\r\n\x85\u2028\u2029]", text)
        for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            line = event.start_mark.line + 1
            if isinstance(event, yaml.CollectionEndEvent):
                open_nodes.pop()
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise self._refuse(line, f"no anchor &{event.anchor} comes before this.")
                open_nodes[-1].value.append(anchors[event.anchor])
            elif isinstance(event, (yaml.ScalarEvent, yaml.CollectionStartEvent)):
                if event.tag not in (None, _TEXT_TAG):
                    raise self._refuse(line, f"the tag {event.tag} is not allowed. Quote text.")
                if isinstance(event, yaml.ScalarEvent):
                    node = Node(line, event.value, is_plain=not (event.style or event.tag))
                    if node.is_plain and not event.value and line <= len(lines):
                        before = lines[line - 1][: event.start_mark.column]
                        node.is_absent = not (before.rstrip().endswith(":") or event.anchor)
                else:
                    node = Node(line, [], is_mapping=isinstance(event, yaml.MappingStartEvent))
                open_nodes[-1].value.append(node)
                if event.anchor:
                    anchors[event.anchor] = node
                if isinstance(node.value, list):
                    open_nodes.append(node)
                if len(open_nodes) > MAX_DEPTH:
                    raise self._refuse(line, f"nested over {MAX_DEPTH} deep.")
        if len(documents := open_nodes[0].value) > 1:
            raise self._refuse(
                documents[1].line, "a file holds one plan; remove the --- before it."
            )
        return documents[0] if documents else None

    def _count(self, node: Node, depth: int) -> None:
        self.entries += 1
        if self.entries > MAX_ENTRIES:
            raise self._refuse(node.line, f"with aliases expanded, over {MAX_ENTRIES:,} entries.")
        if depth > MAX_DEPTH:
            raise self._refuse(node.line, f"over {MAX_DEPTH} deep, or an alias contains itself.")

    def _build(self, node: Node, place: Place, line: int) -> Any:
        self.lines[place] = line
        self._count(node, len(place))
        if node.is_mapping:
            pairs = self._pairs(node, place, depth=0).items()
            return {key: self._build(value, (*place, key), line) for key, (value, line) in pairs}
        if isinstance(node.value, list):
            return [self._build(item, (*place, i), item.line) for i, item in enumerate(node.value)]
        # Exports are read with composed accents; a file's name must stay as the disk has it.
        text = node.value if place[-1] in _PATHS else unicodedata.normalize("NFC", node.value)
        return _meaning(text) if node.is_plain else text

    def _pairs(self, node: Node, place: Place, depth: int) -> dict[str, tuple[Node, int]]:
        if not node.is_mapping:
            raise self._refuse(node.line, "<< takes an alias of another mapping.")
        merged: dict[str, tuple[Node, int]] = {}
        own: dict[str, tuple[Node, int]] = {}
        for key, value in zip(node.value[::2], node.value[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self._refuse(key.line, "a key must be plain text.")
            if value.is_absent:
                message = (
                    f'"{key.value}" has no value. Inside braces a comma ends a value, so put '
                    "text that has one in quotes, and write decimals with a point."
                )
                self.problems.append(Problem((*place, key.value), message))
                continue
            if depth:
                self._count(key, depth)
            if key.value == "<<" and key.is_plain:
                listed = isinstance(value.value, list) and not value.is_mapping
                for other in value.value if listed else [value]:
                    merged = self._pairs(other, place, depth + 1) | merged
                continue
            if key.value in own:
                message = f'duplicate key "{key.value}", first given on line {own[key.value][1]}.'
                self.problems.append(Problem((*place, key.value), message))
            own[unicodedata.normalize("NFC", key.value)] = (value, key.line)
        return merged | own


@lru_cache(maxsize=256)
def _composed(path: Path, text: str) -> Node | None:
    """A plan is read again for each that extends it. Building its content changes no node."""
    return Document(path)._compose(text)


def _meaning(text: str) -> Any:
    if text in _CONSTANTS:
        return _CONSTANTS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        number = Decimal(text)
        number.written = text
        return number
    return text


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> PrespecError:
    line, cause = error.problem_mark.line + 1 if error.problem_mark else 1, str(error.problem)
    if "\t" in "".join(text.split("\n")[line - 1 : line]):
        cause = "found a tab; indent with spaces"
    elif "\xa0" in "".join(text.split("\n")[max(line - 2, 0) : line]):
        cause = "found a no-break space here or in the line above; type a plain one"
    elif error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if "mapping values" in cause or "',' or" in cause:
        cause += ". Close each bracket, and put text that has a colon or a bracket in quotes"
    return PrespecError(f"{path}, line {line}: not valid YAML: {cause}.")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise PrespecError(f"Cannot read the plan {path}: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise PrespecError(f"{path} is larger than a plan may be ({MAX_BYTES:,} bytes).")
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise PrespecError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None


def read_yaml(path: Path) -> Document:
    """Keys are always text, as are `no`, `N` and dates."""
    text, document = _read_text(path), Document(path)
    try:
        root = _composed(path, text)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.YAMLError as error:
        raise PrespecError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    if root is None or not root.is_mapping:
        raise PrespecError(f"{path} is not a plan: expected keys such as schema, id and sources.")
    document.content = document._build(root, (), 1)
    return document
