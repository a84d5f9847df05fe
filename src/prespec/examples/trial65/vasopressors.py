"""Hourly MAP and vasopressor records, and the deviations planted in them."""

from dataclasses import dataclass

import numpy as np

from prespec.examples.course.chance import Array, Draws, Simulation
from prespec.examples.course.clock import HOUR, rows_for
from prespec.examples.course.cohort import Cohort
from prespec.examples.course.stay import Course
from prespec.examples.formats.form import Form

UNITS = {
    "norepinephrine": "mcg/kg/min",
    "epinephrine": "mcg/kg/min",
    "dopamine": "mcg/kg/min",
    "phenylephrine": "mcg/kg/min",
    "vasopressin": "U/min",
    "metaraminol": "mg/h",
}
LOWER, UPPER = 60, 65
FREE_HOURS = 24
EXCUSES = {"MAP in range between readings": 60, "Dose reduced between readings": 40}


@dataclass(frozen=True)
class Hours:
    """One entry for each patient's hour, in order; `patient` is a position in the cohort."""

    patient: Array
    hour: Array
    on: Array
    map: Array
    rates: dict[str, Array]
    boluses: dict[str, Array]
    queried: Array
    """Whether the hour is in a planted run of high MAP."""


@dataclass(frozen=True)
class Vasopressors:
    hours: Hours
    first_hour: Array
    first_episode_hours: Array
    query_hour: Array
    """(patient, run): where each planted run starts, or NaN."""


def simulate_vasopressors(
    sim: Simulation, cohort: Cohort, course: Course, arm: Array, queried: Array, late: Array
) -> Vasopressors:
    """`queried` patients get runs of high MAP left untreated; `late` ones start hours late."""
    draw = sim.draws("vasopressors", len(cohort))
    habit = sim.draws("site habit", len(cohort.site_names)).normal()[cohort.site]
    stay = (course.icu_out[:, 0] - cohort.origin) / HOUR
    dies = course.death == course.icu_out[:, 0]
    start = late * draw.whole(1, 2)
    typical = 36 * np.exp(0.3 * course.burden + 0.1 * habit - 0.18 * arm)
    end = start + np.ceil(np.clip(draw.skewed(typical, 0.8), 2, 400))
    end = np.maximum(end, 10 * queried)
    # An episode ends either at death or a clear day before ICU does, so its end has one reading.
    latest = np.floor(stay) - FREE_HOURS - 1
    to_death = dies & ((end > latest) | ((stay < 150) & draw.chance(0.6)))
    end = np.where(to_death, np.ceil(stay), np.minimum(end, latest))
    again = end + FREE_HOURS + draw.whole(2, 30)
    again_end = again + draw.whole(4, 30)
    again_end = np.where(draw.chance(0.1) & (again_end < latest), again_end, 0)
    pause = np.where(draw.chance(0.25) & ~queried & (end > 20), np.floor(0.7 * end), np.inf)
    pause_end = np.minimum(pause + draw.whole(1, 12), end - 2)

    patient, hour = rows_for(np.minimum(np.maximum(end, again_end) + FREE_HOURS, np.ceil(stay)))

    def between(opens: Array, closes: Array) -> Array:
        return np.asarray((opens[patient] <= hour) & (hour < closes[patient]))

    on = (between(start, end) & ~between(pause, pause_end)) | between(again, again_end)
    hourly = sim.draws("hours", len(hour))
    progress = np.minimum(hour / end[patient], 1)
    shape = np.where(to_death[patient], 1 + progress, 1.3 - progress)
    need = draw.skewed(np.exp(0.35 * cohort.severity + 0.12 * habit - 0.2 * arm), 0.5)
    level = need[patient] * shape * np.exp(0.2 * _wander(hourly, 8))
    usual = draw.normal(np.where(arm, 64.5, 72 + 1.5 * habit), np.where(arm, 2, 3.5))
    pressure = np.where(on, usual[patient], 75) + 3.5 * _wander(hourly, 4) + hourly.normal(0, 3)

    length = draw.whole(3, 4)
    query_hour = np.c_[start + 1, np.floor(end / 2)]
    query_hour[:, 0] += np.floor(draw.uniform() * np.maximum(end / 2 - 12, 0))
    query_hour[~np.c_[queried, queried & (end > 30) & draw.chance(0.3)]] = np.nan
    planted = np.zeros(len(hour), dtype=bool)
    first_row = np.flatnonzero(hour == 0)
    for who, run in np.argwhere(query_hour > 0):
        opens = first_row[who] + int(query_hour[who, run])
        closes = opens + int(length[who])
        level[opens - 1 : closes + 1] = level[opens - 1]
        pressure[opens:closes] = UPPER + 2 + np.abs(pressure[opens:closes] - 62)
        pressure[[opens - 1, closes]] = UPPER - 1
        planted[opens:closes] = True

    rates, main = _rates(draw, patient, on, level, need)
    pressure = pressure.round()
    lapse = _unanswered(on & (pressure > UPPER) & (arm[patient] == 1) & ~planted, main, hour)
    pressure[lapse] = hourly.whole(UPPER - 3, UPPER)[lapse]
    bolused = on & ~planted & (pressure < usual[patient] - 3)
    boluses = {
        "metaraminol": (bolused & hourly.chance(0.03)) * hourly.whole(1, 4) / 2,
        "terlipressin": (bolused & draw.chance(0.02)[patient] & hourly.chance(0.4)) * 1.0,
    }
    hours = Hours(patient, hour, on, pressure, rates, boluses, planted)
    return Vasopressors(hours, start, np.minimum(end, stay) - start, query_hour)


