"""The generated pages are current, every link leads somewhere, and every page can be reached."""

import re
from collections import Counter

from tests.trials import ROOT
from tools import method_table
from tools.plan_reference import reference

README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]
_FENCED = re.compile(r"^( *)(```+).*?^\1\2 *$", re.MULTILINE | re.DOTALL)


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    """Those that GitHub gives the headings, and those that the page writes out."""
    text = prose(page)
    found, seen = set(re.findall(r'<a id="(.+?)"', text)), Counter()
    for heading in re.findall(r"^#+ (.+)", text, re.MULTILINE):
        words = re.sub(r"<.*?>|\]\(.*?\)", "", heading).strip().lower()
        slug = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
        seen[slug] += 1
    return found


def links(page):
    """Each link within the repository: as written, then its file and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", link):
            file, _, anchor = link.partition("#")
            yield link, (page.parent / file).resolve() if file else page, anchor


def broken_links(pages):
    known = {page: anchors(page) for page in pages}
    return [
        f"{page.parent.name}/{page.name}: {link}"
        for page in pages
        for link, file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in known.get(file, ()))
    ]


def unreachable(pages):
    """Those to which no chain of links leads from the first."""
    left, waiting = set(pages[1:]), [pages[0]]
    while waiting:
        reached = left & {file for _, file, _ in links(waiting.pop())}
        left -= reached
        waiting += reached
    return sorted(left)


def test_the_plan_reference_is_current():
    assert (ROOT / "docs" / "plan-reference.md").read_text() == reference(), "run make docs"


def test_the_table_of_methods_is_current():
    assert method_table.PAGE.read_text() == method_table.page(), "run make docs"


def test_every_link_leads_to_a_file_and_a_heading():
    broken = broken_links(PAGES)
    assert not broken, "\n".join(broken)


def test_every_page_can_be_reached_from_the_readme():
    assert unreachable(PAGES) == []


def test_a_broken_link_and_a_lost_page_are_found(tmp_path):
    texts = {
        "a.md": "[1](b.md#the-fill-rule) [2](b.md#again-1) [3](b.md#comment) [4](d.md) [5](#top)",
        "b.md": "# The `fill` rule?\n## Again\n## Again\n```\n# comment\n[6](c.md)\n```\n",
        "c.md": "[7](a.md) [8](https://example.org/#top)",
    }
    pages = [tmp_path.resolve() / name for name in texts]
    for page, text in zip(pages, texts.values(), strict=True):
        page.write_text(text)
    found = [line.partition(": ")[2] for line in broken_links(pages)]
    assert found == ["b.md#comment", "d.md", "#top"]
    assert unreachable(pages) == [pages[2]]
