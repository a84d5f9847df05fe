"""STRESS-L's patient form, adverse events and deviations."""

from functools import partial

import numpy as np

from prespec.examples.course.chance import Array, Simulation, shifted
from prespec.examples.course.clock import DAY, day_of, midnight_before, minute_of
from prespec.examples.course.cohort import Cohort
from prespec.examples.course.stay import Course
from prespec.examples.formats.form import Form
from prespec.examples.stress_l.daily import Daily, add_sofa_values
from prespec.examples.stress_l.infusions import Readings

PANDEMIC = minute_of("2020-03-11")
INFECTIONS = {"Lungs": 42, "Urine": 8, "Abdomen": 32, "Blood": 4, "Other": 14}
LOSSES = {"No reply": 60, "Moved away": 40}
DECIDERS = {
    "Participant": 25,
    "Personal legal representative": 35,
    "Professional legal representative": 5,
    "Clinician": 35,
}
STATUSES = ("Alive", "Dead", "Withdrawn", "Lost to follow-up")
EVENTS = {
    "Bradycardia": 14,
    "Bradycardia with compromise": 5,
    "Hypotension needing intervention": 24,
    "Heart block": 3,
    "Arrhythmia": 20,
    "Arrhythmia with compromise": 9,
    "Other": 25,
}
RELATED = ("Unrelated", "Unlikely", "Possibly", "Probably", "Definitely")
LAPSES = {"Infusion": 35, "Sample missed": 30, "Consent": 12, "Eligibility": 8, "Other": 15}


def patient_form(
    sim: Simulation, cohort: Cohort, course: Course, daily: Daily, readings: Readings
) -> Form:
    form = Form.of(sim, "patients", cohort.id)
    draw, severity, origin = form.draw, cohort.severity, cohort.origin
    form.choice("site", "Site", cohort.site_names, cohort.site)
    form.time("hospital_admission", "Hospital admission", course.hospital_in)
    form.time("icu_admission", "ICU admission", course.icu_in[:, 0])
    form.time("consented", "Consent", origin - np.minimum(np.ceil(draw.skewed(45, 0.7)), 600))
    form.time("randomised", "Randomisation", origin)
    started = readings.study_drug[:, 1] > 0
    form.time("study_drug_start", "Study drug started", origin + draw.whole(20, 60), where=started)
    form.number("age", "Age (years)", cohort.age)
    form.choice("sex", "Sex", ["Female", "Male"], cohort.male)
    form.number("weight", "Weight (kg)", cohort.weight)
    source = draw.pick(list(INFECTIONS.values()))
    tested = draw.chance(shifted(0.17, 0.3 * severity))
    covid = tested & (origin >= PANDEMIC)
    pneumonia = covid & sim.draws("pneumonia", len(cohort)).chance(0.8)
    form.choice("infection_site", "Main site of infection", list(INFECTIONS), source * ~pneumonia)
    form.choice(
        "covid", "COVID-19 test", ["Negative", "Positive"], tested, where=origin >= PANDEMIC
    )
    x_ray = draw.chance(0.93)
    infiltrates = x_ray & (daily.organs.points["lung"][:, 0] >= 2) & (draw.chance(0.4) | pneumonia)
    yes_no = partial(form.yes_no, gaps=0.004)
    yes_no("concomitant_illness", "Concomitant illness", draw.normal(cohort.frailty) > -1.2)
    yes_no("ecg", "ECG performed", draw.chance(0.95))
    yes_no("chest_xray", "Chest X-ray taken", x_ray)
    yes_no("infiltrates", "Diffuse bilateral infiltrates", infiltrates, where=x_ray)
    yes_no("ards", "ARDS", infiltrates & draw.chance(0.65))
    pregnancy_test = draw.chance(0.7 * (cohort.age < 50))
    yes_no("pregnancy_test", "Pregnancy test done", pregnancy_test, where=~cohort.male)
    beta_blocker = draw.normal(0.4 * cohort.frailty) > 0.9
    yes_no("beta_blocker", "Beta blocker before randomisation", beta_blocker)
    yes_no("atrial_fibrillation", "Atrial fibrillation", draw.chance(0.14))
    yes_no("research_sample", "Research blood sample taken", draw.chance(0.96))
    yes_no("biobank_sample", "Biobank sample taken", draw.chance(0.7))

    pulse, stroke = readings.heart_rate[:, 0], draw.skewed(62, 0.25)
    paco2 = draw.skewed(5.8, 0.18)
    monitored = draw.chance(0.3)
    number = partial(form.number, gaps=0.015)
    number("steroid", "Steroid, as hydrocortisone (mg/day)", 200 * draw.chance(0.6))
    number("paco2", "Arterial PaCO2 (kPa)", paco2, 1)
    number("venous_po2", "Venous PO2 (kPa)", draw.skewed(5.3, 0.15), 1, where=draw.chance(0.75))
    venous_pco2 = paco2 + draw.skewed(0.7, 0.4)
    number("venous_pco2", "Venous PCO2 (kPa)", venous_pco2, 1, where=draw.chance(0.75))
    number("cardiac_output", "Cardiac output (L/min)", pulse * stroke / 1000, 1, where=monitored)
    number("stroke_volume", "Stroke volume (mL)", stroke, where=monitored)
    number("map", "MAP (mmHg)", daily.map_low[:, 0] + draw.skewed(10, 0.4))
    number("heart_rate", "Heart rate (/min)", pulse)
    number("glucose", "Glucose (mmol/L)", draw.skewed(8.3, 0.28), 1)
    lactate = draw.skewed(3.8 * 1.35**severity, 0.4)
    number("lactate", "Highest lactate in 48 hours (mmol/L)", lactate, 1)
    ast = draw.skewed(70 * 1.4**severity, 0.9)
    number("ast", "Aspartate transaminase (U/L)", ast, where=draw.chance(0.4))
    number("alt", "Alanine aminotransferase (U/L)", draw.skewed(48 * 1.4**severity, 0.9))
    number("white_cells", "White cells (10^9/L)", draw.skewed(16 * 1.15**severity, 0.45), 1)
    number("crp", "C-reactive protein (mg/L)", 60 + draw.skewed(170, 0.4))
    add_sofa_values(form, daily, baseline=True)
    return form


