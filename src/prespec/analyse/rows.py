"""From a method's result to rows of estimates, with intervals and P values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from prespec.analyse.result import Effect, Result, Test
from prespec.stats.results import Estimate
from prespec.storage.results import OVERALL, EffectCurve, Row, Status, leading_row

Limits = tuple[float | None, float | None, float | None]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def deciding_rows(rows: Sequence[Row]) -> list[Row]:
    """A model's overall test, or else each arm's comparison with the control."""
    leading = leading_row(rows)
    if leading is None:
        return []
    if not leading["arm"]:
        return [leading]
    return [row for row in rows if row["measure"] == leading["measure"] and not row.get("level")]


def _interval(estimate: Estimate, confidence: float) -> tuple[float, float]:
    reach = float(special.stdtrit(estimate.df, 0.5 + confidence / 2)) * estimate.se
    return estimate.value - reach, estimate.value + reach


def _interval_of_chance(estimate: Estimate, confidence: float) -> tuple[float, float]:
    """Made on the logit scale, so that it stays between 0 and 1."""
    chance = estimate.value
    logit = Estimate(
        float(special.logit(chance)), estimate.se / (chance * (1 - chance)), estimate.df
    )
    low, high = special.expit(_interval(logit, confidence))
    return float(low), float(high)


def _p_value(estimate: Estimate) -> float:
    return 2 * float(special.stdtr(estimate.df, -abs(estimate.value) / estimate.se))


def _shown(effect: Effect, *values: float) -> list[float]:
    with np.errstate(over="ignore"):
        return [float(np.exp(value) if effect.on_log_scale else value) for value in values]


def limits_of(effect: Effect, confidence: float) -> Limits:
    """The estimate and its interval, on the scale that is reported."""
    if effect.estimate is None:
        return None, None, None
    interval = _interval_of_chance if effect.measure == "win_probability" else _interval
    limits = np.clip(effect.limits or interval(effect.estimate, confidence), *effect.bounds)
    value, low, high = _shown(effect, effect.estimate.value, *limits)
    return value, low, high


def curves_of(result: Result, confidence: float) -> Iterator[EffectCurve]:
    for arm in dict.fromkeys(effect.arm for effect in result.curve):
        points = [limits_of(effect, confidence) for effect in result.curve if effect.arm == arm]
        estimate, low, high = map(list, zip(*points, strict=True))
        measure, x = result.curve[0].measure, result.curve_x
        yield EffectCurve(
            arm=arm, measure=measure, x=x, estimate=estimate, ci_low=low, ci_high=high
        )


@dataclass(frozen=True)
class RowMaker:
    """Knows what all the rows of one model share."""

    shared: Row
    control: str
    alpha: float
    confidence: float

    def _start(self, item: Effect | Test, status: Status, notes: Sequence[str]) -> Row:
        compares = item.arm and (isinstance(item, Test) or item.compares)
        contrast = f"{item.arm} vs {self.control}" if compares else item.arm or OVERALL
        row = self.shared | Row(
            measure=item.measure, contrast=contrast, arm=item.arm, status=status
        )
        row["notes"] = " ".join(dict.fromkeys(notes))
        if isinstance(item, Effect) and item.level:
            row["level"] = item.level
        if item.n is not None:
            row["n"] = item.n
        return row

    def skipped(self, item: Effect | Test, why: str) -> Row:
        return self._start(item, "skipped", [sentence(why)])

    def row(self, item: Effect | Test, notes: Sequence[str] = ()) -> Row:
        if item.failure:
            return self._start(item, "failed", [sentence(f"not estimable: {item.failure}")])
        row = self._start(item, "ok", [*item.notes, *notes])
        if isinstance(item, Effect):
            self._add_effect(row, item)
        elif item.small_sample:
            row["small_sample_p_value"] = item.small_sample.p_value
        if item.test:
            row["p_value"], row["statistic"] = item.test.p_value, item.test.statistic
            if isinstance(item, Test):
                row["df"] = item.test.df
        if (p_value := row.get("p_value")) is not None:
            row["alpha"], row["significant"] = self.alpha, bool(p_value < self.alpha)
        return row

    def _add_effect(self, row: Row, effect: Effect) -> None:
        estimate = effect.estimate
        assert estimate is not None
        row["estimate"], row["ci_low"], row["ci_high"] = limits_of(effect, self.confidence)
        row["se"], row["df"], row["confidence"] = estimate.se, estimate.df, self.confidence
        row["interval"] = effect.interval or ("t" if np.isfinite(estimate.df) else "normal")
        if effect.compares:
            row["p_value"] = _p_value(estimate)
        if small := effect.small_sample:
            limits = _shown(effect, *_interval(small, self.confidence))
            row["small_sample_ci_low"], row["small_sample_ci_high"] = limits
            row["small_sample_se"], row["small_sample_p_value"] = small.se, _p_value(small)
