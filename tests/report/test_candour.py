"""The report owns up to missing data, censoring, small samples and clauses not followed."""

import numpy as np
import pandas as pd
import pytest

from prespec.plan.load import load_plan
from prespec.plan.report.naming import in_reading_order, readable
from prespec.report.clauses import Traced, write_clauses
from prespec.report.document import Bullets
from prespec.report.effects import Results
from prespec.report.headline import headline
from prespec.report.outline import build_document
from prespec.report.parts.attention import needing_attention
from prespec.report.parts.courses import state_colours
from prespec.report.parts.outcomes import significance_note
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.plans import EVERY_STAGE, run_jobs, write_plan
from tests.report.test_wording import table

BODY = """
    clauses:
      A: {summary: Scores, partial: No subgroup is analysed}
      B: {summary: Deaths, deviates: Wald's interval is used.}
      C: {summary: Costs, partial: Only in hospital}
    derive:
      icu_death: {time_to: died, since: start, until: withdrew, last_seen: seen, horizon: 30}
      topped: {fill: score, fill_with: 0}
      whole: {fill: age, fill_with: 0}
      doubled: {expr: 2 * topped}
    populations: {discharged: {where: known(stay)}}
    imputations: {all: {variables: [score], predictors: [age], datasets: 2, rounds: 1}}
    analyses:
      event: {outcome: {column: event}, models: {crude: {method: risk}}}
      score:
        clauses: A
        outcome: {column: score}
        models: {pooled: {method: t_test, imputation: all}}
      doubled: {clauses: B, outcome: {column: doubled}, models: {crude: {method: t_test}}}
      stay: {population: discharged, outcome: {column: stay}, models: {crude: {method: t_test}}}
      icu_death:
        outcome: {time: icu_death, event: icu_death_event}
        models: {ranks: {method: logrank}}
      exported: {outcome: {time: seen, event: event}, models: {ranks: {method: logrank}}}
      state: {outcome: {column: state}, models: {all: {method: chi_square}}}
      dose:
        outcome: {table: weekly, column: dose, visit: week, where: week < 3 and age < 56}
        models: {slopes: {method: longitudinal, visits: linear}}
      gated:
        outcome: {column: age}
        models:
          first: {method: t_test}
          second: {method: mann_whitney, only_if: p_value(first) < 0.001}
    report:
      tables:
        states: {rows: [state]}
        overview: {analyses: [event, score, dose]}
"""


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Simulated. Patients 0 to 9 are controls; `n` is each one's place in their arm."""
    n, nan = np.arange(20) % 10, np.nan
    patients = pd.DataFrame({"id": range(20), "arm": ["c"] * 10 + ["t"] * 10, "age": 50 + n})
    patients = patients.assign(
        event=(patients.id < 3) * 1,
        score=np.where(n < 3, n + patients.id / 7, nan),
        stay=np.where(n < 8, n + patients.id / 9, nan),
        state=np.array(["1_none", "2_mild", "10_dead"])[n % 3],
        start=0,
        died=np.where(n == 0, 5, nan),
        withdrew=np.where(n == 1, 8, np.where(n == 2, 20, nan)),
        seen=np.where(n == 1, 8, np.where(n < 5, 10 + n, 40)),
    )
    visits = [(i, week) for i in range(20) for week in range(4) if week < 2 or i % 10 < 3]
    weekly = pd.DataFrame(visits, columns=["id", "week"])
    weekly["dose"] = np.random.default_rng(1).normal(size=len(weekly)) + weekly.id % 3
    design, folder = "{id: id, arm: arm, control: c}", tmp_path_factory.mktemp("candour")
    path = write_plan(folder, BODY, design=design, patients=patients, weekly=weekly)
    folder = run_jobs(path, only=[s for s in EVERY_STAGE if s not in ("report", "finish")]).folder
    write_json(folder.work / "state.json", {})
    return Trial.read(load_plan(path), folder)


@pytest.fixture(scope="module")
def built(trial):
    return build_document(trial)


def attention(built):
    return next(one.items for one in built[0].front if isinstance(one, Bullets))


def lines(built, name, start=None):
    found = [[cell.text for cell in row.cells] for row in table(built[0], name).rows]
    return found[[line[0] for line in found].index(start) :] if start else found


