"""An analysis's subgroups: their table, forest plots and effect curves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from prespec.plan.measures import Measure
from prespec.plan.report.naming import in_reading_order
from prespec.report import formats, plots, small_samples
from prespec.report.document import Cell, Figure, Row, Table
from prespec.report.effects import TESTS, Results, is_ok
from prespec.report.parts.forests import (
    ForestLine,
    describe_forest,
    effect_header,
    forest_of,
    interval_of,
)
from prespec.report.parts.outcomes import abbreviations, reference_note, significance_note
from prespec.report.sheet import Sheet
from prespec.storage import results as records

_AT_QUARTILES = "A continuous variable’s rows give the effect at its quartiles."
_TREND = "A test of trend scores the levels 1, 2, 3 and so on, in their stated order."


@dataclass(frozen=True)
class _Level:
    label: str
    cells: dict[str, str]
    """Each arm's summary."""
    rows: list[records.Row]
    sizes: dict[str, int]
    """Each arm's patients; none for a point on a continuous variable."""


@dataclass(frozen=True)
class _Subgroup:
    model: str
    label: str
    interaction: records.Row
    levels: list[_Level]
    statistic: str
    trend: records.Row | None


def _subgroup(results: Results, model: str) -> _Subgroup:
    trial, column = results.trial, results.subgroup(model) or ""
    rows, summaries = results.rows(model), results.ran(model).get("subgroup_summary", [])
    effects = [row for row in rows if row["measure"] not in TESTS]
    codes = in_reading_order(list(dict.fromkeys(row.get("level", "") for row in effects)))
    if isinstance(order := getattr(results.options(model), "ordered", False), list):
        codes = sorted(codes, key=lambda code: [*order, code].index(code))
    median, levels = results.prefers_median, []
    like = [s for m in results.subgroup_models for s in results.ran(m).get("subgroup_summary", [])]
    for code, label in zip(codes, trial.levels(column, codes), strict=True):
        own = [one for one in summaries if one["level"] == code]
        blank = [""] * len(trial.arms)
        cells = results.summary_cells(own, median=median, like=like) if own else blank
        of_level = [row for row in effects if row.get("level", "") == code]
        by_arm = dict(zip(trial.arms, cells, strict=True))
        sizes = {one["arm"]: one["n"] for one in own}
        levels.append(_Level(label or "All levels", by_arm, of_level, sizes))
    label = results.plan.models[model].label or trial.label(column, unit=True)
    twins = [other for other in results.subgroup_models if results.subgroup(other) == column]
    if len(twins) > 1 and not results.plan.models[model].label:
        label += f" ({results.method_phrase(model)})"
    label += results.mark(model)
    interaction = next((row for row in rows if row["measure"] == "interaction"), rows[0])
    statistic = results.summary_name(summaries, median=median) if summaries else ""
    trend = next((row for row in rows if row["measure"] == "trend"), None)
    return _Subgroup(model, label, interaction, levels, statistic, trend)


def _by_measure(results: Results) -> dict[Measure, list[_Subgroup]]:
    found: dict[Measure, list[_Subgroup]] = {}
    for model in results.subgroup_models:
        found.setdefault(results.options(model).measure, []).append(_subgroup(results, model))
    return found


def _p_value(results: Results, row: records.Row) -> str:
    return results.p_value(row) if is_ok(row) else results.effect(row)


def _bootstrap_note(results: Results, models: list[str], what: str) -> str:
    resampled = [
        results.trial.label(results.subgroup(model) or "")
        for model in models
        if any(row["inference"].get("bootstrap") for row in results.rows(model))
    ]
    some = f" for {formats.listed(resampled)}" * (len(resampled) < len(models))
    return f"{what}{some} are by the bootstrap." if resampled else ""


def _size(n: int | None) -> str:
    return formats.fixed(n) if n else ""


def _sized(label: str, row: records.Row) -> str:
    n = _size(row.get("n")) if is_ok(row) else ""
    return f"{label} (n{formats.NO_BREAK}={formats.NO_BREAK}{n})" if n else label


def _notes(results: Results, subgroups: list[_Subgroup], *, percent: bool = True) -> list[str]:
    models = dict.fromkeys(results.method_phrase(one.model) for one in subgroups)
    curves = any(results.ran(one.model).get("effect_curves") for one in subgroups)
    statistic = next((one.statistic for one in subgroups if one.statistic), "")
    statistic = statistic if percent else statistic.removesuffix(" (%)")
    pooled = any(one.interaction.get("imputations") for one in subgroups)
    first = ", in the first imputed dataset if there are several" * pooled
    return [
        f"Each variable has its own model of interaction with the arm: {'; or '.join(models)}.",
        f"The arms’ columns give {statistic} among the patients in that model{first}."
        if statistic
        else "",
        _AT_QUARTILES if curves else "",
        *dict.fromkeys(results.model_note(one.model) for one in subgroups),
        _TREND if any(one.trend for one in subgroups) else "",
        _bootstrap_note(results, [one.model for one in subgroups], "Intervals"),
    ]


