# ruff: noqa: E501 (the exports below have one row to a line)
import csv
import io

import pandas as pd
import pytest

from prespec.ingest.redcap.dictionary import parse_choices
from tests.ingest.exports import read_files
from tests.trials import SHARED, needs_shared

HEADINGS = [
    *("Variable / Field Name", "Form Name", "Field Type", "Field Label"),
    *("Choices, Calculations, OR Slider Labels", "Text Validation Type OR Show Slider Number"),
    *("Text Validation Min", "Text Validation Max", "Identifier?"),
]
FIELDS = [
    ["id", "enrolment", "text", "Record ID"],
    ["surname", "enrolment", "text", "Surname", "", "", "", "", "y"],
    ["arm", "enrolment", "radio", "Arm", "1,A|2, B, high dose"],
    ["weight", "enrolment", "text", "<b>Weight</b>", "", "number_comma_decimal", "30", "200"],
    ["drugs", "history", "checkbox", "Drugs", "0, None | -1, Other"],
    ["total", "history", "calc", "Total", "1+1"],
    ["seen", "daily", "text", "Date", "", "date_dmy"],
    ["grade", "daily", "dropdown", "Grade", "1, 0 | 2, 1"],
    ["began", "event", "text", "Date", "", "date_dmy"],
]
RAW = """
id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,redcap_data_access_group,surname,arm,weight,enrolment_complete,drugs___0,drugs____1,drugs___unk,total,history_complete,seen,grade,daily_complete,began,event_complete
007,baseline_arm_1,,,leeds,Ames,1,"70,5",2,1,0,0,2,2,2020-03-04,1,2,,
007,day_1_arm_1,,,leeds,,,,,,,,,,2020-03-05,2,2,,
007,day_1_arm_1,event,1,leeds,,,,,,,,,,,,,2020-03-06,2
331-1,baseline_arm_2,,,york,Bell,2,UNK,2,0,0,0,2,0,,,0,,
331-1,day_1_arm_2,,,york,,,,,,,,,,2020-04-05,NASK,1,,
332-1,baseline_arm_2,,,york,Cole,2,"250,0",2,0,0,0,2,2,,,0,,
333-1,baseline_arm_2,,,york,Dean,2,,2,0,0,1,2,2,,,0,,
"""
LABELS = """
Record ID,Event Name,Repeat Instrument,Repeat Instance,Data Access Group,Surname,Arm,Weight,Complete?,Drugs (choice=None),Drugs (choice=Other),Drugs (choice=UNK),Total,Complete?,Date,Grade,Complete?,Date,Complete?
007,Baseline (Arm 1: One),,,leeds,Ames,A,"70,5",Complete,Checked,Unchecked,Unchecked,2,Complete,2020-03-04,0,Complete,,
007,Day 1 (Arm 1: One),,,leeds,,,,,,,,,,2020-03-05,1,Complete,,
007,Day 1 (Arm 1: One),Event,1,leeds,,,,,,,,,,,,,2020-03-06,Complete
331-1,Baseline (Arm 2: Two),,,york,Bell,"B, high dose",Unknown (UNK),Complete,Unchecked,Unchecked,Unchecked,2,Incomplete,,,Incomplete,,
331-1,Day 1 (Arm 2: Two),,,york,,,,,,,,,,2020-04-05,Not asked (NASK),Unverified,,
332-1,Baseline (Arm 2: Two),,,york,Cole,"B, high dose","250,0",Complete,Unchecked,Unchecked,Unchecked,2,Complete,,,Incomplete,,
333-1,Baseline (Arm 2: Two),,,york,Dean,"B, high dose",,Complete,Unchecked,Unchecked,Checked,2,Complete,,,Incomplete,,
"""


def read_project(folder, data=RAW, fields=FIELDS, named=(), **keys):
    dictionary = io.StringIO()
    csv.writer(dictionary).writerows(row + [""] * (9 - len(row)) for row in [HEADINGS, *fields])
    files = {"d.csv": data, "dictionary.csv": dictionary.getvalue()}
    sources = {"patients": {"path": "d.csv", "dictionary": "dictionary.csv", **keys}}
    return read_files(folder, files, sources, {"site": "redcap_data_access_group"}, named)


def test_choices_may_hold_commas_and_lack_spaces():
    assert parse_choices("1,a|2, b, with comma | -9 , c") == {
        "1": "a",
        "2": "b, with comma",
        "-9": "c",
    }


