"""Running exported folders in R, and reading what they wrote."""

import csv
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from prespec.confirm.r.folder import Export
from prespec.confirm.r.text import string, vector
from prespec.messages.errors import PrespecError

_NO_R = """\
R was not found: there is no Rscript on the PATH. Install it with one of these, and run this again.
  sudo apt-get install r-base      (Debian, Ubuntu)
  brew install r                   (macOS)
  conda install -c conda-forge r-base"""
_EACH_FOLDER = """\
home <- getwd()
for (folder in {folders}) {{
  setwd(folder)
  unlink(c("estimates.csv", "error.txt"))
  # Unhashed, it would be searched from end to end at every call of any function.
  scope <- list2env(list(commandArgs = function(...) {arguments}), hash = TRUE, size = 1000L)
  tryCatch(
    source("run.R", local = scope),
    error = function(e) writeLines(conditionMessage(e), "error.txt")
  )
  setwd(home)
}}
"""


def _run(code: str, *flags: str, quiet: bool) -> subprocess.CompletedProcess[str]:
    if (program := shutil.which("Rscript")) is None:
        raise PrespecError(_NO_R)
    errors = subprocess.PIPE if quiet else None
    return subprocess.run(
        [program, *flags, "-"],
        input=code,
        stdout=subprocess.PIPE,
        stderr=errors,
        text=True,
        check=False,
    )


def require_r(packages: Sequence[str] = ()) -> None:
    """Raises the command that installs whatever is missing."""
    each = "if (!nzchar(system.file(package = p))) writeLines(paste('absent', p))"
    found = _run(f"for (p in {vector(packages)}) {each}\n", "--default-packages=base", quiet=True)
    if found.returncode:
        raise PrespecError(f"R could not be started: {found.stderr.strip()}")
    lines = (line.split() for line in found.stdout.splitlines())
    if absent := [words[1] for words in lines if words[:1] == ["absent"]]:
        names = ", ".join(map(string, absent))
        raise PrespecError(
            f"R lacks {', '.join(absent)}. Install with:\n"
            f"  Rscript -e 'install.packages(c({names}), repos = \"https://cloud.r-project.org\")'"
        )


def run_folders(
    exports: Sequence[Export], arguments: Sequence[str] = (), *, quiet: bool = True
) -> dict[Path, str]:
    """Run each in one R process, which loads the packages once. `arguments` are run.R's.

    Gives the reason for each folder that did not finish.
    """
    require_r(sorted({package for export in exports for package in export.packages}))
    folders = vector(str(export.root.absolute()) for export in exports)
    found = _run(_EACH_FOLDER.format(folders=folders, arguments=vector(arguments)), quiet=quiet)
    failures = {}
    for root in (export.root for export in exports):
        if (root / "error.txt").exists():
            failures[root] = (root / "error.txt").read_text("utf-8", errors="replace").strip()
        elif not (root / "estimates.csv").exists():
            failures[root] = f"R ended with status {found.returncode}. {found.stderr or ''}".strip()
    return failures


def read_rows(path: Path) -> list[dict[str, str]]:
    """A CSV file that the scripts wrote, without the apostrophes that guard its text."""
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        rows = csv.DictReader(file)
        return [{key: cell.removeprefix("'") for key, cell in row.items()} for row in rows]
