"""What the estimators of mean cost and effect say of their fits."""

from prespec.messages.notes import Catalogue

_WEIGHTED = (
    "Those followed stand for {n:#patient} censored before day {day:g}; the largest weight is "
    "{largest:.2f}"
)


class Fitting(Catalogue):
    zeros = "For {outcome}, values of 0 have a logistic model of their own."
    at_ceiling = (
        "For effect, values at the ceiling of {ceiling:g} have a logistic model of their own."
    )
    weighted = _WEIGHTED + "."
    heavily_weighted = _WEIGHTED + ", so a few patients carry the result."
