"""Older and rarer formats, and files that are not what their names say."""

import datetime as dt
import zipfile

import pandas as pd
import pyreadstat
import pytest
import xlwt

from tests.ingest.test_formats import ROWS, WRITERS, read_file, workbook

FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])


def old_workbook(path, cells, from_1904=False):
    """A sheet of notes, and one whose column x has these values and formats under a title."""
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    book.add_sheet("notes").write(0, 0, "Read me")
    sheet = book.add_sheet("data")
    sheet.write_merge(0, 0, 0, 2, "Title")
    for place, name in enumerate(ROWS[0]):
        sheet.write(1, place, name)
    for row, (value, shown) in enumerate(cells, start=2):
        sheet.write(row, 0, row)
        sheet.write(row, 1, "AB"[row % 2])
        sheet.write(row, 2, value, xlwt.easyxf(num_format_str=shown))
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("value", "shown", "keys", "expected"),
    [
        (2.125, "0.0", {}, 2.125),
        ("Zürich", "@", {}, "Zürich"),
        (True, "General", {}, 1),
        (43906.5, "dd/mm/yyyy hh:mm", {}, "2020-03-16 12:00:00"),
        (0.4, "0%", {"unit": "%"}, 40),
        (30.5 / 24, "[h]:mm", {"unit": "h"}, 30.5),
        (0.5, "hh:mm", {}, "12:00:00"),
    ],
)
def test_xls(tmp_path, value, shown, keys, expected):
    path = old_workbook(tmp_path / "t.xls", [(value, shown), (None, "General")])
    read = read_file(path, columns={"x": keys})
    assert (read["x"], read["id"], read.message) == ([expected, None], ["2", "3"], "")


def test_xls_from_1904_and_cut_short(tmp_path):
    path = old_workbook(tmp_path / "t.xls", [(42444, "dd/mm/yyyy")] * 500, from_1904=True)
    assert read_file(path)["x"][0] == "2020-03-16 00:00:00"
    path.write_bytes(path.read_bytes()[:9000])
    assert read_file(path).found("error")[0][0] == "truncated_file"


def test_strict_open_xml(tmp_path):
    rows = [["id", "arm", "x", "seen"], [1, "A", 2.125, dt.datetime(2020, 3, 16)], [2, "B", 3]]
    usual = workbook(tmp_path / "usual.xlsx", data=rows)
    # ISO/IEC 29500 Strict has its own namespaces, and writes dates in ISO 8601.
    changes = {
        "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
        "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        't="n"><v>43906<': 't="d"><v>2020-03-16<',
    }
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as strict:
        for name in source.namelist():
            xml = source.read(name).decode()
            for old, new in changes.items():
                xml = xml.replace(old, new)
            strict.writestr(name, xml)
    read = read_file(tmp_path / "t.xlsx")
    assert (read["x"], read["seen"]) == ([2.125, 3], ["2020-03-16 00:00:00", None])


def test_spss_portable(tmp_path):
    frame = FRAME.assign(seen=[dt.date(2020, 3, 16)] * 2, word=["007", "08"]).rename(
        columns=str.upper
    )
    pyreadstat.write_por(frame, path := tmp_path / "t.por")
    read = read_file(path)
    assert (read["x"], read["word"]) == ([2.125, 3], ["007", "08"])
    assert read["seen"][0] == "2020-03-16 00:00:00"
    path.write_bytes(path.read_bytes()[:-100])
    assert read_file(path).found("error")[0][0] == "truncated_file"


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_with_two_datasets(tmp_path, version):
    path, parts = tmp_path / "t.xpt", []
    for name, frame in (("DM", FRAME), ("VS", FRAME.assign(x=[120, 130], dose=1))):
        pyreadstat.write_xport(frame, path, table_name=name, file_format_version=version)
        parts.append(path.read_bytes())
    path.write_bytes(parts[0] + parts[1][240:])  # a library's header is three records long
    assert "2 datasets: DM, VS" in read_file(path).message
    assert read_file(path, dataset="DM")["x"] == [2.125, 3]
    assert read_file(path, dataset="vs")["x"] == [120, 130]
    assert 'no dataset "AE"' in read_file(path, dataset="AE").message
    path.write_bytes(parts[0] + parts[1])  # joined end to end
    assert read_file(path, dataset="DM")["x"] == [2.125, 3]


@pytest.mark.parametrize("name", ["t.xpt", "t.sav", "t.dta", "t.xlsx", "t.parquet"])
def test_a_file_is_known_by_its_content(tmp_path, name):
    WRITERS[name](FRAME, tmp_path / name)
    assert read_file((tmp_path / name).rename(tmp_path / "export.dat"))["x"] == [2.125, 3]


def test_text_that_is_called_xls_is_read_as_text(tmp_path):
    FRAME.to_csv(tmp_path / "t.xls", sep="\t", index=False)
    assert read_file(tmp_path / "t.xls")["x"] == [2.125, 3]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.xpt", b"**COMPRESSED** " * 5 + b"LIB CONTROL", "PROC CIMPORT"),
        ("t.rds", b"\x1f\x8b\x08", "R's own format"),
        ("t.xls", b"\xef\xbb\xbf\n<table><tr>", "a web page"),
        ("t.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("t.ods", "content.xml", "OpenDocument"),
        ("t.xlsb", "xl/workbook.bin", "binary (.xlsb)"),
        ("t.zip", "patients.csv", "zip archive"),
    ],
)
def test_a_format_that_cannot_be_read_is_named(tmp_path, name, content, cause):
    if isinstance(content, bytes):
        (tmp_path / name).write_bytes(content)
    else:
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(content, "")
    assert cause in read_file(tmp_path / name).message
