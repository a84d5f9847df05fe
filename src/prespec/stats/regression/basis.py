"""Turn a design into centred, uncorrelated columns, finding those that are redundant.

Models are fitted in this basis, so that no tolerance depends on a covariate's unit.
"""

from dataclasses import dataclass

import numpy as np

from prespec.stats.results import Fit, Floats, Mask, TooManyTermsError

ALIASED = 1e-7  # share of a column's length left by the earlier ones; the tolerance of R's lm
CONSTANT = 1e-12  # a spread this small beside the mean is rounding error
CLEARLY_INDEPENDENT = 1e-3


@dataclass(frozen=True)
class Basis:
    """`z = (x - centre) @ transform` has uncorrelated columns of variance 1."""

    z: Floats
    centre: Floats
    transform: Floats
    """Takes coefficients of `z` to coefficients of `x`; the rows of aliased columns are 0."""
    aliased: Mask
    confounded: Mask

    @classmethod
    def of(cls, x: Floats) -> "Basis":
        """Of columns that are linearly dependent, on each other or a constant, keep the first."""
        rows, columns = x.shape
        centred = np.array(x, order="F")
        centre = centred.mean(axis=0)
        centred -= centre
        moments = centred.T @ centred / rows
        spread = np.sqrt(moments.diagonal())
        spread[spread <= CONSTANT * np.abs(centre)] = np.inf
        aliased, confounded = np.zeros((2, columns), dtype=bool)
        root = _cholesky_if_safe(moments / (spread[:, None] * spread))
        if root is None:
            triangle = np.asarray(np.linalg.qr(centred / (spread * np.sqrt(rows)), mode="r"))
            aliased, confounded = _dependencies(triangle)
            root = np.asarray(np.linalg.qr(triangle[:, ~aliased], mode="r"))
        rank = root.shape[1]
        if rows <= rank + 1:
            raise TooManyTermsError(
                f"there are too few patients ({rows}) for a model with {columns + 1} parameters"
            )
        transform = np.zeros((columns, rank))
        transform[~aliased] = np.linalg.inv(root) / spread[~aliased, None]
        return cls((transform.T @ centred.T).T, centre, transform, aliased, confounded)

    @property
    def rank(self) -> int:
        """The number of columns kept."""
        return int(self.z.shape[1])

    def with_intercept(self) -> Floats:
        """A column of ones, then `z`."""
        return np.concatenate([np.ones((1, len(self.z))), self.z.T]).T

    def resume(self, start: Fit | None, x: Floats) -> tuple[Floats, Floats] | None:
        """An earlier fit's intercepts and coefficients in this basis, if they are of use."""
        if start is None or len(start.coefficients) != x.shape[1] or start.diverging.any():
            return None
        coefficients = self.z.T @ (x @ start.coefficients) / len(x)
        return start.intercepts + self.centre @ start.coefficients, coefficients


def _cholesky_if_safe(correlation: Floats) -> Floats | None:
    """Much quicker than QR, but with half the digits: too few to judge a near dependence."""
    try:
        root = np.asarray(np.linalg.cholesky(correlation).T, dtype=np.float64)
    except np.linalg.LinAlgError:
        return None
    return root if (root.diagonal() > CLEARLY_INDEPENDENT).all() else None


def _dependencies(columns: Floats) -> tuple[Mask, Mask]:
    """Which unit-length columns depend on earlier ones, and which take part in a dependence."""
    aliased, confounded = np.zeros((2, columns.shape[1]), dtype=bool)
    kept: list[int] = []
    for index, column in enumerate(columns.T):
        shares = np.linalg.lstsq(columns[:, kept], column)[0]
        if np.linalg.norm(column - columns[:, kept] @ shares) < ALIASED:
            aliased[index] = confounded[index] = True
            confounded[kept] |= np.abs(shares) > 10 * ALIASED
        else:
            kept.append(index)
    return aliased, confounded
