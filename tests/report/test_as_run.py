"""The report says what ran, where that is not what a glance at the plan suggests."""

import numpy as np
import pandas as pd
import pytest

from prespec.plan.load import load_plan
from prespec.report import formats
from prespec.report.document import Figure, Paragraph
from prespec.report.outline import build_document
from prespec.report.picture import drawn
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.plans import EVERY_STAGE, run_jobs, write_plan
from tests.report.test_wording import table

BODY = """
    labels: {alive: {label: Vital status, levels: {0: Dead, 1: Alive}}}
    populations: {pair: {where: 'arm in ["a", "e"]'}, young: {where: age < 60}}
    imputations: {all: {variables: [score], predictors: [age], datasets: 2, rounds: 1}}
    analyses:
      imputed:
        alpha: 0.05
        confidence: 0.9
        outcome: {column: score}
        main: boot
        models:
          boot:
            method: t_test
            imputation: all
            population: young
            bootstrap: {resamples: 100, interval: bca}
          ranks: {method: kruskal_wallis, imputation: all}
      sites:
        confidence: 0.9
        population: pair
        outcome: {column: score}
        models:
          boot: {method: linear, site: cluster, bootstrap: {resamples: 100}, overall_alpha: 0.1}
          chosen:
            choose:
              - {method: t_test, only_if: mean(outcome) > 1000}
              - {method: t_test, variances: unequal}
      alive:
        confidence: 0.9
        population: pair
        outcome: {column: alive}
        models: {crude: {method: risk}}
      colour: {population: pair, outcome: {column: colour}, models: {all: {method: chi_square}}}
      weekly:
        population: pair
        outcome: {table: weekly, column: dose, visit: week}
        models: {mixed: {method: longitudinal}}
      pairs: {outcome: {column: age}, models: {ranks: {method: mann_whitney}}}
      wins:
        outcome: {hierarchy: [{column: alive, better: higher}, {column: score, better: lower}]}
        models: {ratio: {method: win_ratio}}
    report:
      tables:
        together: {analyses: [alive, imputed]}
        wide: {rows: [age, colour], difference: true, test: true}
        gaps: {table: weekly, rows: [dose]}
      figures:
        weekly_gaps: {missingness: dose, table: weekly}
"""


def report_of(folder, body, design, state, **tables):
    path = write_plan(folder, body, design=design, **tables)
    results = run_jobs(path, only=[s for s in EVERY_STAGE if s not in ("report", "finish")]).folder
    write_json(results.work / "state.json", state)
    return build_document(Trial.read(load_plan(path), results))[0]


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    """Simulated: five arms of 40, each in four sites of its own. In arm a, 30 are alive."""
    rng, number = np.random.default_rng(1), np.arange(200)
    patients = pd.DataFrame({"id": number, "arm": np.repeat(list("abcde"), 40)}).assign(
        site=number // 10,
        age=40 + number % 40,
        score=np.where(number % 9, rng.normal(size=200), np.nan),
        alive=1 * (number % 40 < np.where(number < 40, 30, 20)),
        colour=rng.choice(["red", "green"], 200),
    )
    weekly = pd.DataFrame({"id": np.repeat(number, 2), "week": [0, 1] * 200})
    weekly["dose"] = rng.normal(size=400)
    design = "{id: id, arm: arm, control: e, site: site, alpha: 0.025}"
    folder = tmp_path_factory.mktemp("as_run")
    return report_of(folder, BODY, design, {}, patients=patients, weekly=weekly)


def sentence(document, title):
    sections = (inner for section in document.sections for inner in section.walk())
    (found,) = (one.blocks[0] for one in sections if one.title == title)
    assert isinstance(found, Paragraph)
    return found.text


def details(document, analysis):
    """The methods of an analysis's models, in order."""
    rows = table(document, "methods.models").rows
    start = next(at for at, row in enumerate(rows) if row.cells[0].text == analysis)
    return [row.cells[1].text for row in rows[start:]]


