"""Published cut-offs, weights and factors. The derivations and their words both read these."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

MMHG_PER_KPA = 7.50062
CREATININE_UMOL_PER_MG = 88.4
BILIRUBIN_UMOL_PER_MG = 17.1

SOFA_CUTOFFS: Mapping[str, Sequence[float]] = {
    "pao2_fio2": (400, 300, 200, 100),
    "spo2_fio2": (512, 357, 214, 89),
    "platelets": (150, 100, 50, 20),
    "bilirubin": (1.2, 2, 6, 12),
    "creatinine": (1.2, 2, 3.5, 5),
    "gcs": (14, 12, 9, 5),
}
SOFA_SI_CUTOFFS: Mapping[str, Sequence[float]] = {
    "pao2_fio2": (53.3, 40, 26.7, 13.3),
    "bilirubin": (20, 33, 102, 204.000001),  # 204 itself scores 3
    "creatinine": (110, 171, 300, 440.000001),  # and so does 440
}
"""As printed, which is not quite the US ones converted. The kPa are from Singer et al. 2016."""
SOFA_DRUGS = ("dopamine", "dobutamine", "epinephrine", "norepinephrine")
SOFA_INPUTS = {
    "respiratory": ("pao2_fio2", "spo2_fio2"),
    "coagulation": ("platelets",),
    "liver": ("bilirubin",),
    "cardiovascular": ("cardiovascular", "map", *SOFA_DRUGS),
    "cns": ("gcs", "rass"),
    "renal": ("creatinine", "urine"),
}

# The points below the first cut-off, then each cut-off with the points from it upwards.
APACHE_POINTS: dict[str, tuple[int, dict[float, int]]] = {
    "temperature": (4, {30: 3, 32: 2, 34: 1, 36: 0, 38.5: 1, 39: 3, 41: 4}),
    "map": (4, {50: 2, 70: 0, 110: 2, 130: 3, 160: 4}),
    "heart_rate": (4, {40: 3, 55: 2, 70: 0, 110: 2, 140: 3, 180: 4}),
    "respiratory_rate": (4, {6: 2, 10: 1, 12: 0, 25: 1, 35: 3, 50: 4}),
    "sodium": (4, {111: 3, 120: 2, 130: 0, 150: 1, 155: 2, 160: 3, 180: 4}),
    "potassium": (4, {2.5: 2, 3: 1, 3.5: 0, 5.5: 1, 6: 3, 7: 4}),
    "creatinine": (2, {0.6: 0, 1.5: 2, 2: 3, 3.5: 4}),
    "haematocrit": (4, {20: 2, 30: 0, 46: 1, 50: 2, 60: 4}),
    "white_cells": (4, {1: 2, 3: 0, 15: 1, 20: 2, 40: 4}),
    "ph": (4, {7.15: 3, 7.25: 2, 7.33: 0, 7.5: 1, 7.6: 3, 7.7: 4}),
    "bicarbonate": (4, {15: 3, 18: 2, 22: 0, 32: 1, 41: 3, 52: 4}),
    "pao2": (4, {55: 3, 61: 1, 70.000001: 0}),  # 70 itself scores 1
    "gradient": (0, {200: 2, 350: 3, 500: 4}),
    "age": (0, {45: 2, 55: 3, 65: 5, 75: 6}),
}

CHARLSON_WEIGHTS: dict[str, float] = {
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


class Conversion(NamedTuple):
    """A drug's dose is `per_unit` x (the reference dose) ^ `power`."""

    per_unit: float
    power: float = 1


# Daily doses in mg, but fentanyl and remifentanil in mcg.
CONVERSIONS: dict[str, dict[str, Conversion]] = {
    "midazolam": {"lorazepam": Conversion(1 / 2.5), "diazepam": Conversion(2)},
    "fentanyl": {
        "remifentanil": Conversion(1),
        "morphine": Conversion(1 / 20),
        "hydromorphone": Conversion(7.5 / 1000),
    },
    "haloperidol": {
        "quetiapine": Conversion(88.16, 0.786),
        "aripiprazole": Conversion(4.343, 0.645),
        "olanzapine": Conversion(2.9, 0.805),
        "risperidone": Conversion(0.79, 0.851),
        "ziprasidone": Conversion(35.59, 0.578),
    },
}
UNITS = {"midazolam": "mg", "fentanyl": "mcg", "haloperidol": "mg"}

_ALIKE = dict.fromkeys(["norepinephrine", "noradrenaline", "epinephrine", "adrenaline"], 1.0)
VASOPRESSOR_FACTORS = {
    "khanna_2017": {**_ALIKE, "dopamine": 1 / 150, "phenylephrine": 0.1, "vasopressin": 2.5},
    "brown_2013": {**_ALIKE, "dopamine": 0.01, "phenylephrine": 0.45, "vasopressin": 5 * 100},
}
PER_KG = {("brown_2013", "vasopressin")}

VALUE_SET_NAMES = {
    "england_5l": "the EQ-5D-5L, with the value set for England (Devlin et al. 2018)",
    "uk_crosswalk": "the EQ-5D-5L, mapped to the UK EQ-5D-3L value set (van Hout et al. 2012)",
    "uk_3l": "the EQ-5D-3L, with the UK value set (Dolan 1997)",
    "us_3l": "the EQ-5D-3L, with the US value set (Shaw et al. 2005)",
}
