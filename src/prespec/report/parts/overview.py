"""Several outcomes in one table, each with its unadjusted and adjusted effect."""

from collections.abc import Iterator

from prespec.plan.measures import TEST
from prespec.plan.report.tables import Outcomes
from prespec.report import formats
from prespec.report.document import Block, Cell, Row, Table
from prespec.report.effects import Results, is_ok
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.parts.outcomes import (
    abbreviations,
    arm_headers,
    reference_note,
    significance_note,
    small_sample_cells,
)
from prespec.report.trial import Trial

_FEW_SITES = (
    "With few sites these intervals tend to be too narrow, and each outcome’s own table adds "
    "small-sample ones."
)


def _chosen_models(results: Results) -> tuple[str | None, str | None, str | None]:
    """The unadjusted and the adjusted model, and the one whose P value answers the question."""
    main = results.plan.main_model
    others = (
        model
        for model in results.plain_models
        if not (options := results.options(model)).assume_missing
        and not options.population
        and "aside" not in options.traits
    )
    models = [main, *others] if main in results.plain_models else list(others)
    effects = [model for model in models if results.options(model).measure != TEST]
    crude = next((model for model in effects if not results.is_adjusted(model)), None)
    adjusted = next((model for model in effects if results.is_adjusted(model)), None)
    return crude, adjusted, next(iter(models), None)


def _effect(results: Results, model: str | None, arm: str) -> str:
    rows = [row for row in results.main_rows(model) if row.get("arm") == arm] if model else []
    if not rows or not is_ok(rows[0]):
        return results.effect(rows[0]) if rows else formats.DASH
    return f"{results.measure(rows[0]).abbreviation}\u00a0{results.effect(rows[0])}"


def _p_value(results: Results, model: str | None, arm: str = "") -> str:
    """Of one arm against the control, or of the test of all arms."""
    if model is None:
        return ""
    tests = [row for row in results.rows(model) if row["measure"] == "test"]
    rows = results.main_rows(model) if arm else tests
    return next((results.p_value(row) for row in rows if row.get("arm", "") == arm), "")


def _label(results: Results) -> str:
    if not (summaries := results.single_summary):
        return results.label
    statistic = results.summary_name(summaries, median=results.prefers_median)
    if results.kind in ("survival", "competing"):
        return f"{results.label}: events, {statistic}"
    label, column = results.label, results.plan.outcome.roles["column"]
    if results.kind == "binary" and (level := results.counted_level(column)):
        label += f": {level}"
    return ", ".join(filter(None, [label, statistic, results.unit]))


def _rows(results: Results, sizes: list[int]) -> Iterator[Row]:
    trial, summaries = results.trial, results.single_summary
    if trial.withholds_analysis(results.name):
        yield Row(results.label, *[WITHHELD] * len(sizes), notes=[WITHHELD_NOTE])
        return
    cells = [""] * len(sizes)
    if summaries:
        cells = results.summary_cells(summaries, median=results.prefers_median)
    *estimated, tested = _chosen_models(results)
    treated, overall = results.record["arms"][1:], _p_value(results, tested)
    paired = len(treated) == 1 and len(trial.arms) == 2
    if paired:
        effects = [_effect(results, model, treated[0]) for model in estimated]
        yield Row(
            _label(results), *cells, *effects, _p_value(results, tested, treated[0]) or overall
        )
    else:
        yield Row(_label(results), *cells, "", "", overall)
    known = [one["n"] if one else 0 for one in results.arm_summaries(summaries)]
    if summaries and results.kind == "numeric" and known != sizes:
        yield Row("Patients with data, no.", *map(formats.fixed, known), indent=1)
    for arm in () if paired else treated:
        if any(estimated) or _p_value(results, tested, arm):
            name = f"{trial.arm_name(arm)} vs {trial.arm_name(results.control)}"
            effects = [_effect(results, model, arm) for model in estimated]
            p = _p_value(results, tested, arm)
            yield Row(Cell(name, 1 + len(sizes)), *effects, p, indent=1)


def _model_notes(results: Results) -> list[str]:
    """What the columns' headings would otherwise lead a reader to assume."""
    *estimated, tested = _chosen_models(results)
    notes = [
        f"{kind} effect: {results.model_phrase(model)}."
        for kind, model in zip(("Unadjusted", "Adjusted"), estimated, strict=True)
        if model and results.departures(model)
    ]
    if tested and (tested != results.plan.main_model or results.departures(tested)):
        told = tested == results.plan.main_model and tested in estimated
        notes.append("" if told else f"P value: {results.model_phrase(tested)}.")
    notes.append(significance_note(results, results.rows(tested)) if tested else "")
    return list(filter(None, notes))


def _meanings(analyses: list[Results]) -> str:
    meanings: dict[str, None] = {}
    for results in analyses:
        for model in filter(None, _chosen_models(results)[:2]):
            if (measure := results.options(model).measure) != TEST:
                points = " in percentage points" if results.in_points(measure) else ""
                meanings[f"{measure.abbreviation}, {measure.name}{points}"] = None
    return formats.sentence("; ".join(meanings))


def overview_table(trial: Trial, names: list[str], name: str, title: str) -> Table:
    analyses = [Results(trial, one) for one in names]
    models = {one.name: list(filter(None, _chosen_models(one))) for one in analyses}
    levels, rows = [one.interval_name(models[one.name]) for one in analyses], []
    lead = analyses[levels.index(usual := max(levels, key=levels.count))]
    populations = [
        one.plan.population for one in analyses if not trial.withholds_analysis(one.name)
    ]
    commonest = max(populations, key=populations.count, default=None)
    sizes = trial.sizes(commonest)
    for results, level in zip(analyses, levels, strict=True):
        first, *rest = _rows(results, sizes)
        if (population := results.plan.population) != commonest:
            first.notes.append(f"Population: {trial.population_name(population)}.")
        if level != usual:
            kinds = " or ".join(results.intervals(models[results.name]))
            first.notes.append(f"The intervals are {results.confidence} {kinds} intervals.")
        if not trial.withholds_analysis(results.name):
            first.notes += _model_notes(results)
        rows += [first, *rest]
    effects = [f"{kind} effect\n({usual})" for kind in ("Unadjusted", "Adjusted")]
    header = Row("Outcome", *arm_headers(trial, commonest), *effects, "P value")
    whole = [row for row in (header, *rows) if sum(c.span for c in row.cells) == len(header.cells)]
    for column in (-3, -2):
        if not any(row.cells[column].text.strip(formats.DASH) for row in whole[1:]):
            for row in whole:
                del row.cells[column]
    shown = [(one, model) for one in analyses for model in models[one.name]]
    small = any(small_sample_cells(one, row) for one, model in shown for row in one.rows(model))
    return Table(
        name=name,
        title=title,
        header=[header],
        rows=rows,
        notes=[
            f"Population: {trial.population_name(commonest)}." if commonest else "",
            reference_note(max(analyses, key=lambda one: len(one.record["arms"]))),
            "Each P value is that of the outcome’s main model; its own table gives every model.",
            _FEW_SITES * small,
            *(text for one, model in shown for text in one.directions([model])),
            abbreviations(rows, key=lead.interval_key(models[lead.name])),
            _meanings(analyses),
        ],
        answers=[place for results in analyses for place in results.places()]
        + [place for results, model in shown for place in results.places(model)],
    )


def show_outcomes(options: Outcomes, shown: ItemContext) -> list[Block]:
    return [overview_table(shown.trial, options.analyses, shown.name, shown.title)]
