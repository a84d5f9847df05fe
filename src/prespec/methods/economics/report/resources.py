"""Resource use, its cost, and the unit costs behind it."""

from prespec.describe.resources import Amount, Component
from prespec.methods.economics.options.items import ResourceUse
from prespec.methods.economics.report.wording import symbol_of, with_unit
from prespec.plan.report.naming import readable
from prespec.report import formats
from prespec.report.document import Block, Row, Table
from prespec.report.item_context import ItemContext
from prespec.report.parts.outcomes import arm_headers

_COUNTABLE = ("hour", "day", "night", "week", "visit", "admission", "test", "dose")


def _cells(amounts: dict[str, Amount], arms: list[str]) -> list[str]:
    digits = formats.digits_for(*(amounts[arm]["sd"] for arm in arms))
    return [
        f"{formats.fixed(one['mean'], digits)} ({formats.fixed(one['sd'], digits)})"
        if (one := amounts[arm])["n"]
        else formats.DASH
        for arm in arms
    ]


def show_resources(options: ResourceUse, shown: ItemContext) -> list[Block]:
    components: list[Component] = shown.content
    arms, rows, prices = shown.trial.arms, [], {}
    for part in components:
        symbol = symbol_of(part["currency"])
        rows.append(Row(part["label"]))
        for one in part["resources"]:
            name = readable(one["name"]) if len(one["name"]) > 2 else one["name"].upper()
            units = one["unit"] + "s" * (one["unit"] in _COUNTABLE)
            rows.append(Row(with_unit(name, units), *_cells(one["use"], arms), indent=1))
            cost = formats.fixed(one["unit_cost"], 2 * bool(one["unit_cost"] % 1))
            if 0 < one["unit_cost"] < 0.1:
                cost = formats.brief(one["unit_cost"])
            cells = name, one["unit"], one["source"], part["currency"], part["price_year"], cost
            prices[cells] = Row(*cells)
        counts = (formats.fixed(part["cost"][arm]["n"]) for arm in arms)
        rows += [
            Row(with_unit("Cost", symbol), *_cells(part["cost"], arms), indent=1, strong=True),
            Row("Patients with data, no.", *counts, indent=1),
        ]
    use = Table(
        name=shown.name,
        title=shown.title,
        header=[Row("Per patient, mean (SD)", *arm_headers(shown.trial, options.population))],
        rows=rows,
        notes=[
            shown.population_note(options.population),
            "As observed, before imputation. Each part is among the patients with data for it, so "
            "the parts do not add up to the total. SD, standard deviation.",
        ],
    )
    costs = Table(
        name=f"{shown.name}.unit_costs",
        title="Unit costs",
        header=[Row("Resource", "Unit", "Source", "Currency", "Price year", "Unit cost")],
        rows=list(prices.values()),
        text_columns=5,
    )
    return [use, costs] if prices else [use]
