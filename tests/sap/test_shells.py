"""Shells match the tables and figures of real runs, and hold nothing that was made up."""

import ast
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from docx import Document as Word

import prespec
from prespec.commands.sap import sap
from prespec.methods import METHODS
from prespec.plan.load import load_plan
from prespec.plan.report.figures import FIGURES
from prespec.plan.report.tables import TABLES
from prespec.report import formats
from prespec.report.document import Figure, Paragraph, Table
from prespec.report.picture import drawn
from prespec.report.unknown import Unknown
from prespec.sap.shells import outline
from prespec.sap.shells.items.contents import DESCRIBERS
from prespec.sap.shells.outline import Shells, make_shells
from tests.methods import trial as of_methods
from tests.sap.shell_match import differences, exhibits_of, finished, fits, lettering, results_of
from tests.sap.shell_plans import PLANS, write_trial

PACKAGE = Path(prespec.__file__).parent
NAMED_ONLY = {
    *("methods.populations", "methods.covariates", "methods.derivations", "methods.models"),
    *("methods.decisions", "data.checks", "software.versions", "plan.clauses"),
    *("confirmations.differences", "confirmations.engines", "confirmations.unchecked"),
}
"""The tables of the sections that the SAP names as having no shells."""
BARE = """
schema: 1
id: bare
sources: {patients: {path: absent.csv}, visits: {path: absent.csv}}
design: {id: id, arm: arm, control: placebo}
"""


@dataclass
class Made:
    path: Path
    shells: Shells
    makers: set[tuple[str, int]]
    """The file and the line of each call that made one of its tables or figures."""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    found = {}
    for name in PLANS:
        path, makers = write_trial(tmp_path_factory.mktemp(name), name), set()
        with pytest.MonkeyPatch.context() as patch:
            for kind in (Table, Figure):

                def noting(self, start=kind.__init__, makers=makers, **fields):
                    caller = sys._getframe(1)
                    makers.add((caller.f_code.co_filename, caller.f_lineno))
                    start(self, **fields)

                patch.setattr(kind, "__init__", noting)
            found[name] = Made(path, make_shells(load_plan(path), drawn=False), makers)
    return found


def shells_of(folder, body, **options):
    (path := folder / "plan.yaml").write_text(BARE + body)
    return make_shells(load_plan(path), **{"drawn": False} | options)


def said(exhibit):
    """All that a reader sees of it."""
    texts = [exhibit.title, *(note for _, note in exhibit.footer)]
    if isinstance(exhibit, Figure):
        return [*texts, exhibit.alt, *lettering(exhibit)]
    return texts + [" | ".join(c.text for c in row.cells) for row in exhibit.header + exhibit.rows]


def one(shells, name, kind=Table):
    return next(e for e in exhibits_of(shells) if e.name == name and isinstance(e, kind))


def paragraphs(shells):
    blocks = (b for top in shells.sections for section in top.walk() for b in section.blocks)
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


@pytest.mark.parametrize("name", PLANS)
def test_the_shells_match_a_real_run(name, made):
    assert made[name].shells.lacking == []
    assert list(differences(made[name].shells, finished(made[name].path))) == []


def test_the_shells_of_every_method_match_a_real_run(tmp_path):
    analyses = {
        name: {
            "outcome": of_methods.outcome_of(kind),
            "models": {"only": of_methods.model_of(name, kind)},
        }
        for name, kind in METHODS.items()
    }
    labels = {
        "arm": {"levels": {"control": "Control", "treated": "Treated"}},
        "cause": {"levels": {0: "Censored", 1: "Recovery", 2: "Death"}},
        "week": {"levels": {1: "One week", 2: "Two weeks", 3: "Three weeks"}},
    }
    path = of_methods.write_trial(tmp_path, {"analyses": analyses, "labels": labels})
    shells = make_shells(load_plan(path), drawn=False)
    assert shells.lacking == []
    found = differences(shells, finished(path), figures=False)
    # These data have no gaps, and an ICER with no finite interval.
    by_data = "Missing outcomes|Patients with data|row: ICER"
    assert [one for one in found if not re.search(by_data, one)] == []


def test_the_comparison_notices_a_changed_shell(made):
    trial = finished(made["factorial"].path)
    shells = make_shells(load_plan(made["factorial"].path), drawn=False)
    table = one(shells, "age_arm.results")
    table.rows.pop()
    table.notes.append("An invention.")
    shells.sections[1].blocks.clear()
    found = " ".join(differences(shells, trial, figures=False))
    for told in ("only the report has the row", "only the shell says", "only the report has: Flow"):
        assert told in found
    assert not fits("day 28: xx.x", "day 29: 1.5")
    assert not fits("xx (xx.x)", "12")


