"""Locks that the operating system releases when their holder dies, so none is ever stale."""

import errno
import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prespec.messages.errors import PrespecError

_NO_LOCKS_HERE = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def exclusive(path: Path, *, wait: bool = False) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            raise PrespecError(
                f"Another run is writing to {path.parents[1]}. Wait for it, or use another folder."
            ) from None
        except OSError as error:
            if error.errno not in _NO_LOCKS_HERE:
                raise
            if not wait:
                print(f"Warning: {path.parents[1]} cannot be locked. Start only one run at a time.")
        yield
