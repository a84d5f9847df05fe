"""Words for the scores of organ failure, acute illness and comorbidity."""

from collections.abc import Iterator, Sequence

from prespec.plan.derivations.published import (
    APACHE_POINTS,
    CHARLSON_WEIGHTS,
    CREATININE_UMOL_PER_MG,
    SOFA_CUTOFFS,
    SOFA_DRUGS,
    SOFA_INPUTS,
    SOFA_SI_CUTOFFS,
    SUPERSEDED_BY,
)
from prespec.plan.derivations.severity import Apache, Charlson, Sofa
from prespec.report.english.entry import Entry, Words, words_of
from prespec.report.english.expressions import English, Part, number
from prespec.report.english.gaps import FILLED, filling
from prespec.report.formats import listed, opening

_MEASURES = {
    "pao2_fio2": ("PaO2/FiO2", "mmHg", "kPa"),
    "spo2_fio2": ("SpO2/FiO2",),
    "platelets": ("platelets", "10⁹/L"),
    "bilirubin": ("bilirubin", "mg/dL", "µmol/L"),
    "creatinine": ("creatinine", "mg/dL", "µmol/L"),
    "gcs": ("Glasgow Coma Scale",),
    "temperature": ("temperature", "°C"),
    "map": ("mean arterial pressure", "mmHg"),
    "heart_rate": ("heart rate",),
    "respiratory_rate": ("respiratory rate",),
    "sodium": ("sodium", "mmol/L"),
    "potassium": ("potassium", "mmol/L"),
    "haematocrit": ("haematocrit", "%"),
    "white_cells": ("white cells", "10⁹/L"),
    "ph": ("arterial pH",),
    "bicarbonate": ("bicarbonate", "mmol/L"),
}
"""Each with any unit, and then any other unit that it has in SI."""
_ORGANS = {organ: organ for organ in SOFA_INPUTS} | {"cns": "central nervous system"}
_ON_DRUGS: dict[int, dict[str, float]] = {
    4: {"dopamine": 15, "epinephrine": 0.1, "norepinephrine": 0.1},
    3: {"dopamine": 5, "epinephrine": 0, "norepinephrine": 0},
    2: {"dopamine": 0, "dobutamine": 0},
}
_RASS = "1, 2, 3 and 4 points if the RASS, {}, is at most −1, −2, −3 and −4"
_CONDITIONS = {
    "peripheral_vascular": "peripheral vascular disease",
    "cerebrovascular": "cerebrovascular disease",
    "pulmonary": "chronic pulmonary disease",
    "connective_tissue": "connective tissue disease",
    "ulcer": "ulcer disease",
    "mild_liver": "mild liver disease",
    "renal": "moderate or severe renal disease",
    "diabetes_with_damage": "diabetes with organ damage",
    "severe_liver": "moderate or severe liver disease",
    "metastatic": "metastatic tumour",
    "aids": "AIDS",
}


def _measure(key: str, units: str) -> str:
    name, *known = _MEASURES[key]
    return f"{name} in {known[-1 if units == 'si' else 0]}" if known else name


def _from(cutoff: float) -> str:
    """A published table's "above 204" is held as a cut-off a millionth higher."""
    whole = round(cutoff)
    return f"above {whole}" if 0 < cutoff - whole < 1e-5 else number(cutoff)


def _in_turn(ways: Sequence[str]) -> str:
    return opening("; or without that, ".join(filter(None, ways))) + "."


def _cardiovascular(step: Sofa, english: English) -> str:
    given = dict(step.sofa)
    drugs = {drug: english.term(given[drug]) for drug in SOFA_DRUGS if given[drug]}
    ways = []
    for points, limits in _ON_DRUGS.items():
        tests = [f"{drug} is above {limit}" for drug, limit in limits.items() if drug in drugs]
        ways += [f"{points} points if {listed(tests, 'or')}"] * bool(tests)
    if given["map"]:
        pressure = f"{_measure('map', 'us')}, {english.term(given['map'])},"
        ways.append(f"1 point if {pressure} is below 70, and 0 if it is not")
    recorded = given["cardiovascular"]
    told = _in_turn(
        [recorded and f"the points in {english.term(recorded)}", "; otherwise ".join(ways)]
    )
    named = [f"{drug} is {column}" for drug, column in drugs.items() if column != f"“{drug}”"]
    told += f" Here {listed(named)}." * bool(named)
    return told + " Doses are in µg/kg/min, and a blank means not given." * bool(drugs)


