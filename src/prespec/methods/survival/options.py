"""The options and wording of the methods for a time to an event."""

from typing import Literal

from prespec.messages.notes import Catalogue
from prespec.plan.measures import ratio
from prespec.plan.methods import Model, Regression
from prespec.plan.outcomes import TimeOutcome

_IN, _RUN = "prespec.stats.regression", "prespec.methods.survival.run"
_CENSORED = "A competing event is censored."


class Competing(Catalogue):
    censored = "Treated as censored: {n:#competing event}, coded 2 or more."


class LogRank(Model):
    """The log-rank test; competing events are censored."""

    called, outcome, traits = "log-rank test", TimeOutcome, {"on_curves"}
    details = {"competing": _CENSORED}
    method: Literal["logrank"]


class Gray(Model):
    """Gray's test of the cumulative incidence of event 1."""

    called, outcome, traits = "Gray’s test", TimeOutcome, {"on_curves"}
    details = {"always": "Compares the cumulative incidence of the event of interest."}
    method: Literal["gray"]


class Cox(Regression):
    """Cox regression with Efron ties; gamma frailty with a random site effect."""

    called, outcome, sites = "Cox regression", TimeOutcome, ("none", "cluster", "random")
    measures, random_site = (ratio("hazard_ratio", "hazard ratio"),), "shared site frailty"
    fits, fits_random = f"{_IN}.cox:fit_cox", f"{_IN}.frailty:fit_frailty_cox"
    runs, diagnoses = f"{_RUN}:cox", f"{_RUN}:schoenfeld"
    details = {
        "always": "Efron’s method for ties.",
        "competing": _CENSORED,
        "random": "A random site effect is a shared gamma frailty.",
    }
    method: Literal["cox"]


class FineGray(Regression):
    """Fine-Gray regression of the subdistribution hazard of event 1."""

    called, outcome = "Fine–Gray regression", TimeOutcome
    measures = (ratio("subhazard_ratio", "subdistribution hazard ratio", "SHR"),)
    fits, diagnoses = f"{_IN}.cox:fit_fine_gray", f"{_RUN}:competing_schoenfeld"
    details = {"always": "Models the subdistribution hazard of the event of interest."}
    method: Literal["fine_gray"]