def test_a_bootstrap_is_told_as_it_ran(document):
    _, imputed, ranks, *_ = details(document, "Imputed")
    assert "Percentile bootstrap" in imputed
    assert "50 resamples of patients within arms in each imputed dataset" in imputed
    assert "BCa" not in imputed
    assert "Rubin" not in ranks
    assert "100 resamples of whole sites" in details(document, "Sites")[1]


def test_the_chosen_alternative_is_the_one_described(document):
    assert details(document, "Sites")[2].startswith("Welch’s test.")


def test_a_gate_with_nothing_to_gate_is_not_claimed(document):
    assert "overall test" not in details(document, "Sites")[1]


def test_a_headline_names_its_population_level_and_contrast(document):
    """30/40 less 20/40, with a standard error of 10.46 points."""
    assert sentence(document, "Vital status") == (
        "Vital status: “Alive” in 30 of 40 patients (75.0%) in arm a and 20 of 40 (50.0%) in arm "
        "e; risk difference for Arm a vs Arm e 25.0 percentage points (90% CI 7.8 to 42.2; "
        "P = 0.017, against a level of 0.025). Population: Pair."
    )


def test_a_headline_says_how_its_model_departs_from_the_summaries(document):
    told = sentence(document, "Imputed")
    assert "90% bootstrap CI" in told
    assert "against a level of 0.05" in told
    assert told.endswith("Model: t test, 2 imputations, in the population “Young”.")


def test_a_pairs_size_is_not_given_as_the_models(document):
    assert "The model has" not in sentence(document, "Pairs")


def test_an_outcome_table_is_headed_by_its_own_intervals(document):
    together = table(document, "together")
    assert "Unadjusted effect\n(90% CI)" in [cell.text for cell in together.header[0].cells]
    assert "Effects compare each arm with Arm e." in together.notes
    assert (
        "Unadjusted effect: t test, 2 imputations, in the population “Young”." in together.letters
    )


def test_a_hierarchy_says_which_way_wins(document):
    told = "Patients are compared on: Vital status (higher wins); then Score (lower wins)."
    assert told in table(document, "wins.results").notes


def test_an_arm_outside_the_population_is_not_drawn(document):
    for name in ("sites.distribution", "alive.risks", "colour.distribution", "weekly.visits"):
        (figure,) = (one for one in document.exhibits if one.name == name)
        assert isinstance(figure, Figure)
        with drawn(figure.draw) as sheet:
            named = {line.text[:5] for line in sheet.lettering if line.text.startswith("Arm ")}
        assert named == {"Arm a", "Arm e"}


def test_many_comparisons_get_a_table_of_their_own(document):
    assert table(document, "wide").columns == 7
    assert table(document, "wide.2").columns == 6


def test_records_are_not_headed_as_patients(document):
    assert table(document, "weekly_gaps").header[0].cells[-1].text == "Overall\n(400 records)"


def test_masked_arms_are_named_when_the_control_comes_first(tmp_path):
    patients = pd.DataFrame({"id": range(6), "arm": list("AAABBB"), "pain": [1, 2, 3, 5, 6, 7]})
    body = "analyses: {pain: {outcome: {column: pain}, models: {means: {method: t_test}}}}"
    design, state = "{id: id, arm: arm, control: A}", {"blinding": "masked"}
    document = report_of(tmp_path, body, design, state, patients=patients)
    assert "difference in means for Arm B vs Arm A 4.0" in sentence(document, "Pain")


@pytest.mark.parametrize(
    ("p", "level", "text"),
    [
        (0.0008, 0.05, "<0.001"),
        (0.0008, 0.001, "<0.001"),
        (0.0008, 0.0005, "0.00080"),
        (0.0003, 0.0005, "0.00030"),
        (0.00004, 0.0005, "<0.0001"),
    ],
)
def test_a_p_value_shows_which_side_of_a_strict_level_it_is(p, level, text):
    assert formats.p_value(p, level) == text


def test_a_narrow_interval_does_not_round_to_a_point():
    assert formats.ratios([1.002, 1.0012, 1.0037], 1.0012, 1.0037) == ["1.002", "1.001", "1.004"]
    assert formats.ratios([0.47, 0.281], 0.281, 0.78) == ["0.47", "0.28"]
    assert formats.digits_to_part(-0.041, -0.007, 1) == 2
