import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prespec.ingest.formats import statistical
from prespec.ingest.formats.limits import LIMITS
from prespec.ingest.stage import ingest
from prespec.storage.layout import TrialFolder
from tests.ingest.exports import TWO_PATIENTS, plan_with, read_files

HAVEN = Path(__file__).parent / "haven"
SUFFIXES = ["dta", "sav", "xpt", "sas7bdat"]


def read_file(path, control="A", **keys):
    sources = {"patients": {"path": path.name, **keys}}
    return read_files(path.parent, {}, sources, {"control": control}, ["x", "seen", "dose", "word"])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_written_by_haven(suffix, monkeypatch):
    monkeypatch.setattr(statistical, "_CELLS_AT_ONCE", 21)  # so that rows come in several parts
    read = read_file(HAVEN / f"trial.{suffix}", control=1)
    assert not read.found("error") + read.found("query")
    assert (read["id"][0], read["arm"]) == ("100000001", ["1", "2", "1", "2"])
    assert read["site"] == ["Zürich", None, "None", "Leeds"]
    assert read["seen"][:3] == ["2020-01-02 00:00:00", None, "1948-03-04 00:00:00"]
    assert read["at"][3] == "2020-04-01 00:30:01"
    assert (read["pain"], read.info("pain").label) == ([1, 2, None, None], "Pain")
    if suffix != "dta":
        assert read["clock"] == ["00:01:00", "08:30:00", None, "00:00:00"]


@pytest.mark.parametrize(("suffix", "code"), [("dta", ".a"), ("sav", "9")])
def test_value_labels_and_the_reasons_for_missing_values(suffix, code):
    read = read_file(HAVEN / f"trial.{suffix}")
    assert read["arm"] == ["A", "B", "A", "B"]
    assert (read.info("pain").levels, read.info("pain").categorical) == (
        {"1": "Low", "2": "High"},
        True,
    )
    assert any(f"1 value(s) marked {code} (Refused)" in f.message for f in read.findings)


def test_stata_floats_and_partly_labelled_quantities(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "arm": list("ABA"), "x": [64, 999, 71]})
    frame["dose"] = np.array([1.9, 0.1, np.nan], dtype="float32")
    frame.to_stata(tmp_path / "t.dta", write_index=False, value_labels={"x": {999: "Unknown"}})
    read = read_file(tmp_path / "t.dta")
    assert (read["dose"], read.info("x").categorical) == ([1.9, 0.1, None], False)
    assert read.found("query") == [("unknown_code", 2, "x", "999")]


def test_statas_leap_seconds_are_taken_out(tmp_path):
    # 27 leap seconds were added from 1972 to 2016, so %tC runs that far ahead of %tc in 2020.
    clock = (dt.datetime(2020, 1, 1) - dt.datetime(1960, 1, 1)).total_seconds() * 1000
    frame = pd.DataFrame({"id": [1, 2], "arm": list("AB"), "x": clock + 27_000})
    pyreadstat.write_dta(frame, tmp_path / "t.dta", variable_format={"x": "%tC"})
    assert read_file(tmp_path / "t.dta")["x"][0] == "2020-01-01 00:00:00"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [["id", "arm", "x"], [1, "A", 2.125], [2, "B", 3]]


def test_the_sheet_is_found_or_asked_for(tmp_path):
    one = workbook(tmp_path / "one.xlsx", notes=[["Read me"]], data=[["Title"], [], *ROWS])
    assert read_file(one)["x"] == [2.125, 3]
    two = workbook(tmp_path / "two.xlsx", old=ROWS[:2], new=ROWS)
    assert "such as sheet: old" in read_file(two).message
    assert read_file(two, sheet="New")["id"] == ["1", "2"]
    assert 'Did you mean "new"' in read_file(two, sheet="neww").message


def test_a_workbooks_own_numbers_are_exact_beside_typed_ones(tmp_path):
    path = workbook(tmp_path / "t.xlsx", data=[*ROWS, [3, "A", "1,5"]])
    assert read_file(path)["x"] == read_file(path, decimal="comma")["x"] == [2.125, 3, 1.5]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_cell_with_an_error_or_no_result_is_not_taken_for_missing(tmp_path, cell):
    path = workbook(tmp_path / "t.xlsx", data=[*ROWS, [], [3, "A", cell]])
    assert [line for _, line, *_ in read_file(path).found("error")] == [5]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes when unpacked", 1000)
    assert "when unpacked" in read_file(workbook(tmp_path / "t.xlsx", data=ROWS)).message


