"""The options and wording of the methods for a time to an event."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from prespec.messages.notes import Catalogue
from prespec.plan.covariates import TermText
from prespec.plan.doses import doses_told
from prespec.plan.measures import TEST, Measure, ratio
from prespec.plan.methods import Contrasts, Estimator, Model, Regression
from prespec.plan.names import ArmName, Strata
from prespec.plan.outcomes import RecurrentOutcome, TimeOutcome

if TYPE_CHECKING:
    from prespec.report.trial import Trial

_IN, _RUN = "prespec.stats.regression", "prespec.methods.survival.run"
_CURVES = "prespec.methods.survival.landmarks"
_CENSORED = "A competing event is censored."
_EFRON = "Efron’s method for ties, unless the table of models says otherwise."
_SCHOENFELD = "scaled Schoenfeld residuals, for proportional hazards"
_Time = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Subgrouping = Annotated[
    TermText | None, WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array"}]})
]

RATE_RATIO = ratio("rate_ratio", "rate ratio")
MEDIAN_TIME = Measure(
    "median_time", "median time", null=None, unit_of="time", is_quantile=True, blank="not reached"
)
RISK = Measure("risk", "risk", null=None, bounds=(0, 1), in_points=True)
RISK_DIFFERENCE = Measure("risk_difference", "risk difference", bounds=(-1, 1), in_points=True)
RISK_RATIO = ratio("risk_ratio", "risk ratio")
RMST = Measure("rmst", "restricted mean time", null=None, unit_of="time")
RMST_DIFFERENCE = Measure(
    "rmst_difference", "difference in restricted mean time", short="RMSTD", unit_of="time"
)
RMST_RATIO = ratio("rmst_ratio", "ratio of restricted mean times", "RMSTR")


class Competing(Catalogue):
    censored = "Treated as censored: {n:#competing event}, coded 2 or more."
    counted = "Risks are cumulative incidences, which allow for {n:#competing event}."


class FollowUp(Catalogue):
    too_short = (
        "follow-up in the arm {arm} ends at {last:g}, so its curve is not known at {time:g}. "
        "Choose a time within every arm's follow-up"
    )
    few_events = (
        "By that time an arm has fewer than {limit} events, or fewer than {limit} patients still "
        "followed, so the intervals are rough."
    )
    unreached = (
        "A blank median or limit was not reached.",
        "A median or limit is not reached if its curve stays above a half.",
    )
    incomplete = "Left out: {n:#interval} with no start, stop or event."
    no_intervals = (
        "Left out: {n:#patient} with no interval. One who had no event still needs a row for the "
        "time at risk."
    )
    one_step = "So far from 1, the one-step rate ratio can differ much from Cox’s hazard ratio."
    levels_untested = (
        "The test leaves out the levels with no effect, or under {limit} patients: {levels}."
    )
    continuous = (
        "{column:column} is a number with over two values, and this method takes only categories. "
        "Derive bands from it, or write categorical() around it"
    )


class LogRank(Model):
    """The log-rank test; competing events are censored."""

    called, outcome, traits = "log-rank test", TimeOutcome, {"on_curves"}
    measures, details = (TEST, RATE_RATIO), {"competing": _CENSORED}
    method: Literal["logrank"]
    strata: Strata = []
    """Compare the arms within each combination of these columns."""
    rate_ratio: bool = False
    """Also give exp((O - E) / V) for each arm, from its patients and the control's."""
    trend: dict[ArmName, float] = {}
    """Each arm's dose, for a further test of trend."""
    contrasts: Contrasts | None = None
    """Also give rate ratios between the other arms: all, or pairs such as [High vs Low]."""
    subgroup: Subgrouping = None
    """With two arms: the rate ratio in each category of this column, and a test that they agree."""

    def check(self) -> None:
        if self.subgroup and (self.contrasts or self.trend):
            raise ValueError("contrasts and trend cannot be combined with a subgroup")
        if len(set(self.trend.values())) == 1:
            raise ValueError("trend needs different doses")
        if (self.contrasts or self.subgroup) and not self.rate_ratio:
            raise ValueError("contrasts and a subgroup need rate_ratio: true")

    @property
    def measure(self) -> Measure:
        return RATE_RATIO if self.rate_ratio else TEST

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.rate_ratio:
            yield (
                "A rate ratio is exp((O − E) / V), where O − E is the log-rank statistic of the "
                "two arms compared and V is its variance."
            )

    def planned(self, trial: "Trial") -> Iterator[str]:
        if self.trend:
            yield f"It also tests for a trend, with the doses {doses_told(self.trend, trial)}."


class Gray(Model):
    """Gray's test of the cumulative incidence of event 1."""

    called, outcome, traits = "Gray’s test", TimeOutcome, {"on_curves", "competing"}
    details = {"always": "Compares the cumulative incidence of the event of interest."}
    method: Literal["gray"]
    strata: Strata = []
    """Compare the arms within each combination of these columns."""


