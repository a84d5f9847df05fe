"""Noticing that the code on disk is no longer that which a long-lived process has loaded."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from prespec.provenance.fingerprints import PACKAGE, code_files


def stamp_of(path: Path | str) -> tuple[int, int, int] | None:
    """Changes whenever the file is written or replaced. None if it is absent."""
    try:
        found = os.stat(path)  # noqa: PTH116 - a Path for each of the library's files is slow
    except OSError:
        return None
    return found.st_ino, found.st_ctime_ns, found.st_size


@dataclass(frozen=True)
class Installation:
    """Changes whenever the library's code does, or a package is installed."""

    stamps: dict[str, object]

    @classmethod
    def now(cls) -> "Installation":
        paths = [one for one in sys.path if one.endswith("-packages")]
        return cls({path: stamp_of(path) for path in (*paths, *code_files(PACKAGE))})
