"""The `confirm` stage: refitting each model with statsmodels, lifelines or SciPy."""

import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from hashlib import sha256
from importlib import metadata
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from prespec.confirm import pooling
from prespec.confirm.agreement import Theirs, compare, model_that_ran, unavailable, with_followers
from prespec.confirm.gather import PYTHON
from prespec.confirm.sample import Recipe, Sample
from prespec.confirm.sided import add_one_sided
from prespec.confirm.twin import Effect, Place, Twin, UnavailableError, Wald, twin_of
from prespec.messages.confirming import Unchecked, Why
from prespec.messages.notes import Said, reason
from prespec.messages.posteriors import Bayes
from prespec.plan.covariates import Term
from prespec.plan.factorial import seen_by
from prespec.plan.methods import Model
from prespec.plan.model import Plan
from prespec.storage.confirmations import Confirmation, Confirmed, estimates_digest, key_of
from prespec.storage.datasets import Dataset, Tables
from prespec.storage.files import remove, write_text
from prespec.storage.layout import TrialFolder
from prespec.storage.records import read_record
from prespec.storage.results import AnalysisRecord, ModelRecord, Row

Imputed = Callable[[str], Dataset | None]
"""An imputation's stacked datasets; None if its rule left the gaps unfilled."""
LIBRARIES = ("statsmodels", "lifelines", "SciPy")


def _terms(plan: Plan, model: Model, record: ModelRecord) -> list[Term]:
    """The plan's own, unless it has rules that change them. Those are not judged again."""
    if model.uses.adjust is None:
        return []
    stated = plan.covariates[model.uses.adjust]
    ruled = stated.fallback or stated.drop_diverging or stated.redundancy
    return list(map(Term.parse, record["terms"])) if ruled else stated.parsed


def _pooled(twin: Twin, model: Model, samples: Sequence[Sample]) -> dict[Place, Theirs]:
    each, first = [twin.fit(model, sample) for sample in samples], samples[0]
    binary = "column" in first.roles and np.isin(first.y, (0, 1)).all()
    results, effects = dict[Place, Theirs](), dict[Place, Effect]()
    for place in (place for place in each[0] if all(place in found for found in each)):
        alike: list[Any] = [found[place] for found in each]
        n = alike[0].n or len(np.unique(first.patient))
        if isinstance(alike[0], Effect):
            effect = pooling.rubin(alike)
            effects[place] = replace(effect, n=n)
            measure = model.measure_of(place[0])
            limit = 1 if binary and measure.in_points and abs(effect.value) <= 1 else inf
            results[place] = pooling.reported(effect, measure, first.confidence, limit)
        else:
            test = pooling.wald_p_value if isinstance(alike[0], Wald) else pooling.pooled_p_value
            results[place] = Theirs(p_value=test(alike))
        results[place]["n"] = n
    add_one_sided(model, effects, results)
    return results | (twin.derived(model, effects, first.confidence) if twin.derived else {})


def _refit(
    twin: Twin, recipe: Recipe, tables: Tables, imputed: Imputed
) -> dict[Place, Theirs] | Said:
    """The results, or why there are none. A second opinion that fails must not stop the run."""
    name = recipe.model.imputation
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            samples = recipe.samples(tables, imputed(name) if name else None)
            return _pooled(twin, recipe.model, samples)
    except UnavailableError as error:
        return reason(error)
    except Exception as error:
        traceback.print_exc()
        return Unchecked.refused(error=type(error).__name__)


def _verdict(row: Row, twin: Twin, found: dict[Place, Theirs] | Said, model: Model) -> Confirmation:
    if row["status"] != "ok":
        return unavailable(row, twin.engine, Why.no_result())
    found = twin.lacks.get(row["measure"], found)
    if not isinstance(found, dict):
        return unavailable(row, twin.engine, found)
    theirs = found.get((row["measure"], row["arm"], row.get("level", "")), Theirs())
    if theirs and all(row.get(key) is theirs.get(key) is None for key in ("estimate", "p_value")):
        return Confirmation(*key_of(row), twin.engine, "agrees", None, str(Unchecked.neither()))
    if row["inference"].get("inverted"):
        theirs = theirs | Theirs(p_value=None, small_sample_p_value=None)
    if row.get("interval", "").endswith("bootstrap"):
        theirs = theirs | Theirs(ci_low=None, ci_high=None)
    return compare(row, theirs, model, twin.engine)


