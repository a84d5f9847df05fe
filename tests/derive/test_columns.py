import pytest
from pydantic import ValidationError

from prespec.messages.errors import PlanError
from tests.derive.spec import check, parse, queried, run


def test_the_first_case_that_holds_decides():
    check(
        "state: {cases: {Dead: died < 5, Home: left < 5}, otherwise: Ward}",
        patients="""
        died left || state
        3    2    || Dead
        _    2    || Home
        9    _    || Ward
        """,
    )


def test_cases_that_are_numbers_give_numbers():
    check(
        "{score: {cases: {2: x > 5, 1: x > 0}}, twice: {expr: 2 * score}}",
        patients="""
        x || twice
        6 || 4
        1 || 2
        0 || _
        """,
    )


def test_bands_on_both_sides():
    check(
        "p: {bands: x / 0.3, at_most: {400: 1}, below: {200: 2}, above: {500: 3}, otherwise: 0}",
        patients="""
        x   || p
        59  || 2
        60  || 1
        120 || 1
        150 || 0
        151 || 3
        _   || _
        """,
    )


def test_bands_are_shown_from_low_to_high():
    entries = "group: {bands: age, at_least: {75: Old, 65: Older}, otherwise: Young}"
    tables, _ = run(entries, patients=parse("age\n65\n80\n20")[0])
    group = tables["patients"].frame.group
    assert list(group) == ["Older", "Old", "Young"]
    assert list(group.cat.categories) == ["Young", "Older", "Old"]


def test_overlapping_bands_are_refused():
    with pytest.raises(ValidationError, match="overlap"):
        check("b: {bands: x, at_least: {1: 1}, at_most: {2: 2}, otherwise: 0}", patients="x\n1")


def test_unlisted_codes_become_missing_and_are_counted():
    findings = check(
        "dead: {recode: code, map: {1: 1, 2: 0}}",
        patients="""
        code || dead
        1    || 1
        2    || 0
        9    || _
        """,
    )
    assert queried(findings) == [("not_recoded", "")]


def test_among_leaves_the_others_missing():
    check(
        "{dose: {expr: mg, among: mg > 0}, used: {expr: is_true(mg > 0)}}",
        patients="""
        mg || dose used
        5  || 5    1
        0  || _    0
        _  || _    0
        """,
    )


def test_every_mistake_is_found_at_once_but_not_what_follows_from_one():
    with pytest.raises(PlanError) as raised:
        check("{a: {expr: nope}, b: {expr: a + 1}, c: {expr: is_true(x)}}", patients="x\n2")
    assert [problem.place for problem in raised.value.problems] == [
        ("derive", "a"),
        ("derive", "c"),
    ]
