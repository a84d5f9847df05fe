"""What may make a model's numbers mislead, though it fits without trouble."""

from collections.abc import Iterator, Sequence

import numpy as np

from prespec.analyse.cohort import Cohort
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.sample import ModelSample
from prespec.messages.catalogue import Decided, Evidence, Say
from prespec.messages.notes import Note
from prespec.plan.methods import Model
from prespec.storage.layout import PATIENTS
from prespec.storage.results import ImputationRecord


def on_event_codes(cohort: Cohort) -> Iterator[Note]:
    """R also accepts 1 for censored and 2 for the event, which here would reverse the two."""
    for role, column in cohort.plan.analyses[cohort.name].outcome.roles.items():
        if role.startswith("event") and set(cohort.patients.column(column).dropna()) == {1, 2}:
            yield Say.event_codes(column=column)


def on_ignored_sites(cohort: Cohort, model: Model, log: DecisionLog) -> None:
    """Judged on the whole trial, since a small population may have one arm a site by chance."""
    design = cohort.plan.design
    if model.site != "none" or design.site is None or cohort.tables is None:
        return
    placed = cohort.tables[PATIENTS].frame[[design.site, design.arm]].dropna()
    if (
        1 < (n := placed[design.site].nunique()) < len(placed)
        and len(placed.drop_duplicates()) == n
    ):
        log.add(
            "condition", Decided.sites_ignored(), Evidence.sites_randomised(n=n), attention=True
        )


def on_imputed_outcomes(samples: Sequence[ModelSample], record: ImputationRecord) -> Iterator[Note]:
    """Imputed outcomes lack whatever structure the imputation's own models lack."""
    first = samples[0]
    if all(
        np.array_equal(values, sample.outcome[role], equal_nan=True)
        for sample in samples[1:]
        for role, values in first.outcome.items()
    ):
        return
    if first.subgroup and not any(trace["arm"] for trace in record["traces"]):
        yield Say.imputed_together()
    elif first.subgroup and (column := first.subgroup.coding.term.column) not in record["columns"]:
        yield Say.not_a_predictor(column=column)
    if first.sites_were_randomised:
        yield Say.imputed_without_sites()
