"""The `sources` section: a trial's exports, and how their columns map to the plan's."""

import codecs
import re
import zoneinfo
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, FiniteFloat, model_validator

from prespec.messages.errors import Place, Problem, suggest
from prespec.plan.base import Name, Section, Text, Texts, as_list
from prespec.plan.expressions.syntax import Expression
from prespec.plan.units import conversion, seconds_in

ColumnType = Literal["number", "integer", "category", "yes_no", "text", "date", "datetime"]
DateSpelling = Literal[
    "day_first", "month_first", "excel_serial", "excel_1904", "sas_days", "stata_days", "r_days"
]
DATE_ORDERS = ("day_first", "month_first")
WILDCARD = re.compile(r"(?<=.)#|\*")
"""In `from`, # stands for a number and * for any text."""


def _known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
        hint = suggest(name, zones) or " Write one such as Europe/London."
        raise ValueError(f'there is no time zone "{name}".{hint}') from None
    return name


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'there is no encoding "{name}". Write one such as cp1252') from None
    return codecs.lookup(name).name


def _as_codes(value: Any) -> Any:
    plain = isinstance(value, list) and not any(isinstance(v, dict | list) for v in value)
    return {code: code for code in value} if plain else value


def _bound(value: Text | None) -> Text | None:
    number_or_date = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|\d{4}-\d\d-\d\d( \d\d:\d\d)?"
    if value is not None and not re.fullmatch(number_or_date, value):
        raise ValueError("expected a number, a date such as 2020-03-14, or null for no limit")
    return value


def _is_reversed(low: str | None, high: str | None) -> bool:
    if low is None or high is None:
        return False
    try:
        return float(low) > float(high)
    except ValueError:
        return low > high


def _one_of_each(words: list[str]) -> list[str]:
    orders = sum(word in DATE_ORDERS for word in words)
    if orders > 1 or len(words) - orders > 1:
        raise ValueError("takes one order and one origin, such as [day_first, excel_serial]")
    return words


Dates = Annotated[
    list[DateSpelling],
    BeforeValidator(as_list, json_schema_input_type=DateSpelling | list[DateSpelling]),
    AfterValidator(_one_of_each),
]
Bound = Annotated[Text | None, AfterValidator(_bound)]
Codes = Annotated[
    dict[Text, Text],
    BeforeValidator(_as_codes, json_schema_input_type=dict[str, Text] | list[Text]),
]


class Spelling(Section):
    """How values are written, in a whole export or in one column."""

    missing: Texts = []
    """Codes that mean a missing value, such as -99."""
    dates: Dates | None = None
    """How to read 03/04/2020, or a date saved as a day number; a list may say both."""
    latest_year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The latest year that a two-digit year can mean."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which settles 1,234."""
    time_zone: Annotated[Text, AfterValidator(_known_zone)] | None = None
    """The zone of the clock times, such as Europe/London."""


class Column(Spelling):
    """What the export does not say of one of its columns."""

    from_: Text | None = Field(default=None, alias="from")
    """Its name in the export. With `long`, # stands for a number and * for any text."""
    type: ColumnType | None = None
    """What it holds."""
    codes: Codes = {}
    """The values that it may take: a list, or each code with its label."""
    numbers_from: Literal["codes", "labels"] | None = None
    """Which numbers count, on a scale whose labels are other numbers than its codes."""
    blank_means: Text | None = None
    """The value that an empty cell stands for, such as no."""
    read_as: dict[Text, FiniteFloat] = {}
    """The number that each piece of text counts as, such as {"<0.1": 0.05}."""
    range: Annotated[list[Bound], Field(min_length=2, max_length=2)] | None = None
    """The lowest and highest plausible values, in the export's unit."""
    unit: Text | None = None
    """The unit that the export uses."""
    convert_to: Text | None = None
    """The unit to convert it to."""
    substance: Text | None = None
    """What was measured, to convert between mass and moles. The column's name by default."""
    time_of_day: Text | None = None
    """The export's column with the clock time that belongs to this date."""
    duration: Literal["hours_minutes", "minutes_seconds"] | None = None
    """How to read 41:20, which becomes a number in the column's unit."""
    partial_dates: Literal["first", "middle", "last"] | None = None
    """The day of its month or year that completes a date such as 2021-03."""
    not_before: Text | None = None
    """A date, of this table or the patient's, before which no date is completed if it can be."""
    not_after: Text | None = None
    """A date after which no date is completed if it can be."""

    @property
    def repeats(self) -> bool:
        return bool(WILDCARD.search(self.from_ or ""))

    def check_references(self, plan: object, place: Place) -> Iterator[Problem]:
        if self.convert_to and not self.unit:
            yield Problem((*place, "convert_to"), 'needs "unit", the unit that the export uses.')
        elif self.convert_to and self.unit:
            try:
                conversion(self.unit, self.convert_to, self.substance or str(place[-1]))
            except ValueError as error:
                message = str(error) + ("" if str(error).endswith((".", "?")) else ".")
                yield Problem((*place, "convert_to"), message)
        if self.convert_to and (self.codes or self.type not in (None, "number", "integer")):
            yield Problem((*place, "convert_to"), "applies only to a column of quantities.")
        if self.read_as and self.type not in (None, "number", "integer"):
            yield Problem((*place, "read_as"), "applies only to a column of numbers.")
        for text in filter(re.compile(r"[-+]?[\d.,]+").fullmatch, self.read_as):
            message = f"is for text, and {text} is a number. Change numbers under derive."
            yield Problem((*place, "read_as"), message)
        if self.range and _is_reversed(*self.range):
            yield Problem((*place, "range"), "needs its lowest value first.")
        if self.range and self.type == "text":
            yield Problem((*place, "range"), "applies only to numbers and dates.")
        yield from self._check_rules(place)

    def _check_rules(self, place: Place) -> Iterator[Problem]:
        dated = self.type in ("date", "datetime") or self.partial_dates or self.time_of_day
        if self.partial_dates and self.type not in (None, "date", "datetime"):
            yield Problem((*place, "partial_dates"), "applies only to a column of dates.")
        for key in ("not_before", "not_after"):
            if getattr(self, key) and not self.partial_dates:
                yield Problem((*place, key), 'needs "partial_dates": first, middle or last.')
        if self.duration and (seconds_in(self.unit) is None or self.type == "text" or dated):
            message = "needs a column of numbers with a unit of time, such as unit: min."
            yield Problem((*place, "duration"), message)
        if self.blank_means is not None and (dated or self.repeats):
            message = "applies to no date and no repeated column. Derive one with first_known()."
            yield Problem((*place, "blank_means"), message)
        if self.numbers_from == "labels" and self.type not in (
            None,
            "number",
            "integer",
            "category",
        ):
            yield Problem((*place, "numbers_from"), "applies only to a column of numbers.")


