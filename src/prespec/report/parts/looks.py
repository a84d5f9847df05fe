"""The table and the figure of a monitored test against its boundaries."""

from collections.abc import Iterator
from functools import partial
from statistics import NormalDist

import numpy as np

from prespec.plan.measures import TEST
from prespec.report import formats, looks, plots
from prespec.report.document import Block, Facts, Figure, Paragraph, Row, Table
from prespec.report.effects import Results
from prespec.report.sheet import INK, MUTED, WARNING, WIDTH, Sheet
from prespec.storage.looks import LookRecord, Powers, Stage

_WORDS = {
    "crossed": "Crossed",
    "benefit": "Crossed",
    "harm": "Crossed, for harm",
    "futile": "Futility",
    "within": "Not crossed",
    "barred": "Cannot reject",
}
_TALLEST, _STATISTIC = 6.0, "#1F5FA8"
_DOTTED = (0, (1, 2))


def _name(stage: Stage) -> str:
    name = "Final" if stage["number"] is None else f"Look {stage['number']}"
    return name + {"earlier": "", "now": " (now)", "planned": " (planned)"}[stage["when"]]


def _meaning(results: Results, look: LookRecord) -> str:
    margin = results.options(look["model"]).uses.margin
    beyond = "an effect on the better side of the margin" if margin else "benefit"
    measure = results.options(look["model"]).measure
    higher = f"the {measure.name} is above {measure.null or 0:g}"
    if measure == TEST:
        control = results.trial.arm_name(results.control)
        higher = f"the outcome, or its hazard, is above that of {control}"
    if supposing := looks.as_if(results, look):
        beyond += f" {supposing[0].lower()}{supposing[1:]}. The verdicts suppose that it is"
    return (
        "z is the normal score of the model’s P value"
        + {
            "benefit": f", and is positive for {beyond}.",
            "higher": f", and is positive if {higher}.",
            "equivalence": ", which is the larger of two one-sided ones.",
            "none": ". The test gives it no sign.",
        }[look["sign"]]
    )


def _table(results: Results, look: LookRecord) -> Table:
    design, stages = looks.design_of(results), look["stages"]
    futility = any(stage["futility"] is not None for stage in stages)
    rows = [
        Row(
            _name(stage),
            formats.brief(stage["information"]),
            formats.percent(stage["information"], design.planned[-1]),
            looks.boundary(look, stage),
            looks.level(stage["level"]) if stage["boundary"] else formats.DASH,
            looks.level(stage["spent"]),
            *[looks.score(stage["futility"])] * futility,
            looks.score(stage["z"]),
            results.trial.verdict(_WORDS[stage["verdict"]], "Crossed, or not")
            if stage["verdict"]
            else formats.DASH,
            strong=stage["when"] == "now",
        )
        for stage in stages
    ]
    header = ["Look", formats.opening(design.counts), "Information\n% of planned", "Boundary\nz"]
    header += [f"Level\n{looks.sided(look)}", "Spent\nin all", *["Futility\nz"] * futility]
    when = {stage["when"] for stage in stages}
    return Table(
        name=f"{results.name}.looks",
        title=f"{results.label}: the monitored test at each look",
        header=[Row(*header, "Statistic\nz", "Verdict")],
        rows=rows,
        notes=[
            f"Model: {results.model_phrase(look['model'])}.",
            *looks.rule(results),
            _meaning(results, look),
            "Earlier looks are as the plan records them." * ("earlier" in when),
            "Later boundaries will follow the information then reached." * ("planned" in when),
        ],
        answers=[("monitoring", results.name), *results.places(look["model"])],
    )


