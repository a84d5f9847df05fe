"""Each patient's worst grade among some of their events."""

import numpy as np

from prespec.describe.safety.records import Records
from prespec.plan.report.safety import AdverseEvents
from prespec.stats.results import Ints


class Severity:
    def __init__(self, records: Records, options: AdverseEvents) -> None:
        assert options.worst
        assert options.grades
        self.records = records
        self.names = records.grade_names(options.worst, options.grades)
        codes = records.graded(options.worst, options.grades, records.chosen)
        self.ungraded = int(np.sum(records.chosen & (codes < 0)))
        # An unknown grade gets a rank among the others. By default only the highest outranks it,
        # since nothing that it might have been could be worse.
        top = len(self.names) - 1
        unknown = {"unknown": top - 0.5, "highest": top, "ignore": -0.5}[options.unknown_grade]
        self._ranks = np.where(codes < 0, unknown, codes)

    def worst(self, events: Ints) -> list[list[int]]:
        """Each group's patients at each grade, and last those whose worst is unknown."""
        patients, whose = np.unique(self.records.owner[events], return_inverse=True)
        worst = np.full(len(patients), -np.inf)
        np.maximum.at(worst, whose, self._ranks[events])
        at_grade = [*(worst == grade for grade in range(len(self.names))), worst % 1 != 0]
        return [self.records.count(patients[chosen]) for chosen in at_grade]
