"""A blank input leaves a result as it was, makes it missing, or is queried: never a new number."""

import numpy as np
import pandas as pd
import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import ORIGIN, run

IDS = ["a", "b", "c"]
PRICES = pd.DataFrame({"id": "a", "resource": ["ward", "icu"], "cost": [300.0, 1500.0]})
STAYS = "stays: reports, start: came, end: left, reported_by: source, counts: icu, since: entry"
NIGHTS = "{cost_of: {ward: nights, icu: icu}, from: stayed, where: day < 20, at: prices}"
CASES = {
    "cost_of": ("out: {cost_of: {ward: ward, icu: event}, at: prices}", "patients prices"),
    "cost_of rows": (
        "out: {cost_of: icu, resource: place, from: reports, at: prices}",
        "reports prices",
    ),
    "cost_of where": (
        'out: {cost_of: {icu: icu}, from: reports, where: source == "form", at: prices}',
        "reports",
    ),
    "stays": (f"stayed: {{{STAYS}, split_at: [20]}}\nout: {NIGHTS}", "reports patients"),
    "stays kept": (f"stayed: {{{STAYS}, overlaps: keep}}\nout: {NIGHTS}", "reports patients"),
    "stays where": (f'stayed: {{{STAYS}, where: source == "form"}}\nout: {NIGHTS}', "reports"),
    "value_table": ("out: {eq5d: [l1, l2, l1, l1, l2], value_table: tariff}", "patients tariff"),
    "qalys": ("out: {qalys: {0: 0, 90: u1, 365: u2}, time: time, event: event}", "patients"),
    "impute_survival": (
        "out: {impute_survival: time, event: event, until: 365, predictors: [ward]}",
        "patients",
    ),
}


def tables(seed):
    rng = np.random.default_rng(seed)
    came = ORIGIN + pd.to_timedelta(rng.integers(0, 25, 6), "D")
    patients = {
        "id": IDS,
        "arm": ["control", "treated", "control"],
        "entry": ORIGIN,
        "ward": rng.integers(1, 9, 3) * 1.0,
        "time": rng.permutation([50.0, 200.0, 400.0]),
        "event": rng.permutation([1.0, 1.0, 0.0]),
        **{name: rng.integers(1, 3, 3) * 1.0 for name in ("l1", "l2")},
        **{name: rng.uniform(0, 1, 3) for name in ("u1", "u2")},
    }
    reports = {
        "id": ["a", "a", "a", "a", "b", "b"],
        "came": came,
        "left": came + pd.to_timedelta(rng.integers(3, 12, 6), "D"),
        "source": pd.Categorical(rng.permutation(["form", "audit"] * 3)),
        "place": pd.Categorical(rng.choice(["ward", "icu"], 6)),
        "icu": rng.integers(0, 4, 6) * 1.0,
    }
    states = [11111.0, 12112.0, 21221.0, 22222.0]
    tariff = {"id": "a", "state": states, "utility": [1, 0.8, 0.7, 0.5]}
    frames = {"patients": patients, "reports": reports, "tariff": tariff, "prices": PRICES}
    return {name: pd.DataFrame(frame).copy() for name, frame in frames.items()}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_a_blank_never_silently_changes_a_result(case, seed):
    entries, read = CASES[case]
    whole = tables(seed)
    tables_before, already = run(entries, **whole)
    before = tables_before["patients"].column("out")
    assert before.notna().any()
    for name in read.split():
        named = [
            c for c in whole[name] if c != "id" and (c in entries or name in ("prices", "tariff"))
        ]
        for column, row in ((c, r) for c in named for r in whole[name].index):
            blanked = whole[name].copy()
            blanked[column] = blanked[column].mask(blanked.index == row)
            try:
                found, findings = run(entries, **whole | {name: blanked})
            except PlanError:
                assert name in ("prices", "tariff")  # these must be complete, and say so
                continue
            after = found["patients"].column("out")
            changed = {IDS[at] for at in after.index[after.notna() & ~np.isclose(after, before)]}
            told = {one.patient for one in findings if one not in already}
            assert changed <= told, f"{name}.{column}, row {row}"
