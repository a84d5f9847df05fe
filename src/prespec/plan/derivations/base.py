"""What every derivation has in common."""

import re
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, StrictFloat

from prespec.plan.base import Cited, Text, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.storage.layout import PATIENTS

SECONDS = {"minute": 60, "hour": 3600, "day": 86_400}
_SPAN = re.compile(r"(\d+\.?\d*|\.\d+)(?: *(minute|hour|day)s?)?")
_RANGE = re.compile(r"(.*?)(\d{1,3})\.\.(\d{1,3})(\D*)")


def parse_span(text: str) -> tuple[float, str | None]:
    """The amount and unit of `48 hours`; a plain number has no unit."""
    if not (span := _SPAN.fullmatch(text.strip())):
        raise ValueError(f'cannot read "{text}" as a length of time, such as 48 hours or 2 days')
    return float(span[1]), span[2]


def _valid_span(text: str) -> str:
    parse_span(text)
    return text


def _spelt_out(value: Any) -> Any:
    """`item_1..3` stands for item_1, item_2 and item_3."""
    names = []
    for item in as_list(value):
        if isinstance(item, str) and (run := _RANGE.fullmatch(item)):
            numbers = range(int(run[2]), int(run[3]) + 1)
            if not numbers:
                raise ValueError(f"in {item}, put the smaller number first")
            names += [f"{run[1]}{number:0{len(run[2])}}{run[4]}" for number in numbers]
        else:
            names.append(item)
    return names


Span = Annotated[Text, AfterValidator(_valid_span)]
Value = Annotated[StrictFloat | Text, Field(union_mode="left_to_right")]
Expressions = Annotated[
    list[Expression], BeforeValidator(_spelt_out, json_schema_input_type=list[str] | str)
]


class Derivation(Cited):
    """The options of one verb. It writes the column NAME, and may add columns NAME_*."""

    wording: ClassVar[frozenset[str]] = Cited.wording | {"unit"}
    runs: ClassVar[str]
    """The function that does the work, as "module:function"."""
    makes_table: ClassVar[bool] = False
    """Whether NAME is a new table rather than a column."""
    adds_suffixes: ClassVar[bool] = True
    """False promises that it writes NAME alone, so that NAME_x is known to be unrelated."""
    reads_everything: ClassVar[bool] = False
    """Whether it may read tables and columns that its options do not name."""

    unit: Text | None = None
    """The unit of the result, for the report."""
    among: Expression | None = None
    """The rows that get a value; the others are missing. A new table keeps only these rows."""

    @property
    def files(self) -> list[str]:
        """Files that it reads, relative to the plan."""
        return []


@cache
def target_of(key: str) -> tuple[str, str]:
    """The table and column that a key of `derive` names: `bmi`, or `daily.sofa`."""
    table, dot, column = key.partition(".")
    return (table, column) if dot else (PATIENTS, key)
