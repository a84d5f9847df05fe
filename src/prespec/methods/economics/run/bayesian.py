"""The pattern-mixture model, run in each imputed dataset and mixed over them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prespec.analyse.model import NotRunError
from prespec.analyse.regression.design import main_effects
from prespec.economics import pattern_mixture as mixture
from prespec.economics.decision import Posterior, root_of
from prespec.economics.means import LeastSquares
from prespec.economics.records import ExpertPrior, Monitored, Sampler
from prespec.messages.notes import Note
from prespec.methods.economics.options.assumptions import NotAtRandom
from prespec.methods.economics.options.notes import Economic
from prespec.methods.economics.run.approach import Approach, Case
from prespec.methods.economics.run.inputs import read_priors
from prespec.plan.expressions.evaluate import holds
from prespec.plan.seeds import seed_for
from prespec.stats.results import ConvergenceError, Floats, InestimableError
from prespec.stats.seeds import stream

FEWEST_ITERATIONS = 100
DOUBTFUL_R_HAT, FAILED_R_HAT = 1.01, 1.1


@dataclass(frozen=True)
class _Run:
    """One dataset's posterior, before the offsets."""

    chains: mixture.Draws
    increments: Floats
    """Draw x treated arm x (cost, effect, then the effect of a unit offset in each arm)."""
    gaps: Floats
    """How many utilities are missing at each visit."""
    shifted: int


