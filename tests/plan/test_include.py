import json

import jsonschema
import pytest

from prespec.commands.init import schema_text
from prespec.commands.lock import lock
from prespec.commands.show import show
from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan
from prespec.plan.yaml import read_yaml
from tests.plans import edit, run_jobs, write_plan

DERIVE = """\
derive:
  pancreatitis: {expr: outcome == "1_yes"}
  over_$age: {for_each: {age: [40, 60]}, expr: age > $age}
"""
ANALYSES = """\
analyses:
  pancreatitis:
    outcome: {column: pancreatitis}
    models: {main: {method: risk}}
  old:
    outcome: {column: over_60}
    models: {main: {method: risk}}
"""
INCLUDE = "include: [derive.yaml, parts/analyses.yaml]\n"


@pytest.fixture
def split(tmp_path):
    path = write_plan(tmp_path, INCLUDE)
    (tmp_path / "parts").mkdir()
    (tmp_path / "derive.yaml").write_text(DERIVE)
    (tmp_path / "parts" / "analyses.yaml").write_text(ANALYSES)
    return path


def test_a_split_plan_is_the_same_plan(split, tmp_path):
    whole = write_plan(tmp_path / "whole", DERIVE + ANALYSES)
    assert load_plan(split) == load_plan(whole)
    assert show(split) == show(whole)
    assert show(split, "old").startswith(f"# From {tmp_path / 'parts' / 'analyses.yaml'}, line 5\n")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "parts/analyses.yaml",
            "outcome: {column: o",
            "outcom: {column: o",
            r"analyses.yaml, line 6",
        ),
        ("derive.yaml", "age > $age", "age > > $age", r"derive.yaml, line 3, derive"),
        ("derive.yaml", "over_$age", "pancreatitis", r"derive.yaml, line 3, .*duplicate key"),
        ("derive.yaml", "derive:", "derve:", r'derive.yaml, line 1, .*Did you mean "derive"'),
        ("derive.yaml", "  over", "\tover", r"derive.yaml, line 3: .*found a tab"),
        (
            "derive.yaml",
            "derive:",
            "seed: 2\nderive:",
            r"line 1, seed: .*also in .*plan.yaml, line 3",
        ),
        (
            "derive.yaml",
            "derive:",
            "analyses: {old: {like: pancreatitis}}\nderive:",
            r"analyses.yaml, line 5, analyses.old: this is also in .*derive.yaml, line 1",
        ),
        (
            "derive.yaml",
            "derive:",
            "analyses: null\nderive:",
            r"analyses.yaml, line 1, analyses: this is also in .*derive.yaml, line 1",
        ),
        (
            "parts/analyses.yaml",
            "analyses:",
            "derive: {over_60: {expr: age > 61}}\nanalyses:",
            r"analyses.yaml, line 1, derive.over_60: this is also in .*derive.yaml, line 3",
        ),
        (
            "parts/analyses.yaml",
            "analyses:",
            "derive:\n  young: {expr: age < < 30}\nanalyses:",
            r"analyses.yaml, line 2, derive.young",
        ),
        (
            "derive.yaml",
            "derive:",
            "design: {site: site}\nderive:",
            r"derive.yaml, line 1, design: this is also in .*plan.yaml",
        ),
        ("derive.yaml", "derive:", "extends: a.yaml\nderive:", r"line 1, extends: only the main"),
        (
            "derive.yaml",
            "derive:",
            "include: plan.yaml\nderive:",
            r"line 1, include: only the main",
        ),
        ("plan.yaml", "seed: 1", "seed: x", r"plan.yaml, line 3, seed"),
        ("plan.yaml", "derive.yaml", "gone.yaml", r"line 6, include: there is no file .*gone.yaml"),
        ("plan.yaml", "derive.yaml", "plan.yaml", r"line 6, include: .*this plan itself"),
        ("plan.yaml", "derive.yaml", "derive.yaml, ./derive.yaml", r"line 6, .*listed twice"),
        ("plan.yaml", "derive.yaml", "{derive: a.yaml}", r"line 6, include: expected files"),
    ],
)
def test_a_mistake_is_placed_in_its_own_file(split, file, old, new, message):
    edit(split.parent / file, old, new)
    with pytest.raises(PrespecError, match=message):
        load_plan(split)


def test_a_section_goes_on_in_the_order_of_its_files(split):
    edit(split, INCLUDE, f"derive: {{first: {{expr: age}}}}\n{INCLUDE}")
    edit(split, INCLUDE, INCLUDE + "report: {tables: {c: {rows: [age]}}}\n")
    edit(split.parent / "derive.yaml", "derive:", "report: {tables: {a: {rows: [age]}}}\nderive:")
    more = "derive: {last: {expr: not over_60}}\nreport: {tables: {b: {rows: [last]}}}\nanalyses:"
    edit(split.parent / "parts" / "analyses.yaml", "analyses:", more)
    plan = load_plan(split)
    assert list(plan.derive) == ["first", "pancreatitis", "over_40", "over_60", "last"]
    assert list(plan.report.tables) == ["a", "b", "c"]
    assert show(split, "derive").startswith(f"# From {split}, line 6\n")


def test_splitting_reruns_nothing_and_editing_a_part_reruns_what_reads_it(split):
    edit(split, INCLUDE, DERIVE + ANALYSES)
    run_jobs(split)
    edit(split, DERIVE + ANALYSES, INCLUDE)
    assert run_jobs(split).ran == []
    edit(split.parent / "parts" / "analyses.yaml", "over_60", "over_40")
    ran = " ".join(run_jobs(split).ran)
    assert "old" in ran
    assert "pancreatitis" not in ran


def test_the_lock_covers_every_part(split):
    lock(split)
    edit(split, INCLUDE, DERIVE + "include: parts/analyses.yaml\n")
    assert "Post hoc" not in lock(split)
    edit(split.parent / "parts" / "analyses.yaml", "over_60", "over_40")
    said = lock(split).splitlines()[-1]
    assert said.startswith("Post hoc")
    assert "old" in said


def test_a_split_plan_extends_and_is_extended(split, tmp_path):
    (tmp_path / "parts" / "sources.yaml").write_text("sources: {patients: {path: patients.csv}}\n")
    edit(split, "sources: {patients: {path: patients.csv}}\n", "")
    edit(split, "derive.yaml", "derive.yaml, parts/sources.yaml")
    assert load_plan(split).files[0][1] == "patients.csv"
    (other := tmp_path / "other").mkdir()
    (other / "plan.yaml").write_text("extends: ../plan.yaml\nid: other\ninclude: less.yaml\n")
    (other / "less.yaml").write_text("analyses: {old: null}\n")
    plan = load_plan(other / "plan.yaml")
    assert list(plan.analyses) == ["pancreatitis"]
    assert plan.files[0][1] == "../patients.csv"


def test_an_editor_accepts_a_main_file_without_the_sections_it_includes(split):
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    content = read_yaml(split).content
    del content["sources"]
    validator.validate(content)
    del content["include"]
    assert not validator.is_valid(content)
