"""The MMRM and reference-based imputation from plans, on Beat the Blues. Figures are R 4.2.2's."""

import numpy as np
import pandas as pd
import pytest

from prespec import load_model, load_plan
from prespec.commands.check import check
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from tests.plans import EVERY_STAGE, run_jobs, write_plan
from tests.stats.visits.trial import MONTHS, patients
from tests.trials import SHARED, needs_shared

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = "{id: id, arm: treatment, control: TAU}"
WORDS = ["early", "mid", "late", "end"]
HEAD = """
covariates: {plain: [baseline], both: [baseline, drug]}
analyses:
"""


def tables():
    people = patients()
    wide = people.set_index("id")[[f"bdi.{month}m" for month in MONTHS]].set_axis(MONTHS, axis=1)
    visits = (
        wide.melt(var_name="month", value_name="bdi", ignore_index=False).dropna().reset_index()
    )
    visits["week"] = "Week " + (4 * visits.month).astype(str)
    visits["word"] = visits.month.map(dict(zip(MONTHS, WORDS, strict=True)))
    event = (people.id % 4).where(people.id % 3 > 0)
    people["off"], people["off_word"] = 2 * event + 1, event.map(dict(enumerate(WORDS)))
    people["how"] = np.array(["", "copy_reference", "CIR", "missing at random", "JR"])[
        people.id % 5
    ]
    return {"patients": people, "visits": visits}


def analysis(name, models, visit="month", more=""):
    lines = "".join(f"      {key}: {{{options}}}\n" for key, options in models.items())
    outcome = f"{{table: visits, column: bdi, visit: {visit}{more}}}"
    return f"  {name}:\n    outcome: {outcome}\n    models:\n{lines}"


def written(folder, *analyses, data=None):
    return write_plan(folder, HEAD + "".join(analyses), "blues", design=DESIGN, **data or tables())


MMRM = "method: mmrm, adjust: both, by_visit: baseline"
SYMMETRIC = f"{MMRM}, covariance: compound_symmetry, df: satterthwaite"
JUMP = "method: reference_based, assume: jump_to_reference, by_visit: baseline"
OWN = f"{JUMP}, assumption: how, include: everyone"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    models = {
        "main": MMRM,
        "first": f"{MMRM}, primary_visit: 2",
        "average": f"{SYMMETRIC}, primary_visit: average",
        "by_length": f"{SYMMETRIC}, subgroup: length",
        "if_last": f"{MMRM}, only_if: p_value(main) < 0.1",
        "if_first": f"{MMRM}, only_if: p_value(first) < 0.1",
        "margin": f"{MMRM}, margin: {{at: 4, better: lower}}",
        "own": f"{OWN}, event_visit: 'off'",
        "delta": f"{OWN}, event_visit: 'off', delta: {{BtheB: 3}}",
    }
    named = {"main": f"{JUMP}, primary_visit: late", "own": f"{OWN}, event_visit: off_word"}
    path = written(
        tmp_path_factory.mktemp("blues"),
        analysis("months", models),
        analysis("weeks", {"main": MMRM}, "week"),
        analysis("words", named, "word", f", order: [{', '.join(WORDS)}]"),
    )
    run = run_jobs(path, only=EVERY_STAGE)
    return run, build_document(Trial.read(load_plan(path), run.folder))[0]


def effects(run, name, model, measure="mean_difference"):
    return run.rows(analysis=name, model=model, measure=measure).set_index("level")


def headlines(document):
    parts = (one for section in document.sections for one in section.walk())
    return [b.text for one in parts for b in one.blocks if getattr(b, "style", "") == "result"]


def test_effects_and_least_squares_means_are_those_of_gls_and_emmeans(finished):
    last = effects(finished[0], "months", "main").loc["8"]
    assert (last.estimate, last.se, last.p_value) == pytest.approx(
        (-0.705023, 2.2069, 0.750357), rel=1e-5
    )
    means = effects(finished[0], "months", "main", "least_squares_mean").loc["8"]
    assert list(means.contrast) == ["TAU", "BtheB"]
    assert list(means.estimate) == pytest.approx([12.7065279, 12.0015057], rel=1e-6)


