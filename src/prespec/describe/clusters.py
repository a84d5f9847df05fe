"""A cluster trial's sites and periods, counted."""

import numpy as np

from prespec.describe.data import Data, column_named
from prespec.describe.summaries import ClusterRow, DesignSummary
from prespec.messages.errors import Place
from prespec.plan.report.clusters import ClusterDesign
from prespec.stats.results import Mask
from prespec.storage.layout import PATIENTS


def count_clusters(data: Data, rows: Mask) -> list[int]:
    """The sites of these patients, and then any cluster-periods."""
    design, frame = data.plan.design, data.table(PATIENTS).frame
    columns = [one for one in (design.site, design.period) if one in frame]
    return [
        len(frame.loc[rows, columns[:count]].dropna().drop_duplicates())
        for count in range(1, len(columns) + 1)
    ]


def describe_design(options: ClusterDesign, data: Data, place: Place) -> DesignSummary:
    design = data.plan.design
    sites = data.factor(PATIENTS, column_named(str(design.site)), np.inf)
    arms = data.factor(PATIENTS, column_named(design.arm))
    times, labels = np.zeros_like(sites.codes), [""]
    if design.period:
        periods = data.factor(PATIENTS, column_named(design.period), np.inf)
        times, labels = periods.codes, periods.labels
    placed = data.randomised & (sites.codes >= 0) & (times >= 0)
    counts = np.zeros((len(sites.keys), len(labels), len(arms.keys)), dtype=int)
    np.add.at(counts, (sites.codes[placed], times[placed], arms.codes[placed]), 1)
    used = np.asarray(counts.any(axis=(0, 2)))
    # The order of a stepped wedge's letters would tell which is the control.
    rows = [
        ClusterRow(
            name=name,
            sizes=cells.sum(axis=1).tolist(),
            arms=[
                arms.keys[one.argmax()] if one.any() and not data.blinded else None for one in cells
            ],
        )
        for name, cells in zip(sites.labels, counts[:, used], strict=True)
        if cells.any()
    ]

    def sequence(row: ClusterRow) -> list[int]:
        """A period with no patients sorts as the one before it."""
        codes = [len(arms.keys) - 1]
        for arm in row["arms"]:
            codes.append(codes[-1] if arm is None else arms.keys.index(arm))
        return codes

    return DesignSummary(
        periods=[label for label, keep in zip(labels, used, strict=True) if keep],
        clusters=sorted(rows, key=sequence),
        unplaced=int((data.randomised & ~placed).sum()),
    )
