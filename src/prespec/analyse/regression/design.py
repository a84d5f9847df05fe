"""Design matrices: the arm's columns first, then the covariates'."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from prespec.analyse.sample import ModelSample
from prespec.messages.catalogue import Say
from prespec.messages.notes import Said
from prespec.stats.results import Floats, Mask


@dataclass(frozen=True)
class Design:
    """A matrix without an intercept. `owners` gives each column's covariate; the arm's have ""."""

    x: Floats
    names: list[str]
    owners: list[str]

    def joined(self, other: "Design") -> "Design":
        return Design(
            np.hstack([self.x, other.x]), self.names + other.names, self.owners + other.owners
        )

    def with_new_columns_of(self, other: "Design") -> "Design":
        """As `joined`, without the columns that are here already.

        Splines of one variable with different knots share names, so the values decide.
        """
        here = dict(zip(self.names, self.x.T, strict=True))
        new = [
            i
            for i, name in enumerate(other.names)
            if name not in here or not np.array_equal(here[name], other.x[:, i])
        ]
        names = [other.names[i] + " (subgroup)" * (other.names[i] in here) for i in new]
        return self.joined(Design(other.x[:, new], names, [other.owners[i] for i in new]))

    def named(self, mask: Mask) -> list[str]:
        return list(compress(self.names, mask))

    def parts(self, mask: Mask) -> list[tuple[str, str]]:
        """Each chosen column's covariate, and the rest of its name."""
        named = compress(zip(self.owners, self.names, strict=True), mask)
        return [(owner, name.removeprefix(owner)) for owner, name in named]

    def notes_on_aliased(self, aliased: Mask) -> list[Said]:
        return [Say.aliased(names=self.parts(aliased))] if aliased.any() else []


def of_arm(x: Floats, names: list[str]) -> Design:
    return Design(x, names, [""] * len(names))


def covariates(sample: ModelSample) -> Design:
    names = [name for coding in sample.codings for name in coding.names]
    owners = [coding.term.column for coding in sample.codings for _ in coding.names]
    return Design(sample.covariates, names, owners)


def arms(sample: ModelSample) -> Design:
    return of_arm(sample.arm_columns, [f"arm={arm}" for arm in sample.arms[1:]])


def main_effects(sample: ModelSample) -> Design:
    return arms(sample).joined(covariates(sample))


def by_arm(sample: ModelSample, x: Floats, names: list[str]) -> Design:
    """Each treated arm's indicator times each column of `x`, arm by arm."""
    products = (sample.arm_columns[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    return of_arm(products, [f"arm={arm}:{name}" for arm in sample.arms[1:] for name in names])