def test_the_average_the_interaction_and_a_subgroup_are_those_of_lmertest(finished):
    run = finished[0]
    average = run.row(model="average", measure="average_difference")
    assert (average.estimate, average.p_value) == pytest.approx((-1.99807164, 0.25272329), rel=1e-5)
    assert run.row(model="average", measure="interaction").p_value == pytest.approx(
        0.48923794, rel=1e-5
    )
    levels = effects(run, "months", "by_length")
    assert list(levels.estimate) == pytest.approx([1.93455488, -2.10041020], rel=1e-5)
    assert list(levels.p_value) == pytest.approx([0.56352947, 0.46106023], rel=1e-5)
    assert run.row(model="by_length", measure="interaction").p_value == pytest.approx(
        0.3510891, rel=1e-5
    )


def test_the_primary_visit_speaks_for_the_model(finished):
    run, document = finished
    assert set(run.rows(model="if_last").status) == {"skipped"}
    assert set(run.rows(model="if_first").status) == {"ok"}
    # pt((-0.70502338 - 4) / 2.20689961, 67.829435)
    assert run.row(model="margin", measure="non_inferiority").p_value == pytest.approx(
        0.01831737, rel=1e-5
    )
    months, weeks, words = headlines(document)
    assert "at Month 8 for BtheB vs TAU −0.7 (95% CI −5.1 to 3.7; P = 0.75)" in months.replace(
        "\xa0", " "
    )
    assert "at Week 32" in weeks
    assert "at late" in words
    assert "jump to reference" in words
    names = [one.name for one in document.exhibits]
    assert names.count("months.by_visit") == names.count("words.by_visit") == 2


def test_named_visits_are_in_the_order_of_time(finished):
    run = finished[0]
    weeks = effects(run, "weeks", "main")
    assert list(weeks.index) == ["Week 8", "Week 16", "Week 24", "Week 32"]
    assert list(weeks.estimate) == pytest.approx(list(effects(run, "months", "main").estimate))
    assert list(effects(run, "words", "own").index) == WORDS


@pytest.mark.parametrize(
    ("name", "model", "last"),
    [("months", "own", -1.627149), ("words", "own", -1.627149), ("months", "delta", -0.693642)],
)
def test_each_patients_own_event(finished, name, model, last):
    row = effects(finished[0], name, model).iloc[-1]
    assert (row.estimate, row.n) == pytest.approx((last, 100), abs=2e-5)
    assert "120 values in 48 patients, 63 of them after an event" in row.notes
    assert "model’s fit: 82 values" in row.notes


def test_a_fallback_is_taken_in_order_and_logged(tmp_path):
    data = tables()
    visits = data["visits"]
    data["visits"] = visits[(visits.month > 2) | ~visits.id.isin(visits.id[visits.month == 8])]
    models = {
        "ladder": f"{MMRM}, covariance: [unstructured, toeplitz, ar1, compound_symmetry]",
        "ar1": f"{MMRM}, covariance: ar1",
        "alone": MMRM,
    }
    run = run_jobs(written(tmp_path, analysis("a", models), data=data))
    assert list(run.rows(model="ladder").p_value.dropna()) == list(
        run.rows(model="ar1").p_value.dropna()
    )
    (decision,) = load_model(run.folder.model("a", "ladder"))["decisions"]
    assert decision["decision"] == "Fell back from the covariance unstructured to AR(1)."
    assert "Toeplitz, the data do not determine" in decision["evidence"]
    assert run.row(model="alone").status == "failed"


