"""Running the win ratio and the global rank sum."""

from collections.abc import Callable
from typing import Any

from prespec.analyse.result import Effect, Result, Test
from prespec.analyse.sample import ModelSample
from prespec.methods.hierarchy.options import Pairs
from prespec.plan.methods import Model
from prespec.plan.outcomes import HierarchyOutcome
from prespec.stats.compare import hierarchy
from prespec.stats.results import InestimableError


def _each_arm(
    model: Model, sample: ModelSample, compare: Callable[..., Any], parts: Callable[[Any], Any]
) -> Result:
    """`parts` takes an effect's fields from what `compare` found."""
    assert isinstance(sample.form, HierarchyOutcome)
    outcomes = [
        hierarchy.RankedOutcome(
            sample.outcome[f"column{index}" if tier.column else f"time{index}"],
            higher_is_better=tier.better == "higher",
            event=sample.outcome.get(f"event{index}"),
        )
        for index, tier in enumerate(sample.form.hierarchy)
    ]
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        try:
            found = parts(compare(sample.arm, outcomes, treated=code))
        except InestimableError as error:
            found = {"failure": str(error)}
        items.append(Effect(model.measure, arm, n=int(sample.against_control(code).sum()), **found))
    return Result(items)


def win_ratio(model: Model, sample: ModelSample) -> Result:
    def parts(found: Any) -> dict[str, Any]:
        wins, losses = (" + ".join(f"{n:,}" for n in by) for by in (found.wins, found.losses))
        note = Pairs.counted(wins=wins, losses=losses, ties=found.ties)
        return {"estimate": found.log_ratio, "notes": [note]}

    return _each_arm(model, sample, hierarchy.win_ratio, parts)


def global_rank(model: Model, sample: ModelSample) -> Result:
    def parts(found: Any) -> dict[str, Any]:
        return {"estimate": found.win_probability, "test": found.test}

    return _each_arm(model, sample, hierarchy.global_rank_sum, parts)
