"""Day numbers, partial dates, durations, and the formats that mark a time."""

import datetime as dt
import re

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.ingest.exports import read_column, read_files, read_patients
from tests.ingest.test_formats import read_file, workbook


def days(values):
    return [value and value[:10] for value in values]


def sas_file(folder, values, shown=None):
    frame = pd.DataFrame({"id": [1, 2], "arm": list("AB"), "x": values})
    pyreadstat.write_xport(frame, folder / "t.xpt", variable_format={"x": shown} if shown else None)
    return folder / "t.xpt"


# In R, as.Date(21990, origin = "1960-01-01") is 2020-03-16.
SAS_DATES = """DATE9. DDMMYYS10. DOWNAME. EURDFDD10. DEUDFWKX. JULDAY. JULIAN7. MINGUO. MMYY7.
MMYYS. MONNAME. MONTH. NENGO. NLDATEMN. QTR. WEEKDATX. WEEKDAY. WEEKV. YEAR4. YYMM. YYMMN6.
YYMON7. YYQ6. YYQRC. B8601DA."""
SAS_TIMES = """DATETIME20. DTMONYY. DTWKDATX. DTYEAR. DTYYQC. E8601LX. B8601DX. EURDFDT. NLDATMAP.
TOD."""


@pytest.mark.parametrize(
    ("shown", "value", "expected"),
    [
        *((shown, 21990, "2020-03-16 00:00:00") for shown in SAS_DATES.split()),
        *((shown, 21990 * 86_400 + 60, "2020-03-16 00:01:00") for shown in SAS_TIMES.split()),
        *((shown, 2480, "00:41:20") for shown in ("MMSS5.", "HOUR.", "E8601TZ.", "NLTIME.")),
        *((shown, 3, 3) for shown in ("DAYF.", "WEEKS.", "YEARGRP.", "BEST12.")),
    ],
)
def test_sas_formats(tmp_path, shown, value, expected):
    assert read_file(sas_file(tmp_path, [value] * 2, shown))["x"][0] == expected


@pytest.mark.parametrize(
    ("origin", "number"),
    [
        ("excel_serial", 43906),
        ("excel_1904", 42444),
        ("sas_days", 21990),
        ("stata_days", 21990),
        ("r_days", 18337),
    ],
)
def test_each_origin(tmp_path, origin, number):
    read = read_column(tmp_path, [number, ""], type="date", dates=origin)
    assert (days(read["x"]), read.found("query")) == (["2020-03-16", None], [])


def test_the_advice_for_a_sas_file_leads_to_the_right_year(tmp_path):
    path = sas_file(tmp_path, [22010, 22021])
    for keys in ({}, {"dates": "excel_serial"}):
        message = read_file(path, columns={"x": {"type": "date"} | keys}).message
        (advised,) = re.findall(r"dates: (\w+)", message.splitlines()[1])
        read = read_file(path, columns={"x": {"type": "date", "dates": advised}})
        assert days(read["x"]) == ["2020-04-05", "2020-04-16"]


@pytest.mark.parametrize(
    ("values", "origin"),
    [([22010, 22021], "excel_serial"), ([43906, 43907], "sas_days"), ([21990, 2015], "sas_days")],
)
def test_an_unlikely_year_is_queried_until_a_range_holds_it(tmp_path, values, origin):
    keys = {"type": "date", "dates": origin}
    assert read_column(tmp_path, values, **keys).found("query")[0][0] == "day_numbers"
    assert not read_column(tmp_path, values, range=["1950-01-01", None], **keys).found("query")


def test_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    for row in (["id", "arm", "x"], [1, "A", 42444], [2, "B", dt.datetime(2020, 3, 17)]):
        book.active.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert "dates: excel_1904 (2020)" in read_file(path).message
    read = read_file(path, columns={"x": {"type": "date", "dates": "excel_serial"}})
    assert days(read["x"]) == ["2020-03-16", "2020-03-17"]


