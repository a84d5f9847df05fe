"""Running one `cost_effectiveness` model. Cost and effect are pooled over imputations as a pair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from prespec.analyse.model import ModelRun, NotRunError
from prespec.analyse.pooling import pool
from prespec.analyse.prepare import Prepared, prepare
from prespec.analyse.regression.design import main_effects
from prespec.analyse.regression.fitted import ONE_SITE
from prespec.analyse.result import Effect, Result, Test, try_effect
from prespec.economics.decision import COST, EFFECT, Joint, Posterior, Sampling
from prespec.messages.catalogue import Status
from prespec.messages.notes import Said
from prespec.methods.economics.options import MEANS, CostEffectiveness
from prespec.methods.economics.options.notes import Economic
from prespec.methods.economics.run import verdicts
from prespec.methods.economics.run.approach import ROW, Approach, Case, Weighted
from prespec.methods.economics.run.bayesian import PatternMixture
from prespec.methods.economics.run.inputs import check_inputs
from prespec.methods.economics.run.lifetime import Projected
from prespec.methods.economics.run.one_at_a_time import in_subgroups, measures, separately
from prespec.methods.economics.run.small_sample import add_small_sample
from prespec.plan.covariates import Term
from prespec.plan.expressions.syntax import Condition
from prespec.plan.names import words_in
from prespec.plan.seeds import seed_for
from prespec.stats.regression.basis import Basis
from prespec.stats.results import Floats, InestimableError, Mask
from prespec.storage.datasets import Dataset
from prespec.storage.results import Row

_ROW_COLUMN = ".row"
FEW_SITES = 30


class _Numbered(CostEffectiveness):
    """The model as `prepare` sees it, which keeps each patient's position in the cohort."""

    @property
    def columns(self) -> dict[str, str]:
        return {ROW: _ROW_COLUMN}


