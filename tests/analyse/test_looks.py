"""Looks at a monitored trial, from the plan to the report."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from prespec.plan.load import load_plan, read_plan
from prespec.provenance.plan_changes import describe_changes
from prespec.provenance.post_hoc import Comparison, Version
from prespec.storage.records import read_record
from tests.methods.trial import tables, write_trial
from tests.plans import EVERY_STAGE, WITHOUT_REPORT, edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

DESIGN = {"boundary": "lan_demets", "patients": [194, 290, 387]}
EARLIER = {1: {"information": 205}, 2: {"information": 285}}
# rpact's one-sided boundaries after 205, 285 and 430 of 387 planned.
BOUNDARIES = [2.866898, 2.392987, 2.027386]
LINEAR = {"method": "linear"}


def patients(size, effect=0.25):
    """The first `size` of one trial."""
    frame = tables(size=500)["patients"]
    frame["score"] += (effect - 0.5) * (frame.arm == "treated")
    return frame[:size]


def plan_of(folder, size, look, models=None, design=None, earlier=None, effect=0.25, **more):
    outcome = more.pop("outcome", {"column": "score"})
    content = {
        "analyses": {"a": {"outcome": outcome, "models": models or {"m": LINEAR}}},
        "monitoring": {"a": {k: v for k, v in (DESIGN | (design or {})).items() if v is not None}},
        "look": look,
        "earlier_looks": {"a": earlier or {}},
    }
    content["analyses"] |= more.pop("analyses", {})
    return write_trial(folder, content | more, {"patients": patients(size, effect)})


def run_look(*arguments, only=WITHOUT_REPORT, **options):
    run = run_jobs(plan_of(*arguments, **options), only=only)
    return run, read_record(run.folder.analysis("a"))["look"]


def text_of(run):
    page = re.sub(r"<(svg|style).*?</\1>", "", run.folder.report_html.read_text(), flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def t_test(size, shift=0.0, effect=0.25, **options):
    frame = patients(size, effect)
    treated, control = (frame.score[frame.arm == arm] for arm in ("treated", "control"))
    return stats.ttest_ind(treated - shift, control, **options)


def test_each_report_hands_the_next_plan_its_history(tmp_path):
    earlier = {}
    for look, size, boundary in zip((1, 2, "final"), (205, 285, 430), BOUNDARIES, strict=True):
        run, record = run_look(tmp_path, size, look, earlier=earlier, effect=0.1, only=EVERY_STAGE)
        row, held = run.row(model="m"), [s for s in record["stages"] if s["when"] != "planned"]
        assert [s["boundary"] for s in held] == pytest.approx(BOUNDARIES[: len(held)], abs=1e-5)
        assert row.alpha == pytest.approx(2 * stats.norm.sf(boundary), rel=1e-4)
        test = t_test(size, effect=0.1)
        assert held[-1]["z"] == pytest.approx(stats.norm.ppf(stats.t.cdf(test.statistic, test.df)))
        assert record["repeated_interval"] == pytest.approx(test.confidence_interval(1 - row.alpha))
        assert set(pd.read_csv(run.folder.confirmations).status) == {"agrees"}
        entry = re.search(r"under earlier_looks (a: \{.*?\}\})", text_of(run))
        assert bool(entry) == (look != "final")
        earlier = entry and yaml.safe_load(entry[1])["a"]
    assert record["stages"][-1]["spent"] == pytest.approx(0.05)
    assert "Final analysis, with 430 patients (111% of the 387 planned)" in text_of(run)


def test_nothing_is_significant_at_the_ordinary_level_at_an_interim_look(tmp_path):
    effect = 0.25 - np.mean(t_test(205).confidence_interval()) + 0.33
    assert 0.0042 < t_test(205, effect=effect).pvalue < 0.05
    margin = LINEAR | {"margin": {"at": -1, "better": "higher"}}
    models = {"m": LINEAR, "gated": LINEAR | {"only_if": "significant(m)"}, "margin": margin}
    other = {"b": {"outcome": {"column": "score"}, "role": "secondary", "models": models}}
    run, _ = run_look(
        tmp_path, 205, 1, models, effect=effect, analyses=other, chance={}, only=EVERY_STAGE
    )
    assert not run.estimates.significant.eq(True).any()
    assert run.estimates.alpha.notna().sum() == 1
    assert set(run.rows(model="gated").status) == {"skipped"}
    text = text_of(run)
    assert "no boundary was crossed, so no stopping rule is met" in text
    assert not re.search(
        r"was shown|[Ss]ignifican|level of 0\.05,", text.replace("significant(m)", "")
    )


@pytest.mark.parametrize(
    ("effect", "verdict", "words"),
    [
        (1, "benefit", "the boundary for benefit was crossed, so the stopping rule is met"),
        (-1, "harm", "the boundary for harm was crossed"),
        (-0.1, "futile", "the non-binding rule for stopping for futility is met"),
    ],
)
def test_the_headline_gives_the_verdict(tmp_path, effect, verdict, words):
    design = {"better": "higher", "futility": {"conditional_power": 0.1}}
    run, record = run_look(tmp_path, 205, 1, design=design, effect=effect, only=EVERY_STAGE)
    assert record["stages"][0]["verdict"] == verdict
    assert run.row(model="m").significant == (verdict != "futile")
    assert words in text_of(run)


def test_conditional_power_is_the_closed_form_with_one_look_left(tmp_path):
    design = {"better": "higher", "effect": 0.3}
    _, record = run_look(tmp_path, 285, 2, design=design, earlier={1: EARLIER[1]}, effect=0.1)
    _, now, final = record["stages"]
    test, share = t_test(285, effect=0.1), 285 / 387
    se = np.mean(test.confidence_interval()) / test.statistic
    for key, expected in (("power_under_trend", now["z"]), ("power_under_design", 0.3 / se)):
        mean = now["z"] * np.sqrt(share) + expected / np.sqrt(share) * (1 - share)
        assert record[key] == pytest.approx(
            stats.norm.sf(final["boundary"], mean, np.sqrt(1 - share))
        )


def test_a_margin_is_judged_by_the_boundary_and_not_by_its_interval(tmp_path):
    at = round(t_test(205, effect=0).confidence_interval(0.98).low, 3)
    models = {"m": LINEAR | {"margin": {"at": float(at), "better": "higher"}}}
    run, record = run_look(tmp_path, 205, 1, models, effect=0, only=EVERY_STAGE)
    test = run.row(measure="non_inferiority")
    assert test.p_value == pytest.approx(t_test(205, at, 0, alternative="greater").pvalue)
    assert test.alpha == pytest.approx(stats.norm.sf(BOUNDARIES[0]), rel=1e-4)
    assert not test.significant
    assert record["repeated_interval"][0] < at < run.row(measure="mean_difference").ci_low
    assert "Non-inferiority was not shown so far" in text_of(run)
    assert "wholly" not in text_of(run)
    assert "is shown" not in test.notes


def test_an_amended_size_leaves_a_recorded_boundary_as_it_was(tmp_path):
    earlier = {1: {"information": 205, "boundary": BOUNDARIES[0]}}
    design = {"patients": [194, 500]}
    run, record = run_look(tmp_path, 500, "final", design=design, earlier=earlier)
    first, final = (stage["boundary"] for stage in record["stages"])
    assert first == BOUNDARIES[0]
    correlation = np.sqrt(205 / 500)
    normal = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    assert normal.cdf([first, final], lower_limit=[-first, -final]) == pytest.approx(0.95, abs=1e-6)
    decisions = read_record(run.folder.analysis("a"))["decisions"]
    assert [one["decision"].code for one in decisions if one["attention"]] == ["Looked.stands"]


def test_a_recorded_look_can_be_rerun_but_not_on_other_data(tmp_path):
    _, same = run_look(tmp_path, 205, 1, earlier=EARLIER)
    assert same["stages"][0]["boundary"] == pytest.approx(BOUNDARIES[0], abs=1e-5)
    run, _ = run_look(tmp_path, 285, 1, earlier=EARLIER, effect=1, only=EVERY_STAGE)
    assert run.estimates.significant.isna().all()
    assert "look 1 is recorded with patients = 205, but these data give 285" in text_of(run)


def test_looks_that_were_not_held_spend_nothing(tmp_path):
    run, _ = run_look(tmp_path, 387, "final", earlier={1: "not_held", 2: "not_held"})
    assert run.row(model="m").alpha == pytest.approx(0.05)
    decisions = read_record(run.folder.analysis("a"))["decisions"]
    assert [one["decision"].code for one in decisions if one["attention"]] == [
        "Looked.not_held"
    ] * 2


def test_a_trial_that_ended_at_a_look_keeps_that_boundary(tmp_path):
    run, record = run_look(tmp_path, 205, "final", earlier={1: EARLIER[1], 2: "not_held"})
    assert run.row(model="m").alpha == pytest.approx(2 * stats.norm.sf(BOUNDARIES[0]), rel=1e-4)
    assert record["stages"][-1]["spent"] == pytest.approx(run.row(model="m").alpha)


@pytest.mark.parametrize(("effect", "verdict"), [(1, "benefit"), (-1, "harm")])
def test_a_test_of_ranks_has_a_direction(tmp_path, effect, verdict):
    models = {"m": {"method": "mann_whitney"}}
    _, record = run_look(tmp_path, 205, 1, models, {"better": "higher"}, effect=effect)
    assert record["stages"][0]["verdict"] == verdict


def test_a_binding_rule_that_was_overruled_bars_rejection(tmp_path):
    models = {"m": LINEAR | {"one_sided": "higher"}}
    design = {"futility": {"z": [0, 0.5], "binding": True}}
    earlier = {1: {"information": 205, "z": -0.2}, 2: {"information": 285}}
    run, record = run_look(tmp_path, 387, "final", models, design, earlier, effect=1)
    assert record["stages"][-1]["verdict"] == "barred"
    assert not run.estimates.significant.eq(True).any()


@pytest.mark.parametrize(
    ("model", "outcome", "counted"),
    [
        ({"method": "logrank"}, {"time": "days", "event": "cause"}, "cause"),
        ({"method": "cox"}, {"time": "days", "event": "cause"}, "cause"),
        ({"method": "fisher"}, {"column": "died"}, "died"),
    ],
)
def test_events_are_counted(tmp_path, model, outcome, counted):
    design = {"patients": None, "events": [100, 300]}
    run, record = run_look(
        tmp_path, 205, 1, {"m": model}, design, outcome=outcome, only=EVERY_STAGE
    )
    now = record["stages"][0]
    assert now["information"] == (patients(205)[counted] == 1).sum()
    assert 2 * stats.norm.sf(abs(now["z"])) == pytest.approx(run.rows(model="m").p_value.iloc[0])


def test_precision_is_one_over_the_variance(tmp_path):
    run, record = run_look(tmp_path, 205, 1, design={"patients": None, "precision": [50, 120]})
    assert record["stages"][0]["information"] == pytest.approx(run.row(model="m").se ** -2)


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_blinding_shows_no_earlier_statistic(tmp_path, blinding):
    earlier = {1: {"information": 205, "z": 1.2345}}
    run, _ = run_look(tmp_path, 285, 2, earlier=earlier, blinding=blinding, only=EVERY_STAGE)
    assert not re.search(r"1\.23[45]", text_of(run))
    assert ("under earlier_looks" in text_of(run)) == (blinding == "masked")


@pytest.mark.parametrize("effect", [0.3, 0.8])
def test_a_masked_look_is_read_with_either_letter_as_the_control(tmp_path, effect):
    def reading(verdict, record):
        powers = (record.get(f"power_under_{one}") for one in ("trend", "design"))
        return verdict, *(None if one is None else round(one, 9) for one in powers)

    rules = {"better": "higher", "effect": 0.3, "futility": {"conditional_power": 0.1}}
    options, unmasked = {"design": rules, "effect": effect}, set()
    for control in ("control", "treated"):
        path = plan_of(tmp_path / control, 194, 1, **options)
        edit(path, "control: control", f"control: {control}")
        record = read_record(run_jobs(path).folder.analysis("a"))["look"]
        assert "reversed" not in record
        unmasked.add(reading(record["stages"][0]["verdict"], record))
    run, record = run_look(tmp_path, 194, 1, blinding="masked", only=EVERY_STAGE, **options)
    now, other = record["stages"][0], record["reversed"]
    assert {reading(now["verdict"], record), reading(other["verdict"], other)} == unmasked
    words = {
        "within": "no boundary was crossed",
        "futile": "the non-binding rule for stopping for futility is met",
        "benefit": "the boundary for benefit was crossed",
        "harm": "the boundary for harm was crossed",
    }
    assert now["verdict"] != other["verdict"]
    assert f"A is the control, {words[now['verdict']]}" in text_of(run)
    assert f"A is the treated arm, {words[other['verdict']]}" in text_of(run)


def test_under_a_lock_only_the_design_can_make_an_analysis_post_hoc(tmp_path):
    locked = load_plan(plan_of(tmp_path, 20, 1))
    earlier = {1: {"information": 205, "z": 1.2345}, 2: "not_held"}
    later = load_plan(plan_of(tmp_path, 20, "final", earlier=earlier))
    assert Comparison(Version(locked), Version(later)).post_hoc == []
    assert "1.2345" not in str(describe_changes(Comparison(Version(locked), Version(later))))
    for change in ({"boundary": "pocock"}, {"patients": [194, 290, 400]}):
        changed = load_plan(plan_of(tmp_path, 20, 1, design=change))
        assert Comparison(Version(locked), Version(changed)).post_hoc == ["a"]


@pytest.mark.parametrize(
    ("look", "options", "why"),
    [
        (None, {}, "say which look this is"),
        ("final", {"earlier": {1: EARLIER[1]}}, 'look 2 of "a" is not under earlier_looks'),
        (2, {}, 'look 1 of "a" is not under earlier_looks'),
        ("last", {}, "final"),
        ("final", {"earlier": {1: EARLIER[2], 2: EARLIER[1]}}, "after the one before"),
        (1, {"design": {"events": [1, 2]}}, "give one of patients, events or precision"),
        (1, {"design": {"effect": 0.3}}, "needs better"),
        (1, {"design": {"effect": 0.3, "better": "lower"}}, "must be lower than 0"),
        (1, {"design": {"better": "lower", "futility": {"z": [0, 0], "binding": True}}}, "binding"),
        (1, {"design": {"model": "n"}}, "no model"),
        (1, {"models": {"m": LINEAR | {"subgroup": "sex"}}}, "no subgroup"),
    ],
)
def test_mistakes_are_named(tmp_path, look, options, why):
    problems = read_plan(plan_of(tmp_path, 20, look, **options)).problems
    assert why in " ".join(problem.message for problem in problems)


def test_a_family_waits_for_the_final_analysis(tmp_path):
    models = {"m": LINEAR, "next": LINEAR}
    family = {"procedure": "fixed_sequence", "of": ["a.m", "a.next"]}
    options = {"effect": 1, "multiplicity": {"key": family}}
    run, _ = run_look(tmp_path, 205, 1, models, **options)
    assert list(run.estimates.significant) == [True, None]
    run, _ = run_look(tmp_path, 387, "final", models, earlier=EARLIER, **options)
    assert list(run.estimates.significant) == [True, True]
    # Fewer patients than at the last look: the look fails, and so opens no gate.
    run, _ = run_look(tmp_path, 280, "final", models, earlier=EARLIER, **options)
    assert not run.estimates.significant.any()
    family["procedure"] = "holm"
    assert (
        "shares out" in read_plan(plan_of(tmp_path, 20, 1, models, **options)).problems[0].message
    )


def test_a_tipping_point_is_judged_at_the_looks_level(tmp_path):
    model = {"method": "risk", "tipping_point": {"shift": "events"}}
    plan = plan_of(tmp_path, 205, 1, {"m": model, "other": model}, outcome={"column": "died"})
    frame = patients(235)
    frame.assign(died=frame.died.where(frame.id >= 30)).to_csv(
        tmp_path / "patients.csv", index=False
    )
    run = run_jobs(plan, only=EVERY_STAGE)
    models = read_record(run.folder.analysis("a"))["models"]
    assert "cells" not in models["other"]["tipping"]
    level, cells = 2 * stats.norm.sf(BOUNDARIES[0]), models["m"]["tipping"]["cells"]
    assert any(level < cell["p_value"] < 0.05 for cell in cells)
    for cell in cells:
        assert (cell["verdict"] == "not_significant") == (cell["p_value"] >= level)
