"""Each patient's own bounds on an imputed value."""

import numpy as np
import pandas as pd
import pytest

from prespec.messages.errors import PrespecError
from prespec.stats.missing.chained import impute_chained
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: arm, control: 0}"


def cut_short(seed, n=300):
    """Skewed costs, a quarter of them known only up to an unrelated point."""
    rng = np.random.default_rng(seed)
    x, stop = rng.normal(size=n), rng.exponential(4, n)
    cost = np.exp(0.4 * x + rng.normal(0, 0.5, n))
    gaps = stop < cost
    return x, cost, np.where(gaps, np.nan, cost), np.where(gaps, stop, -np.inf)


@pytest.mark.parametrize("side", [1, -1])
def test_bounded_draws_recover_the_mean_where_flooring_does_not(side):
    errors = []
    for seed in range(30):
        x, cost, seen, floor = cut_short(seed)
        data, kinds = np.column_stack([side * seen, x]), ["numeric"] * 2
        limits = (side * np.column_stack([floor, np.full(len(x), np.inf)]))[:, ::side]
        bounded, free = (
            side
            * impute_chained(data, kinds, seed=seed, imputations=2, rounds=5, limits=one).completed[
                :, :, 0
            ]
            for one in ({0: limits}, None)
        )
        assert (bounded >= floor).all()
        assert ((bounded == floor) == (floor > np.nanmax(seen))).all()
        errors.append([one.mean() - cost.mean() for one in (bounded, np.maximum(free, floor))])
    bias, se = np.mean(errors, axis=0), np.std(errors, axis=0, ddof=1) / np.sqrt(len(errors))
    assert abs(bias[0]) < 3 * se[0]
    assert bias[1] < -3 * se[1]


def plan(folder, bounds):
    n = np.arange(40)
    patients = pd.DataFrame(
        {
            "id": n,
            "arm": n % 2,
            "y": np.where(n < 6, np.nan, n),
            "low": [30, 50, np.nan, 0, 20.2, 30, *[99] * 34],
            "high": [33, 60, 9, 99, 20.4, 99, *[0] * 34],
            "kind": np.where(n < 3, None, np.where(n % 3, "a", "b")),
        }
    )
    body = f"""
    imputations:
      gaps: {{variables: [y, kind], eligible: {{y: id != 5}}, by_arm: true, rounds: 3, {bounds}}}
    analyses: {{y: {{outcome: {{column: y}}, models: {{t: {{method: t_test, imputation: gaps}}}}}}}}
    """
    return write_plan(folder, body, "toy", design=DESIGN, patients=patients)


def test_bounds_are_kept_counted_and_reported(tmp_path):
    run = run_jobs(plan(tmp_path, "at_least: {y: low}, at_most: {y: high}"), only=EVERY_STAGE)
    stacked = pd.read_parquet(run.folder.imputed("gaps"))
    drawn = stacked.y.groupby(stacked.id.astype(int)).agg(set)
    assert drawn[0] == {30, 32}
    assert (drawn[1], drawn[4], drawn[10]) == ({50}, {20.2}, {10})
    assert drawn[2] <= {6, 8}
    assert stacked.y[stacked.id.astype(int) == 5].isna().all()
    table = (run.folder.tables / "gaps.imputation.csv").read_text(encoding="utf-8")
    assert "donors for 4 gaps. With no donor left, 2 took the bound itself" in table


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ("at_least: {low: y}", "not in variables"),
        ("at_least: {kind: low}", "only a number can be bounded"),
        ("at_most: {y: kind}", "is not a number"),
        ("at_most: {y: hihg}", "hihg"),
        ("at_least: {y: high}, at_most: {y: low}", "for patient 0, at_least of y is above"),
    ],
)
def test_mistakes(tmp_path, bounds, message):
    with pytest.raises(PrespecError, match=message):
        run_jobs(plan(tmp_path, bounds))
