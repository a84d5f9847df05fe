"""What a plan alone calls its columns, arms, sets and analyses."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, cast

from prespec.plan.covariates import Term
from prespec.plan.derivations.columns import Cases, Formula, Recode
from prespec.plan.expressions.syntax import Expression, texts_given
from prespec.plan.model import Plan
from prespec.plan.names import ArmName, texts_in
from prespec.plan.report.naming import readable
from prespec.report.english.columns import Columns, outcome_name
from prespec.report.english.expressions import English, Part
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

    def _codes(self, column: str) -> dict[str, str]:
        """Those that the exports of the patients and of their allocation are said to have."""
        wanted = PATIENTS, self.plan.design.allocation
        for name, source in self.plan.sources.items():
            for called, table in {name: source, **source.tables}.items():
                if called in wanted and column in table.columns and table.columns[column].codes:
                    return table.columns[column].codes
        return {}

    def level(self, column: str, code: str) -> str:
        exported = None if self.columns.key_making(column) else self._codes(column).get(code)
        named = self.columns.level(column, code) or self.columns.level(column, exported or code)
        return named or exported or re.sub(r"^-(?=\d)", "−", code)

    def _values(self, column: str) -> Iterator[str]:
        step = self.plan.derive.get(self.columns.key_making(column) or "")
        found: list[object] = []
        match step:
            case None:
                found += self._codes(column)
            case Recode():
                found += step.map.values()
            case Cases():
                found += [*step.cases, step.otherwise]
            case Formula():
                found += texts_given(step.expr.tree)
        labels = self.plan.labels.get(f"{PATIENTS}.{column}") or self.plan.labels.get(column)
        for value in (*(labels.levels if labels else ()), *found):
            if value is not None:
                yield f"{value:.15g}" if isinstance(value, float) else str(value)

    def allocations(self, column: str) -> list[str]:
        """Every value of the arm, or of a factor, that the plan names; the control is first."""
        plan, design = self.plan, self.plan.design
        found = [design.factors.get(column, design.control), *self._values(column)]
        for name, analysis in plan.analyses.items():
            if (analysis.factor or design.arm) == column:
                found += [text for text in texts_in(analysis) if isinstance(text, ArmName)]
                members = (m for one in plan.multiplicity.values() for m in one.members(plan))
                found += [one.arm for one in members if one.analysis == name and one.arm]
        # A plan may name one arm both by its code and by its label.
        by_name: dict[str, str] = {}
        for code in found:
            by_name.setdefault(self.level(column, code), str(code))
        return list(by_name.values())

    @cached_property
    def arms(self) -> list[str]:
        """The data may have others, and a plan that names only its control surely does."""
        return self.allocations(self.plan.design.arm)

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
        label = outcome_name(self.plan, name, lambda *at: self.columns.given(*at, "label"))
        factor = self.plan.analyses[name].factor
        return f"{label} ({self.label(factor)})" if factor in self.plan.design.factors else label

    def model_name(self, analysis: str, key: str) -> str:
        label = self.plan.analyses[analysis].models[key].label
        return f"{label} [{key}]" if label else key
