import numpy as np
import pandas as pd
import pytest

from prespec.messages.errors import PlanError
from prespec.storage.datasets import as_categories
from tests.derive.spec import check, run

NEAREST = "[{use: nearest, within: 2}, 0]"
BY_LENGTH_OF_GAP = """[{use: previous, gap_at_most: 2}, mean_of_neighbours, previous,
    {use: next, gap_at_most: 1}, {value: baseline, gap_at_most: 2}, next]"""


@pytest.mark.parametrize(
    ("rules", "observed", "expected"),
    [
        (NEAREST, "3 _ 1", "3 3 1"),
        (NEAREST, "2 _ _ _ _ _ 4", "2 2 2 0 4 4 4"),
        (BY_LENGTH_OF_GAP, "3 _ _ 1", "3 3 3 1"),
        (BY_LENGTH_OF_GAP, "3 _ _ _ 0", "3 1.5 1.5 1.5 0"),
        (BY_LENGTH_OF_GAP, "2 1 _ _ _", "2 1 1 1 1"),
        (BY_LENGTH_OF_GAP, "_ 2 1", "2 2 1"),
        (BY_LENGTH_OF_GAP, "_ _ 1", "4 4 1"),
        (BY_LENGTH_OF_GAP, "_ _ _ 2 1", "2 2 2 2 1"),
        ("interpolation", "_ 0 _ _ 3 _", "_ 0 1 2 3 _"),
        ("previous", "_ coma _ ward", "_ coma coma ward"),
    ],
)
def test_worked_cases_of_filling(rules, observed, expected):
    days = enumerate(zip(observed.split(), expected.split(), strict=True))
    rows = [
        f"{patient} {day} 4 {x} || {y} {int(x != y)}" for day, (x, y) in days for patient in "ab"
    ]
    check(
        f"daily.y: {{fill: x, order_by: day, fill_with: {rules}}}",
        daily="\n".join(["id day baseline x || y y_imputed", *rows]),
    )


def test_filled_values_are_counted():
    findings = check("y: {fill: x, fill_with: 0, among: alive}", patients="x alive\n_ 1\n2 1\n_ 0")
    assert [finding.message for finding in findings] == ["1 of 2 rows (50.0%) were filled by rule."]


def test_rows_in_no_order_are_refused():
    with pytest.raises(PlanError, match=r"patient a has two rows .* same day"):
        check("d.y: {fill: x, order_by: day, fill_with: next}", d="id day x\na 1 1\na 1 _")


def lasting_states():
    """Each patient keeps one state, so that only neighbouring days can tell a missing one."""
    rng = np.random.default_rng(1)
    days = pd.MultiIndex.from_product([[f"p{n}" for n in range(90)], np.arange(6.0)])
    daily = days.to_frame(index=False, name=["id", "day"]).assign(noise=rng.normal(size=540))
    truth = as_categories(pd.Series(np.repeat(rng.choice(["Normal", "Coma", "Odd"], 90), 6)))
    return daily.assign(state=truth.mask(daily.index % 11 == 3)), truth


IMPUTE = "daily.filled: {impute: state, using: noise, neighbours: state, order_by: day, %s}"


def test_imputation_learns_from_neighbouring_days_and_flags_what_it_fills():
    daily, truth = lasting_states()
    tables, findings = run(IMPUTE % "where: day < 5", daily=daily)
    result, gaps = tables["daily"].frame, daily.state.isna() & (daily.day < 5)
    assert result.filled.equals(truth.mask(daily.state.isna() & ~gaps))
    assert result.filled_imputed.equals(gaps.astype(float))
    assert [finding.value for finding in findings] == [str(gaps.sum())]


def test_a_predictor_that_goes_missing_with_the_value_does_not_decide_it():
    """The CAM-ICU is blank in coma, but also on the days when nobody came."""
    daily, truth = lasting_states()
    unseen = daily.state.isna()
    daily["cam"] = (truth == "Odd").astype(float).mask(unseen | (truth == "Coma"))
    entry = "daily.filled: {impute: state, using: cam, neighbours: state, order_by: day}"
    assert run(entry, daily=daily)[0]["daily"].frame.filled.equals(truth)


def test_rows_with_no_known_predictor_are_drawn_in_the_observed_proportions():
    y = np.r_[np.tile([0.0, 0, 0, 1], 250), np.full(1000, np.nan)]
    patients = pd.DataFrame({"y": y, "x": np.where(y == 0, 1 + np.arange(2000) % 2, np.nan)})
    tables, _ = run("filled: {impute: y, using: x, draw: true}", patients=patients)
    assert tables["patients"].frame.filled[1000:].mean() == pytest.approx(0.25, abs=0.06)


def test_draws_do_not_depend_on_the_order_of_rows():
    daily = lasting_states()[0].assign(state=lambda days: days.noise.mask(days.index % 7 == 0))
    daily["noise"] = daily.noise.round()
    shuffled = daily.sample(frac=1, random_state=0).reset_index(drop=True)
    one, other = (run(IMPUTE % "draw: true", daily=rows)[0]["daily"] for rows in (daily, shuffled))
    one, other = (
        table.frame.set_index(["id", "day"]).filled.sort_index() for table in (one, other)
    )
    assert one.notna().all()
    assert one.equals(other)


def test_two_days_are_two_days_across_a_clock_change():
    check(
        "d.y: {fill: x, order_by: date, fill_with: {use: next, within: 2 days}}",
        zone="Europe/London",
        d="id date x || y\na 243d _ || 1\na 245d 1 || 1",
    )
