"""Words for mental status, drug equivalents and questionnaires."""

from prespec.plan.derivations.clinical import (
    Eq5d,
    Equivalents,
    Impairment,
    MentalStatus,
    Questionnaire,
)
from prespec.plan.derivations.economics import OwnValueSet
from prespec.plan.derivations.infusions import NorepinephrineEquivalents
from prespec.plan.derivations.published import (
    CONVERSIONS,
    PER_KG,
    VALUE_SET_NAMES,
    VASOPRESSOR_FACTORS,
    Conversion,
)
from prespec.report.english.entry import Entry, Words, table_name, words_of
from prespec.report.english.expressions import Part, number, numbers
from prespec.report.formats import counted, listed, opening

_BLANK = {
    "not_given": "A missing {} means that the drug was not given.",
    "unknown": "A missing {} makes the result missing.",
}
_NO_CONVERSION = "with no known conversion, which stops the run"
_STUDIES = {"khanna_2017": "Khanna et al. (2017)", "brown_2013": "Brown et al. (2013)"}
_DIMENSIONS = "mobility", "self-care", "usual activities", "pain", "anxiety"
_MISSING_TESTS = {
    "missing": "It is missing if any test is.",
    "undecided": "It is missing if all tests are, or if those that are missing could change it.",
    "unimpaired": "A missing test counts as passed, but with all missing the result is missing.",
}


@words_of.register
def _mental_status(step: MentalStatus, entry: Entry) -> Words:
    there, given = entry.reading(step.source), step.mental_status
    if step.source:
        yield (
            f"Mental status, from the assessments in {entry.rows(step)}. It is 'Delirious' if any "
            "assessment is; otherwise 'Comatose' if any is; otherwise 'Normal' if any is; and "
            "otherwise missing."
        )
    else:
        yield "Mental status at an assessment."
    yield entry.only(step)
    which = "whether any assessment" if step.source else "whether the assessment"
    yield entry.also(
        {
            "delirium": f"{which} is delirious",
            "coma": f"{which} is comatose",
            "hypoactive": f"{which} has a positive CAM-ICU, with a RASS from −3 to 0",
            "hyperactive": f"{which} has a positive CAM-ICU, with a RASS above 0",
        }
    )
    yield (
        f"The RASS is {there.term(given.rass)}. The CAM-ICU is positive if "
        f"{there.condition(given.positive)}, negative if {there.condition(given.negative)}, and "
        f"unassessable if {there.condition(given.unable)}. An assessment is the first of the "
        "following that applies, and otherwise undetermined."
    )
    coma = "The RASS is −4 or −5; or it is missing, and the CAM-ICU is unassessable."
    yield Part("'Comatose'", coma)
    for status, result in (("Delirious", "positive"), ("Normal", "negative")):
        at = sorted(rass for rass, presumed in step.when_unable.items() if presumed == status)
        unable = f"; or it is unassessable, and the RASS is {numbers(at, 'or')}" * bool(at)
        yield Part(f"'{status}'", f"The CAM-ICU is {result}{unable}.")


def _times(factor: float) -> str:
    """By whichever of the factor and its reciprocal is the rounder number."""
    straight, inverse = f"{factor:.10g}", f"{1 / factor:.10g}"
    if factor == 1:
        return "as it is"
    return f"divided by {inverse}" if len(straight) > len(inverse) + 3 else f"times {straight}"


def _converted(conversion: Conversion | None) -> str:
    if conversion is None:
        return _NO_CONVERSION
    if conversion.power == 1:
        return _times(1 / conversion.per_unit)
    return f"divided by {conversion.per_unit}, and then raised to the power 1/{conversion.power}"


