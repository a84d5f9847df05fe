import csv

import numpy as np
import pandas as pd
import pytest

from prespec.ingest.stage import ingest, read_exports
from prespec.messages.errors import DataError
from prespec.plan.load import load_plan
from prespec.storage.datasets import Tables
from prespec.storage.findings import load_findings
from prespec.storage.layout import TrialFolder
from tests.ingest.exports import TWO_PATIENTS, plan_with, read_files, read_patients
from tests.trials import SHARED, needs_shared


def read_with(folder, other, patients=TWO_PATIENTS, design=None, keys=None, **sections):
    sources = {"patients": {"path": "p.csv"}, "other": {"path": "o.csv", **(keys or {})}}
    return read_files(folder, {"p.csv": patients, "o.csv": other}, sources, design, **sections)


def arms_of(read):
    return list(read.tables["patients"].frame["arm"].cat.categories)


def test_the_control_comes_first_and_is_spelt_as_the_plan_spells_it(tmp_path):
    text, codes = "id,arm\n1,1.0\n2,2.0\n3,10\n", {1: "High", 2: "Placebo", 10: "Low"}
    assert arms_of(read_patients(tmp_path, text, design={"control": 2})) == ["2", "1", "10"]
    by_label = read_patients(
        tmp_path, text, design={"control": "Placebo"}, columns={"arm": {"codes": codes}}
    )
    assert arms_of(by_label) == ["Placebo", "High", "Low"]
    by_code = read_patients(
        tmp_path, text, design={"control": 2}, columns={"arm": {"codes": codes}}
    )
    assert (by_code["arm"], by_code.info("arm").levels["2"]) == (["1", "2", "10"], "Placebo")


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        ("id,arm\n1,X\n2,B\n", [("missing_control", None)]),
        ("id,arm\n1,A\n2,A\n", [("missing_arm", None)]),
        ("id,arm\n1,A\n2,B\n3,\n4,N/A\n", [("missing_arm", 4), ("missing_arm", 5)]),
        ("id,arm\n1,A\n2,B\n3,B\n4,b\n", [("similar_levels", 5)]),
        ("id,arm\n1,A\n2,B\n1,B\n", [("duplicate_key", 2), ("duplicate_key", 4)]),
        ("id,arm\n1,A\n,B\n", [("missing_id", 3)]),
        ("id,arm\n1.23E+11,A\n2,B\n", [("unreadable_id", 2)]),
        ("pid,arm\n1,A\n2,B\n", [("missing_column", None)]),
    ],
)
def test_faults_in_the_patients_stop_the_run(tmp_path, text, errors):
    assert [found[:2] for found in read_patients(tmp_path, text).found("error")] == errors


def test_a_slip_that_makes_a_third_arm_is_queried(tmp_path):
    rows = "".join(f"{n},{'AB'[n % 2]}\n" for n in range(50))
    read = read_patients(tmp_path, f"id,arm\n99,V\n{rows}")
    assert read.found("query") == [("unknown_code", 2, "arm", "V")]


def test_only_the_randomised_have_an_arm(tmp_path):
    text = "id,arm,x\n1,A,1\n2,B,1\n3,,0\n4,B,0\n"
    read = read_patients(tmp_path, text, design={"randomised": "x == 1"})
    assert (read["arm"], read.message) == (["A", "B", None, None], "")
    assert read.found("query") == [("not_randomised", 5, "arm", "B")]


def test_the_allocation_gives_the_arm(tmp_path):
    design = {"allocation": "other"}
    read = read_with(tmp_path, "id,arm\n3,A\n1,B\n9,B\n", "id,x\n1,0\n2,0\n3,0\n", design)
    assert (read["arm"], read.message) == (["B", None, "A"], "")
    assert read.found("query") == [("unknown_patient", 4, "id", "9")]
    assert "arm" not in read.tables["other"].frame
    clash = read_with(tmp_path, "id,arm\n1,B\n2,A\n", "id,arm\n1,A\n2,\n", design)
    assert clash.found("error") == [("conflicting_arm", 2, "arm", "A")]