def _organs(step: Sofa, english: English) -> dict[str, str]:
    given, low = step.sofa, "below" if step.strict else "at most"
    cutoffs = {**SOFA_CUTOFFS, **(SOFA_SI_CUTOFFS if step.units == "si" else {})}
    cutoffs |= {str(name): own for name, own in step.cutoffs.items()}

    def graded(key: str, side: str) -> str:
        if (column := getattr(given, key)) is None:
            return ""
        limits = listed(list(map(_from, cutoffs[key])))
        value = f"{_measure(key, step.units)}, {english.term(column)},"
        return f"1, 2, 3 and 4 points if {value} is {side} {limits}"

    respiratory = _in_turn([graded("pao2_fio2", low), graded("spo2_fio2", "at most")])
    if support := given.respiratory_support:
        respiratory += f" It is at most 2 unless {english.condition(support)}."
    renal = [graded("creatinine", "at least")]
    if given.urine:
        urine = f"urine in mL a day, {english.term(given.urine)},"
        renal.append(f"3 and 4 points if {urine} is {low} 500 and 200")
    kidneys = "; or, if it gives more, ".join(filter(None, renal)) + "."
    if given.creatinine and given.urine:
        kidneys += " Without creatinine, it is missing unless the urine scores."
        kidneys += " A rule for gaps may then raise 3 points to 4." * bool(step.fill_with)
    rass = _RASS.format(english.term(given.rass)) if given.rass else ""
    return {
        "respiratory": respiratory,
        "coagulation": _in_turn([graded("platelets", low)]),
        "liver": _in_turn([graded("bilirubin", "at least")]),
        "cardiovascular": _cardiovascular(step, english),
        "cns": _in_turn([graded("gcs", "at most"), rass]),
        "renal": kidneys,
    }


@words_of.register
def _sofa(step: Sofa, entry: Entry) -> Words:
    given, told = dict(step.sofa), _organs(step, entry.here)
    scored = [organ for organ, inputs in SOFA_INPUTS.items() if any(map(given.get, inputs))]
    yield (
        "The Sequential Organ Failure Assessment (Vincent et al. 1996): the sum of the organs’ "
        "points."
    )
    yield "A value that passes no cut-off scores 0."
    if absent := [name for organ, name in _ORGANS.items() if organ not in scored]:
        yield f"Not scored: {listed(absent)}."
    yield from filling(step, entry, "An organ with no points")
    yield f"The sum is missing if any organ {'still ' * bool(step.fill_with)}has none."
    further = {organ: f"the {_ORGANS[organ]} points" for organ in scored}
    yield entry.also(further | {"without_cns": "the sum without the nervous system"} | FILLED)
    yield from (Part(opening(_ORGANS[organ]), told[organ]) for organ in scored)


def _bands(measure: str) -> str:
    lowest, bands = APACHE_POINTS[measure]
    steps = (f"{points} from {_from(cutoff)}" for cutoff, points in bands.items())
    return f"{lowest} points below {number(min(bands))}; then {listed(list(steps))}"


