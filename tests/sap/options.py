"""Changing each option of a plan in turn, to see whether its words change."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, get_args, get_origin

from prespec.plan.base import Section
from prespec.plan.expressions.syntax import Expression

Option = tuple[type[Section], str]


def declared(kind: type[Section], field: str) -> Option:
    """An option, under the class that first has it."""
    bases = (one for one in reversed(kind.__mro__) if field in getattr(one, "model_fields", ()))
    return next(bases), field


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in (*get_args(annotation), *getattr(annotation, "options", {}).values()):
        yield from _within(part)


def options_of(*kinds: type[Section]) -> set[Option]:
    """Those that are not just wording, of these sections and of every section inside them."""
    found, waiting, seen = set[Option](), list(kinds), set()
    while waiting:
        if (kind := waiting.pop()) in seen:
            continue
        seen.add(kind)
        for name, field in kind.model_fields.items():
            if name not in kind.wording and not field.exclude:
                found.add(declared(kind, name))
                parts = (
                    part for one in (field.annotation, *field.metadata) for part in _within(one)
                )
                waiting += [p for p in parts if isinstance(p, type) and issubclass(p, Section)]
    return found


def takes_expressions(option: Option) -> bool:
    kind, name = option
    return Expression in _within(kind.model_fields[name].annotation)


def _choices(annotation: Any) -> list[Any]:
    literals = (part for part in _within(annotation) if get_origin(part) is Literal)
    return [choice for one in literals for choice in get_args(one)]


def _others(value: Any, choices: list[Any]) -> Iterator[Any]:
    """Other values of its kind. A list or a mapping changes in its last entry."""
    if isinstance(value, bool):
        yield not value
    elif value in choices:
        yield from (one for one in choices if one != value)
    elif isinstance(value, Expression):
        yield type(value)(f"({value}) + other")
    elif value == "risk_ratio":
        yield "odds_ratio"
    elif isinstance(value, str):
        yield type(value)(
            f"{value[:-1]}{(int(value[-1]) + 1) % 10}" if value[-1].isdigit() else value + "_b"
        )
    elif isinstance(value, int | float):
        yield value + 1 if isinstance(value, int) or not value else value * 0.9
    elif isinstance(value, list | tuple) and value:
        yield from (type(value)([*value[:-1], one]) for one in _others(value[-1], choices))
    elif isinstance(value, dict) and value:
        key = next(reversed(value))
        yield from (value | {key: one} for one in _others(value[key], choices))


def changes(value: Any) -> Iterator[tuple[Option, list[Any]]]:
    """Each option that has a value somewhere in `value`, with copies in which only it differs."""
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            for option, parts in changes(part):
                copies = [value.copy() for _ in parts]
                for copy, one in zip(copies, parts, strict=True):
                    copy[key] = one
                yield option, copies
    elif isinstance(value, Section):
        for name, field in type(value).model_fields.items():
            if name in value.wording:
                continue
            part, option = getattr(value, name), declared(type(value), name)
            inner = list(changes(part))
            own = list(_others(part, _choices(field.annotation)))
            if inner and not own:  # it holds sections: leave them out, or else change one
                own = [field.default] if not field.is_required() and field.default != part else []
                own = own or inner[0][1]
            for which, parts in [(option, own), *inner]:
                if parts:
                    yield which, [value.model_copy(update={name: one}) for one in parts]


def worded(value: Any, words: Callable[[Any], str], known: set[Option]) -> None:
    """Add to `known` each option of `value` for which every change gives words of its own."""
    before = words(value)
    for option, copies in changes(value):
        if option not in known and len({before, *map(words, copies)}) == len(copies) + 1:
            known.add(option)


def names(options: Iterable[Option]) -> list[str]:
    return sorted(f"{kind.__name__}.{field}" for kind, field in options)
