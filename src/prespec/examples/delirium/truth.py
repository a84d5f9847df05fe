"""Endpoints read straight from the latent course. Nothing here may use prespec.derive."""

import math
from collections.abc import Mapping

import numpy as np

from prespec.examples.course.chance import Array
from prespec.examples.course.clock import DAY, HOUR, day_of, in_utc
from prespec.examples.delirium.trial import COMATOSE, DELIRIOUS, TREATMENT_DAYS, SimulatedTrial
from prespec.examples.formats.redcap import ZONE

SUCCESS = 48 * HOUR

# Knaus et al. 1985: where each band starts, and the points of the bands from the lowest up.
APACHE: dict[str, tuple[list[float], list[int]]] = {
    "temp": ([30, 32, 34, 36, 38.5, 39, 41], [4, 3, 2, 1, 0, 1, 3, 4]),
    "map": ([50, 70, 110, 130, 160], [4, 2, 0, 2, 3, 4]),
    "hr": ([40, 55, 70, 110, 140, 180], [4, 3, 2, 0, 2, 3, 4]),
    "rr": ([6, 10, 12, 25, 35, 50], [4, 2, 1, 0, 1, 3, 4]),
    "aado2": ([200, 350, 500], [0, 2, 3, 4]),
    "pao2": ([55, 61, 71], [4, 3, 1, 0]),
    "ph": ([7.15, 7.25, 7.33, 7.5, 7.6, 7.7], [4, 3, 2, 0, 1, 3, 4]),
    "sodium": ([111, 120, 130, 150, 155, 160, 180], [4, 3, 2, 0, 1, 2, 3, 4]),
    "potassium": ([2.5, 3, 3.5, 5.5, 6, 7], [4, 2, 1, 0, 1, 3, 4]),
    "creatinine": ([0.6, 1.5, 2, 3.5], [2, 0, 2, 3, 4]),
    "haematocrit": ([20, 30, 46, 50, 60], [4, 2, 0, 1, 2, 4]),
    "wbc": ([1, 3, 15, 20, 40], [4, 2, 0, 1, 2, 4]),
    "age": ([45, 55, 65, 75], [0, 2, 3, 5, 6]),
}


def passed(earlier: Array, later: Array) -> Array:
    """The minutes from one clock time to another, which a change of the clocks does not alter."""
    return np.asarray(in_utc(later, ZONE) - in_utc(earlier, ZONE))


def _points(name: str, values: Array) -> Array:
    starts, points = APACHE[name]
    return np.array(points)[np.digitize(values, starts)]


def severity_scores(
    trial: SimulatedTrial, daily: Mapping[str, Array], chronic: Array
) -> dict[str, Array]:
    organs, days, admitted = trial.organs, trial.days, trial.course.icu_in[:, 0]
    acute = 15 - daily["gcs"]
    for sign in ("temp", "map", "hr", "rr"):
        acute += np.maximum(
            _points(sign, daily[f"{sign}_low"]), _points(sign, daily[f"{sign}_high"])
        )
    for test in ("ph", "sodium", "potassium", "haematocrit", "wbc"):
        acute += _points(test, daily[test])
    acute += _points("creatinine", daily["creatinine"]) * (1 + daily["acute_renal_failure"])
    acute += np.where(
        organs.fio2 >= 0.5, _points("aado2", daily["aado2"]), _points("pao2", organs.pao2)
    )
    physiology = days.on(acute, admitted)
    scores = {
        "apache_physiology": physiology,
        "apache": physiology + _points("age", trial.cohort.age) + chronic,
    }
    no_cns = sum(organs.points.values()) + trial.circulation_points
    moments = {
        "admission": admitted,
        "enrolment": trial.enrolled,
        "randomisation": trial.cohort.origin,
    }
    for moment, time in moments.items():
        scores[f"sofa_{moment}"] = days.on(no_cns + daily["brain_points"], time)
        scores[f"sofa_no_cns_{moment}"] = days.on(no_cns, time)
    scores["rass_randomisation"] = days.on(trial.assessments.rass[:, :, 0], trial.cohort.origin)
    return scores


def study_days(trial: SimulatedTrial, origin: Array, last: Array | int = TREATMENT_DAYS) -> Array:
    """(patient, day): study days 1 to `last`, where day 1 is that of the origin."""
    day = trial.days.number - day_of(origin)[:, None] + 1
    return np.asarray((day >= 1) & (day <= np.reshape(last, (-1, 1))))


def brain_days(trial: SimulatedTrial, origin: Array) -> dict[str, Array]:
    seen, window = trial.assessments, study_days(trial, origin)
    delirious = seen.state == DELIRIOUS
    delirium, coma = seen.any_day(delirious), seen.any_day(seen.state == COMATOSE)
    alive = trial.days.number < day_of(trial.course.death)[:, None]
    flags = {
        "dcfd": alive & ~delirium & ~coma,
        "delirium_days": delirium,
        "hyperactive_days": seen.any_day(delirious & (seen.rass > 0)),
        "hypoactive_days": seen.any_day(delirious & (seen.rass <= 0)),
        "coma_days": coma,
    }
    return {name: (flag & window).sum(axis=1) for name, flag in flags.items()}


def shock(trial: SimulatedTrial, window: Array) -> dict[str, Array]:
    counted = window & trial.days.in_hospital
    return {
        "mean_cv_sofa": trial.circulation_points.mean(axis=1, where=counted),
        "mean_lowest_map": trial.circulation["map_low"].mean(axis=1, where=counted),
    }


def bridged_ventilation(trial: SimulatedTrial) -> tuple[Array, Array]:
    """Episodes joined across any gap of under 48 hours to the next, or to death."""
    course = trial.course
    starts, ends = np.full((2, *course.vent_start.shape), np.nan)
    began, stopped = in_utc(course.vent_start, ZONE), in_utc(course.vent_end, ZONE)
    fatal = passed(course.vent_end, course.death[:, None]) < SUCCESS
    for patient, death in enumerate(course.death):
        spell, last_stop = -1, -math.inf
        for at, start in enumerate(course.vent_start[patient]):
            if math.isnan(start):
                continue
            if began[patient, at] - last_stop >= SUCCESS:
                spell += 1
                starts[patient, spell] = start
            last_stop = stopped[patient, at]
            ends[patient, spell] = death if fatal[patient, at] else course.vent_end[patient, at]
    return starts, ends


def days_within(starts: Array, ends: Array, origin: Array, horizon: float) -> Array:
    first, last = (np.clip(passed(origin[:, None], at), 0, horizon * DAY) for at in (starts, ends))
    inside: Array = np.nansum(last - first, axis=1)
    return inside / DAY


def first_event(name: str, origin: Array, horizon: int, *causes: Array) -> dict[str, Array]:
    """Days to the earliest cause, numbered from 1; or cause 0 at the horizon plus 0.01."""
    times = np.nan_to_num(np.array(causes), nan=np.inf, posinf=np.inf)
    days = passed(origin, times.min(axis=0)) / DAY
    event = np.where(days <= horizon, times.argmin(axis=0) + 1, 0)
    unknown = origin * 0
    return {
        f"{name}_days": np.where(event > 0, days, horizon + 0.01) + unknown,
        f"{name}_event": event + unknown,
    }


def if_survived(time: Array, death: Array) -> Array:
    """The times that were followed by 48 hours alive."""
    return np.where(passed(time, death) >= SUCCESS, time, np.nan)
