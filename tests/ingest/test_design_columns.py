"""An arm or a site that is mapped or derived, and patients taken from a row per visit."""

from textwrap import dedent

import pandas as pd
import pytest

from prespec import check
from prespec.cli import main
from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json
from tests import trials
from tests.ingest.exports import read_files
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan
from tests.provenance.test_blinding import leaks

pytestmark = pytest.mark.usefixtures("thumbnails")

PATIENTS = {"patients": {"path": "p.csv"}}
KITS = "id,kit\n1,1\n2,2\n3,3\n"


@pytest.mark.parametrize(
    "entry",
    [
        {"recode": "kit", "map": {"1.0": "A", "2": "B", "3": "A"}},
        {"expr": '"B" if kit == 2 else "A"'},
        {"cases": {"B": "kit == 2"}, "otherwise": "A"},
    ],
)
def test_each_way_to_derive_the_arm(tmp_path, entry):
    read = read_files(tmp_path, {"p.csv": KITS}, PATIENTS, derive={"arm": entry})
    assert (read["arm"], read.message) == (["A", "B", "A"], "")


def test_a_gap_or_an_unlisted_value_allocates_nobody(tmp_path):
    cases = {"arm": {"cases": {"B": "kit == 2"}, "otherwise": "A"}}
    read = read_files(tmp_path, {"p.csv": KITS + "4,\n"}, PATIENTS, derive=cases)
    assert read.found("error") == [("missing_arm", 5, "arm", "")]
    recode = {"arm": {"recode": "kit", "map": {"1": "A", "2": "B"}}}
    design = {"randomised": "known(arm)"}
    read = read_files(tmp_path, {"p.csv": KITS}, PATIENTS, design, derive=recode)
    assert read.found("error") == [("missing_arm", 4, "kit", "3")]


@pytest.mark.parametrize("column", ["kit", "arm"])
def test_the_arm_is_derived_from_the_allocation(tmp_path, column):
    files = {"p.csv": "id,x\n1,5\n2,6\n3,7\n", "a.csv": f"id,{column}\n2,1\n1,2\n"}
    sources = PATIENTS | {"list": {"path": "a.csv"}}
    derive = {"arm": {"recode": column, "map": {"1": "A", "2": "B"}}}
    read = read_files(tmp_path, files, sources, {"allocation": "list"}, derive=derive)
    assert (read["arm"], read.message) == (["B", "A", None], "")


BODY = """
    blinding: none
    derive:
      arm: {recode: kit, map: {kit_zorbaxol: Zorbaxol, kit_quillafen: Quillafen}, label: Drug}
      centre: {expr: '"Michigan" if site == "1_UM" else "Other"'}
      y: {expr: outcome == "1_yes"}
    analyses:
      y:
        outcome: {column: y}
        models: {crude: {method: risk}, by_site: {method: logistic, site: random}}
"""


@pytest.fixture
def plan(tmp_path):
    kits = {"0_placebo": "kit_zorbaxol", "1_indomethacin": "kit_quillafen"}
    patients = trials.indo().assign(kit=lambda d: d["rx"].map(kits)).drop(columns="rx")
    design = "{id: id, arm: arm, control: Zorbaxol, site: centre}"
    return write_plan(tmp_path, BODY, design=design, patients=patients)


def test_a_derived_arm_gives_the_published_result_and_an_edit_reruns_it(plan):
    # Elmunzer 2012: 27 of 295 with indomethacin, and 52 of 307 with placebo.
    assert check(plan).mistakes == []
    difference = {"model": "crude", "measure": "risk_difference"}
    run = run_jobs(plan)
    assert run.row(**difference)["estimate"] == pytest.approx(27 / 295 - 52 / 307)
    assert run.row(model="by_site", measure="odds_ratio")["n"] == 602
    assert main(["lock", str(plan)]) == 0
    edit(plan, "Zorbaxol, kit_quillafen: Quillafen", "Quillafen, kit_quillafen: Zorbaxol")
    run = run_jobs(plan, only=EVERY_STAGE)
    assert run.row(**difference)["estimate"] == pytest.approx(52 / 307 - 27 / 295)
    assert read_json(run.folder.work / "state.json")["post_hoc"] == ["y"]


@pytest.mark.parametrize("blinding", ["dummy", "masked"])
def test_blinding_hides_what_the_arm_was_derived_from(plan, blinding):
    edit(plan, "blinding: none", f"blinding: {blinding}")
    assert check(plan).mistakes == []
    run = run_jobs(plan, only=EVERY_STAGE)
    patients = pd.read_parquet(run.folder.derived / "patients.parquet")
    assert (set(patients["arm"]), patients["kit"].count()) == ({"A", "B"}, 0)
    assert run.row(model="by_site", measure="odds_ratio")["n"] == 602
    assert leaks(run.folder.data.parent) == []


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"  arm: {recode": "  kit: {expr: site}\n  arm: {recode"}, 'before "kit" is derived'),
        ({"site: centre": "site: kit", "g: none": "g: dummy"}, "but it is also the site"),
        ({'site == "1_UM"': "known(kit)", "g: none": "g: masked"}, "the site reads what blinding"),
        ({"recode: kit": "recode: kitt"}, 'no column "kitt"'),
    ],
)
def test_what_cannot_be_derived_is_refused(plan, edits, message):
    for old, new in edits.items():
        edit(plan, old, new)
    assert message in "".join(check(plan).mistakes)
    with pytest.raises(PrespecError):
        run_jobs(plan)