@pytest.mark.parametrize("patients", ["id,rx\n1,7\n2,oops\n", "id\n1\n2\n"])
def test_a_blinded_read_never_meets_the_arm(tmp_path, patients):
    (tmp_path / "p.csv").write_text(patients)
    sources = {
        "patients": {"path": "p.csv", "columns": {"arm": {"from": "rx", "codes": [1, 2]}}},
        "allocation": {"path": "absent.csv"},
    }
    checks = {"rules": {"r": {"expect": "known(arm)"}}, "order": [["allocation.at", "died"]]}
    plan = plan_with(sources, {"allocation": "allocation"}, checks=checks)
    tables, findings = read_exports(plan, tmp_path.joinpath, plan.named_columns, allocated=False)
    assert (list(tables), list(tables["patients"].frame), findings) == (["patients"], ["id"], [])


def test_a_value_spelt_like_the_id_column_is_not_a_header(tmp_path):
    assert read_with(tmp_path, "name,label\nid,Patient\nx,Age\n")["other.name"] == ["x", "id"]


def test_episodes_that_have_no_end_yet(tmp_path):
    checks = {"episodes": {"other": {"start": "on", "end": "off"}}}
    read = read_with(tmp_path, "id,on,off\n1,2020-03-01,\n1,2020-03-05,\n", checks=checks)
    assert read.found("query") == [("overlap", 3, "on", "2020-03-05")]


def test_ids_that_lost_their_zeros_stop_the_run(tmp_path):
    read = read_with(tmp_path, "id,x\n7,1\n", "id,arm\n007,A\n008,B\n")
    assert read.found("error") == [("unknown_patient", 2, "id", "7")]


def test_a_table_needs_no_id_and_keeps_its_key(tmp_path):
    assert read_with(tmp_path, "item,cost\nbed,5\nair,1\n")["other.item"] == ["air", "bed"]
    read = read_with(tmp_path, "id,day\n1,1\n2,1\n1,1\n", keys={"key": ["id", "day"]})
    assert read.message == (
        'o.csv, line 2, day: "1" is in more than one row, with the same id '
        "(1 more row; see data_checks.csv).\nCorrect the export."
    )
    assert read_with(tmp_path, "id,day\n1,1\n1,1\n").found("query")[0][0] == "duplicate_row"


def test_a_patient_left_out_by_where_leaves_every_table(tmp_path):
    sources = {"patients": {"path": "p.csv", "where": 'id != "TEST"'}, "other": {"path": "o.csv"}}
    files = {"p.csv": TWO_PATIENTS + "TEST,A\n", "o.csv": "id,x\nTEST,1\n2,2\n"}
    read = read_files(tmp_path, files, sources)
    assert (read["other.id"], read.found("query")) == (["2"], [])
    assert list(read.tables["patients"].frame["id"].cat.categories) == ["1", "2"]


def test_impossible_order(tmp_path):
    patients = """
        id,arm,randomised,died
        1,A,2020-03-14 10:00,2020-03-14
        2,B,2020-03-14 10:00,2020-03-13
    """
    records = "id,at\n1,2020-03-14 09:00\n1,2020-03-14 23:00\n1,2020-03-15 01:00\n"
    checks = {"order": [["randomised", "other.at", "died"]]}
    assert sorted(read_with(tmp_path, records, patients, checks=checks).found("query")) == [
        ("impossible_order", 2, "at", "2020-03-14 09:00:00"),
        ("impossible_order", 3, "died", "2020-03-13"),
        ("impossible_order", 4, "at", "2020-03-15 01:00:00"),
    ]


@pytest.mark.parametrize("day", ["{}", "2020-03-{:02}"])
def test_overlapping_episodes(tmp_path, day):
    spells = [(1, 1, 10), (1, 2, 3), (1, 5, 6), (1, 10, 12), (2, 2, 1), (2, 4, 0), (2, 8, 9)]
    rows = "".join(f"{n},{day.format(a)},{day.format(b) if b else ''}\n" for n, a, b in spells)
    checks = {"episodes": {"other": {"start": "on", "end": "off"}}}
    found = read_with(tmp_path, f"id,on,off\n{rows}", checks=checks).found("query")
    expected = [("impossible_order", 6), ("overlap", 3), ("overlap", 4), ("overlap", 8)]
    assert [finding[:2] for finding in found] == expected


