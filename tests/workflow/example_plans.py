"""An example trial's own plan, run in this process on exports of any size."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prespec.analyse.stage import run_analysis
from prespec.derive.stage import derive_tables
from prespec.ingest.stage import read_exports
from prespec.plan.expressions.evaluate import evaluate
from prespec.plan.lineage import Lineage
from prespec.plan.load import load_plan
from prespec.storage.datasets import Dataset, Tables
from tests.examples.simulated import exports, truth_of

PLANS = Path(__file__).parents[2] / "config" / "trials"
GAPPY = {"patients": 120, "missingness": 3}
"""Tests that use the same settings share the exports and the tables."""


@cache
def plan_of(trial):
    return load_plan(PLANS / f"{trial}.yaml")


def entries(trial, *keys):
    """Some of the plan's derivations, for `tests.derive.spec.check`."""
    return {key: plan_of(trial).derive[key].dump() for key in keys}


@cache
def ingested(trial, **settings):
    """The tables before `derive`, the findings, and the way to the plan's files."""
    plan = plan_of(trial)
    folder = exports(*plan.examples, **settings)

    def locate(path):
        return folder / path.partition("/")[2]

    return *read_exports(plan, locate, plan.named_columns), locate


def copy_of(tables):
    """Tables that a test or a derivation may change."""
    copies = {
        name: replace(one, frame=one.frame.copy(), columns=dict(one.columns))
        for name, one in tables.items()
    }
    return Tables(tables.id_column, copies)


def with_steps(plan, keys):
    return plan.model_copy(update={"derive": {key: plan.derive[key] for key in keys}})


def derived_after(change, trial, *wanted, **settings):
    """The tables and findings, once `change` has edited the exports' frames, given by name.

    If some columns are `wanted`, only the steps that lead to them are worked out.
    """
    plan = plan_of(trial)
    if wanted:
        plan = with_steps(plan, Lineage(plan).upstream(wanted)[0])
    exported, findings, locate = ingested(trial, **settings)
    tables = copy_of(exported)
    frames = {name: tables[name].frame for name in tables}
    change(frames)
    for name, frame in frames.items():
        tables[name] = replace(tables[name], frame=frame.reset_index(drop=True))
    outcome = derive_tables(plan, tables, locate)
    assert not outcome.problems
    return tables, findings + outcome.findings


@cache
def derived_as_exported(trial, **settings):
    """Tests share these, and so must not change them."""
    return derived_after(lambda frames: None, trial, **settings)


@cache
def derived(trial, **settings):
    """The tables after `derive`, and the simulator's record in the order of the patients."""
    tables, findings = derived_as_exported(trial, **settings)
    assert not [found for found in findings if found.severity != "note"]
    folder = exports(trial, **settings)
    return tables, truth_of(folder).loc[tables["patients"].column("id").astype(int)]


def estimates(trial, tables, analysis, *models):
    """The rows of some of an analysis's models, without their bootstraps or imputations."""
    plan = plan_of(trial)
    whole = plan.analyses[analysis]
    kept = {name: whole.models[name] for name in models}
    for name, model in kept.items():
        slow = [key for key in ("bootstrap", "imputation") if getattr(model, key, None)]
        kept[name] = model.model_copy(update=dict.fromkeys(slow))
    narrowed = whole.model_copy(update={"models": kept, "main": None})
    plan = plan.model_copy(update={"analyses": {analysis: narrowed}})
    rows = pd.DataFrame(run_analysis(plan, analysis, tables, completed=None).record["rows"])
    return rows.set_index(["model", "measure"]).sort_index()


def two_by_two(outcome, arms, **counts):
    """A table of patients from each arm's (events, patients)."""
    rows = [
        (f"{arm}{number}", arms[arm], float(number < events))
        for arm, (events, patients) in counts.items()
        for number in range(patients)
    ]
    frame = pd.DataFrame(rows, columns=["id", "arm", outcome]).assign(site="1")
    frame = frame.astype({"id": "category", "site": "category"})
    frame["arm"] = pd.Categorical(frame.arm, [arms["control"], arms["treated"]])
    return Tables("id", {"patients": Dataset("patients", frame)})


def assert_equals_truth(tables, truth, expression, endpoint):
    assert truth[endpoint].nunique() > 1
    found = evaluate(expression, tables["patients"])
    np.testing.assert_allclose(found, truth[endpoint].astype(float), rtol=1e-9, atol=1e-9)


def assert_agrees_with_r(trial, tables, analysis, value, se):
    """The model `adjusted`, to a thousandth of a standard error. Ratios are logged."""
    row = estimates(trial, tables, analysis, "adjusted").iloc[0]
    found = np.log(row.estimate) if row.name[1].endswith("_ratio") else row.estimate
    assert (found, row.se) == pytest.approx((value, se), abs=se / 1000)
