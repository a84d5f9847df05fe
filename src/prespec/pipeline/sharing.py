"""Sharing a job's tasks, such as its figures, between two cores."""

import os
import pickle
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")


def _flush() -> None:
    """A fork would write the log's waiting lines again, and lose its own."""
    sys.stdout.flush()
    sys.stderr.flush()


def shared_map(make: Callable[[Given], Made], items: Sequence[Given], threads: int) -> list[Made]:
    """`make` of each item, with every other one done by a fork of this process.

    A pool's workers would outlive a killed job, and hold its lock. This one ends with its share.
    """
    if threads < 2 or len(items) < 2 or sys.platform != "linux":
        return list(map(make, items))
    reading, writing = os.pipe()
    _flush()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        helper = os.fork()  # Python warns of the thread of Arrow's allocator, which is safe
    if not helper:
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as pipe:
                pipe.write(pickle.dumps(list(map(make, items[1::2]))))
            _flush()
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            own, sent = list(map(make, items[::2])), pipe.read()
    finally:
        failed = os.waitpid(helper, 0)[1]
    # If it failed, its error is met again here, where it can be told.
    theirs = list(map(make, items[1::2])) if failed else pickle.loads(sent)
    return [(theirs if at % 2 else own)[at // 2] for at in range(len(items))]
