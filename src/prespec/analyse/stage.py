"""Running one analysis: all its models, its summaries, and the files that hold them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from prespec.analyse.cohort import Cohort, check_cohort, randomised
from prespec.analyse.imputation import Completed
from prespec.analyse.model import ModelRun
from prespec.analyse.rules.conditions import check_conditions
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.summary import add_summaries
from prespec.messages.errors import PlanError, Problem, at
from prespec.plan.analyses import alternatives
from prespec.plan.blinding import WHOLE_ANALYSIS
from prespec.plan.lookup import resolve
from prespec.plan.model import Plan
from prespec.storage.datasets import Tables
from prespec.storage.files import atomic_folder, read_json, write_json
from prespec.storage.layout import TrialFolder
from prespec.storage.model_file import FORMAT_VERSION as MODEL_FORMAT
from prespec.storage.results import FORMAT_VERSION, AnalysisRecord, Row

_WITHHELD = "withheld while the trial is blinded"


@dataclass
class Analysed:
    """An analysis's record, and the content of each model's file."""

    record: AnalysisRecord
    model_files: dict[str, dict[str, Any]]


def check_analysis(plan: Plan, name: str, tables: Tables) -> Iterator[Problem]:
    """Every mistake that can be found without fitting."""
    try:
        cohort = Cohort.of(plan, name, tables)
    except PlanError as error:
        yield from error.problems
        return
    problems = list(check_cohort(cohort))
    yield from problems or check_conditions(cohort)
    if any(model.method == "cost_effectiveness" for model in plan.analyses[name].every_model):
        from prespec.analyse.economics.inputs import check_inputs

        yield from check_inputs(cohort)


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
        "decisions": run.log.decisions,
        "rows": run.rows,
    }


def _ruled_out(first: ModelRun, record: AnalysisRecord) -> tuple[str, str]:
    """Why the whole analysis is skipped, or else why it fails; both empty if it is to run."""
    if (condition := first.analysis.only_if) is None:
        return "", ""
    with at("analyses", first.cohort.name, "only_if"):
        verdict = first.judge(condition)
    if verdict.holds is None:
        return "", f"the condition {condition} cannot be judged: {verdict.evidence}"
    log, evidence = (
        DecisionLog(""),
        f"{condition} is {str(verdict.holds).lower()}: {verdict.evidence}",
    )
    log.add("condition", "Run, by the plan's rule." if verdict.holds else "Not run.", evidence)
    record["decisions"] += log.decisions
    return "" if verdict.holds else f"not run, by the plan's rule: {evidence}", ""


def run_analysis(
    plan: Plan,
    name: str,
    tables: Tables,
    completed: Callable[[str], Completed],
    earlier: Mapping[str, Sequence[Row]] | None = None,
    withheld: Collection[str] = (),
) -> Analysed:
    """`earlier` holds other analyses' rows, as `analysis.model`; `withheld` names hidden models."""
    hidden = WHOLE_ANALYSIS in withheld
    if hidden:
        cohort = Cohort(plan, name, randomised(plan, tables, None, []))
    else:
        cohort = Cohort.of(plan, name, tables)
    if not hidden and (problems := list(check_cohort(cohort))):
        raise PlanError(problems)
    record = AnalysisRecord(
        format_version=FORMAT_VERSION,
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
        resolve(alternatives(entry)[0].runner)(cohort, model, results, completed)
        for model, entry in plan.analyses[name].models.items()
    ]
    skip, failure = (_WITHHELD, "") if hidden else _ruled_out(runs[0], record)
    if not hidden:
        add_summaries(record, cohort)
    for run in runs:
        run.run(_WITHHELD if run.name in withheld else skip, failure)
        results[run.name] = run.rows
        record["rows"] += run.rows
        record["decisions"] += run.log.decisions
        record["models"][run.name] = run.record
    return Analysed(record, {run.name: _model_file(run) for run in runs})


def analyse(plan: Plan, name: str, folder: TrialFolder, withheld: Collection[str] = ()) -> None:
    earlier: dict[str, list[Row]] = {}
    for other in plan.analyses[name].awaited:
        for row in read_json(folder.analysis(other))["rows"]:
            earlier.setdefault(f"{other}.{row['model']}", []).append(row)
    tables = Tables.in_folders(plan.design.id, folder.data, folder.derived)
    completed = cache(partial(Completed.read, folder, plan.design.id))
    analysed = run_analysis(plan, name, tables, completed, earlier, withheld)
    with atomic_folder(folder.models(name)) as scratch:
        for model, content in analysed.model_files.items():
            write_json(scratch / folder.model(name, model).name, content)
    write_json(folder.analysis(name), analysed.record, indent=None)
    for row in analysed.record["rows"]:
        print(row["model"], row["measure"], row["contrast"], row["status"], row["notes"], sep=" | ")
