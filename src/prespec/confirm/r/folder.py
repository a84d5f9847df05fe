"""Writing the folder that R runs: data, scripts, the twins that they call, and a guide."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from prespec.confirm.r.data import Exported, guarded, write_rows
from prespec.confirm.r.expressions import Translator
from prespec.confirm.r.scripts import Script, Writing
from prespec.confirm.r.text import (
    NotCoveredError,
    call,
    comment,
    filled,
    number,
    one_line,
    string,
    vector,
)
from prespec.confirm.r.twins import packages_in, with_those_used
from prespec.plan.covariates import Term, terms_of
from prespec.plan.model import Plan
from prespec.plan.report.tables import ColumnLine, Descriptive
from prespec.plan.set_aside import hidden_from, users_of
from prespec.provenance.state import without_arm_names
from prespec.provenance.withholding import withheld_by
from prespec.storage.datasets import Dataset, Tables, kind_of
from prespec.storage.layout import PATIENTS, TrialFolder

_LIBRARY = files(__package__) / "library"
_ALWAYS = ("reading", "results", "models", "regression", "rules", "summaries", "running")


@dataclass(frozen=True)
class Export:
    """A folder in which `Rscript run.R` writes estimates.csv."""

    root: Path
    packages: list[str]
    not_covered: list[tuple[str, str, str]]
    """The analysis, the model and the reason."""


def _imputation_rule(writing: Writing, name: str) -> Iterator[str]:
    """The plan's rule for whether to impute at all. Without datasets, models use complete cases."""
    options, data = writing.plan.imputations[name], writing.data
    variable = f"imputed_{writing.imputations[name]}"

    def gaps(column: str) -> str:
        where = options.eligible.get(column) if column in options.imputed else None
        eligible = f" & is_true({Translator(where, data)})" if where else ""
        return f"mean(is.na({data.column(column)}){eligible})"

    rule = options.only_if
    watched = rule.of if rule and rule.of else []
    yield comment(f"Whether the imputation {name} is needed.", writing.cited(options))
    try:
        if any(hidden_from(writing.plan, name, a) for a in users_of(writing.plan, name).values()):
            raise NotCoveredError("it counts the values that an estimand sets aside")
        rows = writing.population(options.population, PATIENTS)
        tests = [(options.imputed, 0.0)]
        tests += [(watched or options.imputed, rule.missing_over)] if rule else []
        for columns, limit in tests[-1:] if not watched else tests:
            most = f"max({filled(map(gaps, columns), ', ')})"
            yield f"if (!isTRUE({call('with', rows, most)} > {number(limit)})) {variable} <- NULL"
    except NotCoveredError as error:
        writing.not_covered.append(("", "", f"the rule for whether to impute {name}: {error}"))
        yield f"if (!nrow({variable})) {variable} <- NULL"


def _baseline(writing: Writing, withheld: list[str]) -> str:
    """The covariates, the subgroups, and the plain rows of the report's tables of patients."""
    plan, patients = writing.plan, writing.data.patients
    models = [model for analysis in plan.analyses.values() for model in analysis.every_model]
    terms = [t for m in models for t in (*terms_of(plan.covariates, m.uses.adjust), *m.uses.by)]
    for table in plan.report.tables.values():
        if isinstance(table, Descriptive) and table.table == PATIENTS:
            lines = (line for line in table.lines if isinstance(line, ColumnLine))
            terms += [Term(line.column) for line in lines if line.table in (None, PATIENTS)]
    plain = {
        term.column: Term(term.column, "categorical" if term.form == "categorical" else "plain")
        for term in terms
        if term.column in patients.frame
        and term.column not in (*withheld, plan.design.id, *plan.design.factors)
        if kind_of(patients.frame[term.column]) != "time"
    }
    heading = comment("Characteristics of all the randomised patients, by arm.")
    described = f"describe(~ {writing.sum_of(plain.values())}, patients)"
    return f'{heading}\ncurrent$analysis <- ""\n{described}\n'


