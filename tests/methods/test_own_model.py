"""A model in the user's own Python, and falling back from one method to the next."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from prespec.cli import main
from prespec.messages.errors import PlanError
from tests.methods.trial import tables, write_trial
from tests.plans import EVERY_STAGE, edit, run_jobs

pytestmark = pytest.mark.usefixtures("thumbnails")

OWN = {"method": "python", "file": "mine.py", "function": "least_squares"}
NUMBERS = ["estimate", "se", "ci_low", "ci_high", "p_value", "n"]


def plan_of(folder, models, more="", **sections):
    data = tables()
    data["patients"].loc[:9, "score"] = np.nan
    content = {
        "populations": {"old": {"where": "age > 50"}},
        "covariates": {"base": ["rcs(age)", "sex"]},
        "imputations": {"gaps": {"variables": ["score"], "predictors": ["age"], "datasets": 3}},
        "analyses": {"a": {"outcome": {"column": "score"}, "models": models}},
    }
    path = write_trial(folder, content | sections, data)
    shutil.copy(Path(__file__).with_name("own_model.py"), folder / "mine.py")
    with (folder / "mine.py").open("a") as file:
        file.write(more)
    return path


def test_least_squares_of_ones_own_gives_what_the_built_in_method_gives(tmp_path):
    shared = {"adjust": "base", "population": "old", "imputation": "gaps"}
    own = OWN | shared | {"effect": "shift <b>", "clauses": ["7.1"]}
    models = {"own": own, "linear": {"method": "linear"} | shared}
    run = run_jobs(plan_of(tmp_path, models, clauses={"7.1": "A model."}), only=EVERY_STAGE)
    mine, theirs = run.row(model="own"), run.row(model="linear")
    assert list(mine[NUMBERS]) == pytest.approx(list(theirs[NUMBERS]))
    assert (mine.measure, mine.clauses, mine.imputations) == ("difference", "7.1", 3)
    page = run.folder.report_html.read_text("utf-8")
    assert "the function least_squares in mine.py" in page
    assert "shift &lt;b&gt;" in page


def test_a_ratio_is_given_as_its_logarithm(tmp_path):
    more = "def fixed(data, covariates, se): return {'treated': (np.log(2), se)}"
    model = OWN | {"function": "fixed", "scale": "log_ratio", "arguments": {"se": 0.5}}
    row = run_jobs(plan_of(tmp_path, {"own": model}, more)).row(measure="ratio")
    assert [row.estimate, row.ci_high] == pytest.approx([2, 2 * np.exp(0.5 * 1.959964)])


def test_an_edit_to_the_file_refits_and_is_post_hoc(tmp_path):
    path = plan_of(tmp_path, {"own": OWN})
    assert main(["lock", str(path)]) == 0
    before = run_jobs(path).row()
    edit(tmp_path / "mine.py", "(b[i],", "(2 * b[i],")
    after = run_jobs(path).row()
    assert after.estimate == pytest.approx(2 * before.estimate)
    assert (before.post_hoc, after.post_hoc) == (False, True)


def test_an_extending_plan_finds_the_file(tmp_path):
    path = plan_of(tmp_path / "base", {"own": {"try": [OWN, {"method": "linear"}]}})
    (tmp_path / "more.yaml").write_text(f"extends: base/{path.name}\nid: more\n")
    assert run_jobs(tmp_path / "more.yaml").row().method == "python"


@pytest.mark.parametrize(
    ("returned", "message"),
    [("(1, 2)", "must return a dictionary"), ("{'treated': 1}", "must give .estimate, se.")],
)
def test_a_wrong_form_of_answer_stops_the_run(tmp_path, returned, message):
    more = f"def odd(data, covariates): return {returned}"
    with pytest.raises(PlanError, match=message):
        run_jobs(plan_of(tmp_path, {"own": OWN | {"function": "odd"}}, more))


@pytest.mark.parametrize(
    ("body", "why"),
    [
        ("1 / 0", "mine.py, line 12: ZeroDivisionError"),
        ("{'treated': (1, np.nan)}", "a standard error of nan"),
    ],
)
def test_a_failure_is_told_and_the_next_method_is_tried(tmp_path, body, why):
    failing = OWN | {"function": "bad"}
    models = {
        "alone": failing,
        "chain": {"adjust": "base", "try": [failing, {"method": "linear"}, {"method": "gamma"}]},
        "linear": {"method": "linear", "adjust": "base"},
        "hopeless": {"try": [failing, failing]},
    }
    more = f"def bad(data, covariates): return {body}"
    run = run_jobs(plan_of(tmp_path, models, more), only=EVERY_STAGE)
    alone, chain = run.row(model="alone"), run.row(model="chain")
    assert (alone.status, run.row(model="hopeless").status) == ("failed", "failed")
    assert why in alone.notes
    assert why in chain.notes
    assert (chain.method, chain.estimate) == ("linear", run.row(model="linear").estimate)
    page = run.folder.report_html.read_text("utf-8")
    assert "so the plan’s next method was tried" in page
    assert "number 2 in the plan’s order" in page