def _wander(draw: Draws, hours: int) -> Array:
    return np.convolve(draw.normal(), np.full(hours, hours**-0.5), mode="same")


def _rates(
    draw: Draws, patient: Array, on: Array, level: Array, need: Array
) -> tuple[dict[str, Array], Array]:
    """Each drug's rate, and that of the one drug which is titrated."""
    drug = np.where(need > 1.5, 0, draw.pick([64, 33, 3]))[patient]
    main = on * np.choose(
        drug,
        [(0.01 + 0.17 * level).round(2), (0.1 + 3 * level).round(1), (0.05 + level).round(2)],
    )

    def added(patients: Array, rate: Array | float) -> Array:
        return np.asarray((on & (drug == 0)) * (patients * rate)[patient])

    rates = {
        "norepinephrine": main * (drug == 0),
        "epinephrine": added(draw.chance(0.04), draw.uniform(0.03, 0.2).round(2)),
        "dopamine": added(draw.chance(0.01), draw.whole(3, 10)),
        "phenylephrine": main * (drug == 2),
        "vasopressin": added((need > 1.8) & draw.chance(0.7), draw.whole(2, 4) / 100),
        "metaraminol": main * (drug == 1),
    }
    return rates, main


def _unanswered(high: Array, rate: Array, hour: Array) -> Array:
    """Every third hour of each run of high MAP, unless the rate falls throughout the run."""
    opens = high & (~np.roll(high, 1) | (hour == 0))
    run = np.cumsum(opens)
    position = np.arange(len(high)) - np.maximum.accumulate(opens * np.arange(len(high)))
    unreduced = high & ((rate >= np.roll(rate, 1)) | (hour == 0))
    return np.asarray(high & (position % 3 == 2) & (np.bincount(run, unreduced) > 0)[run])


