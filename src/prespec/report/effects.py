"""An analysis's results in words: its effects and each arm's summary."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from prespec.plan.measures import MARGINS as MARGINS
from prespec.plan.measures import Measure
from prespec.plan.outcomes import ColumnOutcome, RateOutcome, RecurrentOutcome, TimeOutcome
from prespec.plan.report.naming import readable, unit_beside
from prespec.report import formats
from prespec.report.finished_run import is_withheld
from prespec.report.models import Models
from prespec.report.models import is_ok as is_ok
from prespec.storage.confirmations import key_of
from prespec.storage.families import Hypothesis
from prespec.storage.layout import PATIENTS
from prespec.storage.results import OVERALL, ArmSummary, Row, is_whole

TESTS = ("test", "interaction", "trend", *MARGINS)
_INTERVALS = {"confidence": "CI", "credible": "CrI"}


@dataclass(frozen=True)
class Results(Models):
    """One analysis's numbers."""

    def contrast(self, row: Row) -> str:
        """Which arms a row compares; nothing where there are only two."""
        name, arm = self.trial.arm_name, row.get("arm")
        if row["contrast"] in self.record["arms"]:
            return name(row["contrast"])
        if len(self.trial.arms) == 2:
            return ""
        if len(self.record["arms"]) == 2:
            arm = self.record["arms"][1]
        elif row["contrast"] == OVERALL or not arm:
            return "all arms"
        return f"{name(arm)} vs {name(row.get('against', self.control))}"

    def intervals(self, models: Iterable[str]) -> list[str]:
        kinds = {row["inference"].get("interval") for model in models for row in self.rows(model)}
        return [kind for kind in _INTERVALS if kind in kinds] or ["confidence"]

    def interval_name(self, models: Iterable[str], space: str = " ") -> str:
        """Such as "95% CI", to head these models' intervals."""
        return self.confidence + space + " or ".join(_INTERVALS[k] for k in self.intervals(models))

    def interval_key(self, models: Iterable[str]) -> str:
        return "; ".join(f"{_INTERVALS[kind]}, {kind} interval" for kind in self.intervals(models))

    def interval_in_words(self, row: Row) -> str:
        kind = "credible interval" if row["inference"].get("interval") == "credible" else "CI"
        return f"{self.confidence} {'bootstrap ' * row['inference'].get('bootstrap', False)}{kind}"

    def in_points(self, measure: Measure) -> bool:
        return measure.in_points and (self.kind == "binary" or measure.bounds[1] == 1)

    def measure_name(self, measure: Measure) -> str:
        name, outcome = measure.name, self.plan.outcome
        if measure.scale != "identity":
            return name
        if self.in_points(measure):
            return f"{name}, {'%' if measure.null is None else 'percentage points'}"
        column = outcome.roles.get(measure.unit_of)
        known = self.trial.column(column, self.table)["unit"] if column else None
        if measure.names_column and column:
            name += f" ({self.trial.label(column)})"
        if measure.per:
            visit = outcome.roles[measure.per]
            step = self.trial.column(visit, self.table)["unit"]
            step = step.removesuffix("s") if step else self.trial.label(visit, self.table).lower()
            known = f"{known} per {step}" if known else f"per {step}"
        return f"{name}, {known}" if known else name

    def numbers(self, row: Row, *values: float | None) -> list[str]:
        """Values on a row's scale, all to the precision that its interval deserves."""
        measure, low, high = self.measure(row), row.get("ci_low"), row.get("ci_high")
        if measure.scale == "log" and measure.null is not None:
            return formats.ratios(values, low, high)
        if self.in_points(measure):
            digits = formats.digits_to_part(low and 100 * low, high and 100 * high, 1)
            return [formats.fixed(value and 100 * value, digits) for value in values]
        # One measure keeps one precision, that of its narrowest interval.
        alike = (one for one in self.record["rows"] if one["measure"] == measure.key)
        # Each model may give its rates per a different time.
        alike = (one for one in alike if measure.scale != "log" or one["model"] == row["model"])
        ends = [(one.get("ci_low"), one.get("ci_high")) for one in (row, *alike)]
        widths = [end - start for start, end in ends if start is not None and end is not None]
        digits = formats.digits_for(min(filter(None, widths), default=row.get("estimate")))
        if measure.is_quantile:
            medians = [one for one in self.rows(row["model"]) if one["measure"] == measure.key]
            limits = (
                (one.get("estimate"), one.get("ci_low"), one.get("ci_high")) for one in medians
            )
            digits = formats.quantile_digits([value for values in limits for value in values])
        return [formats.fixed(value, digits) for value in values]

    def ends(self, row: Row) -> list[str]:
        """Its estimate and limits, with its measure's words for any that is blank."""
        values, blank = (
            [row.get("estimate"), row.get("ci_low"), row.get("ci_high")],
            self.measure(row).blank,
        )
        pairs = zip(values, self.numbers(row, *values), strict=True)
        return [blank if blank and value is None else text for value, text in pairs]

    def effect(self, row: Row, *, small_sample: bool = False) -> str:
        """Such as "0.47 (0.28 to 0.78)"."""
        if is_withheld(row):
            return "Withheld"
        if not is_ok(row):
            return "Not estimable" if row["status"] == "failed" else "Not run"
        if self.measure(row).blank:
            estimate, low, high = self.ends(row)
            return f"{estimate} ({low} to {high})" if row.get("ci_low") is not None else estimate
        if row["measure"] in TESTS or row.get("estimate") is None:
            return ""
        limits = row.get("ci_low"), row.get("ci_high")
        if small_sample:
            limits = row.get("small_sample_ci_low"), row.get("small_sample_ci_high")
        estimate, low, high = self.numbers(row, row["estimate"], *limits)
        return estimate if limits == (None, None) else f"{estimate} ({low} to {high})"

    def p_value(self, row: Row) -> str:
        text = formats.p_value(row.get("p_value"), row.get("alpha"))
        one = self.hypothesis(row)
        if text and one and one["verdict"] == "gate_closed":
            return f"{text}{self.sides(row)}, nominal"
        adjusted = one and formats.p_value(one["adjusted_p_value"], one["alpha"])
        return text and text + self.sides(row) + (f" (adjusted {adjusted})" if adjusted else "")

    def hypothesis(self, row: Row) -> Hypothesis | None:
        """Its place in a family of tests."""
        return self.trial.hypotheses.get(key_of(row)) if row else None

    def in_family(self, row: Row) -> str:
        """A sentence on what its family makes of it."""
        if (one := self.hypothesis(row)) is None or one["verdict"] == "no_result":
            return ""
        name = f"the family of tests “{self.trial.family_name(one['family'])}”"
        whose = f" for {contrast}" if (contrast := self.contrast(row)) else ""
        if one["verdict"] == "gate_closed":
            return f"The gate of {name} was closed, so the P value{whose} is only nominal."
        p = formats.p_statement(one["adjusted_p_value"], one["alpha"])
        found = "significant" if one["verdict"] == "rejected" else "not significant"
        found = self.trial.verdict(found, "significant, or not")
        level = f", against a level of {formats.alpha(one['alpha'])}" * self.is_unusual(
            one["alpha"]
        )
        return f"Allowing for {name}, the result{whose} is {found} (adjusted {p}{level})."

    def sides(self, row: Row) -> str:
        return "" if row["inference"].get("sides", "both") == "both" else ", one-sided"

    def measure_of_margin(self, model: str) -> Measure:
        margin = self.options(model).uses.margin
        assert margin
        return margin.test

    def main_rows(self, model: str) -> list[Row]:
        """The rows of a model's main measure, for the whole population."""
        rows = [row for row in self.rows(model) if is_whole(row)]
        main = [row for row in rows if row["measure"] == self.options(model).measure.key]
        return main or [row for row in rows if row["measure"] == rows[0]["measure"]]

    def analysed(self, model: str) -> int:
        """The patients in a model; 0 if it gave nothing, or only compares pairs of several arms."""
        rows = [row for row in self.rows(model) if is_ok(row) and is_whole(row)]
        if self.record["arms"][2:] and all(row.get("arm") for row in rows):
            return 0
        return max((row.get("n") or 0 for row in rows), default=0)

    @property
    def prefers_median(self) -> bool:
        return "ranks" in self.options(self.plan.main_model).traits

    def arm_summaries(self, summaries: list[ArmSummary]) -> list[ArmSummary | None]:
        """One for each column of arms."""
        by_arm = {summary["arm"]: summary for summary in summaries}
        return [by_arm.get(arm) for arm in self.trial.arms]

    def summary_name(self, summaries: list[ArmSummary], *, median: bool) -> str:
        if any("events" in summary for summary in summaries):
            return "no./total (%)"
        if not any("mean" in summary for summary in summaries):
            return "no."
        return "median (IQR)" if median else "mean (SD)"

    def summary_cells(
        self, summaries: list[ArmSummary], *, median: bool, like: list[ArmSummary] | None = None
    ) -> list[str]:
        """`like` are all the summaries of the table, which share one precision."""
        like = like or summaries
        digits = formats.mean_digits(like)
        exact = formats.quantile_digits(
            [value for s in like for value in (s.get("median"), s.get("q1"), s.get("q3"))]
        )

        def cell(one: ArmSummary | None) -> str:
            if one is None or not one["n"]:
                return formats.DASH
            if "events" in one:
                return formats.share(one["events"], one["n"])
            if "mean" not in one:
                return formats.fixed(one["n"])
            if median:
                values = one.get("median"), one.get("q1"), one.get("q3")
                centre, low, high = (formats.fixed(value, exact) for value in values)
                return f"{centre} ({formats.span(low, high)})"
            return f"{formats.fixed(one['mean'], digits)} ({formats.fixed(one.get('sd'), digits)})"

        return [cell(one) for one in self.arm_summaries(summaries)]

    @property
    def single_summary(self) -> list[ArmSummary]:
        """Each arm's summary, if the outcome is one that a single line can show."""
        forms = ColumnOutcome | RateOutcome | TimeOutcome | RecurrentOutcome
        simple = isinstance(self.plan.outcome, forms)
        return [one for one in self.record["summary"] if simple and not one.get("level")]

    def imputed_cells(self) -> tuple[str, list[str], list[int]] | None:
        """The statistic, and each arm's value and size, if the main model's outcome was imputed."""
        main = self.plan.main_model
        summaries = self.ran(main).get("imputed_summary")
        if not summaries or self.kind == "categories" or self.options(main).population:
            return None
        arms, median = self.arm_summaries(summaries), self.prefers_median
        sizes = [one["n"] if one else 0 for one in arms]
        if self.kind == "binary":
            shares = (
                f"{formats.percent(one['mean'] or 0, 1)}%" if one else formats.DASH for one in arms
            )
            return "percentage", list(shares), sizes
        name = self.summary_name(summaries, median=median)
        return name, self.summary_cells(summaries, median=median), sizes

    @property
    def unit(self) -> str | None:
        """Of an outcome that is one column."""
        return unit_beside(self.label, self.trial.column(self.plan.outcome.roles["column"])["unit"])

    def counted_level(self, column: str, table: str = PATIENTS) -> str:
        """What a 0 or 1 outcome counts, where its levels have names other than No and Yes."""
        name = self.trial.column(column, table)["levels"].get("1", "")
        said = ("yes", "true", "1", self.trial.label(column, table).casefold())
        return "" if name.casefold() in said else name

    @property
    def event_name(self) -> str | None:
        """What the event of a time-to-event outcome is called, if anything says."""
        event = self.trial.column(self.plan.outcome.roles["event"], self.table)
        level = event["levels"].get("1", "")
        name = event["label"] if level.casefold() in ("", "yes", "true") else level
        acting = self.plan.estimand.acting.items() if self.plan.estimand else ()
        also = [self.intercurrent_name(key) for key, one in acting if one.strategy == "composite"]
        ends = [self.intercurrent_name(key) for key, one in acting if one.strategy != "composite"]
        return name and " or ".join([name, *also]) + f", before {' or '.join(ends)}" * bool(ends)

    @property
    def event_levels(self) -> dict[str, str]:
        """The labels of an event's codes, as the estimand's strategies leave them."""
        levels = dict(self.trial.column(self.plan.outcome.roles["event"], self.table)["levels"])
        acting = self.plan.estimand.acting.items() if self.plan.estimand else ()
        ending = self.record["estimand"].get("competing") if "estimand" in self.record else None
        for key, one in acting:
            code = {"composite": "1", "while_on_treatment": ending and str(ending)}.get(
                one.strategy
            )
            if code and (code != "1" or code in levels):
                levels[code] = " or ".join(
                    filter(None, [levels.get(code), self.intercurrent_name(key)])
                )
        return levels

    def intercurrent_name(self, name: str) -> str:
        assert self.plan.estimand
        return self.plan.estimand.intercurrent_events[name].label or readable(name)

    def own_part(self, part: str) -> Callable[..., Any] | None:
        module = self.options(self.plan.main_model).shows
        return resolve_name(f"{module}:{part}") if module else None
