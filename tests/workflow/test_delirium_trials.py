"""The MENDS2 and MIND-USA plans, run in process on small simulated trials."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prespec.analyse.imputation import complete
from prespec.analyse.stage import run_analysis
from prespec.derive.stage import derive_tables
from prespec.plan.base import sections_in
from prespec.plan.model import Plan
from prespec.storage.datasets import Tables
from tests.derive.spec import check, queried
from tests.examples.simulated import exports
from tests.trials import SHARED, needs_shared
from tests.workflow.example_plans import (
    derived_after,
    derived_as_exported,
    entries,
    plan_of,
    with_steps,
)

COMPLETE = {"patients": 240, "effect": 1.5, "missingness": 0}


@dataclass
class Trial:
    plan: Plan
    tables: Tables
    truth: pd.DataFrame
    findings: list

    @property
    def randomised(self):
        patients = self.tables["patients"].frame
        return patients.set_axis(patients.id.astype(str)).loc[self.truth.index]


@pytest.fixture
def trial():
    def derived(name):
        plan = plan_of(name)
        tables, findings = derived_as_exported(name, **COMPLETE)
        truth = pd.read_csv(exports(*plan.examples, **COMPLETE) / "truth.csv", dtype={"id": str})
        return Trial(plan, tables, truth.set_index("id"), findings)

    return derived


def same(*names):
    return {name: name for name in names}


def events(**names):
    """Each plan's time and event, with the truth's."""
    times = {ours: f"{theirs}_days" for ours, theirs in names.items()}
    return times | {f"{ours}_event": f"{theirs}_event" for ours, theirs in names.items()}


BRAIN = same("dcfd", "delirium_days", "hyperactive_days", "hypoactive_days", "coma_days")
SCORES = {"tics": "tics", "adl": "katz", "iadl": "faq", "pcl": "pcl"}
BASELINE = same("charlson", "iqcode", "katz", "faq")
MENDS2_ENDPOINTS = {
    **BRAIN,
    **same("vfd", "icu_free_days", "lachin"),
    **same("kidney_dysfunction", "liver_dysfunction", "coagulation_dysfunction"),
    **events(survival="death_90", **same("icu_death", "hospital_death", "icu_discharge")),
}
MENDS2_SHARED = {
    **BASELINE,
    **same("treated", "drug_days", "benzodiazepine_before"),
    **{f"{score}_6m": f"{score}_180" for score in ("tics", "katz", "faq")},
    "impaired": "impaired_180",
}
TRUE_COLUMNS = {
    "mends2": {
        **MENDS2_ENDPOINTS,
        **MENDS2_SHARED,
        **same("surgical", "opioid_before", "gram_positive", "gram_negative", "viral", "fungal"),
        "sofa": "sofa_enrolment",
        "sofa_without_cns": "sofa_no_cns_enrolment",
        "arousal": "rass_randomisation",
    },
    "mends2_v1_0": {
        # This version's kidney dysfunction also counts urine, which the truth does not.
        **{
            ours: f"{theirs}_from_enrolment"
            for ours, theirs in MENDS2_ENDPOINTS.items()
            if ours != "kidney_dysfunction"
        },
        **MENDS2_SHARED,
        "apache": "apache",
        "sofa": "sofa_admission",
        "sofa_without_cns": "sofa_no_cns_enrolment",
    },
    "mind_usa": {
        **BRAIN,
        **BASELINE,
        **same("surgical", "apache", "doses", "drug_days", "last_drug_day", "ventilator_days"),
        **same("mean_cv_sofa", "mean_lowest_map"),
        **events(**same("death_30", "death_90", "death_365", "liberation", "icu_readmission")),
        **events(**same("icu_discharge", "hospital_discharge")),
        **{f"{ours}_3": f"{theirs}_90" for ours, theirs in SCORES.items()},
        **{f"{ours}_12": f"{theirs}_365" for ours, theirs in SCORES.items()},
        "tics_3_ranked": "lachin_90",
        "tics_12_ranked": "lachin_365",
        "physiology": "apache_physiology",
        "sofa": "sofa_admission",
        "sofa_without_cns": "sofa_no_cns_randomisation",
        "arousal": "rass_randomisation",
    },
}


@pytest.mark.parametrize("name", TRUE_COLUMNS)
def test_with_nothing_missing_the_endpoints_are_the_simulators_own(trial, name):
    run = trial(name)
    found, truth = run.randomised, run.truth
    wrong = {
        ours: int(
            (~np.isclose(found[ours], truth[theirs], rtol=0, atol=1e-6, equal_nan=True)).sum()
        )
        for ours, theirs in TRUE_COLUMNS[name].items()
    }
    assert {column: count for column, count in wrong.items() if count} == {}
    assert [finding for finding in run.findings if finding.severity != "note"] == []


def adjusted_rows(run, analysis):
    whole = run.plan.analyses[analysis]
    only_main = whole.model_copy(update={"models": {"adjusted": whole.models["adjusted"]}})
    plan = run.plan.model_copy(update={"analyses": {analysis: only_main}})
    completed = partial(complete, plan, tables=run.tables, recompute=lambda patients: patients)
    return run_analysis(plan, analysis, run.tables, completed).record["rows"]


@pytest.mark.parametrize("name", TRUE_COLUMNS)
def test_the_primary_analysis_recovers_a_planted_benefit(trial, name):
    run = trial(name)
    rows = adjusted_rows(run, "dcfd")
    lower_limits = [row["ci_low"] for row in rows if row["measure"] == "odds_ratio"]
    assert len(lower_limits) == run.truth.arm.nunique() - 1
    assert min(lower_limits) > 1


# R 4.2 on the derived patients. X is the arms, then the covariates, with splines by rcspline.eval.
# Ordinal: robcov(orm(y ~ X), site). Cox: coxph(Surv(time, event) ~ X, cluster = site).
# Fine-Gray: coxph(Surv(fgstart, fgstop, fgstatus) ~ X, finegray(...), fgwt, cluster = site),
# with a day added to every time, since some patients go home straight from ICU at time 0.
@pytest.mark.parametrize(
    ("name", "analysis", "log_ratio", "se"),
    [
        ("mends2", "dcfd", 2.89368671, 0.42916696),
        ("mends2", "survival", -1.22596474, 0.19667289),
        ("mends2", "icu_discharge", 0.91081115, 0.16885727),
        ("mind_usa", "dcfd", 2.20661941, 0.27955251),
        ("mind_usa", "death_90", -0.62099441, 0.34433900),
        ("mind_usa", "liberation", 0.61547928, 0.22526141),
        ("mind_usa", "icu_readmission", 0.029419436, 0.949751021),
    ],
)
def test_models_agree_with_r_on_the_derived_data(trial, name, analysis, log_ratio, se):
    first = adjusted_rows(trial(name), analysis)[0]
    assert (np.log(first["estimate"]), first["se"]) == pytest.approx((log_ratio, se), abs=1e-6)


@pytest.mark.parametrize("name", ["mends2", "mind_usa"])
def test_days_after_withdrawal_are_not_all_given_one_status(name):
    wanted = "study_days", "status", "status_imputed"
    tables, _ = derived_after(lambda frames: None, name, *wanted, patients=240, missingness=3)
    days = tables["study_days"].frame
    unseen = days.status[(days.status_imputed == 1) & (days.in_daily == 0)]
    assert len(unseen) > 100
    assert unseen.value_counts(normalize=True).max() < 0.75


def test_leaving_icu_stands_for_an_unrecorded_order_to_transfer():
    check(
        entries("mind_usa", "icu_stay.last_in", "icu_stay.left_alive", "icu_ready"),
        icu_stay="""
        id icu_in icu_ready icu_out icu_died
        a  0d     3d        4d      0
        b  0d     1d        2d      0
        b  5d     _         8d      _
        c  0d     _         6d      _
        """,
        patients="""
        id death_time || icu_ready
        a  _          || 3d
        b  _          || 8d
        c  6d         || _
        """,
    )


def test_ventilator_free_days_need_a_recorded_extubation():
    """Extubated on day 7; the same with no time; left ventilated; withdrew ventilated."""
    findings = check(
        entries("mends2", "withdrew_early", "ventilated", "ventilation_logged", "vfd"),
        ventilation="""
        id vent_start vent_end vent_outcome
        a  0d         7d       Discontinued
        b  0d         _        Discontinued
        c  0d         9d       _
        d  0d         _        _
        e  0d         _        _
        f  0d         _        Died
        """,
        patients="""
        id time_0 discharge_time withdrawal_time death_time || vfd
        a  0d     9d             _               _          || 21
        b  0d     9d             _               _          || _
        c  0d     9d             _               _          || 0
        d  0d     _              3d              _          || 0
        e  0d     9d             _               _          || _
        f  0d     _              _               5d         || 0
        """,
    )
    assert [who for kind, who in queried(findings) if kind == "episode"] == ["b", "e"]


def test_withdrawal_80_minutes_after_extubation_is_not_liberation():
    keys = "untraced withdrew_early last_seen ventilated ventilated_early liberated"
    check(
        entries("mind_usa", *keys.split(), "ventilation_dated", "liberation"),
        ventilation="id vent_start vent_end vent_outcome\na -24h 15.467h Discontinued\n"
        "b -24h 12h Discontinued\nc -24h _ Died",
        patients="""
        id randomisation_time withdrawal_time last_alive discharge_time death_time || liberation liberation_event
        a  0h                 16.8h           16.8h      _              _          || 0.7        0
        b  0h                 _               90d        9d             _          || 0.5        1
        c  0h                 _               _          _              2d         || 2          2
        """,  # noqa: E501
    )


def test_an_empty_log_is_a_gap_and_not_28_free_days(trial):
    run = trial("mends2")
    patient = run.truth.index[0]
    tables = Tables(
        "id", {name: run.tables[name] for name in ("patients", "ventilation", "icu_stay")}
    )
    for log in ("ventilation", "icu_stay"):
        tables[log] = tables[log].rows(tables[log].frame.id != patient)
    keys = ("ventilated", "ventilation_logged", "vfd", "in_icu", "icu_logged", "icu_free_days")
    assert derive_tables(with_steps(run.plan, keys), tables, Path).problems == []
    found = tables["patients"].frame
    assert (
        list(found.id[found.vfd.isna()]) == list(found.id[found.icu_free_days.isna()]) == [patient]
    )


@pytest.mark.parametrize("name", TRUE_COLUMNS)
def test_every_clause_is_cited_or_deferred(trial, name):
    plan = trial(name).plan
    parts = (part for place, part in sections_in(plan) if place)
    cited = {clause for part in parts for clause in getattr(part, "clauses", [])}
    assert cited == {key for key, clause in plan.clauses.items() if not clause.deferred}


@needs_shared
@pytest.mark.parametrize("name", TRUE_COLUMNS)
def test_the_plan_lists_every_clause_of_its_sap(trial, name):
    checklist = pd.read_csv(SHARED / "clauses.tsv", sep="\t")
    wanted = set(checklist.clause[checklist.trial == name])
    assert wanted
    assert wanted <= set(trial(name).plan.clauses)
