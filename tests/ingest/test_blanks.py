"""Blanks that mean no, and codes that mean missing."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from prespec.commands.check import check
from prespec.plan.expressions.evaluate import evaluate, holds
from tests.ingest.exports import read_column, read_files, read_patients
from tests.ingest.test_formats import read_file
from tests.ingest.test_redcap import read_project

FLAGS = "id,arm,x,kind,age\n1,A,Y,LOCF,70\n2,B,,,\n3,A,,WOCF,50\n4,B,Y,,60\n"


@pytest.mark.parametrize(
    ("values", "keys", "expected"),
    [
        (["Y", ""], {}, ["Y", "N"]),
        (["Yes", "", "No"], {}, ["Yes", "No", "No"]),
        (["1", ""], {}, [1, 0]),
        (["Y", ""], {"type": "yes_no"}, [1, 0]),
        (["1", ""], {"codes": {1: "Yes", 2: "No"}}, [1, 2]),
        (["1", "", "-9", "NA"], {"missing": -9}, [1, 0, None, None]),
        (["", ""], {"type": "yes_no"}, [0, 0]),
        (["3.5", ""], {"blank_means": 0}, [3.5, 0]),
    ],
)
def test_a_blank_takes_the_stated_value_and_is_counted(tmp_path, values, keys, expected):
    read = read_column(tmp_path, values, **{"blank_means": "no"} | keys)
    assert (read["x"], read.found("query")) == (expected, [])
    assert any(f.message.startswith(f"{values.count('')} blank(s) count") for f in read.findings)


def test_a_value_that_the_column_cannot_hold_is_refused(tmp_path):
    assert "cannot hold" in read_column(tmp_path, [3.5, ""], blank_means="none given").message


def test_what_the_file_marks_as_missing_is_no_blank(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "arm": list("ABA"), "x": [1, 9, np.nan]})
    pyreadstat.write_sav(frame, tmp_path / "t.sav", missing_ranges={"x": [9]})
    frame["x"] = [1, "a", np.nan]
    pyreadstat.write_dta(frame, tmp_path / "t.dta", missing_user_values={"x": ["a"]})
    for name in ("t.sav", "t.dta"):
        assert read_file(tmp_path / name, columns={"x": {"blank_means": 0}})["x"] == [1, None, 0]


@pytest.mark.parametrize(
    ("sections", "queried"),
    [
        ({"derive": {"died": {"expr": 'x == "Y"'}}}, True),
        ({"populations": {"p": {"where": 'x != "Y"'}}}, True),
        ({"populations": {"p": {"where": 'x == "N"'}}}, True),
        ({"covariates": {"base": ["x"]}}, True),
        ({"populations": {"p": {"where": 'x == "Y" and age > 1'}}}, False),
        ({"derive": {"died": {"expr": 'is_true(x == "Y")'}}}, False),
        ({}, False),
    ],
)
def test_a_flag_is_queried_where_its_blanks_matter(tmp_path, sections, queried):
    read = read_files(tmp_path, {"p.csv": FLAGS}, {"patients": {"path": "p.csv"}}, **sections)
    assert read.found("query") == [("blank", None, "x", "")] * queried


@pytest.mark.parametrize(
    ("condition", "kept", "doubt"),
    [
        ('kind != "LOCF"', [3], "leaves out 2 rows with no kind"),
        ('not (x == "Y")', [], "leaves out 2 rows with no x"),
        ("age >= 60", [1, 4], "leaves out 1 row with no age"),
        ('age >= 60 and x == "Y"', [1, 4], None),
        ('kind == ""', [2, 4], None),
        ('kind in ["", "WOCF"]', [2, 3, 4], None),
        ('not is_true(kind == "LOCF")', [2, 3, 4], None),
    ],
)
def test_rows_that_a_blank_alone_leaves_out_are_counted(tmp_path, condition, kept, doubt):
    doubts = []
    rows = holds(condition, read_patients(tmp_path, FLAGS).tables["patients"], doubts)
    assert list(np.flatnonzero(rows) + 1) == kept
    assert [doubt in found for found in doubts] == [True] * bool(doubt)


def test_a_comparison_with_blank_text_is_missing_and_says_so(tmp_path):
    doubts = []
    values = evaluate('kind == "LOCF"', read_patients(tmp_path, FLAGS).tables["patients"], doubts)
    np.testing.assert_array_equal(values, [1, np.nan, 0, np.nan])
    assert doubts[0].startswith('kind == "LOCF" is missing in 2 rows with no kind.')


def test_check_shows_the_patients_that_a_blank_keeps_out_of_a_population(tmp_path):
    (tmp_path / "p.csv").write_text(FLAGS)
    (tmp_path / "plan.yaml").write_text(
        "schema: 1\nid: t\nsources: {patients: {path: p.csv}}\n"
        "design: {id: id, arm: arm, control: A}\npopulations: {seen: {where: kind != 'LOCF'}}\n"
    )
    (query,) = check(tmp_path / "plan.yaml").queries
    assert "leaves out 2 rows" in query.message


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([20, 33, 110, -99, -97], ["-99", "-97"]),
        ([94, 120, 148, -96, -777, 888], ["-777", "-96", "888"]),
        ([*range(-20, 21), -96], ["-96"]),
        ([1, 2, 5, -7, -8, -9], ["-9", "-8", "-7"]),
        ([1, 2, 5, 77, 88, 98], ["77", "88", "98"]),
        ([*range(8, 150), -3, -96], ["-96"]),
        ([-5, -4, -2, 0, 1, 4], []),
        ([-9, -3, 0, 5], []),
        ([88, 95, 96, 97, 98, 99, 100], []),
        ([18, 40, 66, 77, 88, 99], []),
        ([-140, -96, -20, 300], []),
    ],
)
def test_each_code_that_stands_far_from_the_rest_is_queried(tmp_path, values, codes):
    found = read_column(tmp_path, values).found("query")
    assert [value for check, *_, value in found if check == "likely_missing_code"] == codes


@pytest.mark.parametrize("slip", ["Placebo.", "Plaecbo", "PBO"])
def test_a_mistyped_arm_in_a_small_trial_is_queried(tmp_path, slip):
    rows = "".join(f"{n},{arm}\n" for n, arm in enumerate([slip, *["Placebo", "Drug"] * 14]))
    read = read_patients(tmp_path, f"id,arm\n{rows}", design={"control": "Placebo"})
    assert read.found("query") == [("unknown_code", 2, "arm", slip)]


def read_form(folder, field, header, values, **keys):
    """A REDCap report with an enrolment form and one field of another."""
    fields = [["id", "base", "text", "ID"], ["arm", "base", "text", "Arm"], field]
    rows = "".join(f"{n},{'AB'[n % 2]},x,{value}\n" for n, value in enumerate(values))
    data = f"id,arm,redcap_data_access_group,{header}\n{rows}"
    return read_project(folder, data, fields, named=header.split(",")[:1], **keys)


def test_an_unticked_box_with_nothing_else_to_go_by(tmp_path):
    box = (
        ["x", "out", "checkbox", "X", "1, Bleed | 2, Clot"],
        "x___1,x___2",
        ["1,0", "0,0", "0,1"],
    )
    read = read_form(tmp_path, *box)
    assert (read["x___1"], read.found("query")) == ([1, None, 0], [("blank", None, "x___1", "")])
    read = read_form(tmp_path, *box, columns={"x___1": {"blank_means": "no"}})
    assert (read["x___1"], read["out.x___1"], read.found("query")) == ([1, 0, 0], [1, 0, 0], [])


def test_a_box_marked_unknown_stays_missing(tmp_path):
    read = read_project(tmp_path, columns={"drugs___0": {"blank_means": "no"}})
    assert read["drugs___0"] == [1, 0, 0, None]


def test_free_text_that_is_spelt_like_a_redcap_code(tmp_path):
    centre = (["x", "out", "text", "Centre"], "x", ["MSK", "UCLA"])
    read = read_form(tmp_path, *centre)
    assert (read["x"], read.found("query")) == (
        [None, "UCLA"],
        [("text_as_missing", 2, "x", "MSK")],
    )
    assert read_form(tmp_path, *centre, columns={"x": {"type": "text"}})["x"] == ["MSK", "UCLA"]
    assert not read_form(tmp_path, *centre, missing="MSK").found("query")


@pytest.mark.parametrize(
    ("field", "values", "keys", "expected"),
    [
        (["yesno", "X"], ["TRUE", "false"], {}, [1, 0]),
        (["text", "X", "", "number_comma_decimal"], ["1.125", "2.500"], {}, [1.125, 2.5]),
        (["text", "X", "", "number_comma_decimal"], ['"1,125"', "2"], {}, [1.125, 2]),
        (["text", "X", "", "time_mm_ss"], ["41:15", "08:30"], {"unit": "min"}, [41.25, 8.5]),
        (["text", "X", "", "time"], ["01:15", "08:30"], {"unit": "min"}, [75, 510]),
    ],
)
def test_redcap_values_as_other_programs_leave_them(tmp_path, field, values, keys, expected):
    read = read_form(tmp_path, ["x", "out", *field], "x", values, columns={"x": keys})
    assert (read["x"], read.found("query"), read.message) == (expected, [], "")


def test_a_repeating_form_with_no_rows_yet_has_its_instance(tmp_path):
    tables = {"out": {"key": ["id", "redcap_repeat_instance"]}}
    field = ["x", "out", "text", "X"]
    read = read_form(tmp_path, field, "x,redcap_repeat_instance", [",", ","], tables=tables)
    assert (read["out.redcap_repeat_instance"], read.message) == ([], "")
