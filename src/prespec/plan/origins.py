"""The file and line behind each entry of a plan, even one that a shorthand wrote."""

from dataclasses import dataclass, field
from pathlib import Path

from prespec.messages.errors import Place

Origin = tuple[Path, int]


@dataclass
class Origins:
    """Copies are only noted, and worked out if a mistake ever has to be placed."""

    known: dict[Place, Origin] = field(default_factory=dict)
    copies: list[tuple[Place, Place]] = field(default_factory=list)

    def copy(self, source: Place, target: Place) -> None:
        """What `target` does not write itself, it took from `source`."""
        self.copies.append((source, target))

    def of(self, place: Place) -> Origin | None:
        """The origin of a place, or of the nearest entry that holds it."""
        for source, target in self.copies:
            for known, origin in list(self.known.items()):
                if known[: len(source)] == source:
                    self.known.setdefault((*target, *known[len(source) :]), origin)
        self.copies.clear()
        found: Place = ()
        for key in place:
            index = int(key) if str(key).isdecimal() else key
            candidates = ((*found, key), (*found, index))
            found = next((one for one in candidates if one in self.known), found)
        return self.known.get(found)
