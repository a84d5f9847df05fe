"""The cost-effectiveness plane and acceptability curves."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from prespec.methods.economics.report.wording import Contrast, Evaluation, with_unit
from prespec.report import formats
from prespec.report.document import Figure
from prespec.report.plots import DASHED, stated
from prespec.report.sheet import INK, MUTED, Sheet


def price_axis(evaluation: Evaluation) -> str:
    return with_unit(f"Willingness to pay for a {evaluation.unit}", evaluation.symbol)


def frame_acceptability(axes: Axes, evaluation: Evaluation, model: str) -> None:
    price = evaluation.options(model).willingness_to_pay
    axes.axvline(price, color=MUTED, linewidth=0.7, linestyle=DASHED, zorder=1, label=stated(price))
    axes.set(xlim=(0, evaluation.record(model)["prices"][-1]), ylim=(0, 1))
    axes.locator_params(axis="x", nbins=5)


def _draw_plane(axes: Axes, evaluation: Evaluation, lines: list[Contrast]) -> None:
    seen = [np.zeros((1, 2))]
    for line in lines:
        assert line.increment is not None
        colour = evaluation.results.trial.arm_colour(line.arm)
        points, ellipse = np.array(line.increment["points"]), np.array(line.increment["ellipse"])
        style: dict[str, Any] = {"marker": "o", "linestyle": "none", "markeredgewidth": 0}
        axes.plot(*points.T[::-1], color=colour, markersize=2.2, alpha=0.4, **style)
        axes.plot(*ellipse.T[::-1], color=colour, linewidth=1)
        axes.plot(*line.increment["values"][::-1], color=INK, markersize=4.5, **style)
        seen += [points, ellipse]
    low, high = np.vstack(seen).min(axis=0), np.vstack(seen).max(axis=0)
    costs, effects = np.column_stack([low - 0.08 * (high - low), high + 0.08 * (high - low)])
    price = evaluation.options().willingness_to_pay
    axes.plot(effects, price * effects, color=MUTED, linewidth=0.8, linestyle=DASHED)
    axes.axhline(0, color=INK, linewidth=0.6, label=stated(0))
    axes.axvline(0, color=INK, linewidth=0.6, label=stated(0))
    axes.set(xlim=effects, ylim=costs)


def _draw(evaluation: Evaluation, lines: list[Contrast], sheet: Sheet) -> None:
    trial, control = evaluation.results.trial, evaluation.results.control
    names = [f"{trial.arm_name(line.arm)} vs {trial.arm_name(control)}" for line in lines]
    sheet.key([(name, trial.arm_colour(line.arm)) for name, line in zip(names, lines, strict=True)])
    effect, cost = map(evaluation.heading, ("incremental_effect", "incremental_cost"))
    panels = [
        ("Cost-effectiveness plane", effect, cost),
        ("Acceptability curve", price_axis(evaluation), "Probability cost-effective"),
    ]
    plane, curves = sheet.grid(panels, 2, 2.4)
    _draw_plane(plane, evaluation, lines)
    for line in lines:
        assert line.increment is not None
        prices = evaluation.record(line.model)["prices"]
        curves.plot(prices, line.increment["acceptability"], color=trial.arm_colour(line.arm))
    frame_acceptability(curves, evaluation, evaluation.base)


def plane_figure(evaluation: Evaluation) -> Iterator[Figure]:
    results = evaluation.results
    lines = [line for line in evaluation.lines(evaluation.base) if line.increment]
    if not lines:
        return
    chances = formats.listed([evaluation.chance(line) for line in lines])
    source = "posterior" if evaluation.options().not_at_random else "joint normal distribution"
    yield Figure(
        name=f"{results.name}.plane",
        title=f"{results.label}: cost-effectiveness plane and acceptability curve",
        alt=(
            f"A cloud of incremental costs against incremental {evaluation.units}, and the "
            f"probability of being cost-effective, which is {chances} at {evaluation.price()}."
        ),
        draw=partial(_draw, evaluation, lines),
        notes=[
            f"Points are drawn from the estimates’ {source}, and the ellipse is its "
            f"{results.confidence} region. Dashed lines mark {evaluation.price()}; points below "
            "the line are cost-effective.",
            "Each arm is compared with the control alone." if len(lines) > 1 else "",
        ],
        answers=results.places(evaluation.base),
    )
