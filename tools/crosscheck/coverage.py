"""Which methods and options the plan language has, and which of them a plan uses."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, get_args, get_origin

from prespec.methods import BUILT_IN
from prespec.plan.analyses import Analysis, Choice, Imputation
from prespec.plan.base import Section
from prespec.plan.covariates import CovariateSet
from prespec.plan.methods import Model
from prespec.plan.model import Plan

_SHORTHAND = {"like"}


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation) if get_origin(annotation) is not Literal else ():
        yield from _parts(part)


@cache
def _name(kind: type[Section], option: str) -> str:
    """An option that methods share is one option, whichever of them takes it."""
    first = next(
        base for base in reversed(kind.__mro__) if option in getattr(base, "model_fields", ())
    )
    return option if issubclass(kind, Model) else f"{first.__name__}.{option}"


def _of_kind(kind: type[Section], seen: set[type]) -> Iterator[str]:
    seen.add(kind)
    for option, field in kind.model_fields.items():
        if option in kind.wording | _SHORTHAND:
            continue
        yield _name(kind, option)
        for part in _parts(field.annotation):
            if get_origin(part) is Literal and option != "site":
                yield from (f"{_name(kind, option)}: {value}" for value in get_args(part))
            elif isinstance(part, type) and issubclass(part, Section) and part not in seen:
                yield from _of_kind(part, seen)


def every_option() -> set[str]:
    kinds = [*BUILT_IN.values(), Analysis, Choice, Imputation, CovariateSet]
    kinds += [form for kind in BUILT_IN.values() for form in kind.forms()]
    sites = {f"{name} with site: {site}" for name, kind in BUILT_IN.items() for site in kind.sites}
    return sites | {option for kind in kinds for option in _of_kind(kind, {Model})}


def _used(value: Any) -> Iterator[str]:
    if isinstance(value, Model):
        yield f"{value.method} with site: {value.site}"
    if isinstance(value, Section):
        for option, part in value:
            # A default is run as surely as a value that is written out.
            name, words = _name(type(value), option), part if isinstance(part, list) else [part]
            yield from (f"{name}: {word}" for word in words if isinstance(word, str))
            yield from (name, *_used(part)) if option in value.model_fields_set else ()
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _used(part)


def options_in(plan: Plan) -> set[str]:
    return set(_used([plan.analyses, plan.imputations, plan.covariates]))
