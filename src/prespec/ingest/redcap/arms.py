"""REDCap's own arms, which an export holds only in its events' names: entry_arm_1, entry_arm_2."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from prespec.ingest.export import UnreadableError, folded
from prespec.ingest.redcap.dictionary import EVENT
from prespec.ingest.redcap.project import Project, without_arm
from prespec.ingest.values.text import natural
from prespec.plan.sources import Source, Table

_RECORDS_EVENT = "redcap_event_name (of the record)"


def with_own_arms(name: str, source: Source, project: Project, needed: Mapping[str, str]) -> Source:
    """The source, taking from each record's event those `needed` columns that it maps so.

    The other tables then name their events without the arm, so that only one column tells it.
    """
    tables: dict[str, Table] = {name: source, **source.tables}
    if not any(cells.name == EVENT for cells in project.export.columns):
        return source
    for column, holder in needed.items():
        owner = next((n for n in (holder, name) if n in tables and column in tables[n].columns), "")
        declared = tables[owner].columns[column] if owner else None
        if holder not in tables or folded((declared and declared.from_) or column) != EVENT:
            continue
        if declared is None or folded(column) == EVENT:
            raise UnreadableError(
                f"{EVENT} differs between a record's rows, so the design cannot use it by that "
                f"name. Give it another in this source, as in columns: {{arm: {EVENT}}}.",
                check="conflict",
            )
        if _RECORDS_EVENT not in project.entries:
            _split_events(project, tables[holder])
        moved = {column: declared.model_copy(update={"from_": _RECORDS_EVENT})}
        tables[owner] = tables[owner].model_copy(update={"columns": tables[owner].columns | moved})
    own = tables.pop(name)
    return source.model_copy(update={"columns": own.columns, "tables": tables})


def _split_events(project: Project, holder: Table) -> None:
    columns = project.export.columns
    events, records = (next(c for c in columns if c.name == n) for n in (EVENT, project.record))
    chosen = events.reindexed(np.where(project.rows_in(holder.events), events.index, -1))
    known = chosen.index >= 0
    pairs = pd.DataFrame({"record": records.index[known], "event": chosen.index[known]})
    if len(again := np.flatnonzero(pairs.drop_duplicates()["record"].duplicated())):
        row = np.flatnonzero(known)[pairs.drop_duplicates().index[again[0]]]
        raise UnreadableError(
            "This record has a second event, so its event's name cannot give its arm or site. "
            'Name under "events" the one at which patients are allocated, such as '
            f"events: {without_arm(events.text[events.index[0]])}.",
            int(project.export.lines()[row]),
            "conflict",
        )
    project.add(replace(chosen, name=_RECORDS_EVENT))
    names = [without_arm(event) for event in events.text]
    plain = events.respelt(pa.array(names, pa.string()))
    plain.describe(codes={name: name for name in sorted(names, key=natural)})
    columns[[cells.name for cells in columns].index(EVENT)] = plain
    message = f"In the forms' tables, {EVENT} names each event without its arm."
    project.export.notes.append(("events", message))
