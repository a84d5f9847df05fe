"""The decisions taken for one model."""

from dataclasses import dataclass, field

from prespec.messages.catalogue import Decided
from prespec.messages.notes import Said
from prespec.storage.results import Decision, Rule


@dataclass
class DecisionLog:
    model: str
    decisions: list[Decision] = field(default_factory=list)

    def add(
        self, rule: Rule, decision: Said, evidence: Said = "", *, attention: bool = False
    ) -> None:
        self.decisions.append(
            Decision(
                model=self.model,
                rule=rule,
                decision=decision,
                evidence=evidence,
                attention=attention,
            )
        )

    @property
    def notes(self) -> list[Said]:
        """For the rows, so that estimates.csv alone tells how each number came about."""
        return [
            (Decided.notably if one["attention"] else Decided.routinely)(
                decision=one["decision"], evidence=one["evidence"]
            )
            if one["evidence"]
            else one["decision"]
            for one in self.decisions
            if one["attention"] or one["rule"] != "redundancy"
        ]
