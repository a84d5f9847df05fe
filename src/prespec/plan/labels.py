"""Laying a plan's `labels` over what the exports say of their columns."""

from dataclasses import replace

from prespec.plan.model import Plan
from prespec.storage.datasets import Dataset


def with_plan_labels(table: Dataset, plan: Plan) -> Dataset:
    """`TABLE.NAME` wins over `NAME`, and both over the export's or the derivation's label."""
    columns = dict(table.columns)
    for column in table.frame:
        for key in (column, f"{table.name}.{column}"):
            if label := plan.labels.get(key):
                info = columns.get(column, table.info(column))
                columns[column] = replace(
                    info,
                    label=label.label or info.label,
                    unit=label.unit or info.unit,
                    shown=info.shown | label.levels,
                )
    return replace(table, columns=columns)
