"""The SAP of a plan that has no data."""

import html
import json
import re
from typing import get_args

import docx
import pytest

from prespec.cli import main
from prespec.commands.lock import lock
from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan
from prespec.plan.sap import Topic
from prespec.provenance.fingerprints import digest
from prespec.sap.guideline import ITEMS
from prespec.sap.outline import unanswered
from prespec.sap.records import plan_hash
from tests.plans import edit, run_jobs, write_plan
from tests.sap.reading import plan_of, said, sap_of
from tests.trials import ROOT

PAGE = (ROOT / "docs" / "guide" / "sap.md").read_text("utf-8")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plan.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1], "utf-8")
    return tmp_path / "plan.yaml"


def written(path):
    assert main(["sap", str(path), "--into", str(path.parent / "sap")]) == 0
    return (path.parent / "sap" / "sap.html").read_text("utf-8")


def test_the_manuals_plan_gives_both_files_with_no_data(path):
    page, quoted = written(path), re.findall(r"^> (.*)", PAGE, re.M)
    word = docx.Document(path.parent / "sap" / "sap.docx")
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    assert len(quoted) == 3
    for words in quoted:
        assert words in html.unescape(page)
        assert any(words in text for text in (*cells, *(one.text for one in word.paragraphs)))
    assert "B. Physician" in cells
    assert "To find whether one dose" in page
    # R: power.prop.test(474, 0.10, 0.05)
    assert "83.3% power" in cells


def test_a_claim_that_does_not_reproduce_is_on_the_front_page(path):
    assert "do not reproduce" not in written(path)
    edit(path, "per_arm: 474", "per_arm: 300")
    assert "Claims that do not reproduce" in written(path).partition("</header>")[0]


def test_a_plan_alone_can_be_checked(path, capsys):
    assert main(["check", str(path)]) != 0
    assert main(["check", str(path), "--plan-only"]) == 0
    assert "columns were not checked" in capsys.readouterr().out
    edit(path, "method: logistic", "method: logistic, adjust: nothing")
    assert main(["check", str(path), "--plan-only"]) != 0


def test_prose_answers_an_item_and_a_blank_does_not(path):
    left = {item.topic for item in unanswered(load_plan(path))}
    assert {"background", "harms", "missing_data"} <= left
    assert not {"objectives", "interim", "sample_size", "signatures", "version"} & left
    edit(path, "There is no interim analysis.", '" "')
    assert "interim" in {item.topic for item in unanswered(load_plan(path))}
    edit(path, "objectives:", "objective:")
    with pytest.raises(PrespecError, match="objectives"):
        load_plan(path)


def test_every_topic_has_an_item_and_a_place_in_the_manual():
    assert {item.topic for item in ITEMS} == {*get_args(Topic), "version", "signatures"}
    reference = (ROOT / "docs" / "reference" / "sap.md").read_text("utf-8")
    for number, item in enumerate(ITEMS, 1):
        assert re.search(rf"^\| [^|]*\b{number}\b[^|]*\|[^|]*\b{item.topic}\b", reference, re.M)


def test_the_hash_is_that_of_the_locked_plan(path):
    lock(path, plan_only=True)
    held = digest(json.loads(path.with_suffix(".lock.json").read_text("utf-8"))["plan"])
    assert held in written(path)
    assert "This is the plan in the lock" in written(path)
    edit(path, "one dose", "a dose")
    assert "NOT the plan in the lock" in written(path)
    assert "Post hoc" not in lock(path, plan_only=True)
    lock(path, amend="Plainer words", plan_only=True)
    assert "This is the plan in the lock" in written(path)
    assert "Plainer words" in written(path)


def test_editing_the_prose_refits_nothing(tmp_path):
    body = """
        analyses: {a: {outcome: {column: outcome}, models: {m: {method: fisher}}}}
        sap: {text: {background: Before.}}
    """
    path = write_plan(tmp_path, body)
    assert run_jobs(path).ran
    before = plan_hash(load_plan(path))
    edit(path, "Before.", "It depends on age and risk.")
    assert run_jobs(path).ran == []
    assert plan_hash(load_plan(path)) != before


