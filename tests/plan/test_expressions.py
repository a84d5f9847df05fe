import numpy as np
import pandas as pd
import pytest

from prespec.messages.errors import PlanError
from prespec.plan.expressions.evaluate import evaluate, holds
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import ColumnInfo, Dataset, as_categories

_ = np.nan
TABLE = Dataset(
    "patients",
    pd.DataFrame(
        {
            "x": [1, 0, _, 4],
            "yes": [1, 0, _, 1],
            "BL.PD": [2.675, -0.5, 1.5, _],
            "class": [1, 2, 2, _],
            "two words": [1.0, 2.0, 3.0, 4.0],
            "sex": as_categories(pd.Series(["F", "None", None, "M"])),
            "start": pd.to_datetime(["2021-03-27 12:00"] * 3 + [None]).tz_localize("Europe/London"),
            "end": pd.to_datetime(["2021-03-28 12:00"] * 4).tz_localize("Europe/London"),
        }
    ),
    {"class": ColumnInfo(levels={"1": "Medical", "2": "Surgical"})},
)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("2 * x + 1", [3, 1, _, 9]),
        ("-x^2 + 1", [0, 1, _, -15]),
        ("x ^ 0", [1, 1, _, 1]),
        ("x > 0", [1, 0, _, 1]),
        ("0 < x < 4", [1, 0, _, 0]),
        ("not yes", [0, 1, _, 0]),
        ("yes and true", [1, 0, _, 1]),
        ("yes and false", [0, 0, 0, 0]),
        ("yes or true", [1, 1, 1, 1]),
        ("yes or false", [1, 0, _, 1]),
        ("x in [1, 4]", [1, 0, _, 1]),
        ('sex not in ["F", "M"]', [0, 1, _, 0]),
        ('sex != "F"', [0, 1, _, 1]),
        ('class == "Surgical"', [0, 1, 1, _]),
        ("10 if yes else NA", [10, _, _, 10]),
        ("`two words` % 2", [1, 0, 1, 0]),
        ("round(BL.PD, 2) + round(-0.5)", [1.68, -1.5, 0.5, _]),
        ("max(x, 2)", [2, 2, _, 4]),
        ("max_known(x, 2)", [2, 2, 2, 4]),
        ("count_known(x, sex, start)", [3, 3, 1, 2]),
        ("first_known(x, 9)", [1, 0, 9, 4]),
        ("hours(start, end)", [23, 23, 23, _]),
        ("calendar_days(start, end)", [1, 1, 1, _]),
        ('start < "2021-03-28"', [1, 1, 1, _]),
    ],
)
def test_values_beside_their_inputs(expression, expected):
    np.testing.assert_allclose(evaluate(expression, TABLE), expected)


def test_missing_counts_as_false_in_a_condition():
    assert list(holds("not x > 0", TABLE)) == [False, True, False, False]


def test_text_results_keep_their_written_order():
    values = evaluate('"low" if x < 1 else "high"', TABLE)
    assert list(values.cat.categories) == ["low", "high"]
    assert list(values.cat.codes) == [1, 0, -1, 1]


