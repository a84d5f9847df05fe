"""The options and wording of the MMRM and of reference-based imputation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from prespec.messages.errors import Place, Problem
from prespec.messages.notes import Catalogue
from prespec.plan.base import Text, as_list
from prespec.plan.covariates import TermText, terms_of
from prespec.plan.measures import MEAN_DIFFERENCE, Measure
from prespec.plan.methods import Regression
from prespec.plan.names import ArmName, OptionalRole
from prespec.plan.outcomes import RepeatedOutcome

if TYPE_CHECKING:
    from prespec.report.trial import Trial

AVERAGE = Measure("average_difference", "average difference in means", in_points=True)
MEAN = Measure("least_squares_mean", "least-squares mean", null=None)

Covariance = Literal[
    "unstructured",
    "heterogeneous_toeplitz",
    "heterogeneous_ar1",
    "heterogeneous_compound_symmetry",
    "toeplitz",
    "ar1",
    "compound_symmetry",
]
Assumption = Literal["missing_at_random", "jump_to_reference", "copy_reference", "copy_increments"]
_ASSUMED = {
    "missing_at_random": "patients go on like those who stay in their own arm",
    "jump_to_reference": "a patient’s mean is at once that of the control arm",
    "copy_reference": "a patient’s mean is that of the control arm, as if it always had been",
    "copy_increments": "a patient’s mean changes from visit to visit as the control arm’s does",
}


def in_words(covariance: str) -> str:
    return covariance.replace("_", " ").replace("ar1", "AR(1)").replace("toe", "Toe")


class AtVisits(Catalogue):
    fell_back = "Fell back from the covariance {first} to {second}."
    with_covariance = "with the covariance {covariance}, {why:clause}"
    is_baseline = (
        "the values at visit {visit} are all alike, or follow from the covariates, as those at "
        "baseline do: leave that visit out with where"
    )
    visit_zero = (
        "Visit {visit} is among the outcomes. If it is the baseline, leave it out, and adjust "
        "for it."
    )
    two_values = (
        "The outcome takes only two values, but this model takes it to be normal. For an odds "
        "ratio or a risk ratio, use the method gee or glmm."
    )
    imputed = "Imputed: {values:#value} in {patients:#patient}, {after} of them after an event."
    unfitted = (
        "Observed after an event, and so analysed but left out of the imputation model’s fit: "
        "{values:#value}."
    )
    redrawn = "The imputation model did not converge in {n:#draw}, which others replaced."


class OfVisits(Regression):
    """What the two methods share."""

    outcome, measures, sites = RepeatedOutcome, (MEAN_DIFFERENCE, AVERAGE, MEAN), ("none",)
    runs, terms_in = "", "by_visit"
    checks = "prespec.methods.visits.checks:check"
    shows_levels = "prespec.methods.visits.report:by_visit"
    means_at: ClassVar[str]

    by_visit: Annotated[
        list[TermText], BeforeValidator(as_list, json_schema_input_type=list[str] | str)
    ] = []
    """Terms with a coefficient at each visit, such as the baseline value."""
    covariance: Annotated[
        list[Covariance],
        Field(min_length=1),
        BeforeValidator(as_list, json_schema_input_type=list[Covariance] | Covariance),
    ] = ["unstructured"]
    """The covariance of a patient's visits; of several, the first that converges is used."""
    primary_visit: Text | None = None
    """The visit whose result speaks for the model, or `average`. By default, the last."""

    @property
    def measure(self) -> Measure:
        return AVERAGE if self.primary_visit == "average" else MEAN_DIFFERENCE

    def check(self) -> None:
        super().check()
        if len(set(self.covariance)) < len(self.covariance):
            raise ValueError("covariance lists a structure twice")

    def check_references(self, plan: Any, place: Place) -> Iterator[Problem]:
        yield from super().check_references(plan, place)
        adjusted = terms_of(plan.covariates, self.adjust)
        used = {plan.design.arm, *plan.analyses[place[1]].outcome.roles.values()}
        for term in self.own_terms:
            forms = {one.form for one in (term, *adjusted) if one.column == term.column}
            if term.column in used:
                message = f"{term.column} is the arm, the visit or the outcome."
                yield Problem((*place, "by_visit"), message)
            elif "categorical" in forms and len(forms) > 1:
                message = f"write categorical({term.column}) both here and among the covariates."
                yield Problem((*place, "by_visit"), message)

    def footnote(self, trial: "Trial", measure: Measure) -> str:
        adjusted = self.adjust or self.by_visit
        return f"Least-squares means are {self.means_at}." if measure == MEAN and adjusted else ""

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        visit = f"the visit '{self.primary_visit}'" if self.primary_visit else "the last visit"
        at = "the average over the visits" if self.measure == AVERAGE else f"that at {visit}"
        yield f"The main result is {at}."

    def _model_told(self, trial: "Trial") -> Iterator[str]:
        if terms := "; ".join(map(trial.term_name, self.own_terms)):
            yield f"With a coefficient at each visit: {terms}."
        first, *others = map(in_words, self.covariance)
        then = f"; or if that fails, in turn: {'; '.join(others)}" * bool(others)
        yield f"Covariance of the visits: {first}{then}."


