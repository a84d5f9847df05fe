"""Models that fill the gaps of one variable, with a normal random effect for each site.

Each draws the sites' SD, then the coefficients, then the sites' effects, from their posteriors.
A site with no observed value gets a new effect, which all its gaps share.
"""

import numpy as np
from scipy import special

from prespec.stats.missing.models import by_limits, match
from prespec.stats.missing.predictors import Kind
from prespec.stats.regression.sums import group_sums
from prespec.stats.results import ConvergenceError, Floats, InestimableError, Ints

_SDS = np.geomspace(0.005, 30, 160)  # of the sites: in residual SDs, or on the log-odds scale
_LOG_ODDS_SDS = _SDS[_SDS < 5]
_SLOPE_SD = 2.5  # the prior that keeps a standardised log odds ratio finite
_DONOR_POOLS = 20
_RESTING, _MOST_STEPS = 30, 200
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class _Normal:
    """Weighted least squares with a random intercept, at any SD of the sites."""

    def __init__(
        self, x: Floats, weights: Floats, weighted_y: Floats, sites: Ints, count: int, ridge: float
    ) -> None:
        self.sizes, self.site_y = (np.bincount(sites, one, count) for one in (weights, weighted_y))
        self.site_x = group_sums(sites, x, count, by=weights)
        self.xx, self.xy = (x.T * weights) @ x, weighted_y @ x
        self.xx[1:, 1:] += ridge * np.eye(x.shape[1] - 1)

    def variances(self, sd: Floats | float) -> Floats:
        """Of each site's effect, given the coefficients."""
        return np.asarray(1 / (np.asarray(sd)[..., None] ** -2.0 + self.sizes))

    def _reduced(self, sd: Floats | float) -> tuple[Floats, Floats]:
        """The coefficients' information and score, with the sites' effects integrated out."""
        shrunk = self.site_x.T * self.variances(sd)[..., None, :]
        return self.xx - shrunk @ self.site_x, self.xy - shrunk @ self.site_y

    def evidence(self, sds: Floats) -> tuple[Floats, Floats]:
        """At each SD: the log posterior apart from the residuals, and the squares explained.

        The prior is half-Cauchy with scale 1, on a grid that is even in the logarithm.
        """
        information, score = self._reduced(sds)
        solved = np.linalg.solve(information, score[..., None])[..., 0]
        logs = np.linalg.slogdet(information)[1] + np.log1p(np.outer(sds**2, self.sizes)).sum(
            axis=1
        )
        explained = (score * solved).sum(axis=1) + self.variances(sds) @ self.site_y**2
        return np.log(sds / (1 + sds**2)) - logs / 2, explained

    def coefficients(self, sd: float, noise: Floats | None = None) -> Floats:
        information, score = self._reduced(sd)
        if noise is not None:
            score = score + np.linalg.cholesky(information) @ noise
        return np.asarray(np.linalg.solve(information, score), dtype=float)

    def effects(self, sd: float, coefficients: Floats) -> Floats:
        """The mean of each site's effect."""
        return self.variances(sd) * (self.site_y - self.site_x @ coefficients)


def _pick(logs: Floats, rng: np.random.Generator) -> int:
    return int(np.argmax(logs + rng.gumbel(size=len(logs))))


