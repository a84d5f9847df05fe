"""The daily form: physiology, mental status and the ABCDE bundle."""

import numpy as np

from prespec.examples.course.chance import Array
from prespec.examples.delirium.trial import COMATOSE, DELIRIOUS, SimulatedTrial
from prespec.examples.formats.form import Form

CAM = ("Negative", "Positive", "Unable to assess")
NEGATIVE, POSITIVE, UNABLE = range(3)
GCS_BANDS = np.array([(15, 15), (13, 14), (10, 12), (6, 9), (3, 5)])
BUNDLE = {
    "bundle_a": ("A: pain assessed and managed", 0.96),
    "bundle_b_awakening": ("B: awakening trial done, if ventilated and safe", 0.9),
    "bundle_b_breathing": ("B: breathing trial done, if ventilated and safe", 0.88),
    "bundle_c": ("C: sedation chosen to a target", 0.93),
    "bundle_d": ("D: delirium monitored and managed", 0.95),
    "bundle_e": ("E: mobilised, if safe", 0.82),
}


def daily_form(trial: SimulatedTrial) -> tuple[Form, dict[str, Array]]:
    """The form, and its measurements as they are written when none is missing."""
    form = Form.of(trial.sim, "daily", trial.cohort.id, trial.recorded_days)
    form.date("daily_date", "Date", trial.days.start)
    values = _add_vital_signs(form, trial) | _add_gases(form, trial) | _add_bloods(form, trial)
    values |= _add_consciousness(form, trial)
    _add_assessments(form, trial)
    _add_care(form, trial)
    return form, values


def _add_vital_signs(form: Form, trial: SimulatedTrial) -> dict[str, Array]:
    draw, ill = form.draw, trial.days.illness
    fever = 37.2 + 0.15 * ill + 0.5 * draw.drift()
    pulse = 86 + 3 * ill + draw.trait(10) + 4 * draw.drift()
    breaths = 20 + 1.5 * ill + 2.5 * draw.drift()
    map_low = trial.circulation["map_low"]
    signs = {
        "temp_low": ("Lowest temperature (C)", fever - draw.skewed(0.7, 0.4), 1, (28, 43)),
        "temp_high": ("Highest temperature (C)", fever + draw.skewed(0.7, 0.4), 1, (28, 43)),
        "hr_low": ("Lowest heart rate (/min)", pulse - draw.skewed(9, 0.25), 0, (20, 250)),
        "hr_high": ("Highest heart rate (/min)", pulse + draw.skewed(12.5, 0.35), 0, (20, 250)),
        "rr_low": ("Lowest respiratory rate (/min)", breaths - draw.skewed(5, 0.3), 0, (4, 70)),
        "rr_high": ("Highest respiratory rate (/min)", breaths + draw.skewed(8, 0.4), 0, (4, 70)),
        "map_low": ("Lowest MAP (mmHg)", map_low, 0, (20, 200)),
        "map_high": ("Highest MAP (mmHg)", map_low + draw.skewed(34, 0.3), 0, (20, 200)),
        "sbp_low": ("Lowest systolic pressure (mmHg)", map_low * draw.uniform(1.3, 1.6), 0, None),
    }
    values = {name: form.number(name, *sign, gaps=0.004) for name, sign in signs.items()}
    for drug in ("norepinephrine", "epinephrine", "dopamine", "dobutamine", "vasopressin"):
        unit = "U/min" if drug == "vasopressin" else "mcg/kg/min"
        form.number(drug, f"Highest {drug} rate ({unit})", trial.circulation[drug], 2)
    return values


def _add_gases(form: Form, trial: SimulatedTrial) -> dict[str, Array]:
    draw, days, organs = form.draw, trial.days, trial.organs
    taken = ~trial.sim.gaps("blood gas", days.shape, np.where(days.ventilated, 0.2, 0.8))
    paco2 = np.clip(41 + draw.trait(4) + 4 * draw.drift(), 20, 80).round()
    ph = 7.36 - 0.035 * days.illness - 0.003 * (paco2 - 41) + 0.04 * draw.drift()
    gradient = np.floor(np.maximum(713 * organs.fio2 - paco2 / 0.8 - organs.pao2, 0))
    # The Severinghaus dissociation curve and the Henderson-Hasselbalch equation.
    saturation = 100 / (23400 / (organs.pao2**3 + 150 * organs.pao2) + 1) - draw.uniform(0, 3)
    bicarbonate = 0.03 * paco2 * 10 ** (ph - 6.1)
    form.yes_no("ventilated", "Mechanically ventilated at any time today", days.ventilated)
    form.number("fio2", "FiO2 at the worst oxygenation", organs.fio2, 2, (0.21, 1))
    form.number("spo2", "Lowest SpO2 (%)", saturation, 0, (50, 100), gaps=0.01)
    form.number("pao2", "PaO2 at the worst oxygenation (mmHg)", organs.pao2, where=taken)
    form.number("paco2", "PaCO2 in the same sample (mmHg)", paco2, where=taken)
    form.number("aado2", "A-a gradient in the same sample (mmHg)", gradient, where=taken)
    ph = form.number("ph", "Lowest arterial pH", ph, 2, (6.7, 7.8), where=taken)
    form.number("bicarbonate", "Serum bicarbonate (mmol/L)", bicarbonate, gaps=0.03)
    ards = days.ventilated & (organs.points["lung"] >= 3) & (draw.trait() > 0.3)
    form.yes_no("ards", "ARDS on today's chest X-ray and oxygenation", ards, gaps=0.01)
    return {"ph": ph, "aado2": gradient, "ards": ards}


