"""APACHE II (Knaus et al. 1985), with the EPIC II study's conversion of SpO2 to PaO2."""

from functools import reduce

import numpy as np
import pandas as pd

from prespec.derive.clinical.sofa import query_units, rass_points
from prespec.derive.gaps import GapFiller
from prespec.derive.step import Derived, Step
from prespec.plan.derivations.published import APACHE_POINTS, CREATININE_UMOL_PER_MG, MMHG_PER_KPA
from prespec.plan.derivations.severity import Apache
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import ColumnInfo

PAO2_AT_SPO2_FROM_80 = (
    *(44, 45, 46, 47, 49, 50, 52, 53, 55, 57),
    *(60, 62, 65, 69, 73, 79, 86, 96, 112, 145),
)
# Wide enough for any patient, but not for Fahrenheit or a fraction in place of a percentage.
_SCALES = {"temperature": (10, 47), "haematocrit": (1, 100), "ph": (6, 8.5)}


def points(measure: str, values: pd.Series) -> pd.Series:
    lowest, bands = APACHE_POINTS[measure]
    numbers = values.to_numpy(float)
    band = np.searchsorted(list(bands), numbers.round(9), side="right")
    scored = np.array([lowest, *bands.values()], dtype=float)[band]
    return pd.Series(np.where(np.isnan(numbers), np.nan, scored), values.index)


def pao2_from_spo2(spo2: pd.Series) -> pd.Series:
    return np.floor(spo2 + 0.5).clip(80, 99).map(dict(enumerate(PAO2_AT_SPO2_FROM_80, 80)))


def oxygenation_points(
    pao2: pd.Series, fio2: pd.Series, paco2: pd.Series, spo2: pd.Series
) -> pd.Series:
    """The alveolar-arterial gradient from an FiO2 of 0.5; else PaO2, from SpO2 if need be."""
    gradient = (713 * fio2 - paco2 / 0.8 - pao2).where(fio2 >= 0.5)
    return points("gradient", gradient).fillna(points("pao2", pao2.fillna(pao2_from_spo2(spo2))))


def derive_apache(options: Apache, step: Step) -> Derived:
    """The twelve physiological parts, then age and chronic health."""
    given, si = options.apache_ii, options.units == "si"
    among = step.holds(options.among)

    def count_without(name: str, rows: pd.Series) -> None:
        step.count("stand_in", rows & among, f"points were scored without {name}")

    def assumed_false(condition: Expression | None, matters: pd.Series) -> pd.Series:
        if condition is None:
            return pd.Series(False, among.index)
        truth = step.truth(condition)
        message = f"{condition} is missing where it changes the points, and was taken as false."
        step.query("undecided", message, step.ids()[truth.isna() & matters & among])
        return truth == 1

    def worst(measure: str) -> pd.Series:
        scale = CREATININE_UMOL_PER_MG if si and measure == "creatinine" else 1
        columns = getattr(given, measure) or [None]
        values = [step.number_in(c, *_SCALES.get(measure, (0, np.inf))) / scale for c in columns]
        query_units(step, measure, values[0])
        scored: pd.Series = reduce(np.fmax, (points(measure, one) for one in values))
        for column, one in zip(columns, values, strict=True):
            count_without(str(column), one.isna() & scored.notna())
        return scored

    parts = {
        measure: worst(measure)
        for measure in APACHE_POINTS
        if isinstance(dict(given).get(measure), list)
    }
    count_without("a pH", parts["ph"].isna() & parts["bicarbonate"].notna())
    parts["ph"] = parts["ph"].fillna(parts.pop("bicarbonate"))
    parts["creatinine"] *= 1 + assumed_false(given.acute_renal_failure, parts["creatinine"] > 0)
    pao2, paco2 = (
        step.number(gas) * (MMHG_PER_KPA if si else 1) for gas in (given.pao2, given.paco2)
    )
    query_units(step, "pao2", pao2)
    query_units(step, "paco2", paco2)
    fio2, spo2 = step.number_in(given.fio2, 0.2, 1), step.number_in(given.spo2, 1.01, 100)
    parts["oxygenation"] = oxygenation_points(pao2, fio2, paco2, spo2)
    no_gas = pao2.isna() | fio2.isna() | ((fio2 >= 0.5) & paco2.isna())
    count_without("a full blood gas", no_gas & parts["oxygenation"].notna())
    coma = 15 - step.number_in(given.gcs, 3, 15)
    parts["gcs"] = coma.fillna(rass_points(step.number_in(given.rass, -5, 4)))
    count_without("a Glasgow Coma Scale", coma.isna() & parts["gcs"].notna())
    filled, imputed = GapFiller(options, step).fill_parts(parts)
    physiology = filled.sum(axis=1, skipna=False)
    ill = step.truth(given.chronic_illness)
    chronic = ill * np.where(assumed_false(given.elective_surgery, ill == 1), 2, 5)
    total = physiology + points("age", step.number_in(given.age, 0, 125)) + chronic
    return Derived(
        {"": total, "physiology": physiology, **dict(filled.items()), "imputed": imputed},
        {"": ColumnInfo("APACHE II"), "physiology": ColumnInfo("APACHE II acute physiology")},
    )
