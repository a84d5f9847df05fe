"""Simulated exports in the shape of MENDS2's."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from prespec.examples.course.chance import Array, Simulation
from prespec.examples.course.clock import DAY, HOUR, day_of, midnight_before
from prespec.examples.course.cohort import Recruitment, permuted_blocks, recruit
from prespec.examples.course.stay import CaseMix, simulate_course
from prespec.examples.delirium import truth
from prespec.examples.delirium.daily import daily_form
from prespec.examples.delirium.entry import dates_form, entry_forms, exclusion_log
from prespec.examples.delirium.followup import follow_up
from prespec.examples.delirium.logs import episode_forms, event_forms, medication_form
from prespec.examples.delirium.trial import SimulatedTrial, simulate_trial
from prespec.examples.formats.form import Form
from prespec.examples.formats.redcap import write_project
from prespec.examples.formats.text import allocation_form, write_labelled, write_readme, write_truth
from prespec.plan.example import ExampleSettings

DEFAULTS = Simulation(seed=2, patients=438, effect=0.15)
ARMS = ("Propofol", "Dexmedetomidine")
RECRUITMENT = Recruitment(13, "2013-05-01", "2018-12-01", 700, mean_age=59, sd_age=14)
CASE_MIX = CaseMix(hospital_mortality=0.25, icu_days=7, ward_days=6)
EXCLUSIONS = {
    "Rapidly resolving organ failure": 14,
    "Pregnant or breastfeeding": 1,
    "Severe cognitive or neurological disease": 24,
    "Heart block or bradycardia": 3,
    "Benzodiazepine or alcohol dependency": 10,
    "Active seizures": 4,
    "Expected to die within 24 hours": 11,
    "Language or hearing": 3,
    "No surrogate available": 9,
    "Clinician refused": 7,
    "Patient or surrogate refused": 14,
}
ADMISSIONS = {"Sepsis": 45, "Pneumonia": 24, "ARDS": 9, "Other medical": 7, "Surgery": 15}
EVENTS = {"Bradycardia": 30, "Hypotension": 35, "Self-extubation": 20, "Other": 15}
STOPS = {
    "Symptomatic bradycardia": 15,
    "Heart block": 5,
    "Structural brain disease": 15,
    "Suspected infusion syndrome": 10,
    "Clinician's decision": 35,
    "Patient's or family's decision": 20,
}
HOLDS = {"Hypotension": 35, "Bradycardia": 15, "Oversedation": 35, "Procedure": 15}
ORGANISMS = {"Gram positive": 27, "Gram negative": 22, "Viral": 6, "Fungal": 8, "No growth": 37}


def write_exports(folder: Path, settings: ExampleSettings) -> None:
    sim = DEFAULTS.with_settings(settings)
    cohort = recruit(sim, RECRUITMENT, sim.patients)
    arm = permuted_blocks(sim, 2 * cohort.site + (cohort.age >= 65), len(ARMS))
    draw = sim.draws("entry", len(cohort))
    treated = draw.chance(0.965)
    evening_before = midnight_before(cohort.origin) - draw.whole(3 * HOUR, 8 * HOUR)
    enrolled = np.where(draw.chance(0.2), evening_before, cohort.origin - draw.whole(50, 150))
    admitted = enrolled - np.minimum(draw.skewed(26 * HOUR, 0.6), 4 * DAY).round()
    course = simulate_course(sim, cohort, CASE_MIX, sim.effect * arm * treated, admitted)
    trial = simulate_trial(sim, cohort, course, enrolled)

    entry = entry_forms(trial, ADMISSIONS, septic=0.85)
    later = follow_up(trial, entry, [180])
    dates = dates_form(trial, later.last_alive, later.known_dead)
    daily, values = daily_form(trial)
    infusion, stopped, exposure = _study_drug(trial, treated, dates, daily)
    _add_safety_bloods(daily, trial, arm)
    medication, doses = medication_form(trial, restricted=ARMS)
    cultures, infections = _cultures(trial, stopped)
    logs = [daily, medication, *episode_forms(trial, noninvasive=0), infusion, cultures]

    write_readme(folder, "MENDS2", sim)
    write_labelled(folder, allocation_form(sim, cohort.id, ARMS, arm))
    write_project(folder, "exclusions", [exclusion_log(trial, 9, EXCLUSIONS)])
    write_project(folder, "inhospital", [*entry.forms, dates], logs + event_forms(trial, EVENTS))
    write_project(folder, "followup", [later.form])

    scores = {f"{name}_180": score[:, 0] for name, score in later.scores.items()}
    record = {"id": cohort.id, "arm": arm, "treated": treated} | entry.truth | infections
    record |= truth.severity_scores(trial, values, entry.chronic_points)
    record |= _before_enrolment(trial, doses) | exposure | scores
    for suffix, origin in (("", cohort.origin), ("_from_enrolment", enrolled)):
        endpoints = _endpoints(trial, origin, scores["tics_180"], values["ards"])
        record |= {name + suffix: endpoint for name, endpoint in endpoints.items()}
    write_truth(folder, record)


def _study_drug(
    trial: SimulatedTrial, treated: Array, dates: Form, daily: Form
) -> tuple[Form, Array, dict[str, Array]]:
    """The infusion runs during ventilation, until day 14 or until it is stopped for good."""
    sim, course, days = trial.sim, trial.course, trial.days
    draw = sim.draws("study drug", len(treated))
    begins = np.where(treated, trial.cohort.origin + draw.whole(30, 110), np.nan)
    stop = begins + np.ceil((course.vent_end[:, 0] - begins) * draw.uniform(0.2, 0.9))
    stop = np.where(draw.chance(0.1) & (stop < trial.treatment_ends), stop, np.inf)
    starts = np.maximum(course.vent_start, begins[:, None])[:, None]
    ends = np.minimum(course.vent_end, np.minimum(stop, trial.treatment_ends)[:, None])[:, None]

    def minutes_until(limit: Array) -> Array:
        opens = days.start[:, :, None]
        overlap = np.minimum(np.minimum(ends, limit), opens + DAY) - np.maximum(starts, opens)
        return np.asarray(np.nansum(np.maximum(overlap, 0), axis=2))

    planned, minutes = minutes_until(ends), minutes_until(trial.withdrawn[:, None, None])
    dates.time("drug_start", "Study drug first started", begins)
    reasons = {"Extubated first": 45, "No longer needed sedation": 35, "Became ineligible": 20}
    dates.pick("untreated_reason", "Why study drug was never given", reasons, where=~treated)
    stopped = stop < trial.withdrawn
    dates.yes_no("drug_discontinued", "Study drug stopped for good", stopped, where=treated)
    dates.time("discontinued_time", "When stopped for good", stop, where=stopped)
    dates.pick("discontinued_reason", "Why stopped for good", STOPS, where=stopped)

    form = Form.of(sim, "study_drug", trial.cohort.id, minutes > 0)
    steps = np.clip(np.exp(1 + form.draw.trait(0.5) + 0.3 * form.draw.drift()), 1, 10)
    hourly = 0.03 * trial.cohort.weight[:, None] * steps
    form.date("drug_date", "Date of infusion", days.start)
    form.number("drug_hours", "Hours of infusion", minutes / HOUR, 2, (0, 24))
    form.number("drug_volume", "Volume infused (mL)", np.ceil(hourly * minutes / 6) / 10, 1)
    held = form.draw.chance(0.08)
    form.yes_no("drug_held", "Held for a time", held)
    form.pick("hold_reason", "Why held", HOLDS, where=held)

    for slot in range(2):
        time = trial.assessments.time[:, :, slot]
        running = np.sum((starts <= time[:, :, None]) & (time[:, :, None] < ends), axis=2) > 0
        label = f"Assessment {slot + 1}: study drug running"
        daily.yes_no(f"on_drug_{slot + 1}", label, running, where=time < trial.withdrawn[:, None])
    given = planned > 0
    weaned = ~given & (np.roll(given, 1, axis=1) | np.roll(given, 2, axis=1))
    for sign, rate in (("tachycardia", 0.1), ("diaphoresis", 0.04)):
        label = f"Sign of withdrawal from study drug: {sign}"
        daily.yes_no(f"weaning_{sign}", label, daily.draw.chance(rate), where=weaned)
    volume = (np.ceil(hourly * planned / 6) / 10).sum(axis=1)
    return form, stop, {"drug_days": given.sum(axis=1), "drug_volume": volume}


def _add_safety_bloods(daily: Form, trial: SimulatedTrial, arm: Array) -> None:
    due = np.isin(trial.days.offset + 1, (7, 14))
    lipids = daily.draw.skewed(np.where(arm, 150, 180)[:, None], 0.6)
    cortisol = daily.draw.skewed(20 * np.exp(0.1 * trial.days.illness), 0.45)
    daily.number("triglycerides", "Triglycerides (mg/dL)", lipids, where=due, gaps=0.12)
    daily.number("cortisol", "Cortisol (mcg/dL)", cortisol, 1, where=due, gaps=0.12)


def _cultures(trial: SimulatedTrial, stopped: Array) -> tuple[Form, dict[str, Array]]:
    """Two specimens before enrolment and two after it, some outside the plans' window."""
    course, enrolled = trial.course, trial.enrolled[:, None]
    draw = trial.sim.draws("cultures", (len(enrolled), 4))
    time = enrolled + np.round(
        DAY * draw.uniform(np.array([-3, -1, 0, 6]), np.array([-1, 0, 6, 17]))
    )
    taken = (time > course.hospital_in[:, None]) & draw.chance(np.array([0.7, 1, 0.5, 0.4]))
    taken &= time < np.minimum(course.hospital_out, stopped)[:, None]
    form = Form.of(trial.sim, "culture", trial.cohort.id, taken & (time < trial.withdrawn[:, None]))
    form.time("culture_time", "Specimen taken", time)
    form.pick("culture_source", "Specimen", {"Sputum": 40, "Blood": 33, "Urine": 15, "Other": 12})
    grown = form.pick("organism", "Result", ORGANISMS)
    counted = taken & (truth.passed(time, enrolled) <= 2 * DAY)
    counted &= time < trial.treatment_ends[:, None]
    kinds = ("gram_positive", "gram_negative", "viral", "fungal")
    return form, {kind: (counted & (grown == code)).any(axis=1) for code, kind in enumerate(kinds)}


