"""Numbers as journals print them. Halves round away from zero, judged on the decimal value."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from prespec.messages.wording import counted as counted
from prespec.plan.report.naming import capitalised
from prespec.report.unknown import is_unknown, pattern

DASH = "–"
"""Stands where there is no number."""
NO_BREAK = "\u00a0"
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _NOT_TEXT.sub(" ", text)


def fixed(value: float | None, digits: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return DASH
    if is_unknown(value):
        return pattern(digits)
    # Fourteen figures undo the binary error of, say, 100 * 0.285.
    rounded = _ROUNDING.quantize(Decimal(f"{value:.14g}"), Decimal(1).scaleb(-digits))
    return f"{rounded if rounded else abs(rounded):,f}".replace("-", "−")


def digits_for(*spreads: float | None) -> int:
    """Decimal places that give the largest of these spreads two or three figures."""
    if is_unknown(*spreads):
        return 1
    spread = max((abs(one) for one in spreads if one), default=1.0)
    return min(max(math.ceil(math.log10(25 / spread)), 0), 20)


def mean_digits(summaries: Iterable[Mapping[str, Any]]) -> int:
    """Decimal places for means and SDs. The SD of a constant is only rounding error."""
    pairs = ((one.get("mean") or 0, one.get("sd") or 0) for one in summaries)
    return digits_for(*(sd if sd > 1e-12 * abs(mean) else mean for mean, sd in pairs))


def digits_to_part(low: float | None, high: float | None, usual: int) -> int:
    """The usual decimal places, or more where they would shrink an interval to nearly a point."""
    if low is None or high is None or not 0 < high - low < math.inf or is_unknown(low):
        return usual
    return min(max(usual, math.ceil(math.log10(2 / (high - low)))), usual + 4)


def digits_needed(values: Iterable[float | None], most: int) -> int:
    """The fewest decimal places, up to `most`, that show all these values exactly."""
    known = [value for value in values if value is not None and not is_unknown(value)]
    exact = (
        d for d in range(most) if all(math.isclose(round(v, d), v, rel_tol=1e-12) for v in known)
    )
    return next(exact, most)


def quantile_digits(values: Sequence[float | None]) -> int:
    """Decimal places for quantiles: none if all are whole, else about three figures."""
    if is_unknown(*values):
        return 1
    known = [value for value in values if value is not None] or [0.0]
    largest, spread = max(map(abs, known)), max(known) - min(known)
    if largest >= 2 and all(value * 4 == round(value * 4) for value in known):
        return digits_needed(known, 1 if largest < 100 else 0)
    return digits_needed(known, max(digits_for(largest / 4), digits_for(10 * spread or largest)))


def brief(value: float | None) -> str:
    """About four figures, with no trailing zeros."""
    return fixed(value, digits_needed([value], digits_for(value and value / 40)))


def percent(count: float, total: float, digits: int | None = None) -> str:
    """A percentage that never shows some as none, or most as all."""
    if not total:
        return DASH
    digits = 1 if digits is None else digits
    if is_unknown(count):
        return pattern(digits)
    if count in (0, total):
        return fixed(100 * count / total)
    text, step = fixed(100 * count / total, digits), 10.0**-digits
    if text == fixed(0, digits):
        return f"<{fixed(step, digits)}"
    return f">{fixed(100 - step, digits)}" if text == fixed(100, digits) else text


def share(count: float, total: float, digits: int | None = None, *, of: bool = True) -> str:
    """`12/80 (15.0)`, or `12 (15.0)` where the denominator stands elsewhere."""
    if not total:
        return "0/0" if of else "0"
    fraction = f"{brief(count)}/{brief(total)}" if of else brief(count)
    return f"{fraction} ({percent(count, total, digits)})"


def level(fraction: float) -> str:
    """0.956 as 95.6%."""
    return f"{fixed(100 * fraction, digits_needed([100 * fraction], 3))}%"


def alpha(level: float | None) -> str:
    """A significance level, never with an exponent."""
    return pattern(3) if is_unknown(level) else f"{Decimal(f'{level:.6g}'):f}"


def p_value(p: float | None, alpha: float | None = None) -> str:
    """Three places below 0.1, and more only where rounding would land on the significance level."""
    if p is None:
        return ""
    if is_unknown(p):
        return pattern(3)
    # The bound must lie below a strict level, or it could not tell a pass from a miss.
    places = max(3, math.ceil(round(-math.log10(alpha), 9))) if alpha else 3
    if p < 10.0**-places:
        return f"<{fixed(10.0**-places, places)}"
    if p > 0.99:
        return ">0.99"
    digits = 3 if p < 0.0995 else 2
    if p < 0.001:
        digits = places + 1
    while alpha and digits < places + 3 and p != alpha and fixed(p, digits) == fixed(alpha, digits):
        digits += 1
    return fixed(p, digits)


def p_statement(p: float | None, alpha: float | None = None) -> str:
    text = p_value(p, alpha)
    return text and (f"P {text[0]} {text[1:]}" if text[0] in "<>" else f"P = {text}")


def ratio(value: float | None) -> str:
    if value is None:
        return DASH
    if is_unknown(value):
        return pattern(2)
    if value >= 1000:
        return ">999"
    if value < 0.001:
        return "<0.001"
    return fixed(value, 3 if value < 0.0995 else 2 if value < 9.995 else 1)


def ratios(values: Sequence[float | None], low: float | None, high: float | None) -> list[str]:
    """Ratios that share the interval from `low` to `high`."""
    digits = digits_to_part(low, high, 2)
    if digits > 2 and low and high and low >= 0.0995 and high < 9.995:
        return [fixed(value, digits) for value in values]
    return list(map(ratio, values))


def span(low: str, high: str) -> str:
    """A range. A dash beside a sign would be misread."""
    return f"{low} to {high}" if {low[0], high[0]} & set("−<>–") else f"{low}–{high}"


def listed(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def sentence(text: str) -> str:
    """With a full stop. The first letter is left alone, as it may be a column's name."""
    text = text.strip()
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def opening(text: str) -> str:
    """To open a cell or a sentence. The t of a t test stays small."""
    return text if text.startswith("t test") else capitalised(text[:1]) + text[1:]
