"""The t test, and tests of ranks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from prespec.messages.notes import Catalogue
from prespec.plan.measures import MEAN_DIFFERENCE
from prespec.plan.methods import Estimator, Model

if TYPE_CHECKING:
    from prespec.report.trial import Trial


class Ranks(Catalogue):
    not_exact = "By the normal approximation; for arms this small, R's default is the exact test."


class TTest(Estimator):
    """The two-sample t test of each arm against control."""

    called, measures = "t test", (MEAN_DIFFERENCE,)
    method: Literal["t_test"]
    variances: Literal["equal", "unequal"] = "equal"
    """Student's test, or Welch's."""

    def described(self, trial: "Trial") -> Iterator[str]:
        yield "Student’s test." if self.variances == "equal" else "Welch’s test."


class MannWhitney(Model):
    """The Mann-Whitney (Wilcoxon rank-sum) test, by the normal approximation."""

    called, traits = "Mann–Whitney test", {"ranks"}
    details = {"always": "Normal approximation, corrected for ties and continuity."}
    method: Literal["mann_whitney"]


class KruskalWallis(Model):
    """The Kruskal-Wallis test."""

    called, traits = "Kruskal–Wallis test", {"ranks"}
    method: Literal["kruskal_wallis"]


class Dunn(Model):
    """Dunn's test of each arm against control, with unadjusted P values."""

    called, traits = "Dunn’s test", {"ranks", "pairwise"}
    details = {
        "always": "Each arm against the control; P values are not adjusted for multiplicity."
    }
    method: Literal["dunn"]
