"""The Sequential Organ Failure Assessment (Vincent et al. 1996).

SpO2/FiO2 stands in for PaO2/FiO2 as in Pandharipande et al. 2009, and RASS for the Glasgow Coma
Scale as in method C of Vasilevskis et al. 2016.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from prespec.derive.columns import cutoffs_passed, passes
from prespec.derive.gaps import GapFiller
from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.columns import Side
from prespec.plan.derivations.published import (
    BILIRUBIN_UMOL_PER_MG,
    CREATININE_UMOL_PER_MG,
    MMHG_PER_KPA,
    SOFA_CUTOFFS,
    SOFA_DRUGS,
    SOFA_INPUTS,
    SOFA_SI_CUTOFFS,
)
from prespec.plan.derivations.severity import Sofa
from prespec.storage.datasets import ColumnInfo

_FROM_SI = {
    "pao2_fio2": MMHG_PER_KPA,
    "bilirubin": 1 / BILIRUBIN_UMOL_PER_MG,
    "creatinine": 1 / CREATININE_UMOL_PER_MG,
}
_SCALES = {"gcs": (3, 15), "rass": (-5, 4), "cardiovascular": (0, 4)}

# Where any trial's median lies, in US units. One outside suggests other units, or FiO2 in per cent.
_TYPICAL = {
    "pao2_fio2": (70, 700),
    "spo2_fio2": (70, 500),
    "platelets": (5, 1000),
    "bilirubin": (0.15, 7),
    "creatinine": (0.2, 15),
    "urine": (150, 10_000),
    "pao2": (35, 600),
    "paco2": (15, 120),
    "white_cells": (0.05, 200),
    "dopamine": (0.3, 60),
    **dict.fromkeys(["epinephrine", "norepinephrine"], (0, 2)),
}
_LOWEST_RATIO = 20
"""Of a PaO2 or an SpO2 to FiO2. With FiO2 in per cent, nearly every ratio is below this."""
_ENOUGH_TO_JUDGE = 20


def query_units(step: Step, measure: str, values: pd.Series) -> None:
    low, high = _TYPICAL.get(measure, (-np.inf, np.inf))
    numbers = values.to_numpy()
    numbers = numbers[numbers > 0 if measure in SOFA_DRUGS else ~np.isnan(numbers)]
    if len(numbers) >= _ENOUGH_TO_JUDGE and not low <= np.median(numbers) <= high:
        message = f"the median of {measure} is implausible. Check its unit, and the key units."
        step.report("query", "units", message)


def rass_points(lowest_rass: pd.Series) -> pd.Series:
    return cutoffs_passed(lowest_rass, "at_most", (-1, -2, -3, -4))


def urine_points(ml_a_day: pd.Series, side: Side) -> pd.Series:
    return 3 * cutoffs_passed(ml_a_day, side, [500]) + passes(ml_a_day, side, 200)


def cardiovascular_points(day: pd.DataFrame) -> pd.Series:
    """Drugs decide; without any, the mean arterial pressure does."""
    catecholamine = np.fmax(day.epinephrine, day.norepinephrine)
    on_drugs = {
        4: passes(day.dopamine, "above", 15) | passes(catecholamine, "above", 0.1),
        3: passes(day.dopamine, "above", 5) | (catecholamine > 0),
        2: (day.dopamine > 0) | (day.dobutamine > 0),
    }
    hypotension = cutoffs_passed(day["map"], "below", [70])
    return pd.Series(np.select(list(on_drugs.values()), list(on_drugs), hypotension), day.index)


def organ_points(
    day: pd.DataFrame, supported: pd.Series, cutoffs: Mapping[str, Sequence[float]], *, strict: bool
) -> dict[str, pd.Series]:
    """Each organ's points, missing where nothing was measured."""

    def points(measure: str, side: Side) -> pd.Series:
        return cutoffs_passed(day[measure], side, cutoffs[measure])

    low: Side = "below" if strict else "at_most"
    oxygenation = points("pao2_fio2", low).fillna(points("spo2_fio2", "at_most"))
    return {
        "respiratory": oxygenation.where(supported, oxygenation.clip(upper=2)),
        "coagulation": points("platelets", low),
        "liver": points("bilirubin", "at_least"),
        "cardiovascular": day.cardiovascular.fillna(cardiovascular_points(day)),
        "cns": points("gcs", "at_most").fillna(rass_points(day.rass)),
        "renal": np.fmax(points("creatinine", "at_least"), urine_points(day.urine, low)),
    }