def _renamed(value: Any) -> Any:
    return value if isinstance(value, dict | Section) else {"from": value}


class Table(Section):
    """A table made from an export."""

    forms: Texts = []
    """The REDCap forms to put side by side."""
    events: Texts = []
    """The REDCap events to keep."""
    columns: dict[
        Text, Annotated[Column, BeforeValidator(_renamed, json_schema_input_type=str | Column)]
    ] = {}
    """Columns by the plan's name for them: the export's name, or more."""
    long: Text | None = None
    """Gives each repeat of the columns with # or * a row, and names the column that numbers it."""
    where: Expression | None = None
    """The rows to keep."""
    key: Texts = []
    """Columns that no two rows share."""
    per_patient: bool = False
    """Makes one row of each patient's rows, with the columns that never differ between them."""

    @model_validator(mode="after")
    def _long_needs_repeats(self) -> Self:
        repeated = [column.from_ or "" for column in self.columns.values() if column.repeats]
        if self.long and not repeated:
            raise ValueError('"long" needs repeated columns, such as columns: {rass: rass_#}')
        if repeated and not self.long:
            raise ValueError(f'{repeated[0]} repeats: add "long", with a name for the repeat')
        if any(len(WILDCARD.findall(pattern)) > 1 for pattern in repeated):
            raise ValueError("a repeated column's name may hold only one # or *")
        if self.long in self.columns:
            raise ValueError(f'"{self.long}" names both the repeat and a column')
        for name in self.where.names if self.where else ():
            if (column := self.columns.get(name)) and (column.not_before or column.not_after):
                raise ValueError(
                    f'"where" is applied before {name} is held to not_before or not_after. '
                    "Choose these rows where they are used instead"
                )
        return self


class Source(Table, Spelling):
    """One export. It gives a table of its own name, and any under `tables`."""

    path: Text
    """The file, relative to the plan."""
    dictionary: Text | None = None
    """Its REDCap data dictionary, or its SAS catalogue of formats."""
    sheet: Text | None = None
    """The sheet of a workbook."""
    dataset: Text | None = None
    """The dataset, in a SAS transport file that holds several."""
    encoding: Annotated[Text, AfterValidator(_known_encoding)] | None = None
    """The file's code page, such as cp1250."""
    separator: Literal["comma", "semicolon", "tab", "bar"] | None = None
    """What stands between values."""
    header_line: Annotated[int, Field(ge=1)] | None = None
    """The line with the columns' names."""
    may_be_empty: bool = False
    """Accepts a file with no rows, such as a list of events when none has happened."""
    leave_out: Texts = []
    """Columns of the export that must reach no output."""
    tables: dict[Name, Table] = {}
    """More tables to make from it."""

    @property
    def files(self) -> list[str]:
        """Every file that this source reads, as written in the plan."""
        return [self.path, *filter(None, [self.dictionary])]

    @property
    def date_limits(self) -> set[str]:
        """The columns that its completed dates are held to, which may be another source's."""
        columns = (one for table in (self, *self.tables.values()) for one in table.columns.values())
        return {name for one in columns for name in (one.not_before, one.not_after) if name}

    @property
    def is_redcap(self) -> bool:
        return self.dictionary is not None and not self.dictionary.lower().endswith(".sas7bcat")

    @property
    def splits(self) -> bool:
        """Whether it gives tables under names other than its own."""
        return self.is_redcap or bool(self.tables)

    def check_references(self, plan: Any, place: Place) -> Iterator[Problem]:
        earlier = list(plan.sources.values())[: list(plan.sources).index(place[-1])]
        taken = [*plan.sources, *(name for source in earlier for name in source.tables)]
        for name in self.tables:
            if name == place[-1]:
                message = "is this source's own table: write its keys beside path."
                yield Problem((*place, "tables", name), message)
            elif name.casefold() in map(str.casefold, taken):
                yield Problem((*place, "tables", name), "another table has this name.")
            taken.append(name)
        tables = {(*place, "tables", name): table for name, table in self.tables.items()}
        for where, table in {place: self, **tables}.items():
            if (table.forms or table.events) and not self.is_redcap:
                yield Problem(where, 'forms and events need "dictionary", the REDCap dictionary.')
