import pandas as pd
import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check, run


def test_drug_equivalents():
    check(
        """
        benzo: {equivalents: midazolam, doses: {midazolam: a, lorazepam: b, diazepam: c}}
        opioid: {equivalents: fentanyl, doses: {remifentanil: a, morphine: b, hydromorphone: c}}
        own: {equivalents: x, doses: {x: a, y: b}, factors: {y: 3}, blank: unknown}
        """,
        patients="""
        a b c   || benzo opioid own
        1 2 7.5 || 9.75  1041   7
        1 _ _   || 1     1      _
        _ _ _   || 0     0      _
        """,
    )


@pytest.mark.parametrize(
    ("drug", "a", "b"),
    [
        ("quetiapine", 88.16, 0.786),
        ("aripiprazole", 4.343, 0.645),
        ("olanzapine", 2.9, 0.805),
        ("risperidone", 0.79, 0.851),
        ("ziprasidone", 35.59, 0.578),
    ],
)
def test_the_dose_that_equals_5_mg_of_haloperidol(drug, a, b):
    entry = f"h: {{equivalents: haloperidol, doses: {{{drug}: mg}}}}"
    check(entry, patients=f"mg || h\n{a * 5**b} || 5")


def test_an_unknown_drug_is_refused():
    with pytest.raises(PlanError, match='Did you mean "lorazepam"'):
        check("b: {equivalents: midazolam, doses: {lorazapam: mg}}", patients="mg\n1")


def test_worked_case_of_iqcode_with_12_of_16_items():
    items = " ".join(f"q{number:02}" for number in range(1, 17))
    check(
        """
        any: {questionnaire: q01..16, score: mean, max_missing: 15}
        most: {questionnaire: q01..16, score: mean, max_missing: 3}
        """,
        patients=f"""
        {items}                         || any  most any_answered any_imputed
        3 3 3 3 3 3 3 3 3 4 4 4 _ _ _ _ || 3.25 _    12           1
        3 3 3 3 3 3 3 3 3 3 3 3 3 _ _ _ || 3    3    13           1
        _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ || _    _    0            0
        """,
    )


def test_worked_case_of_katz_with_4_of_6_items():
    check(
        "adl: {questionnaire: k1..6, score: sum, max_missing: 6, range: [0, 2]}",
        patients="""
        k1 k2 k3 k4 k5 k6 || adl
        1  1  0  0  _  _  || 3
        _  _  _  _  _  _  || _
        """,
    )


@pytest.mark.parametrize(
    ("value_set", "state", "utility"),
    [
        ("us_3l", "11111", 1),
        ("us_3l", "11223", 0.506),
        ("us_3l", "33333", -0.109),
        ("uk_3l", "11111", 1),
        ("uk_3l", "11223", 0.255),
        ("uk_3l", "33333", -0.594),
    ],
)
def test_published_utilities(value_set, state, utility):
    patients = pd.DataFrame([list(state), [*"1111", None]], columns=[*"abcde"]).astype(float)
    tables, _ = run(f"u: {{eq5d: [a, b, c, d, e], value_set: {value_set}}}", patients=patients)
    complete, partial = tables["patients"].frame.u
    assert round(complete, 3) == utility
    assert pd.isna(partial)


def test_five_level_answers_are_refused_by_a_three_level_value_set():
    with pytest.raises(PlanError, match="outside 1 to 3"):
        check("u: {eq5d: [a, a, a, a, a], value_set: uk_3l}", patients="a\n4")


def test_impairment_is_2_sd_on_one_test_or_1_5_on_two():
    findings = check(
        """
        low: &rule
          impairment: {a: {mean: 10, sd: 3}, b: {mean: 50, sd: 10}, c: {mean: 50, sd: 10}}
          tests_below: {2: 1, 1.5: 2}
        decided: {<<: *rule, missing_tests: undecided}
        lenient: {<<: *rule, missing_tests: unimpaired}
        """,
        patients="""
        a   b  c  || low decided lenient
        4   50 50 || 1   1       1
        5.5 35 50 || 1   1       1
        5.5 36 50 || 0   0       0
        _   30 50 || _   1       1
        _   50 50 || _   _       0
        _   _  _  || _   _       _
        """,
    )
    assert [f.column for f in findings if f.check == "selective"] == ["decided"]


def test_equivalents_in_a_log_with_one_drug_a_row():
    findings = check(
        "b: {equivalents: midazolam, drug: name, dose: mg, drugs: [lorazepam, Diazepam]}",
        patients="""
        name      mg || b
        Lorazepam 2  || 5
        Lorazepam _  || _
        Propofol  _  || 0
        """,
    )
    assert findings[0].message.startswith('name is never "Diazepam".')
