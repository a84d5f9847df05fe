"""Sums over rows, arranged so that no temporary array outgrows the processor's cache."""

import numpy as np

from prespec.stats.results import Floats, Ints

BLOCK_ROWS = 4096


def group_sums(codes: Ints, values: Floats, count: int = 0, *, by: Floats | None = None) -> Floats:
    """Column sums of `values`, each row multiplied `by` a weight, for at least `count` codes."""
    count = max(count, int(codes.max()) + 1)
    if (width := values.shape[1]) > 2 and values.size <= BLOCK_ROWS:  # calls cost more than sums
        cells = (codes + count * np.arange(width)[:, None]).ravel()
        weighted = values.T if by is None else values.T * by
        return np.asarray(np.bincount(cells, weighted.ravel(), width * count).reshape(width, -1).T)
    sums = np.empty((width, count))
    for total, column in zip(sums, values.T, strict=True):
        total[:] = np.bincount(codes, column if by is None else column * by, count)
    return sums.T


def cross_products(z: Floats, weights: Floats) -> Floats:
    """`z.T @ diag(weights) @ z`."""
    total = np.zeros((z.shape[1], z.shape[1]))
    for begin in range(0, len(z), BLOCK_ROWS):
        rows = slice(begin, begin + BLOCK_ROWS)
        total += (z[rows].T * weights[rows]) @ z[rows]
    return total