@pytest.mark.parametrize(
    "told",
    [
        "Outcomes missing for more than 10% of an arm, and imputed: Score (70.0%).",
        "Outcomes missing for more than 10% of an arm, at their worst visit and for any reason "
        "including death: Dose (50.0% at Week 2).",
        "Follow-up ended before the horizon for more than 10% of an arm: ICU death (40.0%).",
        "Filled in, wholly or in part, for more than 10% of their values. "
        "“Topped” (topped, 70.0%) goes into: Doubled.",
        "The plan deviates from clause B: Wald's interval is used.",
        "The plan carries out only part of clause A: No subgroup is analysed.",
        "Clauses that no output answers: C.",
    ],
)
def test_the_front_page_tells(built, told):
    assert told in attention(built)


def test_the_threshold_is_the_plans(trial):
    report = trial.plan.report.model_copy(update={"missing_over": 0.6})
    lenient = Trial.read(trial.plan.model_copy(update={"report": report}), trial.folder)
    told = " ".join(needing_attention(lenient, []))
    assert "more than 60% of an arm, and imputed: Score" in told
    assert "Week 2" not in told


def test_visits_with_no_row_are_missing_among_those_whom_the_condition_allows(built):
    assert [[line[0], line[-1]] for line in lines(built, "missingness", "Dose")[1:]] == [
        ["Week 0", "0/12 (0)"],
        ["Week 1", "0/12 (0)"],
        ["Week 2", "6/12 (50.0)"],
        ["Every visit", "0/12 (0)"],
    ]
    assert table(built[0], "dose.results").header[0].cells[1].text.endswith("(N = 6)")


def test_never_missing_is_said_only_of_what_everyone_has(built):
    assert lines(built, "missingness", "Stay")[1] == [
        "Other patients with no value, no.",
        *"224",
    ]
    never, filled, *_ = table(built[0], "missingness").notes[1:]
    assert "Age" in never
    assert not {"Stay", "Doubled"} & set(never.removeprefix("Never missing: ")[:-1].split("; "))
    assert filled == "Complete, but derived from data in which gaps were filled: Doubled."


def test_censoring_has_its_reasons_only_where_they_are_known(built):
    assert [line[:2] for line in lines(built, "analyses.censoring")[1:6]] == [
        ["Followed to the horizon (day 30), no.", "5"],
        ["Withdrawn, or otherwise stopped, no.", "1"],
        ["Time, median (range), days", "8"],
        ["Lost, or otherwise last seen before day 30, no.", "3"],
        ["Time, median (range), days", "13 (12–14)"],
    ]
    others = [line[0] for line in lines(built, "analyses.censoring", "Exported")[1:3]]
    assert others == ["At the last time seen (40), no.", "Earlier, no."]


def test_a_small_sample_verdict_stands_beside_the_prescribed_one(trial, built):
    """0/10 against 3/10: R's fisher.test gives 0.2105, and Newcombe's limits are -60.3 to 3.8."""
    assert "P = 0.038; small-sample 95% CI −60.3 to 3.8, P = 0.21)" in headline(
        Results(trial, "event")
    )
    assert (
        "Significant as prescribed, but not by the small-sample test: "
        "Event (P = 0.038, small-sample P = 0.21)."
    ) in attention(built)
    assert lines(built, "overview")[1][-2:] == ["−30.0 (−60.3 to 3.8)", "0.21"]
    for name in ("overview", "event.results"):
        notes = " ".join(table(built[0], name).letters)
        assert "Newcombe" in notes
        assert "sites" not in notes


def test_the_verdict_may_differ_the_other_way(trial):
    again = Trial.read(trial.plan, trial.folder)
    again.analyses["event"]["rows"][0].update(
        p_value=0.07, significant=False, small_sample_p_value=0.03
    )
    assert "P = 0.030)" in headline(Results(again, "event"))
    assert (
        "Significant by the small-sample test, but not as prescribed: "
        "Event (P = 0.070, small-sample P = 0.030)."
    ) in needing_attention(again, [])


def test_like_decisions_share_a_line_and_name_a_lesser_model(trial):
    again = Trial.read(trial.plan, trial.folder)
    for name, model, why in (("stay", "crude", "this"), ("gated", "second", "that")):
        decision = {"model": model, "decision": "Beware", "evidence": why, "attention": True}
        again.analyses[name]["decisions"].append(decision)
    assert "Beware. Stay: this. Gated (Mann–Whitney test): that." in needing_attention(again, [])


