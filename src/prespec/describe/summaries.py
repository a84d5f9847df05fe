"""The file summaries.json, which the report reads. Missing numbers are None."""

from typing import Any, Literal, NotRequired, TypedDict

FORMAT_VERSION = 1
ARM_BY_NAME = "<an arm, by name>"
"""Stands among `reads` when an expression singles out an arm, which blinding must not follow."""

Numbers = list[float | None]


class Column(TypedDict):
    """A column's wording; `label` is None where nothing labels it."""

    label: str | None
    unit: str | None
    levels: dict[str, str]


class Group(TypedDict):
    """A group of rows. An arm is given by its code, which the report names or masks."""

    arm: str | None
    parts: list[str | None]
    """A label for each grouping, None standing for the arm. Empty for all groups together."""
    n: int


class Grouped(TypedDict):
    groups: list[Group]
    by: list[str | None]
    """The label of each grouping; None for the arms."""
    not_randomised: int
    """Rows left out because they belong to no randomised patient."""
    switched: NotRequired[int]
    """Where groups are by the treatment received: the patients in whom that is not their arm."""


class Difference(TypedDict):
    estimate: float
    low: float
    high: float


class Entry(TypedDict):
    """A row of a descriptive table, with a cell for each group.

    numbers: n, missing, mean, sd, median, q1, q3, min, max, total.  count: n, missing, count.
    levels: n, missing, and a count for each of `levels` as `counts`.
    rate: n, missing, numerator, denominator, rate.  events: n, count (of patients), events.
    unstated: only in a shell, for a column that could hold numbers or levels.
    """

    kind: Literal["heading", "numbers", "count", "levels", "rate", "events", "unstated"]
    label: str
    reads: list[str]
    unit: NotRequired[str | None]
    show: NotRequired[list[str]]
    digits: NotRequired[int | None]
    counted: NotRequired[str | None]
    """What `n` counts, where that is not the table's own rows."""
    cells: NotRequired[list[dict[str, Any]]]
    levels: NotRequired[list[str]]
    differences: NotRequired[list[Difference | None]]
    p_value: NotRequired[float | None]
    test: NotRequired[str]
    below: NotRequired[list["Entry"]]


class TableSummary(Grouped):
    entries: list[Entry]
    reference: int | None
    """The group that differences are taken from."""
    compared: list[int]
    """The groups that are set against it."""
    of_patients: bool
    """Whether the groups' sizes count patients, and not the rows of another table."""


class FlowBox(TypedDict):
    kind: Literal["box", "leave"]
    text: str
    n: int
    details: list[tuple[str, int, list[str]]]
    """Each line's text and count, and what it reads."""
    clusters: NotRequired[list[int]]
    """In a cluster trial: its sites, then any cluster-periods. Of a `leave`, those wholly lost."""


class Branch(TypedDict):
    group: Group
    boxes: list[FlowBox]


class FlowSummary(TypedDict):
    trunk: list[FlowBox]
    branches: list[Branch]


class ClusterRow(TypedDict):
    name: str
    sizes: list[int]
    arms: list[str | None]
    """In each period; None where it has no patients, or where the arms are not shown."""


class DesignSummary(TypedDict):
    periods: list[str]
    clusters: list[ClusterRow]
    """Those that first leave the control come first."""
    unplaced: int


class Course(TypedDict):
    n: list[int]
    centre: Numbers
    low: Numbers
    high: Numbers


class OverTimeSummary(Grouped):
    value: str
    time: str
    times: list[float]
    courses: list[Course]


class SankeySummary(Grouped):
    time: str
    times: list[float]
    states: list[str]
    unknown: bool
    """Whether the last state stands for a time with no record."""
    counts: list[list[list[int]]]
    """By group, time and state."""
    moves: list[list[list[list[int]]]]
    """By group, earlier time, earlier state and later state."""


class CumulativeSummary(Grouped):
    dates: list[str]
    totals: list[list[int]]
    undated: int