def add_outcome(
    form: Form, cohort: Cohort, course: Course, withdrawn: Array, stopped: Array
) -> None:
    """`stopped` is when a patient withdrew from the infusion alone."""
    out, left = course.icu_out[:, 0], course.hospital_out
    form.time("icu_discharge", "ICU discharge, or death in ICU", out, where=out < withdrawn)
    form.yes_no("icu_death", "Died in ICU", out == course.death, where=out < withdrawn)
    stayed = np.isinf(withdrawn)
    form.time("hospital_discharge", "Hospital discharge, or death in hospital", left, where=stayed)
    form.yes_no("hospital_death", "Died in hospital", course.died_in_hospital, where=stayed)
    time = np.where(stayed, stopped, withdrawn)
    kinds = ["Intervention only", "Complete"]
    form.choice("withdrawal", "Withdrawal", kinds, ~stayed, where=np.isfinite(time))
    form.time("withdrawal_time", "Time of withdrawal", time)
    form.pick("withdrawn_by", "Who decided to withdraw", DECIDERS, where=np.isfinite(time))

    entry = day_of(cohort.origin)
    lost = form.sim.gaps("follow-up", len(cohort), 0.02) & ~course.died_in_hospital
    last_day = np.minimum(day_of(np.where(lost & stayed, left, withdrawn)), entry + 90)
    dead = stayed & (day_of(course.death) <= last_day)
    form.date("death_date", "Death", midnight_before(course.death), where=dead)
    form.date("last_alive", "Last known alive, if not known dead", last_day * DAY, where=~dead)
    for day in (28, 90):
        died = dead & (day_of(course.death) <= entry + day)
        status = np.select([died, last_day >= entry + day, ~stayed], [1, 0, 2], 3)
        form.choice(f"status_{day}", f"Status at day {day}", STATUSES, status)
    form.pick("loss_reason", "Why lost to follow-up", LOSSES, where=status == 3)


def event_forms(
    sim: Simulation, cohort: Cohort, course: Course, started: Array, withdrawn: Array
) -> list[Form]:
    draw = sim.draws("events", (len(cohort), 3))
    origin, exposed = cohort.origin[:, None], started[:, None]
    span = np.minimum(course.icu_out[:, :1] - origin, 14 * DAY)

    def dated(name: str, rate: Array) -> Form:
        time = np.sort(origin + span * draw.uniform() ** 2, axis=1)
        form = Form.of(sim, name, cohort.id, draw.chance(rate) & (time < withdrawn[:, None]))
        form.number("report", "The patient's report number", form.rows.cumsum(axis=1))
        form.date("date", "Date", midnight_before(time))
        return form

    harms = dated("adverse_events", 0.07 * np.exp(0.3 * course.burden[:, None] + 0.4 * exposed))
    event = harms.pick("event", "Adverse event", EVENTS)
    never_mild = np.array([name.endswith(("compromise", "intervention")) for name in EVENTS])
    severity = np.maximum(harms.draw.pick([40, 30, 30]), never_mild[event])
    harms.choice("severity", "Severity", ["Mild", "Moderate", "Severe"], severity)
    harms.yes_no("serious", "Serious", draw.chance(np.array([0.05, 0.35, 0.9])[severity]))
    harms.yes_no("expected", "Expected", draw.chance(0.7))
    related = exposed * draw.pick([30, 25, 28, 13, 4])
    harms.choice("relatedness", "Related to the intervention", RELATED, related)

    lapses = dated("deviations", 0.06 + 0.05 * exposed)
    lapses.pick("kind", "Kind of non-compliance", {"Deviation": 88, "Violation": 12})
    weights = list(LAPSES.values())
    category = np.where(exposed, draw.pick(weights), 1 + draw.pick(weights[1:]))
    lapses.choice("category", "Category", list(LAPSES), category)
    return [harms, lapses]