def _add_bloods(form: Form, trial: SimulatedTrial) -> dict[str, Array]:
    draw, days, organs = form.draw, trial.days, trial.organs
    ill, kidney = days.illness, organs.points["kidney"]
    taken = ~trial.sim.gaps("bloods", days.shape, np.where(days.in_icu, 0.03, 0.2))

    def varying(sd: float) -> Array:
        return sd * (draw.trait(0.8) + 0.6 * draw.drift())

    bloods = {
        "sodium": ("Sodium (mmol/L)", 139 + varying(5), 0, 0),
        "potassium": ("Potassium (mmol/L)", 4 + 0.15 * kidney + varying(0.5), 1, 0),
        "haematocrit": ("Haematocrit (%)", np.maximum(31 + varying(5), 15), 1, 0),
        "wbc": ("White cells (10^9/L)", 13 * np.exp(0.15 * ill + varying(0.45)), 1, 0),
        "creatinine": ("Highest creatinine (mg/dL)", organs.creatinine, 1, 0),
        "platelets": ("Lowest platelets (10^9/L)", organs.platelets, 0, 0.01),
        "bilirubin": ("Highest bilirubin (mg/dL)", organs.bilirubin, 1, 0.25),
        "lactate": ("Highest lactate (mmol/L)", 2.1 * np.exp(0.3 * ill + varying(0.45)), 1, 0.3),
    }
    values = {
        name: form.number(name, label, value, places, where=taken, gaps=gaps)
        for name, (label, value, places, gaps) in bloods.items()
    }
    form.number("urine", "Urine output (mL/day)", organs.urine, gaps=0.02)
    values["acute_renal_failure"] = (kidney >= 2) & (draw.trait() > -0.3)
    form.yes_no("acute_renal_failure", "Acute renal failure", values["acute_renal_failure"])
    return values


def _add_consciousness(form: Form, trial: SimulatedTrial) -> dict[str, Array]:
    """GCS and the lowest RASS score the same SOFA points."""
    seen = trial.assessments
    lowest = np.where(np.isnan(seen.time[:, :, 1]), seen.rass[:, :, 0], seen.rass.min(axis=2))
    points = np.clip(-lowest, 0, 4)
    gcs = form.draw.whole(GCS_BANDS[points, 0], GCS_BANDS[points, 1])
    form.number("rass_low", "Lowest RASS", lowest, 0, (-5, 4), gaps=0.01)
    form.number("gcs", "Lowest Glasgow Coma Scale", gcs, 0, (3, 15), gaps=0.12)
    return {"gcs": gcs, "brain_points": points}


def _add_assessments(form: Form, trial: SimulatedTrial) -> None:
    sim, days, seen, draw = trial.sim, trial.days, trial.assessments, form.draw
    visited = ~sim.gaps("visits", days.shape, np.where(days.offset == 0, 0, 0.02))
    target = np.where(days.ventilated, -draw.pick([30, 35, 28, 7]), 0)
    for slot, n in enumerate((1, 2)):
        time, state, rass = seen.time[:, :, slot], seen.state[:, :, slot], seen.rass[:, :, slot]
        done = visited & (time < trial.withdrawn[:, None])
        done &= ~sim.gaps("second visits", days.shape, 0.06 * slot)
        cam = np.select([state == COMATOSE, state == DELIRIOUS], [UNABLE, POSITIVE], NEGATIVE)
        gave_up = sim.gaps(f"CAM-ICU {n}", days.shape, np.where(rass < -1, 0.03, 0.003))
        cam[gave_up] = UNABLE
        form.time(f"assessed_{n}", f"Assessment {n}: time", time, where=done)
        form.number(f"rass_{n}", f"Assessment {n}: RASS", rass, 0, (-5, 4), where=done, gaps=0.004)
        ordered = np.where((rass < -2) & draw.chance(0.35), np.minimum(rass + 1, -2), target)
        label = f"Assessment {n}: target RASS"
        form.number(f"target_rass_{n}", label, ordered, 0, (-5, 4), where=done & days.in_icu)
        form.choice(f"cam_{n}", f"Assessment {n}: CAM-ICU", CAM, cam, where=done, gaps=0.004)
        positive = cam == POSITIVE
        features = (
            positive | draw.chance(0.3),
            positive,
            rass != 0,
            positive & ((rass == 0) | draw.chance(0.6)),
        )
        for feature, present in enumerate(features, 1):
            label = f"Assessment {n}: CAM-ICU feature {feature}"
            form.yes_no(f"cam_f{feature}_{n}", label, present, where=done & (cam != UNABLE))
        pain = draw.count(np.where(state == COMATOSE, 0.2, 0.8 + 0.8 * np.maximum(rass, 0)))
        form.number(f"cpot_{n}", f"Assessment {n}: CPOT", pain, 0, (0, 8), where=done, gaps=0.03)


def _add_care(form: Form, trial: SimulatedTrial) -> None:
    draw, days = form.draw, trial.days
    in_study = days.in_icu & ~np.isnan(trial.assessments.time[:, :, 0])
    for name, (label, rate) in BUNDLE.items():
        eligible = in_study & (days.ventilated if "ventilated" in label else True)
        if "safe" in label:
            eligible &= draw.normal(days.illness) < 1.2
        form.yes_no(name, f"Bundle {label}", draw.chance(rate), where=eligible, gaps=0.01)
    form.yes_no("antibiotic", "Antibiotic given", days.illness + draw.trait(0.7) > -1.4)
    form.yes_no("anxiolytic", "Other anxiolytic given", draw.trait() + draw.normal(0, 0.4) > 1.6)
    form.yes_no("statin", "Statin given", draw.trait() + draw.normal(0, 0.2) > 0.7)
