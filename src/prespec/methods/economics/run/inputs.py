"""The user's life table and expert priors, checked."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from prespec.analyse.cohort import Cohort
from prespec.economics.lifetime import LifeTable
from prespec.economics.pattern_mixture import Prior
from prespec.economics.unit_costs import names_in
from prespec.messages.errors import PlanError, Problem, at
from prespec.methods.economics.options import CostEffectiveness
from prespec.plan.expressions.evaluate import holds
from prespec.storage.datasets import Dataset, as_text, kind_of

MALE = 1
_SEXES = dict.fromkeys(("female", "females", "f", "woman", "women"), 0.0) | dict.fromkeys(
    ("male", "males", "m", "man", "men"), 1.0
)
_OLDEST_NEEDED = 85
_NAMING_COLUMNS = ("sex", "age", "expert", "arm")


def _numbers(table: Dataset, column: str, low: float, high: float) -> pd.Series:
    values = table.column(column)
    wanted = f'every row of "{table.name}" needs a number from {low:g} to {high:g} in {column}'
    if kind_of(values) != "number":
        raise PlanError(f"{wanted}.")
    for _, row in table.frame[~values.between(low, high)].head(1).iterrows():
        cells = ", ".join(
            f"{name} {'empty' if pd.isna(value) else as_text(value)}"
            for name, value in row.items()
            if name == column or name in _NAMING_COLUMNS
        )
        raise PlanError(f"{wanted}, but one has {cells}.")
    return values.astype(float)


def _names(table: Dataset, column: str) -> pd.Series:
    return names_in(table.column(column), table.info(column).levels)


def read_sex(table: Dataset, column: str) -> pd.Series:
    """0 for female and 1 for male. Bare numbers are refused, since trials code them either way."""
    names = _names(table, column)
    codes = names.map({name: _SEXES.get(name.strip().lower()) for name in names.dropna().unique()})
    if len(unknown := names[names.notna() & codes.isna()]):
        raise PlanError(
            f'{column} in "{table.name}" has the value "{unknown.iloc[0]}", but a life table needs '
            "male or female. Label its codes, or recode it."
        )
    return codes.astype(float)


def read_deaths(table: Dataset, column: str) -> pd.Series:
    """0 or 1. Any other code, such as a second cause of death, would pass for censoring."""
    event = table.column(column)
    if len(other := event[event.notna() & ~event.isin([0, 1])]):
        raise PlanError(
            f"{column} must be 1 for death from any cause and otherwise 0, but has the value "
            f"{as_text(other.iloc[0])}. Derive such a column."
        )
    return event


def read_life_table(table: Dataset) -> LifeTable:
    age, qx = _numbers(table, "age", 0, 130), _numbers(table, "qx", 0, 1)
    rows = pd.DataFrame({"sex": read_sex(table, "sex"), "age": age, "qx": qx})
    if rows.empty or rows.duplicated(["sex", "age"]).any():
        raise PlanError(f'"{table.name}" needs one row for each sex and age. Keep one period.')
    ages = np.arange(np.floor(age.min()), max(age.max(), _OLDEST_NEEDED) + 1)
    grid = rows.pivot(index="sex", columns="age", values="qx").reindex([0.0, 1.0], columns=ages)
    for sex, gap in np.argwhere(grid.isna().to_numpy())[:1]:
        raise PlanError(
            f'"{table.name}" has no row for {("females", "males")[sex]} aged {ages[gap]:g}. '
            f"It needs every whole year of age, to {_OLDEST_NEEDED} at least."
        )
    return LifeTable(int(ages[0]), grid.to_numpy())


def check_inputs(cohort: Cohort, name: str, model: CostEffectiveness) -> Iterator[Problem]:
    """Mistakes in the life table, priors, deaths and sexes that a model reads."""
    tables, place = cohort.tables, ("analyses", cohort.name, "models", name)
    try:
        if tables and model.lifetime:
            with at(*place, "lifetime"):
                read_life_table(tables[model.lifetime.life_table])
                read_sex(cohort.patients, model.lifetime.sex)
        if tables and (experts := model.not_at_random) and cohort.plan.blinding == "none":
            with at(*place, "not_at_random"):
                for condition in experts.among.values():
                    holds(condition, cohort.patients)
                labels = cohort.patients.info(cohort.plan.design.arm).levels
                read_priors(tables[experts.priors], cohort.arms, labels)
        for option, part in (("lifetime", model.lifetime), ("censoring", model.censoring)):
            # An absent column is reported with the analysis's others.
            if part and part.event in cohort.patients.frame:
                with at(*place, option):
                    read_deaths(cohort.patients, part.event)
    except PlanError as error:
        yield from error.problems


def _natural_order(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def read_priors(table: Dataset, arms: Sequence[str], labels: dict[str, str]) -> dict[str, Prior]:
    """Each expert's prior. An arm may be written as its code or as its label."""
    codes = {label: code for code, label in labels.items()} | {arm: arm for arm in arms}
    rows = pd.DataFrame({"expert": _names(table, "expert"), "arm": _names(table, "arm").map(codes)})
    rows["mean"], rows["sd"] = _numbers(table, "mean", -2, 2), _numbers(table, "sd", 0, 2)
    lowest = -1 / max(len(arms) - 1, 1)
    for column, default, low, high in (("correlation", 0.0, lowest, 1), ("weight", 1.0, 0, 1e6)):
        rows[column] = _numbers(table, column, low, high) if column in table.frame else default
    if rows.empty or rows.expert.isna().any() or not rows.weight.any():
        raise PlanError(f'"{table.name}" needs a named expert in each row, and one with a weight.')
    priors = {}
    for expert in sorted(set(rows.expert), key=_natural_order):
        own = rows[(rows.expert == expert) & rows.arm.isin(arms)].set_index("arm")
        if own.index.has_duplicates or own[["correlation", "weight"]].nunique().max() > 1:
            raise PlanError(
                f'in "{table.name}", {expert} needs one row for each arm, all with the same '
                "correlation and weight."
            )
        if absent := [arm for arm in arms if arm not in own.index]:
            raise PlanError(f'"{table.name}" has no prior of {expert} for the arm "{absent[0]}".')
        own = own.loc[list(arms)]
        shared = float(own.correlation.iloc[0]), float(own.weight.iloc[0])
        priors[expert] = Prior(own["mean"].to_numpy(), own["sd"].to_numpy(), *shared)
    return priors
