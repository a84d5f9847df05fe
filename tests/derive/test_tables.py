import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check, queried

PATIENTS = """
id randomised left
a  0d+23h     _
b  4d+1h      5d+1h
c  _          _
"""


def test_calendar_joins_a_daily_table_by_date():
    findings = check(
        "days: {calendar: randomised, days: [1, 3], until: left, join: {daily: seen}}",
        patients=PATIENTS,
        daily="""
        id seen   map
        a  2d+8h  60
        a  0d     70
        a  9d     50
        b  _      80
        """,
        days="""
        || id day date map in_daily
        || a  1   0d   70  1
        || a  2   1d   _   0
        || a  3   2d   60  1
        || b  1   4d   _   0
        || b  2   5d   _   0
        """,
    )
    assert queried(findings) == [("no_date", "b")]


def test_calendar_from_day_0_joined_by_day_number():
    check(
        "days: {calendar: randomised, days: [-1, 0], origin_day: 0, join: {daily: day}}",
        patients=PATIENTS,
        daily="id day map\nb 0 60",
        days="""
        || id day date map
        || a  -1  -1d  _
        || a  0   0d   _
        || b  -1  3d   _
        || b  0   4d   60
        """,
    )


def test_days_stay_local_across_a_clock_change():
    check(
        """
        days: {calendar: randomised, days: [1, 3]}
        days.doses: {count: true, from: doses, same: {date: at}}
        """,
        zone="America/Chicago",
        patients="id randomised\na 12d+23h",
        doses="id at\na 13d+23.5h\na 14d+0.5h\na 14d+23.5h",
        days="""
        || date doses
        || 12d  0
        || 13d  1
        || 14d  2
        """,
    )


def test_two_rows_on_one_day_are_refused():
    with pytest.raises(PlanError, match='patient a has two rows of "daily" on one day'):
        check(
            "days: {calendar: randomised, days: [1, 3], join: {daily: seen}}",
            patients=PATIENTS,
            daily="id seen\na 1d\na 1d+5h",
        )


def test_rows_in_a_window_that_depends_on_the_patient():
    check(
        "early: {rows_of: cultures, where: 'between(at, add_hours(randomised, -48), randomised)'}",
        patients=PATIENTS,
        cultures="id at\na 0d\nb 0d\nb 2d+1h\nc 1d",
        early="""
        || id at
        || a  0d
        || b  2d+1h
        """,
    )


def test_tables_are_stacked_by_column_name():
    check(
        "both: {rows_of: [invasive, mask]}",
        invasive="id start tube\na 1d oral",
        mask="id start\nb 2d\na 3d",
        both="""
        || id start tube source
        || a  1d    oral invasive
        || b  2d    _    mask
        || a  3d    _    mask
        """,
    )
