"""Running one entry of an analysis's `models`, with every rule that the plan gives it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from prespec.analyse.bootstrap import add_bootstrap
from prespec.analyse.clusters import clustering, on_periods
from prespec.analyse.cohort import Cohort
from prespec.analyse.contrasts import with_contrasts
from prespec.analyse.imputation import Completed
from prespec.analyse.needed import numbers_needed
from prespec.analyse.pooling import correlation_of_arms, pool
from prespec.analyse.prepare import prepare
from prespec.analyse.result import Effect, Result, Test
from prespec.analyse.rows import RowMaker, curves_of, deciding_rows
from prespec.analyse.rules import cautions
from prespec.analyse.rules.calibration import on_calibration
from prespec.analyse.rules.conditions import Verdict, judge
from prespec.analyse.rules.covariates import fit_with_fallbacks
from prespec.analyse.rules.gate import gate_pairwise_tests
from prespec.analyse.rules.log import DecisionLog
from prespec.analyse.rules.margins import make_one_sided, margin_rows
from prespec.analyse.sample import ModelSample
from prespec.analyse.summary import summarise_imputed
from prespec.analyse.terms import code_terms, encode_terms
from prespec.messages.catalogue import Decided, Evidence, Failure, Say, Status
from prespec.messages.errors import Problem, at
from prespec.messages.notes import Said, reason
from prespec.plan.analyses import Attempts, alternatives
from prespec.plan.covariates import Term
from prespec.plan.expressions.syntax import Condition
from prespec.plan.measures import INTERACTION, TEST
from prespec.plan.methods import Model
from prespec.plan.periods import period_terms
from prespec.plan.seeds import seed_for
from prespec.stats.results import InestimableError
from prespec.storage.datasets import Dataset
from prespec.storage.results import ModelRecord, Row, is_whole


class NotRunError(Exception):
    """The plan's own rule, or blinding, ruled the model out."""


def _bound_by_certainty(items: Sequence[Effect | Test]) -> None:
    """No difference between two risks can pass 100 points."""
    for one in items:
        if isinstance(one, Effect) and one.measure.in_points and one.estimate:
            one.bounds = (-1, 1) if abs(one.estimate.value) <= 1 else one.bounds


def _place(item: Effect | Test) -> tuple[str, str, str]:
    return item.measure.key, item.arm, item.level


