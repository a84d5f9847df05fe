"""What may make a model's numbers mislead, though it fits without trouble."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

from prespec.analyse.cohort import Cohort
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.sample import ModelSample
from prespec.messages.catalogue import Caution, Decided, Evidence, Say
from prespec.messages.clusters import Clusters
from prespec.messages.notes import Note
from prespec.plan.methods import Model
from prespec.storage.layout import PATIENTS
from prespec.storage.results import ImputationRecord


def on_event_codes(cohort: Cohort) -> Iterator[Note]:
    """R also accepts 1 for censored and 2 for the event, which here would reverse the two."""
    for role, column in cohort.plan.analyses[cohort.name].outcome.roles.items():
        if role.startswith("event") and set(cohort.rows().column(column).dropna()) == {1, 2}:
            yield Say.event_codes(column=column)


def on_ignored_sites(cohort: Cohort, model: Model, log: DecisionLog) -> None:
    """Judged on the whole trial, since a small population may have one arm a site by chance."""
    design = cohort.plan.design
    if model.site != "none" or design.site is None or cohort.tables is None:
        return
    if design.by_cluster:
        log.add("caution", Decided.sites_ignored(), Clusters.randomised(), attention=True)
        return
    patients = cohort.tables[PATIENTS].frame
    sites, arms = (pd.factorize(patients[name])[0] for name in (design.site, design.arm))
    placed = (sites >= 0) & (arms >= 0)
    sites, arms = sites[placed].tolist(), arms[placed].tolist()
    if 1 < (n := len(set(sites))) < len(sites) and len(set(zip(sites, arms, strict=True))) == n:
        log.add("caution", Decided.sites_ignored(), Evidence.sites_randomised(n=n), attention=True)


def _differ(arrays: Sequence[Any]) -> bool:
    return any(not pd.DataFrame(one).equals(pd.DataFrame(arrays[0])) for one in arrays[1:])


def on_imputation(
    samples: Sequence[ModelSample],
    record: ImputationRecord,
    omitted: Collection[str],
    factors: Collection[str] = (),
) -> Iterator[Note]:
    """Imputed values lack whatever structure the imputation's own models lack."""
    first = samples[0]
    outcomes = _differ([one.outcome for one in samples])
    groups = _differ([one.subgroup.values for one in samples if one.subgroup])
    if not (outcomes or groups or _differ([one.covariates for one in samples])):
        return
    codings = [*first.codings, *([first.subgroup.coding] if first.subgroup else [])]
    used = {
        Caution.omitted_outcome: first.form.roles.values(),
        Caution.omitted: [one.term.column for one in codings],
    }
    for caution, named in used.items():
        if columns := [column for column in dict.fromkeys(named) if column in omitted]:
            yield caution(columns=columns)
    # The cell is a predictor, so the imputed values keep the interactions of factors.
    if (
        first.subgroup
        and first.subgroup.coding.term.column not in factors
        and not any(trace["arm"] for trace in record["traces"])
    ):
        if groups:
            yield Caution.subgroup_imputed_together(column=first.subgroup.coding.term.column)
        if outcomes:
            yield Caution.imputed_together()
    if outcomes and first.sites_were_randomised and "sites" not in record:
        yield Caution.imputed_without_sites()
