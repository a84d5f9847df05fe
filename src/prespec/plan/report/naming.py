"""Readable names for what neither the plan nor an export labels."""

import re
from collections.abc import Mapping, Sequence

_ORDERED_CODE = re.compile(r"\d+_(?=[^\W\d])")
_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
_NEGATIVE = re.compile(r"(?<!\w)[-−]\d")
_ABBREVIATIONS = {
    word.casefold(): word
    for word in re.findall(
        r"\w+",
        """ADL AE AEs AKI APACHE ARDS BMI BP CKD CNS COPD COVID CPAP CPR CRP CT DBP ECG ECMO ECOG
        eGFR EQ5D FEV1 FiO2 GCS HbA1c HDL HDU HIV IADL ICU IQCODE ITT LDL LVEF MMSE MRI mRS NIHSS
        NYHA PaO2 PTSD QALY QALYs QoL RASS RRT SAE SAEs SBP SOFA SpO2 TICS VAS""",
    )
}


def capitalised(text: str) -> str:
    """With a capital first letter, unless the first word has capitals of its own, as pH has."""
    first = text.split(" ", 1)[0]
    return text[0].upper() + text[1:] if first.islower() and text[0].isascii() else text


def readable(name: str) -> str:
    """`ventilator_days` as "Ventilator days", and `icu_stay` as "ICU stay"."""
    words = name.replace("_", " ").strip().split(" ")
    return capitalised(" ".join(_ABBREVIATIONS.get(word, word) for word in words) or name)


def in_reading_order(codes: Sequence[str]) -> list[str]:
    """With `2_mild` before `10_dead`. Any order but the alphabet's was chosen, and so stands."""

    def by_numbers(code: str) -> list[str | float]:
        parts = enumerate(_NUMBER.split(code.casefold()))
        return [float(part) if at % 2 else part for at, part in parts]

    alphabetical = sorted(codes, key=lambda code: (code.casefold(), code))
    if list(codes) != alphabetical or any(map(_NEGATIVE.search, codes)):
        return list(codes)
    return sorted(codes, key=by_numbers)


def unit_beside(label: str, unit: str | None) -> str | None:
    """The unit, unless the label says it already, as "Ventilator-free days" does."""
    said = (
        unit and len(unit) > 2 and re.search(rf"(?<![\w/]){re.escape(unit)}(?![\w/])", label, re.I)
    )
    return None if said else unit


def level_names(codes: Sequence[str], labels: Mapping[str, str]) -> list[str]:
    """Each code's label, or the code itself, less a prefix such as `1_` that only sets order."""
    plain = [_ORDERED_CODE.sub("", code, count=1) for code in codes]
    tidy = [readable(code) if code.isidentifier() else capitalised(code) for code in plain]
    if len(set(tidy)) < len(tidy):
        tidy = list(codes)
    return [labels.get(code, name) for code, name in zip(codes, tidy, strict=True)]
