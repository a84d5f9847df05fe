"""Families of tests, from the plan to the estimates and the report."""

import numpy as np
import pandas as pd
import pytest
import yaml

from prespec.messages.errors import PlanError
from prespec.plan.load import read_plan
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

COX = {"method": "cox", "adjust": "age"}
ANALYSES = {
    "death": {
        "outcome": {"time": "time", "event": "status"},
        "models": {
            "cox": COX,
            "logrank": {"method": "logrank"},
            "skipped": COX | {"only_if": "mean(age) < 0"},
            "margin": COX | {"margin": {"at": 1.3, "better": "lower"}},
        },
    },
    "nodes": {
        "outcome": {"column": "nodes"},
        "models": {"linear": {"method": "linear", "adjust": "age", "one_sided": "lower"}},
    },
    "sex": {"outcome": {"column": "sex"}, "models": {"test": {"method": "chi_square"}}},
}
GOOD, POOR = "death.cox.Lev+5FU", "death.cox.Lev"


def plan_of(folder, **families):
    content = {"covariates": {"age": ["age"]}, "analyses": ANALYSES, "multiplicity": families}
    return write_plan(folder, yaml.safe_dump(content, sort_keys=False), "colon")


def adjusted(run):
    return run.estimates.dropna(subset="adjusted_p_value")


def test_dunnett_is_multcomps(tmp_path):
    path = plan_of(
        tmp_path,
        death={"procedure": "dunnett", "of": "death.cox"},
        nodes={"procedure": "dunnett", "of": "nodes"},
    )
    rows = adjusted(run_jobs(path))
    in_r = [0.95673374, 0.00324443, 0.56040896, 0.26547697]
    assert list(rows.adjusted_p_value) == pytest.approx(in_r, abs=1e-5)
    assert list(rows.alpha) == [0.05, 0.05, 0.025, 0.025]


def test_a_skipped_member_keeps_its_share_of_the_level(tmp_path):
    family = {"procedure": "hochberg", "of": ["death.logrank", "death.skipped.Lev", "sex"]}
    run = run_jobs(plan_of(tmp_path, all=family), only=EVERY_STAGE)
    logrank, sex = adjusted(run).itertuples()
    assert [logrank.adjusted_p_value, sex.adjusted_p_value] == pytest.approx(
        [3 * logrank.p_value, 2 * sex.p_value]
    )
    assert sex.p_value < 0.05
    assert (logrank.significant, sex.significant) == (True, False)
    assert "counts as P = 1" in run.folder.report_html.read_text("utf-8")


def test_nothing_is_significant_past_a_closed_gate(tmp_path):
    path = plan_of(
        tmp_path,
        first={"procedure": "fixed_sequence", "of": [POOR, GOOD]},
        second={"procedure": "holm", "of": ["death.logrank", "death.margin"], "after": "first"},
    )
    run = run_jobs(path, only=EVERY_STAGE)
    rows = adjusted(run)
    assert (rows.p_value < 0.025).sum() == 4
    assert not rows.significant.any()
    assert (rows.adjusted_p_value >= rows.p_value.iloc[0] - 1e-12).all()
    assert not rows.notes.str.contains("is shown").any()
    page = run.folder.report_html.read_text("utf-8")
    assert page.count("Not tested: the gate was closed") == 4
    assert "so the P value for Lev+5FU vs Obs is only nominal" in page
    assert ">Shown<" not in page


def test_a_graph_passes_the_level_on(tmp_path):
    family = {"procedure": "graph", "of": [GOOD, POOR, "sex"], "weights": {GOOD: 0.5, POOR: 0.5}}
    family["passes"] = {GOOD: {"sex": 1}}
    run = run_jobs(plan_of(tmp_path, doses=family), only=EVERY_STAGE)
    rows = adjusted(run)
    assert list(rows.adjusted_p_value) == pytest.approx(np.minimum(2 * rows.p_value, 1))
    assert "Once rejected, test 1 passes on 1 to test 3." in run.folder.report_html.read_text()


def test_one_sided_p_values_are_doubled_beside_two_sided_ones(tmp_path):
    family = {"procedure": "bonferroni", "of": ["death.margin.Lev", "sex"]}
    margin, sex = adjusted(run_jobs(plan_of(tmp_path, all=family))).itertuples()
    assert (margin.measure, margin.alpha) == ("non_inferiority", 0.05)
    assert margin.adjusted_p_value == pytest.approx(4 * margin.p_value)
    assert sex.adjusted_p_value == pytest.approx(2 * sex.p_value)


def test_blinding_gives_no_result_for_a_named_arm(tmp_path):
    path = plan_of(tmp_path, all={"procedure": "holm", "of": [GOOD, "sex"]})
    path.write_text(path.read_text() + "blinding: masked\n")
    run = run_jobs(path, only=EVERY_STAGE)
    assert list(adjusted(run).analysis) == ["sex"]
    assert "5FU" not in run.folder.report_html.read_text() + run.folder.design_checks.read_text()
    assert pd.read_csv(run.folder.estimates_csv).adjusted_p_value.count() == 1


@pytest.mark.parametrize(
    ("family", "message"),
    [
        ({"procedure": "holm", "of": ["deth.cox"]}, "death"),
        ({"procedure": "holm", "of": ["death", "death.cox"]}, "in a family already"),
        ({"procedure": "dunnett", "of": ["sex"]}, "needs a regression"),
        ({"procedure": "graph", "of": ["sex"], "weights": {"sx": 1}}, '"sx"'),
        (
            {"procedure": "graph", "of": ["sex", "nodes"], "weights": {"sex": 1, "nodes": 0.1}},
            "add up",
        ),
        ({"procedure": "holm", "of": ["sex"], "after": "all"}, "earlier family"),
    ],
)
def test_mistakes_are_named(tmp_path, family, message):
    (problem,) = read_plan(plan_of(tmp_path, all=family)).problems
    assert message in problem.message


@pytest.mark.parametrize(
    ("of", "message"), [("death.margin", "List each as"), ("death.cox.Levv", "no test of the arm")]
)
def test_a_member_of_a_sequence_is_one_test(tmp_path, of, message):
    with pytest.raises(PlanError, match=message):
        run_jobs(plan_of(tmp_path, all={"procedure": "fixed_sequence", "of": of}))
