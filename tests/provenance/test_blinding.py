import zipfile

import pandas as pd
import pytest

from prespec import check
from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json
from tests import trials
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

REAL = {"0_placebo": "Zorbaxol", "1_indomethacin": "Quillafen"}
DESIGN = "{id: id, arm: rx, control: Zorbaxol, site: site, allocation: allocation}"
BODY = """
    blinding: none
    when_blinded: {withhold: [dose]}
    labels: {rx: {levels: {Zorbaxol: Zorbaxol tablets, Quillafen: Quillafen tablets}}}
    derive:
      y: {expr: outcome == "1_yes"}
      high_dose: {expr: "first_known(dose, 0) > 50"}
      took: {expr: rx == "Quillafen" and id % 5 != 0}
    populations: {per_protocol: {where: rx == "Zorbaxol" or took}}
    covariates: {dosed: [high_dose]}
    analyses:
      y:
        outcome: {column: y}
        models:
          crude: {method: risk}
          dosed: {method: logistic, adjust: dosed}
          compliers: {method: cace, received: took}
      dose: {outcome: {column: high_dose}, models: {m: {method: fisher}}}
      per_protocol: {population: per_protocol, outcome: {column: y}, models: {m: {method: risk}}}
"""


@pytest.fixture
def plan(tmp_path):
    patients = trials.indo().assign(rx=lambda d: d["rx"].map(REAL))
    patients["dose"] = (patients["rx"] == "Quillafen") * 987.654
    allocation = patients[["id", "rx"]]
    return write_plan(
        tmp_path, BODY, design=DESIGN, patients=patients.drop(columns="rx"), allocation=allocation
    )


def contents(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_csv().encode() + path.read_bytes()
    if path.suffix == ".docx":
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))
    return path.read_bytes()


def leaks(folder):
    secrets = [b"zorbaxol", b"quillafen", b"987.654"]
    files = (path for path in folder.rglob("*") if path.is_file())
    return [path for path in files if any(word in contents(path).lower() for word in secrets)]


@pytest.mark.parametrize(
    ("mode", "mark"), [("dummy", "DUMMY ALLOCATION"), ("masked", "ARMS MASKED")]
)
def test_switching_to_blind_leaves_no_trace_of_the_allocation(plan, mode, mark):
    assert leaks(run_jobs(plan).folder.root)
    edit(plan, "blinding: none", f"blinding: {mode}")
    assert not leaks(run_jobs(plan, only=()).folder.root), "before any job has run"
    run = run_jobs(plan, only=EVERY_STAGE)
    assert not leaks(run.folder.root)
    assert mark in run.folder.report_html.read_text()
    assert set(run.estimates["blinding"]) == {mode}
    shown = run.rows(status="ok")
    assert set(zip(shown["analysis"], shown["model"], strict=True)) == {("y", "crude")}
    assert set(shown["contrast"]) == {"B vs A"}
    assert run.rows(status="skipped")["notes"].str.startswith("Withheld").all()
    derived = pd.read_parquet(run.folder.derived / "patients.parquet")
    assert derived[["dose", "high_dose", "took"]].isna().all(axis=None)
    assert not check(plan).mistakes


def test_a_dummy_run_never_opens_the_allocation(plan):
    edit(plan, "blinding: none", "blinding: dummy")
    (plan.parent / "allocation.csv").unlink()
    patients = pd.read_parquet(run_jobs(plan).folder.data / "patients.parquet")
    by_site = pd.crosstab(patients["site"], patients["rx"])
    assert (by_site["A"] - by_site["B"]).abs().max() <= 1


def test_a_dummy_run_ignores_an_arm_among_the_patients(tmp_path):
    def arms(folder, patients):
        run = run_jobs(write_plan(tmp_path / folder, "blinding: dummy", patients=patients))
        return list(pd.read_parquet(run.folder.data / "patients.parquet")["rx"])

    patients = trials.indo()
    assert arms("real", patients) == arms("other", patients.assign(rx=patients["rx"][::-1].values))