class Histogram(TypedDict):
    column: str
    label: str
    reads: list[str]
    edges: NotRequired[list[float]]
    levels: NotRequired[list[str]]
    counts: list[list[int]]


class DistributionsSummary(Grouped):
    histograms: list[Histogram]


class Gaps(TypedDict):
    label: str
    reads: list[str]
    missing: list[int]
    expected: list[int]
    """The rows that should have a value: for an outcome, those in its analyses' populations."""
    others: NotRequired[list[int]]
    """The rows that have no value, and are not expected to."""
    not_due: NotRequired[list[int]]
    """The rows whose value is not yet due at the cut-off."""
    filled: NotRequired[list[int]]
    """The rows whose value the column's own derivation filled in, wholly or in part."""
    rests_on_filled: NotRequired[bool]
    """Whether gaps were filled in anything that it is derived from."""


class VisitGaps(TypedDict):
    """The patients with no value of a repeated outcome, in each group."""

    visit: str | None
    """None stands for all visits together: no value at any."""
    missing: list[int]
    expected: list[int]
    not_due: NotRequired[list[int]]


class RepeatedGaps(TypedDict):
    analysis: str
    reads: list[str]
    visits: list[VisitGaps]


class Filled(TypedDict):
    """A derivation's values that were filled in by a rule or by single imputation."""

    key: str
    label: str
    filled: int
    values: int


class MissingnessSummary(Grouped):
    columns: list[Gaps]
    patterns: list[tuple[list[int], int]]
    """The commonest sets of missing columns, by position, with their numbers of rows."""
    repeated: NotRequired[list[RepeatedGaps]]


class DueCount(TypedDict):
    label: str
    reads: list[str]
    due: int
    not_due: int


class CutOffSummary(TypedDict):
    outcomes: list[DueCount]
    at_randomisation: list[str]
    """The patients' exported columns that the plan reads, and that no rule places in time."""


class Period(TypedDict):
    label: str
    n: int
    total: int
    target: float | None


class SiteRecruitment(TypedDict):
    label: str
    n: int
    first: str | None
    last: str | None
    per_month: float | None
    target: int | None


class RecruitmentSummary(TypedDict):
    as_of: str
    """The cut-off, or without one the day of the last randomisation."""
    dates: list[str]
    totals: list[int]
    undated: int
    periods: list[Period]
    sites: list[SiteRecruitment]


class Recorded(TypedDict):
    """The values of one column, at each site and then overall."""

    label: str
    reads: list[str]
    recorded: list[int]
    due: list[int]
    not_due: list[int]
    of_visits: bool


class CompletenessSummary(TypedDict):
    sites: list[str]
    patients: list[int]
    columns: list[Recorded]


class ItemSummary(TypedDict):
    reads: list[str]
    """The tables and columns without which none of it can be shown."""
    doubts: list[str]
    content: NotRequired[Any]
    problems: NotRequired[list[tuple[list[str | int], str]]]
    """Mistakes that blinding may have caused; the report raises them, or withholds the item."""


class FactorSummary(TypedDict):
    levels: list[str]
    """The control is last."""
    of_cell: dict[str, str]
    """Each cell's level."""


class Summaries(TypedDict):
    format_version: int
    arms: dict[str, int]
    """Patients randomised to each arm, the control last."""
    sites: int | None
    populations: dict[str, dict[str, int]]
    columns: dict[str, Column]
    """By NAME for the patients' columns, and by TABLE.NAME for others."""
    items: dict[str, ItemSummary]
    """By `tables.NAME` or `figures.NAME`."""
    visits: NotRequired[dict[str, list[VisitGaps]]]
    """By analysis of a repeated outcome; the groups are the arms."""
    filled: NotRequired[dict[str, list[Filled]]]
    """By analysis: what was filled in on the way to its outcome."""
    cut_off: NotRequired[CutOffSummary]
    factors: NotRequired[dict[str, FactorSummary]]