def _table_rows(results: Results, subgroup: _Subgroup, small: list[bool]) -> Iterator[Row]:
    """`small` says whether there is a column of small-sample intervals, and one of P values."""

    def beside(row: records.Row, part: int) -> list[str]:
        return (small_samples.cells(results, row) or ["", ""])[part : part + small[part]]

    test, blank = subgroup.interaction, [""] * len(results.trial.arms)
    shared = results.footnote(test)
    tests = [_p_value(results, test), *beside(test, 1)]
    notes = [results.adjustment(subgroup.model), shared]
    n = _size(results.analysed(subgroup.model))
    yield Row(subgroup.label, *blank, n, *[""] * (1 + small[0]), *tests, notes=notes)
    several = len(results.record["arms"]) > 2
    for level in subgroup.levels:
        start: list[str | Cell] = [level.label, *level.cells.values()]
        start.append(_size(sum(level.sizes.values())))
        if several:
            yield Row(*start, indent=1)
        for row in level.rows:
            own = {results.footnote(row)} - {shared}
            start = [Cell(results.contrast(row), 2 + len(blank))] if several else start
            yield Row(*start, results.effect(row), *beside(row, 0), indent=1 + several, notes=own)
    if trend := subgroup.trend:
        tests = [_p_value(results, trend), *beside(trend, 1)]
        own = {results.footnote(trend)} - {shared}
        yield Row("Test of trend", *blank, "", *[""] * (1 + small[0]), *tests, indent=1, notes=own)


def subgroup_tables(results: Results) -> Iterator[Table]:
    trial = results.trial
    for measure, subgroups in _by_measure(results).items():
        models = [one.model for one in subgroups]
        rows = [row for model in models for row in results.rows(model)]
        intervals = [row for row in rows if row.get("small_sample_ci_low") is not None]
        tests = [row for one in subgroups for row in (one.interaction, one.trend) if row]
        tests = [row for row in tests if row.get("small_sample_p_value") is not None]
        small = [bool(intervals), bool(tests)]
        effect = (
            f"{formats.opening(results.measure_name(measure))}\n({results.interval_name(models)})"
        )
        header = ["Subgroup", *map(trial.arm_name, trial.arms), "No.", effect]
        header += [small_samples.INTERVAL] * small[0]
        header += ["P value for interaction", *["Small-sample P"] * small[1]]
        notes = [reference_note(results), *_notes(results, subgroups)]
        notes += small_samples.notes(results, [*intervals, *tests])
        yield Table(
            name=f"{results.name}.subgroups",
            title=f"{results.label}, by subgroup",
            header=[Row(*header)],
            rows=[row for one in subgroups for row in _table_rows(results, one, small)],
            notes=[
                *notes,
                significance_note(results, rows),
                abbreviations([], key=results.interval_key(models)),
            ],
            answers=results.places(*models),
        )


def _overall(results: Results, subgroups: list[_Subgroup], arm: str) -> Iterator[ForestLine]:
    """The effect in all patients, if the plan fits the same model with no interaction."""

    def form(model: str) -> tuple[object, ...]:
        options = results.options(model)
        settings = str(getattr(options, "settings", ""))
        return results.method_phrase(model), options.uses.adjust, options.measure, settings

    forms = {form(one.model) for one in subgroups}
    for model in [model for model in results.plain_models if {form(model)} == forms][:1]:
        for row in results.main_rows(model):
            if row.get("arm") == arm:
                effect, interval = [results.effect(row)], interval_of(results, row)
                yield ForestLine(
                    _sized("All patients" + results.mark(model), row),
                    [],
                    effect,
                    interval,
                    bold=True,
                )


def _without_percentages(line: ForestLine) -> ForestLine:
    """They give way to the levels' names; the subgroups' table keeps them."""
    return replace(line, left=[cell.partition(" (")[0] for cell in line.left])


