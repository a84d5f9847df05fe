"""How far other software may differ from the models of cost and effect, and why."""

from math import sqrt

from prespec.confirm.agreement import Tolerance
from prespec.methods.economics.options import CostEffectiveness
from prespec.plan.methods import Model
from prespec.storage.results import Row


def _sampled(draws: int) -> Tolerance:
    """Five SDs of the gap between two samplers' means, and between their SDs."""

    def applies(model: Model, row: Row) -> bool:
        options = model.not_at_random if isinstance(model, CostEffectiveness) else None
        return options is not None and options.draws >= draws

    cause = f"Monte Carlo error, as each engine takes its own {draws:,} or more posterior draws."
    return Tolerance(cause, 5 * sqrt(2 / draws), 5 * sqrt(1 / draws), applies)


_SEARCHED = Tolerance(
    "With random site effects, each engine searches a flat likelihood for their variances.",
    2e-3,
    2e-3,
    when=lambda model, row: model.site == "random",
)

FOR_R = {"cost_effectiveness": [*map(_sampled, (16_000, 4000, 1000)), _SEARCHED]}
FOR_PYTHON = {"cost_effectiveness": [_SEARCHED]}
