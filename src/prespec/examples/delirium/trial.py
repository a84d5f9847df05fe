"""The latent state of a delirium trial: the shared course, with mental status twice a day."""

from dataclasses import dataclass

import numpy as np

from prespec.examples.course.chance import Array, Simulation
from prespec.examples.course.clock import DAY, HOUR, midnight_before
from prespec.examples.course.cohort import Cohort
from prespec.examples.course.physiology import (
    Days,
    Organs,
    lay_out_days,
    simulate_circulation,
    simulate_organs,
)
from prespec.examples.course.stay import Course, withdrawals

NORMAL, DELIRIOUS, COMATOSE = range(3)
TREATMENT_DAYS = 14
RECORDED_DAYS = 18
LONGEST_WAIT = 8
"""Calendar days from ICU admission to randomisation."""
ORGANS_AT_ENTRY = {"lung": 3.0, "clotting": 0.7, "liver": 0.4, "kidney": 1.4}


@dataclass(frozen=True)
class Assessments:
    """(patient, day, assessment) arrays; `time` is NaN where none falls due."""

    time: Array
    state: Array
    rass: Array

    def any_day(self, condition: Array) -> Array:
        """(patient, day): whether an assessment that fell due meets the condition."""
        return np.asarray((condition & ~np.isnan(self.time)).any(axis=2))


@dataclass(frozen=True)
class SimulatedTrial:
    sim: Simulation
    cohort: Cohort
    course: Course
    days: Days
    organs: Organs
    circulation_points: Array
    circulation: dict[str, Array]
    assessments: Assessments
    enrolled: Array
    randomised: Array
    """Whether each enrolled patient is randomised."""
    withdrawn: Array

    @property
    def recorded_days(self) -> Array:
        return self.days.in_hospital & (self.days.start <= self.withdrawn[:, None])

    @property
    def treatment_ends(self) -> Array:
        """Midnight at the end of study day 14."""
        return midnight_before(self.cohort.origin) + TREATMENT_DAYS * DAY


def simulate_trial(
    sim: Simulation,
    cohort: Cohort,
    course: Course,
    enrolled: Array,
    delirious_at_entry: Array | None = None,
) -> SimulatedTrial:
    """With `delirious_at_entry`, those patients are randomised at their first delirium, and the
    others, who never have any, are not randomised."""
    days = lay_out_days(cohort, course, -LONGEST_WAIT, RECORDED_DAYS - 1)
    points, circulation = simulate_circulation(sim.draws("circulation", days.shape), days, 2.5)
    time = _assessment_times(sim, cohort, course, days, enrolled)
    state = _mental_states(sim, cohort, course, days, time, delirious_at_entry)
    return SimulatedTrial(
        sim=sim,
        cohort=cohort,
        course=course,
        days=days,
        organs=simulate_organs(sim, days, ORGANS_AT_ENTRY),
        circulation_points=points,
        circulation=circulation,
        assessments=Assessments(time, state, _arousal(sim, days, state)),
        enrolled=enrolled,
        randomised=enrolled > 0 if delirious_at_entry is None else delirious_at_entry,
        withdrawn=withdrawals(sim, cohort, course, 0.035),
    )


def _assessment_times(
    sim: Simulation, cohort: Cohort, course: Course, days: Days, enrolled: Array
) -> Array:
    """Every day in hospital from enrolment on has one assessment, and most have a second."""
    draw = sim.draws("assessment times", days.shape)
    opens, closes = enrolled[:, None], course.hospital_out[:, None]
    first = np.maximum(days.start + draw.whole(8 * HOUR, 10 * HOUR), opens + 5)
    first = np.where(days.offset == 0, cohort.origin[:, None] - draw.whole(10, 40), first)
    first = np.where(first < closes, first, np.floor((days.start + closes) / 2))
    first = np.where(days.in_hospital & (days.start + DAY > opens), first, np.nan)
    second = first + draw.whole(5 * HOUR, 8 * HOUR)
    due = days.in_icu & (second < np.minimum(closes, days.start + DAY))
    return np.stack([first, np.where(due, second, np.nan)], axis=2)


def _mental_states(
    sim: Simulation,
    cohort: Cohort,
    course: Course,
    days: Days,
    time: Array,
    delirious_at_entry: Array | None,
) -> Array:
    draw = sim.draws("brain", days.shape)
    lasting = 0.3 * cohort.frailty[:, None] + draw.trait(0.6)
    lasting += 0 if delirious_at_entry is None else 0.15
    treated = 0.4 * course.benefit[:, None] * (days.offset > 0)
    daily = 0.55 * days.illness + 0.9 * days.ventilated + lasting + 0.7 * draw.drift() - treated
    dysfunction = sim.draws("assessments", time.shape).normal(daily[:, :, None], 0.45)
    state = np.digitize(dysfunction, [0.25, np.inf])
    state[dysfunction > np.where(days.ventilated, 1.5, 2.6)[:, :, None]] = COMATOSE
    if delirious_at_entry is not None:
        clear = ~delirious_at_entry[:, None, None] | (days.offset < 0)[:, None]
        deep = (dysfunction > 0.9) & days.ventilated[:, :, None]
        state = np.where(clear & (state == DELIRIOUS), np.where(deep, COMATOSE, NORMAL), state)
        state[delirious_at_entry, LONGEST_WAIT, 0] = DELIRIOUS
    return state


def _arousal(sim: Simulation, days: Days, state: Array) -> Array:
    draw = sim.draws("arousal", state.shape)
    sedated = days.ventilated[:, :, None]
    calm = np.where(sedated, draw.pick([2, 12, 30, 52, 4]), draw.pick([0, 1, 9, 87, 3])) - 3
    confused = draw.pick([27, 24, 21, 16, 7, 3.5, 1.2, 0.3]) - 3
    return np.choose(state, [calm, confused, draw.pick([45, 55]) - 5])
