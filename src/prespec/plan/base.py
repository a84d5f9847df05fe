"""What every part of a plan is built from."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from pydantic_core import (
    CoreSchema,
    ErrorDetails,
    InitErrorDetails,
    PydanticCustomError,
    core_schema,
)

from prespec.messages.errors import Place, Problem, suggest
from prespec.plan.schema import complete_schema

_EXPECTED = {
    "dict_type": "keys with values, such as {name: value}",
    "model_type": "keys with values, such as {name: value}",
    "list_type": "a list, such as [a, b]",
    "string_type": "text",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def _written(value: Any) -> Any:
    """A number or truth value as it was typed, so that `version: 1.10` stays "1.10"."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return getattr(value, "written", str(value)) if isinstance(value, int | float) else value


def _file_safe(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,99}", name):
        raise ValueError(f'"{name}" becomes a file name: use up to 100 letters, digits, _ and -')
    return name


def as_list(value: Any) -> Any:
    """For a BeforeValidator: one item may be written without brackets."""
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True, eq=False)
class Written:
    """A BeforeValidator that works out what may be `written` only when an editor's schema is made.

    Pydantic's own does it for every field, on every run.
    """

    read: Callable[[Any], Any]
    written: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: Any) -> Any:
        return handler.generate_json_schema.generate_inner(_adapter(self.written).core_schema)


def short_for(key: str, kind: Any, written: Any = str) -> BeforeValidator:
    """To annotate a section that may be written as the value of its one key alone."""

    def expand(value: Any) -> Any:
        return value if isinstance(value, dict | Section) else {key: value}

    return BeforeValidator(expand, json_schema_input_type=written | kind)


Text = Annotated[str, Written(_written, str | float | bool)]
Name = Annotated[Text, AfterValidator(_file_safe)]
Texts = Annotated[list[Text], Written(as_list, list[Text] | Text)]
Fraction = Annotated[float, Field(gt=0, lt=1)]


def _reworded(error: ErrorDetails, keys: Sequence[str]) -> InitErrorDetails:
    kind, message, given = error["type"], error["msg"], error["input"]
    if "message" in error.get("ctx", {}):
        pass  # an inner section has reworded it already
    elif kind == "extra_forbidden":
        kind, key = "unknown_key", str(error["loc"][-1])
        message = f'unknown key "{key}".{suggest(key, keys, listed=20)}'
        if given is None and not key.isidentifier():
            message += " Inside {braces}, put text or an expression that has a comma in quotes."
    elif kind == "missing":
        message = f'the key "{error["loc"][-1]}" is required.'
    elif kind == "literal_error":
        choices = [word for word in re.split(r"'|, | or ", error["ctx"]["expected"]) if word]
        message = f'"{given}" is not allowed here.{suggest(str(given), choices)}'
    elif kind in _EXPECTED:
        message = f"expected {_EXPECTED[kind]}."
    elif kind == "too_short":
        message = "has too few entries."
    message = message.removeprefix("Value error, ").replace("Input should", "should")
    message += "" if message.endswith((".", "?")) else "."
    custom = PydanticCustomError(kind, "{message}", {"message": message})
    return InitErrorDetails(type=custom, loc=error["loc"], input=given)