class PatternMixture(Approach):
    """Costs, covariates and survival are as imputed; the sampler redraws the missing utilities."""

    @property
    def _options(self) -> NotAtRandom:
        assert self.model.not_at_random is not None
        return self.model.not_at_random

    def _run(self, case: Case, iterations: int, rng: np.random.Generator) -> _Run:
        options, sample, observed = self._options, case.sample, self.cohort.patients
        weights = np.column_stack(
            [
                case.numbers(weight)
                if isinstance(weight, str)
                else np.full(sample.patients, weight)
                for weight in options.utilities.values()
            ]
        )
        imputed = np.column_stack([case.numbers(column) for column in options.utilities])
        seen = observed.frame[list(options.utilities)].to_numpy(dtype=float)[case.rows]
        counted = (weights * np.where(weights == 0, 0.0, imputed)).sum(axis=1)
        gaps = np.isnan(seen) & (weights != 0)
        if not gaps.any() and len(case.rows) == len(observed.frame):
            raise NotRunError(Economic.no_gap())
        if np.isnan(counted).any() or not gaps.any():
            raise InestimableError(
                "no analysed patient has an imputed utility to shift, or one has no weight; "
                "list the utilities among the imputation's variables, and recompute the effect"
            )
        among = [holds(options.among.get(column), observed) for column in options.utilities]
        shifted = gaps & np.column_stack(among)[case.rows]
        exposure = (weights * shifted).sum(axis=1)[:, None] * np.eye(len(sample.arms))[sample.arm]

        x = main_effects(sample).x
        fit = LeastSquares.of(x, case.in_each_arm(x))
        contrasts = np.eye(len(sample.arms))[1:] - np.eye(len(sample.arms))[0]
        operator = contrasts @ fit.operator
        predictors = np.column_stack([x, case.outcomes[:, 0], weights])
        chains = mixture.sample_utilities(predictors, seen, weights, operator, iterations, rng)
        # Given complete data, the regression's posterior is normal about its least-squares fit.
        means = fit.means(np.column_stack([case.outcomes, exposure]), sample.site)
        picks = np.kron(contrasts, np.eye(means.values.shape[1]))
        root = root_of(picks @ means.covariance @ picks.T)
        redrawn = chains.summaries.reshape(-1, len(contrasts)) - operator @ counted
        noise = rng.standard_normal((len(redrawn), len(root))) @ root.T
        if np.isfinite(means.df):
            noise *= np.sqrt(means.df / rng.chisquare(means.df, (len(noise), 1)))
        draws = picks @ means.values.ravel() + np.vstack([noise, -noise])
        draws = draws.reshape(len(draws), len(contrasts), -1)
        draws[:, :, 1] += np.vstack([redrawn, redrawn])
        return _Run(chains, draws, gaps.sum(axis=0) * 1.0, int(shifted.sum()))

    def _monitor(self, runs: Sequence[_Run], arms: Sequence[str]) -> Iterator[Monitored]:
        columns = list(self._options.utilities)
        watched = [("incremental_effect", "summaries", *pair) for pair in enumerate(arms[1:])]
        for visit, column in enumerate(columns):
            if all(run.gaps[visit] for run in runs):
                watched.append(("mean_missing_utility", "missing_means", visit, column))
            watched.append(("residual_sd", "sds", visit, column))
        for quantity, part, index, of in watched:
            draws = np.array([vars(run.chains)[part][:, :, index] for run in runs])
            r_hat, size = mixture.convergence(draws)
            yield Monitored(
                quantity=quantity,
                of=of,
                r_hat=r_hat,
                effective_size=size,
                monte_carlo_error=float(np.sqrt(draws.var(axis=(1, 2)).mean() / size)),
                trace=[[float(f"{value:.5g}") for value in chain[:500]] for chain in draws[0]],
            )

    def _judge(self, sampler: Sampler) -> Note:
        r_hat = max(one["r_hat"] for one in sampler["monitored"])
        size = min(one["effective_size"] for one in sampler["monitored"])
        evidence = Economic.mixing(r_hat=r_hat, size=size)
        if not r_hat < FAILED_R_HAT:
            raise ConvergenceError(f"the sampler's chains disagree: {evidence}; ask for more draws")
        if r_hat > DOUBTFUL_R_HAT:
            self.log.add("condition", Economic.slow(), evidence, attention=True)
        return evidence

    def posteriors(self, cases: Sequence[Case]) -> tuple[dict[tuple[str, str], Posterior], Note]:
        """By arm and expert, the pooled prior first under ""; and a note."""
        plan, arms = self.cohort.plan, cases[0].sample.arms
        assert self.cohort.tables is not None
        labels = self.cohort.patients.info(plan.design.arm).levels
        priors = read_priors(self.cohort.tables[self._options.priors], arms, labels)
        seed = seed_for(plan.seed, "pattern_mixture", self.cohort.name, self.log.model)
        iterations = max(self._options.draws // (len(cases) * mixture.CHAINS), FEWEST_ITERATIONS)
        runs = [self._run(case, iterations, stream(seed, 1, at)) for at, case in enumerate(cases)]
        self.record["sampler"] = sampler = Sampler(
            datasets=len(cases),
            chains=mixture.CHAINS,
            warm_up=mixture.WARM_UP,
            iterations=iterations,
            monitored=list(self._monitor(runs, arms)),
        )
        self.record["priors"] = [
            ExpertPrior(expert=expert, arm=arm, mean=float(mean), sd=float(sd))
            for expert, prior in priors.items()
            for arm, mean, sd in zip(arms, prior.means, prior.sds, strict=True)
        ]
        note = Economic.posterior(n=runs[0].shifted, mixing=self._judge(sampler))
        draws, rng = np.concatenate([run.increments for run in runs]), stream(seed, 0)
        noise = rng.standard_normal((len(draws) // 2, len(arms)))
        noise = rng.permutation(np.vstack([noise, -noise]))
        offsets = {"": mixture.draw_pooled(list(priors.values()), noise, rng)}
        offsets |= {expert: prior.draw(noise) for expert, prior in priors.items()}
        found = {}
        for expert, offset in offsets.items():
            for arm, own in zip(arms[1:], draws.transpose(1, 0, 2), strict=True):
                effect = own[:, 1] + (own[:, 2:] * offset).sum(axis=1)
                found[arm, expert] = Posterior(np.column_stack([own[:, 0], effect]))
        return found, note
