import pytest

from prespec.messages.errors import PlanError
from tests.derive.spec import check
from tests.plans import EVERY_STAGE, edit, run_jobs, write_plan

pytestmark = pytest.mark.usefixtures("thumbnails")

CODE = """
def peak(table, tables, times=1):
    highest = tables["labs"].groupby("id", observed=True)["value"].max()
    table["id"] = "spoilt"
    return (tables["patients"]["id"].astype(str).map(highest) * times).iloc[::-1]

def high(tables):
    return tables["labs"].query("value > 1").assign(flag=True)

def by_patient(table, tables):
    return table.set_index("id").index.to_series()

def broken(table, tables):
    return 1 / 0
"""
LABS = "id value\na 1\na 3\nb 2"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own.py").write_text(CODE)
    return tmp_path


def test_a_column_and_a_table_from_the_users_functions(folder):
    check(
        """
        top: {function: peak, file: own.py, arguments: {times: 10}}
        raised: {table_function: high, file: own.py}
        """,
        folder=folder,
        labs=LABS,
        patients="id || id top\na || a 30\nb || b 20\nc || c _",
        raised="|| id flag\n|| a 1\n|| b 1",
    )


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("function: broken, file: own.py", "own.py, line 14: ZeroDivisionError"),
        ("function: peek, file: own.py", 'Did you mean "peak"'),
        ("function: by_patient, file: own.py", "index of the table"),
        ("function: peak, file: other.py", "there is no file other.py"),
    ],
)
def test_mistakes_in_the_users_code_are_explained(folder, entry, message):
    with pytest.raises(PlanError, match=message):
        check(f"x: {{{entry}}}", folder=folder, labs=LABS)


def test_the_users_file_is_an_input_of_the_workflow_and_the_report_names_it(tmp_path):
    own = tmp_path / "own.py"
    own.write_text("def older(table, tables):\n    return table['age'] + 1\n")
    plan = write_plan(
        tmp_path,
        """
        derive:
          next_age: {function: older, file: own.py}
        analyses:
          next_age: {outcome: {column: next_age}, models: {crude: {method: linear}}}
        """,
    )
    first = run_jobs(plan, only=EVERY_STAGE)
    effect = first.row(measure="mean_difference").estimate
    for output in ("report.html", "manifest.json"):
        assert "own.py" in (tmp_path / "out" / "indo" / output).read_text(encoding="utf-8")
    assert run_jobs(plan).ran == []
    edit(own, "+ 1", "* 2")
    again = run_jobs(plan)
    assert again.row(measure="mean_difference").estimate == pytest.approx(2 * effect)
    assert not any("ingest" in job for job in again.ran)
