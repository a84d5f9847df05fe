"""The run's notes as a clinical reader needs them, with labels for the plan's own names."""

from collections.abc import Callable

from prespec.messages.notes import Voice
from prespec.plan.expressions.syntax import Condition
from prespec.report import formats
from prespec.report.trial import Trial

_MOST_NAMED = 3
_NOT_COLUMNS = "outcome", "residuals"


class ReportVoice(Voice):
    template = 1

    def __init__(self, trial: Trial, model_name: Callable[[str], str] = str) -> None:
        self.trial, self.model_name = trial, model_name

    def as_column(self, name: str) -> str:
        return f"“{self.trial.label(name)}”"

    def as_subject(self, name: str) -> str:
        return f"the {name}" if name in _NOT_COLUMNS else self.as_column(name)

    def as_any(self, columns: list[str]) -> str:
        return formats.listed(list(map(self.as_column, columns)), "or")

    def as_either(self, columns: list[str]) -> str:
        named = self.as_any(columns)
        return named if len(columns) <= _MOST_NAMED else f"one of {len(columns)} covariates"

    def as_set(self, name: str) -> str:
        return f"“{self.trial.set_name(name)}”"

    def as_model(self, name: str) -> str:
        return self.model_name(name)

    def as_formula(self, text: str) -> str:
        try:
            return self.trial.named_columns.english().value(Condition(text))
        except ValueError:  # a part of a condition has lost the quotes of its columns' names
            return text

    def as_condition(self, text: str) -> str:
        return self.trial.named_columns.english().clause(Condition(text))

    def as_brief(self, value: float | None) -> str:
        return formats.brief(value and float(f"{value:.4g}"))

    def as_p(self, p: float | None) -> str:
        return formats.p_statement(p, 0.05)

    def as_test(self, test: tuple[float, float]) -> str:
        tiny = f"{formats.p_statement(*test)}, with alpha {test[1]:g}"
        return tiny if test[0] < 1e-4 else super().as_test(test)
