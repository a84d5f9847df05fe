"""The Charlson comorbidity index (Charlson et al. 1987)."""

from collections.abc import Mapping

import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.plan.derivations.severity import Charlson
from prespec.storage.datasets import ColumnInfo

WEIGHTS: dict[str, float] = {
    **dict.fromkeys(["myocardial_infarction", "heart_failure", "peripheral_vascular"], 1),
    **dict.fromkeys(["cerebrovascular", "dementia", "pulmonary", "connective_tissue"], 1),
    **dict.fromkeys(["ulcer", "mild_liver", "diabetes"], 1),
    **dict.fromkeys(["hemiplegia", "renal", "diabetes_with_damage"], 2),
    **dict.fromkeys(["tumour", "leukaemia", "lymphoma"], 2),
    "severe_liver": 3,
    **dict.fromkeys(["metastatic", "aids"], 6),
}
SUPERSEDED_BY = {
    "mild_liver": "severe_liver",
    "diabetes": "diabetes_with_damage",
    "tumour": "metastatic",
}


def charlson_index(present: pd.DataFrame, weights: Mapping[str, float]) -> pd.Series:
    """The sum of the weights; of a mild and a severe form, only the severe one counts."""
    counted = present.copy()
    for mild, severe in SUPERSEDED_BY.items():
        if mild in present and severe in present:
            counted[mild] = present[mild].mask(present[severe] == 1, 0.0)
    return (counted * [weights[name] for name in counted]).sum(axis=1, skipna=False)


def derive_charlson(options: Charlson, step: Step) -> Derived:
    """A condition that is unknown makes the index missing."""
    present = pd.DataFrame({name: step.truth(rule) for name, rule in options.charlson.items()})
    weights = WEIGHTS | {str(name): weight for name, weight in options.weights.items()}
    index = charlson_index(present, weights)
    return Derived({"": index}, {"": ColumnInfo("Charlson comorbidity index")})
