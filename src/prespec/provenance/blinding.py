"""Reading the exports so that no table or finding shows the real allocation."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from math import lgamma, log
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prespec.ingest.export import folded
from prespec.ingest.order import row_ranks
from prespec.ingest.stage import read_exports
from prespec.messages.errors import PlanError, Problem, at, suggest
from prespec.plan.checks import Checks
from prespec.plan.derivations.base import target_of
from prespec.plan.design import Design, columns_read
from prespec.plan.expressions.evaluate import holds
from prespec.plan.model import Plan
from prespec.plan.names import words_in
from prespec.plan.seeds import seed_for
from prespec.plan.sources import WILDCARD
from prespec.provenance.factors import dealt_letters, in_letters, masked_letters
from prespec.provenance.key import LETTERS
from prespec.provenance.telling_text import telling_text
from prespec.provenance.unused import without_unused
from prespec.provenance.withholding import bare
from prespec.storage.datasets import Dataset, Tables, blanked, kind_of
from prespec.storage.findings import Finding
from prespec.storage.layout import PATIENTS

Counts = NDArray[np.intp]

# By chance, this many patients all fall in one of two equal arms about once in 500 million times.
_TELLING_PATIENTS = 30
_TELLING_CHANCE = 2e-9
_FEW_VALUES = 30
_FEWEST_COPIED = 10
_PLACE = ("when_blinded", "withhold")


def _dummy_arms(plan: Plan, patients: Dataset) -> dict[str, pd.Series]:
    """Balanced within each site, as a stratified allocation would be."""
    random = np.random.default_rng(seed_for(plan.seed, "dummy allocation"))
    with at("design", "randomised"):
        rows = patients.frame[holds(plan.design.randomised, patients)]
    design = plan.design
    if design.by_cluster and {design.site, design.period or design.site} <= set(rows):
        # Whole sites, which change arm at each period. No real sequence is read.
        sites, found = pd.factorize(rows[design.site], sort=True)
        periods = pd.factorize(rows[design.period], sort=True)[0] if design.period else 0
        turns = random.permutation(max(len(found), 1))[sites] + periods + 1
        dealt = dealt_letters(plan, pd.RangeIndex(turns.max(initial=0) + 1), pd.Index(turns))
        return {c: v.set_axis(rows.index).reindex(patients.frame.index) for c, v in dealt.items()}
    order = rows.iloc[random.permutation(len(rows))]
    if plan.design.site in order:  # a derived site is not there yet
        order = order.sort_values(plan.design.site, kind="stable")
    return dealt_letters(plan, order.index, patients.frame.index)


def _is_withheld(names: Collection[str], table: str, column: str = "") -> bool:
    return table in names or column in names or f"{table}.{column}" in names


def _without(table: Dataset, names: Collection[str], id_column: str) -> Dataset:
    if table.name in names:
        return blanked(table, table.frame).rows(np.zeros(len(table.frame), dtype=bool))
    hidden = [c for c in table.frame if c != id_column and _is_withheld(names, table.name, c)]
    if not hidden:
        return table
    # The rows were sorted by all their columns, so their order would still tell of these.
    frame = (table := blanked(table, hidden)).frame
    columns = sorted(frame, key=lambda c: (c != id_column, kind_of(frame[c]) != "time", c))
    order = np.argsort(row_ranks(frame, columns), kind="stable")
    return replace(table, frame=frame.iloc[order].reset_index(drop=True))


def _patients_by_arm(groups: pd.Series, codes: pd.Series, who: pd.Series, arms: pd.Index) -> Counts:
    """A row for each value of `groups`, and a column for each code in `arms`."""
    group, values = pd.factorize(groups)
    width, crowd = int(codes.to_numpy().max(initial=max(arms, default=0))) + 1, len(who) + 1
    cells = (group * width + codes.to_numpy()) * crowd + pd.factorize(who)[0]
    seen = pd.unique(cells[group >= 0]) // crowd
    return np.bincount(seen, minlength=len(values) * width).reshape(-1, width)[:, arms]


def _avoids_an_arm(counts: Counts, sizes: Counts) -> bool:
    """Whether some patients, counted by arm, are missing from one beyond all chance."""
    seen, everyone = int(counts.sum()), int(sizes.sum())
    if seen >= _TELLING_PATIENTS and (counts > 0).sum() == 1:
        return True
    others = everyone - int(sizes[counts == 0].sum())
    ways = [lgamma(pool + 1) - lgamma(pool - seen + 1) for pool in (others, everyone)]
    return ways[0] - ways[1] < log(_TELLING_CHANCE)


def _betraying(tables: Tables, design: Design) -> list[str]:
    found = (name for arm in design.arm_columns for name in _telling_apart(tables, arm, design))
    return list(dict.fromkeys(found))


def _telling_apart(tables: Tables, arm: str, design: Design) -> Iterator[str]:
    """Tables and columns in which something common is never seen in some arm."""
    sizes = tables[PATIENTS].column(arm).cat.codes.value_counts().drop(-1, errors="ignore")
    for name in tables:
        if tables.id_column not in tables[name].frame:
            continue
        frame = tables.view(name, [arm]).frame.dropna(subset=arm)
        codes, who = frame[arm].cat.codes, frame[tables.id_column].astype("category").cat.codes

        def tells(groups: pd.Series, codes: pd.Series = codes, who: pd.Series = who) -> bool:
            counts = _patients_by_arm(groups, codes, who, sizes.index)
            return any(_avoids_an_arm(row, sizes.to_numpy()) for row in counts)

        if tells(pd.Series(0, frame.index)):
            yield name
            continue
        for column, values in frame.drop(
            columns=[*design.arm_columns, design.id], errors="ignore"
        ).items():
            groups = [values.isna()]
            groups += [values != 0] if kind_of(values) == "number" else []
            groups += [values] if values.nunique() <= _FEW_VALUES else []
            # Where whole sites were randomised, the site is needed however much it tells.
            if column != design.site and any(map(tells, groups)):
                yield str(column) if name == PATIENTS else f"{name}.{column}"


def _unknown_names(plan: Plan, tables: Tables, derived: Collection[str]) -> Iterator[Problem]:
    """A misspelt name would withhold nothing."""
    columns = [(name, column) for name in tables for column in tables[name].frame]
    known = {*tables, *derived, *(c for _, c in columns), *(f"{t}.{c}" for t, c in columns)}
    known |= (made := {*derived, *(target_of(key)[1] for key in derived)})
    for name in plan.when_blinded.withhold:
        if name not in known and not any(name.startswith(f"{key}_") for key in made):
            yield Problem(_PLACE, f'there is no table or column "{name}".{suggest(name, known)}')


def _safe_checks(plan: Plan, withheld: Collection[str]) -> Checks:
    """Whoever breaks a check on the arm, or on what is withheld, is shown to be in one arm."""
    secret = {*plan.design.arm_columns, *(word for name in withheld for word in bare(name))}
    secret |= {plan.design.allocation or PATIENTS} - {PATIENTS}

    def safe(*parts: object) -> bool:
        return secret.isdisjoint(words_in(parts))

    checks = plan.checks
    kept = {
        "order": [names for names in checks.order if safe(names)],
        "episodes": {table: one for table, one in checks.episodes.items() if safe(table, one)},
        "rules": {name: rule for name, rule in checks.rules.items() if safe(rule)},
    }
    return checks.model_copy(update=kept)


def read_blinded(
    plan: Plan,
    locate: Callable[[str], Path],
    named: Collection[str],
    *,
    withheld: Collection[str],
    derived: Collection[str],
    key: Path,
    names_stay: bool = False,
) -> tuple[Tables, list[Finding]]:
    """As `read_exports`, with letters for arms and nothing in what is withheld or unused."""
    design, masked = plan.design, plan.blinding == "masked"
    checks, tells = _safe_checks(plan, withheld), _telling(plan, withheld)
    named = {*named, *words_in(plan.checks)}
    safe = plan.model_copy(update={"checks": checks})
    read, findings = read_exports(safe, locate, named, allocated=masked)
    if errors := [finding for finding in findings if finding.severity == "error"]:
        return read, [_discreet(error) if tells(error) else error for error in errors]
    if dict(checks) != dict(plan.checks):
        message = "The plan's checks on the arm, or on what is withheld, were not run."
        findings.append(Finding(severity="note", check="blinding", message=message))
    if problems := list(_unknown_names(plan, read, derived)):
        raise PlanError(problems)
    kept = (name for name in read if name != design.allocation or name == PATIENTS)
    tables = Tables(design.id, {name: _without(read[name], withheld, design.id) for name in kept})
    betraying = _betraying(tables, design) if masked else []
    tables = without_unused(tables, {*named, *words_in(design)}, names_stay=names_stay)
    patients = tables[PATIENTS]
    if masked:
        _refuse_telling(plan, tables, betraying)
        arms = masked_letters(patients, design, key)
    else:
        arms = _dummy_arms(plan, patients)
    tables[PATIENTS] = in_letters(patients, design, arms)
    return tables, _without_unused_values(plan, named, [f for f in findings if not tells(f)])


def _refuse_telling(plan: Plan, tables: Tables, betraying: list[str]) -> None:
    design = plan.design
    steps = (plan.derive[key] for key in design.site_keys(plan.derive))
    places = {design.site or "", *(name for step in steps for name in columns_read(step))}
    found = list(dict.fromkeys([*betraying, *telling_text(tables, design, places - {design.id})]))
    problems = []
    if design.id in found:
        found.remove(design.id)
        advice = "Export the patients under other ids for a masked run."
        message = f"the text of {design.id} gives the allocation away. {advice}"
        problems.append(Problem(("design", "id"), message))
    if found:
        message = f"list these too, as they give the allocation away: {', '.join(found)}."
        problems.append(Problem(_PLACE, message))
    if problems:
        raise PlanError(problems)


def _spelt_like(written: Collection[str]) -> re.Pattern[str]:
    """Matches these names of an export's columns, once folded."""
    shapes = (".+".join(re.escape(folded(part)) for part in WILDCARD.split(w)) for w in written)
    return re.compile("|".join(shapes))


