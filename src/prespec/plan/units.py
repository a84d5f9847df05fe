"""Units of measurement, and the arithmetic between them."""

from collections import Counter
from fractions import Fraction

from prespec.messages.errors import suggest

_SCALES = {
    "mass": {
        **{"kg": "1000", "g": "1", "mg": "1e-3", "ug": "1e-6", "ng": "1e-9", "pg": "1e-12"},
        **{"lb": "453.59237", "oz": "28.349523125", "stone": "6350.29318"},
    },
    "amount": {"mol": "1", "mmol": "1e-3", "umol": "1e-6", "nmol": "1e-9", "pmol": "1e-12"},
    "volume": {"L": "1", "dL": "0.1", "mL": "1e-3", "uL": "1e-6"},
    "length": {"m": "1", "cm": "0.01", "mm": "1e-3", "in": "0.0254", "ft": "0.3048"},
    "pressure": {"mmHg": "1", "kPa": "7.50062", "cmH2O": "0.735559"},
    "time": {"s": "1", "min": "60", "h": "3600", "day": "86400", "week": "604800"},
    "share": {"fraction": "1", "%": "0.01"},
    "activity": {"U": "1", "mU": "1e-3"},
}
_UNITS = {
    unit.lower(): (dimension, Fraction(scale))
    for dimension, scales in _SCALES.items()
    for unit, scale in scales.items()
}
_SPELLINGS = {
    **{"mcg": "ug", "lbs": "lb", "inches": "in", "hr": "h", "hour": "h", "hours": "h"},
    **{"sec": "s", "secs": "s", "seconds": "s", "mins": "min", "minute": "min", "hrs": "h"},
    **{"minutes": "min", "days": "day", "weeks": "week", "units": "u", "iu": "u"},
    **{"°c": "c", "degc": "c", "°f": "f", "degf": "f"},
}
_TEMPERATURES = {("f", "c"): (5 / 9, -160 / 9), ("c", "f"): (1.8, 32.0)}

SUBSTANCES = {
    **{"creatinine": "88.4", "bilirubin": "17.1", "glucose": "55.51", "lactate": "111"},
    **{"urea": "166.5", "urea_nitrogen": "357", "cholesterol": "25.86", "calcium": "249.5"},
    **{"triglycerides": "11.29", "haemoglobin": "0.6206"},
}
"""The conventional number of umol/L in 1 mg/dL."""


def _parts(unit: str) -> list[str]:
    parts = unit.replace(" ", "").casefold().replace("\N{GREEK SMALL LETTER MU}", "u").split("/")
    return [_SPELLINGS.get(part, part) for part in parts]


def _in_base_units(unit: str) -> tuple[Counter[str], Fraction]:
    powers, size = Counter[str](), Fraction(1)
    for place, part in enumerate(_parts(unit)):
        if part not in _UNITS:
            known = [name for scales in _SCALES.values() for name in scales]
            raise ValueError(f'cannot convert "{unit}".{suggest(part, known, listed=60)}')
        dimension, scale = _UNITS[part]
        powers[dimension] += -1 if place else 1
        size *= 1 / scale if place else scale
    return powers, size


def conversion(unit: str, target: str, substance: str | None) -> tuple[float, float]:
    """The factor and the offset that turn a value in `unit` into one in `target`."""
    if _parts(unit) == _parts(target):
        return 1.0, 0.0
    if degrees := _TEMPERATURES.get(("/".join(_parts(unit)), "/".join(_parts(target)))):
        return degrees
    (powers, size), (target_powers, target_size) = _in_base_units(unit), _in_base_units(target)
    powers.subtract(target_powers)
    left = {dimension: power for dimension, power in powers.items() if power}
    if not left:
        return float(size / target_size), 0.0
    if left not in ({"amount": 1, "mass": -1}, {"amount": -1, "mass": 1}):
        raise ValueError(f"{unit} and {target} measure different things")
    if substance not in SUBSTANCES:
        hint = suggest(substance or "", SUBSTANCES)
        raise ValueError(f'to turn {unit} into {target}, add "substance".{hint}')
    grams_per_mole = 10_000 / Fraction(SUBSTANCES[substance])
    return float(size / target_size * grams_per_mole ** left["amount"]), 0.0


def seconds_in(unit: str | None) -> float | None:
    """The length of a unit of time; None for any other unit."""
    dimension, scale = _UNITS.get("/".join(_parts(unit or "")), ("", 0))
    return float(scale) if dimension == "time" else None
