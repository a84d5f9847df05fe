"""An evaluation's numbers in words: money, effects, ICERs and probabilities."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

from prespec.economics.records import EconomicRecord, Increment
from prespec.methods.economics.options import (
    INCREMENTS,
    CostEffectiveness,
)
from prespec.methods.economics.report.measurement import measurement
from prespec.report import formats
from prespec.report.effects import Results, is_ok
from prespec.report.trial import Trial
from prespec.report.unknown import is_unknown
from prespec.storage.results import Row

_SYMBOLS = {"GBP": "£", "EUR": "€", "USD": "$"}
MEASURES = [measure.key for measure in INCREMENTS]
_NO_RATIO = {"dominant": "Dominant", "dominated": "Dominated", "same_effect": "Equal effects"}


def symbol_of(currency: str | None) -> str:
    return _SYMBOLS.get((currency or "").upper(), currency or "")


def with_unit(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def valuation(trial: Trial, price: float) -> str:
    economics = trial.plan.economics
    told = " ".join(filter(None, [formats.brief(price), economics.currency if economics else ""]))
    return f"One {economics.effect_name if economics else 'unit of effect'} is valued at {told}."


def probability(value: float | None) -> str:
    if value is not None and not 0.005 <= value < 0.995 and not is_unknown(value):
        return "<0.01" if value < 0.5 else ">0.99"
    return formats.fixed(value, 2)


@dataclass(frozen=True)
class Contrast:
    """One arm against the control, by one model, in everyone or at one level."""

    model: str
    arm: str
    level: str
    rows: dict[str, Row]
    """By measure."""
    increment: Increment | None

    @property
    def benefit(self) -> Row:
        return self.rows.get("net_benefit") or next(iter(self.rows.values()))

    @property
    def fragile(self) -> list[Row]:
        """The increments whose verdict the small-sample test reverses."""
        return [
            row
            for row in self.rows.values()
            if (small := row.get("small_sample_p_value")) is not None
            and (alpha := row.get("alpha"))
            and (small < alpha) != row.get("significant")
        ]

    def value(self, measure: str) -> float | None:
        return self.rows.get(measure, {}).get("estimate")


@dataclass(frozen=True)
class Evaluation:
    """An analysis whose main model is `cost_effectiveness`."""

    results: Results

    @property
    def base(self) -> str:
        return self.results.plan.main_model

    def options(self, model: str | None = None) -> CostEffectiveness:
        options = self.results.options(model or self.base)
        assert isinstance(options, CostEffectiveness)
        return options

    def record(self, model: str) -> EconomicRecord:
        return self.results.ran(model).get("own") or EconomicRecord()

    @cached_property
    def models(self) -> list[str]:
        """Those that are evaluations; the analysis may hold others, such as `sur`."""
        every = self.results.plan.models
        return [m for m in every if isinstance(self.results.options(m), CostEffectiveness)]

    @property
    def sensitivities(self) -> list[str]:
        apart = [self.base, *self.comparisons, *self.subgroups]
        return [model for model in self.models if model not in apart]

    @property
    def comparisons(self) -> list[str]:
        return [model for model in self.models if self.options(model).separately]

    @property
    def subgroups(self) -> list[str]:
        return [model for model in self.models if self.options(model).subgroup]

    @cached_property
    def measured(self) -> Callable[[str], list[str]]:
        """Sentences on how an effect was measured. Every line asks, and they are slow to find."""
        return cache(partial(measurement, self.results.trial.plan))

    def curve(self, model: str) -> str | None:
        """The survival curve of its projection. A shell cannot know which will fit best."""
        unsettled = self.results.trial.is_shell and self.options(model).curve == "best"
        return None if unsettled else self.record(model).get("curve")

    def lines(self, model: str, *, levels: bool = False) -> list[Contrast]:
        """For everyone, or with `levels` for each subgroup or expert."""
        grouped: dict[tuple[str, str], dict[str, Row]] = {}
        for row in self.results.rows(model):
            if row["measure"] not in ("mean_cost", "mean_effect", "interaction"):
                grouped.setdefault((row["arm"], row.get("level", "")), {})[row["measure"]] = row
        known = {(i["arm"], i["level"]): i for i in self.record(model).get("increments", [])}
        return [
            Contrast(model, *key, rows, known.get(key))
            for key, rows in grouped.items()
            if bool(key[1]) == levels
        ]

    def name(self, line: Contrast, label: str = "") -> str:
        """A line's model, or another label; with its arm if there are several to compare."""
        model = self.results.plan.models[line.model].label or line.model.replace("_", " ")
        model = model if model.startswith("t test") else model[:1].upper() + model[1:]
        mark = self.results.mark(line.model) * (line.model not in self.subgroups)
        return "; ".join(
            filter(None, [(label or model) + mark, self.results.contrast(line.benefit)])
        )

    @cached_property
    def symbol(self) -> str:
        economics, trial = self.results.trial.plan.economics, self.results.trial
        unit = trial.column(self.results.plan.outcome.roles["cost"])["unit"]
        return symbol_of((economics and economics.currency) or unit)

    @property
    def unit(self) -> str:
        economics = self.results.trial.plan.economics
        return economics.effect_name if economics else "unit of effect"

    @property
    def units(self) -> str:
        return "units of effect" if self.unit == "unit of effect" else f"{self.unit}s"

    def money(self, value: float | None) -> str:
        text = formats.fixed(
            value, 0 if abs(value or 0) >= 10 else formats.digits_needed([value], 2)
        )
        return self.amount(text)

    def amount(self, number: str) -> str:
        """A formatted number, with the currency."""
        if len(self.symbol) != 1:
            return f"{number} {self.symbol}".strip()
        return ("−" if number[0] == "−" else "") + self.symbol + number.removeprefix("−")

    def price(self, model: str | None = None) -> str:
        return f"{self.money(self.options(model).willingness_to_pay)} per {self.unit}"

    def heading(self, measure: str) -> str:
        return {
            "incremental_cost": with_unit("Incremental cost", self.symbol),
            "incremental_effect": f"Incremental {self.units}",
            "net_benefit": with_unit("Incremental net benefit", self.symbol),
            "icer": with_unit("ICER", self.symbol and f"{self.symbol} per {self.unit}"),
        }[measure]

    @cached_property
    def _digits(self) -> dict[str, int]:
        """One precision for each measure, so that a table's column lines up."""
        rows = [row for row in self.results.rows(self.base) if row.get("se")]
        spreads = {
            m: [4 * (row["se"] or 0) for row in rows if row["measure"] == m] for m in MEASURES
        }
        return {measure: formats.digits_for(*found) for measure, found in spreads.items() if found}

    def number(self, measure: str, value: float | None) -> str:
        digits = self._digits.get(measure.replace("mean_", "incremental_"))
        return formats.fixed(value, formats.digits_for(value) if digits is None else digits)

    def interval(self, row: Row | None) -> str:
        """Such as "258 (−377 to 893)", or why there is none."""
        if row is None:
            return ""
        if not is_ok(row):
            return self.results.effect(row)
        values = row.get("estimate"), row.get("ci_low"), row.get("ci_high")
        return "{} ({} to {})".format(*(self.number(row["measure"], value) for value in values))

    def small_interval(self, row: Row | None) -> str:
        if row is None or row.get("small_sample_ci_low") is None:
            return ""
        limits = Row(ci_low=row["small_sample_ci_low"], ci_high=row["small_sample_ci_high"])
        return self.interval(row | limits)

    def count(self, line: Contrast) -> str:
        """The patients behind it."""
        return formats.fixed(line.benefit.get("n")) if is_ok(line.benefit) else ""

    def icer(self, line: Contrast) -> str:
        if line.increment is None:
            return ""
        quadrant = line.increment["quadrant"]
        saved = " (saved)" if quadrant == "less_for_less" else ""
        return _NO_RATIO.get(quadrant) or self.ratio(line.value("icer")) + saved

    @staticmethod
    def ratio(value: float | None) -> str:
        return formats.fixed(value, formats.digits_for(value))

    def chance(self, line: Contrast) -> str:
        return probability(line.value("probability_cost_effective")) if line.increment else ""

    def cells(self, line: Contrast) -> list[str]:
        """The increments, the ICER and the chance of being cost-effective."""
        increments = [self.interval(line.rows.get(measure)) for measure in MEASURES]
        return [*increments, self.icer(line), self.chance(line)]

    def headings(self, models: list[str]) -> list[str]:
        interval = f"\n({self.results.interval_name(models)})"
        increments = [self.heading(measure) + interval for measure in MEASURES]
        return [*increments, self.heading("icer"), "Probability cost-effective"]

    def key_note(self, models: list[str]) -> str:
        return (
            f"Net benefit and its probability are at {self.price()}. "
            f"{self.results.interval_key(models)}; "
            "ICER, incremental cost-effectiveness ratio. Dominant is cheaper and better; "
            "dominated, dearer and worse. A ratio marked “saved” is the saving for each "
            f"{self.unit} lost."
        )
