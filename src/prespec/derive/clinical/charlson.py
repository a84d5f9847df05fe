"""The Charlson comorbidity index (Charlson et al. 1987)."""

from collections.abc import Mapping

import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.plan.derivations.published import CHARLSON_WEIGHTS, SUPERSEDED_BY
from prespec.plan.derivations.severity import Charlson
from prespec.storage.datasets import ColumnInfo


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
    weights = CHARLSON_WEIGHTS | {str(name): weight for name, weight in options.weights.items()}
    index = charlson_index(present, weights)
    return Derived({"": index}, {"": ColumnInfo("Charlson comorbidity index")})
