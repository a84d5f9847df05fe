import re

from tests.trials import ROOT
from tools import method_table
from tools.plan_reference import reference

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_the_plan_reference_is_current():
    assert (ROOT / "docs" / "plan-reference.md").read_text() == reference(), "run make docs"


def test_the_table_of_methods_is_current():
    assert method_table.PAGE.read_text() == method_table.page(), "run make docs"


def test_every_link_leads_to_a_file():
    links = [
        (page, to) for page in PAGES for to in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert links
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
