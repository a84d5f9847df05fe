"""`prespec verify`: rerun from the exports in a clean folder, and compare."""

import tempfile
from pathlib import Path

from prespec.commands.run import start
from prespec.messages.errors import PrespecError
from prespec.plan.load import load_plan
from prespec.provenance.compare import RELATIVE_TOLERANCE, Comparison, compare_results
from prespec.storage.layout import TrialFolder


def verify(
    path: str | Path, out: str | Path = "results", *, cores: int | None = None
) -> Comparison:
    """The results in `out` are only read."""
    plan = load_plan(path)
    stored = TrialFolder(Path(out) / plan.id)
    if not stored.manifest.exists():
        raise PrespecError(
            f"There are no finished results in {stored.root}. Name their folder with --out."
        )
    # Beside the results where possible, since the rerun holds the same patients' data.
    try:
        scratch = tempfile.TemporaryDirectory(prefix=".verify-", dir=out)
    except OSError:
        scratch = tempfile.TemporaryDirectory(prefix="prespec-verify-")
    with scratch as clean:
        if start([Path(path)], Path(clean), cores, (), console="steps"):
            raise PrespecError("The rerun failed, so the results could not be verified.")
        return compare_results(stored, TrialFolder(Path(clean) / plan.id))


def verdict(found: Comparison) -> str:
    if found.differences:
        return "\n  ".join(
            ["DIFFERENT: the rerun does not give these results.", *found.differences]
        )
    if found.inexact:
        heading = f"AGREES within a relative {RELATIVE_TOLERANCE:g}, but these files' bytes differ:"
        return "\n  ".join([heading, *found.inexact])
    return f"IDENTICAL: the rerun gives the same bytes in all {found.files} files."
