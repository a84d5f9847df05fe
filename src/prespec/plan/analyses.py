"""The `analyses`, `populations` and `imputations` sections."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from prespec.messages.errors import Place, Problem, suggest
from prespec.methods import METHODS
from prespec.plan.base import Cited, Fraction, Name, Section, Text, Texts, as_list, one_of
from prespec.plan.covariates import Term, TermText
from prespec.plan.estimands import Estimand
from prespec.plan.expressions.syntax import Condition, Expression
from prespec.plan.measures import TEST
from prespec.plan.methods import Model
from prespec.plan.names import (
    PopulationName,
    Reference,
    StepName,
    texts_in,
)
from prespec.plan.outcomes import AnyOutcome

Role = Literal["primary", "secondary", "exploratory", "sensitivity", "safety"]


class Population(Cited):
    """A subset of the randomised patients."""

    where: Expression
    """Who is in it; missing counts as false."""


class Trigger(Section):
    """Impute only when enough is missing; otherwise models use complete cases."""

    missing_over: Fraction
    """The share that one variable's gaps must exceed, of all the patients who take part."""
    of: Texts = []
    """The variables that count; by default, all that are imputed."""


class Imputation(Cited):
    """Multiple imputation by chained equations. The arm is always a predictor."""

    variables: list[TermText] = Field(min_length=1)
    """Columns to impute; each also predicts the others."""
    predictors: list[TermText] = []
    """Further predictors, such as the outcome. Their own gaps stay missing in the analyses."""
    population: PopulationName | None = None
    """The patients who take part; others keep their values as they are."""
    eligible: dict[Text, Expression] = {}
    """For a variable, the patients whose gap may be filled."""
    at_least: dict[Text, Expression] = {}
    """For a numeric variable, each patient's lowest possible value, such as the cost so far."""
    at_most: dict[Text, Expression] = {}
    """Likewise the highest. A bound that is missing for a patient does not limit them."""
    recompute: Annotated[
        list[StepName], BeforeValidator(as_list, json_schema_input_type=Texts)
    ] = []
    """Entries of `derive` to work out again in each completed dataset."""
    datasets: int = Field(default=20, ge=2, le=1000)
    """How many completed datasets."""
    rounds: int = Field(default=10, ge=1, le=1000)
    """Rounds of the chained equations for each."""
    by_arm: bool = False
    """Impute each arm on its own, which keeps interactions with the arm."""
    site: Literal["none", "random"] = "none"
    """Give each of its models a random site effect. Needed if whole sites were randomised."""
    only_if: Trigger | None = None
    """When to impute."""

    def check(self) -> None:
        for key, bounds in (("at_least", self.at_least), ("at_most", self.at_most)):
            for column in sorted(bounds.keys() - set(self.imputed)):
                hint = suggest(column, self.imputed)
                raise ValueError(f'{key} names "{column}", which is not in variables.{hint}')

    def check_references(self, plan: Any, place: Place) -> Iterator[Problem]:
        if self.site == "random" and plan.design.site is None:
            yield Problem((*place, "site"), "this needs the site's column: add site under design.")

    @property
    def imputed(self) -> list[str]:
        return list(dict.fromkeys(Term.parse(text).column for text in self.variables))


def _method_of(value: Any) -> str | None:
    if not isinstance(value, dict):
        return None
    return next((verb for verb in ("choose", "try") if verb in value), str(value.get("method")))


def _no_method(value: Any) -> str:
    if not isinstance(value, dict) or "method" not in value:
        keys = map(str, value if isinstance(value, dict) else ())
        hint = "".join(f' Is "{key}" misspelt?' for key in keys if "?" in suggest(key, ["method"]))
        return f'a model needs a "method", such as {{method: logistic}}.{hint}'
    method = str(value["method"])
    return f'there is no method "{method}".{suggest(method, METHODS, listed=40)}'


AnyMethod = Annotated[Model, one_of(METHODS, _method_of, _no_method)]


