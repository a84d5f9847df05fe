"""Telling a shell's reader what the plan leaves open, and what is shown in its place."""

from collections.abc import Iterator

from prespec.plan.analyses import Choice
from prespec.plan.outcomes import TimeOutcome
from prespec.report.document import Block, Bullets, Paragraph
from prespec.report.effects import Results
from prespec.report.formats import listed
from prespec.report.trial import Trial
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.outcomes import outcome_kind
from prespec.storage.layout import PATIENTS

_OPENING = (
    "These are the report’s tables and figures of results, in its order, laid out by its own code. "
    "No data were read. A run of x stands for a number, whose decimal places may depend on the "
    "data. Words between « and » stand for what only the data can tell. Where two levels are shown "
    "in that way, the report has one for each that occurs. Figures are empty frames."
)
_BY_DATA = [
    "Missing values are counted here only for outcomes. The report has such a row wherever a value "
    "is missing, and then gives percentages with their totals. Where none is, it has no such row.",
    "A small-sample interval or test is added wherever the prescribed one may mislead. A footnote "
    "is added wherever a model left patients out, fell back on another, or failed.",
    "Whether a column is a number, a yes or no, or a category is told here from what the plan says "
    "of it and does with it. Its levels or its unit, under labels, settle this. The report also "
    "uses an export’s own labels, units and levels.",
    "In the table of missing data, a variable with no gaps moves to the footnote. The figure and "
    "the patterns beside it appear only if two or more have gaps.",
    "Imputations and tipping points are shown as if values were missing. If none is, the report "
    "says that they were not carried out.",
    "A level that nobody has may be left out, and rows that are sorted by their results will be in "
    "another order. More than six groups may go down the page, or be continued in a second table.",
    "Where the data give no number, the report says why in words, as in “not reached”.",
]


def _arms(columns: Columns, trial: Trial) -> Iterator[str]:
    if not columns.lists_arms:
        names = listed([f"“{trial.arm_name(arm)}”" for arm in trial.arms])
        yield (
            f"The plan does not list its arms. The shells show {names}. Any further arm adds its "
            "own column and comparisons. To settle this, list the arms’ levels under labels."
        )


def _versions(trial: Trial, blinded: bool) -> Iterator[str]:
    plan = trial.plan
    if blinded:
        yield (
            "The shells are of the unblinded report. While the trial is blinded, letters stand for "
            "the arms, and whatever could reveal them is withheld."
        )
    if plan.is_interim:
        later = ["each family of tests"] * bool(plan.multiplicity)
        later += ["the count of significant tests against chance"] * bool(plan.chance)
        yield (
            f"The plan is set to interim look {plan.look}, so the shells are of that look’s report."
            + f" The final report also has a table of {listed(later)}." * bool(later)
        )
    if plan.report.open:
        yield (
            "The shells are of the closed report. The open report repeats its recruitment, flow, "
            "baseline and completeness, and whatever else the plan names, with the arms pooled."
        )


def opening(columns: Columns, trial: Trial, unshown: list[str], *, blinded: bool) -> list[Block]:
    """`unshown` are the titles of the report's sections that have no shells."""
    of_the_run = listed([f"“{title}”" for title in unshown])
    return [
        Paragraph(_OPENING),
        *(Paragraph(text) for text in (*_arms(columns, trial), *_versions(trial, blinded))),
        Paragraph("The data will decide these details:"),
        Bullets(list(_BY_DATA)),
        Paragraph(
            "These parts of the report have no shells, since they restate the plan or describe the "
            f"run: its front page, {of_the_run}. Each analysis also opens with its result in words."
        ),
    ]


def _kinds(columns: Columns, results: Results) -> Iterator[str]:
    trial, analysis, table = results.trial, results.plan, results.table
    for role, column in analysis.outcome.roles.items():
        if role.startswith("column") and columns.of(table, column).kind is None:
            binary = outcome_kind(columns, analysis, column).kind == "yes_no"
            taken = "a yes or no" if binary else "a number"
            other = (
                "If it has other levels, each gets a row"
                if binary
                else ("If it is only 0 or 1, or has named levels, these are counted instead")
            )
            name = trial.label(column, table)
            yield f"The plan does not say what “{name}” holds. It is shown as {taken}. {other}."
    if isinstance(analysis.outcome, TimeOutcome):
        known = columns.of(PATIENTS, analysis.outcome.event)
        if not known.values and known.kind != "yes_no":
            yield "The plan does not list the event’s codes. " + (
                "One competing event is shown."
                if results.kind == "competing"
                else "If one competes, it gets a row, and the curves are of cumulative incidence."
            )
    subgroups = (t for model in results.subgroup_models for t in results.options(model).uses.by)
    plain = (term.column for term in subgroups if term.form == "plain")
    open_ = [
        c for c in plain if columns.of(PATIENTS, c).kind is None and c not in columns.allocated
    ]
    if names := list(dict.fromkeys(f"“{trial.label(column)}”" for column in open_)):
        yield (
            f"The plan does not say whether these are numbers or categories: {listed(names)}. They "
            "are shown as categories. A number gets rows for its fifths, or else for its quartiles "
            "with a figure of the effect along it."
        )


def _rules(results: Results) -> Iterator[str]:
    analysis, plan = results.plan, results.trial.plan
    if analysis.only_if:
        yield "The whole analysis is run only if its condition holds."
    conditional = []
    for name, entry in analysis.models.items():
        model = results.options(name)
        if isinstance(entry, Choice):
            first, *others = dict.fromkeys(one.called for one in entry.choose)
            instead = f" If it gives {listed(others, 'or')}, the rows are that method’s."
            yield f"A rule chooses a model, of which the first is shown: {first}." + instead * bool(
                others
            )
        elif model.only_if:
            conditional.append(f"“{entry.label or results.model_name(name)}”")
        if model.uses.bootstrap and model.uses.bootstrap.only_if:
            yield "A bootstrap is shown, but is used only if its condition holds."
        if model.imputation and plan.imputations[model.imputation].only_if:
            yield "Imputation is shown, but is done only if enough is missing."
        if model.uses.overall_alpha and results.record["arms"][2:]:
            yield "Each arm gets a P value only if the overall test passes."
        if (grid := model.tipping_point) and not (grid.axis("treated") and grid.axis("control")):
            yield "A tipping point’s counts of events run from none to all of the missing outcomes."
        if model.uses.number_needed_to_treat:
            yield "If the estimate is of harm, the number needed is that to harm."
    if conditional:
        yield f"Run only if a condition holds: {'; '.join(conditional)}."


def on_analysis(columns: Columns, results: Results) -> list[Block]:
    told = dict.fromkeys([*_kinds(columns, results), *_rules(results)])
    return [Paragraph(" ".join(told), "note")] if told else []
