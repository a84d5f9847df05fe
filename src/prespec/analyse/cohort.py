"""The patients of one analysis, and the checks that its columns suit its methods."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prespec.analyse.estimands.apply import apply_estimand, cautions
from prespec.analyse.terms import check_levels, check_term, grade_numbers, levels_of
from prespec.messages.catalogue import Say
from prespec.messages.errors import Place, PlanError, Problem, at, unknown
from prespec.messages.notes import Said
from prespec.messages.wording import counted
from prespec.plan.analyses import Choice, alternatives
from prespec.plan.covariates import CovariateSet, Term
from prespec.plan.expressions.evaluate import Blanks, holds
from prespec.plan.lineage import entries_behind
from prespec.plan.margins import AS_SHARE
from prespec.plan.methods import Model, Values
from prespec.plan.model import Plan
from prespec.plan.names import ArmName, texts_in
from prespec.plan.outcomes import RepeatedOutcome, TableOutcome
from prespec.stats.results import Floats, Mask
from prespec.storage.datasets import Dataset, Tables, as_text, kind_of
from prespec.storage.estimands import EstimandRecord
from prespec.storage.layout import PATIENTS
from prespec.storage.visits import in_order

_BY_ROLE: dict[str, Values] = {"time": "times", "event": "counts", "exposure": "positive"}


def randomised(plan: Plan, tables: Tables, population: str | None, doubts: list[str]) -> Dataset:
    """The randomised patients in a population."""
    patients = tables[PATIENTS].rows(tables[PATIENTS].column(plan.design.arm).notna())
    if population is None:
        return patients
    with at("populations", population, "where"):
        return patients.rows(holds(plan.populations[population].where, patients, doubts))


@dataclass
class Cohort:
    """An analysis's population, and for a repeated outcome, their visits."""

    plan: Plan
    name: str
    patients: Dataset
    visits: Dataset | None = None
    notes: list[str] = field(default_factory=list)
    tables: Tables | None = None
    """For a method that reads a further table, such as a life table."""
    memory: dict[Any, Any] = field(default_factory=dict)
    """What one of the analysis's models has prepared, and the next can use again."""
    locate: Callable[[str], Path] = Path
    """Finds a file that the plan names."""
    estimand: EstimandRecord | None = None
    """With an estimand, the patients and visits are as its strategies leave them."""
    settled: pd.DataFrame | None = None
    """The outcomes that those strategies gave, and that no imputation may change."""

    @classmethod
    def of(cls, plan: Plan, name: str, tables: Tables) -> "Cohort":
        analysis, notes = plan.analyses[name], list[str]()
        patients = randomised(plan, tables, analysis.population, notes)
        outcome, visits = analysis.outcome, None
        if isinstance(outcome, TableOutcome):
            source, where = outcome.rows
            with at("analyses", name, "outcome"):
                named = [*outcome.roles.values(), *(where.names if where else ())]
                table = tables.view(source, named)
                keep = holds(where, table, notes)
                keep &= table.column(plan.design.id).isin(patients.column(plan.design.id))
                # Only these columns, so that a daily `weight` cannot stand in for the baseline one.
                own = {column: table.column(column)[keep] for column in outcome.roles.values()}
                if isinstance(outcome, RepeatedOutcome):
                    own[outcome.visit] = in_order(own[outcome.visit], outcome.order)
                frame = pd.DataFrame({plan.design.id: table.frame[plan.design.id][keep], **own})
                order = frame[plan.design.id].astype(object).argsort(kind="stable")
                visits = replace(table, frame=frame.iloc[order])
        cohort = cls(plan, name, patients, visits, notes, tables)
        if analysis.estimand is None:
            return cohort
        with at("analyses", name, "estimand"):
            found = apply_estimand(
                analysis.estimand, outcome, plan.design, patients, visits, tables
            )
        cohort.patients, cohort.visits = found.patients, found.visits
        cohort.estimand, cohort.settled = found.record, found.settled
        return cohort

    @property
    def cautions(self) -> list[Said]:
        """On its intercurrent events."""
        stated = self.plan.analyses[self.name].estimand
        return list(cautions(stated, self.estimand)) if stated and self.estimand else []

    @property
    def remarks(self) -> list[Said]:
        """Its doubts as notes on a result."""
        return [
            Say.undecided(text=str(one), n=one.rows, columns=one.columns)
            if isinstance(one, Blanks)
            else one
            for one in (*self.notes, *self.cautions)
        ]

    @property
    def named_columns(self) -> Dataset:
        """The patients without the columns that the plan cannot be reading, to copy cheaply."""
        words = tuple(f"{word}_" for word in self.plan.named_columns)
        frame = self.patients.frame
        return replace(self.patients, frame=frame[[c for c in frame if f"{c}_".startswith(words)]])

    def narrowed(self, population: str | None) -> "Cohort":
        """Those also in another population."""
        if population is None:
            return self
        notes, id_column = list(self.notes), self.plan.design.id
        recorded = self.patients
        if self.estimand and self.tables:  # a population goes by the data as they were recorded
            everyone = self.tables[PATIENTS]
            recorded = replace(everyone, frame=everyone.frame.loc[recorded.frame.index])
        with at("populations", population, "where"):
            inside = holds(self.plan.populations[population].where, recorded, notes)
        patients, visits = self.patients.rows(inside), self.visits
        if visits is not None:
            visits = visits.rows(visits.column(id_column).isin(patients.column(id_column)))
        return replace(self, patients=patients, visits=visits, notes=notes)

    def with_everyone(self) -> "Cohort":
        """With a blank visit for each patient who has none."""
        assert self.visits is not None
        key, frame = self.plan.design.id, self.visits.frame.reset_index(drop=True)
        ids, seen = self.patients.column(key).astype(object), frame[key].astype(object)
        ids = pd.concat([seen, ids[~ids.isin(seen)]], ignore_index=True)
        frame = frame.reindex(ids.index).assign(**{key: ids}).iloc[ids.argsort(kind="stable")]
        return replace(self, visits=replace(self.visits, frame=frame))

    @property
    def arms(self) -> list[str]:
        """The control, then the other arms that have patients here."""
        arm = self.patients.column(self.plan.design.arm)
        return list(dict.fromkeys([arm.cat.categories[0], *levels_of(arm)]))

    def rows(self, patients: Dataset | None = None) -> Dataset:
        """The rows to analyse, given the patients as observed or as imputed."""
        if patients and self.settled is not None:
            patients = _restored(patients, self.patients, self.settled)
        patients = patients or self.patients
        if self.visits is None:
            return patients
        return self.visits.with_columns_of(patients, self.plan.design.id, patients.frame)


