"""Counts are worked out on paper from `harms`. Intervals are from R's Wilson limits."""

import pandas as pd
import pytest

from prespec.messages.errors import PrespecError
from prespec.plan.report.tables import EventsLine
from tests.describe.harms import EMERGENT, EVENTS, PATIENTS, attention, document, table

NESTED = f"adverse_events: [soc, pt], {EMERGENT}"
ANY = f"adverse_events: [], {EMERGENT}, count_events: false"
WORST = "worst: grade, grades: [mild, moderate, severe]"


def labels(rows):
    return [row.split(" | ")[0] for row in rows]


def test_terms_stand_under_their_class_by_the_treatment_received(tmp_path):
    rows, notes = table(tmp_path, NESTED)
    assert rows == [
        "Any event | 3 (75.0) | 6 | 2 (50.0) | 3",
        "Lung | 3 (75.0) | 4 | 1 (25.0) | 1",
        "Cough | 2 (50.0) | 3 | 1 (25.0) | 1",
        "Wheeze | 1 (25.0) | 1 | 0 (0) | 0",
        "Cardiac | 1 (25.0) | 2 | 1 (25.0) | 1",
        "Bradycardia | 1 (25.0) | 2 | 0 (0) | 0",
        "Not coded | 0 (0) | 0 | 1 (25.0) | 1",
        "Not coded | 0 (0) | 0 | 1 (25.0) | 1",
        "Not coded | 0 (0) | 0 | 1 (25.0) | 1",
    ]
    for told in (
        "for 2 patients differs from their arm",
        "1 record of people who were not randomised",
        "1 record of patients outside the population",
        "1 record that a missing value leaves neither chosen nor ruled out",
        "“Not coded” holds 2 events",
    ):
        assert told in notes


def test_by_arm_and_all_together(tmp_path):
    rows, notes = table(tmp_path, "adverse_events: [], table: events, overall: true")
    assert rows == ["Any event | 3 (75.0) | 6 | 5 (100) | 6 | 8 (88.9) | 12"]
    assert "received" not in notes


@pytest.mark.parametrize(
    ("keys", "shown", "hidden"),
    [
        ("at_least: 50%", ["Lung", "Cough", "Cardiac"], "2 terms"),
        ("at_least: 50.1%", ["Lung", "Cardiac"], "3 terms"),
        ("at_least: 3 patients", ["Lung", "Cardiac"], "3 terms"),
        ("at_least: 3 patients, at_least_in: overall", ["Lung", "Cough", "Cardiac"], "2 terms"),
        ("at_least: 38%, at_least_in: overall, overall: true", ["Lung", "Cardiac"], "3 terms"),
        ("at_least: 3 patients, overall: true", ["Lung", "Cardiac"], "3 terms"),
    ],
)
def test_a_threshold_hides_terms_but_changes_no_count(tmp_path, keys, shown, hidden):
    rows, notes = table(tmp_path, f"{NESTED}, {keys}")
    assert labels(rows) == ["Any event", *shown, *["Not coded"] * 3]
    assert rows[1].startswith("Lung | 3 (75.0) | 4 | 1 (25.0) | 1")
    assert f"That hides {hidden}" in notes


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ("sort: frequency", ["Cough", "Bradycardia", "Wheeze"]),
        ("sort: alphabetical", ["Bradycardia", "Cough", "Wheeze"]),
        # By arm: 3/4 - 0, 1/4 - 0 and 0 - 1/5.
        ("sort: difference, difference: true, treatment: arm", ["Cough", "Bradycardia", "Wheeze"]),
    ],
)
def test_the_order_of_terms(tmp_path, keys, order):
    events = EVENTS[EVENTS["pt"] != "Rash"]
    rows, _ = table(tmp_path, f"adverse_events: pt, table: events, {keys}", events=events)
    assert labels(rows) == ["Any event", *order, "Not coded"]


def test_differences_are_from_the_control_even_with_no_events(tmp_path):
    keys = f"{EMERGENT.replace('emergent', 'serious')}, difference: true"
    rows, notes = table(tmp_path, f"adverse_events: [], {keys}")
    assert rows == ["Any event | 2 (50.0) | 2 | 0 (0) | 0 | 50.0 (−10.2 to 85.0)"]
    assert "Risk differences are from Placebo" in notes


