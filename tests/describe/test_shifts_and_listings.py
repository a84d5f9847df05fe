"""Each table is worked out on paper from `harms`."""

import pandas as pd
import pytest

from prespec.messages.errors import PrespecError
from tests.describe.harms import EVENTS, LABS, table

GRADED = """shift: '"Low" if value < 3.5 else "High" if value > 5 else "Normal"',
    grades: [Low, Normal, High], table: labs, after: day > 0"""
POTASSIUM = f"{GRADED}, baseline: day == 0, where: test == 'K'"
NOBODY = "0 (0) | 0 (0) | 0 (0) | 0 (0)"


def test_a_shift_table(tmp_path):
    rows, notes = table(tmp_path, f"{POTASSIUM}, take: highest")
    assert rows == [
        "Drug (n = 3 of 4)",
        "Low | 0 (0) | 1 (33.3) | 0 (0) | 1 (33.3)",
        "Normal | 0 (0) | 0 (0) | 1 (33.3) | 1 (33.3)",
        f"High | {NOBODY}",
        "Unknown | 0 (0) | 0 (0) | 1 (33.3) | 1 (33.3)",
        "Placebo (n = 1 of 5)",
        f"Low | {NOBODY}",
        f"Normal | {NOBODY}",
        "High | 0 (0) | 0 (0) | 1 (100) | 1 (100)",
        f"Unknown | {NOBODY}",
    ]
    assert "1 later result with no grade." in notes


@pytest.mark.parametrize("take", ["lowest", "last, time: day", "last, time: date"])
def test_which_result_counts(tmp_path, take):
    labs = LABS.assign(date=pd.Timestamp("2020-01-01") + pd.to_timedelta(LABS["day"], "D"))
    rows, _ = table(tmp_path, f"{POTASSIUM}, take: {take}", labs=labs[::-1])
    assert rows[1:3] == [
        "Low | 0 (0) | 1 (33.3) | 0 (0) | 1 (33.3)",
        "Normal | 1 (33.3) | 0 (0) | 0 (0) | 1 (33.3)",
    ]


def test_each_test_at_each_visit_has_its_own_baseline(tmp_path):
    rows, _ = table(tmp_path, f"{GRADED}, baseline: day == 0, each: test, visit: day, by: none")
    assert [row for row in rows if "Day" in row] == ["K, Day 7", "K, Day 14", "Mg, Day 7"]
    assert rows[rows.index("K, Day 14") + 1 :][:4] == [
        "Overall (n = 2 of 9)",
        f"Low | {NOBODY}",
        "Normal | 1 (50.0) | 0 (0) | 0 (0) | 1 (50.0)",
        "High | 0 (0) | 0 (0) | 1 (50.0) | 1 (50.0)",
    ]
    assert rows[-3] == "Low | 1 (100) | 0 (0) | 0 (0) | 1 (100)"


def test_a_baseline_on_each_row_is_not_itself_a_later_result(tmp_path):
    labs = pd.DataFrame({"id": "p1", "day": [0, 7], "toxicity": [2, 0], "first": 2})
    keys = "shift: toxicity, from: first, table: labs, after: day > 0, grades: [0, 1, 2]"
    rows, _ = table(tmp_path, f"{keys}, take: highest", labs=labs)
    assert rows[3:5] == ["2 | 1 (100) | 0 (0) | 0 (0) | 1 (100)", "Placebo (n = 0 of 5)"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (POTASSIUM, "differ for 1 patient. Say which counts with take"),
        (f"{GRADED}, baseline: day == 0, take: highest", "at baseline differ .* add each"),
        (f"{POTASSIUM}, take: last, time: day * 0", "at the same time"),
        (f"{POTASSIUM}, take: last", "go together"),
        (f"{GRADED}, baseline: day <= 7", "both hold for 4 rows"),
        (GRADED, "give either baseline"),
        (POTASSIUM.replace("Normal, High]", "Normal]"), '"High", which is not among'),
    ],
)
def test_nothing_picks_between_results_unasked(tmp_path, keys, message):
    with pytest.raises(PrespecError, match=message):
        table(tmp_path, keys)


def test_a_listing_numbers_its_patients(tmp_path):
    keys = "listing: [sex, pt, grade, day], table: events, where: serious, treatment: given"
    rows, notes = table(tmp_path, f"{keys}, population: safety")
    assert rows == [
        "Drug",
        "1 | F | Bradycardia | severe | 200",
        "2 | F | Wheeze | moderate | 10",
        "Placebo",
        "No records",
    ]
    assert "2 records of 2 patients" in notes
    assert "1 record that a missing value leaves neither chosen nor ruled out" in notes


def test_a_listing_shows_ids_only_by_name(tmp_path):
    events = EVENTS[:4].assign(on=["2020-03-01", "2020-01-31", None, "2020-02-02"])
    keys = "listing: [id, on, serious], table: events, order_by: on, by: none"
    named = "labels: {serious: {levels: {0: Not serious, 1: Serious}}}"
    assert table(tmp_path, keys, named, events=events)[0] == [
        "p1 | 2020-01-31 | Serious",
        "p1 | 2020-03-01 | Not serious",
        "p1 | – | Not serious",
        "p2 | 2020-02-02 | Not serious",
    ]
