"""A typed file's text is text, and plans that count with it still can."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from prespec.analyse.stage import run_analysis
from prespec.derive.stage import derive_tables
from prespec.plan.expressions.evaluate import evaluate
from tests.ingest.exports import plan_with, read_column, read_files
from tests.ingest.test_formats import WRITERS

SOURCES = {"patients": {"path": "t.xpt"}}


def read_typed(folder, columns, name="t.xpt", keys=None, **sections):
    length = len(next(iter(columns.values())))
    frame = pd.DataFrame(
        {"id": range(1, length + 1), "arm": list("AB" * length)[:length]} | columns
    )
    WRITERS[name](frame, folder / name)
    sources = {"patients": {"path": name, "columns": keys or {}}}
    return read_files(folder, {}, sources, named=list(columns), **sections)


def derived(folder, columns, derive):
    read = read_typed(folder, columns, derive=derive)
    outcome = derive_tables(plan_with(SOURCES, derive=derive), read.tables, folder.joinpath)
    assert not outcome.problems
    return read


@pytest.mark.parametrize("name", ["t.xpt", "t.sav", "t.dta", "t.parquet"])
def test_zeros_and_codes_stay_as_written(tmp_path, name):
    columns = {"icd": ["038.9", "250.00", "250.0", ""], "test": ["NA", "K", "NA", "."]}
    read = read_typed(tmp_path, columns, name)
    assert read["icd"] == ["038.9", "250.00", "250.0", None]
    assert read["test"] == columns["test"]


def test_type_text_keeps_na_but_asks(tmp_path):
    read = read_column(tmp_path, ["NA", "EU", "007"], type="text")
    assert read["x"] == ["NA", "EU", "007"]
    assert read.found("query") == [("unknown_code", 2, "x", "NA")]
    read = read_column(tmp_path, ["NA", "EU", "007"], type="text", missing="NA")
    assert (read["x"], read.found("query")) == ([None, "EU", "007"], [])


def test_measurements_stored_as_text_are_queried_until_they_have_a_type(tmp_path):
    columns = {"x": ["1.5", "10", "9"]}
    read = read_typed(tmp_path, columns)
    assert list(read.tables["patients"].frame["x"].cat.categories) == ["1.5", "9", "10"]
    assert [check for check, *_ in read.found("query")] == ["numbers_as_text"]
    read = read_typed(tmp_path, columns, keys={"x": {"type": "number"}})
    assert (read["x"], read.found("query")) == ([1.5, 10, 9], [])


def test_text_that_spells_dates_is_read_as_dates(tmp_path):
    assert read_typed(tmp_path, {"x": ["2020-03-14", ""]})["x"] == ["2020-03-14 00:00:00", None]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("x + 1", [13, 10, np.nan]),
        ("x == 12", [1, 0, np.nan]),
        ("x in [9, 12]", [1, 1, np.nan]),
        ('x == "012"', [1, 0, 0]),
        ("x > y", [1, 0, np.nan]),
        ("max(x, y)", [12, 10.5, np.nan]),
        ("y * 2", [5, 21, 2]),
    ],
)
def test_expressions_count_with_it(tmp_path, expression, expected):
    read = read_typed(tmp_path, {"x": ["012", "9", "NA"], "y": ["2,5", "10,5", "1"]})
    np.testing.assert_array_equal(evaluate(expression, read.tables["patients"]), expected)


def test_derivations_count_with_it(tmp_path):
    derive = {
        "band": {"bands": "x", "at_least": {10: 1}, "otherwise": 0},
        "named": {"recode": "x", "map": {12: "twelve", 9: "nine"}},
        "twin": {"look_up": "n", "from": "patients", "by": {"x": "n"}},
    }
    read = derived(tmp_path, {"x": ["012", "09"], "n": [9, 12]}, derive)
    assert (read["band"], read["named"], read["twin"]) == ([1, 0], ["twelve", "nine"], [12, 9])


def test_a_number_can_stand_in_for_it(tmp_path):
    derive = {
        "own": {"look_up": "x", "from": "patients", "where": "id == 1", "if_none": 0},
        "filled": {"fill": "y", "fill_with": [{"value": 0}]},
    }
    read = derived(tmp_path, {"x": ["012", "09"], "y": ["05", ""]}, derive)
    assert (read["own"], read["filled"]) == ([12, 0], [5, 0])


def test_a_model_takes_a_text_site_as_categories_and_a_text_outcome_as_numbers(tmp_path):
    frame = pd.DataFrame({"id": range(9), "arm": list("ABAABBABB")})
    frame["site"] = ["011"] * 3 + ["012"] * 3 + ["900"] * 3
    frame["score"] = ["1", "4", "2", "11", "15", "13", "5", "7", "9.5"]
    pyreadstat.write_xport(frame, tmp_path / "t.xpt")
    model = {"method": "linear", "adjust": "base"}
    sections = {
        "derive": {"y": {"expr": "score"}},
        "covariates": {"base": ["site"]},
        "analyses": {"a": {"outcome": {"column": "y"}, "models": {"m": model}}},
    }
    plan, tables = (
        plan_with(SOURCES, **sections),
        read_files(tmp_path, {}, SOURCES, **sections).tables,
    )
    derive_tables(plan, tables, tmp_path.joinpath)
    # The sites weigh the same, and their differences are 2.5, 3 and 3.25.
    assert run_analysis(plan, "a", tables, None).record["rows"][0]["estimate"] == pytest.approx(
        8.75 / 3
    )


@pytest.mark.parametrize("labels", [["0", "1", "2"], ["0 = None", "1 = Mild", "2 = Severe"]])
def test_a_scale_labelled_with_other_numbers_is_queried_until_the_plan_chooses(tmp_path, labels):
    codes = dict(zip("123", labels, strict=True))
    assert read_column(tmp_path, [1, 3], codes=codes).found("query")[0][0] == "numeric_labels"
    for choice, expected in (("labels", [0, 2]), ("codes", [1, 3])):
        read = read_column(tmp_path, [1, 3], codes=codes, numbers_from=choice)
        assert (read["x"], read.found("query")) == (expected, [])


def test_a_label_with_no_number_is_not_lost(tmp_path):
    keys = {"codes": {1: 0, 2: 1, 3: 2, 9: "Unknown"}, "numbers_from": "labels"}
    assert read_column(tmp_path, [1, 9], **keys).found("error")[0][1:] == (3, "x", "9")
    assert read_column(tmp_path, [1, 9], missing=9, **keys)["x"] == [0, None]
