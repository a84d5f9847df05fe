import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from prespec.messages.errors import PlanError
from tests.derive.spec import check, queried, run

PROTOCOL = """
obs.b: {titration: rate, against: pulse, target: [80, 94], order_by: hour,
        start_at: 1, step: 1, maximum: 3, no_restart_after: 12}
"""


def test_the_rate_follows_the_measurement():
    check(
        PROTOCOL,
        obs="""
        id hour pulse rate || b b_not_reduced b_not_increased
        a  0    120   _    || _ _             _
        a  1    120   1    || 0 0             0
        a  2    95    1    || 1 0             1
        a  3    94    1    || 0 0             0
        a  4    95    3    || 1 0             1
        a  5    80    3    || 0 0             0
        a  6    79    3    || 1 1             0
        a  7    79    1    || 0 0             0
        a  8    95    2    || 0 0             0
        a  9    95    1    || 1 0             1
        """,
    )


def test_the_rate_need_not_pass_zero_or_the_maximum():
    check(
        PROTOCOL,
        obs="""
        id hour pulse rate || b b_over_maximum
        a  1    120   1    || 0 0
        a  2    70    0    || 0 0
        a  3    70    0    || 0 0
        a  4    70    1    || 1 0
        a  5    120   2    || 0 0
        a  6    120   3    || 0 0
        a  7    120   3    || 0 0
        a  8    120   4    || 1 1
        """,
    )


def test_starting():
    check(
        PROTOCOL,
        obs="""
        id hour pulse rate || b b_wrong_start b_not_started b_off_step b_not_increased
        a  1    120   2    || 1 1             0             0          0
        a  2    90    2.5  || 1 0             0             1          0
        b  1    120   0    || 1 0             1             0          0
        b  2    120   0    || 1 0             1             0          0
        b  30   120   1    || 0 0             0             0          0
        c  1    85    0    || 1 0             1             0          0
        """,
    )


def test_a_break_runs_from_the_reading_that_stopped_the_infusion():
    check(
        PROTOCOL.replace("after: 12", "after: 12 hours"),
        obs="""
        id hour pulse rate || b b_late_restart b_not_increased
        a  0h   120   1    || 0 0              0
        a  6h   70    0    || 0 0              0
        a  12h  120   0    || 1 0              1
        a  17h  120   1    || 0 0              0
        a  40h  120   2    || 0 0              0
        b  0h   120   1    || 0 0              0
        b  6h   70    0    || 0 0              0
        b  18h  120   1    || 1 1              0
        b  24h  120   2    || 0 0              0
        c  0h   120   1    || 0 0              0
        c  6h   70    0    || 0 0              0
        c  18h  120   0    || 0 0              0
        """,
    )


def test_a_missing_measurement_decides_nothing():
    check(
        PROTOCOL,
        obs="""
        id hour pulse rate || b b_not_reduced b_not_increased
        a  1    _     1    || 0 0             0
        a  2    _     1    || _ _             _
        a  3    _     2    || _ _             0
        a  4    _     2.5  || 1 _             _
        """,
    )


def test_a_drug_that_raises_the_measurement_in_decimal_steps():
    check(
        "obs.b: {titration: rate, against: map, target: [60, 65], drug: raises,"
        " order_by: hour, step: 0.1}",
        obs="""
        id hour map rate || b
        a  1    55  0.2  || 0
        a  2    55  0.3  || 0
        a  3    70  0.3  || 1
        a  4    70  0.2  || 0
        a  5    55  0.2  || 1
        """,
    )


def test_a_rate_with_no_time_is_queried():
    findings = check(PROTOCOL, obs="id hour pulse rate || b\na 1 120 1 || 0\na _ 120 5 || _")
    assert queried(findings) == [("no_date", "a")]


def test_a_table_with_no_rates():
    check(PROTOCOL, obs="id hour pulse rate || b\na 1 120 _ || _")


def test_mistakes():
    with pytest.raises(PlanError, match="rate is outside"):
        check(PROTOCOL, obs="id hour pulse rate\na 1 120 -99")
    with pytest.raises(ValidationError, match="lowest, highest"):
        check(PROTOCOL.replace("80, 94", "94, 80"), obs="id hour pulse rate\na 1 120 1")


@given(st.lists(st.integers(60, 130), min_size=1, max_size=30), st.randoms())
def test_following_the_protocol_breaks_no_rule_in_any_row_order(pulses, random):
    rows, rate, idle = [], 1, 0
    for hour, pulse in enumerate(pulses):
        if hour and idle < 12:
            rate = min(max(rate + (pulse > 94) - (pulse < 80), 0), 3)
        idle = 0 if rate else idle + 1
        rows += [(patient, float(hour), float(pulse), float(rate)) for patient in "ab"]
    random.shuffle(rows)
    tables, _ = run(PROTOCOL, obs=pd.DataFrame(rows, columns=["id", "hour", "pulse", "rate"]))
    assert (tables["obs"].column("b") == 0).all()
