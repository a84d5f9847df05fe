"""Unit costs, a life table and expert priors. All are made up, and none is fit for real use."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from prespec.examples.course.chance import Simulation
from prespec.examples.course.stay import population_hazard
from prespec.examples.formats.text import write_rows

HRG_COSTS = {
    "XC01Z": 2300,
    "XC02Z": 2100,
    "XC03Z": 1950,
    "XC04Z": 1750,
    "XC05Z": 1500,
    "XC06Z": 1100,
    "XC07Z": 850,
}
"""A critical care day, from six organs supported down to none."""
WARD_DAY = 340
READMISSION_CRITICAL_CARE_DAY = 1450
VASOPRESSOR_COSTS = {
    "norepinephrine_equivalent": ("mg", 1.1),
    "metaraminol": ("mg", 0.4),
    "terlipressin": ("mg", 19),
    "infusion": ("hour", 1.5),
}
SERVICES = {
    "outpatient": ("Outpatient visits", 135, 1.4),
    "emergency": ("Emergency department visits", 165, 0.25),
    "gp": ("GP consultations", 38, 1.8),
    "nurse": ("Community nurse visits", 42, 2.5),
    "therapist": ("Physiotherapist or occupational therapist visits", 55, 1.2),
}
"""Each service's label, unit cost, and mean use in the first 90 days."""
EXPERTS = 8


def write_life_table(folder: Path) -> None:
    ages = np.arange(101)
    write_rows(
        folder / "invented_life_table.csv",
        ["sex", "age", "qx"],
        (
            (sex, age, f"{-np.expm1(-hazard):.6f}")
            for sex in ("female", "male")
            for age, hazard in enumerate(population_hazard(ages + 0.5, sex == "male"))
        ),
    )


def write_invented(folder: Path, sim: Simulation, arms: Sequence[str]) -> None:
    costs: list[tuple[str, str, float]] = [(hrg, "day", cost) for hrg, cost in HRG_COSTS.items()]
    costs += [
        ("ward", "day", WARD_DAY),
        ("readmission_critical_care", "day", READMISSION_CRITICAL_CARE_DAY),
    ]
    costs += [(drug, unit, cost) for drug, (unit, cost) in VASOPRESSOR_COSTS.items()]
    costs += [(service, "visit", cost) for service, (_, cost, _) in SERVICES.items()]
    write_rows(
        folder / "invented_unit_costs.csv",
        ["resource", "unit", "cost", "currency", "price_year", "source"],
        ((*cost, "GBP", 2018, "invented") for cost in costs),
    )
    write_life_table(folder)

    draw = sim.draws("experts", (EXPERTS, len(arms)))
    means, sds = draw.normal(draw.trait(0.06) - 0.08, 0.025), draw.uniform(0.04, 0.14)
    write_rows(
        folder / "invented_expert_priors.csv",
        ["expert", "arm", "mean", "sd", "source"],
        (
            (
                f"Expert {expert + 1}",
                arms[arm],
                f"{mean:.3f}",
                f"{sds[expert, arm]:.3f}",
                "invented",
            )
            for (expert, arm), mean in np.ndenumerate(means)
        ),
    )
