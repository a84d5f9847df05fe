"""What an editor would mark: causes left uncounted, keys in footnotes, and crowded figures."""

from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from prespec.plan.load import load_plan
from prespec.report.outline import build_document
from prespec.report.picture import Picture, drawn
from prespec.report.trial import Trial
from prespec.report.writers.html import _address
from prespec.storage.files import write_json
from tests.plans import EVERY_STAGE, run_jobs, write_plan
from tests.report.test_outputs import written_texts
from tests.report.test_wording import table

BODY = """
    clauses: {C1: The adjusted model}
    labels:
      cause: {levels: {0: Censored, 1: Relapse, 2: Death, 3: Transplant}}
      alive: Alive at a year
      sparse: Prior doses
    populations: {early: {where: id < 1200}}
    covariates: {baseline: [rcs(sparse)]}
    analyses:
      relapse:
        label: Relapse by day 30
        population: early
        outcome: {time: days, event: cause}
        models:
          gray: {method: gray}
          adjusted: {method: fine_gray, adjust: baseline, clauses: C1}
          again: {method: fine_gray, only_if: significant(gray), label: Again}
      relapse_free: {like: relapse, label: Relapse-free survival}
      score:
        outcome: {column: score}
        models: {weighted: {method: linear, weights: {adjust: baseline, stages: [alive]}}}
      stay: {outcome: {column: stay}, models: {means: {method: t_test}}}
      alive:
        outcome: {column: alive}
        models: {by: {method: logistic, subgroup: drug}}
    report:
      tables:
        together: {analyses: [relapse]}
        by_hour: {table: hourly, where: hour < 2, show: mean_sd, rows: [{column: dose, each: hour}]}
      figures:
        course: {over_time: dose, table: hourly, time: hour}
"""


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """In each arm, of every 10 patients 4 relapse and 1 is censored. Treated, 2 die; else 3."""
    random, number = np.random.default_rng(1), np.arange(2400)
    causes = np.array([[1, 1, 1, 1, 0, 2, 2, 3, 3, 3], [1, 1, 1, 1, 0, 2, 2, 2, 3, 3]])
    patients = pd.DataFrame(
        {
            "id": number,
            "arm": np.array(["Permissive hypotension", "control"])[number % 2],
            "cause": causes[number % 2, number // 2 % 10],
            "days": 1 + number // 20 % 30,
            "sparse": (random.random(2400) < 0.3) * random.integers(1, 9, 2400),
            "alive": (random.random(2400) < 0.8).astype(int),
            "drug": np.where(number % 50 < 2, "Metaraminol", "Norepinephrine"),
        }
    )
    patients["score"] = pd.Series(random.normal(size=2400)).where(patients.alive == 1)
    patients["stay"] = np.array([0.1 + 0.2, 0.3, *range(1, 9)])[number // 2 % 10]
    hourly = pd.DataFrame({"id": np.repeat(number, 15), "hour": np.tile(np.arange(15), 2400)})
    hourly["dose"] = 10 + (hourly.id // 2 % 2) * np.where(hourly.hour, 8, 2)
    design = "{id: id, arm: arm, control: control}"
    folder = tmp_path_factory.mktemp("reading")
    path = write_plan(folder, BODY, design=design, patients=patients, hourly=hourly)
    folder = run_jobs(path, only=[s for s in EVERY_STAGE if s not in ("report", "finish")]).folder
    write_json(folder.work / "state.json", {})
    return Trial.read(load_plan(path), folder)


@pytest.fixture(scope="module")
def document(trial):
    return build_document(trial)[0]


def rows(document, name):
    return [[cell.text for cell in row.cells] for row in table(document, name).rows]


def figure(document, name):
    return next(one for one in document.exhibits if one.file == f"figures/{name}.svg")


def test_each_competing_cause_is_counted_in_the_population(document):
    assert rows(document, "relapse.results")[:3] == [
        ["Relapse, no./total (%)", "240/600 (40.0)", "240/600 (40.0)"],
        ["Death (competing)", "120/600 (20.0)", "180/600 (30.0)"],
        ["Transplant (competing)", "180/600 (30.0)", "120/600 (20.0)"],
    ]


def test_summaries_stored_without_causes_give_their_total(trial):
    older = deepcopy(trial.analyses)
    for summary in older["relapse"]["summary"]:
        del summary["causes"]
    document = build_document(replace(trial, analyses=older))[0]
    assert rows(document, "relapse.results")[1] == ["Competing event, no.", "300", "300"]


def test_a_headline_names_the_event_unless_the_title_does(document):
    told = {s.title: s.blocks[0].text for top in document.sections for s in top.sections}
    assert told["Relapse by day 30"].startswith("Relapse by day 30: 240 of 600 patients")
    assert "the event (Relapse) occurred in 240" in told["Relapse-free survival"]


def test_the_front_page_tells_one_decision_once(trial):
    decision = {"model": "", "rule": "fallback", "attention": True}
    decision |= {"decision": "Left out age.", "evidence": "it diverges"}
    alike = {name: trial.analyses[name] | {"decisions": [decision]} for name in ("relapse", "stay")}
    front = build_document(replace(trial, analyses=trial.analyses | alike))[0].front
    assert "Relapse by day 30; Stay: it diverges. Left out age." in front[-1].items


def test_footnotes_use_no_keys_of_the_plan(document):
    notes = " ".join(table(document, "relapse.results").letters)
    assert "the term is linear: “Prior doses”." in notes
    assert "by the plan's rule: Gray’s test gave P = 1, with alpha 0.05." in notes


def test_the_dead_are_not_passed_off_as_gaps(document):
    missing = next(r for r in table(document, "score.results").rows if "Missing" in r.cells[0].text)
    assert missing.notes == [
        "Includes patients who fail a stage of the weights: “Alive at a year”."
    ]


def test_an_outcome_table_cites_the_clauses_of_its_models(document):
    assert table(document, "together").clauses == ["C1"]


def test_a_repeated_row_keeps_one_precision(document):
    cells = [row[1] for row in rows(document, "by_hour") if "mean" in row[0]]
    assert cells == ["11.0 (1.0)", "14.0 (4.0)"]


def test_no_p_value_is_promised_where_there_is_none(document):
    assert not any("P tests" in note for note in figure(document, "relapse.diagnostics").notes)


def test_a_crowded_forest_keeps_words_whole(document):
    with drawn(figure(document, "alive.subgroups").draw) as sheet:
        assert {"Metaraminol", "Norepinephrine"} <= {line.text for line in sheet.lettering}


def test_a_histogram_holds_everyone_though_two_values_print_alike(document):
    with drawn(figure(document, "stay.distribution").draw) as sheet:
        for bars in sheet.figure.axes[0].collections:
            outline = bars.get_paths()[0].vertices
            assert outline[:, 1].sum() / 2 == pytest.approx(100)


def test_large_counts_under_an_axis_stand_apart(document):
    boxes = [box for text, box in written_texts(figure(document, "course"))[0] if text == "1,200"]
    assert len(boxes) > 8
    assert not any(one.padded(0.5).overlaps(other) for one, other in combinations(boxes, 2))


def test_a_figures_address_decodes_to_the_figure():
    svg = '<svg fill="#fff">50% of “%23” &lt; 2%3C</svg>'
    address = _address(Picture(svg, b"", 1)).partition(",")[2]
    assert (unquote(address), set(address) & set('#"<&')) == (svg, set())