@pytest.mark.parametrize("data", [RAW, LABELS], ids=["raw", "labels"])
def test_an_export_splits_into_patients_and_forms(tmp_path, data):
    read = read_project(tmp_path, data)
    assert not read.message
    assert list(read.tables) == ["patients", "enrolment", "history", "daily", "event"]
    assert read["id"] == ["007", "331-1", "332-1", "333-1"]
    assert read["arm"] == ["A", *["B, high dose"] * 3]
    assert read["redcap_data_access_group"] == ["leeds", "york", "york", "york"]
    assert (read["weight"], read.info("weight").label) == ([70.5, None, 250, None], "Weight")
    assert read.found("query") == [("out_of_range", 7, "weight", "250,0")]
    # Ticked; never filled in; filled in with nothing ticked; marked unknown.
    assert (read["drugs___0"], read["drugs____1"]) == ([1, None, 0, None], [0, None, 0, None])
    assert read["daily.redcap_event_name"] == ["baseline_arm_1", "day_1_arm_1", "day_1_arm_2"]
    assert read["daily.grade"] == [1, 2, None]
    assert read["daily.seen"][0] == "2020-03-04 00:00:00"
    assert read["event.redcap_repeat_instance"] == [1]
    assert {"seen", "began"}.isdisjoint(read.tables["patients"].frame)


def test_an_identifier_reaches_nothing_unless_the_plan_names_it(tmp_path):
    read = read_project(tmp_path, RAW.replace("Bell", "ames"))
    assert not any("surname" in table.frame for table in read.tables.values())
    assert "ames" not in str(read.findings).lower().replace("names", "")
    assert read_project(tmp_path, named=["surname"])["surname"][0] == "Ames"


def test_the_plan_chooses_forms_events_and_names(tmp_path):
    tables = {"first": {"forms": "daily", "events": "day_1", "columns": {"date": "seen"}}}
    read = read_project(tmp_path, forms=["enrolment", "daily"], events="baseline", tables=tables)
    assert read["grade"] == [1, None, None, None]
    assert "total" not in read.tables["patients"].frame
    assert read["first.date"] == ["2020-03-05 00:00:00", "2020-04-05 00:00:00"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forms": ["enrolment", "daily"]}, '"daily" has several rows for some records'),
        ({"forms": "enrollment"}, 'Did you mean "enrolment"'),
        ({"events": "base_line"}, 'Did you mean "baseline"'),
        ({"tables": {"visits": {}}}, 'needs "forms"'),
        ({"tables": {"daily": {"columns": {"w": "weight"}}}}, "is on no form of the table"),
        ({"data": RAW + RAW.splitlines()[3] + "\n"}, "same record, event and instance"),
        ({"fields": [["pid", "enrolment", "text", "PID"]]}, "the first field of the dictionary"),
        ({"fields": [["id", "../up", "text", "ID"]]}, "dictionary.csv, line 2"),
        ({"data": "Record ID,Arm,Date\n1,A,2020-01-01\n"}, 'several fields have the label "Date"'),
    ],
)
def test_mistakes_are_named(tmp_path, keys, message):
    assert message in read_project(tmp_path, **keys).message


def read_shared(folder, name, named=()):
    project = SHARED / "redcap" / name
    data = pd.read_csv(project / "data.csv", dtype=str)
    records = data.iloc[:, 0].unique()
    arms = "".join(f"{record},{'AB'[n % 2]}\n" for n, record in enumerate(records))
    source = {"path": str(project / "data.csv"), "dictionary": str(project / "dictionary.csv")}
    sources = {
        "patients": source | {"columns": {"id": data.columns[0]}},
        "allocation": {"path": "a.csv"},
    }
    design = {"allocation": "allocation"}
    return read_files(folder, {"a.csv": f"id,arm\n{arms}"}, sources, design, named)


@needs_shared
@pytest.mark.parametrize(
    ("project", "column", "expected"),
    [
        ("checkboxes-1", "check_one___1", [1, 0, 1, None]),
        ("dag", "id", ["331-1", "331-2", "332-3"]),
        ("decimal-comma-and-dot", "weight_comma", [52.3, 92.3, 123.4, 45.9]),
        ("longitudinal", "age", [31, 4, 9]),
        ("longitudinal", "visit_lab_data.id", ["100", "100", "220", "220"]),
        ("nonnumeric-record-id", "id", ["a", "b", "c"]),
        ("potentially-problematic-values", "form_1_complete", [2, 2]),
        ("repeating-instruments", "bp.bp_systolic", [110, 111, 112, 114]),
    ],
)
def test_real_projects(tmp_path, project, column, expected):
    read = read_shared(tmp_path, project)
    assert (read[column], read.message) == (expected, "")


@needs_shared
def test_text_typed_before_a_validation_was_added_stops_a_plan_that_uses_it(tmp_path):
    read = read_shared(tmp_path, "potentially-problematic-values", ["integer_before_validation"])
    assert read.message.startswith(
        'data.csv, line 2, integer_before_validation: "before validation 1" is not a number'
    )


def test_a_label_export_whose_labels_could_all_be_codes(tmp_path):
    fields = [
        ["id", "base", "text", "Record ID"],
        ["arm", "base", "text", "Group given"],
        ["mrs", "base", "radio", "Rankin", "1, 0 | 2, 1 | 3, 2 | 4, 3"],
    ]
    data = "Record ID,Data Access Group,Group given,Rankin\n1,x,A,2\n2,x,B,3\n"
    read = read_project(tmp_path, data, fields, columns={"mrs": {"numbers_from": "labels"}})
    assert read["mrs"] == [2, 3]
