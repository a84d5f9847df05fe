"""The 65 trial's clinical plan: worked cases, the simulator's record, and R's figures."""

import pytest

from tests.derive.spec import check
from tests.examples.simulated import exports, truth_of
from tests.workflow.example_plans import (
    assert_agrees_with_r,
    assert_equals_truth,
    derived,
    entries,
    estimates,
    two_by_two,
)

TRIAL = "trial65"
PLANTED = {"patients": 800, "effect": 1.0, "missingness": 0}
CHARTED = ("has_hourly", "charted")
ARMS = {"control": "Usual care", "treated": "Permissive hypotension"}


def test_total_doses_in_norepinephrine_equivalents():
    rates = ("hourly.equivalent", "hourly.equivalent_method_2")
    check(
        entries(TRIAL, *CHARTED, *rates, "equivalent_mg", "equivalent_mg_method_2"),
        hourly="""
        id norepinephrine epinephrine dopamine phenylephrine vasopressin || equivalent
        a  0.2            0.05        7.5      0.5           0.04        || 0.45
        b  0.1            0           0        0             0           || 0.1
        b  0.2            0           0        0             0           || 0.2
        """,
        patients="""
        id weight data_stopped || equivalent_mg equivalent_mg_method_2
        a  80     _            || 2.16          3.84
        b  50     2h           || 0.9           0.9
        c  50     _            || 0             0
        d  50     2h           || _             _
        """,
    )


def test_the_first_episode_ends_at_24_free_hours_or_on_leaving():
    check(
        {"charted": {"expr": "true"}}
        | entries(TRIAL, "vasopressor_episodes", "first_episode_end", "first_episode_seen")
        | entries(TRIAL, "first_episode_hours"),
        hourly="""
        id time on_vasopressors
        a  0h   1
        a  24h  1
        b  0h   1
        b  25h  1
        c  0h   0
        c  2h   1
        d  0h   1
        e  0h   0
        f  0h   1
        g  0h   1
        h  0h   1
        """,
        patients="""
        id left_critical_care data_stopped || first_episode_hours
        a  9d                 _            || 25
        b  9d                 _            || 1
        c  10h                _            || 8
        d  0.5h               _            || 0.5
        e  9d                 _            || 0
        f  _                  24h          || _
        g  _                  25h          || 1
        h  10h                12h          || 10
        """,
    )


@pytest.mark.parametrize(
    ("pressures", "rates", "judged", "deviations"),
    [
        ("66 66 66 65", "2 2 2 2", "0 1", 1),
        ("66 66 66 65", "2 2 2 2", "0 0", 0),
        ("65 66 66 66", "2 2 3 3", "0 0", 1),
        ("66 66 65 66", "2 2 2 2", "0 1", 0),
        ("66 66 _ 66", "2 2 2 2", "0 1", 0),
        ("66 66 66 66", "2 2 1 1", "0 1", 0),
        ("66 66 66 66", "2 2 0 0", "0 1", 0),
    ],
)
def test_the_three_hour_rule(pressures, rates, judged, deviations):
    """`judged` is the hour of the run that was adjudicated, and whether it was upheld."""
    rule = entries(
        TRIAL,
        *("hourly.last_equivalent", "hourly.last_metaraminol", "hourly.reduced"),
        *("high_runs", "high_runs.upheld", "deviation_count"),
    )
    rows = [
        f"{patient} {hour} {pressure} {rate} 0 {int(rate != '0')}"
        for patient in "ab"
        for hour, (pressure, rate) in enumerate(zip(pressures.split(), rates.split(), strict=True))
    ]
    # A cell of these tables cannot hold a space.
    rule["high_runs"]["where"] = rule["high_runs"]["where"].replace(ARMS["treated"], "treated")
    check(
        rule,
        hourly="\n".join(["id hour map equivalent metaraminol on_vasopressors", *rows]),
        deviations=f"id hour upheld\na {judged}",
        patients=f"id arm || deviation_count\na treated || {deviations}\nb control || 0",
    )


def test_days_of_support_and_days_free_of_it():
    """d withdraws but is traced, and e has no record of critical care."""
    rule = entries(TRIAL, "has_unit_days", "death_28", "renal_days", "renal_days_to_28")
    check(
        {"randomised": {"expr": "add_hours(day_0, 20)"}} | rule | entries(TRIAL, "renal_free_days"),
        unit_days="""
        id date renal
        a  0d   1
        a  0d   1
        a  1d   0
        a  27d  1
        a  28d  1
        b  0d   1
        c  0d   1
        d  0d   1
        """,
        patients="""
        id day_0 death_date last_alive hospital_discharge data_stopped || renal_days renal_free_days
        a  0d    _          90d        40d                _            || 3          26
        b  0d    28d        _          28d                _            || 1          0
        c  0d    _          3d         _                  3d           || _          _
        d  0d    _          90d        _                  3d           || _          _
        e  0d    _          90d        40d                _            || _          _
        """,
    )


