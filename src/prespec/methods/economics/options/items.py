"""The table and the figure that span an economic evaluation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from prespec.messages.errors import Place, Problem, suggest, unknown
from prespec.methods.economics.options import CostEffectiveness
from prespec.plan.base import Texts
from prespec.plan.derivations.economics import CostOf
from prespec.plan.names import PopulationName
from prespec.plan.report.base import Item

if TYPE_CHECKING:
    from prespec.plan.model import Plan


def evaluations(plan: "Plan") -> list[str]:
    """The analyses that are economic evaluations."""
    return [
        name
        for name, analysis in plan.analyses.items()
        if isinstance(analysis.models.get(analysis.main_model), CostEffectiveness)
    ]


class ResourceUse(Item):
    """Resource use and its cost in each arm, and the unit costs."""

    runs: ClassVar[str] = "prespec.describe.resources:describe_resources"
    shows: ClassVar[str] = "prespec.methods.economics.report.resources:show_resources"

    resource_use: Texts = Field(min_length=1)
    """Entries of `derive` that give each patient a cost with cost_of."""
    population: PopulationName | None = None
    """The entry of `populations` whose patients count."""

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        known = [k for k, step in plan.derive.items() if isinstance(step, CostOf) and "." not in k]
        for name in self.resource_use:
            if name not in known:
                message = f'no cost_of entry of derive is named "{name}".{suggest(name, known)}'
                yield Problem((*place, "resource_use"), message)


class Sensitivities(Item):
    """The net benefit of every base case and sensitivity analysis, side by side."""

    shows: ClassVar[str] = "prespec.methods.economics.report.forests:show_sensitivities"

    net_benefit: Texts = Field(min_length=1)
    """The evaluations to show."""

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        for name in self.net_benefit:
            yield from unknown((*place, "net_benefit"), name, evaluations(plan), "evaluation")
