"""Derivations that make a table."""

from typing import ClassVar

from pydantic import Field

from prespec.plan.base import Text, Texts
from prespec.plan.derivations.base import Derivation
from prespec.plan.expressions.syntax import Expression


class Calendar(Derivation):
    """A row for each patient and calendar day, with the columns `day` and `date`."""

    runs: ClassVar[str] = "prespec.derive.tables:derive_calendar"
    makes_table: ClassVar[bool] = True

    calendar: Expression
    """Each patient's origin, such as the time of randomisation. Without one, no rows."""
    days: tuple[int, int]
    """The first and the last day, such as [1, 14]."""
    origin_day: int = 1
    """The number of the day on which the origin falls."""
    until: Expression | None = None
    """A time after whose day a patient has no rows; missing means no early end."""
    join: dict[Text, Expression] = {}
    """Tables of one row per patient and day, each with its date or day number."""

    def check(self) -> None:
        if not 0 <= self.days[1] - self.days[0] <= 4000:
            raise ValueError("days is [first, last], at most 4,000 days apart")


class RowsOf(Derivation):
    """Some rows of a table, or of several tables one below the other."""

    runs: ClassVar[str] = "prespec.derive.tables:derive_rows"
    makes_table: ClassVar[bool] = True

    rows_of: Texts = Field(min_length=1)
    """The tables. With several, the column `source` names each row's."""
    where: Expression | None = None
    """The rows to keep, such as between(time, start, end); missing counts as false."""
