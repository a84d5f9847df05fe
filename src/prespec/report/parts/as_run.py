"""The tables of the models as they ran, and of the decisions that the plan's rules took."""

from collections.abc import Iterator

from prespec.messages.wording import counted
from prespec.plan.analyses import Attempts, alternatives
from prespec.plan.methods import Model
from prespec.plan.report.naming import readable
from prespec.report import clusters, formats, looks, margins
from prespec.report.document import Row, Table
from prespec.report.effects import TESTS, Results, is_ok
from prespec.report.formats import listed, sentence
from prespec.report.notes import ReportVoice
from prespec.report.parts import posteriors
from prespec.report.trial import Trial
from prespec.storage.results import Decision

METHODS = ("report", "methods")
_ACROSS = {
    "cluster": "Sandwich variance",
    "random": "Random effect",
    "exchangeable": "Exchangeable working correlation and sandwich variance",
}
_POOLED = {
    "D2": "Tests are pooled over the imputed datasets from their statistics (D2).",
    "D1": "Joint tests are pooled as Wald tests (D1).",
}


def _pooling(results: Results, model: str) -> Iterator[str]:
    rows = [row for row in results.rows(model) if is_ok(row)]
    if any(row.get("imputations") for row in rows):
        if (
            any(row["measure"] not in TESTS for row in rows)
            and not results.options(model).uses.prior
        ):
            yield "Effects are pooled over the imputed datasets by Rubin’s rules."
        yield from (
            _POOLED[how]
            for how in _POOLED
            if any(row["inference"].get("pooled") == how for row in rows)
        )
    elif rows and results.options(model).imputation:
        yield "Nothing was imputed, so it uses the patients with complete data."


def _bootstrap(results: Results, model: str) -> Iterator[str]:
    rows = (row for row in results.rows(model) if row["inference"].get("bootstrap"))
    if (row := next(rows, None)) and (ran := results.ran(model).get("bootstrap")):
        kind = formats.opening(row["interval"])
        units = "whole sites" if ran["by_site"] else "patients"
        within = "" if ran["by_site"] and results.trial.plan.design.period else " within arms"
        each = " in each imputed dataset, widened for their number" * bool(row.get("imputations"))
        yield (
            f"{kind} intervals replace the model’s, from {ran['resamples']:,} resamples of "
            f"{units}{within}{each}."
        )


def _options_told(results: Results, model: str, options: Model) -> Iterator[str]:
    trial, ran = results.trial, results.ran(model)
    yield from options.described(trial)
    if options.uses.adjust or options.uses.strata:
        yield results.adjustment(model, most=0)
    if options.site != "none" and ran.get("sites"):
        sites = counted(ran["sites"], "site")
        yield f"{_ACROSS[options.site]} over {sites}."
    yield from clusters.described(trial, options)
    for role, field in type(options).model_fields.items():
        if column := options.columns.get(role):
            yield f"{field.title or readable(role)}: {trial.label(column)}."
    main = results.plan.main_model
    if model == main or results.model_note(model) != results.model_note(main):
        yield results.model_note(model)
    if weights := options.uses.weights:
        used = trial.set_name(weights.adjust)
        capped = f", capped at their {weights.truncate:g} quantile" * (weights.truncate < 1)
        by_all = results.trial.whole and results.plan.other_factors == "adjust"
        arm = "every factor" if by_all else "the arm"
        yield f"Inverse-probability weights from {arm} and the set “{used}”{capped}."
        if stages := "; ".join(filter(None, map(trial.value, weights.stages))):
            yield f"Earlier stages of the weights: {stages}."
    yield options.details.get("gaps", "") * (not options.imputation)
    yield margins.rule(results, model)
    if side := options.uses.one_sided:
        yield f"The test of the {options.measure.name} is one-sided, for a {side} value."
    yield from posteriors.described(results, model)
    yield from _pooling(results, model)
    yield from _bootstrap(results, model)
    usual = trial.plan.design.alpha
    alpha = results.plan.level_of(options, usual)
    decided = [one for one in results.record["decisions"] if one["model"] == model]
    gated = any(one["rule"] == "gate" and not one["attention"] for one in decided)
    if looks.is_monitored(results, model):
        yield from looks.rule(results)
    elif trial.plan.is_interim:
        pass  # no level applies
    elif gated:
        overall = formats.alpha(options.uses.overall_alpha)
        gate = f"for each arm, if the overall test passes at {overall}"
        yield f"Significance level {formats.alpha(alpha)} {gate}."
    elif alpha != usual and not options.uses.prior:
        yield f"Significance level {formats.alpha(alpha)}."
    if any(one["rule"] == "choice" for one in decided):
        choices = alternatives(results.plan.models[model])
        names = list(dict.fromkeys(one.called for one in choices))
        alike = f"{len(choices)} forms of the model"
        yield f"Chosen by rule from {listed(names) if len(names) == len(choices) else alike}."
    if isinstance(entry := results.plan.models[model], Attempts):
        order = "; then ".join(one.called for one in entry.choose)
        number = ran.get("alternative", 0) + 1
        yield f"It is number {number} in the plan’s order of methods: {order}."
    statuses = {row.get("status", "ok") for row in results.rows(model)}
    if "ok" not in statuses:
        yield "It could not be estimated." if "failed" in statuses else "It was not run."


