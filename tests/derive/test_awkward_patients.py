"""Dates without times, the edges of windows, and rows that cannot be placed."""

import pandas as pd
import pytest

from prespec.derive.stage import derive_tables
from prespec.messages.errors import PlanError
from prespec.storage.datasets import ColumnInfo, Dataset, Tables, as_categories
from tests.derive.spec import check, plan_of, queried, run


def test_a_death_dated_on_the_day_of_a_timed_origin_is_at_time_zero():
    findings = check(
        """
        t: {time_to: died, since: origin, horizon: 28}
        rank: {worst_rank: score, since: origin, death: died, day: 90}
        """,
        patients="""
        id origin died score || t   t_event rank
        a  1d+12h 1d   _     || 0   1       0
        b  1d+12h 3d   _     || 1.5 1       1.5
        c  1d+12h 0d   _     || _   _       _
        d  1d+12h _    7     || 28  0       97
        """,
    )
    assert queried(findings) == [("time_to_event", "a"), ("time_to_event", "c")] * 2


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_date_centuries_ahead_does_not_wrap_into_the_past(zone):
    """Ingest refuses such a date, but custom code can make one. 400 years have 146,097 days."""
    times = {"origin": "2021-03-01", "left": "2421-03-01"}
    patients = pd.DataFrame({name: [time] for name, time in times.items()}, dtype="datetime64[us]")
    tables, _ = run(
        """
        stay: {time_to: left, since: origin, horizon: 28}
        in_days: {expr: "days(origin, left)"}
        in_hours: {expr: "hours(origin, left)"}
        """,
        patients=patients.apply(lambda column: column.dt.tz_localize(zone)),
    )
    found = tables["patients"].frame.loc[0, ["stay", "stay_event", "in_days", "in_hours"]]
    assert list(found) == [28, 0, 146_097, 146_097 * 24]


def test_a_negative_score_would_rank_among_the_deaths():
    with pytest.raises(PlanError, match="can be negative, such as -2"):
        check(
            "rank: {worst_rank: score, since: origin, death: NA, day: 90}",
            patients="origin score\n0 -2",
        )


def test_a_death_before_the_window_and_a_period_lost_to_a_dated_death_are_queried():
    findings = check(
        """
        vent: {episodes: mv, start: began, end: stopped, until: died}
        free: {free_of: vent, since: origin, days: 28, death: died}
        """,
        patients="""
        id origin died || free
        a  1d+12h 1d   || 0
        b  1d+12h 0d   || _
        """,
        mv="id began stopped\na 1d+13h 1d+20h",
    )
    assert queried(findings) == [("episode", "a"), ("time_to_event", "b")]


def test_an_hour_finds_the_row_of_its_day():
    check(
        "hourly.kg: {look_up: weight, from: daily, same: {time: date}}",
        daily="id date weight\na 0d 70\na 1d 72",
        hourly="""
        id time   || kg
        a  0d     || 70
        a  0d+23h || 70
        a  1d+5h  || 72
        a  2d+5h  || _
        """,
    )


def test_each_hour_of_a_clock_change_is_in_one_day():
    check(
        """
        vent: {episodes: mv, start: began, end: stopped}
        days.hours: {time_in: vent, since: date, days: 1, measured_in: hours}
        """,
        zone="Europe/London",
        mv="id began stopped\na 26d+12h 28d+6h",
        days="""
        id date || hours
        a  26d  || 12
        a  27d  || 23
        a  28d  || 6
        """,
    )


def test_edges_hold_for_times_that_are_decimals():
    check(
        """
        t: {time_to: died, since: origin, horizon: 2}
        vent: {episodes: mv, start: began, end: stopped, bridge: 2}
        spells: {count: true, from: vent}
        near: {nearest: began, from: mv, time: began, to: died, within: 2.1}
        mv.before: {previous: began, order_by: began, within: 2.2}
        """,
        patients="""
        id origin died || t t_event spells near
        a  2.4    4.4  || 2 1       2      2.3
        """,
        mv="""
        id began stopped || before
        a  0.1   0.3     || _
        a  2.3   3       || 0.1
        """,
    )


def test_a_value_with_no_time_is_queried_when_time_chooses():
    findings = check(
        """
        last: {last: x, from: labs, order_by: at}
        near: {nearest: x, from: labs, time: at, to: 0}
        """,
        patients="id || last near\na || 5 5\nb || 7 7",
        labs="id at x\na 1 5\na _ 6\nb 1 7\nb _ _",
    )
    assert queried(findings) == [("no_date", "a")] * 2


def test_a_column_that_a_verb_replaces_in_passing_is_queried():
    findings = check(
        "death: {time_to: died, since: 0, horizon: 9}", patients="died death_status\n3 Verified"
    )
    assert [(f.check, "death_status" in f.message) for f in findings] == [("replaced_column", True)]


def described(entries, **infos):
    frame = pd.DataFrame({"id": as_categories(pd.Series(["a", "b"])), "x": [1.0, 3.0], "y": 2.0})
    datasets = {name: Dataset(name, frame, columns) for name, columns in infos.items()}
    tables = Tables("id", datasets)
    return tables, derive_tables(plan_of(entries), tables, str).problems


def test_codes_stay_codes_when_one_column_is_chosen_from_several():
    info = ColumnInfo(levels={"1": "Other", "2": "Lung", "3": "Other"}, categorical=True)
    tables, _ = described(
        """
        either: {expr: "first_known(x, y)"}
        some: {expr: x if y > 1 else NA}
        points: {expr: x if y > 1 else 0}
        other: {recode: x, map: {Other: 1, Lung: 0}}
        """,
        patients={"x": info, "y": info},
    )
    patients = tables["patients"]
    assert [patients.info(name) for name in ("either", "some", "points")] == [
        info,
        info,
        ColumnInfo(),
    ]
    assert list(patients.column("other")) == [1, 1]


def test_tables_in_different_units_are_not_stacked():
    _, (problem,) = described(
        "labs: {rows_of: [uk, us]}",
        patients={},
        uk={"x": ColumnInfo(unit="umol/L")},
        us={"x": ColumnInfo(unit="mg/dL")},
    )
    assert '"x" is in mg/dL and umol/L' in problem.message


@pytest.mark.parametrize(
    ("measure", "usual", "mistaken"), [("urine", 1500, 1.5), ("norepinephrine", 0.1, 8)]
)
def test_litres_of_urine_and_doses_not_per_kilogram_are_queried(measure, usual, mistaken):
    for value, expected in ((usual, []), (mistaken, [("units", "")])):
        patients = pd.DataFrame({"x": [float(value)] * 20})
        assert queried(run(f"s: {{sofa: {{{measure}: x}}}}", patients=patients)[1]) == expected


def test_one_fio2_in_per_cent_and_unknown_support_are_queried():
    findings = check(
        "s: {sofa: {pao2_fio2: pao2 / fio2, respiratory_support: vent}}",
        patients="""
        id pao2 fio2 vent || s
        a  90   40   1    || 4
        b  90   0.6  _    || 2
        c  90   0.3  _    || 2
        """,
    )
    assert queried(findings) == [("units", "a"), ("respiratory_support", "b")]


def test_an_empty_column_of_text_can_be_filled_with_a_number():
    patients = pd.DataFrame({"x": as_categories(pd.Series([None], dtype=object))})
    tables, _ = run("y: {fill: x, fill_with: [2]}", patients=patients)
    assert list(tables["patients"].column("y")) == [2]