def test_iqcode_allows_three_missing_items():
    header = " ".join(f"iqcode_{item}" for item in range(1, 17))
    check(
        entries(TRIAL, "questionnaires.iqcode"),
        questionnaires=f"""
        {header} || iqcode
        3 3 3 3 3 3 3 3 3 4 4 4 _ _ _ _ || _
        4 4 4 4 4 4 4 4 4 4 4 3 5 _ _ _ || 4
        """,
    )


def test_the_published_primary_result():
    found = estimates(
        TRIAL,
        two_by_two("death_90", ARMS, treated=(500, 1221), control=(544, 1242)),
        *("death_90", "unadjusted", "exact"),
    )
    difference = found.loc["unadjusted", "risk_difference"]
    points = 100 * difference[["estimate", "ci_low", "ci_high"]].to_numpy(float)
    assert points.round(2).tolist() == [-2.85, -6.75, 1.05]
    assert round(found.p_value["exact", "test"], 3) == 0.154


SAME = """
death_90 death_365 survival_event hospital_death hospital_days icu_days respiratory_days renal_days
respiratory_free_days renal_free_days iqcode_90 iqcode_365 first_episode_hours vasopressor_hours
mean_map highest_map equivalent_mg equivalent_mg_method_2 metaraminol_mg terlipressin_mg
hours_below hours_in_range hours_above hours_far_above
"""
ENDPOINTS = {name: name for name in SAME.split()} | {
    "survival_days": "survival",
    "first_icu_death": "icu_death",
    "icu_death": "died_in_any_unit",
    "deviations": "deviation_count",
    "adherent": 'received or arm == "Usual care"',
}


@pytest.mark.parametrize("endpoint", ENDPOINTS)
def test_endpoints_equal_the_simulators_record(endpoint):
    assert_equals_truth(*derived(TRIAL, **PLANTED), ENDPOINTS[endpoint], endpoint)


def test_every_planted_run_of_high_map_is_found_and_adjudicated():
    tables, truth = derived(TRIAL, **PLANTED)
    runs = tables["high_runs"].frame
    counts = runs.id.astype(int).value_counts().reindex(truth.index, fill_value=0)
    assert counts.tolist() == truth.potential_deviations.tolist()
    assert set(runs.upheld) == {0, 1}


def test_a_planted_effect_is_recovered():
    """The same patients simulated with no effect give each one's outcome without treatment."""
    tables, truth = derived(TRIAL, **PLANTED)
    untreated = truth_of(exports(TRIAL, **PLANTED | {"effect": 0.0}))
    change = (truth.death_90.astype(float) - untreated.death_90)[truth.arm == 1]
    primary = estimates(TRIAL, tables, "death_90", "unadjusted", "exact", "adjusted", "compliers")
    compliers = primary.loc["compliers", "complier_effect"]
    allocated = primary.loc["unadjusted", "risk_difference"]
    assert allocated.ci_low < change.mean() < allocated.ci_high < 0
    assert compliers.ci_low < change[truth.adherent == 1].mean() < compliers.ci_high < 0
    share = truth.adherent[truth.arm == 1].mean()
    assert compliers.estimate == pytest.approx(allocated.estimate / share)
    assert primary.p_value["exact", "test"] < 0.001
    assert primary.ci_high["adjusted", "odds_ratio"] < 1


@pytest.mark.parametrize(
    ("analysis", "value", "se"),
    [
        # glmer(y ~ arm + X + (1 | site), family = binomial, nAGQ = 7)
        ("death_90", -0.6352855, 0.16338815),
        # coxph(Surv(y, event) ~ arm + X + frailty(site, sparse = FALSE, eps = 1e-9))
        ("survival", -0.45375926, 0.10113532),
        # lmer(y ~ arm + X + (1 | site))
        ("respiratory_free_days", 3.1307829, 0.78829753),
    ],
)
def test_multilevel_models_agree_with_r_on_the_derived_data(analysis, value, se):
    assert_agrees_with_r(TRIAL, derived(TRIAL, **PLANTED)[0], analysis, value, se)
