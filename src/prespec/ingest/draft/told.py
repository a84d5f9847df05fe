"""What the user tells `prespec init` about an export."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from prespec.messages.errors import PrespecError
from prespec.plan.sources import Source

READING_KEYS = ("sheet", "dataset", "encoding", "separator", "header_line")
"""The keys of a source that are also options of the command."""


def option_for(key: str) -> str:
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class Told:
    dictionary: Path | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    """Those of `READING_KEYS` that were given."""
    id: str | None = None
    arm: str | None = None
    control: str | None = None

    def choosing(self, key: str, member: str) -> "Told":
        """With one sheet, or one dataset, of the file."""
        return replace(self, keys={key: member} | self.keys)

    def source(self, path: Path) -> Source:
        dictionary = self.dictionary and self.dictionary.name
        try:
            return Source(path=path.name, dictionary=dictionary, **self.keys)
        except ValidationError as error:
            first = error.errors()[0]
            raise PrespecError(f"{option_for(str(first['loc'][0]))}: {first['msg']}") from None
