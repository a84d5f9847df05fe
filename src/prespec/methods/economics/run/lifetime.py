"""Lifetime costs and effects: those observed, plus each survivor's projected future."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from prespec.analyse.terms import as_codes
from prespec.economics.curves import FORMULAS, Curve, fit_curve
from prespec.economics.lifetime import Future, LifeTable, Projection
from prespec.economics.means import LeastSquares, Means, Scenarios, from_influence
from prespec.economics.qalys import YEAR
from prespec.economics.records import FittedCurve, SurvivalFits
from prespec.messages.errors import PlanError
from prespec.messages.notes import Said
from prespec.methods.economics.options.assumptions import CURVE_NAMES, Lifetime
from prespec.methods.economics.options.notes import Economic
from prespec.methods.economics.run.approach import Approach, Case
from prespec.methods.economics.run.inputs import MALE, read_deaths, read_life_table, read_sex
from prespec.stats.results import Floats, InestimableError, Ints, Mask
from prespec.stats.survival.curves import kaplan_meier
from prespec.storage.datasets import Dataset

_PLOTTED_YEARS = 20


@dataclass
class _Group:
    """The patients who share a survival curve. Masks and futures run along the cohort."""

    arm: str
    members: Mask
    fitted: Mask
    matched: Mask
    origin: float
    curves: dict[str, Curve]
    failures: dict[str, str]

    def future(self, projection: Projection, name: str, parameters: Floats | None = None) -> Future:
        hazard = partial(self.curves[name].cumulative_hazard, parameters=parameters)
        return projection.future(lambda times: hazard(times - self.origin))


class Projected(Approach):
    """Curves are fitted to the observed survival; who is alive to project may be imputed."""

    @property
    def _options(self) -> Lifetime:
        assert self.model.lifetime is not None
        return self.model.lifetime

    @cached_property
    def _life_table(self) -> LifeTable:
        assert self.cohort.tables is not None
        return read_life_table(self.cohort.tables[self._options.life_table])

    def _survival(self, patients: Dataset) -> tuple[Floats, Mask]:
        time = patients.column(self._options.time)
        event = read_deaths(patients, self._options.event)
        return time.where(event.notna()).to_numpy(dtype=float), (event == 1).to_numpy()

    def _alive(self, patients: Dataset) -> Floats:
        """1, 0 or unknown, at the start of the projection."""
        (time, died), day = self._survival(patients), self._options.after
        return np.select([died & (time <= day), time >= day], [0.0, 1.0], np.nan)

    def _people(self, patients: Dataset) -> Floats:
        """Age and sex."""
        age = patients.column(self._options.age)
        if len(wrong := age[~age.between(self._life_table.youngest, 120) & age.notna()]):
            raise PlanError(
                f"{self._options.age} has the value {wrong.iloc[0]:g}, but must be in years, "
                f"from the life table's youngest age of {self._life_table.youngest}."
            )
        return np.column_stack([age, read_sex(patients, self._options.sex)])

    def _rates(self, patients: Dataset) -> Floats:
        """Each patient's yearly cost and utility; both 0 for the dead."""
        options, alive = self._options, self._alive(patients)[:, None]
        utility = patients.column(options.utility)
        if (utility > 1).any():
            raise PlanError(f"{options.utility} is above 1, so it is not a utility.")
        cost = patients.column(options.yearly_cost) if options.yearly_cost else np.zeros(len(alive))
        rates = np.column_stack([cost, utility]) * alive
        rates[np.isnan(self._people(patients)).any(axis=1)] = np.nan
        return np.where(alive == 0, 0.0, rates)

    def outcomes(self, patients: Dataset) -> Floats:
        return np.where(np.isnan(self._rates(patients)), np.nan, super().outcomes(patients))

    @cached_property
    def _groups(self) -> list[_Group]:
        observed, options, groups = self.cohort.patients, self._options, []
        (time, died), arm = self._survival(observed), observed.column(self.cohort.plan.design.arm)
        known = ~np.isnan(self._people(observed)).any(axis=1)
        for name in self.cohort.arms if options.by_arm else [""]:
            members = (arm == name).to_numpy() | (not name)
            fitted = members & (time > options.fitted_from)
            matched = fitted & known & (self._alive(observed) != 0)
            if not matched.any():
                raise InestimableError(
                    f"nobody of known age and sex is alive at day {options.after:g}"
                )
            group = _Group(name, members, fitted, matched, options.fitted_from / YEAR, {}, {})
            for curve in FORMULAS:
                try:
                    years = time[fitted] / YEAR - group.origin
                    group.curves[curve] = fit_curve(curve, years, died[fitted])
                except InestimableError as error:
                    group.failures[curve] = str(error)
            groups.append(group)
        return groups

    @cached_property
    def _projections(self) -> dict[bytes, list[Projection]]:
        """By the patients' ages and sexes, which imputed datasets mostly share."""
        return {}

    def _project(self, patients: Dataset) -> list[Projection]:
        people, options = self._people(patients), self._options
        if (key := people.tobytes()) not in self._projections:
            groups = self._groups
            # Patients of unknown age or sex are dead or left out, so any stand-in serves.
            age, sex = np.where(np.isnan(people), np.nanmax(people, axis=0), people).T
            project = partial(Projection, self._life_table, age, sex.astype(np.intp), sex == MALE)
            settings = {"start": options.after / YEAR, "discount": self.model.discount}
            self._projections[key] = [
                project(matched=group.matched, ageing=options.ageing, **settings)
                for group in groups
            ]
        return self._projections[key]

    def _describe(self, group: _Group, projection: Projection) -> SurvivalFits:
        time, died = (values[group.fitted] for values in self._survival(self.cohort.patients))
        people = self._people(self.cohort.patients)[group.matched]
        years = group.origin + np.arange(0, _PLOTTED_YEARS * 6 + 1) / 6

        def shape(cumulative: Floats) -> tuple[list[float], list[float]]:
            risk = -np.expm1(-np.gradient(cumulative, years))
            return np.exp(-cumulative).round(5).tolist(), risk.round(5).tolist()

        curves = [FittedCurve(name=name, failure=why) for name, why in group.failures.items()]
        for name, curve in group.curves.items():
            survival, risk = shape(curve.cumulative_hazard(years - group.origin))
            meets = projection.times[0] + group.future(projection, name).meets_after
            deviance, size = -2 * curve.log_likelihood, len(curve.parameters)
            fitted = FittedCurve(
                name=name,
                parameters=dict(zip(FORMULAS[name][1], curve.parameters.tolist(), strict=True)),
                covariance=curve.covariance.tolist(),
                aic=deviance + 2 * size,
                bic=deviance + size * float(np.log(len(time))),
                meets_at=float(meets) if np.isfinite(meets) else None,
                survival=survival,
                yearly_risk=risk,
            )
            curves.append(fitted)
        seen = kaplan_meier(time / YEAR, died.astype(float))
        expected = self._life_table.expected(people[:, 0], people[:, 1].astype(np.intp), years)
        population, population_risk = shape(expected)
        return SurvivalFits(
            arm=group.arm,
            patients=len(time),
            deaths=int(died.sum()),
            observed_years=[group.origin, *seen.time.round(5).tolist()],
            observed=[1.0, *seen.value.round(5).tolist()],
            years=years.tolist(),
            population=population,
            population_risk=population_risk,
            curves=sorted(curves, key=lambda curve: list(FORMULAS).index(curve["name"])),
        )

    @cached_property
    def _curve(self) -> str:
        """The plan's curve, or the plausible one of lowest AIC, summed over any arms."""
        pairs = zip(self._groups, self._project(self.cohort.patients), strict=True)
        self.record["survival"] = fits = [self._describe(*pair) for pair in pairs]
        by_name = {name: [fit["curves"][at] for fit in fits] for at, name in enumerate(FORMULAS)}
        wanted = list(FORMULAS) if self.model.curve == "best" else [self.model.curve]
        usable = [name for name in wanted if not any("failure" in c for c in by_name[name])]
        if not usable:
            raise InestimableError(next(c["failure"] for c in by_name[wanted[0]] if "failure" in c))
        aic = {name: sum(curve["aic"] for curve in by_name[name]) for name in usable}
        ends = {
            name: max(curve["meets_at"] or np.inf for curve in by_name[name]) for name in usable
        }
        limit = self._options.excess_at_most if self.model.curve == "best" else None
        plausible = [name for name in usable if limit is None or ends[name] <= limit]
        if not plausible:
            raise InestimableError(f"no curve meets the population's within {limit:g} years")
        self.record["curve"] = chosen = min(plausible, key=aic.__getitem__)
        excess = Economic.excess if np.isfinite(ends[chosen]) else Economic.lifelong_excess
        at_once = ends[chosen] <= self._options.after / YEAR + 1e-9
        evidence: list[Said] = [Economic.no_excess() if at_once else excess(end=ends[chosen])]
        if self.model.curve == "best":
            best = Economic.best_plausible if limit else Economic.best
            evidence.append(best(aic=aic[chosen], limit=limit))
        self.log.add("choice", Economic.curve(curve=CURVE_NAMES[chosen]), evidence)
        return chosen

    def _sites(self) -> Ints | None:
        if self.model.site == "none":
            return None
        column = self.cohort.patients.column(str(self.cohort.plan.design.site))
        return np.unique(np.nan_to_num(as_codes(column), nan=-1), return_inverse=True)[1]

    def means(self, case: Case, x: Floats, scenarios: Scenarios) -> Means:
        """Each patient's influence has two parts: on the means, and on the curve's parameters."""
        name, rates, fit = self._curve, self._rates(case.patients), LeastSquares.of(x, scenarios)

        def gain(group: _Group, projection: Projection, parameters: Floats | None) -> Floats:
            future = group.future(projection, name, parameters)
            years = np.column_stack([future.excess_years, future.quality_years])
            return np.asarray((rates * years * group.members[:, None])[case.rows])

        totals, influence = case.outcomes, np.zeros((len(rates), len(scenarios), 2))
        for group, projection in zip(self._groups, self._project(case.patients), strict=True):
            curve, at = group.curves[name], partial(gain, group, projection)
            totals = totals + at(None)
            # Slopes across a standard error either way, as the excess ends in monthly jumps.
            root = np.linalg.cholesky(curve.covariance)
            for step, shares in zip(root.T, np.linalg.solve(root, curve.influence.T), strict=True):
                change = (at(curve.parameters + step) - at(curve.parameters - step)) / 2
                influence[group.fitted] += shares[:, None, None] * (fit.operator @ change)
        influence[case.rows] += fit.influence(totals)
        stored = fit.stored(totals) | {"curve": name}
        stored["curve_parameters"] = [group.curves[name].parameters for group in self._groups]
        return from_influence(fit.operator @ totals, influence, self._sites(), parameters=stored)
