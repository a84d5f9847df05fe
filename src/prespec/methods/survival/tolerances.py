"""How far other software may differ from these models of the time to an event, and why."""

from prespec.confirm.agreement import Tolerance

_FRAILTY = Tolerance(
    "coxph ends its search for the frailty’s variance sooner, where the likelihood is flat.",
    2e-3,
    2e-3,
    when=lambda model, row: model.site == "random",
)

FOR_R = {"cox": [_FRAILTY]}
