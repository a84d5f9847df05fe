"""Simulated exports in the shape of MIND-USA's."""

from pathlib import Path

import numpy as np

from prespec.examples.course.chance import Array, Simulation
from prespec.examples.course.clock import DAY, HOUR, day_of, midnight_before
from prespec.examples.course.cohort import Recruitment, permuted_blocks, recruit
from prespec.examples.course.stay import CaseMix, simulate_course
from prespec.examples.delirium import truth
from prespec.examples.delirium.daily import daily_form
from prespec.examples.delirium.entry import dates_form, entry_forms, exclusion_log
from prespec.examples.delirium.followup import FollowUp, follow_up
from prespec.examples.delirium.logs import (
    ANTIPSYCHOTICS,
    episode_forms,
    event_forms,
    medication_form,
)
from prespec.examples.delirium.trial import (
    COMATOSE,
    DELIRIOUS,
    LONGEST_WAIT,
    TREATMENT_DAYS,
    SimulatedTrial,
    simulate_trial,
)
from prespec.examples.formats.form import Form
from prespec.examples.formats.redcap import write_project
from prespec.examples.formats.text import allocation_form, write_labelled, write_readme, write_truth
from prespec.plan.example import ExampleSettings

DEFAULTS = Simulation(seed=3, patients=566, effect=0.15)
CONSENTED_PER_RANDOMISED = 1183 / 566
ARMS = ("Placebo", "Haloperidol", "Ziprasidone")
RECRUITMENT = Recruitment(16, "2011-12-01", "2017-08-01", 600, mean_age=60, sd_age=13)
CASE_MIX = CaseMix(0.19, icu_days=5.5, ward_days=6.5, ventilated=0.92, transferred_ventilated=0.04)
VISITS = {"month_3_arm_1": 90, "month_12_arm_1": 365}
EXCLUSIONS = {
    "Severe cognitive or neurological disease": 27,
    "Rapidly resolving organ failure": 15,
    "Long QT or past torsades": 8,
    "Ongoing antipsychotic treatment": 9,
    "Expected to die within 24 hours": 10,
    "Pregnant or breastfeeding": 1,
    "Language or hearing": 4,
    "No surrogate available": 9,
    "Clinician refused": 3,
    "Patient or surrogate refused": 14,
}
ADMISSIONS = {
    "Sepsis": 21,
    "ARDS": 20,
    "Airway protection": 22,
    "COPD or asthma": 11,
    "Heart failure or arrhythmia": 4,
    "Other medical": 11,
    "Surgery": 11,
}
EVENTS = {"Prolonged QTc": 35, "Arrhythmia": 25, "Oversedation": 25, "Other": 15}
ACTIONS = ("Given", "Temporarily held", "Permanently discontinued")
GIVEN, HELD, STOPPED = range(3)
HOLDS = ("Delirium resolved", "Oversedation", "Prolonged QTc", "Extrapyramidal symptoms")
STOPS = {"Clinician's decision": 45, "Patient's or family's decision": 30, "Adverse reaction": 25}


