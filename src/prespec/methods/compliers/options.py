"""The options and wording of the complier average causal effect."""

from typing import Literal

from pydantic import Field

from prespec.messages.notes import Catalogue
from prespec.plan.measures import Measure
from prespec.plan.methods import Adjusted
from prespec.plan.names import Telling

_EFFECT = Measure("complier_effect", "complier average causal effect", short="CACE", in_points=True)
_HOW = "Two-stage least squares, with allocation as the instrument for treatment received."


class Uptake(Catalogue):
    shares = "Treatment was received by {treated:.1%}, and by {control:.1%} of controls."
    reversed = "More controls received it: check that `received` is 1 for treatment."
    weak = "Allocation is a weak instrument (F {f:.1f}); the interval is unsafe."


class Cace(Adjusted):
    """The complier average causal effect, with allocation as the instrument."""

    called, needs, traits = "instrumental-variable regression", {"received": "binary"}, {"aside"}
    measures, sites, details = (_EFFECT,), ("none", "cluster"), {"always": _HOW}
    method: Literal["cace"]
    received: Telling = Field(title="Treatment received")
    """The column that is 1 for those who received the treatment, in either arm."""

    def check(self) -> None:
        if self.contrasts:
            raise ValueError("cace compares arms with the control alone, so it takes no contrasts")
