"""Running the t test and the tests of ranks."""

from functools import partial

from prespec.analyse.result import Effect, Result, Test, try_effect, try_test
from prespec.analyse.sample import ModelSample
from prespec.methods.numeric.options import Ranks, TTest
from prespec.plan.methods import Model
from prespec.stats.compare import means, ranks
from prespec.storage.results import Inference

_EXACT_BELOW = 50
_NORMAL = Inference(reference="normal")


def t_test(model: TTest, sample: ModelSample) -> Result:
    control, equal = sample.y[sample.arm == 0], model.variances == "equal"
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        y = sample.y[sample.arm == code]
        estimate = partial(means.t_test, y, control, equal_variances=equal)
        items.append(try_effect(model.measure, arm, estimate, n=len(y) + len(control)))
    return Result(items)


def mann_whitney(model: Model, sample: ModelSample) -> Result:
    """With two arms it is the overall test; with more, each arm is tested against control."""
    control = sample.y[sample.arm == 0]
    items: list[Effect | Test] = []
    for code, arm in sample.treated:
        y, named = sample.y[sample.arm == code], arm if len(sample.arms) > 2 else ""
        test = partial(ranks.mann_whitney_test, y, control)
        untied = len({*y, *control}) == len(y) + len(control)
        notes = [Ranks.not_exact()] if untied and max(len(y), len(control)) < _EXACT_BELOW else []
        items.append(
            try_test(test, arm=named, n=len(y) + len(control), notes=notes, inference=_NORMAL)
        )
    return Result(items)


def kruskal_wallis(model: Model, sample: ModelSample) -> Result:
    return Result([Test(test=ranks.kruskal_wallis_test(sample.arm, sample.y))])


def dunn(model: Model, sample: ModelSample) -> Result:
    tests = zip(sample.arms[1:], ranks.dunn_tests(sample.arm, sample.y), strict=True)
    return Result([Test(arm=arm, test=test, inference=_NORMAL) for arm, test in tests])
