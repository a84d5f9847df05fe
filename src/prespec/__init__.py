"""prespec executes the statistical analysis plan of a randomised trial.

The names in `__all__` are the public Python API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from prespec.messages.errors import PrespecError

if TYPE_CHECKING:
    from prespec.commands.check import check
    from prespec.commands.run import run
    from prespec.plan.load import load_plan
    from prespec.provenance.lock import load_lock
    from prespec.storage.model_file import load_model

__all__ = ["PrespecError", "check", "load_lock", "load_model", "load_plan", "run"]

_MODULES = {
    "check": "commands.check",
    "load_lock": "provenance.lock",
    "load_model": "storage.model_file",
    "load_plan": "plan.load",
    "run": "commands.run",
}


def __getattr__(name: str) -> Any:
    """Import on first use, since every job imports this package and pays for what it loads."""
    if name not in _MODULES:
        raise AttributeError(f"module 'prespec' has no attribute '{name}'")
    return getattr(import_module(f"prespec.{_MODULES[name]}"), name)
