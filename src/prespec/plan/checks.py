"""The `checks` section: what the exports must satisfy."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from prespec.plan.base import Section, Text, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.storage.layout import PATIENTS

Query = Literal[
    "all",
    "out_of_range",
    "unknown_code",
    "unknown_patient",
    "impossible_order",
    "overlap",
    "rule",
    "similar_levels",
    "clock_change",
    "likely_missing_code",
    "blank",
    "numeric_labels",
    "day_numbers",
]


class Episode(Section):
    """The columns of a table whose rows are spells of time."""

    start: Text
    """When a spell starts."""
    end: Text
    """When it ends; missing while it lasts."""
    by: Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] = []
    """Columns, such as the drug, whose different values may overlap."""


class Rule(Section):
    """Something that should be true of every row."""

    expect: Expression
    """The condition. A row where it is missing passes."""
    table: Text = PATIENTS
    """The table to check."""
    fatal: bool = False
    """Stops the run when a row breaks it."""


class Checks(Section):
    """Data checks beyond those that always run."""

    fatal: Annotated[
        list[Query], BeforeValidator(as_list, json_schema_input_type=list[Query] | Query)
    ] = []
    """The kinds of query that stop the run."""
    order: list[Annotated[list[Text], Field(min_length=2)]] = []
    """Lists of times, as NAME or TABLE.NAME, from the earliest to the latest."""
    episodes: dict[Text, Episode] = {}
    """Tables in which a patient's rows must not overlap."""
    rules: dict[Text, Rule] = {}
    """The trial's own checks, by name."""
