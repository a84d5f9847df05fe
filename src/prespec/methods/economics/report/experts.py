"""A pattern-mixture model: each expert's prior and result, and the sampler's diagnostics."""

from collections.abc import Iterator
from functools import partial

from prespec.economics.records import Monitored
from prespec.messages.wording import counted
from prespec.methods.economics.report.planes import frame_acceptability, price_axis
from prespec.methods.economics.report.wording import Evaluation
from prespec.report import formats
from prespec.report.arms import OTHER_COLOURS
from prespec.report.document import Block, Figure, Row, Table
from prespec.report.sheet import INK, Sheet

_EXPERT = "#9AA3AD"
_QUANTITIES = {
    "mean_missing_utility": "mean of the missing values",
    "residual_sd": "residual SD",
}


def _quantity(evaluation: Evaluation, one: Monitored) -> str:
    trial = evaluation.results.trial
    if one["quantity"] in _QUANTITIES:
        return f"{trial.label(one['of'])}: {_QUANTITIES[one['quantity']]}"
    several = len(evaluation.results.record["arms"]) > 2
    return evaluation.heading("incremental_effect") + f": {trial.arm_name(one['of'])}" * several


def _results(evaluation: Evaluation, model: str, title: str) -> Table:
    results, trial = evaluation.results, evaluation.results.trial
    priors = {
        (
            one["expert"],
            one["arm"],
        ): f"{formats.fixed(one['mean'], 3)} ({formats.fixed(one['sd'], 3)})"
        for one in evaluation.record(model)["priors"]
    }
    rows = [
        Row(
            evaluation.name(line, line.level or "Pooled"),
            *(priors.get((line.level, arm), "") for arm in trial.arms),
            *evaluation.cells(line)[1:3],
            evaluation.chance(line),
            strong=not line.level,
        )
        for line in [*evaluation.lines(model), *evaluation.lines(model, levels=True)]
    ]
    headings = evaluation.headings([model])[1:3]
    arms = [f"{trial.arm_name(arm)}\nprior mean (SD)" for arm in trial.arms]
    return Table(
        name=f"{results.name}.{model}.priors",
        title=f"{title}, under each expert’s prior",
        header=[Row("Prior", *arms, *headings, "Posterior probability cost-effective")],
        rows=rows,
        notes=[
            "A prior is for the utility of a patient who did not answer, minus that of a similar "
            "patient who did. No prior changes the costs. The pooled prior is a mixture of all.",
            f"Net benefit and its probability are at {evaluation.price(model)}.",
            f"Every row is of {evaluation.count(evaluation.lines(model)[0])} patients.",
            "CrI, credible interval.",
        ],
        answers=results.places(model),
    )


def _diagnostics(evaluation: Evaluation, model: str, title: str) -> Table:
    sampler = evaluation.record(model)["sampler"]
    rows = [
        Row(
            _quantity(evaluation, one),
            formats.fixed(one["r_hat"], 3),
            formats.fixed(one["effective_size"]),
            formats.fixed(
                one["monte_carlo_error"], formats.digits_for(10 * one["monte_carlo_error"])
            ),
        )
        for one in sampler["monitored"]
    ]
    return Table(
        name=f"{evaluation.results.name}.{model}.sampler",
        title=f"{title}: convergence of the sampler",
        header=[
            Row(
                "Quantity, before the priors’ offsets",
                "R-hat",
                "Effective size",
                "Monte Carlo error",
            )
        ],
        rows=rows,
        notes=[
            f"Gibbs sampling: {sampler['chains']} chains of {sampler['iterations']:,} iterations "
            f"after {sampler['warm_up']} of warm-up in each of "
            f"{counted(sampler['datasets'], 'imputed dataset')}. Split R-hat compares "
            "chains within datasets. The offsets are drawn directly from their priors."
        ],
        answers=evaluation.results.places(model),
    )


def _draw(evaluation: Evaluation, model: str, sheet: Sheet) -> None:
    record, trial = evaluation.record(model), evaluation.results.trial
    pooled = evaluation.lines(model)
    key = [(evaluation.name(line, "Pooled prior"), trial.arm_colour(line.arm)) for line in pooled]
    sheet.key([*key, ("Each expert", _EXPERT), ("Base case", INK)])
    [axes] = sheet.grid([("", price_axis(evaluation), "Probability cost-effective")], 1, 2.0)
    for line in [
        *evaluation.lines(model, levels=True),
        *evaluation.lines(evaluation.base),
        *pooled,
    ]:
        if line.increment:
            own = _EXPERT if line.level else trial.arm_colour(line.arm)
            axes.plot(
                evaluation.record(line.model)["prices"],
                line.increment["acceptability"],
                color=own if line.model == model else INK,
                linewidth=1.8 if line in pooled else 0.8,
            )
    frame_acceptability(axes, evaluation, model)
    watched = record["sampler"]["monitored"]
    panels = [(_quantity(evaluation, one), "Iteration", "") for one in watched]
    for one, axes in zip(watched, sheet.grid(panels, 3, 0.8), strict=True):
        for chain, colour in zip(one["trace"], OTHER_COLOURS, strict=False):
            axes.plot(chain, color=colour, linewidth=0.5)
        axes.margins(x=0)


def expert_blocks(evaluation: Evaluation) -> Iterator[Block]:
    results = evaluation.results
    for model in (model for model in evaluation.models if "sampler" in evaluation.record(model)):
        label = results.plan.models[model].label or "Utilities missing not at random"
        title = f"{results.label}. {label}"
        yield _results(evaluation, model, title)
        yield Figure(
            name=f"{results.name}.{model}.posterior",
            title=f"{title}: acceptability under each prior, and the sampler’s traces",
            alt="Acceptability curves under each prior, above traces of the sampler’s chains.",
            draw=partial(_draw, evaluation, model),
            notes=[
                "Traces are the chains of the first imputed dataset, before the priors’ offsets."
            ],
            answers=results.places(model),
        )
        yield _diagnostics(evaluation, model, title)