def write_exports(folder: Path, settings: ExampleSettings) -> None:
    sim = DEFAULTS.with_settings(settings)
    cohort = recruit(sim, RECRUITMENT, round(sim.patients * CONSENTED_PER_RANDOMISED))
    draw = sim.draws("entry", len(cohort))
    prone = draw.normal(0.3 * cohort.severity + 0.2 * cohort.frailty)
    randomised = prone >= np.sort(prone)[-sim.patients]
    arm = np.zeros(len(cohort), dtype=int)
    strata = 2 * cohort.site + (cohort.age >= 70)
    arm[randomised] = permuted_blocks(sim, strata[randomised], len(ARMS))
    wait = draw.pick([35, 33, 17, 9, 6]) * randomised
    earlier = midnight_before(cohort.origin) - wait * DAY + draw.whole(9 * HOUR, 18 * HOUR)
    enrolled = np.where(wait > 0, earlier, cohort.origin - draw.whole(50, 150))
    admitted = enrolled - np.minimum(draw.skewed(24 * HOUR, 0.6), 3 * DAY).round()
    course = simulate_course(sim, cohort, CASE_MIX, sim.effect * (arm > 0), admitted)
    trial = simulate_trial(sim, cohort, course, enrolled, delirious_at_entry=randomised)

    entry = entry_forms(trial, ADMISSIONS, septic=0.2)
    later = follow_up(trial, entry, list(VISITS.values()))
    dates = dates_form(trial, later.last_alive, later.known_dead)
    _add_why_not_randomised(dates, trial)
    daily, values = daily_form(trial)
    _add_safety(daily, trial, arm)
    dosing, exposure = _study_drug(trial)
    medication, _ = medication_form(trial, restricted=ANTIPSYCHOTICS)
    logs = [daily, medication, *episode_forms(trial, noninvasive=0.05), dosing]

    write_readme(folder, "MIND-USA", sim)
    write_labelled(folder, allocation_form(sim, cohort.id[randomised], ARMS, arm[randomised]))
    write_project(folder, "exclusions", [exclusion_log(trial, 16, EXCLUSIONS)])
    write_project(folder, "inhospital", [*entry.forms, dates], logs + event_forms(trial, EVENTS))
    write_project(folder, "followup", [later.form], events=list(VISITS))

    record = {"id": cohort.id, "arm": arm} | entry.truth | exposure
    record |= truth.severity_scores(trial, values, entry.chronic_points)
    record |= truth.brain_days(trial, cohort.origin) | _times_to_events(trial)
    last = np.maximum(TREATMENT_DAYS, exposure["last_drug_day"] + 4)
    record |= truth.shock(trial, truth.study_days(trial, cohort.origin, last))
    record |= _long_term(trial, later)
    write_truth(folder, {name: column[randomised] for name, column in record.items()})


def _add_why_not_randomised(dates: Form, trial: SimulatedTrial) -> None:
    watched_until = trial.enrolled + 5 * DAY
    reasons = ["Never delirious", "Withdrew", "Died before any delirium", "Became ineligible"]
    reason = np.select(
        [
            trial.withdrawn < watched_until,
            trial.course.death < watched_until,
            dates.draw.chance(0.08),
        ],
        [1, 2, 3],
    )
    dates.choice(
        "unrandomised_reason", "Why not randomised", reasons, reason, where=~trial.randomised
    )


def _add_safety(daily: Form, trial: SimulatedTrial, arm: Array) -> None:
    draw, active = daily.draw, (arm > 0)[:, None] & (trial.days.offset > 0)
    watched = trial.randomised[:, None] & (trial.days.offset >= 0)
    qtc = 445 + 6 * active + draw.trait(22) + 18 * draw.drift()
    torsades = draw.chance(0.0003)
    qtc = np.where(torsades, np.maximum(qtc + 90, 510), qtc)
    daily.number("qtc", "Longest QTc (ms)", qtc, where=watched, gaps=0.05)
    # Movement disorders persist in a few patients; they do not strike anyone on any day.
    stiffness = draw.count(1.0 * (draw.trait() + 0.1 * active > 1.3))
    label = "Modified Simpson-Angus Scale"
    daily.number("simpson_angus", label, stiffness, 0, (0, 20), where=watched, gaps=0.04)
    restless = draw.chance(0.3 * (draw.trait() + 0.1 * active > 1.6)) * draw.whole(1, 7)
    label = "Akathisia visual analogue scale"
    daily.number("akathisia", label, restless, 0, (0, 10), where=watched, gaps=0.1)
    for name, label, happens in (
        ("dystonia", "Dystonia", draw.chance(0.001)),
        ("torsades", "Torsades de pointes, confirmed", torsades),
        ("nms", "Neuroleptic malignant syndrome, confirmed", draw.chance(0.0002)),
    ):
        daily.yes_no(name, label, happens, where=watched)


