"""Print docs/plan-reference.md from the plan's models (`make docs`)."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from prespec.plan.model import Plan

INTRODUCTION = """\
# Plan reference

Every key of a plan, generated from its models by `make docs`. [The plan](reference/plan.md)
explains the language. Keys in bold are required. Any entry may also take `for_each`.
"""
Schema = dict[str, Any]


def title(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.rpartition("__")[2]).capitalize()


def anchor(name: str) -> str:
    return name.replace("prespec__plan__", "").replace("__", "-").lower()


def kind(schema: Schema) -> str:
    if schema.get("$ref", "").endswith("/JsonValue"):
        return "any value"
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{title(name).lower()}](#{anchor(name)})"
    if choices := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{choice}`" for choice in choices)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        kinds = list(dict.fromkeys(kind(one) for one in options if one.get("type") != "null"))
        # Text may always be typed as a bare number or truth value.
        bare = {"number", "`true`, `false`"} if "text" in kinds else set()
        return " or ".join(one for one in kinds if one not in bare)
    if schema.get("type") == "array":
        items = schema.get("items") or schema.get("prefixItems", [{}])[0]
        return f"list of {kind(items)}" if items else "list"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"names, each with {kind(values)}"
    names = {"string": "text", "integer": "whole number", "boolean": "`true`, `false`"}
    return names.get(schema.get("type", ""), schema.get("type", "any"))


def one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|").replace("<", "&lt;")


def row(key: str, schema: Schema, *, required: bool) -> str:
    default = schema.get("default")
    plain = default not in (None, "", []) and not isinstance(default, dict)
    shown = f"`{json.dumps(default).replace(chr(34), '')}`" if plain else ""
    named = f"**`{key}`**" if required else f"`{key}`"
    return f"| {named} | {kind(schema)} | {shown} | {one_line(schema.get('description', ''))} |"


def section(name: str, schema: Schema, first_seen: dict[str, str]) -> Iterator[str]:
    """A key that an earlier section has, with the same meaning, is only named."""
    yield f'\n## <a id="{anchor(name)}"></a>{title(name)}\n'
    required = schema.get("required") or schema.get("else", {}).get("required", [])
    own, shared = [], defaultdict(list)
    for key, one in schema["properties"].items():
        if key == "for_each":
            continue
        line = row(key, one, required=key in required)
        if first_seen.setdefault(line, name) == name:
            own.append(line)
        else:
            shared[first_seen[line]].append(line.split(" | ")[0].removeprefix("| "))
    yield one_line(schema.get("description", ""))
    for other, keys in shared.items():
        yield f"As in [{title(other).lower()}](#{anchor(other)}): {', '.join(keys)}."
    if own:
        yield "\n| Key | Value | Default | Meaning |\n| --- | --- | --- | --- |"
        yield from own


def reference() -> str:
    """Sections in the order in which the plan first reaches them."""
    schema = Plan.model_json_schema()
    definitions, ordered = schema.pop("$defs"), {}

    def visit(name: str, content: Schema) -> None:
        ordered[name] = content
        for found in re.findall(r'"#/\$defs/(\w+)"', json.dumps(content)):
            if found not in ordered:
                visit(found, definitions[found])

    visit("Plan", schema)
    first_seen: dict[str, str] = {}
    lines = (
        line
        for name, one in ordered.items()
        if "properties" in one
        for line in section(name, one, first_seen)
    )
    return INTRODUCTION + "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
