"""The `derive` section. A new derivation is registered here, by the key that announces it."""

from typing import Annotated

from prespec.plan.base import keyed_by_verb
from prespec.plan.derivations import (
    clinical,
    columns,
    custom,
    economics,
    episodes,
    gaps,
    infusions,
    landmarks,
    severity,
    summaries,
    tables,
)
from prespec.plan.derivations.base import Derivation

VERBS: dict[str, type[Derivation]] = {
    "expr": columns.Formula,
    "recode": columns.Recode,
    "cases": columns.Cases,
    "bands": columns.Bands,
    "calendar": tables.Calendar,
    "rows_of": tables.RowsOf,
    **summaries.SUMMARIES,
    "nearest": summaries.Nearest,
    "previous": summaries.Previous,
    "next": summaries.Next,
    "fill": gaps.Fill,
    "impute": gaps.Impute,
    "episodes": episodes.Episodes,
    "time_in": episodes.TimeIn,
    "free_of": episodes.FreeDays,
    "time_to": episodes.TimeTo,
    "worst_rank": episodes.WorstRank,
    "occurred": landmarks.Occurred,
    "rank": landmarks.Rank,
    "norepinephrine_equivalents": infusions.NorepinephrineEquivalents,
    "titration": infusions.Titration,
    "sofa": severity.Sofa,
    "apache_ii": severity.Apache,
    "charlson": severity.Charlson,
    "mental_status": clinical.MentalStatus,
    "equivalents": clinical.Equivalents,
    "questionnaire": clinical.Questionnaire,
    "eq5d": clinical.Eq5d,
    "impairment": clinical.Impairment,
    "value_table": economics.OwnValueSet,
    "cost_of": economics.CostOf,
    "stays": economics.Stays,
    "qalys": economics.Qalys,
    "impute_survival": economics.ImputeSurvival,
    "function": custom.OwnColumn,
    "table_function": custom.OwnTable,
}

AnyDerivation = Annotated[Derivation, keyed_by_verb(VERBS)]
