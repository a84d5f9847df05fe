"""Multiple imputation by chained equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from prespec.stats.missing.models import impute_category, impute_within
from prespec.stats.missing.predictors import Kind, coding_of, split_design
from prespec.stats.missing.single import fill_gaps
from prespec.stats.missing.two_level import impute_at_sites
from prespec.stats.regression.basis import Basis
from prespec.stats.results import Floats, InestimableError, Ints, Mask
from prespec.stats.seeds import Seed, stream

_NO_LIMITS = -np.inf, np.inf


@dataclass(frozen=True)
class Imputations:
    """Completed datasets, and the traces by which to judge the chains' convergence."""

    completed: Floats
    """Imputation x patient x column."""
    incomplete: Ints
    """The columns that had gaps, in the order of the traces."""
    trace_means: Floats
    """Imputation x round x incomplete column: the mean of the imputed values (or codes)."""
    trace_sds: Floats
    """The same for their standard deviation, which is 0 for a lone gap."""
    tips_at: Floats
    """As `completed`: for a logistic draw, the shift in log odds that makes it the higher level."""


def has_donor(y: Floats, limits: Floats) -> Mask:
    """For each row of (lowest, highest), whether an observed value of `y` lies within it."""
    seen = np.sort(y[~np.isnan(y)])
    low, high = limits.T
    return np.asarray(np.searchsorted(seen, low) < np.searchsorted(seen, high, "right"))


def impute_chained(
    data: Floats,
    kinds: Sequence[Kind],
    *,
    seed: Seed,
    imputations: int = 20,
    rounds: int = 10,
    names: Sequence[str] | None = None,
    limits: Mapping[int, Floats] | None = None,
    sites: Ints | None = None,
) -> Imputations:
    """Fill the NaNs of each column from all the others, left to right, `rounds` times over.

    Numeric columns use predictive mean matching, binary ones logistic and categorical ones
    polytomous regression; levels are any numeric codes. Every imputed value is one that was
    observed. An imputation depends only on the seed and its own number, so asking for more leaves
    the first ones as they were. `names` are for error messages.

    `limits` gives, for a numeric column, each patient's lowest and highest possible value, which
    may be infinite. A gap with no observed value between them takes the limit instead.

    With each patient's code in `sites`, every model has a random site effect.
    """
    if imputations < 1 or rounds < 1:
        raise ValueError("chained equations need at least one imputation and one round")
    names = names or [f"column {j + 1}" for j in range(data.shape[1])]
    chain = _Chain(np.asarray(data, dtype=float), kinds, names, limits or {}, sites)
    runs = [chain.run(rounds, stream(seed, number)) for number in range(imputations)]
    completed, means, sds, tips_at = (np.array(part) for part in zip(*runs, strict=True))
    return Imputations(completed, chain.incomplete, means, sds, tips_at)


@dataclass(frozen=True)
class _Variable:
    """What does not change from one draw of an incomplete variable to the next."""

    gaps: Mask
    cells: tuple[Ints, ...]
    """Its gaps in the design."""
    donors: Mask
    limits: Floats
    """For each gap."""
    without_donor: Floats
    """The limit that a gap takes if no observed value is within its limits, or else NaN."""
    others: Mask
    """The columns of the design that predict it."""
    circular: Mask
    """The gaps at which a variable that is derived from it is imputed too."""
    underived: Mask
    """The columns that predict it there."""


