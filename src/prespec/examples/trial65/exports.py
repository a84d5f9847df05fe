"""Simulated exports in the shape of the 65 trial's."""

from pathlib import Path

import numpy as np

from prespec.examples.course.chance import Array, Simulation
from prespec.examples.course.clock import DAY, HOUR, day_of, midnight_before, minute_of
from prespec.examples.course.cohort import Cohort, Recruitment, permuted_blocks, recruit
from prespec.examples.course.screening import screening_forms
from prespec.examples.course.stay import CaseMix, Course, simulate_course, withdrawals
from prespec.examples.formats.form import Form
from prespec.examples.formats.stata import write_stata
from prespec.examples.formats.text import allocation_form, write_readme, write_truth
from prespec.examples.trial65 import patients, vasopressors
from prespec.examples.trial65.aftercare import DUE, aftercare
from prespec.examples.trial65.invented import VASOPRESSOR_COSTS, WARD_DAY, write_invented
from prespec.examples.trial65.units import unit_forms
from prespec.plan.example import ExampleSettings

DEFAULTS = Simulation(seed=65, patients=2600, effect=0.1)
ARMS = ("Usual care", "Permissive hypotension")
RECRUITMENT = Recruitment(65, "2017-07-03", "2019-03-17", 210, 74.5, 7.5, 65, 2, hours=(0, 24))
CASE_MIX = CaseMix(0.37, icu_days=5, ward_days=9, ventilated=0.55, longest_stay=85)
AMENDED = minute_of("2018-01-15")
TRIAL_END = minute_of("2019-09-03") + DAY - 1
"""A year after the first fourteen months of recruitment."""
FULL_FOLLOW_UP = minute_of("2020-03-17") + DAY - 1
"""A year after the last patient."""
NOT_RANDOMISED = {"Missed or identified too late": 14, "Clinician's decision": 7, "Other reason": 3}
NOT_INCLUDED = {
    "Norepinephrine below 0.1 mcg/kg/min": 13,
    "Not expected to need six more hours": 15,
}
EXCLUDED = {
    "Vasopressors for bleeding": 5,
    "Vasopressors for acute ventricular failure": 6,
    "Vasoplegia after bypass": 2,
    "Brain or spinal cord injury": 7,
    "Death imminent": 6,
    "Previously enrolled": 1,
}
EVENTS = {
    "Severe acute renal failure": 40,
    "Supraventricular arrhythmia": 15,
    "Ventricular arrhythmia": 10,
    "Myocardial injury": 12,
    "Mesenteric ischaemia": 11,
    "Extremity necrosis": 3,
    "Other": 9,
}


def write_exports(folder: Path, settings: ExampleSettings) -> None:
    sim = DEFAULTS.with_settings(settings)
    cohort = recruit(sim, RECRUITMENT, sim.patients)
    arm = permuted_blocks(sim, cohort.site, len(ARMS))
    draw = sim.draws("entry", len(cohort))
    in_unit = np.ceil(HOUR + draw.skewed(3 * HOUR, 0.9))
    deviates = (arm == 1) & draw.chance(0.11)
    queried = deviates | ((arm == 1) & draw.chance(0.08))
    amended = cohort.origin >= AMENDED
    late = ~amended & draw.chance(0.12)
    benefit = sim.effect * arm * ~deviates
    course = simulate_course(sim, cohort, CASE_MIX, benefit, cohort.origin - in_unit)
    given = vasopressors.simulate_vasopressors(sim, cohort, course, arm, queried, late)
    followed = _observe(sim, cohort, course)

    baseline = patients.baseline_form(sim, cohort, course)
    vasopressors.add_baseline_infusions(baseline, given, amended, in_unit)
    patients.add_consent(baseline, course, followed)
    patients.add_outcome(baseline, course, followed)
    units, support, critical_care = unit_forms(sim, cohort, course, given.hours, followed.withdrawn)
    later_forms, later_truth = aftercare(sim, cohort, course, followed)
    for form in (
        allocation_form(sim, cohort.id, ARMS, arm),
        *screening_forms(sim, cohort, 3.1, NOT_RANDOMISED, NOT_INCLUDED, EXCLUDED),
        baseline,
        vasopressors.hourly_form(sim, cohort, given.hours, followed.withdrawn),
        vasopressors.deviation_form(sim, cohort, given, deviates, followed.withdrawn),
        *units,
        *later_forms,
        _adverse_events(sim, cohort, course, followed.withdrawn),
    ):
        write_stata(folder, form)
    write_invented(folder, sim, ARMS)
    write_readme(folder, "the 65 trial", sim)

    truth = {"id": cohort.id, "arm": arm} | _survival(cohort, course) | support | later_truth
    truth |= vasopressors.true_exposure(cohort, given, deviates)
    write_truth(folder, truth | _costs(truth, critical_care))


def _observe(sim: Simulation, cohort: Cohort, course: Course) -> patients.Observation:
    withdrawn = withdrawals(sim, cohort, course, 0.065)
    trial_end = TRIAL_END if sim.missingness else FULL_FOLLOW_UP
    untraced = sim.gaps("linkage", len(cohort), 0.004)
    lost = np.where(untraced, midnight_before(course.hospital_out) + DAY - 1, trial_end)
    refuses = sim.gaps("questionnaire consent", len(cohort), 0.04)
    return patients.Observation(withdrawn, np.minimum(withdrawn, lost), trial_end, refuses)


def _adverse_events(sim: Simulation, cohort: Cohort, course: Course, withdrawn: Array) -> Form:
    draw = sim.draws("adverse events", (len(cohort), 2))
    time = draw.whole(cohort.origin[:, None], course.icu_out[:, :1])
    happens = draw.chance(np.array([0.05, 0.008]) * np.exp(0.4 * course.burden[:, None]))
    form = Form.of(sim, "adverse_events", cohort.id, happens & (time < withdrawn[:, None]))
    form.number("report", "The patient's report number", form.rows.cumsum(axis=1))
    form.date("date", "Date of onset", midnight_before(time))
    form.pick("event", "Serious adverse event", EVENTS)
    return form


def _survival(cohort: Cohort, course: Course) -> dict[str, Array]:
    lived = patients.days_to_death(cohort, course)
    longest = FULL_FOLLOW_UP // DAY - day_of(cohort.origin)
    return {
        "death_90": lived <= 90,
        "death_365": lived <= 365,
        "survival_days": np.minimum(lived, longest),
        "survival_event": lived <= longest,
        "hospital_death": course.died_in_hospital,
        "hospital_days": day_of(course.hospital_out) - day_of(cohort.origin),
    }


def _costs(truth: dict[str, Array], critical_care: Array) -> dict[str, Array]:
    ward_days = truth["hospital_days"] + 1 - truth["critical_care_bed_days"]
    used = ("equivalent_mg", "metaraminol_mg", "terlipressin_mg", "vasopressor_hours")
    prices = (price for _, price in VASOPRESSOR_COSTS.values())
    drugs = np.sum([truth[name] * price for name, price in zip(used, prices, strict=True)], axis=0)
    first_stay = critical_care + WARD_DAY * ward_days + drugs
    return {
        "ward_days": ward_days,
        "critical_care_cost": critical_care,
        "vasopressor_cost": drugs,
    } | {
        f"cost_{day}": first_stay
        + truth[f"readmission_cost_{day}"]
        + truth[f"community_cost_{day}"]
        for day in DUE
    }
