"""Tables of outcomes: one analysis with all its models, or several with their main effects."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from prespec.plan.measures import INTERACTION, TEST, TREND
from prespec.report import formats, margins, small_samples
from prespec.report.document import Cell, Row, Table
from prespec.report.effects import MARGINS, Results, is_ok
from prespec.report.formats import alpha
from prespec.report.trial import Trial
from prespec.storage import results as records

_MOST_VISITS = 16
_IN_A_YEAR = {"days": 365.25, "weeks": 365.25 / 7, "months": 12, "years": 1}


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
    paired = ", unless they name another pair" * any("against" in r for r in results.record["rows"])
    return f"Effects compare {subject} with {name(results.control)}{paired}."


def arm_headers(trial: Trial, population: str | None, sizes: Sequence[int] = ()) -> list[str]:
    pairs = zip(trial.arms, sizes or trial.sizes(population), strict=True)
    return [f"{trial.arm_name(arm)}\n(N = {size:,})" for arm, size in pairs]


def _count_row(
    results: Results, summaries: list[records.ArmSummary], key: str, label: str, note: str = ""
) -> Iterator[Row]:
    counts: list[int] = [one.get(key, 0) if one else 0 for one in results.arm_summaries(summaries)]  # type: ignore[misc]
    if any(counts):
        yield Row(label, *map(formats.fixed, counts), indent=1, notes=[note])


def _competing_rows(results: Results, summaries: list[records.ArmSummary]) -> Iterator[Row]:
    """Each competing cause; or their total, where the summaries hold only that."""
    arms = results.arm_summaries(summaries)
    causes = [one.get("causes", {}) if one else {} for one in arms]
    codes = sorted({code for found in causes for code in found}, key=float)
    if not codes:
        yield from _count_row(results, summaries, "competing", "Competing event, no.")
        return
    levels = results.event_levels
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
    stages = [results.trial.value(stage) for stage in weights.stages] if weights else []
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


def _median_times(results: Results, summaries: list[records.ArmSummary]) -> Iterator[Row]:
    found = [one.get("median_time") if one else None for one in results.arm_summaries(summaries)]
    if not any(found):
        return
    digits = formats.quantile_digits([value for one in found for value in one or ()])

    def cell(values: records.Numbers) -> str:
        median, low, high = (
            "not reached" if v is None else formats.fixed(v, digits) for v in values
        )
        return median if values[1] is None and values[0] is None else f"{median} ({low} to {high})"

    unit = results.trial.column(results.plan.outcome.roles["time"])["unit"]
    yield Row(
        ", ".join(filter(None, [f"Median time to the event ({results.confidence} CI)", unit])),
        *(cell(one) if one else formats.DASH for one in found),
        notes=["By Kaplan–Meier, with the log-log interval."],
    )


def _recurrences(results: Results, summaries: list[records.ArmSummary]) -> Iterator[Row]:
    """Rates are per year of days, weeks or months; else per a round number of the time's unit."""
    roles = results.plan.outcome.roles
    unit = results.trial.column(roles.get("exposure") or roles["stop"], results.table)["unit"]
    arms = [one if one and one["n"] else None for one in results.arm_summaries(summaries)]
    counts = [one and one["recurrences"] for one in arms]
    times = [one and one["time_at_risk"] / _IN_A_YEAR.get(unit or "", 1) for one in arms]
    unit = "patient-years" if unit in _IN_A_YEAR else unit or "units of time"
    rates = [
        count / time if count is not None and time else None
        for count, time in zip(counts, times, strict=True)
    ]
    top = max(filter(None, rates), default=1)
    per = results.trial.from_data(10 ** max(2, math.ceil(-math.log10(top))))
    digits = formats.digits_for(per * top / 4)
    yield Row("First and later events, no.", *map(formats.fixed, counts), indent=1)
    yield Row(f"Time at risk, {unit}", *(formats.fixed(one, 1) for one in times), indent=1)
    cells = (formats.fixed(rate and per * rate, digits) for rate in rates)
    yield Row(f"Events per {per:,} {unit}", *cells, indent=1)