def subgroup_forests(results: Results) -> Iterator[Figure]:
    trial, control = results.trial, results.control
    for measure, subgroups in _by_measure(results).items():
        for arm in results.record["arms"][1:]:
            names = [trial.arm_name(arm), trial.arm_name(control)]
            counted = any(one.statistic for one in subgroups)
            effect = effect_header(results, [one.model for one in subgroups])
            # Counts of events come with their totals.
            counts = any(one.statistic.endswith("(%)") for one in subgroups)
            sized = counted and not counts
            left = ["No."] * sized + names * counted
            header = ForestLine("Subgroup", left, [effect, "P for interaction"], bold=True)
            forest = forest_of(results, measure, header)
            for one in subgroups:
                right = ["", _p_value(results, one.interaction)]
                forest.lines.append(
                    ForestLine(_sized(one.label, one.interaction), right=right, bold=True)
                )
                forest.lines.extend(
                    ForestLine(
                        level.label,
                        [_size(level.sizes.get(arm, 0) + level.sizes.get(control, 0))] * sized
                        + [level.cells[arm], level.cells[control]] * counted,
                        [results.effect(row)],
                        interval_of(results, row),
                        trial.arm_colour(arm),
                        indent=True,
                    )
                    for level in one.levels
                    for row in level.rows
                    if row.get("arm") == arm
                )
                if one.trend:
                    right = ["", _p_value(results, one.trend)]
                    forest.lines.append(ForestLine("Test of trend", right=right, indent=True))
            if any(line.interval[0] is not None for line in forest.lines):
                forest.lines.extend(_overall(results, subgroups, arm))
                if brief := counts and forest.is_crowded:
                    forest.lines[:] = map(_without_percentages, forest.lines)
                several = len(results.record["arms"]) > 2
                joint = "Each variable’s n and test are of all arms together." if several else ""
                doubts = [
                    f"{name} {one.label}: {small}."
                    for one in subgroups
                    for name, row in (
                        ("Interaction with", one.interaction),
                        ("Trend across", one.trend),
                    )
                    if row and (small := small_samples.statement(results, row))
                ]
                yield Figure(
                    name=f"{results.name}.subgroups",
                    title=f"{results.label}, by subgroup: {names[0]} vs {names[1]}",
                    alt=describe_forest(forest),
                    draw=forest.draw,
                    notes=[*_notes(results, subgroups, percent=not brief), joint, *doubts],
                    answers=results.places(*(one.model for one in subgroups)),
                )


def _draw_curves(results: Results, models: list[str], sheet: Sheet) -> None:
    trial, panels = results.trial, []
    for model in models:
        subgroup = _subgroup(results, model)
        p = formats.p_statement(
            subgroup.interaction.get("p_value"), subgroup.interaction.get("alpha")
        )
        axis = formats.opening(results.measure_name(results.options(model).measure))
        title = p and _sized(f"Interaction: {p}", subgroup.interaction)
        panels.append((title, subgroup.label, axis))
    control = trial.arm_name(results.control)
    treated = results.record["arms"][1:]
    sheet.key([(f"{trial.arm_name(arm)} vs {control}", trial.arm_colour(arm)) for arm in treated])
    for model, axes in zip(models, sheet.grid(panels, min(len(models), 2), 1.9), strict=True):
        measure, drawn = results.options(model).measure, []
        scale = plots.logs if measure.scale == "log" else plots.floats
        for curve in results.ran(model)["effect_curves"]:
            values = np.array(
                [scale(v) for v in (curve["estimate"], curve["ci_low"], curve["ci_high"])]
            )
            values *= 100 if results.in_points(measure) else 1
            plots.band(axes, curve["x"], values[1], values[2], trial.arm_colour(curve["arm"]))
            axes.plot(curve["x"], values[0], color=trial.arm_colour(curve["arm"]))
            drawn.append(values)
        plots.reference(axes, 0, label=plots.stated(measure.null or 0))
        axes.margins(x=0)
        if measure.scale == "log":
            plots.ratio_scale(axes, np.ravel(drawn), 12)


def effect_curves(results: Results) -> Iterator[Figure]:
    curved = [m for m in results.subgroup_models if results.ran(m).get("effect_curves")]
    for _, run in groupby(enumerate(curved), lambda pair: pair[0] // 6):
        models = [model for _, model in run]
        names = (results.trial.label(results.subgroup(m) or "") + results.mark(m) for m in models)
        along = formats.listed(list(names))
        yield Figure(
            name=f"{results.name}.effect_curves",
            title=f"{results.label}: the effect along {along}",
            alt=f"Curves of the treatment effect, with confidence bands, along {along}.",
            draw=partial(_draw_curves, results, models),
            notes=[
                f"Bands are pointwise {results.confidence} confidence intervals, drawn between the "
                "variable’s 2.5th and 97.5th percentiles. The dashed line is no effect.",
                _bootstrap_note(results, models, "Bands"),
            ],
            answers=results.places(*models),
        )