def test_every_kind_of_table_and_figure_has_a_shell(made):
    """A new one fails this until a plan of shell_plans.py has it, and so is compared."""
    assert {kind for kind in (*TABLES.values(), *FIGURES.values()) if kind.runs} == set(DESCRIBERS)
    reached = set().union(*(each.makers for each in made.values()))
    files = [*(PACKAGE / "report").rglob("*.py"), *(PACKAGE / "methods").rglob("*.py")]
    unreached = []
    for path in (path for path in files if path.name != "sheet.py"):  # whose Figure is Matplotlib's
        code = path.read_text("utf-8")
        for call in ast.walk(ast.parse(code)) if re.search("Table|Figure", code) else ():
            if isinstance(call, ast.Call) and ast.unparse(call.func) in ("Table", "Figure"):
                name = next((k.value for k in call.keywords if k.arg == "name"), None)
                if (str(path), call.lineno) not in reached:
                    unreached.append(getattr(name, "value", f"{path.name}:{call.lineno}"))
    assert set(unreached) <= NAMED_ONLY


@pytest.mark.parametrize("name", PLANS)
def test_no_word_or_number_depends_on_the_stand_in_data(name, made, monkeypatch):
    monkeypatch.setattr("prespec.sap.shells.outcomes._PATIENTS", 288)
    monkeypatch.setattr("prespec.sap.shells.stand_in_data._PER_ARM", 182)
    other = make_shells(load_plan(made[name].path), drawn=False, seed=99)
    assert list(map(said, exhibits_of(other))) == list(map(said, exhibits_of(made[name].shells)))


def test_no_verdict_is_given(made):
    verdicts = r"\b(shown|rejected|crossed|met|significant(ly)?|dominant|estimable|never)\b"
    for each in made.values():
        for table in (e for e in exhibits_of(each.shells) if isinstance(e, Table)):
            cells = (cell.text for row in table.rows for cell in row.cells[1:])
            for text in (re.sub("«.*?»", "", cell) for cell in cells if table.text_columns == 1):
                assert not re.search(verdicts, text, re.IGNORECASE), (table.title, text)
    notes = " ".join(said(one(made["analysed"].shells, "death.results")))
    assert "the result is «significant, or not» (adjusted P = x.xxx)" in notes


def test_the_numbers_that_the_plan_fixes_stay(made):
    shells = made["analysed"].shells
    death, score = (" ".join(said(one(shells, f"{name}.results"))) for name in ("death", "score"))
    for stated in ("Death by day 28", "95% CI", "margin of 12.5 percentage points", "of 0.025"):
        assert stated in death
    for stated in ("90% CI", "3 imputations", "from 100 resamples"):
        assert stated in score
    grid = one(shells, "score.imputed.tipping").rows
    assert [[cell.text for cell in row.cells[:2]] for row in grid] == [
        [treated, control] for treated in ("−2", "−1", "0") for control in ("0", "1")
    ]
    looks = one(made["interim"].shells, "death.looks").rows
    assert [row.cells[1].text for row in looks] == ["62", "xx", "210", "300"]
    assert {"0", "12.5"} <= set(lettering(one(shells, "death.margin", Figure)))
    assert "60 or over" in " ".join(said(one(shells, "death.subgroups")))


def test_a_figure_keeps_only_the_lines_that_the_plan_fixes(made):
    for figure in (
        e for m in made.values() for e in exhibits_of(m.shells) if isinstance(e, Figure)
    ):
        with drawn(figure.draw) as sheet:
            for axes in sheet.figure.axes:
                assert not [*axes.collections, *axes.patches], figure.title
                assert all(len(line.get_xdata()) == 2 for line in axes.lines), figure.title
    with drawn(one(made["described"].shells, "pain", Figure).draw) as sheet:
        assert [line.get_ydata()[0] for line in sheet.figure.axes[0].lines] == [-0.5, 0.5]


def test_one_figure_has_both_populations_though_only_one_is_in_a_family(made):
    figures = [e for e in results_of(finished(made["analysed"].path)) if ".margin" in e.name]
    assert [figure.name for figure in figures] == ["death.margin"]
    assert "All randomised patients" in figures[0].alt
    assert "Per protocol" in figures[0].alt
    shared, own, dashed = figures[0].notes[:3]
    assert shared.startswith("Non-inferiority is shown if the 95% confidence interval")
    assert own == (
        "All randomised patients, comparison of proportions, unadjusted: "
        "It is also in a family of tests, which has the last word."
    )
    assert dashed == "The dashed line is the margin."


