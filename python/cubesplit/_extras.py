"""Imports of the optional dependencies."""

import importlib
from types import ModuleType

import numpy as np


def pip_command(requirement: str) -> str:
    """A command that installs `requirement` and keeps the NumPy that GNU Radio was built for."""
    return f"pip install '{requirement}' 'numpy=={np.__version__}'"


def require(module: str, extra: str) -> ModuleType:
    """Imports `module`, or raises an ImportError that names the extra which brings it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        missing = (error.name or package).partition(".")[0] == package
        state = "is not installed" if missing else f"does not load ({error})"
        raise ImportError(
            f"{package} {state}. It comes with the extra gr-cubesplit[{extra}]; "
            f"to add it: {pip_command(package)}",
            name=package,
        ) from error