class Choice(Cited):
    """A method chosen by rule. Keys beside `choose` apply to every alternative."""

    verb: ClassVar[str] = "choose"

    choose: list[AnyMethod] = Field(min_length=2)
    """Models, each but the last with `only_if`. The first whose condition holds is run."""

    @model_validator(mode="before")
    @classmethod
    def _share_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get(cls.verb), list):
            return data
        own = {key: value for key, value in data.items() if key in (cls.verb, *Cited.model_fields)}
        shared = {key: value for key, value in data.items() if key not in own}
        if "only_if" in shared:
            raise ValueError("put only_if on each alternative, or on the analysis")
        options = [shared | one if isinstance(one, dict) else one for one in data[cls.verb]]
        return own | {cls.verb: options}

    def check(self) -> None:
        if self.verb == "choose" and any(model.only_if is None for model in self.choose[:-1]):
            raise ValueError("each alternative but the last needs only_if")
        if len({model.population for model in self.choose}) > 1:
            raise ValueError("the alternatives must share one population")


class Attempts(Choice):
    """Methods to fall back on. Keys beside `try` apply to every one."""

    verb: ClassVar[str] = "try"

    choose: list[AnyMethod] = Field(alias="try", min_length=2)
    """Models, in order. The first that gives its main result for every arm stands."""

    def check(self) -> None:
        super().check()
        if len({model.uses.subgroup for model in self.choose}) > 1:
            raise ValueError("the alternatives must share one subgroup")
        if len({model.runner for model in self.choose}) > 1:
            raise ValueError("an economic model can fall back only on another of its kind")


AnyModel = Annotated[
    Model | Choice, one_of({**METHODS, "choose": Choice, "try": Attempts}, _method_of, _no_method)
]


def alternatives(model: Model | Choice) -> list[Model]:
    return model.choose if isinstance(model, Choice) else [model]


class Analysis(Cited):
    """One outcome in one population, with the models that compare its arms."""

    wording: ClassVar[frozenset[str]] = Cited.wording | {"role", "main"}

    like: Text | None = Field(default=None, exclude=True)
    """An earlier analysis to copy, all but its label, role, reading and clauses."""
    outcome: AnyOutcome
    """What is compared."""
    population: PopulationName | None = None
    """The entry of `populations`; by default, everyone randomised."""
    estimand: Estimand | None = None
    """Its intercurrent events, and the strategy for each."""
    factor: Annotated[
        Text | None, WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array"}]})
    ] = None
    """In a factorial trial, the factor compared, or `cell`. By default, each gets an analysis."""
    other_factors: Literal["adjust", "ignore"] = "adjust"
    """Whether its models take the other factors as covariates, or else as strata."""
    interaction: bool = True
    """Whether a model is added for its factor's interaction with each other factor."""
    role: Role | None = None
    """Its standing in the SAP. With no primary named, the first analysis leads the report."""
    main: Text | None = None
    """The model that answers the question; by default, the first adjusted one."""
    alpha: Fraction | None = None
    """The significance level of its models."""
    confidence: Fraction | None = None
    """The level of its intervals."""
    only_if: Condition | None = None
    """Run it only if this holds."""
    models: dict[Name, AnyModel] = Field(min_length=1)
    """The models, run in this order."""

    @property
    def every_model(self) -> list[Model]:
        return [one for model in self.models.values() for one in alternatives(model)]

    @property
    def main_model(self) -> str:
        def standing(name: str) -> tuple[bool, ...]:
            model = alternatives(self.models[name])[0]
            uses = model.uses
            return (
                uses.subgroup is not None,
                bool(model.assume_missing or model.population) or "aside" in model.traits,
                not (uses.adjust or uses.strata),
                model.measure == TEST,
            )

        return self.main or min(self.models, key=standing)

    def level_of(self, model: Model, usual: float) -> float:
        """Of a model's main test. `usual` is the design's level, which is two-sided."""
        return model.alpha or self.alpha or usual / (2 if model.uses.one_sided else 1)

    def options_of(self, name: str) -> Model:
        """A model as the plan first states it."""
        return alternatives(self.models[name])[0]

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(file for model in self.every_model for file in model.files))

    def named(self, kind: type[Reference]) -> list[str]:
        """The entries of one section that it or its models name."""
        return list(dict.fromkeys(text for text in texts_in(self) if isinstance(text, kind)))

    @property
    def conditions(self) -> list[Condition]:
        return [text for text in texts_in(self) if isinstance(text, Condition)]

    @property
    def awaited(self) -> list[str]:
        """Other analyses whose results its conditions read."""
        results = (name for condition in self.conditions for name in condition.results)
        return list(dict.fromkeys(name.split(".")[0] for name in results if "." in name))
