"""What an imputation leaves out of the models that use it."""

from collections.abc import Iterator
from functools import lru_cache

from prespec.messages.catalogue import Caution
from prespec.messages.errors import Problem
from prespec.plan.analyses import Analysis, alternatives
from prespec.plan.covariates import Term, terms_of
from prespec.plan.derivations.base import target_of
from prespec.plan.derivations.gaps import Impute
from prespec.plan.derivations.summaries import FromRows
from prespec.plan.expressions.syntax import Expression
from prespec.plan.lineage import Lineage, writes
from prespec.plan.methods import Model
from prespec.plan.model import Plan
from prespec.plan.names import Compared, CovariateSetName, texts_in, words_in
from prespec.plan.periods import period_terms
from prespec.storage.layout import PATIENTS


@lru_cache(maxsize=16)  # every model that uses it asks
def _accounted_for(lineage: Lineage, name: str) -> set[str]:
    """The imputation's own columns, and those that are worked out from them alone."""
    plan = lineage.plan
    options = plan.imputations[name]
    known = {Term.parse(text).column for text in (*options.variables, *options.predictors)}
    known |= {*plan.design.arm_columns, *[str(plan.design.site)] * (options.site == "random")}
    for key, step in plan.derive.items():
        reads = words_in([one for one in texts_in(step) if isinstance(one, Expression | Compared)])
        own_rows = target_of(key)[0] == PATIENTS and not isinstance(step, FromRows)
        if key in options.recompute or (own_rows and reads and reads <= known):
            known.add(key)
        # A singly imputed column and its source differ only in the gaps.
        if isinstance(step, Impute) and own_rows and not known.isdisjoint({key, step.impute}):
            known |= {key, step.impute}
    return known


@lru_cache(maxsize=16)
def _summarised(lineage: Lineage, name: str) -> set[str]:
    """The columns from which those are worked out."""
    steps, _ = lineage.upstream(_accounted_for(lineage, name))
    return words_in([lineage.plan.derive[key] for key in steps])


def omitted_columns(lineage: Lineage, analysis: Analysis, model: Model) -> list[str]:
    """The model's outcome, covariates and subgroup, where its imputation does not use them."""
    plan = lineage.plan
    if model.imputation not in plan.imputations:
        return []
    options, known = plan.imputations[model.imputation], _accounted_for(lineage, model.imputation)

    def is_known(column: str) -> bool:
        steps = (key for key in options.recompute if key in plan.derive)
        return column in known or any(writes(key, plan.derive[key], [column]) for key in steps)

    roles = analysis.outcome.roles.items()
    outcomes = [
        column for role, column in roles if role not in ("visit", "start") and not is_known(column)
    ]
    if outcomes:
        # A summary of the outcome, such as a cumulative hazard or a patient's mean, serves too.
        summaries = _summarised(lineage, model.imputation)
        outcomes = [column for column in outcomes if column not in summaries]
    # Of the model's own fields, since the covariates of its weights predict no outcome.
    fields = texts_in([value for _, value in model], deep=False)
    sets = [name for name in fields if isinstance(name, CovariateSetName)]
    terms = [*(term for name in sets for term in terms_of(plan.covariates, name)), *model.uses.by]
    terms += [*map(Term, model.uses.strata), *period_terms(plan.design, model)]
    return list(dict.fromkeys([*outcomes, *(t.column for t in terms if not is_known(t.column))]))


def imputation_warnings(plan: Plan) -> Iterator[Problem]:
    """What a run would warn of if the imputations had gaps to fill."""
    lineage = Lineage(plan)
    for name, analysis in plan.analyses.items():
        for key, entry in analysis.models.items():
            place = ("analyses", name, "models", key)
            for model in (one for one in alternatives(entry) if one.imputation in plan.imputations):
                options = plan.imputations[str(model.imputation)]
                if columns := omitted_columns(lineage, analysis, model):
                    yield Problem(place, str(Caution.omitted(columns=columns)))
                filled = {*options.imputed, *options.recompute}
                for term in () if options.by_arm else model.uses.by:
                    if term.column in plan.design.factors:
                        continue  # the cell predicts, and it holds the factors' interactions
                    if term.column in filled:
                        yield Problem(
                            place, str(Caution.subgroup_imputed_together(column=term.column))
                        )
                    elif not filled.isdisjoint(analysis.outcome.roles.values()):
                        yield Problem(place, str(Caution.imputed_together()))
