"""A Bayesian pattern-mixture model for missing utilities (after Mason et al. 2018).

Among those alive at a visit, utility is normal given the predictors and the earlier utilities, with
flat priors on the coefficients and on the log of the standard deviation. A missing utility differs
from that prediction by an offset for its arm. The data say nothing of the offsets, so their
posterior is their prior: one Gibbs run serves every prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prespec.economics.means import in_basis
from prespec.stats.regression.basis import Basis
from prespec.stats.results import Floats, InestimableError, Mask

CHAINS = 2
WARM_UP = 30


@dataclass(frozen=True)
class Prior:
    """One expert's normal distribution for the offsets, with an entry for each arm."""

    means: Floats
    sds: Floats
    correlation: float = 0.0
    weight: float = 1.0

    def draw(self, noise: Floats) -> Floats:
        arms = len(self.means)
        values, vectors = np.linalg.eigh(self.correlation + (1 - self.correlation) * np.eye(arms))
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        return np.asarray(self.means + self.sds * (noise @ root))


def draw_pooled(priors: Sequence[Prior], noise: Floats, rng: np.random.Generator) -> Floats:
    """The linear pool: each draw takes all its offsets from one expert."""
    edges = np.cumsum([prior.weight for prior in priors])
    expert = np.searchsorted(edges, (rng.permutation(len(noise)) + 0.5) / len(noise) * edges[-1])
    each = np.array([prior.draw(noise) for prior in priors])
    return np.asarray(each[expert, np.arange(len(noise))])


@dataclass(frozen=True)
class Draws:
    """Each is chain x iteration x quantity."""

    summaries: Floats
    missing_means: Floats
    """The mean of each visit's missing utilities, before any offset."""
    sds: Floats


def _until_last(visits: Mask) -> Mask:
    """Each patient's visits up to the last of these."""
    return np.asarray(np.logical_or.accumulate(visits[:, ::-1], axis=1)[:, ::-1])


def _orthonormal(predictors: Floats, fitted: Mask, seen: Mask) -> Floats:
    """Columns that the observed utilities can tell apart, orthonormal over the fitted rows."""
    kept = predictors[:, ~Basis.of(predictors[seen]).aliased]
    return np.asarray(in_basis(Basis.of(kept[fitted]), kept) / np.sqrt(fitted.sum()))


