import csv

import pytest

from prespec.storage.files import atomic_file, atomic_folder, write_csv


def fail_while_writing(manager, name):
    with manager as scratch:
        (scratch / name).write_text("half")
        raise OSError


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    (tmp_path / "folder").mkdir()
    for path in (tmp_path / "file", tmp_path / "folder" / "file"):
        path.write_text("whole")
    for manager, name in (
        (atomic_file(tmp_path / "file"), ""),
        (atomic_folder(tmp_path / "folder"), "file"),
    ):
        with pytest.raises(OSError):  # noqa: PT011
            fail_while_writing(manager, name)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["whole"] * 2


def test_no_cell_is_a_formula_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "table.csv", ["=h"], [["=1+1", " @x", "-2+3", "-2.5", -2.5, float("nan")]])
    with (tmp_path / "table.csv").open() as file:
        assert list(csv.reader(file)) == [["'=h"], ["'=1+1", "' @x", "'-2+3", "-2.5", "-2.5", ""]]