def _study_drug(trial: SimulatedTrial) -> tuple[Form, dict[str, Array]]:
    """A dose falls due every 12 hours in ICU. It doubles during delirium and is tapered after."""
    cohort, course, seen = trial.cohort, trial.course, trial.assessments
    draw = trial.sim.draws("study drug", (len(cohort), 2 * TREATMENT_DAYS))
    first = cohort.origin[:, None] + draw.whole(30, 120)[:, :1]
    time = first + 12 * HOUR * np.arange(2 * TREATMENT_DAYS)
    in_icu = (course.icu_in[:, None] < time[:, :, None]) & (
        time[:, :, None] < course.icu_out[:, None]
    )
    due = in_icu.any(axis=2) & (time < trial.treatment_ends[:, None]) & trial.randomised[:, None]
    day = (day_of(time) - day_of(cohort.origin)[:, None]).astype(int)
    delirium = seen.any_day(seen.state == DELIRIOUS)
    delirious = np.take_along_axis(delirium, day + LONGEST_WAIT, axis=1)
    lately = delirious | np.take_along_axis(delirium, day + LONGEST_WAIT - 1, axis=1)
    comatose = np.take_along_axis(seen.any_day(seen.state == COMATOSE), day + LONGEST_WAIT, axis=1)
    hold = np.select(
        [comatose & ~delirious, ~lately, draw.chance(0.008), draw.chance(0.004)], [1, 0, 2, 3], -1
    )
    stops = due & draw.chance(0.007)
    due &= np.cumsum(stops, axis=1) - stops == 0
    action = np.select([stops, hold >= 0], [STOPPED, HELD], GIVEN)
    given = due & (action == GIVEN)

    starting = np.where(cohort.age >= 70, 0.25, 0.5)
    volume, change = np.full((2, *time.shape), np.nan)
    last = np.full(len(cohort), np.nan)
    for dose in range(time.shape[1]):
        titrated = np.clip(last * np.where(delirious[:, dose], 2, 0.5), starting / 2, 2)
        volume[:, dose] = np.where(np.isnan(last), starting, titrated)
        change[:, dose] = np.sign(volume[:, dose] - last) + 1
        last = np.where(given[:, dose], volume[:, dose], last)

    form = Form.of(trial.sim, "study_drug", cohort.id, due & (time < trial.withdrawn[:, None]))
    form.time("dose_time", "Dose due", time)
    form.choice("dose_action", "What was done", ACTIONS, action)
    form.number("dose_volume", "Volume given (mL)", volume, 3, where=given)
    changes = ["Decreased", "Maintained", "Increased"]
    form.choice("dose_change", "Change from the last dose given", changes, change, where=given)
    form.choice("hold_reason", "Why held", HOLDS, hold, where=action == HELD)
    form.pick("discontinued_reason", "Why stopped for good", STOPS, where=action == STOPPED)
    return form, {
        "doses": given.sum(axis=1),
        "drug_volume": volume.sum(axis=1, where=given),
        "drug_days": np.array([len(set(d[g])) for d, g in zip(day, given, strict=True)]),
        "last_drug_day": np.where(given, day + 1, 0).max(axis=1),
    }


def _times_to_events(trial: SimulatedTrial) -> dict[str, Array]:
    course, origin, death = trial.course, trial.cohort.origin, trial.course.death
    discharge = np.where(course.died_in_hospital, np.nan, course.hospital_out)
    starts, ends = truth.bridged_ventilation(trial)
    ventilated = np.where(truth.passed(origin, starts[:, 0]) <= DAY, origin, np.nan)
    liberated = np.where(
        ends[:, 0] < course.hospital_out, truth.if_survived(ends[:, 0], death), np.nan
    )
    final = np.where(np.isnan(course.icu_in[:, 1]), course.icu_ready[:, 0], course.icu_ready[:, 1])
    left_icu = np.where(course.icu_out[:, 0] < death, course.icu_out[:, 0], np.nan)
    events = {"ventilator_days": truth.days_within(starts, ends, origin, np.inf)}
    for horizon in (30, 90, 365):
        events |= truth.first_event(f"death_{horizon}", origin, horizon, death)
    for name, time in (("icu_discharge", final), ("hospital_discharge", discharge)):
        events |= truth.first_event(name, origin, 90, truth.if_survived(time, death), death)
    events |= truth.first_event("liberation", ventilated, 30, liberated, death, discharge)
    readmitted = course.icu_in[:, 1]
    return events | truth.first_event("icu_readmission", left_icu, 90, readmitted, death, discharge)


def _long_term(trial: SimulatedTrial, later: FollowUp) -> dict[str, Array]:
    lived = truth.passed(trial.cohort.origin, trial.course.death) / DAY
    record: dict[str, Array] = {}
    for visit, due in enumerate(VISITS.values()):
        record |= {f"{name}_{due}": score[:, visit] for name, score in later.scores.items()}
        record[f"lachin_{due}"] = np.where(lived > due, due + record[f"tics_{due}"], lived)
    return record
