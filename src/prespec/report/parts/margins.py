"""The figure of an analysis's intervals against their margins."""

from collections.abc import Iterator

from prespec.report import margins
from prespec.report.document import Figure
from prespec.report.effects import Results, is_ok
from prespec.report.formats import NO_BREAK, opening
from prespec.report.parts.forests import (
    ForestLine,
    ForestPlot,
    describe_forest,
    forest_of,
    interval_of,
)
from prespec.report.parts.outcomes import reference_note

_Scale = tuple[str, str, str, str | None]
"""What the lines of one figure share: the effect's heading, the claim, the margin and its side."""


def _better(results: Results, model: str) -> str | None:
    margin = results.options(model).uses.margin
    return margin.better if margin else None


def _told(rules: dict[tuple[str, ...], list[str]]) -> list[str]:
    """What holds for every line is said once. Anything else names the lines that it is about."""
    shared = [one for one in next(iter(rules)) if all(one in rule for rule in rules)]
    own = {
        "; and ".join(whose): " ".join(one for one in rule if one not in shared)
        for rule, whose in rules.items()
    }
    return [" ".join(shared), *(f"{whose}: {rule}" for whose, rule in own.items() if rule)]


def margin_figures(results: Results) -> Iterator[Figure]:
    """One for each measure and margin, with the same outcome in other populations beside it."""
    own = [(results, model) for model in results.plain_models if margins.tests_of(results, model)]
    beside = margins.in_other_populations(results) if own else ()
    forests, groups = dict[_Scale, ForestPlot](), dict[_Scale, dict[str, list[ForestLine]]]()
    rules: dict[_Scale, dict[tuple[str, ...], list[str]]] = {}
    for one, model in [*own, *(pair for pair in beside if pair not in own)]:
        measure, rule = (
            one.options(model).margin_measure,
            tuple(margins.rule_in_sentences(one, model)),
        )
        effect = f"{opening(measure.name)} ({one.interval_name([model], NO_BREAK)})"
        claim = opening(one.measure_of_margin(model).name.removeprefix("test of "))
        header = ForestLine("Population and model", ["No."], [effect, claim], bold=True)
        scale = effect, claim, margins.margin_of(one, model), _better(one, model)
        forest = forests.setdefault(scale, forest_of(one, measure, header))
        forest.margins.update(margins.values_of(one, model))
        population = margins.population_name(one, model)
        lines = groups.setdefault(scale, {}).setdefault(population, [])
        whose = f"{population}, {one.model_phrase(model)}"
        rules.setdefault(scale, {}).setdefault(rule, []).append(whose)
        for test in margins.tests_of(one, model):
            row = margins.judged(one, test)
            label = "; ".join(filter(None, [one.model_name(model), one.contrast(row)]))
            right = [one.effect(row), opening(margins.word(one, test)) if is_ok(test) else ""]
            size, colour = f"{row['n']:,}" if row.get("n") else "", one.trial.arm_colour(row["arm"])
            lines.append(ForestLine(label, [size], right, interval_of(one, row), colour, True))
    for number, (scale, forest) in enumerate(forests.items(), start=1):
        for population, lines in groups[scale].items():
            forest.lines.extend([ForestLine(population, bold=True), *lines])
        yield Figure(
            name=f"{results.name}.margin{number if number > 1 else ''}",
            title=f"{results.label}, against the margin",
            alt=describe_forest(forest),
            draw=forest.draw,
            notes=[*_told(rules[scale]), forest.margin_note, reference_note(results)],
            answers=results.places(*(model for _, model in own)),
        )
