"""Mental status, drug equivalents and questionnaires."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from prespec.plan.base import Section, Text, Texts
from prespec.plan.derivations.base import Derivation, Expressions
from prespec.plan.derivations.summaries import FromRows
from prespec.plan.expressions.syntax import Expression


class Assessment(Section):
    """One assessment of arousal and delirium."""

    rass: Expression
    """The Richmond Agitation-Sedation Scale, -5 to 4."""
    positive: Expression
    """CAM-ICU is positive."""
    negative: Expression
    """CAM-ICU is negative."""
    unable: Expression
    """CAM-ICU is "unable to assess"."""


class MentalStatus(FromRows):
    """Normal, Delirious or Comatose: of each assessment or, with `from`, of each day."""

    runs: ClassVar[str] = "prespec.derive.clinical.mental_status:derive_mental_status"

    mental_status: Assessment
    """The columns of an assessment."""
    when_unable: dict[Annotated[int, Field(ge=-3, le=4)], Literal["Normal", "Delirious"]] = {}
    """The status at each RASS when CAM-ICU is "unable to assess"; otherwise it is undetermined."""

    def check(self) -> None:
        if self.source is None and (self.same or self.by is not None):
            raise ValueError("same and by go with from, the table of assessments")


class Equivalents(Derivation):
    """The doses of a class of drugs, added up as the dose of one."""

    runs: ClassVar[str] = "prespec.derive.clinical.drugs:derive_equivalents"

    equivalents: Text
    """The drug to convert to: midazolam, fentanyl, haloperidol, or any other with `factors`."""
    doses: dict[Text, Expression] = {}
    """Each drug with its dose, where each has a column."""
    drug: Text | None = None
    """For a log with one drug a row: the column that names it."""
    dose: Expression | None = None
    """The log's dose."""
    drugs: Texts = []
    """The log's drugs that count; its other rows give 0."""
    factors: dict[Text, PositiveFloat] = {}
    """Multipliers for further drugs, or in place of the usual ones."""
    blank: Literal["not_given", "unknown"] = "not_given"
    """What a missing value under `doses` means. In a log, it is always unknown."""

    def check(self) -> None:
        log = [bool(self.drug), bool(self.dose), bool(self.drugs)]
        if any(log) if self.doses else not all(log):
            raise ValueError("give either doses, or all of drug, dose and drugs")


class Questionnaire(Derivation):
    """A sum or mean of items; a missing item takes the mean of the person's others."""

    runs: ClassVar[str] = "prespec.derive.clinical.questionnaires:derive_questionnaire"

    questionnaire: Expressions = Field(min_length=1)
    """The items: a list, or a numbered run such as faq_1..10."""
    score: Literal["sum", "mean"]
    """How the items are combined."""
    max_missing: NonNegativeInt = 0
    """The most items that may be missing."""
    range: tuple[float, float] | None = None
    """The lowest and highest answer; any other is a mistake."""


class Eq5d(Derivation):
    """The utility of an EQ-5D health state."""

    runs: ClassVar[str] = "prespec.derive.clinical.eq5d:derive_eq5d"

    eq5d: Expressions = Field(min_length=5, max_length=5)
    """The levels of mobility, self-care, usual activities, pain and anxiety, in that order."""
    value_set: Literal["england_5l", "uk_crosswalk", "uk_3l", "us_3l"]
    """The value set."""


class Norm(Section):
    """A test's distribution in the reference population."""

    mean: float
    """Its mean."""
    sd: PositiveFloat
    """Its standard deviation."""


class Impairment(Derivation):
    """Whether enough tests fall far enough below their norms."""

    runs: ClassVar[str] = "prespec.derive.clinical.questionnaires:derive_impairment"

    impairment: dict[Expression, Norm] = Field(min_length=1)
    """Each test, on which higher is better, with its norm."""
    tests_below: dict[PositiveFloat, PositiveInt] = Field(min_length=1)
    """Standard deviations, with the number of tests that low that suffice: {2: 1, 1.5: 2}."""
    missing_tests: Literal["missing", "undecided", "unimpaired"] = "missing"
    """With a test missing: no result; none if that test could change it; or it counts as passed."""
