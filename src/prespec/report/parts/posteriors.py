"""Models with a prior: their probabilities and methods, and the figure of prior and posterior."""

from collections.abc import Iterator
from functools import partial
from statistics import NormalDist

import numpy as np

from prespec.plan.priors import as_reported, on_scale
from prespec.report import formats, plots
from prespec.report.document import Block, Figure, Row, Table
from prespec.report.effects import Results, is_ok
from prespec.report.sheet import INK, MUTED, Sheet
from prespec.report.unknown import is_unknown
from prespec.storage import results as records

METHODS = (
    "A Bayesian model gives the posterior median with an equal-tailed credible interval, and no "
    "P value. Its posterior is sampled by Hamiltonian Monte Carlo. The table of models gives its "
    "priors."
)
_PANELS = 6
_DOTTED = (0, (1, 2))


def chance(value: float | None) -> str:
    """No more digits than the draws support, and never a certainty."""
    if value is None:
        return formats.DASH
    if is_unknown(value):
        return f"{value}%"
    if not 0.001 <= value <= 0.999:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return f"{formats.fixed(100 * value, 0 if 0.05 <= value <= 0.95 else 1)}%"


def _value(results: Results, model: str, value: float, *, unit: bool = True) -> str:
    """A number on the measure's scale, to three figures."""
    points = results.in_points(results.options(model).measure)
    shown = formats.brief(float(f"{value * (100 if points else 1):.3g}"))
    return shown + " percentage points" * (points and unit)


def _stated(results: Results, model: str) -> str:
    """Such as "odds ratio 0.8 or lower"."""
    options = results.options(model)
    if (benefit := options.uses.benefit) is None or benefit.at is None:
        return ""
    points = results.in_points(options.measure)
    at = formats.brief(benefit.at * (100 if points else 1)) + " percentage points" * points
    return f"{options.measure.name} {at} or {benefit.better}"


def statement(results: Results, row: records.Row) -> str:
    """For the headline, where a P value would stand."""
    if (benefit := row.get("probability_of_benefit")) is None:
        return ""
    told = f"probability of benefit {chance(benefit)}"
    if stated := _stated(results, row["model"]):
        told += f", of {stated} {chance(row.get('probability_of_stated_benefit'))},"
    return f"{told} and of harm {chance(row.get('probability_of_harm'))}"


def _prior(results: Results, model: str) -> str:
    options = results.options(model)
    assert options.uses.prior is not None
    measure, (centre, sd) = options.measure, options.uses.prior.normal(options.measure)
    reach, logged = NormalDist().inv_cdf(0.975) * sd, measure.scale == "log"
    middle, low, high = (
        _value(results, model, as_reported(measure, centre + side * reach), unit=side > 0)
        for side in (0, -1, 1)
    )
    spread = formats.brief(float(f"{sd:.3g}")) if logged else _value(results, model, sd)
    return (
        f"centred on {middle}, with SD {spread}{' on the log scale' * logged}, "
        f"so that 95% of it lies between {low} and {high}"
    )


def described(results: Results, model: str) -> Iterator[str]:
    """For the table of models."""
    options, ran = results.options(model), results.ran(model).get("posterior")
    if (prior := options.uses.prior) is None:
        return
    each = "each arm’s" if results.record["arms"][2:] else "the"
    yield f"The prior on {each} {options.measure.name} is normal, {_prior(results, model)}."
    if ran is None:
        return
    unit = " times the outcome’s SD" * ran["in_outcome_sds"]
    if results.is_adjusted(model):
        yield f"The covariates have vague normal priors, with SD 10{unit}."
    if "site_sd" in ran:
        default = "the outcome’s SD" if unit else "1"
        yield (
            "The sites’ effects are normal. Their SD has a half-normal prior whose scale is "
            f"{formats.brief(prior.site_sd) if prior.site_sd else default}, and a posterior "
            f"median of {formats.brief(float(format(ran['site_sd'], '.2g')))}."
        )
    pooled = any(row.get("imputations") for row in results.rows(model))
    yield (
        f"{ran['draws']:,} posterior draws{', mixed equally from the imputed datasets' * pooled}; "
        f"largest R-hat {ran['r_hat']:.3f}; Monte Carlo error of the limits up to "
        f"{ran['error']:.3f} posterior SDs."
    )


