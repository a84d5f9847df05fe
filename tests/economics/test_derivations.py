"""Costs, stays, utilities and QALYs: worked cases."""

import numpy as np
import pandas as pd
import pytest

from prespec.derive.clinical.eq5d import VALUE_SETS
from prespec.messages.errors import PlanError
from tests.derive.spec import check, parse, queried, run
from tests.trials import SHARED, needs_shared

PRICES = """
resource cost currency
ward     300  GBP
gp       40   GBP
XC01     2000 GBP
XC02     1000 GBP
unpriced _    GBP
dollar   1    USD
"""


def test_named_resources_and_a_missing_quantity():
    check(
        "cost: {cost_of: {ward: nights, gp: visits}, at: prices}",
        prices=PRICES,
        patients="""
        nights visits || cost cost_ward
        2      1      || 640  2
        0      0      || 0    0
        2      _      || _    2
        """,
    )


def test_rows_that_name_their_resource():
    check(
        """
        cost: {cost_of: days, resource: hrg, from: days, at: prices}
        strict: {cost_of: days, resource: hrg, from: days, at: prices, if_none: missing}
        """,
        prices=PRICES,
        days="""
        id hrg  days
        a  XC01 1
        a  XC02 1
        a  XC02 1
        b  _    1
        b  XC01 1
        c  XC01 _
        e  _    0
        """,
        patients="""
        id || cost strict cost_XC02
        a  || 4000 4000   2
        b  || _    _      _
        c  || _    _      0
        d  || 0    _      0
        e  || 0    0      0
        """,
    )


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("cost_of: {wrd: n}", 'no unit cost for wrd.*Did you mean "ward"'),
        ("cost_of: {unpriced: n}", "no unit cost for unpriced"),
        ("cost_of: n, resource: hrg", "no unit cost for XC09"),
        ("cost_of: {ward: n, dollar: n}", "differ in their currency.*GBP, USD"),
        ("cost_of: {ward: n - 9}", "quantity of ward is negative"),
    ],
)
def test_a_resource_never_costs_zero_by_mistake(entry, message):
    with pytest.raises(PlanError, match=message):
        check(f"cost: {{{entry}, at: prices}}", prices=PRICES, patients="n hrg\n1 XC09")


REPORTS = """
id source start end icu
a  form   10d   20d 2
a  audit  12d   21d 3
a  audit  12d   21d 3
a  asked  11d   19d _
a  form   40d   42d 0
b  form   10d   14d 1
b  form   14d   18d 2
b  asked  10d   18d 2
"""
STAYS = "stays: {stays: reports, start: start, end: end, reported_by: source, counts: icu"


def test_overlapping_reports_are_one_stay():
    check(
        STAYS + "}",
        reports=REPORTS,
        stays="""
        || id start end nights reports icu
        || a  10d   21d 11     4       3
        || a  40d   42d 2      1       0
        || b  10d   18d 8      3       3
        """,
    )


def test_counts_of_reports_that_share_no_night_add_up():
    check(
        "stays: {stays: reports, start: start, end: end, counts: icu}",
        reports="""
        id start end icu
        a  10d   14d 2
        a  14d   18d 3
        b  10d   20d 4
        b  11d   13d 2
        b  12d   15d 1
        b  16d   19d 3
        c  10d   10d 1
        c  10d   10d 1
        """,
        stays="""
        || id nights icu
        || a  8      5
        || b  10     5
        || c  0      1
        """,
    )


def test_overlaps_can_be_kept():
    check(
        STAYS + ", overlaps: keep}\nnights: {sum: nights, from: stays}",
        reports=REPORTS,
        patients="id || nights\na || 38\nb || 16",
    )


def test_a_stay_is_shared_between_periods_and_one_with_no_end_is_unknown():
    findings = check(
        STAYS + ", since: origin, split_at: [90]}",
        patients="id origin\na 2d+15h\nb 0d\nc 0d",
        reports="""
        id source start end  icu
        a  form   90d   100d 5
        b  form   90d   90d  0
        c  form   80d   _    0
        """,
        stays="""
        || id day nights admissions icu
        || a  88  2      1          1
        || a  90  8      0          4
        || b  90  0      1          0
        || c  80  _      1          0
        || c  90  _      0          0
        """,
    )
    assert queried(findings) == [("stay", "c")]


def qalys(entry, text):
    tables, _ = run(f"q: {{{entry}}}", patients=parse(text)[0])
    return tables["patients"].column("q").tolist()


PATIENTS = """
early late time dead
0.6   0.8  400  0
0.6   _    200  1
_     _    90   1
0.6   _    200  0
_     0.8  400  0
0.6   0.8  365  0
"""


def test_qalys_at_90_days_and_a_year():
    lives = "time: time, event: dead"
    at_90 = [0.07397, 0.07397, 0, 0.07397, np.nan, 0.07397]
    at_365 = [0.60137, 0.16438, 0, np.nan, np.nan, 0.60137]
    found = qalys(f"qalys: {{0: 0, 90: early}}, {lives}", PATIENTS)
    assert found == pytest.approx(at_90, abs=5e-6, nan_ok=True)
    found = qalys(f"qalys: {{0: 0, 90: early, 365: late}}, {lives}", PATIENTS)
    assert found == pytest.approx(at_365, abs=5e-6, nan_ok=True)


def test_qalys_carried_to_death_and_discounted():
    entry = "qalys: {0: 0, 90: early, 365: late}, time: time, event: dead"
    assert qalys(entry + ", before_death: carry_forward", PATIENTS)[1] == pytest.approx(
        (27 + 66) / 365
    )
    assert qalys("qalys: {0: 0, 730: u}, discount: 0.05", "u\n1") == pytest.approx(
        [0.25 + 0.75 / 1.05]
    )


def test_a_missing_code_is_no_utility():
    with pytest.raises(PlanError, match="outside -2 to 1"):
        qalys("qalys: {0: 0, 90: u}", "u\n-9")


@pytest.mark.parametrize(
    ("value_set", "expected"), [("england_5l", [0.322, -0.285]), ("uk_crosswalk", [0.063, -0.594])]
)
def test_five_level_value_sets(value_set, expected):
    entry = f"eq5d: [a, b, c, d, e], value_set: {value_set}"
    found = qalys(entry, "a b c d e\n1 2 3 4 5\n5 5 5 5 5\n1 1 1 1 1\n1 1 _ 1 1")
    assert found == pytest.approx([*expected, 1, np.nan], abs=5e-4, nan_ok=True)


@needs_shared
def test_the_crosswalk_in_all_3125_states():
    table = pd.read_csv(SHARED / "tables" / "eq5d-5l-crosswalk-uk.csv", dtype={"state": str})
    states = np.array([list(state) for state in table.state], dtype=float)
    assert len(states) == 3125
    assert np.abs(VALUE_SETS["uk_crosswalk"].utility(states) - table.utility).max() < 0.001


def test_a_value_set_of_ones_own():
    entry, values = "u: {eq5d: [a, b, c, d, e], value_table: own}", "state utility\n12345 0.25"
    check(entry, own=values, patients="a b c d e || u\n1 2 3 4 5 || 0.25\n1 _ 3 4 5 || _")
    with pytest.raises(PlanError, match="no utility for the state 11111"):
        check(entry, own=values, patients="a b c d e\n1 1 1 1 1")