def test_day_numbers_beside_written_dates(tmp_path):
    values = [43906, "03/04/2020", 43907]
    assert "type: date and dates: excel_serial (2020)" in read_column(tmp_path, values).message
    read = read_column(tmp_path, values, type="date", dates="excel_serial")
    assert "dates: [day_first, excel_serial]" in read.message
    read = read_column(tmp_path, values, type="date", dates=["day_first", "excel_serial"])
    assert days(read["x"]) == ["2020-03-16", "2020-04-03", "2020-03-17"]


def test_a_year_is_no_day_in_1905(tmp_path):
    read = read_column(tmp_path, [43906, 2015], type="date", dates="excel_serial")
    assert read.found("error") == [("partial_date", 3, "x", "2015")]
    read = read_column(tmp_path, ["2020-03-16", "1905-07-07"])
    assert read.found("query") == [("day_numbers", 3, "x", "1905-07-07")]


FEBRUARIES = ["2020-02", "2020-02-UN", "2020-02-00", "UN-FEB-2020", "UNFEB2020", "Feb 2020"]
FEBRUARIES += ["02/2020", "UK/02/2020", "2020-02--", "--/02/2020"]
YEARS = ["2020", "2020---09", "UN-UNK-2020", "2020-UN-UN", "99/99/2020"]


@pytest.mark.parametrize("text", [*FEBRUARIES, *YEARS])
def test_a_partial_date_is_named_and_completed_by_rule(tmp_path, text):
    values = ["14/03/2021", text]
    assert read_column(tmp_path, values).found("error") == [("partial_date", 3, "x", text)]
    ends = ("02-01", "02-15", "02-29") if text in FEBRUARIES else ("01-01", "06-30", "12-31")
    for rule, end in zip(("first", "middle", "last"), ends, strict=True):
        read = read_column(tmp_path, [*values, ""], partial_dates=rule)
        assert days(read["x"]) == ["2021-03-14", f"2020-{end}", None]
        assert read["x_imputed"] == [0, 1, None]
        assert read["x_month_imputed"] == [0, text in YEARS, None]


@pytest.mark.parametrize(
    ("text", "check"),
    [
        ("2020-13", "unreadable_date"),
        ("2021-02-30", "unreadable_date"),
        ("UN/02/2020", "ambiguous_date"),
    ],
)
def test_a_rule_completes_no_wrong_or_ambiguous_date(tmp_path, text, check):
    read = read_column(tmp_path, ["2021-03-14", text], partial_dates="first")
    assert read.found("error") == [(check, 3, "x", text)]


def test_a_date_with_no_year_stays_missing(tmp_path):
    read = read_column(tmp_path, ["2021-03-14", "--03-14", "UN-UNK-UNKN"], partial_dates="first")
    assert (read["x"][1:], read.message) == ([None, None], "")


def test_a_completed_date_is_held_to_the_patients_dates_where_it_can_be(tmp_path):
    files = {
        "p.csv": "id,arm,dosed,died\n1,A,2021-03-10,2021-05-20\n2,B,,\n",
        "e.csv": """
            id,n,onset,end
            1,1,2021-03,2021-05
            1,2,2021,2021
            1,3,2021-02,2021-04
            1,4,2021-03-02,2021-05-25
            1,5,2020-03,2021-06
            2,6,2021-03,2021
        """,
    }
    columns = {
        "onset": {"partial_dates": "first", "not_before": "dosed"},
        "end": {"partial_dates": "last", "not_after": "died"},
    }
    events = {"path": "e.csv", "columns": columns, "key": ["id", "n"]}
    read = read_files(tmp_path, files, {"patients": {"path": "p.csv"}, "events": events})
    onsets = "2021-03-10 2021-03-10 2021-02-01 2021-03-02 2020-03-01 2021-03-01"
    ends = "2021-05-20 2021-05-20 2021-04-30 2021-05-25 2021-06-30 2021-12-31"
    assert (days(read["events.onset"]), days(read["events.end"])) == (onsets.split(), ends.split())
    columns["onset"]["not_before"] = "dose"
    read = read_files(tmp_path, files, {"patients": {"path": "p.csv"}, "events": events})
    assert 'Did you mean "dosed"' in read.message


