"""Norepinephrine equivalents, by the two conversions that the 65 trial's plan tabulates.

They come from Khanna et al. (N Engl J Med 2017;377:419) and Brown et al. (Chest 2013;143:664).
"""

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError, suggest
from prespec.plan.derivations.infusions import NorepinephrineEquivalents
from prespec.plan.derivations.published import PER_KG, VASOPRESSOR_FACTORS
from prespec.storage.datasets import ColumnInfo

_KILOGRAMS = (0.2, 700)


def derive_norepinephrine_equivalents(options: NorepinephrineEquivalents, step: Step) -> Derived:
    """A drug that was given but cannot be converted, for want of a weight, leaves no total."""
    factors = VASOPRESSOR_FACTORS[options.conversion] | options.factors
    total = pd.Series(0.0, step.view().frame.index)
    for drug, column in options.norepinephrine_equivalents.items():
        if drug not in factors:
            raise PlanError(
                f'{options.conversion} does not convert "{drug}"; give it a multiplier under '
                f"factors.{suggest(drug, factors)}"
            )
        rate = step.number_in(column, 0, np.inf)
        if options.blank == "not_given":
            step.count("not_given", rate.isna(), f"{drug} is blank, and counts as not given")
            rate = rate.fillna(0)
        if (options.conversion, drug) in PER_KG and drug not in options.factors:
            if options.weight is None:
                raise PlanError(f"{options.conversion} converts {drug} by weight. Add weight.")
            rate = rate.mask(rate > 0, rate / step.number_in(options.weight, *_KILOGRAMS))
        total += rate * factors[drug]
    # Rounding lets a sum such as 0.07 + 0.03 meet a cut-off of 0.1.
    return Derived(
        {"": total.round(12)}, {"": ColumnInfo("Norepinephrine equivalent", "mcg/kg/min")}
    )
