"""Expressions beside their words."""

import pytest

from prespec.plan.expressions.syntax import Condition
from prespec.report.english.expressions import FUNCTIONS, English

ENGLISH = English(str, lambda name: name == "t")


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("a - b - c", "“a” minus “b” minus “c”"),
        ("a - (b - c)", "“a” minus (“b” minus “c”)"),
        ("a + b * c", "“a” plus (“b” times “c”)"),
        ("(a + b) * c", "(“a” plus “b”) times “c”"),
        ("-a^2", "−(“a” to the power 2)"),
        ("a or b and not c", "whether “a” is true or (“b” is true and “c” is false)"),
        ("(a or b) and c", "whether (at least one of “a” and “b” is true) and “c” is true"),
        ("not (a > 1 or b)", "whether it is false that (“a” is greater than 1 or “b” is true)"),
        ("not a > 1 or b", "whether (it is false that “a” is greater than 1) or “b” is true"),
        ("0 < a <= 5 or b", "whether (“a” is greater than 0 and at most 5) or “b” is true"),
        ("a not in [-4, 'x']", "whether “a” is none of −4 and 'x'"),
        ("a if b else NA", "“a” if “b” is true; otherwise missing"),
        ("(a > 1) + b", "(whether “a” is greater than 1) plus “b”"),
        ("a in [1, 2] and b", "whether (“a” is 1 or 2) and “b” is true"),
        ("not (a or b or c)", "whether “a”, “b” and “c” are all false"),
        ("not (a and b)", "whether it is false that (“a” and “b” are both true)"),
        ("is_true(a != 1)", "whether “a” is known to be other than 1"),
        ("not is_true(a >= t)", "whether “a” is not known to be at or after “t”"),
        (
            "not is_true(a or b > 1)",
            "whether it is not known that (“a” is true or “b” is greater than 1)",
        ),
        ("not missing(a)", "whether “a” is not missing"),
        ("a == ''", "whether “a” is missing"),
        ("a != ''", "whether “a” is not missing"),
        ("5 >= a > b", "whether “a” is at most 5 and greater than “b”"),
        ("a == b == c", "whether “a” is “b” and “b” is “c”"),
        ("add_hours(t, -48)", "48 hours before “t”"),
        ("add_days(date(t), 1)", "1 day after the date of “t”"),
        ("min_known(a, t)", "the earliest known value of “a” and “t”"),
        ("abs(a - b) / 2", "(the absolute value of (“a” minus “b”)) divided by 2"),
        (
            "abs(skewness(outcome)) < 1",
            "whether the absolute value of the skewness of the outcome is less than 1",
        ),
        ("a == round(a)", "whether “a” is a whole number"),
        ("round(a, 2)", "“a” rounded to 2 decimal places"),
        ("days(a, min(b, c))", "the days from “a” to (the least of “b” and “c”)"),
        ("count(a)", "the number of known values of “a”"),
        ("count(a == 1)", "the number for whom “a” is 1"),
        ("mean(a, b > 0)", "the mean of “a”, among those for whom “b” is greater than 0"),
        ("significant(x.y)", "whether the model “x.y” is significant"),
    ],
)
def test_an_expression_reads_as_english(expression, words):
    assert ENGLISH.value(Condition(expression)) == words


def test_every_function_has_words():
    assert set(FUNCTIONS) == set(Condition.functions)


def test_a_long_expression_becomes_a_list():
    a, b = "a" * 120, "b" * 120
    english = English(str, parts=(parts := []))
    words = english.value(Condition(f"1 if {a} > 0 or {b} > 0 else 2 if c else NA"))
    assert words == "the first of (a) to (c) that applies (missing, if that cannot be told)"
    assert parts == [
        ("(a)", "If at least one of (d) and (e) holds: 1."),
        ("(b)", "If “c” is true: 2."),
        ("(c)", "Otherwise: missing."),
        ("(d)", f"“{a}” is greater than 0."),
        ("(e)", f"“{b}” is greater than 0."),
    ]


def test_a_long_sum_becomes_a_list():
    a, b = "a" * 120, "b" * 120
    english = English(str, parts=(parts := []))
    assert english.value(Condition(f"{a} - 1 + {b} + 2")) == "the sum of (a) to (c)"
    assert [text for _, text in parts] == [f"“{a}” minus 1.", f"“{b}”.", "2."]