def _oxygenation(step: Apache, english: English) -> str:
    given, ways = step.apache_ii, []
    if given.pao2 and given.fio2 and given.paco2:
        fio2, paco2, pao2 = map(english.term, (given.fio2, given.paco2, given.pao2))
        ways.append(
            f"if FiO2, {fio2}, is at least 0.5, the alveolar–arterial gradient (713 times FiO2, "
            f"minus {paco2} divided by 0.8, minus {pao2}), which scores {_bands('gradient')}"
        )
    sources = [english.term(given.pao2)] if given.pao2 else []
    if given.spo2:
        sources.append(f"estimated from the SpO2, {english.term(given.spo2)}, by EPIC II’s table")
    if sources:
        ways.append(f"the PaO2 ({', or else '.join(sources)}), which scores {_bands('pao2')}")
    unit = " Gases are converted from kPa to mmHg." if step.units == "si" else " Gases are in mmHg."
    return _in_turn(ways) + unit if ways else "Nothing gives it, so it has no points."


def _physiology(step: Apache, english: English) -> Iterator[Part]:
    given = step.apache_ii

    def scored(key: str) -> str:
        columns = getattr(given, key)
        which = "the worse known value of " * (len(columns) > 1) + english.terms(columns)
        if key == "creatinine" and step.units == "si":
            which += f", divided by {CREATININE_UMOL_PER_MG} to convert from µmol/L"
        return f"{which}: {_bands(key)}" if columns else ""

    for key in APACHE_POINTS:
        if key in _MEASURES and key != "bicarbonate":
            ways = [scored(key)]
            if key == "ph" and given.bicarbonate:
                ways.append(f"{_measure('bicarbonate', 'us')}, {scored('bicarbonate')}")
            told = _in_turn(ways) if any(ways) else "Nothing gives it, so it has no points."
            if key == "creatinine" and (failure := given.acute_renal_failure):
                told += f" They are doubled if {english.condition(failure)} (no, if unknown)."
            yield Part(opening(_measure(key, "us")), told)
    yield Part("Oxygenation", _oxygenation(step, english))
    coma = [
        f"15 minus the Glasgow Coma Scale, {english.term(given.gcs)}" if given.gcs else "",
        _RASS.format(english.term(given.rass)) if given.rass else "",
    ]
    yield Part("Coma", _in_turn(coma) if any(coma) else "Nothing gives it, so it has no points.")


@words_of.register
def _apache(step: Apache, entry: Entry) -> Words:
    given, here = step.apache_ii, entry.here
    yield "APACHE II (Knaus et al. 1985): the sum of the following points."
    yield from filling(step, entry, "A physiological part with no points")
    yield f"The sum is missing if any part {'still ' * bool(step.fill_with)}has none."
    yield entry.also({"physiology": "the sum without age and chronic health"} | FILLED)
    yield from _physiology(step, here)
    yield Part("Age", f"{opening(here.term(given.age))}: {_bands('age')}.")
    chronic = f"5 points if {here.condition(given.chronic_illness)}"
    if given.elective_surgery:
        chronic += f"; but 2 if also {here.condition(given.elective_surgery)} (no, if unknown)"
    yield Part("Chronic health", f"{chronic}.")


def _condition(key: str) -> str:
    return _CONDITIONS.get(key, key.replace("_", " "))


@words_of.register
def _charlson(step: Charlson, entry: Entry) -> Words:
    weights = CHARLSON_WEIGHTS | {str(name): weight for name, weight in step.weights.items()}
    own = ", with the trial’s own weights" * bool(step.weights)
    yield f"The Charlson comorbidity index (Charlson et al. 1987){own}: the sum of these points."
    pairs = [pair for pair in SUPERSEDED_BY.items() if set(pair) <= set(step.charlson)]
    if milder := [_condition(mild) for mild, _ in pairs]:
        yield f"A patient who has the severer form gets nothing for {listed(milder, 'or')}."
    yield "It is missing if any condition that could count is unknown."
    by_weight: dict[float, list[str]] = {}
    for key, rule in step.charlson.items():
        told_of = f"{_condition(key)}, if {entry.here.condition(rule)}"
        by_weight.setdefault(weights[key], []).append(told_of)
    for weight, conditions in sorted(by_weight.items()):
        name = f"{number(weight)} point{'s' * (weight != 1)}{' each' * (len(conditions) > 1)}"
        yield Part(name, f"{opening('; '.join(conditions))}.")
