import pytest

from prespec.ingest.draft import draft_plan
from prespec.ingest.stage import errors_message, read_exports
from prespec.messages.errors import DataError
from prespec.plan.load import load_plan
from tests import trials
from tests.ingest.test_redcap import read_project


def drafted(export, folder, dictionary=None):
    text = draft_plan(export, dictionary, folder)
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
        tmp_path / "d.csv", tmp_path / "plan", tmp_path / "dictionary.csv"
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
        draft_plan(tmp_path / "gone.csv", None, tmp_path)
