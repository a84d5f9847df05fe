from textwrap import dedent

import pandas as pd
import pytest

from prespec.cli import main
from prespec.ingest.draft.control import guess_control
from prespec.ingest.draft.plan import draft_plan
from prespec.ingest.draft.told import Told
from prespec.ingest.stage import errors_message, read_exports
from prespec.messages.errors import DataError
from prespec.plan.load import load_plan
from tests import trials
from tests.ingest.exports import Read
from tests.ingest.test_design_columns import REDCAP
from tests.ingest.test_redcap import read_project


def drafted(export, folder, dictionary=None, **told):
    text = draft_plan(export, Told(dictionary, **told), folder)
    folder.mkdir()
    (folder / "plan.yaml").write_text(text, encoding="utf-8")
    plan = load_plan(folder / "plan.yaml")
    return text, plan.design, errors_message(read_exports(plan, folder.joinpath, [])[1])


@pytest.mark.parametrize(
    ("trial", "expected"),
    [
        (trials.indo, ("id", "rx", "0_placebo", "site")),
        (trials.opt, ("PID", "Group", "C", "Clinic")),
    ],
)
def test_a_real_trial_gives_a_plan_that_reads_it(tmp_path, trial, expected):
    trial().to_csv(tmp_path / "My export: 1.csv", index=False)
    _, design, errors = drafted(tmp_path / "My export: 1.csv", tmp_path / "plan")
    assert ((design.id, design.arm, design.control, design.site), errors) == (expected, "")


def test_awkward_names_and_patients_without_an_arm(tmp_path):
    text = 'Study No,Treatment Group,"a\nb: #"\n1,"Usual care, ""old""",1\n2,New,1\n3,,1\n'
    (tmp_path / "e.csv").write_text(text)
    _, design, errors = drafted(tmp_path / "e.csv", tmp_path / "plan")
    assert (design.control, errors) == ('Usual care, "old"', "")


def test_a_redcap_draft_lists_forms_but_no_identifier(tmp_path):
    read_project(tmp_path)
    text, design, errors = drafted(
        tmp_path / "d.csv", tmp_path / "plan", tmp_path / "dictionary.csv", control="1"
    )
    assert (design.site, design.randomised, errors) == ("redcap_data_access_group", None, "")
    assert "Columns of daily" in text
    assert "surname" not in text


def test_what_cannot_be_told_is_left_to_fill_in(tmp_path):
    (tmp_path / "e.csv").write_text("id,colour,seen\n1,red,03/04/2020\n2,blue,05/04/2020\n")
    text, design, errors = drafted(tmp_path / "e.csv", tmp_path / "plan")
    assert design.arm == "FILL_IN"
    assert 'no column "FILL_IN"' in errors
    assert "dates: day_first" in text


def test_an_unreadable_export_is_a_data_error(tmp_path):
    with pytest.raises(DataError, match=r"gone\.csv: there is no such file"):
        draft_plan(tmp_path / "gone.csv", Told(), tmp_path)


@pytest.mark.parametrize(
    ("column", "arms", "control"),
    [
        ("arm", ["Active", "Placebo"], "Placebo"),
        ("arm", ["Drug + standard care", "Standard care"], "Standard care"),
        ("arm", ["Conventional", "Tight control"], "Conventional"),
        ("arm", ["Chemotherapy + drug", "Chemotherapy + placebo"], "Chemotherapy + placebo"),
        ("arm", ["1_Control group", "2_Exercise"], "1_Control group"),
        ("treated", ["0", "1"], "0"),
        ("arm", ["Rate control", "Surgery"], None),
        ("arm", ["Standard dose", "Surgery"], None),
        ("arm", ["Leaflet", "Usual care, plus visits"], None),
        ("arm", ["Drug + placebo", "Drug + other", "Other"], None),
        ("arm", ["Control", "Placebo", "Drug"], None),
        ("arm", ["Aspirin", "Warfarin"], None),
        ("arm", ["A", "B", "C"], None),
        ("arm", ["0", "1"], None),
    ],
)
def test_the_control_is_guessed_only_from_a_controls_name(column, arms, control):
    assert guess_control(column, arms) == control


def init(tmp_path, export, *options):
    assert main(["init", str(tmp_path / "plan"), "--from", str(tmp_path / export), *options]) == 0
    plan = load_plan(tmp_path / "plan" / "plan.yaml")
    return plan, Read(*read_exports(plan, (tmp_path / "plan").joinpath, []))


def test_an_unnamed_control_stops_the_run(tmp_path):
    (tmp_path / "e.csv").write_text("id,arm\n1,Aspirin\n2,Warfarin\n")
    assert "Choose from: Aspirin, Warfarin" in init(tmp_path, "e.csv")[1].message


