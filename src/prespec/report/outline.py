"""Putting the report's parts in order, and numbering them."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name

from prespec.messages.errors import PlanError, Problem
from prespec.plan.report.base import Item
from prespec.plan.report.clusters import ClusterDesign
from prespec.plan.report.contents import Address, all_items, primary_analyses
from prespec.plan.report.figures import Distributions, Forest, Missingness
from prespec.plan.report.flow import Flow
from prespec.plan.report.monitoring import Completeness, Recruitment
from prespec.plan.report.naming import readable
from prespec.plan.report.tables import Outcomes
from prespec.report.clauses import Traced, clause_table, trace
from prespec.report.document import Block, Document, Exhibit, Paragraph, Place, Section
from prespec.report.effects import Results
from prespec.report.formats import sentence
from prespec.report.headline import headline
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.parts import subgroups, supplement
from prespec.report.parts.as_run import decisions, models
from prespec.report.parts.censoring import censoring
from prespec.report.parts.clusters import clustering_tables
from prespec.report.parts.confirmations import confirmation
from prespec.report.parts.cut_off import cut_off_blocks
from prespec.report.parts.diagnostics import diagnostic_figures
from prespec.report.parts.estimands import estimand_tables
from prespec.report.parts.factorial import cell_tables
from prespec.report.parts.families import family_tables
from prespec.report.parts.front import front_page
from prespec.report.parts.looks import look_blocks
from prespec.report.parts.margins import margin_figures
from prespec.report.parts.methods import derivations, methods_section
from prespec.report.parts.observed import observed_figures
from prespec.report.parts.outcomes import results_table
from prespec.report.parts.overview import overview_tables
from prespec.report.parts.posteriors import posterior_blocks
from prespec.report.parts.tipping import tipping_blocks, tipping_tables
from prespec.report.post_hoc import note_post_hoc
from prespec.report.trial import POST_HOC, Trial

_ROLES = {
    "secondary": "Secondary outcomes",
    None: "Other outcomes",
    "sensitivity": "Sensitivity analyses",
    "exploratory": "Exploratory analyses",
    "safety": "Safety",
}
OF_THE_RUN = (
    "Models",
    "Decisions by rule",
    "Data checks",
    "Derived variables",
    "Software and state",
    "Confirmation by other software",
)
"""The parts of the supplement that hold no results, and so have no shells."""


@dataclass
class Outline:
    trial: Trial
    withheld: list[Place] = field(default_factory=list)
    subgroup_tables: list[Block] = field(default_factory=list)
    tipping_tables: list[Block] = field(default_factory=list)

    def __post_init__(self) -> None:
        plan = self.trial.plan
        self.items = all_items(plan)
        placed = {name for section in plan.report.sections.values() for name in section.show}
        self.loose = {at: item for at, item in self.items.items() if at[2] not in placed}
        self.loose_analyses = [name for name in plan.analyses if name not in placed]

    def item(self, address: Address) -> list[Block]:
        trial, item, name = self.trial, self.items[address], address[2]
        title, summary = (
            item.label or readable(name),
            trial.summaries["items"].get(".".join(address[1:])),
        )
        title += POST_HOC * trial.is_post_hoc(*address)
        if summary and trial.withholds(summary["reads"]):
            self.withheld.append(address)
            return [Paragraph(f"{WITHHELD}: {title}. {WITHHELD_NOTE}", "note")]
        if summary and "problems" in summary:
            raise PlanError([Problem(tuple(at), message) for at, message in summary["problems"]])
        shown = ItemContext(trial, name, title, summary and summary["content"])
        blocks: list[Block] = resolve_name(item.shows)(item, shown)
        for block in blocks:
            if isinstance(block, Exhibit):
                block.answers.append(address)
                block.notes.insert(0, sentence(item.note or ""))
        return blocks

    def take(self, *kinds: type[Item]) -> list[Block]:
        """The tables and figures of these kinds that no section has shown yet."""
        chosen = [at for at, item in self.loose.items() if isinstance(item, kinds)]
        for address in chosen:
            del self.loose[address]
        return [block for address in chosen for block in self.item(address)]

    def analysis(self, name: str) -> Section:
        results = Results(self.trial, name)
        section = Section(results.label, [Paragraph(headline(results), "result")])
        if self.trial.withholds_analysis(name):
            self.withheld.append(("analyses", name))
            return section
        section.blocks += estimand_tables(results)
        if own := results.own_part("blocks"):
            section.blocks += own(results)
            return section
        section.blocks += [
            results_table(results),
            *clustering_tables(results),
            *cell_tables(results),
            *look_blocks(results),
            *posterior_blocks(results),
        ]
        section.blocks += margin_figures(results)
        by_level = (results.options(model).shows_levels for model in results.plain_models)
        for function in filter(None, dict.fromkeys(by_level)):
            section.blocks += resolve_name(function)(results)
        for figure in observed_figures(results):
            figure.answers = results.places(results.plan.main_model)
            section.blocks.append(figure)
        section.blocks += tipping_blocks(results)
        self.tipping_tables += tipping_tables(results)
        forests = list(subgroups.subgroup_forests(results))
        section.blocks += [*forests, *subgroups.effect_curves(results)]
        (self.subgroup_tables if forests else section.blocks).extend(
            subgroups.subgroup_tables(results)
        )
        return section

    def overview(self, names: list[str], name: str, title: str) -> list[Block]:
        return overview_tables(self.trial, names, name, title)

    def outcomes(self, title: str, names: list[str], key: str) -> Section:
        section = Section(title, sections=list(map(self.analysis, names)))
        tabled = {
            n for item in self.items.values() if isinstance(item, Outcomes) for n in item.analyses
        }
        if len(names) > 1 and not tabled.issuperset(names):
            section.blocks += self.overview(names, f"{key}.outcomes", f"{title} at a glance")
        return section

    def own_section(self, key: str) -> Section:
        plan, options = self.trial.plan, self.trial.plan.report.sections[key]
        texts = (" ".join(text.split()) for text in (options.text or "").split("\n"))
        section = Section(
            options.label or readable(key), [Paragraph(text) for text in texts if text]
        )
        section.supplement, section.answers = options.supplement, [("report", "sections", key)]
        for name in options.show:
            if name in plan.analyses:
                section.sections.append(self.analysis(name))
            for address in (at for at in self.items if at[2] == name):
                blocks = self.item(address)
                if not section.sections or name in plan.analyses:
                    (section.sections or [section])[-1].blocks += blocks
                else:
                    section.sections.append(
                        Section(self.items[address].label or readable(name), blocks)
                    )
        return section

    def results(self) -> list[Section]:
        """The plan's own sections, with what they leave out placed around them."""
        plan = self.trial.plan
        self.described = self.take(Completeness, Missingness, Distributions)
        together = self.take(Outcomes, Forest)
        first = [
            at
            for at in self.loose
            if isinstance(self.items[at], Recruitment | ClusterDesign | Flow)
        ]
        first += [at for at in self.loose if at[1] == "tables" and at[2].startswith("baseline")]
        opening = [block for at in first for block in self.item(at)]
        others = [block for at in self.loose if at not in first for block in self.item(at)]
        own = {key: self.own_section(key) for key in plan.report.sections}
        sections = [Section("Patients", opening), *own.values()]
        leading = primary_analyses(plan)
        if primary := [name for name in leading if name in self.loose_analyses]:
            named = plan.analyses[primary[0]].role == "primary"
            title = "Primary outcome" + "s" * (len(primary) > 1) if named else "First outcome"
            with_results = (at for at, one in enumerate(sections) if one.sections)
            sections.insert(
                next(with_results, len(sections)), self.outcomes(title, primary, "primary")
            )
        for role, title in _ROLES.items():
            names = [
                n for n in self.loose_analyses if plan.analyses[n].role == role and n not in leading
            ]
            taken = any(section.title.casefold() == title.casefold() for section in own.values())
            sections.append(
                self.outcomes(f"{title}, continued" if taken else title, names, role or "other")
            )
        return [
            *sections,
            Section("Multiple testing", list(family_tables(self.trial))),
            Section("Results side by side", together),
            Section("Further description", others),
        ]

    def supplement_parts(self) -> dict[str, Callable[[], Iterable[Block]]]:
        """By title. They follow `results`, which sets some tables aside for them."""
        trial = self.trial
        shown = (
            Results(trial, name) for name in trial.analyses if not trial.withholds_analysis(name)
        )
        return {
            "Subgroups": lambda: self.subgroup_tables,
            "Tipping points": lambda: self.tipping_tables,
            "Models": partial(models, trial),
            "Decisions by rule": partial(decisions, trial),
            "Design": partial(supplement.design_checks, trial),
            "Data cut-off": partial(cut_off_blocks, trial),
            "Missing data and distributions": lambda: self.described,
            "Imputation": partial(supplement.imputations, trial),
            "Censoring": partial(censoring, trial),
            "Model checks": lambda: (one for each in shown for one in diagnostic_figures(each)),
            "Data checks": partial(supplement.data_checks, trial),
            "Derived variables": partial(derivations, trial),
            "Software and state": partial(supplement.software, trial),
            "Confirmation by other software": partial(confirmation, trial),
        }

    def supplement(self) -> list[Section]:
        parts = self.supplement_parts().items()
        return [Section(title, list(blocks()), supplement=True) for title, blocks in parts]


