"""The parametric survival curves of a lifetime projection, against the general population."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from prespec.economics.records import FittedCurve, SurvivalFits
from prespec.messages.wording import counted
from prespec.methods.economics.options.assumptions import CURVE_NAMES
from prespec.methods.economics.report.wording import Evaluation
from prespec.report import formats
from prespec.report.arms import OTHER_COLOURS
from prespec.report.document import Block, Cell, Figure, Row, Table
from prespec.report.plots import DASHED
from prespec.report.sheet import INK, Sheet
from prespec.report.unknown import is_unknown, pattern, placeholder

CURVES = {key: name.capitalize() for key, name in CURVE_NAMES.items()}
_COLOURS = dict(zip(CURVES, OTHER_COLOURS, strict=False))
_LANDMARKS = (5, 10)


def _row(curve: FittedCurve, fits: SurvivalFits, chosen: str | None) -> Row:
    name = CURVES[curve["name"]] + " (used)" * (curve["name"] == chosen)
    if "failure" in curve:
        return Row(
            name,
            Cell("Not estimable", 3 + len(_LANDMARKS)),
            notes=[formats.sentence(curve["failure"])],
        )
    meets = formats.fixed(curve["meets_at"], 1) if curve["meets_at"] else "Never"
    meets = placeholder("xx.x, or never") if is_unknown(curve["aic"]) else meets
    criteria = formats.fixed(curve["aic"], 1), formats.fixed(curve["bic"], 1)
    return Row(
        name, *criteria, meets, *_alive(curve["survival"], fits), strong=curve["name"] == chosen
    )


def _alive(survival: list[float], fits: SurvivalFits) -> list[str]:
    if is_unknown(fits["deaths"]):
        return [pattern(1)] * len(_LANDMARKS)
    steps = [years - fits["years"][0] for years in fits["years"]]
    at = [min(range(len(steps)), key=lambda i: abs(steps[i] - years)) for years in _LANDMARKS]
    return [formats.fixed(100 * survival[index], 1) for index in at]


def as_projected(fits: SurvivalFits, chosen: str) -> list[float]:
    """The chosen curve until its excess mortality ends, and then the population's death rates."""
    curve = next(one for one in fits["curves"] if one["name"] == chosen)
    years, own, population = fits["years"], curve["survival"], np.array(fits["population"])
    end = curve["meets_at"] or years[-1]
    ratio = np.interp(end, years, own) / max(np.interp(end, years, population), 1e-12)
    return list(np.where(np.array(years) <= end, own, ratio * population))


def _draw(groups: list[tuple[str, SurvivalFits]], chosen: str, called: str, sheet: Sheet) -> None:
    sheet.key([("Observed", INK), ("Matched population", DASHED)])
    sheet.y -= 0.06
    sheet.key([(name, _COLOURS[key]) for key, name in CURVES.items()])
    for title, fits in groups:
        axis = "Years from randomisation"
        panels = [
            (f"{title}Fit to the follow-up", axis, "Survival"),
            ("Each curve extrapolated", axis, "Survival"),
            ("Mortality", axis, "Yearly risk of death"),
            (f"As projected: {called}, then the life table", axis, "Survival"),
        ]
        near, far, risk, used = sheet.grid(panels, 2, 1.9 if len(groups) == 1 else 1.1)
        years, fitted = fits["years"], [one for one in fits["curves"] if "survival" in one]
        for curve in fitted:
            style: dict[str, Any] = {"color": _COLOURS[curve["name"]], "linewidth": 1}
            near.plot(years, curve["survival"], **style)
            far.plot(years, curve["survival"], **style)
            risk.plot(years, curve["yearly_risk"], **style)
        used.plot(years, as_projected(fits, chosen), color=_COLOURS[chosen])
        population: dict[str, Any] = {"color": INK, "linestyle": DASHED, "linewidth": 1}
        for axes in (near, far, used):
            axes.plot(years, fits["population"], **population)
            axes.step(
                fits["observed_years"], fits["observed"], where="post", color=INK, linewidth=1
            )
            axes.set(xlim=(0, years[-1]), ylim=(0, 1))
        # A life table's risk jumps on each birthday; one point a year shows its trend.
        yearly = slice(1, None, round(1 / (years[1] - years[0])))
        risk.plot(years[yearly], fits["population_risk"][yearly], **population)
        lowest = max(1 - 1.2 * (1 - fits["observed"][-1]) - 0.01, 0)
        lowest = 0 if is_unknown(lowest) else lowest
        near.set(xlim=(0, fits["observed_years"][-1]), ylim=(lowest, 1))
        risk.set(xlim=(0, years[-1]), ylim=(0, None))


def survival_blocks(evaluation: Evaluation) -> Iterator[Block]:
    """For the first model with each set of fits; others differ only in what they do with them."""
    results, shown = evaluation.results, []
    for model in evaluation.models:
        record, life = evaluation.record(model), evaluation.options(model).lifetime
        if life is None or "survival" not in record or record["survival"] in shown:
            continue
        shown.append(record["survival"])
        groups = [
            (f["arm"] and f"{results.trial.arm_name(f['arm'])}: ", f) for f in record["survival"]
        ]
        rows = []
        for title, fits in groups:
            deaths = counted(fits["deaths"], "death")
            rows.append(Row(f"{title}{deaths} among {counted(fits['patients'], 'patient')}"))
            rows += [_row(curve, fits, evaluation.curve(model)) for curve in fits["curves"]]
            projected = _alive(as_projected(fits, record["curve"]), fits)
            rows.append(Row("As projected, with the life table", "", "", "", *projected))
            rows.append(Row("Matched population", "", "", "", *_alive(fits["population"], fits)))
        whose = (
            "" if model == evaluation.base else f" ({results.plan.models[model].label or model})"
        )
        notes = [
            f"Curves are fitted to those alive after day {life.fitted_from:g}. The population has "
            f"the ages and sexes of those not known to have died by day {life.after:g}, and "
            "follows the life table."
        ]
        called = CURVE_NAMES.get(evaluation.curve(model) or "", placeholder("the best curve"))
        later = [f"Alive {years} years on, %" for years in _LANDMARKS]
        yield Table(
            name=f"{results.name}.{model}.curves",
            title=f"{results.label}: fit of the survival curves{whose}",
            header=[Row("Curve", "AIC", "BIC", "Excess mortality ends, year", *later)],
            rows=rows,
            notes=[
                *notes,
                f"Percentages alive are of those alive at day {life.fitted_from:g}. The end of "
                "excess mortality counts from randomisation.",
                "AIC and BIC are information criteria; lower is better.",
                "" if evaluation.curve(model) else placeholder("The curve that is used is marked."),
            ],
            answers=results.places(model),
        )
        yield Figure(
            name=f"{results.name}.{model}.survival",
            title=f"{results.label}: survival curves against the matched population{whose}",
            alt="Observed, fitted and population survival, with the yearly risk of death.",
            draw=partial(_draw, groups, record["curve"], called),
            notes=[
                *notes,
                "A projection leaves its curve where the risk falls to the population’s.",
            ],
            answers=results.places(model),
        )