def test_rules_and_fatal_queries(tmp_path):
    other, rules = (
        "id,high,low\n1,80,120\n2,,1\n3,2,1\n",
        {"bp": {"table": "other", "expect": "high > low"}},
    )
    read = read_with(tmp_path, other, checks={"rules": rules, "fatal": "unknown_patient"})
    assert read.found("query") == [("rule", 2, "high", "80")]
    assert read.found("error") == [("unknown_patient", 4, "id", "3")]
    misspelt = read_with(tmp_path, other, checks={"order": [["other.lo", "other.high"]]})
    assert 'checks.order: the table "other" has no column "lo".\nDid you mean' in misspelt.message


def test_every_fault_is_found_in_one_pass_and_no_path_of_this_computer_is_shown(tmp_path):
    sources = {
        "patients": {"path": str(tmp_path / "p.csv")},
        "gone": {"path": str(tmp_path / "gone.dta")},
    }
    files = {"p.csv": "id,arm,x\nP1,A,1\nP2,,2\nP3,B,3x\nP3,B,4\n"}
    read = read_files(tmp_path, files, sources, {"site": "centre"}, ["x"])
    assert {check for check, *_ in read.found("error")} == {
        *("unreadable_number", "missing_file", "missing_column", "duplicate_key", "missing_arm")
    }
    assert str(tmp_path) not in str(read.findings)
    assert not any("P3" in finding.message for finding in read.findings)


def test_a_failed_ingest_writes_its_checks_and_leaves_earlier_tables_whole(tmp_path):
    source = {"path": "p.csv", "columns": {"x": {"range": [-5, 4]}}}
    plan, folder = plan_with({"patients": source}, simulated=True), TrialFolder(tmp_path / "out")
    (tmp_path / "p.csv").write_text("id,arm,x\n1,A,-7\n2,B,0\n")
    ingest(plan, folder, tmp_path.joinpath, ["x"])
    assert Tables.in_folders("id", folder.data)["patients"].simulated
    before = (folder.data / "patients.parquet").read_bytes()
    (tmp_path / "p.csv").write_text("id,arm,x\n1,A,=1+\n2,B,0\n")
    with pytest.raises(DataError, match=r'p.csv, line 2, x: "=1\+" is not a number.\nCorrect'):
        ingest(plan, folder, tmp_path.joinpath, ["x"])
    assert (folder.data / "patients.parquet").read_bytes() == before
    assert [finding.check for finding in load_findings(folder.export_findings)] == ["out_of_range"]
    [row] = csv.DictReader(folder.data_checks.read_text().splitlines())
    assert (row["file"], row["line"], row["patient"], row["value"]) == ("p.csv", "2", "1", "'=1+")


@needs_shared
@pytest.mark.parametrize("trial", ["cgd", "colon", "indo", "ist", "opt", "pbs"])
def test_real_trials_load_with_every_value(trial):
    folder = SHARED / "trials" / trial
    plan = load_plan(folder / "plan.yaml")
    tables, findings = read_exports(plan, folder.joinpath, plan.named_columns)
    expected = pd.read_csv(folder / "data.csv", float_precision="round_trip")
    expected = expected.sort_values(plan.design.id, ignore_index=True)
    frame = tables["patients"].frame
    assert list(frame) == list(expected)
    for name, values in expected.items():
        if values.dtype == object:
            trimmed = values.fillna("").str.strip()
            assert list(frame[name].astype(object).fillna("")) == list(trimmed)
        else:
            np.testing.assert_array_equal(frame[name].astype(float), values)
    # ist has y beside Y, but its plan recodes both.
    noted = {("note", "similar_levels")} if trial == "ist" else set()
    assert {(f.severity, f.check) for f in findings} == noted