class _Hazards(Regression):
    strata: Strata = []
    """Give each combination of these columns its own baseline."""
    ties: Literal["efron", "breslow"] = "efron"
    """How to treat tied times. Efron's is the default of R, and Breslow's of SAS and Stata."""

    @property
    def settings(self) -> dict[str, Any]:
        return {"ties": self.ties}

    def described(self, trial: "Trial") -> Iterator[str]:
        if self.ties == "breslow":
            yield "Breslow’s method for ties."


class Cox(_Hazards):
    """Cox regression; gamma frailty with a random site effect."""

    called, outcome, sites = "Cox regression", TimeOutcome, ("none", "cluster", "random")
    measures, random_site = (ratio("hazard_ratio", "hazard ratio"),), "shared site frailty"
    fits, fits_random = f"{_IN}.cox:fit_cox", f"{_IN}.frailty:fit_frailty_cox"
    runs, diagnoses = f"{_RUN}:cox", f"{_RUN}:schoenfeld"
    checked_by = _SCHOENFELD
    details = {
        "always": _EFRON,
        "competing": _CENSORED,
        "random": "A random site effect is a shared gamma frailty.",
    }
    likelihood, likelihood_takes = "prespec.stats.bayes.likelihoods:Partial", ("strata", "ties")
    remarks = f"{_RUN}:censoring_notes"
    method: Literal["cox"]


class FineGray(_Hazards):
    """Fine-Gray regression of the subdistribution hazard of event 1."""

    called, outcome, traits = "Fine–Gray regression", TimeOutcome, {"competing"}
    measures = (ratio("subhazard_ratio", "subdistribution hazard ratio", "SHR"),)
    fits, diagnoses = f"{_IN}.cox:fit_fine_gray", f"{_RUN}:competing_schoenfeld"
    checked_by = _SCHOENFELD
    details = {"always": f"Models the subdistribution hazard of the event of interest. {_EFRON}"}
    method: Literal["fine_gray"]

    def described(self, trial: "Trial") -> Iterator[str]:
        yield from super().described(trial)
        if self.strata:
            yield "Each stratum has its own curve of censoring."


class Recurrent(_Hazards):
    """The Andersen-Gill model of an event that can recur, with errors robust by patient."""

    called, outcome, measures = "Andersen–Gill regression", RecurrentOutcome, (RATE_RATIO,)
    needs = {"start": "times", "stop": "times", "event": "binary"}
    fits, runs = f"{_IN}.cox:fit_recurrent", "prespec.methods.survival.recurrent:recurrent"
    runner = "prespec.methods.survival.recurrent:RecurrentRun"
    details = {
        "always": "Models the rate of first and later events. The variance is a sandwich over "
        f"patients (Lin, Wei, Yang and Ying), or over sites if clustered by site. {_EFRON}"
    }
    method: Literal["recurrent"]


class MedianTime(Model):
    """Each arm's Kaplan-Meier median, with its interval; competing events are censored."""

    called, outcome, measures = "Kaplan–Meier medians", TimeOutcome, (MEDIAN_TIME,)
    runs = f"{_CURVES}:median_time"
    details = {
        "always": "The interval is where the curve’s log-log limits reach a half.",
        "competing": _CENSORED,
    }
    method: Literal["median_time"]


class _FromCurves(Estimator):
    outcome, traits = TimeOutcome, {"crude"}
    subgroup: Subgrouping = None
    """The difference in each category of this column, and a test that they agree."""

    def check(self) -> None:
        if self.subgroup and self.contrasts:
            raise ValueError("contrasts cannot be combined with a subgroup")


class RiskAt(_FromCurves):
    """The risk of event 1 by a time: 1 - Kaplan-Meier, or the cumulative incidence."""

    called, measures = "comparison of risks", (RISK_DIFFERENCE, RISK_RATIO, RISK)
    runs = f"{_CURVES}:risk_at"
    details = {
        "always": "A risk is one minus the Kaplan–Meier estimate, with Greenwood’s variance. Its "
        "own interval is log-log; those of differences and log ratios are Wald’s.",
        "competing": "With competing events it is the Aalen–Johansen cumulative incidence instead.",
    }
    method: Literal["risk_at"]
    time: _Time
    """When to compare the arms, in the unit of the outcome's time."""

    @property
    def timing(self) -> tuple[str, float]:
        return "at", self.time


class RestrictedMean(_FromCurves):
    """The mean time free of the event up to a horizon; competing events are censored."""

    called, measures = "comparison of restricted means", (RMST_DIFFERENCE, RMST_RATIO, RMST)
    runs = f"{_CURVES}:rmst"
    details = {
        "always": "A restricted mean is the area under the Kaplan–Meier curve: the mean time free "
        "of the event. Wald intervals, on the log scale for ratios.",
        "competing": _CENSORED,
    }
    method: Literal["rmst"]
    horizon: _Time
    """Where the area under the curves ends, in the unit of the outcome's time."""

    @property
    def timing(self) -> tuple[str, float]:
        return "up to", self.horizon
