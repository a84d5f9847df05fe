"""Comparing times to an event without a model."""

from prespec.analyse.result import Result, Test
from prespec.analyse.sample import ModelSample
from prespec.messages.wording import counted
from prespec.plan.methods import Model
from prespec.stats.survival.tests import gray_test, logrank_test


def censoring_notes(sample: ModelSample) -> list[str]:
    competing = int((sample.outcome["event"] > 1).sum())
    note = f"Treated as censored: {counted(competing, 'competing event')}, coded 2 or more."
    return [note] if competing else []


def logrank(model: Model, sample: ModelSample) -> Result:
    test = logrank_test(sample.arm, sample.outcome["time"], sample.outcome["event"])
    return Result([Test(test=test)], censoring_notes(sample))


def gray(model: Model, sample: ModelSample) -> Result:
    return Result(
        [Test(test=gray_test(sample.arm, sample.outcome["time"], sample.outcome["event"]))]
    )
