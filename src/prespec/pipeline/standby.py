"""Snakemake, started before it is known to be needed, so that it loads while the plans are read."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from prespec.pipeline.script import collect_garbage_rarely

_SECONDS_TO_STOP = 30
_EAGER = "eager"


class Standby:
    """A process that loads Snakemake and waits for its arguments. It serves one run."""

    def __init__(self, *, eager: bool = False) -> None:
        """If `eager`, it also has its workers load at once."""
        (reading, writing), (hearing, telling) = os.pipe(), os.pipe()
        command = [sys.executable, "-P", "-m", __name__, str(hearing), *[_EAGER] * eager]
        # Snakemake holds the reading end too, so that it meets no broken pipe if this is killed.
        self._process = subprocess.Popen(command, stderr=writing, pass_fds=[reading, hearing])
        os.close(writing)
        os.close(hearing)
        self._messages = os.fdopen(reading, errors="replace")
        self._telling = os.fdopen(telling, "w")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._telling.closed:
            self._process.kill()
            self._telling.close()
        self._process.wait()
        self._messages.close()

    def run(self, arguments: Sequence[str], folder: Path, *, warm: bool = True) -> int:
        """Relay Snakemake's messages until Ctrl-C, then give it time to stop or cancel its jobs.

        A job interrupted while Python starts prints a traceback, which is of no use to anyone.
        Unless `warm`, its workers wait until the Snakefile wants them.
        """
        try:
            with suppress(BrokenPipeError), self._telling:
                told = {"folder": str(folder.absolute()), "arguments": arguments, "warm": warm}
                json.dump(told, self._telling)
            for line in self._messages:
                with suppress(BrokenPipeError):
                    print(line, end="", file=sys.stderr, flush=True)
            return self._process.wait()
        except KeyboardInterrupt:
            print("\nStopping. Finished steps are kept for the next run.", file=sys.stderr)
            try:
                self._process.wait(timeout=_SECONDS_TO_STOP)
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                self._process.kill()
            raise


def main() -> None:
    collect_garbage_rarely()
    from prespec.pipeline.workers import WORKERS

    told: dict[str, Any] = {}

    def listen() -> None:
        with os.fdopen(int(sys.argv[1])) as hearing, suppress(ValueError):
            told.update(json.load(hearing))
        if not told:  # whoever started it has gone
            os.kill(os.getpid(), signal.SIGKILL)
        if told["warm"]:
            WORKERS.start()  # on the core that read the plans

    if _EAGER in sys.argv:
        WORKERS.start()
    listening = threading.Thread(target=listen, daemon=True)
    listening.start()
    from snakemake import cli

    import prespec.pipeline.session  # noqa: F401 - the Snakefile will need it

    listening.join()
    os.chdir(told["folder"])
    sys.argv = ["snakemake", *told["arguments"]]
    cli.main()


if __name__ == "__main__":
    main()
