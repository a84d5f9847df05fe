"""Filling missing values, by rule or from a model. Every filled value is flagged and counted."""

from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prespec.derive.clock import Clock
from prespec.derive.matching import in_order
from prespec.derive.neighbours import shifted
from prespec.derive.step import Derived, Step
from prespec.messages.errors import PlanError
from prespec.plan.derivations.gaps import Fill, Filling, GapRule, Impute
from prespec.stats.missing.predictors import Kind
from prespec.stats.results import Floats, InestimableError
from prespec.stats.seeds import Seed, child_seed
from prespec.storage.datasets import Dataset, any_known, as_categories, kind_of


def from_neighbours(values: pd.Series, rows: pd.DataFrame, use: str, within: float) -> pd.Series:
    """For each of the sorted `rows`, a value from the patient's observed ones on either side."""
    known, at = values.notna().to_numpy(), np.arange(len(values))
    patients, times = rows.patient.to_numpy(), rows.time.to_numpy()

    def reached(places: NDArray[np.intp]) -> tuple[pd.Series, Floats]:
        own = known[places] & (patients[places] == patients)
        apart = np.where(own, np.abs(times - times[places]).round(9), np.nan)
        taken = values.array.take(np.where(apart <= within, places, -1), allow_fill=True)
        return pd.Series(taken, values.index, dtype=values.dtype), apart

    before, since = reached(np.maximum.accumulate(np.where(known, at, 0)))
    after, until = reached(np.minimum.accumulate(np.where(known, at, len(at) - 1)[::-1])[::-1])
    if use in ("previous", "next"):
        return before if use == "previous" else after
    if use == "nearest":
        return before.mask(before.isna() | (until < since), after)
    if kind_of(values) != "number":
        raise PlanError(f"{use} needs numbers. Use previous, next or nearest.")
    with np.errstate(invalid="ignore"):  # an observed row is no distance from itself
        share = 0.5 if use == "mean_of_neighbours" else since / (since + until)
    return before + (after - before) * share


def gap_lengths(values: pd.Series, patients: pd.Series) -> pd.Series:
    """The length of the run of missing rows that each row lies in."""
    run = (values.notna() | (patients != patients.shift())).cumsum()
    return values.isna().groupby(run).transform("sum")


class GapFiller:
    """Applies a step's `fill_with` rules. Rows outside `among` neither give nor get a value."""

    def __init__(self, options: Filling, step: Step) -> None:
        self.rules, self.step = options.fill_with, step
        self.among = step.holds(options.among)
        self.rows, self.clock = pd.DataFrame(), Clock(dated=False)
        if options.order_by is not None:
            rows, self.clock = in_order(step, options.order_by, self.among)
            self.rows = rows[self.among[rows.index]]

    def fill(self, values: pd.Series, part: str | None = None) -> pd.Series:
        if kind_of(values) == "text" and not len(values.cat.categories):
            values = pd.Series(np.nan, values.index)
        text = kind_of(values) == "text"
        filled = observed = values.astype(object) if text else values
        for rule in self.rules:
            offered = self._offered(rule, observed, part)
            if not any_known(offered):
                continue
            if any_known(values) and kind_of(offered) != kind_of(values):
                raise PlanError(f"a {kind_of(offered)} cannot fill a gap in a {kind_of(values)}.")
            filled = filled.mask(
                filled.isna() & self.among, offered.astype(object) if text else offered
            )
        return as_categories(filled, values.cat.categories) if text else filled

    def _offered(self, rule: GapRule, values: pd.Series, part: str | None) -> pd.Series:
        if rule.use:
            within = self.clock.span(rule.within)
            offered = from_neighbours(values.reindex(self.rows.index), self.rows, rule.use, within)
        elif rule.value is not None:
            offered = self.step.value(rule.value)
        elif part is None:
            raise PlanError("same_part_of is for a score with parts, such as sofa. Use value.")
        else:
            column = f"{rule.same_part_of}_{part}"
            offered = self.step.view(column).column(column)
        if rule.gap_at_most:
            lengths = gap_lengths(values[self.rows.index], self.rows.patient)
            offered = offered[lengths.index].where(lengths <= rule.gap_at_most)
        return offered.reindex(values.index)

    def fill_parts(
        self, parts: dict[str, pd.Series], least: dict[str, pd.Series] | None = None
    ) -> tuple[pd.DataFrame, pd.Series]:
        """A score's parts with their gaps filled, and the flag of rows where any was.

        `least` marks, by part, the rows whose points are only a lower bound. A rule may raise them.
        """
        filled = pd.DataFrame({name: self.fill(values, name) for name, values in parts.items()})
        changed = (pd.DataFrame(parts).isna() & filled.notna()).any(axis=1)
        for name, rows in (least or {}).items():
            offered = self.fill(parts[name].mask(rows), name)
            raised = rows & (offered > parts[name])
            filled[name], changed = filled[name].mask(raised, offered), changed | raised
        if self.rules:
            count_imputed(self.step, changed, self.among, "had a part filled by rule")
        return filled, changed.astype(float)


