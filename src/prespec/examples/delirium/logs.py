"""The repeating forms that both trials have: episodes, open-label drugs and events."""

from collections.abc import Collection, Mapping

import numpy as np

from prespec.examples.course.chance import Array
from prespec.examples.course.clock import day_of
from prespec.examples.delirium.trial import DELIRIOUS, SimulatedTrial
from prespec.examples.formats.form import Form

# Each drug's unit, share of patients who get it, and median daily dose.
SEDATIVES = {
    "Propofol": ("mg", 0.65, 1800),
    "Dexmedetomidine": ("mcg", 0.2, 700),
    "Midazolam": ("mg", 0.35, 6),
    "Lorazepam": ("mg", 0.12, 2),
    "Diazepam": ("mg", 0.02, 10),
    "Clonazepam": ("mg", 0.03, 1),
}
OPIOIDS = {
    "Fentanyl": ("mcg", 0.85, 900),
    "Morphine": ("mg", 0.1, 8),
    "Hydromorphone": ("mg", 0.2, 2.5),
    "Remifentanil": ("mcg", 0.03, 3000),
    "Oxycodone": ("mg", 0.2, 15),
}
ANTIPSYCHOTICS = {
    "Haloperidol": ("mg", 0.25, 5),
    "Quetiapine": ("mg", 0.22, 75),
    "Olanzapine": ("mg", 0.06, 7.5),
    "Risperidone": ("mg", 0.03, 1.5),
    "Ziprasidone": ("mg", 0.02, 30),
    "Aripiprazole": ("mg", 0.02, 10),
}
DRUGS = SEDATIVES | OPIOIDS | ANTIPSYCHOTICS
NONCOMPLIANCE = {
    "Study drug dosing": 40,
    "Prohibited drug given": 22,
    "Safety check missed": 20,
    "Unblinding": 8,
    "Consent": 10,
}


def episode_forms(trial: SimulatedTrial, noninvasive: float) -> list[Form]:
    sim, course, ids = trial.sim, trial.course, trial.cohort.id
    withdrawn, death = trial.withdrawn[:, None], course.death[:, None]

    icu = Form.of(sim, "icu_stay", ids, course.icu_in < withdrawn)
    ended, ready = course.icu_out < withdrawn, course.icu_ready < withdrawn
    icu.time("icu_in", "ICU admission", course.icu_in)
    icu.time("icu_ready", "Transfer out of ICU ordered", course.icu_ready, where=ready)
    icu.time("icu_out", "ICU discharge, or death in ICU", course.icu_out, where=ended)
    icu.yes_no("icu_died", "Died in this ICU stay", course.icu_out == death, where=ended)

    vent = Form.of(sim, "ventilation", ids, course.vent_start < withdrawn)
    ended = course.vent_end < withdrawn
    vent.time("vent_start", "Ventilation started", course.vent_start)
    vent.time("vent_end", "Ventilation ended", course.vent_end, where=ended)
    by_mask = vent.draw.chance(noninvasive * np.array([1, 6, 3]))
    vent.choice("vent_type", "Type of ventilation", ["Invasive", "Non-invasive"], by_mask)
    how = np.select(
        [course.vent_end == death, course.vent_end == course.hospital_out[:, None]], [1, 2]
    )
    ends = ["Discontinued", "Died", "Left hospital ventilated"]
    vent.choice("vent_outcome", "How ventilation ended", ends, how, where=ended)
    return [icu, vent]


def medication_form(
    trial: SimulatedTrial, restricted: Collection[str]
) -> tuple[Form, dict[str, Array]]:
    """The form, and each drug's (patient, day) dose. `restricted` drugs are rare in the trial."""
    days, seen = trial.days, trial.assessments
    draw = trial.sim.draws("medication", days.shape)
    confused = seen.any_day(seen.state == DELIRIOUS)
    before = days.number < day_of(trial.enrolled)[:, None]
    on_protocol = trial.randomised[:, None] & (days.offset >= 0)
    doses = {}
    for drug, (_, share, median) in DRUGS.items():
        if drug in ANTIPSYCHOTICS:
            need = 0.5 * confused + 0.25 * before * (drug != "Aripiprazole")
        else:
            need = np.where(days.ventilated, 0.8, 0.2 * (drug in OPIOIDS and median < 100))
        need = need * np.where(on_protocol & (drug in restricted), 0.12, 1)
        given = days.in_hospital & (draw.uniform()[:, :1] < share) & draw.chance(need)
        doses[drug] = given * (draw.skewed(median, 0.7) + 0.1).round(1 if median < 20 else 0)

    dose = np.stack(list(doses.values()), axis=2)
    rows = (dose > 0) & trial.recorded_days[:, :, None]
    form = Form.of(trial.sim, "medication", trial.cohort.id, rows)
    form.date("med_date", "Date given", days.start[:, :, None])
    form.choice("med_drug", "Open-label drug", list(DRUGS), np.arange(len(DRUGS)))
    form.number("med_dose", "Total dose that day", dose, 1)
    in_micrograms = np.array([unit == "mcg" for unit, _, _ in DRUGS.values()])
    form.choice("med_unit", "Unit of the dose", ["mg", "mcg"], in_micrograms)
    return form, doses


def event_forms(trial: SimulatedTrial, events: Mapping[str, float]) -> list[Form]:
    sim, days, ids = trial.sim, trial.days, trial.cohort.id
    draw = sim.draws("events", days.shape)
    at_risk = trial.recorded_days & days.in_icu & (days.offset >= 0) & trial.randomised[:, None]

    lapses = Form.of(sim, "noncompliance", ids, at_risk & draw.chance(0.015))
    lapses.date("noncompliance_date", "Date of noncompliance", days.start)
    lapses.pick("noncompliance_category", "Category of noncompliance", NONCOMPLIANCE)

    rate = 0.01 * np.exp(0.3 * days.illness)
    harms = Form.of(sim, "adverse_event", ids, at_risk & draw.chance(rate))
    harms.date("ae_date", "Date of adverse event", days.start)
    harms.pick("ae_type", "Adverse event", events)
    harms.yes_no("ae_serious", "Serious", draw.chance(0.25))
    harms.yes_no("ae_related", "Possibly related to study drug", draw.chance(0.3))
    return [lapses, harms]
