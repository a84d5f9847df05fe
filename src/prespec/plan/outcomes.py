"""The forms that an analysis's `outcome` can take."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from prespec.plan.base import Section, Text, Texts, one_of
from prespec.plan.expressions.syntax import Expression
from prespec.storage.layout import PATIENTS


class Outcome(Section):
    """What is compared between the arms."""

    form: ClassVar[str]

    @property
    def roles(self) -> dict[str, str]:
        """The column that plays each role."""
        return dict(vars(self))

    @property
    def rows(self) -> tuple[str, Expression | None]:
        """The table that holds it, and the rows of that table that count."""
        return PATIENTS, None


class ColumnOutcome(Outcome):
    """One value per patient."""

    form: ClassVar[str] = "{column}"

    column: Text
    """A number, a 0 or 1, or (for tests of association) a category."""


class RateOutcome(Outcome):
    """A count of events, over a time at risk that differs between patients."""

    form: ClassVar[str] = "{column, exposure}"

    column: Text
    """The number of events."""
    exposure: Text
    """The time at risk, above 0. Its logarithm is the model's offset."""


class TimeOutcome(Outcome):
    """A time to an event."""

    form: ClassVar[str] = "{time, event}"

    time: Text
    """The time to the event or to censoring."""
    event: Text
    """0 censored, 1 the event, 2 and up competing events."""


class CostEffectOutcome(Outcome):
    """A cost and a health effect."""

    form: ClassVar[str] = "{cost, effect}"

    cost: Text
    """Each patient's total cost."""
    effect: Text
    """Each patient's effect, such as QALYs."""


class TableOutcome(Outcome):
    """One with several rows for each patient, in a table of its own."""

    @property
    def roles(self) -> dict[str, str]:
        return {
            role: column
            for role, column in vars(self).items()
            if role not in ("table", "where", "order")
        }

    @property
    def rows(self) -> tuple[str, Expression | None]:
        return self.__dict__["table"], self.__dict__["where"]


class RepeatedOutcome(TableOutcome):
    """A value measured at several visits."""

    form: ClassVar[str] = "{table, column, visit}"

    table: Text
    """A table with one row per patient and visit."""
    column: Text
    """The measurement."""
    visit: Text
    """The visit's number, such as the study day; or for some methods, its name."""
    order: Texts = []
    """Named visits, in order. Names that differ only by a number, as Week 2 does, need none."""
    where: Expression | None = None
    """The rows to use."""


class RepeatedRateOutcome(RepeatedOutcome):
    """A count of events at several visits, each over its own time at risk."""

    form: ClassVar[str] = "{table, column, visit, exposure}"

    exposure: Text
    """The time at risk that each count covers, above 0. Its logarithm is the model's offset."""


class RecurrentOutcome(TableOutcome):
    """An event that can happen again, as intervals of follow-up."""

    form: ClassVar[str] = "{table, start, stop, event}"

    table: Text
    """A table with one row for each interval in which a patient was at risk."""
    start: Text
    """The time at which the interval begins."""
    stop: Text
    """The time at which it ends."""
    event: Text
    """1 if it ends in the event, and otherwise 0."""
    where: Expression | None = None
    """The rows to use."""


class Tier(Section):
    """One step of a hierarchy: a value, or a time to an event."""

    column: Text | None = None
    """A value to compare."""
    time: Text | None = None
    """A time to compare, with `event`."""
    event: Text | None = None
    """1 for the event; anything else is censored."""
    better: Literal["higher", "lower"]
    """Which way is a win. For a time to death, higher."""

    def check(self) -> None:
        given = (self.column is not None, self.time is not None, self.event is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either column, or time and event")


class HierarchyOutcome(Outcome):
    """Outcomes in order of priority."""

    form: ClassVar[str] = "{hierarchy}"

    hierarchy: list[Tier] = Field(min_length=1)
    """A pair of patients is compared on the first tier that tells them apart."""

    @property
    def roles(self) -> dict[str, str]:
        return {
            f"{role}{index}": column
            for index, tier in enumerate(self.hierarchy)
            for role, column in tier
            if column and role != "better"
        }


_KINDS = (
    ColumnOutcome,
    TimeOutcome,
    CostEffectOutcome,
    RepeatedOutcome,
    HierarchyOutcome,
    RateOutcome,
    RecurrentOutcome,
    RepeatedRateOutcome,
)


def _closest_form(value: Any) -> str | None:
    keys = set(value) if isinstance(value, dict) else set()
    if len(keys) == 1 and not any(keys & set(kind.model_fields) for kind in _KINDS):
        return ColumnOutcome.form
    shared = {kind.form: len(keys & set(kind.model_fields)) for kind in _KINDS}
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


AnyOutcome = Annotated[
    Outcome,
    one_of(
        {kind.form: kind for kind in _KINDS},
        _closest_form,
        lambda _: f"an outcome has the keys {' or '.join(kind.form for kind in _KINDS)}",
    ),
]