def count_imputed(step: Step, changed: pd.Series, eligible: pd.Series, how: str) -> None:
    count, total = int(changed.sum()), int(eligible.sum())
    message = f"{count} of {total} rows ({count / max(total, 1):.1%}) {how}."
    step.report("note", "imputed", message, value=str(count))


def derive_fill(options: Fill, step: Step) -> Derived:
    """Give each gap the value of the first rule that has one."""
    values, filler = step.value(options.fill), GapFiller(options, step)
    filled = filler.fill(values)
    changed = values.isna() & filled.notna()
    count_imputed(step, changed, filler.among, "were filled by rule")
    return Derived({"": filled, "imputed": changed.astype(float)}, {"": step.info(options.fill)})


def _coded(table: Dataset, name: str) -> tuple[pd.Series, Kind]:
    values = table.column(name)
    if kind_of(values) == "time":
        raise PlanError(f"{name} is a time. Derive a number from it, such as days(start, {name}).")
    if kind_of(values) == "text":
        return values.cat.codes.astype(float).where(values.notna()), "categorical"
    coded = table.info(name).categorical or values.dropna().isin([0, 1]).all()
    return values, "categorical" if coded else "numeric"


def _impute_by_pattern(
    y: Floats, kind: Kind, predictors: Floats, kinds: list[Kind], seed: Seed | None, name: str
) -> Floats:
    """Fill each gap from a model of the predictors that are known in its own row.

    What a blank means among observed rows does not carry over to a gap. CAM-ICU features are blank
    in coma, but also on a day that nobody assessed, and one model would call all such days coma.
    """
    from prespec.stats.missing.single import impute_single

    filled, gaps = y.copy(), np.flatnonzero(np.isnan(y))
    patterns, pattern_of = np.unique(~np.isnan(predictors[gaps]), axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        rows = ~np.isnan(y)
        rows[gaps[pattern_of == number]] = True
        filled[rows] = impute_single(
            y[rows],
            kind,
            predictors[np.ix_(rows, known)],
            list(compress(kinds, known)),
            seed=None if seed is None else child_seed(seed, number),
            name=name,
        )
    return filled


def derive_impute(options: Impute, step: Step) -> Derived:
    """Polytomous logistic regression for categories; predictive mean matching for numbers."""
    table = step.view(options.impute, *options.using, *options.neighbours)
    values, (codes, kind) = table.column(options.impute), _coded(table, options.impute)
    predictors = [_coded(table, name) for name in options.using if name != options.impute]
    eligible = step.holds(options.where) & step.holds(options.among)
    # Sorted rows make the result independent of the export's order.
    order = step.ids().astype(object).to_frame("patient")
    if options.order_by is not None:
        rows, _ = in_order(step, options.order_by, eligible)
        order["time"] = rows.time
        for column, its_kind in (_coded(table, name) for name in options.neighbours):
            predictors += [(shifted(column, rows, back), its_kind) for back in (1, -1)]
    if not predictors:
        raise PlanError(f"{options.impute} cannot predict itself. List other columns under using.")
    index = order[eligible].sort_values(list(order)).index
    filled = codes.copy()
    if codes[index].isna().any():
        try:
            filled[index] = _impute_by_pattern(
                codes[index].to_numpy(),
                kind,
                np.column_stack([column[index] for column, _ in predictors]),
                [its_kind for _, its_kind in predictors],
                step.seed if options.draw else None,
                options.impute,
            )
        except InestimableError as error:
            raise PlanError(f"{error}.") from None
    changed = codes.isna() & filled.notna()
    count_imputed(step, changed, eligible, "were imputed from a model")
    if kind_of(values) == "text":
        filled = filled.map(dict(enumerate(values.cat.categories))).astype(values.dtype)
    info = table.info(options.impute)
    return Derived({"": filled, "imputed": changed.astype(float)}, {"": info})
