"""An analysis for each parameter of the BDS and time-to-event datasets."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from prespec.ingest.draft.adam.datasets import AdamDataset, Study, is_named
from prespec.ingest.draft.adam.parameters import (
    NotDraftedError,
    Records,
    one_record_each,
    parameters_of,
)
from prespec.ingest.draft.adam.subjects import Subjects
from prespec.ingest.draft.writing import block, comment, entries, entry, name_from
from prespec.plan.expressions.functions import FUNCTIONS
from prespec.storage.datasets import kind_of

_MOST_PARAMETERS = 8
_MOST_KINDS = 3
SAFETY = {"lb": "Laboratory values", "vs": "Vital signs", "eg": "ECG values"}
_NO_OUTCOMES = "(ex|pc|pp|da)(sum)?$"


def safety_datasets(study: Study) -> list[AdamDataset]:
    """Laboratory values, vital signs and ECGs, which are described and not compared."""
    return [dataset for dataset in study.of("BDS") if is_named(dataset.name, "|".join(SAFETY))]


@dataclass
class Outcomes:
    """The lines of each section of the plan."""

    subjects: Subjects
    derive: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    analyses: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    taken: set[str] = field(default_factory=set)
    """The names in use, in lower case."""

    def add(self, dataset: AdamDataset) -> None:
        parameters = parameters_of(dataset)
        for code in list(parameters)[:_MOST_PARAMETERS]:
            try:
                records = one_record_each(dataset, parameters[code], self.subjects)
                if dataset.structure == "time to event":
                    self._time_to_event(records)
                else:
                    self._value(records)
            except NotDraftedError as reason:
                self.analyses.append(
                    comment(f"Not drafted: {code} of {dataset.name}, as {reason}.")
                )
        if rest := list(parameters)[_MOST_PARAMETERS:]:
            self.analyses.append(comment(f"Not drafted: {', '.join(rest)} of {dataset.name}."))
        if dataset.structure == "time to event" and dataset.has_numbers("CNSR"):
            # A negative or fractional code is no ADaM, and must not pass for censoring.
            cnsr = dataset.term("CNSR")
            rule = {"table": dataset.name, "expect": f"{cnsr} == 0 or {cnsr} >= 1", "fatal": True}
            self.rules.append(entry(f"{dataset.name}_censoring", rule))

    def _name(self, records: Records) -> str:
        """One that is no column's or table's, with or without the endings given to it here."""
        name = name_from(records.code)
        if not name[:1].isalpha():
            name = f"parameter_{name}".rstrip("_")
        stem, number = name, 1
        while not self.taken.isdisjoint(_with_endings(name)):
            number += 1
            name = f"{stem}_{number}"
        self.taken.update(_with_endings(name))
        return name

    def _look_up(self, name: str, value: str, records: Records, label: str, unit: str = "") -> str:
        options = {"label": label, "unit": unit, "look_up": value, "from": records.dataset.name}
        self.derive += block(name, entries(options | {"where": records.condition}))
        return name

    def _analysis(
        self, name: str, label: str, outcome: dict[str, str], models: dict[str, dict[str, str]]
    ) -> None:
        options = {"label": label, "population": self.subjects.for_efficacy, "outcome": outcome}
        self.analyses += block(name, [*entries(options), *block("models", entries(models))])

    def _time_to_event(self, records: Records) -> None:
        if not (records.has_numbers("AVAL") and records.has_numbers("CNSR")):
            raise NotDraftedError("AVAL and CNSR are not both numbers")
        name, label, term = self._name(records), records.label(), records.dataset.term
        self.derive.append("# CNSR is 0 for the event. Every code above 0 is a kind of censoring.")
        event = f"{term('CNSR')} == 0"
        kinds = records.where(event).values("EVNTDESC")
        described = " or ".join(kinds) if 0 < len(kinds) <= _MOST_KINDS else f"{records.code} event"
        outcome = {
            "event": self._look_up(f"{name}_event", event, records, described),
            "time": self._look_up(f"{name}_time", term("AVAL"), records, label, _unit(records)),
        }
        models = {"cox": {"method": "cox"}, "logrank": {"method": "logrank"}}
        self._analysis(name, label, outcome, models)

    def _value(self, records: Records) -> None:
        term, at = records.dataset.term, f" at {records.visit}" if records.visit else ""
        words = [word for word in records.values("AVALC") if not re.fullmatch(r"[-+.,\d]+", word)]
        numbers = records.values("AVAL") if records.has_numbers("AVAL") else []
        answers = bool(words) and {word.upper() for word in words} <= {"Y", "N", "YES", "NO"}
        if answers:
            value, method = term("AVALC"), "risk"
        elif words and (not numbers or records["AVALC"].isin(words).mean() > 0.5):
            # AVAL then holds only the categories' codes.
            value, method = term("AVALC"), "chi_square"
        elif not numbers:
            raise NotDraftedError("AVAL holds no numbers")
        else:
            value, method = term("AVAL"), "risk" if set(numbers) <= {"0", "1"} else "linear"
        name, model = self._name(records), {"method": method}
        if method == "linear" and records.has_numbers("CHG"):
            value, at = term("CHG"), f": change from baseline{at}"
        if len(records.visits) > 1:
            self.derive.append(comment(f"CHECK the visit. There are: {', '.join(records.visits)}"))
        label = records.label(at)
        outcome = {"column": f"{name}_outcome"}
        if answers:
            answer = self._look_up(f"{name}_answer", value, records, f"{label}, as recorded")
            condition = records.dataset.is_yes("AVALC", answer)
            self.derive += block(outcome["column"], entries({"label": label, "expr": condition}))
        else:
            self._look_up(outcome["column"], value, records, label)
        if method == "linear" and records.has_numbers("BASE") and records["BASE"].nunique() > 1:
            before = f"{records.parameter} at baseline"
            model["adjust"] = self._look_up(f"{name}_baseline", term("BASE"), records, before)
            self.covariates.append(entry(model["adjust"], [model["adjust"]]))
        self._analysis(name, label, outcome, {"ancova" if "adjust" in model else method: model})


def _with_endings(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}_{ending}" for ending in ("event", "time", "answer", "outcome", "baseline"))


def _unit(records: Records) -> str:
    """AVALU, or days where the dates show it. ADaM itself fixes no unit."""
    if units := records.values("AVALU"):
        return units[0].lower() if len(units) == 1 else ""
    dates = [records[name] for name in ("STARTDT", "ADT") if records.has(name)]
    if len(dates) < 2 or any(kind_of(date) != "time" for date in dates):
        return ""
    extra = (records["AVAL"] - FUNCTIONS["calendar_days"].run(*dates)).dropna()
    return "days" if len(extra) and extra.isin([0, 1]).all() else ""


def draft_outcomes(study: Study, subjects: Subjects) -> Outcomes:
    outcomes = Outcomes(subjects, taken={name.lower() for name in study.subjects.spelt})
    safety = safety_datasets(study)
    apart = [d.name for d in study.of("BDS") if is_named(d.name, "|".join([*SAFETY, _NO_OUTCOMES]))]
    efficacy = [d for d in [*study.of("BDS"), *study.of("time to event")] if d.name not in apart]
    # With nothing else to compare, as in a trial of blood pressure, these are the outcomes.
    for dataset in efficacy or safety:
        outcomes.add(dataset)
    return outcomes
