"""Derivations about episodes and times to events."""

from typing import Annotated, ClassVar, Literal

from pydantic import PositiveFloat, PositiveInt

from prespec.messages.errors import suggest
from prespec.plan.base import Text
from prespec.plan.derivations.base import Derivation, Span
from prespec.plan.expressions.syntax import Expression
from prespec.plan.names import table_of


class Episodes(Derivation):
    """A table of unbroken episodes, with the columns `episode`, `start`, `end` and `ended`."""

    runs: ClassVar[str] = "prespec.derive.episodes:derive_episodes"
    makes_table: ClassVar[bool] = True

    episodes: Text
    """The table of periods. Those that overlap or touch are merged."""
    start: Expression
    """When a period starts."""
    end: Expression
    """When it ends. Without `ongoing`, a period with no end goes on, and is queried."""
    ongoing: Expression | None = None
    """The periods that go on after the record stops. Any other with no end has unknown length."""
    where: Expression | None = None
    """The periods that count."""
    bridge: Span | None = None
    """Breaks shorter than this, such as 48 hours, are part of the episode."""
    until: Expression | None = None
    """A time that cuts episodes short, such as death. A short break before it is bridged too."""
    last_seen: Expression | None = None
    """When the record stops. If that is within `bridge` of an episode's end, `ended` is missing."""


class TimeIn(Derivation):
    """The time spent in episodes, or the calendar days that they touch."""

    runs: ClassVar[str] = "prespec.derive.episodes:derive_time_in"

    time_in: Annotated[str, table_of("start", "end")]
    """A table made by `episodes`."""
    since: Expression
    """The start of the window."""
    until: Expression | None = None
    """Its end; missing means no early end."""
    days: PositiveInt | None = None
    """Its greatest length."""
    calendar_days: bool = False
    """Whether to count whole calendar days, the first being the day of `since`."""
    measured_in: Literal["days", "hours"] = "days"
    """The unit of the result."""

    def check(self) -> None:
        if self.calendar_days and self.measured_in != "days":
            raise ValueError("calendar days cannot be measured in hours")


class FreeDays(Derivation):
    """Days alive and outside any episode."""

    runs: ClassVar[str] = "prespec.derive.episodes:derive_free_days"

    free_of: Annotated[str, table_of("start", "end")]
    """A table made by `episodes`."""
    since: Expression
    """The start of the window."""
    days: PositiveInt
    """Its length."""
    death: Expression
    """The time of death; missing for the living."""
    if_dead: float | None = None
    """The result for those who die in the window, such as 0; by default, the days lived free."""
    calendar_days: bool = False
    """Whether to count whole calendar days. The day of death is not free."""


class TimeTo(Derivation):
    """Days to an event. NAME_event is 0 censored, 1 the event, 2 and up competing events."""

    runs: ClassVar[str] = "prespec.derive.events:derive_time_to"

    time_to: Expression
    """The time of the event; missing if it did not happen."""
    since: Expression
    """Time 0. Without it, the result is missing."""
    called: Text = "Event"
    """The event's name."""
    competing: dict[Text, Expression] = {}
    """Each competing event's name and time. A tie goes to the event, then to the first listed."""
    unless_followed_by: dict[Text, Span] = {}
    """How long the event must be seen to last without a competing one: {Death: 48 hours}."""
    until: Expression | None = None
    """A time after which nothing counts, such as withdrawal; missing means no early end."""
    last_seen: Expression | None = None
    """When those with no event were last known to be free of one."""
    horizon: PositiveFloat | None = None
    """The days of follow-up. An event at exactly this time counts."""
    censor_at: PositiveFloat | None = None
    """The time given to those who reach the horizon, such as 30.01; by default, the horizon."""
    calendar_days: bool = False
    """Whether to count from date to date, ignoring the time of day."""

    def check(self) -> None:
        for name in self.unless_followed_by.keys() - self.competing.keys():
            raise ValueError(f'"{name}" is not under competing.{suggest(name, self.competing)}')
        if self.called in self.competing:
            raise ValueError(f'"{self.called}" names both the event and a competing one')
        if self.censor_at and (self.horizon is None or self.censor_at < self.horizon):
            raise ValueError("censor_at needs a horizon, and cannot come before it")
        if self.horizon is None and self.last_seen is None and self.until is None:
            raise ValueError("say when follow-up ends, with horizon, last_seen or until")


class WorstRank(Derivation):
    """Lachin's composite: the day of death, or the planned day of assessment plus the score."""

    runs: ClassVar[str] = "prespec.derive.events:derive_worst_rank"

    worst_rank: Expression
    """The score, written so that higher is better."""
    since: Expression
    """Time 0."""
    death: Expression
    """The time of death; missing for the living."""
    day: PositiveFloat
    """The planned day of assessment."""
    last_seen: Expression | None = None
    """Rank the living who have no score by this time, up to `day`; by default they are missing."""
    assessed: Expression | None = None
    """Who was assessed. Without a score, they get `day`."""
    calendar_days: bool = False
    """Whether to count from date to date, ignoring the time of day."""
