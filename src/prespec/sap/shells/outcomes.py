"""Stand-in data for one analysis, so well behaved that every model gives all its results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from prespec.plan.analyses import Analysis
from prespec.plan.covariates import Term
from prespec.plan.factorial import seen_by
from prespec.plan.methods import Model
from prespec.plan.names import Telling, texts_in
from prespec.plan.outcomes import RecurrentOutcome, RepeatedOutcome, TimeOutcome
from prespec.sap.shells import rehearsal
from prespec.sap.shells.columns import Columns, placeholders
from prespec.sap.shells.known import NUMBER, Known, as_spelt, series_of
from prespec.sap.shells.stand_in import StandIn, meeting, patients_of
from prespec.stats.results import Floats
from prespec.storage.datasets import Dataset
from prespec.storage.layout import PATIENTS

_PATIENTS, _FEWEST_PER_ARM, _SITES = 240, 60, 12
_ORDERED_NEEDS = "grades", "categories"


def models_of(analysis: Analysis) -> list[Model]:
    return [analysis.options_of(name) for name in analysis.models]


def outcome_kind(columns: Columns, analysis: Analysis, column: str) -> Known:
    """What a shell takes an outcome to hold: if nothing says, what its methods most often get."""
    known = columns.of(analysis.outcome.rows[0], column)
    needs = {model.needs.get("column") for model in models_of(analysis)}
    if "binary" in needs or "counts" in needs:
        return replace(known, kind="yes_no" if "binary" in needs else "whole", values=())
    if known.kind == "category" and needs - set(_ORDERED_NEEDS):
        return replace(known, kind="number", values=())
    if known.kind:
        return known
    return replace(known, kind="yes_no" if needs == {"categories"} else "number")


class Cohort:
    """The treated do far better or worse than the controls, so that no gate closes.

    Some methods need a quantity to be above 0, and some need it to have `zeros`.
    """

    def __init__(self, columns: Columns, name: str, seed: int, *, zeros: bool) -> None:
        self.zeros = zeros
        self.columns, self.plan = columns, seen_by(columns.plan, name)
        self.analysis = self.plan.analyses[name]
        self.models, outcome = models_of(self.analysis), self.analysis.outcome
        cells = int(np.prod([len(one) for one in columns.allocated.values()]))
        per_arm = max(_PATIENTS // cells, _FEWEST_PER_ARM)
        self.patients = patients = patients_of(columns, per_arm, _SITES, seed)
        self.treated = patients.values[self.plan.design.arm].cat.codes.to_numpy() > 0
        self.visits = columns.visits(outcome) if isinstance(outcome, RepeatedOutcome) else Known()
        self.each = len(self.visits.values) or 1 + 2 * isinstance(outcome, RecurrentOutcome)
        self.rows = patients
        if outcome.rows[0] == PATIENTS:
            self.each = 1
        else:
            self.rows = patients.rows_for(outcome.rows[0], self.each, self.plan.design.id)
        self._add_outcome()
        for model in self.models:
            self._add_further(model)
        self._add_terms()
        self._add_events()
        arms = patients.dataset
        for key, one in self.plan.populations.items():
            chosen = meeting(one.where, arms, set(columns.plan.design.arm_columns), 0)
            patients.put(rehearsal.inside(key), chosen)

    def _latent(self, name: str, table: StandIn) -> Floats:
        """About normal, with effects of the arm, the site, the period and the patient."""
        random, design, shared = table.random(name), self.plan.design, 1.2 * self.treated
        for units in ([design.site], [design.site, design.period]):
            if all(units):
                groups = self.patients.dataset.frame.groupby(units, observed=True).ngroup()
                shared = shared + 0.3 * random.standard_normal(groups.max() + 1)[groups]
        shared = shared + 0.7 * random.standard_normal(len(shared))
        own = 0.7 * random.standard_normal(table.size)
        return np.asarray(np.repeat(shared, table.size // len(shared)) + own - 0.6)

    def _values(self, name: str, known: Known, table: StandIn, *, zeros: bool = False) -> None:
        latent = self._latent(name, table)
        values: pd.Series | Floats = 10 * np.exp(latent / 4)
        if known.values or known.kind in ("yes_no", "category"):
            levels = known.values or self.columns.levels(table.name, name)
            levels = (0.0, 1.0) if known.kind == "yes_no" else levels
            # The last level is the rarest, so that no risk comes near 1.
            shares = latent.argsort().argsort() / len(latent)
            ranks = (shares**1.3 * len(levels)).astype(int)
            values = series_of(levels).iloc[ranks]
        elif known.kind == "whole" or any(m.needs.get("column") == "grades" for m in self.models):
            values = table.random(f"{name}.counts").poisson(np.exp(1.5 + latent / 2)) * 1.0
            values += known.kind != "whole"
        elif zeros:
            values = values * (table.random(f"{name}.zeros").random(table.size) > 0.15)
        table.put(name, values, known.info)

    def _follow_up(self, time: str, event: str, end: float, causes: list[float]) -> None:
        table, random = self.patients, self.patients.random(event)
        times = end * np.exp(0.7 * self._latent(time, table) - 0.8)
        lost = np.arange(table.size) % 13 == 12
        codes = np.where(random.random(table.size) < 0.6, 1.0, random.choice(causes, table.size))
        codes[lost | (times > end)] = 0
        table.put(time, np.minimum(times, end), self.columns.of(PATIENTS, time).info)
        table.put(event, codes, self.columns.of(PATIENTS, event).info)
        if reasons := self.columns.of(PATIENTS, f"{time}_censored_by").values:
            places = np.cumsum(codes == 0) // 2 % len(reasons)
            table.put(f"{time}_censored_by", series_of(reasons).iloc[places])

    def _causes(self, event: str) -> list[float]:
        codes = self.columns.of(PATIENTS, event).values
        alike = (a for a in self.plan.analyses.values() if event in a.outcome.roles.values())
        competing = any("competing" in model.traits for one in alike for model in one.every_model)
        return [c for c in codes if isinstance(c, float) and c > 1] or [1.0 + competing]

    def _add_outcome(self) -> None:
        outcome, rows, roles = self.analysis.outcome, self.rows, self.analysis.outcome.roles
        turn = np.arange(rows.size) % self.each
        if isinstance(outcome, TimeOutcome):
            end = 1.5 * max((one.timing[1] for one in self.models if one.timing), default=60)
            self._follow_up(outcome.time, outcome.event, end, self._causes(outcome.event))
        elif isinstance(outcome, RecurrentOutcome):
            stops = (
                20 + 10 * rows.random("lengths").random((self.patients.size, self.each))
            ).cumsum(1)
            rows.put(outcome.stop, stops.ravel())
            rows.put(outcome.start, np.roll(stops.ravel(), 1) * (turn > 0))
            rows.put(outcome.event, self._latent(outcome.event, rows) > 0.3)
        elif isinstance(outcome, RepeatedOutcome):
            rows.put(outcome.visit, series_of(self.visits.values).iloc[turn], self.visits.info)
        self._add_roles(roles, rows, 60)

    def _add_roles(self, roles: dict[str, str], table: StandIn, end: float) -> None:
        listed = list(roles.items())
        for at, (numbered, column) in enumerate(listed):
            role, known = numbered.rstrip("0123456789"), self.columns.of(table.name, column)
            if column in table.values:
                continue
            if role == "time":
                self._follow_up(column, listed[at + 1][1], end, [1.0])
            elif isinstance(column, Telling):
                table.put(column, self.treated & (np.arange(table.size) % 7 > 0))
            elif role == "column":
                known = outcome_kind(self.columns, self.analysis, column)
                self._values(column, known, table, zeros=self.zeros)
            elif role in ("cost", "effect"):
                zeros = any(
                    getattr(m, f"{role}_distribution", "") == "two_part" for m in self.models
                )
                self._values(column, replace(NUMBER, info=known.info), table, zeros=zeros)
            elif role in ("utility", "weight"):
                table.put(column, table.random(column).uniform(0.3, 0.9, table.size))
            else:
                table.add(column, replace(NUMBER, info=known.info))

    def _add_further(self, model: Model) -> None:
        parts = (getattr(model, key, None) for key in ("lifetime", "censoring"))
        days = [getattr(part, key, 0) for part in parts for key in ("after", "horizon")]
        self._add_roles(model.columns, self.patients, 4 * max(*days, 15))

    def _terms(self) -> Iterator[tuple[Term, bool]]:
        """Each with whether it is to have levels, where the plan leaves that open."""
        for model in self.models:
            yield from ((term, True) for term in model.uses.by)
            yield from ((Term(str(one), "categorical"), True) for one in model.uses.strata)
            yield from ((term, False) for term in model.own_terms)
        for name in {text for text in texts_in(self.analysis) if text in self.plan.covariates}:
            yield from ((term, False) for term in self.plan.covariates[name].parsed)

    def _add_terms(self) -> None:
        for model in self.models:
            if isinstance(order := getattr(model, "ordered", False), list):
                (term,) = model.uses.by
                known = self.columns.of(PATIENTS, term.column)
                if not known.values and getattr(model, "show", None) != "quintiles":
                    self.patients.add(term.column, Known.among(as_spelt(order), known.info))
        for term, with_levels in self._terms():
            known = self.columns.of(PATIENTS, term.column)
            if term.form in ("rcs", "linear"):
                known = replace(NUMBER, info=known.info)
            elif not known.values and known.kind != "yes_no":
                levels = term.form == "categorical" or (with_levels and known.kind is None)
                known = replace(known, kind="category") if levels else known
            self.patients.add(term.column, known)
        self.patients.add(rehearsal.SEX, Known.among(["Female", "Male"]))

    def _add_events(self) -> None:
        if (estimand := self.analysis.estimand) is None:
            return
        patients, roles = self.patients, self.analysis.outcome.roles
        for at, name in enumerate(estimand.intercurrent_events):
            patients.put(rehearsal.had(name), np.arange(patients.size) % 17 == at % 17)
        own = patients.values.get(roles.get("time") or roles.get("exposure") or "")
        times = [one for one in self.visits.values if isinstance(one, float)]
        last_but_one = np.mean(times[-2:]) if times else self.each - 0.5
        patients.put(rehearsal.EVENT_TIME, np.full(patients.size, last_but_one))
        if own is not None:
            patients.put(rehearsal.EVENT_TIME, own / 2)
        if value := roles.get("column"):
            patients.put(rehearsal.EVENT_VALUE, self.rows.values[value].iloc[:: self.each])

    def reference_tables(self) -> Iterator[Dataset]:
        """Those that a model reads under fixed names of columns."""
        arms = list(self.patients.values[self.plan.design.arm].cat.categories)
        ages, experts = np.arange(121.0), placeholders("Expert")
        contents = {
            "*.qx": {
                "sex": series_of(np.repeat(["Female", "Male"], len(ages)).tolist()),
                "age": np.tile(ages, 2),
                "qx": np.tile(np.minimum(1e-4 * np.exp(ages / 12), 0.9), 2),
            },
            "*.expert": {
                "expert": series_of(one for one in experts for _ in arms),
                "arm": series_of(arms * len(experts)),
                "mean": -0.05,
                "sd": 0.1,
            },
        }
        for text in texts_in(self.models):
            for key in contents.keys() & set(getattr(text, "implies", ())):
                yield Dataset(str(text), pd.DataFrame(contents[key]))
