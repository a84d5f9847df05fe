"""Verdicts of non-inferiority and equivalence, in words."""

from collections.abc import Iterator

from prespec.plan.margins import Margin
from prespec.report import formats, looks
from prespec.report.effects import MARGINS, Results, is_ok
from prespec.report.unknown import placeholder
from prespec.storage.results import Row


def tests_of(results: Results, model: str) -> list[Row]:
    return [row for row in results.rows(model) if row["measure"] in MARGINS]


def judged(results: Results, test: Row) -> Row:
    """The effect that a margin's test is about."""
    key = results.options(test["model"]).margin_measure.key
    return next(
        row
        for row in results.rows(test["model"])
        if (row["measure"], row["contrast"], row.get("level"))
        == (key, test["contrast"], test.get("level"))
    )


def values_of(results: Results, model: str) -> list[float]:
    """Its margins, on the scale that the report shows."""
    options = results.options(model)
    scale = 100 if results.in_points(options.margin_measure) else 1
    return [scale * value for _, value in options.uses.margin.claims] if options.uses.margin else []


def margin_of(results: Results, model: str) -> str:
    """Such as "margin of 5 percentage points"."""
    values = [f"{value:.10g}".replace("-", "−") for value in values_of(results, model)]
    unit = results.measure_name(results.options(model).margin_measure).partition(", ")[2]
    return f"margin{'s' * (len(values) > 1)} of {' and '.join(values)} {unit}".rstrip()


def rule_in_sentences(results: Results, model: str) -> Iterator[str]:
    options = results.options(model)
    if (margin := options.uses.margin) is None:
        return
    if looks.is_monitored(results, model):
        which = "larger one-sided P value" if margin.within else "one-sided P value"
        against = f"the {which} against the {margin_of(results, model)}"
        yield f"The verdict is by {against}, at this look’s level, and not by the interval."
        return
    if results.trial.plan.is_interim:
        yield f"The {margin_of(results, model)} is not judged at this interim look."
        return
    kind = " or ".join(results.intervals([model]))
    yield (
        f"{formats.opening(margin.test.name.removeprefix('test of '))} is shown if the "
        f"{results.confidence} {kind} interval of the {options.margin_measure.name} lies wholly "
        f"{_place(margin)} the {margin_of(results, model)}."
    )
    if alpha := next((row.get("alpha") for row in tests_of(results, model) if is_ok(row)), None):
        which = "the larger of two one-sided ones" if margin.within else "one-sided"
        yield f"Its P value is {which}, against a level of {formats.alpha(alpha)}."
    if any(map(results.hypothesis, tests_of(results, model))):
        yield "It is also in a family of tests, which has the last word."


def rule(results: Results, model: str) -> str:
    """What counts as showing it."""
    return " ".join(rule_in_sentences(results, model))


def _place(margin: Margin) -> str:
    return {None: "between", "lower": "below", "higher": "above"}[margin.better]


def word(results: Results, test: Row) -> str:
    """In a family of tests, the family decides."""
    if results.trial.is_shell and test.get("significant") is not None:
        return placeholder("shown, or not")
    if one := results.hypothesis(test):
        return {"rejected": "shown", "gate_closed": "not tested"}.get(one["verdict"], "not shown")
    if test.get("significant") is None:
        return "not judged"
    return "shown" if test.get("significant") else "not shown"


def verdict(results: Results, test: Row) -> str:
    """Such as "non-inferiority was shown, as the interval lies wholly below the margin of 1.3"."""
    model, name = test["model"], results.measure(test).name.removeprefix("test of ")
    whose = f" for {contrast}" if (contrast := results.contrast(test)) else ""
    if not is_ok(test):
        return f"{name} could not be judged{whose}"
    margin, effect = results.options(model).uses.margin, judged(results, test)
    assert margin
    if test.get("significant") is None:
        return f"{name} is not judged{whose} at this look"
    if results.trial.is_shell:
        return f"{name} was {word(results, test)}{whose}, at the {margin_of(results, model)}"
    if looks.is_monitored(results, model):
        so_far = " so far" * (results.trial.plan.is_interim and not test["significant"])
        return f"{name} was {word(results, test)}{so_far}, at the {margin_of(results, model)}"
    subject = "the interval"
    if not effect["main"]:
        measure = results.measure_name(results.measure(effect)).partition(", ")[0]
        subject = f"the interval of the {measure}, {results.effect(effect)},"
    lies = "lies" if test["significant"] else "does not lie"
    p = formats.p_statement(test.get("p_value"), test.get("alpha"))
    why = "as" if test["significant"] == (word(results, test) == "shown") else "though"
    told = (
        f"{name} was {word(results, test)}{whose}, {why} {subject} {lies} wholly "
        f"{_place(margin)} the {margin_of(results, model)}{p and f' (one-sided {p})'}"
    )
    if test["inference"].get("small_sample_shows", test["significant"]) != test["significant"]:
        small = results.effect(effect, small_sample=True).partition(" ")[2]
        told += f", but the small-sample interval {small} does{' not' * bool(test['significant'])}"
    return told


def in_other_populations(results: Results) -> Iterator[tuple[Results, str]]:
    """The first model with a margin in each other population, in any analysis of this outcome."""
    seen = [populations(results, results.plan.main_model)]
    for name, analysis in results.trial.plan.analyses.items():
        other = Results(results.trial, name)
        if analysis.outcome != results.plan.outcome or results.trial.withholds_analysis(name):
            continue
        if analysis.factor != results.plan.factor:
            continue
        for model in sorted(other.plain_models, key=analysis.main_model.__ne__):
            if other.options(model).uses.margin and populations(other, model) not in seen:
                seen.append(populations(other, model))
                yield other, model


def populations(results: Results, model: str) -> list[str]:
    names = results.plan.population, results.options(model).population
    return sorted({name for name in names if name})


def population_name(results: Results, model: str) -> str:
    names = populations(results, model)
    named = " and ".join(map(results.trial.population_name, names))
    return named or results.trial.population_name(None)