class _Chain:
    """What all imputations of one dataset share."""

    def __init__(
        self,
        data: Floats,
        kinds: Sequence[Kind],
        names: Sequence[str],
        limits: Mapping[int, Floats],
        sites: Ints | None,
    ) -> None:
        self.sites = None if sites is None else np.unique(sites, return_inverse=True)[1]
        self.data, self.kinds, self.names, self.limits = data, kinds, names, limits
        self.gaps = np.isnan(data)
        self.incomplete = np.flatnonzero(self.gaps.any(axis=0))
        self.codings = [coding_of(*column) for column in zip(data.T, kinds, names, strict=True)]
        blocks = [coding.columns(y) for coding, y in zip(self.codings, data.T, strict=True)]
        self.design = np.hstack(blocks)
        self.owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        self.derived = self._derived_variables()
        self.variables = {j: self._variable(j) for j in self.incomplete.tolist()}

    def _variable(self, j: int) -> _Variable:
        seen, gaps, others = self.data[:, j], self.gaps[:, j], self.owner != j
        limits, donors = np.tile(_NO_LIMITS, (gaps.sum(), 1)), ~gaps
        if j in self.limits:
            # Large values are the likeliest to be cut short, so the observed ones alone are
            # too small. As in Kaplan-Meier, those cut short count too, at their last draws.
            limits, (low, high) = self.limits[j][gaps], self.limits[j].T
            donors |= (low > np.nanmin(seen)) | (high < np.nanmax(seen))
        nearest = np.where(limits[:, 1] < np.nanmin(seen), limits[:, 1], limits[:, 0])
        # An imputed total would hand its parts back their last values, and the chain would never
        # leave its random start. So a derived variable predicts only where it was observed.
        later = self.derived[self.derived.index(j) + 1 :] if j in self.derived else self.derived
        return _Variable(
            gaps=gaps,
            cells=np.ix_(gaps, ~others),
            donors=donors,
            limits=limits,
            without_donor=np.where(has_donor(seen, limits), np.nan, nearest),
            others=others,
            circular=np.asarray(self.gaps[gaps][:, later].any(axis=1)),
            underived=others & ~np.isin(self.owner, later),
        )

    def run(self, rounds: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
        """One completed dataset, with its traces of mean and SD."""
        filled, design = self.data.copy(), self.design.copy()
        self.tips_at = np.full(filled.shape, np.nan)
        means, sds = np.zeros((2, rounds, len(self.incomplete)))

        def put(j: int, values: Floats) -> None:
            filled[self.variables[j].gaps, j] = values
            design[self.variables[j].cells] = self.codings[j].columns(values)

        for j in self.incomplete.tolist():
            put(j, rng.choice(self.data[~self.gaps[:, j], j], self.gaps[:, j].sum()))
            if j in self.limits:
                put(j, self._within(j, design[:, :0], filled[:, j], ~self.gaps[:, j], rng))
        for turn in range(rounds):
            for position, j in enumerate(self.incomplete.tolist()):
                values = self._draw(j, design, filled[:, j], rng)
                put(j, values)
                means[turn, position] = values.mean()
                sds[turn, position] = values.std(ddof=1) if len(values) > 1 else 0
        return filled, means, sds, self.tips_at

    def _within(
        self,
        j: int,
        x: Floats,
        y: Floats,
        donors: Mask,
        rng: np.random.Generator,
        tips: list[Floats] | None = None,
    ) -> Floats:
        variable, values = self.variables[j], y[donors]
        gaps, limits = variable.gaps, variable.limits
        if values.min() == values.max():
            return np.asarray(np.clip(values[0], *limits.T))
        stacked = np.concatenate([x[donors], x[gaps]])
        known, unknown = split_design(stacked, np.arange(len(stacked)) < len(values))
        try:
            if self.sites is None and j not in self.limits:
                drawn = impute_category(known, values, unknown, rng, tips)
            elif self.sites is None:
                drawn = impute_within(known, values, unknown, limits, rng)
            else:
                sites = self.sites[donors], self.sites[gaps]
                drawn = impute_at_sites(
                    known, values, unknown, sites, self.kinds[j], limits, rng, tips
                )
        except InestimableError as error:
            message = f"{self.names[j]} cannot be imputed: {error}; use fewer predictors"
            raise InestimableError(message) from error
        return np.where(np.isnan(variable.without_donor), drawn, variable.without_donor)

    def _draw(self, j: int, design: Floats, latest: Floats, rng: np.random.Generator) -> Floats:
        tips: list[Floats] = []
        variable, circular = self.variables[j], self.variables[j].circular

        def from_columns(used: Mask) -> Floats:
            if j in self.limits:
                return self._within(j, design[:, used], latest, variable.donors, rng)
            y = self.data[:, j]
            if self.sites is not None or self.kinds[j] == "binary":
                return self._within(j, design[:, used], y, variable.donors, rng, tips)
            return fill_gaps(design[:, used], y, self.kinds[j], rng, name=self.names[j])

        values = from_columns(variable.underived if circular.any() else variable.others)
        if circular.any() and not circular.all():
            values = np.where(circular, values, from_columns(variable.others))
        if tips:
            self.tips_at[self.gaps[:, j], j] = np.where(circular, tips[0], tips[-1])
        return values

    def _derived_variables(self) -> list[int]:
        """Incomplete variables that, in complete rows, follow exactly from less incomplete ones."""
        rows = self.design[~self.gaps.any(axis=1)]
        if not len(rows):
            return []
        order = np.argsort(self.gaps.sum(axis=0)[self.owner], kind="stable")
        rows, owner = rows[:, order], self.owner[order]
        try:
            aliased = Basis.of(rows).aliased
        except InestimableError:  # too few complete rows to tell
            return []
        varies = np.ptp(rows, axis=0) > 0
        return [
            j
            for j in dict.fromkeys(owner.tolist())
            if j in self.incomplete and (aliased & varies)[owner == j].all()
        ]
