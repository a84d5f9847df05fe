"""How far other software may differ from the model of repeated values, and why."""

from prespec.confirm.agreement import Tolerance

_SEARCHED = Tolerance("Each engine searches a flat likelihood for the variances.", 1e-3, 1e-3)

FOR_PYTHON = {"longitudinal": [_SEARCHED]}
