"""The settings that a status names, so that a log can say what made it."""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np


def with_defaults(kind: type, *given: Any, **options: Any) -> dict[str, Any]:
    """All arguments of `kind(*given, **options)`, by name."""
    bound = inspect.signature(kind).bind(*given, **options)
    bound.apply_defaults()
    return dict(bound.arguments)


def plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Flat, and only of types that PMTs and JSON have."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if value is None or type(value) in (bool, int, float, str):
            flat[name] = value
        elif isinstance(value, np.generic | np.ndarray | list | tuple):
            flat[name] = np.asarray(value).tolist()
        elif dataclasses.is_dataclass(value):
            flat |= plain(vars(value))
        else:
            flat[name] = str(value)
    return flat