def _matched(
    x: Floats,
    y: Floats,
    gaps: Floats,
    sites: tuple[Ints, Ints],
    count: int,
    limits: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Predictive mean matching, on means that include the site's effect."""
    if (df := len(y) - x.shape[1]) < 1:
        raise InestimableError(f"its {len(y)} observed values are too few for its predictors")
    model = _Normal(x, np.ones(len(y)), (y - y.mean()) / y.std(), sites[0], count, 0.0)
    logs, explained = model.evidence(_SDS)
    squares = np.maximum(len(y) - explained, 1e-12 * len(y))
    chosen = _pick(logs - df / 2 * np.log(squares), rng)
    sd, sigma = _SDS[chosen], np.sqrt(squares[chosen] / rng.chisquare(df))
    coefficients = model.coefficients(sd, sigma * rng.standard_normal(x.shape[1]))
    effects, doubts = model.effects(sd, coefficients), sigma * np.sqrt(model.variances(sd))
    targets = gaps @ coefficients + (effects + doubts * rng.standard_normal(count))[sites[1]]
    means, doubts = x @ coefficients + effects[sites[0]], doubts[sites[0]]

    # Were the donors' means fixed, a site's gaps would all copy the same few patients, and the
    # sites would seem to differ more than they do. So each pool of donors draws its own effects.
    # The Bayesian bootstrap carries the doubt about the donors' values.
    weights, drawn = rng.standard_exponential(len(y)), np.empty(len(gaps))
    for (low, high), alike in by_limits(limits):
        within = (y >= low) & (y <= high)
        allowed = np.flatnonzero(within | (not within.any()))
        chances = weights[allowed] / weights[allowed].sum()
        rows = np.array(alike)[sites[1][alike].argsort(kind="stable")]
        pools = min(_DONOR_POOLS, len(rows))
        for pool in range(pools):
            donors = allowed.repeat(rng.multinomial(len(allowed), chances))
            keys = means[donors] + doubts[donors] * rng.standard_normal(len(donors))
            order, served = keys.argsort(), rows[pool::pools]
            drawn[served] = match(keys[order], y[donors[order]], targets[served], rng)
    return np.asarray(drawn.clip(*limits.T))


def _chances(
    x: Floats,
    y: Floats,
    gaps: Floats,
    sites: tuple[Ints, Ints],
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """A draw of each gap's chance of a 1, and of the sites' effects, by a normal approximation."""
    predictor, variances = np.full(len(y), special.logit(y.mean())), np.zeros(count)

    def fitted(sd: float) -> _Normal:
        nonlocal predictor, variances
        for turn in range(_MOST_STEPS):
            # Risks are averaged over the doubt in each site's effect. At the mode alone, the
            # draws would give a rare event too often.
            risks = special.expit(predictor + np.outer(_NODES, np.sqrt(variances)[sites[0]]))
            risk, weights = _WEIGHTS @ np.array([risks, risks * (1 - risks)]) / _WEIGHTS.sum()
            working = weights * predictor + y - risk
            model = _Normal(x, weights, working, sites[0], count, _SLOPE_SD**-2)
            coefficients = model.coefficients(sd)
            step = x @ coefficients + model.effects(sd, coefficients)[sites[0]] - predictor
            # Where sites decide the variable, the variances swing, so they are brought to rest.
            change = (model.variances(sd) - variances) * max(1 - turn / _RESTING, 0) ** 2
            largest = np.abs(step).max()
            if largest < 0.02 and np.abs(change).max() < 0.04:
                return model
            share = min(0.8, 2 / max(largest, 1))
            predictor, variances = predictor + share * step, variances + share * change
        raise ConvergenceError("its logistic model with a site effect did not converge")

    sd = 0.5
    for _ in range(2):  # the approximation is best near the SD at which it was made
        logs, explained = fitted(sd).evidence(_LOG_ODDS_SDS)
        sd = _LOG_ODDS_SDS[_pick(logs + explained / 2, rng)]
    model = fitted(sd)
    coefficients = model.coefficients(sd, rng.standard_normal(x.shape[1:]))
    effects = rng.normal(model.effects(sd, coefficients), np.sqrt(model.variances(sd)))
    return special.expit(gaps @ coefficients + effects[sites[1]]), effects


def impute_at_sites(
    x: Floats,
    y: Floats,
    gaps: Floats,
    sites: tuple[Ints, Ints],
    kind: Kind,
    limits: Floats,
    rng: np.random.Generator,
    tips: list[Floats] | None = None,
) -> Floats:
    """`sites` has the codes of the observed rows, and of the gaps. `limits` bound a number.

    Each level of a category is set against those after it, by a logistic model of its own. With
    two levels, `tips` gets the shift in log odds above which each draw would be the higher one.
    """
    count = int(max(sites[0].max(), sites[1].max())) + 1
    if kind == "numeric":
        return _matched(x, y, gaps, sites, count, limits, rng)
    drawn, undecided = np.full(len(gaps), y.max()), np.ones(len(gaps), dtype=bool)
    (own, others), levels = sites, np.unique(y)
    for level in levels[:-1]:
        rows = y >= level
        chances, effects = _chances(
            x[rows], (y[rows] == level) * 1.0, gaps, (own[rows], others), count, rng
        )
        uniform = rng.random(len(gaps))
        if tips is not None and len(levels) == 2:
            tips.append(special.logit(chances) - special.logit(uniform))
        chosen = undecided & (uniform < chances)
        drawn[chosen], undecided = level, undecided & ~chosen
        # A site with many of one grade has many of the next, so its effects are correlated.
        x, gaps = np.column_stack([x, effects[own]]), np.column_stack([gaps, effects[others]])
    return drawn
