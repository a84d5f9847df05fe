"""The report's own outline, filled with records that hold no data, and cut down to its shells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from prespec.analyse.claims import recompute_claim
from prespec.analyse.families import judge_families
from prespec.messages.errors import PrespecError
from prespec.plan.model import Plan
from prespec.plan.report.contents import Address
from prespec.plan.report.naming import readable
from prespec.plan.timing import among_those_due
from prespec.report.clauses import trace
from prespec.report.document import Block, Exhibit, Figure, Paragraph, Section
from prespec.report.effects import Results
from prespec.report.finished_run import State
from prespec.report.formats import sentence
from prespec.report.outline import OF_THE_RUN, Outline, number
from prespec.report.picture import Picture, render
from prespec.report.trial import Trial
from prespec.report.unknown import Unknown
from prespec.sap.shells import caveats
from prespec.sap.shells.analysed import rehearse
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.frames import draw_frame
from prespec.sap.shells.imputed import rehearse_imputation
from prespec.sap.shells.items.contents import content_of, summaries_of
from prespec.sap.shells.items.describer import Describer
from prespec.sap.shells.masking import masked
from prespec.storage.families import FamilyRecord
from prespec.storage.layout import TrialFolder
from prespec.storage.results import Chance, DesignRecord

TITLE = "Shells of the tables and figures"
NO_SHELL = "No shell could be made"
_ON_STAND_INS = "on made-up data, the run says: {}"
_MARK = "SHELL: no data"


@dataclass(frozen=True)
class Shells:
    sections: list[Section]
    """The first explains the others, which are the report's."""
    lacking: list[str]
    """A sentence on each table, figure or model that has no shell, or only part of one."""
    pictures: dict[Figure, Picture]


@dataclass(kw_only=True)
class _ShellOutline(Outline):
    columns: Columns
    seed: int
    lacking: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.describer = Describer(self.columns, self.seed)
        self.troubles: dict[str, list[Block]] = {}

    def told(self, title: str, why: object, opening: str = NO_SHELL) -> list[Block]:
        if isinstance(why, KeyError) and why.args[0] in self.troubles:
            why = f"it needs that of “{self.trial.analysis_name(why.args[0])}”"
        elif isinstance(why, PrespecError):
            why = _ON_STAND_INS.format(why)
        self.lacking.append(sentence(f"{opening} of “{title}”: {' '.join(str(why).split())}"))
        return [Paragraph(self.lacking[-1], "note")]

    def guarded(self, title: str, make: Callable[[], Iterable[Block]]) -> list[Block]:
        """Only tables and figures. A fault costs the SAP one shell, and is told in its place."""
        try:
            return [block for block in make() if isinstance(block, Exhibit)]
        except Exception as error:
            return self.told(title, error)

    def rehearse(self) -> None:
        trial, plan = self.trial, self.trial.plan
        for name in plan.imputations:
            try:
                trial.imputations[name] = rehearse_imputation(self.columns, name, self.seed)
            except Exception as error:
                self.told(plan.imputations[name].label or readable(name), error)
        for name in plan.analyses:
            try:
                found = rehearse(self.columns, name, self.seed)
            except Exception as error:
                self.troubles[name] = self.told(trial.analysis_name(name), error)
                continue
            trial.analyses[name], results = found.record, Results(trial, name)
            for model, why in found.failures.items():
                title = f"{results.label}: {results.model_name(model)}"
                cause = _ON_STAND_INS.format(results.told(why, " "))
                told = self.told(title, cause, "Rows or figures may be missing from the shell")
                self.troubles.setdefault(name, []).extend(told)
        assert trial.design is not None
        try:
            trial.design["families"] = _families(trial)
        except Exception as error:
            self.told("Multiple testing", error)

    def item(self, address: Address) -> list[Block]:
        item, show = self.items[address], partial(super().item, address)

        def make() -> list[Block]:
            if item.runs:
                content = content_of(self.describer, item, address)
                summary = {"reads": [], "doubts": [], "content": content}
                self.trial.summaries["items"][".".join(address[1:])] = summary  # type: ignore[assignment]
            return show()

        return self.guarded(item.label or readable(address[2]), make)

    def analysis(self, name: str) -> Section:
        title, whole = self.trial.analysis_name(name), partial(super().analysis, name)
        blocks = list(self.troubles.get(name, ()))
        if name in self.trial.analyses:
            blocks += caveats.on_analysis(self.columns, Results(self.trial, name))
            blocks += self.guarded(title, lambda: whole().blocks)
        return Section(title, blocks)

    def overview(self, names: list[str], name: str, title: str) -> list[Block]:
        return self.guarded(title, partial(super().overview, names, name, title))


