"""What may make a model's numbers mislead, though it fits without trouble."""

from collections.abc import Iterator, Sequence

import numpy as np

from prespec.analyse.cohort import Cohort
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.sample import ModelSample
from prespec.plan.methods import Model
from prespec.storage.datasets import Dataset
from prespec.storage.layout import PATIENTS
from prespec.storage.results import ImputationRecord


def on_event_codes(cohort: Cohort) -> Iterator[str]:
    """R also accepts 1 for censored and 2 for the event, which here would reverse the two."""
    for role, column in cohort.plan.analyses[cohort.name].outcome.roles.items():
        if role.startswith("event") and set(cohort.patients.column(column).dropna()) == {1, 2}:
            yield (
                f"The event {column} is 1 or 2, never 0, and 1 is taken as the event. "
                "If 1 means censored, as R allows, this result is wrong: recode it to 0 and 1."
            )


def randomised_sites(patients: Dataset, site: str, arm: str) -> int:
    """How many sites there are, if whole sites seem to have been randomised; otherwise 0."""
    placed = patients.frame[[site, arm]].dropna()
    sites = int(placed[site].nunique())
    return sites if 1 < sites < len(placed) and len(placed.drop_duplicates()) == sites else 0


def on_ignored_sites(cohort: Cohort, model: Model, log: DecisionLog) -> None:
    """Judged on the whole trial, since a small population may have one arm a site by chance."""
    design = cohort.plan.design
    # An economic evaluation says so itself.
    heeded = model.site != "none" or model.method == "cost_effectiveness"
    if heeded or design.site is None or cohort.tables is None:
        return
    if sites := randomised_sites(cohort.tables[PATIENTS], design.site, design.arm):
        decision = "Sites are ignored, so P values may be far too small and intervals too narrow."
        evidence = f"whole sites seem to have been randomised, as none of the {sites} has two arms"
        log.add("condition", decision, evidence, attention=True)


def on_imputed_outcomes(samples: Sequence[ModelSample], record: ImputationRecord) -> Iterator[str]:
    """Imputed outcomes lack whatever structure the imputation's own models lack."""
    first = samples[0]
    if all(
        np.array_equal(values, sample.outcome[role], equal_nan=True)
        for sample in samples[1:]
        for role, values in first.outcome.items()
    ):
        return
    if first.subgroup and not any(trace["arm"] for trace in record["traces"]):
        yield (
            "Outcomes were imputed with the arms together, which draws the subgroups' effects "
            "towards each other; by_arm, with the subgroup as a predictor, avoids that."
        )
    elif first.subgroup and (column := first.subgroup.coding.term.column) not in record["columns"]:
        yield (
            f"{column} is not a predictor of the imputed outcomes, which draws the subgroups' "
            "effects towards each other."
        )
    if first.sites_were_randomised:
        yield (
            "Whole sites were randomised, but outcomes were imputed with no random site effect, "
            "so the standard error may be wrong."
        )