def test_every_effect_has_its_number(trial, built):
    assert [line[3] for line in lines(built, "overview") if line[0][:4] in ("Scor", "Dose")] == [
        "20",
        "12",
    ]
    assert headline(Results(trial, "dose")).endswith("The model has 12 patients.")


def test_a_gate_is_told_by_its_own_level(trial, built):
    (note,) = (one for one in table(built[0], "gated.results").letters if "Not run" in one)
    assert "0.001" in note
    assert "0.05" not in note
    again = Trial.read(trial.plan, trial.folder)
    again.analyses["gated"]["arms"].append("u")
    rows = [
        {"model": model, "contrast": arm or "overall", "arm": arm, "measure": "test", "alpha": at}
        for model, arm, at in [("first", "t", 0.05), ("second", "", 0.05), ("second", "t", 0.025)]
    ]
    assert significance_note(Results(again, "gated"), rows).endswith(
        "It is 0.05 for the test of all arms, and 0.025 for each against the control, in: "
        "Mann–Whitney test."
    )


def test_only_what_was_imputed_is_listed_as_imputed(built):
    imputed = [line[2] for line in lines(built, "data.checks") if line[1] == "Imputed"]
    assert imputed == ["patients, topped"]


def test_numbered_levels_are_in_the_order_of_their_numbers(built):
    for name in ("states", "state.results"):
        assert [line[0] for line in lines(built, name)[1:4]] == ["None", "Mild", "Dead"]
        assert lines(built, name)[1][1].startswith("4")
    for kept in (["10_dead", "2_mild", "1_none"], ["at 0.25", "at 0.5"], ["at -2", "at 1"]):
        assert in_reading_order(kept) == kept


def test_names_keep_their_abbreviations():
    assert list(map(readable, ["icu_ready", "last_egfr", "_"])) == ["ICU ready", "Last eGFR", "_"]


@pytest.mark.parametrize("dead", range(6))
def test_no_two_states_share_a_colour(dead):
    colours = state_colours(["Died"] * dead + ["Alive"] * (12 - dead))
    assert len(set(colours)) == 12
    assert len({"#000000", "#1B1F24"} & set(colours)) == 1


def test_clauses_csv_gives_the_status_and_its_reason(built, tmp_path):
    write_clauses(tmp_path / "clauses.csv", built[1], "")
    assert pd.read_csv(tmp_path / "clauses.csv")[["status", "reason"]].to_numpy().tolist() == [
        ["partial", "Partial: No subgroup is analysed."],
        ["deviates", "Deviates: Wald's interval is used."],
        ["unfulfilled", "Partial: Only in hospital."],
    ]
    assert lines(built, "plan.clauses")[0][1:3] == [
        "Scores. Partial: No subgroup is analysed.",
        "Partial",
    ]


@pytest.mark.parametrize("kind", ["partial", "deviates"])
def test_an_admission_never_hides_a_failure(kind):
    def status(**found):
        return Traced("A", "", {kind: "why"}, entries=["derive.x"], **found).status

    assert (status(failed=["x"]), status(absent=["x"])) == ("failed", "unfulfilled")


@pytest.mark.parametrize("still_on", [0, 1])
def test_days_that_were_carried_forward_are_not_called_never_missing(tmp_path, still_on):
    body = """
        derive:
          vent: {episodes: periods, start: began, end: stopped, ongoing: still_on == 1}
          ventilated: {time_in: vent, since: start, days: 28}
        analyses: {a: {outcome: {column: ventilated}, models: {m: {method: t_test}}}}
    """
    patients = pd.DataFrame({"id": range(8), "arm": [*"ct"] * 4, "start": 0})
    periods = patients[["id"]].assign(began=0, stopped=patients.id + 1, still_on=0)
    periods.loc[0, "still_on"] = still_on
    design = "{id: id, arm: arm, control: c}"
    path = write_plan(tmp_path, body, design=design, patients=patients, periods=periods)
    folder = run_jobs(path, only=EVERY_STAGE[:-1]).folder
    document = build_document(Trial.read(load_plan(path), folder))[0]
    told = " ".join(table(document, "missingness").notes)
    assert ("gaps were filled: Ventilated." in told) == bool(still_on)