def models(trial: Trial) -> Iterator[Table]:
    rows = []
    for name, analysis in trial.plan.analyses.items():
        results, roles = Results(trial, name), analysis.outcome.roles
        population = trial.population_name(analysis.population)
        columns = dict.fromkeys(trial.label(column, results.table) for column in roles.values())
        about = f"Outcome: {'; '.join(columns)}. Population: {population}."
        if (where := analysis.outcome.rows[1]) and not trial.blinded:
            about += f" Records: those where {trial.condition(where, results.table)}."
        about = f"{about} {results.tiers}".rstrip()
        if results.confidence != formats.level(trial.plan.design.confidence):
            kinds = " or ".join(results.intervals(analysis.models))
            about += f" Intervals are {results.confidence} {kinds} intervals."
        rows.append(Row(results.label, about, strong=False))
        alike: dict[tuple[str, str, bool], list[str]] = {}
        for model in analysis.models:
            main = model == analysis.main_model and len(analysis.models) > 1
            told = [
                "The main model." * main,
                *_options_told(results, model, results.options(model)),
            ]
            subgroup = results.subgroup(model)
            called = (
                formats.opening(results.model_phrase(model))
                if subgroup
                else results.model_name(model)
            )
            key = called, " ".join(filter(None, told)), bool(subgroup)
            alike.setdefault(key, []).extend([trial.label(subgroup)] if subgroup else [])
        for (called, details, _), subgroups in alike.items():
            which = "each of these in turn: " if subgroups[1:] else ""
            each = f"The arm’s interaction with {which}{'; '.join(subgroups)}. "
            rows.append(Row(called, each * bool(subgroups) + details, indent=1))
    if rows:
        yield Table(
            name="methods.models",
            title="The models, as they ran",
            header=[Row("Analysis and model", "Details")],
            rows=rows,
            text_columns=2,
            answers=[METHODS],
        )


def _is_routine(results: Results, one: Decision) -> bool:
    """Imputing is no decision, unless the plan makes it conditional; nor is a caution."""
    if one["rule"] == "caution":
        return True
    if one["rule"] != "imputation" or one["attention"] or not one["model"]:
        return False
    name = results.options(one["model"]).imputation
    return name is not None and results.trial.plan.imputations[name].only_if is None


def decisions(trial: Trial) -> Iterator[Table]:
    rows = []
    for name, record in trial.analyses.items():
        results, alike = Results(trial, name), dict[tuple[str, str], list[str]]()
        for one in (one for one in record["decisions"] if not _is_routine(results, one)):
            evidence = results.told(one["evidence"])
            opens_with_word = evidence.startswith(("the ", "it ", "its ", "a "))
            evidence = sentence(formats.opening(evidence) if opens_with_word else evidence)
            key = ReportVoice(trial).say(one["decision"]), evidence
            alike.setdefault(key, []).append(one["model"])
        rows += [Row(results.label)] if alike else []
        for told, (first, *others) in alike.items():
            model = results.model_name(first) if first else "The whole analysis"
            if first and (subgroup := results.subgroup(first)):
                model += f", by {trial.label(subgroup)}"
            more = f", and {counted(len(others), 'other model')}" if others else ""
            rows.append(Row(model + more, *told, indent=1))
    if rows:
        yield Table(
            name="methods.decisions",
            title="Decisions taken by the plan’s own rules",
            header=[Row("Analysis and model", "Decision", "Evidence")],
            rows=rows,
            text_columns=3,
        )
