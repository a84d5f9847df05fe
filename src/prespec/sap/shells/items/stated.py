"""Tables whose rows are the plan's own, or placeholders, and so need no stand-in values."""

from typing import Any

from prespec.describe.data import column_named, level_labels
from prespec.describe.resources import Amount, Component, Resource
from prespec.describe.summaries import Period, SiteRecruitment
from prespec.methods.economics.options.items import ResourceUse
from prespec.plan.derivations.economics import CostOf
from prespec.plan.report.contents import Address
from prespec.plan.report.criteria import Criteria
from prespec.plan.report.monitoring import Recruitment
from prespec.report.unknown import placeholder
from prespec.sap.shells.columns import placeholders
from prespec.sap.shells.items.describer import Describer
from prespec.sap.shells.masking import Stated
from prespec.storage.datasets import as_text
from prespec.storage.layout import PATIENTS


class _UnknownDate(str):
    __slots__ = ()

    def __format__(self, spec: str) -> str:
        return placeholder("date")


def criteria(describer: Describer, item: Criteria, address: Address) -> Any:
    limits = ((one.at_least, one.at_most) for one in item.criteria)
    return [{"value": 1.0, "met": None if two == (None, None) else True} for two in limits]


def recruitment(describer: Describer, item: Recruitment, address: Address) -> Any:
    plan, date = describer.columns.plan, placeholder("date")
    listed = describer.columns.levels(PATIENTS, plan.design.site) if plan.design.site else ()
    names = level_labels(describer.columns.of(PATIENTS, plan.design.site or "").info)
    target = 1.0 if item.target else None
    periods = [Period(label=one, n=1, total=1, target=target) for one in placeholders("Period")]
    sites = [
        SiteRecruitment(
            label=names.get(site, site), n=1, first=date, last=date, per_month=1, target=None
        )
        for site in item.site_targets or map(as_text, listed)
    ]
    summary = {"dates": ["2000-01-01"], "totals": [1], "undated": 0, "periods": periods}
    as_of = plan.cut_off.date if plan.cut_off else _UnknownDate("2001-01-01")
    for site, stated in zip(sites, item.site_targets.values(), strict=False):
        site["target"] = Stated(stated)  # type: ignore[typeddict-item]
    return summary | {"as_of": as_of, "sites": sites}


def resources(describer: Describer, item: ResourceUse, address: Address) -> Any:
    plan, data = describer.columns.plan, describer.data(item)
    arms = data.factor(PATIENTS, column_named(plan.design.arm)).keys
    amounts = {arm: Amount(n=1, mean=1.0, sd=1.0) for arm in arms}
    unit, source = placeholder("unit"), placeholder("source")

    def component(name: str) -> Component:
        step = plan.derive[name]
        assert isinstance(step, CostOf)
        used = step.cost_of if isinstance(step.cost_of, dict) else placeholders("Resource")
        return Component(
            label=data.variable(PATIENTS, column_named(name)).label,
            currency=getattr(plan.economics, "currency", None) or placeholder("currency"),
            price_year=getattr(plan.economics, "price_year", None) or placeholder("year"),
            cost=amounts,
            resources=[
                Resource(name=one, unit=unit, unit_cost=1.5, source=source, use=amounts)
                for one in used
            ],
        )

    return list(map(component, item.resource_use))
