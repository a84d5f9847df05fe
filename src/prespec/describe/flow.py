"""The counts of a flow diagram, checked to add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from prespec.describe.clusters import count_clusters
from prespec.describe.data import Data
from prespec.describe.due import flagged, flags_behind, looked_up, own_flags, waiting
from prespec.describe.groups import group_of
from prespec.describe.summaries import Branch, FlowBox, FlowSummary
from prespec.messages.errors import Place, PlanError, at
from prespec.plan.expressions.syntax import Expression, is_question
from prespec.plan.report.flow import Box, Count, Detail, Flow, Leave, Split
from prespec.stats.results import Mask
from prespec.storage.layout import PATIENTS

Rows = dict[str, Mask]

_NOT_DUE = "Not yet due at the cut-off"


@dataclass
class Line:
    """One line of boxes, and who is still on it."""

    data: Data
    boxes: list[FlowBox]
    rows: Rows
    remaining: int | None = None
    totals: Expression | None = None
    """What is added up, while a log of totals is being read, whose rows are not people."""
    group: tuple[Expression, str] | None = None
    waited: frozenset[str] = frozenset()
    """The flags of the patients who have already left, as not yet due."""

    def wait(self, step: Count) -> None:
        """Those not yet due leave before a step that would take them for missing or excluded."""
        data = self.data
        if set(step.table or self.rows) != {PATIENTS} or set(self.rows) != {PATIENTS}:
            return
        conditions = [step.where, step.population and data.plan.populations[step.population].where]
        names = [name for one in conditions if one for name in one.names]
        flags = {*flags_behind(data, PATIENTS, names), *own_flags(data, names)}
        asked = isinstance(step, Leave) and step.where and step.where.strip("` ") in flags
        if flags - self.waited and not asked and self.boxes and self.remaining is not None:
            early = self.rows[PATIENTS] & flagged(data, PATIENTS, flags)
            self.boxes.append(FlowBox(kind="leave", text=_NOT_DUE, n=int(early.sum()), details=[]))
            self.remaining -= int(early.sum())
            self.rows = {PATIENTS: self.rows[PATIENTS] & ~early}
        self.waited |= flags
        if isinstance(step, Leave) and not flags:
            data.doubts += [
                f"{column} has no entry under cut_off.due, so patients who are not yet due may be "
                f'counted as "{step.leave}"'
                for column in looked_up(data, names)
            ]

    def _candidates(self, table: str) -> Mask:
        if table in self.rows:
            return self.rows[table]
        if self.group:
            return self.data.factor(table, self.group[0]).rows(self.group[1])
        return np.ones(self.data.size(table), dtype=bool)

    def _chosen(self, step: Count) -> Rows:
        data, found = self.data, {}
        for table in step.table or list(self.rows) or [PATIENTS]:
            found[table] = self._candidates(table) & data.holds(table, step.where)
            if step.population:
                found[table] &= data.rows_of(table, data.population(step.population))
        return found

    def _total(self, rows: Rows, expression: Expression | None) -> int:
        if expression is None:
            return sum(int(mask.sum()) for mask in rows.values())
        total = sum(np.nansum(self.data.numbers(t, expression)[mask]) for t, mask in rows.items())
        if total < 0 or total != round(total):
            raise PlanError(f"{expression} adds up to {total:g}, which is no number of people.")
        return int(total)

    def _by_level(self, step: Count, column: Expression, rows: Rows) -> dict[str, int]:
        counts: dict[str, int] = {}
        for table, mask in rows.items():
            factor = self.data.factor(table, column)
            levels = zip([*factor.keys, None], [*factor.labels, "Not recorded"], strict=True)
            for key, label in levels:
                count = self._total({table: mask & factor.rows(key)}, step.sum)
                counts[label] = counts.get(label, 0) + count
        return {label: count for label, count in counts.items() if count}

    def _meeting(self, step: Count, condition: Expression, rows: Rows) -> int:
        if step.sum and not is_question(condition.tree):
            return self._total(rows, condition)
        meeting = {table: mask & self.data.holds(table, condition) for table, mask in rows.items()}
        return self._total(meeting, step.sum)

    def _details(
        self, step: Count, details: Sequence[Detail], rows: Rows
    ) -> list[tuple[str, int, list[str]]]:
        """Each line keeps what it reads to itself, so that blinding can withhold it alone."""
        data, lines = self.data, []
        of_boxes = data.take_reads()
        early = {table: np.zeros_like(mask) for table, mask in rows.items()}

        def due(expression: Expression) -> Rows:
            later = {table: rows[table] & waiting(data, table, expression.names) for table in rows}
            early.update({table: early[table] | later[table] for table in rows})
            return {table: rows[table] & ~later[table] for table in rows}

        for detail in details:
            if isinstance(detail, dict):
                for text, one in detail.items():
                    lines.append((text, self._meeting(step, one, due(one)), data.take_reads()))
            else:
                counts = self._by_level(step, detail, due(detail))
                counts, reads = {"Details": 0} if data.named_an_arm else counts, data.take_reads()
                lines += [(label, count, reads) for label, count in counts.items()]
        if n := self._total(early, None):
            lines.append((_NOT_DUE, n, []))
        data.reads.update(of_boxes)
        return lines

    def box(self, step: Box) -> None:
        rows = self._chosen(step)
        carried_on = self.totals and not step.sum and not step.table
        if carried_on and (step.where or step.population or step.details):
            raise PlanError("the box above adds up a log of totals, so this step needs sum too.")
        n = self._total(rows, step.sum)
        if carried_on and self.remaining is not None:
            n = self.remaining
        if self.remaining is not None and n != self.remaining:
            group = " in one of the groups" if self.group else ""
            raise PlanError(
                f'the flow does not add up{group}: "{step.box}" holds {n:,}, but '
                f"{self.remaining:,} remain from the steps above it. Add a leave step for the "
                "difference, or correct a condition."
            )
        details = self._details(step, step.details, rows)
        self.boxes.append(FlowBox(kind="box", text=step.box, n=n, details=details))
        self.rows, self.remaining, self.totals = rows, n, self.totals if carried_on else step.sum
        self._count_clusters()

    def _count_clusters(self, before: Rows | None = None) -> None:
        """For the last box. Given who was on the line `before` it, those that are now gone."""
        if self.data.plan.design.by_cluster and set(self.rows) == {PATIENTS} and not self.totals:
            counts = count_clusters(self.data, self.rows[PATIENTS])
            if before:
                earlier = count_clusters(self.data, before[PATIENTS])
                counts = [had - left for had, left in zip(earlier, counts, strict=True)]
            self.boxes[-1]["clusters"] = counts

    def leave(self, step: Leave) -> None:
        assert self.remaining is not None
        if self.totals and not step.sum and not set(step.table) - set(self.rows):
            raise PlanError("the box above adds up a log of totals, so this step needs sum too.")
        rows = self._chosen(step)
        n = self._total(rows, step.sum)
        if n > self.remaining:
            raise PlanError(f"the flow does not add up: {n:,} leave, of {self.remaining:,}.")
        details = self._details(step, step.reasons, rows)
        self.boxes.append(FlowBox(kind="leave", text=step.leave, n=n, details=details))
        self.remaining -= n
        # A row of a log has left only if all that it holds has.
        if not step.sum or step.sum == self.totals:
            before = self.rows
            self.rows = {t: mask & ~rows[t] if t in rows else mask for t, mask in before.items()}
            self._count_clusters(before)

    def split(self, step: Split) -> list[tuple[Branch, "Line"]]:
        if len(self.rows) != 1 or self.totals:
            raise PlanError("the box before a split must count the rows of one table.")
        ((table, mask),) = self.rows.items()
        factor = self.data.factor(table, step.split)
        if ungrouped := int(np.sum(mask & factor.rows(None))):
            raise PlanError(
                f"the flow does not add up: {ungrouped:,} of {self.remaining:,} have no "
                f"{step.split.strip('`')} to split by. Add a leave step for them above."
            )
        labels, branches = [dict(zip(factor.keys, factor.labels, strict=True))], []
        for key in factor.keys:
            rows = mask & factor.rows(key)
            if n := int(rows.sum()):
                line = replace(self, boxes=[], rows={table: rows}, remaining=n)
                line.group = (step.split, key)
                group = group_of(self.data, [step.split], (key,), labels, n)
                branches.append((Branch(group=group, boxes=line.boxes), line))
        return branches


def describe_flow(options: Flow, data: Data, place: Place) -> FlowSummary:
    return follow(options, Line(data, [], {}), place)


def follow(options: Flow, trunk: Line, place: Place) -> FlowSummary:
    lines, branches = [trunk], list[Branch]()
    for index, step in enumerate(options.flow):
        with at(*place, "flow", index):
            if isinstance(step, Split):
                parts = trunk.split(step)
                branches, lines = [branch for branch, _ in parts], [line for _, line in parts]
                continue
            for line in lines:
                line.wait(step)
                if isinstance(step, Box):
                    line.box(step)
                else:
                    line.leave(step)
    return FlowSummary(trunk=trunk.boxes, branches=branches)
