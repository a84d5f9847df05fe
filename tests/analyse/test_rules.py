"""Rules stated in advance, and design claims. P values and claims are R's."""

import pytest

from prespec.storage.records import published, read_record
from tests import trials
from tests.plans import run_plan

BODY = """
    derive:
      rare: {expr: status == 0 and age > 78}
      months: {expr: 12 * age + sex}
    populations: {men: {where: sex == 1}, old: {where: age > 60}}
    covariates:
      set: [rcs(age), sex, obstruct, nodes, categorical(extent)]
      sparse: {terms: [age, rare], fallback: age}
      age: [age]
      staying: {terms: [age, rare], fallback: last}
      last: {terms: [rare], drop_diverging: true}
      pruned: {terms: [age, rare], drop_diverging: true}
      redundant: {terms: [age, months], redundancy: {r2: 0.7}}
    analyses:
      days:
        role: primary
        outcome: {column: time}
        models:
          ranks: {method: kruskal_wallis}
          pairs: {method: dunn, alpha: 0.004, only_if: significant(ranks)}
          strict: {method: kruskal_wallis, alpha: 0.01}
          closed: {method: dunn, only_if: significant(strict)}
          after_closed: {method: dunn, only_if: significant(closed)}
          open_gate: {method: ordinal, adjust: set, overall_alpha: 0.05, alpha: 0.025}
          shut_gate: {method: ordinal, adjust: set, overall_alpha: 0.02}
          unknown: {method: dunn, only_if: "mean(age, age > 200) > 1"}
      nodes:
        role: secondary
        outcome: {column: nodes}
        models:
          by_shape:
            adjust: age
            choose:
              - {method: linear, only_if: abs(skewness(outcome)) < 1}
              - {method: negative_binomial, only_if: dispersion(outcome) > 1}
              - {method: ordinal}
      death:
        role: secondary
        only_if: p_value(days.ranks) < 0.05
        outcome: {time: time, event: status}
        main: test
        models:
          test: {method: logrank}
          ladder: {method: cox, adjust: sparse}
          pruned: {method: cox, adjust: pruned}
          redundant: {method: cox, adjust: redundant}
          staying: {method: cox, adjust: staying}
          age: {method: cox, adjust: age}
          by_sex: {method: cox, adjust: set, subgroup: sex}
      old:
        population: old
        outcome: {column: time}
        models: {men: {method: kruskal_wallis, population: men}}
      ruled_out:
        like: nodes
        only_if: proportion(sex == 1) > 0.9
    chance: {}
    claims:
      days: {difference: 1.5, sd: 5.2, per_arm: 210, power: 0.8}
      deaths: {risks: [0.3, 0.2], per_arm: 210, power: 0.8}
      size: {difference: 1, sd: 2.8, total: 330, power: 0.9, formula: normal}
      too_few: {difference: 1, sd: 2.8, total: 330, power: 0.9}
      look: {boundary: obrien_fleming, looks: [300, 420], final_alpha: 0.044}
      peto: {boundary: peto_haybittle, looks: [500, 2600], final_alpha: 0.05}
      spent: {boundary: lan_demets, looks: [300, 420], final_alpha: 0.044}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_plan(tmp_path_factory.mktemp("rules"), BODY, "colon")


def test_a_gate_opens_on_the_earlier_models_own_alpha(run):
    # Kruskal-Wallis P is 0.01004; Dunn's for Lev+5FU is 0.00432.
    pair = run.row(model="pairs", arm="Lev+5FU")
    assert (pair["status"], pair["alpha"], pair["significant"]) == ("ok", 0.004, False)
    for model in ("closed", "after_closed"):
        assert list(run.rows(model=model)["status"]) == ["skipped", "skipped"]
        assert run.rows(model=model)["p_value"].isna().all()
    assert "strict gave P = 0.01, with alpha 0.01" in run.row(model="closed", arm="Lev")["notes"]


def test_a_shut_gate_keeps_estimates_and_takes_p_values(run):
    # The ordinal model's joint P is 0.025.
    opened, shut = (run.row(model=name, arm="Lev+5FU") for name in ("open_gate", "shut_gate"))
    assert opened["significant"]
    assert shut["estimate"] == opened["estimate"]
    assert shut[["p_value", "significant"]].isna().all()
    assert "No arm is tested" in shut["notes"]


def test_a_condition_that_cannot_be_judged_fails(run):
    assert set(run.rows(model="unknown")["status"]) == {"failed"}


def test_the_first_alternative_whose_condition_holds_is_run(run):
    row = run.row(analysis="nodes", arm="Lev")
    assert (row["method"], row["measure"]) == ("negative_binomial", "rate_ratio")
    (decision,) = read_record(run.folder.analysis("nodes"))["decisions"]
    assert decision["rule"] == "choice"
    assert "skewness(outcome) = 2." in published(decision)["evidence"]


def test_a_whole_analysis_can_depend_on_a_condition(run):
    assert set(run.rows(analysis="death")["status"]) == {"ok"}
    assert set(run.rows(analysis="ruled_out")["status"]) == {"skipped"}


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("ladder", 'from the covariates "sparse" to "age"'),
        ("pruned", "Left out rare"),
        ("staying", "Left out rare"),
        ("redundant", "Left out as redundant: months"),
    ],
)
def test_covariate_rules_end_at_the_simpler_model_and_say_so(run, model, said):
    row = run.row(model=model, arm="Lev")
    assert row["estimate"] == run.row(model="age", arm="Lev")["estimate"]
    assert said in row["notes"]
    decisions = read_record(run.folder.analysis("death"))["decisions"]
    assert [one["attention"] for one in decisions if one["model"] == model] == [True]


def test_a_models_population_narrows_the_analysiss(run):
    row = run.row(model="men")
    assert row["n"] == len(trials.colon().query("age > 60 and sex == 1"))
    assert row["population"] == "old and men"


def test_significant_tests_are_counted_against_chance(run):
    # Two secondary analyses and one interaction; only the log-rank test is significant.
    chance = read_record(run.folder.design_checks)["chance"]
    assert (chance["tests"], chance["significant"]) == (3, 1)
    assert (chance["expected"], chance["probability"]) == pytest.approx((0.15, 1 - 0.95**3))


def test_claims_say_whether_they_reproduce(run):
    claims = read_record(run.folder.design_checks)["claims"]
    assert [(claim["recomputed"], claim["reproduces"]) for claim in claims] == [
        (pytest.approx(0.839, abs=5e-4), True),
        (pytest.approx(0.659, abs=5e-4), False),
        (330, True),
        (332, False),
        (pytest.approx(0.0444, abs=5e-5), True),
        (pytest.approx(0.05), True),
        (pytest.approx(0.0452, abs=5e-5), False),
    ]