def _of_model(
    plan: Plan, record: AnalysisRecord, name: str, tables: Tables, imputed: Imputed
) -> Iterator[Confirmation]:
    rows = [row for row in record["rows"] if row["model"] == name]
    if not any(row["status"] == "ok" for row in rows):  # so no withheld column is ever read
        return (unavailable(row, PYTHON, Why.no_result()) for row in rows)
    ran, analysis = record["models"][name], plan.analyses[record["analysis"]]
    model = model_that_ran(plan, record, name)
    twin = twin_of(type(model), model.method) or Unchecked.no_twin()
    twin = Bayes.no_library() if model.uses.prior else twin
    if not isinstance(twin, Twin):
        why = {True: twin, False: Why.no_result()}
        return (unavailable(row, PYTHON, why[row["status"] == "ok"]) for row in rows)
    twin = twin.instead(model) or twin
    roles, terms = {**analysis.outcome.roles, **twin.roles(model)}, _terms(plan, model, ran)
    for further in filter(None, twin.sets(model)):
        terms = list(dict.fromkeys([*terms, *plan.covariates[further].parsed]))
    found = {}
    for against in dict.fromkeys(row.get("against", "") for row in rows):
        own = (row for row in rows if row.get("against", "") == against)
        failed = {(row["arm"], row.get("level", "")) for row in own if row["status"] != "ok"}
        recipe = Recipe(plan, analysis, model, terms, roles, failed, against)
        found[against] = _refit(twin, recipe, tables, imputed)
    return (_verdict(row, twin, found[row.get("against", "")], model) for row in rows)


def confirm_analysis(
    plan: Plan, record: AnalysisRecord, tables: Tables, imputed: Imputed
) -> list[Confirmation]:
    """A verdict on each of its rows."""
    plan = seen_by(plan, record["analysis"])
    names = dict.fromkeys(row["model"] for row in record["rows"])
    return with_followers(
        one for name in names for one in _of_model(plan, record, name, tables, imputed)
    )


@cache
def _software() -> dict[str, str]:
    return {name: metadata.version(name) for name in LIBRARIES}


def _seal(key: str, estimates: str, verdicts: Path) -> bytes:
    return f"{key} {estimates} {sha256(verdicts.read_bytes()).hexdigest()}".encode()


def confirm(
    plan: Plan,
    folder: TrialFolder,
    keys: Mapping[str, str],
    each: Callable[..., Iterable[Any]] = map,
) -> None:
    """`keys` stand for all behind each analysis's verdicts; only changed ones are refitted.

    `each` is `map`, or a quicker way to the same.
    """
    tables = Tables.in_folders(plan.design.id, folder.data, folder.derived)

    @cache
    def imputed(name: str) -> Dataset | None:
        performed = read_record(folder.imputation_record(name))["performed"]
        return Dataset.read(folder.imputed(name)) if performed else None

    for path in list(folder.confirmed_in_python("*").parent.glob("*")):
        if path.stem not in keys:  # of an analysis that has left the plan
            remove(path)

    def bring_up_to_date(name: str) -> None:
        key = keys[name]
        path, record = folder.confirmed_in_python(name), read_record(folder.analysis(name))
        stamp, estimates = path.with_suffix(".key"), estimates_digest(record["rows"])
        if path.exists() and stamp.exists() and stamp.read_bytes() == _seal(key, estimates, path):
            return
        remove(stamp)
        verdicts = confirm_analysis(plan, record, tables, imputed)
        Confirmed(estimates, _software(), verdicts).write(path)
        write_text(stamp, _seal(key, estimates, path).decode())
        for one in verdicts:
            print(*one, sep=" | ")

    list(each(bring_up_to_date, list(keys)))
