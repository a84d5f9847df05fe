"""A finished run, with the names by which the report calls its columns, sets and analyses."""

import re
from functools import cached_property

from prespec.plan.covariates import Term
from prespec.plan.expressions.syntax import Expression
from prespec.plan.report.naming import level_names, readable, unit_beside
from prespec.report.arms import Arms
from prespec.report.english.columns import Columns, outcome_name
from prespec.storage.layout import PATIENTS

POST_HOC = " (post hoc)"
_NEGATIVE_LIMIT = re.compile(r"(?<=: )-(?=\d)|(?<=\d to )-(?=\d)|(?<=^at )-(?=\d)")


class Trial(Arms):
    def label(self, column: str, table: str = PATIENTS, *, unit: bool = False) -> str:
        known = self.column(column, table)
        label = known["label"] or readable(column)
        return ", ".join(filter(None, [label, unit_beside(label, known["unit"]) if unit else None]))

    def levels(self, column: str, codes: list[str], table: str = PATIENTS) -> list[str]:
        if column in self.summaries.get("factors", ()):
            return [self.factor_levels[column].get(code, code) for code in codes]
        known = self.column(column, table)
        # A label such as "Diabetes" tells what 1 means; a bare name such as sex does not.
        yes_no = set(codes) == {"0", "1"} and known["label"] and not known["unit"]
        names = level_names(codes, ({"0": "No", "1": "Yes"} if yes_no else {}) | known["levels"])
        return [_NEGATIVE_LIMIT.sub("−", name) for name in names]

    def level(self, column: str, code: str) -> str:
        """One value of a column, in words."""
        known = self.column(column)
        if code in known["levels"]:
            return f"“{known['levels'][code]}”"
        return re.sub(r"^-(?=\d)", "−", code)

    @cached_property
    def named_columns(self) -> Columns:
        return Columns.of_run(self.plan, self.summaries["columns"])

    def condition(self, expression: Expression, table: str = PATIENTS) -> str:
        """In English; or nothing under blinding, since any expression could name an arm."""
        return "" if self.blinded else self.named_columns.english(table).condition(expression)

    def value(self, expression: Expression, table: str = PATIENTS) -> str:
        """As `condition`."""
        return "" if self.blinded else self.named_columns.english(table).value(expression)

    def term_name(self, term: Term, table: str = PATIENTS) -> str:
        spline = " (spline)" if term.knots == 3 else f" (spline, {term.knots} knots)"
        form = {"rcs": spline, "categorical": " (categorical)"}.get(term.form, "")
        return self.label(term.column, table) + form

    def set_name(self, name: str) -> str:
        return self.plan.covariates[name].label or readable(name)

    def analysis_name(self, name: str) -> str:
        label, factor = self.outcome_name(name), self.plan.analyses[name].factor
        if factor in self.plan.design.factors:
            label += f" ({self.label(factor)})"
        return label + POST_HOC * self.is_post_hoc(name)

    def outcome_name(self, name: str) -> str:
        return outcome_name(self.plan, name, lambda *at: self.column(*at)["label"])

    def population_name(self, name: str | None) -> str:
        if name is None:
            return f"All {'enrolled' if self.plan.design.by_cluster else 'randomised'} patients"
        return self.plan.populations[name].label or readable(name)