def test_repeated_partial_dates_keep_their_flags(tmp_path):
    start = {"from": "start_#", "partial_dates": "first", "not_before": "dosed"}
    content = "id,arm,dosed,start_1,start_2\n1,A,2021-03-10,2021-03,2021-04-02\n2,B,,2020,\n"
    tables = {"drugs": {"long": "n", "columns": {"start": start}}}
    read = read_patients(tmp_path, content, tables=tables)
    assert days(read["drugs.start"]) == ["2021-03-10", "2021-04-02", "2020-01-01"]
    assert read["drugs.start_imputed"] == [1, 0, 1]


@pytest.mark.parametrize(
    ("text", "keys", "expected", "queried"),
    [
        ("41:15", {"unit": "min", "duration": "minutes_seconds"}, 41.25, False),
        ("41:15", {"unit": "min", "duration": "hours_minutes"}, 2475, False),
        ("41:15", {"unit": "min"}, 41.25, True),
        ("41:15", {"unit": "h"}, 41.25, False),
        ("-0:30", {"unit": "h"}, -0.5, False),
        ("1:02:03", {"unit": "s"}, 3723, False),
        ("1 day, 6:30:00", {"unit": "h", "convert_to": "min"}, 1830, False),
        ("P1DT6H30M", {"unit": "h"}, 30.5, False),
        ("41:15:00", {"unit": "min", "duration": "minutes_seconds"}, 2475, True),
    ],
)
def test_durations(tmp_path, text, keys, expected, queried):
    read = read_column(tmp_path, [text, ""], **keys)
    assert (read["x"][0], bool(read.found("query")), read.message) == (expected, queried, "")


def test_a_duration_needs_a_unit(tmp_path):
    assert "such as unit: min" in read_column(tmp_path, ["41:20", ""], type="number").message


def test_durations_that_a_file_holds_as_such(tmp_path):
    lengths = [dt.timedelta(hours=30.5), dt.timedelta(hours=4)]
    frame = pd.DataFrame({"id": [1, 2], "arm": list("AB"), "x": lengths})
    frame.to_parquet(tmp_path / "t.parquet")
    seconds = frame.assign(x=frame["x"].dt.total_seconds())
    pyreadstat.write_sav(seconds, tmp_path / "t.sav", variable_format={"x": "DTIME11"})
    sas_file(tmp_path, seconds["x"], "TIME8.")
    workbook(tmp_path / "t.xlsx", data=[list(frame), [1, "A", lengths[0]], [2, "B", dt.time(4)]])
    for name in ("t.parquet", "t.sav", "t.xpt", "t.xlsx"):
        assert read_file(tmp_path / name, columns={"x": {"unit": "h"}})["x"] == [30.5, 4]


def test_a_fraction_among_percentages_is_queried(tmp_path):
    read = read_column(tmp_path, ["40%", "0.35", "35"], unit="%")
    assert read.found("query") == [("mixed_percentages", 3, "x", "0.35")]


def test_percentages_that_are_all_fractions_are_queried(tmp_path):
    assert read_column(tmp_path, [0.4, 0.6], unit="%").found("query")[0][0] == "mixed_percentages"


@pytest.mark.parametrize("number", ["21,990", "21.990", "21990,0"])
def test_a_day_number_with_a_separator(tmp_path, number):
    read = read_column(tmp_path, [number, ""], type="date", dates="sas_days")
    assert days(read["x"]) == ["2020-03-16", None]


def test_statas_months_are_partial_dates(tmp_path):
    frame = pd.DataFrame({"id": [1, 2], "arm": list("AB"), "x": [722, 0]})  # 1960m1 is 0
    pyreadstat.write_dta(frame, path := tmp_path / "t.dta", variable_format={"x": "%tm"})
    assert "partial date" in read_file(path, columns={"x": {"type": "date"}}).message
    read = read_file(path, columns={"x": {"partial_dates": "middle"}})
    assert days(read["x"]) == ["2020-03-15", "1960-01-15"]
