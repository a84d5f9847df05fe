"""The points of each regression's diagnostic plots."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from prespec.analyse.methods.fitted import Fitted
from prespec.stats.regression import diagnostics
from prespec.stats.regression.splines import spline_basis, spline_knots
from prespec.stats.results import Floats, InestimableError, Ints
from prespec.storage.results import Diagnostic

_MOST_POINTS = 1000
_EXTREMES = 25


def _thinned(values: Floats) -> Ints:
    """An even selection of the points that always keeps the most extreme."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    order = np.argsort(values, kind="stable")
    even = np.linspace(0, len(values) - 1, _MOST_POINTS - 2 * _EXTREMES).astype(np.intp)
    return np.unique([*order[:_EXTREMES], *even, *order[-_EXTREMES:]])


def _estimable_arms(fitted: Fitted) -> list[tuple[int, str]]:
    unusable = fitted.fit.diverging | fitted.fit.confounded
    return [(code - 1, arm) for code, arm in fitted.sample.treated if not unusable[code - 1]]


def _cut_offs(fitted: Fitted) -> Iterator[Diagnostic]:
    sample = fitted.sample
    clusters = sample.site if fitted.clustered else None
    cut_offs = diagnostics.ordinal_cut_offs(
        fitted.design.x, sample.y, weights=sample.weights, clusters=clusters
    )
    reach = special.ndtri(0.5 + sample.confidence / 2) * np.array([0, -1, 1])
    for column, arm in _estimable_arms(fitted):
        points = [
            (
                cut.threshold,
                *np.exp(f.coefficients[column] + reach * f.covariance[column, column] ** 0.5),
            )
            for cut in cut_offs
            if (f := cut.fit) and not (f.diverging | f.confounded)[column]
        ]
        if points:
            x, y, low, high = np.array(points).T.tolist()
            common = float(np.exp(fitted.fit.coefficients[column]))
            yield Diagnostic(
                kind="cutoffs", arm=arm, x=x, y=y, low=low, high=high, reference=common
            )


def _smooth(x: Floats, y: Floats) -> Floats:
    """A spline in the rank of time, so that a few late events do not steer it."""
    ranks = np.searchsorted(x, x).astype(float)
    knots = spline_knots(ranks, 4) if len(x) >= 20 else None
    basis = ranks[:, None] if knots is None else spline_basis(ranks, knots)
    design = np.column_stack([np.ones(len(x)), basis])
    return np.asarray(design @ np.linalg.lstsq(design, y)[0])


def _schoenfeld(fitted: Fitted, *, competing: bool) -> Iterator[Diagnostic]:
    outcome = fitted.sample.outcome
    found = diagnostics.schoenfeld_residuals(
        fitted.design.x, outcome["time"], outcome["event"], competing=competing
    )
    for column, arm in _estimable_arms(fitted):
        residuals, test = found.residuals[:, column], found.tests[column] if found.tests else None
        shown = _thinned(residuals)
        yield Diagnostic(
            kind="schoenfeld",
            arm=arm,
            x=found.times[shown].tolist(),
            y=residuals[shown].tolist(),
            smooth=_smooth(found.times, residuals)[shown].tolist(),
            reference=float(fitted.fit.coefficients[column]),
            p_value=test.p_value if test else None,
        )


def _residuals(fitted: Fitted) -> Iterator[Diagnostic]:
    sample = fitted.sample
    groups = None if fitted.clustered else sample.site
    found = diagnostics.linear_residuals(fitted.fit, fitted.design.x, sample.y, groups=groups)
    shown = _thinned(found.residuals)
    yield Diagnostic(
        kind="residuals", x=found.fitted[shown].tolist(), y=found.residuals[shown].tolist()
    )
    known = np.flatnonzero(np.isfinite(found.standardised))
    order = known[np.argsort(found.standardised[known], kind="stable")]
    shown = order[_thinned(found.standardised[order])]
    yield Diagnostic(
        kind="qq", x=found.normal_scores[shown].tolist(), y=found.standardised[shown].tolist()
    )


def _counts(fitted: Fitted) -> Iterator[Diagnostic]:
    found = diagnostics.count_frequencies(fitted.fit, fitted.design.x, fitted.sample.y)
    x, y, expected = found.counts.tolist(), found.observed.tolist(), found.expected.tolist()
    yield Diagnostic(kind="counts", x=x, y=y, expected=expected)


_BY_METHOD: dict[str, Callable[[Fitted], Iterator[Diagnostic]]] = {
    "ordinal": _cut_offs,
    "cox": lambda fitted: _schoenfeld(fitted, competing=False),
    "fine_gray": lambda fitted: _schoenfeld(fitted, competing=True),
    "linear": _residuals,
    "negative_binomial": _counts,
}


def diagnose(method: str, fitted: Fitted) -> tuple[list[Diagnostic], list[str]]:
    """A model's diagnostics, or a note on why there are none."""
    try:
        return list(_BY_METHOD[method](fitted)) if method in _BY_METHOD else [], []
    except InestimableError as error:
        return [], [f"No diagnostics: {error}."]