def _table(results: Results, models: list[str]) -> Iterator[Table]:
    asked = [model for model in models if results.options(model).uses.benefit]
    stated = list(dict.fromkeys(filter(None, (_stated(results, model) for model in asked))))
    rows, notes = [], []
    for model in asked:
        measure, benefit = results.options(model).measure, results.options(model).uses.benefit
        assert benefit is not None
        side, other = ("below", "above")[:: -benefit.sign]
        meant = f"{measure.name} {side} {measure.null:g} is a benefit, and {other} it is harm"
        notes.append(f"{'An' if meant[0] in 'aeiou' else 'A'} {meant}.")
        for row in filter(is_ok, results.main_rows(model)):
            own = {_stated(results, model): row.get("probability_of_stated_benefit")}
            rows.append(
                Row(
                    "; ".join(filter(None, [results.model_name(model), results.contrast(row)])),
                    f"{measure.abbreviation}{formats.NO_BREAK}{results.effect(row)}",
                    chance(row.get("probability_of_benefit")),
                    *(chance(own.get(one)) for one in stated),
                    chance(row.get("probability_of_harm")),
                )
            )
    if not rows:
        return
    if len(set(notes)) > 1:
        notes = [f"{results.model_name(m)}: {note}" for m, note in zip(asked, notes, strict=True)]
    measures = dict.fromkeys(results.options(model).measure for model in asked)
    key = [
        f"{one.abbreviation}, {one.name}{' in percentage points' * results.in_points(one)}"
        for one in measures
    ]
    chances = [f"Probability of {one}" for one in ("any benefit", *stated, "harm")]
    yield Table(
        name=f"{results.name}.probabilities",
        title=f"{results.label}: posterior probabilities",
        header=[Row("Model", f"Effect\n({results.interval_name(asked)})", *chances)],
        rows=rows,
        notes=[
            *dict.fromkeys(notes),
            formats.sentence("; ".join([results.interval_key(asked), *key])),
        ],
        answers=results.places(*asked),
    )


def _draw(results: Results, models: list[str], sheet: Sheet) -> None:
    trial, panels = results.trial, []
    names = {
        arm: f"Posterior, {trial.arm_name(arm)} vs {trial.arm_name(results.control)}"
        for arm in results.record["arms"][1:]
    }
    key = [(name, trial.arm_colour(arm)) for arm, name in names.items()]
    sheet.key([*key, ("Prior", plots.DASHED)])
    for model in models:
        measure = results.options(model).measure
        axis = formats.opening(results.measure_name(measure))
        axis += " (log scale)" * (measure.scale == "log")
        panels.append((results.model_name(model), axis, "Density"))
    for model, axes in zip(models, sheet.grid(panels, min(len(models), 2), 1.5), strict=True):
        options, curves = results.options(model), results.ran(model)["posterior"]["densities"]
        measure, benefit = options.measure, options.uses.benefit
        scale = 100 if results.in_points(measure) else 1
        at = [on_scale(measure, benefit.at)] if benefit and benefit.at is not None else []
        for curve in curves:
            x, colour = scale * plots.floats(curve["x"]), trial.arm_colour(curve["arm"])
            plots.band(axes, x, 0, curve["posterior"], colour)
            axes.plot(x, curve["posterior"], color=colour)
        prior_x = scale * plots.floats(curves[0]["prior_x"])
        axes.plot(prior_x, curves[0]["prior"], color=INK, linestyle=plots.DASHED, linewidth=1)
        axes.axvline(0, color=MUTED, linewidth=0.7, label=plots.stated(measure.null or 0))
        for one in at:
            label = plots.stated(scale * as_reported(measure, one))
            axes.axvline(scale * one, color=MUTED, linewidth=0.9, linestyle=_DOTTED, label=label)
        # Panels of one measure share their range, so that their posteriors can be compared.
        alike = (one for one in models if results.options(one).measure == measure)
        drawn = [c["x"] for one in alike for c in results.ran(one)["posterior"]["densities"]]
        seen = scale * np.concatenate([*drawn, [0], at])
        low, high = seen.min() - 0.15 * np.ptp(seen), seen.max() + 0.15 * np.ptp(seen)
        top = max(max(curve[part]) for curve in curves for part in ("posterior", "prior"))
        axes.set(xlim=(low, high), ylim=(0, 1.06 * top))
        plots.set_ticks(axes.yaxis, [], [])
        if measure.scale == "log":
            plots.ratio_ticks(axes.xaxis, low, high, 9 if models[1:] else 16)


def _priors(results: Results, models: list[str]) -> list[str]:
    """Each prior once; by its model's name where two of them share their own."""
    found = {
        model: (prior.called, _prior(results, model))
        for model in models
        if (prior := results.options(model).uses.prior)
    }
    if len(set(found.values())) == len(dict(found.values())):
        return [f"The {called} is {told}." for called, told in dict(found.values()).items()]
    return [f"{results.model_name(m)}: the prior is {told}." for m, (_, told) in found.items()]


def posterior_blocks(results: Results) -> Iterator[Block]:
    models = [model for model in results.plain_models if "posterior" in results.ran(model)]
    yield from _table(results, models)
    for start in range(0, len(models), _PANELS):
        shown = models[start : start + _PANELS]
        marked = any(_stated(results, model) for model in shown)
        yield Figure(
            name=f"{results.name}.posteriors",
            title=f"{results.label}: prior and posterior",
            alt="The prior and posterior densities of the treatment effect.",
            draw=partial(_draw, results, shown),
            notes=[
                "The solid upright line is no effect"
                + ", and the dotted one is the stated benefit" * marked
                + ".",
                *_priors(results, shown),
            ],
            answers=results.places(*shown),
        )
