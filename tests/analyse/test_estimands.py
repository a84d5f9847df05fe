"""What each strategy does to the data, shown on a few patients; and how it meets imputation."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
import yaml

from prespec.analyse.cohort import Cohort
from prespec.commands.lock import lock
from prespec.confirm.intercurrent import Strategies
from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan, read_plan
from prespec.storage.datasets import Dataset, Tables
from tests.methods.trial import tables, write_trial
from tests.plans import EVERY_STAGE, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

_ = np.nan
RESCUE = {"had": "rescue", "at": "rescue_at"}
DEATH = {"had": "death", "at": "death_at"}
VISITS = {"table": "visits", "column": "value", "visit": "week"}


def table(text):
    return pd.read_csv(StringIO(text), sep=r"\s+", na_values="_")


def plan_of(folder, outcome, estimand, models, data, **more):
    analysis = {"outcome": outcome, "estimand": estimand, "models": models}
    return write_trial(folder, {"analyses": {"a": analysis}} | more, data)


def analysed(folder, outcome, method, patients, visits=None, estimand=None, **events):
    """The rows that the models get, once the twin is seen to get the same; and the record."""
    patients = table(patients)
    patients = patients.assign(
        id=patients.index + 1, arm=np.resize(["control", "treated"], len(patients)), site=1
    )
    data = {"patients": patients} | ({"visits": table(visits)} if visits else {})
    stated = {"intercurrent_events": events} | (estimand or {})
    path = plan_of(folder, outcome, stated, {"m": yaml.safe_load(f"{{method: {method}}}")}, data)
    results, plan = run_jobs(path, only=("ingest", "derive")).folder, load_plan(path)
    found = Tables.in_folders("id", results.data, results.derived)
    cohort, analysis = Cohort.of(plan, "a", found), plan.analyses["a"]
    twin = Strategies(analysis.estimand, analysis.outcome, found["patients"], "id")
    columns = list(analysis.outcome.roles.values())
    rows = cohort.rows().frame[["id", *columns]]
    if visits:
        theirs = twin.on_rows(found["visits"].frame.astype({"id": object}), found)
    else:
        theirs = next(twin.on_patients([found["patients"]], ())).frame

    def known(frame):
        return sorted(frame[["id", *columns]].dropna().itertuples(index=False, name=None))

    assert known(theirs) == known(rows)
    return rows.astype({"id": int}), cohort.estimand


def same(values, expected):
    np.testing.assert_array_equal(np.asarray(values, dtype=float), expected)


def test_the_earliest_event_decides_a_single_value(tmp_path):
    patients = """
        y  rescue rescue_at death death_at stopped
        5  0      _         0     _        1
        5  1      10        0     _        1
        _  0      _         1     20       0
        5  1      10        1     20       1
        5  1      30        1     20       0
        5  1      20        1     20       0
        5  1      90        0     _        0
        5  1      84        0     _        0
        _  0      _         1     84       _
    """
    rows, record = analysed(
        tmp_path,
        {"column": "y"},
        "linear",
        patients,
        estimand={"measured_at": 84},
        stopped={"had": "stopped", "strategy": "treatment_policy"},
        death=DEATH | {"strategy": "composite", "value": 0},
        rescue=RESCUE | {"strategy": "hypothetical"},
    )
    same(rows.y, [5, _, 0, _, 0, 0, 5, 5, 0])
    assert record["events"]["rescue"]["had"] == {"control": 2, "treated": 4}
    assert record["events"]["rescue"]["decided"] == {"control": 0, "treated": 2}
    assert record["events"]["death"]["decided"] == {"control": 3, "treated": 1}
    assert record["events"]["stopped"]["unknown"] == {"control": 1, "treated": 0}
    assert record["undecided"] == {"control": 0, "treated": 0}


def test_an_unknown_event_or_time_matters_only_if_it_could_change_the_outcome(tmp_path):
    patients = """
        y  rescue rescue_at death death_at
        0  0      _         _     _
        1  0      _         _     _
        0  0      _         1     _
        0  1      5         1     _
        0  _      _         1     9
        0  _      12        1     9
    """
    rows, record = analysed(
        tmp_path,
        {"column": "y"},
        "risk",
        patients,
        death=DEATH | {"strategy": "composite", "value": 1},
        rescue=RESCUE | {"strategy": "hypothetical"},
    )
    same(rows.y, [_, 1, 1, _, _, 1])
    assert record["undecided"] == {"control": 2, "treated": 1}
    assert record["events"]["death"]["undated"] == {"control": 1, "treated": 1}


def test_a_composite_can_add_a_category(tmp_path):
    death = {"had": "death", "strategy": "composite", "value": '"dead"'}
    patients = "y death\nhome 0\nhome 1\nward 0\n_ 1"
    rows, _record = analysed(tmp_path, {"column": "y"}, "chi_square", patients, death=death)
    assert list(rows.y) == ["home", "dead", "ward", "dead"]


@pytest.mark.parametrize(
    ("strategy", "code"), [("hypothetical", 0), ("composite", 1), ("while_on_treatment", 2)]
)
def test_a_time_to_an_event_ends_at_the_intercurrent_one(tmp_path, strategy, code):
    patients = """
        days event rescue rescue_at
        30   1     0      _
        30   1     1      10
        30   1     1      30
        30   0     1      30
        30   0     1      40
        30   1     1      _
        30   1     _      _
    """
    outcome, rescue = {"time": "days", "event": "event"}, RESCUE | {"strategy": strategy}
    rows, _record = analysed(tmp_path, outcome, "cox", patients, rescue=rescue)
    same(rows.days, [30, 10, 30, 30, 30, _, _])
    same(rows.event, [1, code, 1, code, 0, _, _])


def test_a_count_and_its_exposure_stop_at_the_event(tmp_path):
    patients = """
        n  days rescue rescue_at so_far
        4  100  0      _         _
        4  100  1      40        1
        4  100  1      100       _
        4  100  1      40        _
        4  100  1      0         0
    """
    outcome = {"column": "n", "exposure": "days"}
    rescue = RESCUE | {"strategy": "while_on_treatment", "value": "so_far"}
    rows, _record = analysed(tmp_path, outcome, "poisson", patients, rescue=rescue)
    same(rows.n, [4, 1, 4, _, _])
    same(rows.days, [100, 40, 100, 40, _])
    with pytest.raises(PrespecError, match="up to the event is 5, but the whole count is 4"):
        analysed(tmp_path, outcome, "poisson", patients, rescue=rescue | {"value": 5})


_SEEN = "id week value\n1 1 10\n1 2 11\n1 3 12\n2 1 20\n2 2 21\n2 3 22\n3 1 30\n4 2 41\n4 3 42"


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ({"strategy": "hypothetical"}, [[20, 21, _], [30, _, _], [_, _, _]]),
        ({"strategy": "composite", "value": 0}, [[20, 21, 0], [30, 0, 0], [0, 0, 0]]),
        ({"strategy": "while_on_treatment"}, [[20, 21, 21], [30, 30, 30], [_, _, _]]),
    ],
)
def test_visits_after_the_event(tmp_path, strategy, expected):
    patients = "rescue rescue_at\n0 _\n1 2\n1 2\n1 0.5"
    rows, _record = analysed(tmp_path, VISITS, "mmrm", patients, _SEEN, rescue=RESCUE | strategy)
    same(rows.pivot(index="id", columns="week", values="value"), [[10, 11, 12], *expected])


def test_named_visits_go_by_their_own_day_or_else_the_schedule(tmp_path):
    visits = "id week value day\n1 W2 10 13\n1 W4 11 26\n2 W2 20 _\n2 W4 21 _\n3 W2 30 15"
    patients, rescue = "rescue rescue_at\n1 27\n1 27\n1 14", RESCUE | {"strategy": "hypothetical"}
    times = {"visit_times": {"W2": 14, "W4": 28}, "measured_at": "day"}
    rows, _record = analysed(tmp_path, VISITS, "mmrm", patients, visits, times, rescue=rescue)
    same(rows.value, [10, 11, 20, _, _])
    with pytest.raises(PrespecError, match='the visit "W2" needs a time'):
        analysed(tmp_path, VISITS, "mmrm", patients, visits, rescue=rescue)


@pytest.mark.parametrize(("strategy", "last"), [("while_on_treatment", 0), ("composite", 1)])
def test_recurrent_events_stop_at_the_intercurrent_one(tmp_path, strategy, last):
    intervals = "id start stop event\n" + "".join(
        f"{one} 0 10 1\n{one} 10 20 1\n{one} 20 30 0\n" for one in (1, 2, 3, 4)
    )
    outcome = {"table": "visits", "start": "start", "stop": "stop", "event": "event"}
    patients, rescue = "rescue rescue_at\n1 15\n1 10\n1 30\n1 _", RESCUE | {"strategy": strategy}
    rows, _record = analysed(tmp_path, outcome, "recurrent", patients, intervals, rescue=rescue)
    third = [[3, 0, 10, 1], [3, 10, 20, 1], [3, 20, 30, last]]
    same(
        rows.sort_values(["id", "start"]), [[1, 0, 10, 1], [1, 10, 15, last], [2, 0, 10, 1], *third]
    )


def with_events():
    """Simulated. Every seventh patient is rescued, every eleventh dies, and some are lost."""
    data = tables()
    patients = data["patients"]
    number = patients.id
    data["patients"] = patients.assign(
        rescue=(number % 7 == 0) * 1,
        rescue_at=1.5,
        death=(number % 11 == 0) * 1,
        death_at=2.5,
        baseline=patients.age / 50,
        score=patients.score.mask(number % 13 == 5),
    )
    return data


EVENTS = {
    "intercurrent_events": {
        "rescue": RESCUE | {"strategy": "hypothetical"},
        "death": DEATH | {"strategy": "composite", "value": -3},
    }
}
IMPUTED = {"m": {"method": "linear", "imputation": "gaps"}}
GAPS = {"gaps": {"variables": ["score"], "predictors": ["age"], "datasets": 3, "rounds": 1}}
CHANGE = {
    "derive": {"change": {"expr": "score - baseline"}},
    "imputations": {"gaps": GAPS["gaps"] | {"recompute": ["change"]}},
}


@pytest.mark.parametrize("column", ["score", "change"])
def test_no_value_from_after_an_event_reaches_the_imputation(tmp_path, column):
    """Whatever those values are, every result is the same."""
    found = []
    for wild in (0, 1000):
        data, folder = with_events(), tmp_path / str(wild)
        patients = data["patients"]
        patients.score += wild * (patients.rescue | patients.death)
        folder.mkdir()
        estimand = EVENTS | ({"measured_with": ["score"]} if column == "change" else {})
        more = CHANGE if column == "change" else {"imputations": GAPS}
        path = plan_of(folder, {"column": column}, estimand, IMPUTED, data, **more)
        found.append(run := run_jobs(path, only=EVERY_STAGE))
    pd.testing.assert_frame_equal(*(one.estimates for one in found))
    assert set(pd.read_csv(run.folder.confirmations).status) == {"agrees"}
    imputed = Dataset.read(run.folder.imputed("gaps")).frame
    assert imputed.score.min() > 0, "a composite's value is no donor"
    dead = (patients.death == 1) & (patients.rescue == 0)
    differences = []
    for _number, one in imputed.groupby(".imputation"):
        y = one[column].set_axis(one.id.astype(int)).sort_index().mask(dead, -3)
        differences.append(
            y[patients.arm == "treated"].mean() - y[patients.arm == "control"].mean()
        )
    (row,) = run.estimates.itertuples()
    assert (row.estimate, row.n) == (pytest.approx(np.mean(differences)), 120)


def test_changing_an_event_imputes_again(tmp_path):
    def run(at):
        events = {"rescue": {"had": "rescue", "at": at, "strategy": "hypothetical"}}
        estimand = {"intercurrent_events": events, "measured_at": 2}
        return run_jobs(
            plan_of(
                tmp_path, {"column": "score"}, estimand, IMPUTED, with_events(), imputations=GAPS
            )
        )

    assert "changed no outcome" in run(3).estimates.notes[0]
    assert any(label.startswith("impute") for label in run(1).ran)


def test_models_of_visits_get_the_data_that_deleting_by_hand_gives(tmp_path):
    models = {
        "mar": {"method": "mmrm"},
        "jump": {"method": "reference_based", "assume": "jump_to_reference"},
    }
    data, rescue = with_events(), {"rescue": EVENTS["intercurrent_events"]["rescue"]}
    ours = run_jobs(plan_of(tmp_path, VISITS, {"intercurrent_events": rescue}, models, data))
    visits, folder = data["visits"], tmp_path / "by_hand"
    data["visits"] = visits[(visits.id % 7 > 0) | (visits.week == 1)]
    folder.mkdir()
    by_hand = run_jobs(plan_of(folder, VISITS, None, models, data))
    assert set(ours.estimates.status) == {"ok"}
    pd.testing.assert_frame_equal(ours.estimates, by_hand.estimates)


def mistakes(path):
    return " ".join(problem.message for problem in read_plan(path).problems)


@pytest.mark.parametrize(
    ("outcome", "method", "event", "message"),
    [
        ({"column": "score"}, "linear", {"strategy": "composite"}, "needs a value"),
        ({"column": "score"}, "linear", {"strategy": "while_on_treatment"}, "needs a value"),
        ({"column": "score"}, "linear", {"strategy": "principal_stratum"}, "cace"),
        ({"column": "score"}, "linear", {"strategy": "hypothetical", "value": 1}, "no value"),
        ({"time": "days", "event": "cause"}, "cox", {"strategy": "composite"}, "needs at"),
        ({"column": "count", "exposure": "days"}, "poisson", {"strategy": "composite"}, "only"),
        (
            {"hierarchy": [{"column": "score", "better": "higher"}]},
            "win_ratio",
            {"strategy": "hypothetical"},
            "only",
        ),
        (
            VISITS,
            "mmrm",
            {"at": 1, "strategy": "while_on_treatment", "later_visits": "left_out"},
            "which is the hypothetical strategy",
        ),
    ],
)
def test_a_strategy_that_does_not_suit_is_refused(tmp_path, outcome, method, event, message):
    estimand = {"intercurrent_events": {"rescue": {"had": "rescue"} | event}}
    path = plan_of(tmp_path, outcome, estimand, {"m": {"method": method}}, with_events())
    assert message in mistakes(path)


def test_an_imputation_that_could_leak_is_refused(tmp_path):
    path = plan_of(tmp_path, {"column": "change"}, EVENTS, IMPUTED, with_events(), **CHANGE)
    assert "measured_with: [score]" in mistakes(path)
    analyses = {
        "a": {"outcome": {"column": "score"}, "estimand": EVENTS, "models": IMPUTED},
        "b": {"outcome": {"column": "score"}, "models": IMPUTED},
    }
    path = write_trial(tmp_path, {"analyses": analyses, "imputations": GAPS}, with_events())
    assert "Give each an imputation of its own" in mistakes(path)
    more = CHANGE | {"imputations": {"gaps": {"variables": ["baseline"], "recompute": ["change"]}}}
    estimand, data = EVENTS | {"measured_before": {"baseline": 0}}, with_events()
    with pytest.raises(PrespecError, match="brings back values that are set aside"):
        run_jobs(plan_of(tmp_path, {"column": "change"}, estimand, IMPUTED, data, **more))


def test_blinding_withholds_an_analysis_whose_event_tells_the_arm(tmp_path):
    more = {"imputations": GAPS, "blinding": "dummy", "when_blinded": {"withhold": ["rescue"]}}
    path = plan_of(tmp_path, {"column": "score"}, EVENTS, IMPUTED, with_events(), **more)
    run = run_jobs(path, only=EVERY_STAGE)
    assert set(run.estimates.status) == {"skipped"}
    assert "ntercurrent" not in run.folder.report_html.read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "post_hoc"),
    [
        ({"variable": "In other words"}, False),
        ({"measured_at": 2}, True),
        ({"intercurrent_events": dict(reversed(EVENTS["intercurrent_events"].items()))}, True),
    ],
)
def test_a_locked_estimand_may_be_reworded_but_not_changed(tmp_path, change, post_hoc):
    def written(estimand):
        models = {"m": {"method": "linear"}}
        return plan_of(tmp_path, {"column": "score"}, estimand, models, with_events())

    lock(written(EVENTS))
    assert list(run_jobs(written(EVENTS | change)).estimates.post_hoc) == [post_hoc]


def test_the_report_states_the_estimand_and_counts_the_events(tmp_path):
    data = with_events()
    data["patients"]["death"] = data["patients"].death.mask(data["patients"].id == 1)
    path = plan_of(tmp_path, {"column": "score"}, EVENTS, {"m": {"method": "linear"}}, data)
    run = run_jobs(path, only=EVERY_STAGE)
    counts = (run.folder.tables / "a.intercurrent.csv").read_text("utf-8")
    # Of 0 to 119, 18 are multiples of 7 and 11 of 11; 0 and 77 are both, and rescue comes first.
    for line in ("Rescue,9 (15.0),9 (15.0)", "Death,5 (8.3),6 (10.0)", "4 (6.7),5 (8.3)"):
        assert line in counts
    stated = (run.folder.tables / "a.estimand.csv").read_text("utf-8")
    for name in ("Treatment", "Population", "Variable", "Intercurrent", "Population-level summary"):
        assert name in stated
    assert "For 1 patient of this analysis an intercurrent event" in run.estimates.notes[0]
    assert set(pd.read_csv(run.folder.confirmations).status) == {"agrees"}
