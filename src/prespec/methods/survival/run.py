"""Running the methods for a time to an event, and checking proportional hazards."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from prespec.analyse.regression.diagnostics import estimable_arms, thinned
from prespec.analyse.regression.fitted import Fitted
from prespec.analyse.regression.run import regress
from prespec.analyse.result import Result, Test
from prespec.analyse.sample import ModelSample
from prespec.messages.notes import Said
from prespec.methods.survival.options import Competing, Cox
from prespec.plan.methods import Model
from prespec.stats.regression import diagnostics
from prespec.stats.regression.splines import spline_basis, spline_knots
from prespec.stats.results import Floats
from prespec.stats.survival.tests import gray_test, logrank_test
from prespec.storage.results import Diagnostic


def censoring_notes(sample: ModelSample) -> list[Said]:
    competing = int((sample.outcome["event"] > 1).sum())
    return [Competing.censored(n=competing)] if competing else []


def logrank(model: Model, sample: ModelSample) -> Result:
    test = logrank_test(sample.arm, sample.outcome["time"], sample.outcome["event"])
    return Result([Test(test=test)], censoring_notes(sample))


def gray(model: Model, sample: ModelSample) -> Result:
    return Result(
        [Test(test=gray_test(sample.arm, sample.outcome["time"], sample.outcome["event"]))]
    )


def cox(model: Cox, sample: ModelSample) -> Result:
    result = regress(model, sample)
    result.notes += censoring_notes(sample)
    return result


def _smooth(x: Floats, y: Floats) -> Floats:
    """A spline in the rank of time, so that a few late events do not steer it."""
    ranks = np.searchsorted(x, x).astype(float)
    knots = spline_knots(ranks, 4) if len(x) >= 20 else None
    basis = ranks[:, None] if knots is None else spline_basis(ranks, knots)
    design = np.column_stack([np.ones(len(x)), basis])
    return np.asarray(design @ np.linalg.lstsq(design, y)[0])


def schoenfeld(fitted: Fitted, *, competing: bool = False) -> Iterator[Diagnostic]:
    outcome = fitted.sample.outcome
    found = diagnostics.schoenfeld_residuals(
        fitted.design.x, outcome["time"], outcome["event"], competing=competing
    )
    for column, arm in estimable_arms(fitted):
        residuals, test = found.residuals[:, column], found.tests[column] if found.tests else None
        shown = thinned(residuals)
        yield Diagnostic(
            kind="schoenfeld",
            arm=arm,
            x=found.times[shown].tolist(),
            y=residuals[shown].tolist(),
            smooth=_smooth(found.times, residuals)[shown].tolist(),
            reference=float(fitted.fit.coefficients[column]),
            p_value=test.p_value if test else None,
        )


competing_schoenfeld = partial(schoenfeld, competing=True)
