"""What ADSL says: the arms, who was randomised, and the populations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from prespec.ingest.checks import FILL_IN
from prespec.ingest.draft.adam.datasets import ID, AdamDataset, Study
from prespec.ingest.draft.control import control_line
from prespec.ingest.draft.told import Told
from prespec.ingest.draft.writing import block, entry, name_from
from prespec.plan.expressions.evaluate import holds

_POPULATIONS = {
    "ITTFL": ("itt", "Intention-to-treat population"),
    "FASFL": ("full_analysis_set", "Full analysis set"),
    "MITTFL": ("modified_itt", "Modified intention-to-treat population"),
    "EFFFL": ("efficacy", "Efficacy population"),
    "PPROTFL": ("per_protocol", "Per-protocol population"),
    "SAFFL": ("safety", "Safety population"),
    "COMPLFL": ("completers", "Completers"),
}
_FOR_EFFICACY = ("itt", "full_analysis_set", "modified_itt", "efficacy")
_OTHER_POPULATION = re.compile(r"(COMP\d+|PPS?|PK|EVAL)F[LN]")
_NO_ARM = re.compile(
    r"(?i)screen(ing)?[ _]?fail(ure|ed)?|scrnfail|notassgn|nottrt"
    r"|not[ _](assigned|treated|randomi[sz]ed)"
)
_TREATMENT = r"TRT(\d\d|SEQ)?[PA]N?|TR(T|\d\d)?[PA]G\d+N?|TSEQ[PA]G\d+N?|(ACT)?ARM(CD|N)?|DOSE\w*"


@dataclass(frozen=True)
class Population:
    label: str
    where: str


@dataclass
class Subjects:
    adsl: AdamDataset
    told: Told

    @cached_property
    def arm(self) -> str | None:
        """The treatment received is never taken for the allocation."""
        told = self.adsl.opened.named(self.told.arm, "--arm")
        return told.upper() if told else self.adsl.first("TRT01P", "TRTP", "ARM")

    @cached_property
    def actual(self) -> str | None:
        """The treatment received, in the same terms as the arm."""
        pairs = {"TRT01P": "TRT01A", "TRTP": "TRTA", "ARM": "ACTARM", "ARMCD": "ACTARMCD"}
        return self.adsl.first(pairs.get(self.arm or "", ""))

    @cached_property
    def no_arm(self) -> list[str]:
        """The values, such as Screen Failure, that stand where there is no arm."""
        values = self.adsl[self.arm].dropna().unique() if self.arm else []
        return sorted(v for v in values if isinstance(v, str) and _NO_ARM.fullmatch(v))

    @cached_property
    def _has_arm(self) -> pd.Series:
        arms = self.adsl[self.arm or ID]
        return arms.notna() & ~arms.isin(self.no_arm)

    @cached_property
    def randomised(self) -> str | None:
        """Where another column says the same as the arm's, it serves under blinding too."""
        adsl = self.adsl
        if flag := adsl.first("RANDFL", "RANDFN"):
            return adsl.is_yes(flag)
        if self.arm is None or self._has_arm.all():
            return None
        signs = [f"known({adsl.term('RANDDT')})"] if adsl.has("RANDDT") else []
        signs += [adsl.is_yes("ITTFL")] if adsl.has("ITTFL") else []
        # One that also holds for someone with no arm is kept, so that the run names that patient.
        covering = (sign for sign in signs if holds(sign, adsl.data)[self._has_arm].all())
        return next(covering, f"known({adsl.term(self.arm)})")

    @cached_property
    def in_trial(self) -> pd.Series:
        return holds(self.randomised, self.adsl.data) & self._has_arm

    def arms_of(self, ids: pd.Series) -> pd.Series:
        """The arm of each id; missing for anyone who was not randomised."""
        arms = self.adsl[self.arm].astype(object) if self.arm else self._has_arm
        known = dict(zip(self.adsl[ID][self.in_trial], arms[self.in_trial], strict=True))
        return ids.astype(object).map(known)

    @cached_property
    def arm_count(self) -> int:
        return int(self.arms_of(self.adsl[ID]).nunique())

    @cached_property
    def populations(self) -> dict[str, Population]:
        adsl, found = self.adsl, {}
        for flag in adsl.matching(r"\w+F[LN]"):
            stem, label = flag[:-2], re.sub(r"(?i) flag.*", "", adsl.label(flag))
            if stem in ("RAND", "ENRL", "SCRN") or (flag[-1] == "N" and adsl.has(f"{stem}FL")):
                continue
            name, usual = _POPULATIONS.get(f"{stem}FL", (f"{name_from(stem)}_set", ""))
            said = re.search(r"(?i)population|analysis set", label)
            is_population = usual or said or _OTHER_POPULATION.fullmatch(flag)
            if is_population and (holds(adsl.is_yes(flag), adsl.data) & self.in_trial).any():
                shown = label or usual or f"Population flagged by {flag}"
                found[name] = Population(shown, adsl.is_yes(flag))
        return found

    @property
    def for_efficacy(self) -> str | None:
        return next((name for name in _FOR_EFFICACY if name in self.populations), None)

    @property
    def for_safety(self) -> str | None:
        return "safety" if "safety" in self.populations else None

    def columns(self) -> dict[str, dict[str, object]]:
        """What the source must declare of ADSL's columns."""
        return {self.adsl.spelt[self.arm or ID]: {"missing": self.no_arm}} if self.no_arm else {}

    def design(self) -> Iterator[str]:
        adsl, told = self.adsl, self.told
        yield entry("id", adsl.spelt[ID])
        if self.arm is None:
            yield entry("arm", FILL_IN, "ADSL has no TRT01P: name the column of the planned arm")
            yield entry("control", told.control or FILL_IN, "the control arm's value")
        else:
            name, remark = adsl.spelt[self.arm], "the planned treatment, which analyses compare"
            if not told.arm and self.arm != "TRT01P":
                remark = f"CHECK this guess at {remark}: ADSL has no TRT01P"
            yield entry("arm", name, "" if told.arm else remark)
            column = adsl.opened.read_as(name, "group")
            column = replace(column, values=column.values.where(self.in_trial))
            yield control_line(name, column, told.control)
        if self.randomised:
            guessed = not adsl.first("RANDFL", "RANDFN")
            remark = "CHECK this guess: ADSL has no RANDFL" if guessed else ""
            yield entry("randomised", self.randomised, remark)
        if adsl.has("SITEID"):
            yield entry("site", adsl.spelt["SITEID"])

    def when_blinded(self, study: Study) -> list[str]:
        datasets = [self.adsl, *study.others]
        names = (
            one.spelt[v] for one in datasets for v in one.matching(_TREATMENT) if v != self.arm
        )
        remark = "CHECK: add doses, and whatever else tells the arm"
        lines = [entry("withhold", list(dict.fromkeys(names)), remark)]
        lines += [entry("arms", self.arm_count)] * (2 < self.arm_count <= 26)
        return block("when_blinded", lines, "has no effect until you set blinding")
