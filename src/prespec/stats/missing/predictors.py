"""Turning incomplete columns into the design of an imputation model."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.linalg.lapack import dpstrf

from prespec.stats.results import Floats, InestimableError, Mask

Kind = Literal["numeric", "binary", "categorical"]


@dataclass(frozen=True)
class Coding:
    """How one variable enters as a predictor: standardised, or as an indicator per level."""

    levels: Floats | None
    centre: float = 0.0
    scale: float = 1.0

    def columns(self, values: Floats) -> Floats:
        """The design columns for these values."""
        if self.levels is None:
            return ((values - self.centre) / self.scale)[:, None]
        columns: Floats = (values[:, None] == self.levels[1:]).astype(float)
        return columns


def coding_of(values: Floats, kind: Kind, name: str) -> Coding:
    """Learn a variable's coding from the values that are not NaN."""
    observed = values[~np.isnan(values)]
    if kind not in get_args(Kind):
        raise ValueError(f"{name} has the unknown kind {kind!r}")
    if not len(observed):
        raise InestimableError(f"{name} has no observed values to impute from")
    if np.isinf(observed).any():
        raise InestimableError(f"{name} has an infinite value")
    if kind == "numeric":
        return Coding(None, float(observed.mean()), float(observed.std()) or 1.0)
    levels = np.unique(observed)
    if kind == "binary" and len(levels) > 2:
        raise InestimableError(f"{name} is treated as binary, but has {len(levels)} values")
    return Coding(levels)


def split_design(x: Floats, observed: Mask) -> tuple[Floats, Floats]:
    """Designs for the observed and the missing rows: an intercept, then standardised columns.

    Columns that are constant or collinear among the observed rows say nothing about the gaps, so
    they are left out.
    """
    known = x[observed]
    centre = known.mean(axis=0)
    known -= centre
    covariance = known.T @ known / len(known)
    scale = np.sqrt(covariance.diagonal())
    (kept,) = (scale > 1e-9).nonzero()
    if len(kept):
        correlation = covariance[kept][:, kept] / (scale[kept, None] * scale[kept])
        # Pivoting takes the largest diagonal: tilt it, so that rounding error never decides.
        tilt = 1 - 1e-6 * np.arange(len(kept)) / len(kept)
        _, order, rank, _ = dpstrf(correlation * (tilt[:, None] * tilt), tol=1e-8)
        kept = kept[np.sort(order[:rank] - 1)]

    def design(centred: Floats) -> Floats:
        columns = np.ones((len(centred), len(kept) + 1), order="F")
        np.divide(centred[:, kept], scale[kept], out=columns[:, 1:])
        return columns

    return design(known), design(x[~observed] - centre)