def _data_script(writing: Writing, results: TrialFolder) -> str:
    rules = []
    for name, short in writing.imputations.given.items():
        writing.data.imputed[short] = Dataset.read(results.imputed(name))
        rules.append("\n".join(_imputation_rule(writing, name)))
    head = comment("The data, with each factor's levels in order. The control is the first arm.")
    randomised = (
        f"{comment('Only the randomised are analysed.')}\npatients <- subset(patients, !is.na(arm))"
    )
    return (
        "\n\n".join([f"{head}\ntables <- list()", *writing.data.loading(), randomised, *rules])
        + "\n"
    )


def _run_script(plan: Plan, library: list[str], packages: list[str]) -> str:
    scripts = {
        string(name): vector(one.awaited) if one.awaited else "NULL"
        for name, one in plan.analyses.items()
    }
    return f"""\
{comment(plan.title or plan.id)}
# Run it in this folder, with: Rscript run.R

source("R/results.R", local = TRUE)
source("R/running.R", local = TRUE)
require_packages({vector(packages)})
helpers <- {vector(name for name in library if name not in ("results", "running"))}
for (name in helpers) source(file.path("R", paste0(name, ".R")), local = TRUE)
source("data.R", local = TRUE)

# Each analysis, with those whose results its rules read.
scripts <- {call("list", named=scripts)}
run_analyses(scripts, commandArgs(trailingOnly = TRUE))
"""


def _guide(plan: Plan, export: Export) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*\[\]<>&|])", r"\\\1", one_line(text))

    states = ["The data are simulated."] * plan.is_simulated
    if plan.blinding != "none":
        states.append(
            "The run was blinded: arms are letters, and what would tell them is left out."
        )
    gaps = [
        f"- {plain(f'{analysis}.{model}: ' * bool(model) + why)}."
        for analysis, model, why in export.not_covered
    ]
    return (
        (_LIBRARY / "guide.md")
        .read_text("utf-8")
        .format(
            title=plain(plan.title or plan.id),
            state="".join(f"**{sentence}**\n\n" for sentence in states),
            install=f"install.packages({' '.join(vector(export.packages).split())})",
            gaps="".join(f"{line}\n" for line in gaps),
        )
    )


def export_folder(plan: Plan, results: TrialFolder, into: Path) -> Export:
    """From a trial's finished results. Only the derived and imputed data are read from them."""
    withheld = withheld_by(plan)
    plan = without_arm_names(plan, withheld)
    tables = Tables.in_folders(plan.design.id, results.data, results.derived)
    writing = Writing(plan, Exported(plan.design, tables))
    texts = {
        f"analyses/{name}.R": Script(writing, name).text(withheld.models.get(name, ()))
        for name in plan.analyses
    }
    texts["baseline.R"] = _baseline(writing, withheld.data)
    texts["data.R"] = _data_script(writing, results)
    optional = {"pooling": writing.imputations.given, "bootstrap": writing.resamples}
    optional["posterior"] = writing.posteriors
    uses = [model.uses for one in plan.analyses.values() for model in one.every_model]
    optional["estimands"] = any(one.estimand for one in plan.analyses.values())
    optional["margins"] = any(one.margin or one.one_sided for one in uses)
    names = [*_ALWAYS, *(name for name, needed in optional.items() if needed)]
    library = {name: (_LIBRARY / f"{name}.R").read_text("utf-8") for name in names}
    library |= {f"fit_{k}": source for k, source in with_those_used(writing.families).items()}
    packages = packages_in(library.values(), "".join(texts.values()))
    export = Export(into, packages, writing.not_covered)
    texts |= {f"R/{name}.R": source for name, source in library.items()}
    texts["run.R"] = _run_script(plan, list(library), export.packages)
    texts["README.md"] = _guide(plan, export)
    for name, text in texts.items():
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        (into / name).write_text(text, encoding="utf-8", newline="\n")
    writing.data.write(into / "data")
    listed = (map(guarded, row) for row in export.not_covered)
    write_rows(into / "not_covered.csv", [("analysis", "model", "reason"), *listed])
    return export
