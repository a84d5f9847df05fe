"""Label exports, which spell names, choices and events as people read them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import pyarrow as pa

from prespec.ingest.export import Cells, UnreadableError
from prespec.ingest.redcap.dictionary import Entry, plain_label
from prespec.ingest.values.text import natural

_EVENT_NAME_LENGTH = 18


def _key(label: str) -> str:
    return re.sub(r"[\s\"']", "", plain_label(label).casefold())


def names_for_labels(headers: Sequence[str], entries: Sequence[Entry]) -> list[str]:
    """The field behind each header. Fields that share a label are told apart by their order."""
    places = defaultdict(list)
    for place, entry in enumerate(entries):
        places[_key(entry.field.label or "")].append(place)
    keys = [_key(header) for header in headers]
    options = [places.get(key, []) for key in keys]
    earliest = _in_order(options, 1)
    latest = _in_order(options[::-1], -1)[::-1]
    names = []
    for header, choices, first, last in zip(headers, options, earliest, latest, strict=True):
        if len(choices) == 1:
            first = last = choices[0]
        if choices and (first is None or first != last):
            raise UnreadableError(
                f'Several fields have the label "{header}", and the columns around it do not '
                "show which this is. Export raw data, not labels."
            )
        names.append(header if first is None else entries[first].name)
    return names


def _in_order(options: Sequence[list[int]], step: int) -> list[int | None]:
    """For each column, its nearest possible place beyond that of the column before."""
    chosen: list[int | None] = []
    reached = None
    for choices in options:
        beyond = (p for p in choices[::step] if reached is None or (p - reached) * step > 0)
        chosen.append(place := next(beyond, None))
        reached = reached if place is None else place
    return chosen


def holds_labels(columns: Sequence[Cells], *, labelled_header: bool) -> bool:
    """Whether more of the coded values are labels than codes; if neither, the header decides."""
    balance = 0
    for cells in columns:
        codes, labels = cells.field.codes, set(cells.field.codes.values())
        if codes:
            pairs = zip(cells.text, cells.counts.tolist(), strict=True)
            balance += sum(count * ((text in labels) - (text in codes)) for text, count in pairs)
    return balance > 0 if balance else labelled_header


def _event_name(label: str) -> str:
    if re.fullmatch(r"[a-z0-9_]+_arm_\d+[a-z]?", label):
        return label
    in_arm = re.fullmatch(r"(.*) \(Arm (\d+): .*\)", label)
    name, arm = in_arm.groups() if in_arm else (label, "1")
    words = re.sub(r"[^a-z0-9_ ]", "", name.lower()).split()
    return f"{'_'.join(words)[:_EVENT_NAME_LENGTH].rstrip('_')}_arm_{arm}"


def with_event_names(events: Cells) -> Cells:
    """`Visit 1 (Arm 2: Drug B)` becomes visit_1_arm_2, unless two events would share the name."""
    names = [_event_name(label) for label in events.text]
    uses = Counter(names)
    kept = [
        name if uses[name] == 1 else label for name, label in zip(names, events.text, strict=True)
    ]
    events = events.respelt(pa.array(kept, pa.string()))
    events.describe(codes={name: name for name in sorted(kept, key=natural)}, some_codes=True)
    return events
