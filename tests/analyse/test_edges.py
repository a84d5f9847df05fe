"""Rules, imputations and summaries at their edges. Figures are from R 4.2.2, or are counted."""

import numpy as np
import pandas as pd
import pytest

from prespec import load_model
from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json
from tests import trials
from tests.plans import run_plan

RULES = """
    derive:
      rare: {expr: status == 0 and age > 78}
      sparse: {expr: status == 1 and rx != "Lev+5FU"}
    populations: {few: {where: id <= 12}}
    covariates:
      full: {terms: [age, nodes], fallback: small}
      plain: [age, nodes]
      small: [sex]
      large: {terms: [categorical(age), nodes], fallback: small}
    analyses:
      died:
        role: secondary
        main: risk
        outcome: {column: status}
        models:
          risk: {method: risk}
          oldest: {method: fisher, only_if: count(age > 84) >= 10}
          gaps: {method: fisher, only_if: count(missing(nodes)) == 18 and count(nodes) == 911}
          ladder: {method: logistic, adjust: full, subgroup: rare}
          plain: {method: logistic, adjust: plain, subgroup: rare}
      sparse:
        outcome: {column: sparse}
        models:
          some: {method: cace, received: lev}
          after: {method: fisher, only_if: not significant(some)}
      ticks: {outcome: {time: tenths, event: status}, models: {ticks: {method: logrank}}}
      bins: {outcome: {column: hundredths}, models: {bins: {method: dunn}}}
      time:
        outcome: {column: time}
        models:
          few: {method: mann_whitney, population: few}
          all: {method: mann_whitney}
          large: {method: linear, adjust: large, population: few}
          small: {method: linear, adjust: small, population: few}
    chance: {subgroups: false}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    patients = trials.colon()
    patients["tenths"] = (patients["time"] / 2500).round(1)
    patients["hundredths"] = (patients["time"] / 2500).round(2)
    patients["lev"] = (patients["rx"] == "Lev") * 1
    return run_plan(tmp_path_factory.mktemp("edges"), RULES, "colon", patients=patients)


def test_counting_a_comparison_counts_those_for_whom_it_holds(run):
    assert run.row(model="oldest")["status"] == "skipped"  # one patient is over 84
    assert run.row(model="gaps")["status"] == "ok"


def test_a_sparse_subgroup_does_not_cost_the_model_its_covariates(run):
    ladder, plain = (run.row(model=name, arm="Lev", level="0") for name in ("ladder", "plain"))
    assert ladder["estimate"] == plain["estimate"]
    assert "Fell back" not in ladder["notes"]


def test_more_terms_than_patients_sets_off_the_fallback(run):
    large, small = (run.row(model=name, arm="Lev") for name in ("large", "small"))
    assert large["estimate"] == small["estimate"]
    assert "too few patients (12)" in large["notes"]


def test_a_model_with_a_failed_arm_is_not_called_non_significant(run):
    assert list(run.rows(model="some")["status"]) == ["ok", "failed"]
    assert "cannot be judged" in run.row(model="after")["notes"]


def test_each_arm_counts_against_chance_where_there_is_no_overall_test(run):
    chance = read_json(run.folder.design_checks)["chance"]
    assert (chance["tests"], chance["significant"]) == (2, 1)


def test_patients_on_a_tick_are_at_risk_there(run):
    # summary(survfit(Surv(tenths, status) ~ 1), times = ...)$n.risk
    at_risk = read_json(run.folder.analysis("ticks"))["at_risk"]
    assert at_risk["times"] == [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2]
    assert at_risk["counts"]["Obs"] == [315, 290, 224, 181, 156, 65, 8]


def test_a_value_on_an_edge_is_in_the_bin_that_starts_there(run):
    # table(round(hundredths * 100) %/% 10)
    found = read_json(run.folder.analysis("bins"))["distribution"]
    assert found["levels"][3] == "0.3 to <0.4"
    assert found["counts"]["Obs"] == [10, 37, 29, 28, 20, 15, 6, 27, 60, 33, 28, 16, 6, 0]


def test_a_rank_test_says_when_r_would_be_exact(run):
    assert "exact test" in run.row(model="few", arm="Lev")["notes"]
    assert "exact test" not in run.row(model="all", arm="Lev")["notes"]


@pytest.mark.parametrize("whole", [True, False])
def test_ignoring_randomised_sites_needs_attention(tmp_path, whole):
    patients = trials.opt()
    patients["Clinic"] = (patients["PID"] % 5).astype(str) + (patients["Group"] if whole else "")
    body = """
        analyses:
          a:
            outcome: {column: Age}
            models: {t: {method: t_test}, m: {method: linear, site: random}}
    """
    run = run_plan(tmp_path, body, "opt", patients=patients)
    decisions = read_json(run.folder.analysis("a"))["decisions"]
    assert [one["model"] for one in decisions if one["attention"]] == ["t"] * whole
    assert ("Sites are ignored" in run.row(model="t")["notes"]) == whole


def imputed(folder, options, outcome="depth_final", derive="{}", model="", **tables):
    body = f"""
        derive: {derive}
        imputations: {{i: {{datasets: 2, rounds: 1, {options}}}}}
        analyses:
          a:
            outcome: {{column: {outcome}}}
            models: {{m: {{method: linear, imputation: i{model}}}}}
    """
    return run_plan(folder, body, "opt", **tables)


@pytest.mark.parametrize("by_arm", ["true", "false"])
def test_an_arm_with_no_outcome_is_not_imputed_from_the_other(tmp_path, by_arm):
    patients = trials.opt()
    patients.loc[patients["Group"] == "T", "depth_final"] = np.nan
    options = f"variables: [depth_final], by_arm: {by_arm}"
    row = imputed(tmp_path, options, patients=patients).row()
    assert row["status"] == "failed"
    assert "no observed value in the arm T" in row["notes"]


def test_a_predictor_of_one_arm_alone_serves_in_that_arm(tmp_path):
    options = "variables: [depth_final], predictors: [dose], by_arm: true"
    run = imputed(tmp_path, options, derive="""{dose: {expr: 'Age if Group == "T" else NA'}}""")
    assert run.row()["n"] == 823


def test_outcomes_left_missing_by_an_imputation_are_counted(tmp_path):
    row = imputed(tmp_path, "variables: [BMI]", outcome="Birthweight").row()
    assert "14 patients with no outcome, even after imputation" in row["notes"]


def test_a_subgroup_left_out_of_the_imputation_is_noted(tmp_path):
    run = imputed(tmp_path, "variables: [depth_final], by_arm: true", model=", subgroup: Education")
    assert "The imputation leaves out Education" in run.row(measure="interaction")["notes"]


@pytest.mark.parametrize(
    ("derive", "options", "said"),
    [
        ("{y: {expr: BMI}, BMI: {expr: BMI / 10}}", "[BMI], recompute: y", "y changes when"),
        ("{y: {expr: Birthweight / 1000}}", "[y], recompute: y", "would undo that"),
        ("{y: {expr: BMI if known(Age) else 0}}", "[BMI]", "y follows from the imputed BMI"),
    ],
)
def test_recomputing_must_neither_repeat_nor_undo_nor_skip(tmp_path, derive, options, said):
    with pytest.raises(PrespecError, match=said):
        imputed(tmp_path, f"variables: {options}", "y", derive)


@pytest.fixture
def visits():
    return pd.DataFrame({"PID": np.repeat(trials.opt()["PID"], 2), "dose": 10})


THROUGH = "{visits.per: {expr: dose / BMI}, y: {sum: per, from: visits}}"


@pytest.mark.parametrize(("listed", "stale"), [("y", "visits.per"), ("visits.per", "y")])
def test_steps_through_another_table_must_be_recomputed(tmp_path, visits, listed, stale):
    with pytest.raises(PrespecError, match=f"{stale} follows from the imputed BMI"):
        imputed(tmp_path, f"variables: [BMI], recompute: {listed}", "y", THROUGH, visits=visits)


def test_steps_through_another_table_follow_the_imputed_values(tmp_path, visits):
    options = "variables: [BMI], recompute: [visits.per, y]"
    run = imputed(tmp_path, options, "y", THROUGH, visits=visits)
    stacked = pd.read_parquet(run.folder.imputed("i"))
    assert list(stacked["y"]) == pytest.approx(list(20 / stacked["BMI"]))


def test_another_tables_column_of_the_same_name_is_not_the_imputed_one(tmp_path, visits):
    visits["BMI"] = visits["PID"] % 7
    run = imputed(tmp_path, "variables: [BMI]", "y", "{y: {max: BMI, from: visits}}", visits=visits)
    assert run.row()["n"] == 823


def test_a_step_that_draws_may_differ_when_recomputed(tmp_path):
    body = """
        derive:
          lived: {impute_survival: time, event: status, until: 2500, predictors: [age]}
          years: {expr: lived / 365}
        imputations: {i: {variables: [nodes], datasets: 2, rounds: 1, recompute: [lived, years]}}
        analyses: {a: {outcome: {column: years}, models: {m: {method: linear, imputation: i}}}}
    """
    assert run_plan(tmp_path, body, "colon").row(arm="Lev")["n"] == 929


def test_imputations_do_not_depend_on_the_order_of_rows(tmp_path):
    options, shuffled = "variables: [depth_final, BMI]", trials.opt().sample(frac=1, random_state=1)
    first, second = (
        imputed(tmp_path / "a", options),
        imputed(tmp_path / "b", options, patients=shuffled),
    )
    assert first.row()["estimate"] == second.row()["estimate"]


def test_a_model_file_gives_back_the_models_predictions(tmp_path):
    body = """
        covariates: {set: ["rcs(Age, 4)", Education]}
        analyses: {a: {outcome: {column: Birthweight}, models: {m: {method: linear, adjust: set}}}}
    """
    stored = load_model(run_plan(tmp_path, body, "opt").folder.model("a", "m"))
    (fit,), knots, age = stored["fits"], np.array(stored["terms"][0]["knots"]), 33
    cubes = np.maximum(age - knots, 0) ** 3
    shares = (knots[-1] - knots[:-2]) / (knots[-1] - knots[-2])
    bends = (cubes[:-2] - shares * cubes[-2] + (shares - 1) * cubes[-1]) / np.ptp(knots) ** 2
    values = dict(zip(["Age", "Age'", "Age''"], [age, *bends], strict=True))
    values |= {"arm=T": 1, "Education=LT 8 yrs": 1}
    x = [values.get(column, 0) for column in fit["columns"]]
    # predict(lm(Birthweight ~ Group + rcs(Age, knots) + Education), ...)
    assert fit["intercepts"][0] + np.dot(x, fit["coefficients"]) == pytest.approx(3268.320495)


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        ("risks: [0.3, 0.3], total: 100, power: 0.8", "must differ"),
        ("difference: 1, sd: 1, per_arm: 1, power: 0.8", "at least two"),
        ("difference: 0.001, sd: 1000, total: 100, power: 0.8", "check their units"),
        ("boundary: lan_demets, looks: [400, 300], final_alpha: 0.04", "after the one before"),
        ("boundary: peto_haybittle, looks: [1, 2], final_alpha: 0.05, interim_alpha: 0.1", "less"),
    ],
)
def test_an_impossible_claim_is_a_mistake_in_the_plan(tmp_path, claim, said):
    with pytest.raises(PrespecError, match=f"line .*claims.c: .*{said}"):
        run_plan(tmp_path, f"claims: {{c: {{{claim}}}}}")
