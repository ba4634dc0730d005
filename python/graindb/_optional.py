"""The libraries that only some methods need."""

import importlib
from typing import Any


def require(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(f"{purpose} needs {name}: pip install {name}", name=name) from None