class _Gibbs:
    """`state` is chain x visit x patient.

    A gap with no later observation says nothing of the parameters. Leaving it out of the
    regressions changes no posterior, and makes the draws nearly independent.
    """

    def __init__(
        self, predictors: Floats, utilities: Floats, alive: Mask, rng: np.random.Generator
    ) -> None:
        seen, visits = alive & ~np.isnan(utilities), utilities.shape[1]
        fitted = _until_last(seen)
        self.fitted, self.rng = fitted.T * 1.0, rng
        self.gaps = [np.flatnonzero(gaps) for gaps in (alive & ~seen).T]
        self.bases = [_orthonormal(predictors, fitted[:, v], seen[:, v]) for v in range(visits)]
        self.df = [fitted[:, v].sum() - q.shape[1] - v for v, q in enumerate(self.bases)]
        self.state = np.tile(np.where(seen, utilities, 0.0).T, (CHAINS, 1, 1))
        for visit, gaps in enumerate(self.gaps):
            known = utilities[seen[:, visit], visit]
            if len(known) < self.bases[visit].shape[1] + visit + 3 or not np.ptp(known):
                raise InestimableError("too few different utilities were observed at a visit")
            # Chains start a standard deviation to either side, so that they can be seen to meet.
            apart = np.linspace(-1, 1, CHAINS)[:, None] * known.std()
            self.state[:, visit, gaps] = rng.choice(known, (CHAINS, len(gaps))) + apart
        self.residuals = np.zeros(self.state.shape)
        self.slopes, self.sds = np.zeros((CHAINS, visits, visits)), np.ones((CHAINS, visits))

    def _regress(self, visit: int) -> None:
        values = self.state[:, : visit + 1] * self.fitted[visit]
        explained = values @ self.bases[visit]
        products = values @ values.transpose(0, 2, 1) - explained @ explained.transpose(0, 2, 1)
        root = np.linalg.cholesky(products)
        sd = root[:, -1, -1] / np.sqrt(self.rng.chisquare(self.df[visit], CHAINS))
        mix = np.ones((CHAINS, 1, visit + 1))
        if visit:
            target = root[:, -1, :-1] + sd[:, None] * self.rng.standard_normal((CHAINS, visit))
            slopes = np.linalg.solve(root[:, :-1, :-1].transpose(0, 2, 1), target[:, :, None])
            self.slopes[:, visit, :visit], mix[:, 0, :-1] = slopes[:, :, 0], -slopes[:, :, 0]
        coefficients = (mix @ explained)[:, 0]
        coefficients += sd[:, None] * self.rng.standard_normal(coefficients.shape)
        predicted = coefficients @ self.bases[visit].T
        self.residuals[:, visit] = (mix @ self.state[:, : visit + 1])[:, 0] - predicted
        self.sds[:, visit] = sd

    def _fill(self, visit: int) -> None:
        """A gap is informed by its own regression, and by those of the later visits."""
        gaps = self.gaps[visit]
        effect = -self.slopes[:, :, visit]
        effect[:, visit] = 1
        on_residuals, informs = effect[:, :, None], self.fitted.take(gaps, axis=1)
        informs[visit] = 1
        weighted = on_residuals * informs / self.sds[:, :, None] ** 2
        precision = (weighted * on_residuals).sum(axis=1)
        residuals = self.residuals.take(gaps, axis=2)  # indexing would lay them out crosswise
        pull = (weighted * residuals).sum(axis=1)
        change = self.rng.standard_normal(pull.shape) / np.sqrt(precision) - pull / precision
        self.state[:, visit, gaps] += change
        self.residuals[:, :, gaps] = residuals + on_residuals * change[:, None]

    def step(self) -> None:
        for update in (self._regress, self._fill):
            for visit in range(len(self.gaps)):
                update(visit)


def sample_utilities(
    predictors: Floats,
    utilities: Floats,
    weights: Floats,
    operator: Floats,
    iterations: int,
    rng: np.random.Generator,
) -> Draws:
    """Draws of `operator` applied to each patient's weighted sum of utilities, with no offset.

    `utilities` and `weights` are patient x visit. A patient is in the model up to their last visit
    with a weight.
    """
    alive = _until_last(weights != 0)
    gibbs = _Gibbs(predictors, utilities, alive, rng)
    summarise = (operator[:, None, :] * weights.T).reshape(len(operator), -1).T
    gaps = (alive & np.isnan(utilities)).T
    of_gaps = gaps / np.maximum(gaps.sum(axis=1, keepdims=True), 1)
    kept = []
    try:
        for iteration in range(WARM_UP + iterations):
            gibbs.step()
            if iteration >= WARM_UP:
                state = gibbs.state
                summaries = state.reshape(CHAINS, -1) @ summarise
                kept.append((summaries, (state * of_gaps).sum(axis=2), gibbs.sds.copy()))
    except np.linalg.LinAlgError:
        raise InestimableError("a utility is determined by the earlier ones") from None
    return Draws(*(np.stack(part, axis=1) for part in zip(*kept, strict=True)))


def convergence(draws: Floats) -> tuple[float, float]:
    """Split R-hat and the effective sample size, of dataset x chain x iteration.

    Each dataset has its own posterior, so chains are compared within datasets only.
    """
    half = draws.shape[2] // 2
    halves = np.concatenate([draws[:, :, :half], draws[:, :, half : 2 * half]], axis=1)
    within = halves.var(axis=2, ddof=1).mean()
    total = within * (half - 1) / half + halves.mean(axis=2).var(axis=1, ddof=1).mean()
    centred = halves - halves.mean(axis=2, keepdims=True)
    power = np.abs(np.fft.rfft(centred, 2 * half)) ** 2
    covariances = np.fft.irfft(power.mean(axis=(0, 1)))[: half - half % 2] / half
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = correlations.reshape(-1, 2).sum(axis=1)
    positive = np.minimum.accumulate(pairs[np.logical_and.accumulate(pairs > 0)])
    return float(np.sqrt(total / within)), float(halves.size / max(2 * positive.sum() - 1, 1))