def test_parquet_keeps_zones_order_and_long_ids(tmp_path):
    frame = pd.DataFrame({"id": [2**60 + 1, 2**60 + 2], "arm": list("AB"), "flag": [True, None]})
    frame["x"] = pd.Categorical(["low", "high"], ["low", "high"], ordered=True)
    frame["seen"] = pd.Timestamp("2020-06-01 00:30", tz="Europe/London")
    frame["nested"] = [[1], [2]]
    frame.set_axis([5, 3]).to_parquet(tmp_path / "t.parquet")
    read = read_file(tmp_path / "t.parquet")
    assert list(read.tables["patients"].frame) == ["id", "arm", "flag", "x", "seen"]
    assert (read["id"][0], read["flag"]) == (str(2**60 + 1), [1, None])
    assert list(read.tables["patients"].frame["x"].cat.categories) == ["low", "high"]
    assert read["seen"][0] == "2020-06-01 00:30:00+01:00"


WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "german.csv": lambda frame, path: frame.to_csv(
        path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="cp1252"
    ),
    "unicode.tsv": lambda frame, path: frame.to_csv(
        path, index=False, sep="\t", na_rep="NA", date_format="%d%b%Y:%H:%M:%S", encoding="utf-16"
    ),
    "t.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "t.parquet": lambda frame, path: frame.to_parquet(path),
    "t.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "t.sav": pyreadstat.write_sav,
    "t.xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("name", ["t.xlsx", "t.parquet", "t.dta", "t.sav", "t.xpt", "t.sas7bdat"])
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.9])
def test_a_file_cut_short_stops_the_run(tmp_path, name, kept):
    path = tmp_path / name
    if name in WRITERS:
        WRITERS[name](
            pd.DataFrame({"id": range(999), "arm": list("ABC") * 333, "x": np.arange(999) / 7}),
            path,
        )
    data = (path if name in WRITERS else HAVEN / "trial.sas7bdat").read_bytes()
    path.write_bytes(data[: int(len(data) * kept) // 80 * 80])
    assert [check for check, *_ in read_file(path).found("error")] == ["truncated_file"]


ROW = st.tuples(
    st.sampled_from(["1", "2"]),
    st.none() | st.integers(-(10**7), 10**7).map(lambda n: n / 1000),
    st.none() | st.integers(0, 10**6),
    st.sampled_from(["None", "café", 'a "b"', "x, y; z", "two\nlines", ""]),
)


def table_of(rows):
    """With one last row that settles the decimal mark and the order of day and month."""
    frame = pd.DataFrame(
        [*rows, ("1", 0.5, 20 * 1440, "None")], columns=["id", "x", "seen", "word"]
    )
    minutes = pd.to_timedelta(frame["seen"].astype(float), "min")
    return frame.assign(x=frame["x"].astype(float), seen=pd.Timestamp("2020-01-01") + minutes)


def written(frame, name):
    """The bytes of the typed table, and the table."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = TrialFolder(Path(scratch))
        (folder.root / "p.csv").write_text(TWO_PATIENTS)
        WRITERS[name](frame, folder.root / name)
        plan = plan_with({"patients": {"path": "p.csv"}, "rows": {"path": name}})
        ingest(plan, folder, folder.root.joinpath, list(frame))
        path = folder.data / "rows.parquet"
        return path.read_bytes(), pd.read_parquet(path)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=8)
@given(rows=st.lists(ROW, max_size=12))
def test_a_table_written_in_any_form_reads_back_the_same(name, rows):
    frame = table_of(rows)
    read = written(frame, name)[1].astype({"id": object, "word": object}).fillna({"word": ""})

    def in_order(table):
        return table.sort_values(list(table), ignore_index=True)

    pd.testing.assert_frame_equal(in_order(read), in_order(frame), check_exact=True)


@settings(max_examples=15)
@given(rows=st.lists(ROW, max_size=12), seed=st.integers(0, 99))
def test_any_row_order_gives_the_same_bytes(rows, seed):
    frame = table_of(rows)
    shuffled = frame.sample(frac=1, random_state=seed)
    assert written(frame, "plain.csv")[0] == written(shuffled, "plain.csv")[0]