def _without_unused_values(
    plan: Plan, named: Collection[str], findings: list[Finding]
) -> list[Finding]:
    """A finding about an unused column stays, but shows neither its values nor whose they are."""
    tables = [one for source in plan.sources.values() for one in (source, *source.tables.values())]
    used = {*named, *words_in([plan.design, [(table.key, table.where) for table in tables]])}
    for name, column in (pair for table in tables for pair in table.columns.items()):
        used |= set(filter(None, [column.from_, column.time_of_day])) if name in used else set()
    shown = _spelt_like([word for word in used if word not in named or not WILDCARD.search(word)])

    def discreet(one: Finding) -> Finding:
        if not (one.column and one.line) or shown.fullmatch(folded(one.column)):
            return one
        message = f"{one.message} Blinding hides the rows of a column that the plan does not use."
        return replace(one, line=None, patient="", value="", message=message)

    return list(dict.fromkeys(map(discreet, findings)))


def _telling(plan: Plan, withheld: Collection[str]) -> Callable[[Finding], bool]:
    """Whether a finding is about a secret. It may name the export's column, or a REDCap form."""
    tables = {*withheld, *filter(None, [plan.design.allocation])}
    names = {*plan.design.arm_columns, *(word for name in withheld for word in bare(name))}
    written = set(names)
    for own, source in plan.sources.items():
        for table, options in {own: source, **source.tables}.items():
            tables |= {*options.forms} if table in withheld else set()
            for name, column in options.columns.items():
                if name in names or (table in withheld and name != plan.design.id):
                    written |= {column.from_ or name, *filter(None, [column.time_of_day])}
    columns = _spelt_like(written)
    return lambda one: one.table in tables or bool(columns.fullmatch(folded(one.column)))


