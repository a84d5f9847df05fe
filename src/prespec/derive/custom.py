"""Running a function from the user's own Python file."""

import runpy
import traceback
from typing import Any

import pandas as pd

from prespec.derive.step import Derived, Step, typed
from prespec.messages.errors import PlanError, suggest
from prespec.plan.derivations.custom import OwnCode, OwnColumn, OwnTable
from prespec.storage.datasets import Dataset


def _call(options: OwnCode, name: str, step: Step, *arguments: Any) -> Any:
    path = step.locate(options.file)
    if not path.is_file():
        raise PlanError(f"there is no file {options.file}. Its path is relative to the plan.")
    copies = {key: table.frame.copy() for key, table in step.tables.items()}
    try:
        defined = runpy.run_path(str(path))
        if not callable(defined.get(name)):
            functions = (key for key, value in defined.items() if callable(value))
            raise PlanError(f'{options.file} has no function "{name}".{suggest(name, functions)}')
        return defined[name](*arguments, copies, **options.arguments)
    except PlanError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        place = options.file + "".join(lines[-1:])
        raise PlanError(f"{place}: {type(error).__name__}: {error}") from None


def derive_column(options: OwnColumn, step: Step) -> Derived:
    """The function gives a Series on its table's index, in any order."""
    frame = step.view().frame
    values = _call(options, options.function, step, frame.copy())
    if not isinstance(values, pd.Series) or not values.index.sort_values().equals(frame.index):
        raise PlanError(
            f"{options.function} must return a pandas Series with the index of the table it is "
            "given. For values by patient, return table[id].map(values)."
        )
    return Derived({"": values.reindex(frame.index)})


def derive_table(options: OwnTable, step: Step) -> Dataset:
    """The function gives a DataFrame; its index is dropped."""
    frame = _call(options, options.table_function, step)
    if not isinstance(frame, pd.DataFrame) or not frame.columns.is_unique:
        raise PlanError(f"{options.table_function} must return a DataFrame with distinct columns.")
    frame = frame.reset_index(drop=True)
    return Dataset(step.name, pd.DataFrame({str(name): typed(frame[name]) for name in frame}))
