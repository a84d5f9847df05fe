"""Forest plots of net benefit: the sensitivity analyses side by side, and the subgroups."""

from collections.abc import Iterator, Sequence
from functools import partial

from prespec.messages.wording import counted
from prespec.methods.economics.options.items import Sensitivities
from prespec.methods.economics.report.tables import INTERACTION_NOTE, subgroup_lines
from prespec.methods.economics.report.wording import MEASURES, Contrast, Evaluation
from prespec.report.document import Block, Figure, Paragraph
from prespec.report.effects import Results
from prespec.report.formats import NO_BREAK
from prespec.report.item_context import WITHHELD, WITHHELD_NOTE, ItemContext
from prespec.report.parts.forests import ForestLine, ForestPlot, describe_forest, interval_of
from prespec.report.sheet import Sheet
from prespec.report.trial import Trial


def _plot(evaluation: Evaluation, title: str, last: str, models: list[str]) -> ForestPlot:
    interval = f"Net benefit ({evaluation.results.interval_name(models, NO_BREAK)})"
    header = ForestLine(title, ["No.", "Cost", evaluation.units], [interval, last], bold=True)
    return ForestPlot(
        header, f"{evaluation.heading('net_benefit')}, at {evaluation.price()}", False
    )


def _line(
    evaluation: Evaluation, line: Contrast, label: str, last: str, *, bold: bool
) -> ForestLine:
    left = [evaluation.number(m, line.value(m)) if m in line.rows else "" for m in MEASURES[:2]]
    left.insert(0, evaluation.count(line))
    right = [evaluation.interval(line.benefit), last]
    interval = interval_of(evaluation.results, line.benefit)
    colour = evaluation.results.trial.arm_colour(line.arm or evaluation.results.control)
    return ForestLine(label, left, right, interval, colour, indent=not bold, bold=bold)


def _draw_all(plots: Sequence[ForestPlot], sheet: Sheet) -> None:
    for plot in plots:
        plot.draw(sheet)
        sheet.y += 0.12


def sensitivity_figure(trial: Trial, names: Sequence[str], name: str, title: str) -> list[Block]:
    """One panel for each evaluation, since horizons differ in scale."""
    plots, answers, skipped = [], [], 0
    for evaluation in (Evaluation(Results(trial, one)) for one in names):
        if trial.withholds_analysis(evaluation.results.name):
            return [Paragraph(f"{WITHHELD}: {title}. {WITHHELD_NOTE}", "note")]
        statuses = {row["model"]: row["status"] for row in evaluation.results.record["rows"]}
        run = [model for model in evaluation.sensitivities if statuses[model] != "skipped"]
        models = [evaluation.base, *run]
        skipped += len(evaluation.sensitivities) - len(run)
        plot = _plot(evaluation, evaluation.results.label, "Probability", models)
        for line in (line for model in models for line in evaluation.lines(model)):
            label, price = evaluation.name(line), evaluation.price(line.model)
            label += "" if price == evaluation.price() else f" (at {price})"
            bold = line.model == evaluation.base
            plot.lines.append(_line(evaluation, line, label, evaluation.chance(line), bold=bold))
        plots.append(plot)
        answers += evaluation.results.places(*models)
    figure = Figure(
        name=name,
        title=title,
        alt=" ".join(map(describe_forest, plots)),
        draw=partial(_draw_all, plots),
        notes=[
            "Costs and effects are incremental. Net benefit above 0 favours the treatment, and the "
            "last column is the probability of that. Bayesian analyses show credible intervals.",
            f"Not shown: {counted(skipped, 'analysis', 'analyses')} not run." * bool(skipped),
        ],
        answers=answers,
    )
    return [figure]


def show_sensitivities(options: Sensitivities, shown: ItemContext) -> list[Block]:
    return sensitivity_figure(shown.trial, options.net_benefit, shown.name, shown.title)


def subgroup_figure(evaluation: Evaluation) -> Iterator[Figure]:
    plot, results = (
        _plot(evaluation, "Subgroup", "P for interaction", evaluation.subgroups),
        evaluation.results,
    )
    for model in evaluation.subgroups:
        label, test, lines = subgroup_lines(evaluation, model)
        p = results.p_value(test) or results.effect(test)
        plot.lines.append(ForestLine(label, right=["", p], bold=True))
        plot.lines.extend(_line(evaluation, line, name, "", bold=False) for name, line in lines)
    if any(line.interval[0] is not None for line in plot.lines):
        for line in evaluation.lines(evaluation.base):
            plot.lines.append(
                _line(evaluation, line, evaluation.name(line, "Overall"), "", bold=True)
            )
        yield Figure(
            name=f"{results.name}.subgroups",
            title=f"{results.label}: net benefit by subgroup",
            alt=describe_forest(plot),
            draw=plot.draw,
            notes=["Costs and effects are incremental.", INTERACTION_NOTE],
            answers=results.places(*evaluation.subgroups),
        )
