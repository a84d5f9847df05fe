"""What a plan alone calls its columns, arms, sets and analyses."""

import re
from functools import cached_property, partial
from typing import TYPE_CHECKING, cast

from prespec.plan.covariates import Term
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.report.naming import readable
from prespec.report.english.columns import Columns, outcome_name
from prespec.report.english.expressions import English, Part
from prespec.report.unknown import is_placeholder
from prespec.sap.shells import columns
from prespec.storage.layout import PATIENTS

if TYPE_CHECKING:
    from prespec.report.trial import Trial


class Names:
    """A column that the plan does not label keeps its own name, since no dictionary is read."""

    blinded = False

    def __init__(self, plan: Plan) -> None:
        self.plan, self.columns = plan, Columns(plan)

    @property
    def as_trial(self) -> "Trial":
        """A method's sentences about its own options ask a trial only for its plan and names."""
        return cast("Trial", self)

    def english(self, table: str = PATIENTS, parts: list[Part] | None = None) -> English:
        return self.columns.english(table, parts=parts)

    def condition(self, expression: Expression, table: str = PATIENTS) -> str:
        return self.english(table).condition(expression)

    def label(self, column: str, table: str = PATIENTS) -> str:
        return self.columns.label(column, table)

    def unit(self, column: str, table: str = PATIENTS) -> str | None:
        return self.columns.given(column, table, "unit")

    @cached_property
    def _known(self) -> columns.Columns:
        """What the shells know of each column, so that both name the same arms."""
        return columns.Columns(self.plan)

    def level(self, column: str, code: str) -> str:
        info = self._known.of(PATIENTS, column).info
        exported = info.levels.get(code, code)
        return (
            info.shown.get(code) or info.shown.get(exported) or re.sub(r"^-(?=\d)", "−", exported)
        )

    def allocations(self, column: str) -> list[str]:
        """The values of the arm, or of a factor, that the plan names; the control is first."""
        found = self._known.allocated.get(column, [self.plan.design.control])
        return [code for code in found if not is_placeholder(code)]

    def arm_name(self, arm: str) -> str:
        return self.level(self.plan.design.arm, arm)

    def term_name(self, term: Term, table: str = PATIENTS) -> str:
        forms = {"rcs": f" (spline, {term.knots} knots)", "categorical": " (categorical)"}
        return self.label(term.column, table) + (forms | {"linear": " (linear)"}).get(term.form, "")

    def set_name(self, name: str) -> str:
        return self.plan.covariates[name].label or readable(name)

    def imputation_name(self, name: str) -> str:
        return self.plan.imputations[name].label or readable(name)

    def population_name(self, name: str | None) -> str:
        if name is None:
            return f"All {'enrolled' if self.plan.design.by_cluster else 'randomised'} patients"
        return self.plan.populations[name].label or readable(name)

    def analysis_name(self, name: str) -> str:
        label = outcome_name(self.plan, name, partial(self.columns.given, what="label"))
        factor = self.plan.analyses[name].factor
        return f"{label} ({self.label(factor)})" if factor in self.plan.design.factors else label

    def model_name(self, analysis: str, key: str) -> str:
        label = self.plan.analyses[analysis].models[key].label
        return f"{label} [{key}]" if label else key
