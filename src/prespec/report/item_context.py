"""What the function that shows a plan's table or figure is given."""

from dataclasses import dataclass
from typing import Any

from prespec.messages.wording import counted
from prespec.plan.report.base import Selection
from prespec.report.trial import Trial

WITHHELD = "Withheld"
WITHHELD_NOTE = "What could reveal the allocation is withheld while the trial is blinded."


@dataclass(frozen=True)
class ItemContext:
    trial: Trial
    name: str
    title: str
    content: Any
    """What the item's `runs` function gave, if it has one."""

    def population_note(self, population: str | None) -> str:
        return f"Population: {self.trial.population_name(population)}." if population else ""

    def whose(self, options: Selection) -> str:
        """A note on who is counted, where `content` is a summary of groups."""
        note = self.population_note(options.population)
        if left_out := self.content["not_randomised"]:
            note += (
                f" Not counted: {counted(left_out, 'record')} of people who were not randomised."
            )
        return note.strip()
