"""Scores of organ failure, acute illness and comorbidity."""

from typing import ClassVar, Literal

from pydantic import Field

from prespec.plan.base import Section
from prespec.plan.derivations.base import Derivation, Expressions
from prespec.plan.derivations.gaps import Filling
from prespec.plan.expressions.syntax import Expression

Units = Literal["us", "si"]
SofaMeasure = Literal["pao2_fio2", "spo2_fio2", "platelets", "bilirubin", "creatinine", "gcs"]


class SofaInputs(Section):
    """The day's worst values. An organ with no input is left out of the score."""

    pao2_fio2: Expression | None = None
    """PaO2/FiO2, in mmHg or kPa."""
    spo2_fio2: Expression | None = None
    """SpO2/FiO2, used only without PaO2/FiO2."""
    respiratory_support: Expression | None = None
    """If given, 3 and 4 respiratory points need this to hold."""
    platelets: Expression | None = None
    """In 10^9/L."""
    bilirubin: Expression | None = None
    """In mg/dL or umol/L."""
    creatinine: Expression | None = None
    """In mg/dL or umol/L."""
    urine: Expression | None = None
    """In mL a day. Where creatinine is blank, only a low output scores."""
    gcs: Expression | None = None
    """The Glasgow Coma Scale."""
    rass: Expression | None = None
    """The lowest RASS, used only without the GCS."""
    map: Expression | None = None
    """The lowest mean arterial pressure, in mmHg."""
    dopamine: Expression | None = None
    """In mcg/kg/min. For each drug, missing means not given."""
    dobutamine: Expression | None = None
    """Any dose above 0."""
    epinephrine: Expression | None = None
    """In mcg/kg/min."""
    norepinephrine: Expression | None = None
    """In mcg/kg/min."""
    cardiovascular: Expression | None = None
    """The points, 0 to 4, where the form records them; used before pressure and drugs."""


class Sofa(Filling):
    """The Sequential Organ Failure Assessment, with NAME_ORGAN for each organ."""

    runs: ClassVar[str] = "prespec.derive.clinical.sofa:derive_sofa"

    sofa: SofaInputs
    """The columns to score."""
    units: Units = "us"
    """mmHg and mg/dL, or kPa and umol/L. Each has its own published cut-offs."""
    strict: bool = False
    """Whether PaO2/FiO2, platelets and urine must be below a cut-off, not at or below it."""
    cutoffs: dict[SofaMeasure, tuple[float, float, float, float]] = {}
    """The trial's own cut-offs for 1, 2, 3 and 4 points, in the units of its data."""

    def check(self) -> None:
        super().check()
        for name, cutoffs in self.cutoffs.items():
            if list(cutoffs) != sorted(cutoffs, reverse=name not in ("bilirubin", "creatinine")):
                raise ValueError(f"list the cut-offs of {name} from 1 point to 4")


class ApacheInputs(Section):
    """The day's values. Give the lowest and the highest as a list, and the worse one scores."""

    temperature: Expressions
    """In degrees Celsius."""
    map: Expressions
    """Mean arterial pressure, in mmHg."""
    heart_rate: Expressions
    """Beats a minute."""
    respiratory_rate: Expressions
    """Breaths a minute."""
    sodium: Expressions
    """In mmol/L."""
    potassium: Expressions
    """In mmol/L."""
    creatinine: Expressions
    """In mg/dL or umol/L."""
    haematocrit: Expressions
    """In per cent."""
    white_cells: Expressions
    """In 10^9/L."""
    ph: Expressions = []
    """Arterial pH."""
    bicarbonate: Expressions = []
    """In mmol/L, used only without a pH."""
    pao2: Expression | None = None
    """In mmHg or kPa."""
    fio2: Expression | None = None
    """As a fraction. From 0.5, the alveolar-arterial gradient scores in place of PaO2."""
    paco2: Expression | None = None
    """In mmHg or kPa, for the gradient."""
    spo2: Expression | None = None
    """The lowest, in per cent; used only without PaO2."""
    gcs: Expression | None = None
    """The Glasgow Coma Scale."""
    rass: Expression | None = None
    """The lowest RASS, used only without the GCS."""
    acute_renal_failure: Expression | None = None
    """Doubles the points for creatinine."""
    age: Expression
    """In years."""
    chronic_illness: Expression
    """Severe organ insufficiency or immune compromise."""
    elective_surgery: Expression | None = None
    """Admitted after elective surgery, when chronic illness scores 2 rather than 5."""


class Apache(Filling):
    """APACHE II, with NAME_physiology for the Acute Physiology Score."""

    runs: ClassVar[str] = "prespec.derive.clinical.apache:derive_apache"

    apache_ii: ApacheInputs
    """The columns to score."""
    units: Units = "us"
    """mmHg and mg/dL, or kPa and umol/L."""


Comorbidity = Literal[
    "myocardial_infarction",
    "heart_failure",
    "peripheral_vascular",
    "cerebrovascular",
    "dementia",
    "pulmonary",
    "connective_tissue",
    "ulcer",
    "mild_liver",
    "diabetes",
    "hemiplegia",
    "renal",
    "diabetes_with_damage",
    "tumour",
    "leukaemia",
    "lymphoma",
    "severe_liver",
    "metastatic",
    "aids",
]


class Charlson(Derivation):
    """The Charlson comorbidity index."""

    runs: ClassVar[str] = "prespec.derive.clinical.charlson:derive_charlson"

    charlson: dict[Comorbidity, Expression] = Field(min_length=1)
    """Each condition that the trial recorded, with the expression that says it is present."""
    weights: dict[Comorbidity, float] = {}
    """Weights in place of the original ones."""
