"""Life after hospital: questionnaires and readmissions, with their true costs and QALYs."""

import numpy as np

from prespec.examples.course.chance import Array, Simulation, shifted
from prespec.examples.course.clock import DAY, day_of
from prespec.examples.course.cohort import Cohort
from prespec.examples.course.recovery import EQ5D, answers, iqcode_answers
from prespec.examples.course.stay import Course
from prespec.examples.formats.form import Form
from prespec.examples.trial65.invented import READMISSION_CRITICAL_CARE_DAY, SERVICES, WARD_DAY
from prespec.examples.trial65.patients import Observation, days_to_death

DUE = np.array([90, 365])
STATUSES = ("Returned", "Not returned", "No consent to questionnaires", "Withdrew from follow-up")
SOURCES = ("Case report form", "Case Mix Programme", "Questionnaire")
# The England value set (Devlin et al. 2018): each dimension's decrement at levels 1 to 5.
DECREMENTS = np.array(
    [
        [0, 0.058, 0.076, 0.207, 0.274],
        [0, 0.050, 0.080, 0.164, 0.203],
        [0, 0.050, 0.063, 0.162, 0.184],
        [0, 0.063, 0.084, 0.276, 0.335],
        [0, 0.078, 0.104, 0.285, 0.289],
    ]
)


def aftercare(
    sim: Simulation, cohort: Cohort, course: Course, followed: Observation
) -> tuple[list[Form], dict[str, Array]]:
    """The forms, and the truth. Its costs, nights and QALYs are totals from randomisation."""
    lived = days_to_death(cohort, course)
    alive = lived[:, None] > DUE
    due = (day_of(cohort.origin)[:, None] + DUE) * DAY
    form = Form.of(sim, "questionnaires", cohort.id, alive & (due <= followed.last_seen[:, None]))
    draw = form.draw
    # Response depends on age alone, so answers are missing at random given the baseline.
    silent = sim.gaps("replies", due.shape, shifted(0.2, 0.05 * (cohort.age[:, None] - 75)))
    opted_out = np.maximum.accumulate(sim.gaps("opting out", due.shape, 0.015), axis=1)
    status = np.select([followed.refuses_questionnaires[:, None], opted_out, silent], [2, 3, 1])
    returned = form.rows & (status == 0)
    form.number("visit", "Days from randomisation at which it was due", DUE)
    form.date("due", "Date due", due)
    form.choice("status", "Questionnaire status", STATUSES, status)

    lasting = 0.5 * cohort.frailty + 0.2 * course.burden - 0.3 * course.benefit
    trouble = draw.normal(lasting[:, None] + draw.trait(0.6) + np.array([0.3, 0.1]), 0.4)
    levels = answers(sim, "eq5d", trouble, 5, [-0.35, 0.5, 1.3, 2.1])[::-1]
    for name, level in zip(EQ5D, levels, strict=True):
        label = f"EQ-5D-5L {name.replace('_', '-')}"
        form.number(f"eq5d_{name}", label, level + 1, 0, (1, 5), where=returned, gaps=0.008)
    iqcode = iqcode_answers(sim, "iqcode", draw.normal(0.5 * trouble - 0.3, 0.9))
    informant = returned & ~sim.gaps("informant", due.shape, 0.08)
    skipping = sim.gaps("second page", due.shape, 0.03)
    for item, answer in enumerate(iqcode, 1):
        answered = informant & ~(skipping & (item > 12))
        label = f"IQCODE, item {item}"
        form.number(f"iqcode_{item}", label, answer, 0, (1, 5), where=answered, gaps=0.015)
    community = np.zeros(due.shape)
    for name, (label, cost, mean) in SERVICES.items():
        visits = draw.count(mean * np.array([1, 2]) * np.exp(0.3 * trouble))
        form.number(
            name, f"{label} since the last questionnaire", visits, where=returned, gaps=0.005
        )
        community += cost * visits * alive

    lost = sum(steps[level] for steps, level in zip(DECREMENTS, levels, strict=True))
    utility = np.where(alive, 1 - lost, np.nan)
    early, late = np.nan_to_num(utility).T
    first_qalys = early / 2 * 90 / 365
    later_qalys = (early + late) / 2 * (np.clip(lived, 90, 365) - 90) / 365
    readmissions, readmitted = _readmissions(sim, cohort, course, followed, returned)
    by_visit = {
        "utility": utility,
        "iqcode": np.where(alive, iqcode.mean(axis=0), np.nan),
        "qalys": np.c_[first_qalys, first_qalys + later_qalys],
        "community_cost": community.cumsum(axis=1),
    } | readmitted
    truth = {
        f"{name}_{day}": values[:, visit]
        for name, values in by_visit.items()
        for visit, day in enumerate(DUE)
    }
    return [form, readmissions], truth


def _readmissions(
    sim: Simulation, cohort: Cohort, course: Course, followed: Observation, returned: Array
) -> tuple[Form, dict[str, Array]]:
    """Up to three, none across day 90. Each source's dates lie within the true ones, and at least
    one source has them exactly."""
    draw = sim.draws("readmissions", (len(cohort), 3))
    entry, lived = day_of(cohort.origin)[:, None], days_to_death(cohort, course)[:, None]
    home = day_of(course.hospital_out)[:, None] - entry
    opens = np.maximum(np.array([0, 92, 230]), home + 2)
    closes = np.minimum(np.array([89, 228, 364]), lived)
    risk = shifted(0.22, 0.4 * cohort.frailty + 0.2 * course.burden)[:, None]
    happens = draw.chance(risk) & (closes - opens > 3)
    admitted = draw.whole(opens, closes - 1)
    nights = happens * np.minimum(np.ceil(draw.skewed(6, 0.8)), closes - admitted)
    critical = draw.chance(0.12) * np.ceil(nights * draw.uniform(0.2, 0.6))

    visit = np.array([0, 1, 1])
    recalled = (lived > DUE[visit]) & draw.chance(0.85)
    audited = critical > 0
    on_form = draw.chance(np.array([0.75, 0.3, 0.3])) | ~(recalled | audited)
    vague = (on_form | audited) & (nights - critical > 2)
    late, early = vague * draw.whole(0, 1), vague * draw.whole(0, 1)
    reported = np.stack([on_form, audited, recalled & returned[:, visit]], axis=2)
    known = happens & ((entry + admitted + nights) * DAY <= followed.last_seen[:, None])

    form = Form.of(sim, "readmissions", cohort.id, reported & known[:, :, None])
    misremembered = np.array([0, 0, 1])
    first = (entry + admitted)[:, :, None] + late[:, :, None] * misremembered
    last = (entry + admitted + nights)[:, :, None] - early[:, :, None] * misremembered
    form.choice("source", "Source of the report", SOURCES, np.arange(3))
    form.date("admitted", "Readmitted to hospital", first * DAY)
    form.date("discharged", "Discharged, or died", last * DAY)
    form.number("critical_care_days", "Nights of this stay in critical care", critical[:, :, None])
    cost = READMISSION_CRITICAL_CARE_DAY * critical + WARD_DAY * (nights - critical)
    totals = {"readmission_nights": nights, "readmission_cost": cost}
    return form, {name: values.cumsum(axis=1)[:, [0, 2]] for name, values in totals.items()}
