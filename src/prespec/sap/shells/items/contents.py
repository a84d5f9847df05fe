"""What summaries.json would hold, with every number unknown."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from prespec.describe.data import column_named, level_labels
from prespec.describe.due import describe_cut_off
from prespec.describe.factors import describe_factors
from prespec.describe.summaries import Column, Summaries
from prespec.methods.economics.options.items import ResourceUse
from prespec.plan.outcomes import RepeatedOutcome
from prespec.plan.report.base import Item
from prespec.plan.report.clusters import ClusterDesign
from prespec.plan.report.contents import Address
from prespec.plan.report.criteria import Criteria
from prespec.plan.report.figures import Cumulative, Distributions, Missingness, OverTime, Sankey
from prespec.plan.report.flow import Flow
from prespec.plan.report.monitoring import Completeness, Recruitment
from prespec.plan.report.safety import AdverseEvents, Listing, RiskDifferences, Shift
from prespec.plan.report.tables import (
    Descriptive,
)
from prespec.sap.shells.items import described, safety, stated
from prespec.sap.shells.items.describer import Describer
from prespec.sap.shells.known import Known
from prespec.sap.shells.masking import masked
from prespec.storage.layout import PATIENTS

_STATED = {"reference", "compared", "digits", "patterns"}
_AMISS = {"not_randomised", "outside", "undecided", "hidden", "late", "switched"}
"""Counts that bring a footnote only where some data call for it."""
DESCRIBERS: dict[type[Item], Callable[[Describer, Any, Address], Any]] = {
    Descriptive: described.descriptive,
    Flow: described.flow_of,
    ClusterDesign: described.clusters,
    OverTime: described.course,
    Sankey: described.course,
    Cumulative: described.cumulative,
    Distributions: described.distributions,
    Missingness: described.gaps,
    Completeness: described.gaps,
    AdverseEvents: safety.events,
    RiskDifferences: safety.events,
    Shift: safety.shift,
    Listing: safety.listing,
    Criteria: stated.criteria,
    Recruitment: stated.recruitment,
    ResourceUse: stated.resources,
}
"""For each kind of item that reads data."""


def content_of(describer: Describer, item: Item, address: Address) -> Any:
    content = masked(DESCRIBERS[type(item)](describer, item, address), _STATED)
    if isinstance(content, dict):
        for part in (content, content.get("rate") or {}):
            part |= dict.fromkeys(_AMISS & part.keys(), 0)
    return content


def _wordings(describer: Describer) -> Iterator[tuple[str, Known]]:
    plan = describer.columns.plan
    for name in plan.named_columns:
        yield name, describer.columns.of(PATIENTS, name)
    for outcome in (one.outcome for one in plan.analyses.values()):
        for name in outcome.roles.values() if outcome.rows[0] != PATIENTS else ():
            yield f"{outcome.rows[0]}.{name}", describer.columns.of(outcome.rows[0], name)
        if isinstance(outcome, RepeatedOutcome):
            yield f"{outcome.table}.{outcome.visit}", describer.columns.visits(outcome)


def summaries_of(describer: Describer) -> Summaries:
    """All but the items."""
    plan, data = describer.columns.plan, describer.data("outcomes")
    arm = data.factor(PATIENTS, column_named(plan.design.arm))

    def sizes(rows: Any) -> dict[str, int]:
        return {key: int(np.sum(arm.rows(key) & rows)) for key in arm.keys}

    summaries = Summaries(
        format_version=0,
        arms=sizes(data.randomised),
        sites=1 if plan.design.site else None,
        populations={name: sizes(data.population(name)) for name in plan.populations},
        columns={
            key: Column(label=one.info.label, unit=one.info.unit, levels=level_labels(one.info))
            for key, one in _wordings(describer)
        },
        items={},
    )
    if plan.design.factors:
        summaries["factors"] = describe_factors(data)
    if plan.cut_off:
        summaries["cut_off"] = describe_cut_off(data) | {"at_randomisation": []}
    found: Summaries = masked(summaries)
    return found
