"""Judging a monitored model against its boundary, and withholding every other verdict meanwhile."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp, inf, isclose, isfinite, log, sqrt
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy import special

from prespec.analyse.rows import deciding_rows
from prespec.messages.catalogue import Sided
from prespec.messages.looks import Looked
from prespec.messages.notes import reason
from prespec.plan.measures import MARGINS, TEST
from prespec.plan.monitoring import EarlierLook, looks_before, monitored_model
from prespec.stats.design.crossing import Bounds
from prespec.stats.design.sequential import (
    NEVER,
    Sequential,
    conditional_power,
    z_for_conditional_power,
)
from prespec.stats.results import InestimableError
from prespec.storage.estimands import TippingRecord
from prespec.storage.looks import LookRecord, Powers, Reversed, Stage, Verdict
from prespec.storage.results import Row, is_whole

if TYPE_CHECKING:
    from prespec.analyse.model import ModelRun

_AS_RECORDED = 1e-3
"""How far a z may lie from its record, which may have been rounded."""
_SHORT = 0.9
"""The share of the planned information under which a final analysis is called early."""


def _set_level(row: Row, level: float | None) -> None:
    """With no level, the row keeps its P value and has no verdict."""
    if row["measure"] in MARGINS:
        by_interval = Sided.equivalent, Sided.non_inferior
        row["notes"] = [one for one in row["notes"] if not any(s.made(one) for s in by_interval)]
        row["inference"].pop("small_sample_shows", None)
    p_value = row.get("p_value")
    row["alpha"] = level
    row["significant"] = None if level is None or p_value is None else bool(p_value < level)


def _withhold_verdicts(rows: Sequence[Row]) -> None:
    for row in rows:
        if row.get("alpha") is not None or row.get("significant") is not None:
            _set_level(row, None)


@dataclass
class _Look:
    """`test` is the row that is monitored, and `effect` the estimate that it is about, if any."""

    run: "ModelRun"

    def __post_init__(self) -> None:
        run, plan = self.run, self.run.plan
        self.name, self.model = run.cohort.name, run.model
        self.design, self.final = plan.monitoring[self.name], plan.look == "final"
        tests = deciding_rows(run.rows)
        if not tests or any(row.get("p_value") is None for row in tests):
            raise InestimableError(Looked.no_result())
        self.test = test = tests[0]
        joint = test["measure"] == TEST.key and (test.get("df") or 1) > 1
        if len(run.cohort.arms) != 2 or tests[1:] or joint:
            raise InestimableError(Looked.not_two_arms())
        measure = self.model.margin_measure
        compared = [one.key for one in self.model.measures if one.null is not None]
        effects = (
            row
            for row in run.rows
            if row["measure"] in (compared if measure == TEST else [measure.key])
            and row.get("estimate") is not None
            and is_whole(row)
        )
        self.effect = next(effects, None)
        self.side, futility = self.design.side(self.model), self.design.futility
        self.lower = self._is_lower()
        if self.side and self.lower is None:
            raise InestimableError(Looked.no_sign())
        self.rule = Sequential(
            self.design.boundary,
            self.design.planned,
            test["alpha"] or 0.0,
            2 if test["inference"].get("sides", "both") == "both" else 1,
            self.design.gamma,
            self.design.interim_alpha,
            self.design.adjust_final,
            futility.z if futility and futility.binding else (),
        )
        self.information, self.z = self._information(), self._z()

    def _is_lower(self) -> bool | None:
        """Than the control. Crude ranks give the side of a crude test of ranks, or of two risks."""
        if self.effect:
            null = self.model.measure_of(self.effect["measure"]).null or 0.0
            return (self.effect["estimate"] or 0.0) < null
        first, *others = self.run.samples
        if others or first.strata is not None or first.codings or set(first.outcome) != {"column"}:
            return None
        if first.names or not ("ranks" in self.model.traits or np.isin(first.y, (0, 1)).all()):
            return None
        ranks = pd.Series(first.y).rank()
        return bool(ranks[first.arm == 1].mean() < ranks.mean())

    def _information(self) -> float:
        if self.design.counts == "patients":
            return float(self.test.get("n") or self.run.samples[0].patients)
        if self.design.counts == "precision":
            if not (se := self._se):
                raise InestimableError(Looked.no_se())
            return se**-2
        outcomes = [one.outcome for one in self.run.samples]
        if "event" in outcomes[0]:
            return float(np.mean([(one["event"] == 1).sum() for one in outcomes]))
        if not np.isin(outcomes[0].get("column", [2]), (0, 1)).all():
            raise InestimableError(Looked.no_events())
        return float(np.mean([one["column"].sum() for one in outcomes]))

    @property
    def _se(self) -> float | None:
        se = self.effect.get("se") if self.effect else None
        return se if se and isfinite(se) else None

    def _working(self, value: float) -> float:
        return log(value) if self.model.margin_measure.scale == "log" else value

    def _z(self) -> float:
        """The normal score of the model's own P value, so that any test can be monitored."""
        z = float(np.clip(self.rule.z_of(self.test["p_value"] or 0.0), -NEVER, NEVER))
        if self.rule.sides == 1 or self.lower is None:
            return z
        return (z if self.lower == (self.side == "lower") else -z) + 0.0

    @property
    def sign(self) -> Literal["benefit", "higher", "equivalence", "none"]:
        if self.side:
            return "benefit"
        if self.rule.sides == 1:
            return "equivalence"
        return "none" if self.lower is None else "higher"

    def _check_rerun(self) -> None:
        """Other data under a recorded number would be a further look that spends nothing."""
        plan = self.run.plan
        was = None if plan.look in (None, "final") else plan.earlier_looks.get(self.name, {})
        if not isinstance(one := was and was.get(int(plan.look or 0)), EarlierLook):
            return
        differences: list[tuple[str, float, float]] = [
            (self.design.counts, one.information, self.information)
        ]
        if one.z is not None and plan.blinding == "none":
            differences.append(("z", one.z, self.z))
        for what, before, now in differences:
            if not isclose(before, now, rel_tol=1e-5, abs_tol=_AS_RECORDED):
                raise InestimableError(
                    Looked.already(number=plan.look, what=what, was=before, now=now)
                )

    def _rule_after(self, held: Sequence[int], number: int) -> Sequential:
        """The design without the planned looks before `number` that were not held."""
        *interims, most = self.rule.planned
        kept = [*held, *range(number, len(interims) + 1)]
        kept = [one - 1 for one in kept if one <= len(interims)]
        binding = [self.rule.binding[at] for at in kept] if self.rule.binding else ()
        return replace(self.rule, planned=[*(interims[at] for at in kept), most], binding=binding)

    def _futility(self, number: int | None, looks: Sequence[Bounds]) -> float | None:
        """At the first of these looks, given the others to come."""
        if (rule := self.design.futility) is None or number is None:
            return None
        if rule.conditional_power:
            ahead = [one._replace(lower=-inf) for one in looks[1:]]
            return z_for_conditional_power(rule.conditional_power, looks[0].information, ahead)
        return rule.z[number - 1] if number <= len(rule.z) else None

    def _verdict(self, z: float, boundary: float, futility: float | None) -> Verdict:
        if (abs(z) if self.rule.sides == 2 else z) > boundary:
            return "crossed" if not self.side else "benefit" if z > 0 else "harm"
        return "futile" if futility is not None and z < futility else "within"

    def _stage(
        self,
        number: int | None,
        when: Literal["earlier", "now", "planned"],
        looks: Sequence[Bounds],
        z: float | None,
    ) -> Stage:
        information, boundary, _ = looks[0]
        futility = self._futility(number, looks)
        return Stage(
            number=number,
            when=when,
            information=information,
            boundary=boundary if boundary < NEVER else None,
            level=self.rule.level(boundary) if boundary < NEVER else 0.0,
            spent=0.0,
            futility=futility,
            z=z,
            verdict=None if z is None else self._verdict(z, boundary, futility),
        )

    def _earlier(self) -> tuple[list[Bounds], list[Stage]]:
        plan, log = self.run.plan, self.run.log
        looks, stages, held = list[Bounds](), list[Stage](), list[int]()
        for number, one in looks_before(plan, self.name).items():
            rule = self._rule_after(held, number)
            look, *ahead = rule.schedule(looks, one.information)
            if one.boundary is not None:
                if abs(one.boundary - look.upper) > _AS_RECORDED:
                    both = Looked.boundaries(number=number, was=one.boundary, now=look.upper)
                    log.add("look", Looked.stands(), both, attention=True)
                look = rule.bounds(len(looks), one.information, one.boundary)
            # Beside the real arms' z, that of lettered arms would tell which is which.
            z = one.z if plan.blinding == "none" else None
            stages.append(self._stage(number, "earlier", [look, *ahead], z))
            looks.append(look)
            held.append(number)
        return looks, stages

    def _cautions(self, stages: Sequence[Stage], *, repeats: bool) -> bool:
        """Whether a binding rule bars the test from rejecting."""
        log, barred, stopped = self.run.log, False, False
        for stage in stages:
            where = Looked.at_look(number=stage["number"])
            if stage["verdict"] == "futile" and self.rule.binding:
                barred = True
                log.add("look", Looked.overruled(), where, attention=True)
            elif stage["verdict"] in ("crossed", "benefit", "harm"):
                stopped = True
                log.add("look", Looked.went_on(), where, attention=True)
        plan = self.run.plan
        for number, one in plan.earlier_looks.get(self.name, {}).items():
            if one == "not_held" and not (isinstance(plan.look, int) and number > plan.look):
                log.add("look", Looked.not_held(), Looked.number(number=number), attention=True)
        share = self.information / self.design.planned[-1]
        if self.final and share < _SHORT and not stopped and not repeats:
            log.add("look", Looked.short(), Looked.reached(share=share), attention=True)
        if self.design.counts == "patients" and "event" in self.run.samples[0].outcome:
            log.add("look", Looked.by_patients(), attention=True)
        return barred

    def _add_power(
        self, record: Powers, z: float, verdict: Verdict | None, ahead: Sequence[Bounds]
    ) -> None:
        if verdict not in ("within", "futile") or not ahead or self.sign == "equivalence":
            return
        root = sqrt(self.information)
        record["power_under_trend"] = conditional_power(z, self.information, ahead, z / root)
        if self.design.effect is not None and (se := self._se):
            margin = self.model.uses.margin
            null = margin.at if margin else self.model.measure.null
            gap = abs(self._working(self.design.effect) - self._working(null or 0.0))
            power = conditional_power(z, self.information, ahead, gap / se / root)
            record["power_under_design"] = power

    def _add_interval(self, record: LookRecord, level: float) -> None:
        """Only where the model's test and interval are both Wald's, so that the two agree."""
        row, measure, se = self.effect, self.model.margin_measure, self._se
        if not row or not se or not level or measure == TEST or measure.scale == "logit":
            return
        if row.get("interval") not in ("normal", "t") or row.get("statistic") is not None:
            return
        if self.test["measure"] == TEST.key and not isclose(
            self.test["p_value"] or 0.0, row.get("p_value") or 0.0, rel_tol=1e-6
        ):
            return
        reach = -float(special.stdtrit(row.get("df") or inf, level / self.rule.sides)) * se
        centre = self._working(row["estimate"] or 0.0)
        limits = [centre - reach, centre + reach]
        limits = [exp(min(one, 700)) for one in limits] if measure.scale == "log" else limits
        record["repeated_interval"] = [float(np.clip(one, *measure.bounds)) for one in limits]

    def judge(self) -> LookRecord:
        self._check_rerun()
        plan, planned = self.run.plan, self.design.planned
        earlier, stages = self._earlier()
        held = [stage["number"] or 0 for stage in stages]
        number = plan.look if isinstance(plan.look, int) else None
        rule = self._rule_after(held, number or len(planned))
        # A trial that ended at its last look has that look's boundary, and spends no more.
        gained = self.information - earlier[-1].information if earlier else inf
        repeats = self.final and abs(gained) <= 1e-3 * planned[-1]
        looks = (
            earlier[-1:] if repeats else rule.schedule(earlier, self.information, final=self.final)
        )
        barred = self._cautions(stages, repeats=repeats)
        stages.append(now := self._stage(number, "now", looks, self.z))
        for at, look in enumerate(looks[1:], start=1):
            later = planned.index(look.information) + 1 if looks[at + 1 :] else None
            stages.append(self._stage(later, "planned", looks[at:], None))
        spent = rule.spent(earlier if repeats else [*earlier, *looks])
        for at, stage in enumerate(stages):
            stage["spent"] = float(spent[min(at, len(spent) - 1)])
        record = LookRecord(model=self.run.name, stages=stages, sign=self.sign)
        record["alpha"], record["sides"] = rule.alpha, rule.sides
        record["p_value"] = self.test["p_value"] or 0.0
        if barred:
            now["verdict"] = "barred"
        else:
            self._add_interval(record, now["level"])
        self._add_power(record, self.z if self.side else abs(self.z), now["verdict"], looks[1:])
        # Only a two-sided test of no effect gives the same z, but for its sign, either way round.
        if plan.blinding == "masked" and self.side and rule.sides == 2:
            other = Reversed(verdict=self._verdict(-self.z, looks[0].upper, now["futility"]))
            self._add_power(other, -self.z, other["verdict"], looks[1:])
            record["reversed"] = other
        self._set_levels(None if barred else now["level"] or None)
        return record

    def _set_levels(self, level: float | None) -> None:
        """Its other rows keep their ratio to the test's level, as a two-sided one is twice it."""
        said = Looked.final() if self.final else Looked.interim(number=self.run.plan.look)
        for row in (row for row in self.run.rows if row.get("alpha")):
            if level is None or not (self.final or is_whole(row)):
                _set_level(row, None)
            else:
                _set_level(row, level * ((row["alpha"] or 0) / self.rule.alpha))
                row["notes"].append(said)