def _draw(results: Results, look: LookRecord, sheet: Sheet) -> None:
    design, stages = looks.design_of(results), look["stages"]
    x, upper, futility, z = (
        plots.floats([stage[key] for stage in stages])
        for key in ("information", "boundary", "futility", "z")
    )
    both = look["sides"] == 2 and look["sign"] != "none"
    futile = bool(np.isfinite(futility).any())
    key = [("Statistic", _STATISTIC), ("Boundary", WARNING), *[("Futility", MUTED)] * futile]
    sheet.key([*key, ("Without allowance for the looks", _DOTTED)])
    counted = "Precision" if design.counts == "precision" else formats.opening(design.counts)
    axes = sheet.axes(0.7, WIDTH - 1.0, 2.6, counted, "z")
    top = 0.5 + max(np.nanmax(np.abs(z)), min(np.nanmax(upper), _TALLEST))
    held = np.array([stage["when"] != "planned" for stage in stages])
    ordinary = -NormalDist().inv_cdf(look["alpha"] / look["sides"])
    lines = [(upper, WARNING), *[(-upper, WARNING)] * both, (futility, MUTED)]
    for values, colour in lines:
        axes.plot(x, values, color=colour, linewidth=1)
        for shown, face in ((held, colour), (~held, "white")):
            axes.plot(
                x[shown], values[shown], "s", color=colour, markerfacecolor=face, markersize=4
            )
    for sign in (1, -1) if both else (1,):
        plots.reference(axes, sign * ordinary, _DOTTED, plots.stated(round(sign * ordinary, 2)))
    axes.axhline(0, color=INK, linewidth=0.5, label=plots.stated(0))
    known = np.isfinite(z)
    axes.plot(x[known], z[known], "o-", color=_STATISTIC, markersize=6, linewidth=1.2)
    lowest = np.nanmin([*z, *futility, 0.5 * (look["sign"] == "none")]) - 0.5
    axes.set(xlim=(0, 1.05 * x.max()), ylim=(-top if both else lowest, top))


def _facts(results: Results, look: LookRecord) -> Iterator[tuple[str, str]]:
    design, stage = looks.design_of(results), looks.present(look)
    measure = results.options(look["model"]).margin_measure
    name, _, unit = results.measure_name(measure).partition(", ")
    rows = [row for row in results.main_rows(look["model"]) if row["measure"] == measure.key]
    rows = rows or [row for row in results.rows(look["model"]) if row["measure"] == measure.key]
    if "power_under_trend" in look:
        aim = "for benefit" if look["sign"] == "benefit" else "on the side of the trend"
        aim = "against the margin" if results.options(look["model"]).uses.margin else aim

        def chances(powers: Powers) -> str:
            trend = looks.chance(powers["power_under_trend"])
            told = f"{trend} if the current trend is the true effect"
            if "power_under_design" in powers:
                effect = f"{results.numbers(rows[0], design.effect)[0]} {unit}".rstrip()
                told += f"; {looks.chance(powers['power_under_design'])} if the {name} is {effect}"
            return told

        told = ": ".join(filter(None, [looks.as_if(results, look), chances(look)]))
        if "power_under_trend" in (other := look.get("reversed", Powers())):
            told += f". If it is the treated arm: {chances(other)}"
        yield "Conditional power", f"{told}. This is the chance of crossing a later boundary {aim}."
    if limits := look.get("repeated_interval"):
        span = "{} to {} {}".format(*results.numbers(rows[0], *limits), unit).rstrip()
        overall = formats.level(1 - 2 * look["alpha"] / look["sides"])
        told = f"{formats.opening(name)} {span}. This {overall} interval allows for the looks"
        yield "Repeated interval", f"{told}, as the estimate and its ordinary interval do not."
    # A dummy allocation's look is a rehearsal, and must not become history.
    if stage["number"] is not None and results.trial.plan.blinding != "dummy":
        yield "For the next look, under earlier_looks", looks.entry(results, look)


def look_blocks(results: Results) -> Iterator[Block]:
    if (look := looks.look_of(results)) is None:
        return
    if not look["stages"]:
        yield Paragraph(" ".join(looks.rule(results)), "note")
        return
    yield _table(results, look)
    if not results.trial.is_shell and (facts := list(_facts(results, look))):
        yield Facts(facts)
    ahead = any(stage["when"] == "planned" for stage in look["stages"])
    yield Figure(
        name=f"{results.name}.boundaries",
        title=f"{results.label}: the statistic against its boundaries",
        alt=" ".join(filter(None, looks.verdict(results))),
        draw=partial(_draw, results, look),
        notes=[
            _meaning(results, look),
            "A boundary applies only at its looks; the lines just join them.",
            "Open squares are looks still to come, as planned." * ahead,
        ],
        answers=[("monitoring", results.name)],
    )
