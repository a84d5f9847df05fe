"""The methods for cost and effect, and the `economics` section that writes them out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import NonNegativeFloat, PositiveFloat

from prespec.messages.errors import Place, Problem
from prespec.methods.economics.options import notes as notes
from prespec.methods.economics.options.assumptions import Assumptions
from prespec.plan.covariates import TermText, ladder
from prespec.plan.measures import Measure
from prespec.plan.methods import Adjusted
from prespec.plan.outcomes import CostEffectOutcome

if TYPE_CHECKING:
    from prespec.plan.model import Plan
    from prespec.report.trial import Trial

NET_BENEFIT = Measure("net_benefit", "incremental net benefit", short="INB", unit_of="cost")
INCREMENTS = (
    Measure("incremental_cost", "incremental cost", unit_of="cost"),
    Measure("incremental_effect", "incremental effect", unit_of="effect", names_column=True),
    NET_BENEFIT,
)
MEANS = [Measure(f"mean_{of}", f"mean {of}", null=None, unit_of=of) for of in ("cost", "effect")]
ICER = Measure("icer", "ICER")
ACCEPTABILITY = Measure("probability_cost_effective", "probability cost-effective", bounds=(0, 1))


class _Valued(Adjusted):
    outcome = CostEffectOutcome
    willingness_to_pay: NonNegativeFloat
    """The value of one unit of effect, in the units of cost."""

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield self.footnote(trial, NET_BENEFIT)

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        from prespec.methods.economics.report.wording import valuation

        return valuation(trial, self.willingness_to_pay) if measure == NET_BENEFIT else ""


class Sur(_Valued):
    """Seemingly unrelated regression of cost and effect, with the net benefit."""

    called, runs = "seemingly unrelated regression", "prespec.methods.economics.run.sur:sur"
    measures = NET_BENEFIT, *INCREMENTS[:2]
    method: Literal["sur"]


class CostEffectiveness(_Valued, Assumptions):
    """A model of an economic evaluation. The section `economics` writes these for you."""

    called, sites = "model of cost and effect", ("none", "cluster", "random")
    measures = (NET_BENEFIT, *INCREMENTS[:2], *MEANS, ICER, ACCEPTABILITY)
    runner = "prespec.methods.economics.run.evaluation:EconomicRun"
    shows = "prespec.methods.economics.report.evaluation"
    method: Literal["cost_effectiveness"]
    willingness_to_pay: PositiveFloat
    thresholds: list[NonNegativeFloat] = []
    """Further values to tabulate. Acceptability curves run to the highest."""
    separately: Literal["t_test", "regression"] | None = None
    """Compare cost, effect and net benefit each on its own."""
    subgroup: TermText | None = None
    """Test the interaction of the arm with this term on net benefit, and give each level."""

    @property
    def columns(self) -> dict[str, str]:
        return self.further_columns

    @property
    def own_sets(self) -> tuple[str | None, str | None]:
        """The covariate sets of cost alone, and of the effect alone."""
        return self.adjust_cost, self.adjust_effect

    @property
    def prices(self) -> list[float]:
        """The values of a unit of effect to tabulate."""
        usual = [self.willingness_to_pay * times for times in (0, 0.5, 1.5, 2.5, 5)]
        return sorted({self.willingness_to_pay, *(self.thresholds or usual)})

    @property
    def planned_if_main(self) -> str:
        prices = "; ".join(f"{price:,.15g}" for price in self.prices)
        return f"Its net benefit is tabulated at these values of a unit of effect: {prices}."

    def planned(self, trial: "Trial") -> Iterator[str]:
        from prespec.methods.economics.report.planned import planned

        yield from planned(self, trial)
        yield from super().planned(trial)

    def check(self) -> None:
        self.check_agreement(separately=bool(self.separately), subgroup=bool(self.subgroup))
        if self.bootstrap or self.overall_alpha or self.contrasts:
            raise ValueError(
                "cost_effectiveness takes neither bootstrap nor overall_alpha nor contrasts"
            )
        if self.separately == "t_test" and (
            self.adjust or any(self.own_sets) or self.site != "none"
        ):
            raise ValueError("a t test takes neither adjust nor site")
        if self.not_at_random and not (self.imputation and self.not_at_random.utilities):
            raise ValueError(
                "not_at_random needs an imputation, and either an effect derived with qalys "
                "or its own utilities"
            )

    def _check_own_sets(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        shared = ladder(plan.covariates, self.adjust)
        forms = {term.column: term for name in shared for term in plan.covariates[name].parsed}
        roles = plan.analyses[str(place[1])].outcome.roles
        used = {plan.design.arm, self.cost or roles.get("cost"), self.effect or roles.get("effect")}
        for key, name in zip(("adjust_cost", "adjust_effect"), self.own_sets, strict=True):
            if (own := plan.covariates.get(name or "")) is None:
                continue
            if own.fallback or own.drop_diverging or own.redundancy:
                message = f'"{name}" has rules for dropping covariates, which only adjust follows.'
                yield Problem((*place, key), f"{message} Name a plain list of terms.")
            for term in own.parsed:
                if term.column in used:
                    message = f'"{name}" holds {term.column}, which is the arm or the outcome.'
                    yield Problem((*place, key), message)
                if (other := forms.setdefault(term.column, term)) != term:
                    message = f"the model has both {term} and {other}. Write them alike."
                    yield Problem((*place, key), message)

    def check_references(self, plan: "Plan", place: Place) -> Iterator[Problem]:
        from prespec.plan.analyses import alternatives

        if self.multilevel_if_icc_over and plan.design.site is None:
            where = (*place, "multilevel_if_icc_over")
            yield Problem(where, "needs the site's column: add site under design.")
        yield from self._check_own_sets(plan, place)
        entry = plan.analyses[str(place[1])].models[str(place[3])]
        if any(other.method != self.method for other in alternatives(entry)):
            yield Problem(place, "cannot be chosen among models of another method.")
