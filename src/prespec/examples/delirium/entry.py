"""The forms filled in once: exclusion, enrolment, life before hospital, and dates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from prespec.examples.course.chance import Array, shifted
from prespec.examples.course.cohort import screened_out
from prespec.examples.course.recovery import answers, iqcode_answers
from prespec.examples.delirium.trial import SimulatedTrial
from prespec.examples.formats.form import Form

# Each condition's prevalence and weight (Charlson et al. 1987).
COMORBIDITIES = {
    "Myocardial infarction": (0.11, 1),
    "Congestive heart failure": (0.13, 1),
    "Peripheral vascular disease": (0.07, 1),
    "Cerebrovascular disease": (0.07, 1),
    "Dementia": (0.01, 1),
    "Chronic pulmonary disease": (0.24, 1),
    "Connective tissue disease": (0.04, 1),
    "Peptic ulcer disease": (0.04, 1),
    "Mild liver disease": (0.04, 1),
    "Diabetes": (0.22, 1),
    "Hemiplegia": (0.01, 2),
    "Moderate or severe renal disease": (0.09, 2),
    "Diabetes with end-organ damage": (0.07, 2),
    "Tumour": (0.09, 2),
    "Leukaemia": (0.02, 2),
    "Lymphoma": (0.02, 2),
    "Moderate or severe liver disease": (0.04, 3),
    "Metastatic solid tumour": (0.025, 6),
    "AIDS": (0.005, 6),
}
SUPERSEDED_BY = {
    "Mild liver disease": "Moderate or severe liver disease",
    "Diabetes": "Diabetes with end-organ damage",
    "Tumour": "Metastatic solid tumour",
}
ADMISSION_TYPES = ("Non-operative", "Emergency surgery", "Elective surgery")
INSURANCE = {"Private": 36, "Medicare": 38, "Medicaid": 14, "None": 12}
RACES = {"White": 82, "Black": 12, "Asian": 2, "Other": 4}


@dataclass(frozen=True)
class Entry:
    """The forms, with what later forms and the truth need from them."""

    forms: list[Form]
    chronic_points: Array
    cognitive_decline: Array
    education: Array
    truth: dict[str, Array]


def exclusion_log(trial: SimulatedTrial, per_patient: float, reasons: Mapping[str, float]) -> Form:
    site, date = screened_out(trial.sim, trial.cohort, per_patient)
    form = Form(trial.sim, "exclusion", site >= 0)
    form.number("screening_id", "Screening number", np.arange(len(site)) + 1)
    form.choice("site", "Site", trial.cohort.site_names, site)
    form.date("screening_date", "Date screened", date)
    form.pick("exclusion_reason", "Main reason not enrolled", reasons)
    return form


def entry_forms(trial: SimulatedTrial, reasons: Mapping[str, float], septic: float) -> Entry:
    """`reasons` are those for ICU admission; the first is sepsis and the last surgery."""
    cohort = trial.cohort
    form = Form.of(trial.sim, "enrolment", cohort.id)
    draw = form.draw
    form.choice("site", "Site", cohort.site_names, cohort.site)
    form.number("age", "Age at consent (years)", cohort.age, 0, (18, 110))
    form.choice("sex", "Sex", ["Female", "Male"], cohort.male)
    form.pick("race", "Race", RACES)
    form.yes_no("hispanic", "Hispanic ethnicity", draw.chance(0.07))
    height = draw.normal(np.where(cohort.male, 177, 163), 7)
    form.number("height", "Height (cm)", height, 0, (120, 220), gaps=0.01)
    form.number("weight", "Weight (kg)", cohort.weight, 0, (30, 300))
    years = draw.normal(13.2, 2.5)
    education = form.number("education", "Education (years)", years, 0, (0, 25), gaps=0.03)
    form.pick("english", "English", {"First language": 94, "Fluent": 4, "Limited": 2})
    form.pick("insurance", "Insurance", INSURANCE, gaps=0.005)
    form.yes_no("home_antipsychotic", "Antipsychotic use at home", draw.chance(0.06))
    form.yes_no("alcohol_abuse", "History of alcohol abuse", draw.chance(0.13))
    form.yes_no("drug_abuse", "History of drug abuse", draw.chance(0.08))
    frailty = draw.normal(3.4 + 1.1 * cohort.frailty, 0.8)
    form.number("frailty", "CSHA Clinical Frailty Scale", frailty, 0, (1, 7), gaps=0.005)

    has = {
        condition: draw.chance(shifted(prevalence, 0.6 * cohort.frailty))
        for condition, (prevalence, _) in COMORBIDITIES.items()
    }
    for milder, worse in SUPERSEDED_BY.items():
        has[milder] &= ~has[worse]
    form.checkbox("comorbidity", "Charlson comorbidities", has)

    reason = form.pick("admission_reason", "Main reason for ICU admission", reasons)
    sepsis = (reason == 0) | draw.chance(septic)
    form.yes_no("severe_sepsis", "Severe sepsis at ICU admission", sepsis)
    for_surgery = reason == len(reasons) - 1
    operated = (for_surgery & draw.chance(0.8)) | draw.chance(0.1)
    admission_type = operated * (1 + draw.chance(0.3))
    form.choice("admission_type", "Type of ICU admission", ADMISSION_TYPES, admission_type)
    form.yes_no("surgery_before_icu", "Surgery between hospital and ICU admission", operated)
    theatre = draw.chance(0.07)
    form.yes_no("surgery_in_icu", "Surgery between ICU admission and enrolment", theatre)
    inhaled = draw.chance(np.where(theatre, 0.85, 0.02))
    form.yes_no("inhaled_anaesthetic", "Inhaled anaesthetic, ICU admission to enrolment", inhaled)
    chronic = draw.chance(shifted(0.2, 0.8 * cohort.frailty))
    form.yes_no("chronic_organ_failure", "Severe organ insufficiency or immunocompromise", chronic)

    decline = draw.normal(0.5 * cohort.frailty, 0.75)
    prehospital, scores = _prehospital_form(trial, decline)
    truth = {
        "charlson": sum(has[name] * weight for name, (_, weight) in COMORBIDITIES.items()),
        "surgical": for_surgery | operated | theatre,
    }
    chronic_points = chronic * np.where(admission_type == 2, 2, 5)
    return Entry([form, prehospital], chronic_points, decline, education, truth | scores)


def add_function(form: Form, trouble: Array, where: Array | bool) -> tuple[Array, Array]:
    """Adds the Katz and FAQ items, and returns their totals."""
    katz = answers(form.sim, f"{form.name} katz", trouble, 6, [1.6, 2.5])
    faq = answers(form.sim, f"{form.name} faq", trouble, 10, [1.2, 1.8, 2.4])
    form.items("katz", "Katz ADL", katz, (0, 2), where=where, gaps=0.01)
    form.items("faq", "Functional Activities Questionnaire", faq, (0, 3), where=where, gaps=0.015)
    return katz.sum(axis=0), faq.sum(axis=0)


def _prehospital_form(trial: SimulatedTrial, decline: Array) -> tuple[Form, dict[str, Array]]:
    sim, cohort = trial.sim, trial.cohort
    form = Form.of(sim, "prehospital", cohort.id)
    answered = ~sim.gaps("prehospital", len(cohort), 0.015)
    iqcode = iqcode_answers(sim, "iqcode", decline)
    form.items("iqcode", "IQCODE", iqcode, (1, 5), where=answered, gaps=0.01)
    katz, faq = add_function(form, 0.7 * cohort.frailty + 0.4 * decline, answered)
    form.number("audit", "AUDIT total", form.draw.count(2.5), 0, (0, 40), where=answered)
    return form, {"iqcode": iqcode.mean(axis=0), "katz": katz, "faq": faq}


def dates_form(trial: SimulatedTrial, last_alive: Array, known_dead: Array) -> Form:
    course, withdrawn = trial.course, trial.withdrawn
    form = Form.of(trial.sim, "dates", trial.cohort.id)
    form.time("hospital_admission", "Hospital admission", course.hospital_in)
    form.time("icu_admission", "First ICU admission", course.icu_in[:, 0])
    wait = (trial.enrolled - course.icu_in[:, 0]) * form.draw.uniform(0.1, 0.6)
    form.time("inclusion_time", "All inclusion criteria met", trial.enrolled - np.ceil(wait))
    form.time("enrolment_time", "Consent and enrolment", trial.enrolled)
    form.time("randomisation_time", "Randomisation", trial.cohort.origin, where=trial.randomised)
    stayed = np.isinf(withdrawn)
    status = np.where(stayed, course.died_in_hospital, 2)
    outcomes = ["Discharged alive", "Died in hospital", "Withdrew in hospital"]
    form.choice("hospital_outcome", "End of the hospital stay", outcomes, status)
    form.time("discharge_time", "Hospital discharge alive", course.hospital_out, where=status == 0)
    places = ["Home", "Rehabilitation", "Nursing home", "Long-term acute care"]
    ventilated = course.vent_end[:, 0] == course.hospital_out
    place = np.where(ventilated, 3, form.draw.pick([48, 24, 20, 8]))
    form.choice("discharge_to", "Discharged to", places, place, where=status == 0)
    form.time("death_time", "Death", course.death, where=known_dead)
    form.time("last_alive", "Last known alive, if not known dead", last_alive, where=~known_dead)
    form.time("withdrawal_time", "Withdrawal from all data collection", withdrawn)
    who = {"Surrogate": 65, "Patient": 25, "Investigator": 10}
    form.pick("withdrawn_by", "Withdrawn by", who, where=~stayed)
    return form