def test_the_key_outside_the_results_undoes_the_mask(plan):
    edit(plan, "blinding: none", "blinding: masked")
    run = run_jobs(plan)
    key = plan.parent / "indo.key.json"
    sign = 1 if read_json(key)["arms"]["A"] == "Zorbaxol" else -1
    assert sign * run.row(model="crude", measure="risk_difference")["estimate"] == pytest.approx(
        27 / 295 - 52 / 307
    )
    assert run_jobs(plan).ran == []
    key.unlink()
    assert "analyse.y" in run_jobs(plan).ran, "a new key may swap the letters"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("{}", "give the allocation away: dose"),
        ("{withhold: [dosee]}", 'Did you mean "dose"'),
        ("{withhold: [dose], key: out/key.json}", "among the results"),
    ],
)
def test_masking_refuses_what_would_unblind(plan, settings, message):
    edit(plan, "blinding: none", "blinding: masked")
    edit(plan, "{withhold: [dose]}", settings)
    with pytest.raises(PrespecError, match=message):
        run_jobs(plan)


AWKWARD = """
    when_blinded: {withhold: [given, visits.dose, known_score_imputed]}
    labels: {trt.group: {levels: {Zorbaxol: Zorbaxol tablets}}}
    checks:
      rules:
        arm: {expect: age < 60 or trt.group == "Zorbaxol"}
        drug: {expect: age < 60 or given == 0}
        plain: {expect: age < 80}
    derive:
      visits.known_score: {fill: score, fill_with: [0]}
    analyses:
      age:
        outcome: {column: age}
        models:
          plain: {method: t_test}
          worst: {method: t_test, assume_missing: {treated: lowest, control: highest}}
"""


def awkward_run(folder, mode, treated):
    """Whatever follows from the allocation is withheld, some of it under another name."""
    patients = trials.indo()[["id", "age"]]
    patients["trt.group"] = treated.map({True: "Quillafen", False: "Zorbaxol"})
    patients["Drug given"] = treated * 987.654
    visits = pd.concat(
        patients[["id"]].assign(visit=day, score=day, dose=treated * (9 - day)) for day in (1, 2)
    )
    design = "{id: id, arm: trt.group, control: Zorbaxol}"
    body = f"    blinding: {mode}{AWKWARD}"
    plan = write_plan(folder, body, design=design, patients=patients, visits=visits)
    declared = "columns: {given: {from: Drug given, range: [0, 900]}}"
    edit(plan, "patients.csv}", f"patients.csv, {declared}}}")
    return run_jobs(plan)


def test_no_byte_of_a_dummy_run_depends_on_the_allocation(tmp_path):
    ids, found = trials.indo()["id"], []
    for step in (2, 3):
        root = awkward_run(tmp_path / str(step), "dummy", ids % step == 0).folder.root
        files = (path for path in root.rglob("*.*") if ".work" not in path.parts)
        found.append({p.relative_to(root): p.read_bytes() for p in files if p.is_file()})
    assert len(found[0]) > 8
    assert found[0] == found[1]


def test_a_masked_run_shows_nothing_that_singles_out_the_control(tmp_path):
    run = awkward_run(tmp_path, "masked", trials.indo()["id"] % 2 == 0)
    assert not leaks(run.folder.root)
    checks = pd.read_csv(run.folder.data_checks)
    assert set(checks.dropna(subset="patient")["message"].str.extract('"(.*?)"')[0]) == {"plain"}
    assert "blinding" in set(checks["check"])
    visits = pd.read_parquet(run.folder.derived / "visits.parquet")
    assert visits["known_score_imputed"].isna().all()
    assert list(visits["score"]) == [1, 2] * 602
    assert list(run.rows(status="skipped")["model"]) == ["worst"]


@pytest.mark.parametrize(("arms", "patients"), [(3, 240), (2, 44)])
def test_masking_sees_a_table_that_one_arm_lacks(tmp_path, arms, patients):
    people = pd.DataFrame({"id": range(patients), "rx": [i % arms for i in range(patients)]})
    doses = people.loc[people["rx"] > 0, ["id"]].assign(dose=5)
    design = "{id: id, arm: rx, control: 0}"
    plan = write_plan(tmp_path, "blinding: masked", design=design, patients=people, doses=doses)
    with pytest.raises(PrespecError, match="give the allocation away: doses"):
        run_jobs(plan)
