"""Gathering every analysis's rows into estimates.csv and estimates.parquet."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, get_args, get_type_hints

import pyarrow as pa
import pyarrow.parquet as pq

from prespec.analyse.claims import recompute_claim
from prespec.analyse.families import add_verdicts, judge_families
from prespec.analyse.rows import deciding_rows
from prespec.plan.analyses import Choice, alternatives
from prespec.plan.claims import ChanceCount
from prespec.plan.model import Plan
from prespec.storage.files import atomic_file, write_csv, write_json
from prespec.storage.layout import TrialFolder
from prespec.storage.marks import is_post_hoc
from prespec.storage.records import UNPUBLISHED, published, read_record
from prespec.storage.results import FORMAT_VERSION, Chance, DesignRecord, Row

_ARROW_TYPES = {float: pa.float64(), int: pa.int64(), bool: pa.bool_()}


@cache
def _schema() -> pa.Schema:
    def arrow_type(hint: Any) -> pa.DataType:
        return _ARROW_TYPES.get((get_args(hint) or [hint])[0], pa.string())

    fields = [
        (name, arrow_type(hint))
        for name, hint in get_type_hints(Row, localns={"Said": str}).items()
        if name not in UNPUBLISHED
    ]
    return pa.schema(fields, metadata={"prespec": f'{{"format_version": {FORMAT_VERSION}}}'})


def _clauses(plan: Plan, row: Row) -> str:
    analysis = plan.analyses[row["analysis"]]
    entry = analysis.models[row["model"]]
    chosen = [model for model in alternatives(entry) if model.method == row["method"]]
    citing = [analysis, entry, *(chosen if isinstance(entry, Choice) else ())]
    return "; ".join(dict.fromkeys(clause for part in citing for clause in part.clauses))


def _against_chance(plan: Plan, rule: ChanceCount, rows: Sequence[Row]) -> Chance | None:
    """Each subgroup's test, and each main model's: the overall one, or else every arm's."""
    from prespec.stats.design.chance import significant_against_chance

    tests = [
        row
        for row in rows
        if rule.subgroups and row["measure"] == "interaction" and row.get("subgroup")
    ]
    for name, analysis in plan.analyses.items():
        main = [
            row for row in rows if (row["analysis"], row["model"]) == (name, analysis.main_model)
        ]
        if analysis.role in rule.roles:
            tests += [row for row in deciding_rows(main) if row not in tests]
    # Only two-sided tests of no effect pass at the plan's level by chance.
    tests = [row for row in tests if row["inference"].get("sides", "both") == "both"]
    p_values = [p_value for row in tests if (p_value := row.get("p_value")) is not None]
    if not p_values or plan.is_interim:
        return None
    found = significant_against_chance(p_values, alpha=plan.design.alpha)
    return Chance(
        tests=found.tests,
        significant=found.significant,
        expected=found.expected,
        probability=found.chance_of_as_many,
    )


def collect(plan: Plan, folder: TrialFolder, post_hoc: Collection[str]) -> None:
    records = {name: read_record(folder.analysis(name)) for name in plan.analyses}
    rows: list[Row] = [row for record in records.values() for row in record["rows"]]
    families = judge_families(plan, records)
    add_verdicts(rows, families)
    for row in rows:
        row["clauses"], row["simulated"] = _clauses(plan, row), plan.is_simulated
        row["blinding"] = plan.blinding
        row["post_hoc"] = is_post_hoc(post_hoc, row["analysis"], row["model"])
    schema, worded = _schema(), list(map(published, rows))
    with atomic_file(folder.estimates) as scratch:
        pq.write_table(pa.Table.from_pylist(worded, schema), scratch)
    write_csv(
        folder.estimates_csv, schema.names, ([row.get(n) for n in schema.names] for row in worded)
    )
    design = DesignRecord(
        format_version=FORMAT_VERSION,
        claims=[recompute_claim(name, claim) for name, claim in plan.claims.items()],
        chance=_against_chance(plan, plan.chance, rows) if plan.chance else None,
    )
    if families:
        design["families"] = families
    write_json(folder.design_checks, design)
