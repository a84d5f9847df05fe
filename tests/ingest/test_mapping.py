import pytest

from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan
from tests.ingest.exports import TWO_PATIENTS, read_column, read_files, read_patients

DAILY = """
    id,day,rass_1,rass_2,rass_10,med_1,med_1_amt,med_2,med_2_amt
    1,1,-2,0,,propofol,20,,
    1,2,1,,-7,,,fentanyl,0.5
    2,1,,,,,,,
"""


def read_daily(folder, text=DAILY, **keys):
    sources = {"patients": {"path": "p.csv"}, "daily": {"path": "d.csv", **keys}}
    return read_files(folder, {"p.csv": TWO_PATIENTS, "d.csv": text}, sources, named=["rass"])


def test_columns_are_renamed_and_may_swap_names(tmp_path):
    columns = {"id": "Study No", "a": "b", "b": "a"}
    read = read_patients(tmp_path, "study no,arm,a,b\n007,A,1,2\n8,B,3,4\n", columns=columns)
    assert (read["id"], read["a"], read["b"]) == (["007", "8"], [2, 4], [1, 3])


def test_headers_take_the_plans_case_unless_the_export_has_both(tmp_path):
    text = "ID,Arm,Seen At,X,x\n1,A,1,2,3\n2,B,1,2,3\n"
    read = read_patients(tmp_path, text, named=["seen_at", "x"])
    assert list(read.tables["patients"].frame) == ["id", "arm", "seen_at", "X", "x"]
    assert read["x"] == [3, 3]


def test_a_missing_column_suggests_the_nearest(tmp_path):
    read = read_patients(tmp_path, "id,arm,weight\n1,A,1\n2,B,1\n", columns={"w": "wieght"})
    assert read.message == 'p.csv: there is no column "wieght".\nDid you mean "weight"?'


def test_a_column_left_out_reaches_neither_table_nor_finding(tmp_path):
    read = read_patients(tmp_path, "id,arm,mrn\n1,A,12\n2,B,1x\n", leave_out="mrn")
    assert list(read.tables["patients"].frame) == ["id", "arm"]
    assert not read.findings


def test_a_doubled_header_stops_the_run_only_if_used(tmp_path):
    text = "id,arm,x,x\n1,A,1,2\n2,B,3,4\n"
    assert read_patients(tmp_path, text).found("error") == [("duplicate_column", None, "x", "")]
    unused = read_patients(tmp_path, text, named=())
    assert not unused.message
    assert "x" not in unused.tables["patients"].frame


def test_wide_columns_become_rows(tmp_path):
    tables = {
        "scores": {"long": "n", "columns": {"rass": {"from": "rass_#", "range": [-5, 4]}}},
        "doses": {"long": "n", "columns": {"drug": "med_*", "amount": "med_*_amt"}},
    }
    read = read_daily(tmp_path, tables=tables)
    assert read["scores.day"] == [1, 1, 2, 2]
    assert read["scores.n"] == [1, 2, 1, 10]
    assert read["scores.rass"] == [-2, 0, 1, -7]
    assert read["doses.drug"] == ["propofol", "fentanyl"]
    assert read["doses.amount"] == [20, 0.5]
    assert read.found("query") == [("out_of_range", 3, "rass_10", "-7")]
    assert len(read.tables["daily"].frame) == 3


def test_a_source_can_itself_be_long_with_a_key(tmp_path):
    read = read_daily(tmp_path, long="n", columns={"rass": "rass_#"}, key=["id", "day", "n"])
    assert read["daily.rass"] == [-2, 0, 1, -7]
    assert read["daily.n"] == [1, 2, 1, 10]


def test_repeats_named_by_text(tmp_path):
    text = "id,eq_12m,eq_3m\n1,0.9,0.5\n2,,0.4\n"
    read = read_daily(tmp_path, text, long="visit", columns={"eq": "eq_*"})
    assert (read["daily.visit"], read["daily.eq"]) == (["3m", "12m", "3m"], [0.5, 0.9, 0.4])


def test_repeats_of_different_kinds_stop_the_run(tmp_path):
    text = "id,rass_1,rass_2\n1,1,UTA\n2,0,\n"
    read = read_daily(tmp_path, text, long="n", columns={"rass": "rass_#"})
    assert "different kinds" in read.message


def test_where_keeps_rows_before_the_key_is_checked(tmp_path):
    text = "id,arm,test\n1,A,0\n1,A,1\n2,B,0\n"
    read = read_patients(tmp_path, text, where="test == 0")
    assert (read["id"], read.message) == (["1", "2"], "")


@pytest.mark.parametrize(
    ("keys", "value", "expected"),
    [
        ({"unit": "kPa", "convert_to": "mmHg"}, 10, 75.0062),
        ({"unit": "µmol/L", "convert_to": "mg/dL", "substance": "creatinine"}, 106.08, 1.2),
        ({"unit": "mg/dl", "convert_to": "umol/l", "substance": "bilirubin"}, 2, 34.2),
        ({"unit": "g/dL", "convert_to": "mmol/L", "substance": "haemoglobin"}, 10, 6.206),
        ({"unit": "lb", "convert_to": "kg"}, 200, 90.718474),
        ({"unit": "F", "convert_to": "C"}, 98.6, 37),
        ({"unit": "mg/kg/h", "convert_to": "mcg/kg/min"}, 3, 50),
        ({"unit": "%", "convert_to": "fraction"}, 35, 0.35),
    ],
)
def test_units_convert(tmp_path, keys, value, expected):
    read = read_column(tmp_path, [value, ""], **keys)
    assert read["x"] == [expected, None]
    assert read.info("x").unit == keys["convert_to"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("columns: {x: {unit: kg, convert_to: mmHg}}", "measure different things"),
        ("columns: {x: {unit: umol/L, convert_to: mg/dL}}", 'add "substance"'),
        ("columns: {x: {convert_to: kg}}", 'needs "unit"'),
        ("columns: {x: {range: [low, 3]}}", "expected a number"),
        ("columns: {x: {range: [9, 3]}}", "lowest value first"),
        ("columns: {x: x_#}", 'add "long"'),
        ("time_zone: Europe/Londn", 'Did you mean "Europe/London"'),
        ("encoding: western", "no encoding"),
        ("forms: daily", 'need "dictionary"'),
        ("tables: {patients: {}}", "own table"),
    ],
)
def test_mistakes_in_a_source_are_found_on_loading(tmp_path, keys, message):
    (tmp_path / "plan.yaml").write_text(
        "schema: 1\nid: t\ndesign: {id: id, arm: arm, control: A}\n"
        f"sources:\n  patients: {{path: p.csv, {keys}}}\n"
    )
    with pytest.raises(PrespecError, match=f"line 5.*{message}"):
        load_plan(tmp_path / "plan.yaml")