@dataclass
class ModelRun:
    """One model's run. After `run`, it holds the rows, the record and the fits."""

    cohort: Cohort
    name: str
    earlier: Mapping[str, Sequence[Row]]
    completed: Callable[[str], Completed]
    omitted: Mapping[str, Sequence[str]]
    """For each imputation, the analysis's columns that it does not use."""
    rows: list[Row] = field(default_factory=list)
    record: ModelRecord = field(default_factory=lambda: ModelRecord())
    samples: list[ModelSample] = field(default_factory=list)
    fits: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.plan = self.cohort.plan
        self.analysis = self.plan.analyses[self.cohort.name]
        self.alternatives = alternatives(self.analysis.models[self.name])
        self.alternative = 0
        self.model: Model = self.alternatives[0]
        self.log = DecisionLog(self.name)

    @staticmethod
    def check(cohort: Cohort, name: str, model: Any) -> Iterator[Problem]:
        """Mistakes in whatever a model reads besides its columns."""
        return resolve_name(model.checks)(cohort, name, model) if model.checks else iter(())

    def run(self, stopped: Exception | None = None) -> None:
        """Run it, unless the analysis as a whole is `stopped`: ruled out, or failed."""
        with at("analyses", self.cohort.name, "models", self.name):
            try:
                if stopped:
                    raise stopped
                self.cohort = self.cohort.narrowed(self.model.population)
                self._finish(self._first_that_fits())
            except NotRunError as why:
                self.samples, self.fits = [], []
                self.rows = [
                    self._maker.start(item, "skipped", [reason(why)]) for item in self._expected("")
                ]
            except InestimableError as error:
                self.fits = []
                self.rows = [self._maker.row(item) for item in self._expected(reason(error))]
        self.record |= ModelRecord(
            alternative=self.alternative, method=self.model.method, site=self.model.site
        )

    def _first_that_fits(self) -> Result:
        """Under `try`, a failed fit leaves nothing behind but the decision to go on."""
        may_go_on = isinstance(self.analysis.models[self.name], Attempts)
        while True:
            self._choose()
            if not may_go_on or self.alternative == len(self.alternatives) - 1:
                return self._estimate()
            told = len(self.log.decisions)
            try:
                result = self._estimate()
                rows = deciding_rows(list(map(self._maker.row, result.items)))
                failed = (one for one in result.items if one.failure)
                wanted = {(row["measure"], row["arm"], row.get("level", "")) for row in rows}
                wanted |= {(self.model.measure.key, arm, "") for arm in self.cohort.arms}
                why = next((one.failure for one in failed if _place(one) in wanted), None)
                if why is None:
                    return result
            except InestimableError as error:
                why = reason(error)
            del self.log.decisions[told:]
            self.samples, self.fits = [], []
            self.alternative += 1
            gave_up = Decided.gave_up(method=self.model.method, called=self.model.called)
            self.log.add("fallback", gave_up, why, attention=True)

    def judge(self, condition: Condition) -> Verdict:
        return judge(condition, self.cohort, self.earlier, self._residuals)

    def _residuals(self) -> pd.Series:
        """Of least squares on the arm and this model's covariates, in the complete cases."""
        table, adjust = self.cohort.rows(), self.model.uses.adjust
        terms = [
            Term(self.plan.design.arm),
            *(self.plan.covariates[adjust].parsed if adjust else ()),
        ]
        column = self.analysis.outcome.roles["column"]
        known = table.rows(table.frame[[column, *(t.column for t in terms)]].notna().all(axis=1))
        if known.frame.empty or known.column(column).dtype != float:
            raise InestimableError("no patient has a numeric outcome and every covariate")
        x = encode_terms(code_terms(terms, [known]), known)
        x = np.column_stack([np.ones(len(x)), x / np.maximum(np.abs(x).max(axis=0), 1e-300)])
        y = known.column(column)
        return y - x @ np.linalg.lstsq(x, y.to_numpy())[0]

    def _choose(self) -> None:
        """Settle on the first alternative whose condition holds."""
        evidence: list[Said] = []
        for number, model in list(enumerate(self.alternatives))[self.alternative :]:
            self.alternative, self.model = number, model
            if (condition := model.only_if) is None:
                break
            verdict = self.judge(condition)
            evidence.append(verdict.account)
            if verdict.holds is None:
                raise InestimableError(verdict.account)
            if verdict.holds:
                break
        else:
            self.log.add("condition", Decided.not_run(), evidence)
            raise NotRunError(Status.ruled_out(evidence=evidence))
        if len(self.alternatives) > 1 and not isinstance(self.analysis.models[self.name], Attempts):
            chosen = Decided.method(method=model.method.replace("_", " "), called=model.called)
            self.log.add("choice", chosen, evidence)
        elif evidence:
            self.log.add("condition", Decided.run(), evidence)

    @property
    def _method(self) -> Callable[[ModelSample], Result]:
        method = partial(resolve_name(self.model.function), self.model)
        if files := self.model.files:
            method = partial(method, paths=list(map(self.cohort.locate, files)))
        return partial(with_contrasts, self.model, method, self.cohort.arms)

    def _datasets(self) -> list[Dataset]:
        if self.model.imputation is None:
            return [self.cohort.patients]
        completed = self.completed(self.model.imputation)
        record = completed.record
        if failure := record.get("failure"):
            raise InestimableError(Failure.imputation(why=failure))
        self.log.add("imputation", record["decision"], record["evidence"])
        return (
            completed.over(self.cohort.named_columns)
            if record["performed"]
            else [self.cohort.patients]
        )

    def _fit(self, datasets: Sequence[Dataset], terms: list[Term]) -> Result:
        prepared = prepare(self.cohort, self.model, datasets, terms)
        self.samples = prepared.samples
        result: Result
        if self.model.uses.prior:
            seed = seed_for(self.plan.seed, "posterior", self.cohort.name, self.name)
            sample = resolve_name("prespec.analyse.regression.posterior:posterior")
            result, self.fits = sample(self.model, self.samples, self.cohort.arms, seed)
        else:
            results = list(map(self._method, self.samples))
            self.fits = [result.fit for result in results if result.fit]
            result = pool(results, self.samples[0].confidence)
            if correlation := correlation_of_arms(results):
                result.record["correlation"] = correlation
        result.notes = [*prepared.notes, *result.notes]
        for term in (*self.model.uses.by, *period_terms(self.plan.design, self.model)):
            # It is in the model whatever the covariates, so no rule about them can mend it.
            for columns in (result.diverging, result.partly_diverging):
                columns[:] = [column for column in columns if column != term.column]
        return result

    def _by_covariate_rules(self, datasets: Sequence[Dataset]) -> Result:
        """Whenever a fallback or a dropped covariate turns a verdict, the reader must know."""
        tried: list[list[Row]] = []

        def fit(terms: list[Term]) -> Result:
            result = self._fit(datasets, terms)
            tried.append(list(map(self._maker.row, result.items)))
            return result

        sets, adjust = self.plan.covariates, self.model.uses.adjust
        result = fit_with_fallbacks(sets, adjust, datasets[0], fit, self.log)
        for before, after in zip(tried[0], tried[-1], strict=False):
            verdicts = {before.get("significant"), after.get("significant")}
            if verdicts == {True, False} and is_whole(after) and not self.plan.is_interim:
                evidence = Evidence.before_and_after(
                    before=before["p_value"], after=after["p_value"]
                )
                self.log.add("fallback", Decided.changed_verdict(), evidence, attention=True)
        return result

    def _estimate(self) -> Result:
        result = self._by_covariate_rules(self._datasets())
        result.notes += cautions.on_event_codes(self.cohort)
        cautions.on_ignored_sites(self.cohort, self.model, self.log)
        result.cautions += on_periods(self.plan.design, self.model, self.samples[0])
        if name := self.model.imputation:
            record, omitted = self.completed(name).record, self.omitted.get(name, ())
            result.cautions += cautions.on_imputation(
                self.samples, record, omitted, self.plan.design.factors
            )
        for decision, evidence in result.fallbacks:
            self.log.add("fallback", decision, evidence, attention=True)
        for caution in result.cautions:
            self.log.add("caution", caution, attention=True)
        if (options := self.model.uses.bootstrap) and self._wants_bootstrap(options.only_if):
            seed = seed_for(self.plan.seed, "bootstrap", self.cohort.name, self.name)
            add_bootstrap(result, options, self._method, self.samples, seed)
            if (
                self.model.site in ("cluster", "exchangeable")
                and not self.samples[0].sites_were_randomised
            ):
                result.notes.append(Say.clustering_ignored())
            if options.interval == "bca" and len(self.samples) > 1:
                self.log.add("bootstrap", Decided.no_bca(), Evidence.no_bca(), attention=True)
        return result

    def _wants_bootstrap(self, condition: Condition | None) -> bool:
        if condition is None:
            return True
        verdict = self.judge(condition)
        wanted = verdict.holds is not False
        decision = Decided.bootstrap() if wanted else Decided.no_bootstrap()
        self.log.add("bootstrap", decision, verdict.evidence, attention=verdict.holds is None)
        return wanted

    @property
    def _maker(self) -> RowMaker:
        shared = Row(analysis=self.cohort.name, model=self.name, method=self.model.method)
        populations = filter(None, [self.analysis.population, self.model.population])
        shared["population"] = " and ".join(populations)
        if self.samples:
            shared["n"] = self.samples[0].patients
        if len(self.samples) > 1:
            shared["imputations"] = len(self.samples)
        for term in self.model.uses.by:
            shared["subgroup"] = term.column
        alpha = self.model.alpha or self.analysis.alpha or self.plan.design.alpha
        confidence = self.analysis.confidence or self.plan.design.confidence
        return RowMaker(shared, self.model.measure, self.cohort.arms[0], alpha, confidence)

    def _expected(self, failure: Said) -> list[Effect | Test]:
        """The rows that stand for a model with no result."""
        if self.model.uses.subgroup:
            return [Test(INTERACTION, failure=failure)]
        arms = self.cohort.arms[1:] or [""]
        if self.model.measure == TEST:
            tested = arms if "pairwise" in self.model.traits else [""]
            return [Test(arm=arm, failure=failure) for arm in tested]
        arms = self.cohort.arms if self.model.measure.null is None else arms
        return [Effect(self.model.measure, arm, failure=failure) for arm in arms]

    def _warn_if_miscalibrated(self) -> None:
        """On the front page only if it puts a finding in doubt that no sounder test supports."""
        note = on_calibration(self.model, self.samples[0], imputed=len(self.samples) > 1)
        tested = [row for row in self.rows if row.get("p_value") is not None]
        if note and any(r["significant"] and "small_sample" not in r["inference"] for r in tested):
            self.log.add("caution", note, attention=True)
        elif note:
            for row in tested:
                row["notes"].append(note)

    def _test_sides(self, result: Result) -> None:
        @cache
        def refit(confidence: float) -> Result:
            samples = (replace(one, confidence=confidence, diagnose=False) for one in self.samples)
            return pool(list(map(self._method, samples)), confidence)

        model, pairs = self.model, zip(result.items, self.rows, strict=True)
        found = [(item, row) for item, row in pairs if isinstance(item, Effect)]
        if side := model.uses.one_sided:
            alpha = self.analysis.level_of(model, self.plan.design.alpha)
            make_one_sided(side, model.measure, found, refit, alpha)
        if margin := model.uses.margin:
            tests = list(margin_rows(margin, model.margin_measure, found, refit))
            if not tests:
                raise InestimableError(f"it gives no {model.margin_measure.name} for the margin")
            self.rows += tests

    def _finish(self, result: Result) -> None:
        maker, first = self._maker, self.samples[0]
        for arm in (arm for arm in self.cohort.arms if arm not in first.arms):
            why = (
                "no patient in this arm has complete data, so it is in none of this model's results"
            )
            result.items.append(Effect(self.model.measure, arm, failure=why, n=0))
        if np.isin(first.outcome.get("column", [2]), (0, 1)).all():
            _bound_by_certainty([*result.items, *result.curve])
        self.rows = [maker.row(item, result.notes) for item in result.items]
        self._test_sides(result)
        if overall_alpha := self.model.uses.overall_alpha:
            gate_pairwise_tests(self.rows, overall_alpha, self.log)
        self._warn_if_miscalibrated()
        if needed := self.model.uses.number_needed_to_treat:
            self.rows += list(numbers_needed(self.rows, needed))
        for row in self.rows:
            if row["status"] == "ok":
                row["notes"][:0] = [*self.cohort.remarks, *self.log.notes]
        codings = [*first.codings, *([first.subgroup.coding] if first.subgroup else [])]
        unasked = period_terms(self.plan.design, self.model)
        self.record = result.record | ModelRecord(
            sites=first.sites,
            terms=[str(coding.term) for coding in first.codings if coding.term not in unasked],
            knots={c.term.column: c.knots.tolist() for c in codings if c.knots is not None},
            effect_curves=list(curves_of(result, maker.confidence)),
        )
        if self.plan.design.by_cluster and (found := clustering(self.model, self.fits)):
            self.record["clustering"] = found
        if first.strata is not None:
            self.record["strata"] = len(np.unique(first.strata))
        if imputed := list(summarise_imputed(self.samples)):
            self.record["imputed_summary"] = imputed
