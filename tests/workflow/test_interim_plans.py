"""The example trials' interim looks, on their simulated exports."""

import pandas as pd
import pytest
from scipy import stats

from prespec.storage.records import read_record
from tests.plans import WITHOUT_REPORT, run_jobs
from tests.trials import ROOT

pytestmark = pytest.mark.usefixtures("thumbnails")

STAGES = (*WITHOUT_REPORT, "describe", "report", "open_report")


def look_at(name, analysis, out):
    run = run_jobs(ROOT / "config" / "trials" / f"{name}_interim.yaml", out, STAGES)
    return run, read_record(run.folder.analysis(analysis))["look"]["stages"]


def test_mends2_looks_at_300_patients(tmp_path):
    run, (now, final) = look_at("mends2", "dcfd", tmp_path)
    assert now["information"] == 300
    # rpact's typeOfDesign = "OF"; the SAP's final level is 0.044.
    assert (now["level"], final["level"]) == pytest.approx((0.0174, 0.0444), abs=5e-5)
    assert list(run.estimates.query("alpha > 0").model) == ["adjusted"]
    statistic = f"{abs(now['z']):.3f}"
    assert statistic in run.folder.report_html.read_text("utf-8")
    pages = list((run.folder.root / "open").rglob("*.html"))
    assert pages
    for page in pages:
        assert f"z = {statistic}" not in (text := page.read_text("utf-8"))
        assert "boundary" not in text


def test_the_65_trial_looks_at_500_patients(tmp_path):
    run, (now, final) = look_at("trial65", "death_90", tmp_path)
    export = pd.read_stata(run.folder.exports / "trial65" / "patients.dta")
    due = export[export.randomised < "2017-12-30"]
    followed = (due.last_alive - due.randomised.dt.normalize()).dt.days >= 90
    assert len(due) == 503
    assert now["information"] == (followed | due.death_date.notna()).sum()
    assert (now["level"], final["level"]) == pytest.approx((0.001, 0.05))
    exact = run.row(model="exact")
    assert abs(now["z"]) == pytest.approx(stats.norm.isf(exact.p_value / 2))
    assert (now["z"] > 0) == (run.row(measure="risk_difference").estimate < 0)