@words_of.register
def _equivalents(step: Equivalents, entry: Entry) -> Words:
    here, reference = entry.here, step.equivalents.casefold()
    published = CONVERSIONS.get(reference, {})
    known = {reference: Conversion(1), **published}
    known |= {drug.casefold(): Conversion(1 / factor) for drug, factor in step.factors.items()}
    if step.drug and step.dose:
        told = (f"for '{drug}', {_converted(known.get(drug.casefold()))}" for drug in step.drugs)
        yield (
            f"The dose {here.term(step.dose)} as {step.equivalents}, according to "
            f"{here.column(step.drug)}: {'; '.join(told)}. Any other drug gives 0."
        )
        yield "It is missing if one of these has no dose, or if a dose other than 0 has no drug."
    else:
        told = (
            f"{drug}, {here.term(dose)}, {_converted(known.get(drug.casefold()))}"
            for drug, dose in step.doses.items()
        )
        yield f"The total dose as {step.equivalents}: {'; plus '.join(told)}."
        yield _BLANK[step.blank].format("dose")
    if published:
        micro = ", but those of fentanyl and remifentanil in µg" * (reference == "fentanyl")
        yield f"Doses are in mg{micro}."


@words_of.register
def _vasopressors(step: NorepinephrineEquivalents, entry: Entry) -> Words:
    here, factors = entry.here, VASOPRESSOR_FACTORS[step.conversion] | step.factors
    told = []
    for drug, rate in step.norepinephrine_equivalents.items():
        how = _times(factors[drug]) if drug in factors else _NO_CONVERSION
        if (step.conversion, drug) in PER_KG and drug not in step.factors:
            how += (
                ", divided by the weight in "
                f"kg{f', {here.term(step.weight)}' if step.weight else ''}"
            )
        told.append(f"{drug}, {here.term(rate)}, {how}")
    own = f" (but the trial’s own for {listed(list(step.factors))})" * bool(step.factors)
    yield (
        f"The total rate as µg/kg/min of norepinephrine, by the factors of "
        f"{_STUDIES[step.conversion]}{own}: {'; plus '.join(told)}."
    )
    yield "Vasopressin is in U/min." * ("vasopressin" in step.norepinephrine_equivalents)
    yield _BLANK[step.blank].format("rate")


@words_of.register
def _questionnaire(step: Questionnaire, entry: Entry) -> Words:
    items, most = step.questionnaire, step.max_missing
    yield f"The {step.score} of the {counted(len(items), 'item')} {entry.here.terms(items)}."
    if most:
        lacking = (
            "all are"
            if most >= len(items) - 1
            else f"more than {most} {'is' if most == 1 else 'are'}"
        )
        yield f"A missing item takes the mean of the others, but the score is missing if {lacking}."
    else:
        yield "It is missing if any item is."
    if step.range:
        yield f"An answer outside {' to '.join(map(number, step.range))} stops the run."
    yield entry.also(
        {"answered": "the number of items answered", "imputed": "whether an item was filled"}
    )


@words_of.register
def _utility(step: Eq5d | OwnValueSet, entry: Entry) -> Words:
    if isinstance(step, Eq5d):
        instrument = VALUE_SET_NAMES[step.value_set]
    else:
        instrument = f"the EQ-5D, with the value set in {table_name(step.value_table)}"
    levels = (
        f"{name}, {entry.here.term(one)}" for name, one in zip(_DIMENSIONS, step.eq5d, strict=True)
    )
    yield f"The utility from {instrument}. The levels are: {'; '.join(levels)}."
    yield "It is missing unless all five are answered."


@words_of.register
def _impairment(step: Impairment, entry: Entry) -> Words:
    rules = (
        f"at least {counted(tests, 'test')} {'is' if tests == 1 else 'are'} {number(depth)} SD or "
        "more below the mean"
        for depth, tests in step.tests_below.items()
    )
    yield f"Whether, by the following norms, {', or '.join(rules)}."
    yield _MISSING_TESTS[step.missing_tests]
    for test, norm in step.impairment.items():
        yield Part(
            opening(entry.here.value(test)), f"Mean {number(norm.mean)}, SD {number(norm.sd)}."
        )
