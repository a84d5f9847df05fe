"""Putting the SAP in the guideline's order, and finding what the plan leaves unanswered."""

from collections.abc import Iterable, Iterator

from prespec.plan.claims import SizeClaim
from prespec.plan.model import Plan
from prespec.provenance.lock import Lock
from prespec.provenance.post_hoc import Version
from prespec.report.document import Block, Bullets, Document, Facts, Paragraph, Section
from prespec.report.english.derivations import joined
from prespec.report.outline import number
from prespec.sap import (
    analyses,
    counting,
    covariates,
    definitions,
    design,
    exports,
    patients,
    records,
)
from prespec.sap.guideline import ITEMS, PARTS, Item
from prespec.sap.names import Names
from prespec.sap.patients import items_where, with_roles

_MAIN = "primary", "secondary", None, "sensitivity"


def unanswered(plan: Plan) -> list[Item]:
    """Those with no prose, and for which the plan's own entries cannot stand in."""
    models = [model for one in plan.analyses.values() for model in one.every_model]
    by_entries = {
        "version": plan.version and plan.date,
        "signatures": plan.sap.signatories,
        "sample_size": any(isinstance(one, SizeClaim) for one in plan.claims.values()),
        "framework": models,
        "interim": plan.monitoring,
        "multiplicity": plan.multiplicity or plan.chance,
        "baseline": items_where(plan, patients.is_baseline),
        "outcomes": models,
        "methods": models,
        "missing_data": any(
            one.imputation or one.assume_missing or one.uses.weights or one.tipping_point
            for one in models
        ),
        "additional": with_roles(plan, "exploratory") or plan.economics,
        "harms": with_roles(plan, "safety") or items_where(plan, patients.is_of_harms),
    } | dict.fromkeys(["significance", "intervals", "populations", "recruitment", "software"], True)
    written = {topic for topic, text in plan.sap.text.items() if text.strip()}
    return [one for one in ITEMS if one.topic not in written and not by_entries.get(one.topic)]


def _version(plan: Plan) -> str:
    return ", ".join([plan.version or "No version is given", *filter(None, [plan.date])])


def _methods(words: Names) -> Iterator[Block]:
    yield from analyses.reading_the_models(words)
    yield from covariates.covariate_sets(words)
    yield from analyses.model_tables(words, with_roles(words.plan, *_MAIN))
    yield from analyses.conventions(words)


def _additional(words: Names) -> Iterator[Block]:
    yield from analyses.model_tables(words, with_roles(words.plan, "exploratory"))
    yield from analyses.economics(words)


def _generated(words: Names, present: Version, lock: Lock | None) -> dict[str, Iterable[Block]]:
    return {
        "version": [Paragraph(f"{_version(words.plan)}.")],
        "revisions": records.amendments(lock),
        "signatures": records.signatures(words),
        "design": design.design(words),
        "sample_size": design.claims(words),
        "framework": design.framework(words),
        "interim": design.interim(words),
        "final_analysis": exports.cut_off(words),
        "significance": design.significance(words),
        "multiplicity": design.multiplicity(words),
        "intervals": design.intervals(words),
        "populations": patients.populations(words),
        "recruitment": patients.flow(words),
        "baseline": patients.baseline(words),
        "outcomes": [*definitions.outcomes(words), *patients.described(words)],
        "methods": _methods(words),
        "missing_data": patients.missing_data(words),
        "additional": _additional(words),
        "harms": patients.harms(words),
        "software": records.software(words.plan, present.code),
    }


def _front(present: Version, locked: Version | None, lock: Lock | None) -> Iterator[Block]:
    plan = present.plan
    state = records.lock_state(present, locked, lock)
    yield Facts(
        [("Version", _version(plan)), ("SHA-256", records.plan_hash(plan)), ("Lock", state)]
    )
    yield Paragraph(
        "This document is written from the plan that will be run, without reading any data. It "
        "follows the order of the guideline of Gamble et al. (JAMA 2017). Appendices define the "
        "variables, and a shell of each of the report’s tables and figures follows them."
    )
    yield from design.doubted_claims(plan)
    yield Paragraph("Items of the guideline that the plan leaves unanswered", "heading")
    if left := unanswered(plan):
        told = [f"Item {ITEMS.index(one) + 1}, {one.title.lower()}: {one.asks}." for one in left]
        yield Bullets(told, attention=True)
    judged = "An item counts as answered if the plan has text or entries for it, however brief."
    yield Paragraph(joined(["None." * (not left), judged]), "note")


def build_sap(
    present: Version, locked: Version | None = None, lock: Lock | None = None
) -> Document:
    """`locked` is the plan that `lock` holds."""
    plan, words = present.plan, Names(present.plan)
    generated, left = _generated(words, present, lock), unanswered(plan)
    prose = {str(topic): text for topic, text in plan.sap.text.items()}

    def section(item: Item) -> Section:
        lines = (" ".join(line.split()) for line in prose.get(item.topic, "").split("\n"))
        blocks = [*map(Paragraph, filter(None, lines)), *generated.get(item.topic, ())]
        gap = Paragraph(f"Not yet answered: {item.asks}.", "note")
        return Section(item.title, blocks + [gap] * (item in left))

    sections = [
        Section(title, sections=list(map(section, items))) for title, items in PARTS.items()
    ]
    appendices: dict[str, Iterable[Block]] = {
        "Derived variables": definitions.derived_variables(words),
        "What the tables and figures count": counting.what_is_counted(words),
        "Data": exports.exports(words),
        "Clauses": records.clauses(words),
    }
    for title, parts in appendices.items():
        if blocks := list(parts):
            sections.append(Section(title, blocks, supplement=True))
    number(sections)
    front = list(_front(present, locked, lock))
    return Document(plan.title or plan.id, "Statistical analysis plan", "", front, sections)