def _count_stand_ins(step: Step, day: pd.DataFrame, named: set[str], scored: pd.DataFrame) -> None:
    """Note the organs that were scored although one of their inputs is blank."""
    for organ in scored:
        # A substitute is not missed while the measurement that it stands for is there.
        first = SOFA_INPUTS[organ][0]
        inputs = [first] if first in named and organ != "renal" else SOFA_INPUTS[organ]
        for name in (name for name in inputs if name in named):
            rows = day[name].isna() & scored[organ]
            step.count("stand_in", rows, f"the {organ} points were scored without {name}")


def derive_sofa(options: Sofa, step: Step) -> Derived:
    """The total is missing if any organ's points are, once `fill_with` has been applied."""
    given = dict(options.sofa)
    organs = [organ for organ, inputs in SOFA_INPUTS.items() if any(given[name] for name in inputs)]
    if not organs:
        raise PlanError("name the columns of at least one organ.")
    measures = (name for inputs in SOFA_INPUTS.values() for name in inputs)
    day = pd.DataFrame(
        {name: step.number_in(given[name], *_SCALES.get(name, (0, np.inf))) for name in measures}
    )
    si = options.units == "si"
    among = step.holds(options.among)
    for name in (name for name in day if name not in options.cutoffs):
        in_us_units = day[name] * (_FROM_SI.get(name, 1) if si else 1)
        query_units(step, name, in_us_units)
        if name in SOFA_INPUTS["respiratory"]:
            message = f"{name} is below {_LOWEST_RATIO}. Check that FiO2 is a fraction, not a %."
            step.query("units", message, step.ids()[(in_us_units < _LOWEST_RATIO) & among])
    cutoffs = {**SOFA_CUTOFFS, **(SOFA_SI_CUTOFFS if si else {})}
    cutoffs |= {str(name): own for name, own in options.cutoffs.items()}
    support = options.sofa.respiratory_support
    supported = step.surely(support)
    points = organ_points(day, supported, cutoffs, strict=options.strict)
    if support is not None:
        uncapped = organ_points(day, supported | True, cutoffs, strict=options.strict)
        in_doubt = step.truth(support).isna() & (uncapped["respiratory"] > 2) & among
        message = f"{support} is missing on a day of low oxygenation, which scored only 2."
        step.query("respiratory_support", message, step.ids()[in_doubt])
    least = {}
    if options.sofa.creatinine is not None:
        # Urine can show that the kidneys are failing, but never that they are healthy.
        points["renal"] = points["renal"].mask(day.creatinine.isna() & (points["renal"] == 0))
        least["renal"] = day.creatinine.isna() & (points["renal"] == 3)
    parts = {name: points[name] for name in organs}
    named = {name for name, column in given.items() if column is not None}
    _count_stand_ins(step, day, named, pd.DataFrame(parts).notna().where(among, False, axis=0))
    filled, imputed = GapFiller(options, step).fill_parts(parts, least)
    columns = {"": filled.sum(axis=1, skipna=False), **dict(filled.items()), "imputed": imputed}
    labels = {"": "SOFA", **{name: f"SOFA, {name.replace('cns', 'CNS')}" for name in organs}}
    if "cns" in organs:
        columns["without_cns"] = filled.drop(columns="cns").sum(axis=1, skipna=False)
        labels["without_cns"] = "SOFA without CNS"
    return Derived(columns, {suffix: ColumnInfo(label) for suffix, label in labels.items()})
