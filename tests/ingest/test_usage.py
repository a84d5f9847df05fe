import pytest

from tests.ingest.exports import read_column, read_files, read_patients
from tests.ingest.test_draft import drafted

ROW_NAMES = '"","arm","x"\n"7","A",1\n"9","B",2\n'


def export(values):
    return "id,arm,x\n" + "".join(f"{n},{'AB'[n % 2]},{v}\n" for n, v in enumerate(values, 1))


def read(folder, values, **sections):
    sources = {"patients": {"path": "p.csv"}}
    return read_files(folder, {"p.csv": export(values)}, sources, **sections)


def recoding(*values):
    return {"z": {"recode": "x", "map": dict.fromkeys(values, 1)}}


@pytest.mark.parametrize("values", [["5%", "10%"] * 3, ["1", "2", "none"] * 5])
def test_the_way_an_unused_column_is_written_is_one_note(tmp_path, values):
    found = read(tmp_path, values)
    assert [(f.severity, f.column) for f in found.findings] == [("note", "x")]
    assert "x" not in found.tables["patients"].frame


def test_a_slip_in_an_unused_column_is_still_a_query(tmp_path):
    assert read(tmp_path, [*range(9), "1O"]).found("query") == [
        ("unreadable_number", 11, "x", "1O")
    ]


@pytest.mark.parametrize("values", [["0", "1", "3+"] * 2, ["1", "2a", "2b", "3"] * 2])
def test_grades_are_categories_and_are_queried_until_declared(tmp_path, values):
    found = read(tmp_path, values, covariates={"b": ["x"]})
    assert found["x"] == values
    assert [(check, column) for check, _, column, _ in found.found("query")] == [("grades", "x")]
    declared = read_column(tmp_path, values, type="category")
    assert (declared["x"], declared.findings) == (values, [])
    assert not read(tmp_path, values).findings


@pytest.mark.parametrize("values", [["1", "2", "2", "2a"], ["<5", "<5", "6", "7"]])
def test_a_slip_or_a_limit_of_detection_is_no_grade(tmp_path, values):
    assert read_column(tmp_path, values).found("error")[0][0] == "unreadable_number"


@pytest.mark.parametrize("values", [["5%", "10%"] * 2, ["4", "6", "rotary"] * 2])
def test_a_categorical_term_needs_no_numbers(tmp_path, values):
    found = read(tmp_path, values, covariates={"b": ["categorical(x)"]})
    assert (found["x"], found.message) == (values, "")
    assert read(tmp_path, values, covariates={"b": ["x"]}).message


def test_a_slip_does_not_become_a_level(tmp_path):
    found = read(tmp_path, ["1", "2", "1", "l"], covariates={"b": ["categorical(x)"]})
    assert found.found("error") == [("unreadable_number", 5, "x", "l")]


def test_a_recoding_may_list_words_among_numbers(tmp_path):
    values = ["1", "2", "1", "unknown"]
    assert read(tmp_path, values, derive=recoding("1", "2", "unknown"))["x"] == values
    assert read(tmp_path, values, derive=recoding("1", "2")).message


def test_spellings_are_queried_unless_every_use_lists_them(tmp_path):
    values, both = ["Y", "Y", "y", "N"], recoding("Y", "y", "N")
    query = [("similar_levels", 4, "x", "y")]
    assert read(tmp_path, values, derive=both).found("query") == []
    assert read(tmp_path, values, derive=recoding("Y", "N")).found("query") == query
    assert read(tmp_path, values, derive=both, covariates={"b": ["x"]}).found("query") == query


def test_row_names_may_be_the_id(tmp_path):
    assert read_patients(tmp_path, ROW_NAMES, design={"id": "X"})["X"] == ["7", "9"]
    assert "row names, is X" in read_patients(tmp_path, ROW_NAMES).message


def test_a_draft_takes_row_names_when_there_is_no_other_id(tmp_path):
    (tmp_path / "e.csv").write_text(ROW_NAMES)
    _, design, errors = drafted(tmp_path / "e.csv", tmp_path / "plan", control="A")
    assert (design.id, errors) == ("X", "")
