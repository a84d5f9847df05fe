"""The rows that one model analyses, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prespec.analyse.terms import Coding
from prespec.plan.outcomes import Outcome
from prespec.stats.results import Floats, Ints, Mask
from prespec.stats.seeds import Seed


@dataclass(frozen=True)
class Subgroup:
    """A subgroup variable's coding, and its value in each row."""

    coding: Coding
    values: NDArray[Any]
    pooled: NDArray[Any]
    """Its values in all the imputed datasets together, so that each uses the same cut points."""


@dataclass(frozen=True)
class ModelSample:
    """Complete rows. `arm` indexes `arms`, which begin with the control and all have patients."""

    arms: list[str]
    arm: Ints
    outcome: dict[str, Floats]
    """By role: `column`, or `time` and `event`, and so on."""
    covariates: Floats
    codings: list[Coding]
    patient: Ints
    """Counts from 0 in the order of the rows. Only a repeated outcome repeats a patient."""
    form: Outcome
    """The outcome, as the plan states it."""
    site: Ints | None = None
    weights: Floats | None = None
    subgroup: Subgroup | None = None
    strata: Ints | None = None
    """Each row's stratum. A resample may lack some."""
    period: Ints | None = None
    """Each row's period, in a trial whose sites were randomised to a sequence of arms."""
    names: dict[str, list[str]] = field(default_factory=dict)
    """For a role that is text, the name of each code."""
    seed: Seed = 0
    """For a method that draws. An analysis's models share it, and so differ by no chance."""

    confidence: float = 0.95
    detail: bool = True
    """False in a resample, where only the estimates are wanted."""
    diagnose: bool = False
    """Whether to work out diagnostics, which are shown for one dataset only."""
    memory: dict[str, Any] = field(default_factory=dict)
    """Shared with its resamples, for warm starts."""

    @property
    def y(self) -> Floats:
        return self.outcome["column"]

    @property
    def patients(self) -> int:
        return int(self.patient[-1]) + 1

    @property
    def sites(self) -> int:
        return 0 if self.site is None else len(np.unique(self.site))

    @property
    def sites_were_randomised(self) -> bool:
        """Whether the trial has periods, or no site has patients in two arms."""
        return self.site is not None and (
            self.period is not None
            or np.unique([self.site, self.arm], axis=1).shape[1] == self.sites
        )

    @property
    def arm_of_sites(self) -> Ints:
        """Sites that may change arms are all taken as one group."""
        assert self.site is not None
        arms = self.arm[np.unique(self.site, return_index=True)[1]]
        return arms if self.period is None else np.zeros_like(arms)

    @property
    def arm_of_patients(self) -> Ints:
        return self.arm[np.flatnonzero(np.diff(self.patient, prepend=-1))]

    @property
    def arm_columns(self) -> Floats:
        return np.asarray(self.arm[:, None] == np.arange(1, len(self.arms)), dtype=float)

    @property
    def treated(self) -> Iterator[tuple[int, str]]:
        """The code and name of each arm but the control."""
        return enumerate(self.arms[1:], start=1)

    def at_one_site(self, levels: Ints | None = None, count: int = 1) -> Mask:
        """Arm x level of a subgroup: whether those patients are all at one site."""
        assert self.site is not None
        levels = np.zeros_like(self.arm) if levels is None else levels
        shape, width = (len(self.arms), count), int(self.site.max()) + 1
        cells = np.unique(np.ravel_multi_index((self.arm, levels), shape) * width + self.site)
        sites = np.bincount(cells // width, minlength=len(self.arms) * count)
        return np.asarray(sites.reshape(shape) == 1)

    def against_control(self, code: int) -> Mask:
        return np.asarray((self.arm == 0) | (self.arm == code))

    def resampled_sites(self, sites: Ints) -> "ModelSample":
        """The patients of these sites, each drawing counted as a new site."""
        assert self.site is not None
        members = [np.unique(self.patient[self.site == site]) for site in sites]
        drawn = self.resampled(np.concatenate(members))
        site_of_patients = np.repeat(np.arange(len(sites)), [len(one) for one in members])
        return replace(drawn, site=site_of_patients[drawn.patient])

    def resampled(self, patients: Ints) -> "ModelSample":
        """These patients, each drawing counted as a new patient."""
        sizes = np.bincount(self.patient)
        starts, drawn = (np.cumsum(sizes) - sizes)[patients], sizes[patients]
        patient = np.repeat(np.arange(len(patients)), drawn)
        rows = np.arange(len(patient)) + (starts - (np.cumsum(drawn) - drawn))[patient]
        subgroup = self.subgroup and replace(self.subgroup, values=self.subgroup.values[rows])
        return replace(
            self,
            arm=self.arm[rows],
            outcome={role: values[rows] for role, values in self.outcome.items()},
            covariates=self.covariates[rows],
            patient=patient,
            site=None if self.site is None else self.site[rows],
            weights=None if self.weights is None else self.weights[rows],
            subgroup=subgroup,
            strata=None if self.strata is None else self.strata[rows],
            period=None if self.period is None else self.period[rows],
            detail=False,
            diagnose=False,
        )