def number(sections: list[Section], series: str = "") -> None:
    """Number everything, with an S in the supplement, and give each file a name of its own."""
    counts: Counter[tuple[str, str]] = Counter()
    names: Counter[tuple[str, str]] = Counter()
    for section in sections:
        prefix = series + "S" * section.supplement
        counts["section", prefix] += 1
        section.number = f"{prefix}{counts['section', prefix]}"
        for index, inner in enumerate(section.sections, start=1):
            inner.number = f"{section.number}.{index}"
        for exhibit in section.exhibits:
            counts[exhibit.kind, prefix] += 1
            exhibit.number = f"{prefix}{counts[exhibit.kind, prefix]}"
            key = exhibit.kind, exhibit.name.casefold()
            names[key] += 1
            exhibit.stem = exhibit.name + (f".{names[key]}" if names[key] > 1 else "")


def build_document(trial: Trial) -> tuple[Document, list[Traced]]:
    outline = Outline(trial)
    sections = [*outline.results(), methods_section(trial), *outline.supplement()]
    sections = [section for section in sections if section.blocks or section.sections]
    sections.sort(key=lambda section: section.supplement)
    note_post_hoc(trial, sections)
    number(sections)
    if traced := trace(trial, sections, outline.withheld):
        sections.append(Section("Traceability", [clause_table(traced)], supplement=True))
        number(sections)
    title, front = trial.plan.title or trial.plan.id, front_page(trial, traced)
    return Document(title, "Statistical report", trial.mark, front, sections), traced
