"""What an entry of the plan reads, told from its fields and their types.

Any text may name a table or a column, so a new option is traced with no more said. A field that
means more than that has one of the types here.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar, Literal, get_origin

from pydantic import BeforeValidator
from pydantic_core import CoreSchema, core_schema

from prespec.plan.base import Section, Text, Texts, as_list
from prespec.plan.expressions.syntax import Expression


class Named(str):
    implies: ClassVar[tuple[str, ...]] = ()
    """What is read without being named: `*.x` is a table's column x, and `{}_*` its own parts."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_after_validator_function(cls, handler.generate_schema(Text))


class Reference(Named):
    """The name of another entry, and so of all that it reads."""

    section: ClassVar[str]
    called: ClassVar[str]


class PopulationName(Reference):
    section, called = "populations", "population"


class CovariateSetName(Reference):
    section, called = "covariates", "covariate set"


class ImputationName(Reference):
    section, called = "imputations", "imputation"


class StepName(Reference):
    section, called = "derive", "derivation"


class Role(Named):
    """A column that a method gets beside the outcome, under its option's name."""


class OptionalRole(Role):
    """One that may be blank, so that no patient is left out for lacking it."""


class Telling(Role):
    """One that is nearly the allocation itself, so that blinding always withholds it."""


class Stratum(Named):
    """A column whose values, crossed with those of the others listed, make a model's strata."""


Strata = Annotated[list[Stratum], BeforeValidator(as_list, json_schema_input_type=Texts)]


class Compared(Named):
    """A column whose values the entry names, as an expression can."""


class ArmName(Named):
    """An arm by its real name, which blinding has replaced; so blinding withholds the entry."""


class Score(Named):
    implies = ("{}_*",)


def table_of(*columns: str) -> Any:
    """To annotate the name of a table whose columns are read under these fixed names."""
    return type("Table", (Named,), {"implies": tuple(f"*.{column}" for column in columns)})


@cache
def reading_fields(kind: Any) -> list[str]:
    """Wording, fixed choices and shorthands that were already expanded read nothing."""
    fields = ((name, one) for name, one in kind.model_fields.items() if name not in kind.wording)
    return [name for name, f in fields if not f.exclude and get_origin(f.annotation) is not Literal]


def texts_in(value: Any, *, deep: bool = True) -> Iterator[str]:
    """Every text in `value` that could name something; unless `deep`, none within a section."""
    waiting = [value]
    while waiting:
        if isinstance(value := waiting.pop(), str):
            yield value
        elif isinstance(value, dict):
            waiting += reversed([*value, *value.values()])
        elif isinstance(value, (list, tuple)):
            waiting += reversed(value)
        elif deep and isinstance(value, Section):
            options, names = value.__dict__, reversed(reading_fields(type(value)))
            waiting += [one for name in names if (one := options[name]) is not None]


@lru_cache(maxsize=None, typed=True)
def _words_in_text(text: str) -> tuple[str, ...]:
    if isinstance(text, Expression):
        return tuple(word for name in text.names for word in (name, *name.split(".", 1)))
    if isinstance(text, Reference | ArmName):
        return ()
    # It may be a term, spaced and quoted in any way that `Term.parse` accepts.
    inner = re.fullmatch(r"\w+\((.+?)(,\s*\d+\s*)?\)", text.strip())
    name = (inner[1] if inner else text).strip().strip("`")
    implied = (word.format(text) for word in (text.implies if isinstance(text, Named) else ()))
    return (str(text), name, *name.split(".", 1), *implied)


def words_in(value: Any) -> set[str]:
    """Every table or column that `value` itself could be reading. It may hold more, never less."""
    return set[str]().union(*map(_words_in_text, texts_in(value)))
