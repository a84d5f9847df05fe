"""Risks, and tests of association."""

from typing import Literal

from prespec.messages.notes import Catalogue
from prespec.plan.measures import ODDS_RATIO, Measure, ratio
from prespec.plan.methods import Estimator, Model

RISK_DIFFERENCE = Measure("risk_difference", "risk difference", in_points=True)
RISK_RATIO = ratio("risk_ratio", "risk ratio")


class Sparse(Catalogue):
    cell = "A cell holds fewer than {limit} patients, so Wald intervals are rough."
    expected = "An expected count is {count:.1f}, under {limit}, so the P value is approximate."


class Risk(Estimator):
    """Risk difference, risk ratio and odds ratio, with Wald intervals."""

    called, needs, traits = "comparison of proportions", {"column": "binary"}, {"crude"}
    measures = RISK_DIFFERENCE, RISK_RATIO, ODDS_RATIO
    details = {"always": "Wald intervals, on the log scale for ratios."}
    method: Literal["risk"]


class Fisher(Model):
    """Fisher's exact test."""

    called, needs, effect_from = "Fisher’s exact test", {"column": "categories"}, "risk"
    method: Literal["fisher"]


class ChiSquare(Model):
    """Pearson's chi-square test, without continuity correction."""

    called, needs, effect_from = "Pearson’s chi-square test", {"column": "categories"}, "risk"
    details = {"always": "No continuity correction."}
    method: Literal["chi_square"]