def _families(trial: Trial) -> list[FamilyRecord]:
    families = masked(judge_families(trial.plan, trial.analyses), {"alpha"})
    for one in (one for family in families for one in family["hypotheses"]):
        one["verdict"], one["adjusted_p_value"] = "rejected", Unknown(0.5)
    return list(families)


def _stand_in_trial(columns: Columns, seed: int) -> Trial:
    plan = columns.plan
    chance = Chance(tests=1, significant=1, expected=1, probability=1)
    design = DesignRecord(
        format_version=0,
        claims=[recompute_claim(name, claim) for name, claim in plan.claims.items()],
        chance=masked(chance) if plan.chance and not plan.is_interim else None,
    )
    summaries, nowhere = summaries_of(Describer(columns, seed)), TrialFolder(Path())
    return Trial(plan, nowhere, State(), summaries, {}, {}, design, [], is_shell=True)


def _report_sections(outline: _ShellOutline) -> list[Section]:
    sections = outline.results()
    for title, make in outline.supplement_parts().items():
        if title not in OF_THE_RUN:
            sections.append(Section(title, outline.guarded(title, make), supplement=True))
    sections = [section for section in sections if section.blocks or section.sections]
    return sorted(sections, key=lambda section: section.supplement)


def _draw(outline: _ShellOutline, sections: list[Section], *, drawn: bool) -> dict[Figure, Picture]:
    pictures: dict[Figure, Picture] = {}
    for section in (inner for top in sections for inner in top.walk()):
        for at, figure in enumerate(section.blocks):
            if isinstance(figure, Figure):
                figure.draw = partial(draw_frame, figure.draw)
                figure.alt = f"The empty frame of the figure “{figure.title}”."
                try:
                    pictures |= {figure: render(figure.draw, _MARK)} if drawn else {}
                except Exception as error:
                    (section.blocks[at],) = outline.told(figure.title, error)
    return pictures


def _shells(plan: Plan, seed: int, *, drawn: bool) -> Shells:
    columns = Columns(among_those_due(plan.model_copy(update={"blinding": "none"}), {}))
    outline = _ShellOutline(_stand_in_trial(columns, seed), columns=columns, seed=seed)
    outline.rehearse()
    sections = _report_sections(outline)
    pictures = _draw(outline, sections, drawn=drawn)
    number(sections, series="R")
    trace(outline.trial, sections, [])
    unshown = ["Statistical methods", *OF_THE_RUN, *["Traceability"] * bool(plan.clauses)]
    opening = caveats.opening(columns, outline.trial, unshown, blinded=plan.blinding != "none")
    opening += [Paragraph(text, "note") for text in outline.lacking]
    return Shells([Section(TITLE, opening, number="R"), *sections], outline.lacking, pictures)


def make_shells(plan: Plan, *, drawn: bool = True, seed: int = 0) -> Shells:
    """Unless `drawn`, there are no pictures. The `seed` of the stand-in data changes no word."""
    try:
        return _shells(plan, seed, drawn=drawn)
    except Exception as error:  # the rest of the SAP can still be signed
        told = sentence(f"{NO_SHELL} of any table or figure: {' '.join(str(error).split())}")
        return Shells([Section(TITLE, [Paragraph(told, "note")], number="R")], [told], {})
