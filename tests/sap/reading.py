"""A document's words, for tests to search."""

from textwrap import dedent

from prespec.plan.load import load_plan
from prespec.provenance.post_hoc import Version
from prespec.report.document import Bullets, Facts, Paragraph, Table
from prespec.sap.outline import build_sap

HEAD = "schema: 1\nid: t\nsources: {patients: {path: absent.csv}}\n"
DESIGN = "design: {id: id, arm: arm, control: placebo}\n"


def lines_of(blocks):
    for block in blocks:
        match block:
            case Paragraph():
                yield block.text
            case Bullets():
                yield from block.items
            case Facts():
                yield from map(": ".join, block.items)
            case Table():
                yield from (" | ".join(cell.text for cell in row.cells) for row in block.rows)
                yield from filter(None, block.notes)


def text_of(blocks):
    return "\n".join(lines_of(blocks))


def sap_of(path):
    document = build_sap(Version(load_plan(path)))
    return text_of(b for top in document.sections for one in top.walk() for b in one.blocks)


def plan_of(folder, body, design=DESIGN):
    (folder / "plan.yaml").write_text(HEAD + design + dedent(body), "utf-8")
    return folder / "plan.yaml"


def said(folder, body, design=DESIGN):
    return sap_of(plan_of(folder, body, design))
