"""A model that cannot be fitted gives a reason and no number; a mistake stops the run."""

import pytest

from prespec.messages.errors import PlanError
from tests.plans import run_plan

BODY = """
    derive:
      y: {expr: outcome == "1_yes"}
      treated: {expr: rx == "1_indomethacin"}
      never: {expr: 0 * y}
      only_controls: {expr: y and not treated}
      rare: {expr: not y and age > 70}
      twice: {expr: 2 * risk}
      coarse: {expr: age > 85}
      gappy: {expr: NA if treated else risk}
      sparse: {expr: y and not (treated and sod == "0_no")}
      decade: {expr: "min(floor(age / 10), 6)"}
    populations: {nobody: {where: age > 200}}
    covariates:
      arm_again: [treated]
      rare: [rare, risk]
      doubled: [risk, twice]
      tied: [rcs(coarse)]
      gappy: [gappy]
      risk: [risk]
    analyses:
      none: {outcome: {column: never}, models: {none: {method: logistic}}}
      no_events: {outcome: {time: age, event: never}, models: {no_events: {method: cox}}}
      empty: {population: nobody, outcome: {column: y}, models: {empty: {method: risk}}}
      separated:
        outcome: {column: only_controls}
        models: {separated: {method: logistic}, zero_cell: {method: risk}}
      sparse: {outcome: {column: sparse}, models: {sparse: {method: logistic, subgroup: sod}}}
      y:
        outcome: {column: y}
        models:
          confounded: {method: logistic, adjust: arm_again}
          one_arm: {method: logistic, adjust: gappy}
          nuisance: {method: logistic, adjust: rare}
          doubled: {method: logistic, adjust: doubled}
          plain: {method: logistic, adjust: risk}
          tied: {method: linear, adjust: tied}
          too_many: {method: linear, site: cluster, subgroup: categorical(decade)}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_plan(tmp_path_factory.mktemp("failures"), BODY)


@pytest.mark.parametrize(
    ("where", "reason"),
    [
        ({"model": "none"}, "no events"),
        ({"model": "no_events"}, "no events"),
        ({"model": "empty"}, "population is empty"),
        ({"model": "separated"}, "separation"),
        ({"model": "zero_cell", "measure": "risk_ratio"}, "Not estimable"),
        ({"model": "confounded"}, "rank deficient"),
        ({"model": "one_arm"}, "only patients in the control arm"),
        ({"model": "sparse", "measure": "interaction"}, "separation"),
        ({"model": "sparse", "level": "0_no"}, "separation"),
        ({"model": "too_many", "measure": "interaction"}, "more than 4 sites can support"),
    ],
)
def test_an_inestimable_result_says_why(run, where, reason):
    row = run.row(**where)
    assert row["status"] == "failed"
    assert reason in row["notes"]
    assert row[["estimate", "se", "ci_low", "ci_high", "p_value"]].isna().all()


def test_what_can_be_estimated_beside_a_failure_still_is(run):
    assert run.row(model="zero_cell", measure="risk_difference")["estimate"] == pytest.approx(
        -52 / 307
    )
    assert run.row(model="sparse", level="1_yes")["status"] == "ok"


def test_trouble_in_a_covariate_gives_the_effect_with_a_note(run):
    assert run.row(model="nuisance")["status"] == "ok"
    assert "rare diverges" in run.row(model="nuisance")["notes"]
    assert "collinear with other terms: twice" in run.row(model="doubled")["notes"]
    assert run.row(model="doubled")["estimate"] == pytest.approx(run.row(model="plain")["estimate"])
    assert "the term is linear" in run.row(model="tied")["notes"]


@pytest.mark.parametrize(
    ("outcome", "model", "message"),
    [
        ("{column: outcome}", "{method: logistic}", "outcome is text"),
        ("{column: risk}", "{method: logistic}", "to be 0 or 1"),
        ("{column: risk}", "{method: negative_binomial}", "whole number"),
        ("{column: agee}", "{method: linear}", 'Did you mean "age"'),
        ("{column: age}", "{method: linear, subgroup: rcs(gender)}", "needs numbers"),
        ("{time: below, event: age}", "{method: cox}", "negative time"),
        ("{column: age}", "{method: cace, received: risk}", "to be 0 or 1"),
    ],
)
def test_a_column_of_the_wrong_kind_is_a_mistake(tmp_path, outcome, model, message):
    body = f"""
        derive: {{below: {{expr: age - 30}}}}
        analyses: {{one: {{outcome: {outcome}, models: {{model: {model}}}}}}}
    """
    with pytest.raises(PlanError, match=message):
        run_plan(tmp_path, body)
