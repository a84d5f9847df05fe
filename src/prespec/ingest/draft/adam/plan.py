"""Putting an ADaM study's draft together."""

from collections.abc import Iterator
from pathlib import Path

from prespec.ingest.draft.adam.datasets import Study
from prespec.ingest.draft.adam.outcomes import draft_outcomes
from prespec.ingest.draft.adam.subjects import Subjects
from prespec.ingest.draft.adam.tables import draft_labels, draft_tables
from prespec.ingest.draft.told import Told
from prespec.ingest.draft.writing import (
    block,
    comment,
    entries,
    entry,
    listing,
    opening,
    paragraphs,
)
from prespec.messages.wording import counted
from prespec.plan.expressions.evaluate import holds
from prespec.storage.datasets import as_text

_PREFACE = [
    "# A draft from ADaM datasets. They do not say what the SAP asks for, so no analysis here is",
    "# prespecified. Settle what is marked, and make the rest agree with the SAP.",
]


def adam_plan(study: Study, told: Told, folder: Path) -> str:
    adsl, subjects = study.subjects, Subjects(study.subjects, told)
    outcomes = draft_outcomes(study, subjects)
    studies = sorted(map(as_text, adsl["STUDYID"].dropna().unique())) if adsl.has("STUDYID") else []
    title = f"{', '.join(studies) or folder.resolve().name}: draft analyses"
    populations = (
        entry(name, {"label": one.label, "where": one.where})
        for name, one in subjects.populations.items()
    )
    advice = "CHECK each population and model, and mark one role: primary"
    return paragraphs(
        [*_PREFACE, *opening(folder, title)],
        block("sources", _sources(study, subjects, folder)),
        [*block("design", subjects.design()), *_doubts(study, subjects)],
        subjects.when_blinded(study),
        block("checks", block("rules", outcomes.rules)),
        block("labels", draft_labels(study)),
        block("derive", outcomes.derive),
        block("populations", populations),
        block("covariates", outcomes.covariates),
        block("analyses", outcomes.analyses, advice),
        block("report", block("tables", draft_tables(study, subjects))),
        *(listing(f"Columns of {one.name}", one.opened.columns) for one in [adsl, *study.others]),
    )


def _sources(study: Study, subjects: Subjects, folder: Path) -> Iterator[str]:
    for dataset in [study.subjects, *study.others]:
        is_adsl = dataset is study.subjects
        lines = list(dataset.opened.source_lines(folder))
        lines += block(
            "columns", entries(subjects.columns() if is_adsl else dataset.blanks_as_no())
        )
        kind = "ADSL" if is_adsl else dataset.structure.replace("other", "nothing is drafted")
        yield from block(dataset.name, lines, kind)
    yield from (comment(f"Not read: {reason}") for reason in study.passed_over)


def _doubts(study: Study, subjects: Subjects) -> Iterator[str]:
    adsl = study.subjects
    if adsl.has("TRT02P"):
        yield "# CHECK: the study has later periods. The arms are those of period 1, and the safety"
        yield "# tables count every period's records under them."
    safety = subjects.populations.get("safety")
    if safety and (count := int((holds(safety.where, adsl.data) & ~subjects.in_trial).sum())):
        patients = counted(count, "patient")
        yield f"# CHECK: the safety tables leave out {patients} with SAFFL but not randomised."
