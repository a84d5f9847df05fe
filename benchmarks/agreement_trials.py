"""Refit in R every model of a finished run that has a random site effect, and compare.

    python -m benchmarks.agreement_trials PLAN DIR

DIR is the run's --out. Models with a subgroup or imputed data are passed over, and so
are robust standard errors.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Bench
from prespec.plan.analyses import Analysis
from prespec.plan.expressions.evaluate import holds
from prespec.plan.load import load_plan
from prespec.plan.methods import Adjusted
from prespec.plan.model import Plan
from prespec.storage.datasets import Tables
from prespec.storage.layout import TrialFolder

FITS = {
    "linear": "lmer(y ~ arm + X + (1 | site))",
    "logistic": "glmer(y ~ arm + scale(X) + (1 | site), family = binomial, nAGQ = 7, "
    'control = glmerControl("bobyqa"))',
    "cox": "coxph(Surv(y, event) ~ arm + X + frailty(site, sparse = FALSE, eps = 1e-9), "
    "outer.max = 50)",
    "longitudinal": "lmer(y ~ arm + X + (1 | site / patient))",
}
_ARM = (
    '; b <- if (inherits(fit, "coxph")) coef(fit) else fixef(fit)'
    '; c(b["arm"], sqrt(vcov(fit)["arm", "arm"]))'
)


def inputs(
    plan: Plan, tables: Tables, analysis: Analysis, model: Adjusted
) -> dict[str, pd.Series | pd.DataFrame]:
    """The complete cases of a two-arm trial, coded with pandas rather than by prespec."""
    design, roles = plan.design, analysis.outcome.roles
    patients = tables["patients"]
    for population in filter(None, (analysis.population, model.population)):
        patients = patients.rows(holds(plan.populations[population].where, patients))
    terms = [term.column for term in plan.covariates[model.adjust or ""].parsed]
    labelled = [term for term in terms if patients.info(term).levels]
    columns = [design.id, design.arm, str(design.site), *terms]
    if table := getattr(analysis.outcome, "table", None):
        where = getattr(analysis.outcome, "where", None)
        visits = tables.view(table, where.names if where else ())
        frame = visits.rows(holds(where, visits)).frame[[design.id, *roles.values()]]
        frame = frame.merge(patients.frame[columns])
        terms.append(roles["visit"])
        labelled += [roles["visit"]] if getattr(model, "visits", "") == "categorical" else []
    else:
        frame = patients.frame[[*columns, *roles.values()]]
    frame = frame.dropna().astype(dict.fromkeys(labelled, object))
    plain = frame[terms].apply(lambda c: c.astype(object) if c.dtype == "category" else c)
    return {
        "y": frame[roles.get("column") or roles["time"]],
        "event": frame[roles["event"]] if "event" in roles else frame[design.arm].notna(),
        "arm": frame[design.arm].cat.codes,
        "site": frame[str(design.site)].astype("category").cat.codes,
        "patient": frame[design.id].cat.codes,
        "X": pd.get_dummies(plain, drop_first=True),
    }


def compare(plan: Plan, folder: TrialFolder, bench: Bench) -> Iterator[dict[str, object]]:
    """Differences from R: of the estimate in standard errors, and of the error as a share."""
    tables = Tables.in_folders(plan.design.id, folder.data, folder.derived)
    rows = pd.read_parquet(folder.estimates).query("status == 'ok'")
    for (name, model_name), found in rows.groupby(["analysis", "model"], sort=False):
        analysis, ours = plan.analyses[str(name)], found.iloc[0]
        model = analysis.models[str(model_name)]
        if not isinstance(model, Adjusted) or model.method not in FITS or model.site != "random":
            continue
        if pd.notna(ours.imputations) or getattr(model, "subgroup", None):
            continue
        work = f"fit <- suppressMessages({FITS[model.method]}){_ARM}"
        given = inputs(plan, tables, analysis, model)
        value, se = bench.time_r(["lme4", "survival"], work, repeats=1, **given).values
        estimate = np.log(ours.estimate) if ours.measure.endswith("_ratio") else ours.estimate
        yield {
            "method": model.method,
            "model": f"{name}.{model_name}",
            "estimate": abs(estimate - value) / se,
            "se": np.nan if getattr(model, "errors", "") == "robust" else abs(ours.se / se - 1),
        }


def main(plan_path: str, out: str) -> None:
    plan = load_plan(plan_path)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(), Path(scratch))
        found = pd.DataFrame(compare(plan, TrialFolder(Path(out) / plan.id), bench))
    print("| Method | Models | Largest difference in the estimate, SEs | In the SE, as a share |")
    print("| --- | --- | --- | --- |")
    for method, rows in found.groupby("method"):
        print(f"| {method} | {len(rows)} | {rows.estimate.max():.1g} | {rows.se.max():.1g} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
