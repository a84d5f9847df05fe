"""A table of patients from an export with several rows for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prespec.ingest.log import Table
from prespec.ingest.source import Reading

_SLIPS = 0.1
"""A column that differs within fewer of the patients than this was probably meant not to."""


def one_row_each(table: Table, reading: Reading) -> Table:
    """Each patient's one known value of every column. A column with more is left out."""
    log, frame, id_column = reading.log, table.frame, reading.design.id
    if id_column not in frame:
        return table
    patients = pd.factorize(frame[id_column])[0]
    # A row with no id stays apart, to be reported as it would be in any table of patients.
    patients = np.where(patients < 0, -1 - np.arange(len(frame)), patients)
    everyone, first = np.unique(patients, return_index=True)
    columns, left_out = {}, []
    for name in frame.columns:
        values = frame[name]
        counts = values.groupby(patients).nunique()
        differs = np.isin(patients, counts.index[counts > 1]) & values.notna()
        if reading.design_columns.get(name) == table.name:
            message = "The value is not the same in all this patient's rows. Correct the export."
            log.rows("error", "conflict", message, table, differs, name)
        elif differs.any():
            left_out.append(name)
            if name in reading.named and (counts > 1).mean() < _SLIPS:
                message = (
                    f"The value is not the same in all this patient's rows, so {table.name} does "
                    "not have this column. If it should, correct the export."
                )
                log.rows("query", "conflict", message, table, differs, name)
            continue
        known = np.flatnonzero(values.notna())
        having, place = np.unique(patients[known], return_index=True)
        rows = np.append(known[place], -1)[pd.Index(having).get_indexer(everyone)]
        columns[name] = values.array.take(rows, allow_fill=True)
    if left_out:
        message = f"Left out, as they differ between a patient's rows: {', '.join(left_out)}."
        log.add("note", "per_patient", message, table=table.name, file=table.file)
    data = replace(table.data, frame=pd.DataFrame(columns, index=pd.RangeIndex(len(first))))
    key, order = (tuple(n for n in names if n in columns) for names in (table.key, table.order))
    return replace(table, data=data, rows=table.rows[first], key=key, order=order)