def _discreet(error: Finding) -> Finding:
    """An error must still be shown, but need not say whose arm is what."""
    message = (
        "Blinding hides this error's details. Someone unblinded can see them with blinding: none."
    )
    return replace(
        error,
        patient="",
        value="",
        message=f"{error.check.replace('_', ' ').capitalize()}. {message}",
    )


def _copies_arm(values: pd.Series, arms: pd.Series) -> bool:
    """However few the patients, a column with one value for each arm is the arm."""
    both = pd.DataFrame({"value": values, "arm": arms}).dropna()
    kinds = len(both.drop_duplicates())
    return len(both) >= _FEWEST_COPIED and 1 < kinds == both.value.nunique() == both.arm.nunique()


def giving_away(
    tables: Tables, design: Design, reads: Collection[str], withheld: Collection[str]
) -> list[str]:
    """Those of `reads` that tell the arms apart, and are not withheld."""
    kept, wanted = {}, {*reads, design.id}
    for name in (n for n in tables if n == PATIENTS or (n in reads and n not in withheld)):
        shown = [c for c in tables[name].frame if c in wanted and c not in design.arm_columns]
        shown = [c for c in shown if c == design.id or not _is_withheld(withheld, name, c)]
        frame = tables[name].frame[shown + design.arm_columns * (name == PATIENTS)]
        kept[name] = replace(tables[name], frame=frame)
    read, patients = Tables(design.id, kept), kept[PATIENTS].frame
    copies = [
        str(column)
        for column, values in patients.items()
        if column not in (design.id, *design.arm_columns, design.site)
        and any(_copies_arm(values, patients[arm]) for arm in design.arm_columns)
    ]
    return list(dict.fromkeys([*copies, *_betraying(read, design)]))


def without_arm(tables: Tables, design: Design, withheld: Collection[str]) -> Tables:
    """Every randomised patient in one arm, with nothing in what is withheld."""
    names = (name for name in tables if name != design.allocation or name == PATIENTS)
    hidden = [*withheld, *design.arm_columns]
    pooled = Tables(design.id, {n: _without(tables[n], hidden, design.id) for n in names})
    real, patients = tables[PATIENTS].frame, pooled[PATIENTS]
    randomised = patients.frame[design.id].isin(real[design.id][real[design.arm].notna()])
    arms = pd.Series(LETTERS[0], patients.frame.index).where(randomised)
    pooled[PATIENTS] = in_letters(patients, design, dict.fromkeys(design.allocated, arms))
    return pooled
