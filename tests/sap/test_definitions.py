"""Derivations beside their words, and the same words in the report."""

import pytest

from prespec.pipeline.project import Project
from prespec.plan.load import load_plan
from prespec.plan.model import Plan
from prespec.report.english.columns import Columns
from prespec.report.english.derivations import definition
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.storage.files import write_json
from tests.plans import WITHOUT_REPORT, edit, run_jobs, write_plan
from tests.sap.reading import plan_of, sap_of


def words(folder, body):
    plan = load_plan(plan_of(folder, body))
    text, parts = definition(Columns(plan), list(plan.derive)[-1])
    return "\n".join([text, *map(": ".join, parts)])


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (
            "{bands: a, below: {1: v}, at_most: {2: w}, otherwise: x, at_least: {5: y}, "
            "above: {7: z}}",
            "'v' if it is below 1; 'w' if it is at least 1 and at most 2; 'x' if it is above 2 and "
            "below 5; 'y' if it is at least 5 and at most 7; 'z' if it is above 7.",
        ),
        ("{sum: mg, from: doses}", "left out (missing if all are). With no row, it is 0."),
        (
            "{mean: mg, from: doses, complete: true}",
            "result is missing. With no row, it is missing.",
        ),
        ("{count: true, from: doses, by: []}", "The number of all the rows of the table “doses”."),
        (
            "{free_of: stays, since: start, days: 28, death: died}",
            "Those who die in that time keep the days that they lived free.",
        ),
        (
            "{time_to: died, since: start, horizon: 90, last_seen: seen}",
            "Follow-up ends at the earlier of day 90 and the last contact, which is “seen” or any "
            "later event.",
        ),
        # Vincent et al. 1996, in SI units: over 204 scores 4.
        (
            "{sofa: {bilirubin: a}, units: si}",
            "µmol/L, “a”, is at least 20, 33, 102 and above 204.",
        ),
        ("{equivalents: midazolam, doses: {lorazepam: a}}", "lorazepam, “a”, times 2.5."),
        ("{equivalents: midazolam, doses: {tea: a}}", "no known conversion, which stops the run"),
        (
            "{norepinephrine_equivalents: {dopamine: a}, conversion: khanna_2017}",
            "dopamine, “a”, divided by 150. A missing rate means that the drug was not given.",
        ),
        (
            "{questionnaire: q_1..9, score: sum, max_missing: 2}",
            "The sum of the 9 items “q_1” to “q_9”. A missing item takes the mean of the others, "
            "but the score is missing if more than 2 are.",
        ),
        ("{questionnaire: [q1, q2, q4, q5], score: sum}", "“q1”, “q2”, “q4” and “q5”."),
    ],
)
def test_a_derivation_reads_as_english(tmp_path, entry, expected):
    assert expected in words(tmp_path, f"derive: {{x: {entry}}}")


def test_a_label_is_not_given_to_the_column_that_it_replaced(tmp_path):
    body = """
        labels: {dose: Capped dose}
        derive: {twice: {expr: 2 * dose}, dose: {expr: "min(dose, 5)"}, half: {expr: dose / 2}}
    """
    columns = Columns(load_plan(plan_of(tmp_path, body)))
    assert [definition(columns, key).text for key in columns.plan.derive] == [
        "2 times “dose”.",
        "The least of “dose” and 5.",
        "“Capped dose” divided by 2.",
    ]


def test_a_patients_label_is_not_given_to_another_tables_column(tmp_path):
    body = """
        derive:
          weight: {first: weight, from: daily, order_by: day, label: Weight at entry}
          heaviest: {max: weight, from: daily}
    """
    assert "value of “weight” in" in words(tmp_path, body)


def test_the_report_has_the_saps_words_unless_it_is_blinded(tmp_path):
    body = """
        derive:
          band: {cases: {young: age < 40, middle: age < 60, old: age >= 60}, label: Age band}
          chosen: {expr: band != "young" and risk > 1}
        confirm: false
        populations: {some: {where: chosen or band == "old"}}
    """
    path = write_plan(tmp_path, body)

    def rows():
        run_jobs(path, only=(*WITHOUT_REPORT, "describe"))
        (run,) = Project([path], tmp_path / "out").trials.values()
        write_json(run.folder.work / "state.json", run.jobs.report.order.extra["state"])
        plan = Plan.model_validate(run.jobs.report.order.plan)
        document, _ = build_document(Trial.read(plan, run.folder))
        tables = {one.name: one for one in document.exhibits}
        found = [*tables["methods.derivations"].rows, *tables["methods.populations"].rows[1:]]
        return [" | ".join(cell.text for cell in row.cells[:2]) for row in found]

    told = rows()
    assert "chosen | Whether “Age band” is not 'young' and “risk” is greater than 1." in told
    assert len(told) == 6
    assert set(told) <= set(sap_of(path).split("\n"))
    edit(path, "derive:", "blinding: dummy\nderive:")
    assert rows() == ["Age band [band] | ", "chosen | ", "Some | "]