@pytest.mark.parametrize(
    ("rule", "worst"),
    [
        # Drug: p1 severe, p2 mild and ungraded, p5 moderate. Placebo: p4 ungraded, p6 both.
        ("unknown", ["0 (0) | 0 (0)", "1 (25.0) | 1 (25.0)", "1 (25.0) | 1 (25.0)"]),
        ("highest", ["0 (0) | 0 (0)", "2 (50.0) | 2 (50.0)"]),
        ("ignore", ["1 (25.0) | 0 (0)", "1 (25.0) | 1 (25.0)", "0 (0) | 1 (25.0)"]),
    ],
)
def test_the_worst_grade_with_some_unknown(tmp_path, rule, worst):
    rows, notes = table(tmp_path, f"{ANY}, {WORST}, unknown_grade: {rule}")
    mild, moderate, *others = (row.partition(" | ")[2] for row in rows[1:])
    assert [mild, *others] == worst
    assert moderate == "1 (25.0) | 0 (0)"
    assert "The grade is missing for 3 events" in notes


def test_the_worst_grade_is_that_of_the_row(tmp_path):
    rows, _ = table(tmp_path, f"adverse_events: pt, {EMERGENT}, {WORST}, count_events: false")
    at = labels(rows).index("Cough")
    assert rows[at + 1 : at + 3] == [
        "Worst grade: Mild | 1 (25.0) | 0 (0)",
        "Worst grade: unknown | 1 (25.0) | 1 (25.0)",
    ]


@pytest.mark.parametrize("grades", ["[3, 2, 1]", "[Slight, Middling, Grave]"])
def test_grades_are_named_by_code_or_label_in_the_plans_order(tmp_path, grades):
    events = EVENTS.assign(grade=EVENTS["grade"].map({"mild": 3, "moderate": 2, "severe": 1}))
    named = "labels: {grade: {levels: {1: Grave, 2: Middling, 3: Slight}}}"
    rows, _ = table(tmp_path, f"{ANY}, worst: grade, grades: {grades}", named, events=events)
    assert rows[3] == "Worst grade: Grave | 1 (25.0) | 1 (25.0)"


def test_an_event_rate_leaves_out_the_events_of_those_with_no_time(tmp_path):
    rows, notes = table(tmp_path, f"{ANY}, rate: {{days: days}}")
    # Five events in 1 + 1 + 2 years, without p5; three in four years.
    assert rows == ["Any event | 3 (75.0) | 125.0 | 2 (50.0) | 75.0"]
    assert "leave out 1 patient with no known time at risk" in notes


def test_an_incidence_rate_ends_the_time_at_the_first_event_of_the_row(tmp_path):
    keys = f"adverse_events: pt, {EMERGENT}, count_events: false"
    rows, notes = table(tmp_path, f"{keys}, rate: {{days: days, onset: day, per: 1000}}")
    # Two patients in 0.5 + 1 + 2 years, and two in 2 + 0.5 + 1 + 1.
    assert rows[0] == "Any event | 3 (75.0) | 3.5 | 571.4 | 2 (50.0) | 4.5 | 444.4"
    # Two in 300/365.25 + 1 + 2 years, and one in 2 + 1 + 1 + 1.
    assert rows[1] == "Cough | 2 (50.0) | 3.821 | 523.4 | 1 (25.0) | 5 | 200.0"
    assert "onset is missing for 2 events" in notes
    assert "1 event began after" in notes


def test_other_and_unknown_treatments_are_groups_of_their_own(tmp_path):
    patients = PATIENTS.assign(given=PATIENTS["given"].mask(PATIENTS["id"] == "p7", "neither"))
    report = "{tables: {it: {adverse_events: [], table: events, treatment: given}}}"
    (found,) = (e for e in document(tmp_path, report, patients=patients).exhibits if e.name == "it")
    assert [cell.text for cell in found.header[0].cells[1:]] == [
        "Drug\n(N = 4)",
        "Placebo\n(N = 3)",
        "Neither\n(N = 1)",
        "Treatment not recorded\n(N = 1)",
    ]


def test_the_methods_say_that_some_tables_are_as_treated(tmp_path):
    sections = document(tmp_path, f"{{tables: {{it: {{{ANY}}}}}}}").sections
    (methods,) = (one for one in sections if one.title == "Statistical methods")
    assert "groups them by the treatment received" in methods.blocks[0].text


def test_a_copy_of_a_patients_column_still_divides_the_denominators(tmp_path):
    events = EVENTS.merge(PATIENTS[["id", "sex"]])
    rows, _ = table(tmp_path, f"{ANY}, by: [given, sex]", events=events)
    assert rows == ["Any event | 2 (66.7) | 1 (100) | 0 (0) | 2 (66.7)"]
    women = 'adverse_events: pt, table: events, where: sex == "F"'
    assert "stay in the denominators" in attention(tmp_path / "women", women, events=events)


def test_a_descriptive_table_warns_of_the_events_copy_of_a_patients_column(tmp_path):
    events, keys = EVENTS.merge(PATIENTS[["id", "sex"]]), "by: sex, rows: [{events: events}]"
    assert "does not divide" in attention(tmp_path, f"table: events, {keys}", events=events)
    assert "does not divide" not in attention(tmp_path / "patients", keys, events=events)


