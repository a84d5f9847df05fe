"""`prespec run --watch`: a run after every save."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from prespec.commands.run import start
from prespec.messages.errors import PrespecError
from prespec.pipeline.installation import Installation, stamp_of
from prespec.pipeline.standby import Standby
from prespec.plan.compose import with_bases
from prespec.plan.example import example_of, locate_export
from prespec.plan.load import read_plan
from prespec.plan.own_code import imported_files
from prespec.plan.parts import included_files
from prespec.provenance.lock import lock_path

_SECONDS_BETWEEN_LOOKS = 0.15
_YAML_NEARBY = ("*.y*ml", "*/*.y*ml", "*/*/*.y*ml")


def files_behind(path: Path) -> Iterator[Path]:
    """All that a run of the plan reads of the user's, whether or not it exists yet."""
    yield path
    try:
        file = read_plan(path)
        yield lock_path(path)
        for one in with_bases(path):
            yield from (one, *included_files(one))
    except PrespecError:  # the mistake may be in a file that it includes or extends
        yield from (one for pattern in _YAML_NEARBY for one in path.parent.glob(pattern))
        return
    for place, name in file.plan.files if file.plan else ():
        if not example_of(name):
            yield (own := locate_export(name, path.parent))
            with suppress(PrespecError):
                yield from () if place[0] == "sources" else imported_files(own)


class Watcher:
    """Knows the files of some plans, and waits until one is saved."""

    def __init__(self, plans: Sequence[Path]) -> None:
        self._plans = plans
        self._seen = self._look(plans)

    @staticmethod
    def _look(files: Iterable[Path]) -> dict[Path, object]:
        return {file: stamp_of(file) for file in files}

    def refresh(self) -> None:
        """Add the files that the plans now name. One that a mistake hides stays watched."""
        named = {file for plan in self._plans for file in files_behind(plan)}
        self._seen |= self._look(named - self._seen.keys())

    def wait(self) -> list[Path]:
        """The files that changed, once they have stopped changing."""
        before = latest = self._seen
        while (now := self._look(before)) == before or now != latest:
            latest = now
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        self._seen = now
        return sorted(file for file in now if now[file] != before[file])


def watch(
    plans: list[Path], out: Path, cores: int | None, snakemake_args: Sequence[str]
) -> NoReturn:
    """Run until Ctrl-C. A mistake is shown, and the next save is awaited."""
    installed, watcher, waits = Installation.now(), Watcher(plans), False
    while True:
        with Standby(eager=True) as standby:
            if waits:
                print("Watching for changes. Ctrl-C stops.", file=sys.stderr, flush=True)
                changed = ", ".join(map(str, watcher.wait()))
                print(f"\n{time.strftime('%H:%M:%S')} {changed} changed.", file=sys.stderr)
            if Installation.now() != installed:
                raise PrespecError("prespec or its packages have changed. Start it again.")
            watcher.refresh()  # before the run, so that a save during it is not missed
            try:
                start(plans, out, cores, snakemake_args, "brief", standby)
            except PrespecError as error:
                print(f"Error: {error}", file=sys.stderr)
        waits = True
