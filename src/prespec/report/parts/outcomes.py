"""Tables of outcomes: one analysis with all its models, or several with their main effects."""

from collections.abc import Iterator
from itertools import groupby

from prespec.plan.measures import INTERACTION, TEST
from prespec.report import formats
from prespec.report.document import Cell, Row, Table
from prespec.report.effects import Results, is_ok
from prespec.report.formats import alpha
from prespec.report.trial import Trial
from prespec.storage import results as records

SMALL_SAMPLE = "Small-sample interval"
SMALL_SAMPLE_NOTE = (
    "With few sites, intervals tend to be too narrow. The small-sample results, from "
    "leaving out each site in turn (the jackknife), stand beside those that the plan prescribes."
)
_MOST_VISITS = 16


def abbreviations(
    rows: list[Row], *, intervals: bool = True, key: str = "CI, confidence interval"
) -> str:
    text = " ".join(row.cells[0].text for row in rows)
    meanings = {"IQR": "interquartile range", "SD": "standard deviation"}
    used = [f"{short}, {long}" for short, long in meanings.items() if f"({short})" in text]
    return formats.sentence("; ".join([key] * intervals + used))


def reference_note(results: Results) -> str:
    name = results.trial.arm_name
    others = results.record["arms"][1:]
    if not others:
        return ""
    subject = name(others[0]) if len(others) == 1 else "each arm"
    return f"Effects compare {subject} with {name(results.control)}."


def arm_headers(trial: Trial, population: str | None) -> list[str]:
    pairs = zip(trial.arms, trial.sizes(population), strict=True)
    return [f"{trial.arm_name(arm)}\n(N = {size:,})" for arm, size in pairs]


def _count_row(
    results: Results, summaries: list[records.ArmSummary], key: str, label: str, note: str = ""
) -> Iterator[Row]:
    counts: list[int] = [one.get(key, 0) if one else 0 for one in results.arm_summaries(summaries)]  # type: ignore[misc]
    if any(counts):
        yield Row(label, *map(formats.fixed, counts), indent=1, notes=[note])


def _competing_rows(results: Results, summaries: list[records.ArmSummary]) -> Iterator[Row]:
    """Each competing cause; or their total, where the summaries hold only that."""
    trial, arms = results.trial, results.arm_summaries(summaries)
    causes = [one.get("causes", {}) if one else {} for one in arms]
    codes = sorted({code for found in causes for code in found}, key=float)
    if not codes:
        yield from _count_row(results, summaries, "competing", "Competing event, no.")
        return
    levels = trial.column(results.plan.outcome.roles["event"])["levels"]
    for code in codes:
        unnamed = f"Competing event {code}" if len(codes) > 1 else "Competing event"
        pairs = zip(causes, arms, strict=True)
        yield Row(
            f"{levels[code]} (competing)" if code in levels else unnamed,
            *(formats.share(found.get(code, 0), one["n"] if one else 0) for found, one in pairs),
            indent=1,
        )


def _stages_note(results: Results) -> str:
    """Weights for death need the dead in the population, where they look like gaps."""
    weights = results.options(results.plan.main_model).uses.weights
    stages = [results.trial.condition(stage) for stage in weights.stages] if weights else []
    if not any(stages):
        return ""
    return f"Includes patients who fail a stage of the weights: {'; '.join(stages)}."


def _value_rows(results: Results, label: str, summaries: list[records.ArmSummary]) -> Iterator[Row]:
    if results.summary_name(summaries, median=False) == "mean (SD)":
        yield Row(label)
        for median in (results.prefers_median, not results.prefers_median):
            name = formats.opening(results.summary_name(summaries, median=median))
            yield Row(name, *results.summary_cells(summaries, median=median), indent=1)
    else:
        name = results.summary_name(summaries, median=False)
        yield Row(f"{label}, {name}", *results.summary_cells(summaries, median=False))
    if results.kind == "competing":
        yield from _competing_rows(results, summaries)
    yield from _count_row(results, summaries, "missing", "Missing, no.", _stages_note(results))


def _observed(results: Results) -> Iterator[Row]:
    trial, record, roles = results.trial, results.record, results.plan.outcome.roles
    summaries = record["summary"]
    if results.kind == "repeated":
        visits = [(v, list(run)) for v, run in groupby(summaries, lambda one: one["level"])]
        value = trial.label(roles["column"], results.table, unit=True)
        if len(visits) <= _MOST_VISITS:
            yield Row(f"{value}, mean (SD) [no.]")
            for level, part in visits:
                sizes = (one["n"] if one else 0 for one in results.arm_summaries(part))
                means = results.summary_cells(part, median=False, like=summaries)
                cells = zip(means, sizes, strict=True)
                yield Row(
                    results.visit_name(level), *(f"{cell} [{n:,}]" for cell, n in cells), indent=1
                )
    elif results.kind in ("survival", "competing"):
        yield from _value_rows(results, results.event_name or "Events", summaries)
    elif results.kind == "categories" and "distribution" in record:
        found, label = record["distribution"], trial.label(roles["column"])
        yield Row(f"{label}, no./total (%)")
        counts = [found["counts"].get(arm, [0] * len(found["levels"])) for arm in trial.arms]
        for at, level in enumerate(trial.levels(roles["column"], found["levels"])):
            yield Row(level, *(formats.share(one[at], sum(one)) for one in counts), indent=1)
        yield from _count_row(results, summaries, "missing", "Missing, no.")
    else:
        for column, run in groupby(summaries, lambda one: one.get("measure") or roles["column"]):
            nameless = results.single_summary and not trial.column(column)["label"]
            label, own = results.label if nameless else trial.label(column, unit=True), list(run)
            if "events" in own[0] and (level := results.counted_level(column)):
                label += f": {level}"
            yield from _value_rows(results, label, own)