class Mmrm(OfVisits):
    """The mixed model for repeated measures: a mean for each arm at each visit, by REML."""

    called, needs = "mixed model for repeated measures", {"visit": "categories"}
    details = {
        "always": "The arm, the visit and their interaction are fixed effects, and the arms share "
        "one covariance of the visits, fitted by REML. Missing values are taken to be missing at "
        "random. An average gives each visit the same weight.",
        "gaps": "Each patient gives the visits that they have.",
    }
    means_at = "with numeric covariates at their means, and equal weight for each level of others"
    method: Literal["mmrm"]
    df: Literal["kenward_roger", "satterthwaite"] = "kenward_roger"
    """The degrees of freedom. Kenward and Roger's method also widens the standard errors."""

    def described(self, trial: "Trial") -> Iterator[str]:
        yield from self._model_told(trial)
        if self.df == "kenward_roger":
            yield "Standard errors and degrees of freedom are Kenward and Roger’s."
        else:
            yield "Degrees of freedom are Satterthwaite’s."


class ReferenceBased(OfVisits):
    """Missing visits imputed from an MMRM under a stated assumption; then ANCOVA at each visit."""

    called, shifted_by = "reference-based imputation", "delta"
    needs = {"visit": "categories", "event_visit": "categories", "assumption": "categories"}
    details = {
        "always": "Missing values are imputed from a mixed model for repeated measures, with the "
        "control arm as the reference. Each visit then has its own analysis of covariance. An "
        "average gives each visit the same weight.",
        "gaps": "",
    }
    means_at = "averaged over the covariates of the patients analysed"
    method: Literal["reference_based"]
    assume: Assumption
    """What holds after a patient's event. The reference is the control arm."""
    using: Literal["conditional_mean", "multiple_imputation"] = "conditional_mean"
    """One imputation with jackknife errors, or many with Rubin's rules."""
    datasets: int = Field(default=500, ge=5, le=10_000)
    """How many, for multiple imputation."""
    event_visit: OptionalRole | None = Field(default=None, title="First visit after the event")
    """A column of first visits after an event, or blanks. By default, it follows the last value."""
    assumption: OptionalRole | None = Field(default=None, title="Each patient’s own assumption")
    """A column with each patient's own assumption. Where it is blank, `assume` holds."""
    delta: dict[ArmName, float] = {}
    """For an arm, what is added to its imputed values."""
    delta_on: Literal["after_event", "every_gap"] = "after_event"
    """Which imputed values get the delta."""
    include: Literal["with_a_value", "everyone"] = "with_a_value"
    """Whether patients with no value at any visit are left out, or wholly imputed."""

    @property
    def keeps_everyone(self) -> bool:
        return self.include == "everyone"

    @property
    def variant(self) -> str:
        parts = ["assumed for each patient" if self.assumption else self.assume.replace("_", " ")]
        parts += [f"{self.datasets} draws"] * (self.using == "multiple_imputation")
        return ", ".join(parts + ["with a delta"] * any(self.delta.values()))

    def check(self) -> None:
        super().check()
        drawn = self.using == "multiple_imputation"
        if not drawn and self.datasets != type(self).model_fields["datasets"].default:
            raise ValueError("datasets needs using: multiple_imputation")
        if drawn and self.bootstrap:
            raise ValueError("bootstrap needs using: conditional_mean; Rubin's rules give errors")
        if self.delta_on != "after_event" and not (self.delta or self.tipping_point):
            raise ValueError("delta_on needs a delta")

    def described(self, trial: "Trial") -> Iterator[str]:
        yield from self._model_told(trial)
        if self.event_visit:
            yield "Gaps before an event, or in a patient who has none, are missing at random."
        else:
            yield "The event follows a patient’s last value; earlier gaps are missing at random."
        unless = ", unless they have an assumption of their own" * bool(self.assumption)
        yield f"After it, {_ASSUMED[self.assume]}{unless}."
        if any(self.delta.values()) and not trial.blinded:
            which = "imputed values" + " after an event" * (self.delta_on == "after_event")
            each = (f"{by:g} in {trial.arm_name(arm)}" for arm, by in self.delta.items())
            yield f"Added to {which}: {'; '.join(each)}."
        fate = "wholly imputed" if self.keeps_everyone else "left out"
        yield f"Any patients with no value at all are {fate}."
        if self.using == "conditional_mean":
            yield "Each gap gets its conditional mean, and errors are by the jackknife."
        else:
            yield (
                f"{self.datasets} datasets are drawn, each with parameters from a Bayesian "
                "bootstrap within arms, and pooled by Rubin’s rules."
            )

    def planned(self, trial: "Trial") -> Iterator[str]:
        yield from super().planned(trial)
        if self.tipping_point:
            which = "after an event" if self.delta_on == "after_event" else "in every gap"
            yield f"The tipping point’s shifts go to the values imputed {which}."
