"""What stands in a shell for a number or a word that only the data can give."""

import operator
from collections.abc import Callable
from typing import Any


def _keeping_unknown(operation: Callable[..., Any], *, swapped: bool = False) -> Any:
    def apply(self: float, *others: Any) -> Any:
        if not all(isinstance(other, int | float) for other in others):
            return NotImplemented
        operands = [float(self), *(float(x) if isinstance(x, Unknown) else x for x in others)]
        return Unknown(operation(*operands[:: -1 if swapped else 1]))

    return apply


class Unknown(float):
    """It prints as xx, and so does whatever is worked out from it. Its value only lays things out.

    NumPy and `math` give plain numbers back. Pass those through `Trial.from_data` to print them.
    """

    __slots__ = ()
    __add__ = __radd__ = _keeping_unknown(operator.add)
    __mul__ = __rmul__ = _keeping_unknown(operator.mul)
    __sub__, __rsub__ = _keeping_unknown(operator.sub), _keeping_unknown(operator.sub, swapped=True)
    __truediv__ = _keeping_unknown(operator.truediv)
    __rtruediv__ = _keeping_unknown(operator.truediv, swapped=True)
    __neg__, __abs__ = _keeping_unknown(operator.neg), _keeping_unknown(abs)

    def __format__(self, spec: str) -> str:
        return "xx"

    def __str__(self) -> str:
        return "xx"


def is_unknown(*values: object) -> bool:
    return any(isinstance(value, Unknown) for value in values)


def pattern(digits: int) -> str:
    """xx, xx.x, x.xx and so on."""
    return {0: "xx", 1: "xx.x"}.get(digits, "x." + "x" * digits)


def placeholder(text: str) -> str:
    return f"«{text}»"


def is_placeholder(text: object) -> bool:
    return isinstance(text, str) and text.startswith("«")