def _row_name(results: Results, row: records.Row, model: str) -> str:
    """What a row gives, beyond what its model's name says."""
    contrast, measure = results.contrast(row), results.measure(row)
    if measure == INTERACTION:
        return "interaction of the arm with time"
    if measure == TEST:
        alone = results.options(model).measure == TEST
        return contrast if alone else "overall test of the arms"
    at = results.visit_name(row["level"]) if results.kind == "repeated" and row.get("level") else ""
    if results.kind == "repeated" and row["main"]:
        at = at or "over all visits"
    return ", ".join(filter(None, [results.measure_name(measure), contrast, at]))


def small_sample_cells(results: Results, row: records.Row) -> list[str]:
    """The interval and P value that allow for few clusters; nothing if there are none."""
    p, has_interval = row.get("small_sample_p_value"), row.get("small_sample_ci_low") is not None
    effect = results.effect(row, small_sample=True) if has_interval else ""
    return [effect, formats.p_value(p, row.get("alpha"))] if effect or p is not None else []


def _model_rows(results: Results, model: str) -> Iterator[Row]:
    span, name = 1 + len(results.trial.arms), results.model_name(model)
    of_arms = [row for row in results.rows(model) if results.measure(row).null is None]
    rows = [row for row in results.rows(model) if results.measure(row).null is not None]
    if sum(bool(results.measure(row).per) for row in rows) == 1:
        # With two arms, the test of interaction is that of the one difference in slopes.
        rows = [row for row in rows if row["measure"] != "interaction"]
    if model == results.estimated_by:
        rows = [row | records.Row(p_value=None) for row in rows]
    notes = [results.footnote(row) for row in rows]
    shared = [
        results.adjustment(model),
        results.model_note(model),
        *notes[:1] * (len(set(notes)) == 1),
    ]
    alone = len(rows) == 1 and not of_arms
    if not alone:
        yield Row(name, notes=shared)
    for row, own in zip(rows, notes, strict=True):
        label = _row_name(results, row, model)
        if alone:
            label = f"{name}: {label}" if label else name
        yield Row(
            Cell(label if alone else formats.opening(label or "Test"), span),
            formats.fixed(row["n"]) if row.get("n") and is_ok(row) else "",
            results.effect(row),
            results.p_value(row),
            indent=0 if alone else 1,
            notes=shared if alone else [own] * (own not in shared),
        )
        if cells := small_sample_cells(results, row):
            label = SMALL_SAMPLE if cells[0] else "Small-sample test"
            yield Row(Cell(label, span), "", *cells, indent=2 - alone, notes=[SMALL_SAMPLE_NOTE])
    for measure in dict.fromkeys(map(results.measure, of_arms)):
        cell = {row["arm"]: results.effect(row) for row in of_arms if row["measure"] == measure.key}
        yield Row(
            f"{formats.opening(measure.name)} ({results.interval_name([model])})",
            *(cell.get(arm, "") for arm in results.trial.arms),
            indent=1,
            notes=[results.options(model).footnote(results.trial, measure)],
        )


def significance_note(results: Results, rows: list[records.Row]) -> str:
    levels = sorted({level for row in rows if (level := row.get("alpha"))}, reverse=True)
    if not any(map(results.is_unusual, levels)):
        return ""
    whole = {row.get("alpha") for row in rows if row["contrast"] == records.OVERALL} - {None}
    pairs = {row.get("alpha") for row in rows if row["contrast"] != records.OVERALL} - {None}
    if len(whole) == len(pairs) == 1 and whole != pairs and results.record["arms"][2:]:
        return (
            f"The significance level is {alpha(whole.pop())} for the test of all arms, and "
            f"{alpha(pairs.pop())} for each against the control."
        )
    main = {row.get("alpha") for row in rows if row["model"] == results.plan.main_model} - {None}
    if len(levels) == 2 and len(main) == 1:
        own = [m for m in results.plain_models if main <= {r.get("alpha") for r in results.rows(m)}]
        whose = "; ".join(map(results.model_name, own))
        (first,), (other,) = map(alpha, main), map(alpha, set(levels) - main)
        return f"The significance level is {first} for: {whose}. It is {other} otherwise."
    noun = "levels are" if levels[1:] else "level is"
    return f"The significance {noun} {formats.listed(list(map(alpha, levels)))}."


def results_table(results: Results) -> Table:
    trial, population = results.trial, results.plan.population
    rows = [*_observed(results)]
    rows += [row for model in results.plain_models for row in _model_rows(results, model)]
    header = ["Outcome and model", *arm_headers(trial, population), "No. analysed"]
    header += [f"Effect\n({results.interval_name(results.plain_models)})", "P value"]
    effects = any(
        results.effect(row) for model in results.plain_models for row in results.rows(model)
    )
    if not effects:
        del header[-2]
        for row in (row for row in rows if row.cells[0].span > 1):
            del row.cells[-2]
    pooled = any(row.get("imputations") for row in results.record["rows"])
    shown = [row for model in results.plain_models for row in results.rows(model)]
    return Table(
        name=f"{results.name}.results",
        title=results.label,
        header=[Row(*header)],
        rows=rows,
        notes=[
            f"Population: {trial.population_name(population)}." if population else "",
            reference_note(results) if effects else "",
            results.tiers,
            "Each arm’s summary is of the values before multiple imputation." if pooled else "",
            *results.directions(results.plain_models),
            significance_note(results, shown),
            abbreviations(rows, intervals=effects, key=results.interval_key(results.plain_models)),
        ],
        answers=results.places(*results.plain_models),
    )