def _before_enrolment(trial: SimulatedTrial, doses: Mapping[str, Array]) -> dict[str, Array]:
    """Midazolam (mg) and fentanyl (mcg) equivalents, to the midnight before enrolment."""
    before = trial.days.number < day_of(trial.enrolled)[:, None]
    benzodiazepine = doses["Midazolam"] + 2.5 * doses["Lorazepam"] + doses["Diazepam"] / 2
    opioid = doses["Fentanyl"] + doses["Remifentanil"] + 20 * doses["Morphine"]
    opioid += doses["Hydromorphone"] * 1000 / 7.5
    return {
        "benzodiazepine_before": benzodiazepine.sum(axis=1, where=before),
        "opioid_before": opioid.sum(axis=1, where=before),
    }


def _endpoints(trial: SimulatedTrial, origin: Array, tics: Array, ards: Array) -> dict[str, Array]:
    course, organs = trial.course, trial.organs
    death, first_out = course.death, course.icu_out[:, 0]
    lived = truth.passed(origin, death) / DAY
    ventilated = truth.days_within(*truth.bridged_ventilation(trial), origin, 28)
    in_icu = truth.days_within(course.icu_in, course.icu_out, origin, 28)
    failing = {
        "kidney_dysfunction": organs.creatinine > 2,
        "liver_dysfunction": organs.bilirubin > 2,
        "coagulation_dysfunction": organs.platelets < 100,
        "ards": ards,
    }
    window = truth.study_days(trial, origin) & trial.days.in_hospital
    return (
        truth.brain_days(trial, origin)
        | {
            "vfd": (np.minimum(lived, 28) - ventilated).round(10) + 0.0,
            "icu_free_days": (np.minimum(lived, 28) - in_icu).round(10) + 0.0,
            "lachin": np.where(np.isnan(tics), lived, 180 + tics),
        }
        | truth.first_event("death_90", origin, 90, death)
        | truth.first_event("icu_death", origin, 30, death, first_out)
        | truth.first_event("hospital_death", origin, 30, death, course.hospital_out)
        | truth.first_event("icu_discharge", origin, 30, truth.if_survived(first_out, death), death)
        | {name: (flag & window).any(axis=1) for name, flag in failing.items()}
    )