def test_the_planned_boundaries_are_rpacts(tmp_path):
    """getDesignGroupSequential with asOF, informationRates 0.6 and 1, and alpha 0.025."""
    body = """
        analyses: {a: {outcome: {column: y}, models: {m: {method: logistic%s}}}}
        monitoring: {a: {boundary: lan_demets, patients: [600, 1000]}}
        look: 1
    """
    for option in (", one_sided: lower", ", margin: {at: 1.3, better: lower}"):
        text = said(tmp_path, body % option)
        assert "1 | 600 | 2.669 | 0.00381\nFinal | 1,000 | 1.981 | 0.0238" in text
    assert "1 | 600 | 2.669 | 0.00762" in said(tmp_path, body % "")


def test_rules_estimands_and_families_are_told(tmp_path):
    text = said(
        tmp_path,
        """
        populations: {adults: {where: age >= 18}}
        imputations: {all: {variables: [y], datasets: 7, only_if: {missing_over: 0.05}}}
        analyses:
          a:
            outcome: {column: y}
            population: adults
            estimand: {intercurrent_events: {death: {had: died, strategy: composite, value: 0}}}
            models:
              m: {choose: [{method: linear, only_if: sd(outcome) < 2}, {method: ordinal}]}
          b: {outcome: {column: y}, alpha: 0.01, models: {m: {method: linear, imputation: all}}}
        multiplicity: {both: {procedure: holm, of: [a, b]}}
        """,
    )
    for words in (
        "Those for whom “age” is at least 18.",
        "It occurred if “died” is true. Strategy: composite. The outcome is 0.",
        "It is run only if the standard deviation of the outcome is less than 2.",
        "Pooled over the imputation “All”. Significance level 0.01.",
        "7 datasets",
        "only if more than 5% of these patients",
        "Holm’s procedure: A (model m); B (model m).",
    ):
        assert words in text


def test_a_factorial_model_says_what_it_makes_of_the_other_factor(tmp_path):
    design = "design: {id: id, factors: {aspirin: none, heparin: none}}\n"
    body = "analyses: {a: {outcome: {column: y}, factor: aspirin, interaction: false, %s}}"
    model = "models: {m: {method: linear}}"
    assert "Adjusted for the other factors: heparin." in said(tmp_path, body % model, design)
    ignoring = said(tmp_path, body % f"other_factors: ignore, {model}", design)
    assert "It ignores the other factors: heparin." in ignoring


@pytest.mark.parametrize(
    "body",
    [
        "labels: {arm: {levels: {low: Half, placebo: Placebo, high: Whole}}}",
        "derive: {arm: {recode: code, map: {1: placebo, 2: Half, 3: Whole}}}",
        "derive: {arm: {cases: {Half: a, Whole: b}, otherwise: placebo}}",
        """derive: {arm: {expr: '"Half" if a else "Whole" if b else "placebo"'}}""",
        "analyses: {a: {outcome: {column: y}, models: {m: %s}}}",
    ],
)
def test_every_arm_that_the_plan_knows_of_is_named(tmp_path, body):
    text = said(tmp_path, body.replace("%s", "{method: linear, contrasts: [Half vs Whole]}"))
    assert "compares half and whole with the control, placebo." in text.lower()


def test_an_arm_is_named_once_though_the_plan_has_its_code_and_its_label(tmp_path):
    path = plan_of(tmp_path, "")
    assert "The control arm is placebo; the plan names no other." in sap_of(path)
    edit(path, "absent.csv", "absent.csv, columns: {arm: {codes: {0: placebo, 1: Drug}}}")
    assert "compares Drug with the control, placebo." in sap_of(path)


