"""Shorthands that are expanded before a plan is validated: `extends`, `like` and subgroup lists."""

import os
from pathlib import Path
from typing import Any

from prespec.messages.errors import Place, PrespecError, Problem, suggest
from prespec.methods.economics.options.expand import expand_economics
from prespec.plan.by_factor import expand_factors
from prespec.plan.covariates import Term
from prespec.plan.example import example_of
from prespec.plan.origins import Origins
from prespec.plan.parts import read_joined
from prespec.plan.yaml import read_yaml

# These say what an entry is. When a change gives another, the old options cannot apply.
_KIND_KEYS = ("method", "choose", "try")
_NOT_COPIED = ("label", "role", "reading", "clauses")
_PATHS = (("sources", "path"), ("sources", "dictionary"), ("derive", "file"))


def merge(base: Any, change: Any, place: Place = ()) -> Any:
    """Mappings merge key by key and null removes a key; anything else is replaced."""
    if not isinstance(base, dict) or not isinstance(change, dict) or _replaces(base, change, place):
        return change
    removed = [] if place[-1:] == ("map",) else [k for k in base if change.get(k, True) is None]
    return {
        key: merge(base.get(key), change[key], (*place, key)) if key in change else base[key]
        for key in _merged_order(base, change)
        if key not in removed
    }


def _merged_order(base: dict[str, Any], change: dict[str, Any]) -> list[str]:
    """A new key goes just before the next changed one, which may need it, or else last."""
    order, waiting = list(base), list[str]()
    for key in change:
        if key in base:
            position = order.index(key)
            order[position:position], waiting = waiting, []
        else:
            waiting.append(key)
    return order + waiting


def _replaces(base: dict[str, Any], change: dict[str, Any], place: Place) -> bool:
    if place[:1] == ("analyses",) and place[2:] == ("outcome",):
        return True
    if place[:1] == ("derive",) and len(place) == 2:
        from prespec.plan.derivations import VERBS

        return any(key in VERBS and key not in base for key in list(change)[:1])
    return any(key in change and change[key] != base.get(key) for key in _KIND_KEYS)


def _models_in(part: Any) -> list[Any]:
    """Every mapping under `analyses`, but for the arguments of the user's functions."""
    if isinstance(part, list):
        return [model for one in part for model in _models_in(one)]
    if not isinstance(part, dict):
        return []
    return [part, *_models_in([one for key, one in part.items() if key != "arguments"])]


def _rebase(content: dict[str, Any], folder: str) -> None:
    """Keep a base plan's paths pointing at the same files from the extending plan's folder."""
    holders = [(content.get("when_blinded"), "key")]
    for section, key in _PATHS:
        entries = content.get(section)
        holders += [(entry, key) for entry in entries.values()] if isinstance(entries, dict) else []
    holders += [(model, "file") for model in _models_in(content.get("analyses"))]
    for holder, key in holders:
        path = holder.get(key) if isinstance(holder, dict) else None
        if holder and isinstance(path, str) and not example_of(path) and path[:1] != "~":
            holder[key] = (Path(folder) / path).as_posix()


def ancestry(path: Path) -> list[tuple[Path, str]]:
    """A plan that extends another, then each that it rests on, with the id that each states."""
    found: dict[Path, tuple[Path, str]] = {}
    if not path.is_file() or b"extends" not in path.read_bytes().replace(b"\0", b""):
        return []
    while path.is_file() and path.resolve() not in found:
        content = read_yaml(path).content
        found[path.resolve()] = path, str(content.get("id"))
        path = path.parent / str(content.get("extends") or "")
    return list(found.values())


def with_bases(path: Path) -> list[Path]:
    """A plan's file, and then that of each plan that it extends."""
    return [base for base, _ in ancestry(path)] or [path]


def read_extended(
    path: Path, origins: Origins, problems: list[Problem], seen: tuple[Path, ...] = ()
) -> dict[str, Any]:
    """A plan's content, laid over that of the plans it extends."""
    joined = read_joined(path)
    problems += joined.problems
    content = joined.content
    if (extends := content.pop("extends", None)) is not None:
        where = f"{path}, line {joined.origins['extends',][1]}, extends"
        base_path = path.parent / str(extends)
        if not base_path.is_file():
            raise PrespecError(f"{where}: there is no file {base_path}.")
        if base_path.resolve() in (seen := (*seen, path.resolve())):
            raise PrespecError(f"{where}: {extends} leads back to this plan.")
        base = read_extended(base_path, origins, problems, seen)
        base.pop("id", None)  # two plans with one id would share a folder of results
        if (folder := os.path.relpath(base_path.parent, path.parent)) != ".":
            _rebase(base, folder)
        content = merge(base, content)
    origins.known.update(joined.origins)
    return content


def expand_analyses(content: dict[str, Any], origins: Origins, problems: list[Problem]) -> None:
    """Resolve `like`, then give each subgroup of a list a model of its own; and factors."""
    written = list(content["analyses"]) if isinstance(content.get("analyses"), dict) else []
    if "economics" in content:
        expand_economics(content, origins.copy, problems)
    analyses = content.get("analyses")
    if not isinstance(analyses, dict):
        return
    earlier: dict[str, Any] = {}
    for name, analysis in list(analyses.items()):
        if not isinstance(analysis, dict):
            continue
        if (like := analysis.pop("like", None)) is not None:
            if str(like) not in earlier:
                hint = suggest(str(like), earlier)
                message = f'there is no earlier analysis "{like}".{hint}'
                problems.append(Problem(("analyses", name, "like"), message))
                del analyses[name]
                continue
            copied = {k: v for k, v in earlier[str(like)].items() if k not in _NOT_COPIED}
            analysis = merge(_without_clauses(copied), analysis, ("analyses", name))
            origins.copy(("analyses", str(like)), ("analyses", name))
        earlier[name] = analysis
        analyses[name] = dict(analysis)
        if isinstance(analysis.get("models"), dict):
            place = ("analyses", name, "models")
            analyses[name]["models"] = _by_subgroup(analysis["models"], place, origins, problems)
    expand_factors(content, written, origins, problems)


def _without_clauses(content: Any) -> Any:
    if not isinstance(content, dict):
        return content
    return {key: _without_clauses(part) for key, part in content.items() if key != "clauses"}


def _by_subgroup(
    models: dict[str, Any], place: Place, origins: Origins, problems: list[Problem]
) -> dict[str, Any]:
    expanded = {}
    for name, model in models.items():
        terms = model.get("subgroup") if isinstance(model, dict) else None
        if not isinstance(terms, list) or not terms:
            expanded[name] = model
            continue
        for term in terms:
            try:
                column = Term.parse(str(term)).column
            except ValueError:
                column = str(term)
            full_name = f"{name}_" + "".join(c if c.isalnum() else "_" for c in column)
            if full_name in models or full_name in expanded:
                message = f'this list would give a second model named "{full_name}".'
                problems.append(Problem((*place, name, "subgroup"), message))
            expanded[full_name] = model | {"subgroup": term}
            origins.copy((*place, name), (*place, full_name))
    return expanded
