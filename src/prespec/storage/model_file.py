"""Reading the model files that a run stores."""

from pathlib import Path
from typing import Any

from prespec.messages.errors import PrespecError
from prespec.storage.files import read_json

FORMAT_VERSION = 1


def load_model(path: str | Path) -> dict[str, Any]:
    """The content of models/<analysis>/<model>.json, in the current format."""
    try:
        content = read_json(Path(path))
        version = content["format_version"]
    except OSError as error:
        raise PrespecError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise PrespecError(f"{path} is not a model file.") from None
    if version > FORMAT_VERSION:
        raise PrespecError(f"{path} has format {version}, which needs a newer prespec.")
    return dict(content)