def test_a_main_model_with_its_own_level_is_listed_with_the_usual_one(tmp_path):
    body = "analyses: {a: {outcome: {column: y}, alpha: 0.044, models: {m: {method: linear}}}}"
    assert "another level for their main model.\nA: two-sided, at 0.044." in said(tmp_path, body)


def test_the_rows_of_tables_and_flows_are_defined(tmp_path):
    text = said(
        tmp_path,
        """
        populations: {treated: {where: dosed}}
        analyses: {a: {outcome: {column: y}, population: treated, models: {m: {method: linear}}}}
        report:
          tables:
            safety: {rows: [age, {count: sbp < 80, table: days, per_patient: any, label: Shock}]}
        """,
    )
    assert (
        "Shock | Whether “sbp” is less than 80. It reads the table “days”. Each patient gives "
        "whether that is true in any of their rows."
    ) in text
    assert "population | Those who remain, if “dosed” is not known to be true." in text


def test_a_fallback_is_told_by_what_it_changes(tmp_path):
    body = """
        covariates:
          full: {terms: ["rcs(a)", b, c, d, e, f, g, h], fallback: less}
          less: {terms: ["rcs(a)", b, c, d, x, g, h], fallback: least}
          least: [b]
    """
    text = said(tmp_path, body)
    assert "\na | Spline with 3 knots\nb | As it is\n" in text
    assert "Less | The covariates of “Full”, but with “x” in place of “e” and “f”. If a fit" in text
    assert "\nLeast | \nb | As it is\n" in text


def test_the_main_model_is_marked(tmp_path):
    body = """
        covariates: {set: [age]}
        analyses:
          a: {outcome: {column: y}, models: {test: {method: fisher}, effect: {method: risk}%s}}
    """
    assert "\neffect (main model) | Comparison of proportions." in said(tmp_path, body % "")
    text = said(tmp_path, body % ", adjusted: {method: logistic, adjust: set}")
    assert re.findall(r"(\w+) \(main model\)", text) == ["adjusted"]


def test_a_model_of_periods_says_whether_it_nests_them(tmp_path):
    design = "design: {id: id, arm: arm, control: placebo, site: ward, period: month}\n"
    body = "analyses: {a: {outcome: {column: y}, models: {m: {method: linear, site: random%s}}}}"
    assert "random cluster and cluster-period effects" in said(tmp_path, body % "", design)
    assert "regression, random site effect" in said(tmp_path, body % ", nested: false", design)


def test_the_knots_of_a_recurrent_event_are_among_its_intervals(tmp_path):
    body = """
        covariates: {set: ["rcs(age, 4)"]}
        analyses: {a: {outcome: %s, models: {m: {method: %s, adjust: set}}}}
    """
    text = said(tmp_path, body % ("{column: y}", "linear"))
    assert "percentiles of the analysed patients: 5, 35, 65 and 95." in text
    text = said(tmp_path, body % ("{table: patients, start: a, stop: b, event: c}", "recurrent"))
    assert "or of their visits or intervals where a patient has several: 5, 35" in text


@pytest.mark.parametrize("plan", ["mends2_interim", "trial65"])
def test_no_entry_of_an_example_is_left_out_or_given_as_code(plan):
    path = ROOT / "config" / "trials" / f"{plan}.yaml"
    loaded, text = load_plan(path), sap_of(path)
    named = {
        name for line in text.split("\n") for name in re.findall(r"[\w.-]+", line.split(" | ")[0])
    }
    assert set(loaded.derive) <= named
    assert {key for one in loaded.analyses.values() for key in one.models} <= named
    assert text.count("All its models") == len(loaded.analyses)
    assert re.findall(r"[=!<>]=|\b[a-z_]{3,}\(|\{|: true|: None", text) == []


def test_the_primary_outcome_comes_with_the_table_whose_rows_it_counts():
    text = sap_of(ROOT / "config" / "trials" / "mends2.yaml")
    (row,) = (line for line in text.splitlines() if line.startswith("The table “study_days” |"))
    assert "“day” is at least 1 and at most 14" in row