def add_baseline_infusions(
    form: Form, given: Vasopressors, amended: Array, admitted: Array
) -> None:
    """`amended` marks patients recruited under protocol 2.0; `admitted` is minutes in the unit."""
    first = given.hours.hour == 0
    for drug, unit in UNITS.items():
        rate = given.hours.rates[drug][first]
        if drug == "norepinephrine":
            rate = np.where(amended & (rate > 0), np.maximum(rate, 0.1), rate)
        form.number(f"{drug}_baseline", f"{drug.title()} at randomisation ({unit})", rate, 2)
    minutes = np.where(amended, form.draw.whole(60, 360), form.draw.skewed(170, 0.8))
    minutes = np.minimum(minutes, admitted + 120) * (given.first_hour == 0)
    form.number(
        "vasopressor_minutes", "Vasopressors before randomisation (minutes)", minutes, gaps=0.01
    )
    form.choice(
        "protocol", "Protocol version at randomisation", ["Version 1", "Version 2"], amended
    )


def hourly_form(sim: Simulation, cohort: Cohort, hours: Hours, withdrawn: Array) -> Form:
    time = cohort.origin[hours.patient] + HOUR * hours.hour
    form = Form.of(sim, "hourly", cohort.id[hours.patient], time < withdrawn[hours.patient])
    form.number("hour", "Hours since randomisation", hours.hour)
    form.time("time", "Start of the hour", time)
    form.number("map", "MAP (mmHg)", hours.map, gaps=0.01 * ~hours.queried)
    for drug, unit in UNITS.items():
        form.number(drug, f"{drug.title()} infusion ({unit})", hours.rates[drug], 2)
    for drug, dose in hours.boluses.items():
        form.number(f"{drug}_bolus", f"{drug.title()} boluses in the hour (mg)", dose, 1)
    return form


def deviation_form(
    sim: Simulation, cohort: Cohort, given: Vasopressors, upheld: Array, withdrawn: Array
) -> Form:
    time = cohort.origin[:, None] + HOUR * given.query_hour
    form = Form.of(sim, "deviations", cohort.id, time + 2 * HOUR < withdrawn[:, None])
    form.number("hour", "First hour of the run of high MAP", given.query_hour)
    form.time("time", "Start of the run", time)
    form.yes_no("upheld", "Judged a protocol deviation", upheld[:, None])
    form.pick("justification", "Why not a deviation", EXCUSES, where=~upheld[:, None])
    return form


def true_exposure(cohort: Cohort, given: Vasopressors, upheld: Array) -> dict[str, Array]:
    hours, rate = given.hours, given.hours.rates
    weight, starts = cohort.weight[hours.patient], np.flatnonzero(hours.hour == 0)

    def total(values: Array) -> Array:
        return np.bincount(hours.patient, values * hours.on)

    def highest(values: Array) -> Array:
        return np.maximum.reduceat(values * hours.on, starts)

    shared = rate["norepinephrine"] + rate["epinephrine"]
    first = (
        shared + rate["dopamine"] / 150 + 0.1 * rate["phenylephrine"] + 2.5 * rate["vasopressin"]
    )
    second = shared + 0.01 * rate["dopamine"] + 0.45 * rate["phenylephrine"]
    second += 500 * rate["vasopressin"] / weight
    runs = (given.query_hour > 0).sum(axis=1)
    return {
        "first_episode_hours": given.first_episode_hours,
        "vasopressor_hours": total(hours.on),
        "mean_map": total(hours.map) / total(hours.on),
        "highest_map": highest(hours.map),
        "highest_equivalent_rate": highest(first),
        "equivalent_mg": total(first * weight * 0.06),
        "equivalent_mg_method_2": total(second * weight * 0.06),
        "metaraminol_mg": total(rate["metaraminol"] + hours.boluses["metaraminol"]),
        "terlipressin_mg": total(hours.boluses["terlipressin"]),
        "hours_below": total(hours.map < LOWER),
        "hours_in_range": total((hours.map >= LOWER) & (hours.map <= UPPER)),
        "hours_above": total(hours.map > UPPER),
        "hours_far_above": total(hours.map > UPPER + 5),
        "potential_deviations": runs,
        "deviations": runs * upheld,
        "adherent": ~upheld,
    }
