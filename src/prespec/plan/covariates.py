"""The `covariates` section: named sets of terms."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from prespec.messages.errors import suggest
from prespec.plan.base import Cited, Fraction, Section, Text
from prespec.plan.names import CovariateSetName

_CALL = re.compile(r"(?P<function>\w+)\(\s*(?P<column>.+?)\s*(,\s*(?P<knots>\d+)\s*)?\)")


@dataclass(frozen=True)
class Term:
    """`x`, `rcs(x)`, `rcs(x, 4)`, `categorical(x)` or `linear(x)`."""

    column: str
    form: Literal["plain", "rcs", "categorical", "linear"] = "plain"
    knots: int = 3

    @classmethod
    @cache
    def parse(cls, text: str) -> "Term":
        call = _CALL.fullmatch(text.strip())
        if not call:
            return cls(text.strip().strip("`"))
        form, knots = call["function"], int(call["knots"] or 3)
        forms = ("rcs", "categorical", "linear")
        if form not in forms:
            hint = suggest(form, forms)
            raise ValueError(f"{form}() is not a term; transform columns under derive.{hint}")
        if call["knots"] and (form != "rcs" or not 3 <= knots <= 5):
            raise ValueError(f"in {text}, only rcs() takes a number: 3, 4 or 5 knots")
        return cls(call["column"].strip("`"), form, knots)  # type: ignore[arg-type]

    def __str__(self) -> str:
        knots = "" if self.knots == 3 else f", {self.knots}"
        return self.column if self.form == "plain" else f"{self.form}({self.column}{knots})"


def _valid_term(text: str) -> str:
    Term.parse(text)
    return text


TermText = Annotated[Text, AfterValidator(_valid_term)]


class Redundancy(Section):
    """A check, before modelling, that no covariate is explained by the others."""

    r2: Fraction
    """The adjusted R-squared above which a covariate is redundant."""
    drop: bool = True
    """Whether to leave redundant covariates out, the last listed first, or only report them."""


class CovariateSet(Cited):
    """Terms to adjust for, with what to do when a model cannot bear them."""

    terms: list[TermText]
    """In order of clinical relevance, the most relevant first."""
    fallback: CovariateSetName | None = None
    """The set to use instead if a fit does not converge or a coefficient diverges."""
    drop_diverging: bool = False
    """Whether to refit without any covariate whose coefficient diverges."""
    redundancy: Redundancy | None = None
    """A redundancy analysis to run first."""

    @property
    def parsed(self) -> list[Term]:
        return list(dict.fromkeys(map(Term.parse, self.terms)))


Covariates = Annotated[
    CovariateSet,
    BeforeValidator(
        lambda value: {"terms": value} if isinstance(value, list) else value,
        json_schema_input_type=list[str] | CovariateSet,
    ),
]


def ladder(sets: Mapping[str, CovariateSet], name: str | None) -> list[str]:
    """A set and its fallbacks, in the order they are tried."""
    names: list[str] = []
    while name in sets and name not in names:
        assert name is not None
        names.append(name)
        name = sets[name].fallback
    return names


def terms_of(sets: Mapping[str, CovariateSet], name: str | None) -> list[Term]:
    """Those of a set and of its fallbacks."""
    return [term for one in ladder(sets, name) for term in sets[one].parsed]