def observed_rows(results: Results) -> Iterator[Row]:
    trial, record, roles = results.trial, results.record, results.plan.outcome.roles
    summaries = record["summary"]
    if results.kind == "repeated":
        visits = [(v, list(run)) for v, run in groupby(summaries, lambda one: one["level"])]
        value = trial.label(roles["column"], results.table, unit=True)
        if len(visits) <= _MOST_VISITS and any("events" in one for one in summaries):
            counted = results.counted_level(roles["column"], results.table)
            yield Row(f"{': '.join(filter(None, [value, counted]))}, no./total (%)")
            for level, part in visits:
                shares = results.summary_cells(part, median=False)
                yield Row(results.visit_name(level), *shares, indent=1)
        elif len(visits) <= _MOST_VISITS:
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
        yield from _median_times(results, summaries)
    elif results.kind == "recurrent":
        yield from _value_rows(results, "Patients with any event", summaries)
        yield from _recurrences(results, summaries)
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
            yield from _recurrences(results, own) if "recurrences" in own[0] else ()


def _imputed(results: Results) -> Iterator[Row]:
    if found := results.imputed_cells():
        name, cells, sizes = found
        told = (f"{cell} [{size:,}]" for cell, size in zip(cells, sizes, strict=True))
        note = "The main model’s patients, averaged over the imputed datasets."
        yield Row(f"After imputation, {name} [no.]", *told, indent=1, notes=[note])


def _row_name(results: Results, row: records.Row, model: str) -> str:
    """What a row gives, beyond what its model's name says."""
    contrast, measure = results.contrast(row), results.measure(row)
    if measure == INTERACTION:
        return "interaction of the arm with time"
    if measure == TEST:
        alone = results.options(model).measure == TEST
        return contrast if alone else f"overall test of the arms {results.when(row)}".rstrip()
    if measure.key in MARGINS:
        parts = [measure.name, contrast, margins.margin_of(results, model)]
        return ", ".join(filter(None, parts))
    if measure == TREND:
        return f"{measure.name} {results.when(row)}".rstrip()
    at = results.when(row).removeprefix("at ")
    return ", ".join(filter(None, [results.measure_name(measure), contrast, at]))


def _model_rows(results: Results, model: str) -> Iterator[Row]:
    span, name = 1 + len(results.trial.arms), results.model_name(model)
    apart = results.options(model).shows_levels
    rows = [row for row in results.rows(model) if not apart or records.is_whole(row)]
    of_arms = [row for row in rows if results.measure(row).null is None]
    rows = [row for row in rows if results.measure(row).null is not None]
    if sum(bool(results.measure(row).per) for row in rows) == 1:
        # With two arms, the test of interaction is that of the one difference in slopes.
        rows = [row for row in rows if row["measure"] != "interaction"]
    if model == results.estimated_by:
        rows = list(map(small_samples.without_p, rows))
    notes = [
        results.footnote(margins.judged(results, row) if row["measure"] in MARGINS else row)
        for row in rows
    ]
    shared = [
        results.adjustment(model),
        results.model_note(model),
        *notes[:1] * (len(set(notes)) == 1),
    ]
    alone = len(rows) == 1 and not of_arms
    if not alone:
        yield Row(name, notes=shared)
    for row, own in zip(rows, notes, strict=True):
        label, judged = _row_name(results, row, model), row["measure"] in MARGINS and is_ok(row)
        if alone:
            label = f"{name}: {label}" if label else name
        yield Row(
            Cell(label if alone else formats.opening(label or "Test"), span),
            formats.fixed(row["n"]) if row.get("n") and is_ok(row) else "",
            formats.opening(margins.word(results, row)) if judged else results.effect(row),
            results.p_value(row),
            indent=0 if alone else 1,
            notes=[
                *(shared if alone else [own] * (own not in shared)),
                margins.rule(results, model) * judged,
                results.in_family(row),
            ],
        )
        if cells := small_samples.cells(results, row):
            label = small_samples.INTERVAL if cells[0] else "Small-sample test"
            why = small_samples.notes(results, [row])
            yield Row(Cell(label, span), "", *cells, indent=2 - alone, notes=why)
    for measure in dict.fromkeys(map(results.measure, of_arms)):
        own_rows = [row for row in of_arms if row["measure"] == measure.key]
        cell = {row["arm"]: results.effect(row) for row in own_rows}
        untold = [] if rows else list(map(results.footnote, own_rows))
        yield Row(
            f"{formats.opening(results.measure_name(measure))} ({results.interval_name([model])})",
            *(cell.get(arm, "") for arm in results.trial.arms),
            indent=1,
            notes=[results.options(model).footnote(results.trial, measure), *untold],
        )


