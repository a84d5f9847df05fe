"""The JSON Schema of a plan, for editors and for the reference page."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel


@cache
def _classes_in(module: str) -> dict[str, ast.ClassDef]:
    """`inspect.getsource` would parse the whole module again for each class."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {one.name: one for one in tree.body if isinstance(one, ast.ClassDef)}


@cache
def field_docstrings(kind: type) -> dict[str, str]:
    """Read only when a schema is wanted: pydantic's own option would make every job pay for it."""
    found = {}
    for field, following in pairwise(_classes_in(kind.__module__)[kind.__name__].body):
        match field, following:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found


def complete_schema(schema: dict[str, Any], kind: type[BaseModel]) -> None:
    """Add each key's help, and allow for the shorthands that are expanded before validation."""
    keys = schema["properties"]
    for base in (base for base in kind.__mro__ if base.__module__.startswith("prespec.")):
        for name, text in field_docstrings(base).items():
            if name in kind.model_fields:
                keys[kind.model_fields[name].alias or name].setdefault("description", text)
    keys["for_each"] = {
        "description": "Repeat this entry, replacing each $name in it and in its name.",
        "type": ["object", "array"],
    }
    if borrows := [{"required": [key]} for key in ("like", "extends", "include") if key in keys]:
        schema |= {"if": {"anyOf": borrows}, "else": {"required": schema.pop("required")}}
    if sites := getattr(kind, "sites", None):
        keys["site"]["enum"] = list(sites)
    if {"choose", "try"} & keys.keys():
        schema["additionalProperties"] = True
