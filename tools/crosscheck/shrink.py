"""Cutting a disagreement down to one model, with few options and few patients."""

import json
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from prespec.storage.confirmations import Confirmation
from tools.crosscheck.engines import run_batch
from tools.crosscheck.plans import Case

_ROUNDS = 14


def _tidied(case: Case, plan: dict[str, Any]) -> Case:
    """Without the entries and tables that nothing names any longer."""
    plan = deepcopy(plan)
    for section in ("imputations", "populations", "covariates", "sources"):
        for name in [name for name in plan[section] if name != "patients"]:
            rest = plan | {section: {k: one for k, one in plan[section].items() if k != name}}
            if f': "{name}"' not in json.dumps(rest):
                plan = rest
    tables = {name: case.tables[name] for name in plan["sources"]}
    return replace(case, plan=plan, tables=tables)


def alone(case: Case, found: Confirmation) -> Case:
    """Its model, with any whose result its condition reads."""
    analysis = case.plan["analyses"][found.analysis]
    own = json.dumps(analysis["models"][found.model])
    models = {
        n: one for n, one in analysis["models"].items() if n == found.model or f"({n})" in own
    }
    return _tidied(case, case.plan | {"analyses": {found.analysis: analysis | {"models": models}}})


def _simpler(case: Case, found: Confirmation) -> Iterator[Case]:
    """The plan less one thing at a time; then the trial less a half or a quarter."""
    analysis = ("analyses", found.analysis)
    places = [analysis, (*analysis, "models", found.model)]
    places += [("covariates", name) for name in case.plan["covariates"]]
    for place in places:
        entry = case.plan
        for key in place:
            entry = entry[key]
        keys = range(len(entry)) if isinstance(entry, list) else entry
        for key in (key for key in keys if key not in ("outcome", "models", "method", "terms")):
            part = plan = deepcopy(case.plan)
            for step in place:
                part = part[step]
            del part[key]
            yield _tidied(case, plan)
    ids = case.tables["patients"]["id"].to_numpy()
    for parts, start in ((2, 0), (2, 1), (4, 0), (4, 1), (4, 2), (4, 3)) * (len(ids) > 8):
        gone = ids[start::parts]
        tables = {n: t[~t["id"].isin(gone)] if "id" in t else t for n, t in case.tables.items()}
        yield replace(case, tables=tables)


def shrink(case: Case, found: Confirmation, scratch: Path) -> tuple[Case, Confirmation]:
    """Each round tries every simpler case in one batch, and keeps the first that still differs."""
    case, name = alone(case, found), case.name
    for number in range(_ROUNDS):
        tries = [
            replace(one, name=f"{name}.{number}.{at}")
            for at, one in enumerate(_simpler(case, found))
        ]
        still = (
            (ran.case, one)
            for ran in run_batch(tries, scratch, thorough=True)
            for one in ran.differing
            if (one.model, one.engine) == (found.model, found.engine)
        )
        if (better := next(still, None)) is None:
            break
        case, found = better
    return replace(case, name=name), found