def test_a_contrast_of_two_other_arms_keeps_the_control_as_the_reference(tmp_path):
    data = tables()
    people = data["patients"]
    people.loc[(people.id % 2 == 0) & (people.treated == 1), "treatment"] = "Other"
    drawn = f"{JUMP}, using: multiple_imputation, datasets: 5"
    models = {"mean": f"{JUMP}, contrasts: all", "drawn": f"{drawn}, contrasts: all"}
    run = run_jobs(written(tmp_path, analysis("a", models), data=data))
    for model in models:
        first, second, between = effects(run, "a", model).loc["8"].estimate
        assert between == pytest.approx(second - first, abs=1e-6)


def test_a_baseline_among_the_outcomes_is_refused_whatever_the_covariance(tmp_path):
    data = tables()
    start = data["patients"][["id", "baseline"]].rename(columns={"baseline": "bdi"})
    data["visits"] = pd.concat([data["visits"], start.assign(month=0)])
    row = run_jobs(written(tmp_path, analysis("a", {"m": SYMMETRIC}), data=data)).row()
    assert row.status == "failed"
    assert "values at visit 0 are all alike, or follow from the covariates" in row.notes


@pytest.mark.parametrize(
    ("options", "visit", "message"),
    [
        (f"{MMRM}, primary_visit: 9", "month", 'primary visit "9"'),
        (MMRM, "word", "order of the visits in word is not known"),
        (MMRM, "word, order: [early, mid, late]", '"end" is not in order'),
        (f"{JUMP}, assumption: drug", "month", '"No" is not an assumption'),
        (f"{JUMP}, event_visit: off_word", "month", "is not a visit"),
        (f"{JUMP}, event_visit: 'off'", "week", "is not a visit"),
        (f"{JUMP}, delta: {{Drug: 1}}", "month", "Drug"),
        (f"{JUMP}, datasets: 50", "month", "needs using: multiple_imputation"),
        (f"{MMRM}, site: random", "month", "takes site: none"),
        ("method: mmrm, by_visit: month", "month", "the arm, the visit or the outcome"),
        ("method: mmrm, by_visit: absent", "month", "absent"),
    ],
)
def test_check_names_a_mistake(tmp_path, options, visit, message):
    assert message in " ".join(
        check(written(tmp_path, analysis("a", {"m": options}, visit))).mistakes
    )


@needs_shared
def test_the_antidepressant_trial_gives_the_published_figures(tmp_path):
    """rbmi's vignette, and CAMIS's multiple imputation with sex as a covariate."""
    folder = SHARED / "methods" / "antidepressant"
    published = {
        "missing_at_random": (-2.83, 1.12),
        "jump_to_reference": (-2.15, 1.14),
        "copy_reference": (-2.39, 1.11),
        "copy_increments": (-2.48, 1.11),
    }
    shared = "method: reference_based, by_visit: BASVAL"
    drawn = f"{shared}, adjust: sex, using: multiple_imputation, datasets: 200"
    body = f"""
covariates: {{sex: [GENDER]}}
analyses:
  a:
    outcome: {{table: visits, column: CHANGE, visit: VISIT}}
    models:
      mean: {{{shared}, assume: jump_to_reference}}
"""
    body += "".join(f"      {one}: {{{drawn}, assume: {one}}}\n" for one in published)
    data = {
        "patients": pd.read_csv(folder / "data.csv"),
        "visits": pd.read_csv(folder / "visits.csv"),
    }
    design = "{id: PATIENT, arm: THERAPY, control: PLACEBO}"
    run = run_jobs(write_plan(tmp_path, body, "trial", design=design, **data))
    row = effects(run, "a", "mean").loc["7"]
    assert (row.estimate, row.se) == pytest.approx((-2.126, 0.858), abs=5e-4)
    for model, (estimate, se) in published.items():
        row = effects(run, "a", model).loc["7"]
        # The datasets' estimates have an SD of 0.4, so chance moves their mean by 0.03.
        assert row.estimate == pytest.approx(estimate, abs=0.1)
        assert row.se == pytest.approx(se, abs=0.04)