def _retip(run: "ModelRun") -> None:
    """A tipping-point grid was judged at the ordinary level."""
    grid = run.record.get("tipping")
    if not grid or "cells" not in grid:
        return
    if (level := next((row.get("alpha") for row in deciding_rows(run.rows)), None)) is None:
        run.record["tipping"] = TippingRecord(failure=Looked.no_tipping())
        run.log.add("look", Looked.no_tipping())
        return
    for cell in (*grid["unshifted"], *grid["cells"]):
        if (p_value := cell["p_value"]) is None:
            continue
        if run.model.uses.margin:
            cell["verdict"] = "shown" if p_value < level else "not_shown"
        elif p_value >= level:
            cell["verdict"] = "not_significant"
        elif (estimate := cell["estimate"]) is None:
            cell["verdict"] = "significant"
        else:
            cell["verdict"] = "lower" if estimate < (run.model.measure.null or 0) else "higher"


def apply_look(run: "ModelRun") -> LookRecord | None:
    """Give the rows of a model that has run their level at this look. A monitored one is judged."""
    record = None
    if run.name == monitored_model(run.plan, run.cohort.name):
        record = _judged(run)
    elif run.plan.is_interim:
        _withhold_verdicts(run.rows)
    else:
        return None
    _retip(run)
    return record


def _judged(run: "ModelRun") -> LookRecord:
    try:
        return _Look(run).judge()
    except InestimableError as error:
        _withhold_verdicts(run.rows)
        skipped = all(row["status"] == "skipped" for row in run.rows)
        run.log.add("look", Looked.failed(), reason(error), attention=not skipped)
        return LookRecord(model=run.name, stages=[], failure=reason(error))
