import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check

RATES = (
    "{norepinephrine: ne, epinephrine: epi, dopamine: dopa, phenylephrine: phen, vasopressin: avp}"
)


def test_both_conversions():
    check(
        f"""
        one: {{norepinephrine_equivalents: {RATES}, conversion: khanna_2017}}
        two: {{norepinephrine_equivalents: {RATES}, conversion: brown_2013, weight: kg}}
        strict: {{norepinephrine_equivalents: {RATES}, conversion: khanna_2017, blank: unknown}}
        mg: {{expr: one * kg * 60 / 1000}}
        enough: {{expr: one >= 0.1}}
        """,
        patients="""
        kg ne   epi  dopa phen avp  || one  two  strict mg   enough
        80 0.2  0.05 7.5  0.5  0.04 || 0.45 0.8  0.45   2.16 1
        50 0.09 0.01 _    _    _    || 0.1  0.1  _      0.3  1
        _  0.05 0    0    0    0    || 0.05 0.05 0.05   _    0
        _  0.2  0    0    0    0.04 || 0.3  _    0.3    _    1
        """,
    )


def test_own_factors():
    check(
        "x: {norepinephrine_equivalents: {vasopressin: avp, angiotensin: ang},"
        " conversion: brown_2013, factors: {vasopressin: 2, angiotensin: 10}}",
        patients="avp ang || x\n0.04 0.02 || 0.28",
    )


@pytest.mark.parametrize(
    ("drug", "rate", "message"),
    [
        ("vasopressin", 1, "by weight"),
        ("dopamin", 1, 'does not convert "dopamin".*dopamine'),
        ("dopamine", -9, "outside 0"),
    ],
)
def test_mistakes(drug, rate, message):
    with pytest.raises(PlanError, match=message):
        check(
            f"x: {{norepinephrine_equivalents: {{{drug}: rate}}, conversion: brown_2013}}",
            patients=f"rate\n{rate}",
        )
