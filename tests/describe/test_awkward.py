"""Rows and flows whose options meet awkward data. Each value is worked out on paper."""

import pandas as pd
import pytest

from prespec.messages.errors import PlanError
from prespec.storage.files import read_json
from tests.describe.small import ADVERSE, DAILY, PATIENTS, describe, frame, printed, summary

LOG = frame("""
    month  n   reason
    1      10  declined
    2      20  declined
    2      5   ineligible
""")
SCREENED = "{box: Screened, table: log, sum: n}"


def test_counting_a_condition_counts_where_it_holds(tmp_path):
    """The drug arm's patients had 2, 0 and 1 days on a dose, of 2, 2 and 1 recorded."""
    row = "{count: dose > 0, table: daily, per_patient: count, show: total}"
    rows, _ = printed(tmp_path, f"{{rows: [{row}]}}")
    assert rows[1] == ["dose > 0 (count per patient), total", "3", "1", "4"]


def test_each_of_a_patients_column_divides_the_patients(tmp_path):
    """On the drug, the women had totals of 6 and 5. On placebo, the man has no rows."""
    dose = "{column: dose, table: daily, per_patient: sum, otherwise: 0, each: sex}"
    table = f"{{rows: [{dose}, {{events: adverse, each: sex}}]}}"
    doses, events = summary(tmp_path, "tables", table)["entries"]
    women, men, _ = doses["below"]
    assert [(cell["n"], cell["mean"]) for cell in women["cells"][:2]] == [(2, 5.5), (0, None)]
    assert [(cell["n"], cell["mean"]) for cell in men["cells"][:2]] == [(1, 0), (1, 0)]
    drug = [entry["cells"][0] for entry in events["below"][:2]]
    assert [(cell["count"], cell["n"]) for cell in drug] == [(1, 2), (1, 1)]


def test_an_events_own_site_is_not_the_hospital(tmp_path):
    adverse = ADVERSE.assign(site=["lung", "skin", "lung", "lung", "skin"])
    table = '{table: adverse, where: site == "lung", rows: [{events: adverse}]}'
    rows, _ = printed(tmp_path, table, adverse=adverse)
    assert rows[1] == ["Adverse", "3", "2 (66.7)", "0", "0 (0)", "3", "2 (40.0)"]


def test_an_event_at_another_hospital_is_queried(tmp_path):
    report = "{tables: {it: {by: site, table: adverse, rows: [{events: adverse}]}}}"
    _, results = describe(tmp_path, report, adverse=ADVERSE.assign(site=list("AABAB")))
    doubts = read_json(results.summaries)["items"]["tables.it"]["doubts"]
    assert doubts == ['site is not the patient\'s own in 1 row of "adverse"']


def test_a_difference_in_percentages_stays_within_100(tmp_path):
    """Wald's upper limit for 2/2 less 1/2 is 119."""
    rows, notes = printed(tmp_path, "{by: sex, rows: [treated], difference: true, test: true}")
    assert rows[1][-2] == "50.0 (−19.3 to 100.0)"
    assert "The tests leave out the group “Not recorded”." in notes


def test_small_and_constant_numbers_keep_their_figures(tmp_path):
    patients = PATIENTS.assign(tiny=[1e-12, 2e-12, 3e-12, 1e-12, 3e-12, 0], same=0.1)
    rows, _ = printed(tmp_path, "{show: mean_sd, rows: [tiny, same]}", patients=patients)
    assert rows[1][1] == "0.00000000000200 (0.00000000000100)"
    assert rows[2][1] == "0.100 (0.000)"


@pytest.mark.parametrize(
    "table",
    [
        "{rows: [partly]}",
        "{rows: [hospital_number]}",
        "{rows: [{column: copy, show: range}]}",
        "{rows: [age], by: copy}",
    ],
)
def test_what_is_as_good_as_an_id_is_refused(tmp_path, table):
    ids = range(101, 131)
    patients = pd.concat([PATIENTS] * 5).assign(
        id=ids,
        copy=ids,
        hospital_number=[f"H{7 * one}" for one in ids],
    )
    others = {"daily": DAILY.assign(id=101), "adverse": ADVERSE.assign(id=101)}
    before = """derive: {partly: {expr: 'id if age < 45 else "none"'}}"""
    with pytest.raises(PlanError, match="no report may show"):
        summary(tmp_path, "tables", table, before=before, patients=patients, **others)


def test_reasons_are_not_made_up_for_patients_with_no_rows(tmp_path):
    row = "{count: dose > 1, table: daily, per_patient: any, otherwise: 1, reasons: state}"
    with pytest.raises(PlanError, match="gives no reason"):
        summary(tmp_path, "tables", f"{{rows: [{row}]}}")


def test_a_log_of_totals_counts_people_and_each_leaves_once(tmp_path):
    steps = [
        '{box: Screened, table: log, sum: n, details: {Declined: reason == "declined"}}',
        "{leave: In the pilot, sum: n, where: month == 1}",
        '{leave: Declined later, sum: n, where: reason == "declined"}',
        "{box: Left}",
    ]
    boxes = summary(tmp_path, "figures", f"{{flow: [{', '.join(steps)}]}}", log=LOG)["trunk"]
    assert [box["n"] for box in boxes] == [35, 10, 20, 5]
    assert boxes[0]["details"][0][:2] == ["Declined", 30]


@pytest.mark.parametrize("option", ["where: month == 1", "details: reason"])
def test_a_box_cannot_count_a_logs_rows_as_people(tmp_path, option):
    with pytest.raises(PlanError, match="needs sum too"):
        summary(tmp_path, "figures", f"{{flow: [{SCREENED}, {{box: Left, {option}}}]}}", log=LOG)
