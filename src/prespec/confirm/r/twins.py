"""Finding a method's twin: the function `fit_METHOD` in the twin.R of its family's folder.

A twin takes the method's options by name, so one that it does not know stops R and is never
ignored. A method that cannot have a twin says why, in a line `# No twin for METHOD: reason`.
"""

import re
from collections.abc import Iterable
from importlib.resources import files

from prespec.confirm.r.text import NotCoveredError
from prespec.plan.methods import Model

_WITH_R = {"base", "stats", "utils", "splines", "parallel", "compiler"}


def source_of(family: str) -> str:
    """`family` is a package's full name."""
    path = files(family) / "twin.R"
    return path.read_text("utf-8") if path.is_file() else ""


def stated_reason(kind: type[Model], method: str) -> str | None:
    found = re.search(rf"^# No twin for {method}: (.+)", source_of(kind.package()), re.MULTILINE)
    return found[1] if found else None


def twin_of(kind: type[Model], method: str) -> str:
    if re.search(rf"^fit_{method} <- ", source_of(kind.package()), re.MULTILINE):
        return f"fit_{method}"
    raise NotCoveredError(stated_reason(kind, method) or f"{method} has no twin in R")


def with_those_used(families: Iterable[str]) -> dict[str, str]:
    """The source of each, by its short name. A line `# Uses: a, b` brings in other families."""
    found: dict[str, str] = {}
    for family in families:
        parent, _, name = family.rpartition(".")
        source = source_of(family)
        for line in re.findall(r"^# Uses: (.+)", source, re.MULTILINE):
            found |= with_those_used(f"{parent}.{other}" for other in line.split(", "))
        found[name] = source
    return found


def packages_in(sources: Iterable[str], scripts: str) -> list[str]:
    """A line `# Needs PACKAGE only for CODE` spares it, unless a script has that code."""
    needed: set[str] = set()
    for source in sources:
        conditions = re.findall(r"^# Needs (\S+) only for (.+)", source, re.MULTILINE)
        spared = {package for package, code in conditions if code not in scripts}
        needed |= set(re.findall(r"([A-Za-z][\w.]*)::", re.sub(r"#.*", "", source))) - spared
    return sorted(needed - _WITH_R, key=str.casefold)
