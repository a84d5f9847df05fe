import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check, queried

VENTILATION = """
vent: {episodes: periods, start: "on", end: "off", bridge: 48 hours, until: died}
days_on: {time_in: vent, since: origin, days: 28}
free: {free_of: vent, since: origin, days: 28, death: died}
freed: {min: end, from: vent, where: ended}
liberation: {time_to: freed, since: origin, competing: {Death: died}, horizon: 30, censor_at: 30.01}
"""


def test_worked_cases_of_ventilation():
    check(
        VENTILATION,
        periods="""
        id     on   off
        again  96h  150h
        again  0h   72h
        dies   0h   72h
        just   -5h  24h
        just   72h  96h
        stays  0h   _
        later  0h   24h
        """,
        patients="""
        id    origin died || days_on free  liberation liberation_event
        again 0h     _    || 6.25    21.75 6.25       1
        dies  0h     75h  || 3.125   0     3.125      2
        just  0h     _    || 2       26    1          1
        stays 0h     _    || 28      0     30.01      0
        later 0h     72h  || 1       2     1          1
        never 0h     _    || 0       28    30.01      0
        out   _      _    || _       _     _          _
        """,
    )


def test_periods_that_overlap_or_touch_are_one_episode():
    check(
        "stays: {episodes: periods, start: from, end: to}",
        periods="""
        id from to
        a  0    9
        a  1    2
        a  9    10
        a  11   _
        b  3    3
        b  _    _
        """,
        stays="""
        || id episode start end ended
        || a  1       0     10  1
        || a  2       11    _   0
        || b  1       3     3   1
        """,
    )


def test_calendar_days_count_any_part_of_a_day_once():
    check(
        """
        support: {episodes: periods, start: from, end: to}
        touched: {time_in: support, since: origin, calendar_days: true}
        hours: {time_in: support, since: origin, measured_in: hours}
        lived: {free_of: support, since: origin, days: 28, death: died, calendar_days: true}
        zeroed: {free_of: support, since: origin, days: 28, death: died, calendar_days: true,
                 if_dead: 0}
        """,
        periods="""
        id from   to
        a  23h    25h
        a  30h    31h
        b  12h    13h
        c  12h    13h
        """,
        patients="""
        id origin died   || touched hours lived zeroed
        a  12h    _      || 2       3     26    26
        b  12h    27d+9h || 1       1     26    0
        c  12h    28d    || 1       1     27    27
        """,
    )


def test_doubtful_periods_are_queried():
    findings = check(
        """
        stays: {episodes: periods, start: from, end: to}
        length: {time_in: stays, since: 0}
        """,
        periods="id from to\na _ 3\nb 1 _\nb 4 5",
        patients="id || length\na || 0\nb || _",
    )
    assert queried(findings) == [("episode", "a"), ("episode", "b"), ("episode", "b")]


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(PlanError, match=r"to is before from in 1 row.*patient a"):
        check("stays: {episodes: periods, start: from, end: to}", periods="id from to\na 2 1")


def test_worked_cases_of_successful_discharge_and_censoring():
    check(
        """
        exit:
          time_to: left
          since: origin
          called: Discharge
          competing: {Death: died}
          unless_followed_by: {Death: 48 hours}
          until: withdrew
          horizon: 30
          censor_at: 30.01
        """,
        patients="""
        origin left died withdrew || exit  exit_event exit_status
        0d     5d   6.5d _        || 6.5   2          Death
        0d     5d   7d   _        || 5     1          Discharge
        0d     _    _    _        || 30.01 0          Censored_at_day_30
        0d     31d  _    40d      || 30.01 0          Censored_at_day_30
        0d     30d  _    _        || 30    1          Discharge
        0d     _    9d   4d       || 4     0          Censored_before_day_30
        2d     5d   _    _        || 3     1          Discharge
        _      5d   _    _        || _     _          _
        """,
    )


def test_a_death_after_the_last_contact_counts_and_no_contact_is_not_survival():
    findings = check(
        "survival: {time_to: died, since: origin, last_seen: seen, horizon: 90}",
        patients="""
        id origin died seen || survival survival_event
        a  0      50   20   || 50       1
        b  0      _    20   || 20       0
        c  0      95   20   || 90       0
        d  0      _    _    || _        _
        e  5      3    _    || _        _
        """,
    )
    assert sorted(queried(findings)) == [("time_to_event", "d"), ("time_to_event", "e")]


def test_a_date_of_death_is_counted_in_calendar_days():
    check(
        "survival: {time_to: died, since: origin, horizon: 90, calendar_days: true}",
        patients="origin died || survival\n15h 0d || 0\n15h 2d || 2",
    )


def test_worked_cases_of_the_lachin_composite():
    check(
        """
        full: {worst_rank: tics, since: origin, death: died, day: 180, last_seen: seen,
               assessed: visited}
        plain: {worst_rank: tics, since: origin, death: died, day: 180}
        """,
        patients="""
        origin died seen visited tics || full plain
        0h     40d  _    0       _    || 40   40
        0h     _    100d 0       _    || 100  _
        0h     _    170d 1       _    || 180  _
        0h     _    185d 1       31   || 211  211
        0h     200d 100d 0       _    || 180  _
        0h     200d 185d 1       31   || 211  211
        """,
    )


def test_a_window_that_was_not_observed_is_not_credited():
    check(
        """
        exit:
          {time_to: left, since: origin, competing: {Death: died}, until: withdrew, last_seen: seen,
           unless_followed_by: {Death: 48 hours}, horizon: 30}
        """,
        patients="""
        origin left died withdrew seen || exit exit_event
        0d     5d   _    6d       6d   || 6    0
        0d     5d   _    7d       7d   || 5    1
        0d     5d   _    _        6d   || 6    0
        0d     5d   _    _        _    || 5    0
        0d     5d   20d  _        _    || 5    1
        0d     5d   20d  6d       _    || 6    0
        0d     29d  _    _        40d  || 29   1
        0d     30d  _    31d      31d  || 30   0
        """,
    )


def test_a_blank_end_is_unknown_unless_the_period_is_said_to_go_on():
    findings = check(
        """
        vent: {episodes: mv, start: from, end: to, ongoing: stays, bridge: 2, until: died}
        free: {free_of: vent, since: 0, days: 28, death: died}
        zeroed: {free_of: vent, since: 0, days: 28, death: died, if_dead: 0}
        early: {time_in: vent, since: 0, days: 7}
        """,
        mv="""
        id from to stays
        a  0    7  0
        b  0    _  0
        c  0    _  1
        d  0    7  1
        e  0    3  0
        e  9    _  0
        f  0    _  0
        """,
        patients="""
        id died || free zeroed early
        a  _    || 21   21     7
        b  _    || _    _      _
        c  _    || 0    0      7
        d  _    || 0    0      7
        e  _    || _    _      3
        f  20   || _    0      _
        g  -1   || _    _      0
        """,
    )
    assert [who for check, who in queried(findings) if check == "episode"] == ["b", "e", "f"]


def test_without_ongoing_every_blank_end_is_queried():
    findings = check("vent: {episodes: mv, start: from, end: to}", mv="id from to\na 0 _")
    assert queried(findings) == [("episode", "a")]


def test_an_episode_has_ended_only_if_the_break_after_it_was_seen():
    check(
        "vent: {episodes: mv, start: from, end: to, bridge: 2, last_seen: seen}",
        mv="id from to\na 0 3\nb 0 3\nc 0 3\nc 6 7",
        patients="id seen\na 5\nb 4\nc _",
        vent="|| end ended\n|| 3 1\n|| 3 _\n|| 3 1\n|| 7 _",
    )