class EconomicRun(ModelRun):
    """`joints` holds each arm's incremental cost and effect, by arm and level."""

    model: CostEffectiveness
    check = staticmethod(check_inputs)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.joints: dict[tuple[str, str], Joint] = {}

    def _datasets(self) -> list[Dataset]:
        """Shared by the analysis's models, and kept to the columns that they could read."""
        key, memory = (self.model.imputation, self.model.population), self.cohort.memory
        if key not in memory:
            patients, told = self.cohort.patients, len(self.log.decisions)
            named = words_in([self.analysis, self.plan.design, self.plan.covariates])
            narrow = patients.frame[[column for column in patients.frame if column in named]]
            self.cohort = replace(self.cohort, patients=replace(patients, frame=narrow))
            memory[key] = super()._datasets(), self.log.decisions[told:]
        else:
            self.log.decisions += [one | {"model": self.name} for one in memory[key][1]]
        return list(memory[key][0])

    def _choose(self) -> None:
        """Apply the ICC rule. Only the joint normal model has a form with random site effects."""
        super()._choose()
        model, site = self.model, self.model.site
        if model.not_at_random and self.plan.blinding != "none":
            raise NotRunError(Status.withheld(why=", as the priors name the arms"))
        if (limit := model.multilevel_if_icc_over) is not None:
            columns = self.analysis.outcome.roles.values()
            verdict = self.judge(Condition(" or ".join(f"icc(`{c}`) > {limit}" for c in columns)))
            if verdict.holds is None:
                raise InestimableError(Economic.unjudged(evidence=verdict.evidence))
            site = "random" if verdict.holds else site
            decision = Economic.multilevel if verdict.holds else Economic.single_level
            self.log.add("choice", decision(limit=limit), verdict.evidence)
        special = model.not_at_random or model.censoring or model.lifetime or not model.is_normal
        if site == "random" and special:
            site = "cluster"
            self.log.add("choice", Economic.clustered())
        self.model = model.model_copy(update={"site": site})

    def _approach(self) -> Approach:
        model = self.model
        kinds = {PatternMixture: model.not_at_random, Weighted: model.censoring}
        kind = next((kind for kind, options in kinds.items() if options), Approach)
        return (Projected if model.lifetime else kind)(model, self.cohort, self.log)

    def _prepare(self, datasets: Sequence[Dataset], known: Mask, terms: list[Term]) -> Prepared:
        """The covariates of the patients with an outcome, which most models have in common."""
        model, roles = self.model, self.analysis.outcome.roles
        rules = model.imputation, model.population, model.subgroup, model.site == "none"
        if (key := (*rules, *terms, known.tobytes())) not in self.cohort.memory:
            # Stand-ins for the outcome, so that the base case's gaps leave out nobody else.
            own = dict.fromkeys(roles.values(), 0.0) | {
                _ROW_COLUMN: np.arange(known.shape[1]) * 1.0
            }
            tables = [
                replace(dataset, frame=dataset.frame.assign(**own)).rows(rows)
                for dataset, rows in zip(datasets, known, strict=True)
            ]
            numbered = _Numbered.model_construct(**dict(model))
            self.cohort.memory[key] = prepare(self.cohort, numbered, tables, terms)
        prepared: Prepared = self.cohort.memory[key]
        return prepared

    def _cases(
        self, approach: Approach, datasets: Sequence[Dataset], terms: list[Term]
    ) -> tuple[list[Case], list[Said]]:
        outcomes = np.array([approach.outcomes(dataset) for dataset in datasets])
        known = ~np.isnan(outcomes).any(axis=2)
        prepared, lacking = self._prepare(datasets, known, terms), int((~known).sum(axis=1).max())
        self.samples, notes = prepared.samples, list(prepared.notes)
        left_out, first = {"n": lacking, "total": len(datasets[0].frame)}, self.samples[0]
        if lacking and len(datasets) > 1:
            evidence = "see the imputation's variables, eligible, population and recompute"
            self.log.add("imputation", Economic.unfilled(**left_out), evidence, attention=True)
        elif lacking:
            notes.append(Economic.complete_cases(**left_out))
        if self.model.site == "cluster" and first.site is not None:
            if first.at_one_site().any():
                raise InestimableError(ONE_SITE)
            notes += [Economic.few_sites(n=first.sites)] * (first.sites < FEW_SITES)
        cases = list(map(Case.of, self.samples, datasets, outcomes))
        # In place of the stand-ins, so that the cautions on imputed outcomes can see them.
        self.samples = [
            replace(
                case.sample, outcome={"cost": case.outcomes[:, 0], "effect": case.outcomes[:, 1]}
            )
            for case in cases
        ]
        return cases, notes

    def _increments(self) -> list[Effect | Test]:
        items: list[Effect | Test] = []
        for (arm, level), joint in self.joints.items():
            for measure, weights in measures(self.model).items():
                effect = try_effect(measure, arm, partial(joint.estimate, weights), level=level)
                if isinstance(joint, Posterior):
                    effect.limits = joint.limits(weights, self._maker.confidence)
                    effect.interval = "credible"
                    effect.inference = {"reference": "posterior", "interval": "credible"}
                items.append(effect)
        return items

    def _jointly(self, approach: Approach, cases: Sequence[Case]) -> Result:
        arms, fits, notes = cases[0].sample.arms, [], list[Said]()
        for case in cases:
            design = main_effects(case.sample)
            basis = Basis.of(design.x)
            if basis.confounded[: len(arms) - 1].any():
                raise InestimableError("the arms cannot be told apart from the covariates")
            fits.append(approach.means(case, design.x, case.in_each_arm(design.x)))
            notes += [*design.notes_on_aliased(basis.aliased), *fits[-1].notes]
        about = {"equations": ["cost", "effect"], "columns": design.names}
        self.fits = [
            about | fit.parameters | {"arm_means": fit.values, "covariance": fit.covariance}
            for fit in fits
        ]

        def pooled(weights: Floats) -> Sampling:
            vectors, covariances = zip(*(fit.contrast(weights) for fit in fits), strict=True)
            return Sampling(vectors, covariances, min(fit.df for fit in fits))

        picks = dict(zip(arms, np.eye(len(arms)), strict=True))
        self.joints = {(arm, ""): pooled(picks[arm] - picks[arms[0]]) for arm in arms[1:]}
        levels = [
            try_effect(measure, arm, partial(pooled(picks[arm]).estimate, weights))
            for measure, weights in zip(MEANS, (COST, EFFECT), strict=True)
            for arm in arms
        ]
        if "normal_cost" in fits[0].parameters.get("aic", {}):
            criteria = [fit.parameters["aic"] for fit in fits]
            gain = np.nanmean([aic.get("normal_cost", np.nan) - aic["cost"] for aic in criteria])
            side = "lower" if gain > 0 else "higher"
            notes.append(Economic.aic(by=abs(gain), side=side))
        increments = self._increments()
        add_small_sample(increments, cases[0].sample.patients, 1 + basis.rank)
        return Result([*increments, *levels], list(dict.fromkeys(notes)))

    def _singly(self, approach: Approach, cases: Sequence[Case]) -> Result:
        run = partial(separately, self.model) if self.model.separately else None
        results = [(run or partial(in_subgroups, approach))(case) for case in cases]
        self.fits = [result.fit for result in results if result.fit]
        result = pool(results)
        effects = [item for item in result.items if isinstance(item, Effect)]
        for key in dict.fromkeys((e.arm, e.level) for e in effects if e.level):
            three = [e.estimate for e in effects if (e.arm, e.level) == key and e.estimate]
            if len(three) == len(measures(self.model)):
                self.joints[key] = verdicts.joint_of(three, self.model.willingness_to_pay)
        return result

    def _own_terms(self, approach: Approach, shared: list[Term]) -> tuple[list[Term], list[Said]]:
        """Every covariate of either equation. The approach is told which are in one alone."""
        model = self.model
        own = [self.plan.covariates[name].parsed if name else [] for name in model.own_sets]
        terms = list(dict.fromkeys([*shared, *own[0], *own[1]]))
        alone = [
            [term.column for term in own[at] if term not in (*shared, *own[1 - at])]
            for at in (0, 1)
        ]
        if not any(alone):
            return terms, []
        one_design = model.separately or model.subgroup or model.site == "random"
        if one_design or type(approach) is not Approach:
            return terms, [Economic.shared(columns=[*alone[0], *alone[1]])]
        approach.only_for = {column: at for at in (0, 1) for column in alone[at]}
        named = zip(("cost", "effect"), alone, strict=True)
        return terms, [Economic.own(outcome=role, columns=some) for role, some in named if some]

    def _fit(self, datasets: Sequence[Dataset], terms: list[Term]) -> Result:
        approach, self.joints = self._approach(), {}
        terms, on_terms = self._own_terms(approach, terms)
        cases, notes = self._cases(approach, datasets, terms)
        notes += on_terms
        if isinstance(approach, PatternMixture):
            posteriors, note = approach.posteriors(cases)
            self.joints, self.fits = dict(posteriors), [dict(approach.record["sampler"])]
            result = Result(self._increments(), [note])
        elif self.model.separately or self.model.subgroup:
            result = self._singly(approach, cases)
        else:
            result = self._jointly(approach, cases)
        result.notes[:0], result.record["own"] = notes, approach.record
        return result

    def _finish(self, result: Result) -> None:
        super()._finish(result)
        model, confidence, rows = self.model, self._maker.confidence, list[Row]()
        record = self.record["own"]
        record["prices"], record["increments"] = verdicts.prices_of(model), []
        for row in self.rows:
            rows.append(row)
            key = row["arm"], row.get("level", "")
            if row["main"] and row["status"] == "ok" and key in self.joints:
                joint = self.joints[key]
                rows += verdicts.verdict_rows(row, joint, model.willingness_to_pay, confidence)
                seed = seed_for(self.plan.seed, "plane", self.cohort.name, self.name, *key)
                rng = None if key[1] else np.random.default_rng(seed)
                prices = [] if model.subgroup else record["prices"]
                record["increments"].append(verdicts.describe(key, joint, prices, confidence, rng))
        self.rows = rows
