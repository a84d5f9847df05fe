"""Equivalent doses of sedatives, opioids and antipsychotics."""

import numpy as np
import pandas as pd

from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError, suggest
from prespec.plan.derivations.clinical import Equivalents
from prespec.plan.derivations.published import CONVERSIONS, UNITS, Conversion
from prespec.storage.datasets import ColumnInfo, as_text


def _doses(options: Equivalents, step: Step) -> dict[str, pd.Series]:
    if options.drug is None:
        doses = {drug: step.number_in(dose, 0, np.inf) for drug, dose in options.doses.items()}
        if options.blank == "unknown":
            return doses
        for drug, dose in doses.items():
            step.count("not_given", dose.isna(), f"{drug} is blank, and counts as not given")
        return {drug: dose.fillna(0) for drug, dose in doses.items()}
    log, dose = step.view(options.drug), step.number_in(options.dose, 0, np.inf)
    labels = log.info(options.drug).levels
    codes = log.column(options.drug).astype(object).map(as_text, na_action="ignore")
    names = codes.map(lambda code: str(labels.get(code, code)).casefold(), na_action="ignore")
    seen = {*names.dropna(), *map(str.casefold, labels.values())}
    for drug in options.drugs:
        if drug.casefold() not in seen:
            step.report("query", "drug", f'{options.drug} is never "{drug}".{suggest(drug, seen)}')
    nameless = names.isna() & (dose != 0)
    return {drug: dose.where(names == drug.casefold(), 0).mask(nameless) for drug in options.drugs}


def derive_equivalents(options: Equivalents, step: Step) -> Derived:
    """The sum of the converted doses."""
    reference = options.equivalents.casefold()
    known = {reference: Conversion(1), **CONVERSIONS.get(reference, {})}
    known |= {drug.casefold(): Conversion(1 / factor) for drug, factor in options.factors.items()}
    converted = {}
    for drug, dose in _doses(options, step).items():
        if drug.casefold() not in known:
            raise PlanError(
                f'there is no conversion of "{drug}" to {reference}; give one under factors.'
                f"{suggest(drug, known)}"
            )
        per_unit, power = known[drug.casefold()]
        converted[drug.casefold()] = (dose / per_unit) ** (1 / power)
    total = pd.DataFrame(converted).sum(axis=1, skipna=False)
    info = ColumnInfo(f"{reference.capitalize()} equivalents", UNITS.get(reference))
    return Derived({"": total.round(9)}, {"": info})
