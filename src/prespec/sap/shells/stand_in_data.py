"""Stand-in tables for one of the plan's own tables or figures."""

import ast
from collections.abc import Iterable, Iterator

import numpy as np

from prespec.describe.data import MOST_LEVELS, Data, Factor, Variable
from prespec.describe.due import own_flags
from prespec.plan.base import sections_in
from prespec.plan.derivations.base import target_of
from prespec.plan.derivations.columns import Formula
from prespec.plan.expressions.syntax import Expression
from prespec.plan.model import Plan
from prespec.plan.names import texts_in, words_in
from prespec.plan.report.base import Selection
from prespec.plan.report.contents import all_items, covariate_terms, outcome_columns
from prespec.plan.report.tables import Descriptive, EventsLine, Heading
from prespec.plan.timing import Timing
from prespec.sap.shells.columns import Columns, placeholders
from prespec.sap.shells.known import TIME, Known
from prespec.sap.shells.stand_in import FEW_SITES, StandIn, meeting, patients_of, with_gaps
from prespec.stats.results import Floats, Mask
from prespec.storage.datasets import Tables, kind_of
from prespec.storage.layout import PATIENTS

RANDOMISED = "stand_in_date"
_PER_ARM = 154
_GROUPS_OF_COLUMNS = {"outcomes", "covariates"}


def _about_patients(table: Descriptive) -> Iterator[object]:
    for row in table.rows:
        heading = row if isinstance(row, Heading) else None
        for line in heading.rows if heading else [row]:
            own = getattr(line, "table", None) or (heading and heading.table) or table.table
            if isinstance(line, EventsLine):
                yield line.among, heading and heading.among
            elif own == PATIENTS:
                yield line, heading and heading.among


def patients_columns(plan: Plan) -> set[str]:
    """The names that the plan somewhere reads from the patients' own table."""
    items = list(all_items(plan).values())
    parts: list[object] = [plan.design, plan.populations, plan.covariates, outcome_columns(plan)]
    parts += [term.column for term in covariate_terms(plan)]
    parts += [(i.where, i.by) for i in items if isinstance(i, Selection) and i.table == PATIENTS]
    parts += [list(_about_patients(one)) for one in items if isinstance(one, Descriptive)]
    for key, step in plan.derive.items():
        if target_of(key)[0] == PATIENTS and not step.makes_table:
            parts += [key, step.expr if isinstance(step, Formula) else None]
    return words_in(parts)


class StandInData(Data):
    """Expressions are not worked out, since the kinds of their columns may be unknown."""

    def __init__(self, columns: Columns, made: dict[str, StandIn], gaps: Iterable[str]) -> None:
        plan, self.columns, self.made = columns.plan, columns, made
        if plan.cut_off:
            dated = plan.cut_off.model_copy(update={"randomised": Expression(RANDOMISED)})
            plan = plan.model_copy(update={"cut_off": dated})
        tables = {name: with_gaps(one.dataset, gaps) for name, one in made.items()}
        super().__init__(plan, Tables(plan.design.id, tables))
        self.turns = {one.where: 0 for one in plan.populations.values()}

    def known(self, table: str, expression: Expression) -> Known:
        return self.columns.result(table, expression)

    def variable(self, table: str, expression: Expression) -> Variable:
        if isinstance(expression.tree, ast.Name):
            return super().variable(table, expression)
        values = self.made[table].drawn(str(expression), self.known(table, expression))
        return Variable(values, str(expression), Known().info)

    def numbers(self, table: str, expression: Expression) -> Floats:
        values = self.variable(table, expression).values
        is_number = kind_of(values) == "number"
        return np.asarray(values if is_number else self.made[table].drawn("", Known()), dtype=float)

    def holds(self, table: str, condition: Expression | None) -> Mask:
        if condition is None:
            return super().holds(table, None)
        listed = (name for name in condition.names if self.columns.of(table, name).values)
        judged = {name for name in listed if self.columns.of(table, name).kind != "yes_no"}
        judged |= {*self.plan.design.arm_columns, *own_flags(self, condition.names)}
        turn, each = self.turns.get(condition, 2), self.made[table].size // len(self.randomised)
        return meeting(condition, self._view(table, condition), judged, turn, each)

    def truth(self, table: str, condition: Expression) -> Floats:
        return np.asarray(self.holds(table, condition) * 1.0)

    def refuse_ids(self, *_: object) -> None:
        """Nobody is real."""

    def printable(self, table: str, expression: Expression, *, terms: bool = False) -> Variable:
        return self.variable(table, expression)

    def factor(
        self, table: str, expression: Expression, most: float = MOST_LEVELS, *, terms: bool = False
    ) -> Factor:
        known, values = self.known(table, expression), self.variable(table, expression).values
        if known.values or known.kind == "yes_no" or kind_of(values) == "text":
            return super().factor(table, expression, most)
        levels = list(placeholders(str(expression).strip("`")))
        codes = self.made[table].shuffled(str(expression), levels).cat.codes.to_numpy(np.intp)
        return Factor(codes, [one[1:-1] for one in levels], levels)


def tables_for(
    columns: Columns, parts: object, theirs: set[str], seed: int, each: int = 2
) -> dict[str, StandIn]:
    """Every table and column that `parts` names, with `each` row of a table to a patient."""
    plan, words = columns.plan, words_in(parts)
    if words & _GROUPS_OF_COLUMNS:
        words |= {*outcome_columns(plan), *(term.column for term in covariate_terms(plan))}
    words |= words_in(plan.populations)
    patients = patients_of(columns, _PER_ARM, FEW_SITES, seed)
    sections = [one for _, one in sections_in(parts)]
    named = words_in([getattr(one, key, None) for one in sections for key in ("table", "events")])
    named &= set(texts_in(parts))
    made = {name: patients.rows_for(name, each, plan.design.id) for name in sorted(named)}
    for name in {one.events for one in sections if isinstance(one, EventsLine)}:
        ids = made[name].values[plan.design.id]  # half of the patients have no event
        made[name].put(plan.design.id, ids.iloc[np.arange(len(ids)) % (len(ids) // 2)])
    made[PATIENTS] = patients
    for flag in Timing(plan).flags(words | set(outcome_columns(plan))):
        patients.put(flag, np.arange(patients.size) % 7 == 6)
    patients.add(RANDOMISED, TIME)
    words -= _GROUPS_OF_COLUMNS | {plan.design.id, *plan.design.arm_columns}
    for name, table in made.items():
        key = getattr(columns.exports.get(name), "key", ())
        if nobodys := bool(name != PATIENTS and key and plan.design.id not in key):
            del table.values[plan.design.id]  # as in a table of sites, or a screening log
        for word in sorted(words):
            if name == PATIENTS or nobodys or columns.is_own(name, word) or word not in theirs:
                table.add(word, columns.of(name, word))
    return made
