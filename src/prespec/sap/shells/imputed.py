"""The record of a multiple imputation, with no data."""

from dataclasses import replace

from prespec.analyse.imputation import complete
from prespec.messages.catalogue import Decided
from prespec.plan.analyses import Imputation
from prespec.plan.covariates import Term
from prespec.report.unknown import placeholder
from prespec.sap.shells.columns import Columns
from prespec.sap.shells.masking import masked
from prespec.sap.shells.stand_in import patients_of, with_gaps
from prespec.storage.datasets import Tables
from prespec.storage.layout import PATIENTS
from prespec.storage.results import ImputationRecord


def rehearse_imputation(columns: Columns, name: str, seed: int) -> ImputationRecord:
    """As if every one of its variables had gaps."""
    plan, stated = columns.plan, columns.plan.imputations[name]
    patients, unsettled = patients_of(columns, 110, 10, seed), set()
    for term in map(Term.parse, stated.variables):
        known = columns.of(PATIENTS, term.column)
        with_levels = term.form == "categorical" or known.kind == "category"
        if known.kind is None or (with_levels and not known.values and known.kind != "yes_no"):
            unsettled.add(term.column)
        patients.add(
            term.column, replace(known, kind="category") if term.column in unsettled else known
        )
    brief = Imputation(
        variables=stated.imputed,
        datasets=2,
        rounds=min(stated.rounds, 2),
        by_arm=stated.by_arm,
        site=stated.site,
    )
    gapped = Tables(plan.design.id, {PATIENTS: with_gaps(patients.dataset, stated.imputed)})
    found = complete(
        plan.model_copy(update={"imputations": {name: brief}}), name, gapped, lambda p: p
    )
    record: ImputationRecord = masked(found.record)
    record["decision"], record["evidence"] = Decided.pooled(datasets=stated.datasets), ""
    for trace in (one for one in record["traces"] if one["variable"] in unsettled):
        trace["method"] = placeholder("The one that suits its kind")
    return record
