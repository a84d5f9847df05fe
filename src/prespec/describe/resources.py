"""Resource use and its cost in each arm, as observed."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from prespec.describe.data import Data, column_named
from prespec.economics.unit_costs import UnitCosts
from prespec.messages.errors import PlanError
from prespec.methods.economics.options.items import ResourceUse
from prespec.plan.derivations.economics import CostOf, resource_suffixes
from prespec.plan.report.contents import Address
from prespec.stats.results import Floats, Mask
from prespec.storage.layout import PATIENTS


class Amount(TypedDict):
    n: int
    mean: float | None
    sd: float | None


class Resource(TypedDict):
    name: str
    unit: str
    unit_cost: float
    source: str
    use: dict[str, Amount]
    """By arm, among the patients whose cost is known."""


class Component(TypedDict):
    """One `cost_of` entry."""

    label: str
    currency: str
    price_year: str
    cost: dict[str, Amount]
    resources: list[Resource]


def _amounts(values: Floats, arms: dict[str, Mask]) -> dict[str, Amount]:
    return {
        arm: Amount(
            n=int(rows.sum()),
            mean=float(values[rows].mean()) if rows.any() else None,
            sd=float(values[rows].std(ddof=1)) if rows.sum() > 1 else None,
        )
        for arm, rows in arms.items()
    }


def _resources_of(name: str, step: CostOf, data: Data) -> dict[str, str]:
    """Each resource's column. Resources that rows name are known by their columns' labels."""
    if isinstance(step.cost_of, dict):
        return {key: f"{name}_{end}" for key, end in resource_suffixes(step.cost_of).items()}
    patients = data.table(PATIENTS)
    labelled = ((patients.info(column).label, column) for column in patients.frame)
    return {
        label: column
        for label, column in labelled
        if label and column.rstrip("_") == f"{name}_{resource_suffixes([label])[label]}".rstrip("_")
    }


def _stated(data: Data, costs: UnitCosts, table: str, key: str) -> str:
    """The currency or price year, on which the plan and the unit costs must agree."""
    planned, listed = getattr(data.plan.economics, key, None), costs.shared(key)
    if planned and listed and planned.casefold() != listed.casefold():
        raise PlanError(f'economics gives the {key} as {planned}, but "{table}" has {listed}.')
    return str(planned or listed)


def _components(item: ResourceUse, data: Data) -> Iterator[Component]:
    arm = data.factor(PATIENTS, column_named(data.plan.design.arm))
    inside = data.population(item.population) if item.population else data.randomised
    for name in item.resource_use:
        step = data.plan.derive[name]
        assert isinstance(step, CostOf)
        cost, columns = data.numbers(PATIENTS, column_named(name)), _resources_of(name, step, data)
        arms = {key: arm.rows(key) & inside & ~np.isnan(cost) for key in arm.keys}
        if np.isnan(cost).all():
            columns = {}
        costs = UnitCosts.of(data.table(step.unit_costs), columns)
        details = zip(costs.rows["cost"], costs.texts("unit"), costs.texts("source"), strict=True)
        yield Component(
            label=data.variable(PATIENTS, column_named(name)).label,
            currency=_stated(data, costs, step.unit_costs, "currency"),
            price_year=_stated(data, costs, step.unit_costs, "price_year"),
            cost=_amounts(cost, arms),
            resources=[
                Resource(
                    name=resource,
                    unit=unit,
                    unit_cost=float(price),
                    source=source,
                    use=_amounts(data.numbers(PATIENTS, column_named(column)), arms),
                )
                for (resource, column), (price, unit, source) in zip(
                    columns.items(), details, strict=True
                )
            ],
        )


def describe_resources(item: ResourceUse, data: Data, address: Address) -> list[Component]:
    return list(_components(item, data))
