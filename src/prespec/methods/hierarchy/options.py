"""The win ratio and the global rank sum."""

from typing import Literal

from prespec.messages.notes import Catalogue
from prespec.plan.measures import Measure, ratio
from prespec.plan.methods import Estimator
from prespec.plan.outcomes import HierarchyOutcome

_GAPS = "A missing value ties a pair on that tier."


class Pairs(Catalogue):
    counted = "Pairs, tier by tier: {wins} won, {losses} lost, {ties:,} tied."


class WinRatio(Estimator):
    """Wins over losses among all pairs of a treated and a control patient."""

    called, outcome = "pairwise comparison", HierarchyOutcome
    measures = (ratio("win_ratio", "win ratio"),)
    details = {
        "always": "Each pair of patients is compared on the first tier that tells them apart. "
        "A win ratio above 1 favours the arm over the control.",
        "gaps": _GAPS,
    }
    method: Literal["win_ratio"]


class GlobalRank(Estimator):
    """The global rank sum: the chance that a treated patient ranks above a control."""

    called, outcome = "global rank sum", HierarchyOutcome
    measures = (Measure("win_probability", "win probability", "logit", null=0.5, bounds=(0, 1)),)
    details = {
        "always": "A win probability above 0.5 favours the arm over the control.",
        "gaps": _GAPS,
    }
    method: Literal["global_rank"]
