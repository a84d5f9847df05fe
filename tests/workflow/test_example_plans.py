"""What must hold of every example plan, on small simulated exports."""

from collections import defaultdict
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

from prespec.derive.stage import derive_tables
from prespec.plan.lineage import Lineage
from prespec.plan.names import words_in
from tests.examples.simulated import exports, truth_of
from tests.workflow.example_plans import (
    GAPPY,
    copy_of,
    derived_after,
    derived_as_exported,
    ingested,
    plan_of,
    with_steps,
)

SIMULATED = ["mends2", "mends2_v1_0", "mind_usa", "trial65", "stress_l"]


def derived_apart(plan, tables, locate, chains, done=0):
    """Each chain of steps, with the tables that it alone gives, from `tables` after `done` steps.

    Chains that start alike share that start. No chain ever sees a step that is not its own.
    """
    for _, group in groupby(sorted(chains), key=lambda chain: chain[done : done + 1]):
        alike, own = list(group), copy_of(tables)
        shared = alike[0]
        while alike[-1][: len(shared)] != shared:
            shared = shared[:-1]
        assert not derive_tables(with_steps(plan, shared[done:]), own, locate).problems
        if shared in alike:
            alike.remove(shared)
            yield shared, own
        yield from derived_apart(plan, own, locate, alike, len(shared))


@pytest.mark.parametrize("name", SIMULATED)
def test_lineage_finds_all_that_an_outcome_depends_on(name):
    """Reruns, post hoc labels and blinding all rest on this."""
    plan, (exported, _, locate) = plan_of(name), ingested(name, **GAPPY)
    whole = derived_as_exported(name, **GAPPY)[0]["patients"].frame
    lineage, waiting = Lineage(plan), defaultdict(list)
    outcomes = [c for analysis in plan.analyses.values() for c in analysis.outcome.roles.values()]
    for column in dict.fromkeys(column for column in outcomes if column in whole):
        waiting[tuple(lineage.upstream(words_in(column))[0])].append(column)
    assert waiting
    for steps, tables in derived_apart(plan, exported, locate, list(waiting)):
        for column in waiting.pop(steps):
            pd.testing.assert_series_equal(tables["patients"].frame[column], whole[column])
    assert not waiting


@pytest.mark.parametrize("name", ["mends2", "mind_usa"])
def test_with_gaps_every_day_has_a_state_and_imputed_days_are_flagged(name):
    tables, truth = derived_as_exported(name, **GAPPY)[0], truth_of(exports(name, **GAPPY))
    days, patients = tables["study_days"].frame, tables["patients"].frame
    by_patient = days.groupby(days.id.astype(str))
    assert (by_patient.state.count() == 14).all()
    assert days.status_imputed.sum() > 0
    assert days.status_imputed.eq(1).equals(days.mental.isna() & days.status.notna())
    randomised = patients.set_axis(patients.id.astype(int)).loc[truth.index]
    assert randomised.dcfd.between(0, 14).all()
    assert randomised.dcfd.corr(truth.dcfd) > 0.8
    assert patients.dcfd[patients.arm.isna()].isna().all()


def blank_zeros(**columns):
    """Real forms leave a drug blank when it was not given."""

    def change(frames):
        for table, names in columns.items():
            frames[table][names.split()] = frames[table][names.split()].replace(0, np.nan)

    return change


def untidy_delirium_forms(frames):
    """Unticked boxes are blank, and a death in ICU is timed after the bed was given up."""
    blank_zeros(patients="surgery_before_icu surgery_in_icu", icu_stay="icu_died")(frames)
    stays, patients = frames["icu_stay"], frames["patients"]
    stays.loc[stays.icu_died == 1, "icu_out"] -= pd.Timedelta(minutes=10)
    patients.loc[patients.withdrawal_time.notna(), "last_alive"] = pd.NaT


def a_day_held_throughout(frames):
    log = frames["study_drug"]
    last = log.sort_values("drug_date").groupby("id", observed=True).tail(1)
    held = last.assign(drug_date=last.drug_date + pd.Timedelta(days=1), drug_volume=0.0)
    frames["study_drug"] = pd.concat([log, held])


def no_death_in_icu_has_an_end(frames):
    patients = frames["patients"]
    patients.loc[patients.icu_death == "Yes", "icu_discharge"] = pd.NaT


RATES = "norepinephrine epinephrine dopamine phenylephrine vasopressin metaraminol"
INOTROPES = "vasopressin dobutamine adrenaline milrinone"
HABITS = {
    "mends2": ("mends2", untidy_delirium_forms, "surgical icu_death_event icu_free_days survival"),
    "held days": ("mends2", a_day_held_throughout, "drug_days last_drug_day"),
    "mind_usa": ("mind_usa", untidy_delirium_forms, "surgical icu_readmission death_365"),
    "trial65": (
        "trial65",
        blank_zeros(
            hourly=f"{RATES} metaraminol_bolus terlipressin_bolus",
            patients=" ".join(f"{drug}_baseline" for drug in RATES.split()),
        ),
        "infusion metaraminol_mg terlipressin_mg cost_vasopressors deviation_count had_dopamine",
    ),
    "stress_l": (
        "stress_l",
        blank_zeros(daily=f"{INOTROPES} dobutamine_hours"),
        "mean_sofa dobutamine_dose dobutamine_duration",
    ),
    "deaths in ICU": (
        "stress_l",
        no_death_in_icu_has_an_end,
        "mean_sofa mean_sofa_method_2 mean_sofa_method_3",
    ),
}


@pytest.mark.parametrize("habit", HABITS)
def test_endpoints_do_not_rest_on_how_the_simulator_fills_in_a_form(habit):
    name, change, columns = HABITS[habit]
    columns = columns.split()
    runs = derived_as_exported(name, **GAPPY), derived_after(change, name, *columns, **GAPPY)
    tidy, untidy = (tables["patients"].frame[columns] for tables, _ in runs)
    pd.testing.assert_frame_equal(untidy, tidy)


@pytest.mark.parametrize("name", ["mends2_v1_0", "mind_usa"])
def test_a_hospital_day_with_no_form_takes_the_nearest_sofa(name):
    def lose_day_2(frames):
        origin = "randomisation_time" if name == "mind_usa" else "enrolment_time"
        daily = frames["daily"]
        start = daily[["id"]].merge(frames["patients"], how="left")[origin]
        day_1 = start.dt.tz_localize(None).dt.normalize().to_numpy()
        frames["daily"] = daily[(daily.daily_date.dt.tz_localize(None) - day_1).dt.days != 1]

    tables, _ = derived_after(lose_day_2, name, "safety_days", "sofa", patients=40, missingness=0)
    days = tables["safety_days"].frame
    sofa = days.pivot(index="id", columns="day", values="sofa").dropna(subset=3)
    assert len(sofa) > 30
    assert sofa[2].tolist() == sofa[1].tolist()


def test_bloods_taken_a_day_late_still_count():
    def a_day_late(frames):
        daily = frames["daily"].sort_values("daily_date")
        frames["daily"] = daily.assign(cortisol=daily.groupby("id", observed=True).cortisol.shift())

    tables, _ = derived_after(
        a_day_late, "mends2", "days", "cortisol_7", patients=40, missingness=0
    )
    day_8 = tables["days"].frame.query("day == 8").set_index("id").cortisol.dropna()
    assert len(day_8) > 20
    assert tables["patients"].frame.set_index("id").cortisol_7[day_8.index].equals(day_8)
