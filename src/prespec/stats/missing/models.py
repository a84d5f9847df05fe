"""Models that fill the gaps of one variable.

Each takes the observed rows' design `x` and values `y`, and the design of the `gaps`, as
`split_design` makes them. With a generator it draws parameters and then values; with None it
gives the most likely value.
"""

import numpy as np
from scipy.linalg.lapack import dpotrs, dtrtrs

from prespec.stats.results import ConvergenceError, Floats, InestimableError

DONORS = 5
_MOST_STEPS = 100


def impute_linear(x: Floats, y: Floats, gaps: Floats, rng: np.random.Generator | None) -> Floats:
    """Normal linear regression (`mice`'s "norm", or "norm.predict" without a generator)."""
    _, coefficients, sigma = _linear_parameters(x, y, rng)
    return gaps @ coefficients + (sigma * rng.standard_normal(len(gaps)) if rng else 0.0)


def impute_matched(x: Floats, y: Floats, gaps: Floats, rng: np.random.Generator | None) -> Floats:
    """Predictive mean matching: the value of one of the five nearest donors (`mice`'s "pmm").

    Without a generator, the nearest donor's value; the median, if several are as near.
    """
    return match(*_predicted_means(x, y, gaps, rng), rng)


def impute_within(
    x: Floats, y: Floats, gaps: Floats, limits: Floats, rng: np.random.Generator
) -> Floats:
    """Predictive mean matching among the donors whose values lie within each gap's `limits`.

    Moving ordinary draws to the limit would heap them there, and understate the mean. Only a gap
    with no such donor is treated so.
    """
    means, values, targets = _predicted_means(x, y, gaps, rng)
    drawn = np.empty(len(gaps))
    for (low, high), rows in by_limits(limits):
        allowed = (values >= low) & (values <= high)
        donors = (means[allowed], values[allowed]) if allowed.any() else (means, values)
        drawn[rows] = match(*donors, targets[rows], rng)
    return np.asarray(drawn.clip(*limits.T))


def by_limits(limits: Floats) -> list[tuple[tuple[float, float], list[int]]]:
    """Each distinct (lowest, highest) in order, with its rows."""
    rows: dict[tuple[float, float], list[int]] = {}
    for row, (low, high) in enumerate(limits.tolist()):
        rows.setdefault((low, high), []).append(row)
    return sorted(rows.items())


def _predicted_means(
    x: Floats, y: Floats, gaps: Floats, rng: np.random.Generator | None
) -> tuple[Floats, Floats, Floats]:
    """The donors' predicted means in order, their values, and the gaps' predicted means."""
    fitted, drawn, _ = _linear_parameters(x, y, rng)
    # Rounding lets patients with the same predictors tie exactly.
    centre, scale = y.mean(), y.std()
    means = ((x @ fitted - centre) / scale).round(10)
    targets = (gaps @ drawn - centre) / scale
    order = np.lexsort((y, means))
    return means[order], y[order], targets


