import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prespec.describe.columns import bin_edges
from prespec.messages.errors import PrespecError
from prespec.stats.compare.proportions import wilson_interval
from tests.describe.small import DAILY, describe, frame, summary

EXCLUDED = frame("reason old\nrefused 1\nrefused 0\ndying 1\n. 0")
FLOW = """{flow: [
    {box: Screened, table: [excluded, patients]},
    {leave: Excluded, table: excluded, reasons: [reason, {Old: old}]},
    {box: Consented, table: patients},
    {leave: Not randomised, where: missing(arm)},
    {box: Randomised},
    {split: arm},
    {box: Allocated},
    {leave: Untreated, where: not treated},
    {box: Treated, where: treated}]}"""


def counts(boxes):
    return [box["n"] for box in boxes]


def test_a_flow_across_tables_and_arms(tmp_path):
    flow = summary(tmp_path, "figures", FLOW, excluded=EXCLUDED)
    assert counts(flow["trunk"]) == [10, 4, 6, 1, 5]
    reasons = [tuple(line[:2]) for line in flow["trunk"][1]["details"]]
    assert reasons == [("Dying", 1), ("Refused", 2), ("Not recorded", 1), ("Old", 2)]
    by_arm = {branch["group"]["arm"]: counts(branch["boxes"]) for branch in flow["branches"]}
    assert by_arm == {"drug": [3, 1, 2], "placebo": [2, 0, 2]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("where: treated}", "where: age > 55}", r'flow\.8: .*"Treated" holds 1, but 2 remain'),
        ("table: excluded,", "table: excluded, where: old,", "holds 6, but 8 remain"),
        ("missing(arm)", "age > 99", "1 of 6 have no arm to split by"),
    ],
)
def test_a_flow_that_does_not_add_up_is_an_error(tmp_path, old, new, message):
    with pytest.raises(PrespecError, match=message):
        summary(tmp_path, "figures", FLOW.replace(old, new), excluded=EXCLUDED)


def test_a_flow_from_a_log_of_totals(tmp_path):
    log = frame("site screened ineligible young\nA 10 6 4\nB 5 3 1")
    item = """{flow: [{box: Screened, table: log, sum: screened},
        {leave: Ineligible, sum: ineligible, reasons: {Young: young}}, {box: Eligible},
        {box: Consented, table: patients}]}"""
    flow = summary(tmp_path, "figures", item, log=log)
    assert counts(flow["trunk"]) == [15, 9, 6, 6]
    assert flow["trunk"][1]["details"][0][:2] == ["Young", 5]


def test_values_over_time_count_each_patient_once(tmp_path):
    found = summary(tmp_path, "figures", "{over_time: map, table: daily, time: day, every: 7}")
    drug, placebo = found["courses"]
    assert (found["times"], drug["n"], placebo["low"]) == ([0], [3], [None])
    # t.test(c(61, 70, 66))$conf.int
    assert drug["low"] + drug["high"] == pytest.approx([54.4650693040, 76.8682640294])


def test_wilson_interval_matches_r():
    # prop.test(3, 10, correct = FALSE)$conf.int
    assert wilson_interval(3, 10, 0.95) == pytest.approx((0.107791267406, 0.603221852539))


def test_a_sankey_accounts_for_every_patient_at_every_time(tmp_path):
    found = summary(tmp_path, "figures", "{sankey: state, table: daily, time: day}")
    assert found["states"] == ["Awake", "Coma", "Not recorded"]
    assert found["counts"][0] == [[1, 2, 0], [1, 1, 1]]
    assert found["moves"][0] == [[[0, 0, 1], [1, 1, 0], [0, 0, 0]]]


def test_a_sankey_refuses_two_states_at_once(tmp_path):
    with pytest.raises(PrespecError, match="several rows at one day"):
        summary(
            tmp_path,
            "figures",
            "{sankey: state, table: daily, time: day}",
            daily=DAILY.assign(day=1),
        )


def test_running_totals(tmp_path):
    found = summary(tmp_path, "figures", "{cumulative: joined}")
    assert found["dates"] == ["2020-01-05", "2020-02-01", "2020-03-01"]
    assert (found["totals"], found["undated"]) == ([[2, 3, 3], [0, 0, 1], [2, 3, 4]], 1)


def test_missingness_by_arm_with_patterns(tmp_path):
    found = summary(tmp_path, "figures", "{missingness: [age, sex]}")
    assert [column["missing"] for column in found["columns"]] == [[1, 0, 1], [0, 1, 1]]
    assert found["patterns"] == [[[], 3], [[1], 1], [[0], 1]]


def test_an_outcome_is_missing_only_within_its_population(tmp_path):
    before = """populations: {treated: {where: treated}}
analyses: {age: {population: treated, outcome: {column: age}, models: {t: {method: t_test}}}}"""
    found = summary(tmp_path, "figures", "{missingness: [outcomes, sex]}", before=before)
    counts = [(column["missing"], column["expected"]) for column in found["columns"]]
    assert counts == [([0, 0, 0], [2, 2, 4]), ([0, 1, 1], [3, 2, 5])]


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=50))
def test_bins_hold_every_value(values):
    edges = bin_edges(np.array(values))
    assert np.histogram(values, edges)[0].sum() == len(values)
    assert len(edges) <= 35


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ("{tables: {baseline: {test: true, rows: [age]}}}", "takes no tests"),
        ("{sections: {s: {show: nothing}}}", 'no table, figure or analysis "nothing"'),
        ("{sections: {s: {show: flow}, t: {show: flow}}}", 'already shown in "s"'),
        ("{figures: {f: {flow: [{box: A}, {leave: B}, {box: C}]}}}", "say who leaves"),
        ("{figures: {f: {flow: [{box: A}, {split: arm}]}}}", "starts and ends with a box"),
        ("{figures: {f: {forest: death}}}", 'no analysis or model "death"'),
        ("{figures: {f: {sanky: state}}}", 'Did you mean "sankey"'),
    ],
)
def test_mistakes_found_without_data(tmp_path, report, message):
    with pytest.raises(PrespecError, match=message):
        describe(tmp_path, report)
