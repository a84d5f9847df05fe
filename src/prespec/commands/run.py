"""`prespec run`: the workflow, from any folder."""

import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

from prespec.commands.installed import PROFILES, SNAKEFILE
from prespec.messages.errors import PrespecError
from prespec.pipeline.guess import work_is_likely
from prespec.pipeline.standby import Standby
from prespec.storage.files import write_text

_PATH_OPTIONS = ("--profile", "--report")
_LOOKS_DRY = re.compile(r"--dry.*|-[a-zA-Z]*n[a-zA-Z]*")
"""Only a guess, since Snakemake's parser is slow to load. It only decides what loads early."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _from_anywhere(arguments: Sequence[str]) -> list[str]:
    """Snakemake works inside the results folder, so paths are made absolute first."""
    split = [
        part
        for argument in arguments
        for part in (argument.split("=", 1) if argument.startswith(_PATH_OPTIONS) else [argument])
    ]
    for index, (option, value) in enumerate(pairwise(split), start=1):
        if option == "--profile" and not Path(value).exists():
            shipped = PROFILES / Path(value).name
            split[index] = str(shipped) if shipped.is_dir() else value
        elif option in _PATH_OPTIONS and not value.startswith("-"):
            split[index] = str(Path(value).absolute())
    return split


def _default_flags() -> list[str]:
    """The default profile as flags, which spares every run Snakemake's notice about it."""
    from prespec.plan.yaml import read_yaml

    settings = read_yaml(PROFILES / "default" / "config.yaml").content
    return [f"--{key}" + ("" if value is True else f"={value}") for key, value in settings.items()]


def _is_dry_run(arguments: Sequence[str]) -> bool:
    from snakemake.cli import get_argument_parser

    return bool(get_argument_parser().parse_known_args(arguments)[0].dryrun)


def run(
    plans: Sequence[str | Path],
    out: str | Path = "results",
    *,
    cores: int | None = None,
    snakemake_args: Sequence[str] = (),
) -> int:
    """Run the plans into `out/<id>`, and return Snakemake's exit status.

    A mistake found before the run starts is raised as a PrespecError.
    """
    paths = list(map(Path, plans))
    early = available_cores() > 1 and (snakemake_args or work_is_likely(paths, Path(out)))
    with Standby() if early else nullcontext() as standby:
        return start(paths, Path(out), cores, snakemake_args, "brief", standby)


def start(
    paths: list[Path],
    out: Path,
    cores: int | None,
    snakemake_args: Sequence[str],
    console: str,
    standby: Standby | None = None,
) -> int:
    """`console` is `brief`, or `steps` to leave out where the results are."""
    from prespec.pipeline.console import print_summary
    from prespec.pipeline.project import Project

    try:
        project = Project(paths, out, running=not snakemake_args)
    except PrespecError:
        if snakemake_args and not _is_dry_run(snakemake_args):
            Project(paths, out, running=True)  # which marks the earlier results
        raise
    if not snakemake_args and project.is_current:
        print("Nothing to be done: the results are up to date.", file=sys.stderr)
        print_summary((trial.jobs for trial in project.trials.values()), all_current=True)
        return 0
    # A file, not --config, which would read a path such as "1e3" or "a, b" as something else.
    settings = {"plans": [str(path.absolute()) for path in paths], "out": str(out.absolute())}
    brief = {} if "--verbose" in snakemake_args else {"console": console}
    config = out.absolute() / ".snakemake" / f"prespec-{os.getpid()}.json"
    write_text(config, json.dumps(settings | brief))
    on_cluster = any(word.startswith(("--profile", "--executor")) for word in snakemake_args)
    arguments = [
        *("--snakefile", str(SNAKEFILE)),
        *("--configfile", str(config), "--workflow-profile", "none", *_default_flags()),
        *(("--quiet", "host") if brief else ()),
        *(() if on_cluster and not cores else ("--cores", str(cores or available_cores()))),
        *_from_anywhere(snakemake_args),
    ]
    warm = not (on_cluster or any(map(_LOOKS_DRY.fullmatch, snakemake_args)))
    try:
        with nullcontext(standby) if standby else Standby() as snakemake:
            return snakemake.run(arguments, out, warm=warm)
    finally:
        config.unlink(missing_ok=True)
