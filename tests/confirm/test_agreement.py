"""When two engines agree."""

import pytest

from prespec.confirm.agreement import R, compare, tolerances
from prespec.methods import METHODS

ROW = {
    **{"analysis": "a", "model": "m", "measure": "odds_ratio", "contrast": "A vs B"},
    **{"estimate": 2.0, "se": 0.1, "ci_low": 1.644, "ci_high": 2.433, "p_value": 4e-12, "n": 90},
    "status": "ok",
}
MODEL = METHODS["risk"](method="risk")


@pytest.mark.parametrize(
    ("theirs", "status"),
    [
        ({}, "agrees"),
        ({"estimate": 2.000001}, "agrees"),
        ({"estimate": 2.001}, "differs"),
        ({"estimate": 0.0}, "differs"),
        ({"se": 0.1001}, "differs"),
        ({"ci_high": 2.434}, "differs"),
        ({"p_value": 5e-12}, "differs"),
        ({"n": 91}, "differs"),
        ({"status": "skipped"}, "differs"),
        ({"estimate": float("nan")}, "unavailable"),
    ],
)
def test_each_column_counts(theirs, status):
    assert compare(ROW, ROW | theirs, MODEL, R).status == status


def test_what_was_not_compared_is_named():
    assert compare(ROW, ROW | {"se": None}, MODEL, R).reason == "Not compared: se."


def test_only_bootstrap_limits_get_monte_carlo_error():
    model = METHODS["risk"](method="risk", bootstrap={"resamples": 2000})
    row = ROW | {"interval": "percentile bootstrap"}
    assert compare(row, row | {"ci_high": 2.48}, model, R).status == "agrees"
    assert compare(row, row | {"ci_high": 2.7}, model, R).status == "differs"
    assert compare(row, row | {"estimate": 2.01}, model, R).status == "differs"


@pytest.mark.parametrize("side", ["R", "PYTHON"])
@pytest.mark.parametrize("name", METHODS)
def test_every_tolerance_has_its_cause(name, side):
    assert all(one.cause.endswith(".") for one in tolerances(METHODS[name], name, side))