def test_two_spellings_of_a_term_or_a_treatment_reach_the_front_page(tmp_path):
    events = EVENTS.assign(pt=EVENTS["pt"].mask(EVENTS["id"] == "p4", "COUGH"))
    patients = PATIENTS.replace({"given": {"drug": "active"}})
    told = attention(tmp_path, NESTED, events=events, patients=patients)
    assert '"COUGH" and "Cough"' in told
    assert 'nobody has the arm "drug"' in told


def test_a_dictionary_has_more_terms_than_any_other_row_may(tmp_path):
    events = pd.DataFrame({"id": "p1", "soc": "Skin", "pt": [f"term {n}" for n in range(900)]})
    for name, keys in enumerate(
        ["adverse_events: [soc, pt]", "rows: [{events: events, each: [soc, pt]}]"]
    ):
        rows, _ = table(tmp_path / str(name), f"table: events, {keys}", events=events)
        assert len(rows) == 902


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("at_least: 5", 'such as "5%", or "2 patients"'),
        ("at_least: 0.05", 'such as "5%", or "2 patients"'),
        ("at_least_in: overall", "only with at_least"),
        ("worst: grade", "worst needs grades"),
        ("grades: [mild, severe]", "need worst"),
        ("worst: grade, grades: [mild, mild]", "each once"),
        ("worst: grade, grades: [mild, severe]", '"moderate", which is not among grades'),
        ("sort: difference", "needs difference: true"),
        ("difference: true, by: [arm, sex]", "exactly one grouping"),
        ("by: grade", '"patients" has no column "grade"'),
        ("treatment: sex", "no value of sex is an arm"),
        ("treatment: given, by: sex", "add given to by"),
        ("where: serious and sex == 'F'", "Move that condition to a population"),
        ("rate: {days: days, onset: day}", "day is negative for 1 event"),
        ("rate: {days: days - 400}", "is negative for 6 patients"),
        ("rate: {days: weeks}", "weeks is in weeks"),
        ("population: safe", 'no population "safe"'),
    ],
)
def test_mistakes(tmp_path, keys, message):
    weeks = "derive: {weeks: {expr: days / 7}}\nlabels: {weeks: {unit: weeks}}"
    with pytest.raises(PrespecError, match=message):
        table(tmp_path, f"adverse_events: pt, table: events, {keys}", weeks)


@pytest.mark.parametrize(("term", "message"), [("sex", "put it under by"), ("id", "patient")])
def test_a_patients_column_is_no_term(tmp_path, term, message):
    with pytest.raises(PrespecError, match=message):
        table(tmp_path, f"adverse_events: {term}, table: events")


def test_each_nests_in_a_descriptive_table_by_treatment(tmp_path):
    row = "{events: events, where: emergent and known(pt), each: [soc, pt], label: Any}"
    keys = f"population: safety, treatment: given, overall: false, rows: [{row}]"
    rows, notes = table(tmp_path, keys)
    assert rows == [
        "Any | 6 | 3 (75.0) | 1 | 1 (25.0)",
        "Cardiac | 2 | 1 (25.0) | 0 | 0 (0)",
        "Bradycardia | 2 | 1 (25.0) | 0 | 0 (0)",
        "Lung | 4 | 3 (75.0) | 1 | 1 (25.0)",
        "Cough | 3 | 2 (50.0) | 1 | 1 (25.0)",
        "Wheeze | 1 | 1 (25.0) | 0 | 0 (0)",
    ]
    assert "treatment that they received" in notes


def test_each_nests_a_patients_column_and_values(tmp_path):
    rows, _ = table(tmp_path, "by: none, rows: [{events: events, each: [sex, site], label: Any}]")
    assert rows[1:4] == ["F | 6 | 4/5 (80.0)", "A | 4 | 2/2 (100)", "B | 2 | 2/3 (66.7)"]
    row = "{column: value, each: [test, day], show: total, among: day < 14}"
    rows, _ = table(tmp_path / "values", f"table: labs, by: none, rows: [{row}]")
    assert rows[1:4] == ["K", "Day 0, total | 16.5", "Day 7, total | 15.1"]


@pytest.mark.parametrize(
    "keys",
    [
        'rows: [{events: events, where: soc == "Cardiac", each: pt}]',
        'table: events, where: soc == "Cardiac", rows: [{events: events, each: pt}]',
    ],
)
def test_cough_is_not_listed_under_cardiac(tmp_path, keys):
    assert labels(table(tmp_path, keys)[0]) == ["Events", "Bradycardia", "Not recorded"]


def test_one_each_is_stored_as_earlier_locks_hold_it():
    for each in ("pt", ["soc", "pt"]):
        written = {"events": "events", "each": each}
        assert EventsLine.model_validate(written).dump() == written
