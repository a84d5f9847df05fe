"""What summaries.json holds for the safety tables. Each list of counts has one for each group."""

from typing import NotRequired, TypedDict

from prespec.describe.summaries import Difference, Grouped, Numbers


class SafetySummary(Grouped):
    outside: int
    """Rows left out because their patient is randomised, but not in the population."""
    undecided: int
    """Rows left out because it is unknown whether they meet the plan's conditions."""


class TermRow(TypedDict):
    """Every event, or those of one class or term."""

    label: str
    patients: list[int]
    events: list[int]
    differences: NotRequired[list[Difference]]
    """In risk, for each of the groups `compared`."""
    worst: NotRequired[list[list[int]]]
    """Patients by their worst grade, and last those whose worst is unknown."""
    years: NotRequired[list[float]]
    rates: NotRequired[Numbers]
    below: list["TermRow"]


class RateSummary(TypedDict):
    years: list[float]
    """All the time at risk, whether or not an event ended it."""
    no_days: int
    """Patients left out of the rates, because their time at risk is unknown."""
    no_onset: int
    late: int
    """Events that began after their patient's days at risk."""


class EventsSummary(SafetySummary):
    terms: list[str]
    """The label of each level of terms."""
    all_events: TermRow
    reference: int | None
    compared: list[int]
    hidden: int
    """Terms of the last level that did not reach the threshold."""
    uncoded: int
    """Events that lack a term at some level."""
    grades: list[str]
    ungraded: int
    """Events that lack a grade, where the worst is asked for."""
    rate: RateSummary | None


class ShiftBlock(TypedDict):
    """One test at one visit."""

    test: str
    visit: str
    counts: list[list[list[int]]]
    """By group, grade at baseline (the last is unknown) and grade afterwards."""
    totals: list[list[int]]
    """By group and grade at baseline."""
    n: list[int]
    """The patients who have a grade after baseline."""


class ShiftSummary(SafetySummary):
    grades: list[str]
    blocks: list[ShiftBlock]
    unusable: int
    """Results after baseline that lack a grade, or a test, visit or time that the plan names."""


class ListedLine(TypedDict):
    group: int
    patient: int
    """Counts from 1, in the order of this listing."""
    values: list[str | None]


class ListingSummary(SafetySummary):
    columns: list[str]
    lines: list[ListedLine]
    patients: int
