import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check, queried

DAILY = """
id day dose
a  2   4
a  1   _
a  3   0
a  4   8
b  1   _
"""


def test_each_summary_with_values_with_only_gaps_and_with_no_rows():
    check(
        """
        n: {count: dose > 0, from: daily}
        kinds: {distinct: dose, from: daily}
        ever: {any: dose > 0, from: daily}
        always: {all: dose > 0, from: daily}
        total: {sum: dose, from: daily}
        avg: {mean: dose, from: daily}
        mid: {median: dose, from: daily}
        spread: {sd: dose, from: daily}
        low: {min: dose, from: daily}
        high: {max: dose, from: daily}
        start: {first: dose, from: daily, order_by: day}
        end: {last: dose, from: daily, order_by: day}
        """,
        daily=DAILY,
        patients="""
        id || n kinds ever always total avg mid spread low high start end
        a  || 2 3     1    0      12    4   4   4      0   8    4     8
        b  || 0 0     _    _      _     _   _   _      _   _    _     _
        c  || 0 0     0    _      0     _   _   _      _   _    _     _
        """,
    )


def test_where_if_none_and_complete():
    check(
        """
        late: {sum: dose, from: daily, where: day > start, if_none: NA}
        whole: {count: dose > 0, from: daily, complete: true}
        third: {look_up: dose, from: daily, where: day == 3, if_none: start}
        """,
        daily=DAILY,
        patients="""
        id start || late whole third
        a  2     || 8    _     0
        b  1     || _    _     1
        c  7     || _    0     7
        """,
    )


def test_by_site_and_over_everyone():
    check(
        """
        site_mean: {mean: dose, by: site}
        size: {count: true, by: site}
        overall: {max: dose, by: []}
        """,
        patients="""
        site dose || site_mean size overall
        x    1    || 2         2    9
        x    3    || 2         2    9
        y    9    || 9         1    9
        _    5    || _         _    9
        """,
    )


def test_text_and_times_are_looked_up_and_summarised():
    check(
        """
        why: {last: reason, from: holds, order_by: at, if_none: '"none"'}
        began: {min: at, from: holds}
        cost: {look_up: price, from: prices, by: {why: item}}
        """,
        holds="id at reason\na 2d rash\na 1d+3h coma",
        prices="item price\nrash 10\ncoma 99",
        patients="""
        id || why  began cost
        a  || rash 1d+3h 10
        b  || none _     _
        """,
    )


def test_an_ambiguous_look_up_is_refused():
    with pytest.raises(PlanError, match=r"different values of dose, as for patient a\."):
        check("x: {look_up: dose, from: daily}", daily=DAILY)


def test_a_tie_for_first_is_queried():
    findings = check(
        "x: {first: dose, from: daily, order_by: day}",
        daily="id day dose\na 1 5\na 1 3",
        patients="id || x\na || 3",
    )
    assert queried(findings) == [("tied_rows", "a")]


def test_keys_that_never_match_are_queried():
    findings = check(
        "x: {sum: dose, from: daily, same: day}", daily=DAILY, patients="id day || x\na 9 || 0"
    )
    assert queried(findings) == [("no_match", "")]


def test_nearest_prefers_the_earlier_and_skips_gaps():
    check(
        """
        near: {nearest: rass, from: seen, time: at, to: randomised}
        after: {nearest: rass, from: seen, time: at, to: randomised, direction: after}
        close: {nearest: rass, from: seen, time: at, to: randomised, within: 2 hours}
        """,
        seen="""
        id at  rass
        a  8h  -3
        a  10h _
        a  12h -1
        b  5h  2
        """,
        patients="""
        id randomised || near near_at after close
        a  10h        || -3   8h      -1    -3
        b  10h        || 2    5h      _     _
        c  10h        || _    _       _     _
        d  _          || _    _       _     _
        """,
    )


def test_previous_and_next_stay_within_the_patient():
    check(
        """
        daily.before: {previous: state, order_by: day}
        daily.tomorrow: {next: state, order_by: day, within: 1}
        """,
        daily="""
        id day state || before tomorrow
        a  4   home  || ward   _
        a  1   coma  || _      ward
        a  2   ward  || coma   _
        b  5   coma  || _      _
        """,
    )


@pytest.mark.parametrize(
    ("time", "within", "advice"), [("1d", "2", "needs a unit"), ("1", "48 hours", "plain numbers")]
)
def test_the_unit_of_a_span_is_never_guessed(time, within, advice):
    with pytest.raises(PlanError, match=advice):
        check(f"y: {{next: x, order_by: at, within: {within}}}", patients=f"at x\n{time} 1")


def test_values_left_out_of_a_sum_are_counted():
    (finding,) = check("total: {sum: dose, from: daily}", daily=DAILY)
    assert finding.message == "The sums leave out 2 missing values."