@pytest.mark.parametrize(
    ("expression", "doubt"),
    [
        ("1 / x", "undefined in 1 row"),
        ("log(x)", "undefined in 1 row"),
        ('sex == "X"', 'never "X"'),
        ('1 if x > 1 else 2 if sex == "X" else 3', 'never "X"'),
        ("1 / x if x > 0 else 0", None),
    ],
)
def test_doubts_are_reported(expression, doubt):
    doubts = []
    assert not np.isinf(evaluate(expression, TABLE, doubts)).any()
    assert any(doubt in one for one in doubts) if doubt else not doubts


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("xx + 1", 'no column "xx"'),
        ("sex + 1", "sex is text"),
        ('sex > "F"', "has no order"),
        ('sex == "f"', 'Did you mean "F"'),
        ('class == "Surgcal"', 'Did you mean "Surgical"'),
        ("class and yes", "has the value 2"),
        ("end - start", "days\\(start, end\\)"),
        ("x == NA", "missing\\(x\\)"),
    ],
)
def test_mistakes_name_their_cause(expression, message):
    with pytest.raises(PlanError, match=message):
        evaluate(expression, TABLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "no function"),
        ("x.real()", "no function"),
        ("x[0]", "only arithmetic"),
        ("(lambda: 1)()", "no meaning"),
        ("x = 1", "write =="),
        ("x & y", "write and"),
        ("mean(x)", "no function"),
        ("abs(x, 1)", "takes 1 argument"),
        ("x +", "missing"),
        ("(x", "bracket"),
        ("(" * 300 + "x" + ")" * 300, "at most 200 deep"),
        ("x" + " + x" * 2000, "at most 200 deep"),
        ("x" * 20_000, "at most 10,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_only_the_whitelist_parses(text, message):
    with pytest.raises(ValueError, match=message):
        Expression(text)


@pytest.mark.parametrize(
    "expression",
    [
        "1.2 >= round(1.5 * 0.8, 6)",
        "round(1.2 - 0.9, 6) == 0.3",
        "round(1.2 - 0.9 - 0.3, 6) == 0",
        "floor(0.3 / 0.1) == 3 and ceiling(2.1 / 0.3) == 7",
        "0.3 % 0.1 == 0 and 7 % 2 == 1",
        "1.2 < 1.2000001 and 1e-20 > 0 and 1e-20 < 2e-20",
        "123456789012345 != 123456789012346 and 123456789012346 - 123456789012345 == 1",
    ],
)
def test_numbers_are_judged_by_their_decimal_values(expression):
    doubts = []
    assert holds(expression, TABLE, doubts).all()
    assert not doubts


@pytest.mark.parametrize(
    ("expression", "in_r", "queried"),
    [
        ("1.2 * x >= 1.5 * 0.8", False, True),
        ("between(1.2 * x, 1.5 * 0.8, 9)", False, True),
        ("0.1 * x + 0.2 > 0.3", True, True),
        ("1.2 * x - 0.9 - 0.3 == 0", False, True),
        ("0.1 * 3 * x in [0.3]", False, True),
        ("1.2 * x > 1.5 * 0.8", False, False),
    ],
)
def test_comparisons_are_rs_and_a_rounding_error_that_decides_is_queried(expression, in_r, queried):
    doubts = []
    assert holds(expression, TABLE.rows(TABLE.frame["x"].notna()), doubts)[0] == in_r
    assert ["rounding error in 1 row" in doubt for doubt in doubts] == [True] * queried


def test_days_between_plain_dates_are_whole_across_a_clock_change():
    later = "date(start), add_days(date(start), 28)"
    assert evaluate(f"days({later})", TABLE)[0] == 28
    assert evaluate(f"hours({later})", TABLE)[0] == 28 * 24 - 1


@pytest.mark.parametrize(
    ("expression", "doubted"),
    [
        ('start <= "2021-03-27"', True),
        ("date(start) >= start", True),
        ('between(start, "2021-03-01", "2021-03-27")', True),
        ('start >= "2021-03-27"', False),
        ('start <= "2021-03-28"', False),
        ('date(start) <= "2021-03-27"', False),
    ],
)
def test_a_date_that_decides_a_comparison_as_midnight_is_doubted(expression, doubted):
    doubts = []
    evaluate(expression, TABLE, doubts)
    assert ["in 3 rows" in doubt and "date(start)" in doubt for doubt in doubts] == [True] * doubted


def test_a_time_beyond_any_calendar_is_a_mistake():
    for function in ("add_days(start, 999999)", "add_days(start, 99999)", "add_hours(start, 1e30)"):
        with pytest.raises(PlanError, match="beyond any calendar"):
            evaluate(function, TABLE)


def coded(values, levels):
    return Dataset("t", pd.DataFrame({"x": values}, dtype=float), {"x": ColumnInfo(levels=levels)})


def test_a_label_stands_for_every_code_that_has_it():
    table = coded([1, 2, 3, _], {"1": "Other", "2": "Lung", "3": "Other"})
    np.testing.assert_array_equal(evaluate('x == "Other"', table), [1, 0, 1, _])
    np.testing.assert_array_equal(evaluate('"Other" != x', table), [0, 1, 0, _])


def test_codes_that_could_be_taken_for_something_else_are_refused():
    with pytest.raises(PlanError, match="both a code of x and the label"):
        evaluate('x == "1"', coded([1, 2], {"1": "0", "2": "1"}))
    with pytest.raises(PlanError, match='its 1 means "No"'):
        holds("x", coded([1, 1], {"1": "No", "2": "Yes"}))
