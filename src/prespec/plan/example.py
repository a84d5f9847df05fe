"""Paths of the form `example:NAME/FILE`, whose files the workflow writes itself."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from prespec.plan.base import Section
from prespec.storage.layout import TrialFolder

PREFIX = "example:"

REAL = (
    *("indo", "colon", "opt", "cgd", "strep_tb", "teeth"),
    *("binary", "survival", "repeated_measures", "non_inferiority", "cluster"),
)
WRITERS: dict[str, str] = {
    **{name: f"prespec.examples.real:{name}" for name in REAL},
    "mends2": "prespec.examples.delirium.mends2:write_exports",
    "mind_usa": "prespec.examples.delirium.mind_usa:write_exports",
    "trial65": "prespec.examples.trial65.exports:write_exports",
    "stress_l": "prespec.examples.stress_l.exports:write_exports",
    "wards": "prespec.examples.wards:write_exports",
    "rehab": "prespec.examples.rehab:write_exports",
}
"""For each example, the function (folder, settings) that writes its raw exports."""


class ExampleSettings(Section):
    """Settings of a simulated trial. Each has its own default size, seed and effect."""

    seed: Annotated[int, Field(ge=0)] | None = None
    """The same settings give the same exports."""
    patients: Annotated[int, Field(ge=20)] | None = None
    """The number randomised."""
    effect: Annotated[float, Field(ge=-3, le=3)] | None = None
    """Standard deviations by which treatment lowers the severity of illness: 0 none, 1 large."""
    missingness: Annotated[float, Field(ge=0, le=5)] = 1
    """Multiplies every rate of gaps, withdrawal and loss to follow-up; 0 turns them off."""


def example_of(path: str) -> str | None:
    return path.removeprefix(PREFIX).partition("/")[0] if path.startswith(PREFIX) else None


def is_simulated(example: str) -> bool:
    return example not in REAL


def locate_export(path: str, plan_folder: Path) -> Path:
    """A user's own file. Backslashes count as slashes, so a plan typed on Windows works."""
    return plan_folder / Path(path.replace("\\", "/")).expanduser()


def locate(path: str, plan_folder: Path, folder: TrialFolder) -> Path:
    """The file that a path in the plan stands for."""
    if example_of(path):
        return folder.exports / path.removeprefix(PREFIX)
    return locate_export(path, plan_folder)
