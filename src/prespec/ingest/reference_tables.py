"""Tables whose columns prespec reads by fixed names, which no plan spells out."""

from collections.abc import Iterable

from prespec.ingest.export import folded
from prespec.methods.economics.options.assumptions import LIFE_TABLE, PRIORS
from prespec.plan.derivations.economics import UNIT_COSTS, VALUE_SET

# The columns that mark each kind of table, and all that are read from it or shown with it.
_KINDS = [
    ({"resource", "cost"}, (*UNIT_COSTS, "source")),
    ({"state", "utility"}, VALUE_SET),
    ({"sex", "age", "qx"}, LIFE_TABLE),
    ({"expert", "mean", "sd"}, PRIORS),
]
DEFAULTED = {"correlation", "weight"}
"""Under any other spelling these would be passed over, and their defaults used unnoticed."""


def implied_names(columns: Iterable[str]) -> set[str]:
    """The names by which unit costs, a value set, a life table or experts' priors are read."""
    present = set(map(folded, columns))
    return {name for marks, names in _KINDS if marks <= present for name in names}
