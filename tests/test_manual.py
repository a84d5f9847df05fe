"""Every plan and fragment in the manual runs, and gives what its page shows.

tests/manual/pages.py has the conventions. `-k guide/binary` tests one page.
"""

import re

import pytest

from prespec.plan.analyses import Analysis
from tests.manual.pages import read_page
from tests.manual.running import Runner
from tests.trials import ROOT

_GENERATED = ROOT / "docs" / "plan-reference.md"
_PATHS = sorted({ROOT / "README.md", *ROOT.glob("docs/**/*.md")} - {_GENERATED})
PAGES = [read_page(path, path.relative_to(ROOT).as_posix()) for path in _PATHS]
EXAMPLES = [example for page in PAGES for example in page.examples]


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("manual"))


def _require_none(faults):
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_nothing_on_a_page_goes_unchecked(page):
    _require_none(page.faults)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.where)
def test_a_plan_gives_what_its_page_shows(runner, example):
    _require_none(runner.faults(example))


def test_the_examples_of_which_model_is_main():
    page = (ROOT / "docs" / "reference" / "analyses.md").read_text("utf-8")
    table = re.search(r"\| The models, in order .*\n.*\n((?:\|.*\n)+)", page)[1]
    options = {"": {}, "adjust": {"adjust": "baseline"}, "strata": {"strata": ["site"]}}
    for line in table.splitlines():
        _, listed, main, *_ = line.split("|")
        named = re.findall(r"`(\w+)`(?: with `(\w+)`)?", listed)
        models = {method: {"method": method} | options[key] for method, key in named}
        analysis = Analysis.model_validate({"outcome": {"column": "y"}, "models": models})
        assert analysis.main_model == main.strip(" `")


# 1 of 4 against 3 of 4: a difference of -0.5, and a ratio of 1/3.
_PAGE = """\
```csv title="patients.csv"
id,arm,died
1,new,1
2,new,0
3,new,0
4,new,0
5,old,1
6,old,1
7,old,1
8,old,0
```

```yaml
schema: 1
id: small
sources: {patients: {path: patients.csv}}
design: {id: id, arm: arm, control: old}
analyses:
  death: {outcome: {column: died}, models: {crude: {method: risk}}}
```

| measure | estimate |
| --- | --- |
| risk_difference | −0.50 |

```yaml
derive:
  lived: {expr: 1 - died}
report: {}
```

Some prose.

| measure | estimate |
| --- | --- |
| risk_ratio | 0.333 |

<!-- shows derived/patients.parquet -->
| id | lived |
| --- | --- |
| 8 | 1 |

<!-- quotes estimates.csv -->
> death,crude,…new vs old

<!-- continues -->
```yaml
analyses:
  life: {outcome: {column: lived}, models: {crude: {method: risk}}}
```

<!-- fails -->
```yaml
design: {control: older}
```

```text
"older"
```

<!-- keys only -->
```yaml
populations: {adults: {where: age >= 18}}
```
"""


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("", "", None),
        ("−0.50", "−0.51", "page.md:22: row 1"),
        ("0.333 |", "0.333 |\n| risk_ratio | 0.333 |", "page.md:34: row 2"),
        (
            "| measure | estimate |",
            "| Measure | estimate |",
            "page.md:22: estimates.parquet has no",
        ),
        ("| 8 | 1 |", "| 8 | 0 |", "page.md:39: row 1"),
        ("new vs old", "old vs new", "page.md:44: estimates.csv lacks"),
        ("1 - died", "1 - dead", "page.md:26: ./line_26.yaml, line 28"),
        ("<!-- continues -->", "", "page.md:47: "),
        ("<!-- continues -->", "<!-- continued -->", "page.md:47: <!-- continued -->"),
        ("control: older", "control: new", "page.md:53: the page says"),
        ("{where:", "{were:", "page.md:62: "),
        ("schema: 1\n", "", "page.md:13: this fragment has no whole plan"),
    ],
)
def test_a_mistake_on_a_page_is_found_with_its_line(tmp_path, old, new, fault):
    assert old in _PAGE
    (tmp_path / "page.md").write_text(_PAGE.replace(old, new), "utf-8")
    page, runner = read_page(tmp_path / "page.md", "page.md"), Runner(tmp_path)
    faults = (one for example in page.examples for one in runner.faults(example))
    first = page.faults[0] if page.faults else next(faults, None)
    assert first.startswith(fault) if fault else first is None
