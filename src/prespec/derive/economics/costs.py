"""Resource use times unit costs."""

import pandas as pd

from prespec.derive.matching import match_rows
from prespec.derive.step import Derived, Step
from prespec.economics.unit_costs import UnitCosts, names_in
from prespec.messages.errors import PlanError
from prespec.plan.derivations.economics import CostOf, resource_suffixes
from prespec.plan.expressions.syntax import Expression
from prespec.storage.datasets import ColumnInfo


def _quantities(options: CostOf, step: Step, rows: pd.Index) -> tuple[pd.DataFrame, pd.Series]:
    """Each resource's quantity in each row, and whether a row used a resource with no name."""
    source, nameless = options.source, pd.Series(False, rows)
    if isinstance(options.cost_of, dict):
        named = {name: step.number(used, source)[rows] for name, used in options.cost_of.items()}
        return pd.DataFrame(named), nameless
    assert options.resource is not None
    used = step.number(options.cost_of, source)[rows]
    labels = step.info(options.resource, source).levels
    names = names_in(step.value(options.resource, source)[rows], labels)
    wide = {name: used.where(names == name, 0.0) for name in sorted(set(names[used != 0].dropna()))}
    return pd.DataFrame(wide, rows), names.isna() & (used != 0)


def query_undecided(step: Step, where: Expression | None, table: str) -> None:
    """A row that `where` cannot decide is left out, which may understate a cost."""
    if where is not None and step.design.id in step.view(table=table).frame:
        message = f'"{where}" is unknown for a row of "{table}", so that row is left out.'
        step.query("undecided", message, step.ids(table)[step.truth(where, table).isna()])


def derive_cost(options: CostOf, step: Step) -> Derived:
    """A missing quantity makes the cost missing, and a resource with no unit cost is an error."""
    among = step.holds(options.among)
    if options.source is None:
        used, unknown = _quantities(options, step, among.index[among])
    else:
        match = match_rows(options, step)
        groups = match.source[match.source.isin(match.target[among])]
        used, unknown = _quantities(options, step, groups.index)
        query_undecided(step, options.where, options.source)
    for name in used.columns[(used < 0).any()]:
        whose = step.ids(options.source)[used[name].idxmin()]
        raise PlanError(
            f"the quantity of {name} is negative, as for patient {whose}. "
            "Correct the export, or list its missing codes."
        )
    # A column of zeros carries the gaps, and the patients with no rows, when nothing was used.
    used = used.assign(**{"": 0.0}).mask(unknown, axis=0)
    if options.source is not None:
        totals = used.groupby(groups).sum().mask(used.isna().groupby(groups).any())
        none = ~match.target.isin(groups) & (match.target >= 0) & (options.if_none == "zero")
        used = totals.reindex(match.target).set_axis(among.index).mask(none, 0.0, axis=0)
    used = used.reindex(among.index)
    gaps = used.pop("")
    costs = UnitCosts.of(step.tables[options.unit_costs], used.columns)
    total = gaps + (used * costs.rows["cost"]).sum(axis=1, skipna=False)
    columns, info = {"": total.round(9)}, {"": ColumnInfo(unit=costs.shared("currency") or None)}
    suffixes = resource_suffixes(used.columns).items()
    for (name, suffix), unit in zip(suffixes, costs.texts("unit"), strict=True):
        columns[suffix], info[suffix] = used[name], ColumnInfo(name, unit or None)
    return Derived(columns, info)