REDCAP = {
    "d.csv": """
        id,redcap_event_name,age,base_complete,q,fu_complete
        1,entry_arm_1,60,2,10,2
        1,week_4_arm_1,,,14,2
        2,week_4_arm_2,,,24,2
        2,entry_arm_2,70,2,20,2
    """.rstrip(" "),
    "dictionary.csv": "field_name,form_name,field_type,field_label,select_choices,"
    "text_validation_type,text_validation_min,text_validation_max,identifier\n"
    "id,base,text,Id,,,,,\nage,base,text,Age,,,,,\nq,fu,text,Q,,,,,\n",
}
PROJECT = {"path": "d.csv", "dictionary": "dictionary.csv"}
MAPPED = {"columns": {"arm": "redcap_event_name"}}


def test_redcaps_own_arm_is_told_by_one_column_only(tmp_path):
    source = PROJECT | MAPPED | {"events": "entry", "tables": {"visits": {"forms": "fu"}}}
    read = read_files(tmp_path, REDCAP, {"patients": source}, {"control": "entry_arm_1"})
    assert (read["arm"], read["age"]) == (["entry_arm_1", "entry_arm_2"], [60, 70])
    assert read["visits.redcap_event_name"] == ["entry", "week_4"] * 2
    assert read.found("error") + read.found("query") == []


def test_redcaps_own_arm_needs_one_event_and_a_name(tmp_path):
    read = read_files(tmp_path, REDCAP, {"patients": PROJECT | MAPPED})
    assert "line 3" in read.message
    assert "events: entry" in read.message
    read = read_files(tmp_path, REDCAP, {"patients": PROJECT}, {"arm": "redcap_event_name"})
    assert "columns: {arm: redcap_event_name}" in read.message


VISITS = {"visits": {"path": "v.csv", "tables": {"patients": {"per_patient": True}}}}


def test_patients_come_from_a_row_per_visit(tmp_path):
    text = "id,week,arm,age,score\n1,0,A,,5\n1,4,,60,6\n2,4,B,,7\n"
    keyed = {"visits": VISITS["visits"] | {"key": ["id", "week"]}}
    read = read_files(tmp_path, {"v.csv": text}, keyed)
    assert (read["id"], read["arm"], read["age"]) == (["1", "2"], ["A", "B"], [60, None])
    assert list(read.tables["patients"].frame) == ["id", "arm", "age"]
    assert (read["visits.score"], read.message) == ([5, 6, 7], "")


def test_a_patient_whose_rows_give_two_arms_stops_the_run(tmp_path):
    read = read_files(tmp_path, {"v.csv": "id,arm\n1,A\n1,B\n2,B\n,B\n"}, VISITS)
    assert [error[:2] for error in read.found("error")] == [
        ("conflict", 2),
        ("conflict", 3),
        ("missing_id", 5),
    ]


def redcap_plan(folder, rest):
    for name, text in REDCAP.items():
        (folder / name).write_text(dedent(text).lstrip())
    source = "{path: d.csv, dictionary: dictionary.csv, events: entry, columns: {event: %s}}"
    head = f"schema: 1\nid: t\nsources: {{patients: {source % 'redcap_event_name'}}}\n"
    (folder / "plan.yaml").write_text(head + dedent(rest))
    return folder / "plan.yaml"


@pytest.mark.parametrize("blinding", ["none", "dummy", "masked"])
def test_redcaps_own_arm_may_be_named_and_blinded(tmp_path, blinding):
    rest = f"""
        blinding: {blinding}
        design: {{id: id, arm: arm, control: Placebo}}
        derive:
          arm: {{recode: event, map: {{entry_arm_1: Drug, entry_arm_2: Placebo}}}}
          fu.late: {{expr: redcap_event_name == "week_4"}}  # blinding keeps only what is used
    """
    data = run_jobs(redcap_plan(tmp_path, rest), only=["ingest"]).folder.data
    tables = {path.stem: pd.read_parquet(path) for path in data.glob("*.parquet")}
    assert list(tables["fu"]["redcap_event_name"]) == ["entry", "week_4"] * 2
    if blinding == "none":
        assert list(tables["patients"]["arm"]) == ["Drug", "Placebo"]
    else:
        assert not any("_arm_" in table.to_csv() for table in tables.values())


def test_the_site_may_be_looked_up_in_another_table(tmp_path):
    patients = trials.indo()
    body = """
        derive: {centre: {look_up: site, from: sites}, y: {expr: outcome == "1_yes"}}
        analyses: {y: {outcome: {column: y}, models: {m: {method: logistic, site: cluster}}}}
    """
    design = "{id: id, arm: rx, control: 0_placebo, site: centre}"
    tables = {"patients": patients.drop(columns="site"), "sites": patients[["id", "site"]]}
    run = run_jobs(write_plan(tmp_path, body, design=design, **tables), only=EVERY_STAGE)
    assert "602 patients at 4 sites" in run.folder.report_html.read_text()