def match(means: Floats, y: Floats, targets: Floats, rng: np.random.Generator | None) -> Floats:
    """For each target, the `y` of a donor whose mean is near it. The means are in order."""
    donors, count = min(DONORS, len(y)), len(targets)
    width = min(2 * donors, len(y))
    first = np.minimum(np.maximum(means.searchsorted(targets) - donors, 0), len(y) - width)
    distances = np.abs(means[first[:, None] + np.arange(width)] - targets[:, None])
    choice = rng.integers(donors, size=count) if rng else 0
    nearest = distances.argsort(axis=1, kind="stable")[np.arange(count), choice]
    matched = means[first + nearest]
    start, end = means.searchsorted(matched, "left"), means.searchsorted(matched, "right")
    if rng is None:
        return np.asarray(y[(start + end - 1) // 2])

    # Tied donors all take part. Bayesian-bootstrap weights carry the doubt about their spread.
    edges = np.zeros(len(y) + 1)
    rng.standard_exponential(len(y)).cumsum(out=edges[1:])
    points = edges[start] + rng.random(count) * (edges[end] - edges[start])
    return np.asarray(y[np.minimum(np.maximum(edges.searchsorted(points), start + 1), end) - 1])


def impute_category(
    x: Floats,
    y: Floats,
    gaps: Floats,
    rng: np.random.Generator | None,
    tips: list[Floats] | None = None,
) -> Floats:
    """Logistic regression for two levels, polytomous for more (`mice`'s "logreg", "polyreg").

    Logistic coefficients are drawn from their normal approximation. That is poor for rare levels,
    so polytomous ones are drawn by the Bayesian bootstrap. With two levels, `tips` gets the shift
    in log odds above which each draw would have been the higher one.
    """
    levels = np.unique(y)
    binary = len(levels) == 2
    weights = rng.standard_exponential(len(y)) if rng and not binary else np.ones(len(y))
    counts = (y[:, None] == levels) * weights[:, None]
    coefficients, root = _fit_polytomous(*_augment(x, counts))
    if rng and binary:
        coefficients = coefficients + _normal_deviation(root, rng)
    logs = _log_chances(gaps, coefficients)
    chances = np.exp(logs)
    if rng is None:
        return np.asarray(levels[chances.argmax(axis=0)])
    uniform = rng.random(len(gaps))
    if binary and tips is not None:
        tips.append(logs[0] - logs[1] - np.log(uniform / (1 - uniform)))
    drawn: Floats = levels[(np.cumsum(chances, axis=0)[:-1] < uniform).sum(axis=0)]
    return drawn


def _linear_parameters(
    x: Floats, y: Floats, rng: np.random.Generator | None
) -> tuple[Floats, Floats, float]:
    """Least-squares coefficients, then coefficients and residual SD from their posterior."""
    df = len(y) - x.shape[1]
    if df < 1:
        raise InestimableError(f"its {len(y)} observed values are too few for its predictors")
    root = np.asarray(np.linalg.cholesky(x.T @ x), dtype=float)
    fitted = dpotrs(root, x.T @ y, lower=True)[0]
    if rng is None:
        return fitted, fitted, 0.0
    sigma = float(np.linalg.norm(y - x @ fitted) / np.sqrt(rng.chisquare(df)))
    return fitted, fitted + sigma * _normal_deviation(root, rng), sigma


def _normal_deviation(root: Floats, rng: np.random.Generator) -> Floats:
    """A draw whose precision matrix has this lower Cholesky factor."""
    deviation: Floats = dtrtrs(root.T, rng.standard_normal(len(root)))[0]
    return deviation


def _augment(x: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Add light pseudo-patients of every level, so that perfect prediction stays finite.

    They stand either side of each predictor's mean, and together weigh one patient for each
    column of the design (White, Daniel and Royston 2010).
    """
    width, levels = x.shape[1], counts.shape[1]
    if width == 1:
        return x, counts
    shifts = np.eye(width)[1:] / 2
    added = np.concatenate([shifts, -shifts]).clip(x.min(axis=0), x.max(axis=0))
    weight = width / (len(added) * levels)
    weights = np.full((len(added), levels), weight)
    return np.concatenate([x, added]), np.concatenate([counts, weights])


def _log_chances(x: Floats, coefficients: Floats) -> Floats:
    """A row per level, the first being the reference, and a column per patient."""
    scores = np.zeros((len(coefficients) // x.shape[1] + 1, len(x)))
    scores[1:] = coefficients.reshape(-1, x.shape[1]) @ x.T
    scores -= scores.max(axis=0)
    logs: Floats = scores - np.log(np.exp(scores).sum(axis=0))
    return logs


def _fit_polytomous(x: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Coefficients, level after level, and the Cholesky factor of their information."""
    counts = np.ascontiguousarray(counts.T)
    totals, margins = counts.sum(axis=0), counts.sum(axis=1)
    coefficients = np.zeros((len(counts) - 1) * x.shape[1])
    coefficients[:: x.shape[1]] = np.log(margins[1:] / margins[0])
    x = np.asfortranarray(x)  # every product below runs along the patients
    logs = _log_chances(x, coefficients)
    for _ in range(_MOST_STEPS):
        chances = np.exp(logs[1:])
        score = ((counts[1:] - totals * chances) @ x).ravel()
        root = np.asarray(np.linalg.cholesky(_information(x, totals, chances)), dtype=float)
        step = dpotrs(root, score, lower=True)[0]
        # The step is now a thousandth of a standard error, and leaves about its square.
        if score @ step < 1e-6:
            return coefficients + step, root
        height = np.vdot(counts, logs)
        for _ in range(60):
            logs = _log_chances(x, coefficients + step)
            if np.vdot(counts, logs) >= height:
                break
            step /= 2
        coefficients = coefficients + step
    raise ConvergenceError("its imputation model did not converge")


def _information(x: Floats, totals: Floats, chances: Floats) -> Floats:
    """Only the lower triangle of blocks, which is all that a Cholesky factor reads."""
    levels, width = len(chances), x.shape[1]
    blocks = np.zeros((levels, width, levels, width))
    for j in range(levels):
        for k in range(j + 1):
            blocks[j, :, k] = (x.T * (totals * chances[j] * ((j == k) - chances[k]))) @ x
    # The ridge only keeps the factor in existence when fitted chances underflow.
    return blocks.reshape(levels * width, -1) + 1e-8 * np.eye(levels * width)
