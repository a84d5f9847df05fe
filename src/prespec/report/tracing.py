"""Finding what a figure would show without drawing it, which takes many times as long.

The figure draws on a sheet that only notes each call. Two figures that make the same calls give
the same picture, so the hash of the calls can stand for it.
"""

import hashlib
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, NoReturn, ParamSpec

import numpy as np

from prespec.report.sheet import INK, Sheet

Arguments = ParamSpec("Arguments")


class _UntraceableError(Exception):
    """The figure does what a hash cannot stand for."""


class _Trace:
    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.count = 0
        self.spoilt = False

    def refuse(self) -> NoReturn:
        self.spoilt = True  # in case the figure catches the error
        raise _UntraceableError

    def _add(self, value: object) -> None:
        if value is None or isinstance(value, str | int | float | slice | range | np.generic):
            self.hash.update(f"{type(value).__name__} {value!a},".encode())
        elif isinstance(value, list | tuple):
            self.hash.update(f"{type(value).__name__} {len(value)},".encode())
            for item in value:
                self._add(item)
        elif isinstance(value, dict):
            self._add(list(value.items()))
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            self.hash.update(f"{value.dtype} {value.shape},".encode() + value.tobytes())
        else:
            self.refuse()

    def note(self, *call: object) -> "_StandIn":
        """Gives a stand-in for whatever the call would return."""
        self._add(call)
        self.count += 1
        return _StandIn(self, self.count)


class _StandIn:
    """Takes the place of a panel or any part of one. It can be told anything and asked nothing."""

    _trace: _Trace
    _number: int

    def __init__(self, trace: _Trace, number: int) -> None:
        vars(self).update(_trace=trace, _number=number)

    def _note(self, *call: object) -> "_StandIn":
        return self._trace.note(self._number, *call)

    def _refuse(self, *_: object) -> NoReturn:
        self._trace.refuse()

    def __getattr__(self, name: str) -> "_StandIn":
        return self._refuse() if name.startswith("_") else self._note("get", name)

    def __setattr__(self, name: str, value: object) -> None:
        self._note("set", name, value)

    def __call__(self, *arguments: object, **named: object) -> "_StandIn":
        return self._note("call", arguments, named)

    def __getitem__(self, key: object) -> "_StandIn":
        return self._note("item", key)

    def __setitem__(self, key: object, value: object) -> None:
        self._note("put", key, value)

    __bool__ = __eq__ = __hash__ = __iter__ = __repr__ = __format__ = _refuse


class _TracingSheet(Sheet):
    def __init__(self) -> None:
        self.y, self.lettering, self.trace = 0.0, [], _Trace()

    def line(self, x: Sequence[float], y: Sequence[float], colour: str = INK, **style: Any) -> None:
        self.trace.note("line", x, y, colour, style)

    def box(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        self.trace.note("box", x, y, width, height, style)

    def _panel(self, left: float, width: float, height: float) -> Any:
        return self.trace.note("panel", left, self.y, width, height)


def traced_whole(
    step: Callable[Concatenate[Any, Arguments], None],
) -> Callable[Concatenate[Any, Arguments], None]:
    """For a step that reads from a panel, or gives it Matplotlib's own objects.

    Its effect must depend only on the panel and on its other arguments, which are plain data.
    """

    @wraps(step)
    def take(panel: Any, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        if isinstance(panel, _StandIn):
            panel(step.__module__, step.__qualname__, arguments, named)
        else:
            step(panel, *arguments, **named)

    return take


def content_of(draw: Callable[[Sheet], None]) -> str | None:
    """A hash of all that the figure draws; or nothing, if only drawing it can tell."""
    sheet = _TracingSheet()
    try:
        draw(sheet)
        sheet.trace.note(sheet.y, [vars(line) for line in sheet.lettering])
    except Exception:  # a real fault is met again when it is drawn
        return None
    return None if sheet.trace.spoilt else sheet.trace.hash.hexdigest()
