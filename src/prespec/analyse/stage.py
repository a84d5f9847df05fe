"""Running one analysis: all its models, its summaries, and the files that hold them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from prespec.analyse.cells import add_cells
from prespec.analyse.cohort import Cohort, check_cohort, randomised
from prespec.analyse.imputation import Completed
from prespec.analyse.looks import apply_look
from prespec.analyse.model import ModelRun, NotRunError
from prespec.analyse.rules.conditions import check_conditions
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.summary import add_summaries
from prespec.analyse.tipping import add_tipping_point
from prespec.messages.catalogue import Decided, Status
from prespec.messages.errors import PlanError, Problem, at
from prespec.plan.analyses import alternatives
from prespec.plan.blinding import WHOLE_ANALYSIS
from prespec.plan.factorial import seen_by
from prespec.plan.model import Plan
from prespec.stats.results import InestimableError
from prespec.storage.datasets import Tables
from prespec.storage.files import atomic_folder, write_json
from prespec.storage.layout import TrialFolder
from prespec.storage.model_file import FORMAT_VERSION as MODEL_FORMAT
from prespec.storage.records import published, read_record
from prespec.storage.results import RECORD_VERSION, AnalysisRecord, Row


@dataclass
class Analysed:
    """An analysis's record, and the content of each model's file."""

    record: AnalysisRecord
    model_files: dict[str, dict[str, Any]]


def check_analysis(plan: Plan, name: str, tables: Tables) -> Iterator[Problem]:
    """Every mistake that can be found without fitting."""
    plan = seen_by(plan, name)
    try:
        cohort = Cohort.of(plan, name, tables)
    except PlanError as error:
        yield from error.problems
        return
    problems = list(check_cohort(cohort))
    yield from problems or check_conditions(cohort)
    for key, entry in plan.analyses[name].models.items():
        for model in alternatives(entry):
            yield from resolve_name(model.runner + ".check")(cohort, key, model)


def _model_file(run: ModelRun) -> dict[str, Any]:
    sample = run.samples[0] if run.samples else None
    codings = (
        [*sample.codings, *([sample.subgroup.coding] if sample.subgroup else [])] if sample else []
    )
    statuses = {row["status"] for row in run.rows}
    return {
        "format_version": MODEL_FORMAT,
        "trial": run.plan.id,
        "analysis": run.cohort.name,
        "model": run.name,
        "simulated": run.plan.is_simulated,
        "status": "ok" if "ok" in statuses else min(statuses),
        "options": run.model.dump(wording=False),
        "outcome": run.analysis.outcome.dump(),
        "arms": sample.arms if sample else run.cohort.arms,
        "n": sample.patients if sample else None,
        "terms": [coding.describe() for coding in codings],
        "fits": run.fits,
        "decisions": list(map(published, run.log.decisions)),
        "rows": list(map(published, run.rows)),
    }


def _stopped(first: ModelRun, record: AnalysisRecord) -> Exception | None:
    """Why the whole analysis is skipped, or fails; None if it is to run."""
    if (condition := first.analysis.only_if) is None:
        return None
    with at("analyses", first.cohort.name, "only_if"):
        verdict = first.judge(condition)
    if verdict.holds is None:
        return InestimableError(verdict.account)
    decision = Decided.run() if verdict.holds else Decided.not_run()
    DecisionLog("", record["decisions"]).add("condition", decision, verdict.account)
    return None if verdict.holds else NotRunError(Status.ruled_out(evidence=verdict.account))


def run_analysis(
    plan: Plan,
    name: str,
    tables: Tables,
    completed: Callable[[str], Completed],
    earlier: Mapping[str, Sequence[Row]] | None = None,
    withheld: Collection[str] = (),
    omitted: Mapping[str, Sequence[str]] | None = None,
    locate: Callable[[str], Path] = Path,
) -> Analysed:
    """`earlier` holds other analyses' rows, as `analysis.model`; `withheld` names hidden models.

    `omitted` has, for each imputation, the columns of this analysis that it does not use.
    """
    hidden = WHOLE_ANALYSIS in withheld
    design, plan = plan.design, seen_by(plan, name)
    if hidden:
        cohort = Cohort(plan, name, randomised(plan, tables, None, []))
    else:
        cohort = Cohort.of(plan, name, tables)
        cohort.locate = locate
    if not hidden and (problems := list(check_cohort(cohort))):
        raise PlanError(problems)
    record = AnalysisRecord(
        format_version=RECORD_VERSION,
        analysis=name,
        outcome="numeric",
        arms=cohort.arms,
        rows=[],
        decisions=[],
        summary=[],
        models={},
    )
    results = dict(earlier or {})
    runs: list[ModelRun] = [
        resolve_name(alternatives(entry)[0].runner)(
            cohort, model, results, completed, omitted or {}
        )
        for model, entry in plan.analyses[name].models.items()
    ]
    blinded = NotRunError(Status.withheld(why=""))
    stopped = blinded if hidden else _stopped(runs[0], record)
    if not hidden:
        add_summaries(record, cohort)
        add_cells(record, cohort, design)
    if cohort.estimand:
        record["estimand"] = cohort.estimand
    for caution in cohort.cautions:
        DecisionLog("", record["decisions"]).add("caution", caution, attention=True)
    for run in runs:
        run.run(blinded if run.name in withheld else stopped)
        add_tipping_point(run)
        if look := apply_look(run):
            record["look"] = look
        results[run.name] = run.rows
        record["rows"] += run.rows
        record["decisions"] += run.log.decisions
        record["models"][run.name] = run.record
        # Its file needs only the first. Every model's imputed samples together can fill the memory.
        run.samples = run.samples[:1]
    return Analysed(record, {run.name: _model_file(run) for run in runs})


def analyse(
    plan: Plan,
    name: str,
    folder: TrialFolder,
    withheld: Collection[str],
    omitted: Mapping[str, Sequence[str]],
    locate: Callable[[str], Path] = Path,
) -> None:
    earlier: dict[str, list[Row]] = {}
    for other in plan.analyses[name].awaited:
        for row in read_record(folder.analysis(other))["rows"]:
            earlier.setdefault(f"{other}.{row['model']}", []).append(row)
    tables = Tables.in_folders(plan.design.id, folder.data, folder.derived)
    completed = cache(partial(Completed.read, folder, plan.design.id))
    analysed = run_analysis(plan, name, tables, completed, earlier, withheld, omitted, locate)
    with atomic_folder(folder.models(name)) as scratch:
        for model, content in analysed.model_files.items():
            write_json(scratch / folder.model(name, model).name, content)
    write_json(folder.analysis(name), analysed.record, indent=None)
    for logged in map(published, analysed.record["rows"]):
        print(*map(logged.get, ("model", "measure", "contrast", "status", "notes")), sep=" | ")
