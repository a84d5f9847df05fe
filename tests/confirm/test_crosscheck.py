"""The crosscheck's own parts, and the faults that it has found. None of this needs R."""

from dataclasses import replace

from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation
from tests.methods.trial import tables, write_trial
from tests.plans import run_jobs
from tools.crosscheck import coverage, shrink
from tools.crosscheck.__main__ import FULL
from tools.crosscheck.engines import Ran
from tools.crosscheck.plans import MODELS_PER_TRIAL, draw_case


def test_every_method_and_option_is_drawn():
    undrawn = coverage.every_option()
    assert {"method: cox", "Bootstrap.interval: bca", "Weights.stages"} <= undrawn
    for number in range(FULL // MODELS_PER_TRIAL):
        undrawn -= coverage.options_in(Plan.model_validate(draw_case(1, number).plan))
    assert undrawn == set()


def test_a_disagreement_shrinks_to_what_causes_it(tmp_path, monkeypatch):
    case = draw_case(1, 1)
    model = {"method": "linear", "adjust": "ruled", "site": "cluster", "imputation": "gaps"}
    case.plan["analyses"]["a0"] = {"outcome": {"column": "score"}, "models": {"m0": model}}
    found = Confirmation("a0", "m0", "test", "overall", "", "R", "differs", 1.0, "")

    def run_batch(cases, scratch, thorough):
        for one in cases:
            clustered = "site" in one.plan["analyses"]["a0"]["models"]["m0"]
            differs = clustered and 7 in set(one.tables["patients"]["id"])
            yield replace(Ran(one, scratch), verdicts=[found] * differs)

    monkeypatch.setattr(shrink, "run_batch", run_batch)
    small, _ = shrink.shrink(case, found, tmp_path)
    assert small.plan["analyses"]["a0"]["models"] == {"m0": {"method": "linear", "site": "cluster"}}
    assert (list(small.tables), small.plan["imputations"]) == (["patients"], {})
    assert len(small.tables["patients"]) <= 8


def test_cost_effectiveness_bears_a_subgroup_level_with_one_arm(tmp_path):
    data = tables()
    data["patients"].loc[[0, 2], "sex"] = "unknown"
    model = {"method": "cost_effectiveness", "willingness_to_pay": 100, "subgroup": "sex"}
    analysis = {"outcome": {"cost": "cost", "effect": "score"}, "models": {"m": model}}
    run = run_jobs(write_trial(tmp_path, {"analyses": {"a": analysis}}, data))
    assert set(run.rows(level="unknown").status) == {"failed"}
    assert run.row(measure="interaction").df == 1


def test_imputing_costs_leaves_a_complete_effects_interval_alone(tmp_path):
    data = tables()
    data["patients"].loc[:9, "cost"] = None
    model = {"method": "cost_effectiveness", "willingness_to_pay": 100, "site": "cluster"}
    models = {"imputed": model | {"imputation": "gaps"}, "whole": model | {"cost": "age"}}
    content = {
        "imputations": {"gaps": {"variables": ["cost"], "predictors": ["score"], "datasets": 3}},
        "analyses": {"a": {"outcome": {"cost": "cost", "effect": "score"}, "models": models}},
    }
    rows = run_jobs(write_trial(tmp_path, content, data)).rows(measure="incremental_effect")
    assert list(rows.df) == [5, 5]  # six sites
