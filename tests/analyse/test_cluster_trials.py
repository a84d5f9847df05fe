"""Cluster trials from the plan to the report. R's figures are those of test_cluster_periods.py."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from prespec.commands.check import check
from prespec.examples.wards import cluster_trial
from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json
from tests.plans import EVERY_STAGE, WITHOUT_REPORT, edit, run_jobs, write_plan
from tests.trials import ROOT

pytestmark = pytest.mark.usefixtures("thumbnails")

WEDGE = cluster_trial()
PERIODS, PARALLEL = "site: ward, period: period", "site: ward, unit: site"


def plan(folder, models, patients=WEDGE, design=PERIODS, more="", column="score"):
    body = f"analyses: {{one: {{outcome: {{column: {column}}}, models: {{{models}}}}}}}\n{more}"
    design = f"{{id: id, arm: arm, control: usual, {design}}}"
    return write_plan(folder, body, "wards", design=design, patients=patients)


def text_of(path):
    page = re.sub(r"<(svg|style|script)\b.*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_the_manuals_stepped_wedge_agrees_with_glmer_and_has_a_report_of_clusters(tmp_path):
    page = (ROOT / "docs/guide/cluster-trials.md").read_text("utf-8")
    (tmp_path / "plan.yaml").write_text(re.search(r"schema: 1\nid: wards\n[^`]*", page)[0])
    run = run_jobs(tmp_path / "plan.yaml", only=EVERY_STAGE)
    mixed = run.row(model="mixed")
    assert [np.log(mixed.estimate), mixed.se] == pytest.approx([-0.1340533, 0.3494499], rel=1e-4)
    text = text_of(run.folder.report_html)
    assert "Whole sites (clusters) were randomised, each to a sequence of arms" in text
    assert not re.search(r"patients( at \d+ sites)? were randomised|randomised patients", text)
    assert "12 0.148 0.072 0.48 0.276 0.297" in text
    assert "Laplace" in text
    assert "quadrature with 7" not in text
    assert "60 cluster-periods, with a median of" in text


def test_every_regression_has_period_effects_and_other_models_are_warned_of(tmp_path):
    models = """
      plain: {method: linear, site: cluster}, own: {method: linear, site: cluster, adjust: time},
      single: {method: linear, site: random, nested: false}, crude: {method: t_test},
      strata: {method: mann_whitney, strata: period}"""
    path = plan(tmp_path, " ".join(models.split()), more="covariates: {time: [period]}")
    run = run_jobs(path, only=("ingest", "derive", "analyse", "collect", "confirm"))
    x = np.column_stack([WEDGE.arm == "checklist", pd.get_dummies(WEDGE.period)]) * 1.0
    for name in ("plain", "own"):
        assert run.row(model=name).estimate == pytest.approx(np.linalg.lstsq(x, WEDGE.score)[0][0])
    notes = run.estimates.groupby("model").notes.first().fillna("")
    assert list(notes.index[notes.str.contains("no account of the period")]) == ["crude"]
    assert list(notes.index[notes.str.contains("Sites are ignored")]) == ["crude", "strata"]
    assert list(notes.index[notes.str.contains("none for its periods")]) == ["single"]
    assert run.row(model="single").small_sample_se > 0
    verdicts = str(read_json(run.folder.confirmed_in_python("one")))
    assert verdicts.count("agrees") >= 3
    assert "differs" not in verdicts


def test_no_rule_drops_a_period_that_has_no_events(tmp_path):
    patients = WEDGE.assign(infected=WEDGE.infected * (WEDGE.period != 1))
    sets = "covariates: {all: {terms: [age], fallback: bare, drop_diverging: true}, bare: []}"
    models = "m: {method: logistic, site: cluster, adjust: all}"
    run = run_jobs(plan(tmp_path, models, patients, more=sets, column="infected"))
    record = read_json(run.folder.analysis("one"))
    assert record["models"]["m"]["terms"] == ["age"]
    assert run.row().status == "ok"
    assert "fallback" not in {one["rule"] for one in record["decisions"]}


def test_the_bootstrap_resamples_clusters_and_the_imputation_is_warned_of(tmp_path):
    patients = WEDGE.assign(score=WEDGE.score.mask(WEDGE.id % 9 == 0))
    models = "b: {method: linear, site: cluster, bootstrap: {resamples: 100}}, "
    models += "i: {method: linear, site: cluster, imputation: gaps}"
    gaps = "imputations: {gaps: {variables: [score], predictors: [age], datasets: 2, rounds: 1}}"
    run = run_jobs(plan(tmp_path, models, patients, more=gaps))
    assert "12 sites were randomised, so they are resampled whole" in run.row(model="b").notes
    assert "imputed with no random site effect" in run.row(model="i").notes
    assert "period" in run.row(model="i").notes


def test_the_flow_counts_clusters_and_those_wholly_lost(tmp_path):
    lost = (WEDGE.ward == "W04") & (WEDGE.period > 3) | (WEDGE.id == 1)
    path = plan(tmp_path, "m: {method: linear}", WEDGE.assign(score=WEDGE.score.mask(lost)))
    run = run_jobs(path, only=("ingest", "derive", "describe"))
    items = read_json(run.folder.summaries)["items"]
    flow = items["figures.flow"]["content"]
    assert flow["trunk"][0]["clusters"] == [12, 60]
    treated, control = ([box["clusters"] for box in one["boxes"]] for one in flow["branches"])
    assert treated == [[12, 30], [1, 1], [11, 29]]
    assert control == [[12, 30], [0, 1], [12, 29]]
    rows = items["figures.clusters"]["content"]["clusters"]
    assert [row["arms"].count("usual") for row in rows] == np.repeat([1, 2, 3, 4], 3).tolist()
    sizes = pd.crosstab(WEDGE.ward, WEDGE.period)
    assert all(row["sizes"] == sizes.loc[row["name"]].tolist() for row in rows)


def test_a_parallel_trial_has_one_icc(tmp_path):
    patients = cluster_trial("parallel").drop(columns="period")
    path = plan(tmp_path, "m: {method: linear, site: random}", patients, PARALLEL, "confirm: false")
    text = text_of(run_jobs(path, only=EVERY_STAGE).folder.report_html)
    assert "randomised, each to an arm" in text
    assert "Clusters, no. ICC Variance" in text
    assert "period" not in text


@pytest.mark.parametrize(
    ("design", "options", "told"),
    [
        (PERIODS, "", "differ within 1 cluster-period, such as site W01 in period 1"),
        (PARALLEL, "", "If sites change arms, add period"),
        ("period: period", "", "a cluster trial needs site"),
        (f"{PERIODS}, unit: patient", "", "period is for trials that randomise sites"),
        ("site: ward, period: perod", "", "period"),
        ("site: ward", ", site: random, nested: true", "add period under design"),
        (PERIODS, ", nested: true", "nested needs site: random"),
    ],
)
def test_mistakes_are_named(tmp_path, design, options, told):
    patients = WEDGE.assign(arm=WEDGE.arm.mask(WEDGE.id == 1, "checklist"))
    found = check(plan(tmp_path, f"m: {{method: linear{options}}}", patients, design))
    assert told in " ".join(found.mistakes)


def test_a_derived_period_serves_and_a_patient_without_one_is_queried(tmp_path):
    patients = WEDGE.assign(month=(3 * WEDGE.period).mask(WEDGE.id == 7)).drop(columns="period")
    more = "derive: {period: {expr: month / 3}}"
    run = run_jobs(plan(tmp_path, "m: {method: linear, site: cluster}", patients, more=more))
    checks = pd.read_csv(run.folder.data_checks).query("check == 'no_cluster'")
    assert checks.patient.tolist() == [7]
    assert run.row().n == len(WEDGE) - 1


def test_a_dummy_allocation_is_by_cluster_period_and_no_sequence_is_shown(tmp_path):
    path = plan(tmp_path, "m: {method: linear, site: cluster}", more="blinding: dummy")
    run = run_jobs(path, only=("ingest", "derive", "analyse", "collect", "describe"))
    patients = pd.read_parquet(run.folder.data / "patients.parquet")
    assert patients.groupby(["ward", "period"], observed=True).arm.nunique().max() == 1
    rows = read_json(run.folder.summaries)["items"]["figures.clusters"]["content"]["clusters"]
    assert [row["name"] for row in rows] == sorted(set(WEDGE.ward))
    assert {arm for row in rows for arm in row["arms"]} == {None}
    assert run.row().status == "ok"


@pytest.mark.parametrize(
    ("withheld", "told"), [("", "away: period"), ("period", "blinding: dummy")]
)
def test_a_stepped_wedge_cannot_be_masked(tmp_path, withheld, told):
    more = f"blinding: masked\nwhen_blinded: {{withhold: [{withheld}]}}"
    with pytest.raises(PrespecError, match=told):
        run_jobs(plan(tmp_path, "m: {method: linear, site: cluster}", more=more))


@pytest.mark.parametrize("blinding", ["none", "dummy"])
def test_a_factorial_cluster_trial_has_period_effects_too(tmp_path, blinding):
    patients = WEDGE.assign(audit=np.where(WEDGE.ward > "W06", "yes", "no"))
    path = plan(tmp_path, "m: {method: linear, site: cluster}", patients, more="confirm: false")
    edit(path, "arm: arm, control: usual", "factors: {arm: usual, audit: 'no'}")
    edit(path, "confirm: false", f"confirm: false\nblinding: {blinding}")
    run = run_jobs(path, only=EVERY_STAGE if blinding == "none" else WITHOUT_REPORT)
    assert set(run.estimates.status) == {"ok"}
    if blinding == "none":
        factors = [patients.arm == "checklist", patients.audit == "yes"]
        x = np.column_stack([*factors, pd.get_dummies(patients.period)]) * 1.0
        for expected in np.linalg.lstsq(x, patients.score)[0][:2]:
            assert np.isclose(run.estimates.estimate.astype(float), expected).any()
        assert "Whole sites (clusters) were randomised" in text_of(run.folder.report_html)


def test_the_open_report_counts_clusters_and_shows_no_arm(tmp_path):
    path = plan(tmp_path, "m: {method: linear, site: cluster}", more="report: {open: {}}")
    run = run_jobs(path, only=("ingest", "open_report"))
    text = text_of(run.folder.open / "report.html")
    assert f"12 clusters, with {len(WEDGE)} patients" in text
    assert "checklist" not in text.lower()
