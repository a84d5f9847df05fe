"""The options and wording of a model that the user programs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field, JsonValue

from prespec.plan.base import Text
from prespec.plan.measures import Measure, ratio
from prespec.plan.methods import Adjusted
from prespec.plan.names import Strata
from prespec.plan.outcomes import RateOutcome, RecurrentOutcome, RepeatedOutcome, TimeOutcome

if TYPE_CHECKING:
    from prespec.report.trial import Trial

_DIFFERENCE = Measure("difference", "difference", short="difference", unit_of="")
_RATIO = ratio("ratio", "ratio", "ratio")


class OwnModel(Adjusted):
    """A function of your own, which gets the prepared sample and gives estimates with errors."""

    wording: ClassVar[frozenset[str]] = Adjusted.wording | {"effect"}
    called, measures = "the trial’s own Python function", (_DIFFERENCE, _RATIO)
    outcomes, traits = (TimeOutcome, RateOutcome, RepeatedOutcome, RecurrentOutcome), {"own"}
    runs, sites = "prespec.methods.own.run:own_model", ("none", "cluster", "random")
    method: Literal["python"]
    file: Text
    """The Python file, relative to the plan."""
    name: Text = Field(alias="function")
    """The function. It takes (data, covariates) and gives {arm: (estimate, se)}."""
    arguments: dict[Text, JsonValue] = {}
    """Keyword arguments for the function."""
    scale: Literal["difference", "log_ratio"] = "difference"
    """What the function gives. The logarithm of a ratio is reported as the ratio."""
    effect: Text | None = None
    """The effect's name in the report, such as "difference in trimmed means"."""
    strata: Strata = []
    """Columns whose combinations the function gets as `stratum`."""

    @property
    def files(self) -> list[str]:
        return [self.file]

    @property
    def measure(self) -> Measure:
        plain = _RATIO if self.scale == "log_ratio" else _DIFFERENCE
        return replace(plain, name=self.effect or plain.name)

    def measure_of(self, key: str) -> Measure:
        return self.measure if key == self.measure.key else super().measure_of(key)

    def described(self, trial: "Trial") -> Iterator[str]:
        yield f"It is the function {self.name} in {self.file}, and not prespec’s."
        if self.adjust or self.strata or self.site != "none":
            yield "What follows is what the plan asked of the function; prespec cannot check it."

    def planned(self, trial: "Trial") -> Iterator[str]:
        from prespec.report.english.expressions import arguments

        yield arguments(self.arguments)
        yield "It gives the logarithm of a ratio." * (self.scale == "log_ratio")

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        return "The estimate and its error come from the trial’s own code."
