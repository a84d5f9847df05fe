"""Claims about margins, events and clusters. Sizes are rpact 3.3.4's, unless stated."""

from math import ceil

import pytest
from pydantic import TypeAdapter, ValidationError
from scipy import stats

from prespec.analyse.claims import recompute_claim
from prespec.plan.claims import AnyClaim
from prespec.stats.design import clusters
from tests.plans import EVERY_STAGE, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

MEANS = {"difference": 0, "sd": 6, "margin": {"at": -2, "better": "higher"}}
RISKS = {"risks": [0.8, 0.8], "margin": {"at": -0.1, "better": "higher"}}
RATIO = {"risks": [0.7, 0.7], "margin": {"at": 0.85, "better": "higher", "of": "risk_ratio"}}
TIMED = {"control_median": 12, "accrual": 24, "follow_up": 12}
HAZARDS = {"hazard_ratio": 0.7, "power": 0.8}
NO_WORSE = {"hazard_ratio": 1, "margin": {"at": 1.3, "better": "lower"}}
DROPOUT = {"control_median": 18, "dropout": 1 - 0.95 ** (1 / 12), "ratio": 2}
WARDS = {"difference": 2, "sd": 6, "cluster": {"size": 30, "icc": 0.05}}


def found(**claim):
    parsed = TypeAdapter(AnyClaim).validate_python({"power": 0.9} | claim)
    return recompute_claim("claim", parsed)["recomputed"]


@pytest.mark.parametrize(
    ("claim", "patients"),
    [
        (MEANS, 380.198255),
        (MEANS | {"difference": 0.5, "formula": "normal", "ratio": 2}, 272.352406),
        (RISKS, 679.538278),
        (RISKS | {"risks": [0.8, 0.82], "ratio": 2, "power": 0.8}, 347.997459),
        (RATIO, 697.864655),
        (HAZARDS | TIMED, 369.574140),
        (HAZARDS | TIMED | {"formula": "freedman"}, 377.434956),
        (HAZARDS | TIMED | {"formula": "freedman", "ratio": 2}, 388.088438),
        ({"hazard_ratio": 0.75} | TIMED | DROPOUT, 1143.816265),
        (NO_WORSE | TIMED, 836.998575),
    ],
)
def test_patients_needed(claim, patients):
    ratio = claim.get("ratio", 1)
    controls = patients / (1 + ratio)
    assert found(total=1, **claim) == ceil(controls) + ceil(controls * ratio)
    # With nearly all lost, a whole number of patients can stand for rpact's fraction.
    exact = found(per_arm=round(1e5 * controls), lost=1 - 1e-5, **claim)
    assert exact == pytest.approx(claim.get("power", 0.9), abs=1e-5)


@pytest.mark.parametrize(
    ("claim", "events"),
    [(HAZARDS, 246.79), (HAZARDS | {"formula": "freedman"}, 252.04), (NO_WORSE, 610.59)],
)
def test_events_needed(claim, events):
    assert found(events=1, **claim) == ceil(events)


def test_patients_from_the_controls_risk():
    each = 246.787105 / (0.4 + 1 - 0.6**0.7)
    assert found(total=1, control_risk=0.4, **HAZARDS) == 2 * ceil(each)


def test_walds_formula_is_the_textbook_one():
    each = (stats.norm.ppf(0.975) + stats.norm.ppf(0.9)) ** 2 * 2 * 0.8 * 0.2 / 0.1**2
    assert found(total=1, formula="wald", **RISKS) == 2 * ceil(each)


def test_a_one_sided_test_is_a_two_sided_one_at_twice_the_level():
    claim = {"risks": [0.35, 0.27], "total": 1}
    assert found(one_sided=True, **claim) == found(**claim) == 1402


@pytest.mark.parametrize(
    ("per_arm", "difference", "sd", "at", "power"),
    [(70, 0.5, 6, 3, 0.753683), (8, 0, 1, 1, 0.234788)],
)
def test_equivalence_has_the_power_of_the_bivariate_t(per_arm, difference, sd, at, power):
    """By mvtnorm::pmvt."""
    claim = {"difference": difference, "sd": sd, "margin": {"within": [-at, at]}, "alpha": 0.05}
    assert found(per_arm=per_arm, **claim) == pytest.approx(power, abs=1e-5)


def test_parallel_clusters_have_the_power_of_a_t_test_of_their_means():
    """By power.t.test, which needs 16.47 clusters an arm."""
    assert found(per_arm=360, **WARDS) == pytest.approx(0.779532, abs=1e-6)
    assert found(clusters=1, **WARDS) == 34
    assert clusters.parallel(30, 0.05, 0.6) == pytest.approx(2.99)


@pytest.mark.parametrize(
    ("sequences", "rest", "expected"),
    [
        (clusters.stepped_wedge(4), (20, 0.05, 1), 2.862025),
        (clusters.stepped_wedge(4), (20, 0.05, 0.8), 3.336620),
        (clusters.crossover(2), (50, 0.04, 0.75), 1 + 49 * 0.04 - 50 * 0.03),
        (clusters.crossover(4), (50, 0.04, 0.75), 1.46),
    ],
)
def test_design_effects_are_those_of_generalised_least_squares_in_r(sequences, rest, expected):
    assert clusters.over_periods(sequences, *rest) == pytest.approx(expected, abs=1e-6)


def test_a_stepped_wedge_needs_whole_sequences():
    """Unclustered, 1,401.2 patients. Times 3.3366, at 100 a cluster, that is 46.8 clusters."""
    design = {"size": 20, "icc": 0.05, "steps": 4, "autocorrelation": 0.8}
    assert found(risks=[0.35, 0.27], clusters=1, cluster=design) == 48


@pytest.mark.parametrize(
    ("claim", "why"),
    [
        (MEANS | {"difference": -2}, "must be higher than the margin"),
        (MEANS | {"margin": {"at": 2, "better": "higher"}}, "must be below 0"),
        (RISKS | {"margin": {"at": -10, "better": "higher"}}, "percentage points"),
        (RISKS | {"margin": {"at": 0.5, "better": "higher", "of": "odds_ratio"}}, "can be of"),
        ({"difference": 0, "sd": 1}, "greater than 0"),
        (HAZARDS, "control_risk or control_median"),
        (HAZARDS | {"control_median": 12}, "goes with accrual"),
        (NO_WORSE | TIMED | {"formula": "freedman"}, "takes no margin"),
        (WARDS | {"cluster": {"size": 9, "icc": 0.1, "steps": 3}}, "autocorrelation goes with"),
    ],
)
def test_mistakes_are_named(claim, why):
    with pytest.raises(ValidationError, match=why):
        found(total=100, **claim)


def test_the_report_names_what_is_counted(tmp_path):
    body = """
    claims:
      deaths: {hazard_ratio: 0.7, power: 0.8, events: 200}
      wards: {difference: 2, sd: 6, power: 0.9, cluster: {size: 30, icc: 0.05}, clusters: 34}
    """
    page = run_jobs(write_plan(tmp_path, body), only=EVERY_STAGE).folder.report_html.read_text()
    assert "200 events stated, 247 events recomputed" in page
    assert "34 clusters" in page
