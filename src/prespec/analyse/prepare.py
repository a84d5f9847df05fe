"""From a cohort's tables to the complete, coded samples that a model analyses."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from prespec.analyse.cohort import Cohort
from prespec.analyse.sample import ModelSample, Subgroup
from prespec.analyse.terms import (
    as_codes,
    code_terms,
    encode_terms,
    grade_numbers,
    levels_of,
    positions_in,
)
from prespec.messages.catalogue import Failure, Say
from prespec.messages.notes import Said
from prespec.plan.covariates import Term
from prespec.plan.expressions.evaluate import holds
from prespec.plan.methods import AssumeMissing, Model, Weights
from prespec.plan.names import OptionalRole
from prespec.plan.outcomes import HierarchyOutcome
from prespec.plan.periods import with_periods
from prespec.plan.seeds import seed_for
from prespec.stats.results import InestimableError, Mask
from prespec.storage.datasets import Dataset, as_text, kind_of

_WEIGHT, _CAPPED = ".weight", ".capped"


@dataclass
class Prepared:
    """One sample for each dataset, with what a reader should know of how they were made."""

    samples: list[ModelSample]
    notes: list[Said] = field(default_factory=list)


def _assume(cohort: Cohort, table: Dataset, assumed: AssumeMissing, notes: list[Said]) -> Dataset:
    column = cohort.plan.analyses[cohort.name].outcome.roles["column"]
    values = table.column(column)
    if values.dtype != float:
        raise InestimableError(Failure.text_outcome(column=column))
    extremes = {"lowest": values.min(), "highest": values.max()}
    treated, control = (extremes.get(str(one), one) for one in (assumed.treated, assumed.control))
    in_control = table.column(cohort.plan.design.arm) == cohort.arms[0]
    gaps = values.isna()
    counts = {"n_treated": (gaps & ~in_control).sum(), "n_control": (gaps & in_control).sum()}
    notes.append(Say.assumed(treated=as_text(treated), control=as_text(control), **counts))
    filled = values.where(~gaps, np.where(in_control, control, treated))
    return replace(table, frame=table.frame.assign(**{column: filled}))


def _weigh(cohort: Cohort, table: Dataset, options: Weights, notes: list[Said]) -> Dataset:
    from prespec.stats.missing.weights import inverse_probability_weights

    plan = cohort.plan
    terms = [Term(plan.design.arm), *plan.covariates[options.adjust].parsed]
    known = table.rows(table.frame[[term.column for term in terms]].notna().all(axis=1))
    if lacking := len(table.frame) - len(known.frame):
        notes.append(Say.lacks_weight(n=lacking))
    if known.frame.empty:
        raise InestimableError("no patient has all the covariates of the weights")
    outcome = list(plan.analyses[cohort.name].outcome.roles.values())
    observed = known.frame[outcome].notna().all(axis=1).to_numpy()
    doubts: list[str] = []
    passed = [holds(stage, known, doubts).to_numpy() for stage in options.stages]
    notes += doubts
    stages = np.logical_and.accumulate([*passed, observed])
    if ignored := int((observed & ~stages[-1]).sum()):
        notes.append(Say.failed_stage(n=ignored))
    x = encode_terms(code_terms(terms, [known]), known)
    weights = inverse_probability_weights(x, *stages, truncate_at=100 * options.truncate)
    notes += [Say.weights(text=text) for text in weights.notes]
    added = pd.DataFrame({_WEIGHT: weights.values, _CAPPED: weights.capped})
    added.index = known.frame.index[stages[-1]]
    return replace(table, frame=table.frame.join(added))


def _with_grades(table: Dataset, column: str, notes: list[Said]) -> Dataset:
    values = table.column(column)
    if not (numbers := grade_numbers(values)):
        return table
    order = sorted(numbers, key=numbers.__getitem__)
    notes.append(Say.graded(first=order[0], last=order[-1]))
    graded = values.astype(object).map(numbers).astype(float)
    return replace(table, frame=table.frame.assign(**{column: graded}))


def _known(table: Dataset, columns: Sequence[str]) -> Mask:
    """Row x column. Selecting several columns of a frame would cost more than all the rest."""
    known = np.empty((len(table.frame), len(columns)), dtype=bool)
    for place, column in enumerate(columns):
        known[:, place] = pd.notna(table.frame[column].array)
    return known


def _rows(table: Dataset, keep: Mask) -> Dataset:
    """A selection copies every column, so none is made where all rows are kept."""
    return table if keep.all() else table.rows(keep)


def _complete(
    cohort: Cohort,
    model: Model,
    table: Dataset,
    others: list[str],
    notes: list[Said],
    imputed: bool,
) -> Dataset:
    outcome = cohort.plan.analyses[cohort.name].outcome
    if model.needs.get("column") == "grades":
        table = _with_grades(table, outcome.roles["column"], notes)
    if model.assume_missing:
        table = _assume(cohort, table, model.assume_missing, notes)
    known = _known(table, list(outcome.roles.values()))
    # In a hierarchy a gap ties the pair on that tier: those who died may have no later score.
    needed = 1 if isinstance(outcome, HierarchyOutcome) else known.shape[1]
    keep: Mask = known.sum(axis=1) >= needed
    keep |= model.keeps_everyone
    if weights := model.uses.weights:
        table = _weigh(cohort, table, weights, notes)
        keep &= table.frame[_WEIGHT].notna().to_numpy()
    elif imputed and cohort.visits is None and not keep.all():
        notes.append(Say.unfilled(n=(~keep).sum()))
    gaps = ~_known(table, others) & keep[:, None]
    dropped = gaps.any(axis=1)
    if dropped.any() and (lacking := table.frame[cohort.plan.design.id][dropped].nunique()):
        note = Say.lacks_covariate_too if model.keeps_everyone else Say.lacks_covariate
        notes.append(note(n=lacking, columns=list(compress(others, gaps.sum(axis=0)))))
    return _rows(table, keep & ~dropped)


def _arms_present(cohort: Cohort, tables: Sequence[Dataset]) -> list[str]:
    present = [set(levels_of(table.column(cohort.plan.design.arm))) for table in tables]
    arms = [arm for arm in cohort.arms if all(arm in found for found in present)]
    if not arms:
        empty = cohort.patients.frame.empty
        raise InestimableError(
            "the population is empty" if empty else "no patient has complete data"
        )
    if arms[0] != cohort.arms[0]:
        raise InestimableError("no patient in the control arm has complete data")
    if len(arms) == 1:
        raise InestimableError("only patients in the control arm have complete data")
    return arms


def prepare(
    cohort: Cohort, model: Model, datasets: Sequence[Dataset], terms: Sequence[Term]
) -> Prepared:
    """Complete cases of each dataset, all with the same levels and knots."""
    design, analysis = cohort.plan.design, cohort.plan.analyses[cohort.name]
    subgroup, terms = model.uses.by, list(dict.fromkeys([*terms, *model.own_terms]))
    terms = with_periods(design, model, terms)
    cohort = cohort.with_everyone() if model.keeps_everyone else cohort
    needed = (one for one in model.columns.values() if not isinstance(one, OptionalRole))
    site = [design.site] if design.site and model.site != "none" else []
    others = [*needed, *(term.column for term in (*terms, *subgroup)), *site]
    others += (strata := list(model.uses.strata))
    said: list[list[Said]] = [[] for _ in datasets]
    others, imputed = list(dict.fromkeys(others)), len(datasets) > 1
    tables = [
        _complete(cohort, model, cohort.rows(dataset), others, notes, imputed)
        for dataset, notes in zip(datasets, said, strict=True)
    ]
    arms = _arms_present(cohort, tables)
    tables = [_rows(table, positions_in(arms, table.column(design.arm)) >= 0) for table in tables]
    codings, by = code_terms(terms, tables), code_terms(subgroup, tables)
    pooled = [np.concatenate([t.column(c.term.column).to_numpy() for t in tables]) for c in by]
    roles = analysis.outcome.roles | model.columns

    def sample(table: Dataset) -> ModelSample:
        groups = (
            Subgroup(c, np.array(table.column(c.term.column)), p)
            for c, p in zip(by, pooled, strict=True)
        )
        return ModelSample(
            arms=arms,
            arm=positions_in(arms, table.column(design.arm)),
            outcome={role: as_codes(table.column(column)) for role, column in roles.items()},
            covariates=encode_terms(codings, table),
            codings=codings,
            patient=pd.factorize(table.column(design.id))[0],
            site=pd.factorize(table.column(site[0]), sort=True)[0] if site else None,
            period=pd.factorize(table.column(design.period))[0] if design.period else None,
            weights=table.frame[_WEIGHT].to_numpy() if _WEIGHT in table.frame else None,
            subgroup=next(groups, None),
            strata=table.frame.groupby(strata, observed=True).ngroup().to_numpy()
            if strata
            else None,
            names={
                role: list(values.astype("category").cat.categories)
                for role, column in roles.items()
                if kind_of(values := table.column(column)) == "text"
            },
            seed=seed_for(cohort.plan.seed, "draws", cohort.name),
            confidence=analysis.confidence or design.confidence,
            diagnose=table is tables[0],
            form=analysis.outcome,
        )

    notes = said[0]
    if model.uses.weights:
        # Of those analysed: some who were weighted may lack a covariate of the model.
        weights, capped = tables[0].frame[_WEIGHT], tables[0].frame[_CAPPED]
        size = weights.sum() ** 2 / (weights**2).sum()
        notes.append(Say.weighted(truncated=int(capped.sum()), size=size))
    if tied := [c.term.column for c in (*codings, *by) if c.term.form == "rcs" and c.knots is None]:
        notes.append(Say.tied_knots(columns=tied))
    notes += [Say.one_level(column=one.term.column) for one in codings if not one.names]
    return Prepared([sample(table) for table in tables], notes)
