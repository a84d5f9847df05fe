"""The Snakefile, workflow and example plans, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle" / "Snakefile").exists() else _PACKAGE.parents[1]
SNAKEFILE = ROOT / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
EXAMPLE_PLANS = ROOT / "config" / "trials"