def _levels_told(results: Results, rows: list[records.Row]) -> str:
    """The levels of these rows in words; nothing if no one phrase is true of them all."""
    whole = {row["alpha"] for row in rows if row["contrast"] == records.OVERALL}
    pairs = {row["alpha"] for row in rows if row["contrast"] != records.OVERALL}
    if len(whole | pairs) == 1:
        return alpha(*whole | pairs)
    tests = {row["alpha"] for row in rows if row["measure"] == TEST.key and not row.get("arm")}
    if len(tests) == len(pairs) == 1 and whole <= tests | pairs and results.record["arms"][2:]:
        rest = "each against the control" if whole == tests else "the other tests"
        return f"{alpha(*tests)} for the test of all arms, and {alpha(*pairs)} for {rest}"
    return ""


def significance_note(results: Results, rows: list[records.Row]) -> str:
    if results.trial.plan.is_interim:
        return "At this interim look, only a monitored test is judged, against its boundary."
    rows = [row for row in rows if row.get("alpha") and row["measure"] not in MARGINS]
    if not any(results.is_unusual(row["alpha"]) for row in rows):
        return ""
    if shared := _levels_told(results, rows):
        return f"The significance level is {shared}."
    alike: dict[str, list[str]] = {}
    for model in dict.fromkeys(row["model"] for row in rows):
        own = [row for row in rows if row["model"] == model]
        each = formats.listed(list(dict.fromkeys(alpha(row["alpha"]) for row in own)), "or")
        by = results.subgroup(model)
        name = results.trial.label(by) if by else results.model_name(model)
        alike.setdefault(_levels_told(results, own) or each, []).append(name)
    told = [
        f"{level}{', in' if ' for ' in level else ' for'}: {'; '.join(names)}."
        for level, names in alike.items()
    ]
    return f"The significance level is {' It is '.join(told)}"


def results_table(results: Results) -> Table:
    trial, population = results.trial, results.plan.population
    rows = [*observed_rows(results), *_imputed(results)]
    rows += [row for model in results.plain_models for row in _model_rows(results, model)]
    everyone, followed = trial.sizes(population), results.record.get("followed")
    sizes = [followed.get(arm, 0) for arm in trial.arms] if followed else everyone
    of_all = (
        f"N counts the patients with a value at any visit: {sum(sizes):,} of {sum(everyone):,}."
    )
    header = ["Outcome and model", *arm_headers(trial, population, sizes), "No. analysed"]
    header += [f"Effect\n({results.interval_name(results.plain_models)})", "P value"]
    effects = any(
        results.effect(row) for model in results.plain_models for row in results.rows(model)
    )
    compared = any(
        results.effect(r) and results.measure(r).null is not None
        for m in results.plain_models
        for r in results.rows(m)
    )
    if not effects:
        del header[-2]
        for row in (row for row in rows if row.cells[0].span > 1):
            del row.cells[-2]
    if results.plain_models and all(results.options(m).uses.prior for m in results.plain_models):
        del header[-1]
        for row in (row for row in rows if row.cells[0].span > 1):
            del row.cells[-1]
    pooled = any(row.get("imputations") for row in results.record["rows"])
    shown = [row for model in results.plain_models for row in results.rows(model)]
    return Table(
        name=f"{results.name}.results",
        title=results.label,
        header=[Row(*header)],
        rows=rows,
        notes=[
            f"Population: {trial.population_name(population)}." if population else "",
            of_all * (sizes != everyone),
            reference_note(results) if compared else "",
            results.tiers,
            "Summaries and models follow the estimand’s strategies; a value set aside is missing."
            * bool(results.plan.estimand and results.plan.estimand.acting),
            "Unless it says otherwise, each arm’s summary is of the values before imputation."
            if pooled
            else "",
            *results.directions(results.plain_models),
            significance_note(results, shown),
            abbreviations(rows, intervals=effects, key=results.interval_key(results.plain_models)),
        ],
        answers=results.places(*results.plain_models),
    )