class Section(BaseModel):
    """A mapping in the plan. Unknown keys are refused; field docstrings become editor help."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        protected_namespaces=(),
        defer_build=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        json_schema_extra=complete_schema,
    )
    wording: ClassVar[frozenset[str]] = frozenset()
    """Keys that change what the report says but no number; editing them refits nothing."""

    @model_validator(mode="wrap")
    @classmethod
    def _explain(cls, data: Any, handler: ValidatorFunctionWrapHandler) -> Self:
        try:
            section: Self = handler(data)
        except ValidationError as error:
            keys = list(_key_of_field(cls).values())
            details = [_reworded(detail, keys) for detail in error.errors()]
            raise ValidationError.from_exception_data(cls.__name__, details) from None
        return section

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Raise ValueError if its keys disagree with each other."""

    @model_serializer(mode="wrap")
    def _dump(self, handler: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        content = handler(self)
        if not info.context:
            return content
        dropped = self.wording if info.context is True else self.wording & info.context
        for key in dropped:
            content.pop(key, None)
        return content

    def check_references(self, plan: Any, place: Place) -> Iterator[Problem]:
        """How it disagrees with the rest of the plan, beyond names that lead nowhere."""
        return iter(())

    def dump(self, *, wording: bool = True, without: Iterable[str] = ()) -> dict[str, Any]:
        """The keys that were written, as plain data that validates back to this section.

        `without` leaves out only these keys of its wording.
        """
        context = frozenset(without) if wording else True
        return self.model_dump(mode="json", exclude_unset=True, context=context)


class Cited(Section):
    """A section that answers clauses of the SAP."""

    wording: ClassVar[frozenset[str]] = frozenset({"label", "clauses", "reading"})

    label: Text | None = None
    """Its name in the report."""
    clauses: Texts = []
    """Ids of the clauses that it answers."""
    reading: Text | None = None
    """How an ambiguous clause was read; the report's methods quote it."""


@dataclass(frozen=True, eq=False)
class _OneOf:
    """Builds an option's validator on first use, since a job meets few of the many options."""

    options: Mapping[str, Any]
    pick: Callable[[Any], str | None]
    mistake: Callable[[Any], str]
    describing: ClassVar[set[Any]] = set()

    def _validate(self, value: Any) -> Any:
        if type(value) in self.options.values():
            return value
        if (name := self.pick(value)) is None or name not in self.options:
            raise ValueError(self.mistake(value))
        return _adapter(self.options[name]).validate_python(value)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: Any) -> dict[str, Any]:
        return {"anyOf": [self._describe(kind, handler) for kind in self.options.values()]}

    def _describe(self, kind: Any, handler: Any) -> Any:
        generator, schema = handler.generate_json_schema, _adapter(kind).core_schema
        if kind in self.describing:  # a section that holds sections of its own kind
            return generator.get_cache_defs_ref_schema(schema["ref"])[1]
        self.describing.add(kind)
        try:
            return generator.generate_inner(schema)
        finally:
            self.describing.remove(kind)


@cache
def _adapter(kind: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        kind.model_rebuild()  # which the adapter then shares with the serialiser
    adapter = TypeAdapter(kind)
    adapter.rebuild()
    return adapter


def one_of(
    options: Mapping[str, Any], pick: Callable[[Any], str | None], mistake: Callable[[Any], str]
) -> Any:
    """Annotates a union. `pick` names the option meant by raw data, or `mistake` explains."""
    return _OneOf(options, pick, mistake)


def keyed_by_verb(options: Mapping[str, Any]) -> Any:
    """Annotates a union of sections, each known by one key; the first written decides."""

    def pick(value: Any) -> str | None:
        keys = value if isinstance(value, dict) else {}
        verbs = [key for key in keys if key in options]
        # One section's verb may be another's option, so prefer a verb that explains them all.
        explaining = (
            verb for verb in verbs if set(verbs) <= {*_key_of_field(options[verb]).values()}
        )
        return next(explaining, next(iter(verbs), None))

    def mistake(value: Any) -> str:
        first = str(next(iter(value), "")) if isinstance(value, dict) else ""
        hint = suggest(first, options, listed=60)
        return f"needs a key that says what it is.{hint}"

    return one_of(options, pick, mistake)


@cache
def _key_of_field(kind: Any) -> dict[str, str]:
    return {name: field.alias or name for name, field in kind.model_fields.items()}


def sections_in(value: Any, place: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every section at or below `value`, with its place."""
    parts: Any = ()
    if isinstance(value, Section):
        yield place, value
        parts = ((key, vars(value)[name]) for name, key in _key_of_field(type(value)).items())
    elif isinstance(value, dict | list | tuple):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
    for key, part in parts:
        if part and not isinstance(part, (str, int, float)):
            yield from sections_in(part, (*place, str(key)))
