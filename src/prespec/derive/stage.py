"""Working through a plan's `derive` section."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd

from prespec.derive.clusters import check_allocation, unplaced
from prespec.derive.cut_off import check_due, split_days, withhold_early
from prespec.derive.labelling import with_tokens, write_tables
from prespec.derive.step import Derived, Step, typed
from prespec.messages.errors import PlanError, Problem, at
from prespec.plan.cut_off import not_due, to_come
from prespec.plan.derivations.base import target_of
from prespec.plan.derivations.columns import Formula
from prespec.plan.expressions.syntax import Expression
from prespec.plan.lineage import writes
from prespec.plan.model import Plan
from prespec.plan.names import words_in
from prespec.plan.seeds import seed_for
from prespec.plan.timing import Timing
from prespec.storage.datasets import Dataset, Tables, blanked
from prespec.storage.findings import Finding, load_findings, save_findings, write_data_checks
from prespec.storage.layout import PATIENTS, TrialFolder

Locate = Callable[[str], Path]


@dataclass
class Outcome:
    """What came of the derivations."""

    changed: list[str] = field(default_factory=lambda: [PATIENTS])
    findings: list[Finding] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)


def _add_columns(table: Dataset, name: str, derived: Derived) -> Dataset:
    def full(suffix: str) -> str:
        return f"{name}_{suffix}" if suffix else name

    added = {full(suffix): typed(values) for suffix, values in derived.by_suffix.items()}
    columns = {column: info for column, info in table.columns.items() if column not in added}
    columns |= {full(suffix): info for suffix, info in derived.info.items()}
    return replace(table.with_values(added), columns=columns)


def apply_derivation(
    plan: Plan, key: str, tables: Tables, locate: Locate, *, again: bool = False
) -> Step:
    """Work out one entry and put its result in `tables`; `again` in a completed dataset."""
    options = plan.derive[key]
    if key in plan.design.arm_keys(plan.derive):
        # Ingest has made the arm, which may now be in letters. Only its label is left to give.
        options = Formula(expr=Expression(f"`{target_of(key)[1]}`"), label=options.label)
    table, name = (key, key) if options.makes_table else target_of(key)
    step = Step(name, table, tables, plan.design, seed_for(plan.seed, "derive", key), locate)
    step.cut_off = plan.cut_off
    with at("derive", key):
        result = resolve_name(options.runs)(options, step)
        if options.makes_table:
            tables[table] = replace(result, name=table, simulated=tables[PATIENTS].simulated)
            kept = tables[table].frame[step.holds(options.among)].reset_index(drop=True)
            tables[table] = replace(tables[table], frame=kept)
            if plan.cut_off:
                split_days(options, step)
            return step
        assert options.adds_suffixes or set(result.by_suffix) == {""}
        if options.among is not None:
            among = step.holds(options.among)
            masked = {suffix: values.where(among) for suffix, values in result.by_suffix.items()}
            result = replace(result, by_suffix=masked)
        for suffix in filter(None, result.by_suffix):
            if (column := f"{name}_{suffix}") in tables[table].frame:
                message = f'this also makes "{column}", which replaced the column of that name.'
                step.report("query", "replaced_column", f"{message} Rename one to keep both.")
        tables[table] = _add_columns(tables[table], name, result)
        if plan.cut_off:
            flags = Timing(plan).steps.get(key)
            if again:  # the plan is only a slice, but who is due has been settled
                flags = [not_due(name)] if not_due(name) in tables[table].frame else None
            withhold_early(plan, key, step, result, flags)
    info = tables[table].info(name)
    described = replace(info, label=options.label or info.label, unit=options.unit or info.unit)
    tables[table].columns[name] = described
    return step


def _withhold(plan: Plan, key: str, tables: Tables, locate: Locate) -> str:
    """Leave an entry's columns in place but empty, since it was worked out from hidden values."""
    makes_table = plan.derive[key].makes_table
    table, name = (key, key) if makes_table else target_of(key)
    before = set(tables[table].frame) if table in tables and not makes_table else set()
    with suppress(PlanError):
        apply_derivation(plan, key, tables, locate)
    made = tables[table] if table in tables else Dataset(table, pd.DataFrame())
    if makes_table:
        tables[table] = blanked(made.rows(slice(0)), made.frame)
    else:
        frame = made.frame if name in made.frame else made.frame.assign(**{name: float("nan")})
        tables[table] = blanked(replace(made, frame=frame), {name, *frame} - (before - {name}))
    return table


def derive_tables(
    plan: Plan,
    tables: Tables,
    locate: Locate,
    withheld: Collection[str] = (),
    *,
    whole: bool = True,
) -> Outcome:
    """Work out every entry in order, going on past mistakes so that all are found at once.

    Unless `whole`, the plan has only some of its entries.
    """
    outcome = Outcome(problems=list(check_due(plan, tables)) if whole else [])
    for key, options in plan.derive.items():
        words = words_in([key, options])
        if any(writes(failed, plan.derive[failed], words) for failed in outcome.failed):
            outcome.failed.append(key)
            continue
        if key in withheld:
            table = _withhold(plan, key, tables, locate)
            outcome.changed = list(dict.fromkeys([*outcome.changed, table]))
            continue
        try:
            step = apply_derivation(plan, key, tables, locate)
        except PlanError as error:
            outcome.problems += error.problems
            outcome.failed.append(key)
            continue
        outcome.findings += step.findings
        if step.table not in outcome.changed:
            outcome.changed.append(step.table)
        if options.makes_table and to_come(key) in tables:
            outcome.changed.append(to_come(key))
    if whole and plan.design.by_cluster and not outcome.failed:
        outcome.problems += check_allocation(plan, tables[PATIENTS])
        outcome.findings += unplaced(plan, tables[PATIENTS])
    return outcome


def derive(
    plan: Plan,
    folder: TrialFolder,
    locate: Locate,
    withheld: Collection[str] = (),
    recipe: str = "",
) -> None:
    """Write derived/*.parquet: the patients, and every table that a derivation made or changed."""
    tables = Tables.in_folders(plan.design.id, folder.data)
    outcome = derive_tables(with_tokens(plan), tables, locate, withheld)
    if outcome.problems:
        raise PlanError(outcome.problems)
    write_tables({name: tables[name] for name in outcome.changed}, plan, folder, recipe)
    save_findings(folder.derive_findings, outcome.findings)
    write_data_checks(folder.data_checks, load_findings(folder.export_findings) + outcome.findings)