def test_the_header_is_found_below_a_preamble(tmp_path):
    preamble = "Dataset Name:\tall\nStudy Event Definition 1\tEntry\tE1\n\n"
    table = "Study Subject ID\tProtocol ID\tarm_E1\twt_E1\t\nS1\tD\tDrug\t70\t\nS2\tD\tSham\t\t\n"
    (tmp_path / "e.tsv").write_text(preamble + table)
    _, read = init(tmp_path, "e.tsv")
    assert (read["Study Subject ID"], read["wt_E1"], read.message) == (["S1", "S2"], [70, None], "")


def write_workbook(path):
    sheets = {
        "Read me": {"Variable": ["id", "arm"], "Meaning": ["Patient", "Allocation"]},
        "Visits": {"id": [1, 1, 2, 2], "week": [0, 4, 0, 4]},
        "Entry": {"id": [1, 2], "arm": ["Drug", "Placebo"]},
        "Pilot": {"id": [8, 9], "arm": ["Drug", "Placebo"]},
    }
    with pd.ExcelWriter(path) as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)


@pytest.mark.parametrize(("options", "ids"), [([], ["1", "2"]), (["--sheet", "Pilot"], ["8", "9"])])
def test_a_workbook_gives_its_sheet_of_patients(tmp_path, options, ids):
    write_workbook(tmp_path / "e.xlsx")
    assert init(tmp_path, "e.xlsx", *options)[1]["id"] == ids


def test_advice_names_the_option_and_the_option_reaches_the_plan(tmp_path, capsys):
    text = "\n".join(["x;y;z", "номер;группа;вес", "1;Плацебо;70", "2;Препарат;80", ""])
    (tmp_path / "e.csv").write_bytes(text.encode("cp1251"))
    assert main(["init", str(tmp_path / "plan"), "--from", str(tmp_path / "e.csv")]) == 2
    assert "--encoding" in capsys.readouterr().err
    options = ["--encoding", "cp1251", "--header-line", "2", "--arm", "группа"]
    plan, read = init(tmp_path, "e.csv", *options, "--control", "Плацебо")
    assert (plan.design.id, read["вес"], read.message) == ("номер", [70, 80], "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--encoding", "klingon"], '--encoding: there is no encoding "klingon"'),
        (["--header-line", "0"], "--header-line: should be greater"),
        (["--control", "Plazebo"], 'Did you mean "Placebo"'),
        (["--id", "nobody"], 'has no column "nobody"'),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, capsys, options, message):
    (tmp_path / "e.csv").write_text("id,arm\n1,Drug\n2,Placebo\n")
    assert main(["init", str(tmp_path / "plan"), "--from", str(tmp_path / "e.csv"), *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "plan").exists()


def test_a_row_per_visit_loses_no_patient_and_counts_none_twice(tmp_path):
    rows = ["id,patient,week,arm,score", "1,P1,0,Drug,5", "2,P1,4,Drug,6", "3,P2,4,Placebo,7"]
    (tmp_path / "e.csv").write_text("\n".join(rows) + "\n")
    plan, read = init(tmp_path, "e.csv")
    assert plan.sources["visits"].key == ["patient", "week"]
    assert (read["patient"], read["arm"]) == (["P1", "P2"], ["Drug", "Placebo"])
    assert (read["visits.score"], read.message) == ([5, 6, 7], "")


def test_a_patient_entered_twice_is_not_taken_for_visits(tmp_path):
    rows = [f"{min(n, 19)},{('Drug', 'Placebo')[n < 10]},{n}\n" for n in range(21)]
    (tmp_path / "e.csv").write_text("id,arm,days\n" + "".join(rows))
    assert "more than one row" in init(tmp_path, "e.csv")[1].message


def test_a_redcap_projects_own_arms_are_drafted(tmp_path):
    for name, text in REDCAP.items():
        (tmp_path / name).write_text(dedent(text).lstrip())
    options = ["--dictionary", str(tmp_path / "dictionary.csv"), "--control", "entry_arm_2"]
    _, read = init(tmp_path, "d.csv", *options)
    assert (read["arm"], read.message) == (["entry_arm_1", "entry_arm_2"], "")


@pytest.mark.parametrize("text", ["a: b", "- x", "1.10", "no", "#x", 'it\'s "so"', "a\n\\", "$x"])
def test_users_text_stays_text(tmp_path, text):
    arms = pd.DataFrame({"id": [1, 2], "arm": [text, "other"]})
    arms.to_csv(tmp_path / "e.csv", index=False)
    plan, read = init(tmp_path, "e.csv", f"--control={text}")
    assert (plan.design.control, read.message) == (text, "")
