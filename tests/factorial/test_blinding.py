"""No factor's allocation may show in a blinded run, or in the open report."""

import json
import re

import pandas as pd
import pytest

from prespec.messages.errors import PrespecError
from prespec.provenance.key import letters_for
from tests.factorial import trial
from tests.plans import EVERY_STAGE, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

PLAN = """\
labels: {drug: {label: Statin, levels: {Zorvastat: Zorvastat 20 mg}}}
derive: {on_drug: {expr: drug == "Zorvastat"}}
populations: {dieting: {where: diet != "Usual"}}
analyses:
  relapse: {outcome: {column: relapse}, models: {test: {method: chi_square}}}
  some: {factor: drug, population: dieting, outcome: {column: score}, models: {t: {method: t_test}}}
report:
  tables:
    baseline: {by: [drug], rows: [age, diet]}
    exposed: {rows: [on_drug]}
"""


def assert_no_level_in(folder):
    for path in (path for path in folder.rglob("*") if path.is_file()):
        if path.suffix == ".parquet":
            text = pd.read_parquet(path).to_csv() + path.read_bytes().decode("latin-1")
        elif path.suffix in (".html", ".csv", ".json", ".svg"):
            text = path.read_text("utf-8")
        else:
            continue
        assert not re.search("|".join(trial.LEVELS), text), path


def allocated(run):
    frame = pd.read_parquet(run.folder.data / "patients.parquet").astype({"id": int})
    return frame.set_index("id").loc[trial.patients().id].reset_index()


def test_masking_gives_each_factor_letters(tmp_path):
    run = run_jobs(trial.write(tmp_path, "blinding: masked\n" + PLAN), only=EVERY_STAGE)
    assert_no_level_in(run.folder.root)
    key, masked = json.loads((tmp_path / "factorial.key.json").read_text())["arms"], allocated(run)
    for factor in ("drug", "diet"):
        assert list(masked[factor].map(key[factor])) == list(trial.patients()[factor])
    assert run.row(analysis="relapse_drug").p_value == pytest.approx(0.271777973)
    assert run.row(analysis="some").status == "skipped"
    assert "Statin A + Diet B" in run.folder.report_html.read_text("utf-8")


def test_one_factors_letters_say_nothing_of_anothers(tmp_path):
    path, alike = tmp_path / "key.json", set()
    for secret in map(str, range(12)):
        path.write_text(json.dumps({"secret": secret}))
        alike.add(letters_for("NY", path, "drug") == letters_for("NY", path, "diet"))
    assert alike == {True, False}


def test_a_dummy_allocation_reads_no_factor(tmp_path):
    body = "blinding: dummy\nwhen_blinded: {levels: {diet: 3}}\n" + PLAN
    run = run_jobs(trial.write(tmp_path / "with", body))
    assert_no_level_in(run.folder.root)
    assert list(allocated(run).cell.value_counts()) == [60] * 6
    bare = trial.patients().drop(columns=["drug", "diet"])
    other = run_jobs(trial.write(tmp_path / "without", body, patients=bare))
    pd.testing.assert_frame_equal(allocated(run), allocated(other))


def test_masking_refuses_a_column_that_tells_one_factor(tmp_path):
    patients = trial.patients().eval("salt = (diet == 'Lowsalt') * 3")
    with pytest.raises(PrespecError, match="give the allocation away: salt"):
        run_jobs(trial.write(tmp_path, "blinding: masked\n" + PLAN, patients=patients))


def test_the_open_report_is_the_same_whatever_the_allocation(tmp_path):
    pages, patients = [], trial.patients()
    others = patients.assign(
        drug=patients.diet.eq("Usual").map({True: "Zorvastat", False: "Placebo"})
    )
    others["diet"] = list(patients.diet[::-1].replace("Nordic", "Usual"))
    for name, frame in (("one", patients), ("other", others)):
        path = trial.write(tmp_path / name, PLAN + "  open: {show: [exposed]}\n", patients=frame)
        folder = run_jobs(path, only=("ingest", "open_report")).folder.open
        assert_no_level_in(folder)
        pages.append((folder / "report.html").read_text("utf-8"))
    assert pages[0] == pages[1]
    assert "360 patients" in " ".join(pages[0].split())