def _restored(imputed: Dataset, patients: Dataset, settled: pd.DataFrame) -> Dataset:
    rows, columns = imputed.frame.index.isin(settled.index), {}
    for column in settled:
        own = patients.column(column)
        columns[column] = own.where(rows, imputed.column(column).astype(object).astype(own.dtype))
    return replace(imputed, frame=imputed.frame.assign(**columns))


def _first(values: Floats, wrong: Mask) -> str | None:
    return as_text(values[wrong][0]) if wrong.any() else None


def _check_role(role: str, column: str, values: pd.Series, model: Model) -> None:
    role = role.rstrip("0123456789")
    needs = (_BY_ROLE | model.needs).get(role)
    if needs == "categories" and role == "column":
        check_levels(column, values.nunique(), values.count(), "outcome")
    if values.isna().all() or (needs == "categories" and kind_of(values) != "time"):
        return
    if kind_of(values) == "time":
        raise PlanError(f"{column} is a date or time. Derive a duration with days(start, end).")
    if kind_of(values) == "text":
        if needs == "grades" and grade_numbers(values):
            return
        example = values.dropna().iloc[0]
        way = f'{{expr: {column} == "{example}"}} or recode'
        raise PlanError(
            f'{model.method} needs numbers, but {column} is text, such as "{example}". '
            f"Derive a number from it, with {way if values.nunique() <= 2 else 'recode'}."
        )
    x = values.dropna().to_numpy(dtype=float)
    if needs == "binary" and (value := _first(x, (x != 0) & (x != 1))):
        raise PlanError(
            f"{model.method} needs {column} to be 0 or 1, but it has the value {value}."
        )
    if needs == "counts" and (value := _first(x, (x < 0) | (x != np.floor(x)))):
        raise PlanError(f"{column} must be a whole number from 0 up, but has the value {value}.")
    if needs == "positive" and (value := _first(x, x <= 0)):
        raise PlanError(
            f"{column} must be above 0, but has the value {value}. "
            "Correct the export, or leave such patients out with a population."
        )
    if needs == "times" and (value := _first(x, x < 0)):
        raise PlanError(
            f"{column} has the negative time {value}. "
            "Correct the export, or leave such patients out with a population."
        )


def _check_strata(columns: list[str], table: Dataset, place: Place) -> Iterator[Problem]:
    problems = list(_check_terms(map(Term, columns), table, place, "stratification"))
    yield from problems
    if columns and not problems:
        known = table.frame[list(dict.fromkeys(columns))].dropna()
        levels = len(known.drop_duplicates())
        try:
            check_levels(" by ".join(columns), levels, len(known), "stratification")
        except PlanError as error:
            yield Problem(place, error.problems[0].message)


