"""The layout of a SAS transport file: records of 80 bytes, holding one dataset or several."""

import re

from prespec.ingest.export import UnreadableError, find
from prespec.messages.errors import suggest

_RECORD = 80
# Files that were joined end to end have a library's header before each dataset's.
_HEADER = re.compile(rb"HEADER RECORD\*{7}(LIBRARY |LIBV8   |MEMBER  |MEMBV8  )HEADER RECORD!{7}")
_MEMBER = re.compile(
    rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}.{32}"
    rb"HEADER RECORD\*{7}DSC.{57}SAS     (.{32})",
    re.DOTALL,
)


def _members(data: bytes) -> list[re.Match[bytes]]:
    return [found for found in _MEMBER.finditer(data) if found.start() % _RECORD == 0]


def dataset_names(data: bytes) -> list[str]:
    return [
        m[2][: 8 if m[1] == b"ER" else 32].decode("latin-1").strip(" \0") for m in _members(data)
    ]


def one_dataset(data: bytes, stated: str | None) -> bytes:
    """The file with only the chosen dataset. Readers take a later one for rows of the first."""
    members, names = _members(data), dataset_names(data)
    if not members:
        return data
    if stated is None and len(names) > 1:
        raise UnreadableError(
            f"The file holds {len(names)} datasets: {', '.join(names)}. "
            f"Give this source one, such as dataset: {names[0]}."
        )
    name = names[0] if stated is None else find(stated, set(names))
    if name is None:
        raise UnreadableError(f'There is no dataset "{stated}".{suggest(stated or "", names)}')
    if names.count(name) > 1:
        message = f"The file holds several datasets called {name}. Export each to its own file."
        raise UnreadableError(message)
    starts = [found.start() for found in _HEADER.finditer(data) if found.start() % _RECORD == 0]
    start = members[names.index(name)].start()
    end = min((at for at in starts if at > start), default=len(data))
    return data[: members[0].start()] + data[start:end]


def ends_in_a_row(data: bytes, row_width: int) -> bool:
    """The file states no count of rows, but blanks fill it to a whole record."""
    start = data.find(b"HEADER RECORD*******OBS") + _RECORD
    rest = (len(data) - start) % max(row_width, 1)
    return bool(len(data) % _RECORD or data[len(data) - rest :].strip(b" \0"))
