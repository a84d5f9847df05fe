"""A guess, from the times of files, at whether a run has work to do.

It only decides what to load early. Receipts decide what is run.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from prespec.storage.layout import TrialFolder

_FILE_NAME = re.compile(r"(?<![\w./-])[\w./-]{1,200}\.[A-Za-z]\w+")
_YAML = (".yaml", ".yml")


def _named_by(plan: Path) -> list[Path]:
    """The plan and the files that it seems to name, found without parsing it."""
    found, names = [plan], set[str]()
    for path in found:
        text = path.read_text("utf-8", "replace") if path.suffix in _YAML else ""
        dotted = " ".join(word for word in text.split() if "." in word)
        new = set(_FILE_NAME.findall(dotted)) - names
        names |= new
        found += filter(Path.is_file, (plan.parent / name for name in new))
    return found


def work_is_likely(plans: Iterable[Path], out: Path) -> bool:
    """Whether a plan, or a file that it names, is newer than the last finished run."""
    try:
        folders = [TrialFolder(work.parent) for work in out.glob("*/.work")]
        finished = max(one.manifest.stat().st_mtime for one in folders)
        if any(path.stat().st_mtime > finished for plan in plans for path in _named_by(plan)):
            return True
    except (OSError, ValueError):
        return True
    return any(one.out_of_date.exists() for one in folders)
