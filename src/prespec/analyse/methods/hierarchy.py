"""Comparing patients on outcomes in order of priority."""

from prespec.analyse.result import Effect, Result, Test
from prespec.analyse.sample import ModelSample
from prespec.plan.methods import Model
from prespec.stats.compare import hierarchy
from prespec.stats.results import InestimableError


def _outcomes(sample: ModelSample) -> list[hierarchy.RankedOutcome]:
    return [
        hierarchy.RankedOutcome(
            sample.outcome[f"column{index}" if tier.column else f"time{index}"],
            higher_is_better=tier.better == "higher",
            event=sample.outcome.get(f"event{index}"),
        )
        for index, tier in enumerate(sample.tiers)
    ]


def win_ratio(model: Model, sample: ModelSample) -> Result:
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        n = int(sample.against_control(code).sum())
        try:
            found = hierarchy.win_ratio(sample.arm, _outcomes(sample), treated=code)
        except InestimableError as error:
            items.append(Effect(model.measure, arm, failure=str(error), n=n))
            continue
        wins, losses = (
            " + ".join(f"{count:,}" for count in by) for by in (found.wins, found.losses)
        )
        note = f"Pairs, tier by tier: {wins} won, {losses} lost, {found.ties:,} tied."
        items.append(Effect(model.measure, arm, found.log_ratio, n=n, notes=[note]))
    return Result(items)


def global_rank(model: Model, sample: ModelSample) -> Result:
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        n = int(sample.against_control(code).sum())
        try:
            found = hierarchy.global_rank_sum(sample.arm, _outcomes(sample), treated=code)
        except InestimableError as error:
            items.append(Effect(model.measure, arm, failure=str(error), n=n))
        else:
            items.append(
                Effect(
                    model.measure, arm, found.win_probability, test=found.test, bounds=(0, 1), n=n
                )
            )
    return Result(items)