def _check_terms(
    terms: Iterable[Term], table: Dataset, place: Place, role: str = "covariate"
) -> Iterator[Problem]:
    for term in terms:
        try:
            check_term(term, table, role)
        except PlanError as error:
            yield Problem(place, error.problems[0].message)


def _check_arms(cohort: Cohort, model: Model, place: Place) -> Iterator[Problem]:
    arms = list(cohort.patients.column(cohort.plan.design.arm).cat.categories)
    for name in (text for text in texts_in(model) if isinstance(text, ArmName)):
        yield from unknown(place, name, arms, "arm")
    pairs = model.uses.contrasts if isinstance(model.uses.contrasts, list) else []
    for arm, other in pairs:
        if arm in (other, arms[0]):
            message = f"{arm} vs {other}: name two different arms, and never the control first."
            yield Problem((*place, "contrasts"), message)
    doses = getattr(model, "trend", {})
    if lacking := [arm for arm in cohort.arms if doses and arm not in doses]:
        yield Problem((*place, "trend"), f'needs the dose of the arm "{lacking[0]}".')


def _check_margin(cohort: Cohort, model: Model, place: Place) -> Iterator[Problem]:
    """A margin of 5 for a difference in risks would make any treatment non-inferior."""
    column = cohort.plan.analyses[cohort.name].outcome.roles.get("column")
    if (margin := model.uses.margin) and model.margin_measure.in_points and column:
        binary = set(cohort.rows().column(column).dropna()) == {0, 1}
        for value in (value for _, value in margin.claims if binary and abs(value) >= 1):
            message = f"{value:g} is no possible difference in risks.{AS_SHARE}"
            yield Problem((*place, "margin"), message)


def _check_shift(cohort: Cohort, model: Model, place: Place) -> Iterator[Problem]:
    if model.tipping_point is None or model.shifted_by:
        return
    column = cohort.plan.analyses[cohort.name].outcome.roles["column"]
    if (values := cohort.patients.frame.get(column)) is None or values.isna().all():
        return
    place, shift = (*place, "tipping_point"), model.tipping_point.shift
    if kind_of(values) != "number":
        yield Problem(place, f"{column} is not a number, and so cannot be shifted.")
    elif (binary := values.dropna().isin([0, 1]).all()) and shift == "value":
        yield Problem(place, f"{column} is 0 or 1. Write shift: log_odds or shift: events.")
    elif not binary and shift != "value":
        yield Problem(place, f"shift: {shift} needs {column} to be 0 or 1.")


def check_cohort(cohort: Cohort) -> Iterator[Problem]:
    """Every column that the analysis names but that is absent, or of the wrong kind."""
    plan, table = cohort.plan, cohort.rows()
    analysis, place = plan.analyses[cohort.name], ("analyses", cohort.name)
    for behind, named in entries_behind(plan, analysis).items():
        if isinstance(named, CovariateSet):
            yield from _check_terms(named.parsed, table, behind)
    if isinstance(analysis.outcome, RepeatedOutcome):
        keys = table.frame[[plan.design.id, analysis.outcome.roles["visit"]]].dropna()
        if repeats := int(keys.duplicated().sum()):
            message = (
                f"a patient's visit is repeated in {counted(repeats, 'row')}. Aggregate first."
            )
            yield Problem((*place, "outcome"), message)
    for name, entry in analysis.models.items():
        by_rule = isinstance(entry, Choice) and entry.verb == "choose"
        for model in alternatives(entry):
            where = (*place, "models", name)
            yield from _check_terms(model.uses.by, table, (*where, "subgroup"), "subgroup")
            yield from _check_strata(list(model.uses.strata), table, (*where, "strata"))
            yield from _check_terms(model.own_terms, table, (*where, model.terms_in))
            yield from _check_margin(cohort, model, where)
            yield from _check_shift(cohort, model, where)
            yield from _check_arms(cohort, model, where) if plan.blinding == "none" else ()
            for role, column in (analysis.outcome.roles | model.columns).items():
                try:
                    values = table.column(column)
                    # An alternative that the data do not suit is one that its rule will not choose.
                    if not (by_rule and kind_of(values) == "number"):
                        _check_role(role, column, values, model)
                except PlanError as error:
                    blamed = (*where, role) if role in model.columns else (*place, "outcome")
                    yield Problem(blamed, error.problems[0].message)
