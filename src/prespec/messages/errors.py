"""Mistakes that a user can mend. Each is printed as a message, never as a traceback."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

USER_ERROR = 2
"""The exit status after a mistake."""

Place = tuple[str | int, ...]
"""The keys that lead to an entry of the plan, such as ("derive", "bmi", "expr")."""


class PrespecError(Exception):
    """A mistake in a plan, an export or a command. The message names the cause."""


class DataError(PrespecError):
    """A mistake in an export."""


@dataclass(frozen=True)
class Problem:
    """One mistake in a plan."""

    place: Place
    message: str

    def __str__(self) -> str:
        keys = ".".join(map(str, self.place))
        return f"{keys}: {self.message}" if keys else self.message


class PlanError(PrespecError):
    """Mistakes in a plan. Whoever holds the plan's file turns their places into lines."""

    def __init__(self, problems: str | Sequence[Problem], place: Place = ()) -> None:
        self.problems = [Problem(place, problems)] if isinstance(problems, str) else list(problems)
        super().__init__("\n".join(map(str, self.problems)))


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Blame this entry of the plan for any PlanError inside that has no place yet."""
    try:
        yield
    except PlanError as error:
        placed = [Problem(problem.place or place, problem.message) for problem in error.problems]
        raise PlanError(placed) from None


def suggest(word: str, known: Iterable[str], *, listed: int = 12) -> str:
    """A sentence with the nearest known word, or with them all when they are few."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6):
        return f' Did you mean "{by_lower_case[nearest[0]]}"?'
    if 0 < len(by_lower_case) <= listed:
        return f" Choose from: {', '.join(by_lower_case.values())}."
    return ""


def unknown(place: Place, name: str | None, known: Collection[str], what: str) -> Iterator[Problem]:
    if name is not None and name not in known:
        yield Problem(place, f'there is no {what} "{name}".{suggest(name, known)}')