def test_what_the_plan_leaves_open_is_a_placeholder_and_is_said(tmp_path):
    shells = shells_of(
        tmp_path,
        """
analyses:
  pain:
    outcome: {column: pain}
    models:
      chosen: {choose: [{method: t_test, only_if: "sd(outcome) < 9"}, {method: mann_whitney}]}
      by: {method: linear, subgroup: region}
  mood: {outcome: {table: visits, column: mood, visit: week}, models: {m: {method: mmrm}}}
""",
    )
    assert said(one(shells, "baseline"))[-2:] == [
        "Characteristic | «Other arm»\n(N = xx) | Placebo\n(N = xx) | Overall\n(N = xx)",
        "Region, «median (IQR), or no. (%) at each level» | xx.x | xx.x | xx.x",
    ]
    labels = {
        name: [r.cells[0].text for r in one(shells, name).rows[1:]]
        for name in ("pain.subgroups", "mood.by_visit")
    }
    assert labels["pain.subgroups"] == ["«Region 1»", "«Region 2»"]
    assert labels["mood.by_visit"] == ["«Visit 1»", "«Visit 2»", "«Last visit» (primary)"]
    for told in (
        "The plan does not list its arms",
        "The plan does not say what “Pain” holds. It is shown as a number.",
        "numbers or categories: “Region”",
        "of which the first is shown: t test",
    ):
        assert told in paragraphs(shells)


@pytest.mark.parametrize(
    ("where", "more", "arms"),
    [
        ('arm != "low"', "", ["«Other arm»", "Placebo"]),
        ('arm != "low"', "labels: {arm: {levels: {low: L, high: H, placebo: P}}}", ["H", "P"]),
        ('arm in ["high", "placebo"]', "", ["High", "Placebo"]),
        (
            "true",
            "multiplicity: {arms: {procedure: dunnett, of: [y]}}",
            ["«Other arm 1»", "«Other arm 2»", "Placebo"],
        ),
    ],
)
def test_the_arms_are_those_that_the_plan_keeps(tmp_path, where, more, arms):
    body = f"analyses: {{y: {{outcome: {{column: y}}, models: {{m: {{method: linear}}}}}}}}\n{more}"
    plan = BARE.replace("absent.csv", f"absent.csv, where: '{where}'", 1) + body
    (path := tmp_path / "plan.yaml").write_text(plan)
    shells = make_shells(load_plan(path), drawn=False)
    assert shells.lacking == []
    header = one(shells, "y.results").header[0].cells[1:-3]
    assert [cell.text.partition("\n")[0] for cell in header] == arms


def test_own_code_is_not_run_and_blinding_hides_no_shell(tmp_path):
    (tmp_path / "own.py").write_text("raise SystemExit('it ran')\ndef made(*a): ...\n")
    shells = shells_of(
        tmp_path,
        """
blinding: masked
derive: {y: {function: made, file: own.py}}
analyses: {y: {outcome: {column: y}, models: {m: {method: python, file: own.py, function: made}}}}
""",
    )
    assert shells.lacking == []
    assert said(one(shells, "y.results"))[-1].endswith("| xx | xx.x (xx.x to xx.x) | x.xxx")
    assert "The shells are of the unblinded report" in paragraphs(shells)


def test_a_shell_that_cannot_be_made_is_named_with_the_reason(tmp_path, monkeypatch):
    def broken(*_):
        raise ValueError("no ink")

    body = "analyses: {y: {outcome: {column: y}, models: {m: {method: risk}}}}"
    monkeypatch.setattr(outline, "rehearse", broken)
    monkeypatch.setattr(outline, "render", broken)
    shells = shells_of(tmp_path, body, drawn=True)
    assert shells.lacking == [
        "No shell could be made of “Y”: no ink.",
        "No shell could be made of “Flow of patients through the trial”: no ink.",
    ]
    assert all(paragraphs(shells).count(told) == 2 for told in shells.lacking)
    assert [exhibit.name for exhibit in exhibits_of(shells)] == ["missingness"]


def test_both_documents_end_with_the_shells(tmp_path):
    body = "analyses: {y: {outcome: {column: y}, models: {m: {method: risk}}}}"
    (path := tmp_path / "plan.yaml").write_text(BARE + body)
    sap(path, tmp_path)
    page, word = (tmp_path / "sap.html").read_text("utf-8"), Word(str(tmp_path / "sap.docx"))
    assert page.count("<img") == len(word.inline_shapes) == 2
    assert "xx.x" in page[page.index('id="table-R1"') :]
    assert "xx.x" in word.tables[-1].rows[-1].cells[-1].text


def test_what_is_worked_out_from_an_unknown_number_is_unknown():
    n = Unknown(12)
    assert formats.share(n, 2 * n + 1) == "xx/xx (xx.x)"
    assert formats.fixed(100 * (1 - n / 7) - 3, 2) == formats.ratio(abs(-n)) == "x.xx"
    assert formats.p_statement(Unknown(0)) == "P = x.xxx"
    assert formats.counted(sum([n, n]), "patient") == "xx patients"
