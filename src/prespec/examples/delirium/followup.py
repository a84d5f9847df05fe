"""Telephone follow-up of the randomised patients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prespec.examples.course.chance import Array, shifted
from prespec.examples.course.clock import DAY
from prespec.examples.course.recovery import EQ5D, answers
from prespec.examples.delirium.entry import Entry, add_function
from prespec.examples.delirium.trial import DELIRIOUS, SimulatedTrial
from prespec.examples.formats.form import Form

# Each test's invented norm (mean, SD) and range.
BATTERY = {
    "digit_span": ("Digit Span", 10, 3, (1, 19)),
    "logical_memory_1": ("Logical Memory I", 10, 3, (1, 19)),
    "logical_memory_2": ("Logical Memory II", 10, 3, (1, 19)),
    "similarities": ("Similarities", 10, 3, (1, 19)),
    "cowa": ("Controlled Oral Word Association", 50, 10, (10, 90)),
    "hayling": ("Hayling Sentence Completion", 6, 2, (1, 10)),
}
STATUSES = ("Assessed", "Died", "Withdrew", "Lost to follow-up")
EMPLOYMENT = ("Full time", "Part time", "Not working", "Retired")


@dataclass(frozen=True)
class FollowUp:
    form: Form
    last_alive: Array
    known_dead: Array
    scores: dict[str, Array]
    """(patient, visit) totals with nothing missing; NaN after death."""


def follow_up(trial: SimulatedTrial, entry: Entry, due_days: Sequence[int]) -> FollowUp:
    sim, cohort, course = trial.sim, trial.cohort, trial.course
    due = cohort.origin[:, None] + DAY * np.array(due_days)
    form = Form.of(
        sim, "followup", cohort.id, np.broadcast_to(trial.randomised[:, None], due.shape)
    )
    draw, death = form.draw, course.death[:, None]
    alive = death > due
    called = due + np.floor(draw.uniform() * np.minimum(death - due, 21 * DAY))

    drifts = sim.gaps("contact", len(cohort), shifted(0.13, -0.15 * (entry.education - 13)))
    contact = course.hospital_out + np.floor(draw.uniform()[:, 0] * due_days[-1] * DAY)
    lost = np.where(drifts & (contact < np.minimum(course.death, due[:, -1])), contact, np.inf)
    ends = np.minimum(lost, trial.withdrawn)
    ends = np.where(trial.randomised, ends, np.minimum(ends, course.hospital_out))
    known_dead = course.death <= np.minimum(ends, due[:, -1])
    withdrew = np.isfinite(trial.withdrawn)[:, None]
    status = np.select([known_dead[:, None] & ~alive, withdrew, lost[:, None] < due], [1, 2, 3], 0)
    seen = status == 0
    form.choice("followup_status", "Status at follow-up", STATUSES, status)
    form.date("followup_date", "Date of assessment", called, where=seen)
    last_call = np.where(seen, called, -np.inf).max(axis=1)
    last_alive = np.where(np.isinf(ends), last_call, np.maximum(ends, last_call))

    delirium = trial.assessments.any_day(trial.assessments.state == DELIRIOUS).sum(axis=1)
    harm = 0.2 * course.burden - 0.3 * course.benefit
    cognition = 0.1 * (entry.education - 13) - 0.4 * entry.cognitive_decline - 0.04 * delirium
    ability = draw.normal((cognition - harm)[:, None] + draw.trait(0.6) - 0.15, 0.3)
    trouble = draw.normal((0.6 * cohort.frailty + harm)[:, None] + 0.7 - 0.3 * ability, 0.5)
    scores = _add_cognition(form, ability, seen) | _add_daily_life(form, trial, trouble, seen)
    scores = {name: np.where(alive, score, np.nan) for name, score in scores.items()}
    return FollowUp(form, last_alive, known_dead, scores)


def _add_cognition(form: Form, ability: Array, seen: Array) -> dict[str, Array]:
    draw = form.draw
    # Patients who are more impaired more often leave a test unfinished.
    unfinished = shifted(0.05, -0.6 * ability)
    total = draw.normal(31.5 + 4 * ability, 2.3)
    tics = form.number("tics", "TICS total", total, 0, (0, 41), where=seen, gaps=unfinished)
    below = []
    for name, (test, mean, sd, limits) in BATTERY.items():
        label = f"{test}, scaled (invented norm: mean {mean}, SD {sd})"
        score = draw.normal(mean + 0.85 * sd * ability, 0.65 * sd)
        score = form.number(name, label, score, 0, limits, where=seen, gaps=unfinished)
        below.append((mean - score) / sd)
    confused = draw.chance(shifted(0.015, -ability))
    form.yes_no("telephone_cam", "Telephone CAM positive", confused, where=seen, gaps=0.03)
    deficits = np.array(below)
    return {"tics": tics, "impaired": (deficits >= 2).any(0) | ((deficits >= 1.5).sum(0) >= 2)}


def _add_daily_life(
    form: Form, trial: SimulatedTrial, trouble: Array, seen: Array
) -> dict[str, Array]:
    sim, draw = form.sim, form.draw
    katz, faq = add_function(form, trouble, seen)
    for name, level in zip(EQ5D, answers(sim, "eq5d", trouble, 5, [0.6, 2.3], 1), strict=True):
        label = f"EQ-5D-3L {name.replace('_', '-')}"
        form.number(f"eq5d_{name}", label, level, 0, (1, 3), where=seen, gaps=0.01)
    distress = 0.3 * trouble + draw.trait(0.7)
    pcl = answers(sim, "pcl", distress, 17, [0.7, 1.4, 2, 2.6], 1)
    form.items("pcl", "PTSD Checklist (PCL-S)", pcl, (1, 5), where=seen, gaps=0.003)
    work = np.where(
        trial.cohort.age[:, None] > 65, 3, np.digitize(draw.normal(trouble), [-0.2, 0.2])
    )
    form.choice("employment", "Employment", EMPLOYMENT, work, where=seen, gaps=0.02)
    use = np.exp(0.3 * (trouble - 0.7))
    admissions = draw.count(0.5 * use)
    since = "since discharge or the last call"
    form.yes_no("readmitted", f"Readmitted to hospital {since}", admissions > 0, where=seen)
    form.number("readmissions", f"Hospital admissions {since}", admissions, where=seen, gaps=0.02)
    for name, label, mean in (("emergency", "Emergency", 0.6), ("clinic", "Clinic", 4)):
        visits = draw.count(mean * use)
        form.number(f"{name}_visits", f"{label} visits {since}", visits, where=seen, gaps=0.02)
    return {"katz": katz, "faq": faq, "pcl": pcl.sum(axis=0)}
