"""The rows that a safety table counts, and the patients that they are counted among."""

import ast

import numpy as np

from prespec.describe.data import Data, level_labels
from prespec.describe.groups import Groups
from prespec.describe.safety.summaries import SafetySummary
from prespec.messages.errors import PlanError
from prespec.plan.expressions.evaluate import Evaluator
from prespec.plan.expressions.syntax import Expression, names_in
from prespec.plan.report.naming import level_names
from prespec.plan.report.safety import ByTreatment
from prespec.stats.results import Ints, Mask
from prespec.storage.datasets import as_text
from prespec.storage.layout import PATIENTS


class Records:
    """Groups come from the patients alone, so that those with no rows are in the denominators."""

    def __init__(self, data: Data, options: ByTreatment, *, overall: bool = False) -> None:
        self.data, self.options, self.table = data, options, options.table
        self.owner = data.patient_of(self.table)
        of_patients = options.model_copy(update={"table": PATIENTS, "where": None})
        self.groups = Groups(data, of_patients, overall=overall)
        self.members = self.groups.rows()
        self.sizes = [int(patients.sum()) for patients in self.members]
        self._theirs = data.rows_of(self.table, self.groups.patients)
        self._meeting = data.holds(self.table, options.where)
        self.chosen: Mask = self._meeting & self._theirs
        self.undecided = np.zeros(len(self.chosen), dtype=bool)
        if options.where:
            self.undecided = self._theirs & np.isnan(data.truth(self.table, options.where))

    def require_whole_denominators(self) -> None:
        """`where: sex == "F"` would count women's events among women and men."""
        where, data = self.options.where, self.data
        if where is None or self.table == PATIENTS:
            return
        joined = isinstance(where.tree, ast.BoolOp) and isinstance(where.tree.op, ast.And)
        patients, own = data.table(PATIENTS), data.table(self.table).frame
        for part in getattr(where.tree, "values", []) if joined else [where.tree]:
            names = names_in(part)
            if not names or not all(name in patients.frame for name in names):
                continue
            copies = [name for name in names if name in own]
            if not all(data.is_a_copy(self.table, name) for name in copies):
                continue
            meets = Evaluator(patients).truth(part).to_numpy()[self.groups.patients]
            # Blinding empties a withheld column, and then the table is withheld too.
            if (meets == 1).all() or (data.blinded and np.isnan(meets).all()):
                continue
            told = (
                f"where chooses rows by the patient's own {', '.join(names)}, but the patients "
                "whom it rules out stay in the denominators. Move that condition to a population"
            )
            # A column of both tables may agree by chance, as `serious` can with few events.
            if not copies:
                raise PlanError(f"{told}.")
            data.doubts.append(told)

    def count(self, patients: Ints) -> list[int]:
        """How many of these positions, which may repeat, are in each group."""
        return [int(member[patients].sum()) for member in self.members]

    def graded(self, expression: Expression, grades: list[str], rows: Mask) -> Ints:
        """Each row's position in `grades`, which name values by code or label; -1 if unknown."""
        factor = self.data.factor(self.table, expression)
        info = self.data.variable(self.table, expression).info
        written = {_plain(grade): at for at, grade in enumerate(grades)}
        readings = [
            [_plain(key) for key in factor.keys],
            [_plain(info.levels.get(key, key)) for key in factor.keys],
            [_plain(level_labels(info).get(key, key)) for key in factor.keys],
        ]
        # One reading serves for all values, since a code may be another value's label.
        names = max(readings, key=lambda reading: len(written.keys() & set(reading)))
        codes = np.array([*(written.get(name, -1) for name in names), -1])[factor.codes]
        if len(strays := factor.codes[rows & (codes < 0) & (factor.codes >= 0)]):
            raise PlanError(
                f'{expression} has the value "{factor.keys[strays[0]]}", which is not among '
                f"grades ({', '.join(grades)}). Add it there, or list it under the column's "
                "missing codes if it means that the grade is unknown."
            )
        return np.asarray(codes)

    def grade_names(self, expression: Expression, grades: list[str]) -> list[str]:
        labels = level_labels(self.data.variable(self.table, expression).info)
        return level_names(grades, {} if set(grades) <= set(labels.values()) else labels)

    def summary(self) -> SafetySummary:
        randomised = self.data.rows_of(self.table, self.data.randomised)
        left_out = self._meeting & ~self._theirs
        grouped = self.groups.summary(self.members)
        grouped["not_randomised"] = int(np.sum(left_out & ~randomised))
        outside, undecided = int(np.sum(left_out & randomised)), int(self.undecided.sum())
        return SafetySummary(**grouped, outside=outside, undecided=undecided)


def _plain(grade: str) -> str:
    """So that a grade written 1.0 is the value 1."""
    try:
        return as_text(float(grade))
    except ValueError:
        return grade
