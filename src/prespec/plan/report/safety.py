"""The safety tables and figure: adverse events, laboratory shifts and listings."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveInt,
    model_validator,
)

from prespec.messages.errors import Place, Problem
from prespec.plan.base import Section, Text, Texts, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.base import Selection

if TYPE_CHECKING:
    from prespec.plan.model import Plan

_THRESHOLD = re.compile(r"(?P<percent>\d+(\.\d+)?) ?%|(?P<patients>\d+) patients?")


def threshold_of(text: str) -> tuple[Decimal, bool]:
    """Its number, and whether that is a percentage. A bare 5 or 0.05 could be read two ways."""
    found = _THRESHOLD.fullmatch(text.strip())
    if not found or Decimal(found["percent"] or 0) > 100:
        raise ValueError('write a percentage up to 100, such as "5%", or "2 patients"')
    return Decimal(found["percent"] or found["patients"]), bool(found["percent"])


def _threshold(text: str) -> str:
    threshold_of(text)
    return text


def _distinct(grades: list[str]) -> list[str]:
    if len(set(grades)) < max(len(grades), 2):
        raise ValueError("list two or more grades from the lowest to the highest, each once")
    return grades


Grades = Annotated[Texts, AfterValidator(_distinct)]
Terms = Annotated[
    list[Expression],
    BeforeValidator(as_list, json_schema_input_type=list[str] | str),
    Field(max_length=4),
]
Order = Literal["frequency", "alphabetical", "difference"]


class ByTreatment(Selection):
    """A table or a figure whose patients may be grouped by what they received."""

    treatment: Text | None = None
    """The patients' column of the treatment received, which then stands in for the arm."""

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        yield from super().check_references(plan, place)
        if self.treatment and self.by is not None:
            groupings = {grouping.strip("` ") for grouping in self.by}
            if groupings.isdisjoint({plan.design.arm, self.treatment}):
                message = f"does nothing unless the groups use it: add {self.treatment} to by."
                yield Problem((*place, "treatment"), message)


class EventTerms(ByTreatment):
    """Patients counted by the terms of their events."""

    wording: ClassVar[frozenset[str]] = Selection.wording | {"any_event"}

    table: Text = Field()
    """The table with one row per event."""
    at_least: Annotated[Text, AfterValidator(_threshold)] | None = None
    """Show only the terms that this many patients had: `5%` or `2 patients`."""
    at_least_in: Literal["any_group", "overall"] = "any_group"
    """Where a term must reach `at_least`: in any one group, or in all of them together."""
    any_event: Text = "Any event"
    """The name of the row that counts every event."""

    @model_validator(mode="after")
    def _has_threshold(self) -> Self:
        if "at_least_in" in self.model_fields_set and self.at_least is None:
            raise ValueError("at_least_in applies only with at_least")
        return self


class EventRate(Section):
    """A rate per patient-year. A year is 365.25 days."""

    days: Expression
    """Each patient's days at risk, from the patients' columns."""
    per: PositiveInt = 100
    """The number of patient-years that the rate is given for."""
    onset: Expression | None = None
    """Each event's day. With it, patients are counted, each at risk until their first event."""


class AdverseEvents(EventTerms):
    """Adverse events by term: the patients who had each, and the events."""

    runs: ClassVar[str] = "prespec.describe.safety.events:describe_adverse_events"
    shows: ClassVar[str] = "prespec.report.parts.adverse_events:show_adverse_events"

    adverse_events: Terms
    """The terms, the widest first, such as the organ class and then the preferred term."""
    sort: Order = "frequency"
    """The order of the terms: most patients first, by name, or largest risk difference first."""
    count_events: bool = True
    """Whether to give the number of events beside the number of patients."""
    overall: bool = False
    """Whether to add all the groups together."""
    difference: bool = False
    """Whether to give risk differences from the control, with Newcombe's intervals."""
    worst: Expression | None = None
    """Each event's severity. Under each row, patients are counted by their worst."""
    grades: Grades | None = None
    """The values of `worst`, from the mildest to the most severe."""
    unknown_grade: Literal["unknown", "highest", "ignore"] = "unknown"
    """An event with no grade leaves the worst unknown, counts as the highest, or is passed over."""
    rate: EventRate | None = None
    """Add a rate per patient-year."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.worst and not self.grades:
            raise ValueError("worst needs grades, mildest first, such as [Mild, Moderate, Severe]")
        if not self.worst and (self.grades or "unknown_grade" in self.model_fields_set):
            raise ValueError("grades and unknown_grade need worst, the column of severities")
        if self.sort == "difference" and not self.difference:
            raise ValueError("sort: difference needs difference: true")
        return self


class RiskDifferences(EventTerms):
    """A dot plot of each adverse event's risk, beside a forest plot of the risk differences."""

    runs: ClassVar[str] = "prespec.describe.safety.events:describe_risk_differences"
    shows: ClassVar[str] = "prespec.report.parts.risk_differences:show_risk_differences"

    risk_differences: Terms
    """The term, or the organ class and then the term."""
    sort: Order = "difference"
    """The order of the terms: largest risk difference first, most patients first, or by name."""


class Shift(ByTreatment):
    """Patients by their grade at baseline and their grade afterwards, as for laboratory tests."""

    runs: ClassVar[str] = "prespec.describe.safety.shifts:describe_shift"
    shows: ClassVar[str] = "prespec.report.parts.shifts:show_shift"

    shift: Expression
    """Each result's grade."""
    table: Text = Field()
    """The table with one row per result."""
    grades: Grades
    """The grades, from the lowest to the highest."""
    baseline: Expression | None = None
    """The rows that are baseline results. Give this or `from`."""
    from_: Expression | None = Field(default=None, alias="from")
    """The grade at baseline, where each later row holds it."""
    after: Expression
    """The rows that are results after baseline."""
    each: Expression | None = None
    """The test, where the table holds several."""
    visit: Expression | None = None
    """Repeat it for each value of this."""
    take: Literal["highest", "lowest", "last"] | None = None
    """Which grade counts, where a patient has several after baseline."""
    time: Expression | None = None
    """With `take: last`, each result's date or day."""
    overall: bool = False
    """Whether to add all the groups together."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.baseline is None) == (self.from_ is None):
            raise ValueError(
                "give either baseline, the rows that are baseline results, "
                "or from, the column of baseline grades"
            )
        if (self.take == "last") != (self.time is not None):
            raise ValueError("take: last and time, each result's date or day, go together")
        return self


class Listing(ByTreatment):
    """A line for each row, such as each serious event. No other table shows single patients."""

    runs: ClassVar[str] = "prespec.describe.safety.listings:describe_listing"
    shows: ClassVar[str] = "prespec.report.parts.listings:show_listing"

    listing: Texts = Field(min_length=1)
    """The columns to print. Patients are numbered, unless their id is among these."""
    order_by: Texts = []
    """The columns that order each patient's lines, such as the day of onset."""
